package codec

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/proto/query"

	"redoubt/engine/enginetest"
)

// A sample is a column type with a source of its values, as the library boxes them.
type sample struct {
	typ  sql.Type
	draw func(*rand.Rand) any
}

var alphabet = []rune("aAbB sSzZ~\t\x00éÉßñж語😀")

// alphabetSpellings holds pairs of a character and the text that it counts as.
var alphabetSpellings = map[sql.CollationID][]string{
	sql.Collation_utf8mb4_0900_ai_ci:     {"\x00", "", "ß", "ss"},
	sql.Collation_utf8mb4_unicode_520_ci: {"\x00", "", "ß", "ss"},
	sql.Collation_utf8mb4_0900_as_ci:     {"\x00", ""},
	sql.Collation_utf8mb4_0900_as_cs:     {"\x00", ""},
}

var coarserCollations = map[sql.CollationID]sql.CollationID{
	sql.Collation_utf8mb4_0900_as_cs: sql.Collation_utf8mb4_0900_as_ci,
	sql.Collation_utf8mb4_0900_as_ci: sql.Collation_utf8mb4_0900_ai_ci,
}

func drawText(r *rand.Rand) string {
	text := make([]rune, r.IntN(5))
	for i := range text {
		text[i] = alphabet[r.IntN(len(alphabet))]
	}
	return string(text)
}

// drawInteger favours short numbers and the ends of the range.
func drawInteger(r *rand.Rand, bits int) int64 {
	n := int64(r.Uint64()) >> (64 - bits) >> r.IntN(bits)
	return []int64{n, n, n, -1 << (bits - 1), 1<<(bits-1) - 1}[r.IntN(5)]
}

func samples() []sample {
	all := []sample{
		{types.Float32, func(r *rand.Rand) any { return float32(r.NormFloat64() * math.Pow10(r.IntN(60)-30)) }},
		{types.Float64, func(r *rand.Rand) any { return float64(r.IntN(3)-1) * r.Float64() * math.Pow10(r.IntN(600)-300) }},
		{types.DatetimeMaxPrecision, func(r *rand.Rand) any { return time.UnixMicro(drawInteger(r, 56)).UTC() }},
		{types.Date, func(r *rand.Rand) any {
			return []time.Time{types.ZeroTime, time.Date(r.IntN(9999), 3, 1, 0, 0, 0, 0, time.UTC)}[r.IntN(2)]
		}},
		{types.Time, func(r *rand.Rand) any { return types.Timespan(drawInteger(r, 42)) }},
		{types.Year, func(r *rand.Rand) any { return int16(1901 + r.IntN(255)) }},
		{types.MustCreateEnumType([]string{"z", "a", "m"}, sql.Collation_Default), func(r *rand.Rand) any { return uint16(1 + r.IntN(3)) }},
		{types.MustCreateSetType([]string{"z", "a", "m"}, sql.Collation_Default), func(r *rand.Rand) any { return r.Uint64N(8) }},
		{types.MustCreateBitType(64), func(r *rand.Rand) any { return uint64(drawInteger(r, 64)) }},
		{types.MustCreateBinary(query.Type_VARBINARY, 40), func(r *rand.Rand) any { return append([]byte(drawText(r)), []byte{0, 0xff}[:r.IntN(3)]...) }},
	}
	signed := []sql.Type{types.Int8, types.Int16, types.Int24, types.Int32, types.Int64}
	for i, unsigned := range []sql.Type{types.Uint8, types.Uint16, types.Uint24, types.Uint32, types.Uint64} {
		bits := []int{8, 16, 24, 32, 64}[i]
		all = append(all, sample{signed[i], func(r *rand.Rand) any { return drawInteger(r, bits) }},
			sample{unsigned, func(r *rand.Rand) any { return uint64(drawInteger(r, bits)) << (64 - bits) >> (64 - bits) }})
	}
	for _, digits := range [][2]uint8{{1, 0}, {4, 4}, {5, 2}, {18, 0}, {65, 30}} {
		all = append(all, sample{types.MustCreateColumnDecimalType(digits[0], digits[1]), func(r *rand.Rand) any {
			text := []byte("-0")[r.IntN(2):]
			for range r.IntN(int(digits[0]) + 1) {
				text = append(text, "0019"[r.IntN(4)])
			}
			d, _, _ := apd.NewFromString(fmt.Sprintf("%se-%d", text, digits[1]))
			return d
		}})
	}
	for _, collation := range []sql.CollationID{
		sql.Collation_utf8mb4_0900_ai_ci, sql.Collation_utf8mb4_0900_bin, sql.Collation_utf8mb4_0900_as_cs, sql.Collation_utf8mb4_bin,
		sql.Collation_utf8mb4_general_ci, sql.Collation_utf8mb4_unicode_520_ci, sql.Collation_latin1_swedish_ci,
	} {
		all = append(all, sample{types.MustCreateString(query.Type_VARCHAR, 40, collation), func(r *rand.Rand) any { return drawText(r) }})
	}
	return all
}

func (s sample) field(t testing.TB) Field {
	f, err := NewField(s.typ)
	enginetest.Must(t, err)
	return f
}

func (s sample) value(t testing.TB, r *rand.Rand, nullable bool) (boxed any, v Value) {
	if nullable && r.IntN(8) == 0 {
		return nil, Null
	}
	f := s.field(t)
	boxed = s.draw(r)
	v, err := f.FromSQL(t.Context(), boxed)
	enginetest.Must(t, err)
	return boxed, v
}

// order is the model: the library's comparison, on prefixes of spellings, and padded where the collation says so.
func (s sample) order(t *testing.T, a, b any, prefix int) int {
	if a == nil || b == nil {
		return cmp.Compare(fmt.Sprint(a != nil), fmt.Sprint(b != nil))
	}
	cut := func(length int) int { return min(length, cmp.Or(prefix, length)) }
	switch x := a.(type) {
	case []byte:
		a, b = x[:cut(len(x))], b.([]byte)[:cut(len(b.([]byte)))]
	case string:
		shape := func(text string) string {
			collation := s.typ.(sql.StringType).Collation()
			runes := []rune(strings.NewReplacer(alphabetSpellings[collation]...).Replace(text))
			if text = string(runes[:cut(len(runes))]); collation.PadAttribute() == "PAD SPACE" {
				return fmt.Sprintf("%-9s", text)
			}
			return text
		}
		a, b = shape(x), shape(b.(string))
		if coarser, ok := coarserCollations[s.typ.(sql.StringType).Collation()]; ok {
			if order := (sample{typ: types.CreateLongText(coarser)}).order(t, a, b, 0); order != 0 {
				return order
			}
		}
	}
	order, err := s.typ.Compare(t.Context(), a, b)
	enginetest.Must(t, err)
	return order
}

func TestKeysSortAsTheirValues(t *testing.T) {
	r := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	for _, s := range samples() {
		for range 1000 {
			part := KeyPart{Field: s.field(t), Nullable: r.IntN(2) == 0, Descending: r.IntN(2) == 0}
			if part.Field.Kind >= KindText {
				part.Prefix = r.IntN(4)
			}
			x, a := s.value(t, r, part.Nullable)
			y, b := s.value(t, r, part.Nullable)
			want := s.order(t, x, y, part.Prefix)
			if got := part.Field.Compare(part.Cut(a), part.Cut(b)); got != want {
				t.Fatalf("%s: %q against %q compares as %d, want %d", s.typ, x, y, got, want)
			}
			if part.Descending {
				want = -want
			}
			// What follows a part decides only between equal values.
			keyA, keyB := append(part.Append(nil, a), 0xff), append(part.Append(nil, b), 0)
			if got := bytes.Compare(keyA, keyB); got != cmp.Or(want, 1) {
				t.Fatalf("%s %+v: %q against %q sorts as %d, want %d", s.typ, part, x, y, got, want)
			}
			back, rest, err := part.Decode(keyA)
			if err != nil || len(rest) != 1 || back.Null != a.Null || part.Decodable() && !back.Equal(a) {
				t.Fatalf("%s %+v: %q came back as %v, %x, %v", s.typ, part, x, back, rest, err)
			}
		}
	}
}

func TestRowsAndBoxedValuesRoundTrip(t *testing.T) {
	r, all := rand.New(rand.NewPCG(enginetest.Seed(t), 0)), samples()
	for range 500 {
		var layout Layout
		var values []Value
		for range 1 + r.IntN(40) {
			s := all[r.IntN(len(all))]
			_, v := s.value(t, r, true)
			f := s.field(t)
			boxed, err := f.ToSQL(v)
			enginetest.Must(t, err)
			if back, err := f.FromSQL(t.Context(), boxed); err != nil || !back.Equal(v) {
				t.Fatalf("%s: %v came back as %v, %v", s.typ, boxed, back, err)
			}
			if f.Kind == KindBinary && !v.Null {
				v.Bytes = bytes.Repeat(v.Bytes, 1<<r.IntN(15)) // for each width of offset
			}
			layout.Fields, values = append(layout.Fields, f), append(values, v)
		}
		// The row is written before the table gains its last columns.
		written := r.IntN(len(values) + 1)
		layout.Absent = append(make([]Value, written), values[written:]...)
		record, err := layout.Parse((&Layout{Fields: layout.Fields[:written]}).Append(nil, values))
		enginetest.Must(t, err)
		for i, want := range values {
			if got := record.Column(i); !got.Equal(want) {
				t.Fatalf("column %d, a %s, came back as %.40v, want %.40v", i, layout.Fields[i].Type, got, want)
			}
		}
	}
}

func TestValuesAreWrittenAsMySQLDoes(t *testing.T) {
	for _, c := range []struct {
		typ   sql.Type
		style Style
		value any
		want  string
	}{
		{types.Float64, Style{}, 1e6, "1000000"},
		{types.Float64, Style{}, 1e15, "1e15"},
		{types.Float64, Style{}, -1.5e-300, "-1.5e-300"},
		{types.Float32, Style{}, float32(0.1), "0.1"},
		{types.Float64, Style{Digits: 8, Decimals: 2}, 2.5, "2.50"},
		{types.Uint32, Style{Zerofill: true, Digits: 5}, 42, "00042"},
		{types.MustCreateColumnDecimalType(6, 2), Style{Zerofill: true}, "1.5", "0001.50"},
		{types.Time, Style{Decimals: 2}, "-838:00:01.5", "-838:00:01.50"},
		{types.Time, Style{Decimals: AnyDecimals}, "01:02:03", "01:02:03"},
		{types.Year, Style{}, 0, "0000"},
		{types.Date, Style{}, "0001-02-03", "0001-02-03"},
		{types.Datetime3, Style{}, types.ZeroTime, "0000-00-00 00:00:00.000"},
	} {
		f := sample{typ: c.typ}.field(t)
		f.Style = c.style
		if got, err := f.ResultType().SQL(sql.NewEmptyContext(), nil, c.value); err != nil || got.ToString() != c.want {
			t.Errorf("%s %+v: %v is written %s, %v; want %s", c.typ, c.style, c.value, got, err, c.want)
		}
	}
}

func TestTimestampsKeepTheirInstantAcrossClockChanges(t *testing.T) {
	f := sample{typ: types.Timestamp}.field(t)
	for _, name := range []string{"America/New_York", "Australia/Lord_Howe", "Asia/Kolkata"} {
		zone, err := time.LoadLocation(name)
		enginetest.Must(t, err)
		for at := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC); at.Year() == 2020; at = at.Add(20 * time.Minute) {
			boxed, err := f.ToSQLIn(zone, Int(at.UnixMicro()))
			enginetest.Must(t, err)
			reading := boxed.(time.Time)
			if back, shown := Instant(zone, reading); !shown || !back.Equal(at) || reading.Format(time.DateTime) != at.In(zone).Format(time.DateTime) {
				t.Fatalf("%s: %s reads %s, and came back as %s", name, at, reading, back)
			}
		}
	}
}

func FuzzKey(f *testing.F) {
	all, r := samples(), rand.New(rand.NewPCG(1, 0))
	for i, s := range all {
		_, v := s.value(f, r, false)
		f.Add(uint8(i), i%2 == 0, (&KeyPart{Field: s.field(f), Nullable: true, Descending: i%2 == 0}).Append(nil, v))
	}
	f.Fuzz(func(t *testing.T, which uint8, descending bool, key []byte) {
		part := KeyPart{Field: all[int(which)%len(all)].field(t), Nullable: true, Descending: descending}
		_, rest, err := part.Decode(key)
		if err == nil && (len(rest) >= len(key) || !bytes.HasSuffix(key, rest)) || err != nil && !errors.Is(err, ErrCorrupt) {
			t.Fatalf("decoding left %x, %v", rest, err)
		}
		if shown := FormatKey([]KeyPart{part}, key); (shown == "") != (len(key) == 0) {
			t.Fatalf("it is shown as %q", shown)
		}
	})
}

func FuzzRow(f *testing.F) {
	var layout Layout
	var values []Value
	r := rand.New(rand.NewPCG(1, 0))
	for _, s := range samples() {
		_, v := s.value(f, r, true)
		layout.Fields, values = append(layout.Fields, s.field(f)), append(values, v)
		f.Add(layout.Append(nil, values))
	}
	f.Fuzz(func(t *testing.T, row []byte) {
		record, err := layout.Parse(row)
		if err != nil {
			return
		}
		read := make([]Value, len(layout.Fields))
		for i := range read {
			read[i] = record.Column(i)
		}
		again, err := layout.Parse(layout.Append(nil, read))
		enginetest.Must(t, err)
		for i, want := range read {
			if got := again.Column(i); !got.Equal(want) {
				t.Fatalf("column %d was %v, and is %v when written again", i, want, got)
			}
		}
	})
}
