package types

import (
	"unicode/utf8"

	"redoubt/sql/sqlerr"
	"redoubt/sql/types/collation"
)

// Convert returns a value in the kind and the character set of another type, as MySQL
// converts where no CAST is written. It doubts what is lost, and gives NULL for what is no date or
// no text of the set. It may add digits to reach to.Scale, but neither rounds to that nor cuts to to.Length.
func Convert(env *Env, v Value, from, to Type) (Value, error) {
	if v.IsNull() {
		return Null, nil
	}
	switch to.Base {
	case Untyped:
		return Null, nil
	case TinyInt, SmallInt, MediumInt, Int, BigInt, Bit:
		if to.Kind() == KindInt {
			return NewInt(ToInt(env, v, from)), nil
		}
		return NewUint(ToUint(env, v, from)), nil
	case Decimal:
		d := ToDecimal(env, v, from)
		if d.scale < to.Scale && from.Kind() != KindFloat && (from.Kind() != KindBytes || from.BitLiteral) {
			d = RoundDecimal(d, int(to.Scale), RoundDown)
		}
		return d, nil
	case Float:
		return NewFloat(nearestSingle(ToFloat(env, v, from))), nil
	case Double:
		return NewFloat(ToFloat(env, v, from)), nil
	case Year:
		return toYear(env, v, from), nil
	case Date:
		return readDatetime(env, env.Mode, v, from).value.Date(), nil
	case Datetime:
		return readDatetime(env, env.Mode, v, from).value, nil
	case Timestamp:
		if from.Base != Timestamp {
			v, _ = InUTC(readDatetime(env, env.Mode, v, from).value, env.Zone)
		}
		return v, nil
	case Time:
		return ToTime(env, v, from), nil
	case Enum, Set:
		number, _, err := toMembers(env, v, from, to)
		return NewUint(number), err
	case JSON:
		return toJSON(env, v, from)
	case Geometry, Vector:
		return toString(env, v, from, collation.BinaryCharset)
	default:
		return toString(env, v, from, to.charset())
	}
}

// Converter returns Convert for one pair of types, with a shorter way for the pairs that reports meet in every row.
func Converter(from, to Type) func(*Env, Value) (Value, error) {
	switch {
	case to.Base == Double && (from.IsInteger() || from.Base == Decimal):
		return func(_ *Env, v Value) (Value, error) {
			if v.IsNull() {
				return Null, nil
			}
			return NewFloat(floatOfExact(v)), nil
		}
	case to.Base == Datetime && from.Base == Timestamp:
		return func(env *Env, v Value) (Value, error) { return InZone(v, env.Zone), nil }
	case to.Base == Double && from.Base == Float, to.Base == Datetime && (from.Base == Date || from.Base == Datetime):
		return func(_ *Env, v Value) (Value, error) { return v, nil }
	default:
		return func(env *Env, v Value) (Value, error) { return Convert(env, v, from, to) }
	}
}

// charset returns the character set of a type's text. That of a number or a date is ASCII.
func (t Type) charset() collation.Charset {
	switch {
	case t.HasCollation() && t.Collation != 0:
		return t.Collation.Charset()
	case t.Base == Bit || t.Base == Geometry || t.Base == Vector:
		return collation.BinaryCharset
	case t.Base == JSON || t.HasCollation():
		return collation.Utf8mb4
	default:
		return collation.ASCII
	}
}

func toString(env *Env, v Value, t Type, to collation.Charset) (Value, error) {
	text, from := ToText(env, v, t), t.charset()
	if from == to || from.ExtendsASCII() && to.ExtendsASCII() && collation.IsASCII(text) {
		return NewBytes(text), nil
	}
	if err := admitRecoding(env, text, from, to); err != nil {
		return Null, err
	}
	switch {
	case to == collation.BinaryCharset:
		return NewBytes(encode(text, from)), nil
	case from == collation.BinaryCharset:
		decoded, ok := decode(text, to)
		if !ok {
			env.Warn(sqlerr.New(sqlerr.InvalidCharacters, "Invalid %s character string: '%.32X'", to.Name(), text[to.Held(text):]))
			return Null, nil
		}
		return NewBytes(decoded), nil
	default:
		return NewBytes(replaceMissing(text, to)), nil
	}
}

func isUTF8(set collation.Charset) bool { return set == collation.Utf8mb4 || set == collation.Utf8mb3 }

// admitRecoding checks the budget for the copy that a change of character set may make.
func admitRecoding(env *Env, text []byte, from, to collation.Charset) error {
	if isUTF8(from) && to == collation.BinaryCharset || isUTF8(to) {
		return nil
	}
	return env.Budget.Admit(utf8.UTFMax * len(text))
}

// encode returns the bytes that a text has in its character set. Those of UTF-8 stay even if
// they are malformed, since clients send binary strings in ordinary quotes.
func encode(text []byte, set collation.Charset) []byte {
	if isUTF8(set) {
		return text
	}
	return set.Encode(text)
}

// decode reads a binary string as text of a character set. Where the shortest character
// has several bytes, zeros go before a string that is not a whole number of those.
func decode(raw []byte, set collation.Charset) ([]byte, bool) {
	if !set.ExtendsASCII() {
		if unit := len(set.Encode([]byte(" "))); unit > 1 && len(raw)%unit != 0 {
			raw = append(make([]byte, unit-len(raw)%unit), raw...)
		}
	}
	text, ok := set.Decode(raw)
	return text, ok && set.Holds(text)
}

// replaceMissing returns a text with a question mark for each character that a set lacks.
func replaceMissing(text []byte, set collation.Charset) []byte {
	held := set.Held(text)
	if held == len(text) {
		return text
	}
	replaced := append(make([]byte, 0, len(text)), text[:held]...)
	for text = text[held:]; len(text) > 0; {
		_, size := utf8.DecodeRune(text)
		if set.Holds(text[:size]) {
			replaced = append(replaced, text[:size]...)
		} else {
			replaced = append(replaced, '?')
		}
		text = text[size:]
	}
	return replaced
}

// toYear returns a value as a YEAR, or NULL if it is none.
func toYear(env *Env, v Value, t Type) Value {
	if t.IsTemporal() {
		v, t = NewInt(int64(ToDatetime(env, v, t).Calendar().Year)), Int64Type
	}
	number := asNumber(env, v, t)
	year, ok := yearOfNumber(ToInt(env, v, t), number)
	if !ok || number.kind == KindBytes && len(scanNumeral(number.Bytes()).text) == 0 {
		env.Doubt(TruncatedValue("YEAR", ToText(env, v, t)))
		return Null
	}
	return NewUint(year)
}

// yearOfNumber returns the YEAR that n stands for. Zero is the year 2000 if it was written as a text other than 0000.
func yearOfNumber(n int64, written Value) (uint64, bool) {
	switch {
	case n == 0 && (written.kind != KindBytes || written.Size() == len("0000")), n >= minYear && n <= maxYear:
		return uint64(n), true
	case n >= 0 && n < 100:
		return uint64(FullYear(int(n))), true
	default:
		return 0, false
	}
}
