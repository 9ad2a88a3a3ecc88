package parser

import (
	"cmp"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/token"
)

func (p *parser) account() ast.Account {
	if p.acceptPhrase("CURRENT_USER ( )", "CURRENT_USER", "USER ( )") != "" {
		return ast.Account{Current: true}
	}
	a := ast.Account{User: p.nameOrString(), Host: "%"}
	if p.token.Kind == token.Variable {
		a.Host = cmp.Or(p.userVariable().Name, "%")
	}
	return a
}

func (p *parser) accounts() []ast.Account { return list(p, p.account) }

func (p *parser) userSpec() ast.UserSpec {
	spec := ast.UserSpec{Account: p.account()}
	p.refuseAt("a second password or factor", "DISCARD", "ADD", "MODIFY", "DROP")
	if !p.accept("IDENTIFIED") {
		return spec
	}
	id := &ast.Identification{}
	spec.Identified = id
	if p.acceptAny("WITH", "VIA") != "" {
		id.Plugin = p.nameOrString()
	}
	switch {
	case p.accept("BY", "PASSWORD"):
		id.Plugin, id.Kind, id.Secret = "mysql_native_password", ast.HashedSecret, p.bytes()
	case p.accept("BY"):
		p.refuseAt("random passwords", "RANDOM")
		id.Kind, id.Secret, id.Replace = ast.PlainSecret, p.bytes(), p.replacedPassword()
	case id.Plugin == "":
		panic(p.unexpected(p.token))
	case p.acceptAny("AS", "USING") == "":
	case p.accept("PASSWORD", "("):
		id.Kind, id.Secret = ast.PlainSecret, p.bytes()
		p.expect(")")
	default:
		id.Kind, id.Secret = ast.HashedSecret, p.bytes()
	}
	p.refuseAt("a second password or factor", "AND", "RETAIN")
	return spec
}

func (p *parser) replacedPassword() *string {
	if !p.accept("REPLACE") {
		return nil
	}
	return new(p.bytes())
}

// defaultAccountOptions ask for what is always so. MySQL's SHOW CREATE USER prints them.
var defaultAccountOptions = []string{
	"PASSWORD EXPIRE DEFAULT", "PASSWORD EXPIRE NEVER", "PASSWORD HISTORY DEFAULT", "PASSWORD REUSE INTERVAL DEFAULT",
	"PASSWORD REQUIRE CURRENT DEFAULT", "PASSWORD REQUIRE CURRENT OPTIONAL",
}

func (p *parser) accountOptions(o *ast.AccountOptions) {
	for {
		switch {
		case p.accept("REQUIRE", "NONE"):
			o.RequireSSL = ast.No
		case p.accept("REQUIRE", "SSL"):
			o.RequireSSL = ast.Yes
		case p.accept("ACCOUNT", "LOCK"):
			o.Locked = ast.Yes
		case p.accept("ACCOUNT", "UNLOCK"):
			o.Locked = ast.No
		case p.acceptPhrase(defaultAccountOptions...) != "":
		case p.at("WITH") && !p.followedBy("GRANT"):
			p.advance()
			p.require(p.noResourceLimits())
		default:
			p.refuseAt("client certificates", "REQUIRE")
			p.refuseAt("password expiry, history and lock-out", "PASSWORD", "FAILED_LOGIN_ATTEMPTS", "PASSWORD_LOCK_TIME")
			p.refuseAt("comments and attributes of accounts", "COMMENT", "ATTRIBUTE")
			return
		}
	}
}

// noResourceLimits reads limits of zero, which mean none, and reports whether any came next.
func (p *parser) noResourceLimits() (found bool) {
	for p.acceptAny("MAX_QUERIES_PER_HOUR", "MAX_UPDATES_PER_HOUR", "MAX_CONNECTIONS_PER_HOUR", "MAX_USER_CONNECTIONS") != "" {
		if p.unsigned(64) != 0 {
			panic(unsupported("resource limits of accounts"))
		}
		found = true
	}
	return found
}

func (p *parser) createUser() ast.Statement {
	s := &ast.CreateUser{IfNotExists: p.ifNotExists(), Users: list(p, p.userSpec)}
	if p.accept("DEFAULT", "ROLE") {
		s.DefaultRoles = p.accounts()
	}
	p.accountOptions(&s.Options)
	return s
}

func (p *parser) alterUser() ast.Statement {
	s := &ast.AlterUser{IfExists: p.ifExists(), Users: list(p, p.userSpec)}
	if len(s.Users) == 1 && s.Users[0].Identified == nil && p.accept("DEFAULT", "ROLE") {
		return &ast.SetDefaultRole{IfExists: s.IfExists, Choice: p.roleChoice(), Users: []ast.Account{s.Users[0].Account}}
	}
	p.accountOptions(&s.Options)
	return s
}

func (p *parser) setPassword() ast.Statement {
	p.expect("PASSWORD")
	s := &ast.SetPassword{Account: ast.Account{Current: true}}
	if p.accept("FOR") {
		s.Account = p.account()
	}
	p.refuseAt("random passwords", "TO")
	p.expectAny("=", ":=")
	s.Wrapped = p.accept("PASSWORD", "(")
	s.Password = p.bytes()
	if s.Wrapped {
		p.expect(")")
	}
	s.Replace = p.replacedPassword()
	p.refuseAt("a second password or factor", "RETAIN")
	// The admin tools turn a log back on in the same statement. No log has passwords in any case.
	if p.accept(",", "SQL_LOG_OFF", "=") {
		p.require(p.unsigned(1) == 0)
	}
	return s
}

func (p *parser) roleChoice() ast.RoleChoice {
	switch {
	case p.accept("NONE"):
		return ast.RoleChoice{}
	case p.accept("ALL", "EXCEPT"):
		return ast.RoleChoice{All: true, Roles: p.accounts()}
	case p.accept("ALL"):
		return ast.RoleChoice{All: true}
	default:
		return ast.RoleChoice{Roles: p.accounts()}
	}
}

// atPrivileges reports whether a list of privileges comes next, and not one of roles.
func (p *parser) atPrivileges() bool {
	ahead := p.scanner
	for t := p.token; t.Kind != token.End && !t.Is(";") && !t.Is("TO") && !t.Is("FROM"); t = ahead.Next() {
		if t.Is("ON") {
			return true
		}
	}
	return false
}

func (p *parser) privilege() (privilege ast.Privilege) {
	p.refuseAt("the privilege PROXY", "PROXY")
	var words []string
	for len(words) == 0 || p.token.Kind == token.Word && !p.at("ON") {
		p.require(p.token.Kind == token.Word && !p.at("ON"))
		words = append(words, p.expectAny(p.key))
	}
	privilege.Name = strings.Join(words, " ")
	if privilege.Name == "ALL PRIVILEGES" {
		privilege.Name = "ALL"
	}
	if p.at("(") {
		privilege.Columns = p.names()
	}
	return privilege
}

func (p *parser) grantObject() ast.GrantObject {
	p.expect("ON")
	level := ast.TableLevel
	switch p.acceptAny("TABLE", "PROCEDURE", "FUNCTION") {
	case "PROCEDURE":
		level = ast.ProcedureLevel
	case "FUNCTION":
		level = ast.FunctionLevel
	}
	if level == ast.TableLevel && p.accept("*") {
		if p.accept(".", "*") {
			return ast.GrantObject{Level: ast.GlobalLevel}
		}
		return ast.GrantObject{Level: ast.DatabaseLevel}
	}
	name := p.objectName()
	if level == ast.TableLevel && name.Database == "" && p.accept(".", "*") {
		return ast.GrantObject{Level: ast.DatabaseLevel, Database: name.Name}
	}
	return ast.GrantObject{Level: level, Database: name.Database, Name: name.Name}
}

func (p *parser) grant() ast.Statement {
	if !p.atPrivileges() {
		s := &ast.GrantRoles{Roles: p.accounts()}
		p.expect("TO")
		s.To, s.WithAdminOption = p.accounts(), p.accept("WITH", "ADMIN", "OPTION")
		return s
	}
	s := &ast.Grant{Privileges: list(p, p.privilege), On: p.grantObject()}
	p.expect("TO")
	s.To = list(p, p.userSpec)
	p.accountOptions(&s.Options)
	s.WithGrantOption = p.accept("WITH", "GRANT", "OPTION")
	p.noResourceLimits()
	p.refuseAt("GRANT ... AS", "AS")
	return s
}

func (p *parser) revoke() ast.Statement {
	s := &ast.Revoke{IfExists: p.ifExists()}
	var roles []ast.Account
	switch {
	case p.atPrivileges():
		s.Privileges, s.On = list(p, p.privilege), p.grantObject()
	case p.accept("ALL"):
		p.skip("PRIVILEGES")
		p.expect(",", "GRANT", "OPTION")
		s.Everything = true
	default:
		roles = p.accounts()
	}
	p.expect("FROM")
	s.From, s.IgnoreUnknownUser = p.accounts(), p.accept("IGNORE", "UNKNOWN", "USER")
	if roles != nil {
		return &ast.RevokeRoles{IfExists: s.IfExists, IgnoreUnknownUser: s.IgnoreUnknownUser, Roles: roles, From: s.From}
	}
	return s
}

func (p *parser) showGrants() ast.Statement {
	s := &ast.ShowGrants{For: ast.Account{Current: true}}
	if p.accept("FOR") {
		s.For = p.account()
		if p.accept("USING") {
			s.Using = p.accounts()
		}
	}
	return s
}
