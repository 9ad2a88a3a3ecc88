package types

import (
	"bytes"
	"math"
	"strconv"
)

func isDigit(c byte) bool { return c-'0' <= 9 }

func isSpace(c byte) bool { return c == ' ' || c >= '\t' && c <= '\r' }

func trimLeadingSpace(text []byte) []byte {
	for len(text) > 0 && isSpace(text[0]) {
		text = text[1:]
	}
	return text
}

func isBlank(text []byte) bool { return len(trimLeadingSpace(text)) == 0 }

// cutDigits splits a text after the digits with which it begins.
func cutDigits(text []byte) (digits, rest []byte) {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return text[:n], text[n:]
}

func cutSign(text []byte) (negative bool, rest []byte) {
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		return text[0] == '-', text[1:]
	}
	return false, text
}

// valueOfDigits returns the number that digits spell, or the greatest there is and false.
func valueOfDigits(digits []byte) (uint64, bool) {
	n := uint64(0)
	for _, c := range digits {
		digit := uint64(c - '0')
		if n > math.MaxUint64/10 || n*10+digit < digit {
			return math.MaxUint64, false
		}
		n = n*10 + digit
	}
	return n, true
}

// A numeral is the longest beginning of a text that spells a number, after any spaces.
type numeral struct {
	negative        bool
	whole, fraction []byte
	exponent        int
	// text is all of the numeral. It is empty if there is none, and the number is then zero.
	text []byte
	// trailing is set if more than spaces follow.
	trailing bool
}

// maxExponent bounds an exponent, far beyond the length of any text.
const maxExponent = 1 << 40

func scanNumeral(text []byte) numeral {
	var n numeral
	text = trimLeadingSpace(text)
	negative, rest := cutSign(text)
	n.whole, rest = cutDigits(rest)
	if len(rest) > 0 && rest[0] == '.' {
		n.fraction, rest = cutDigits(rest[1:])
	}
	if len(n.whole)+len(n.fraction) == 0 {
		return numeral{trailing: len(text) > 0}
	}
	if len(rest) > 0 && rest[0]|' ' == 'e' {
		small, after := cutSign(rest[1:])
		if digits, after := cutDigits(after); len(digits) > 0 {
			exponent, _ := valueOfDigits(digits)
			n.exponent, rest = int(min(exponent, maxExponent)), after
			if small {
				n.exponent = -n.exponent
			}
		}
	}
	n.negative, n.text, n.trailing = negative, text[:len(text)-len(rest)], !isBlank(rest)
	return n
}

// float returns the nearest DOUBLE, or else the greatest of that sign and false.
func (n numeral) float() (float64, bool) {
	if len(n.text) == 0 {
		return 0, true
	}
	f, err := strconv.ParseFloat(borrowString(n.text), 64)
	if err != nil {
		return math.Copysign(math.MaxFloat64, f), false
	}
	return f, true
}

// decimal returns the number, or else the greatest DECIMAL of that sign and false.
// It drops the digits of the fraction that no decimal has room for.
func (n numeral) decimal() (Value, bool) {
	if n.exponent == 0 && len(n.whole)+len(n.fraction) <= wordDigits {
		whole, _ := valueOfDigits(n.whole)
		fraction, _ := valueOfDigits(n.fraction)
		coefficient := int64(whole*powersOfTen[len(n.fraction)] + fraction)
		if n.negative {
			coefficient = -coefficient
		}
		return NewDecimal(coefficient, len(n.fraction)), true
	}
	// The significant digits are head and then tail, and point says how many of them are before the point.
	head, tail := bytes.TrimLeft(n.whole, "0"), n.fraction
	point := len(head) + n.exponent
	if len(head) == 0 {
		tail = bytes.TrimLeft(tail, "0")
		point -= len(n.fraction) - len(tail)
	}
	if len(head)+len(tail) == 0 {
		point = 0
	}
	if point > maxWideDigits {
		return fromDigits(n.negative, bytes.Repeat([]byte("9"), MaxDecimalDigits), 0), false
	}
	scale := min(max(len(n.fraction)-n.exponent, 0), maxWideDigits-max(point, 0))
	var buffer [maxWideDigits]byte
	digits := buffer[:max(point+scale, 0)]
	filled := copy(digits, head)
	filled += copy(digits[filled:], tail)
	for i := filled; i < len(digits); i++ {
		digits[i] = '0'
	}
	return fromDigits(n.negative, digits, scale), true
}

// ParseDecimal reads a text that is one numeral, such as "-12.50", and keeps its
// scale. It reports false for any other text, and for a number that is too great.
func ParseDecimal(text []byte) (Value, bool) {
	n := scanNumeral(text)
	v, fits := n.decimal()
	return v, fits && len(n.text) > 0 && !n.trailing
}

// decimalOfFloat returns the decimal with the fewest digits that stands for f, as numeral.decimal does.
func decimalOfFloat(f float64) (Value, bool) {
	var buffer [32]byte
	return scanNumeral(strconv.AppendFloat(buffer[:0], f, 'e', -1, 64)).decimal()
}

// floatOfExact returns the DOUBLE that is nearest to an exact number.
func floatOfExact(v Value) float64 {
	switch n := int64(v.num); {
	case v.kind == KindUint:
		return float64(v.num)
	case v.data == nil && v.scale == 0:
		return float64(n)
	case v.data == nil && magnitude(n) <= 1<<53 && v.scale <= wordDigits:
		// Both operands are exact, so the quotient is rounded just once.
		return float64(n) / float64(powersOfTen[v.scale])
	}
	var buffer [maxWideDigits + len("-0.")]byte
	f, _ := numeral{text: AppendDecimal(buffer[:0], v)}.float()
	return f
}

// AppendDecimal appends an exact number, with all the digits of its scale.
func AppendDecimal(dst []byte, v Value) []byte {
	switch {
	case v.data != nil:
		return append(dst, v.Bytes()...)
	case v.kind == KindUint:
		return strconv.AppendUint(dst, v.num, 10)
	case v.scale == 0:
		return strconv.AppendInt(dst, int64(v.num), 10)
	case int64(v.num) < 0:
		dst = append(dst, '-')
	}
	var buffer [len(powersOfTen)]byte
	return appendWithPoint(dst, strconv.AppendUint(buffer[:0], magnitude(int64(v.num)), 10), v.Scale())
}
