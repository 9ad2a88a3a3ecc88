package expr

import (
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A Function is one built-in function.
type Function struct {
	// Name is in lower case.
	Name string
	// MaxArgs is Unbounded if there is no limit.
	MinArgs, MaxArgs int
	// Bind settles the types, converts the arguments and returns the call. It may keep args.
	Bind func(b *Builder, args []*Expr) (*Expr, error)
}

// Unbounded is the MaxArgs of a function that takes any number.
const Unbounded = -1

// Unary returns the call of a function that is NULL when its argument is. Like Binary and
// Variadic, it gives f only values that are not NULL, and f may still return NULL.
func (b *Builder) Unary(name string, t types.Type, x *Expr, f func(c *Context, x types.Value) (types.Value, error)) *Expr {
	return b.nullOnNull(name, t, []*Expr{x}, func(c *Context, e *Expr) (types.Value, error) {
		x, err := e.Args[0].Eval(c)
		if err != nil || x.IsNull() {
			return types.Null, err
		}
		return f(c, x)
	})
}

// Binary returns the call of a function that is NULL when either argument is.
func (b *Builder) Binary(name string, t types.Type, x, y *Expr, f func(c *Context, x, y types.Value) (types.Value, error)) *Expr {
	return b.nullOnNull(name, t, []*Expr{x, y}, func(c *Context, e *Expr) (types.Value, error) {
		x, y, ok, err := c.operands(e)
		if !ok {
			return types.Null, err
		}
		return f(c, x, y)
	})
}

// Variadic returns the call of a function that is NULL when any argument is. It takes
// the slice of arguments as its own. f must not keep the slice of values.
func (b *Builder) Variadic(name string, t types.Type, args []*Expr, f func(c *Context, args []types.Value) (types.Value, error)) *Expr {
	return b.nullOnNull(name, t, args, func(c *Context, e *Expr) (types.Value, error) {
		return c.apply(e.Args, true, f)
	})
}

// VariadicWithNulls is Variadic for a function that has its own answer to NULL.
func (b *Builder) VariadicWithNulls(name string, t types.Type, args []*Expr, f func(c *Context, args []types.Value) (types.Value, error)) *Expr {
	return b.Call(name, t, func(c *Context, e *Expr) (types.Value, error) {
		return c.apply(e.Args, false, f)
	}, args...)
}

// NullOnNull is Call for an evaluator that gives NULL whenever an argument is.
func (b *Builder) NullOnNull(name string, t types.Type, evaluate Evaluator, args ...*Expr) *Expr {
	return b.nullOnNull(name, t, args, evaluate)
}

func (b *Builder) nullOnNull(name string, t types.Type, args []*Expr, evaluate Evaluator) *Expr {
	e := b.Call(name, t, evaluate, args...)
	e.NullOnNull = true
	return e
}

// Total marks a node, which has just been built, as NULL only when an argument is. It returns the node.
func (e *Expr) Total() *Expr {
	e.Nullable = anyNullable(e.Args)
	return e
}

// NeverNull marks a node, which has just been built, as never NULL. It returns the node.
func (e *Expr) NeverNull() *Expr {
	e.Nullable = false
	return e
}

// AtLeast raises the volatility of a node that has just been built, and returns the node.
func (e *Expr) AtLeast(v Volatility) *Expr {
	e.Volatility = max(e.Volatility, v)
	return e
}

func anyNullable(args []*Expr) bool {
	for _, arg := range args {
		if arg.Nullable {
			return true
		}
	}
	return false
}

// operands evaluates both arguments of a node. It reports false if one is NULL or fails.
func (c *Context) operands(e *Expr) (x, y types.Value, ok bool, err error) {
	// The usual operands are read here, which saves a call for each.
	l, r := e.Args[0], e.Args[1]
	if l.Op == OpColumn {
		x = c.Slots[l.Index]
	} else if x, err = l.Eval(c); err != nil {
		return x, y, false, err
	}
	switch r.Op {
	case OpParameter:
		y = c.Parameters[r.Index].Value
	case OpColumn:
		y = c.Slots[r.Index]
	default:
		y, err = c.evalBeside(r, x.Size())
	}
	return x, y, err == nil && !x.IsNull() && !y.IsNull(), err
}

// evalBeside evaluates an operand while earlier ones of some size are kept. Those are held
// in the budget meanwhile, since each level of a nested expression may keep as much again.
func (c *Context) evalBeside(e *Expr, kept int) (types.Value, error) {
	if kept < largeValue || e.Evaluate == nil {
		return e.Eval(c)
	}
	if err := c.Budget.Hold(kept); err != nil {
		return types.Null, err
	}
	v, err := e.Eval(c)
	c.Budget.Free(kept)
	return v, err
}

// apply evaluates the arguments onto the context's stack, and calls f with them.
// The values are held in the budget meanwhile, since together they may be far larger than any one.
func (c *Context) apply(args []*Expr, stopAtNull bool, f func(*Context, []types.Value) (types.Value, error)) (result types.Value, err error) {
	base, held, complete := len(c.stack), 0, true
	for _, arg := range args {
		var v types.Value
		v, err = arg.Eval(c)
		if err == nil && v.Size() >= largeValue && arg.Evaluate != nil {
			if err = c.Budget.Hold(v.Size()); err == nil {
				held += v.Size()
				err = c.Budget.Err()
			}
		}
		if err != nil || stopAtNull && v.IsNull() {
			complete = false
			break
		}
		c.stack = append(c.stack, v)
	}
	if complete {
		result, err = f(c, c.stack[base:])
	}
	clear(c.stack[base:])
	c.stack = c.stack[:base]
	c.Budget.Free(held)
	return result, err
}

// largeValue is the size from which a value in passing is worth counting.
const largeValue = 1 << 10

// AdmitResult decides, before it is allocated, whether a function may give a result of that many
// bytes. Beyond max_allowed_packet it warns and reports false, and the function's result is NULL.
func (c *Context) AdmitResult(function string, bytes int) (bool, error) {
	if bytes < largeValue && bytes >= 0 {
		return true, nil
	}
	if limit := c.MaxPacket(); bytes > limit || bytes < 0 {
		c.Doubt(sqlerr.New(sqlerr.ResultTooLarge, "Result of %s() was larger than max_allowed_packet (%d) - truncated", function, limit))
		return false, nil
	}
	if err := c.Budget.Admit(bytes); err != nil {
		return false, err
	}
	err := c.Budget.Err()
	return err == nil, err
}

// MaxPacket returns max_allowed_packet, or its default if there is no session.
func (c *Context) MaxPacket() int {
	if c.Session == nil {
		return 64 << 20
	}
	return c.Session.MaxPacket()
}

// WrongArguments returns the error for arguments that a function or a clause cannot take.
func WrongArguments(to string) error {
	return sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to %s", to)
}
