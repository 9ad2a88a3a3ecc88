package account

import (
	"cmp"

	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// hostNameUnused is MySQL's warning for a host name on a server that resolves none.
const hostNameUnused sqlerr.Code = 1285

// A subject is an account with the IDENTIFIED clause that follows its name.
type subject struct {
	name       Name
	identified bool
	// plugin is empty if the clause names none.
	plugin Plugin
	// secret is a password, or its hash if hashed is set.
	secret string
	hashed bool
	// current is the password that REPLACE gives, or nil.
	current *string
}

func (p *parser) subject() subject {
	s := subject{name: p.name(), identified: p.Accept("IDENTIFIED")}
	if !s.identified {
		return s
	}
	if p.Accept("WITH") || p.Accept("VIA") {
		var err error
		s.plugin, err = ParsePlugin(p.identifierOrText())
		p.fail(err)
	}
	switch {
	case p.Accept("BY", "RANDOM"):
		p.unsupported("random passwords")
	case p.Accept("BY", "PASSWORD"):
		s.plugin, s.secret, s.hashed = Native, p.text(), true
	case p.Accept("BY"):
		p.newPassword(&s)
	case s.plugin == "":
		p.unexpected()
	case p.Accept("AS"), p.Accept("USING"):
		s.secret, s.hashed = p.text(), true
	}
	return s
}

func (p *parser) newPassword(s *subject) {
	if s.secret = p.text(); p.Accept("REPLACE") {
		s.current = new(p.text())
	}
	if p.Accept("RETAIN") {
		p.unsupported("a second password")
	}
}

func (s subject) identify(a *Account) (err error) {
	const incorrectCurrentPassword sqlerr.Code = 3891
	switch plugin := cmp.Or(s.plugin, a.Credential.Plugin); {
	case !s.identified:
	case s.current != nil && !a.Credential.Accepts(*s.current):
		err = sqlerr.New(incorrectCurrentPassword, "Incorrect current password. Specify the correct password which has to be replaced.")
	case s.hashed:
		a.Credential, err = importCredential(plugin, s.secret)
	default:
		a.Credential, err = NewCredential(plugin, s.secret)
	}
	return err
}

// options are what follows the accounts of CREATE or ALTER USER. A nil field is not mentioned.
type options struct{ requireTLS, locked *bool }

func (p *parser) options() (o options) {
	for p.err == nil {
		switch {
		case p.Accept("REQUIRE", "NONE"):
			o.requireTLS = new(false)
		case p.Accept("REQUIRE", "SSL"):
			o.requireTLS = new(true)
		case p.Accept("REQUIRE"):
			p.unsupported("client certificates")
		case p.Accept("ACCOUNT", "LOCK"):
			o.locked = new(true)
		case p.Accept("ACCOUNT", "UNLOCK"):
			o.locked = new(false)
		// These ask for what is always so. MySQL's SHOW CREATE USER prints them.
		case p.Accept("PASSWORD", "EXPIRE", "DEFAULT"), p.Accept("PASSWORD", "EXPIRE", "NEVER"), p.Accept("PASSWORD", "HISTORY", "DEFAULT"),
			p.Accept("PASSWORD", "REUSE", "INTERVAL", "DEFAULT"), p.Accept("PASSWORD", "REQUIRE", "CURRENT", "DEFAULT"),
			p.Accept("PASSWORD", "REQUIRE", "CURRENT", "OPTIONAL"):
		case p.Accept("PASSWORD"), p.Accept("FAILED_LOGIN_ATTEMPTS"), p.Accept("PASSWORD_LOCK_TIME"):
			p.unsupported("password expiry, history and lock-out")
		case p.Accept("COMMENT"), p.Accept("ATTRIBUTE"):
			p.unsupported("comments and attributes of accounts")
		case !p.Peek().Is("WITH") || p.followedBy("WITH", "GRANT"):
			return o
		default:
			p.Next()
			p.noResourceLimits()
		}
	}
	return o
}

func (p *parser) followedBy(words ...string) bool {
	ahead := p.Scanner
	return ahead.Accept(words...)
}

func (p *parser) noResourceLimits() {
	for p.Accept("MAX_QUERIES_PER_HOUR") || p.Accept("MAX_UPDATES_PER_HOUR") || p.Accept("MAX_CONNECTIONS_PER_HOUR") || p.Accept("MAX_USER_CONNECTIONS") {
		if limit := p.Next(); limit.Kind != token.Integer || limit.Text != "0" {
			p.unsupported("resource limits of accounts")
		}
	}
}

func (o options) apply(a *Account) {
	if o.requireTLS != nil {
		a.RequireTLS = *o.requireTLS
	}
	if o.locked != nil {
		a.Locked = *o.locked
	}
}

// failed reports that an account is there when it should not be, or the reverse. If excused, that is a note.
func (e *Edit) failed(operation string, name Name, excused bool) error {
	if !excused {
		return sqlerr.New(sqlerr.UserOperationFailed, "Operation %s failed for %s", operation, name)
	}
	const absent, present sqlerr.Code = 3162, 3163
	if e.Find(name) == nil {
		e.Warn(absent, "Authorization ID %s does not exist.", name)
	} else {
		e.Warn(present, "Authorization ID %s already exists.", name)
	}
	return nil
}

func (e *Edit) create(name Name) *Account {
	if needsLookup(name.Host) {
		e.Warn(hostNameUnused, "Host names are not resolved, so no client can log in as %s; use an address or a pattern of addresses", name)
	}
	a := &Account{Name: name, Credential: Credential{Plugin: e.Plugin}}
	e.add(a)
	return a
}

func (p *parser) createUsers() Change {
	ifNotExists := p.Accept("IF", "NOT", "EXISTS")
	subjects := list(p, p.subject)
	var roles []Name
	if p.Accept("DEFAULT", "ROLE") {
		roles = p.names()
	}
	o := p.options()
	return createAccounts("CREATE USER", CreateUser, ifNotExists, subjects, func(e *Edit, a *Account) error {
		o.apply(a)
		a.DefaultRoles = roles
		return e.grantRoles(roles, a, false)
	})
}

func (p *parser) createRoles() Change {
	ifNotExists := p.Accept("IF", "NOT", "EXISTS")
	subjects := list(p, func() subject { return subject{name: p.name()} })
	return createAccounts("CREATE ROLE", CreateUser|CreateRole, ifNotExists, subjects, func(_ *Edit, a *Account) error {
		a.Locked = true
		return nil
	})
}

func createAccounts(operation string, needs Privileges, ifNotExists bool, subjects []subject, finish func(*Edit, *Account) error) Change {
	return func(e *Edit) error {
		err := e.Actor.requireAny(needs)
		for i := 0; i < len(subjects) && err == nil; i++ {
			if name := subjects[i].name.or(e.Actor); e.Find(name) != nil {
				err = e.failed(operation, name, ifNotExists)
			} else {
				a := e.create(name)
				err = cmp.Or(subjects[i].identify(a), finish(e, a))
			}
		}
		return err
	}
}

func (p *parser) alterUsers() Change {
	ifExists := p.Accept("IF", "EXISTS")
	subjects := list(p, p.subject)
	if len(subjects) == 1 && !subjects[0].identified && p.Accept("DEFAULT", "ROLE") {
		return setDefaultRoles([]Name{subjects[0].name}, p.roleChoice())
	}
	o := p.options()
	return func(e *Edit) error {
		for _, s := range subjects {
			name := s.name.or(e.Actor)
			ownPassword := name == e.Actor.Account && o == options{} && s.plugin == ""
			if err := e.Actor.requireAny(CreateUser); err != nil && !ownPassword {
				return err
			}
			a := e.Find(name)
			if a == nil {
				if err := e.failed("ALTER USER", name, ifExists); err != nil {
					return err
				}
				continue
			}
			o.apply(a)
			if err := s.identify(a); err != nil {
				return err
			}
		}
		return nil
	}
}

func (p *parser) setPassword() Change {
	s := subject{identified: true}
	if p.Accept("FOR") {
		s.name = p.name()
	}
	p.expect("=")
	if p.Accept("PASSWORD", "(") {
		s.secret = p.text()
		p.expect(")")
	} else {
		p.newPassword(&s)
		// Before MySQL 8, and in MariaDB, a hash stood here. Taking one for a password would lock its owner out.
		if (Credential{Hash: []byte(s.secret)}).nativeDigest() != nil {
			s.plugin, s.hashed = Native, true
		}
	}
	// The admin tools send a hash, and turn a log back on. No log has passwords in any case.
	if p.Accept(",", "sql_log_off", "=") {
		if s.plugin, s.hashed = Native, true; p.Next().Text != "0" {
			p.unexpected()
		}
	}
	return func(e *Edit) error {
		a, err := e.ownOrManaged(s.name)
		if err != nil {
			return err
		}
		return s.identify(a)
	}
}

// ownOrManaged returns an account that is the actor's own, or any if the actor manages accounts.
func (e *Edit) ownOrManaged(name Name) (*Account, error) {
	name = name.or(e.Actor)
	if err := e.Actor.requireAny(CreateUser); err != nil && name != e.Actor.Account {
		return nil, err
	}
	if a := e.Find(name); a != nil {
		return a, nil
	}
	return nil, sqlerr.New(sqlerr.NoSuchUser, "Can't find any matching row in the user table")
}

func setDefaultRoles(names []Name, choice RoleChoice) Change {
	return func(e *Edit) error {
		for _, name := range names {
			a, err := e.ownOrManaged(name)
			if err != nil {
				return err
			}
			if err := choice.Check(e.Directory, a.Name); err != nil {
				return err
			}
			a.DefaultRoles = choice.of(a)
		}
		return nil
	}
}

func (p *parser) drop(operation string, needs Privileges) Change {
	ifExists := p.Accept("IF", "EXISTS")
	names := p.names()
	return func(e *Edit) error {
		err := e.Actor.requireAny(needs)
		for i := 0; i < len(names) && err == nil; i++ {
			name := names[i].or(e.Actor)
			if a := e.Find(name); a == nil {
				err = e.failed(operation, name, ifExists)
			} else if !a.Locked {
				err = e.Actor.requireAny(CreateUser) // DROP ROLE alone drops no user
			}
			e.remove(name)
		}
		return err
	}
}

func (p *parser) rename() Change {
	pairs := list(p, func() [2]Name {
		from := p.name()
		p.expect("TO")
		return [2]Name{from, p.name()}
	})
	return func(e *Edit) error {
		if err := e.Actor.requireAny(CreateUser); err != nil {
			return err
		}
		for _, pair := range pairs {
			from, to := pair[0].or(e.Actor), pair[1].or(e.Actor)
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
}

func (d *Directory) isGranted(role Name) bool {
	for _, a := range d.Accounts {
		if a.membership(role) >= 0 {
			return true
		}
	}
	return false
}
