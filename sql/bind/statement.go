// Package bind resolves the names and types of a statement.
//
// In come a syntax tree and the session that runs it. Out comes a Statement: a
// tree of queries and typed expressions in which every column is a slot, every
// view has been opened and every table reference has its lock mode, together
// with the Requirements that each execution must meet.
//
// The rules:
//
//   - Binding takes no lock and checks no privilege. It records both, so that a
//     cached plan and a fresh one go through the same checks.
//   - A bound statement is shared by sessions and never changed. It holds nothing
//     of the session that bound it.
//   - Whatever is taken from a parameter's value pins that parameter, because the
//     plan would otherwise be run with other values.
//   - An expression that can be NULL is Nullable. The planner relies on that.
//   - The work is linear in the size of the statement, is charged to the budget,
//     and notices KILL.
package bind

import (
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/session"
	"redoubt/sql/types"
)

// A Statement is a query or a write with all its names resolved.
type Statement struct {
	// Query gives the rows of a SELECT, or those that a Write acts on. It is nil for an INSERT with VALUES
	// or SET, and for LOAD DATA. For UPDATE and DELETE it has no Columns, and its Select has only From and Where.
	Query *Query
	// Write is nil for a statement that only reads.
	Write Write
	// Into is where SELECT ... INTO puts its rows, or nil.
	Into          *Into
	CalcFoundRows bool
	// Subqueries are numbered by the Index of their OpSubquery nodes. Several nodes may
	// name the same one, and there may be some that no node names.
	Subqueries []Subquery
	// Matches are numbered by the Index of their OpMatch nodes.
	Matches []*Match
	Frame   expr.Frame
	// Pinned says for each parameter whether the statement is right only for the value that it was bound with.
	Pinned []bool
	Requirements
}

// An Into takes the rows of a query in place of the client. With neither field set it drops them, as DO does.
type Into struct {
	// Variables has an element for each of the query's columns.
	Variables []Variable
	// File is the clause, for OUTFILE and DUMPFILE.
	File *ast.Into
}

// A Variable is a user variable or, if IsLocal is set, a stored program's variable number Local.
type Variable struct {
	Name    string
	IsLocal bool
	Local   int
}

// Options say what a statement is bound against.
type Options struct {
	Session *session.Session
	// Parameters are the values of the ? marks or, if Literals is set, of those literals.
	Parameters []types.Typed
	// Literals are the start offsets, ascending, of the literal tokens of a statement that came as text. An ast.Literal of the
	// statement's own text that is exactly one of these tokens becomes that parameter. Any that does not is Pinned, as are those that name or type a result column.
	Literals []int
	// Locals are the variables of the stored program that the statement is part of, or nil.
	Locals Locals
	// SystemTables returns the definition of a table of information_schema or the like, or nil.
	SystemTables func(database, name string) *catalog.Table
}

// Locals resolves the names of a stored program's variables. A trigger's NEW.x has the qualifier "new".
type Locals interface {
	Local(qualifier, name string) (index int, t types.Type, found bool)
}
