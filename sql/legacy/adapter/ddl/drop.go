package ddl

import (
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
)

func (c *change) dropTables(s *ast.DDL) error {
	names, err := spell(c.ctx, s.FromTables...)
	if err != nil {
		return err
	}
	var temporary []*catalog.Table
	names = slices.DeleteFunc(names, func(name spelling) bool {
		t := TemporaryTable(c.session, name.database, name.table)
		if t != nil {
			temporary = append(temporary, t)
		}
		return t != nil
	})
	if !s.Temporary {
		if err := c.begin(); err != nil {
			return err
		}
		if err := c.lock(names...); err != nil {
			return err
		}
	}
	var tables []*catalog.Table
	var unknown []string
	for _, name := range names {
		if t := c.tables[name.key()]; t == nil {
			unknown = append(unknown, name.String())
		} else if !slices.Contains(tables, t) {
			tables = append(tables, t)
		}
	}
	if len(unknown) > 0 {
		if err := excuse(c.ctx, s.IfExists, sqlerr.New(sqlerr.BadTable, "Unknown table '%s'", strings.Join(unknown, ","))); err != nil {
			return err
		}
	}
	for _, t := range temporary {
		c.afterCommit = append(c.afterCommit, func() { temporariesOf(c.session).forget(t) })
	}
	return c.drop(tables)
}

// drop removes locked tables, with their triggers.
func (c *change) drop(tables []*catalog.Table) error {
	for _, t := range tables {
		c.tables[t.Key()] = nil
	}
	for _, t := range tables {
		if child, fk := c.firstChild(t); child != nil {
			return sqlerr.New(sqlerr.DropReferenced,
				"Cannot drop table '%s' referenced by a foreign key constraint '%s' on table '%s'.", t.Name, fk.Name, child.Name)
		}
		for _, trigger := range c.triggersOf(t) {
			if err := c.writer.DeleteProgram(c.ctx, t.Database, trigger); err != nil {
				return err
			}
		}
		if err := dropIndexes(c.writer, t.Indexes); err != nil {
			return err
		}
	}
	return nil
}

// firstChild returns another table that refers to t, if foreign keys are checked.
func (c *change) firstChild(t *catalog.Table) (*catalog.Table, catalog.ForeignKey) {
	for _, fk := range t.ReferencedBy {
		if child := c.tables[fk.Child]; child != nil && fk.Child != t.Key() && c.session.Settings().ForeignKeyChecks {
			return child, fk
		}
	}
	return nil, catalog.ForeignKey{}
}

func (c *change) triggersOf(t *catalog.Table) []*catalog.Program {
	return c.snapshot.Database(t.Database).Triggers(t.Name)
}

func dropIndexes(w catalog.Writer, indexes []*catalog.Index) error {
	for _, ix := range indexes {
		if err := w.Txn.DropIndex(ix.Store); err != nil {
			return err
		}
	}
	return nil
}

// truncateTable gives the table new, empty indexes.
func (c *change) truncateTable(s *ast.DDL) error {
	names, err := spell(c.ctx, s.Table)
	if err != nil {
		return err
	}
	before, err := c.open(names[0])
	if err != nil {
		return err
	}
	if child, fk := c.firstChild(before); child != nil {
		return sqlerr.New(sqlerr.TruncateReferenced, "Cannot truncate a table referenced in a foreign key constraint (`%s`.`%s`, CONSTRAINT `%s`)",
			child.Database, child.Name, fk.Name)
	}
	after := before.Clone()
	if err := createIndexes(c.writer, after, after.Indexes); err != nil {
		return err
	}
	if err := dropIndexes(c.writer, before.Indexes); err != nil {
		return err
	}
	return c.replace(before, after)
}

// open begins a change to a base or temporary table. The others are locked with it.
func (c *change) open(name spelling, others ...spelling) (_ *catalog.Table, err error) {
	if err := c.begin(); err != nil {
		return nil, err
	}
	if t := TemporaryTable(c.session, name.database, name.table); t != nil {
		c.snapshot, err = c.session.Catalog()
		return t, err
	}
	if err := c.lock(append(others, name)...); err != nil {
		return nil, err
	}
	return c.existing(name)
}

// replace puts a new definition in the place of the one that open returned.
func (c *change) replace(before, after *catalog.Table) error {
	if !before.Temporary {
		c.tables[before.Key()] = after
		return nil
	}
	c.afterCommit = append(c.afterCommit, func() {
		tables := temporariesOf(c.session).tables
		delete(tables, before.Key())
		tables[after.Key()] = after
	})
	if err := c.writer.DeleteTable(c.ctx, before); err != nil {
		return err
	}
	return c.writer.PutTable(c.ctx, after)
}
