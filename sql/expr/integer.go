package expr

import (
	"math"
	"math/bits"
	"strconv"

	"redoubt/sql/types"
)

// An integer is a sign and a magnitude, which hold any signed or unsigned BIGINT.
// Its operations report false if the magnitude overflows.
type integer struct {
	magnitude uint64
	negative  bool
}

func integerOf(v types.Value) integer {
	if v.Kind() != types.KindUint && v.Int() < 0 {
		return integer{-v.Uint(), true}
	}
	return integer{v.Uint(), false}
}

func (x integer) negate() integer { return integer{x.magnitude, !x.negative} }

func (x integer) add(y integer) (integer, bool) {
	switch {
	case x.negative == y.negative:
		sum, carry := bits.Add64(x.magnitude, y.magnitude, 0)
		return integer{sum, x.negative}, carry == 0
	case x.magnitude >= y.magnitude:
		return integer{x.magnitude - y.magnitude, x.negative}, true
	default:
		return integer{y.magnitude - x.magnitude, y.negative}, true
	}
}

func (x integer) subtract(y integer) (integer, bool) { return x.add(y.negate()) }

func (x integer) multiply(y integer) (integer, bool) {
	high, low := bits.Mul64(x.magnitude, y.magnitude)
	return integer{low, x.negative != y.negative}, high == 0
}

func (x integer) divide(y integer) (integer, bool) {
	return integer{x.magnitude / y.magnitude, x.negative != y.negative}, true
}

func (x integer) remainder(y integer) (integer, bool) {
	return integer{x.magnitude % y.magnitude, x.negative}, true
}

func (x integer) signed() (int64, bool) {
	if x.negative {
		return -int64(x.magnitude), x.magnitude <= -math.MinInt64
	}
	return int64(x.magnitude), x.magnitude <= math.MaxInt64
}

// integerResult returns n as the result of an integer node, or the error if it has overflowed or does not fit.
func (c *Context) integerResult(e *Expr, n integer, ok bool) (types.Value, error) {
	if ok && e.Type.Unsigned && (!n.negative || n.magnitude == 0) {
		return types.NewUint(n.magnitude), nil
	}
	if signed, fits := n.signed(); ok && fits && !e.Type.Unsigned {
		return types.NewInt(signed), nil
	}
	return types.Null, c.OutOfRange(e)
}

// Integer returns a decimal of scale 0 as the result of an integer node, or the error if it does not fit.
func (c *Context) Integer(e *Expr, whole types.Value) (types.Value, error) {
	if n, fits := whole.Coefficient(); fits {
		return c.integerResult(e, integerOf(types.NewInt(n)), true)
	}
	n, err := strconv.ParseUint(string(types.AppendDecimal(nil, whole)), 10, 64)
	return c.integerResult(e, integer{magnitude: n}, err == nil)
}
