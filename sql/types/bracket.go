package types

import "math"

// Indexable reports whether an index on a column can serve the equalities, and the ranges, of
// comparisons made in an order. It can where converting the column's values to that order keeps them sorted.
func Indexable(column Type, o Order) (equality, ranges bool) {
	own := OrderOf(column)
	switch {
	case column.Base == Untyped || column.Base >= JSON:
		return false, false
	case o.Class == ClassText && column.Base == Enum:
		return o.Collation == column.Collation, false
	case o.Class == ClassText:
		ranges = own == o
	default:
		ranges = own.Class == o.Class || own.Class == ClassExact && o.Class == ClassReal
	}
	return ranges, ranges
}

// A Span says where a value falls among those that a column can store. Low is the least of them that
// compares at or above it, and High the greatest that compares at or below it. Each is NULL if there is
// none. So those that equal the value are from Low to High, and there are none if Low is the greater.
type Span struct {
	Low, High Value
	// Loose says that Low may be less than that and High greater, so that rows between them must be compared again.
	Loose bool
}

// Bracket returns the span of a value in a column that is Indexable. The value is of the order's class and
// is not NULL. A TIMESTAMP is compared as the DATETIME that it shows in env.Zone, and its span is in UTC.
func Bracket(env *Env, column Type, o Order, v Value) Span {
	switch {
	case o.Class == ClassText && column.Base == Enum:
		return bracketMember(column, v)
	case o.Class == ClassText || column.Base == Double:
		return Span{Low: v, High: v}
	case column.Base == Float:
		return bracketSingle(v.Float())
	case column.Base == Time:
		return bracketTime(column, v.Int())
	case column.Base == Timestamp:
		return bracketTimestamp(env, column, v)
	case o.Class == ClassDatetime:
		return bracketDatetime(column, v)
	case o.Class == ClassReal:
		return bracketExactByFloat(column, v.Float())
	default:
		return bracketExact(column, v)
	}
}

// bracketMember returns the first and the last value of an ENUM that equal a text.
func bracketMember(column Type, v Value) (s Span) {
	for n := range uint64(len(column.Members()) + 1) {
		if column.Collation.Compare(NewString(column.member(n)).Bytes(), v.Bytes()) != 0 {
			continue
		}
		if s.Low.IsNull() {
			s.Low = NewUint(n)
		}
		s.High, s.Loose = NewUint(n), n != s.Low.num
	}
	return s
}

// within returns the span of a value, between low and high, in a column with values from least to greatest.
func (o Order) within(low, high, least, greatest Value) Span {
	switch {
	case o.Compare(high, least) < 0:
		return Span{Low: least}
	case low.IsNull() || o.Compare(low, greatest) > 0:
		return Span{High: greatest}
	default:
		return Span{Low: low, High: high}
	}
}

func bracketExact(column Type, v Value) Span {
	scale := int(column.Scale)
	if column.Base == Decimal {
		greatest := LargestDecimal(int(column.Length), scale)
		least := Zero(column)
		if !column.Unsigned {
			least = NegDecimal(greatest)
		}
		return Order{}.within(RoundDecimal(v, scale, RoundCeiling), RoundDecimal(v, scale, RoundFloor), least, greatest)
	}
	least, greatest := column.IntegerRange()
	if column.Base != Year && v.kind == KindInt && v.Int() >= least && (v.Int() < 0 || v.num <= greatest) {
		v.kind = column.Kind()
		return Span{Low: v, High: v}
	}
	low, high := v, v
	if v.kind == KindDecimal {
		low, high = RoundDecimal(v, 0, RoundCeiling), RoundDecimal(v, 0, RoundFloor)
	}
	s := Order{}.within(low, high, NewInt(least), NewUint(greatest))
	if !s.Low.IsNull() {
		s.Low, _ = nearestInteger(s.Low, column)
	}
	if !s.High.IsNull() {
		s.High, _ = nearestInteger(s.High, column)
	}
	if column.Base == Year && s.Low.num > 0 {
		s.Low.num = max(s.Low.num, minYear)
	}
	if column.Base == Year && s.High.num < minYear {
		s.High.num = 0
	}
	return s
}

// bracketExactByFloat serves exact numbers that are compared as DOUBLEs. While they have at most 15 digits
// each has its own DOUBLE, whose shortest text it is. Beyond that many may share one.
func bracketExactByFloat(column Type, f float64) Span {
	const distinctDigits = 15
	of := func(f float64) Span {
		if f != 0 { // Keep it within a decimal's range, and still beyond that of every column.
			f = math.Copysign(min(max(math.Abs(f), 1e-40), 1e70), f)
		}
		d, _ := decimalOfFloat(f)
		return bracketExact(column, d)
	}
	if column.Digits() <= distinctDigits || math.Abs(f) < math.Pow10(distinctDigits-int(column.Scale)) {
		return of(f)
	}
	return Span{Low: of(math.Nextafter(f, math.Inf(-1))).Low, High: of(math.Nextafter(f, math.Inf(1))).High, Loose: true}
}

func bracketSingle(f float64) Span {
	near := nearestSingle(f)
	toward := func(sign int) Value {
		next := float64(math.Nextafter32(float32(near), float32(math.Inf(sign))))
		if math.IsInf(next, 0) {
			return Null
		}
		return NewFloat(next)
	}
	s := Span{Low: NewFloat(near), High: NewFloat(near)}
	if near < f {
		s.Low = toward(1)
	} else if near > f {
		s.High = toward(-1)
	}
	return s
}

// multiplesAround returns the nearest multiples of a unit at or above, and at or below, a number.
func multiplesAround(n, unit int64) (above, below int64) {
	excess := (n%unit + unit) % unit
	return n + (unit-excess)%unit, n - excess
}

func bracketTime(column Type, microseconds int64) Span {
	low, high := multiplesAround(microseconds, fractionUnit(int(column.Scale)))
	return Order{}.within(NewTime(low), NewTime(high), NewTime(-MaxTime), NewTime(MaxTime))
}

func bracketDatetime(column Type, v Value) Span {
	high, step := TruncateFraction(v, int(column.Scale)), fractionUnit(int(column.Scale))
	if column.Base == Date {
		high, step = v.Date(), Day
	}
	if high.num == v.num {
		return Span{Low: v, High: v}
	}
	// The next value may have a zero part or lie past the end of its month, since some modes store those.
	next := high.Calendar()
	switch inDay := next.TimeOfDay() + step; {
	case inDay < Day:
		next = next.At(inDay)
	case next.Day < 31:
		next = Calendar{Year: next.Year, Month: next.Month, Day: next.Day + 1}
	case next.Month < 12:
		next = Calendar{Year: next.Year, Month: next.Month + 1}
	case next.Year < 9999:
		next = Calendar{Year: next.Year + 1}
	default:
		return Span{High: high}
	}
	return Span{Low: NewDatetime(next), High: high}
}

func bracketTimestamp(env *Env, column Type, v Value) Span {
	if v.num == 0 {
		return Span{Low: v, High: v}
	}
	c := v.Calendar()
	above, below := c.UnixMicro(), c.UnixMicro()
	if !c.Exists() { // It falls between the end of one month and the beginning of the next.
		month := Calendar{Year: c.Year, Month: max(c.Month, 1), Day: 1}
		above = month.UnixMicro()
		if !c.HasZeroPart() {
			above += int64(DaysInMonth(c.Year, c.Month)) * Day
		}
		below = above - 1
	}
	// Near a change of the clocks, a reading may be of either offset.
	before, after := offsetAt(env.Zone, below-Day), offsetAt(env.Zone, above+Day)
	unit := fractionUnit(int(column.Scale))
	low, _ := multiplesAround(above-max(before, after), unit)
	_, high := multiplesAround(below-min(before, after), unit)
	s, end := Span{High: ZeroDate, Loose: before != after}, 1<<31*Second
	if low < end {
		s.Low = FromUnixMicro(max(low, Second))
	}
	if high >= Second {
		s.High = FromUnixMicro(min(high, end-unit))
	}
	return s
}
