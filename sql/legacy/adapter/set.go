package adapter

import (
	"slices"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/procedure"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/session"
)

// set gives the library a SET in which each assignment has the scope and the default that MySQL would take.
func (e *Engine) set(ctx *sql.Context, set *ast.Set, params parameters) (Result, error) {
	settled := &ast.Set{}
	for _, given := range set.Exprs {
		assignment := *given
		switch assignment.Scope {
		case ast.SetScope_Persist:
			assignment.Scope = ast.SetScope_Global // every global value is stored
		case ast.SetScope_PersistOnly:
			return Result{}, syntax.Unsupported("SET PERSIST_ONLY; SET GLOBAL lasts")
		case ast.SetScope_None, ast.SetScope_Session:
			if assignment.Scope == ast.SetScope_None && assignment.Name.EqualString(ast.TransactionStr) {
				if err := setNextTransaction(ctx, ast.String(assignment.Expr)); err != nil {
					return Result{}, err
				}
				continue
			}
			if err := procedure.RequireSystemVariable(assignment.Name); err != nil {
				return Result{}, err
			}
			assignment.Expr = sessionValue(assignment.Name, assignment.Expr)
		default:
		}
		settled.Exprs = append(settled.Exprs, &assignment)
	}
	last := ctx.GetLastQueryInfo()
	defer last.FoundRows.Store(last.FoundRows.Load())
	defer last.RowCount.Store(0)
	return e.execute(ctx, &Statement{Statement: settled}, params, discard{})
}

// sessionValue makes DEFAULT the global value, if the variable has one.
func sessionValue(name *ast.ColName, value ast.Expr) ast.Expr {
	if _, isDefault := value.(*ast.Default); !isDefault {
		return value
	}
	if name.EqualString("names") || name.EqualString("charset") {
		name = ast.NewColName("character_set_client")
	}
	variable, _, _ := sql.SystemVariables.GetGlobal(name.Name.String())
	if defined, ok := variable.(*sql.MysqlSystemVariable); !ok || defined.Scope.IsSessionOnly() {
		return value
	}
	return ast.NewColName("@@global." + name.Name.String())
}

// setNextTransaction is one characteristic of SET TRANSACTION in a procedure, which the library would give to the session.
func setNextTransaction(ctx *sql.Context, quoted string) error {
	var asked session.Characteristics
	switch words := strings.Trim(quoted, "'"); words {
	case ast.TxReadOnly:
		asked.Access = session.AccessReadOnly
	case ast.TxReadWrite:
		asked.Access = session.AccessReadWrite
	default:
		asked.Isolation, asked.HasIsolation = session.ParseIsolation(strings.ReplaceAll(strings.TrimPrefix(words, "isolation level "), " ", "-"))
	}
	return session.From(ctx).SetCharacteristics(session.NextScope, asked)
}

// A setBuilder works out every value of a SET before it assigns any.
type setBuilder struct{ whole sql.NodeExecBuilder }

// Build returns nil for a node that it leaves to the library.
func (b setBuilder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	set, ok := node.(*plan.Set)
	if !ok || !slices.ContainsFunc(set.Exprs, awaitsValue) {
		return nil, nil
	}
	assignments := slices.Clone(set.Exprs)
	for i, assignment := range assignments {
		target, source := assignment.Children()[0], assignment.Children()[1]
		value, err := valueToAssign(ctx, source, row)
		if err != nil {
			return nil, err
		}
		assignments[i] = expression.NewSetField(target, value)
	}
	return b.whole.Build(ctx, plan.NewSet(assignments), row)
}

// valueToAssign makes text of a date, as MySQL does. The library would keep it without its type.
func valueToAssign(ctx *sql.Context, source sql.Expression, row sql.Row) (*expression.Literal, error) {
	value, err := source.Eval(ctx, row)
	if _, dated := value.(time.Time); !dated || err != nil {
		return expression.NewLiteral(value, source.Type(ctx)), err
	}
	text, err := source.Type(ctx).SQL(ctx, nil, value)
	return expression.NewLiteral(text.ToString(), types.LongText), err
}

func awaitsValue(assignment sql.Expression) bool {
	_, known := assignment.Children()[1].(*expression.Literal)
	return !known
}
