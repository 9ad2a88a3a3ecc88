package ddl

import (
	"cmp"
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

func (c *change) renameTables(s *ast.DDL) error {
	names, err := spell(c.ctx, slices.Concat(s.FromTables, s.ToTables)...)
	if err != nil {
		return err
	}
	from, to := names[:len(s.FromTables)], names[len(s.FromTables):]
	for _, name := range from {
		if c.session.IsTemporary(name.database, name.table) {
			return syntax.Unsupported("RENAME TABLE on a temporary table; use ALTER TABLE ... RENAME")
		}
	}
	if err := c.begin(); err != nil {
		return err
	}
	for i := range from {
		if err := c.lockNewName(from[i], to[i]); err != nil {
			return err
		}
	}
	if err := c.lock(names...); err != nil {
		return err
	}
	before := c.loaded()
	for i := range from {
		move := c.rename
		if c.isView(from[i]) {
			move = c.renameView
		}
		if err := move(from[i], to[i]); err != nil {
			return err
		}
	}
	return c.moveTriggers(before)
}

func (c *change) lockNewName(from, to spelling) error {
	return c.session.LockNewName(session.NameTable(from.database, from.table), session.NameTable(to.database, to.table))
}

// rename moves a locked table, and the foreign keys that name it.
func (c *change) rename(from, to spelling) error {
	t, err := c.existing(from)
	if err != nil {
		return err
	}
	c.tables[from.key()] = nil
	d, err := c.vacancy(to)
	if err != nil {
		return err
	}
	moved := t.Clone()
	moved.Database, moved.Name = d.Name, to.table
	for i := range moved.ForeignKeys {
		renumber(&moved.ForeignKeys[i].Name, t.Name+foreignKeyInfix, moved.Name+foreignKeyInfix)
	}
	for i := range moved.Checks {
		renumber(&moved.Checks[i].Name, t.Name+checkInfix, moved.Name+checkInfix)
	}
	c.tables[to.key()] = moved
	c.editReferences(from.key(), func(fk *catalog.ForeignKey) { fk.Parent = to.key() })
	if err := moved.Derive(); err != nil {
		return err
	}
	return c.checkRelations(c.tables[to.key()])
}

func (c *change) renameView(from, to spelling) error {
	if !strings.EqualFold(from.database, to.database) {
		return syntax.Unsupported("moving a view to another database")
	}
	view := c.view(from)
	c.views[from.key()] = nil
	if _, err := c.vacancy(to); err != nil {
		return err
	}
	moved := new(*view)
	moved.Name, c.views[to.key()] = to.table, moved
	return cmp.Or(c.writer.DeleteProgram(c.ctx, from.database, view), c.writer.PutProgram(c.ctx, to.database, moved))
}

// renumber moves a generated constraint name to a table's new name.
func renumber(name *string, oldPrefix, newPrefix string) {
	if number, generated := strings.CutPrefix(*name, oldPrefix); generated {
		*name = newPrefix + number
	}
}

// vacancy checks that a locked name is free, and returns its database.
func (c *change) vacancy(name spelling) (*catalog.Database, error) {
	if err := checkName(name.table, "table", sqlerr.WrongTableName); err != nil {
		return nil, err
	}
	if c.tables[name.key()] != nil || c.isView(name) {
		return nil, tableExists(name)
	}
	return c.database(name.database)
}

func tableExists(name spelling) error {
	return sqlerr.New(sqlerr.TableExists, "Table '%s' already exists", name.table)
}

// editReferences changes each foreign key that names a parent.
func (c *change) editReferences(parent catalog.Name, edit func(*catalog.ForeignKey)) {
	for _, child := range c.loaded() {
		if !slices.ContainsFunc(child.ForeignKeys, func(fk catalog.ForeignKey) bool { return fk.Parent == parent }) {
			continue
		}
		if child == c.snapshot.Table(child.Database, child.Name) {
			child = child.Clone()
			c.tables[child.Key()] = child
		}
		for i := range child.ForeignKeys {
			if child.ForeignKeys[i].Parent == parent {
				edit(&child.ForeignKeys[i])
			}
		}
	}
}

// moveTriggers points the triggers of some tables at the names that those have now.
func (c *change) moveTriggers(before []*catalog.Table) error {
	now := c.loaded()
	for _, old := range before {
		t := now[slices.IndexFunc(now, func(t *catalog.Table) bool { return t.Store.ID == old.Store.ID })]
		if t.Key() == old.Key() {
			continue
		}
		for _, trigger := range c.triggersOf(old) {
			if t.Database != old.Database {
				return sqlerr.New(sqlerr.TriggerInWrongSchema, "Trigger in wrong schema")
			}
			moved := *trigger
			moved.Table = t.Key().Table
			if err := c.writer.PutProgram(c.ctx, t.Database, &moved); err != nil {
				return err
			}
		}
	}
	return nil
}
