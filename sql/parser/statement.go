package parser

import (
	"redoubt/sql/ast"
	"redoubt/sql/token"
)

// statement reads any statement that a client may send. Except for queries and
// writes, the rule for each is called with the statement's first word consumed.
func (p *parser) statement() ast.Statement {
	if p.atDataStatement() {
		return p.dataStatement()
	}
	first, verb := p.token, p.key
	p.advance()
	switch verb {
	case "CREATE":
		return p.create()
	case "ALTER":
		return p.alter()
	case "DROP":
		return p.drop()
	case "RENAME":
		return p.rename()
	case "TRUNCATE":
		p.skip("TABLE")
		return &ast.TruncateTable{Name: p.objectName()}
	case "ANALYZE", "CHECK", "CHECKSUM", "OPTIMIZE", "REPAIR":
		return p.maintain(ast.Maintenance(verb))
	case "LOAD":
		return p.loadData()
	case "SET":
		return p.set()
	case "SHOW":
		return p.show()
	case "EXPLAIN", "DESCRIBE", "DESC":
		return p.explain()
	case "USE":
		return &ast.Use{Database: p.name()}
	case "DO":
		return &ast.Do{Exprs: list(p, p.doItem)}
	case "CALL":
		return p.callProcedure()
	case "SIGNAL", "RESIGNAL":
		return p.signal(verb == "RESIGNAL")
	case "GET":
		return p.getDiagnostics()
	case "GRANT":
		return p.grant()
	case "REVOKE":
		return p.revoke()
	case "PREPARE":
		return p.prepare()
	case "EXECUTE":
		return p.execute()
	case "DEALLOCATE":
		p.expect("PREPARE")
		return &ast.Deallocate{Name: p.name()}
	case "KILL":
		return &ast.Kill{Query: p.acceptAny("CONNECTION", "QUERY") == "QUERY", ID: p.expression()}
	case "FLUSH":
		return p.flush()
	case "SHUTDOWN", "RESTART":
		return &ast.Shutdown{Restart: verb == "RESTART"}
	case "XA", "HANDLER", "HELP", "BINLOG", "PURGE", "RESET", "CHANGE", "STOP", "CLONE", "INSTALL", "UNINSTALL", "IMPORT", "CACHE":
		panic(unsupported("the statement " + verb))
	}
	if s := p.transactionStatement(verb); s != nil {
		return s
	}
	panic(p.unexpected(first))
}

func (p *parser) atDataStatement() bool {
	return p.atAny("SELECT", "INSERT", "UPDATE", "DELETE", "REPLACE", "WITH", "(", "VALUES", "TABLE")
}

// doItem reads an item of DO, which may have an alias as a select list's may.
func (p *parser) doItem() ast.Expr {
	p.require(!p.atStar())
	return p.selectItem().Expr
}

// refuseServerObjects refuses CREATE, ALTER and DROP of the objects that Redoubt does not have.
func (p *parser) refuseServerObjects() {
	p.refuseAt("events", "EVENT")
	p.refuseAt("tablespaces", "TABLESPACE", "UNDO", "LOGFILE")
	p.refuseAt("servers, instances and resource groups", "SERVER", "INSTANCE", "RESOURCE")
	p.refuseAt("loadable functions", "AGGREGATE")
	if p.at("SPATIAL", "REFERENCE") {
		panic(unsupported("new spatial reference systems"))
	}
}

func (p *parser) create() ast.Statement {
	orReplace := p.accept("OR", "REPLACE")
	p.refuseServerObjects()
	switch {
	case p.acceptAny("DATABASE", "SCHEMA") != "":
		return &ast.CreateDatabase{OrReplace: orReplace, IfNotExists: p.ifNotExists(), Name: p.name(), Options: p.databaseOptions()}
	case p.atAny("TABLE", "TEMPORARY"):
		return p.createTable(orReplace)
	case p.atAny("INDEX", "UNIQUE", "FULLTEXT", "SPATIAL", "VECTOR"):
		return p.createIndex(orReplace)
	case !orReplace && p.accept("USER"):
		return p.createUser()
	case !orReplace && p.accept("ROLE"):
		return &ast.CreateRole{IfNotExists: p.ifNotExists(), Roles: p.accounts()}
	default:
		return p.createProgram(orReplace)
	}
}

func (p *parser) alter() ast.Statement {
	p.refuseServerObjects()
	switch {
	case p.acceptAny("DATABASE", "SCHEMA") != "":
		s := &ast.AlterDatabase{}
		atOption := p.atAny("CHARSET", "ENCRYPTION") || p.at("COMMENT") && p.scanner.Peek().Kind != token.Word
		if !atOption {
			s.Name = p.optionalName()
		}
		s.Options = p.databaseOptions()
		return s
	case p.atAny("TABLE", "IGNORE", "ONLINE"):
		return p.alterTable()
	case p.accept("USER"):
		return p.alterUser()
	case p.atAny("PROCEDURE", "FUNCTION"):
		kind := ast.ProgramKind(p.expectAny("PROCEDURE", "FUNCTION"))
		return &ast.AlterRoutine{Kind: kind, Name: p.objectName(), Characteristics: p.characteristics(false)}
	default:
		view := p.programHead()
		view.Alter = true
		p.expect("VIEW")
		return p.view(view)
	}
}

func (p *parser) drop() ast.Statement {
	p.refuseServerObjects()
	temporary := p.accept("TEMPORARY")
	p.require(!temporary || p.atAny("TABLE", "TABLES"))
	switch kind := p.expectAny("TABLE", "TABLES", "DATABASE", "SCHEMA", "INDEX", "VIEW", "TRIGGER", "PROCEDURE", "FUNCTION", "USER", "ROLE", "PREPARE"); kind {
	case "TABLE", "TABLES":
		s := &ast.DropTable{Temporary: temporary, IfExists: p.ifExists(), Names: list(p, p.objectName)}
		p.skip("RESTRICT", "CASCADE")
		return s
	case "DATABASE", "SCHEMA":
		return &ast.DropDatabase{IfExists: p.ifExists(), Name: p.name()}
	case "INDEX":
		s := &ast.AlterTable{IndexStatement: true, Alterations: []ast.Alteration{&ast.DropIndex{IfExists: p.ifExists(), Name: p.name()}}}
		p.expect("ON")
		s.Name = p.objectName()
		p.algorithmAndLock(s)
		return s
	case "VIEW":
		s := &ast.DropProgram{Kind: ast.View, IfExists: p.ifExists(), Names: list(p, p.objectName)}
		p.skip("RESTRICT", "CASCADE")
		return s
	case "USER", "ROLE":
		return &ast.DropUser{Role: kind == "ROLE", IfExists: p.ifExists(), Accounts: p.accounts()}
	case "PREPARE":
		return &ast.Deallocate{Name: p.name()}
	default:
		return &ast.DropProgram{Kind: ast.ProgramKind(kind), IfExists: p.ifExists(), Names: []ast.ObjectName{p.objectName()}}
	}
}

func (p *parser) rename() ast.Statement {
	if p.expectAny("TABLE", "TABLES", "USER") == "USER" {
		return &ast.RenameUser{Renames: list(p, func() ast.AccountRename {
			from := p.account()
			p.expect("TO")
			return ast.AccountRename{From: from, To: p.account()}
		})}
	}
	return &ast.RenameTable{IfExists: p.ifExists(), Renames: list(p, func() ast.Rename {
		from := p.objectName()
		p.expect("TO")
		return ast.Rename{From: from, To: p.objectName()}
	})}
}

func (p *parser) maintain(kind ast.Maintenance) ast.Statement {
	p.skip("NO_WRITE_TO_BINLOG", "LOCAL")
	p.expectAny("TABLE", "TABLES")
	s := &ast.Maintain{Kind: kind, Tables: list(p, p.objectName)}
	p.refuseAt("histograms", "UPDATE", "DROP")
	for {
		option := p.acceptPhrase("FOR UPGRADE", "QUICK", "FAST", "MEDIUM", "EXTENDED", "CHANGED", "USE_FRM")
		if option == "" {
			return s
		}
		s.Options = append(s.Options, option)
	}
}

func (p *parser) prepare() ast.Statement {
	s := &ast.Prepare{Name: p.name()}
	p.expect("FROM")
	s.Source = p.expression()
	return s
}

func (p *parser) execute() ast.Statement {
	s := &ast.Execute{Name: p.name()}
	if p.accept("USING") {
		s.Using = p.expressions()
	}
	return s
}

func (p *parser) flush() ast.Statement {
	p.skip("LOCAL", "NO_WRITE_TO_BINLOG")
	if p.acceptAny("TABLES", "TABLE") == "" {
		return &ast.Flush{Options: list(p, p.flushOption)}
	}
	s := &ast.Flush{Options: []string{"TABLES"}}
	if p.token.IsName() {
		s.Tables = list(p, p.objectName)
	}
	s.ReadLock = p.accept("WITH", "READ", "LOCK")
	s.ForExport = !s.ReadLock && p.accept("FOR", "EXPORT")
	return s
}

func (p *parser) flushOption() string {
	option := p.acceptPhrase("PRIVILEGES", "HOSTS", "STATUS", "USER_RESOURCES", "OPTIMIZER_COSTS", "LOGS",
		"BINARY LOGS", "ENGINE LOGS", "ERROR LOGS", "GENERAL LOGS", "RELAY LOGS", "SLOW LOGS")
	p.require(option != "")
	p.refuseAt("replication channels", "FOR")
	return option
}
