package json

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"strconv"
)

// A NumberKind is one of the ways in which MySQL keeps a number of a document.
type NumberKind uint8

// The kinds of number.
const (
	Integer  NumberKind = iota
	Unsigned            // an integer of 2^63 or more
	Double
	Decimal // a numeral that no double prints as, such as 1.50
)

// NumberKindOf tells the kind of a number from its spelling.
func NumberKindOf(number []byte) NumberKind {
	if bytes.ContainsAny(number, "eE") {
		return Double
	}
	if bytes.IndexByte(number, '.') < 0 {
		return integerKind(number)
	}
	f, _ := strconv.ParseFloat(string(number), 64)
	var buffer [32]byte
	if bytes.Equal(appendFixed(buffer[:0], f), number) {
		return Double
	}
	return Decimal
}

// integerKind returns Decimal for digits that do not fit 64 bits.
func integerKind(digits []byte) NumberKind {
	const alwaysFits = 18
	if len(digits) <= alwaysFits {
		return Integer
	}
	if _, err := strconv.ParseInt(string(digits), 10, 64); err == nil {
		return Integer
	}
	if _, err := strconv.ParseUint(string(digits), 10, 64); err == nil {
		return Unsigned
	}
	return Decimal
}

// maxDoubleSize is the most that AppendDouble appends.
const maxDoubleSize = 40

// AppendDouble appends a finite double as a document holds it: in its fewest digits, and with a point or an exponent.
func AppendDouble(dst []byte, f float64) []byte {
	size := math.Abs(f)
	if size == 0 || size >= 1e-15 && (size < 1e15 || f != math.Trunc(f)) {
		return appendFixed(dst, f)
	}
	var buffer [32]byte
	mantissa, exponent, _ := bytes.Cut(strconv.AppendFloat(buffer[:0], f, 'e', -1, 64), []byte("e"))
	dst = append(append(dst, mantissa...), 'e')
	return append(dst, bytes.TrimPrefix(exponent, []byte("+"))...)
}

func appendFixed(dst []byte, f float64) []byte {
	dst = strconv.AppendFloat(dst, f, 'f', -1, 64)
	if f == math.Trunc(f) {
		dst = append(dst, ".0"...)
	}
	return dst
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// A numeral is a number taken apart: sign × 0.digits × 10^exponent. MySQL compares a
// double with an exact number by its shortest digits, so all numbers compare as numerals.
type numeral struct {
	sign, exponent int
	// digits have no zero at either end.
	digits []byte
}

// readNumeral keeps the digits in buffer, if they fit.
func readNumeral(number, buffer []byte) numeral {
	n := numeral{sign: 1, digits: buffer}
	inFraction := false
	for i, c := range number {
		if c == 'e' || c == 'E' {
			power, _ := strconv.Atoi(string(number[i+1:]))
			n.exponent += power
			break
		}
		switch {
		case c == '-':
			n.sign = -1
		case c == '.':
			inFraction = true
		case c != '0' || len(n.digits) > 0:
			n.digits = append(n.digits, c)
			if !inFraction {
				n.exponent++
			}
		case inFraction:
			n.exponent--
		}
	}
	n.digits = bytes.TrimRight(n.digits, "0")
	if len(n.digits) == 0 {
		return numeral{}
	}
	return n
}

func compareNumbers(a, b []byte) int {
	var bufferA, bufferB [32]byte
	x, y := readNumeral(a, bufferA[:0]), readNumeral(b, bufferB[:0])
	if x.sign != y.sign {
		return cmp.Compare(x.sign, y.sign)
	}
	return x.sign * cmp.Or(cmp.Compare(x.exponent, y.exponent), bytes.Compare(x.digits, y.digits))
}

// appendNumberKey appends the sign, the exponent, the digits and a zero. A negative number has all but the sign inverted.
func appendNumberKey(dst, number []byte) []byte {
	var buffer [32]byte
	n := readNumeral(number, buffer[:0])
	dst = append(dst, byte(n.sign+1))
	start := len(dst)
	dst = binary.BigEndian.AppendUint16(dst, uint16(n.exponent+1<<15))
	dst = append(append(dst, n.digits...), 0)
	if n.sign < 0 {
		for i := start; i < len(dst); i++ {
			dst[i] = ^dst[i]
		}
	}
	return dst
}
