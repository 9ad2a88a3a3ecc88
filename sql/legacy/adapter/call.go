package adapter

import (
	"cmp"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/budget"
	"redoubt/sql/legacy/adapter/procedure"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
)

// A host runs the statements of stored programs.
type host struct {
	engine *Engine
	// params binds the question marks of the CALL.
	params parameters
	// out is nil for a trigger or function. Its statements are part of the one
	// that it runs within, and cannot end the transaction.
	out    Sink
	result Result
}

func (h *host) Run(ctx *sql.Context, tree ast.Statement, variables map[string]sql.Expression) (procedure.Rows, error) {
	params := h.params
	if len(variables) > 0 {
		params = func(b *planbuilder.Builder) { b.SetBindingsWithExpr(variables) }
	}
	s := session.From(ctx)
	rows := buffer{memory: s.Memory()}
	defer func() { s.Memory().Free(rows.held) }()
	run := func() error {
		result, err := h.engine.run(ctx, &Statement{Statement: tree}, params, &rows)
		if !result.HasRows {
			h.result.Affected = result.Affected
		}
		return err
	}
	var err error
	switch control := transactionControl(s, tree); {
	case h.out == nil:
		if err = syntax.CheckEmbedded(tree); err == nil {
			err = atomically(s, tree, run)
		}
	case control != nil:
		err = s.Nested(control)
	default:
		err = s.Nested(run)
	}
	return rows.Rows, err
}

// atomically undoes a write that fails, since a handler may go on from it.
func atomically(s *session.Session, tree ast.Statement, run func() error) error {
	switch tree.(type) {
	case *ast.Insert, *ast.Update, *ast.Delete:
	default:
		return run()
	}
	tx, err := s.Txn()
	if err != nil {
		return err
	}
	start := tx.Savepoint()
	if err = run(); err != nil {
		return cmp.Or(tx.RollbackTo(start), err)
	}
	return nil
}

func (h *host) Send(result procedure.Rows) error {
	if h.out == nil {
		return procedure.ErrResultSet
	}
	h.result.HasRows = true
	err := h.out.Columns(result.Shown)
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

// storedFunction returns nil if a name is not that of a stored function.
func (e *Engine) storedFunction(ctx *sql.Context, database, name string) sql.Function {
	session.From(ctx).RequireLatest()
	f, err := procedure.FindFunction(ctx, &host{engine: e}, database, name)
	switch {
	case err != nil:
		return sql.FunctionN{Name: name, Fn: func(*sql.Context, ...sql.Expression) (sql.Expression, error) { return nil, err }}
	case f != nil:
		return sql.FunctionN{Name: name, Fn: f.NewCall}
	default:
		return nil
	}
}

// A buffer is a Sink that keeps what it is given.
type buffer struct {
	procedure.Rows
	// memory may be nil. held is what has been counted in it.
	memory *session.Memory
	held   int
}

func (b *buffer) Columns(schema sql.Schema) error {
	b.Shown, b.Schema = schema, make(sql.Schema, len(schema))
	for i, column := range schema {
		b.Schema[i] = &sql.Column{Name: column.Name, Type: codec.Underlying(column.Type)}
	}
	return nil
}

func (b *buffer) Row(row sql.Row) error {
	if b.Rows.Rows = append(b.Rows.Rows, row); b.memory == nil {
		return nil
	}
	size := budget.Size(row)
	b.held += size
	return b.memory.Hold(size)
}

// A discard is the Sink of DO.
type discard struct{}

func (discard) Columns(sql.Schema) error { return nil }
func (discard) Row(sql.Row) error        { return nil }
