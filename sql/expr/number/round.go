package number

import (
	"math"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// A rounding is ROUND, TRUNCATE, FLOOR or CEILING, for exact and for floating-point numbers.
type rounding struct {
	name        string
	exact       types.Rounding
	approximate func(float64) float64
}

var ceiling = rounding{"ceiling", types.RoundCeiling, math.Ceil}

// toWhole binds FLOOR or CEILING, which give an integer if one is sure to hold the result.
func (r rounding) toWhole(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
	const integerDigits = 18
	x := b.AsNumber(expr.Unrounded(args[0]))
	whole := expr.WholeDigits(x.Type) + 1
	t := resultType(x.Type, whole, 0)
	switch {
	case t.Base == types.Double:
		t = types.DoubleType
	case t.Base == types.Decimal && whole <= integerDigits && x.Volatility != expr.Constant:
		// The digits of a literal are not fixed, since a cached plan runs with other literals.
		t = expr.IntegerOf(whole, false)
	case t.Base == types.Decimal && x.Volatility == expr.Constant:
		if v, constant, _ := b.ValueOf(x); constant && v.IntegerDigits() < integerDigits {
			t = expr.IntegerOf(whole, false)
		}
	}
	return b.NullOnNull(r.name, t, r.evaluate, x).Total(), nil
}

// toDigits binds ROUND or TRUNCATE. A DECIMAL result has the scale that is asked for if that is a constant, and otherwise the argument's.
func (r rounding) toDigits(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
	args[0] = b.AsNumber(expr.Unrounded(args[0]))
	from := args[0].Type
	scale := 0
	if len(args) > 1 {
		args[1], scale = b.AsInt(args[1]), int(from.Scale)
	}
	if len(args) > 1 && from.Base == types.Decimal {
		digits, constant, err := b.ValueOf(args[1])
		if err != nil {
			return nil, err
		}
		if constant {
			scale = int(min(max(digits.Int(), 0), int64(scale)))
		}
	}
	if from.Kind() == types.KindFloat {
		scale = types.AnyScale
	}
	return b.NullOnNull(r.name, resultType(from, expr.WholeDigits(from)+1, scale), r.evaluate, args...).Total(), nil
}

func (r rounding) evaluate(c *expr.Context, e *expr.Expr) (types.Value, error) {
	const farthest = 400 // beyond every digit of a DOUBLE
	v, err := e.Args[0].Eval(c)
	if err != nil || v.IsNull() {
		return types.Null, err
	}
	digits := 0
	if len(e.Args) > 1 {
		asked, err := e.Args[1].Eval(c)
		if err != nil || asked.IsNull() {
			return types.Null, err
		}
		digits = int(min(max(asked.Int(), -farthest), farthest))
	}
	if v.Kind() == types.KindFloat {
		return c.Finite(e, expr.RoundFloat(v.Float(), digits, r.approximate))
	}
	scale := int(e.Type.Scale)
	v = types.RoundDecimal(v, min(digits, scale), r.exact)
	if e.Type.IsInteger() {
		return c.Integer(e, v)
	}
	if v.IntegerDigits() > types.MaxDecimalDigits {
		return types.Null, c.OutOfRange(e)
	}
	return types.RoundDecimal(v, scale, r.exact), nil
}
