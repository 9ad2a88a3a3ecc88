package syntax

import (
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/txn"
)

// A Purpose is what a statement wants of a table.
type Purpose uint8

// The purposes, from the weakest.
const (
	// Plain is a SELECT without a locking clause.
	Plain Purpose = iota
	// Source is a read by INSERT or CREATE ... SELECT, or by the UPDATE of another table.
	Source
	// Operand is a read by any other statement that writes or sets a variable.
	// InnoDB locks it at every isolation level.
	Operand
	ForShare
	ForUpdate
	Insert
	Update
	Delete
)

// A Reference is one mention of a table in a statement.
type Reference struct {
	Table string
	// Alias is empty if the statement gives none.
	Alias   string
	Purpose Purpose
	Wait    txn.WaitPolicy
	Hints   []Hint
	// Assigned lists the unqualified columns that a multi-table UPDATE sets.
	// A table that has one of them is a target, whatever Purpose says.
	Assigned []string
	// Carried names the values that an INSERT's rows have beyond the table's columns.
	Carried []string
	// Joined marks a table of a statement that writes through a join.
	Joined bool
	// Indirect marks a table of a view, trigger or function.
	Indirect bool
	// Definer is whose privileges a view reads the table with. It is zero for the client's.
	Definer account.Definer
	// Needs holds the privileges that the statement needs besides those of Purpose.
	Needs account.Privileges
}

// InView reports whether a reference, which may be nil, is a view's. Such a one never means a temporary table.
func (r *Reference) InView() bool { return r != nil && r.Definer != account.Definer{} }

// A Hint is USE, FORCE or IGNORE INDEX.
type Hint struct {
	Ignore bool
	// ForOrder limits the hint to sorting and grouping.
	ForOrder bool
	Indexes  []string
}

// ReferenceOf returns the reference that travels with a privilege check, or
// nil. The library makes that check just before it looks the table up, and it
// is the only place in the tree that can hold a value of ours.
func ReferenceOf(check ast.AuthInformation) *Reference {
	reference, _ := check.Extra.(*Reference)
	return reference
}
