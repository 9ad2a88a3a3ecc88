package ddl

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/lockmgr"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
)

func (c *change) defineDatabase(s *ast.DBDDL) (err error) {
	name := cmp.Or(s.DBName, c.ctx.GetCurrentDatabase())
	check := s.Auth
	check.TargetType, check.TargetNames = ast.AuthTargetType_DatabaseIdentifiers, []string{name}
	if err := cmp.Or(checkName(name, "database", sqlerr.WrongDatabaseName), notSystem(name), c.authorize(check)); err != nil {
		return err
	}
	if err := c.begin(); err != nil {
		return err
	}
	if err := c.session.LockName(name, "", lockmgr.X); err != nil {
		return err
	}
	if c.snapshot, err = c.session.Catalog(); err != nil {
		return err
	}
	d, missing := c.database(name)
	switch action := strings.ToLower(s.Action); {
	case action == ast.CreateStr && d != nil:
		return excuse(c.ctx, s.IfNotExists, sqlerr.New(sqlerr.DBCreateExists, "Can't create database '%s'; database exists", name))
	case action == ast.CreateStr:
		return c.createDatabase(name, s.CharsetCollate)
	case action == ast.DropStr && d == nil:
		return excuse(c.ctx, s.IfExists, sqlerr.New(sqlerr.DBDropExists, "Can't drop database '%s'; database doesn't exist", name))
	case action == ast.DropStr:
		return c.dropDatabase(d)
	case d == nil:
		return missing
	default:
		return c.putDatabase(d.Name, d.Collation, s.CharsetCollate)
	}
}

func (c *change) createDatabase(name string, options []*ast.CharsetAndCollate) error {
	setting, err := c.ctx.GetSessionVariable(c.ctx, "collation_server")
	if err != nil {
		return err
	}
	collationName, _ := setting.(string)
	collation, err := chooseCollation("", collationName, catalog.DefaultCollation)
	if err != nil {
		return err
	}
	return c.putDatabase(name, collation, options)
}

func (c *change) putDatabase(name string, fallback sql.CollationID, options []*ast.CharsetAndCollate) error {
	var charset, collate string
	for _, option := range options {
		switch strings.ToLower(option.Type) {
		case "character set", "charset":
			charset = option.Value
		case "collate":
			collate = option.Value
		default:
			if !strings.EqualFold(option.Value, "n") {
				return syntax.Unsupported("the database option " + strings.ToUpper(option.Type))
			}
		}
	}
	collation, err := chooseCollation(charset, collate, fallback)
	if err != nil {
		return err
	}
	c.affected = 1
	return c.writer.PutDatabase(c.ctx, name, collation)
}

// chooseCollation returns fallback if neither name is given.
func chooseCollation(charset, collate string, fallback sql.CollationID) (sql.CollationID, error) {
	collation, err := sql.ParseCollation(charset, collate, false)
	if err != nil {
		return 0, err
	}
	collation = cmp.Or(collation, fallback)
	if collation.Sorter() == nil || collation.CharacterSet().Encoder() == nil {
		return 0, syntax.Unsupported("the collation " + collation.Name())
	}
	return collation, nil
}

func (c *change) dropDatabase(d *catalog.Database) error {
	var names []spelling
	for _, t := range d.Tables() {
		names = append(names, spelling{d.Name, t.Name})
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
	c.affected = uint64(len(names))
	if strings.EqualFold(c.ctx.GetCurrentDatabase(), d.Name) {
		c.afterCommit = append(c.afterCommit, func() { c.ctx.SetCurrentDatabase("") })
	}
	return c.writer.DeleteDatabase(c.ctx, d)
}
