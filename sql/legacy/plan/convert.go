package plan

import (
	"bytes"
	"math"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	querypb "github.com/dolthub/vitess/go/vt/proto/query"

	"redoubt/sql/legacy/codec"
)

// The conversions here are the exact ones, on which MySQL's modes have no
// bearing. Each reports false for any other.

// specialised reports whether we compare the field with arguments ourselves.
func specialised(f *codec.Field) bool {
	switch f.Kind {
	case codec.KindInt, codec.KindUint, codec.KindDecimal, codec.KindText, codec.KindBinary, codec.KindDatetime, codec.KindYear, codec.KindBit:
		return true
	default:
		return f.Type.Type() == sqltypes.Float64
	}
}

func isInteger(f *codec.Field) bool { return f.Kind == codec.KindInt || f.Kind == codec.KindUint }

// comparand returns the value of the field's own kind that compares as a does.
func comparand(ctx *sql.Context, f *codec.Field, a Argument) (codec.Value, bool) {
	if a.Kind == NullArgument {
		return codec.Null, true
	}
	switch f.Kind {
	case codec.KindInt, codec.KindUint:
		return exactInteger(f, a)
	case codec.KindText:
		return codec.Bytes(a.Text), a.Kind == StringArgument && encodable(f, a.Text)
	case codec.KindBinary:
		return codec.Bytes(a.Text), a.Kind == StringArgument || a.Kind == BinaryArgument
	case codec.KindDatetime:
		return exactDatetime(f, a)
	case codec.KindDecimal:
		return exactDecimal(ctx, f, a)
	case codec.KindFloat:
		return double(a)
	case codec.KindYear:
		const first, last = 1901, 2155
		return codec.Uint(a.Number), a.Kind == IntegerArgument && first <= a.Number && a.Number <= last
	case codec.KindBit:
		t, _ := f.Type.(types.BitType)
		return codec.Uint(a.Number), a.Kind == IntegerArgument && int64(a.Number) >= 0 && a.Number>>t.NumberOfBits() == 0
	case codec.KindEnum:
		return member(f, a)
	default:
		return codec.Value{}, false
	}
}

// member returns the value of an ENUM that a spells letter for letter.
func member(f *codec.Field, a Argument) (codec.Value, bool) {
	t, _ := f.Type.(sql.EnumType)
	for i := 1; i <= int(t.NumberOfElements()) && a.Kind == StringArgument; i++ {
		if name, _ := t.At(i); name == string(a.Text) && name != "" {
			return codec.Uint(uint64(i)), true
		}
	}
	return codec.Value{}, false
}

// storable returns what the field holds once a is assigned to it.
func storable(ctx *sql.Context, f *codec.Field, a Argument) (codec.Value, bool) {
	if !specialised(f) && a.Kind != NullArgument {
		return storableByLibrary(ctx, f, a)
	}
	v, ok := comparand(ctx, f, a)
	if !ok || v.Null {
		return v, ok
	}
	switch t := f.Type.(type) {
	case types.StringType:
		return fitString(t, v.Bytes)
	case sql.DatetimeType:
		unit := int64(math.Pow10(types.MaxDatetimePrecision - t.Precision()))
		inRange := t.Type() != sqltypes.Timestamp || v.Int() >= 1e6 && v.Int() <= math.MaxInt32*1e6
		return v, inRange && v.Int()%unit == 0
	default:
		return v, true
	}
}

func storableByLibrary(ctx *sql.Context, f *codec.Field, a Argument) (codec.Value, bool) {
	switch {
	case a.Kind == StringArgument && len(a.Text) > 0 && (f.Kind == codec.KindJSON || f.Kind == codec.KindEnum):
		v, err := f.FromSQL(ctx, string(a.Text))
		return v, err == nil
	case f.Kind == codec.KindFloat:
		d, ok := double(a)
		v, err := f.FromSQL(ctx, d.Float())
		return v, ok && err == nil
	default:
		return codec.Value{}, false
	}
}

var integerBits = map[querypb.Type]uint{
	sqltypes.Int8: 7, sqltypes.Int16: 15, sqltypes.Int24: 23, sqltypes.Int32: 31, sqltypes.Int64: 63,
	sqltypes.Uint8: 8, sqltypes.Uint16: 16, sqltypes.Uint24: 24, sqltypes.Uint32: 32, sqltypes.Uint64: 64,
}

// largestExactDouble is where a comparison through doubles, as of a string with a number, stops being exact.
const largestExactDouble = 1 << 53

func exactInteger(f *codec.Field, a Argument) (codec.Value, bool) {
	if a.Kind == StringArgument {
		n, err := strconv.ParseInt(string(a.Text), 10, 64)
		if err != nil || n <= -largestExactDouble || n >= largestExactDouble {
			return codec.Value{}, false
		}
		a = Argument{Kind: IntegerArgument, Number: uint64(n)}
	}
	bits := integerBits[f.Type.Type()]
	switch {
	case a.Kind == IntegerArgument && int64(a.Number) < 0:
		return codec.Uint(a.Number), f.Kind == codec.KindInt && ^a.Number>>bits == 0
	case a.Kind == IntegerArgument || a.Kind == UnsignedArgument:
		return codec.Uint(a.Number), a.Number>>bits == 0
	default:
		return codec.Value{}, false
	}
}

// integerArgument undoes exactInteger.
func integerArgument(f *codec.Field, v codec.Value) Argument {
	switch {
	case v.Null:
		return Argument{}
	case f.Kind == codec.KindUint:
		return Unsigned(v.Num)
	default:
		return Argument{Kind: IntegerArgument, Number: v.Num}
	}
}

// encodable reports whether text surely belongs to the field's character set.
func encodable(f *codec.Field, text []byte) bool {
	t, _ := f.Type.(types.StringType)
	switch t.CharacterSet() {
	case sql.CharacterSet_utf8mb4:
		return utf8.Valid(text)
	case sql.CharacterSet_utf8mb3:
		return utf8.Valid(text) && !bytes.ContainsFunc(text, func(r rune) bool { return r > 0xffff })
	case sql.CharacterSet_latin1, sql.CharacterSet_ascii:
		return !bytes.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
	default:
		return false
	}
}

func fitString(t types.StringType, text []byte) (codec.Value, bool) {
	length := int64(len(text))
	switch t.Type() {
	case sqltypes.Binary:
		return codec.Bytes(text), length == t.MaxByteLength()
	case sqltypes.Char, sqltypes.VarChar:
		fits := length <= t.MaxCharacterLength() || int64(utf8.RuneCount(text)) <= t.MaxCharacterLength()
		if t.Type() == sqltypes.Char {
			text = bytes.TrimRight(text, " ")
		}
		return codec.Bytes(text), fits
	default:
		return codec.Bytes(text), length <= t.MaxByteLength()
	}
}

func exactDatetime(f *codec.Field, a Argument) (codec.Value, bool) {
	const firstYear, longest = 1000, len("2006-01-02 15:04:05.000000")
	layout, clock := time.DateOnly, len(time.DateTime)
	if len(a.Text) > len(layout) {
		layout = time.DateTime // which also reads a fraction
	}
	if a.Kind != StringArgument || len(a.Text) > longest || len(a.Text) > clock && a.Text[clock] != '.' {
		return codec.Value{}, false
	}
	t, err := time.Parse(layout, string(a.Text))
	wholeDay := t.Equal(t.Truncate(24 * time.Hour))
	return codec.Int(t.UnixMicro()), err == nil && t.Year() >= firstYear && (wholeDay || f.Type.Type() != sqltypes.Date)
}

// fractionDigits counts the digits that matter after the point of a plain decimal number.
func fractionDigits(text []byte) (int, bool) {
	const digits = "0123456789"
	whole, fraction, _ := bytes.Cut(bytes.TrimPrefix(text, []byte{'-'}), []byte{'.'})
	plain := len(whole)+len(fraction) > 0 && len(bytes.Trim(whole, digits)) == 0 && len(bytes.Trim(fraction, digits)) == 0
	return len(bytes.TrimRight(fraction, "0")), plain
}

func exactDecimal(ctx *sql.Context, f *codec.Field, a Argument) (codec.Value, bool) {
	// doubleDigits is how many digits surely survive the doubles that a string is compared through.
	const doubleDigits = 15
	t, _ := f.Type.(sql.DecimalType)
	text := a.Text
	switch {
	case a.Kind == IntegerArgument:
		text = strconv.AppendInt(nil, int64(a.Number), 10)
	case a.Kind != DecimalArgument && (a.Kind != StringArgument || t.Precision() > doubleDigits):
		return codec.Value{}, false
	}
	if digits, plain := fractionDigits(text); !plain || digits > int(t.Scale()) {
		return codec.Value{}, false
	}
	v, err := f.FromSQL(ctx, string(text))
	return v, err == nil
}

func double(a Argument) (codec.Value, bool) {
	switch a.Kind {
	case IntegerArgument:
		return codec.Float(float64(int64(a.Number))), true
	case FloatArgument:
		f := math.Float64frombits(a.Number)
		return codec.Float(f), !math.IsNaN(f) && !math.IsInf(f, 0)
	case DecimalArgument:
		_, plain := fractionDigits(a.Text)
		f, err := strconv.ParseFloat(string(a.Text), 64)
		return codec.Float(f), plain && err == nil
	default:
		return codec.Value{}, false
	}
}

// resultArgument returns the literal that stands for a result of go-mysql-server's, where it meets a field.
func resultArgument(f *codec.Field, t sql.Type, result any) (Argument, bool) {
	switch r := result.(type) {
	case nil:
		return Argument{}, true
	case string:
		return Argument{Kind: StringArgument, Text: []byte(r)}, types.IsTextOnly(t)
	case float64:
		return Argument{Kind: FloatArgument, Number: math.Float64bits(r)}, true
	case *apd.Decimal:
		return Argument{Kind: DecimalArgument, Text: r.Append(nil, 'f')}, true
	case time.Time:
		return Argument{Kind: StringArgument, Text: r.AppendFormat(nil, "2006-01-02 15:04:05.999999")}, f.Kind == codec.KindDatetime
	case int8:
		return Argument{Kind: IntegerArgument, Number: uint64(r)}, types.IsInteger(t)
	case int32:
		return Argument{Kind: IntegerArgument, Number: uint64(r)}, types.IsInteger(t)
	case int64:
		return Argument{Kind: IntegerArgument, Number: uint64(r)}, types.IsInteger(t)
	case uint64:
		return Unsigned(r), types.IsInteger(t)
	default:
		return Argument{}, false
	}
}
