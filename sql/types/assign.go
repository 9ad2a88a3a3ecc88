package types

import (
	"bytes"
	"math"
	"unicode/utf8"

	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types/collation"
)

// Assign returns what a column, or a routine's variable, stores for a value. NULL passes through.
//
// A value that does not fit becomes the nearest that does, and is doubted. An error
// is returned only where there is no nearest, as for a malformed document or geometry.
func Assign(env *Env, v Value, from, column Type, at Place) (Value, error) {
	if v.IsNull() {
		return Null, nil
	}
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
		number, known := toMembers(env, v, from, column)
		if !known {
			env.Doubt(at.truncated())
		}
		return NewUint(number), nil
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

// doubtTemporal reports a flaw. MySQL names the value only where it refuses it.
func doubtTemporal(env *Env, f flaw, v Value, from, column Type, at Place) {
	switch {
	case f == flawless:
	case env.Strict && column.Base == Timestamp:
		env.Doubt(at.incorrect(sqlerr.WrongValue, "datetime", ToText(env, v, from)))
	case env.Strict:
		env.Doubt(at.incorrect(sqlerr.WrongValue, column.Name(), ToText(env, v, from)))
	case f == truncated:
		env.Doubt(at.truncated())
	default:
		env.Doubt(at.outOfRange())
	}
}

func assignDatetime(env *Env, v Value, from, column Type, at Place) Value {
	mode := env.Mode
	if column.Base == Timestamp {
		mode = mode&^sqlmode.AllowInvalidDates | sqlmode.NoZeroInDate
	}
	r := readTemporal(mode, v, from, Datetime).dated(env).judged(mode)
	if column.Base != Timestamp {
		r = r.local(env)
	}
	stored := RoundFraction(env, r.value, int(column.Scale))
	switch {
	case r.value.IsNull():
	case column.Base == Date:
		if stored.IsNull() {
			stored = r.value
		}
		stored = stored.Date()
		if r.flaw == flawless && stored.num != r.value.num {
			env.Note(at.truncated())
		}
	case column.Base == Timestamp && stored.num != 0:
		stored = assignedInstant(env, stored, r.base == Timestamp, v, from, at)
	}
	if stored.IsNull() {
		stored = ZeroDate
		if r.flaw == flawless {
			r.flaw = outOfRange
		}
	}
	doubtTemporal(env, r.flaw, v, from, column, at)
	return stored
}

// assignedInstant returns a date as a TIMESTAMP holds it, or NULL if it is out of range.
func assignedInstant(env *Env, date Value, inUTC bool, v Value, from Type, at Place) Value {
	shown := true
	if !inUTC {
		date, shown = InUTC(date, env.Zone)
	}
	switch {
	case date.num < minTimestamp.num || date.num > maxTimestamp.num:
		return Null
	case !shown && env.Strict:
		env.Doubt(at.incorrect(sqlerr.WrongValue, "datetime", ToText(env, v, from)))
	case !shown:
		env.Doubt(sqlerr.New(sqlerr.InvalidTimestamp, "Invalid TIMESTAMP value in column '%s' at row %d", at.Column, at.Row))
	}
	return date
}

func assignTime(env *Env, v Value, from, column Type, at Place) Value {
	r := readTemporal(env.Mode, v, from, Time).local(env)
	doubtTemporal(env, r.flaw, v, from, column, at)
	if r.value.IsNull() {
		return NewTime(0)
	}
	return RoundFraction(env, withoutDate(r.value), int(column.Scale))
}

func assignString(env *Env, v Value, from, column Type, at Place) (Value, error) {
	text := ToText(env, v, from)
	if v.kind == KindFloat && len(text) > int(column.Length) && !from.hasFixedScale() {
		text = shortenFloat(text, v.Float(), int(column.Length))
	}
	source, set := from.charset(), column.charset()
	if !source.ExtendsASCII() || !set.ExtendsASCII() || !collation.IsASCII(text) {
		if err := admitRecoding(env, text, source, set); err != nil {
			return Null, err
		}
		text = assignedCharacters(env, text, source, set, at)
	}
	end := column.room(text)
	switch lost := text[end:]; {
	case len(lost) == 0:
	case !column.IsBinary() && len(bytes.TrimLeft(lost, " ")) == 0:
		if column.Base != Char {
			env.Note(at.truncated())
		}
	case env.Strict:
		env.Doubt(at.tooLong())
	default:
		env.Doubt(at.truncated())
	}
	switch {
	case column.Base != Char:
		return NewBytes(text[:end]), nil
	case column.IsBinary():
		return padRight(text[:end], 0, int(column.Length)-end), nil
	default:
		return NewBytes(bytes.TrimRight(text[:end], " ")), nil
	}
}

// shortenFloat returns a number with as many digits as a width has room for, or else its whole text.
func shortenFloat(whole []byte, f float64, width int) []byte {
	for digits := min(width, 17); digits > 0; digits-- {
		rounded := roundToDigits(f, digits)
		if text := AppendFloat(nil, rounded); len(text) <= width {
			return text
		}
		if text := appendScientific(nil, rounded); len(text) <= width {
			return text
		}
	}
	return whole
}

// assignedCharacters returns a text as a column of a character set holds it. A character
// that the set lacks becomes a question mark, and a malformed one ends the text.
func assignedCharacters(env *Env, text []byte, from, to collation.Charset, at Place) []byte {
	if to == collation.BinaryCharset {
		return encode(text, from)
	}
	if from == collation.BinaryCharset || !isUTF8(to) && !utf8.Valid(text) {
		if decoded, ok := decode(text, to); ok {
			return decoded
		}
	}
	held := to.Held(text)
	if held == len(text) {
		return text
	}
	env.Doubt(at.incorrectString(text[held:]))
	if from == collation.BinaryCharset || from == to {
		return text[:held]
	}
	return replaceMissing(text, to)
}

// room returns how many bytes of a text fit a string column. A TEXT counts the bytes of its own character set.
func (t Type) room(text []byte) int {
	limit, set := int(t.Length), t.charset()
	if len(text) <= limit && (t.Base != Text || set.ExtendsASCII() || len(text) <= limit/set.MaxBytes()) {
		return len(text)
	}
	if t.IsBinary() {
		return limit
	}
	for end := 0; end < len(text); {
		_, size := utf8.DecodeRune(text[end:])
		switch {
		case t.Base != Text || set.MaxBytes() == 1:
			limit--
		case isUTF8(set):
			limit -= size
		default:
			limit -= len(set.Encode(text[end : end+size]))
		}
		if limit < 0 {
			return end
		}
		end += size
	}
	return len(text)
}
