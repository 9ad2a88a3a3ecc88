package account

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
)

var levels = map[ast.GrantLevel]Level{
	ast.GlobalLevel: GlobalLevel, ast.DatabaseLevel: DatabaseLevel, ast.TableLevel: TableLevel,
	ast.ProcedureLevel: ProcedureLevel, ast.FunctionLevel: FunctionLevel,
}

// privilegesAt returns the privileges that a statement lists for an object of a level.
func (e *Edit) privilegesAt(level Level, listed []ast.Privilege) (Privileges, error) {
	var all Privileges
	for _, item := range listed {
		privilege, known := ParsePrivilege(item.Name)
		switch {
		case len(item.Columns) > 0:
			return 0, unsupported("privileges on columns; grant them on a view instead")
		case known:
			all |= privilege
		case otherNames[item.Name] != 0:
			all |= otherNames[item.Name]
		case leftOut[item.Name] != "":
			e.Diagnostics.Raise(sqlerr.LevelWarning, sqlerr.New(sqlerr.IgnoredOption, "The privilege %s was left out: %s", item.Name, leftOut[item.Name]))
		case item.Name == "ALL":
			all |= allAt[level]
		case item.Name != "USAGE":
			return 0, unsupported("the privilege " + item.Name)
		}
	}
	return all, nil
}

func checkObjectName(name string) error {
	const maxName = 128 // of a pattern: a name of 64 characters, each one escaped
	if name == "" || !utf8.ValidString(name) || utf8.RuneCountInString(name) > maxName {
		return sqlerr.New(sqlerr.WrongTableName, "Incorrect name '%.100s'", name)
	}
	return nil
}

var escapeWildcards = strings.NewReplacer(`\`, `\\`, "_", `\_`, "%", `\%`)

// object returns what follows ON, in the current database if it names none.
func (e *Edit) object(on ast.GrantObject) (Object, error) {
	o := Object{Level: levels[on.Level], Database: cmp.Or(on.Database, e.Database), Name: on.Name}
	switch {
	case o.Level == GlobalLevel:
		return Object{}, nil
	case o.Database == "":
		return o, sqlerr.New(sqlerr.NoDatabase, "No database selected")
	case o.Level != DatabaseLevel:
		return o, cmp.Or(checkObjectName(o.Database), checkObjectName(o.Name))
	case on.Database == "":
		o.Database = escapeWildcards.Replace(o.Database)
	}
	return o, checkObjectName(o.Database)
}

// resolve reads "privileges ON object", and checks that the actor may pass them on.
func (e *Edit) resolve(listed []ast.Privilege, on ast.GrantObject) (g Grant, err error) {
	if g.Privileges, err = e.privilegesAt(levels[on.Level], listed); err != nil {
		return g, err
	}
	if g.Object, err = e.object(on); err != nil {
		return g, err
	}
	switch misplaced := g.Privileges &^ (allAt[g.Level] | GrantOption); {
	case misplaced == 0:
		return g, e.Actor.mayPassOn(g.Object, g.Privileges)
	case g.Level == DatabaseLevel:
		return g, sqlerr.New(sqlerr.WrongUsage, "Incorrect usage of DB GRANT and GLOBAL PRIVILEGES")
	default:
		return g, sqlerr.New(sqlerr.IllegalGrant, "Illegal GRANT/REVOKE command; %s cannot be granted on a %s", misplaced, g.Level)
	}
}

func (a *Account) grantOn(object Object) int {
	return slices.IndexFunc(a.Grants, func(g Grant) bool { return g.same(object) })
}

func (a *Account) give(g Grant) {
	if i := a.grantOn(g.Object); i >= 0 {
		a.Grants[i].Privileges |= g.Privileges
	} else if g.Privileges != 0 {
		a.Grants = append(a.Grants, g)
	}
}

func (e *Edit) grant(statement *ast.Grant) error {
	g, err := e.resolve(statement.Privileges, statement.On)
	if err != nil {
		return err
	}
	if statement.WithGrantOption {
		g.Privileges |= GrantOption
	}
	if err := e.requirePresent(g); err != nil {
		return err
	}
	for _, user := range statement.To {
		a, err := e.grantee(user, statement.Options)
		if err != nil {
			return err
		}
		a.give(g)
	}
	return nil
}

// requirePresent refuses a grant on a table or routine that is missing, unless it lets the table be made.
func (e *Edit) requirePresent(g Grant) error {
	switch {
	case g.Name == "" || g.Privileges&(Create|CreateView) != 0 || e.Has(g.Object):
		return nil
	case g.Level == TableLevel:
		return sqlerr.New(sqlerr.NoSuchTable, "Table '%s.%s' doesn't exist", g.Database, g.Name)
	default:
		return sqlerr.New(sqlerr.DoesNotExist, "FUNCTION or PROCEDURE %s.%s does not exist", g.Database, g.Name)
	}
}

// ForgetRoutine takes away every grant on a routine that has been dropped, so that the next of that name starts with none.
func ForgetRoutine(routine Object) Change {
	return func(e *Edit) error {
		for _, a := range e.Accounts {
			a.Grants = slices.DeleteFunc(a.Grants, func(g Grant) bool { return g.same(routine) })
		}
		return nil
	}
}

// GrantToCreator lets the actor run, alter and drop a routine that it has just made.
func GrantToCreator(routine Object) Change {
	return func(e *Edit) error {
		if a := e.Find(e.Actor.Account); a != nil && !e.Actor.Has(routine, onRoutines) {
			a.give(Grant{routine, onRoutines})
		}
		return nil
	}
}

// grantee returns the account that a GRANT names. As in MySQL 5.7, one with IDENTIFIED is made if need be.
func (e *Edit) grantee(user ast.UserSpec, options ast.AccountOptions) (*Account, error) {
	if err := e.Actor.requireAny(CreateUser); err != nil && (user.Identified != nil || options != ast.AccountOptions{}) {
		return nil, err
	}
	name := e.Actor.NameOf(user.Account)
	a := e.Find(name)
	if a == nil && user.Identified == nil {
		return nil, sqlerr.New(sqlerr.GrantToNoUser, "You are not allowed to create a user with GRANT")
	}
	if a == nil {
		a = e.create(name)
	}
	a.apply(options)
	return a, a.identify(user.Identified)
}

func unknownRole(name Name) error {
	return sqlerr.New(sqlerr.UnknownRole, "Unknown authorization ID %s", name.Quoted())
}

// eachHolder changes the accounts that a statement lists. If lenient, one that is missing is a warning.
func (e *Edit) eachHolder(listed []ast.Account, lenient bool, change func(*Account) error) error {
	for _, name := range e.Actor.namesOf(listed) {
		a := e.Find(name)
		switch {
		case a != nil:
			if err := change(a); err != nil {
				return err
			}
		case lenient:
			e.Diagnostics.Raise(sqlerr.LevelWarning, absent(name))
		default:
			return unknownRole(name)
		}
	}
	return nil
}

// administer checks that a role exists, and that the actor may grant and revoke it.
func (e *Edit) administer(role Name) error {
	if err := e.Actor.requireAny(Super); err != nil && !slices.Contains(e.Actor.administered, role) {
		return err
	}
	if e.Find(role) == nil {
		return unknownRole(role)
	}
	return nil
}

func (e *Edit) grantRoles(roles []Name, to *Account, admin bool) error {
	for _, role := range roles {
		if err := e.administer(role); err != nil {
			return err
		}
		if slices.Contains(e.reach([]Name{role}), to) {
			return sqlerr.New(sqlerr.RoleLoop, "User account %s is directly or indirectly granted to the role %s. The GRANT would create a loop", to.Quoted(), role.Quoted())
		}
		if i := to.membership(role); i >= 0 {
			to.Roles[i].Admin = to.Roles[i].Admin || admin
		} else {
			to.Roles = append(to.Roles, Membership{Role: role, Admin: admin})
		}
	}
	return nil
}

func (e *Edit) revokeRoles(statement *ast.RevokeRoles) error {
	return e.eachHolder(statement.From, statement.IgnoreUnknownUser, func(a *Account) error {
		for _, role := range e.Actor.namesOf(statement.Roles) {
			err := e.administer(role)
			if statement.IfExists && sqlerr.Is(err, sqlerr.UnknownRole) {
				e.Diagnostics.Raise(sqlerr.LevelWarning, err)
			} else if err != nil {
				return err
			}
			a.leave(role)
		}
		return nil
	})
}

func (e *Edit) revoke(statement *ast.Revoke) error {
	if statement.Everything {
		if err := e.Actor.requireAny(CreateUser); err != nil {
			return err
		}
		return e.eachHolder(statement.From, statement.IgnoreUnknownUser, func(a *Account) error {
			a.Grants = nil
			return nil
		})
	}
	g, err := e.resolve(statement.Privileges, statement.On)
	if err != nil {
		return err
	}
	for _, name := range e.Actor.namesOf(statement.From) {
		switch err := e.take(name, g); {
		case err == nil:
		case statement.IgnoreUnknownUser && e.Find(name) == nil:
			e.Diagnostics.Raise(sqlerr.LevelWarning, absent(name))
		case statement.IfExists:
			e.Diagnostics.Raise(sqlerr.LevelWarning, err)
		default:
			return err
		}
	}
	return nil
}

func (e *Edit) take(name Name, g Grant) error {
	a := e.Find(name)
	if a == nil {
		return noSuchGrant(name)
	}
	switch i := a.grantOn(g.Object); {
	case i >= 0:
		if a.Grants[i].Privileges &^= g.Privileges; a.Grants[i].Privileges == 0 {
			a.Grants = slices.Delete(a.Grants, i, i+1)
		}
		return nil
	case g.Level == GlobalLevel:
		return nil
	case g.Level == DatabaseLevel:
		return noSuchGrant(name)
	case g.Level == TableLevel:
		return sqlerr.New(sqlerr.NoSuchTableGrant, "There is no such grant defined for user '%s' on host '%s' on table '%s'", name.User, name.Host, g.Name)
	default:
		return sqlerr.New(sqlerr.NoSuchRoutineGrant, "There is no such grant defined for user '%s' on host '%s' on routine '%s'", name.User, name.Host, g.Name)
	}
}

func noSuchGrant(name Name) error {
	return sqlerr.New(sqlerr.NoSuchGrant, "There is no such grant defined for user '%s' on host '%s'", name.User, name.Host)
}
