package relation

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/adapter/ddl"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
)

// This file answers the SHOW statements whose answers from the library would
// mislead a dump or an ORM.

func definitionOf(node sql.Node) (d definition, ok bool) {
	if t, isTable := node.(sql.TableNode); isTable {
		d, ok = sql.GetUnderlyingTable(t.UnderlyingTable()).(definition)
	}
	return d, ok
}

func showCreate(ctx *sql.Context, n *plan.ShowCreateTable) (sql.RowIter, error) {
	d, ok := definitionOf(n.Child)
	if !ok || n.IsView {
		return nil, nil
	}
	statement, err := ddl.ShowCreate(ctx, d.Stored)
	return sql.RowsToRowIter(sql.Row{d.Name(), statement}), err
}

func showColumns(ctx *sql.Context, n *plan.ShowColumns) (sql.RowIter, error) {
	d, ok := definitionOf(n.Child)
	if !ok {
		return nil, nil
	}
	var rows []sql.Row
	for i := range d.Stored.Columns {
		c := &d.Stored.Columns[i]
		value, err := shownDefault(ctx, c)
		if err != nil {
			return nil, err
		}
		nullable := "NO"
		if c.Nullable {
			nullable = "YES"
		}
		row := sql.Row{c.Name, ddl.TypeName(c.Field.Type), nullable, shownKey(d.Stored, i), value, shownExtra(c)}
		if n.Full {
			row = append(slices.Insert(row, 2, nil), "select,insert,update,references", c.Comment)
			if collated, ok := c.Field.Type.(sql.TypeWithCollation); ok && c.Field.Kind != codec.KindBinary {
				row[2] = collated.Collation().Name()
			}
		}
		rows = append(rows, row)
	}
	return sql.RowsToRowIter(rows...), nil
}

func shownDefault(ctx *sql.Context, c *catalog.Column) (any, error) {
	switch {
	case c.Default == nil || (c.Default.Constant != nil && c.Default.Constant.Null):
		return nil, nil
	case c.Default.Constant == nil || c.Field.Kind == codec.KindBit:
		return c.Default.SQL, nil
	default:
		text, err := c.Field.AppendText(ctx, nil, *c.Default.Constant)
		return string(text), err
	}
}

func shownKey(t *catalog.Table, column int) string {
	if slices.Contains(t.Indexes[0].Columns, column) {
		return "PRI"
	}
	key := ""
	for _, ix := range t.Indexes[1:] {
		if ix.Columns[0] == column && ix.Unique && len(ix.Columns) == 1 {
			return "UNI"
		} else if ix.Columns[0] == column {
			key = "MUL"
		}
	}
	return key
}

func shownExtra(c *catalog.Column) string {
	var words []string
	switch {
	case c.AutoIncrement:
		words = append(words, "auto_increment")
	case c.Virtual:
		words = append(words, "VIRTUAL GENERATED")
	case c.Generated != nil:
		words = append(words, "STORED GENERATED")
	case c.Default != nil && c.Default.Constant == nil:
		words = append(words, "DEFAULT_GENERATED")
	}
	if c.OnUpdate != nil {
		words = append(words, "on update "+c.OnUpdate.SQL)
	}
	return strings.Join(words, " ")
}
