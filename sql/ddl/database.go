package ddl

import (
	"cmp"
	"slices"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types/collation"
)

// openDatabase checks a privilege on a database, locks it, and returns it or nil.
func (c *change) openDatabase(name string, wanted account.Privileges) (*catalog.Database, error) {
	err := cmp.Or(checkName(name, "database", sqlerr.WrongDatabaseName), notSystem(name), c.require(account.Database(name), wanted))
	if err != nil {
		return nil, err
	}
	if err := c.lockDatabase(name); err != nil {
		return nil, err
	}
	return c.snapshot.Database(name), nil
}

func (c *change) createDatabase(s *ast.CreateDatabase) error {
	wanted := account.Create
	if s.OrReplace {
		wanted |= account.Drop
	}
	d, err := c.openDatabase(s.Name, wanted)
	switch {
	case err != nil:
		return err
	case d != nil && !s.OrReplace:
		c.summary.Affected = 1
		return c.excuse(s.IfNotExists, sqlerr.New(sqlerr.DBCreateExists, "Can't create database '%s'; database exists", s.Name))
	case d != nil:
		if err := c.removeDatabase(d); err != nil {
			return err
		}
	}
	return c.putDatabase(s.Name, c.session.Settings().ServerCollation, s.Options)
}

func (c *change) alterDatabase(s *ast.AlterDatabase) error {
	name := cmp.Or(s.Name, c.session.Database())
	if name == "" {
		return errNoDatabase
	}
	if _, err := c.openDatabase(name, account.Alter); err != nil {
		return err
	}
	d, err := c.database(name)
	if err != nil {
		return err
	}
	return c.putDatabase(d.Name, d.Collation, s.Options)
}

func (c *change) putDatabase(name string, current collation.ID, options []ast.Option) error {
	for _, option := range options {
		switch value := strings.ToUpper(option.Value); {
		case isCollationOption(option):
		case option.Name == "ENCRYPTION" && value == "N":
		case option.Name == "READ ONLY" && (value == "0" || value == "DEFAULT"):
		case option.Name == "COMMENT":
			c.session.WarnOfNoEffect("The database option COMMENT")
		default:
			return sqlerr.Unsupported("the database option " + option.Name)
		}
	}
	id, err := chooseCollation(options, current, c.session.Settings().ServerCollation)
	if err != nil {
		return err
	}
	if err := c.session.RequireLevelForCollation(id); err != nil {
		return err
	}
	c.summary.Affected++
	return c.writer.PutDatabase(c.ctx, name, id)
}

func (c *change) dropDatabase(s *ast.DropDatabase) error {
	d, err := c.openDatabase(s.Name, account.Drop)
	if err != nil {
		return err
	}
	if d == nil {
		return c.excuse(s.IfExists, sqlerr.New(sqlerr.DBDropExists, "Can't drop database '%s'; database doesn't exist", s.Name))
	}
	return c.removeDatabase(d)
}

func (c *change) removeDatabase(d *catalog.Database) error {
	var names []objectName
	for _, t := range d.Tables() {
		names = append(names, objectName{d.Name, t.Name})
	}
	for _, view := range d.Programs(catalog.View) {
		names = append(names, objectName{d.Name, view.Name})
	}
	if err := c.lock(names...); err != nil {
		return err
	}
	if err := c.drop(d.Tables()); err != nil {
		return err
	}
	for _, routine := range slices.Concat(d.Programs(catalog.Procedure), d.Programs(catalog.Function)) {
		if err := c.forgetGrants(d.Name, routine); err != nil {
			return err
		}
	}
	c.summary.Affected = uint64(len(names))
	c.session.NoteDroppedDatabase(d.Name)
	if strings.EqualFold(c.session.Database(), d.Name) {
		c.afterCommit = append(c.afterCommit, func() { c.session.SetDatabase("") })
	}
	return c.writer.DeleteDatabase(c.ctx, d)
}
