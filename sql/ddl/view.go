package ddl

import (
	"cmp"
	"slices"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

func (c *change) createView(s *ast.CreateView) error {
	name, err := c.target(s.Name)
	if err != nil {
		return err
	}
	wanted := account.CreateView
	if s.Alter || s.OrReplace {
		wanted |= account.Drop
	}
	if err := c.require(name.object(), wanted); err != nil {
		return err
	}
	p, err := c.newProgram(catalog.View, name, s.Definer, s.Security)
	if err != nil {
		return err
	}
	if err := c.begin(); err != nil {
		return err
	}
	if err := c.lock(name); err != nil {
		return err
	}
	d, err := c.database(name.database)
	isTable, existing := c.tables[name.key()] != nil, c.view(name)
	switch replaces := s.Alter || s.OrReplace; {
	case err != nil:
		return err
	case !replaces && (isTable || existing != nil):
		return c.excuse(s.IfNotExists, errTableExists(name))
	case isTable:
		return errNotView(name)
	case s.Alter && existing == nil:
		return errNoSuchTable(name)
	case s.Alter:
		if err := c.inherit(p, existing, s); err != nil {
			return err
		}
	}
	if s.Algorithm != "" {
		p.Algorithm = strings.TrimPrefix(s.Algorithm, "UNDEFINED")
	}
	p.Check = s.Check
	return c.defineView(d, p, s)
}

// inherit keeps what ALTER VIEW does not state. Keeping another account as the definer needs what naming it would.
func (c *change) inherit(p, old *catalog.Program, s *ast.CreateView) (err error) {
	p.Algorithm = old.Algorithm
	if s.Security == ast.SecurityUnstated {
		p.Definer.Invoker = old.Definer.Invoker
	}
	if s.Definer == nil {
		p.Definer, err = c.session.Define(old.Definer.Name, p.Definer.Invoker)
	}
	return err
}

// defineView checks a view's query, fixes its columns, and stores it.
func (c *change) defineView(d *catalog.Database, p *catalog.Program, s *ast.CreateView) error {
	definition, err := bind.View(c.runner.BindOptions(), d.Name, s)
	// Privileges come first, so that an error tells nothing of tables that the account may not read.
	if definition != nil {
		err = cmp.Or(definition.Check(c.session), err)
	}
	if err != nil {
		return err
	}
	for _, use := range definition.Uses {
		// A view cannot read the one that it replaces.
		if catalog.NameOf(use.Database, use.Name) == catalog.NameOf(d.Name, p.Name) && !use.Indirect {
			return errNoSuchTable(objectName{d.Name, p.Name})
		}
	}
	for _, column := range definition.Columns {
		if err := checkName(column.Name, "column", sqlerr.WrongColumnName); err != nil {
			return err
		}
		p.Columns = append(p.Columns, c.viewColumn(column))
	}
	// A node at format level 1 makes up no names, so those that were made up are stored as a list too.
	madeUp := func(column catalog.Column) bool { return strings.HasPrefix(column.Name, "Name_exp_") }
	if len(s.Columns) > 0 || slices.ContainsFunc(p.Columns, madeUp) {
		names := make([]string, len(p.Columns))
		for i, column := range p.Columns {
			names[i] = token.QuoteName(column.Name)
		}
		p.Parameters = strings.Join(names, ",")
	}
	return c.putProgram(d.Name, p, s.Query, definition.Body)
}

// viewColumn describes one of a view's columns. As in MySQL, it shows the default and the comment of a stored one.
func (c *change) viewColumn(selected result.Column) catalog.Column {
	column := catalog.Column{Name: selected.Name, Type: catalog.Storable(selected.Type), Nullable: selected.Nullable}
	if model := c.modelOf(selected.Origin); model != nil && column.Type.Equal(model.Type) {
		column.Default, column.Comment, column.Packed = model.Default, model.Comment, model.Packed
	}
	return column
}

func (c *change) dropViews(names []objectName, ifExists bool) error {
	if err := checkDistinct(names); err != nil {
		return err
	}
	if err := c.lockToDrop(names); err != nil {
		return err
	}
	var unknown []string
	for _, name := range names {
		var err error
		switch view := c.view(name); {
		case view != nil:
			err = c.writer.DeleteProgram(c.ctx, name.database, view)
		case c.tables[name.key()] != nil:
			err = c.excuse(ifExists, errNotView(name))
		default:
			unknown = append(unknown, name.String())
		}
		if err != nil {
			return err
		}
	}
	return c.reportUnknown(unknown, ifExists)
}
