package describe

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/adapter/ddl"
	"redoubt/sql/adapter/relation"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
)

// A Builder answers the SHOW statements about one table or view.
type Builder struct{}

// Build returns nil for a node that it leaves to the library.
func (Builder) Build(ctx *sql.Context, node sql.Node, _ sql.Row) (sql.RowIter, error) {
	var show func(*sql.Context, *catalog.Table) ([]sql.Row, error)
	switch n := node.(type) {
	case *plan.ShowCreateTable:
		show = showCreate
	case *plan.ShowColumns:
		show = func(ctx *sql.Context, t *catalog.Table) ([]sql.Row, error) { return showColumns(ctx, t, n.Full) }
	case *plan.ShowIndexes:
		show = showIndexes
	default:
		return nil, nil
	}
	t := relation.DefinitionOf(node.Children()[0])
	if t == nil {
		return nil, nil
	}
	rows, err := show(ctx, t)
	return sql.RowsToRowIter(rows...), err
}

func showCreate(ctx *sql.Context, t *catalog.Table) ([]sql.Row, error) {
	statement, err := ddl.ShowCreate(ctx, t)
	return []sql.Row{{t.Name, statement}}, err
}

func showColumns(ctx *sql.Context, t *catalog.Table, full bool) (rows []sql.Row, _ error) {
	for i := range t.Columns {
		c := &t.Columns[i]
		value, err := shownDefault(ctx, c)
		if err != nil {
			return nil, err
		}
		row := sql.Row{c.Name, ddl.TypeName(&c.Field), either(c.Nullable, "YES", "NO"), shownKey(t, i), value, shownExtra(c)}
		if full {
			row = append(slices.Insert(row, 2, nil), columnPrivileges, c.Comment)
			if collated, ok := c.Field.Type.(sql.TypeWithCollation); ok && c.Field.Kind != codec.KindBinary {
				row[2] = collated.Collation().Name()
			}
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func showIndexes(ctx *sql.Context, t *catalog.Table) (rows []sql.Row, _ error) {
	parts, err := keyParts(ctx, t)
	for _, p := range parts {
		rows = append(rows, sql.Row{t.Name, p.nonUnique, p.index, p.position, p.column, p.order, p.cardinality, p.prefix, nil, p.nullable, p.kind, "", p.comment, "YES", nil})
	}
	return rows, err
}
