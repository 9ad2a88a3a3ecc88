package account

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
)

// A Change edits a copy of the directory. After an error the copy is to be thrown away.
type Change func(*Edit) error

// Diagnostics take the warnings and notes of a Change.
type Diagnostics interface {
	Raise(level sqlerr.Level, condition error)
}

// An Edit is what a Change works with.
type Edit struct {
	*Directory
	// Actor holds the rights of whoever runs the statement.
	Actor *Rights
	// Database is the current one, and Plugin the one for accounts that name none.
	Database string
	Plugin   Plugin
	// Has reports whether the catalog has a table, view or routine.
	Has         func(Object) bool
	Diagnostics Diagnostics
}

// ChangeOf returns what a statement does to users, roles or grants, or nil if it is of another family.
func ChangeOf(statement ast.Statement) Change {
	switch s := statement.(type) {
	case *ast.CreateUser:
		return change(s, (*Edit).createUsers)
	case *ast.CreateRole:
		return change(s, (*Edit).createRoles)
	case *ast.AlterUser:
		return change(s, (*Edit).alterUsers)
	case *ast.DropUser:
		return change(s, (*Edit).drop)
	case *ast.RenameUser:
		return change(s, (*Edit).rename)
	case *ast.SetPassword:
		return change(s, (*Edit).setPassword)
	case *ast.SetDefaultRole:
		return change(s, (*Edit).setDefaultRoles)
	case *ast.Grant:
		return change(s, (*Edit).grant)
	case *ast.Revoke:
		return change(s, (*Edit).revoke)
	case *ast.RevokeRoles:
		return change(s, (*Edit).revokeRoles)
	case *ast.GrantRoles:
		return func(e *Edit) error {
			return e.eachHolder(s.To, false, func(a *Account) error { return e.grantRoles(e.Actor.namesOf(s.Roles), a, s.WithAdminOption) })
		}
	default:
		return nil
	}
}

// change runs a statement, and then checks the names of the accounts that it has made.
func change[S ast.Statement](statement S, run func(*Edit, S) error) Change {
	return func(e *Edit) error {
		err := run(e, statement)
		for i := 0; i < len(e.Accounts) && err == nil; i++ {
			err = e.Accounts[i].Check()
		}
		return err
	}
}

// NameOf returns the account that a statement names, when it is run with these rights.
func (r *Rights) NameOf(written ast.Account) Name {
	if written.Current {
		return r.Account
	}
	return Name{User: written.User, Host: cmp.Or(strings.ToLower(written.Host), "%")}
}

func (r *Rights) namesOf(written []ast.Account) (names []Name) {
	for _, a := range written {
		names = append(names, r.NameOf(a))
	}
	return names
}

// ChoiceOf returns the roles that a statement chooses, when it is run with these rights.
func (r *Rights) ChoiceOf(written ast.RoleChoice) RoleChoice {
	return RoleChoice{All: written.All, Listed: !written.All, Names: r.namesOf(written.Roles)}
}

// Check refuses a name that no account can have.
func (n Name) Check() error {
	const maxUser, maxHost = 32, 255
	switch {
	case n.User == "":
		return unsupported("anonymous accounts")
	case !utf8.ValidString(n.User) || !utf8.ValidString(n.Host):
		return sqlerr.New(sqlerr.InvalidCharacters, "Invalid utf8mb4 character string in the name of an account")
	case utf8.RuneCountInString(n.User) > maxUser:
		return sqlerr.New(sqlerr.WrongStringLength, "String '%.70s' is too long for user name (should be no longer than %d)", n.User, maxUser)
	case len(n.Host) > maxHost:
		return sqlerr.New(sqlerr.WrongStringLength, "String '%.70s' is too long for host name (should be no longer than %d)", n.Host, maxHost)
	default:
		return nil
	}
}

func unsupported(what string) error {
	return sqlerr.New(sqlerr.NotSupported, "This version of Redoubt doesn't support %s", what)
}
