// Package expr has bound expressions: typed trees that are ready to evaluate.
//
// In come typed operands, from package bind. Out comes an Expr, in which every
// conversion is a node and every comparison has its types.Order. The families of
// functions are in the packages below this one.
//
// An Expr is never changed once it is built, since a cached plan is shared by all
// sessions. Whatever changes while a statement runs is in its Context.
package expr

import (
	"iter"
	"slices"

	"redoubt/sql/types"
)

// A Slot is a place in Context.Slots. Every column of every table reference, and
// every value that a query computes and names, has its own for the whole
// statement. So a subquery reads its outer query's columns like any other.
type Slot int32

// An Op says what a node is, as far as the binder and the planner must know.
type Op uint8

// The kinds of node.
const (
	OpLiteral   Op = iota // Value
	OpParameter           // Context.Parameters[Index]; Value is what it was when it was bound
	OpColumn              // Context.Slots[Index]; Name is for printing
	OpLocal               // Context.Locals[Index]: a variable of a stored program, or a trigger's NEW or OLD
	OpKeyword             // Name, as an argument such as DAY or LEADING; never evaluated
	OpInterval            // INTERVAL Args[0] Name, as an argument; never evaluated
	OpRow                 // (Args...), as an operand of a comparison; never evaluated
	OpSubquery            // the statement's subquery number Index; see bind.Subquery for Args
	OpCoerce              // Args[0] converted to Type, where no CAST was written
	OpCall                // any other function or operator, by Name

	OpAnd // of any number of Args, as is OpOr
	OpOr
	OpNot
	OpIsNull

	// The operands of these are already in the class of Order. A comparison of rows is built from them.
	OpEqual
	OpNotEqual
	OpLess
	OpLessOrEqual
	OpGreater
	OpGreaterOrEqual
	OpNullSafeEqual
	OpBetween // Args[0] BETWEEN Args[1] AND Args[2]
	OpIn      // Args[0] IN (Args[1:]...)
	OpLike    // Args[0] LIKE Args[1]; Index is the escape character, or -1 for none

	// OpRowIn is (Args[:Index]...) IN (the later Args, Index to a row), where Orders has the rule of each column.
	OpRowIn
	// OpMatch is the statement's full-text search number Index. MatchQuery and its fellows name its Args.
	OpMatch
)

// A Volatility says how often the value of an expression can change.
type Volatility uint8

// The volatilities, from the least. A node is at least as volatile as its arguments.
const (
	Constant     Volatility = iota // known when binding: literals, parameters and pure functions of them
	PerStatement                   // NOW(), a variable
	PerRow                         // reads a slot or runs a subquery
	Volatile                       // RAND(), an assignment: must be evaluated just where it was written
)

// An Evaluator computes a node. It reads the operands from e.Args and must not
// capture them, because the planner puts others of the same types in their place.
type Evaluator func(c *Context, e *Expr) (types.Value, error)

// An Expr is one node of an expression.
type Expr struct {
	Op         Op
	Volatility Volatility
	Nullable   bool
	// NullOnNull promises that the value is NULL whenever an argument is.
	NullOnNull bool
	surplus    surplusDigits
	Order      types.Order
	Index      int32
	// once is 1 + the node's place in Context.once, if its value is kept for the whole execution.
	once  int32
	Type  types.Type
	Value types.Value
	// Name, with Type and Args, tells apart all nodes that can give different values.
	Name   string
	Args   []*Expr
	Orders []types.Order
	// Evaluate is nil for the leaves that Eval reads itself.
	Evaluate Evaluator
}

// NewLiteral returns a value that is part of the plan.
func NewLiteral(v types.Value, t types.Type) *Expr {
	return &Expr{Op: OpLiteral, Value: v, Type: t, Nullable: v.IsNull()}
}

// NewParameter returns a ? or a literal of the statement's text, which the next execution may give another value of that type.
func NewParameter(index int, now types.Typed) *Expr {
	return &Expr{Op: OpParameter, Index: int32(index), Value: now.Value, Type: now.Type, Nullable: now.Value.IsNull()}
}

// NewColumn returns a read of a slot.
func NewColumn(slot Slot, name string, t types.Type, nullable bool) *Expr {
	return &Expr{Op: OpColumn, Volatility: PerRow, Index: int32(slot), Name: name, Type: t, Nullable: nullable}
}

// NewLocal returns a read of a stored program's variable.
func NewLocal(index int, name string, t types.Type) *Expr {
	return &Expr{Op: OpLocal, Volatility: PerStatement, Index: int32(index), Name: name, Type: t, Nullable: true}
}

// NewKeyword returns an argument that is a word, in upper case.
func NewKeyword(word string) *Expr { return &Expr{Op: OpKeyword, Name: word} }

// NewRow returns (items...), for a comparison. It takes the slice as its own.
func NewRow(items ...*Expr) *Expr {
	row := &Expr{Op: OpRow, Args: items, Nullable: anyNullable(items)}
	for _, item := range items {
		row.Volatility = max(row.Volatility, item.Volatility)
	}
	return row
}

// NewSubquery returns the value of the statement's subquery of that number.
func NewSubquery(index int, t types.Type, args ...*Expr) *Expr {
	return &Expr{Op: OpSubquery, Volatility: PerRow, Index: int32(index), Type: t, Nullable: true, Args: args, Evaluate: evaluateSubquery}
}

func evaluateSubquery(c *Context, e *Expr) (types.Value, error) {
	return c.Subqueries.Evaluate(int(e.Index))
}

// Slot returns the slot of an OpColumn.
func (e *Expr) Slot() Slot { return Slot(e.Index) }

// Eval returns the expression's value, which is NULL or of kind e.Type.Kind().
func (e *Expr) Eval(c *Context) (types.Value, error) {
	switch {
	case e.Op == OpColumn:
		return c.Slots[e.Index], nil
	case e.Op == OpParameter:
		return c.Parameters[e.Index].Value, nil
	case e.Op == OpLiteral:
		return e.Value, nil
	case e.Op == OpLocal:
		return c.Locals[e.Index], nil
	case e.once != 0:
		return c.evalOnce(e)
	default:
		return e.Evaluate(c, e)
	}
}

// Holds reports whether a condition is true. A condition is an expression of an integer kind.
func (e *Expr) Holds(c *Context) (bool, error) {
	v, err := e.Eval(c)
	return v.Uint() != 0 && err == nil, err
}

// All yields the node and all below it, parents first.
func (e *Expr) All() iter.Seq[*Expr] {
	return func(yield func(*Expr) bool) { e.walk(yield) }
}

func (e *Expr) walk(yield func(*Expr) bool) bool {
	if !yield(e) {
		return false
	}
	for _, arg := range e.Args {
		if !arg.walk(yield) {
			return false
		}
	}
	return true
}

// Replace returns the expression with each node for which replacement gives
// another of the same type exchanged for that. It copies only what changes.
func (e *Expr) Replace(replacement func(*Expr) *Expr) *Expr {
	if other := replacement(e); other != nil {
		return other
	}
	result := e
	for i, arg := range e.Args {
		replaced := arg.Replace(replacement)
		if replaced == arg {
			continue
		}
		if result == e {
			changed := *e
			changed.Args, changed.once = slices.Clone(e.Args), 0
			result = &changed
		}
		result.Args[i] = replaced
		result.Volatility = max(result.Volatility, replaced.Volatility)
	}
	return result
}

// A SortKey is one item of an ORDER BY.
type SortKey struct {
	Expr       *Expr
	Descending bool
}
