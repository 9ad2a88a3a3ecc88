package plan

import (
	"slices"
	"strings"

	"redoubt/sql/legacy/token"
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
		if accepts == equal {
			return equality(left, p.sum())
		}
		return comparison(left, accepts, p.sum())
	}
	if p.accept("IS") {
		return negatedIf(p.accept("NOT"), p.test(left))
	}
	not := p.accept("NOT")
	switch {
	case p.accept("IN"):
		return negatedIf(not, membership(left, enclosed(p, p.expression)))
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

// test reads what follows IS or IS NOT.
func (p *parser) test(left *node) *node {
	null := &node{op: isNullOp, children: []*node{left}}
	if p.accept("NULL") {
		return null
	}
	accepts := equal
	if p.accept("TRUE") {
		accepts = less | greater
	} else {
		p.expect("FALSE")
	}
	p.require(left.op == columnOp)
	return &node{op: andOp, children: []*node{negatedIf(true, null), comparison(left, accepts, &node{op: literalOp})}}
}

// equality compares two rows column by column.
func equality(left, right *node) *node {
	if left.op != rowOp || right.op != rowOp || len(left.children) != len(right.children) {
		return comparison(left, equal, right)
	}
	n := &node{op: andOp}
	for i, child := range left.children {
		n.children = append(n.children, comparison(child, equal, right.children[i]))
	}
	return n
}

func membership(left *node, list []*node) *node {
	if left.op != rowOp || slices.ContainsFunc(left.children, func(n *node) bool { return n.op != columnOp }) {
		return &node{op: inOp, children: append([]*node{left}, list...)}
	}
	n := &node{op: orOp}
	for _, right := range list {
		n.children = append(n.children, equality(left, right))
	}
	return n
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
				right := operand
				if (name == "+" || name == "-") && p.accept("INTERVAL") {
					right = p.interval
				}
				n, found = &node{op: arithmeticOp, name: name, children: []*node{n, right()}}, true
			}
		}
	}
	return n
}

var intervalUnits = strings.Fields("microsecond second minute hour day week month quarter year")

func (p *parser) interval() *node {
	n := &node{op: intervalOp, children: []*node{p.unary()}}
	n.name = strings.ToLower(p.advance().Text)
	p.require(slices.Contains(intervalUnits, n.name))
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
	case p.t.Is("("):
		elements := enclosed(p, p.expression)
		if len(elements) == 1 {
			return elements[0]
		}
		return &node{op: rowOp, children: elements}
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
	p.require(slices.Contains(functions, n.name))
	p.expect("(")
	if !p.t.Is(")") {
		n.children = list(p, p.expression)
	}
	p.expect(")")
	return n
}
