package account

import (
	"strings"
	"sync/atomic"
	"time"

	"github.com/dolthub/go-mysql-server/sql/mysql_db"
)

// AddTo adds grants to one of go-mysql-server's sets.
func AddTo(set mysql_db.PrivilegeSet, grants []Grant) {
	for _, g := range grants {
		switch types := g.Privileges.Types(); g.Level {
		case GlobalLevel:
			set.AddGlobalStatic(types...)
		case DatabaseLevel:
			set.AddDatabase(g.Database, types...)
		case TableLevel:
			set.AddTable(g.Database, g.Name, types...)
		case ProcedureLevel, FunctionLevel:
			set.AddRoutine(g.Database, g.Name, g.Level == ProcedureLevel, types...)
		}
	}
}

// fill puts the accounts into go-mysql-server's grant tables.
func (d *Directory) fill(tables *mysql_db.MySQLDb) {
	editor := tables.Editor()
	defer editor.Close()
	for _, a := range d.Accounts {
		user := &mysql_db.User{
			User: a.User, Host: a.Host, Plugin: string(a.Credential.Plugin), AuthString: string(a.Credential.Hash),
			Locked: a.Locked, SslType: when(a.RequireTLS, "ANY"), PrivilegeSet: mysql_db.NewPrivilegeSet(), PasswordLastChanged: time.Unix(1, 0).UTC(),
		}
		AddTo(user.PrivilegeSet, a.Grants)
		editor.PutUser(user)
		for _, m := range a.Roles {
			editor.PutRoleEdge(&mysql_db.RoleEdge{FromUser: m.Role.User, FromHost: m.Role.Host, ToUser: a.User, ToHost: a.Host, WithAdminOption: m.Admin})
		}
	}
}

// grantTables is a Directory's `mysql` database, made when it is first read.
type grantTables = atomic.Pointer[mysql_db.MySQLDb]

// Tables returns the database `mysql`, which shows the accounts. It must not be written to.
func (d *Directory) Tables() *mysql_db.MySQLDb {
	tables := d.tables.Load()
	if tables == nil {
		tables = mysql_db.CreateEmptyMySQLDb()
		d.fill(tables)
		d.tables.Store(tables)
	}
	return tables
}

// IsSystem reports whether a database is one whose tables are made as they are read.
func IsSystem(database string) bool {
	return strings.EqualFold(database, "mysql") || strings.EqualFold(database, "performance_schema") ||
		strings.EqualFold(database, "information_schema")
}
