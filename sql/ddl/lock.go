package ddl

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"redoubt/lockmgr"
	"redoubt/sql/catalog"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// errOvertaken says that DDL under LOCK TABLES changed a table that was only
// claimed. Nothing has been committed, and the statement starts again.
var errOvertaken = errors.New("the table was changed while it was being altered")

// lock takes the metadata locks for changing some tables, and loads them and
// their neighbours by foreign key. It must precede any edit.
func (c *change) lock(names ...objectName) error {
	if err := c.claim(names, true); err != nil {
		return err
	}
	c.excluded = true
	return c.lockRows(c.lockedNames())
}

// claim keeps other DDL away from some tables and their neighbours by foreign key, and
// loads them. If exclusive, it keeps every statement away.
func (c *change) claim(names []objectName, exclusive bool) error {
	take := func(names []catalog.Name, lock func(database, table string, mode lockmgr.Mode) error) error {
		// Locks are taken in one order, so that DDL statements seldom deadlock.
		names = slices.SortedFunc(slices.Values(names), compareNames)
		err := each(names, func(name catalog.Name) error {
			if err := lock(name.Database, "", lockmgr.IX); err != nil {
				return err
			}
			return c.session.ClaimName(name)
		})
		if err == nil && exclusive {
			err = each(names, func(name catalog.Name) error { return lock(name.Database, name.Table, lockmgr.X) })
		}
		if err != nil {
			return err
		}
		return c.refresh()
	}
	var named []catalog.Name
	for _, name := range names {
		named = append(named, name.key())
	}
	if err := take(named, c.session.LockName); err != nil {
		return err
	}
	var neighbours []catalog.Name
	for _, name := range named {
		for _, fk := range c.snapshot.References(name) {
			neighbours = append(neighbours, fk.Child)
		}
		if t := c.snapshot.Table(name.Database, name.Table); t != nil {
			for _, fk := range t.ForeignKeys {
				neighbours = append(neighbours, fk.Parent)
			}
		}
	}
	if err := take(neighbours, c.session.LockRelatedName); err != nil {
		return err
	}
	for _, name := range slices.Concat(named, neighbours) {
		c.tables[name] = c.snapshot.Table(name.Database, name.Table)
	}
	return nil
}

// lockRows follows the exclusive locks on some names. It waits for what an earlier leader left unfinished to be rolled back.
func (c *change) lockRows(names []catalog.Name) error {
	return each(names, func(name catalog.Name) error {
		if t := c.snapshot.Table(name.Database, name.Table); t != nil {
			return c.writer.Txn.LockTable(c.ctx, t.Store, lockmgr.X)
		}
		return nil
	})
}

// exclude keeps every statement away from some claimed tables, unless the change does already.
func (c *change) exclude(names []catalog.Name) error {
	if c.excluded {
		return nil
	}
	if err := c.lockClaimed(names, lockmgr.X); err != nil {
		return err
	}
	return c.lockRows(names)
}

func (c *change) lockClaimed(names []catalog.Name, mode lockmgr.Mode) error {
	err := each(names, func(name catalog.Name) error { return c.session.LockRelatedName(name.Database, name.Table, mode) })
	if err != nil {
		return err
	}
	return c.checkNotOvertaken()
}

// checkNotOvertaken reads the newest catalog, in which the claimed tables must be as they were.
func (c *change) checkNotOvertaken() error {
	before := c.snapshot
	if err := c.refresh(); err != nil {
		return err
	}
	for name := range c.tables {
		if c.snapshot.Table(name.Database, name.Table) != before.Table(name.Database, name.Table) {
			return errOvertaken
		}
	}
	return nil
}

// lockDatabase begins a change that no other DDL in the database may run beside.
func (c *change) lockDatabase(name string) error {
	if err := c.begin(); err != nil {
		return err
	}
	if err := c.session.LockName(name, "", lockmgr.X); err != nil {
		return err
	}
	return c.refresh()
}

// lockNewName lets a table that LOCK TABLES holds stay locked under another name.
func (c *change) lockNewName(from, to objectName) error {
	return c.session.LockNewName(session.NameTable(from.database, from.name), session.NameTable(to.database, to.name))
}

// refresh reads the newest catalog.
func (c *change) refresh() (err error) {
	c.snapshot, err = c.session.Catalog()
	return err
}

func compareNames(a, b catalog.Name) int {
	return cmp.Or(strings.Compare(a.Database, b.Database), strings.Compare(a.Table, b.Table))
}

func (c *change) lockedNames() []catalog.Name {
	return slices.SortedFunc(maps.Keys(c.tables), compareNames)
}

// loaded returns the locked tables that exist, in order of name.
func (c *change) loaded() []*catalog.Table {
	var tables []*catalog.Table
	for _, name := range c.lockedNames() {
		if t := c.tables[name]; t != nil {
			tables = append(tables, t)
		}
	}
	return tables
}

// open begins a change to a base or temporary table. The others are locked with it.
func (c *change) open(name objectName, others ...objectName) (*catalog.Table, error) {
	return c.openWith(c.lock, name, others)
}

// openClaimed is open, but only claims the tables unless LOCK TABLES is in force.
func (c *change) openClaimed(name objectName, others ...objectName) (*catalog.Table, error) {
	if c.session.LocksTables() {
		return c.open(name, others...)
	}
	return c.openWith(func(names ...objectName) error { return c.claim(names, false) }, name, others)
}

func (c *change) openWith(take func(...objectName) error, name objectName, others []objectName) (*catalog.Table, error) {
	if err := c.begin(); err != nil {
		return nil, err
	}
	if t := c.temporary(name); t != nil {
		c.excluded = true
		return t, c.refresh()
	}
	if err := take(append(others, name)...); err != nil {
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
	c.afterCommit = append(c.afterCommit, func() { temporariesOf(c.session).replace(before, after) })
	if err := c.writer.DeleteTable(c.ctx, before); err != nil {
		return err
	}
	return c.writer.PutTable(c.ctx, after)
}

// existing returns a locked base table.
func (c *change) existing(name objectName) (*catalog.Table, error) {
	if t := c.tables[name.key()]; t != nil {
		return t, nil
	}
	if c.view(name) != nil {
		return nil, errNotBaseTable(name)
	}
	if _, err := c.database(name.database); err != nil {
		return nil, err
	}
	return nil, errNoSuchTable(name)
}

// vacancy checks that a locked name is free, and returns its database.
func (c *change) vacancy(name objectName) (*catalog.Database, error) {
	if c.tables[name.key()] != nil || c.view(name) != nil {
		return nil, errTableExists(name)
	}
	return c.database(name.database)
}

func (c *change) view(name objectName) *catalog.Program {
	if view, renamed := c.views[name.key()]; renamed {
		return view
	}
	return c.snapshot.Database(name.database).Program(catalog.View, name.name)
}

func (c *change) database(name string) (*catalog.Database, error) {
	if d := c.snapshot.Database(name); d != nil {
		return d, nil
	}
	return nil, sqlerr.New(sqlerr.BadDatabase, "Unknown database '%s'", name)
}

// read returns a temporary table, or a base table that it keeps other DDL away from.
func (r request) read(name objectName) (*catalog.Table, error) {
	if t := r.temporary(name); t != nil {
		return t, nil
	}
	if err := r.session.UseTable(name.database, name.name, session.Read); err != nil {
		return nil, err
	}
	snapshot, err := r.session.Catalog()
	if err != nil {
		return nil, err
	}
	d := snapshot.Database(name.database)
	if t := d.Table(name.name); t != nil {
		return t, nil
	}
	if d.Program(catalog.View, name.name) != nil {
		return nil, errNotBaseTable(name)
	}
	return nil, errNoSuchTable(name)
}
