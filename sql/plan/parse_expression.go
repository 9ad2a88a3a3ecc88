package plan

import (
	"strings"

	"redoubt/sql/token"
)

// maxDepth bounds the height of an expression, and so the stack that it needs.
const maxDepth = 64

func (p *parser) deepen() {
	p.depth++
	p.require(p.depth < maxDepth)
}

func (p *parser) expression() *node {
	defer func(depth int) { p.depth = depth }(p.depth)
	p.deepen()
	return p.junction("OR", orOp, func() *node { return p.junction("AND", andOp, p.negation) })
}

func (p *parser) junction(word string, op operator, term func() *node) *node {
	first := term()
	if !p.t.Is(word) {
		return first
	}
	n := &node{op: op, children: []*node{first}}
	for p.accept(word) {
		n.children = append(n.children, term())
	}
	return n
}

func (p *parser) negation() *node {
	defer func(depth int) { p.depth = depth }(p.depth)
	if p.accept("NOT") {
		p.deepen()
		return negatedIf(true, p.negation())
	}
	return p.predicate()
}

func negatedIf(not bool, n *node) *node {
	if not {
		return &node{op: notOp, children: []*node{n}}
	}
	return n
}

func comparison(left *node, accepts ordering, right *node) *node {
	return &node{op: compareOp, accepts: accepts, children: []*node{left, right}}
}

func (p *parser) predicate() *node {
	left := p.sum()
	if accepts, ok := comparisons[p.t.Text]; ok {
		p.advance()
		return comparison(left, accepts, p.sum())
	}
	if p.accept("IS") {
		not := p.accept("NOT")
		p.expect("NULL")
		return negatedIf(not, &node{op: isNullOp, children: []*node{left}})
	}
	not := p.accept("NOT")
	switch {
	case p.accept("IN"):
		return negatedIf(not, &node{op: inOp, children: append([]*node{left}, enclosed(p, p.expression)...)})
	case p.accept("LIKE"):
		return negatedIf(not, &node{op: likeOp, children: []*node{left, p.unary()}})
	case p.accept("BETWEEN"):
		low := comparison(left, greater|equal, p.sum())
		p.expect("AND")
		p.require(left.op == columnOp) // anything else would be evaluated twice
		return negatedIf(not, &node{op: andOp, children: []*node{low, comparison(left, less|equal, p.sum())}})
	}
	p.require(!not)
	return left
}

func (p *parser) sum() *node {
	return p.arithmetic(func() *node { return p.arithmetic(p.unary, "*", "/", "%", "div") }, "+", "-")
}

// arithmetic reads operands with operators of one precedence between them.
func (p *parser) arithmetic(operand func() *node, operators ...string) *node {
	n := operand()
	for found := true; found; {
		found = false
		for _, name := range operators {
			if p.accept(name) {
				p.deepen()
				n, found = &node{op: arithmeticOp, name: name, children: []*node{n, operand()}}, true
			}
		}
	}
	return n
}

func (p *parser) unary() *node {
	if !p.accept("-") {
		return p.primary()
	}
	if p.t.Kind != token.Parameter {
		return &node{op: negateOp, children: []*node{p.primary()}}
	}
	n := p.argument()
	n.negative = true
	return n
}

func (p *parser) argument() *node {
	p.require(p.t.Kind == token.Parameter)
	p.advance()
	p.arguments++
	return &node{op: argumentOp, number: p.arguments - 1}
}

func (p *parser) primary() *node {
	switch {
	case p.t.Kind == token.Parameter:
		return p.argument()
	case p.t.Is("N") && strings.HasPrefix(p.text[p.t.Start+1:], "?"): // N'text'
		p.advance()
		return p.argument()
	case p.accept("_binary"):
		n := p.argument()
		n.binary = true
		return n
	case p.accept("NULL"):
		return &node{op: literalOp, number: nullLiteral}
	case p.accept("TRUE"):
		return &node{op: literalOp, number: 1}
	case p.accept("FALSE"):
		return &node{op: literalOp}
	case p.accept("("):
		n := p.expression()
		p.expect(")")
		return n
	case p.accept("VALUES"):
		names := enclosed(p, p.columnName)
		p.require(len(names) == 1)
		return &node{op: proposedOp, column: &names[0]}
	case p.t.Kind == token.Word && p.scanner.Peek().Is("("):
		return p.call()
	case p.accept("CURRENT_TIMESTAMP"):
		return &node{op: callOp, name: "now"}
	default:
		name := p.columnName()
		return &node{op: columnOp, column: &name}
	}
}

func (p *parser) call() *node {
	n := &node{op: callOp, name: strings.ToLower(p.advance().Text)}
	p.require(functions()[n.name] != nil)
	p.expect("(")
	if !p.t.Is(")") {
		n.children = list(p, p.expression)
	}
	p.expect(")")
	return n
}
