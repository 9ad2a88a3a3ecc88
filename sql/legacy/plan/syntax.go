package plan

import (
	"slices"

	"redoubt/sql/legacy/token"
)

type verb uint8

const (
	selectVerb verb = iota
	insertVerb
	replaceVerb
	updateVerb
	deleteVerb
)

// syntax is a parsed statement on one table. Each verb uses its own clauses.
type syntax struct {
	verb                   verb
	database, table, alias string
	hints                  []hint

	distinct bool
	items    []item
	locking  *token.Locking

	where         *node
	order         []orderItem
	limit, offset *node

	ignore bool
	// columns is nil if an INSERT names none.
	columns []columnName
	rows    [][]*node
	// assignments are UPDATE's, or those of ON DUPLICATE KEY UPDATE.
	assignments []assignmentSyntax
}

type columnName struct{ database, table, column string }

type hintKind uint8

const (
	useIndex hintKind = iota
	forceIndex
	ignoreIndex
)

type hint struct {
	kind    hintKind
	indexes []string
}

type itemKind uint8

const (
	columnItem   itemKind = iota
	starItem              // column gives only the qualifier
	constantItem          // the 1 of SELECT 1 FROM ...
	countRowsItem
	countItem
	countDistinctItem
	sumItem
	averageItem
	minItem
	maxItem
)

func (k itemKind) aggregates() bool { return k >= countRowsItem }

// An item is one element of a select list.
type item struct {
	kind     itemKind
	column   columnName
	constant int8
	// name is what the result calls it.
	name string
}

type orderItem struct {
	column columnName
	// ordinal, if it is not zero, names an output in place of column.
	ordinal    int
	descending bool
}

type assignmentSyntax struct {
	column columnName
	value  *node
}

type operator uint8

const (
	argumentOp operator = iota
	literalOp           // NULL, TRUE or FALSE
	defaultOp
	columnOp
	proposedOp // VALUES(column)
	negateOp
	arithmeticOp
	callOp
	intervalOp
	rowOp // (a, b)
	compareOp
	inOp
	likeOp
	isNullOp
	notOp
	andOp
	orOp
)

// A node is an expression.
type node struct {
	op operator
	// accepts is what a compareOp asks for.
	accepts ordering
	// negative puts a minus sign before an argumentOp.
	negative bool
	// binary marks an argumentOp that follows _binary.
	binary bool
	// number is the position of an argumentOp, or a literalOp's value, with -1 for NULL.
	number int
	// name is an arithmetic operator, a function or the unit of an interval, in lower case.
	name     string
	column   *columnName
	children []*node
}

const nullLiteral = -1

// isConstant reports whether n is a bare literal or question mark.
func (n *node) isConstant() bool { return n.op == argumentOp || n.op == literalOp }

// isComputed reports whether n works one value out of literals.
func (n *node) isComputed() bool {
	return n.op >= negateOp && n.op <= callOp && !n.readsColumns()
}

func (n *node) readsColumns() bool {
	return n.op == columnOp || slices.ContainsFunc(n.children, (*node).readsColumns)
}

// constant returns the value of a node that isConstant.
func (n *node) constant(arguments []Argument) (Argument, bool) {
	switch {
	case n.op == literalOp && n.number == nullLiteral:
		return Argument{}, true
	case n.op == literalOp:
		return Unsigned(uint64(n.number)), true
	case n.negative:
		return arguments[n.number].negated()
	case n.binary:
		a := arguments[n.number]
		return Argument{Kind: BinaryArgument, Text: a.Text}, a.Kind == StringArgument || a.Kind == BinaryArgument
	default:
		return arguments[n.number], true
	}
}

// An ordering is a set of the three results of a comparison.
type ordering uint8

const (
	less ordering = 1 << iota
	equal
	greater
)

var comparisons = map[string]ordering{
	"=": equal, "<": less, "<=": less | equal, ">": greater, ">=": greater | equal, "<>": less | greater, "!=": less | greater,
}

// has reports whether the set holds a result of Compare.
func (o ordering) has(result int) bool { return o&(1<<(1+max(-1, min(result, 1)))) != 0 }

// mirrored is the comparison with its sides swapped.
func (o ordering) mirrored() ordering { return o&equal | (o&less)<<2 | (o&greater)>>2 }

func (o ordering) inverted() ordering { return o ^ (less | equal | greater) }
