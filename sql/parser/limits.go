package parser

import (
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// A Go stack that overflows ends the process, and every stage recurses over the
// tree. So both the parser's own recursion and the height of the tree are
// bounded. They differ: a chain such as 1+1+1 is read by a loop, but each
// operator puts the tree so far one level further down.
const (
	// maxLevels bounds the height of a tree.
	maxLevels = 1000
	// A level weighs two, and a change of set operator one, since programs write long chains of those.
	levelWeight, setOperatorWeight = 2, 1
	// maxParentheses bounds the open parentheses in a client's text. A stored
	// expression was printed with a pair around each operator, and may have more.
	maxParentheses = 255
	// maxRecursion stops the descent into a tree whose height would be refused on the way back.
	maxRecursion = 4 * maxLevels
	// maxJoined is MySQL's limit on the tables of one FROM clause.
	maxJoined = 61
)

// limits is what the parser counts to keep within those bounds and the budget.
type limits struct {
	recursion, parentheses int
	// height is the weight of the tallest tree that the innermost rule has read.
	height int
	// joined counts the tables of the innermost FROM clause.
	joined int
	// owed is the bytes of the tree that the budget has yet to hear of.
	owed int
}

// enter starts a rule that can nest. Its result goes to leave.
func (p *parser) enter() (outerHeight int) {
	p.recursion++
	p.requireShallow(p.recursion <= maxRecursion)
	outerHeight, p.height = p.height, 0
	return outerHeight
}

func (p *parser) leave(outerHeight int) {
	p.recursion--
	p.height = max(p.height, outerHeight)
}

// grow records a node above all that the innermost rule has read.
func (p *parser) grow(weight int) {
	p.height += weight
	p.requireShallow(p.height <= maxLevels*levelWeight)
}

func (p *parser) open() {
	p.expect("(")
	p.parentheses++
	p.requireShallow(p.stored || p.parentheses <= maxParentheses)
}

func (p *parser) close() {
	p.expect(")")
	p.parentheses--
}

func (p *parser) requireShallow(ok bool) {
	if !ok {
		p.fail(sqlerr.StackOverrun, "The statement nests too deeply; it may have %d levels, and %d of parentheses", maxLevels, maxParentheses)
	}
}

// chargeToken charges for about what the current token adds to the tree.
func (p *parser) chargeToken() {
	const literal, list, node = 48, 32, 96
	switch p.token.Kind {
	case token.Symbol:
		switch p.key[0] {
		case ',', ')':
		case '(':
			p.charge(list)
		default:
			p.charge(literal)
		}
	case token.Word, token.Name:
		p.charge(node)
	default:
		p.charge(literal)
	}
}

func (p *parser) charge(bytes int) {
	const batch = 32 << 10
	p.owed += bytes
	if p.owed < batch {
		return
	}
	p.settle()
	if err := p.Budget.Err(); err != nil {
		panic(failure{err})
	}
}

func (p *parser) settle() {
	if err := p.Budget.Hold(p.owed); err != nil {
		panic(failure{err})
	}
	p.owed = 0
}
