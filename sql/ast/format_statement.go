package ast

import "strings"

func (p *printer) statement(s Statement) {
	switch s := s.(type) {
	case *Query:
		p.query(s)
	case *Insert:
		p.insert(s)
	case *Update:
		p.update(s)
	case *Delete:
		p.delete(s)
	case *LoadData:
		p.loadData(s)
	case *CallProcedure:
		p.write("call ", s.Name.String(), "(")
		p.exprs(s.Args)
		p.write(")")
	case *Explain:
		p.write(choose(s.Analyze, "explain analyze ", "explain "))
		p.when(s.Format != "", "format = ", lower(s.Format), " ")
		p.statement(s.Statement)
	case *Show:
		p.show(s)
	case *ShowCreateDatabase:
		p.write("show create database ", ifNotExists(s.IfNotExists), quote(s.Name))
	case *ShowCreateTable:
		p.write("show create table ", s.Name.String())
	case *ShowCreateProgram:
		p.write("show create ", lower(string(s.Kind)), " ", s.Name.String())
	default:
		_ = p.definition(s) || p.program(s) || p.compound(s) || p.transaction(s) || p.session(s) || p.accounts(s)
	}
}

func (p *printer) show(s *Show) {
	p.write("show", choose(s.Extended, " extended", ""), choose(s.Full, " full", ""))
	p.when(s.Scope != NoScope, " ", scopeWords[s.Scope])
	p.write(" ", choose(s.Kind == ShowEngineStatus, "engine "+quote(s.Engine)+" status", lower(string(s.Kind))))
	p.when(s.Kind == ShowColumns || s.Kind == ShowIndexes, " from ", quote(s.Table))
	p.when(s.Database != "", " from ", quote(s.Database))
	if s.Like != nil {
		p.write(" like ", text(*s.Like))
	}
	p.clause(" where ", s.Where)
	p.limit(s.Limit)
}

var accessModes = [...]string{ReadOnly: "read only", ReadWrite: "read write"}

// phrases prints those that are not empty, with commas between them.
func (p *printer) phrases(first, second string) {
	p.when(first != "", " ", first)
	p.when(second != "", choose(first != "", ", ", " "), second)
}

func (p *printer) completion(verb string, chain, release Choice) {
	p.write(verb, [...]string{Yes: " and chain", No: " and no chain"}[chain], [...]string{Yes: " release", No: " no release"}[release])
}

// transaction prints a statement on transactions or locks, and reports whether s is one.
func (p *printer) transaction(s Statement) bool {
	switch s := s.(type) {
	case *Begin:
		p.write("start transaction")
		p.phrases(choose(s.ConsistentSnapshot, "with consistent snapshot", ""), accessModes[s.Access])
	case *Commit:
		p.completion("commit", s.Chain, s.Release)
	case *Rollback:
		p.completion("rollback", s.Chain, s.Release)
	case *Savepoint:
		p.write("savepoint ", quote(s.Name))
	case *RollbackTo:
		p.write("rollback to ", quote(s.Name))
	case *ReleaseSavepoint:
		p.write("release savepoint ", quote(s.Name))
	case *SetTransaction:
		p.write("set ", scopeWords[s.Scope], choose(s.Scope == NoScope, "transaction", " transaction"))
		p.phrases(choose(s.Isolation == "", "", "isolation level "+lower(strings.ReplaceAll(s.Isolation, "-", " "))), accessModes[s.Access])
	case *LockTables:
		listed(p, "lock tables ", s.Tables, func(lock TableLock) {
			p.write(lock.Name.String())
			p.alias(lock.Alias)
			p.write(choose(lock.Write, " write", " read"))
		})
	case *UnlockTables:
		p.write("unlock tables")
	default:
		return false
	}
	return true
}

// session prints a statement on the session or the server, and reports whether s is one.
func (p *printer) session(s Statement) bool {
	switch s := s.(type) {
	case *Set:
		listed(p, "set ", s.Items, p.setItem)
	case *Use:
		p.write("use ", quote(s.Database))
	case *Do:
		listed(p, "do ", s.Exprs, p.expr)
	case *Prepare:
		p.clause("prepare "+quote(s.Name)+" from ", s.Source)
	case *Execute:
		p.write("execute ", quote(s.Name))
		listed(p, " using ", s.Using, p.expr)
	case *Deallocate:
		p.write("deallocate prepare ", quote(s.Name))
	case *Kill:
		p.clause(choose(s.Query, "kill query ", "kill "), s.ID)
	case *Flush:
		p.write("flush ", lower(strings.Join(s.Options, ",")))
		p.objectNames(" ", s.Tables)
		p.write(choose(s.ReadLock, " with read lock", ""), choose(s.ForExport, " for export", ""))
	case *Shutdown:
		p.write(choose(s.Restart, "restart", "shutdown"))
	case *Empty:
		p.write("/**/")
	default:
		return false
	}
	return true
}

func (p *printer) setItem(item SetItem) {
	orDefault := func(name string) string { return choose(name == "", "default", bare(name)) }
	switch item := item.(type) {
	case *SetVariable:
		p.expr(item.Target)
		p.clause(" = ", item.Value)
	case *SetNames:
		p.write("names ", orDefault(item.Charset))
		p.when(item.Collation != "", " collate ", bare(item.Collation))
	case *SetCharset:
		p.write("charset ", orDefault(item.Charset))
	}
}

func account(a Account) string {
	return choose(a.Current, "current_user", quote(a.User)+"@"+quote(a.Host))
}

func (p *printer) accountList(prefix string, accounts []Account) {
	listed(p, prefix, accounts, func(a Account) { p.write(account(a)) })
}

// accounts prints a statement on accounts, and reports whether s is one.
func (p *printer) accounts(s Statement) bool {
	switch s := s.(type) {
	case *CreateUser:
		listed(p, "create user "+ifNotExists(s.IfNotExists), s.Users, p.userSpec)
		p.accountList(" default role ", s.DefaultRoles)
		p.accountOptions(s.Options)
	case *AlterUser:
		listed(p, "alter user "+ifExists(s.IfExists), s.Users, p.userSpec)
		p.accountOptions(s.Options)
	case *CreateRole:
		p.accountList("create role "+ifNotExists(s.IfNotExists), s.Roles)
	case *DropUser:
		p.accountList(choose(s.Role, "drop role ", "drop user ")+ifExists(s.IfExists), s.Accounts)
	case *RenameUser:
		listed(p, "rename user ", s.Renames, func(r AccountRename) { p.write(account(r.From), " to ", account(r.To)) })
	case *SetPassword:
		p.write("set password for ", account(s.Account), " = ", choose(s.Wrapped, "password("+text(s.Password)+")", text(s.Password)))
		p.replacedPassword(s.Replace)
	case *SetRole:
		if p.write("set role"); s.Default {
			p.write(" default")
		} else {
			p.roleChoice(s.Choice)
		}
	case *SetDefaultRole:
		p.setDefaultRole(s)
	case *Grant:
		p.privileges("grant ", s.Privileges, s.On)
		listed(p, " to ", s.To, p.userSpec)
		p.accountOptions(s.Options)
		p.when(s.WithGrantOption, " with grant option")
	case *GrantRoles:
		p.accountList("grant ", s.Roles)
		p.accountList(" to ", s.To)
		p.when(s.WithAdminOption, " with admin option")
	case *Revoke:
		if p.write("revoke ", ifExists(s.IfExists)); s.Everything {
			p.write("all, grant option")
		} else {
			p.privileges("", s.Privileges, s.On)
		}
		p.revokedFrom(s.From, s.IgnoreUnknownUser)
	case *RevokeRoles:
		p.accountList("revoke "+ifExists(s.IfExists), s.Roles)
		p.revokedFrom(s.From, s.IgnoreUnknownUser)
	case *ShowGrants:
		p.write("show grants for ", account(s.For))
		p.accountList(" using ", s.Using)
	case *ShowCreateUser:
		p.write("show create user ", account(s.Account))
	default:
		return false
	}
	return true
}

func (p *printer) userSpec(spec UserSpec) {
	p.write(account(spec.Account))
	id := spec.Identified
	if id == nil {
		return
	}
	p.write(" identified")
	p.when(id.Plugin != "", " with ", quote(id.Plugin))
	p.when(id.Kind != NoSecret, choose(id.Kind == PlainSecret, " by ", " as "), text(id.Secret))
	p.replacedPassword(id.Replace)
}

func (p *printer) replacedPassword(password *string) {
	if password != nil {
		p.write(" replace ", text(*password))
	}
}

func (p *printer) accountOptions(o AccountOptions) {
	p.write([...]string{Yes: " require ssl", No: " require none"}[o.RequireSSL], [...]string{Yes: " account lock", No: " account unlock"}[o.Locked])
}

func (p *printer) roleChoice(c RoleChoice) {
	p.when(c.All, " all")
	p.when(!c.All && c.Roles == nil, " none")
	p.accountList(choose(c.All, " except ", " "), c.Roles)
}

func (p *printer) setDefaultRole(s *SetDefaultRole) {
	if s.IfExists {
		p.accountList("alter user if exists ", s.Users)
		p.write(" default role")
		p.roleChoice(s.Choice)
		return
	}
	p.write("set default role")
	p.roleChoice(s.Choice)
	p.accountList(" to ", s.Users)
}

func (p *printer) privileges(prefix string, privileges []Privilege, on GrantObject) {
	listed(p, prefix, privileges, func(privilege Privilege) {
		p.write(lower(privilege.Name))
		p.names(privilege.Columns)
	})
	name := ObjectName{on.Database, on.Name}.String()
	p.write(" on ", [...]string{
		GlobalLevel: "*.*", DatabaseLevel: qualified("", on.Database, "*"),
		TableLevel: name, ProcedureLevel: "procedure " + name, FunctionLevel: "function " + name,
	}[on.Level])
}

func (p *printer) revokedFrom(accounts []Account, ignoreUnknown bool) {
	p.accountList(" from ", accounts)
	p.when(ignoreUnknown, " ignore unknown user")
}
