package parser

import (
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// The clauses that a kind of SHOW may have.
type showClauses uint8

const (
	showsFull showClauses = 1 << iota
	showsScope
	showsTable
	showsDatabase
	showsFilter
	showsLimit
)

// showForms lists the words that can follow SHOW and its modifiers. A longer phrase precedes its prefix.
var showForms = []struct {
	kind    ast.ShowKind
	clauses showClauses
	phrases []string
}{
	{ast.ShowDatabases, showsFilter, []string{"DATABASES", "SCHEMAS"}},
	{ast.ShowTables, showsFull | showsDatabase | showsFilter, []string{"TABLES"}},
	{ast.ShowTableStatus, showsDatabase | showsFilter, []string{"TABLE STATUS"}},
	{ast.ShowOpenTables, showsDatabase | showsFilter, []string{"OPEN TABLES"}},
	{ast.ShowColumns, showsFull | showsTable | showsDatabase | showsFilter, []string{"COLUMNS", "FIELDS"}},
	{ast.ShowIndexes, showsTable | showsDatabase | showsFilter, []string{"INDEX", "INDEXES", "KEYS"}},
	{ast.ShowTriggers, showsFull | showsDatabase | showsFilter, []string{"TRIGGERS"}},
	{ast.ShowEvents, showsDatabase | showsFilter, []string{"EVENTS"}},
	{ast.ShowProcedureStatus, showsFilter, []string{"PROCEDURE STATUS"}},
	{ast.ShowFunctionStatus, showsFilter, []string{"FUNCTION STATUS"}},
	{ast.ShowVariables, showsScope | showsFilter, []string{"VARIABLES"}},
	{ast.ShowStatus, showsScope | showsFilter, []string{"STATUS"}},
	{ast.ShowCharsets, showsFilter, []string{"CHARSET", "CHARACTER SET", "CHAR SET"}},
	{ast.ShowCollations, showsFilter, []string{"COLLATION"}},
	{ast.ShowEngines, 0, []string{"ENGINES", "STORAGE ENGINES"}},
	{ast.ShowPlugins, 0, []string{"PLUGINS"}},
	{ast.ShowPrivileges, 0, []string{"PRIVILEGES"}},
	{ast.ShowProcesslist, showsFull, []string{"PROCESSLIST"}},
	{ast.ShowWarnings, showsLimit, []string{"WARNINGS"}},
	{ast.ShowErrors, showsLimit, []string{"ERRORS"}},
	{ast.ShowWarningCount, 0, []string{"COUNT ( * ) WARNINGS"}},
	{ast.ShowErrorCount, 0, []string{"COUNT ( * ) ERRORS"}},
	{ast.ShowProfiles, 0, []string{"PROFILES"}},
	{ast.ShowBinaryLogs, 0, []string{"BINARY LOGS", "MASTER LOGS"}},
	{ast.ShowBinaryLogStatus, 0, []string{"MASTER STATUS", "BINARY LOG STATUS"}},
	{ast.ShowReplicas, 0, []string{"REPLICAS", "SLAVE HOSTS"}},
	{ast.ShowReplicaStatus, 0, []string{"REPLICA STATUS"}},
	{ast.ShowSlaveStatus, 0, []string{"SLAVE STATUS"}},
}

func (p *parser) show() ast.Statement {
	switch {
	case p.accept("CREATE"):
		return p.showCreate()
	case p.accept("GRANTS"):
		return p.showGrants()
	case p.accept("ENGINE"):
		s := &ast.Show{Kind: ast.ShowEngineStatus, Engine: p.nameOrString()}
		p.refuseAt("SHOW ENGINE ... "+p.key, "MUTEX", "LOGS")
		p.expect("STATUS")
		return s
	}
	if refused := p.acceptPhrase("BINLOG EVENTS", "RELAYLOG EVENTS", "PROFILE", "PROCEDURE CODE", "FUNCTION CODE"); refused != "" {
		panic(unsupported("SHOW " + refused))
	}
	s := &ast.Show{Extended: p.accept("EXTENDED"), Full: p.accept("FULL")}
	s.Scope = scopes[p.acceptAny("GLOBAL", "SESSION", "LOCAL")]
	for _, form := range showForms {
		if s.Full && form.clauses&showsFull == 0 || s.Scope != ast.NoScope && form.clauses&showsScope == 0 {
			continue
		}
		if p.acceptPhrase(form.phrases...) != "" {
			s.Kind = form.kind
			p.showClauses(s, form.clauses)
			return s
		}
	}
	panic(p.unexpected(p.token))
}

func (p *parser) showClauses(s *ast.Show, allowed showClauses) {
	if allowed&showsTable != 0 {
		p.expectAny("FROM", "IN")
		name := p.objectName()
		s.Database, s.Table = name.Database, name.Name
	}
	if allowed&showsDatabase != 0 && p.acceptAny("FROM", "IN") != "" {
		s.Database = p.name()
	}
	if allowed&showsFilter != 0 {
		if s.Kind != ast.ShowIndexes && p.accept("LIKE") {
			s.Like = new(p.pathString())
		} else {
			s.Where = p.where()
		}
	}
	if allowed&showsLimit != 0 {
		s.Limit = p.limit()
	}
}

func (p *parser) showCreate() ast.Statement {
	p.refuseAt("events", "EVENT")
	switch kind := p.expectAny("DATABASE", "SCHEMA", "TABLE", "USER", "VIEW", "TRIGGER", "PROCEDURE", "FUNCTION"); kind {
	case "DATABASE", "SCHEMA":
		return &ast.ShowCreateDatabase{IfNotExists: p.ifNotExists(), Name: p.name()}
	case "TABLE":
		return &ast.ShowCreateTable{Name: p.objectName()}
	case "USER":
		return &ast.ShowCreateUser{Account: p.account()}
	default:
		return &ast.ShowCreateProgram{Kind: ast.ProgramKind(kind), Name: p.objectName()}
	}
}

func (p *parser) explain() ast.Statement {
	s := &ast.Explain{Analyze: p.accept("ANALYZE")}
	p.explainNoise("EXTENDED", "PARTITIONS")
	if p.accept("FORMAT", "=") {
		written := p.nameOrString()
		s.Format = strings.ToUpper(written)
		if s.Format != "TRADITIONAL" && s.Format != "TREE" && s.Format != "JSON" {
			p.fail(sqlerr.UnknownExplainFormat, "Unknown EXPLAIN format name: '%s'", written)
		}
	}
	p.explainNoise("PLAN")
	p.refuseAt("EXPLAIN FOR CONNECTION and EXPLAIN INTO", "FOR", "INTO")
	if s.Analyze || s.Format != "" || p.atDataStatement() {
		s.Statement = p.dataStatement()
		return s
	}
	name := p.objectName()
	columns := &ast.Show{Kind: ast.ShowColumns, Database: name.Database, Table: name.Name}
	if p.token.Kind == token.String || p.token.IsName() {
		columns.Like = new(p.nameOrString())
	}
	return columns
}

// explainNoise passes over a word that older servers took after EXPLAIN, unless it names the table to describe.
func (p *parser) explainNoise(words ...string) {
	next := p.scanner.Peek()
	if next.Is("(") || next.Is("FORMAT") || next.Kind == token.Word && !next.IsName() {
		p.skip(words...)
	}
}
