package account

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// A clause is "privileges ON object".
type clause struct {
	Grant
	all bool
}

// namesPrivileges tells a GRANT or REVOKE of privileges from one of roles.
func (p *parser) namesPrivileges() bool {
	ahead := p.Scanner
	t := ahead.Next()
	for t.Kind != token.End && !t.Is("ON") && !t.Is("TO") && !t.Is("FROM") {
		t = ahead.Next()
	}
	return t.Is("ON")
}

func (p *parser) clause() (c clause) {
	for _, name := range list(p, p.privilegeName) {
		t, known := sql.PrivilegeTypeFromString(name)
		switch {
		case known:
			c.Privileges |= Of(t)
		case name == "ALL" || name == "ALL PRIVILEGES":
			c.all = true
		case name != "USAGE":
			p.unsupported("the privilege " + name)
		}
	}
	if p.Peek().Is("(") {
		p.unsupported("privileges on columns; grant them on a view instead")
	}
	p.expect("ON")
	c.Object = p.object()
	return c
}

func (p *parser) privilegeName() string {
	var words []string
	for t := p.Peek(); t.Kind == token.Word && !t.Is("ON"); t = p.Peek() {
		words = append(words, strings.ToUpper(p.Next().Text))
	}
	if words == nil {
		p.unexpected()
	}
	return strings.Join(words, " ")
}

// object leaves Database empty where the current one is meant.
func (p *parser) object() Object {
	level := TableLevel
	switch {
	case p.Accept("PROCEDURE"):
		level = ProcedureLevel
	case p.Accept("FUNCTION"):
		level = FunctionLevel
	default:
		p.Accept("TABLE")
	}
	if level == TableLevel && p.Accept("*", ".", "*") {
		return Object{}
	}
	if level == TableLevel && p.Accept("*") {
		return Database("")
	}
	o := Object{Level: level, Name: p.objectName()}
	if level == TableLevel && p.Accept(".", "*") {
		return Database(o.Name)
	}
	if p.Accept(".") {
		o.Database, o.Name = o.Name, p.objectName()
	}
	return o
}

func (p *parser) objectName() string {
	const maxName = 128 // of a pattern: a name of 64 characters, each one escaped
	name := p.identifier()
	if name == "" || !utf8.ValidString(name) || utf8.RuneCountInString(name) > maxName {
		p.fail(sqlerr.New(sqlerr.WrongTableName, "Incorrect name '%.100s'", name))
	}
	return name
}

var escapeWildcards = strings.NewReplacer(`\`, `\\`, "_", `\_`, "%", `\%`)

// resolve completes a clause, and checks that the actor may pass it on.
func (e *Edit) resolve(c clause) (Grant, error) {
	if c.Level != GlobalLevel && c.Database == "" {
		if c.Database = e.Database; c.Database == "" {
			return Grant{}, sqlerr.New(sqlerr.NoDatabase, "No database selected")
		}
		if c.Level == DatabaseLevel {
			c.Database = escapeWildcards.Replace(c.Database)
		}
	}
	if c.all {
		c.Privileges |= allAt[c.Level]
	}
	switch misplaced := c.Privileges &^ (allAt[c.Level] | GrantOption); {
	case misplaced == 0:
		return c.Grant, e.Actor.mayPassOn(c.Object, c.Privileges)
	case c.Level == DatabaseLevel:
		return Grant{}, sqlerr.New(sqlerr.WrongUsage, "Incorrect usage of DB GRANT and GLOBAL PRIVILEGES")
	default:
		return Grant{}, sqlerr.New(sqlerr.IllegalGrant, "Illegal GRANT/REVOKE command; %s cannot be granted on a %s", misplaced, c.Level)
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

func (p *parser) grant() Change {
	if !p.namesPrivileges() {
		roles := p.names()
		p.expect("TO")
		users := p.names()
		admin := p.Accept("WITH", "ADMIN", "OPTION")
		return eachHolder(users, func(e *Edit, a *Account) error { return e.grantRoles(roles, a, admin) })
	}
	c := p.clause()
	p.expect("TO")
	subjects := list(p, p.subject)
	o := p.options()
	if p.Accept("WITH", "GRANT", "OPTION") {
		c.Privileges |= GrantOption
	}
	return func(e *Edit) error {
		g, err := e.resolve(c)
		if err == nil {
			err = e.requirePresent(g)
		}
		for i := 0; i < len(subjects) && err == nil; i++ {
			var a *Account
			if a, err = e.grantee(subjects[i], o); err == nil {
				a.give(g)
			}
		}
		return err
	}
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

// grantee returns the account that a GRANT names. As in MySQL 5.7, one with IDENTIFIED is made if need be.
func (e *Edit) grantee(s subject, o options) (*Account, error) {
	if err := e.Actor.requireAny(CreateUser); err != nil && (s.identified || o != options{}) {
		return nil, err
	}
	a := e.Find(s.name.or(e.Actor))
	if a == nil && !s.identified {
		return nil, sqlerr.New(sqlerr.GrantToNoUser, "You are not allowed to create a user with GRANT")
	}
	if a == nil {
		a = e.create(s.name.or(e.Actor))
	}
	o.apply(a)
	return a, s.identify(a)
}

func unknownRole(name Name) error {
	return sqlerr.New(sqlerr.UnknownRole, "Unknown authorization ID %s", name.Quoted())
}

func eachHolder(names []Name, change func(*Edit, *Account) error) Change {
	return func(e *Edit) error {
		for _, name := range names {
			a := e.Find(name.or(e.Actor))
			if a == nil {
				return unknownRole(name)
			}
			if err := change(e, a); err != nil {
				return err
			}
		}
		return nil
	}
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

func (p *parser) revoke() Change {
	ifExists := p.Accept("IF", "EXISTS")
	if p.Accept("ALL", ",", "GRANT", "OPTION", "FROM") || p.Accept("ALL", "PRIVILEGES", ",", "GRANT", "OPTION", "FROM") {
		return eachHolder(p.names(), func(e *Edit, a *Account) error {
			a.Grants = nil
			return e.Actor.requireAny(CreateUser)
		})
	}
	if !p.namesPrivileges() {
		roles := p.names()
		p.expect("FROM")
		return eachHolder(p.names(), func(e *Edit, a *Account) (err error) {
			for _, role := range roles {
				err = cmp.Or(err, e.administer(role))
				a.leave(role)
			}
			return err
		})
	}
	c := p.clause()
	p.expect("FROM")
	names := p.names()
	return func(e *Edit) error {
		g, err := e.resolve(c)
		for i := 0; i < len(names) && err == nil; i++ {
			name := names[i].or(e.Actor)
			if err = e.take(name, g); err != nil && ifExists {
				e.Warn(sqlerr.NoSuchGrant, "%s", sqlerr.From(err).Message)
				err = nil
			}
		}
		return err
	}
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
