package types

import (
	"bytes"
	"math"
)

// asNumber returns a value as an exact or floating number, or else as the text from which one must be read.
func asNumber(env *Env, v Value, t Type) Value {
	switch {
	case v.kind == KindDatetime || v.kind == KindTime:
		return numberOfTemporal(env, v, t)
	case v.kind != KindBytes:
		return v
	case t.BitLiteral:
		n, _ := valueOfBits(v.Bytes())
		return NewUint(n)
	case t.TemporalText:
		return numberOfTemporalText(env, v)
	case t.Base == JSON:
		v, _ = scalarOfJSON(v)
	}
	return v
}

// valueOfBits returns the number in the last eight bytes of a binary string, and whether those before them are zero.
func valueOfBits(text []byte) (n uint64, fits bool) {
	for _, b := range text[max(len(text)-8, 0):] {
		n = n<<8 | uint64(b)
	}
	return n, len(bytes.TrimLeft(text, "\x00")) <= 8
}

// ToInt returns a value as a signed integer. It rounds a number, but reads a text only up to its
// point. As in MySQL an unsigned integer keeps its bits, and so does a text that spells one.
func ToInt(env *Env, v Value, t Type) int64 {
	if v.kind == KindInt {
		return v.Int()
	}
	return int64(toInteger(env, v, t, Int64Type))
}

// ToUint is ToInt for an unsigned integer. A negative number keeps its bits.
func ToUint(env *Env, v Value, t Type) uint64 { return toInteger(env, v, t, Uint64Type) }

func toInteger(env *Env, v Value, from, to Type) uint64 {
	if from.IsTemporal() && from.Scale > 0 {
		if rounded := RoundFraction(env, v, 0); !rounded.IsNull() {
			v = rounded
		}
	}
	switch v = asNumber(env, v, from); v.kind {
	case KindBytes:
		return integerOfText(env, v.Bytes(), from)
	case KindFloat, KindDecimal:
		to.Unsigned = to.Unsigned && v.Sign() >= 0
		n, fits := nearestInteger(v, to)
		if !fits && v.kind == KindDecimal {
			env.Doubt(TruncatedValue("DECIMAL", AppendDecimal(nil, v)))
		}
		return n.num
	default:
		return v.num
	}
}

func integerOfText(env *Env, text []byte, t Type) uint64 {
	negative, rest := cutSign(trimLeadingSpace(text))
	digits, rest := cutDigits(rest)
	n, fits := valueOfDigits(digits)
	if negative {
		n, fits = -min(n, 1<<63), n <= 1<<63
	}
	if !fits || len(digits) == 0 || !isBlank(rest) {
		env.Doubt(notNumber("INTEGER", text, t))
	}
	return n
}

// nearestInteger returns the value of an integer type that is nearest to a number, and whether that was in range.
// A half goes away from zero, but that of a floating-point number goes to the even neighbour.
func nearestInteger(v Value, t Type) (_ Value, fits bool) {
	var size uint64
	negative := v.Sign() < 0
	switch v.kind {
	case KindFloat:
		rounded := math.Abs(math.RoundToEven(v.Float()))
		size, fits = math.MaxUint64, rounded < 1<<64
		if fits {
			size = uint64(rounded)
		}
	case KindUint:
		size, fits = v.num, true
	default:
		v = RoundDecimal(v, 0, RoundHalfUp)
		size, fits = magnitude(v.Int()), true
		if v.data != nil {
			size, fits = valueOfDigits(bytes.TrimPrefix(v.Bytes(), []byte("-")))
		}
	}
	least, limit := t.IntegerRange()
	if negative {
		limit = magnitude(least)
	}
	n := min(size, limit)
	if negative {
		n = -n
	}
	return Value{kind: t.Kind(), num: n}, fits && size <= limit
}

// ToFloat returns a value as a DOUBLE. Of a text it reads as much as is a number.
func ToFloat(env *Env, v Value, t Type) float64 {
	switch v = asNumber(env, v, t); v.kind {
	case KindFloat:
		return v.Float()
	case KindBytes:
		n := scanNumeral(v.Bytes())
		f, fits := n.float()
		if !fits || n.trailing {
			env.Doubt(notNumber("DOUBLE", v.Bytes(), t))
		}
		return f
	default:
		return floatOfExact(v)
	}
}

// ToDecimal returns a value as a KindDecimal, with the scale that it has. NULL stays NULL.
func ToDecimal(env *Env, v Value, t Type) Value {
	switch v = asNumber(env, v, t); v.kind {
	case KindNull, KindDecimal:
		return v
	case KindFloat:
		d, fits := decimalOfFloat(v.Float())
		if !fits {
			env.Doubt(TruncatedValue("DECIMAL", AppendFloat(nil, v.Float())))
		}
		return d
	case KindBytes:
		n := scanNumeral(v.Bytes())
		d, fits := n.decimal()
		if !fits || n.trailing || len(n.text) == 0 {
			env.Doubt(notNumber("DECIMAL", v.Bytes(), t))
		}
		return d
	default:
		return RoundDecimal(v, 0, RoundDown)
	}
}

// Truth reports whether a value is neither zero nor NULL.
func Truth(env *Env, v Value, t Type) bool {
	switch v.kind {
	case KindFloat, KindBytes:
		return ToFloat(env, v, t) != 0
	default:
		return v.num != 0
	}
}

// nearestSingle rounds to the precision of a FLOAT, and to its range.
func nearestSingle(f float64) float64 {
	return float64(float32(min(max(f, -math.MaxFloat32), math.MaxFloat32)))
}
