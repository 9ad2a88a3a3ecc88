package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/adapter/ddl"
	"redoubt/sql/adapter/procedure"
	"redoubt/sql/adapter/syntax"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// A host runs the statements of stored procedures.
type host struct {
	engine *Engine
	// params binds the question marks of the CALL.
	params parameters
	// out is nil if a trigger made the call. The procedure's statements are
	// then part of the one that fired it, and cannot end the transaction.
	out    Sink
	result Result
}

func (h *host) Authorize(ctx *sql.Context, check ast.AuthInformation) error {
	p, err := h.engine.plannerFor(ctx)
	if err != nil {
		return err
	}
	return p.Catalog.AuthHandler.HandleAuth(ctx, nil, check)
}

func (h *host) Run(ctx *sql.Context, tree ast.Statement, variables map[string]sql.Expression) (procedure.Rows, error) {
	params := h.params
	if len(variables) > 0 {
		params = func(b *planbuilder.Builder) { b.SetBindingsWithExpr(variables) }
	}
	var rows buffer
	run := func() error {
		result, err := h.engine.run(ctx, &Statement{Statement: tree}, params, &rows)
		if !result.HasRows {
			h.result.Affected = result.Affected
		}
		return err
	}
	s := session.From(ctx)
	var err error
	switch control := transactionControl(s, tree); {
	case h.out == nil && (control != nil || ddl.Takes(tree) || syntax.ChangesAccounts(tree)):
		err = syntax.ErrCommitInTrigger
	case h.out == nil:
		err = run()
	case control != nil:
		err = s.Nested(control)
	default:
		err = s.Nested(run)
	}
	return rows.Rows, err
}

func (h *host) Send(result procedure.Rows) error {
	if h.out == nil {
		return sqlerr.New(sqlerr.ResultInTrigger, "Not allowed to return a result set from a trigger")
	}
	h.result.HasRows = true
	err := h.out.Columns(result.Schema)
	for i := 0; i < len(result.Rows) && err == nil; i++ {
		err = h.out.Row(result.Rows[i])
	}
	return err
}

// transactionControl returns nil for a statement that is not about transactions.
func transactionControl(s *session.Session, tree ast.Statement) func() error {
	switch statement := tree.(type) {
	case *ast.Begin:
		var asked session.Characteristics
		if statement.TransactionCharacteristic == ast.TxReadOnly {
			asked.Access = session.AccessReadOnly
		}
		return func() error { return s.Begin(asked) }
	case *ast.Commit:
		return s.Commit
	case *ast.Rollback:
		return s.Abort
	case *ast.Savepoint:
		return func() error { return s.Savepoint(statement.Identifier) }
	case *ast.RollbackSavepoint:
		return func() error { return s.RollbackTo(statement.Identifier) }
	case *ast.ReleaseSavepoint:
		return func() error { return s.ForgetSavepoint(statement.Identifier) }
	default:
		return nil
	}
}

// callFromTrigger runs a CALL that the library has planned as part of a trigger.
func (e *Engine) callFromTrigger(ctx *sql.Context, call *plan.Call, row sql.Row) (sql.RowIter, error) {
	arguments := make([]*expression.Literal, len(call.Params))
	for i, argument := range call.Params {
		v, err := argument.Eval(ctx, row)
		if err != nil {
			return nil, err
		}
		arguments[i] = expression.NewLiteral(v, argument.Type(ctx))
	}
	results, err := procedure.Invoke(ctx, &host{engine: e}, call.Database().Name(), call.Name, arguments)
	for i := 0; i < len(results) && err == nil; i++ {
		if results[i] == nil {
			continue
		}
		switch target := call.Params[i].(type) {
		case *expression.UserVar:
			err = ctx.SetUserVariable(ctx, target.Name, results[i].Value(), results[i].Type(ctx))
		case *expression.ProcedureParam:
			err = target.Set(ctx, results[i].Value(), results[i].Type(ctx))
		default:
			err = procedure.NotVariable(i, call.Name)
		}
	}
	return sql.RowsToRowIter(sql.Row{types.NewOkResult(0)}), err
}

// A buffer is a Sink that keeps what it is given.
type buffer struct{ procedure.Rows }

func (b *buffer) Columns(schema sql.Schema) error {
	b.Schema = schema
	return nil
}

func (b *buffer) Row(row sql.Row) error {
	b.Rows.Rows = append(b.Rows.Rows, row)
	return nil
}
