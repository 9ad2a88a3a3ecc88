package parser

import (
	"cmp"

	"redoubt/sql/ast"
)

// atQuery reports whether a query begins here, other than with a parenthesis.
func (p *parser) atQuery() bool {
	if !p.at("VALUES") {
		return p.atAny("SELECT", "WITH", "TABLE")
	}
	// VALUES(column) is a function.
	ahead := p.scanner
	return !ahead.Accept("(") || !ahead.Peek().IsName() || ahead.Peek().Introducer() != 0
}

// queryStatement reads a query that is a statement, after any WITH clause.
func (p *parser) queryStatement(with *ast.With) *ast.Query {
	p.intoAllowed = true
	q := p.queryAfter(with, nil)
	q.Into, p.into, p.intoAllowed = p.into, nil, false
	return q
}

// subquery reads a query whose rows go to another part of the statement.
func (p *parser) subquery() *ast.Query { return p.continueSubquery(nil) }

// continueSubquery is subquery when its first operand, in parentheses, may have been read.
func (p *parser) continueSubquery(first *ast.Query) *ast.Query {
	if first != nil && p.at(")") {
		return first
	}
	allowed, into := p.intoAllowed, p.into
	p.intoAllowed, p.into = false, nil
	var q *ast.Query
	if first == nil {
		q = p.query()
	} else {
		q = p.queryAfter(nil, asOperand(first))
	}
	p.intoAllowed, p.into = allowed, into
	return q
}

func (p *parser) enclosedQuery() *ast.Query {
	p.open()
	q := p.subquery()
	p.close()
	return q
}

func (p *parser) query() *ast.Query {
	outer := p.enter()
	q := p.queryAfter(p.with(), nil)
	p.leave(outer)
	return q
}

// queryAfter reads the rest of a query. first is its first operand, or nil if that is still to come.
func (p *parser) queryAfter(with *ast.With, first ast.QueryBody) *ast.Query {
	if first == nil {
		first = p.queryOperand()
	}
	q := &ast.Query{With: with, Body: p.setOperations(first)}
	q.OrderBy = p.orderBy()
	if p.at("WITH", "ROLLUP") {
		panic(unsupported("ORDER BY ... WITH ROLLUP"))
	}
	q.Limit = p.limit()
	p.intoClause()
	locks := p.locks()
	p.intoClause()
	p.grow(levelWeight)
	q = merged(q)
	lockLast(q, locks)
	return q
}

// merged makes one Query of q and its body in parentheses, if their clauses apply in the usual order.
func merged(q *ast.Query) *ast.Query {
	inner, ok := q.Body.(*ast.Query)
	if !ok || q.With != nil && inner.With != nil || q.Limit != nil && inner.Limit != nil ||
		q.OrderBy != nil && (inner.OrderBy != nil || inner.Limit != nil) {
		return q
	}
	inner.With, inner.Limit = cmp.Or(inner.With, q.With), cmp.Or(inner.Limit, q.Limit)
	inner.OrderBy = append(inner.OrderBy, q.OrderBy...)
	return inner
}

// lockLast gives locking clauses to the last block of a query, which is the one that they cover.
func lockLast(q *ast.Query, locks []ast.Lock) {
	if locks == nil {
		return
	}
	place := &q.Body
	for {
		switch body := (*place).(type) {
		case *ast.Query:
			q, place = body, &body.Body
		case *ast.SetOperation:
			q, place = nil, &body.Operands[len(body.Operands)-1]
		default:
			if q == nil {
				q = &ast.Query{Body: body}
				*place = q
			}
			q.Locks = append(q.Locks, locks...)
			return
		}
	}
}

// asOperand drops a Query that adds nothing to its body.
func asOperand(q *ast.Query) ast.QueryBody {
	if q.With == nil && q.OrderBy == nil && q.Limit == nil && q.Locks == nil {
		return q.Body
	}
	return q
}

func (p *parser) with() *ast.With {
	if !p.accept("WITH") {
		return nil
	}
	return &ast.With{Recursive: p.accept("RECURSIVE"), Tables: list(p, p.commonTable)}
}

func (p *parser) commonTable() *ast.CommonTable {
	t := &ast.CommonTable{Name: p.name()}
	if p.at("(") {
		t.Columns = enclosedList(p, p.anyName)
	}
	p.expect("AS")
	t.Query = p.enclosedQuery()
	p.grow(levelWeight) // The next one may read this one.
	return t
}

// setOperations reads the set operators after left. INTERSECT binds more tightly than the others.
func (p *parser) setOperations(left ast.QueryBody) ast.QueryBody {
	left = p.intersections(left)
	for p.atAny("UNION", "EXCEPT") {
		op := ast.Union
		if p.at("EXCEPT") {
			op = ast.Except
		}
		all := p.setQuantifier()
		outer := p.enter()
		right := p.intersections(p.queryOperand())
		p.leave(outer)
		left = p.combine(left, op, all, right)
	}
	return left
}

func (p *parser) intersections(left ast.QueryBody) ast.QueryBody {
	for p.at("INTERSECT") {
		all := p.setQuantifier()
		left = p.combine(left, ast.Intersect, all, p.queryOperand())
	}
	return left
}

// setQuantifier consumes a set operator, and reports whether ALL follows it.
func (p *parser) setQuantifier() bool {
	if p.into != nil {
		p.misplacedInto()
	}
	p.advance()
	return p.acceptAny("ALL", "DISTINCT", "DISTINCTROW") == "ALL"
}

func (p *parser) combine(left ast.QueryBody, op ast.SetOperator, all bool, right ast.QueryBody) ast.QueryBody {
	chain, ok := left.(*ast.SetOperation)
	switch {
	case !ok || chain.Op != op || chain.All != all && op != ast.Union:
		p.grow(setOperatorWeight)
		chain = &ast.SetOperation{Op: op, All: all, Operands: []ast.QueryBody{left}}
	case all && !chain.All:
		chain = &ast.SetOperation{Op: op, All: true, Operands: []ast.QueryBody{left}}
	case !all && chain.All:
		chain.All = false
		if first, ok := chain.Operands[0].(*ast.SetOperation); ok && first.Op == ast.Union {
			chain.Operands = append(first.Operands, chain.Operands[1:]...)
		}
	}
	chain.Operands = append(chain.Operands, right)
	return chain
}

func (p *parser) queryOperand() ast.QueryBody {
	switch p.key {
	case "SELECT":
		return p.selectBlock()
	case "TABLE":
		start := int32(p.advance().Start)
		end := int32(p.end)
		return &ast.Select{Items: []ast.SelectItem{{Expr: &ast.Star{Start: start, End: end}, Text: "*", Start: start, End: end}}, From: p.table()}
	case "VALUES":
		p.advance()
		return &ast.Values{Rows: p.rows()}
	}
	p.open()
	q := p.query()
	p.close()
	return asOperand(q)
}

// rows reads what follows VALUES.
func (p *parser) rows() [][]ast.Expr {
	return list(p, func() (row []ast.Expr) {
		p.skip("ROW")
		p.open()
		if !p.at(")") {
			row = p.expressionList((*parser).value)
		}
		p.close()
		return row
	})
}
