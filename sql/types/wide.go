package types

import (
	"bytes"
	"math"

	"github.com/cockroachdb/apd/v3"
)

// maxWideDigits is the most digits of a result. As in MySQL it is more than a column holds.
const maxWideDigits = 81

var widePowers = func() (powers [3*maxWideDigits + 2]apd.BigInt) {
	ten := apd.NewBigInt(10)
	powers[0].SetInt64(1)
	for i := 1; i < len(powers); i++ {
		powers[i].Mul(&powers[i-1], ten)
	}
	return powers
}()

// load sets z to an exact number's coefficient at a scale that is no less than its own.
func load(z *apd.BigInt, v Value, scale int) *apd.BigInt {
	switch {
	case v.data != nil:
		loadText(z, v.Bytes())
	case v.kind == KindUint:
		z.SetUint64(v.num)
	default:
		z.SetInt64(int64(v.num))
	}
	if scale > v.Scale() {
		z.Mul(z, &widePowers[scale-v.Scale()])
	}
	return z
}

// loadText reads the digits of a wide decimal a word at a time.
func loadText(z *apd.BigInt, text []byte) {
	var word apd.BigInt
	n, digits := uint64(0), 0
	z.SetInt64(0)
	for i, c := range text {
		if isDigit(c) {
			n, digits = n*10+uint64(c-'0'), digits+1
		}
		if digits == wordDigits || i == len(text)-1 {
			z.Add(z.Mul(z, &widePowers[digits]), word.SetUint64(n))
			n, digits = 0, 0
		}
	}
	if text[0] == '-' {
		z.Neg(z)
	}
}

// store returns the decimal z / 10^scale.
func store(z *apd.BigInt, scale int) Value {
	if z.IsInt64() {
		return NewDecimal(z.Int64(), scale)
	}
	var buffer [maxWideDigits + 1]byte
	return fromDigits(z.Sign() < 0, bytes.TrimPrefix(z.Append(buffer[:0], 10), []byte("-")), scale)
}

// storeResult is store for a result, which gives up digits of its fraction before it overflows.
func storeResult(z *apd.BigInt, scale int) (Value, bool) {
	v := store(z, scale)
	room := maxWideDigits - v.IntegerDigits()
	if room >= 0 && room < scale {
		v = RoundDecimal(v, room, RoundDown)
	}
	return v, room >= 0
}

// fromDigits returns the decimal whose coefficient has these digits. It does not keep them.
func fromDigits(negative bool, digits []byte, scale int) Value {
	digits = bytes.TrimLeft(digits, "0")
	if len(digits) <= wordDigits+1 {
		n := uint64(0)
		for _, c := range digits {
			n = n*10 + uint64(c-'0')
		}
		if negative && n <= -math.MinInt64 {
			return NewDecimal(-int64(n), scale)
		}
		if n <= math.MaxInt64 {
			return NewDecimal(int64(n), scale)
		}
	}
	text := make([]byte, 0, len("-0.")+max(len(digits), scale))
	if negative {
		text = append(text, '-')
	}
	v := NewBytes(appendWithPoint(text, digits, scale))
	v.kind, v.scale = KindDecimal, uint8(scale)
	return v
}

// appendWithPoint appends digits with a point before the last scale of them.
func appendWithPoint(dst, digits []byte, scale int) []byte {
	whole := len(digits) - scale
	if whole > 0 {
		dst, digits = append(dst, digits[:whole]...), digits[whole:]
	} else {
		dst = append(dst, '0')
	}
	if scale > 0 {
		dst = append(dst, '.')
	}
	for ; whole < 0; whole++ {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}

func addWide(a, b Value) (Value, bool) {
	if sum, fits := addDoubleWords(a, b); fits {
		return sum, true
	}
	var x, y apd.BigInt
	scale := max(a.Scale(), b.Scale())
	return storeResult(x.Add(load(&x, a, scale), load(&y, b, scale)), scale)
}

func multiplyWide(a, b Value) (Value, bool) {
	var x, y apd.BigInt
	x.Mul(load(&x, a, 0), load(&y, b, 0))
	scale := a.Scale() + b.Scale()
	if scale > MaxDecimalScale {
		divideRounding(&x, &widePowers[scale-MaxDecimalScale], RoundHalfUp)
	}
	return storeResult(&x, min(scale, MaxDecimalScale))
}

func divideWide(a, b Value, scale int, mode Rounding) (Value, bool) {
	var x, y apd.BigInt
	scale = min(scale, maxWideDigits)
	divisorScale := max(b.Scale(), a.Scale()-scale)
	divideRounding(load(&x, a, divisorScale+scale), load(&y, b, divisorScale), mode)
	return storeResult(&x, scale)
}

// divideRounding sets x to x / y.
func divideRounding(x, y *apd.BigInt, mode Rounding) {
	var quotient, remainder, step apd.BigInt
	sign := x.Sign() * y.Sign()
	quotient.QuoRem(x, y, &remainder)
	remainder.Add(&remainder, &remainder)
	if remainder.Sign() != 0 && mode.awayFromZero(remainder.CmpAbs(y) >= 0, sign < 0) {
		step.SetInt64(int64(sign))
	}
	x.Add(&quotient, &step)
}

func remainderWide(a, b Value) Value {
	var x, y apd.BigInt
	scale := max(a.Scale(), b.Scale())
	return store(x.Rem(load(&x, a, scale), load(&y, b, scale)), scale)
}

func negateWide(v Value) Value {
	var x apd.BigInt
	return store(x.Neg(load(&x, v, 0)), v.Scale())
}

func roundWide(v Value, scale int, mode Rounding) Value {
	if v.kind == KindDecimal && v.Scale() == scale {
		return v
	}
	var x apd.BigInt
	load(&x, v, scale)
	if scale < v.Scale() {
		divideRounding(&x, &widePowers[v.Scale()-scale], mode)
	}
	if scale < 0 {
		x.Mul(&x, &widePowers[-scale])
	}
	return store(&x, max(scale, 0))
}

// compareWide orders two exact numbers of one sign.
func compareWide(a, b Value) int {
	scale := max(a.Scale(), b.Scale())
	v, aFits := doubleWordOf(a, scale)
	w, bFits := doubleWordOf(b, scale)
	if aFits && bFits {
		return a.Sign() * v.compare(w)
	}
	var x, y apd.BigInt
	return load(&x, a, scale).Cmp(load(&y, b, scale))
}

// appendWideKey is appendExactKey for any exact number.
func appendWideKey(dst []byte, v Value) []byte {
	var x, whole, fraction, group, rest apd.BigInt
	groups := (v.Scale() + wordDigits - 1) / wordDigits
	whole.DivMod(load(&x, v, groups*wordDigits), &widePowers[groups*wordDigits], &fraction)
	switch digits := whole.Bytes(); {
	case whole.IsInt64():
		dst = appendIntKey(dst, whole.Int64())
	case whole.IsUint64():
		dst = appendUintKey(dst, whole.Uint64())
	case whole.Sign() > 0:
		dst = append(append(dst, hugePositiveKey, byte(len(digits))), digits...)
	default:
		dst = append(dst, hugeNegativeKey, ^byte(len(digits)))
		for _, b := range digits {
			dst = append(dst, ^b)
		}
	}
	for ; fraction.Sign() != 0; groups-- {
		group.QuoRem(&fraction, &widePowers[(groups-1)*wordDigits], &rest)
		dst = appendFractionKey(dst, group.Uint64())
		fraction.Set(&rest)
	}
	return append(dst, endOfNumberKey)
}
