package parser

import (
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/sqlmode"
	"redoubt/sql/token"
)

// A precedence says how tightly an operator binds.
type precedence uint8

const (
	notAnOperator precedence = iota
	precOr
	precXor
	precAnd
	precNot
	precComparison // =, <, IS
	precPredicate  // IN, BETWEEN, LIKE, REGEXP
	precBitOr
	precBitAnd
	precShift
	precAdd
	precMultiply
	precBitXor
	precConcat
	precUnary
	precCollate
)

// operator classifies the current token as one that follows an operand. The
// BinaryOp means something only for those that make an ast.Binary.
func (p *parser) operator() (precedence, ast.BinaryOp) {
	switch p.key {
	case "||":
		if p.Mode.Has(sqlmode.PipesAsConcat) {
			return precConcat, 0
		}
		return precOr, 0
	case "OR":
		return precOr, 0
	case "XOR":
		return precXor, ast.Xor
	case "AND", "&&":
		return precAnd, 0
	case "IS":
		return precComparison, 0
	case "=":
		return precComparison, ast.Equal
	case "<>", "!=":
		return precComparison, ast.NotEqual
	case "<":
		return precComparison, ast.Less
	case "<=":
		return precComparison, ast.LessOrEqual
	case ">":
		return precComparison, ast.Greater
	case ">=":
		return precComparison, ast.GreaterOrEqual
	case "<=>":
		return precComparison, ast.NullSafeEqual
	case "IN", "BETWEEN", "LIKE", "REGEXP", "RLIKE":
		return precPredicate, 0
	case "NOT", "SOUNDS", "MEMBER":
		if p.atPredicateOfTwoWords() {
			return precPredicate, 0
		}
	case "|":
		return precBitOr, ast.BitOr
	case "&":
		return precBitAnd, ast.BitAnd
	case "<<":
		return precShift, ast.ShiftLeft
	case ">>":
		return precShift, ast.ShiftRight
	case "+":
		return precAdd, ast.Add
	case "-":
		return precAdd, ast.Subtract
	case "*":
		return precMultiply, ast.Multiply
	case "/":
		return precMultiply, ast.Divide
	case "DIV":
		return precMultiply, ast.IntegerDivide
	case "%", "MOD":
		return precMultiply, ast.Modulo
	case "^":
		return precBitXor, ast.BitXor
	case "COLLATE":
		return precCollate, 0
	}
	return notAnOperator, 0
}

func (p *parser) atPredicateOfTwoWords() bool {
	switch next := p.scanner.Peek(); p.key {
	case "SOUNDS":
		return next.Is("LIKE")
	case "MEMBER":
		return next.Is("OF") || next.Is("(")
	default:
		return next.Is("IN") || next.Is("BETWEEN") || next.Is("LIKE") || next.Is("REGEXP") || next.Is("RLIKE")
	}
}

func (p *parser) expression() ast.Expr { return p.expressionOf(precOr) }

// expressionOf reads an expression whose operators bind at least as tightly as lowest.
func (p *parser) expressionOf(lowest precedence) ast.Expr {
	outer := p.enter()
	e := p.operators(p.prefixed(lowest), lowest)
	p.leave(outer)
	return e
}

// expressions reads a list of expressions.
func (p *parser) expressions() []ast.Expr { return p.expressionList((*parser).expression) }

func (p *parser) expressionList(item func(*parser) ast.Expr) []ast.Expr {
	start := len(p.pending)
	for more := true; more; more = p.accept(",") {
		e := item(p)
		p.pending = append(p.pending, e)
	}
	items := p.lists.take(len(p.pending) - start)
	copy(items, p.pending[start:])
	p.pending = p.pending[:start]
	return items
}

// value reads what can be assigned: an expression, or the word DEFAULT.
func (p *parser) value() ast.Expr {
	if p.at("DEFAULT") && !p.followedBy("(") {
		p.advance()
		return &ast.Default{}
	}
	return p.expression()
}

// prefixed reads an operand with its prefix operators.
func (p *parser) prefixed(lowest precedence) ast.Expr {
	var e ast.Expr
	switch p.key {
	case "+":
		p.advance()
		return p.expressionOf(precUnary)
	case "-":
		p.advance()
		e = &ast.Unary{Op: ast.Negate, Operand: p.expressionOf(precUnary)}
	case "~":
		p.advance()
		e = &ast.Unary{Op: ast.BitNot, Operand: p.expressionOf(precUnary)}
	case "!", "NOT":
		operand := precUnary
		if p.at("NOT") && !p.Mode.Has(sqlmode.HighNotPrecedence) {
			p.require(lowest <= precNot)
			operand = precNot
		}
		p.advance()
		e = negation(p.expressionOf(operand))
	case "BINARY":
		p.advance()
		e = &ast.Cast{Operand: p.expressionOf(precUnary), Type: newType("binary")}
	case "INTERVAL":
		e = p.intervalOrFunction()
		if interval, ok := e.(*ast.Interval); ok {
			p.expect("+")
			e = call("date_add", p.expressionOf(precAdd+1), interval)
		}
	default:
		return p.operand()
	}
	p.grow(levelWeight)
	return e
}

// negation puts NOT before e. MySQL prints NOT LIKE as NOT (LIKE), so those are one tree.
func negation(e ast.Expr) ast.Expr {
	if like, ok := e.(*ast.Like); ok && !like.Not {
		like.Not = true
		return like
	}
	return &ast.Unary{Op: ast.Not, Operand: e}
}

// operators reads the operators that follow left and bind at least as tightly as lowest.
func (p *parser) operators(left ast.Expr, lowest precedence) ast.Expr {
	for {
		level, op := p.operator()
		if level < lowest {
			return left
		}
		switch level {
		case precOr, precAnd:
			left = p.junction(left, level)
		case precComparison:
			left = p.comparison(left, op)
		case precPredicate:
			left = p.predicate(left)
		case precAdd:
			left = p.sum(left, op)
		case precConcat:
			left = call("concat", p.terms(left, level)...)
		case precCollate:
			p.advance()
			left = &ast.Collate{Operand: left, Collation: p.charsetName()}
		default:
			p.advance()
			left = &ast.Binary{Op: op, Left: left, Right: p.expressionOf(level + 1)}
		}
		p.grow(levelWeight)
	}
}

// terms reads a chain of the one operator that has the given precedence.
func (p *parser) terms(first ast.Expr, level precedence) []ast.Expr {
	terms := []ast.Expr{first}
	for next := level; next == level; next, _ = p.operator() {
		p.advance()
		terms = append(terms, p.expressionOf(level+1))
	}
	return terms
}

// junction reads a chain of AND or of OR, and takes in the terms of any such chain in parentheses.
func (p *parser) junction(first ast.Expr, level precedence) ast.Expr {
	terms := p.terms(first, level)
	flat := make([]ast.Expr, 0, len(terms))
	for _, term := range terms {
		if and, ok := term.(*ast.And); ok && level == precAnd {
			flat = append(flat, and.Terms...)
		} else if or, ok := term.(*ast.Or); ok && level == precOr {
			flat = append(flat, or.Terms...)
		} else {
			flat = append(flat, term)
		}
	}
	if level == precAnd {
		return &ast.And{Terms: flat}
	}
	return &ast.Or{Terms: flat}
}

func (p *parser) comparison(left ast.Expr, op ast.BinaryOp) ast.Expr {
	if p.accept("IS") {
		test := &ast.Is{Operand: left, Not: p.accept("NOT")}
		switch p.expectAny("NULL", "UNKNOWN", "TRUE", "FALSE") {
		case "TRUE":
			test.Truth = ast.IsTrue
		case "FALSE":
			test.Truth = ast.IsFalse
		}
		return test
	}
	p.advance()
	if op == ast.NullSafeEqual || !p.atAny("ALL", "ANY", "SOME") || !p.followedBy("(") {
		return &ast.Binary{Op: op, Left: left, Right: p.expressionOf(precPredicate)}
	}
	all := p.expectAny("ALL", "ANY", "SOME") == "ALL"
	query := p.enclosedQuery()
	if op == ast.Equal && !all || op == ast.NotEqual && all {
		return &ast.InQuery{Operand: left, Not: all, Query: query}
	}
	return &ast.Quantified{Operand: left, Op: op, All: all, Query: query}
}

func (p *parser) predicate(left ast.Expr) ast.Expr {
	not := p.accept("NOT")
	switch p.expectAny("IN", "BETWEEN", "LIKE", "REGEXP", "RLIKE", "SOUNDS", "MEMBER") {
	case "IN":
		query, items := p.queryOrList()
		if query != nil {
			return &ast.InQuery{Operand: left, Not: not, Query: query}
		}
		return &ast.InList{Operand: left, Not: not, List: items}
	case "BETWEEN":
		low := p.expressionOf(precBitOr)
		p.expect("AND")
		return &ast.Between{Operand: left, Not: not, Low: low, High: p.expressionOf(precPredicate)}
	case "LIKE":
		like := &ast.Like{Operand: left, Not: not, Pattern: p.expressionOf(precBitOr)}
		if p.accept("ESCAPE") {
			like.Escape = p.expressionOf(precBitOr)
		}
		return like
	case "SOUNDS":
		p.expect("LIKE")
		return &ast.Binary{Op: ast.Equal, Left: call("soundex", left), Right: call("soundex", p.expressionOf(precBitOr))}
	case "MEMBER":
		p.skip("OF")
		return call(ast.MemberOf, left, p.enclosedExpression())
	default:
		match := call("regexp_like", left, p.expressionOf(precBitOr))
		if not {
			return negation(match)
		}
		return match
	}
}

// sum reads a plus or minus sign and what follows, which may be an interval.
func (p *parser) sum(left ast.Expr, op ast.BinaryOp) ast.Expr {
	p.advance()
	if !p.at("INTERVAL") {
		return &ast.Binary{Op: op, Left: left, Right: p.expressionOf(precAdd + 1)}
	}
	outer := p.enter()
	defer p.leave(outer)
	right := p.intervalOrFunction()
	if _, ok := right.(*ast.Interval); !ok {
		return &ast.Binary{Op: op, Left: left, Right: p.operators(right, precAdd+1)}
	}
	if op == ast.Subtract {
		return call("date_sub", left, right)
	}
	return call("date_add", left, right)
}

// intervalOrFunction reads INTERVAL value unit, or a call of the function INTERVAL.
func (p *parser) intervalOrFunction() ast.Expr {
	p.expect("INTERVAL")
	if !p.at("(") {
		return &ast.Interval{Value: p.expression(), Unit: p.unit()}
	}
	first := p.operand()
	if arguments, ok := first.(*ast.Row); ok {
		return call("interval", arguments.Items...)
	}
	return &ast.Interval{Value: p.operators(first, precOr), Unit: p.unit()}
}

func (p *parser) interval() *ast.Interval {
	p.expect("INTERVAL")
	return &ast.Interval{Value: p.expression(), Unit: p.unit()}
}

func (p *parser) unit() string {
	if p.token.Kind == token.Name {
		p.key = strings.ToUpper(p.token.Name()) // A unit may be in quotes.
	}
	p.key = strings.TrimPrefix(p.key, "SQL_TSI_")
	return p.expectAny(units...)
}

var units = strings.Fields(`MICROSECOND SECOND MINUTE HOUR DAY WEEK MONTH QUARTER YEAR SECOND_MICROSECOND MINUTE_MICROSECOND MINUTE_SECOND
	HOUR_MICROSECOND HOUR_SECOND HOUR_MINUTE DAY_MICROSECOND DAY_SECOND DAY_MINUTE DAY_HOUR YEAR_MONTH`)
