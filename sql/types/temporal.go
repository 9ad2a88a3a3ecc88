package types

import (
	"strings"

	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
)

// readTemporal reads any value as a date, or if want is Time as a time. A date or a time stays what it is.
func readTemporal(mode sqlmode.Mode, v Value, t Type, want Base) reading {
	switch {
	case t.IsTemporal():
		return reading{value: v, base: t.Base, scale: t.Scale}
	case t.Base == JSON:
		v, t = scalarOfJSON(v)
	case t.Base == Enum || t.Base == Set:
		v = NewBytes(ToText(nil, v, t))
	}
	if v.kind == KindBytes && want == Time {
		return parseTime(v.Bytes(), mode)
	}
	if v.kind == KindBytes {
		r, _ := parseDatetime(v.Bytes(), mode)
		return r
	}
	if v.kind == KindFloat {
		v, _ = decimalOfFloat(v.Float())
	}
	var buffer [32]byte
	number := scanNumeral(AppendDecimal(buffer[:0], v))
	if want == Time {
		return timeOfNumber(number, mode)
	}
	return datetimeOfNumber(number, mode)
}

// local returns the reading in the session's zone.
func (r reading) local(env *Env) reading {
	if r.base == Timestamp {
		r.value, r.base = InZone(r.value, env.Zone), Datetime
	}
	return r
}

// dated returns a time as so long after the beginning of today, and any other reading as it is.
func (r reading) dated(env *Env) reading {
	if r.base == Time {
		c, _ := env.LocalNow().Date().Calendar().Add(r.value.Int())
		r.value, r.base = NewDatetime(c), Datetime
	}
	return r
}

// judged returns the reading, or none if it is a date that the mode forbids.
func (r reading) judged(mode sqlmode.Mode) reading {
	if r.value.kind == KindDatetime && !AllowsDate(mode, r.value) {
		return reading{flaw: outOfRange}
	}
	return r
}

func (r reading) typed() Typed { return Typed{r.value, Type{Base: r.base, Scale: r.scale}} }

// AllowsDate reports whether a mode admits a date: it may be zero, have a zero part, or lie past the end of its month.
func AllowsDate(mode sqlmode.Mode, v Value) bool {
	switch c := v.Calendar(); {
	case v.num == 0:
		return !mode.Has(sqlmode.NoZeroDate)
	case c.HasZeroPart():
		return !mode.Has(sqlmode.NoZeroInDate)
	default:
		return c.Exists() || mode.Has(sqlmode.AllowInvalidDates)
	}
}

// ReadDatetime returns a value as a DATE or a DATETIME in the session's zone, with the
// type that its text shows. It doubts what is no date, and returns NULL. A month or a day may be zero.
func ReadDatetime(env *Env, v Value, t Type) Typed {
	return readDatetime(env, env.Mode&^sqlmode.NoZeroInDate, v, t).typed()
}

func readDatetime(env *Env, mode sqlmode.Mode, v Value, t Type) reading {
	if v.IsNull() {
		return reading{}
	}
	r := readTemporal(mode, v, t, Datetime).local(env).dated(env)
	if t.IsTemporal() {
		return r
	}
	r = r.judged(mode)
	if r.value.IsNull() {
		env.Doubt(IncorrectValue("datetime", ToText(env, v, t)))
	} else if r.flaw != flawless {
		env.Doubt(TruncatedValue(baseNames[r.base], ToText(env, v, t)))
	}
	return r
}

// ToDatetime is the value of ReadDatetime.
func ToDatetime(env *Env, v Value, t Type) Value {
	if t.Base == Date || t.Base == Datetime {
		return v
	}
	return readDatetime(env, env.Mode&^sqlmode.NoZeroInDate, v, t).value
}

// ReadTime returns a value as a TIME, or as a DATE or a DATETIME if it has a date. It doubts what is neither, and returns NULL.
func ReadTime(env *Env, v Value, t Type) Typed {
	if v.IsNull() {
		return Typed{}
	}
	r := readTemporal(env.Mode, v, t, Time).local(env)
	if !t.IsTemporal() {
		r = r.judged(env.Mode & sqlmode.AllowInvalidDates)
	}
	if r.flaw != flawless {
		env.Doubt(TruncatedValue("time", ToText(env, v, t)))
	}
	if r.flaw == tooGreat {
		return Typed{}
	}
	return r.typed()
}

// ToTime is the value of ReadTime, less any date.
func ToTime(env *Env, v Value, t Type) Value {
	if t.Base != Time {
		v = ReadTime(env, v, t).Value
	}
	return withoutDate(v)
}

func withoutDate(v Value) Value {
	if v.kind == KindDatetime {
		return NewTime(v.Calendar().TimeOfDay())
	}
	return v
}

// TemporalLiteral returns DATE 'text', TIME 'text' or TIMESTAMP 'text', which is a
// DATETIME. A text with an offset gives a TIMESTAMP, so that no plan depends on the session's zone.
// A valid text of another temporal type is converted as by CAST, where that needs no clock.
func TemporalLiteral(env *Env, base Base, text []byte) (Typed, error) {
	if base == Timestamp {
		base = Datetime
	}
	r := readTemporal(env.Mode, NewBytes(text), Type{Base: Varchar}, base).judged(env.Mode)
	if r.spells(base) {
		return r.typed(), nil
	}
	if r.flaw != flawless || r.base != Date && r.base != Datetime {
		return Typed{}, sqlerr.New(sqlerr.IncorrectValue, "Incorrect %s value: '%s'", strings.ToUpper(baseNames[base]), shown(text))
	}
	written := r.typed()
	t := DateType
	switch base {
	case Datetime:
		t = DatetimeType(int(written.Type.Scale))
	case Time:
		t = TimeType(int(written.Type.Scale))
	default:
	}
	v, err := Convert(env, written.Value, written.Type, t)
	return Typed{Value: v, Type: t}, err
}

// SpellsTemporal reports whether a text is a valid Date, Time or Datetime, with just the parts of that type.
func SpellsTemporal(mode sqlmode.Mode, base Base, text []byte) bool {
	return readTemporal(mode, NewBytes(text), Type{Base: Varchar}, base).judged(mode).spells(base)
}

func (r reading) spells(base Base) bool {
	return r.flaw == flawless && (r.base == base || r.base == Timestamp && base == Datetime)
}

// fractionUnit returns the least time that a scale can show, in microseconds.
func fractionUnit(scale int) int64 { return int64(powersOfTen[max(MaxFraction-scale, 0)]) }

// TruncateFraction returns a KindDatetime or a KindTime with only scale digits of its second.
func TruncateFraction(v Value, scale int) Value {
	if v.kind == KindTime {
		return NewTime(v.Int() - v.Int()%fractionUnit(scale))
	}
	v.num -= uint64(int64(v.Calendar().Microsecond) % fractionUnit(scale))
	return v
}

// RoundFraction is TruncateFraction to the nearest, unless the mode is
// TIME_TRUNCATE_FRACTIONAL. It returns NULL if that is on a day that does not exist.
func RoundFraction(env *Env, v Value, scale int) Value {
	unit := fractionUnit(scale)
	switch {
	case v.IsNull() || env.Mode.Has(sqlmode.TimeTruncateFractional):
		return TruncateFraction(v, scale)
	case v.kind == KindTime:
		return TruncateFraction(NewTime(v.Int()+int64(v.Sign())*(unit/2)), scale)
	}
	c := v.Calendar()
	if c.Microsecond == 0 {
		return v
	}
	return withFraction(c, (int64(c.Microsecond)+unit/2)/unit*unit)
}

// numberOfTemporalText is numberOfTemporal for a text as AppendText writes it. It returns any other text as it is.
func numberOfTemporalText(env *Env, v Value) Value {
	r := parseTime(v.Bytes(), 0)
	if r.flaw != flawless {
		r, _ = parseDatetime(v.Bytes(), 0)
	}
	if r.flaw != flawless {
		return v
	}
	return numberOfTemporal(env, r.value, r.typed().Type)
}

// numberOfTemporal returns the decimal that has the digits of a date or a time.
func numberOfTemporal(env *Env, v Value, t Type) Value {
	var whole, microsecond int64
	if v.kind == KindTime {
		hour, minute, second, fraction := SplitTime(v.Int())
		sign := int64(v.Sign())
		whole, microsecond = sign*int64(hour*1e4+minute*100+second), sign*int64(fraction)
	} else {
		c := ToDatetime(env, v, t).Calendar()
		whole, microsecond = int64(c.Year*1e4+c.Month*100+c.Day), int64(c.Microsecond)
		if t.Base != Date {
			whole = whole*1e6 + int64(c.Hour*1e4+c.Minute*100+c.Second)
		}
	}
	scale := min(int(t.Scale), MaxFraction)
	number, _ := AddDecimal(NewInt(whole), NewDecimal(microsecond/fractionUnit(scale), scale))
	return number
}
