package ddl

import (
	"cmp"
	"slices"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/table"
)

func (c *change) createTable(s *ast.CreateTable) error {
	name, err := c.target(s.Name)
	if err != nil {
		return err
	}
	if err := c.mayCreate(s, name); err != nil {
		return err
	}
	claim := c.claimName
	if s.Temporary {
		claim = c.claimTemporaryName
	}
	database, err := claim(s, name)
	if sqlerr.Is(err, sqlerr.TableExists) {
		return c.excuse(s.IfNotExists, err)
	}
	if err != nil {
		return err
	}
	d := &draft{change: c, Table: &catalog.Table{Collation: database.Collation}}
	if s.Like != nil {
		if d, err = c.draftLike(*s.Like, name); err != nil {
			return err
		}
	}
	d.Database, d.Name, d.Temporary = database.Name, name.name, s.Temporary
	if s.Query != nil {
		return d.createFromQuery(s)
	}
	return d.create(s, nil)
}

func (c *change) mayCreate(s *ast.CreateTable, name objectName) error {
	if s.Temporary {
		return c.require(account.Database(name.database), account.CreateTemporary)
	}
	wanted := account.Create
	if s.Query != nil {
		wanted |= account.Insert
	}
	if s.OrReplace {
		wanted |= account.Drop
	}
	return c.require(name.object(), wanted)
}

// foreignKeysOf includes those that are declared on their columns.
func foreignKeysOf(s *ast.CreateTable) []*ast.ForeignKeyDefinition {
	keys := slices.Clone(s.ForeignKeys)
	for _, column := range s.Columns {
		keys = append(keys, foreignKeyOn(column)...)
	}
	return keys
}

// claimName begins the statement, sees that the name is free, and returns its database.
func (c *change) claimName(s *ast.CreateTable, name objectName) (*catalog.Database, error) {
	parents, err := c.parents(name, foreignKeysOf(s))
	if err != nil {
		return nil, err
	}
	if err := c.begin(); err != nil {
		return nil, err
	}
	// A table that exists is not waited for.
	if err := c.refresh(); err != nil {
		return nil, err
	}
	if c.snapshot.Table(name.database, name.name) != nil && !s.OrReplace {
		return nil, errTableExists(name)
	}
	if err := c.lock(append(parents, name)...); err != nil {
		return nil, err
	}
	if old := c.tables[name.key()]; old != nil && s.OrReplace {
		if err := c.drop([]*catalog.Table{old}); err != nil {
			return nil, err
		}
	}
	return c.vacancy(name)
}

// claimTemporaryName is claimName for a temporary table, which commits nothing and takes no lock.
func (c *change) claimTemporaryName(s *ast.CreateTable, name objectName) (*catalog.Database, error) {
	if err := c.session.BeginTemporaryDDL(); err != nil {
		return nil, err
	}
	if old := c.temporary(name); old != nil {
		if !s.OrReplace {
			return nil, errTableExists(name)
		}
		if err := c.session.CheckNotInUse(old); err != nil {
			return nil, err
		}
		temporariesOf(c.session).forget(old)
	}
	if err := c.refresh(); err != nil {
		return nil, err
	}
	return c.database(name.database)
}

// draftLike copies a definition without its foreign keys.
func (c *change) draftLike(written ast.ObjectName, name objectName) (*draft, error) {
	source, err := c.qualify(written)
	if err != nil {
		return nil, err
	}
	if err := c.requireOn(source, account.Select); err != nil {
		return nil, err
	}
	model, err := c.read(source)
	if err != nil {
		return nil, err
	}
	d := c.draftOf(model)
	d.Slots, d.ForeignKeys, d.ReferencedBy, d.Triggers, d.HasTriggers = nil, nil, nil, nil, false
	for _, ix := range d.Indexes {
		ix.Implicit = false
	}
	for i := range d.Checks {
		renumber(&d.Checks[i].Name, model.Name, name.name, checkInfix)
	}
	return d, nil
}

// create makes the empty table, from the statement and from the columns of its query if it has one.
func (d *draft) create(s *ast.CreateTable, selected []result.Column) error {
	if err := d.declare(s, selected); err != nil {
		return err
	}
	if err := cmp.Or(d.startAfresh(), d.finish()); err != nil {
		return err
	}
	sys, err := d.session.System()
	if err != nil {
		return err
	}
	if d.Temporary {
		err = temporariesOf(d.session).create(d.ctx, sys, d.Table)
	} else {
		d.tables[d.Key()] = d.Table
		err = cmp.Or(d.checkRelations(d.Table), createIndexes(d.writer, d.Table, d.Indexes))
	}
	if err != nil || d.nextValue == 0 {
		return err
	}
	return table.SetAutoIncrement(sys, d.Table, d.nextValue)
}

func (d *draft) declare(s *ast.CreateTable, selected []result.Column) error {
	if s.Partitioning != "" {
		d.session.Env().Warn(sqlerr.New(sqlerr.IgnoredOption, "PARTITION BY has no effect in Redoubt: the table is kept whole"))
	}
	if err := d.setOptions(s.Options); err != nil {
		return err
	}
	if err := each(s.Columns, d.addColumn); err != nil {
		return err
	}
	if err := cmp.Or(d.addSelected(selected), d.checkColumns()); err != nil {
		return err
	}
	return cmp.Or(each(s.Indexes, d.addIndex), each(s.Checks, d.addCheck), each(foreignKeysOf(s), d.addForeignKey))
}

func (d *draft) addColumn(definition *ast.ColumnDefinition) error {
	column, err := d.newColumn(definition)
	if err != nil {
		return err
	}
	d.chooseEncoding(&column)
	return d.appendColumn(column, -1)
}

// each calls add for the items in order, up to the first error.
func each[T any](items []T, add func(T) error) error {
	for _, item := range items {
		if err := add(item); err != nil {
			return err
		}
	}
	return nil
}
