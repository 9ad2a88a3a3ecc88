package ddl

import (
	"cmp"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

func (c *change) renameTables(s *ast.RenameTable) error {
	// names holds each old name, followed by its new one.
	var names []objectName
	for _, rename := range s.Renames {
		pair, err := c.targets(rename.From, rename.To)
		if err != nil {
			return err
		}
		if c.temporary(pair[0]) != nil {
			return sqlerr.Unsupported("RENAME TABLE on a temporary table; use ALTER TABLE ... RENAME")
		}
		if err := c.mayRename(pair[0], pair[1]); err != nil {
			return err
		}
		names = append(names, pair...)
	}
	if err := c.begin(); err != nil {
		return err
	}
	for i := 0; i < len(names); i += 2 {
		if err := c.lockNewName(names[i], names[i+1]); err != nil {
			return err
		}
	}
	if err := c.lock(names...); err != nil {
		return err
	}
	before := c.loaded()
	for i := 0; i < len(names); i += 2 {
		var err error
		switch from, to := names[i], names[i+1]; {
		case c.view(from) != nil:
			err = c.renameView(from, to)
		case c.tables[from.key()] == nil:
			err = c.excuse(s.IfExists, errNoSuchTable(from))
		default:
			err = c.rename(from, to)
		}
		if err != nil {
			return err
		}
	}
	return c.moveTriggers(before)
}

func (c *change) mayRename(from, to objectName) error {
	return cmp.Or(c.require(from.object(), account.Alter|account.Drop), c.require(to.object(), account.Create|account.Insert))
}

// rename moves a locked table, and the foreign keys that name it.
func (c *change) rename(from, to objectName) error {
	t := c.tables[from.key()]
	if to == (objectName{from.database, t.Name}) {
		return errTableExists(to)
	}
	c.tables[from.key()] = nil
	d, err := c.vacancy(to)
	if err != nil {
		return err
	}
	moved := t.Clone()
	moved.Database, moved.Name = d.Name, to.name
	for i := range moved.ForeignKeys {
		renumber(&moved.ForeignKeys[i].Name, t.Name, moved.Name, foreignKeyInfix)
	}
	for i := range moved.Checks {
		renumber(&moved.Checks[i].Name, t.Name, moved.Name, checkInfix)
	}
	c.tables[to.key()] = moved
	c.editReferences(from.key(), func(fk *catalog.ForeignKey) { fk.Parent = to.key() })
	if err := moved.Derive(); err != nil {
		return err
	}
	return c.checkRelations(moved)
}

func (c *change) renameView(from, to objectName) error {
	if !strings.EqualFold(from.database, to.database) {
		return sqlerr.New(sqlerr.SchemaChange, "Changing schema from '%s' to '%s' is not allowed.", from.database, to.database)
	}
	view := c.view(from)
	c.views[from.key()] = nil
	if _, err := c.vacancy(to); err != nil {
		return err
	}
	moved := new(*view)
	moved.Name = to.name
	c.views[to.key()] = moved
	return cmp.Or(c.writer.DeleteProgram(c.ctx, from.database, view), c.writer.PutProgram(c.ctx, to.database, moved))
}

// renumber moves a generated constraint name to a table's new name.
func renumber(name *string, oldTable, newTable, infix string) {
	if number, generated := strings.CutPrefix(*name, generatedPrefix(oldTable, infix)); generated {
		*name = generatedPrefix(newTable, infix) + number
	}
}

// moveTriggers points the triggers of some tables at the names that those have now.
func (c *change) moveTriggers(before []*catalog.Table) error {
	now := map[txn.TableID]*catalog.Table{}
	for _, t := range c.loaded() {
		now[t.Store.ID] = t
	}
	for _, old := range before {
		t := now[old.Store.ID]
		if t.Key() == old.Key() {
			continue
		}
		for _, trigger := range old.Triggers {
			if t.Database != old.Database {
				return errTriggerSchema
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
