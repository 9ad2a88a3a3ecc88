package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/rowexec"

	"redoubt/sql/adapter/dml"
	"redoubt/sql/adapter/relation"
)

// A builder is asked first about each node of a plan.
type builder struct {
	reads  relation.Builder
	writes dml.Builder
	// library runs a node as go-mysql-server does.
	library sql.NodeExecBuilder
}

func newBuilder(a *analyzer.Analyzer) builder {
	return builder{
		reads:   relation.Builder{Whole: a.ExecBuilder},
		writes:  dml.Builder{Whole: a.ExecBuilder, Functions: a.Catalog},
		library: rowexec.NewBuilder(nil, a.Overrides),
	}
}

// Build returns nil for a node that it leaves to the library.
func (b builder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	if call, ok := node.(*plan.Call); ok {
		return b.call(ctx, call, row)
	}
	if rows, err := b.reads.Build(ctx, node, row); rows != nil || err != nil {
		return rows, err
	}
	return b.writes.Build(ctx, node, row)
}
