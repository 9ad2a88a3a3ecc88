package describe

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/legacy/adapter/ddl"
	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/table"
	"redoubt/sql/legacy/token"
	"redoubt/txn"
)

// A Builder answers the SHOW statements that the library would answer otherwise than MySQL.
type Builder struct{}

// Build returns nil for a node that it leaves to the library.
func (Builder) Build(ctx *sql.Context, node sql.Node, _ sql.Row) (sql.RowIter, error) {
	var show func(*sql.Context, *catalog.Table) ([]sql.Row, error)
	switch n := node.(type) {
	case *plan.ShowCreateTable:
		show = showCreate
	case *plan.ShowColumns:
		show = func(ctx *sql.Context, t *catalog.Table) ([]sql.Row, error) { return showColumns(ctx, t, n.Full) }
	case *plan.ShowCreateDatabase:
		return showDatabase(ctx, n), nil
	case *plan.ShowTableStatus:
		return showStatus(ctx, n.Database().Name())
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

func showDatabase(ctx *sql.Context, n *plan.ShowCreateDatabase) sql.RowIter {
	name, collation := n.Database().Name(), plan.GetDatabaseCollation(ctx, n.Database())
	return sql.RowsToRowIter(sql.Row{name, fmt.Sprintf("CREATE DATABASE %s%s /*!40100 DEFAULT CHARACTER SET %s */",
		either(n.IfNotExists, "/*!32312 IF NOT EXISTS*/ ", ""), token.QuoteName(name), ddl.CharsetName(collation, " COLLATE "))})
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

func showStatus(ctx *sql.Context, database string) (sql.RowIter, error) {
	rows, err := gather(ctx, func(l *listing, d *catalog.Database) error {
		if !strings.EqualFold(d.Name, database) {
			return nil
		}
		for _, t := range d.Tables() {
			if l.sees(d, t.Name) {
				if err := l.status(t); err != nil && !errors.Is(err, txn.ErrTableChanged) { // it may have been dropped since
					return err
				}
			}
		}
		for _, view := range d.Programs(catalog.View) {
			if l.sees(d, view.Name) {
				l.add(view.Name, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, nil, "VIEW")
			}
		}
		return nil
	})
	return sql.RowsToRowIter(rows...), err
}

func (l *listing) status(t *catalog.Table) error {
	sys, err := session.From(l.ctx).System()
	if err != nil {
		return err
	}
	rows, estimating := table.Estimate(sys, t.Indexes[0], table.Range{})
	next, counting := table.PeekAutoIncrement(sys, t)
	if err := cmp.Or(estimating, counting); err != nil {
		return err
	}
	width := relation.TypicalWidth(t)
	l.add(t.Name, "InnoDB", "10", "Dynamic", rows, width, rows*width, uint64(0), int64(0), int64(0), unless(t.AutoIncrement < 0, next),
		nil, nil, nil, t.Collation.Name(), nil, "", t.Comment)
	return nil
}
