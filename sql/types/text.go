package types

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"

	"redoubt/sql/sqlmode"
	"redoubt/sql/types/collation"
)

// AppendText appends a value as the text protocol sends it: text in UTF-8, and
// a TIMESTAMP in env.Zone, or in UTC if env is nil. NULL appends nothing.
func AppendText(env *Env, dst []byte, v Value, t Type) []byte {
	start := len(dst)
	switch v.kind {
	case KindNull:
		return dst
	case KindBytes:
		return append(dst, v.Bytes()...)
	case KindDatetime:
		if t.Base == Timestamp && env != nil {
			v = InZone(v, env.Zone)
		}
		return appendDatetime(dst, v.Calendar(), t.Base != Date, int(t.Scale))
	case KindTime:
		return appendTime(dst, v.Int(), int(t.Scale))
	case KindInt:
		dst = strconv.AppendInt(dst, v.Int(), 10)
	case KindDecimal:
		dst = AppendDecimal(dst, v)
	case KindFloat:
		dst = appendTypedFloat(dst, v.Float(), t)
	case KindUint:
		if !t.IsInteger() {
			return appendCoded(dst, v.num, t)
		}
		dst = strconv.AppendUint(dst, v.num, 10)
	}
	if t.Zerofill {
		t.Unsigned = true
		return padLeft(dst, start, t.DisplayLength())
	}
	return dst
}

// ToText returns a value's text as AppendText has it. It borrows the bytes of a string.
func ToText(env *Env, v Value, t Type) []byte {
	switch {
	case v.kind == KindBytes:
		return v.Bytes()
	case v.kind == KindUint && t.Base == Enum:
		return NewString(t.member(v.num)).Bytes()
	default:
		return AppendText(env, make([]byte, 0, 32), v, t)
	}
}

// PadChar returns a value that was read from a CHAR column as PAD_CHAR_TO_FULL_LENGTH shows it, if that mode is set.
func PadChar(env *Env, v Value, t Type) Value {
	if t.Base != Char || t.Collation == collation.Binary || v.IsNull() || !env.Mode.Has(sqlmode.PadCharToFullLength) {
		return v
	}
	return padRight(v.Bytes(), ' ', int(t.Length)-t.characters(v.Bytes()))
}

func padRight(text []byte, filler byte, n int) Value {
	if n <= 0 {
		return NewBytes(text)
	}
	padded := bytes.Repeat([]byte{filler}, len(text)+n)
	copy(padded, text)
	return NewBytes(padded)
}

// padLeft puts zeros before dst[start:] until that has the width.
func padLeft(dst []byte, start, width int) []byte {
	missing := width - (len(dst) - start)
	if missing <= 0 {
		return dst
	}
	dst = append(dst, make([]byte, missing)...)
	copy(dst[start+missing:], dst[start:])
	for i := range missing {
		dst[start+i] = '0'
	}
	return dst
}

// AppendPadded appends a number that is not negative, with zeros before it up to a width.
func AppendPadded(dst []byte, n, width int) []byte {
	return padLeft(strconv.AppendInt(dst, int64(n), 10), len(dst), width)
}

// member returns the name of an ENUM's value. The number 0 is the empty text that stands for a bad value.
func (t Type) member(number uint64) string {
	if members := t.Members(); number-1 < uint64(len(members)) {
		return members[number-1]
	}
	return ""
}

// appendCoded appends a YEAR, a BIT, an ENUM or a SET.
func appendCoded(dst []byte, n uint64, t Type) []byte {
	switch t.Base {
	case Year:
		return AppendPadded(dst, int(n), len("YYYY"))
	case Bit:
		for i := (int(t.Length)+7)/8 - 1; i >= 0; i-- {
			dst = append(dst, byte(n>>(8*i)))
		}
		return dst
	case Enum:
		return append(dst, t.member(n)...)
	case Set:
		for start := len(dst); n != 0; n &= n - 1 {
			if len(dst) > start {
				dst = append(dst, ',')
			}
			dst = append(dst, t.member(uint64(bits.TrailingZeros64(n))+1)...)
		}
		return dst
	default:
		return strconv.AppendUint(dst, n, 10)
	}
}

// floatDigits is how many digits a FLOAT shows.
const floatDigits = 6

func appendTypedFloat(dst []byte, f float64, t Type) []byte {
	switch {
	case t.hasFixedScale():
		return AppendFixed(dst, f, int(t.Scale))
	case t.Base == Float:
		return AppendFloat(dst, roundToDigits(f, floatDigits))
	default:
		return AppendFloat(dst, f)
	}
}

// roundToDigits keeps so many significant digits of a number.
func roundToDigits(f float64, digits int) float64 {
	var buffer [32]byte
	rounded, _ := numeral{text: strconv.AppendFloat(buffer[:0], f, 'e', digits-1, 64)}.float()
	return rounded
}

// AppendFloat appends the fewest digits that give a DOUBLE back, with an exponent where MySQL writes one.
func AppendFloat(dst []byte, f float64) []byte {
	size := math.Abs(f)
	if size == 0 || size >= 1e-15 && (size < 1e15 || size != math.Trunc(size)) {
		return strconv.AppendFloat(dst, f, 'f', -1, 64)
	}
	return appendScientific(dst, f)
}

// appendScientific writes the exponent with no plus sign and no leading zero.
func appendScientific(dst []byte, f float64) []byte {
	dst = strconv.AppendFloat(dst, f, 'e', -1, 64)
	end := bytes.LastIndexByte(dst, 'e') + 1
	exponent, _ := valueOfDigits(dst[end+1:])
	if dst[end] == '-' {
		end++
	}
	return strconv.AppendUint(dst[:end], exponent, 10)
}

// AppendFixed appends a DOUBLE with scale digits after the point. Digits beyond those that tell it from its neighbours are zeros.
func AppendFixed(dst []byte, f float64, scale int) []byte {
	start := len(dst)
	dst = strconv.AppendFloat(dst, f, 'f', -1, 64)
	_, fraction, hasPoint := bytes.Cut(dst[start:], []byte("."))
	if len(fraction) > scale {
		return strconv.AppendFloat(dst[:start], f, 'f', scale, 64)
	}
	if !hasPoint && scale > 0 {
		dst = append(dst, '.')
	}
	return padLeft(dst, len(dst), scale-len(fraction))
}

func tens(n int) byte { return '0' + byte(uint(n)/10) }

func units(n int) byte { return '0' + byte(uint(n)%10) }

func appendDatetime(dst []byte, c Calendar, withTime bool, scale int) []byte {
	century, year := c.Year/100, c.Year%100
	dst = append(dst, tens(century), units(century), tens(year), units(year), '-', tens(c.Month), units(c.Month), '-', tens(c.Day), units(c.Day))
	if !withTime {
		return dst
	}
	return appendClock(append(dst, ' '), c.Hour, c.Minute, c.Second, c.Microsecond, scale)
}

func appendTime(dst []byte, microseconds int64, scale int) []byte {
	if microseconds < 0 {
		dst = append(dst, '-')
	}
	hour, minute, second, microsecond := SplitTime(microseconds)
	if hour >= 100 {
		dst = strconv.AppendInt(dst, int64(hour/100), 10)
	}
	return appendClock(dst, hour%100, minute, second, microsecond, scale)
}

func appendClock(dst []byte, hour, minute, second, microsecond, scale int) []byte {
	dst = append(dst, tens(hour), units(hour), ':', tens(minute), units(minute), ':', tens(second), units(second))
	if scale == 0 {
		return dst
	}
	high, middle, low := microsecond/1e4, microsecond/100%100, microsecond%100
	dst = append(dst, '.', tens(high), units(high), tens(middle), units(middle), tens(low), units(low))
	return dst[:len(dst)-max(MaxFraction-scale, 0)]
}
