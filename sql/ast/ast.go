// Package ast is the syntax tree of MySQL's statements.
//
// Package parser builds a tree from text. Format turns it back into text, and
// Inspect walks it. A tree is never changed once it is parsed, so sessions may
// share one.
//
// Nodes are plain structs, used by pointer, behind sealed interfaces. A part
// that the text leaves out is nil, empty or zero. Names are as they were
// written, without their quotes, and nothing in a tree has been looked up.
// Where MySQL has several spellings for one thing, the tree has one form, and
// parentheses that only group leave no node. Lists that programs make long (AND,
// OR, IN, CASE, UNION, VALUES) are slices. The parser bounds all other nesting,
// so a later stage may recurse over a tree freely.
package ast

// A Node is any part of a tree that Format prints and Inspect visits.
type Node interface{ node() }

// A Statement is a whole statement, alone or in the body of a stored program.
type Statement interface {
	Node
	statement()
}

// An Expr is an expression.
type Expr interface {
	Node
	expr()
}

// A QueryBody is what yields the rows of a Query: a *Select, a *SetOperation, a
// *Values, or a *Query that stood in parentheses.
type QueryBody interface {
	Node
	queryBody()
}

// A TableRef is an item of a FROM clause: a *Table, *Derived, *JSONTable or *Join.
type TableRef interface {
	Node
	tableRef()
}

// An Alteration is one of the changes that an AlterTable lists.
type Alteration interface {
	Node
	alteration()
}

// A SetItem is one of the assignments of a Set: a *SetVariable, *SetNames or *SetCharset.
type SetItem interface {
	Node
	setItem()
}

// An ObjectName names a table, view, trigger or routine. Database is empty for the default one.
type ObjectName struct{ Database, Name string }

// A Sourced is an expression that the catalog stores, with its text as written.
type Sourced struct {
	Expr Expr
	// Text leaves out the parentheses that the clause itself requires.
	Text string
}

// A Hint is one NAME(argument) of a /*+ */ comment. Name is in upper case.
type Hint struct{ Name, Argument string }
