package aggregate

import (
	"slices"
	"strings"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
)

// A definition is one aggregate function.
type definition struct {
	minArgs, maxArgs int
	// bind converts the call's Args in place, and sets its Type, Nullable and constructors.
	bind func(b *expr.Builder, call *Call, o Options) error
}

var definitions = map[string]definition{
	"count":          {0, expr.Unbounded, bindCount},
	"sum":            {1, 1, bindSum},
	"avg":            {1, 1, bindAverage},
	"min":            {1, 1, bindExtreme(-1)},
	"max":            {1, 1, bindExtreme(1)},
	"first":          {1, 1, bindEnd(false)},
	"last":           {1, 1, bindEnd(true)},
	"bit_and":        {1, 1, bindBits(allBits, func(x, y uint64) uint64 { return x & y })},
	"bit_or":         {1, 1, bindBits(0, func(x, y uint64) uint64 { return x | y })},
	"bit_xor":        {1, 1, bindBits(0, func(x, y uint64) uint64 { return x ^ y })},
	"variance":       {1, 1, bindVariance(population, false)},
	"var_pop":        {1, 1, bindVariance(population, false)},
	"var_samp":       {1, 1, bindVariance(sample, false)},
	"std":            {1, 1, bindVariance(population, true)},
	"stddev":         {1, 1, bindVariance(population, true)},
	"stddev_pop":     {1, 1, bindVariance(population, true)},
	"stddev_samp":    {1, 1, bindVariance(sample, true)},
	"group_concat":   {1, expr.Unbounded, bindGroupConcat},
	"json_arrayagg":  {1, 1, bindJSON},
	"json_objectagg": {2, 2, bindJSON},
}

// Is reports whether a name, in any case, is that of an aggregate function.
func Is(name string) bool {
	_, known := definitions[strings.ToLower(name)]
	return known
}

// Bind returns the call of an aggregate function. COUNT(*) has no arguments. It takes args as its own.
func Bind(b *expr.Builder, name string, args []*expr.Expr, o Options) (*Call, error) {
	name = strings.ToLower(name)
	d, known := definitions[name]
	if !known {
		return nil, sqlerr.New(sqlerr.DoesNotExist, "FUNCTION %s does not exist", name)
	}
	tooMany := d.maxArgs != expr.Unbounded && len(args) > d.maxArgs || name == "count" && len(args) > 1 && !o.Distinct
	if tooMany || len(args) < d.minArgs {
		return nil, sqlerr.New(sqlerr.FunctionArguments, "Incorrect parameter count in the call to native function '%s'", name)
	}
	if slices.ContainsFunc(args, func(arg *expr.Expr) bool { return arg.Op == expr.OpRow }) {
		return nil, sqlerr.New(sqlerr.OperandColumns, "Operand should contain 1 column(s)")
	}
	call := &Call{Name: name, Args: args, Distinct: o.Distinct && name != "min" && name != "max", Nullable: true}
	if err := d.bind(b, call, o); err != nil {
		return nil, err
	}
	if call.Distinct {
		orders, all := ordersOf(call.Args[:len(args)]), call.New
		call.New = func() Accumulator { return &distinct{Accumulator: all(), orders: orders} }
		call.NewSliding = nil
	}
	return call, nil
}
