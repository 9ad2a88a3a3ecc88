package parser

import (
	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// from reads the tables of a FROM clause, or of an UPDATE.
func (p *parser) from() ast.TableRef {
	outer := p.joined
	p.joined = 0
	tables := p.tableList(p.tableFactor(false))
	p.joined = outer
	return tables
}

// tableList reads the joins and commas that follow the first table. A comma binds less tightly than a JOIN.
func (p *parser) tableList(first ast.TableRef) ast.TableRef {
	left := p.joins(first)
	for p.accept(",") {
		left = &ast.Join{Left: left, Right: p.joins(p.tableFactor(false))}
	}
	return left
}

// joins reads the joins that follow left.
func (p *parser) joins(left ast.TableRef) ast.TableRef {
	for {
		join := p.joinOperator()
		if join == nil {
			return left
		}
		factor := p.tableFactor(false)
		join.Left, join.Right, left = left, factor, join
		if join.Natural || p.joinCondition(join) {
			continue
		}
		// The condition may yet come, as in a JOIN b JOIN c ON x ON y.
		rest := p.joins(factor)
		if p.joinCondition(join) {
			join.Right = rest
			continue
		}
		// It has none, so the later joins apply to its result.
		p.require(join.Kind == ast.InnerJoin)
		left = replaceLeftmost(rest, factor, join)
	}
}

// replaceLeftmost puts replacement in the place of old, which is tree or lies on its left edge.
func replaceLeftmost(tree, old, replacement ast.TableRef) ast.TableRef {
	join, ok := tree.(*ast.Join)
	if !ok || tree == old {
		return replacement
	}
	join.Left = replaceLeftmost(join.Left, old, replacement)
	return join
}

func (p *parser) atFullJoin() bool { return p.at("FULL", "JOIN") || p.at("FULL", "OUTER") }

// joinOperator reads the words up to JOIN, or returns nil if they do not come next.
func (p *parser) joinOperator() *ast.Join {
	if !p.atAny("JOIN", "INNER", "CROSS", "LEFT", "RIGHT", "NATURAL", "STRAIGHT_JOIN") && !p.atFullJoin() {
		return nil
	}
	if p.accept("STRAIGHT_JOIN") {
		return &ast.Join{Straight: true}
	}
	join := &ast.Join{Natural: p.accept("NATURAL")}
	p.refuseAt("FULL JOIN", "FULL")
	switch p.acceptAny("LEFT", "RIGHT", "INNER", "CROSS") {
	case "LEFT":
		join.Kind = ast.LeftJoin
		p.skip("OUTER")
	case "RIGHT":
		join.Kind = ast.RightJoin
		p.skip("OUTER")
	}
	p.expect("JOIN")
	return join
}

func (p *parser) joinCondition(join *ast.Join) bool {
	switch {
	case p.at("ON") && !p.followedBy("DUPLICATE", "KEY"):
		p.advance()
		join.On = p.expression()
	case p.accept("USING"):
		join.Using = p.names()
	default:
		return false
	}
	return true
}

// tableFactor reads one table, or several in parentheses. afterParenthesis says
// that it may turn out to be the first operand of a query.
func (p *parser) tableFactor(afterParenthesis bool) ast.TableRef {
	outer := p.enter()
	defer p.leave(outer)
	var factor ast.TableRef
	switch {
	case p.at("("):
		return p.enclosedTables(afterParenthesis)
	case p.accept("{", "OJ"):
		factor = p.joins(p.tableFactor(false))
		p.expect("}")
		return factor
	case p.accept("LATERAL"):
		factor = p.derivedAlias(&ast.Derived{Lateral: true, Query: p.enclosedQuery()})
	case p.accept("JSON_TABLE"):
		factor = p.jsonTable()
	default:
		factor = p.table()
	}
	p.countTable()
	return factor
}

func (p *parser) countTable() {
	p.joined++
	if p.joined > maxJoined {
		p.fail(sqlerr.TooManyTables, "Too many tables; MySQL can only use %d tables in a join", maxJoined)
	}
}

// enclosedTables reads a derived table, or tables in parentheses. As with
// queryOrList, a query in a second pair is read before it is known which.
func (p *parser) enclosedTables(afterParenthesis bool) ast.TableRef {
	p.open()
	derived := &ast.Derived{}
	if p.atQuery() || p.at("VALUES") {
		derived.Query = p.subquery()
	} else {
		first := p.tableFactor(true)
		inner, ok := first.(*ast.Derived)
		if !ok || inner.Alias != "" {
			tables := p.tableList(first)
			p.close()
			return tables
		}
		derived.Query = p.continueSubquery(inner.Query)
	}
	p.close()
	if afterParenthesis && p.atAny(")", "UNION", "EXCEPT", "INTERSECT", "ORDER", "LIMIT", "FOR", "LOCK") {
		return derived
	}
	p.countTable()
	return p.derivedAlias(derived)
}

func (p *parser) derivedAlias(d *ast.Derived) *ast.Derived {
	d.Alias = p.alias()
	if d.Alias == "" {
		p.fail(sqlerr.DerivedWithoutAlias, "Every derived table must have its own alias")
	}
	if p.at("(") {
		d.Columns = p.names()
	}
	return d
}

func (p *parser) alias() string {
	if p.accept("AS") {
		p.refuseAt("AS OF", "OF")
		return p.name()
	}
	if p.atFullJoin() || p.atReturning() {
		return ""
	}
	return p.optionalName()
}

// atReturning reports whether MariaDB's RETURNING clause comes next, and not an alias of that name.
func (p *parser) atReturning() bool {
	if !p.at("RETURNING") {
		return false
	}
	next := p.scanner.Peek()
	return next.IsName() || next.Is("*")
}

func (p *parser) refusePartitions() { p.refuseAt("statements on partitions", "PARTITION") }

func (p *parser) table() *ast.Table {
	t := &ast.Table{Start: int32(p.token.Start)}
	t.Name = p.objectName()
	p.refusePartitions()
	t.Alias = p.alias()
	for p.atAny("USE", "FORCE", "IGNORE") {
		t.IndexHints = append(t.IndexHints, p.indexHint())
		if p.at(",", "USE") || p.at(",", "FORCE") || p.at(",", "IGNORE") {
			p.advance()
		}
	}
	return t
}

func (p *parser) indexHint() (hint ast.IndexHint) {
	switch p.expectAny("USE", "FORCE", "IGNORE") {
	case "FORCE":
		hint.Kind = ast.ForceIndex
	case "IGNORE":
		hint.Kind = ast.IgnoreIndex
	}
	p.expectAny("INDEX", "KEY")
	switch {
	case p.accept("FOR", "JOIN"):
		hint.Scope = ast.ForJoin
	case p.accept("FOR", "ORDER", "BY"):
		hint.Scope = ast.ForOrderBy
	case p.accept("FOR", "GROUP", "BY"):
		hint.Scope = ast.ForGroupBy
	}
	if hint.Kind != ast.UseIndex || !p.accept("(", ")") {
		hint.Indexes = enclosedList(p, p.indexName)
	}
	return hint
}

func (p *parser) indexName() string {
	if p.accept("PRIMARY") {
		return "PRIMARY"
	}
	return p.name()
}

func (p *parser) jsonTable() *ast.JSONTable {
	p.open()
	t := &ast.JSONTable{Document: p.expression()}
	p.expect(",")
	t.Path, t.Columns = p.pathString(), p.jsonColumns()
	p.close()
	t.Alias = p.alias()
	if t.Alias == "" {
		p.fail(sqlerr.TableFunctionWithoutAlias, "Every table function must have an alias")
	}
	return t
}

func (p *parser) pathString() string {
	if p.token.Introducer() != 0 {
		p.advance()
	}
	return p.adjacentStrings()
}

func (p *parser) jsonColumns() []*ast.JSONColumn {
	p.expect("COLUMNS")
	outer := p.enter()
	defer p.leave(outer)
	return enclosedList(p, p.jsonColumn)
}

func (p *parser) jsonColumn() *ast.JSONColumn {
	if p.at("NESTED", "PATH") || p.at("NESTED") && p.scanner.Peek().Kind == token.String {
		p.advance()
		p.skip("PATH")
		return &ast.JSONColumn{Kind: ast.JSONNested, Path: p.pathString(), Nested: p.jsonColumns()}
	}
	c := &ast.JSONColumn{Name: p.anyName()}
	if p.accept("FOR", "ORDINALITY") {
		c.Kind = ast.JSONOrdinality
		return c
	}
	c.Type = p.variableType()
	if p.accept("EXISTS") {
		c.Kind = ast.JSONExists
	}
	p.expect("PATH")
	c.Path = p.pathString()
	c.OnEmpty, c.OnError = p.fallbacks()
	return c
}
