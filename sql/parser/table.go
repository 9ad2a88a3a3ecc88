package parser

import (
	"cmp"

	"redoubt/sql/ast"
	"redoubt/sql/token"
)

func (p *parser) createTable(orReplace bool) *ast.CreateTable {
	s := &ast.CreateTable{OrReplace: orReplace, Temporary: p.accept("TEMPORARY")}
	p.expect("TABLE")
	s.IfNotExists, s.Name = p.ifNotExists(), p.objectName()
	switch {
	case p.accept("LIKE"):
		s.Like = new(p.objectName())
		return s
	case p.accept("(", "LIKE"):
		s.Like = new(p.objectName())
		p.expect(")")
		return s
	case p.at("(") && !p.atEnclosedQuery():
		p.open()
		p.tableElements(s)
		p.close()
	}
	s.Options = p.tableOptions(true)
	if p.at("PARTITION", "BY") {
		s.Partitioning = p.partitioning()
	}
	if p.atTableQuery() {
		s.Ignore = p.accept("IGNORE")
		s.Replace = !s.Ignore && p.accept("REPLACE")
		p.skip("AS")
		s.Query = p.subquery()
	}
	return s
}

func (p *parser) atTableQuery() bool {
	return p.atAny("IGNORE", "REPLACE", "AS", "SELECT", "WITH", "TABLE", "VALUES") || p.atEnclosedQuery()
}

// partitioning passes over a PARTITION BY clause, which has no effect, and returns its text.
func (p *parser) partitioning() string {
	first := p.token
	p.expect("PARTITION", "BY")
	for {
		p.skip("LINEAR")
		p.expectAny("HASH", "KEY", "RANGE", "LIST")
		p.skip("COLUMNS", "FIELDS")
		if p.accept("ALGORITHM", "=") {
			p.unsigned(32)
		}
		p.skipEnclosed()
		if p.acceptAny("PARTITIONS", "SUBPARTITIONS") != "" {
			p.unsigned(32)
		}
		if !p.accept("SUBPARTITION", "BY") {
			break
		}
	}
	if p.at("(", "PARTITION") {
		p.skipEnclosed()
	}
	return p.source(first)
}

func (p *parser) skipEnclosed() {
	outer := p.parentheses
	p.open()
	for p.parentheses > outer {
		switch {
		case p.at("("):
			p.open()
		case p.at(")"):
			p.close()
		default:
			p.require(!p.atStatementEnd() && p.token.Kind != token.Invalid)
			p.advance()
		}
	}
}

func (p *parser) tableElements(s *ast.CreateTable) {
	for more := true; more; more = p.accept(",") {
		if p.atConstraint() {
			p.constraint(s, false)
		} else {
			p.columnDefinition(s)
		}
	}
}

// atConstraint reports whether an index, a check or a foreign key comes next.
func (p *parser) atConstraint() bool {
	if p.at("VECTOR", "INDEX") || p.at("VECTOR", "KEY") {
		panic(unsupported("VECTOR indexes"))
	}
	return p.atAny("CONSTRAINT", "PRIMARY", "UNIQUE", "KEY", "INDEX", "FULLTEXT", "SPATIAL", "FOREIGN", "CHECK")
}

// constraint adds an index, a check or a foreign key to s. When altering, it
// reports whether IF NOT EXISTS was written.
func (p *parser) constraint(s *ast.CreateTable, altering bool) (ifNotExists bool) {
	guard := func() { ifNotExists = altering && p.ifNotExists() || ifNotExists }
	var name string
	if p.accept("CONSTRAINT") {
		guard()
		name = p.optionalName()
		p.require(p.atAny("PRIMARY", "UNIQUE", "FOREIGN", "CHECK"))
	}
	switch {
	case p.at("CHECK"):
		s.Checks = append(s.Checks, p.check(name))
	case p.accept("FOREIGN"):
		p.expect("KEY")
		guard()
		key := &ast.ForeignKeyDefinition{Name: name, IndexName: p.optionalName(), Columns: p.names()}
		s.ForeignKeys = append(s.ForeignKeys, p.references(key))
	default:
		index := &ast.IndexDefinition{Kind: p.indexKind()}
		guard()
		index.Name = cmp.Or(p.optionalIndexName(), name)
		p.indexOptions(index)
		p.indexParts(index)
		s.Indexes = append(s.Indexes, index)
	}
	return ifNotExists
}

var indexKinds = map[string]ast.IndexKind{"UNIQUE": ast.UniqueIndex, "FULLTEXT": ast.FulltextIndex, "SPATIAL": ast.SpatialIndex}

func (p *parser) indexKind() ast.IndexKind {
	if p.accept("PRIMARY") {
		p.expect("KEY")
		return ast.PrimaryIndex
	}
	kind := indexKinds[p.acceptAny("UNIQUE", "FULLTEXT", "SPATIAL")]
	p.skip("INDEX", "KEY")
	return kind
}

// optionalIndexName reads the name of an index, which unlike a missing one may not be empty.
func (p *parser) optionalIndexName() string {
	if !p.token.IsName() {
		return ""
	}
	name := p.name()
	if name == "" {
		p.wrongIndexName()
	}
	return name
}

// indexParts reads the parts of an index, and the options after them.
func (p *parser) indexParts(index *ast.IndexDefinition) {
	index.Parts = enclosedList(p, p.indexPart)
	p.indexOptions(index)
}

func (p *parser) indexPart() (part ast.IndexPart) {
	if p.at("(") {
		part.Expr = p.enclosedExpression()
	} else {
		part.Column = p.name()
		part.Length = p.prefixLength(part.Column)
	}
	part.Descending = p.acceptAny("ASC", "DESC") == "DESC"
	return part
}

func (p *parser) check(name string) *ast.CheckDefinition {
	p.expect("CHECK")
	c := &ast.CheckDefinition{Name: name, Condition: *p.enclosedSource(), NotEnforced: p.accept("NOT", "ENFORCED")}
	if !c.NotEnforced {
		p.skip("ENFORCED")
	}
	return c
}

func (p *parser) enclosedSource() *ast.Sourced {
	p.open()
	first := p.token
	var e ast.Expr
	if p.atQuery() {
		e = &ast.Subquery{Query: p.subquery()}
	} else {
		e = p.expression()
	}
	s := &ast.Sourced{Expr: e, Text: p.source(first)}
	p.close()
	return s
}

// references reads the rest of a foreign key, from REFERENCES on.
func (p *parser) references(key *ast.ForeignKeyDefinition) *ast.ForeignKeyDefinition {
	p.expect("REFERENCES")
	key.Parent = p.objectName()
	if p.at("(") {
		key.ParentColumns = p.names()
	}
	if p.accept("MATCH") && p.expectAny("SIMPLE", "FULL", "PARTIAL") != "SIMPLE" {
		panic(unsupported("MATCH FULL and MATCH PARTIAL in a foreign key"))
	}
	for {
		switch {
		case key.OnDelete == ast.ActionUnstated && p.accept("ON", "DELETE"):
			key.OnDelete = p.referenceAction()
		case key.OnUpdate == ast.ActionUnstated && p.accept("ON", "UPDATE"):
			key.OnUpdate = p.referenceAction()
		default:
			return key
		}
	}
}

func (p *parser) referenceAction() ast.ReferenceAction {
	switch {
	case p.accept("RESTRICT"):
		return ast.Restrict
	case p.accept("CASCADE"):
		return ast.Cascade
	case p.accept("SET", "NULL"):
		return ast.SetNull
	case p.accept("SET", "DEFAULT"):
		return ast.SetDefault
	}
	p.expect("NO", "ACTION")
	return ast.NoAction
}
