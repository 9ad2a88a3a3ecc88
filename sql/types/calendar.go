package types

// A Calendar is a date and a time of day, in parts. As in MySQL the month and the
// day may be zero, and a day may lie past the end of its month.
type Calendar struct{ Year, Month, Day, Hour, Minute, Second, Microsecond int }

// The units of time, in microseconds.
const (
	Second int64 = 1_000_000
	Minute       = 60 * Second
	Hour         = 60 * Minute
	Day          = 24 * Hour
	// MaxTime is the greatest TIME, 838:59:59. The least is its negative.
	MaxTime = 839*Hour - Second
)

// A KindDatetime has its parts packed into one number, which sorts as the dates do:
//
//	bits   59-46  45-42  41-37  36-32  31-26   25-20   19-0
//	part   year   month  day    hour   minute  second  microsecond
const (
	secondShift = 20
	minuteShift = 26
	hourShift   = 32
	dayShift    = 37
	monthShift  = 42
	yearShift   = 46
)

// ZeroDate is 0000-00-00 00:00:00, which sorts before every other date.
var ZeroDate = Value{kind: KindDatetime}

// NewDatetime returns a value of KindDatetime. The calendar must be InRange.
func NewDatetime(c Calendar) Value {
	return FromPacked(int64(c.Year)<<yearShift | int64(c.Month)<<monthShift | int64(c.Day)<<dayShift |
		int64(c.Hour)<<hourShift | int64(c.Minute)<<minuteShift | int64(c.Second)<<secondShift | int64(c.Microsecond))
}

// Calendar returns the parts of a KindDatetime.
func (v Value) Calendar() Calendar {
	n := int(v.num)
	return Calendar{
		Year: n >> yearShift, Month: n >> monthShift & 15, Day: n >> dayShift & 31,
		Hour: n >> hourShift & 31, Minute: n >> minuteShift & 63, Second: n >> secondShift & 63, Microsecond: n & (1<<secondShift - 1),
	}
}

// Packed returns a KindDatetime as a number below 2^60 that sorts as the dates do. The zero date is 0.
func (v Value) Packed() int64 { return int64(v.num) }

// FromPacked undoes Packed.
func FromPacked(packed int64) Value { return Value{kind: KindDatetime, num: uint64(packed)} }

// Date returns a KindDatetime without its time of day.
func (v Value) Date() Value {
	v.num &^= 1<<dayShift - 1
	return v
}

// InRange reports whether each part is within its own range, whatever the length of the month.
func (c Calendar) InRange() bool {
	return uint(c.Year) <= 9999 && uint(c.Month) <= 12 && uint(c.Day) <= 31 &&
		uint(c.Hour) < 24 && uint(c.Minute) < 60 && uint(c.Second) < 60 && uint(c.Microsecond) < uint(Second)
}

// HasZeroPart reports whether the month or the day is zero.
func (c Calendar) HasZeroPart() bool { return c.Month == 0 || c.Day == 0 }

// Exists reports whether a calendar that is InRange names a real day.
func (c Calendar) Exists() bool {
	return !c.HasZeroPart() && (c.Day <= 28 || c.Day <= DaysInMonth(c.Year, c.Month))
}

// TimeOfDay returns the microseconds since midnight.
func (c Calendar) TimeOfDay() int64 {
	return int64(c.Hour)*Hour + int64(c.Minute)*Minute + int64(c.Second)*Second + int64(c.Microsecond)
}

// At returns the same date at a time of day, which is less than Day.
func (c Calendar) At(microseconds int64) Calendar {
	c.Hour, c.Minute, c.Second, c.Microsecond = SplitTime(microseconds)
	return c
}

// SplitTime returns the parts of a TIME, without its sign.
func SplitTime(microseconds int64) (hour, minute, second, microsecond int) {
	n := magnitude(microseconds)
	seconds := n / 1e6
	return int(seconds / 3600), int(seconds / 60 % 60), int(seconds % 60), int(n % 1e6)
}

// IsLeapYear reports whether the year has a 29th of February. To MySQL the year 0 has none.
func IsLeapYear(year int) bool { return year%4 == 0 && (year%100 != 0 || year%400 == 0 && year != 0) }

// DaysInMonth returns the length of a month from 1 to 12.
func DaysInMonth(year, month int) int {
	if month == 2 && IsLeapYear(year) {
		return 29
	}
	return int([...]uint8{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}[month-1])
}

// Day numbers are those of TO_DAYS: 0000-01-01 is 1.
const (
	MaxDayNumber  = 3652424 // 9999-12-31
	unixDayNumber = 719528  // 1970-01-01
	// marchDayNumber is that of 0000-03-01, from which MySQL's calendar is the Gregorian one.
	marchDayNumber = 60
	daysIn400Years = 146097
)

// DayNumber returns the date as TO_DAYS counts it. A day past the end of its month runs on into the next.
func (c Calendar) DayNumber() int {
	switch {
	case c.Year == 0 && c.Month == 0:
		return 0
	case c.Year == 0 && c.Month <= 2:
		return 31*(c.Month-1) + c.Day
	case c.Month == 0:
		return gregorianDay(c.Year-1, 12, c.Day)
	default:
		return gregorianDay(c.Year, c.Month, c.Day)
	}
}

// FromDayNumber undoes DayNumber, for a number from 1 to MaxDayNumber.
func FromDayNumber(n int) Calendar {
	if n < marchDayNumber {
		n-- // MySQL's year 0 lacks the Gregorian leap day
	}
	year, month, day := gregorianDate(n)
	return Calendar{Year: year, Month: month, Day: day}
}

// gregorianDay counts in years that begin in March, so that a leap day comes last. It
// begins one cycle of 400 years early, which keeps every division's operand positive.
func gregorianDay(year, month, day int) int {
	if month <= 2 {
		year, month = year-1, month+12
	}
	y := uint(year + 400)
	return int(365*y+y/4-y/100+y/400) + (153*(month-3)+2)/5 + day - 1 + marchDayNumber - daysIn400Years
}

// gregorianDate undoes gregorianDay.
func gregorianDate(n int) (year, month, day int) {
	quarters := 4*uint32(n-marchDayNumber+daysIn400Years) + 3
	century, inCentury := quarters/daysIn400Years, quarters%daysIn400Years|3
	inYear := inCentury % 1461 / 4
	sinceMarch := (5*inYear + 2) / 153
	year, month, day = int(100*century+inCentury/1461)-400, int(sinceMarch)+3, int(inYear-(153*sinceMarch+2)/5)+1
	if month > 12 {
		return year + 1, month - 12, day
	}
	return year, month, day
}

// UnixMicro returns the microseconds since 1970 of a date that Exists, as package time counts them.
func (c Calendar) UnixMicro() int64 {
	return int64(gregorianDay(c.Year, c.Month, c.Day)-unixDayNumber)*Day + c.TimeOfDay()
}

// FromUnixMicro undoes UnixMicro, for the years 0 to 9999.
func FromUnixMicro(microseconds int64) Value {
	const origin = unixDayNumber + daysIn400Years
	n := uint64(microseconds + origin*Day)
	year, month, day := gregorianDate(int(n/uint64(Day)) - daysIn400Years)
	packed := int64(year)<<yearShift | int64(month)<<monthShift | int64(day)<<dayShift
	if inDay := int64(n % uint64(Day)); inDay != 0 {
		hour, minute, second, microsecond := SplitTime(inDay)
		packed |= int64(hour<<hourShift | minute<<minuteShift | second<<secondShift | microsecond)
	}
	return FromPacked(packed)
}

// Add returns the calendar some microseconds later, or false if that is outside the years 0 to 9999.
func (c Calendar) Add(microseconds int64) (Calendar, bool) {
	const end = (MaxDayNumber + 1) * Day
	if magnitude(microseconds) > uint64(end) {
		return c, false
	}
	n := int64(c.DayNumber())*Day + c.TimeOfDay() + microseconds
	if n < Day || n >= end {
		return c, false
	}
	return FromDayNumber(int(n / Day)).At(n % Day), true
}
