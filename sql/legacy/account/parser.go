package account

import (
	"encoding/hex"
	"strings"
	"unicode/utf8"

	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// A Statement is a Change, a Listing or a SetRole.
type Statement interface{ statement() }

// A Change edits a draft of the directory. After an error the draft is to be thrown away.
type Change func(*Edit) error

// An Edit is what a Change works with.
type Edit struct {
	*Directory
	// Actor holds the rights of whoever runs the statement.
	Actor *Rights
	// Database is the current one, and Plugin the one for accounts that name none.
	Database string
	Plugin   Plugin
	// Has reports whether the catalog has a table, view or routine.
	Has  func(Object) bool
	Warn func(code sqlerr.Code, format string, args ...any)
}

// A Listing is SHOW GRANTS or SHOW CREATE USER. It gives the heading and the rows of one column.
type Listing func(d *Directory, actor *Rights) (heading string, rows []string, err error)

// SetRole is SET ROLE.
type SetRole struct{ RoleChoice }

func (Change) statement()  {}
func (Listing) statement() {}
func (SetRole) statement() {}

// Parse returns nil for a statement that is not about accounts.
func Parse(text string, mode token.Mode) (Statement, error) {
	p := &parser{Scanner: token.NewScanner(text, mode), mode: mode}
	statement := p.statement()
	if statement == nil {
		return nil, nil
	}
	if !p.AtEnd() {
		p.unexpected()
	}
	return statement, p.err
}

// A parser keeps its first error, and then consumes nothing that would keep a loop going.
type parser struct {
	token.Scanner
	mode token.Mode
	err  error
}

func (p *parser) statement() Statement {
	switch {
	case p.Accept("CREATE", "USER"):
		return p.createUsers()
	case p.Accept("CREATE", "ROLE"):
		return p.createRoles()
	case p.Accept("ALTER", "USER"):
		return p.alterUsers()
	case p.Accept("DROP", "USER"):
		return p.drop("DROP USER", CreateUser)
	case p.Accept("DROP", "ROLE"):
		return p.drop("DROP ROLE", CreateUser|DropRole)
	case p.Accept("RENAME", "USER"):
		return p.rename()
	case p.Accept("SET", "PASSWORD"):
		return p.setPassword()
	case p.Accept("SET", "DEFAULT", "ROLE"):
		choice := p.roleChoice()
		p.expect("TO")
		return setDefaultRoles(p.names(), choice)
	case p.Accept("SET", "ROLE"):
		if p.Accept("DEFAULT") {
			return SetRole{}
		}
		return SetRole{p.roleChoice()}
	case p.Accept("GRANT"):
		return p.grant()
	case p.Accept("REVOKE"):
		return p.revoke()
	case p.Accept("SHOW", "GRANTS"):
		return p.showGrants()
	case p.Accept("SHOW", "CREATE", "USER"):
		return showCreateUser(p.name())
	default:
		return nil
	}
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// unexpected names a place and quotes nothing, since any token could be a password.
func (p *parser) unexpected() {
	p.fail(sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax at position %d of a statement on accounts", p.Peek().Start+1))
}

func (p *parser) unsupported(what string) {
	p.fail(sqlerr.New(sqlerr.NotSupported, "This version of Redoubt doesn't support %s", what))
}

func (p *parser) expect(words ...string) {
	if !p.Accept(words...) {
		p.unexpected()
	}
}

// text reads a string, plain or in hexadecimal.
func (p *parser) text() string {
	switch t := p.Peek(); t.Kind {
	case token.String:
		return string(p.Next().AppendString(nil, p.mode))
	case token.Hex:
		if text, err := hex.DecodeString(strings.Trim(t.Text[2:], "'")); err == nil {
			p.Next()
			return string(text)
		}
	default:
	}
	p.unexpected()
	return ""
}

func (p *parser) identifier() string {
	if kind := p.Peek().Kind; kind != token.Word && kind != token.Name {
		p.unexpected()
		return ""
	}
	return p.Next().Name()
}

func (p *parser) identifierOrText() string {
	if p.Peek().Kind == token.String {
		return p.text()
	}
	return p.identifier()
}

// name reads an account's name. The zero Name stands for the actor's own.
func (p *parser) name() Name {
	const maxUser, maxHost = 32, 255
	if p.Accept("CURRENT_USER", "(", ")") || p.Accept("CURRENT_USER") || p.Accept("USER", "(", ")") {
		return Name{}
	}
	name := Name{User: p.identifierOrText(), Host: "%"}
	if p.Peek().Kind == token.Variable {
		host := p.Next().Text[1:]
		if strings.ContainsAny(host, "'\"`") {
			quoted := parser{Scanner: token.NewScanner(host, p.mode), mode: p.mode}
			if host = quoted.identifierOrText(); !quoted.AtEnd() {
				p.unexpected()
			}
		}
		if host != "" {
			name.Host = strings.ToLower(host)
		}
	}
	switch {
	case name.User == "":
		p.unsupported("anonymous accounts")
	case !utf8.ValidString(name.User) || !utf8.ValidString(name.Host):
		p.fail(sqlerr.New(sqlerr.InvalidCharacters, "Invalid utf8mb4 character string in the name of an account"))
	case utf8.RuneCountInString(name.User) > maxUser:
		p.fail(sqlerr.New(sqlerr.WrongStringLength, "String '%.70s' is too long for user name (should be no longer than %d)", name.User, maxUser))
	case len(name.Host) > maxHost:
		p.fail(sqlerr.New(sqlerr.WrongStringLength, "String '%.70s' is too long for host name (should be no longer than %d)", name.Host, maxHost))
	}
	return name
}

// list reads one or more items with commas between them.
func list[T any](p *parser, item func() T) []T {
	items := []T{item()}
	for p.err == nil && p.Accept(",") {
		items = append(items, item())
	}
	return items
}

func (p *parser) names() []Name { return list(p, p.name) }

func (p *parser) roleChoice() RoleChoice {
	switch {
	case p.Accept("NONE"):
		return RoleChoice{Listed: true}
	case p.Accept("ALL", "EXCEPT"):
		return RoleChoice{All: true, Names: p.names()}
	case p.Accept("ALL"):
		return RoleChoice{All: true}
	default:
		return RoleChoice{Listed: true, Names: p.names()}
	}
}

// or returns the actor's name in place of the zero Name.
func (n Name) or(actor *Rights) Name {
	if n == (Name{}) {
		return actor.Account
	}
	return n
}
