package parser

import (
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/token"
)

// transactionStatement reads the rest of a statement on transactions or locks, or returns nil for another verb.
func (p *parser) transactionStatement(verb string) ast.Statement {
	switch verb {
	case "BEGIN":
		p.skip("WORK")
		return &ast.Begin{}
	case "START":
		return p.startTransaction()
	case "COMMIT":
		p.skip("WORK")
		chain, release := p.completion()
		return &ast.Commit{Chain: chain, Release: release}
	case "ROLLBACK":
		p.skip("WORK")
		if p.accept("TO") {
			if p.at("SAVEPOINT") && p.scanner.Peek().IsName() {
				p.advance()
			}
			return &ast.RollbackTo{Name: p.name()}
		}
		chain, release := p.completion()
		return &ast.Rollback{Chain: chain, Release: release}
	case "SAVEPOINT":
		return &ast.Savepoint{Name: p.name()}
	case "RELEASE":
		p.expect("SAVEPOINT")
		return &ast.ReleaseSavepoint{Name: p.name()}
	case "LOCK", "UNLOCK":
		p.refuseAt("LOCK INSTANCE", "INSTANCE")
		p.expectAny("TABLES", "TABLE")
		if verb == "UNLOCK" {
			return &ast.UnlockTables{}
		}
		return &ast.LockTables{Tables: list(p, p.tableLock)}
	default:
		return nil
	}
}

func (p *parser) startTransaction() ast.Statement {
	p.refuseAt("replication from another server", "REPLICA", "SLAVE", "GROUP_REPLICATION")
	p.expect("TRANSACTION")
	s := &ast.Begin{}
	for more := p.atAny("WITH", "READ"); more; more = p.accept(",") {
		if p.accept("WITH") {
			p.expect("CONSISTENT", "SNAPSHOT")
			s.ConsistentSnapshot = true
			continue
		}
		access := p.accessMode()
		p.require(s.Access == ast.AccessUnstated || s.Access == access)
		s.Access = access
	}
	return s
}

func (p *parser) accessMode() ast.AccessMode {
	p.expect("READ")
	if p.expectAny("ONLY", "WRITE") == "ONLY" {
		return ast.ReadOnly
	}
	return ast.ReadWrite
}

func (p *parser) completion() (chain, release ast.Choice) {
	if p.accept("AND") {
		chain = p.choice("CHAIN")
	}
	if p.at("NO") || p.at("RELEASE") && chain != ast.Yes {
		release = p.choice("RELEASE")
	}
	return chain, release
}

// choice reads a word that NO may precede.
func (p *parser) choice(word string) ast.Choice {
	no := p.accept("NO")
	p.expect(word)
	if no {
		return ast.No
	}
	return ast.Yes
}

func (p *parser) tableLock() ast.TableLock {
	lock := ast.TableLock{Name: p.objectName(), Alias: p.alias()}
	if p.accept("READ") {
		p.skip("LOCAL")
		return lock
	}
	p.skip("LOW_PRIORITY")
	p.expect("WRITE")
	lock.Write = true
	return lock
}

func (p *parser) set() ast.Statement {
	assigns := p.followedBy("=") || p.followedBy(":=")
	switch {
	case p.at("TRANSACTION") && !assigns, scopes[p.key] != ast.NoScope && p.followedBy("TRANSACTION"):
		return p.setTransaction()
	case p.at("PASSWORD"):
		return p.setPassword()
	case p.at("ROLE") && !assigns:
		p.advance()
		if p.accept("DEFAULT") {
			return &ast.SetRole{Default: true}
		}
		return &ast.SetRole{Choice: p.roleChoice()}
	case p.accept("DEFAULT", "ROLE"):
		choice := p.roleChoice()
		if p.acceptAny("TO", "FOR") == "" { // MariaDB says FOR, or nothing for the current user
			return &ast.SetDefaultRole{Choice: choice, Users: []ast.Account{{Current: true}}}
		}
		return &ast.SetDefaultRole{Choice: choice, Users: p.accounts()}
	case p.at("RESOURCE", "GROUP"):
		panic(unsupported("resource groups"))
	}
	scope := ast.NoScope
	return &ast.Set{Items: list(p, func() ast.SetItem { return p.setItem(&scope) })}
}

func (p *parser) setTransaction() ast.Statement {
	s := &ast.SetTransaction{Scope: scopes[p.key]}
	if s.Scope != ast.NoScope {
		p.advance()
	}
	p.expect("TRANSACTION")
	for more := true; more; more = p.accept(",") {
		if s.Isolation == "" && p.accept("ISOLATION", "LEVEL") {
			level := p.acceptPhrase("READ UNCOMMITTED", "READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE")
			p.require(level != "")
			s.Isolation = strings.ReplaceAll(level, " ", "-")
		} else {
			p.require(s.Access == ast.AccessUnstated)
			s.Access = p.accessMode()
		}
	}
	return s
}

// setItem reads one assignment. scope is the latest that the statement has named.
func (p *parser) setItem(scope *ast.Scope) ast.SetItem {
	assigns := p.followedBy("=") || p.followedBy(":=")
	switch {
	case !assigns && p.accept("NAMES"):
		names := &ast.SetNames{Charset: p.charsetOrDefault()}
		if p.accept("COLLATE") {
			names.Collation = p.charsetOrDefault()
		}
		return names
	case !assigns && p.acceptCharset():
		return &ast.SetCharset{Charset: p.charsetOrDefault()}
	}
	var target ast.Expr
	switch {
	case p.atSystemVariable():
		target = p.systemVariable()
	case p.token.Kind == token.Variable:
		target = p.userVariable()
	case !assigns && scopes[p.key] != ast.NoScope:
		*scope = scopes[p.key]
		p.advance()
		target = p.scopedVariable(*scope)
	case *scope > ast.SessionScope:
		target = p.scopedVariable(*scope)
	default:
		target = p.column()
	}
	p.expectAny("=", ":=")
	if _, user := target.(*ast.UserVariable); user {
		return &ast.SetVariable{Target: target, Value: p.expression()}
	}
	return &ast.SetVariable{Target: target, Value: p.variableValue()}
}

func (p *parser) scopedVariable(scope ast.Scope) *ast.SystemVariable {
	name := p.name()
	if p.accept(".") {
		name += "." + p.anyName()
	}
	return &ast.SystemVariable{Scope: scope, Name: name}
}

func (p *parser) variableValue() ast.Expr {
	if p.atAny("ON", "ALL", "BINARY", "ROW", "SYSTEM") {
		if next := p.scanner.Peek(); next.Kind == token.End || next.Is(";") || next.Is(",") {
			return keyword(p.expectAny(p.key))
		}
	}
	return p.value()
}

func (p *parser) charsetOrDefault() string {
	if p.accept("DEFAULT") {
		return ""
	}
	return p.charsetName()
}
