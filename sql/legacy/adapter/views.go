package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/dml"
	"redoubt/sql/legacy/adapter/procedure"
	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/adapter/view"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/table"
)

// throughView returns the statement to run for one that may write to a view, and the test of its rows, or nil.
func (e *Engine) throughView(ctx *sql.Context, statement *Statement, locking bool) (*Statement, dml.Admission, error) {
	write, err := view.Rewrite(ctx, statement.Statement, locking)
	if write == nil || err != nil {
		return statement, nil, err
	}
	rewritten := *statement
	if rewritten.Statement = write.Statement; write.Check == nil {
		return &rewritten, nil, nil
	}
	return &rewritten, func(ctx *sql.Context, t *catalog.Table, row table.Row) error {
		meets, err := procedure.Holds(ctx, &host{engine: e}, write.Check, view.Row, t, row)
		if err == nil && !meets {
			return write.Violation
		}
		return err
	}, nil
}

// planView checks a view's query, and the privileges that it needs.
func (e *Engine) planView(ctx *sql.Context, database string, v *catalog.Program) (sql.Schema, error) {
	query, err := syntax.ViewQuery(ctx, v, account.Definer{})
	if err != nil {
		return nil, err
	}
	return e.planQuery(ctx, database, query)
}

// planQuery returns the columns of a query in a database.
func (e *Engine) planQuery(ctx *sql.Context, database string, query ast.SelectStatement) (sql.Schema, error) {
	defer ctx.SetCurrentDatabase(ctx.GetCurrentDatabase())
	ctx.SetCurrentDatabase(database)
	ctx = (&relation.Scope{Describing: true}).Enter(ctx)
	bound, flags, err := e.bind(ctx, &Statement{Statement: query}, nil)
	if err != nil {
		return nil, err
	}
	node, err := e.analyzer.Analyze(ctx, bound, nil, flags)
	if err != nil {
		return nil, err
	}
	return resultSchema(ctx, bound, node.Schema(ctx)), nil
}
