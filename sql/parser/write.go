package parser

import (
	"redoubt/sql/ast"
	"redoubt/sql/token"
)

// dataStatement reads a query, INSERT, REPLACE, UPDATE or DELETE.
func (p *parser) dataStatement() ast.Statement {
	with := p.with()
	var s ast.Statement
	switch p.key {
	case "INSERT", "REPLACE":
		s = p.insert(with)
	case "UPDATE":
		s = p.update(with)
	case "DELETE":
		s = p.delete(with)
	default:
		return p.queryStatement(with)
	}
	p.refuseAt("RETURNING", "RETURNING")
	return s
}

// modifiers reads IGNORE and the given words, in any order.
func (p *parser) modifiers(words ...string) (modifiers []string, ignore bool) {
	for {
		if p.accept("IGNORE") {
			ignore = true
		} else if word := p.acceptAny(words...); word != "" {
			modifiers = append(modifiers, word)
		} else {
			return modifiers, ignore
		}
	}
}

// insert reads INSERT or REPLACE. A WITH clause before it belongs to its query.
func (p *parser) insert(with *ast.With) *ast.Insert {
	s := &ast.Insert{Replace: p.at("REPLACE"), Hints: p.hints()}
	p.require(!s.Replace || !p.at("IGNORE"))
	s.Modifiers, s.Ignore = p.modifiers("LOW_PRIORITY", "HIGH_PRIORITY", "DELAYED")
	p.skip("INTO")
	s.Table = p.objectName()
	p.refusePartitions()
	listed := p.accept("(", ")")
	if !listed && p.at("(") && !p.atEnclosedQuery() {
		listed = true
		s.Columns = enclosedList(p, func() *ast.Column { return p.qualified(p.anyName()) })
	}
	switch {
	case with == nil && !listed && p.accept("SET"):
		s.Rows = make([][]ast.Expr, 1)
		for _, a := range p.assignments() {
			s.Columns, s.Rows[0] = append(s.Columns, a.Column), append(s.Rows[0], a.Value)
		}
	case with == nil && p.acceptAny("VALUES", "VALUE") != "":
		s.Rows = p.rows()
	default:
		s.Query = merged(&ast.Query{With: with, Body: p.subquery()})
		if values, ok := asOperand(s.Query).(*ast.Values); ok {
			s.Rows, s.Query = values.Rows, nil
		}
	}
	if s.Query == nil {
		s.RowAlias = p.alias()
		if s.RowAlias != "" && p.at("(") {
			s.ColumnAliases = p.names()
		}
	}
	if !s.Replace && p.accept("ON") {
		p.expect("DUPLICATE", "KEY", "UPDATE")
		s.OnDuplicate = p.assignments()
	}
	return s
}

// atEnclosedQuery reports whether a parenthesis comes next, with a query and not a list of columns in it.
func (p *parser) atEnclosedQuery() bool {
	if !p.at("(") {
		return false
	}
	ahead := p.scanner
	first := ahead.Next()
	if first.Is("TABLE") || first.Is("VALUES") {
		return !ahead.Accept(",") && !ahead.Accept(")")
	}
	return first.Is("(") || first.Is("SELECT") || first.Is("WITH")
}

func (p *parser) assignments() []ast.Assignment {
	return list(p, func() ast.Assignment {
		column := p.column()
		p.expectAny("=", ":=")
		return ast.Assignment{Column: column, Value: p.value()}
	})
}

func (p *parser) update(with *ast.With) *ast.Update {
	s := &ast.Update{With: with, Hints: p.hints()}
	s.Modifiers, s.Ignore = p.modifiers("LOW_PRIORITY")
	s.Tables = p.from()
	p.expect("SET")
	s.Set, s.Where, s.OrderBy, s.Limit = p.assignments(), p.where(), p.orderBy(), p.limit()
	return s
}

func (p *parser) delete(with *ast.With) *ast.Delete {
	s := &ast.Delete{With: with, Hints: p.hints()}
	s.Modifiers, s.Ignore = p.modifiers("LOW_PRIORITY", "QUICK")
	if p.accept("FROM") {
		table := p.table()
		if table.Alias != "" || !p.atAny(",", ".", "USING") {
			p.refusePartitions()
			s.From, s.Where, s.OrderBy, s.Limit = table, p.where(), p.orderBy(), p.limit()
			return s
		}
		p.accept(".", "*")
		s.Targets = []ast.ObjectName{table.Name}
		if p.accept(",") {
			s.Targets = append(s.Targets, list(p, p.targetName)...)
		}
		p.expect("USING")
	} else {
		s.Targets = list(p, p.targetName)
		p.expectAny("FROM", "USING")
	}
	s.From, s.Where = p.from(), p.where()
	return s
}

func (p *parser) loadData() *ast.LoadData {
	p.refuseAt("LOAD XML and LOAD INDEX", "XML", "INDEX")
	p.expect("DATA")
	p.skip("LOW_PRIORITY", "CONCURRENT") // They concern only engines that lock whole tables.
	s := &ast.LoadData{Local: p.accept("LOCAL")}
	p.expect("INFILE")
	s.File, s.Replace = p.bytes(), p.accept("REPLACE")
	s.Ignore = !s.Replace && p.accept("IGNORE")
	p.expect("INTO", "TABLE")
	s.Table = p.objectName()
	p.refusePartitions()
	s.Format = p.fileFormat()
	if p.accept("IGNORE") {
		s.IgnoreLines = p.unsigned(63)
		p.expectAny("LINES", "ROWS")
	}
	if !p.accept("(", ")") && p.at("(") {
		s.Targets = enclosedList(p, func() ast.Expr {
			if p.token.Kind == token.Variable {
				return p.userVariable()
			}
			return p.column()
		})
	}
	if p.accept("SET") {
		s.Set = p.assignments()
	}
	return s
}
