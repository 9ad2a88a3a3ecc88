package expr

import (
	"math"

	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
)

// Arithmetic returns l op r, for any operator with two operands.
func (b *Builder) Arithmetic(op ast.BinaryOp, l, r *Expr) (*Expr, error) {
	if op.IsComparison() {
		return b.Compare(OpEqual+Op(op-ast.Equal), l, r)
	}
	if l.Op == OpRow || r.Op == OpRow {
		return nil, wrongColumns(1)
	}
	switch op {
	case ast.Add:
		return b.combine(&addition, l, r), nil
	case ast.Subtract:
		return b.combine(&subtraction, l, r), nil
	case ast.Multiply:
		return b.combine(&multiplication, l, r), nil
	case ast.Divide:
		return b.divide(l, r), nil
	case ast.IntegerDivide:
		return b.integerDivide(l, r), nil
	case ast.Modulo:
		return b.modulo(l, r), nil
	case ast.Xor:
		return b.Xor(l, r), nil
	default:
		return b.bitwise(op, l, r), nil
	}
}

// An operation is +, - or *, for each kind of number.
type operation struct {
	sign string
	// signed is for two signed integers, and integers for any two.
	signed   Evaluator
	integers func(x, y integer) (integer, bool)
	decimals func(x, y types.Value) (types.Value, bool)
	floats   func(x, y float64) float64
}

var (
	addition       = operation{"+", addSigned, integer.add, types.AddDecimal, func(x, y float64) float64 { return x + y }}
	subtraction    = operation{"-", subtractSigned, integer.subtract, types.SubDecimal, func(x, y float64) float64 { return x - y }}
	multiplication = operation{"*", multiplySigned, integer.multiply, types.MulDecimal, func(x, y float64) float64 { return x * y }}
)

// numbers returns two operands as arithmetic takes them, and the kind in which it works: KindFloat, KindDecimal or KindInt.
func (b *Builder) numbers(l, r *Expr) (x, y *Expr, kind types.Kind) {
	x, y = b.AsNumber(Unrounded(l)), b.AsNumber(Unrounded(r))
	switch {
	case x.Type.Kind() == types.KindFloat || y.Type.Kind() == types.KindFloat:
		return x, y, types.KindFloat
	case x.Type.Kind() == types.KindDecimal || y.Type.Kind() == types.KindDecimal:
		return x, y, types.KindDecimal
	default:
		return x, y, types.KindInt
	}
}

// DoubleOf returns the DOUBLE that prints with a scale, or in its shortest form if that is AnyScale or more.
func DoubleOf(scale int) types.Type {
	t := types.DoubleType
	t.Scale = uint8(min(scale, types.AnyScale))
	return t
}

func (b *Builder) combine(op *operation, l, r *Expr) *Expr {
	x, y, kind := b.numbers(l, r)
	whole, scale := max(WholeDigits(x.Type), WholeDigits(y.Type))+1, int(max(x.Type.Scale, y.Type.Scale))
	if kind == types.KindFloat {
		return b.floatOperator(op.sign, DoubleOf(scale), x, y, op.floats).Total()
	}
	if op == &multiplication {
		whole, scale = WholeDigits(x.Type)+WholeDigits(y.Type), int(x.Type.Scale+y.Type.Scale)
	}
	if kind == types.KindDecimal {
		return b.decimalOperator(op.sign, DecimalOf(whole, scale), x, y, op.decimals).Total()
	}
	unsigned := x.Type.Unsigned || y.Type.Unsigned
	if !unsigned {
		return b.nullOnNull(op.sign, IntegerOf(whole, false), []*Expr{x, y}, op.signed).Total()
	}
	unsigned = op != &subtraction || !b.Env.Mode.Has(sqlmode.NoUnsignedSubtraction)
	return b.integerOperator(op.sign, IntegerOf(whole, unsigned), x, y, op.integers).Total()
}

// OutOfRange returns the error for a node whose type cannot hold its result.
func (c *Context) OutOfRange(e *Expr) error {
	name := "BIGINT"
	switch e.Type.Kind() {
	case types.KindUint:
		name = "BIGINT UNSIGNED"
	case types.KindDecimal:
		name = "DECIMAL"
	case types.KindFloat:
		name = "DOUBLE"
	default:
	}
	return sqlerr.New(sqlerr.ValueOutOfRange, "%s value is out of range in '%.192s'", name, e.Text(c.Parameters))
}

// Finite returns f as the result of a node, or the error if it is infinite.
func (c *Context) Finite(e *Expr, f float64) (types.Value, error) {
	if math.IsInf(f, 0) || math.IsNaN(f) {
		return types.Null, c.OutOfRange(e)
	}
	return types.NewFloat(f), nil
}

func addSigned(c *Context, e *Expr) (types.Value, error) {
	x, y, ok, err := c.operands(e)
	if !ok {
		return types.Null, err
	}
	sum := x.Int() + y.Int()
	if (sum^x.Int())&(sum^y.Int()) < 0 {
		return types.Null, c.OutOfRange(e)
	}
	return types.NewInt(sum), nil
}

func subtractSigned(c *Context, e *Expr) (types.Value, error) {
	x, y, ok, err := c.operands(e)
	if !ok {
		return types.Null, err
	}
	difference := x.Int() - y.Int()
	if (x.Int()^y.Int())&(x.Int()^difference) < 0 {
		return types.Null, c.OutOfRange(e)
	}
	return types.NewInt(difference), nil
}

func multiplySigned(c *Context, e *Expr) (types.Value, error) {
	x, y, ok, err := c.operands(e)
	if !ok {
		return types.Null, err
	}
	if x.Int() == int64(int32(x.Int())) && y.Int() == int64(int32(y.Int())) {
		return types.NewInt(x.Int() * y.Int()), nil
	}
	product, ok := integerOf(x).multiply(integerOf(y))
	return c.integerResult(e, product, ok)
}

// The three kinds of operator below give NULL for a zero divisor if they divide.

func divides(sign string) bool { return sign == "/" || sign == "%" || sign == "DIV" }

func (c *Context) divisionByZero() (types.Value, error) {
	if c.Mode.Has(sqlmode.ErrorForDivisionByZero) {
		c.Doubt(sqlerr.New(sqlerr.DivisionByZero, "Division by 0"))
	}
	return types.Null, nil
}

func (b *Builder) integerOperator(sign string, t types.Type, x, y *Expr, f func(x, y integer) (integer, bool)) *Expr {
	dividing := divides(sign)
	return b.nullOnNull(sign, t, []*Expr{x, y}, func(c *Context, e *Expr) (types.Value, error) {
		x, y, ok, err := c.operands(e)
		if !ok {
			return types.Null, err
		}
		if dividing && y.Uint() == 0 {
			return c.divisionByZero()
		}
		n, ok := f(integerOf(x), integerOf(y))
		return c.integerResult(e, n, ok)
	})
}

func (b *Builder) floatOperator(sign string, t types.Type, x, y *Expr, f func(x, y float64) float64) *Expr {
	dividing := divides(sign)
	return b.nullOnNull(sign, t, []*Expr{b.AsFloat(x), b.AsFloat(y)}, func(c *Context, e *Expr) (types.Value, error) {
		x, y, ok, err := c.operands(e)
		if !ok {
			return types.Null, err
		}
		if dividing && y.Float() == 0 {
			return c.divisionByZero()
		}
		return c.Finite(e, f(x.Float(), y.Float()))
	})
}

func (b *Builder) decimalOperator(sign string, t types.Type, x, y *Expr, f func(x, y types.Value) (types.Value, bool)) *Expr {
	dividing := divides(sign)
	e := b.nullOnNull(sign, t, []*Expr{x, y}, func(c *Context, e *Expr) (types.Value, error) {
		x, y, ok, err := c.operands(e)
		if !ok {
			return types.Null, err
		}
		if dividing && y.Sign() == 0 {
			return c.divisionByZero()
		}
		result, ok := f(x, y)
		if !ok {
			return types.Null, c.OutOfRange(e)
		}
		return e.shown(result), nil
	})
	if sign == "/" || x.surplus != noSurplus || y.surplus != noSurplus {
		e.surplus = roundSurplus
	}
	return e
}

// shown rounds a decimal node's result to the scale of its type, unless it is Unrounded.
func (e *Expr) shown(v types.Value) types.Value {
	if e.surplus == keepSurplus || v.Scale() == int(e.Type.Scale) {
		return v
	}
	// A literal may have more digits than any type. A sum, a remainder and a negative keep them.
	if e.surplus == noSurplus && e.Type.Scale == types.MaxDecimalScale && v.Scale() > types.MaxDecimalScale {
		return v
	}
	return types.RoundDecimal(v, int(e.Type.Scale), types.RoundHalfUp)
}

func (b *Builder) divide(l, r *Expr) *Expr {
	x, y, kind := b.numbers(l, r)
	if kind == types.KindFloat {
		t := DoubleOf(int(max(x.Type.Scale, y.Type.Scale)) + b.DivPrecision)
		return b.floatOperator("/", t, x, y, func(x, y float64) float64 { return x / y })
	}
	increment := b.DivPrecision
	t := DecimalOf(WholeDigits(x.Type)+int(y.Type.Scale), int(x.Type.Scale)+increment)
	return b.decimalOperator("/", t, x, y, func(x, y types.Value) (types.Value, bool) {
		return types.DivDecimalRounding(x, y, quotientScale(x.Scale(), y.Scale(), increment), types.RoundDown)
	})
}

// quotientScale returns the digits that MySQL computes of a quotient. It works in groups of nine.
func quotientScale(dividend, divisor, increment int) int {
	const group, most = 9, 36
	filled := func(digits int) int { return (digits + group - 1) / group * group }
	return min(max(filled(dividend)+filled(divisor), filled(dividend+divisor+increment)), most)
}

func (b *Builder) integerDivide(l, r *Expr) *Expr {
	x, y, kind := b.numbers(l, r)
	t := types.Int64Type
	t.Unsigned = x.Type.Unsigned || y.Type.Unsigned
	if kind == types.KindInt {
		return b.integerOperator("DIV", IntegerOf(WholeDigits(x.Type), t.Unsigned), x, y, integer.divide)
	}
	return b.nullOnNull("DIV", t, []*Expr{b.AsDecimal(Unrounded(l)), b.AsDecimal(Unrounded(r))}, func(c *Context, e *Expr) (types.Value, error) {
		x, y, ok, err := c.operands(e)
		if !ok {
			return types.Null, err
		}
		if y.Sign() == 0 {
			return c.divisionByZero()
		}
		quotient, ok := types.DivDecimalRounding(x, y, 0, types.RoundDown)
		if !ok {
			return types.Null, c.OutOfRange(e)
		}
		return c.Integer(e, quotient)
	})
}

func (b *Builder) modulo(l, r *Expr) *Expr {
	x, y, kind := b.numbers(l, r)
	whole, scale := max(WholeDigits(x.Type), WholeDigits(y.Type)), int(max(x.Type.Scale, y.Type.Scale))
	switch kind {
	case types.KindFloat:
		return b.floatOperator("%", DoubleOf(scale), x, y, math.Mod)
	case types.KindDecimal:
		return b.decimalOperator("%", DecimalOf(whole, scale), x, y, func(x, y types.Value) (types.Value, bool) {
			return types.ModDecimal(x, y), true
		})
	default:
		return b.integerOperator("%", IntegerOf(whole, x.Type.Unsigned), x, y, integer.remainder)
	}
}

const nameNegate = "unary -"

// Negate returns -e. A constant whose negative no BIGINT holds gives a DECIMAL.
func (b *Builder) Negate(e *Expr) (*Expr, error) {
	x := b.AsNumber(Unrounded(e))
	if x.Type.Kind() == types.KindFloat {
		return b.Unary(nameNegate, DoubleOf(int(x.Type.Scale)), x, func(_ *Context, v types.Value) (types.Value, error) {
			return types.NewFloat(-v.Float()), nil
		}).Total(), nil
	}
	t := DecimalOf(WholeDigits(x.Type), int(x.Type.Scale))
	if x.Type.IsInteger() && !b.negativeOverflows(x) {
		t = IntegerOf(WholeDigits(x.Type), false)
	}
	negative := b.nullOnNull(nameNegate, t, []*Expr{x}, func(c *Context, e *Expr) (types.Value, error) {
		v, err := e.Args[0].Eval(c)
		switch {
		case err != nil || v.IsNull():
			return types.Null, err
		case e.Type.Base == types.Decimal:
			return e.shown(types.NegDecimal(v)), nil
		default:
			return c.integerResult(e, integerOf(v).negate(), true)
		}
	}).Total()
	if x.surplus != noSurplus {
		negative.surplus = roundSurplus
	}
	return negative, nil
}

func (b *Builder) negativeOverflows(e *Expr) bool {
	if e.Op == OpParameter && !e.Type.Unsigned {
		return false // a literal has no sign, so the plan need not depend on its value
	}
	v, constant, _ := b.ValueOf(e) // an error comes again when the statement runs
	_, fits := integerOf(v).negate().signed()
	return constant && !fits
}
