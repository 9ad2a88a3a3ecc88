package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/adapter/dml"
	"redoubt/sql/adapter/relation"
	"redoubt/sql/adapter/semantics"
)

// A builder is asked first about each node of a plan.
type builder struct {
	engine *Engine
	parts  []sql.NodeExecBuilder
}

func newBuilder(e *Engine, a *analyzer.Analyzer) builder {
	return builder{e, []sql.NodeExecBuilder{
		relation.Builder{Whole: a.ExecBuilder},
		dml.Builder{Whole: a.ExecBuilder, Functions: a.Catalog},
		semantics.Builder{Whole: a.ExecBuilder},
	}}
}

// Build returns nil for a node that it leaves to the library.
func (b builder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	if call, ok := node.(*plan.Call); ok {
		return b.engine.callFromTrigger(ctx, call, row)
	}
	for _, part := range b.parts {
		if rows, err := part.Build(ctx, node, row); rows != nil || err != nil {
			return rows, err
		}
	}
	return nil, nil
}
