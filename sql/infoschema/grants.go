package infoschema

import (
	"slices"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/types"
)

// A privilegeColumn is one of the columns of a grant table that say Y or N.
type privilegeColumn struct {
	name      string
	privilege account.Privileges
}

// The columns of mysql.user. The last two stand apart from the others there.
var (
	userPrivileges = []privilegeColumn{
		{"Select", account.Select}, {"Insert", account.Insert}, {"Update", account.Update}, {"Delete", account.Delete},
		{"Create", account.Create}, {"Drop", account.Drop}, {"Reload", account.Reload}, {"Shutdown", account.Shutdown},
		{"Process", account.Process}, {"File", account.File}, {"Grant", account.GrantOption}, {"References", account.References},
		{"Index", account.Index}, {"Alter", account.Alter}, {"Show_db", account.ShowDatabases}, {"Super", account.Super},
		{"Create_tmp_table", account.CreateTemporary}, {"Lock_tables", account.LockTables}, {"Execute", account.Execute},
		{"Repl_slave", account.ReplicationSlave}, {"Repl_client", account.Replication}, {"Create_view", account.CreateView},
		{"Show_view", account.ShowView}, {"Create_routine", account.CreateRoutine}, {"Alter_routine", account.AlterRoutine},
		{"Create_user", account.CreateUser}, {"Event", account.Event}, {"Trigger", account.Trigger}, {"Create_tablespace", account.CreateTablespace},
	}
	rolePrivileges = []privilegeColumn{{"Create_role", account.CreateRole}, {"Drop_role", account.DropRole}}
)

// databasePrivileges are the columns of mysql.db.
var databasePrivileges = []privilegeColumn{
	{"Select", account.Select}, {"Insert", account.Insert}, {"Update", account.Update}, {"Delete", account.Delete},
	{"Create", account.Create}, {"Drop", account.Drop}, {"Grant", account.GrantOption}, {"References", account.References},
	{"Index", account.Index}, {"Alter", account.Alter}, {"Create_tmp_table", account.CreateTemporary}, {"Lock_tables", account.LockTables},
	{"Create_view", account.CreateView}, {"Show_view", account.ShowView}, {"Create_routine", account.CreateRoutine},
	{"Alter_routine", account.AlterRoutine}, {"Execute", account.Execute}, {"Event", account.Event}, {"Trigger", account.Trigger},
}

// grantTables are those of the database mysql that show the accounts. Reading them takes SELECT, as for any table.
func grantTables() []*systemTable {
	return []*systemTable{
		define(mysqlSchema, "user", "Host User"+privilegeColumnNames(userPrivileges)+` ssl_type ssl_cipher x509_issuer x509_subject
			max_questions:int max_updates:int max_connections:int max_user_connections:int plugin authentication_string:text password_expired
			password_last_changed:time password_lifetime:int account_locked`+privilegeColumnNames(rolePrivileges)+`
			Password_reuse_history:int Password_reuse_time:int Password_require_current User_attributes:text identity`, forEachAccount((*listing).addUser)),
		define(mysqlSchema, "db", "Host Db User"+privilegeColumnNames(databasePrivileges), forEachAccount(func(l *listing, a *account.Account) {
			for _, g := range grantsAt(a, account.DatabaseLevel) {
				l.add(append([]types.Value{text(a.Host), text(g.Database), text(a.User)}, privilegeFlags(databasePrivileges, g.Privileges)...)...)
			}
		})),
		define(mysqlSchema, "tables_priv", "Host Db User Table_name Grantor Timestamp:time Table_priv Column_priv", forEachAccount(func(l *listing, a *account.Account) {
			for _, g := range grantsAt(a, account.TableLevel) {
				l.add(text(a.Host), text(g.Database), text(a.User), text(g.Name), blank, null, privilegeSet(g.Privileges), blank)
			}
		})),
		define(mysqlSchema, "procs_priv", "Host Db User Routine_name Routine_type Grantor Proc_priv Timestamp:time", forEachAccount(func(l *listing, a *account.Account) {
			for _, g := range grantsAt(a, account.ProcedureLevel, account.FunctionLevel) {
				l.add(text(a.Host), text(g.Database), text(a.User), text(g.Name), text(strings.ToUpper(string(g.Level))), blank, privilegeSet(g.Privileges), null)
			}
		})),
		define(mysqlSchema, "role_edges", "FROM_HOST FROM_USER TO_HOST TO_USER WITH_ADMIN_OPTION", forEachAccount(func(l *listing, a *account.Account) {
			for _, m := range a.Roles {
				l.add(text(m.Role.Host), text(m.Role.User), text(a.Host), text(a.User), flag(m.Admin))
			}
		})),
		define(mysqlSchema, "default_roles", "HOST USER DEFAULT_ROLE_HOST DEFAULT_ROLE_USER", forEachAccount(func(l *listing, a *account.Account) {
			for _, role := range a.DefaultRoles {
				l.add(text(a.Host), text(a.User), text(role.Host), text(role.User))
			}
		})),
	}
}

func forEachAccount(add func(*listing, *account.Account)) func(*listing) {
	return func(l *listing) {
		for _, a := range l.accounts() {
			add(l, a)
		}
	}
}

func (l *listing) addUser(a *account.Account) {
	held := globalPrivileges(a)
	l.add(slices.Concat(
		[]types.Value{text(a.Host), text(a.User)}, privilegeFlags(userPrivileges, held),
		[]types.Value{
			text(when(a.RequireTLS, "ANY")), blank, blank, blank, zero, zero, zero, zero,
			text(a.Credential.Plugin), text(string(a.Credential.Hash)), flag(false), null, null, flag(a.Locked),
		},
		privilegeFlags(rolePrivileges, held), []types.Value{null, null, null, null, blank},
	)...)
}

func flag(set bool) types.Value { return text(either(set, "Y", "N")) }

func privilegeColumnNames(columns []privilegeColumn) (names string) {
	for _, c := range columns {
		names += " " + c.name + "_priv"
	}
	return names
}

func privilegeFlags(columns []privilegeColumn, held account.Privileges) []types.Value {
	flags := make([]types.Value, len(columns))
	for i, c := range columns {
		flags[i] = flag(held&c.privilege != 0)
	}
	return flags
}

// privilegeSet spells privileges as the members of a grant table's SET column.
func privilegeSet(held account.Privileges) types.Value {
	odd := map[string]string{"GRANT OPTION": "Grant", "CREATE VIEW": "Create View", "ALTER ROUTINE": "Alter Routine"}
	var members []string
	for _, name := range held.Names() {
		members = append(members, either(odd[name] != "", odd[name], capitalize(name)))
	}
	return text(strings.Join(members, ","))
}

// capitalize leaves only the first letter of some keywords in upper case.
func capitalize(keywords string) string { return keywords[:1] + strings.ToLower(keywords[1:]) }
