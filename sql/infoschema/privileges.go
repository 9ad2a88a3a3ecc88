package infoschema

import (
	"iter"
	"slices"

	"redoubt/sql/account"
	"redoubt/sql/types"
)

func privilegeTables() []*systemTable {
	const roleColumns = "USER HOST GRANTEE GRANTEE_HOST ROLE_NAME ROLE_HOST IS_GRANTABLE IS_DEFAULT IS_MANDATORY"
	const roleGrantColumns = "GRANTOR GRANTOR_HOST GRANTEE GRANTEE_HOST "
	const privilegeColumns = " PRIVILEGE_TYPE IS_GRANTABLE"
	return []*systemTable{
		view("USER_PRIVILEGES", "GRANTEE TABLE_CATALOG"+privilegeColumns, listPrivileges(account.GlobalLevel)),
		view("SCHEMA_PRIVILEGES", "GRANTEE TABLE_CATALOG TABLE_SCHEMA"+privilegeColumns, listPrivileges(account.DatabaseLevel)),
		view("TABLE_PRIVILEGES", "GRANTEE TABLE_CATALOG TABLE_SCHEMA TABLE_NAME"+privilegeColumns, listPrivileges(account.TableLevel)),
		view("USER_ATTRIBUTES", "USER HOST ATTRIBUTE:text", func(l *listing) {
			for a := range l.visibleAccounts() {
				l.add(text(a.User), text(a.Host), null)
			}
		}),
		view("ENABLED_ROLES", "ROLE_NAME ROLE_HOST IS_DEFAULT IS_MANDATORY", func(l *listing) {
			for _, role := range l.rights.Roles {
				l.add(text(role.User), text(role.Host), l.isDefaultRole(role), yesNo(false))
			}
		}),
		view("APPLICABLE_ROLES", roleColumns, func(l *listing) { l.addRoles(false) }),
		view("ADMINISTRABLE_ROLE_AUTHORIZATIONS", roleColumns, func(l *listing) { l.addRoles(true) }),
		view("ROLE_TABLE_GRANTS", roleGrantColumns+"TABLE_CATALOG TABLE_SCHEMA TABLE_NAME"+privilegeColumns, listRoleGrants(account.TableLevel)),
		view("ROLE_ROUTINE_GRANTS", roleGrantColumns+"SPECIFIC_CATALOG SPECIFIC_SCHEMA SPECIFIC_NAME ROUTINE_CATALOG ROUTINE_SCHEMA ROUTINE_NAME"+
			privilegeColumns, listRoleGrants(account.ProcedureLevel, account.FunctionLevel)),
		hiddenView("PRIVILEGES", "Privilege Context Comment", listPrivilegeNames),
	}
}

// accounts returns them all, in order of name.
func (l *listing) accounts() []*account.Account {
	directory, err := l.session.Directory()
	if !l.ok(err) {
		return nil
	}
	return directory.Accounts
}

// findAccount returns an account with nothing in it if there is none of that name.
func (l *listing) findAccount(name account.Name) *account.Account {
	if directory, err := l.session.Directory(); l.ok(err) && directory.Find(name) != nil {
		return directory.Find(name)
	}
	return &account.Account{Name: name}
}

// visibleAccounts yields the reader's own, or all if the reader may read the grant tables.
func (l *listing) visibleAccounts() iter.Seq[*account.Account] {
	if l.rights.Has(account.Database(mysqlSchema), account.Select) {
		return slices.Values(l.accounts())
	}
	return slices.Values([]*account.Account{l.findAccount(l.rights.Account)})
}

func grantsAt(a *account.Account, levels ...account.Level) []account.Grant {
	return slices.DeleteFunc(slices.Clone(a.Grants), func(g account.Grant) bool { return !slices.Contains(levels, g.Level) })
}

// globalPrivileges returns those that an account holds on the whole server.
func globalPrivileges(a *account.Account) (held account.Privileges) {
	for _, g := range grantsAt(a, account.GlobalLevel) {
		held |= g.Privileges
	}
	return held
}

// addPrivileges adds a row for each privilege of a set, which begins with the given values.
func (l *listing) addPrivileges(held account.Privileges, leading ...types.Value) {
	names := (held &^ account.GrantOption).Names()
	if len(names) == 0 {
		names = []string{"USAGE"}
	}
	for _, name := range names {
		l.add(append(leading, text(name), yesNo(held&account.GrantOption != 0))...)
	}
}

func listPrivileges(level account.Level) func(*listing) {
	return func(l *listing) {
		for a := range l.visibleAccounts() {
			grantee := text(a.String())
			if level == account.GlobalLevel {
				l.addPrivileges(globalPrivileges(a), grantee, def)
				continue
			}
			for _, g := range grantsAt(a, level) {
				leading := []types.Value{grantee, def, text(g.Database)}
				if level == account.TableLevel {
					leading = append(leading, text(g.Name))
				}
				l.addPrivileges(g.Privileges, leading...)
			}
		}
	}
}

func listRoleGrants(levels ...account.Level) func(*listing) {
	return func(l *listing) {
		for _, role := range l.rights.Roles {
			for _, g := range grantsAt(l.findAccount(role), levels...) {
				object := []types.Value{def, text(g.Database), text(g.Name)}
				if g.Level != account.TableLevel {
					object = slices.Concat(object, object)
				}
				l.addPrivileges(g.Privileges, slices.Concat([]types.Value{null, null, text(role.User), text(role.Host)}, object)...)
			}
		}
	}
}

func (l *listing) isDefaultRole(role account.Name) types.Value {
	return yesNo(slices.Contains(l.findAccount(l.rights.Account).DefaultRoles, role))
}

// addRoles lists the roles that the reader holds, directly or through others.
func (l *listing) addRoles(onlyGrantable bool) {
	reader := l.rights.Account
	holders := []account.Name{reader}
	for i := 0; i < len(holders); i++ {
		for _, m := range l.findAccount(holders[i]).Roles {
			if !slices.Contains(holders, m.Role) {
				holders = append(holders, m.Role)
			}
			if m.Admin || !onlyGrantable {
				l.add(text(reader.User), text(reader.Host), text(holders[i].User), text(holders[i].Host), text(m.Role.User), text(m.Role.Host),
					yesNo(m.Admin), l.isDefaultRole(m.Role), yesNo(false))
			}
		}
	}
}

// listPrivilegeNames says of each privilege where it can be granted.
func listPrivilegeNames(l *listing) {
	for _, name := range (account.AllAt(account.GlobalLevel) | account.GrantOption).Names() {
		context := "Server Admin"
		switch privilege, _ := account.ParsePrivilege(name); {
		case privilege == account.GrantOption:
			context = "Databases,Tables,Functions,Procedures"
		case privilege&account.AllAt(account.TableLevel) != 0:
			context = "Tables"
		case privilege&account.AllAt(account.ProcedureLevel) != 0:
			context = "Functions,Procedures"
		case privilege&account.AllAt(account.DatabaseLevel) != 0:
			context = "Databases"
		}
		l.add(text(capitalize(name)), text(context), blank)
	}
	l.add(text("Usage"), text("Server Admin"), blank)
}
