package expr

import (
	"slices"
	"strings"

	"redoubt/sql/types"
)

// Functions are those that choose among their arguments, or that stand for an operator.
var Functions = []Function{
	{"if", 3, 3, func(b *Builder, args []*Expr) (*Expr, error) {
		return b.searchedCase("if", args[:1], args[1:])
	}},
	{"ifnull", 2, 2, coalesce("ifnull")},
	{"coalesce", 1, Unbounded, coalesce("coalesce")},
	{"nullif", 2, 2, nullIf},
	{"greatest", 2, Unbounded, extreme("greatest", 1)},
	{"least", 2, Unbounded, extreme("least", -1)},
	{"field", 2, Unbounded, field},
	{"interval", 2, Unbounded, interval},
	{"isnull", 1, 1, func(b *Builder, args []*Expr) (*Expr, error) { return b.IsNull(args[0]), nil }},
	{"mod", 2, 2, func(b *Builder, args []*Expr) (*Expr, error) { return b.modulo(args[0], args[1]), nil }},
	{"bit_count", 1, 1, bitCount},
	{"any_value", 1, 1, identity("any_value")},
	{"name_const", 2, 2, nameConstant},
	{"benchmark", 2, 2, benchmark},
	{"convert", 2, 2, convertUsing},
}

// The names of the two forms of CASE. The arguments are any operand, every WHEN, every THEN, and the ELSE.
const (
	nameSearchedCase = "case when"
	nameSimpleCase   = "case"
)

// Case returns a CASE expression. The operand and the ELSE may be nil.
func (b *Builder) Case(operand *Expr, whens, thens []*Expr, otherwise *Expr) (*Expr, error) {
	if otherwise == nil {
		otherwise = NewLiteral(types.Null, types.Type{})
	}
	results := append(slices.Clip(thens), otherwise)
	if operand == nil {
		return b.searchedCase(nameSearchedCase, whens, results)
	}
	t, err := b.unifyBranches("case", results)
	if err != nil {
		return nil, err
	}
	candidates := make([]*Expr, len(whens))
	for i, when := range whens {
		candidates[i] = b.withoutJSON(when)
	}
	value := []*Expr{b.withoutJSON(operand)}
	keepSurpluses(value, candidates)
	s, err := b.newSearch("case", value, candidates)
	if err != nil {
		return nil, err
	}
	e := b.searchCall(nameSimpleCase, t, s, results, func(c *Context, results []*Expr, position int, _ bool) (types.Value, error) {
		if position == notFound {
			position = len(results) - 1
		}
		return results[position].Eval(c)
	})
	e.Nullable = anyNullable(results)
	return e, nil
}

// unifyBranches is Unify for the results of a CASE. If all are literals such as x'31', arithmetic still takes the result as a number.
func (b *Builder) unifyBranches(operation string, results []*Expr) (types.Type, error) {
	literals := !slices.ContainsFunc(results, func(e *Expr) bool { return !e.Type.BitLiteral && e.Type.Base != types.Untyped })
	t, err := b.Unify(operation, results)
	t.BitLiteral = literals && t.IsBinary()
	return t, err
}

// searchedCase returns the result that goes with the first true condition, or else the last result.
func (b *Builder) searchedCase(name string, conditions, results []*Expr) (*Expr, error) {
	t, err := b.unifyBranches(name, results)
	if err != nil {
		return nil, err
	}
	args := slices.Concat(conditions, results)
	for i, condition := range conditions {
		args[i] = b.Condition(condition)
	}
	e := b.Call(name, t, func(c *Context, e *Expr) (types.Value, error) {
		arms := len(e.Args) / 2
		for i, condition := range e.Args[:arms] {
			holds, err := condition.Holds(c)
			if holds {
				return e.Args[arms+i].Eval(c)
			}
			if err == nil {
				err = c.checkAt(i)
			}
			if err != nil {
				return types.Null, err
			}
		}
		return e.Args[2*arms].Eval(c)
	}, args...)
	e.Nullable = anyNullable(results)
	return e, nil
}

func coalesce(name string) func(*Builder, []*Expr) (*Expr, error) {
	return func(b *Builder, args []*Expr) (*Expr, error) {
		t, err := b.Unify(name, args)
		if err != nil {
			return nil, err
		}
		e := b.Call(name, t, func(c *Context, e *Expr) (types.Value, error) {
			for _, arg := range e.Args {
				if v, err := arg.Eval(c); err != nil || !v.IsNull() {
					return v, err
				}
			}
			return types.Null, nil
		}, args...)
		e.Nullable = !slices.ContainsFunc(args, func(arg *Expr) bool { return !arg.Nullable })
		return e, nil
	}
}

func nullIf(b *Builder, args []*Expr) (*Expr, error) {
	s, err := b.newSearch("nullif", args[:1], args[1:])
	if err != nil {
		return nil, err
	}
	groups := s.groups
	result := []*Expr{b.Call("nullif", args[0].Type, func(c *Context, e *Expr) (types.Value, error) {
		v, err := e.Args[0].Eval(c)
		if err != nil || v.IsNull() {
			return v, err
		}
		position, _, err := findFirst(c, groups, []types.Value{v}, e.Args[1:])
		if err != nil || position != notFound {
			return types.Null, err
		}
		return v, nil
	}, s.args...)}
	t, err := b.unifyBranches("nullif", result)
	return b.convert(result[0], t), err
}

// extreme binds GREATEST or LEAST. They compare in their arguments' common type, except that
// a date beside anything else makes all of them dates.
func extreme(name string, direction int) func(*Builder, []*Expr) (*Expr, error) {
	return func(b *Builder, args []*Expr) (*Expr, error) {
		var dates []*Expr
		for i, arg := range args {
			args[i] = b.withoutJSON(arg)
			if familyOf(arg.Type) == dateFamily {
				dates = append(dates, arg)
			}
		}
		written := slices.Clone(args)
		t, err := b.Unify(name, args)
		if err != nil {
			return nil, err
		}
		if len(dates) == 0 || t.IsTemporal() {
			return b.pickExtreme(name, t, args, direction), nil
		}
		shown, err := b.Unify(name, dates)
		if err != nil {
			return nil, err
		}
		for i, arg := range written {
			args[i] = b.InOrder(types.Order{Class: types.ClassDatetime}, arg)
		}
		if shown.Base != types.Date {
			shown = types.DatetimeType(int(shown.Scale))
		}
		date := b.castTemporal(b.pickExtreme(name, types.DatetimeType(types.MaxFraction), args, direction), shown)
		t.TemporalText = true
		return b.convert(date, t), nil
	}
}

func (b *Builder) pickExtreme(name string, t types.Type, args []*Expr, direction int) *Expr {
	order := types.OrderOf(t)
	return b.Variadic(name, t, args, func(_ *Context, args []types.Value) (types.Value, error) {
		best := args[0]
		for _, v := range args[1:] {
			if order.Compare(v, best)*direction > 0 {
				best = v
			}
		}
		return best, nil
	}).Total()
}

// field binds FIELD, which compares all of its arguments as text, as exact numbers, or else as DOUBLE.
func field(b *Builder, args []*Expr) (*Expr, error) {
	var all family
	for _, arg := range args {
		all |= familyOf(arg.Type)
	}
	order := types.Order{Class: types.ClassExact}
	switch {
	case all&numberFamilies == 0:
		var err error
		if order, err = b.TextOrder("field", args...); err != nil {
			return nil, err
		}
	case all&^(exactFamily|hybridFamily) != 0:
		order.Class = types.ClassReal
	}
	s := &search{width: 1, args: args}
	g := &group{orders: []types.Order{order}, hashed: len(args) > shortList, set: NewMemo[valueSet](b)}
	for i, arg := range args {
		args[i] = b.InOrder(order, arg)
		if i > 0 {
			g.members, g.hashed = append(g.members, int32(i-1)), g.hashed && arg.Volatility < PerRow
		}
	}
	s.groups = []*group{g}
	return b.searchCall("field", IntegerOf(10, false), s, nil, func(_ *Context, _ []*Expr, position int, _ bool) (types.Value, error) {
		return types.NewInt(int64(position) + 1), nil
	}).NeverNull(), nil
}

// interval binds INTERVAL(n, bounds...), which counts the leading bounds that n has reached.
func interval(b *Builder, args []*Expr) (*Expr, error) {
	order, convert := types.Order{Class: types.ClassExact}, b.AsNumber
	if slices.ContainsFunc(args, func(arg *Expr) bool { return NumberType(arg.Type).Kind() == types.KindFloat }) {
		order.Class, convert = types.ClassReal, b.AsFloat
	}
	for i, arg := range args {
		args[i] = convert(arg)
	}
	return b.VariadicWithNulls("interval", IntegerOf(10, false), args, func(_ *Context, args []types.Value) (types.Value, error) {
		if args[0].IsNull() {
			return types.NewInt(-1), nil
		}
		reached := 0
		for reached+1 < len(args) && order.Compare(args[reached+1], args[0]) <= 0 {
			reached++
		}
		return types.NewInt(int64(reached)), nil
	}).NeverNull(), nil
}

func identity(name string) func(*Builder, []*Expr) (*Expr, error) {
	return func(b *Builder, args []*Expr) (*Expr, error) {
		return b.Unary(name, args[0].Type, args[0], itself).Total(), nil
	}
}

// nameConstant binds NAME_CONST, which takes only literals. The value may have a sign or a collation.
func nameConstant(b *Builder, args []*Expr) (*Expr, error) {
	value := args[1]
	if value.Op == OpCall && (value.Name == nameNegate || strings.HasPrefix(value.Name, "collate ")) {
		value = value.Args[0]
	}
	if args[0].Op > OpParameter || args[0].Type.Base == types.Untyped || value.Op > OpParameter && value.Op != OpCoerce || value.Volatility != Constant {
		return nil, WrongArguments("NAME_CONST")
	}
	return identity("name_const")(b, args[1:])
}

// benchmark binds BENCHMARK(count, e), which evaluates e that many times and gives 0.
func benchmark(b *Builder, args []*Expr) (*Expr, error) {
	return b.Call("benchmark", IntegerOf(1, false), func(c *Context, e *Expr) (types.Value, error) {
		count, err := e.Args[0].Eval(c)
		if err != nil || count.IsNull() || count.Int() < 0 {
			return types.Null, err
		}
		for range count.Int() {
			if _, err := e.Args[1].Eval(c); err != nil {
				return types.Null, err
			}
			if err := c.Budget.Check(); err != nil {
				return types.Null, err
			}
		}
		return types.NewInt(0), nil
	}, b.AsInt(args[0]), args[1]).AtLeast(Volatile), nil
}
