package types

import (
	"math"

	"redoubt/sql/sqlerr"
)

// Assign returns what a column, or a routine's variable, stores for a value. NULL passes through.
//
// A value that does not fit becomes the nearest that does, and is doubted. An error
// is returned only where there is no nearest, as for a malformed document or geometry.
func Assign(env *Env, v Value, from, column Type, at Place) (Value, error) {
	if v.IsNull() {
		return Null, nil
	}
	from.TemporalText = false // a column takes it as any other text
	switch column.Base {
	case Untyped:
		return Null, nil
	case TinyInt, SmallInt, MediumInt, Int, BigInt:
		return assignInteger(env, v, from, column, at), nil
	case Decimal:
		return assignDecimal(env, v, from, column, at), nil
	case Float, Double:
		return assignFloat(env, v, from, column, at), nil
	case Bit:
		return assignBit(env, v, from, column, at), nil
	case Year:
		return assignYear(env, v, from, at), nil
	case Date, Datetime, Timestamp:
		return assignDatetime(env, v, from, column, at), nil
	case Time:
		return assignTime(env, v, from, column, at), nil
	case Enum, Set:
		number, known, err := toMembers(env, v, from, column)
		if !known && err == nil {
			env.Doubt(at.truncated())
		}
		return NewUint(number), err
	case JSON:
		return assignJSON(env, v, from, at)
	case Geometry:
		return assignGeometry(env, v, from, column, at)
	case Vector:
		return assignVector(env, v, from, column, at)
	default:
		return assignString(env, v, from, column, at)
	}
}

// Zero returns what a NOT NULL column takes when it is given no value. It is NULL for a geometry or a vector, which have none.
func Zero(t Type) Value {
	switch {
	case t.Base == Geometry || t.Base == Vector:
		return Null
	case t.Base == Decimal:
		return NewDecimal(0, int(t.Scale))
	case t.Base == Enum:
		return NewUint(1)
	case t.Base == JSON:
		return NewString("null")
	case t.Base == Char && t.IsBinary():
		return NewBytes(make([]byte, t.Length))
	default:
		return Value{kind: t.Kind()}
	}
}

// assignedExact returns a value as a number. It reads a text to its last digit.
func assignedExact(env *Env, v Value, from Type, name string, at Place) Value {
	number := asNumber(env, v, from)
	if from.BitLiteral {
		if _, fits := valueOfBits(v.Bytes()); !fits {
			return LargestDecimal(maxWideDigits, 0)
		}
	}
	if number.kind != KindBytes {
		return number
	}
	n := scanNumeral(number.Bytes())
	if len(n.text) == 0 || n.trailing && name == "decimal" && env.Strict {
		env.Doubt(at.incorrect(sqlerr.WrongValueForField, name, number.Bytes()))
	} else if n.trailing {
		env.Doubt(at.truncated())
	}
	d, fits := n.decimal()
	if !fits {
		d, _ = MulDecimal(d, NewInt(10)) // beyond the range of every column
	}
	return d
}

func assignInteger(env *Env, v Value, from, column Type, at Place) Value {
	if v.kind == KindInt {
		if least, greatest := column.IntegerRange(); v.Int() >= least && (v.Int() < 0 || v.num <= greatest) {
			return Value{kind: column.Kind(), num: v.num}
		}
	}
	if from.IsTemporal() {
		v, from = NewInt(ToInt(env, v, from)), Int64Type
	}
	n, fits := nearestInteger(assignedExact(env, v, from, "integer", at), column)
	if !fits || column.Unsigned && v.kind == KindDecimal && v.Sign() < 0 {
		env.Doubt(at.outOfRange())
	}
	return n
}

func assignDecimal(env *Env, v Value, from, column Type, at Place) Value {
	number, fits := assignedExact(env, v, from, "decimal", at), true
	if number.kind == KindFloat {
		number, fits = decimalOfFloat(number.Float())
	}
	digits, scale := int(column.Length), int(column.Scale)
	rounded := RoundDecimal(number, scale, RoundHalfUp)
	switch {
	case column.Unsigned && number.Sign() < 0:
		rounded = Zero(column)
	case !fits || rounded.IntegerDigits() > digits-scale:
		rounded = LargestDecimal(digits, scale)
		if number.Sign() < 0 {
			rounded = NegDecimal(rounded)
		}
	default:
		if number.Scale() > scale && compareExact(number, rounded) != 0 {
			env.Note(at.truncated())
		}
		return rounded
	}
	env.Doubt(at.outOfRange())
	return rounded
}

func assignFloat(env *Env, v Value, from, column Type, at Place) Value {
	f, fits := 0.0, true
	if number := asNumber(env, v, from); number.kind == KindBytes {
		n := scanNumeral(number.Bytes())
		f, fits = n.float()
		if n.trailing || len(n.text) == 0 {
			env.Doubt(at.truncated())
		}
	} else {
		f = ToFloat(env, number, DoubleType)
	}
	greatest := math.MaxFloat64
	if column.Base == Float {
		greatest = math.MaxFloat32
	}
	if column.Unsigned && f < 0 {
		f, fits = 0, false
	}
	if column.hasFixedScale() && column.Length > 0 {
		unit, floor := math.Pow10(int(column.Scale)), math.Floor(f)
		f = floor + math.RoundToEven((f-floor)*unit)/unit
		greatest = min(greatest, math.Pow10(int(column.Length)-int(column.Scale))-1/unit)
	}
	if !fits || math.Abs(f) > greatest {
		env.Doubt(at.outOfRange())
		f = min(max(f, -greatest), greatest)
	}
	if column.Base == Float {
		f = nearestSingle(f)
	}
	if f == 0 {
		return NewFloat(0) // there is one zero in a stored row
	}
	return NewFloat(f)
}

func assignBit(env *Env, v Value, from, column Type, at Place) Value {
	n, fits := uint64(0), true
	if from.HasCollation() || v.kind == KindBytes {
		n, fits = valueOfBits(encode(ToText(env, v, from), from.charset()))
	} else {
		n = ToUint(env, v, from)
	}
	_, greatest := column.IntegerRange()
	switch {
	case fits && n <= greatest:
		return NewUint(n)
	case env.Strict:
		env.Doubt(at.tooLong())
	default:
		env.Doubt(at.outOfRange())
	}
	return NewUint(greatest)
}

func assignYear(env *Env, v Value, from Type, at Place) Value {
	if from.IsTemporal() {
		v, from = NewInt(int64(ToDatetime(env, v, from).Calendar().Year)), Int64Type
	}
	n, _ := nearestInteger(assignedExact(env, v, from, "integer", at), Int64Type)
	written := asNumber(env, v, from)
	if written.kind == KindBytes && len(scanNumeral(written.Bytes()).text) == 0 {
		return NewUint(0)
	}
	year, ok := yearOfNumber(n.Int(), written)
	if !ok {
		env.Doubt(at.outOfRange())
	}
	return NewUint(year)
}
