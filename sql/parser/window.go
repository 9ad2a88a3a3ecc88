package parser

import (
	"redoubt/sql/ast"
	"redoubt/sql/token"
)

// An aggregateForm is the syntax of an aggregate or window function.
type aggregateForm struct {
	arity
	// distinct allows DISTINCT, and windowOnly demands OVER.
	distinct, windowOnly bool
}

var aggregates = func() map[string]aggregateForm {
	forms := map[string]aggregateForm{
		"GROUP_CONCAT":   {arity: arity{1, many}, distinct: true},
		"JSON_OBJECTAGG": {arity: arity{2, 2}},
		"NTH_VALUE":      {arity: arity{2, 2}, windowOnly: true},
	}
	add := func(form aggregateForm, names ...string) {
		for _, name := range names {
			forms[name] = form
		}
	}
	add(aggregateForm{arity: arity{1, 1}, distinct: true}, "COUNT", "SUM", "AVG", "MIN", "MAX", "ST_COLLECT")
	add(aggregateForm{arity: arity{1, 1}}, "BIT_AND", "BIT_OR", "BIT_XOR", "JSON_ARRAYAGG",
		"STD", "STDDEV", "STDDEV_POP", "STDDEV_SAMP", "VARIANCE", "VAR_POP", "VAR_SAMP")
	add(aggregateForm{windowOnly: true}, "ROW_NUMBER", "RANK", "DENSE_RANK", "PERCENT_RANK", "CUME_DIST")
	add(aggregateForm{arity: arity{1, 1}, windowOnly: true}, "NTILE", "FIRST_VALUE", "LAST_VALUE")
	add(aggregateForm{arity: arity{1, 3}, windowOnly: true}, "LAG", "LEAD")
	return forms
}()

func (p *parser) aggregate(form aggregateForm) ast.Expr {
	name := p.key
	c := &ast.Call{Name: p.advance().Text}
	p.open()
	c.Distinct = form.distinct && p.acceptAny("DISTINCT", "DISTINCTROW") != ""
	if !c.Distinct && !form.windowOnly {
		p.skip("ALL")
	}
	switch {
	case name == "COUNT" && !c.Distinct && p.atStar():
		p.star()
		c.Star = true
	case name == "COUNT" && c.Distinct:
		c.Args = p.expressions()
	case name == "GROUP_CONCAT":
		p.groupConcat(c)
	default:
		c.Args = p.countedArguments(form.arity)
	}
	p.close()
	if form.windowOnly {
		if p.acceptPhrase("FROM FIRST", "FROM LAST") == "FROM LAST" || p.acceptPhrase("RESPECT NULLS", "IGNORE NULLS") == "IGNORE NULLS" {
			panic(unsupported("FROM LAST and IGNORE NULLS"))
		}
		p.require(p.at("OVER"))
	}
	if !p.accept("OVER") {
		return c
	}
	if p.at("(") {
		c.Over = p.window()
	} else {
		c.Over = &ast.Window{Base: p.name(), Named: true}
	}
	return c
}

func (p *parser) groupConcat(c *ast.Call) {
	c.Args, c.OrderBy = p.expressions(), p.orderBy()
	if p.accept("SEPARATOR") {
		p.require(p.token.Kind == token.String || p.token.Kind == token.Hex || p.token.Kind == token.Bits)
		c.Separator = p.literal()
	}
	c.Limit = p.limit()
}

func (p *parser) namedWindow() ast.NamedWindow {
	name := p.name()
	p.expect("AS")
	return ast.NamedWindow{Name: name, Window: p.window()}
}

func (p *parser) window() *ast.Window {
	p.open()
	w := &ast.Window{Base: p.optionalName()}
	if p.accept("PARTITION") {
		p.expect("BY")
		w.PartitionBy = list(p, func() ast.Expr { return p.orderItem().Expr })
	}
	w.OrderBy = p.orderBy()
	p.refuseAt("GROUPS in a window's frame", "GROUPS")
	if units := p.acceptAny("ROWS", "RANGE"); units != "" {
		w.Frame = p.frame(units == "ROWS")
	}
	p.close()
	return w
}

func (p *parser) frame(rows bool) *ast.Frame {
	f := &ast.Frame{Rows: rows, End: ast.Bound{Kind: ast.CurrentRow}}
	between := p.accept("BETWEEN")
	f.Start = p.bound()
	if between {
		p.expect("AND")
		f.End = p.bound()
	}
	if !p.accept("EXCLUDE", "NO", "OTHERS") {
		p.refuseAt("EXCLUDE in a window's frame", "EXCLUDE")
	}
	return f
}

func (p *parser) bound() ast.Bound {
	var offset ast.Expr
	switch {
	case p.accept("CURRENT", "ROW"):
		return ast.Bound{Kind: ast.CurrentRow}
	case p.accept("UNBOUNDED", "PRECEDING"):
		return ast.Bound{Kind: ast.UnboundedPreceding}
	case p.accept("UNBOUNDED", "FOLLOWING"):
		return ast.Bound{Kind: ast.UnboundedFollowing}
	case p.at("INTERVAL"):
		offset = p.interval()
	case p.token.Kind == token.Parameter:
		offset = p.parameter()
	default:
		p.require(p.token.Kind == token.Integer || p.token.Kind == token.Decimal || p.token.Kind == token.Float)
		offset = p.literal()
	}
	if p.expectAny("PRECEDING", "FOLLOWING") == "PRECEDING" {
		return ast.Bound{Kind: ast.Preceding, Offset: offset}
	}
	return ast.Bound{Kind: ast.Following, Offset: offset}
}
