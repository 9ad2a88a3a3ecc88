package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
)

// bind resolves a statement's names. It takes the metadata locks.
func (e *Engine) bind(ctx *sql.Context, statement *Statement, params parameters) (sql.Node, *sql.QueryFlags, error) {
	binder := planbuilder.New(ctx, e.analyzer.Catalog, nil)
	if params != nil {
		params(binder)
	}
	return binder.BindOnly(statement.Statement, statement.Text, nil)
}
