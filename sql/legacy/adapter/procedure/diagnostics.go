package procedure

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// keepsDiagnostics reports whether a statement of a program leaves those of the one before it.
func keepsDiagnostics(statement ast.Statement) bool {
	switch statement.(type) {
	case *ast.Declare, *ast.Set, *ast.Rollback, *ast.RollbackSavepoint, *ast.CloseCursor:
		return true
	default:
		return syntax.ShowsConditions(statement)
	}
}

// forgetHandled drops the conditions that a handler was run for, unless its own statements have.
func forgetHandled(s *session.Session, handled session.Diagnostics) {
	now := s.Diagnostics().Conditions
	if n := len(handled.Conditions); len(now) >= n && slices.Equal(now[:n], handled.Conditions) {
		s.ClearWarnings()
		for _, c := range now[n:] {
			s.Record(c)
		}
	}
}

// resumeDiagnostics goes back to those of the statement that a trigger or function ran within, and adds what that left.
func resumeDiagnostics(s *session.Session, outer session.Diagnostics) {
	for _, c := range s.SwapDiagnostics(outer).Conditions {
		s.Record(c)
	}
}

func (b *block) getDiagnostics(request *syntax.Diagnostics) error {
	s := session.From(b.ctx)
	area := s.Diagnostics()
	if request.Stacked {
		handler := b.handler()
		if handler == nil {
			return sqlerr.New(sqlerr.StackedOutsideHandler, "GET STACKED DIAGNOSTICS when handler not active")
		}
		area = handler.stacked
	}
	number := func(n int64) *expression.Literal { return expression.NewLiteral(n, types.Int64) }
	values := map[string]*expression.Literal{
		syntax.NumberItem: number(int64(len(area.Conditions))), syntax.RowCountItem: number(b.ctx.GetLastQueryInfo().RowCount.Load()),
	}
	if request.Condition != nil {
		position, err := b.evaluate(&ast.ConvertExpr{Name: "cast", Expr: request.Condition, Type: &ast.ConvertType{Type: "signed"}})
		if err != nil {
			return err
		}
		n, _ := position[0].Value().(int64)
		if n < 1 || n > int64(len(area.Conditions)) {
			s.Raise(session.ErrorLevel, sqlerr.New(sqlerr.NoSuchCondition, "Invalid condition number")) // as in MySQL, the statement succeeds
			return nil
		}
		c := area.Conditions[n-1]
		values[syntax.ErrorNumberItem] = number(int64(c.Code))
		values[syntax.MessageItem], values[syntax.StateItem] = expression.NewLiteral(c.Message, types.LongText), expression.NewLiteral(c.State, types.LongText)
	}
	for _, item := range request.Items {
		if err := b.assign(item.Variable, values[item.Name]); err != nil {
			return err
		}
	}
	return nil
}

// handler returns the block of the innermost handler that is running, or nil.
func (b *block) handler() *block {
	for b != nil && b.handling == nil {
		b = b.parent
	}
	return b
}
