package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"

	"redoubt/sql/legacy/adapter/budget"
	"redoubt/sql/legacy/adapter/describe"
	"redoubt/sql/legacy/adapter/dml"
	"redoubt/sql/legacy/adapter/load"
	"redoubt/sql/legacy/adapter/procedure"
	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/semantics"
)

// A builder is asked first about each node of a plan.
type builder []sql.NodeExecBuilder

func newBuilder(e *Engine, a *analyzer.Analyzer) builder {
	return builder{
		load.Builder{},
		relation.Builder{Whole: a.ExecBuilder},
		dml.Builder{Whole: a.ExecBuilder, Functions: a.Catalog, NewHost: func() procedure.Host { return &host{engine: e} }},
		semantics.Builder{Whole: a.ExecBuilder},
		describe.Builder{},
		setBuilder{a.ExecBuilder},
		budget.Builder{Whole: a.ExecBuilder},
	}
}

// Build returns nil for a node that it leaves to the library.
func (b builder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	for _, part := range b {
		if rows, err := part.Build(ctx, node, row); rows != nil || err != nil {
			return rows, err
		}
	}
	return nil, nil
}
