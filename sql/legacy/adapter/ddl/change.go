// Package ddl runs the statements that define databases, tables, views, triggers,
// procedures and functions.
//
// A statement takes exclusive metadata locks on the tables that it names and on
// those that share a foreign key with them, edits copies of their definitions,
// moves whatever rows it must, and stores the definitions. All of that is one
// transaction. Only the building of an index gives its locks up meanwhile.
package ddl

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/lockmgr"
	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// A Library is what DDL needs of go-mysql-server.
type Library struct {
	// Catalog has the functions, and checks privileges.
	Catalog sql.Catalog
	// Query starts the SELECT of CREATE TABLE ... SELECT, and returns the context to read it with.
	Query func(*sql.Context, ast.SelectStatement) (*sql.Context, sql.Schema, sql.RowIter, error)
	// Plan checks a query in a database, and returns its columns.
	Plan func(ctx *sql.Context, database string, query ast.SelectStatement) (sql.Schema, error)
}

// Takes reports whether Run is for this statement.
func Takes(statement ast.Statement) bool {
	switch s := statement.(type) {
	case *ast.AlterTable, *ast.DBDDL, *syntax.Definition, *syntax.DropFunction, *syntax.AlterRoutine:
		return true
	case *ast.DDL:
		return s.User.IsEmpty()
	default:
		return false
	}
}

// Run runs and commits a statement, and returns the number of rows affected.
func Run(ctx *sql.Context, library Library, statement *syntax.Statement) (uint64, error) {
	for {
		affected, err := attempt(ctx, library, statement)
		if !errors.Is(err, errOvertaken) {
			return affected, err
		}
		ctx.ClearWarnings()
	}
}

func attempt(ctx *sql.Context, library Library, statement *syntax.Statement) (uint64, error) {
	c := &change{ctx: ctx, session: session.From(ctx), Library: library}
	c.tables, c.views = map[catalog.Name]*catalog.Table{}, map[catalog.Name]*catalog.Program{}
	err := c.run(statement)
	if c.writer.Txn != nil {
		if err == nil {
			err = c.save()
		}
		err = c.session.EndDDL(err)
	}
	if err != nil {
		return 0, err
	}
	for _, apply := range c.afterCommit {
		apply()
	}
	return c.affected, nil
}

// Rebuild copies a table into new trees, which packs its pages.
func Rebuild(ctx *sql.Context, library Library, name ast.TableName) error {
	clause := &ast.DDL{Action: ast.AlterStr, Auth: ast.AuthInformation{AuthType: ast.AuthType_IGNORE}}
	_, err := Run(ctx, library, &syntax.Statement{Statement: &ast.AlterTable{Table: name, Statements: []*ast.DDL{clause}}, Parsed: "ALTER TABLE t FORCE"})
	return err
}

// A change is one DDL statement under way.
type change struct {
	Library
	ctx     *sql.Context
	session *session.Session
	// writer is set by begin.
	writer   catalog.Writer
	snapshot *catalog.Snapshot
	// tables holds each locked name's definition as it now stands, or nil.
	tables map[catalog.Name]*catalog.Table
	// views holds the names that RENAME has given to views, or taken from them.
	views       map[catalog.Name]*catalog.Program
	affected    uint64
	afterCommit []func()
}

func (c *change) run(statement *syntax.Statement) error {
	switch s := statement.Statement.(type) {
	case *ast.DBDDL:
		return c.defineDatabase(s)
	case *ast.AlterTable:
		return c.alterTable(s, statement.Parsed)
	case *syntax.Definition:
		return c.define(s)
	case *syntax.AlterRoutine:
		return c.alterRoutine(s)
	case *syntax.DropFunction:
		return c.dropPrograms(catalog.Function, s.IfExists, s.Name)
	case *ast.DDL:
		if kind, names := dropsProgram(s); len(names) > 0 && strings.EqualFold(s.Action, ast.DropStr) {
			return c.dropPrograms(kind, s.IfExists, names...)
		} else if len(names) > 0 || s.ViewSpec != nil {
			return sqlerr.New(sqlerr.NotInProgram, "Views, triggers and procedures cannot be created in a stored procedure")
		}
		if err := c.authorize(s.Auth); err != nil {
			return err
		}
		switch strings.ToLower(s.Action) {
		case ast.CreateStr:
			if statement.Partitioned {
				compute.Warn(c.ctx, sqlerr.New(sqlerr.IgnoredOption, "PARTITION BY has no effect in Redoubt: the table is kept whole"))
			}
			return c.createTable(s)
		case ast.DropStr:
			return c.dropTables(s)
		case ast.RenameStr:
			return c.renameTables(s)
		case ast.TruncateStr:
			return c.truncateTable(s)
		}
	}
	return syntax.Unsupported("this statement")
}

func (c *change) authorize(check ast.AuthInformation) error {
	return c.Catalog.AuthorizationHandler().HandleAuth(c.ctx, nil, check)
}

func (c *change) require(privilege string, table spelling) error {
	return c.authorize(ast.AuthInformation{
		AuthType: privilege, TargetType: ast.AuthTargetType_SingleTableIdentifier, TargetNames: []string{table.database, table.table},
	})
}

// A spelling is a table's name as a statement wrote it.
type spelling struct{ database, table string }

func (s spelling) key() catalog.Name { return catalog.NameOf(s.database, s.table) }

func (s spelling) String() string { return s.database + "." + s.table }

func spell(ctx *sql.Context, names ...ast.TableName) ([]spelling, error) {
	spelled := make([]spelling, len(names))
	for i, name := range names {
		spelled[i] = spelling{cmp.Or(name.DbQualifier.String(), ctx.GetCurrentDatabase()), name.Name.String()}
		if spelled[i].database == "" {
			return nil, sqlerr.New(sqlerr.NoDatabase, "No database selected")
		}
		if err := notSystem(spelled[i].database); err != nil {
			return nil, err
		}
	}
	return spelled, nil
}

func notSystem(database string) error {
	if strings.EqualFold(database, "mysql") {
		return sqlerr.New(sqlerr.DBAccessDenied, "Access denied: the system database 'mysql' cannot be changed; "+
			"leave it out of a dump, with --ignore-database=mysql or --databases, and make the accounts with CREATE USER and GRANT")
	}
	if account.IsSystem(database) {
		return sqlerr.New(sqlerr.DBAccessDenied, "Access denied: the system database '%s' cannot be changed", database)
	}
	return nil
}

const maxNameLength = 64

// checkName refuses, with the given code, a name that cannot be stored.
func checkName(name, what string, code sqlerr.Code) error {
	if utf8.RuneCountInString(name) > maxNameLength {
		return sqlerr.New(sqlerr.TooLongName, "Identifier name '%s' is too long", name)
	}
	if name == "" || strings.HasSuffix(name, " ") || strings.ContainsRune(name, 0) || !utf8.ValidString(name) {
		return sqlerr.New(code, "Incorrect %s name '%s'", what, name)
	}
	return nil
}

// begin commits the open transaction and starts the statement's own.
func (c *change) begin() (err error) {
	if err := c.session.BeginDDL(); err != nil {
		return err
	}
	if c.writer.System, err = c.session.System(); err != nil {
		return err
	}
	c.writer.Txn, err = c.session.Txn()
	return err
}

// lock takes the metadata locks for changing some tables, and loads them and
// their neighbours by foreign key. It must precede any edit.
func (c *change) lock(names ...spelling) error {
	var named []catalog.Name
	for _, name := range names {
		named = append(named, name.key())
	}
	if err := c.lockNames(named, c.session.LockName); err != nil {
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
	if err := c.lockNames(neighbours, c.session.LockRelatedName); err != nil {
		return err
	}
	for _, name := range slices.Concat(named, neighbours) {
		t := c.snapshot.Table(name.Database, name.Table)
		if c.tables[name] = t; t == nil {
			continue
		}
		// This waits for what an earlier leader left unfinished to be rolled back.
		if err := c.writer.Txn.LockTable(c.ctx, t.Store, lockmgr.X); err != nil {
			return err
		}
	}
	return nil
}

// lockNames locks in one order, so that DDL statements seldom deadlock.
func (c *change) lockNames(names []catalog.Name, lock func(database, table string, mode lockmgr.Mode) error) (err error) {
	for _, name := range slices.SortedFunc(slices.Values(names), compareNames) {
		if err := lock(name.Database, "", lockmgr.IX); err != nil {
			return err
		}
		if err := lock(name.Database, name.Table, lockmgr.X); err != nil {
			return err
		}
	}
	c.snapshot, err = c.session.Catalog()
	return err
}

func compareNames(a, b catalog.Name) int {
	return cmp.Or(strings.Compare(a.Database, b.Database), strings.Compare(a.Table, b.Table))
}

// loaded returns the locked tables that exist, in order of name.
func (c *change) loaded() []*catalog.Table {
	var tables []*catalog.Table
	for _, name := range slices.SortedFunc(maps.Keys(c.tables), compareNames) {
		if t := c.tables[name]; t != nil {
			tables = append(tables, t)
		}
	}
	return tables
}

// existing returns a locked base table.
func (c *change) existing(name spelling) (*catalog.Table, error) {
	if t := c.tables[name.key()]; t != nil {
		return t, nil
	}
	if c.isView(name) {
		return nil, sqlerr.New(sqlerr.WrongObject, "'%s' is not BASE TABLE", name)
	}
	return nil, sqlerr.New(sqlerr.NoSuchTable, "Table '%s' doesn't exist", name)
}

func (c *change) isView(name spelling) bool { return c.view(name) != nil }

func (c *change) view(name spelling) *catalog.Program {
	if view, renamed := c.views[name.key()]; renamed {
		return view
	}
	return c.snapshot.Database(name.database).Program(catalog.View, name.table)
}

func (c *change) database(name string) (*catalog.Database, error) {
	if d := c.snapshot.Database(name); d != nil {
		return d, nil
	}
	return nil, sqlerr.New(sqlerr.BadDatabase, "Unknown database '%s'", name)
}

// save stores each definition that is not the snapshot's own.
func (c *change) save() error {
	for _, name := range slices.SortedFunc(maps.Keys(c.tables), compareNames) {
		var err error
		switch t, before := c.tables[name], c.snapshot.Table(name.Database, name.Table); t {
		case before:
		case nil:
			err = c.writer.DeleteTable(c.ctx, before)
		default:
			err = c.writer.PutTable(c.ctx, t)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// excuse makes a problem a note if the statement said IF [NOT] EXISTS.
func excuse(ctx *sql.Context, excused bool, problem error) error {
	if !excused {
		return problem
	}
	session.From(ctx).Raise(session.NoteLevel, problem)
	return nil
}
