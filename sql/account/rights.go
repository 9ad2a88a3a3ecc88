package account

import (
	"slices"
	"strings"

	"redoubt/sql/sqlerr"
)

// A RoleChoice says which of an account's roles are active. The zero value means its default roles.
type RoleChoice struct {
	// All takes every granted role but those in Names. Otherwise, if Listed, those in Names are taken.
	All, Listed bool
	Names       []Name
}

// of returns the chosen roles that the account holds now.
func (c RoleChoice) of(a *Account) []Name {
	if !c.All && !c.Listed {
		c.Names = a.DefaultRoles
	}
	var active []Name
	for _, m := range a.Roles {
		if slices.Contains(c.Names, m.Role) != c.All {
			active = append(active, m.Role)
		}
	}
	return active
}

// Check refuses a choice that lists a role which the account does not hold.
func (c RoleChoice) Check(d *Directory, name Name) error {
	for _, role := range c.Names {
		if a := d.Find(name); c.Listed && (a == nil || a.membership(role) < 0) {
			return sqlerr.New(sqlerr.RoleNotGranted, "%s is not granted to %s", role.Quoted(), name.Quoted())
		}
	}
	return nil
}

// Rights are what an account may do with some of its roles active. They never change.
type Rights struct {
	Account Name
	// Roles are the active ones.
	Roles []Name
	// Grants are those of the account and of the roles. An object may occur more than once.
	Grants []Grant
	// holders has the same grants, apart for the account and for each role.
	holders [][]Grant
	// global holds the privileges on the whole server.
	global Privileges
	// administered holds the roles that it may grant.
	administered []Name
}

// Rights returns none for an account that is not there.
func (d *Directory) Rights(name Name, roles RoleChoice) *Rights {
	r := &Rights{Account: name}
	a := d.Find(name)
	if a == nil {
		return r
	}
	r.Roles = roles.of(a)
	for _, holder := range append(d.reach(r.Roles), a) {
		r.Grants = append(r.Grants, holder.Grants...)
		r.holders = append(r.holders, holder.Grants)
		r.global |= applying(holder.Grants, Object{})
		for _, m := range holder.Roles {
			if m.Admin {
				r.administered = append(r.administered, m.Role)
			}
		}
	}
	return r
}

// On returns the privileges that apply to an object.
func (r *Rights) On(object Object) Privileges {
	var held Privileges
	if strings.EqualFold(object.Database, "information_schema") {
		held = Select // its tables show only what the reader may see
	}
	for _, grants := range r.holders {
		held |= applying(grants, object)
	}
	return held
}

// applying returns what one holder's grants allow on an object. Of those on
// databases that fit, only the most exact counts, as in MySQL.
func applying(grants []Grant, object Object) Privileges {
	var held, onDatabase Privileges
	best := -1
	for _, g := range grants {
		switch {
		case !g.covers(object):
		case g.Level != DatabaseLevel:
			held |= g.Privileges
		case exactness(g.Database) > best:
			best, onDatabase = exactness(g.Database), g.Privileges
		}
	}
	return held | onDatabase
}

// exactness ranks patterns by how late their first wildcard comes, and then by how much follows it.
func exactness(pattern string) int {
	const longer = 1 << 10 // than any pattern
	for i := 0; i < len(pattern); i++ {
		switch pattern[i] {
		case '\\':
			i++
		case '%', '_':
			return i*longer + len(pattern) - strings.Count(pattern, "%")
		}
	}
	return longer * longer
}

// Has reports whether all the wanted privileges apply to an object.
func (r *Rights) Has(object Object, wanted Privileges) bool {
	return wanted&^r.global == 0 || wanted&^r.On(object) == 0
}

// Sees reports whether any privilege applies to an object, or to something in a database.
func (r *Rights) Sees(object Object) bool {
	if r.On(object)&allAt[object.Level] != 0 {
		return true
	}
	return object.Level == DatabaseLevel && slices.ContainsFunc(r.Grants, func(g Grant) bool {
		return g.Name != "" && strings.EqualFold(g.Database, object.Database)
	})
}

// Require returns MySQL's error unless all the wanted privileges apply to an object.
func (r *Rights) Require(object Object, wanted Privileges) error {
	if r.Has(object, wanted) {
		return nil
	}
	return r.Denial(object, wanted&^r.On(object))
}

// Denial returns the error for privileges that are missing.
func (r *Rights) Denial(object Object, missing Privileges) error {
	switch object.Level {
	case GlobalLevel:
		return sqlerr.New(sqlerr.SpecificAccessDenied, "Access denied; you need (at least one of) the %s privilege(s) for this operation", missing)
	case DatabaseLevel:
		return sqlerr.New(sqlerr.DBAccessDenied, "Access denied for user %s to database '%s'", r.Account, object.Database)
	case TableLevel:
		return sqlerr.New(sqlerr.TableAccessDenied, "%s command denied to user %s for table '%s'", missing, r.Account, object.Name)
	default:
		return sqlerr.New(sqlerr.RoutineAccessDenied, "%s command denied to user %s for routine '%s.%s'",
			strings.ToLower(missing.String()), r.Account, object.Database, object.Name)
	}
}

// requireAny wants one of some global privileges.
func (r *Rights) requireAny(choices Privileges) error {
	if r.On(Object{})&choices == 0 {
		return r.Denial(Object{}, choices)
	}
	return nil
}

// mayPassOn checks that the holder may grant or revoke privileges on an object.
func (r *Rights) mayPassOn(object Object, privileges Privileges) error {
	held := r.On(object)
	if object.Level == DatabaseLevel {
		// The object is a pattern, which must reach no further than the holder's own.
		name, literal := unescape(object.Database)
		held = r.global
		for _, g := range r.Grants {
			if !literal && g.same(object) {
				held |= g.Privileges
			}
		}
		if literal {
			held = r.On(Database(name))
		}
	}
	if missing := (privileges | GrantOption) &^ held; missing != 0 {
		return r.Denial(object, missing)
	}
	return nil
}

// A Definer says whose rights a view, trigger or routine runs with. The zero value means its caller's.
type Definer struct {
	Name
	// Invoker is SQL SECURITY INVOKER.
	Invoker bool `json:"invoker,omitempty"`
	// Foreign is set if there was no such account when the object was made, as
	// when a dump is loaded. Until there is one, the caller's rights are used.
	Foreign bool `json:"foreign,omitempty"`
}

// Within returns whose rights a view runs with when it is used with those of caller. That is never the zero Definer.
func (d Definer) Within(caller Definer) Definer {
	if d.Invoker && caller != (Definer{}) {
		return caller
	}
	return d
}

// Resolve returns the account that a DEFINER clause means: the one of that name,
// or else the one that its user would log in to from its host. It may be nil.
func (d *Directory) Resolve(definer Name) *Account {
	if a := d.Find(definer); a != nil {
		return a
	}
	return d.Match(definer.User, Origin{Address: definer.Host})
}

// RightsOf returns the rights that an object runs with when it is used with the caller's.
func (d *Directory) RightsOf(definer Definer, caller *Rights) (*Rights, error) {
	if definer.Invoker || definer.User == "" {
		return caller, nil
	}
	a := d.Find(definer.Name)
	if definer.Foreign {
		a = d.Resolve(definer.Name)
	}
	switch {
	case a != nil:
		return d.Rights(a.Name, RoleChoice{}), nil
	case definer.Foreign:
		return caller, nil
	default:
		return nil, sqlerr.New(sqlerr.NoSuchDefiner, "The user specified as a definer (%s) does not exist", definer.Name)
	}
}
