package ddl

import (
	"cmp"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
)

func (c *change) dropTables(s *ast.DropTable) error {
	all, err := c.targets(s.Names...)
	if err := cmp.Or(err, checkDistinct(all)); err != nil {
		return err
	}
	var names []objectName
	for _, name := range all {
		if t := c.temporary(name); t != nil {
			err = c.session.CheckNotInUse(t)
			c.afterCommit = append(c.afterCommit, func() { temporariesOf(c.session).forget(t) })
		} else {
			names = append(names, name)
		}
		if err != nil {
			return err
		}
	}
	if !s.Temporary {
		if err := c.lockToDrop(names); err != nil {
			return err
		}
	}
	var tables []*catalog.Table
	var unknown []string
	for _, name := range names {
		if t := c.tables[name.key()]; t != nil {
			tables = append(tables, t)
		} else {
			unknown = append(unknown, name.String())
		}
	}
	return cmp.Or(c.reportUnknown(unknown, s.IfExists), c.drop(tables))
}

// lockToDrop checks the privilege to drop some tables or views, begins the statement, and locks them.
func (c *change) lockToDrop(names []objectName) error {
	if err := each(names, func(name objectName) error { return c.require(name.object(), account.Drop) }); err != nil {
		return err
	}
	if err := c.begin(); err != nil {
		return err
	}
	return c.lock(names...)
}

// reportUnknown gives one error for all the tables that are missing, or with IF EXISTS a note for each.
func (c *change) reportUnknown(names []string, ifExists bool) error {
	if len(names) > 0 && !ifExists {
		return errUnknownTables(names)
	}
	for _, name := range names {
		c.session.Env().Note(errUnknownTables([]string{name}))
	}
	return nil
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
		for _, trigger := range t.Triggers {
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

// truncateTable gives the table new, empty indexes.
func (c *change) truncateTable(s *ast.TruncateTable) error {
	name, err := c.target(s.Name)
	if err != nil {
		return err
	}
	if err := c.requireOn(name, account.Drop); err != nil {
		return err
	}
	before, err := c.open(name)
	if sqlerr.Is(err, sqlerr.WrongObject) {
		return errNoSuchTable(name)
	}
	if err != nil {
		return err
	}
	if child, fk := c.firstChild(before); child != nil {
		return sqlerr.New(sqlerr.TruncateReferenced, "Cannot truncate a table referenced in a foreign key constraint (`%s`.`%s`, CONSTRAINT `%s`)",
			child.Database, child.Name, fk.Name)
	}
	after := &draft{change: c, Table: before.Clone()}
	if err := cmp.Or(after.startAfresh(), createIndexes(c.writer, after.Table, after.Indexes)); err != nil {
		return err
	}
	if err := dropIndexes(c.writer, before.Indexes); err != nil {
		return err
	}
	return c.replace(before, after.Table)
}
