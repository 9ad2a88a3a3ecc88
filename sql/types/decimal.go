package types

import (
	"bytes"
	"cmp"
	"math"
	"math/bits"
)

// A decimal is a coefficient and a scale. While the coefficient fits an int64 it
// is held in the Value, and this file computes with machine words. Any other is
// wide: it is held as its text, and wide.go computes with it. A decimal is never
// wide without need, so equal values of one scale are Identical.
//
// The operands of these functions are of KindInt, KindUint or KindDecimal, and the
// results of KindDecimal. They report false for a result that has too many digits.

// wordDigits is how many digits always fit an int64.
const wordDigits = 18

var powersOfTen = [...]uint64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

// digitCount returns how many decimal digits n has. Zero has one.
func digitCount(n uint64) int {
	guess := bits.Len64(n) * 1233 >> 12 // 1233 / 4096 is log10(2)
	if n >= powersOfTen[guess] {
		return guess + 1
	}
	return max(guess, 1)
}

// Scale returns the digits after the point of an exact number.
func (v Value) Scale() int { return int(v.scale) }

// Coefficient returns an exact number times 10^Scale, if that fits an int64.
func (v Value) Coefficient() (int64, bool) {
	return int64(v.num), v.data == nil && (v.kind != KindUint || int64(v.num) >= 0)
}

// Sign returns -1, 0 or 1 for a number or a time.
func (v Value) Sign() int {
	switch {
	case v.kind == KindFloat:
		return cmp.Compare(v.Float(), 0)
	case v.data != nil && *v.data == '-':
		return -1
	case v.kind == KindUint:
		return cmp.Compare(v.num, 0)
	default:
		return cmp.Compare(int64(v.num), 0)
	}
}

// IntegerDigits returns how many digits an exact number has before the point. A fraction alone has none.
func (v Value) IntegerDigits() int {
	switch {
	case v.data != nil:
		_, text := cutSign(v.Bytes())
		if text[0] == '0' {
			return 0
		}
		return len(text) - v.Scale() - min(v.Scale(), len("."))
	case v.num == 0:
		return 0
	case v.kind == KindUint:
		return digitCount(v.num)
	default:
		return max(digitCount(magnitude(int64(v.num)))-int(v.scale), 0)
	}
}

// shiftLeft returns n * 10^digits, if that fits.
func shiftLeft(n int64, digits int) (int64, bool) {
	if digits > wordDigits {
		return 0, n == 0
	}
	return multiply(n, int64(powersOfTen[digits]))
}

func multiply(x, y int64) (int64, bool) {
	high, low := bits.Mul64(magnitude(x), magnitude(y))
	return x * y, high == 0 && low <= math.MaxInt64
}

// align returns the coefficients of two exact numbers at the greater of their scales, if both fit.
func align(a, b Value) (x, y int64, ok bool) {
	x, aFits := a.Coefficient()
	y, bFits := b.Coefficient()
	switch {
	case !aFits || !bFits:
	case a.scale < b.scale:
		x, ok = shiftLeft(x, int(b.scale-a.scale))
	case a.scale > b.scale:
		y, ok = shiftLeft(y, int(a.scale-b.scale))
	default:
		ok = true
	}
	return x, y, ok
}

// AddDecimal returns a + b, at the greater of their scales.
func AddDecimal(a, b Value) (Value, bool) {
	x, y, ok := align(a, b)
	if sum := x + y; ok && (sum^x)&(sum^y) >= 0 {
		return NewDecimal(sum, int(max(a.scale, b.scale))), true
	}
	return addWide(a, b)
}

// SubDecimal returns a - b, at the greater of their scales.
func SubDecimal(a, b Value) (Value, bool) {
	x, y, ok := align(a, b)
	if difference := x - y; ok && (x^y)&(x^difference) >= 0 {
		return NewDecimal(difference, int(max(a.scale, b.scale))), true
	}
	return addWide(a, NegDecimal(b))
}

// MulDecimal returns a * b, at the sum of their scales or else rounded to MaxDecimalScale.
func MulDecimal(a, b Value) (Value, bool) {
	x, aFits := a.Coefficient()
	y, bFits := b.Coefficient()
	product, ok := multiply(x, y)
	if scale := a.Scale() + b.Scale(); aFits && bFits && ok && scale <= MaxDecimalScale {
		return NewDecimal(product, scale), true
	}
	return multiplyWide(a, b)
}

// DivDecimal returns a / b, rounded half away from zero to a scale. b must not be zero.
func DivDecimal(a, b Value, scale int) (Value, bool) {
	return DivDecimalRounding(a, b, scale, RoundHalfUp)
}

// DivDecimalRounding is DivDecimal with a choice of the rounding.
func DivDecimalRounding(a, b Value, scale int, mode Rounding) (Value, bool) {
	x, aFits := a.Coefficient()
	y, bFits := b.Coefficient()
	shift := scale + b.Scale() - a.Scale()
	if aFits && bFits && shift >= 0 && shift < len(powersOfTen) {
		divisor := magnitude(y)
		high, low := bits.Mul64(magnitude(x), powersOfTen[shift])
		if high < divisor {
			quotient, remainder := bits.Div64(high, low, divisor)
			if quotient < math.MaxInt64 {
				return NewDecimal(mode.finish(quotient, remainder, divisor, x^y < 0), scale), true
			}
		}
	}
	return divideWide(a, b, scale, mode)
}

// ModDecimal returns the remainder of a / b, which has the sign of a. b must not be zero.
func ModDecimal(a, b Value) Value {
	if x, y, ok := align(a, b); ok {
		return NewDecimal(x%y, int(max(a.scale, b.scale)))
	}
	return remainderWide(a, b)
}

// NegDecimal returns -v.
func NegDecimal(v Value) Value {
	if n, fits := v.Coefficient(); fits && n != math.MinInt64 {
		return NewDecimal(-n, v.Scale())
	}
	return negateWide(v)
}

// A Rounding says where a number goes that lies between two that can be held.
type Rounding uint8

// The roundings.
const (
	RoundHalfUp  Rounding = iota // to the nearest, and a half away from zero
	RoundDown                    // toward zero
	RoundFloor                   // toward negative infinity
	RoundCeiling                 // toward positive infinity
)

// awayFromZero reports whether a quotient that is not exact grows in magnitude.
func (r Rounding) awayFromZero(halfOrMore, negative bool) bool {
	return r == RoundHalfUp && halfOrMore || r == RoundFloor && negative || r == RoundCeiling && !negative
}

// finish rounds the magnitude of a quotient, and gives it its sign.
func (r Rounding) finish(quotient, remainder, divisor uint64, negative bool) int64 {
	if remainder != 0 && r.awayFromZero(remainder >= divisor-remainder, negative) {
		quotient++
	}
	if negative {
		return -int64(quotient)
	}
	return int64(quotient)
}

// RoundDecimal returns v with exactly scale digits after the point. A negative
// scale rounds to tens, hundreds and so on, and gives a whole number.
func RoundDecimal(v Value, scale int, mode Rounding) Value {
	scale = min(max(scale, -maxWideDigits-1), maxWideDigits)
	n, fits := v.Coefficient()
	dropped := v.Scale() - scale
	if fits && dropped <= 0 {
		if padded, ok := shiftLeft(n, -dropped); ok {
			return NewDecimal(padded, scale)
		}
	} else if fits && dropped < len(powersOfTen) {
		divisor := powersOfTen[dropped]
		rounded := mode.finish(magnitude(n)/divisor, magnitude(n)%divisor, divisor, n < 0)
		if restored, ok := shiftLeft(rounded, max(-scale, 0)); ok {
			return NewDecimal(restored, max(scale, 0))
		}
	}
	return roundWide(v, scale, mode)
}

// LargestDecimal returns the greatest value of DECIMAL(digits, scale).
func LargestDecimal(digits, scale int) Value {
	if digits <= wordDigits {
		return NewDecimal(int64(powersOfTen[digits]-1), scale)
	}
	return fromDigits(false, bytes.Repeat([]byte("9"), digits), scale)
}

// compareExact orders two exact numbers.
func compareExact(a, b Value) int {
	if x, y, ok := align(a, b); ok {
		return cmp.Compare(x, y)
	}
	if a.kind == KindUint && b.kind == KindUint {
		return cmp.Compare(a.num, b.num)
	}
	if order := cmp.Compare(a.Sign(), b.Sign()); order != 0 {
		return order
	}
	return compareWide(a, b)
}
