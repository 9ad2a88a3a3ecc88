package expr

import (
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// The outcomes of a comparison, as bits.
const (
	whenLess = 1 << iota
	whenEqual
	whenGreater
)

// comparisons has the sign of each comparison, and the outcomes for which it is true.
var comparisons = [...]struct {
	sign     string
	outcomes uint8
}{
	OpEqual:          {"=", whenEqual},
	OpNotEqual:       {"<>", whenLess | whenGreater},
	OpLess:           {"<", whenLess},
	OpLessOrEqual:    {"<=", whenLess | whenEqual},
	OpGreater:        {">", whenGreater},
	OpGreaterOrEqual: {">=", whenGreater | whenEqual},
	OpNullSafeEqual:  {"<=>", whenEqual},
}

// Compare returns l op r. Rows are compared item by item, which becomes an AND or an OR of comparisons.
func (b *Builder) Compare(op Op, l, r *Expr) (*Expr, error) {
	if l.Op == OpRow || r.Op == OpRow {
		return b.compareRows(op, l, r)
	}
	how, err := b.ruleFor(comparisons[op].sign, l, r)
	if err != nil {
		return nil, err
	}
	return b.comparison(op, how, l, r), nil
}

func (b *Builder) comparison(op Op, how rule, l, r *Expr) *Expr {
	l, r = b.operand(how, withSurplus(l, r)), b.operand(how, withSurplus(r, l))
	e := &Expr{Op: op, Type: types.BooleanType, Order: how.Order, Args: []*Expr{l, r}, Evaluate: compareNullSafe}
	if op == OpNullSafeEqual {
		return b.Finish(e)
	}
	e.NullOnNull, e.Nullable, e.Evaluate = true, l.Nullable || r.Nullable, compareInOrder
	if isSignedWord(l.Type) && isSignedWord(r.Type) {
		e.Evaluate = compareWords
	}
	return b.Finish(e)
}

// isSignedWord reports whether the type's values sort as their Int does.
func isSignedWord(t types.Type) bool {
	kind := t.Kind()
	return kind == types.KindInt || kind == types.KindDatetime || kind == types.KindTime
}

func outcome[T int | int64](op Op, x, y T) types.Value {
	bit := uint8(whenEqual)
	if x < y {
		bit = whenLess
	} else if x > y {
		bit = whenGreater
	}
	return types.NewBool(comparisons[op].outcomes&bit != 0)
}

func compareWords(c *Context, e *Expr) (types.Value, error) {
	x, y, ok, err := c.operands(e)
	if !ok {
		return types.Null, err
	}
	return outcome(e.Op, x.Int(), y.Int()), nil
}

func compareInOrder(c *Context, e *Expr) (types.Value, error) {
	x, y, ok, err := c.operands(e)
	if !ok {
		return types.Null, err
	}
	return outcome(e.Op, e.Order.Compare(x, y), 0), nil
}

func compareNullSafe(c *Context, e *Expr) (types.Value, error) {
	x, y, _, err := c.operands(e)
	if err != nil {
		return types.Null, err
	}
	return types.NewBool(e.Order.Compare(x, y) == 0), nil
}

// flatten appends the scalars of an operand, which must have the same nesting of rows as the model.
func flatten(dst []*Expr, e, model *Expr) ([]*Expr, error) {
	switch {
	case model.Op != OpRow && e.Op != OpRow:
		return append(dst, e), nil
	case model.Op != OpRow:
		return nil, wrongColumns(1)
	case e.Op != OpRow || len(e.Args) != len(model.Args):
		return nil, wrongColumns(len(model.Args))
	}
	for i, item := range e.Args {
		var err error
		if dst, err = flatten(dst, item, model.Args[i]); err != nil {
			return nil, err
		}
	}
	return dst, nil
}

func wrongColumns(want int) error {
	return sqlerr.New(sqlerr.OperandColumns, "Operand should contain %d column(s)", want)
}

func (b *Builder) compareRows(op Op, l, r *Expr) (*Expr, error) {
	right, err := flatten(nil, r, l)
	if err != nil {
		return nil, err
	}
	left, _ := flatten(nil, l, l) // a row has its own nesting
	rules := make([]rule, len(left))
	for i := range left {
		if rules[i], err = b.ruleFor(comparisons[op].sign, left[i], right[i]); err != nil {
			return nil, err
		}
	}
	if op != OpEqual && op != OpNotEqual && op != OpNullSafeEqual {
		return b.orderRows(op, rules, left, right), nil
	}
	terms := make([]*Expr, len(left))
	for i := range left {
		terms[i] = b.comparison(op, rules[i], left[i], right[i])
	}
	if op == OpNotEqual {
		return b.Or(terms...), nil
	}
	return b.And(terms...), nil
}

// orderRows spells out (a, b) < (x, y) as a < x OR a = x AND b < y.
func (b *Builder) orderRows(op Op, rules []rule, left, right []*Expr) *Expr {
	strict := OpLess
	if op == OpGreater || op == OpGreaterOrEqual {
		strict = OpGreater
	}
	last := len(left) - 1
	rest := b.comparison(op, rules[last], left[last], right[last])
	for i := last - 1; i >= 0; i-- {
		tie := b.And(b.comparison(OpEqual, rules[i], left[i], right[i]), rest)
		rest = b.Or(b.comparison(strict, rules[i], left[i], right[i]), tie)
	}
	return rest
}

// Between returns e BETWEEN low AND high. All three are compared by one rule.
func (b *Builder) Between(e, low, high *Expr) (*Expr, error) {
	args := []*Expr{e, low, high}
	for i, arg := range args {
		if arg.Op == OpRow {
			return nil, wrongColumns(1)
		}
		args[i] = b.withoutJSON(arg)
	}
	how, err := b.ruleFor("between", args...)
	if err != nil {
		return nil, err
	}
	for i, arg := range args {
		args[i] = b.operand(how, withSurplus(arg, e, low, high))
	}
	return b.Finish(&Expr{Op: OpBetween, Type: types.BooleanType, Order: how.Order, Nullable: anyNullable(args), Args: args, Evaluate: between}), nil
}

func between(c *Context, e *Expr) (types.Value, error) {
	v, low, _, err := c.operands(e)
	if err != nil || v.IsNull() {
		return types.Null, err
	}
	if !low.IsNull() && e.Order.Compare(v, low) < 0 {
		return types.NewBool(false), nil
	}
	high, err := c.evalBeside(e.Args[2], v.Size()+low.Size())
	switch {
	case err != nil || high.IsNull():
		return types.Null, err
	case e.Order.Compare(v, high) > 0:
		return types.NewBool(false), nil
	case low.IsNull():
		return types.Null, nil
	default:
		return types.NewBool(true), nil
	}
}
