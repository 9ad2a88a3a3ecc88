package expr

import (
	"slices"

	"redoubt/sql/types"
)

// A Context is the state of one execution of one statement. A statement in a
// stored program has its own, and shares the Env.
type Context struct {
	*types.Env
	Session    Session
	Slots      []types.Value
	Parameters []types.Typed
	Locals     []types.Value
	Subqueries Subqueries
	Searches   Searches
	Functions  StoredFunctions

	once  []onceValue
	memos []memoState
	// stack holds the arguments of the calls that are being evaluated.
	stack []types.Value
}

// Subqueries runs a statement's subqueries, for the row that is in the slots.
type Subqueries interface {
	Evaluate(index int) (types.Value, error)
}

// StoredFunctions runs the functions that CREATE FUNCTION has made.
type StoredFunctions interface {
	// CallFunction converts the arguments to the parameters' types, and returns a value with its declared type.
	CallFunction(database, name string, arguments []types.Typed) (types.Typed, error)
}

// A Frame says how much state the expressions of a statement need.
type Frame struct{ slots, once, memos int }

// Slots returns how many slots there are.
func (f Frame) Slots() int { return f.slots }

// Reset readies the context for an execution, with every slot NULL. It keeps its memory.
func (c *Context) Reset(f Frame) {
	c.Slots, c.once, c.memos = zeroed(c.Slots, f.slots), zeroed(c.once, f.once), zeroed(c.memos, f.memos)
}

func zeroed[T types.Value | onceValue | memoState](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

type onceValue struct {
	value types.Value
	known bool
}

func (c *Context) evalOnce(e *Expr) (types.Value, error) {
	kept := &c.once[e.once-1]
	if kept.known {
		return kept.value, nil
	}
	v, err := e.Evaluate(c, e)
	if err == nil && v.Size() >= largeValue {
		err = c.Budget.Hold(v.Size())
	}
	*kept = onceValue{v, err == nil}
	return v, err
}

// A Memo is a node's own state for the length of one execution, such as a
// compiled pattern or the hash table of an IN list.
type Memo[T any] struct{ index int }

// memoState holds a *memoBox of the Memo's type, or nil before its first use.
type memoState struct{ box interface{ isMemo() } }

type memoBox[T any] struct{ state T }

func (*memoBox[T]) isMemo() {}

// NewMemo reserves the state.
func NewMemo[T any](b *Builder) Memo[T] {
	b.frame.memos++
	return Memo[T]{b.frame.memos - 1}
}

// In returns the state, which is the zero T at an execution's first call.
func (m Memo[T]) In(c *Context) *T {
	box, made := c.memos[m.index].box.(*memoBox[T])
	if !made {
		box = new(memoBox[T])
		c.memos[m.index].box = box
	}
	return &box.state
}
