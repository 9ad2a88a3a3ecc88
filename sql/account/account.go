// Package account holds users, roles and grants, and the statements that
// change them. All of them are one row of the catalog, so a change is atomic
// and reaches every node with the redo.
//
// In come the stored row and the trees of account statements. Out come a
// Directory, and the Rights that the other stages check privileges against.
//
// As in MySQL 8, SUPER implies no other privilege, a granted role counts only
// while it is active, and a client logs in to the most specific host that fits.
package account

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"redoubt/sql/strictjson"
	"redoubt/sql/token"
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

// A Directory is all accounts. Sessions share one, so a statement edits a copy of its own.
type Directory struct {
	// Accounts is in order of name.
	Accounts []*Account `json:"accounts"`
}

// Read returns the directory that was stored. If none was, it holds Root alone, with no password.
func Read(stored []byte) (*Directory, error) {
	d := &Directory{}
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

// IsSystem reports whether a database is one whose tables are made as they are read.
func IsSystem(database string) bool {
	return strings.EqualFold(database, "mysql") || strings.EqualFold(database, "performance_schema") ||
		strings.EqualFold(database, "information_schema")
}
