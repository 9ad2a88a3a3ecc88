package codec_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"redoubt/engine/enginetest"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// assign converts a text as an INSERT would.
func assign(t *testing.T, column types.Type, text string) types.Value {
	from := types.LongTextType(collation.Default)
	if column.IsBinary() || column.Base == types.Bit || column.Base == types.Geometry || column.Base == types.Vector {
		from = types.LongTextType(collation.Binary)
	}
	env := types.Env{Strict: true}
	v, err := types.Assign(&env, types.NewString(text), from, column, types.Place{})
	enginetest.Must(t, errors.Join(err, env.TakeFailure()))
	return v
}

// roundTripKey returns the key of a value, having checked that it can be read back.
func roundTripKey(t *testing.T, part codec.KeyPart, v types.Value) []byte {
	key := part.Append(nil, v)
	value, rest, err := part.Split(append(key, "rest"...))
	enginetest.Must(t, err)
	if got, _ := part.Decode(value, nil); string(rest) != "rest" || part.Decodable() && !got.Identical(v) {
		t.Errorf("%s: the key %x of %v is read as %v and %q", part.Field.Type, key, v, got, rest)
	}
	return key
}

// A failure here means that data on disk would be misread. The file must never be recorded again.
func TestKeysAndRowsAreThoseOfTheFirstRelease(t *testing.T) {
	recorded, err := os.ReadFile("testdata/values.txt")
	enginetest.Must(t, err)
	var columns catalog.Columns
	for line := range strings.SplitSeq(strings.TrimSpace(string(recorded)), "\n") {
		if line[0] == '[' {
			enginetest.Must(t, json.Unmarshal([]byte(line), &columns))
		}
		if line[0] != '"' {
			continue
		}
		quoted, want, _ := strings.Cut(line, "\t")
		text, err := strconv.Unquote(quoted)
		enginetest.Must(t, err)
		field := columns[0].Field()
		v := assign(t, field.Type, text)
		keys := "-\t-"
		if field.Ordered() {
			descending := codec.KeyPart{Field: field, Nullable: true, Descending: true}
			if field.Type.IsString() {
				descending.Prefix = 2
			}
			keys = fmt.Sprintf("%x\t%x", roundTripKey(t, codec.KeyPart{Field: field}, v), roundTripKey(t, descending, v))
		}
		layout := codec.Layout{Fields: []codec.Field{field, field}}
		row := layout.Append(nil, []types.Value{v, types.Null})
		if got := fmt.Sprintf("%s\t%x", keys, row); got != want {
			t.Errorf("%s %s:\ngot  %s\nwant %s", field.Type, quoted, got, want)
		}
		var record codec.Record
		enginetest.Must(t, record.Parse(&layout, row))
		if !record.Column(0).Identical(v) || !record.Column(1).IsNull() || !field.Load(field.Store(v)).Identical(v) {
			t.Errorf("%s %s is read back as %v", field.Type, quoted, record.Column(0))
		}
	}
}

func TestThePackedFormOfADateIsFixed(t *testing.T) {
	field := codec.NewField(types.DatetimeType(6), true)
	v := types.NewDatetime(types.Calendar{Year: 2021, Day: 10, Hour: 23, Minute: 59, Second: 58, Microsecond: 999999})
	layout := codec.Layout{Fields: []codec.Field{field}}
	got := fmt.Sprintf("%x %x", roundTripKey(t, codec.KeyPart{Field: field}, v), layout.Append(nil, []types.Value{v}))
	if want := "01f94157efaf423f 11011001f94157efaf423f"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestKeysSortAsTheirValuesDo(t *testing.T) {
	r := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	integer := func() int64 { return int64(r.Uint64()) >> r.IntN(64) }
	for _, c := range []struct {
		column types.Type
		draw   func() types.Value
	}{
		{types.Int64Type, func() types.Value { return types.NewInt(integer()) }},
		{types.Type{Base: types.MediumInt}, func() types.Value { return types.NewInt(integer() >> 40) }},
		{types.DoubleType, func() types.Value { return types.NewFloat(math.Ldexp(float64(integer()), r.IntN(99)-50)) }},
		{types.DecimalType(17, 3), func() types.Value { return types.NewDecimal(integer()>>8, 3) }},
		{types.DecimalType(40, 9), func() types.Value {
			product, _ := types.MulDecimal(types.NewDecimal(integer(), 4), types.NewDecimal(integer(), 5))
			return product
		}},
		{types.DatetimeType(6), func() types.Value { return types.FromUnixMicro(integer() >> 8) }},
		{types.TimeType(6), func() types.Value { return types.NewTime(integer() % types.MaxTime) }},
	} {
		order := types.OrderOf(c.column)
		for range 2000 {
			part := codec.KeyPart{Field: codec.NewField(c.column, r.IntN(2) == 0), Nullable: true, Descending: r.IntN(2) == 0}
			a, b := c.draw(), c.draw()
			if r.IntN(20) == 0 {
				a = types.Null
			}
			got := bytes.Compare(roundTripKey(t, part, a), roundTripKey(t, part, b))
			if part.Descending {
				got = -got
			}
			if want := max(min(order.Compare(a, b), 1), -1); got != want {
				t.Fatalf("%s: the keys of %v and %v compare as %d", c.column, a, b, got)
			}
		}
	}
}

func TestARowHasTheNarrowestOffsetsAndMayLackLaterColumns(t *testing.T) {
	text, number := codec.NewField(types.LongTextType(collation.Default), false), codec.NewField(types.Int64Type, false)
	written := codec.Layout{Fields: []codec.Field{text, number}}
	grown := codec.Layout{Fields: []codec.Field{text, number, number, number}, Absent: []types.Value{2: types.NewInt(7)}}
	for size, width := range map[int]byte{119: 1, 120: 2, 32759: 2, 32760: 3} {
		values := []types.Value{types.NewBytes(make([]byte, size)), types.NewInt(math.MinInt64), types.NewInt(7), types.Null}
		row := written.Append([]byte("kept"), values)
		var record codec.Record
		enginetest.Must(t, record.Parse(&grown, bytes.TrimPrefix(row, []byte("kept"))))
		for i, want := range values {
			if !record.Column(i).Identical(want) || row[len("kept")]&0xf != width {
				t.Errorf("with %d bytes of text, column %d is %v under the header %x", size, i, record.Column(i), row[:8])
			}
		}
		if err := record.Parse(&grown, row[len("kept"):len(row)-1]); !errors.Is(err, codec.ErrCorrupt) {
			t.Errorf("a row that is cut short gives %v", err)
		}
	}
}

func TestFormatKeyShowsAKeyAsALockListingDoes(t *testing.T) {
	var parts []codec.KeyPart
	var key []byte
	for _, c := range []struct {
		column types.Type
		text   string
	}{
		{types.Int64Type, "-10"}, {types.VarcharType(9, collation.Default), "É's"}, {types.VarbinaryType(9), "\x00a"},
		{types.DecimalType(5, 2), "1.5"}, {types.DateType, "2020-01-02"},
	} {
		part := codec.KeyPart{Field: codec.NewField(c.column, false), Nullable: true}
		parts, key = append(parts, part), part.Append(key, assign(t, c.column, c.text))
	}
	key = append(parts[0].Append(key, types.Null), 1, 2)
	got := codec.FormatKey(append(parts, parts[0], parts[0]), key)
	if want := "-10, 'e''s', 0x0061, 1.50, '2020-01-02', NULL, 0x0102"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func BenchmarkReadingFourColumnsOfTen(b *testing.B) {
	var layout codec.Layout
	var values []types.Value
	for range 2 {
		for _, c := range []types.Typed{
			{Type: types.Int64Type, Value: types.NewInt(123456)},
			{Type: types.Int64Type, Value: types.NewInt(7)},
			{Type: types.DecimalType(12, 2), Value: types.NewDecimal(1234567, 2)},
			{Type: types.DateType, Value: types.NewDatetime(types.Calendar{Year: 2020, Month: 5, Day: 17})},
			{Type: types.VarcharType(99, collation.Default), Value: types.NewString(strings.Repeat("x", 60))},
		} {
			layout.Fields, values = append(layout.Fields, codec.NewField(c.Type, true)), append(values, c.Value)
		}
	}
	row, columns := layout.Append(nil, values), []int{0, 2, 8, 9}
	var record codec.Record
	for b.Loop() {
		if err := record.Parse(&layout, row); err != nil {
			b.Fatal(err)
		}
		record.Fill(values, columns)
	}
}
