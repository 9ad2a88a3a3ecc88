package expr

import (
	"slices"
	"unsafe"

	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// A Builder makes the expressions of one statement.
//
// Its plan will be cached and run with other values for the parameters. So code
// that builds a node may look at an operand's value only through ValueOf or Same,
// which pin the parameters that they read: the plan then serves only those values.
type Builder struct {
	// Env is the session's. Only its Mode and Budget may shape a node, for the rest is not in the key of the plan cache.
	Env     *types.Env
	Session Session
	// Collation is collation_connection.
	Collation collation.ID
	// DivPrecision is div_precision_increment: how many digits a division adds to its dividend's.
	DivPrecision int
	// Parameters are those of the execution that is being bound.
	Parameters []types.Typed

	frame  Frame
	pinned map[int32]bool
	// folding is the context in which ValueOf evaluates.
	folding Context
}

// NodeSize is what a node costs of the budget.
const NodeSize = int(unsafe.Sizeof(Expr{}))

// NewSlots reserves n slots in a row, and returns the first.
func (b *Builder) NewSlots(n int) Slot {
	b.frame.slots += n
	return Slot(b.frame.slots - n)
}

// Frame returns the state that all which has been built so far needs.
func (b *Builder) Frame() Frame { return b.frame }

// Finish completes a node that has arguments, and returns it. The node becomes as
// volatile as they are. If it is computed for each row, those of them that cannot change
// are computed once in each execution.
func (b *Builder) Finish(e *Expr) *Expr { return b.finishFirst(e, len(e.Args)) }

// finishFirst is Finish for a node that evaluates only its first n arguments for each row.
func (b *Builder) finishFirst(e *Expr, n int) *Expr {
	for _, arg := range e.Args {
		e.Volatility = max(e.Volatility, arg.Volatility)
	}
	if e.Volatility < PerRow {
		return e
	}
	for i, arg := range e.Args[:n] {
		if arg.Volatility < PerRow && arg.Evaluate != nil && arg.once == 0 {
			kept := *arg
			b.frame.once++
			kept.once = int32(b.frame.once)
			e.Args[i] = &kept
		}
	}
	return e
}

// Call returns a function's node that may be NULL. It takes the slice of arguments as its own.
func (b *Builder) Call(name string, t types.Type, evaluate Evaluator, args ...*Expr) *Expr {
	return b.Finish(&Expr{Op: OpCall, Name: name, Type: t, Nullable: true, Args: args, Evaluate: evaluate})
}

// ValueOf returns the value of a Constant expression, and pins its parameters. It reports false for any other.
func (b *Builder) ValueOf(e *Expr) (v types.Value, constant bool, err error) {
	if e.Volatility != Constant {
		return types.Null, false, nil
	}
	b.Pin(e)
	// The execution gives any warning, so that it comes with a cached plan too.
	quiet := types.Env{Mode: b.Env.Mode, Zone: b.Env.Zone, Now: b.Env.Now, Budget: b.Env.Budget}
	c := &b.folding
	c.Env, c.Session, c.Parameters = &quiet, b.Session, b.Parameters
	c.once = append(c.once, make([]onceValue, b.frame.once-len(c.once))...)
	c.memos = append(c.memos, make([]memoState, b.frame.memos-len(c.memos))...)
	v, err = e.Eval(c)
	return v, err == nil, err
}

// Pin makes the plan depend on the values of an expression's parameters.
func (b *Builder) Pin(e *Expr) {
	for node := range e.All() {
		if node.Op != OpParameter {
			continue
		}
		if b.pinned == nil {
			b.pinned = map[int32]bool{}
		}
		b.pinned[node.Index] = true
	}
}

// Pinned reports whether the plan depends on the value of a parameter.
func (b *Builder) Pinned(index int) bool { return b.pinned[int32(index)] }

// Same reports whether two expressions compute the same. If that rests on two
// parameters having one value, it pins them.
func (b *Builder) Same(x, y *Expr) bool {
	var coincident []*Expr
	if !same(x, y, &coincident) {
		return false
	}
	for _, parameter := range coincident {
		b.Pin(parameter)
	}
	return true
}

func same(x, y *Expr, coincident *[]*Expr) bool {
	switch {
	case x == y:
		return true
	case x.Op <= OpParameter && y.Op <= OpParameter:
		if x.Op != y.Op || x.Index != y.Index {
			*coincident = append(*coincident, x, y)
		}
		return x.Type == y.Type && x.Value.Identical(y.Value)
	case x.Op != y.Op || x.Index != y.Index:
		return false
	case x.Op == OpColumn || x.Op == OpLocal:
		return true
	}
	return x.Name == y.Name && x.Type == y.Type && x.Order == y.Order &&
		slices.EqualFunc(x.Args, y.Args, func(x, y *Expr) bool { return same(x, y, coincident) })
}
