package types

import (
	"cmp"
	"math/bits"
	"strconv"
)

// A doubleWord is the magnitude of a coefficient of up to 37 digits. Most wide
// decimals are such, and with it they are added and compared with no big integers.
type doubleWord struct{ high, low uint64 }

const doubleWordDigits = 37

// doubleWordOf returns the magnitude of an exact number's coefficient at a scale that is no less than its own, if it fits.
func doubleWordOf(v Value, scale int) (w doubleWord, fits bool) {
	if v.IntegerDigits()+scale > doubleWordDigits {
		return w, false
	}
	switch {
	case v.data != nil:
		for _, c := range v.Bytes() {
			if isDigit(c) {
				w = w.times(10).plus(doubleWord{low: uint64(c - '0')})
			}
		}
	case v.kind == KindUint:
		w.low = v.num
	default:
		w.low = magnitude(int64(v.num))
	}
	for missing := scale - v.Scale(); missing > 0; missing -= wordDigits {
		w = w.times(powersOfTen[min(missing, wordDigits)])
	}
	return w, true
}

func (w doubleWord) times(n uint64) doubleWord {
	carry, low := bits.Mul64(w.low, n)
	return doubleWord{w.high*n + carry, low}
}

func (w doubleWord) plus(x doubleWord) doubleWord {
	low, carry := bits.Add64(w.low, x.low, 0)
	return doubleWord{w.high + x.high + carry, low}
}

func (w doubleWord) minus(x doubleWord) doubleWord {
	low, borrow := bits.Sub64(w.low, x.low, 0)
	return doubleWord{w.high - x.high - borrow, low}
}

func (w doubleWord) compare(x doubleWord) int {
	return cmp.Or(cmp.Compare(w.high, x.high), cmp.Compare(w.low, x.low))
}

// decimal returns the value that has this magnitude, which may be the sum of two that fit.
func (w doubleWord) decimal(negative bool, scale int) Value {
	const lowDigits = len(powersOfTen) - 1
	var buffer [2*lowDigits + 1]byte
	high, low := bits.Div64(w.high, w.low, powersOfTen[lowDigits])
	digits := strconv.AppendUint(buffer[:0], high, 10)
	return fromDigits(negative, padLeft(strconv.AppendUint(digits, low, 10), len(digits), lowDigits), scale)
}

// addDoubleWords returns a + b, if both fit.
func addDoubleWords(a, b Value) (Value, bool) {
	scale := max(a.Scale(), b.Scale())
	x, aFits := doubleWordOf(a, scale)
	y, bFits := doubleWordOf(b, scale)
	switch {
	case !aFits || !bFits:
		return Null, false
	case a.Sign() == b.Sign():
		return x.plus(y).decimal(a.Sign() < 0, scale), true
	case x.compare(y) >= 0:
		return x.minus(y).decimal(a.Sign() < 0, scale), true
	default:
		return y.minus(x).decimal(b.Sign() < 0, scale), true
	}
}
