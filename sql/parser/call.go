package parser

import (
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/token"
)

func call(name string, arguments ...ast.Expr) *ast.Call {
	return &ast.Call{Name: name, Args: arguments}
}

func keyword(word string) ast.Expr { return &ast.Keyword{Word: word} }

// An arity is the least and the greatest number of arguments.
type arity struct{ least, most int }

// keywordFunctions are the functions that MySQL's grammar lists, for which the
// wrong number of arguments is a syntax error. Some of their names are reserved.
var keywordFunctions = map[string]arity{
	"DATABASE": {0, 0}, "SCHEMA": {0, 0}, "USER": {0, 0}, "ROW_COUNT": {0, 0},
	"ASCII": {1, 1}, "CHARSET": {1, 1}, "COLLATION": {1, 1}, "REVERSE": {1, 1},
	"DATE": {1, 1}, "TIME": {1, 1}, "YEAR": {1, 1}, "QUARTER": {1, 1}, "MONTH": {1, 1}, "DAY": {1, 1},
	"HOUR": {1, 1}, "MINUTE": {1, 1}, "SECOND": {1, 1}, "MICROSECOND": {1, 1}, "TIMESTAMP": {1, 2}, "WEEK": {1, 2},
	"LEFT": {2, 2}, "RIGHT": {2, 2}, "REPEAT": {2, 2}, "TRUNCATE": {2, 2}, "FORMAT": {2, 3},
	"IF": {3, 3}, "REPLACE": {3, 3}, "INSERT": {4, 4}, "COALESCE": {1, many}, "GROUPING": {1, many},
}

const many = 1 << 30

// arguments reads a list in parentheses, which may be empty.
func (p *parser) arguments() (arguments []ast.Expr) {
	p.open()
	if !p.at(")") {
		arguments = p.expressions()
	}
	p.close()
	return arguments
}

// countedArguments reads the inside of the parentheses.
func (p *parser) countedArguments(count arity) (arguments []ast.Expr) {
	for len(arguments) < count.least || len(arguments) < count.most && !p.at(")") {
		if len(arguments) > 0 {
			p.expect(",")
		}
		arguments = append(arguments, p.expression())
	}
	return arguments
}

// specialForm reads an operand that begins with a keyword, or returns nil if none comes next.
func (p *parser) specialForm() ast.Expr {
	switch p.key {
	case "MATCH":
		return p.match()
	case "CASE":
		return p.caseExpression()
	case "CURRENT_TIMESTAMP", "LOCALTIME", "LOCALTIMESTAMP":
		return p.clock("now")
	case "CURRENT_TIME":
		return p.clock("curtime")
	case "UTC_TIME", "UTC_TIMESTAMP":
		return p.clock(strings.ToLower(p.key))
	case "CURRENT_DATE":
		return p.niladic("curdate")
	case "UTC_DATE", "CURRENT_USER":
		return p.niladic(strings.ToLower(p.key))
	}
	if !p.followedBy("(") {
		return nil
	}
	switch p.key {
	case "EXISTS":
		p.advance()
		return &ast.Exists{Query: p.enclosedQuery()}
	case "NOW":
		return p.clock("now")
	}
	if form, ok := aggregates[p.key]; ok {
		return p.aggregate(form)
	}
	name := p.key
	inside := specialArguments(name)
	count, listed := keywordFunctions[name]
	if inside == nil && !listed {
		return nil
	}
	written := p.advance().Text
	p.open()
	var e ast.Expr
	if listed {
		e = call(written, p.countedArguments(count)...)
	} else {
		e = inside(p)
	}
	p.close()
	return e
}

// specialArguments returns the rule for the inside of a function's parentheses, if that is not a plain list.
func specialArguments(name string) func(*parser) ast.Expr {
	switch name {
	case "CAST":
		return (*parser).cast
	case "CONVERT":
		return (*parser).convert
	case "CHAR":
		return (*parser).char
	case "TRIM":
		return (*parser).trim
	case "SUBSTRING", "SUBSTR", "MID":
		return (*parser).substring
	case "POSITION":
		return (*parser).position
	case "WEIGHT_STRING":
		return (*parser).weightString
	case "JSON_VALUE":
		return (*parser).jsonValue
	case "EXTRACT":
		return (*parser).extract
	case "GET_FORMAT":
		return (*parser).getFormat
	case "TIMESTAMPADD":
		return (*parser).timestampAdd
	case "TIMESTAMPDIFF":
		return (*parser).timestampDiff
	case "DATE_ADD":
		return func(p *parser) ast.Expr { return p.dateArithmetic("date_add", false) }
	case "DATE_SUB":
		return func(p *parser) ast.Expr { return p.dateArithmetic("date_sub", false) }
	case "ADDDATE":
		return func(p *parser) ast.Expr { return p.dateArithmetic("date_add", true) }
	case "SUBDATE":
		return func(p *parser) ast.Expr { return p.dateArithmetic("date_sub", true) }
	case "MOD":
		return func(p *parser) ast.Expr {
			return &ast.Binary{Op: ast.Modulo, Left: p.expression(), Right: p.nextArgument()}
		}
	case "ROW":
		return func(p *parser) ast.Expr { return &ast.Row{Items: p.countedArguments(arity{2, many})} }
	case "DEFAULT":
		return func(p *parser) ast.Expr { return &ast.Default{Column: p.column()} }
	case "VALUES":
		return func(p *parser) ast.Expr { return &ast.InsertedValue{Column: p.column()} }
	default:
		return nil
	}
}

func (p *parser) nextArgument() ast.Expr {
	p.expect(",")
	return p.expression()
}

// clock reads a word such as CURRENT_TIMESTAMP, which may have a number of digits.
func (p *parser) clock(name string) *ast.Call {
	p.advance()
	c := call(name)
	if p.accept("(") {
		if p.token.Kind == token.Integer {
			c.Args = []ast.Expr{p.literal()}
		}
		p.expect(")")
	}
	return c
}

func (p *parser) niladic(name string) ast.Expr {
	p.advance()
	if p.accept("(") {
		p.expect(")")
	}
	return call(name)
}

func (p *parser) caseExpression() ast.Expr {
	p.expect("CASE")
	c := &ast.Case{}
	if !p.at("WHEN") {
		c.Operand = p.expression()
	}
	for len(c.Arms) == 0 || p.at("WHEN") {
		p.expect("WHEN")
		when := p.expression()
		p.expect("THEN")
		c.Arms = append(c.Arms, ast.CaseArm{When: when, Then: p.expression()})
	}
	if p.accept("ELSE") {
		c.Else = p.expression()
	}
	p.expect("END")
	return c
}

func (p *parser) match() ast.Expr {
	p.expect("MATCH")
	m := &ast.Match{}
	if p.at("(") {
		m.Columns = enclosedList(p, p.column)
	} else {
		m.Columns = list(p, p.column)
	}
	p.expect("AGAINST")
	p.open()
	m.Against = p.expressionOf(precBitOr)
	m.Modifier = p.acceptPhrase("IN BOOLEAN MODE", "IN NATURAL LANGUAGE MODE WITH QUERY EXPANSION", "IN NATURAL LANGUAGE MODE", "WITH QUERY EXPANSION")
	p.close()
	return m
}

func (p *parser) cast() ast.Expr {
	c := &ast.Cast{Operand: p.expression()}
	if p.accept("AT", "TIME", "ZONE") {
		p.skip("INTERVAL")
		c.TimeZone = p.string()
	}
	p.expect("AS")
	c.Type = p.castType()
	c.Array = p.accept("ARRAY")
	return c
}

func (p *parser) convert() ast.Expr {
	operand := p.expression()
	if p.accept("USING") {
		return call("convert", operand, keyword(p.charsetName()))
	}
	p.expect(",")
	return &ast.Cast{Operand: operand, Type: p.castType()}
}

func (p *parser) char() ast.Expr {
	c := call("char", p.expressions()...)
	if p.accept("USING") {
		c.Args = append(c.Args, keyword(p.charsetName()))
	}
	return c
}

func (p *parser) trim() ast.Expr {
	side := p.acceptAny("BOTH", "LEADING", "TRAILING")
	if side != "" && p.accept("FROM") {
		return call("trim", keyword(side), p.expression())
	}
	first := p.expression()
	if side == "" {
		if !p.at("FROM") {
			return call("trim", first)
		}
		side = "BOTH"
	}
	p.expect("FROM")
	return call("trim", keyword(side), p.expression(), first)
}

func (p *parser) substring() ast.Expr {
	c := call("substring", p.expression())
	beforeLength := ","
	if p.expectAny(",", "FROM") == "FROM" {
		beforeLength = "FOR"
	}
	c.Args = append(c.Args, p.expression())
	if p.accept(beforeLength) {
		c.Args = append(c.Args, p.expression())
	}
	return c
}

func (p *parser) position() ast.Expr {
	needle := p.expressionOf(precBitOr)
	p.expect("IN")
	return call("locate", needle, p.expression())
}

func (p *parser) weightString() ast.Expr {
	c := call("weight_string", p.expression())
	if p.accept("AS") {
		as := p.expectAny("CHAR", "BINARY")
		p.open()
		p.require(p.token.Kind == token.Integer && strings.Trim(p.token.Text, "0") != "")
		c.Args = append(c.Args, keyword(as), p.literal())
		p.close()
	}
	return c
}

func (p *parser) jsonValue() ast.Expr {
	v := &ast.JSONValue{Document: p.expression(), Path: p.nextArgument()}
	if p.accept("RETURNING") {
		v.Returning = p.castType()
	}
	v.OnEmpty, v.OnError = p.fallbacks()
	return v
}

// fallbacks reads the clauses ON EMPTY and ON ERROR.
func (p *parser) fallbacks() (onEmpty, onError ast.Fallback) {
	for p.atAny("NULL", "ERROR", "DEFAULT") {
		word := p.expectAny("NULL", "ERROR", "DEFAULT")
		fallback := ast.Fallback{Error: word == "ERROR"}
		if word == "DEFAULT" {
			fallback.Default = p.expressionOf(precUnary)
		}
		p.expect("ON")
		if p.expectAny("EMPTY", "ERROR") == "EMPTY" {
			onEmpty = fallback
		} else {
			onError = fallback
		}
	}
	return onEmpty, onError
}

func (p *parser) extract() ast.Expr {
	unit := p.unit()
	p.expect("FROM")
	return call("extract", keyword(unit), p.expression())
}

func (p *parser) getFormat() ast.Expr {
	kind := p.expectAny("DATE", "TIME", "DATETIME", "TIMESTAMP")
	if kind == "TIMESTAMP" {
		kind = "DATETIME"
	}
	return call("get_format", keyword(kind), p.nextArgument())
}

func (p *parser) timestampAdd() ast.Expr {
	interval := &ast.Interval{Unit: p.unit(), Value: p.nextArgument()}
	return call("date_add", p.nextArgument(), interval)
}

func (p *parser) timestampDiff() ast.Expr {
	p.require(!strings.Contains(strings.TrimPrefix(p.key, "SQL_TSI_"), "_"))
	return call("timestampdiff", keyword(p.unit()), p.nextArgument(), p.nextArgument())
}

// dateArithmetic reads a date and an interval. With orDays, a bare number of days will do.
func (p *parser) dateArithmetic(name string, orDays bool) ast.Expr {
	date := p.expression()
	p.expect(",")
	if orDays && !p.at("INTERVAL") {
		return call(name, date, &ast.Interval{Value: p.expression(), Unit: "DAY"})
	}
	return call(name, date, p.interval())
}
