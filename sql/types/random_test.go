package types

import (
	"bytes"
	"cmp"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"redoubt/engine/enginetest"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types/collation"
)

// A generator makes values that lie at or near the edges of the types.
type generator struct{ *rand.Rand }

func newGenerator(t *testing.T) generator {
	return generator{rand.New(rand.NewPCG(enginetest.Seed(t), 0))}
}

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) exact() Value {
	edge := pick[uint64](g, 0, 127, 255, 1901, 2155, 1<<31, 1<<53, 1<<63, 1e18, g.Uint64()>>g.IntN(64)) + uint64(g.IntN(5)-2)
	sign := pick[int64](g, 1, -1)
	switch g.IntN(4) {
	case 0:
		return NewInt(sign * int64(edge))
	case 1:
		return NewUint(edge)
	case 2:
		return NewDecimal(sign*int64(edge), pick(g, 0, 1, 2, 3, 18, 19, 30))
	}
	digits := make([]byte, 1+g.IntN(40))
	for i := range digits {
		digits[i] = pick[byte](g, '0', '9', '0'+byte(g.IntN(10)))
	}
	return fromDigits(sign < 0, digits, g.IntN(MaxDecimalScale+1))
}

func (g generator) float() Value {
	f := pick(g, floatOfExact(g.exact()), floatOfExact(g.exact()), floatOfExact(g.exact()), 1e-300, 1e300, -1e300, math.MaxFloat32)
	return NewFloat(pick(g, f, f, math.Nextafter(f, math.Inf(1)), math.Nextafter(f, math.Inf(-1))))
}

// datetime favours the days on which clocks changed in Berlin, and the ends of a TIMESTAMP's range.
func (g generator) datetime() Value {
	d := pick(g, [3]int{2021, 3, 28}, [3]int{2021, 10, 31}, [3]int{1970, 1, 1}, [3]int{2038, 1, 19}, [3]int{9999, 12, 31}, [3]int{},
		[3]int{2021, pick(g, 0, 2, 3, 12), pick(g, 0, 1, 28, 30, 31)})
	return NewDatetime(Calendar{d[0], d[1], d[2], pick(g, 0, 0, 1, 2, 3, 4, 23), pick(g, 0, 14, 59), pick(g, 0, 7, 59), pick(g, 0, 0, 1, 500000, 999999)})
}

// of returns a value of a class, and its type.
func (g generator) of(class Class) (Value, Type) {
	switch class {
	case ClassExact:
		return g.exact(), DecimalType(MaxDecimalDigits, 0)
	case ClassReal:
		return g.float(), DoubleType
	case ClassDatetime:
		return g.datetime(), DatetimeType(MaxFraction)
	case ClassTime:
		return NewTime(pick[int64](g, 1, -1) * (pick(g, Second, Hour, MaxTime) - pick(g, 0, 1, Second/2, Second))), TimeType(MaxFraction)
	default:
		return NewString(pick(g, "", " ", "a", "A", "á", "a ", "b", "c", "1")), VarcharType(9, collation.Default)
	}
}

func rational(v Value) *big.Rat {
	r, _ := new(big.Rat).SetString(string(AppendDecimal(nil, v)))
	return r
}

func TestDecimalsAgreeWithRationals(t *testing.T) {
	g := newGenerator(t)
	for range 5000 {
		a, b := g.exact(), g.exact()
		x, y := rational(a), rational(b)
		check := func(operation string, got Value, want *big.Rat, scale int) {
			t.Helper()
			rounded, _ := ParseDecimal([]byte(want.FloatString(scale)))
			if got.IntegerDigits()+scale <= maxWideDigits && !got.Identical(rounded) {
				t.Fatalf("%s %s %s = %s, want %s", AppendDecimal(nil, a), operation, AppendDecimal(nil, b), AppendDecimal(nil, got), want.FloatString(scale))
			}
		}
		sum, _ := AddDecimal(a, b)
		check("+", sum, new(big.Rat).Add(x, y), max(a.Scale(), b.Scale()))
		difference, _ := SubDecimal(a, b)
		check("-", difference, new(big.Rat).Sub(x, y), max(a.Scale(), b.Scale()))
		product, _ := MulDecimal(a, b)
		check("*", product, new(big.Rat).Mul(x, y), min(a.Scale()+b.Scale(), MaxDecimalScale))
		scale := g.IntN(MaxDecimalScale)
		check("rounded, beside", RoundDecimal(a, scale, RoundHalfUp), x, scale)
		if b.Sign() != 0 {
			quotient, _ := DivDecimal(a, b, scale)
			check("/", quotient, new(big.Rat).Quo(x, y), scale)
			whole, _ := DivDecimalRounding(a, b, 0, RoundDown)
			check("%", ModDecimal(a, b), new(big.Rat).Sub(x, new(big.Rat).Mul(rational(whole), y)), max(a.Scale(), b.Scale()))
		}
		if want, _ := x.Float64(); floatOfExact(a) != want || compareExact(a, b) != x.Cmp(y) {
			t.Fatalf("%v is %v as a DOUBLE, and compares as %d with %v", x, floatOfExact(a), compareExact(a, b), y)
		}
	}
}

func TestKeysSortAsValuesDo(t *testing.T) {
	g := newGenerator(t)
	for range 30000 {
		o := Order{pick(g, ClassExact, ClassExact, ClassReal, ClassDatetime, ClassTime, ClassText), collation.Default}
		a, _ := g.of(o.Class)
		b, _ := g.of(o.Class)
		if o.Class == ClassExact {
			b = pick(g, b, b, Null, RoundDecimal(a, g.IntN(MaxDecimalScale), RoundFloor))
		}
		x, y := o.AppendKey(nil, a), o.AppendKey(nil, b)
		order := cmp.Compare(o.Compare(a, b), 0)
		if bytes.Compare(x, y) != order || order != 0 && (bytes.HasPrefix(x, y) || bytes.HasPrefix(y, x)) {
			t.Fatalf("%v and %v compare as %d, but their keys are %x and %x", a, b, order, x, y)
		}
	}
}

func TestCalendarAgreesWithPackageTime(t *testing.T) {
	g := newGenerator(t)
	for range 20000 {
		n := marchDayNumber + g.IntN(MaxDayNumber-marchDayNumber+1)
		instant := int64(n-unixDayNumber)*Day + g.Int64N(Day)
		want := time.UnixMicro(instant).UTC().Format("2006-01-02 15:04:05.000000")
		v := FromUnixMicro(instant)
		c := v.Calendar()
		if got := string(AppendText(nil, nil, v, DatetimeType(6))); got != want || c.UnixMicro() != instant || c.DayNumber() != n || FromDayNumber(n) != c.At(0) {
			t.Fatalf("day %d is %s and day %d again, want %s", n, got, c.DayNumber(), want)
		}
	}
}

var indexedTypes = []Type{
	{Base: TinyInt}, {Base: TinyInt, Unsigned: true}, {Base: MediumInt}, {Base: Int}, Int64Type, Uint64Type,
	DecimalType(5, 2), {Base: Decimal, Length: 4, Scale: 1, Unsigned: true}, DecimalType(18, 3), DecimalType(40, 20),
	{Base: Float, Scale: AnyScale}, {Base: Float, Length: 7, Scale: 2}, DoubleType, {Base: Bit, Length: 9}, YearType,
	DateType, DatetimeType(0), DatetimeType(3), {Base: Timestamp}, {Base: Timestamp, Scale: 6}, TimeType(0), TimeType(2),
	VarcharType(3, collation.Default), enumOf(Enum, "b", "", "a", "c"), enumOf(Set, "a", "b"),
}

func enumOf(base Base, members ...string) Type {
	return Type{Base: base, Collation: collation.Default, Details: &Details{Members: members}}
}

// An index must never change an answer: where a stored value lies against the span must be how it compares.
func TestBracketAgreesWithConvertAndCompare(t *testing.T) {
	g := newGenerator(t)
	berlin, _ := ParseZone("Europe/Berlin")
	for range 30000 {
		env := &Env{Mode: sqlmode.AllowInvalidDates, Zone: pick(g, nil, berlin), Now: time.Unix(1e9, 0)}
		column := pick(g, indexedTypes...)
		o := OrderOf(column)
		o.Class = pick(g, o.Class, o.Class, ClassReal, ClassText)
		if o.Class == ClassText {
			o.Collation = collation.Default
		}
		equality, ranges := Indexable(column, o)
		if !equality {
			continue
		}
		v, compared := g.of(o.Class)
		span := Bracket(env, column, o, v)
		near, _ := Assign(env, v, compared, column, Place{})
		other, otherType := g.of(pick(g, o.Class, OrderOf(column).Class))
		far, _ := Assign(env, other, otherType, column, Place{})
		samples := []Value{near, far}
		if column.Base == Timestamp && near.num != 0 && near.num < maxTimestamp.Date().num {
			samples = append(samples, FromUnixMicro(near.Calendar().UnixMicro()+Hour))
		}
		for _, end := range []Value{span.Low, span.High} {
			stored, _ := Assign(env, end, column, column, Place{})
			if o.Class == ClassText || column.hasFixedScale() || column.Base == Double || column.Base == Timestamp && column.Scale > 0 {
				continue
			}
			if !stored.Identical(end) && (end.kind != KindFloat || end.Float() != stored.Float()) {
				t.Fatalf("%v cannot store %s, an end of the span of %s", column, ToText(env, end, column), ToText(env, v, compared))
			}
			samples = append(samples, end)
		}
		for _, stored := range slices.DeleteFunc(samples, Value.IsNull) {
			converted, _ := Convert(env, stored, column, compared)
			order := o.Compare(converted, v)
			above := !span.Low.IsNull() && OrderOf(column).Compare(stored, span.Low) >= 0
			below := !span.High.IsNull() && OrderOf(column).Compare(stored, span.High) <= 0
			agrees := func(compares, inside bool) bool { return compares == inside || inside && span.Loose }
			if !agrees(order == 0, above && below) || ranges && (!agrees(order >= 0, above) || !agrees(order <= 0, below)) {
				t.Fatalf("in %v, %s compares as %d with %s, whose span is from %s to %s", column,
					ToText(env, stored, column), order, ToText(env, v, compared), ToText(env, span.Low, column), ToText(env, span.High, column))
			}
		}
	}
}

func TestWordSizedValuesAllocateNothing(t *testing.T) {
	env, buffer := &Env{}, make([]byte, 0, 256)
	price, date, money := NewDecimal(-1234567, 2), FromUnixMicro(1e15), DecimalType(12, 2)
	allocations := testing.AllocsPerRun(10, func() {
		product, _ := MulDecimal(price, price)
		sum, _ := AddDecimal(product, NewInt(7))
		quotient, _ := DivDecimal(sum, price, 6)
		stored, _ := Assign(env, RoundDecimal(quotient, 1, RoundFloor), money, money, Place{})
		out := Order{}.AppendKey(Order{}.AppendKey(buffer, stored), Bracket(env, Int64Type, Order{}, price).Low)
		out = AppendText(env, AppendText(env, out, stored, money), date, DatetimeType(3))
		AppendText(env, out, NewInt(int64(Order{}.Compare(sum, price))), Int64Type)
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
