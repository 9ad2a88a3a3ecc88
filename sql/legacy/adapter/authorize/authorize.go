// Package authorize answers go-mysql-server's privilege checks from the session's rights.
//
// The tables that a statement reads and writes are not checked here but where
// they are opened, by Reference: only then is it known that a name is no common
// table expression or temporary table, and whose rights a view runs with.
package authorize

import (
	"cmp"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
)

// needs holds the privileges that each of the parser's checks asks for.
var needs = map[string]account.Privileges{
	ast.AuthType_ALTER: account.Alter, ast.AuthType_ALTER_ROUTINE: account.AlterRoutine, ast.AuthType_CREATE: account.Create,
	ast.AuthType_CREATE_ROUTINE: account.CreateRoutine, ast.AuthType_CREATE_TEMP: account.CreateTemporary,
	ast.AuthType_CREATE_VIEW: account.CreateView, ast.AuthType_DELETE: account.Delete, ast.AuthType_DROP: account.Drop,
	ast.AuthType_EVENT: account.Event, ast.AuthType_FILE: account.File, ast.AuthType_FOREIGN_KEY: account.References,
	ast.AuthType_INDEX: account.Index, ast.AuthType_INSERT: account.Insert, ast.AuthType_LOCK: account.Select | account.LockTables,
	ast.AuthType_PROCESS: account.Process, ast.AuthType_RELOAD: account.Reload, ast.AuthType_REPLACE: account.Insert | account.Delete,
	ast.AuthType_REPLICATION_CLIENT: account.Replication, ast.AuthType_SELECT: account.Select, ast.AuthType_TRIGGER: account.Trigger,
	ast.AuthType_UPDATE: account.Update,
}

// Handler is the sql.AuthorizationHandler. It keeps no state of its own.
type Handler struct {
	sql.NoopAuthorizationHandler
	// Deferred reports whether a check is of a table that will be checked when it is opened.
	Deferred func(ast.AuthInformation) bool
}

// HandleAuth implements sql.AuthorizationHandler.
func (h Handler) HandleAuth(ctx *sql.Context, _ sql.AuthorizationQueryState, check ast.AuthInformation) error {
	if check.AuthType == ast.AuthType_IGNORE || check.AuthType == ast.AuthType_SHOW {
		return nil // what SHOW may show is settled by which databases and tables can be seen
	}
	s := session.From(ctx)
	rights, err := s.Rights()
	if err != nil {
		return err
	}
	names := check.TargetNames
	in := func(database string) string { return cmp.Or(database, ctx.GetCurrentDatabase()) }
	switch check.AuthType {
	case ast.AuthType_CALL:
		return rights.Require(account.Object{Level: account.ProcedureLevel, Database: in(names[0]), Name: names[1]}, account.Execute)
	case ast.AuthType_RENAME:
		for pair := range slices.Chunk(names, 4) {
			err = cmp.Or(err, rights.Require(account.Table(in(pair[0]), pair[1]), account.Alter|account.Drop))
			if len(pair) == 4 {
				err = cmp.Or(err, rights.Require(account.Table(in(pair[2]), pair[3]), account.Create|account.Insert))
			}
		}
		return err
	case ast.AuthType_VISIBLE:
		return nil // the Provider refuses a database that cannot be seen
	case ast.AuthType_SHOW_CREATE_PROCEDURE:
		if rights.Has(account.Object{}, account.Select) {
			return nil
		}
		return rights.Require(account.Database(in(names[0])), account.AlterRoutine)
	}
	wanted := cmp.Or(needs[check.AuthType], account.Super)
	for _, object := range targets(check) {
		if object.Level != account.GlobalLevel {
			if object.Database = in(object.Database); object.Database == "" {
				continue // a common table expression, or else the lookup fails
			}
		}
		switch system := account.IsSystem(object.Database); {
		case system && wanted&(account.Insert|account.Update|account.Delete) != 0:
			return sqlerr.New(sqlerr.DBAccessDenied, "The database '%s' is read-only; change accounts with CREATE USER, ALTER USER and GRANT", object.Database)
		case !system && h.Deferred(check), object.Level == account.TableLevel && s.IsTemporary(object.Database, object.Name):
		default:
			err = cmp.Or(err, rights.Require(object, wanted))
		}
	}
	return err
}

func targets(check ast.AuthInformation) []account.Object {
	var objects []account.Object
	switch names := check.TargetNames; check.TargetType {
	case ast.AuthTargetType_DatabaseIdentifiers:
		for _, name := range names {
			objects = append(objects, account.Database(name))
		}
	case ast.AuthTargetType_MultipleTableIdentifiers:
		for pair := range slices.Chunk(names, 2) {
			objects = append(objects, account.Table(pair[0], pair[1]))
		}
	case ast.AuthTargetType_SingleTableIdentifier, ast.AuthTargetType_TableColumn:
		objects = append(objects, account.Table(names[0], names[1]))
	default:
		objects = append(objects, account.Object{})
	}
	return objects
}

// Sees reports whether the session may know of a database or table, and read its definition.
func Sees(ctx *sql.Context, object account.Object) bool {
	rights, err := session.From(ctx).Rights()
	return err == nil && rights.Sees(object)
}

// RequireSight is Sees with MySQL's error.
func RequireSight(ctx *sql.Context, object account.Object) error {
	rights, err := session.From(ctx).Rights()
	if err != nil || rights.Sees(object) {
		return err
	}
	return rights.Denial(object, account.Select)
}

// GrantTables returns the database `mysql`.
func GrantTables(ctx *sql.Context) (sql.Database, error) {
	directory, err := session.From(ctx).Directory()
	if err != nil {
		return nil, err
	}
	return directory.Tables(), nil
}
