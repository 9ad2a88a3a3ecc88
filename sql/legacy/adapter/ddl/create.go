package ddl

import (
	"cmp"
	"errors"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/table"
)

func (c *change) createTable(s *ast.DDL) (err error) {
	names, err := spell(c.ctx, s.Table)
	if err != nil {
		return err
	}
	if s.OptSelect != nil && !s.Temporary {
		if err := c.need(account.Table(names[0].database, names[0].table), account.Insert); err != nil {
			return err
		}
	}
	database, err := c.claim(s, names[0])
	if sqlerr.Is(err, sqlerr.TableExists) {
		return excuse(c.ctx, s.IfNotExists, err)
	}
	if err != nil {
		return err
	}
	d := &draft{change: c, Table: &catalog.Table{Collation: database.Collation}}
	if s.OptLike != nil {
		if d, err = c.draftLike(s.OptLike.LikeTables[0], names[0]); err != nil {
			return err
		}
	}
	d.Database, d.Name, d.Temporary = database.Name, names[0].table, s.Temporary
	if s.OptSelect == nil {
		return d.create(s.TableSpec, nil)
	}
	reading, schema, rows, err := c.Query(c.ctx, s.OptSelect.Select)
	if err != nil {
		return err
	}
	d.query, _ = s.OptSelect.Select.(*ast.Select)
	if err = d.create(s.TableSpec, schema); err == nil {
		err = d.fill(reading, schema, rows)
	}
	if err = errors.Join(err, rows.Close(reading)); err != nil && d.Temporary {
		temporariesOf(c.session).forget(d.Table)
	}
	return err
}

// claim begins the statement, checks that the name is free, and returns its database.
func (c *change) claim(s *ast.DDL, name spelling) (_ *catalog.Database, err error) {
	if !s.Temporary {
		if err := c.begin(); err != nil {
			return nil, err
		}
		// A table that exists is not waited for.
		if c.snapshot, err = c.session.Catalog(); err != nil {
			return nil, err
		}
		if c.snapshot.Table(name.database, name.table) != nil {
			return nil, tableExists(name)
		}
		if err := c.lock(append(parentsIn(name, s.TableSpec), name)...); err != nil {
			return nil, err
		}
		return c.vacancy(name)
	}
	if err := cmp.Or(c.session.BeginTemporaryDDL(), checkName(name.table, "table", sqlerr.WrongTableName)); err != nil {
		return nil, err
	}
	if c.session.IsTemporary(name.database, name.table) {
		return nil, tableExists(name)
	}
	if c.snapshot, err = c.session.Catalog(); err != nil {
		return nil, err
	}
	return c.database(name.database)
}

// draftLike copies a definition without its foreign keys.
func (c *change) draftLike(model ast.TableName, name spelling) (*draft, error) {
	names, err := spell(c.ctx, model)
	if err != nil {
		return nil, err
	}
	source := names[0]
	t := TemporaryTable(c.session, source.database, source.table)
	if t == nil {
		if err := c.require(ast.AuthType_SELECT, source); err != nil {
			return nil, err
		}
		if err := c.session.UseTable(source.database, source.table, session.Read); err != nil {
			return nil, err
		}
		snapshot, err := c.session.Catalog()
		if err != nil {
			return nil, err
		}
		if t = snapshot.Table(source.database, source.table); t == nil {
			return nil, sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", source)
		}
	}
	d := c.draftOf(t)
	d.ForeignKeys, d.ReferencedBy, d.HasTriggers = nil, nil, false
	for i := range d.Checks {
		renumber(&d.Checks[i].Name, t.Name+checkInfix, name.table+checkInfix)
	}
	return d, nil
}

// create makes the table from a specification and the columns of a SELECT.
// Either may be nil.
func (d *draft) create(spec *ast.TableSpec, selected sql.Schema) error {
	spec = cmp.Or(spec, &ast.TableSpec{})
	if err := d.setOptions(spec.TableOpts); err != nil {
		return err
	}
	for _, definition := range spec.Columns {
		if definition.Name.EqualString(syntax.NoColumn) {
			continue
		}
		column, err := d.newColumn(definition)
		if err != nil {
			return err
		}
		d.Columns = append(d.Columns, column)
	}
	if err := d.addSelected(selected); err != nil {
		return err
	}
	if err := d.addKeysAndConstraints(spec); err != nil {
		return err
	}
	if err := d.finish(); err != nil {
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
