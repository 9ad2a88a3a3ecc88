// Package number has the mathematical functions.
//
// In come typed arguments, and out come calls. An exact argument gives an exact
// result where the function can, and text is read as a DOUBLE. A result that its
// type cannot hold is error 1690, and one that is not defined is NULL.
package number

import (
	"math"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// Functions are those of this package.
var Functions = []expr.Function{
	{Name: "abs", MinArgs: 1, MaxArgs: 1, Bind: absolute},
	{Name: "sign", MinArgs: 1, MaxArgs: 1, Bind: sign},
	{Name: "round", MinArgs: 1, MaxArgs: 2, Bind: rounding{"round", types.RoundHalfUp, math.RoundToEven}.toDigits},
	{Name: "truncate", MinArgs: 2, MaxArgs: 2, Bind: rounding{"truncate", types.RoundDown, math.Trunc}.toDigits},
	{Name: "floor", MinArgs: 1, MaxArgs: 1, Bind: rounding{"floor", types.RoundFloor, math.Floor}.toWhole},
	{Name: "ceil", MinArgs: 1, MaxArgs: 1, Bind: ceiling.toWhole},
	{Name: "ceiling", MinArgs: 1, MaxArgs: 1, Bind: ceiling.toWhole},
	{Name: "rand", MinArgs: 0, MaxArgs: 1, Bind: random},
	{Name: "pi", Bind: pi},
	ofDoubles("sqrt", 1, 1, within(0, math.MaxFloat64, math.Sqrt)),
	ofDoubles("acos", 1, 1, within(-1, 1, arcCosine)),
	ofDoubles("asin", 1, 1, within(-1, 1, arcSine)),
	ofDoubles("atan", 1, 2, arcTangent),
	ofDoubles("atan2", 1, 2, arcTangent),
	ofDoubles("sin", 1, 1, everywhere(math.Sin)),
	ofDoubles("cos", 1, 1, everywhere(math.Cos)),
	ofDoubles("tan", 1, 1, everywhere(math.Tan)),
	ofDoubles("cot", 1, 1, everywhere(func(x float64) float64 { return 1 / math.Tan(x) })),
	ofDoubles("degrees", 1, 1, everywhere(func(x float64) float64 { return x * (180 / math.Pi) })),
	ofDoubles("radians", 1, 1, everywhere(func(x float64) float64 { return x * (math.Pi / 180) })),
	ofDoubles("exp", 1, 1, everywhere(math.Exp)),
	ofDoubles("pow", 2, 2, power),
	ofDoubles("power", 2, 2, power),
	ofDoubles("ln", 1, 1, logarithm(math.Log)),
	ofDoubles("log", 1, 2, logarithm(math.Log)),
	ofDoubles("log2", 1, 1, logarithm(math.Log2)),
	ofDoubles("log10", 1, 1, logarithm(commonLogarithm)),
}

// A formula computes a DOUBLE from one or two. It reports false where it is not defined.
type formula func(c *expr.Context, x, y float64, hasY bool) (float64, bool)

func ofDoubles(name string, minArgs, maxArgs int, f formula) expr.Function {
	evaluate := func(c *expr.Context, e *expr.Expr) (types.Value, error) {
		var operands [2]float64
		for i, arg := range e.Args {
			v, err := arg.Eval(c)
			if err != nil || v.IsNull() {
				return types.Null, err
			}
			operands[i] = v.Float()
		}
		result, defined := f(c, operands[0], operands[1], len(e.Args) > 1)
		if !defined {
			return types.Null, nil
		}
		return c.Finite(e, result)
	}
	return expr.Function{Name: name, MinArgs: minArgs, MaxArgs: maxArgs, Bind: func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
		for i, arg := range args {
			args[i] = b.AsFloat(arg)
		}
		return b.NullOnNull(name, types.DoubleType, evaluate, args...), nil
	}}
}

func within(least, greatest float64, f func(float64) float64) formula {
	return func(_ *expr.Context, x, _ float64, _ bool) (float64, bool) { return f(x), x >= least && x <= greatest }
}

func everywhere(f func(float64) float64) formula { return within(math.Inf(-1), math.Inf(1), f) }

// arcSine and arcCosine go through the arc tangent, which is more exact than package math's own near -1 and 1.
func arcSine(x float64) float64   { return math.Atan2(x, math.Sqrt((1-x)*(1+x))) }
func arcCosine(x float64) float64 { return math.Atan2(math.Sqrt((1-x)*(1+x)), x) }

func arcTangent(_ *expr.Context, x, y float64, hasY bool) (float64, bool) {
	if hasY {
		return math.Atan2(x, y), true
	}
	return math.Atan(x), true
}

func power(_ *expr.Context, x, y float64, _ bool) (float64, bool) {
	if x == 10 && y == math.Trunc(y) && math.Abs(y) < 300 {
		return math.Pow10(int(y)), true
	}
	return math.Pow(x, y), true
}

// logarithm takes a second operand as the number, and the first is then the base.
func logarithm(f func(float64) float64) formula {
	return func(c *expr.Context, x, y float64, hasY bool) (float64, bool) {
		switch {
		case x <= 0 || hasY && (y <= 0 || x == 1):
			c.Doubt(sqlerr.New(sqlerr.InvalidLogarithm, "Invalid argument for logarithm"))
			return 0, false
		case hasY:
			return f(y) / f(x), true
		default:
			return f(x), true
		}
	}
}

// commonLogarithm is exact for the powers of ten, so that FLOOR(LOG10(n)) counts digits.
func commonLogarithm(x float64) float64 {
	exponent := math.Log(x) / math.Ln10
	if whole := math.Round(exponent); math.Pow10(int(whole)) == x {
		return whole
	}
	return math.Log10(x)
}

func pi(b *expr.Builder, _ []*expr.Expr) (*expr.Expr, error) {
	const shownDigits = 6
	return b.Call("pi", expr.DoubleOf(shownDigits), func(*expr.Context, *expr.Expr) (types.Value, error) {
		return types.NewFloat(math.Pi), nil
	}).NeverNull(), nil
}

func sign(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
	return b.Unary("sign", types.Int64Type, b.AsNumber(expr.Unrounded(args[0])), func(_ *expr.Context, v types.Value) (types.Value, error) {
		return types.NewInt(int64(v.Sign())), nil
	}).Total(), nil
}

// resultType returns the type of a result that has some digits, and is of the same kind as a number of type t.
func resultType(t types.Type, whole, scale int) types.Type {
	switch t.Kind() {
	case types.KindFloat:
		return expr.DoubleOf(scale)
	case types.KindDecimal:
		return expr.DecimalOf(whole, scale)
	default:
		return expr.IntegerOf(whole, t.Unsigned)
	}
}

func absolute(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
	x := b.AsNumber(args[0])
	t := resultType(x.Type, expr.WholeDigits(x.Type), int(x.Type.Scale))
	return b.NullOnNull("abs", t, func(c *expr.Context, e *expr.Expr) (types.Value, error) {
		v, err := e.Args[0].Eval(c)
		switch {
		case err != nil || v.IsNull():
			return types.Null, err
		case v.Kind() == types.KindFloat:
			return types.NewFloat(math.Abs(v.Float())), nil
		case v.Sign() >= 0:
			return v, nil
		case v.Kind() == types.KindDecimal:
			return types.NegDecimal(v), nil
		default:
			return c.Integer(e, types.NegDecimal(v))
		}
	}, x).Total(), nil
}
