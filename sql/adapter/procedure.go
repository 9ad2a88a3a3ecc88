package adapter

import (
	"context"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/adapter/ddl"
	"redoubt/sql/adapter/syntax"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// maxCallDepth ends a procedure that calls itself without end.
const maxCallDepth = 255

// A caller is what a procedure's statements know of the statements around them.
type caller struct {
	depth int
	// withinStatement says that a trigger made the call. Its statements are
	// then part of the one that fired it, and cannot end the transaction.
	withinStatement bool
}

type callerKey struct{}

func callerOf(ctx *sql.Context) caller {
	c, _ := ctx.Value(callerKey{}).(caller)
	return c
}

func (c caller) enter(ctx *sql.Context) *sql.Context {
	return ctx.WithContext(context.WithValue(ctx.Context, callerKey{}, c))
}

func withinStatement(ctx *sql.Context) *sql.Context {
	return caller{callerOf(ctx).depth, true}.enter(ctx)
}

// call runs a procedure in its own database.
func (b builder) call(ctx *sql.Context, n *plan.Call, row sql.Row) (sql.RowIter, error) {
	c := callerOf(ctx)
	if c.depth++; c.depth > maxCallDepth {
		return nil, sqlerr.New(sqlerr.RecursionLimit, "Recursive limit %d was exceeded for routine %s", maxCallDepth, n.Name)
	}
	defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
	ctx.SetCurrentDatabase(n.Database().Name())
	return b.library.Build(c.enter(ctx), n, row)
}

// A procedureRunner runs the statements of stored procedures.
type procedureRunner struct{ engine *Engine }

// QueryWithBindings implements sql.StatementRunner. The statement has ended by
// the time that its rows are returned.
func (r procedureRunner) QueryWithBindings(ctx *sql.Context, _ string, tree ast.Statement, _ map[string]ast.Expr, _ *sql.QueryFlags) (sql.Schema, sql.RowIter, *sql.QueryFlags, error) {
	var rows buffer
	var result Result
	run := func() (err error) {
		result, err = r.engine.run(ctx, &Statement{Statement: tree}, nil, &rows)
		return err
	}
	s := session.From(ctx)
	control := transactionControl(s, tree)
	var err error
	switch within := callerOf(ctx).withinStatement; {
	case within && (control != nil || ddl.Takes(tree) || syntax.ChangesAccounts(tree)):
		err = syntax.ErrCommitInTrigger
	case within:
		err = run()
	case control != nil:
		err = s.Nested(control)
	default:
		err = s.Nested(run)
	}
	if !result.HasRows {
		rows = buffer{types.OkResultSchema, []sql.Row{{types.OkResult{RowsAffected: result.Affected}}}}
	}
	return rows.schema, sql.RowsToRowIter(rows.rows...), nil, err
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

// A buffer is a Sink that keeps what it is given.
type buffer struct {
	schema sql.Schema
	rows   []sql.Row
}

func (b *buffer) Columns(schema sql.Schema) error {
	b.schema = schema
	return nil
}

func (b *buffer) Row(row sql.Row) error {
	b.rows = append(b.rows, row)
	return nil
}
