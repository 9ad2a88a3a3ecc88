package ddl

import (
	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// A loader fills a new table, one row at a time.
type loader struct {
	*draft
	sources   []int
	rules     compute.Rules
	relations table.Relations
	rows      table.Writer
	// rebuilding is set when the rows are those of the table's earlier form.
	rebuilding bool
}

// newLoader takes each column's position in the source rows, or -1.
func (d *draft) newLoader(sources []int) (_ *loader, err error) {
	l := &loader{draft: d, sources: sources, rules: compute.Rules{Table: d.Table, Functions: d.Catalog}}
	if l.relations.System, err = d.session.System(); err != nil {
		return nil, err
	}
	if l.relations.Txn, err = d.session.Txn(); err != nil {
		return nil, err
	}
	l.relations.Open = func(name catalog.Name, _ bool) (*catalog.Table, error) { return d.tables[name], nil }
	l.rows.Open(l.relations.System, l.relations.Txn, d.Table)
	return l, nil
}

// load inserts a row. read gives the value of each column that has a source.
func (l *loader) load(read func(c *catalog.Column, source int) (codec.Value, error)) (err error) {
	l.rules.Row++
	row := compute.Blank(l.Table)
	for i, source := range l.sources {
		if source >= 0 {
			if row[i], err = read(&l.Columns[i], source); err != nil {
				return err
			}
		}
	}
	for i, source := range l.sources {
		if err := l.supply(row, i, source >= 0); err != nil {
			return err
		}
	}
	if err := l.rules.Complete(l.ctx, row); err != nil {
		return err
	}
	if err := l.rules.Check(l.ctx, row); err != nil {
		return err
	}
	l.relations.Unchecked = l.rebuilding || !l.session.Settings().ForeignKeyChecks
	return l.relations.Insert(l.ctx, &l.rows, row, txn.Shared)
}

// supply gives a column the value that the source did not.
func (l *loader) supply(row table.Row, i int, given bool) (err error) {
	switch c := &l.Columns[i]; {
	case c.AutoIncrement && row[i].Null:
		settings := l.session.Settings()
		next, err := table.NextAutoIncrement(l.relations.System, l.Table, 1, settings.AutoIncrementStep, settings.AutoIncrementOffset)
		row[i] = codec.Uint(next)
		return err
	case given && l.rebuilding && row[i].Null && !c.Nullable && c.Generated == nil:
		return sqlerr.New(sqlerr.InvalidNull, "Invalid use of NULL value")
	case given || c.Generated != nil:
	case c.Default != nil:
		return l.rules.Set(l.ctx, row, i, c.Default)
	case c.Nullable:
	case l.rebuilding:
		row[i], err = compute.Zero(l.ctx, c)
	default:
		return l.rules.Omitted(l.ctx, row, i)
	}
	return err
}
