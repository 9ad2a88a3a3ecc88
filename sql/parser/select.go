package parser

import (
	"strconv"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

func (p *parser) selectBlock() *ast.Select {
	s := &ast.Select{Hints: p.hints()}
	p.selectOptions(s)
	s.Items = list(p, p.selectItem)
	p.intoClause()
	if p.accept("FROM") && !p.accept("DUAL") {
		s.From = p.from()
	}
	s.Where = p.where()
	if p.accept("GROUP") {
		p.expect("BY")
		s.GroupBy = list(p, p.orderItem)
		s.Rollup = p.accept("WITH", "ROLLUP")
		if p.at("WITH", "CUBE") {
			panic(unsupported("CUBE"))
		}
	}
	if p.accept("HAVING") {
		s.Having = p.expression()
	}
	if p.accept("WINDOW") {
		s.Windows = list(p, p.namedWindow)
	}
	return s
}

// hints consumes the first word of a statement, and reads the /*+ */ comment
// after it. As in MySQL, a hint that is malformed is no error.
func (p *parser) hints() (hints []ast.Hint) {
	comment := p.scanner.HintsAhead()
	p.advance()
	s := token.NewScanner(comment, p.Mode)
	for t := s.Next(); t.Kind != token.End; t = s.Next() {
		if t.Kind != token.Word {
			continue
		}
		hint := ast.Hint{Name: strings.ToUpper(t.Text)}
		if s.Accept("(") {
			start := s.Offset()
			for t.Kind != token.End && !t.Is(")") {
				t = s.Next()
			}
			if t.Kind == token.End {
				break
			}
			hint.Argument = strings.Trim(comment[start:t.Start], blanks)
		}
		p.chargeToken()
		hints = append(hints, hint)
	}
	return hints
}

func (p *parser) selectOptions(s *ast.Select) {
	all := false
	for {
		switch p.key {
		case "ALL":
			all = true
		case "DISTINCT", "DISTINCTROW":
			s.Distinct = true
		case "SQL_CALC_FOUND_ROWS":
			s.CalcFoundRows = true
		case "HIGH_PRIORITY", "STRAIGHT_JOIN", "SQL_SMALL_RESULT", "SQL_BIG_RESULT", "SQL_BUFFER_RESULT", "SQL_NO_CACHE", "SQL_CACHE":
			s.Modifiers = append(s.Modifiers, p.key)
		default:
			if all && s.Distinct {
				p.fail(sqlerr.WrongUsage, "Incorrect usage of ALL and DISTINCT")
			}
			return
		}
		p.advance()
	}
}

func (p *parser) selectItem() ast.SelectItem {
	first := p.token
	var item ast.SelectItem
	star := p.atStar()
	if star {
		item.Expr = p.star()
	} else {
		item.Expr = p.expression()
	}
	item.Text, item.Start, item.End = p.source(first), int32(first.Start), int32(p.end)
	if !star && (p.accept("AS") || p.token.Kind == token.String || p.token.IsName()) {
		item.Alias, item.HasAlias = p.nameOrString(), true
	}
	return item
}

func (p *parser) atStar() bool {
	if p.token.Kind != token.Word && p.token.Kind != token.Name {
		return p.at("*")
	}
	ahead := p.scanner
	return ahead.Accept(".") && (ahead.Next().Is("*") || ahead.Accept(".", "*"))
}

func (p *parser) star() *ast.Star {
	s := &ast.Star{Start: int32(p.token.Start)}
	for !p.accept("*") {
		s.Database, s.Table = s.Table, p.anyName()
		p.expect(".")
	}
	s.End = int32(p.end)
	return s
}

func (p *parser) where() ast.Expr {
	if !p.accept("WHERE") {
		return nil
	}
	return p.expression()
}

func (p *parser) orderBy() []ast.OrderItem {
	if !p.accept("ORDER") {
		return nil
	}
	p.expect("BY")
	return list(p, p.orderItem)
}

func (p *parser) orderItem() ast.OrderItem {
	return ast.OrderItem{Expr: p.expression(), Descending: p.acceptAny("ASC", "DESC") == "DESC"}
}

func (p *parser) limit() *ast.Limit {
	if !p.accept("LIMIT") {
		return nil
	}
	first := p.limitValue()
	switch {
	case p.accept(","):
		return &ast.Limit{Offset: first, Count: p.limitValue()}
	case p.accept("OFFSET"):
		return &ast.Limit{Count: first, Offset: p.limitValue()}
	default:
		return &ast.Limit{Count: first}
	}
}

func (p *parser) limitValue() ast.Expr {
	switch p.token.Kind {
	case token.Integer:
		_, err := strconv.ParseUint(p.token.Text, 10, 64)
		p.require(err == nil)
		return p.literal()
	case token.Parameter:
		return p.parameter()
	default:
		return &ast.Column{Name: p.name()}
	}
}
