package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"

	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/codec"
)

// bind resolves a statement's names. It takes the metadata locks.
func (e *Engine) bind(ctx *sql.Context, statement *Statement, params parameters) (sql.Node, *sql.QueryFlags, error) {
	binder := planbuilder.New(ctx, e.analyzer.Catalog, nil)
	if params != nil {
		params(binder)
	}
	node, flags, err := binder.BindOnly(statement.Statement, statement.Text, nil)
	if err == nil {
		node, err = semantics.Retype(ctx, node, clocksOf)
	}
	return node, flags, err
}

// clocksOf returns the fractional digits of each column of a stored table that is a TIME, and 0 for the others.
func clocksOf(node sql.Node) (digits []int) {
	if t := relation.TableOf(node); t != nil {
		for i := range t.Stored.Columns {
			if f := &t.Stored.Columns[i].Field; f.Kind == codec.KindTime {
				digits = append(append(digits, make([]int, i-len(digits))...), f.Style.Decimals)
			}
		}
	}
	return digits
}
