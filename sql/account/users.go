package account

import (
	"cmp"

	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
)

// identify gives the account the credential of an IDENTIFIED clause, if there is one.
func (a *Account) identify(clause *ast.Identification) (err error) {
	if clause == nil {
		return nil
	}
	plugin := a.Credential.Plugin
	if clause.Plugin != "" {
		if plugin, err = ParsePlugin(clause.Plugin); err != nil {
			return err
		}
	}
	switch {
	case clause.Replace != nil && !a.Credential.Accepts(*clause.Replace):
		err = sqlerr.New(sqlerr.IncorrectCurrentPassword, "Incorrect current password. Specify the correct password which has to be replaced.")
	case clause.Kind == ast.HashedSecret:
		a.Credential, err = importCredential(plugin, clause.Secret)
	default:
		a.Credential, err = NewCredential(plugin, clause.Secret)
	}
	return err
}

func (a *Account) apply(options ast.AccountOptions) {
	if options.RequireSSL != ast.Unstated {
		a.RequireTLS = options.RequireSSL == ast.Yes
	}
	if options.Locked != ast.Unstated {
		a.Locked = options.Locked == ast.Yes
	}
}

func absent(name Name) error {
	return sqlerr.New(sqlerr.UserDoesNotExist, "Authorization ID %s does not exist.", name)
}

// failed reports that an account is there when it should not be, or the reverse. If excused, that is a note.
func (e *Edit) failed(operation string, name Name, excused bool) error {
	switch {
	case !excused:
		return sqlerr.New(sqlerr.UserOperationFailed, "Operation %s failed for %s", operation, name)
	case e.Find(name) == nil:
		e.Diagnostics.Raise(sqlerr.LevelNote, absent(name))
	default:
		e.Diagnostics.Raise(sqlerr.LevelNote, sqlerr.New(sqlerr.UserAlreadyExists, "Authorization ID %s already exists.", name))
	}
	return nil
}

func (e *Edit) create(name Name) *Account {
	if needsLookup(name.Host) {
		e.Diagnostics.Raise(sqlerr.LevelWarning, sqlerr.New(sqlerr.HostNameUnused,
			"Host names are not resolved, so no client can log in as %s; use an address or a pattern of addresses", name))
	}
	a := &Account{Name: name, Credential: Credential{Plugin: e.Plugin}}
	e.add(a)
	return a
}

func (e *Edit) createUsers(statement *ast.CreateUser) error {
	err := e.Actor.requireAny(CreateUser)
	for i := 0; i < len(statement.Users) && err == nil; i++ {
		name := e.Actor.NameOf(statement.Users[i].Account)
		if e.Find(name) != nil {
			err = e.failed("CREATE USER", name, statement.IfNotExists)
			continue
		}
		a := e.create(name)
		a.apply(statement.Options)
		a.DefaultRoles = e.Actor.namesOf(statement.DefaultRoles)
		err = cmp.Or(a.identify(statement.Users[i].Identified), e.grantRoles(a.DefaultRoles, a, false))
	}
	return err
}

func (e *Edit) createRoles(statement *ast.CreateRole) error {
	if err := e.Actor.requireAny(CreateUser | CreateRole); err != nil {
		return err
	}
	for _, name := range e.Actor.namesOf(statement.Roles) {
		if e.Find(name) == nil {
			e.create(name).Locked = true
		} else if err := e.failed("CREATE ROLE", name, statement.IfNotExists); err != nil {
			return err
		}
	}
	return nil
}

func (e *Edit) alterUsers(statement *ast.AlterUser) error {
	for _, user := range statement.Users {
		name := e.Actor.NameOf(user.Account)
		onlyPassword := statement.Options == ast.AccountOptions{} && (user.Identified == nil || user.Identified.Plugin == "")
		err := e.Actor.requireAny(CreateUser)
		if err != nil && (name != e.Actor.Account || !onlyPassword) {
			return err
		}
		if a := e.Find(name); a == nil {
			err = e.failed("ALTER USER", name, statement.IfExists)
		} else {
			a.apply(statement.Options)
			err = a.identify(user.Identified)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (e *Edit) setPassword(statement *ast.SetPassword) error {
	a, err := e.ownOrManaged(e.Actor.NameOf(statement.Account))
	if err != nil {
		return err
	}
	clause := ast.Identification{Kind: ast.PlainSecret, Secret: statement.Password, Replace: statement.Replace}
	// Before MySQL 8, and in MariaDB, a hash stood here. Taking one for a password would lock its owner out.
	if !statement.Wrapped && (Credential{Hash: []byte(clause.Secret)}).nativeDigest() != nil {
		clause.Plugin, clause.Kind = string(Native), ast.HashedSecret
	}
	return a.identify(&clause)
}

// ownOrManaged returns an account that is the actor's own, or any if the actor manages accounts.
func (e *Edit) ownOrManaged(name Name) (*Account, error) {
	if err := e.Actor.requireAny(CreateUser); err != nil && name != e.Actor.Account {
		return nil, err
	}
	if a := e.Find(name); a != nil {
		return a, nil
	}
	return nil, sqlerr.New(sqlerr.NoSuchUser, "Can't find any matching row in the user table")
}

func (e *Edit) setDefaultRoles(statement *ast.SetDefaultRole) error {
	choice := e.Actor.ChoiceOf(statement.Choice)
	for _, name := range e.Actor.namesOf(statement.Users) {
		a, err := e.ownOrManaged(name)
		if statement.IfExists && sqlerr.Is(err, sqlerr.NoSuchUser) {
			e.Diagnostics.Raise(sqlerr.LevelNote, absent(name))
			continue
		}
		if err != nil {
			return err
		}
		if err := choice.Check(e.Directory, name); err != nil {
			return err
		}
		a.DefaultRoles = choice.of(a)
	}
	return nil
}

func (e *Edit) drop(statement *ast.DropUser) error {
	operation, needs := "DROP USER", CreateUser
	if statement.Role {
		operation, needs = "DROP ROLE", CreateUser|DropRole
	}
	err := e.Actor.requireAny(needs)
	for i := 0; i < len(statement.Accounts) && err == nil; i++ {
		name := e.Actor.NameOf(statement.Accounts[i])
		if a := e.Find(name); a == nil {
			err = e.failed(operation, name, statement.IfExists)
		} else if !a.Locked {
			err = e.Actor.requireAny(CreateUser) // DROP ROLE alone drops no user
		}
		e.remove(name)
	}
	return err
}

func (e *Edit) rename(statement *ast.RenameUser) error {
	if err := e.Actor.requireAny(CreateUser); err != nil {
		return err
	}
	for _, pair := range statement.Renames {
		from, to := e.Actor.NameOf(pair.From), e.Actor.NameOf(pair.To)
		a := e.Find(from)
		if a == nil || e.Find(to) != nil || e.isGranted(from) {
			return e.failed("RENAME USER", from, false)
		}
		e.remove(from)
		a.Name = to
		*e.create(to) = *a
	}
	return nil
}

func (d *Directory) isGranted(role Name) bool {
	for _, a := range d.Accounts {
		if a.membership(role) >= 0 {
			return true
		}
	}
	return false
}
