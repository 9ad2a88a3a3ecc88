// Package account holds users, roles and grants, and the statements that
// change them. All of them are one row of the catalog, so a change is atomic
// and reaches every node with the redo.
//
// go-mysql-server has accounts too, but there SUPER implies every privilege,
// every granted role is always active, and hosts match in no fixed order.
package account

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"redoubt/sql/legacy/token"
	"redoubt/sql/strictjson"
)

// The JSON names in this package are a stored format.

// A Name identifies a user or a role. Host is in lower case.
type Name struct {
	User string `json:"user"`
	Host string `json:"host"`
}

// Root is the account that a new database has.
var Root = Name{User: "root", Host: "%"}

// String returns the name as error messages show it.
func (n Name) String() string { return "'" + n.User + "'@'" + n.Host + "'" }

// Quoted returns the name as a statement may hold it.
func (n Name) Quoted() string { return token.QuoteName(n.User) + "@" + token.QuoteName(n.Host) }

func (n Name) compare(other Name) int {
	return cmp.Or(strings.Compare(n.User, other.User), strings.Compare(n.Host, other.Host))
}

// An Account is a user, or a role, which is a locked user.
type Account struct {
	Name
	Credential   Credential   `json:"credential"`
	Locked       bool         `json:"locked,omitempty"`
	RequireTLS   bool         `json:"require_tls,omitempty"`
	Grants       []Grant      `json:"grants,omitempty"`
	Roles        []Membership `json:"roles,omitempty"`
	DefaultRoles []Name       `json:"default_roles,omitempty"`
}

// A Membership is a role that was granted.
type Membership struct {
	Role Name `json:"role"`
	// Admin lets the holder grant the role to others.
	Admin bool `json:"admin,omitempty"`
}

func (a *Account) membership(role Name) int {
	return slices.IndexFunc(a.Roles, func(m Membership) bool { return m.Role == role })
}

// A Directory is all accounts. One that Read returns never changes.
type Directory struct {
	// Accounts is in order of name.
	Accounts []*Account `json:"accounts"`
	stored   []byte
	tables   grantTables
}

// lastRead spares each new connection the decoding.
var lastRead atomic.Pointer[Directory]

// Read returns the directory that was stored. If none was, it holds Root alone, with no password.
func Read(stored []byte) (*Directory, error) {
	if d := lastRead.Load(); d != nil && bytes.Equal(d.stored, stored) {
		return d, nil
	}
	d, err := Draft(stored)
	if err == nil {
		lastRead.Store(d)
	}
	return d, err
}

// Draft is Read for a copy that the caller may change.
func Draft(stored []byte) (*Directory, error) {
	d := &Directory{stored: stored}
	if stored == nil {
		everything := Grant{Privileges: allAt[GlobalLevel] | GrantOption}
		d.Accounts = []*Account{{Name: Root, Credential: Credential{Plugin: Native}, Grants: []Grant{everything}}}
		return d, nil
	}
	err := strictjson.Unmarshal(stored, d)
	for _, a := range d.Accounts {
		err = cmp.Or(err, a.checkKinds())
	}
	if err != nil {
		return nil, fmt.Errorf("reading the accounts: %w", err)
	}
	return d, nil
}

// checkKinds refuses a plugin or a level of grant that a later release added.
func (a *Account) checkKinds() error {
	if a == nil {
		return errors.New("one of them is null")
	}
	err := strictjson.OneOf("authentication plugin", a.Credential.Plugin, Native, CachingSHA2)
	for _, grant := range a.Grants {
		err = cmp.Or(err, strictjson.OneOf("level of grant", grant.Level, DatabaseLevel, TableLevel, ProcedureLevel, FunctionLevel))
	}
	return err
}

// Encode returns the directory as it is stored.
func (d *Directory) Encode() ([]byte, error) { return json.Marshal(d) }

func (d *Directory) search(name Name) (int, bool) {
	return slices.BinarySearchFunc(d.Accounts, name, func(a *Account, n Name) int { return a.compare(n) })
}

// Find returns nil if there is no account of exactly that name.
func (d *Directory) Find(name Name) *Account {
	if i, found := d.search(name); found {
		return d.Accounts[i]
	}
	return nil
}

func (d *Directory) add(a *Account) {
	i, _ := d.search(a.Name)
	d.Accounts = slices.Insert(d.Accounts, i, a)
}

// remove drops an account, and takes it from those who hold it as a role.
func (d *Directory) remove(name Name) {
	d.Accounts = slices.DeleteFunc(d.Accounts, func(a *Account) bool { return a.Name == name })
	for _, a := range d.Accounts {
		a.leave(name)
	}
}

func (a *Account) leave(role Name) {
	a.Roles = slices.DeleteFunc(a.Roles, func(m Membership) bool { return m.Role == role })
	a.DefaultRoles = slices.DeleteFunc(a.DefaultRoles, func(n Name) bool { return n == role })
}

// reach returns the given roles, and those granted to them in turn.
func (d *Directory) reach(roles []Name) []*Account {
	var reached []*Account
	for pending := slices.Clone(roles); len(pending) > 0; pending = pending[1:] {
		if role := d.Find(pending[0]); role != nil && !slices.Contains(reached, role) {
			reached = append(reached, role)
			for _, m := range role.Roles {
				pending = append(pending, m.Role)
			}
		}
	}
	return reached
}
