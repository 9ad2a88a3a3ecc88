package types

import (
	"bytes"
	"math"

	"redoubt/sql/sqlmode"
)

// A reading is a date or a time as a text or a number spells it, before sql_mode has judged it.
type reading struct {
	// value is NULL if nothing could be read.
	value Value
	// base is Date, Datetime or Time; or Timestamp if the value is in UTC, because an offset came with it.
	base Base
	// scale counts the digits that were given after the point.
	scale uint8
	flaw  flaw
}

// A flaw is what was wrong with a date or a time.
type flaw uint8

const (
	flawless   flaw = iota
	truncated       // not all of the text belongs to it
	tooGreat        // a number is beyond every TIME: a column takes the nearest, and a function none
	outOfRange      // a part is too great, or sql_mode forbids the date
)

// FullYear reads two digits as a year from 1970 to 2069.
func FullYear(short int) int { return 1970 + (short+30)%100 }

func isPunctuation(c byte) bool { return c > ' ' && c <= '~' && !isDigit(c) && (c|' ')-'a' >= 26 }

func startsWith(text []byte, c byte) bool { return len(text) > 0 && text[0] == c }

// startsWithField reports whether a text begins with a delimiter and then a digit.
func startsWithField(text []byte, delimiter byte) bool {
	return len(text) > 1 && text[0] == delimiter && isDigit(text[1])
}

// startsWithExponent reports whether a text begins as the end of 1e5 or 1E-5 does.
func startsWithExponent(text []byte) bool {
	if !startsWith(text, 'e') && !startsWith(text, 'E') {
		return false
	}
	return startsWithField(text, text[0]) || startsWithField(text[1:], '+') || startsWithField(text[1:], '-')
}

// smallNumber returns the value of digits, but no more than a bound far above any part of a date.
func smallNumber(digits []byte) int {
	n, _ := valueOfDigits(digits)
	return int(min(n, math.MaxUint32+1))
}

// microsecondsOf reads the digits after a point. The seventh rounds the rest, which may give a whole second.
func microsecondsOf(digits []byte, mode sqlmode.Mode) (microseconds int64, scale uint8) {
	kept := min(len(digits), MaxFraction)
	microseconds = int64(smallNumber(digits[:kept])) * int64(powersOfTen[MaxFraction-kept])
	if len(digits) > kept && digits[kept] >= '5' && !mode.Has(sqlmode.TimeTruncateFractional) {
		microseconds++
	}
	return microseconds, uint8(kept)
}

// dateFields are the numbers of a date's text, from the year to the second.
type dateFields struct {
	numbers [6]int
	count   int
	// shortYear is set for a year of two digits.
	shortYear bool
	// delimited is set if anything stood between the numbers, and spaced if a space did.
	delimited, spaced bool
}

// scanDateFields reads up to six numbers, with any punctuation between them or all run
// together. A space or a T may stand only between the date and the time.
func scanDateFields(text []byte) (f dateFields, rest []byte) {
	run := 0
	for run < len(text) && (isDigit(text[run]) || text[run] == 'T') {
		run++
	}
	runTogether := run == len(text) || text[run] == '.' && run > len("YYYY")
	width := len("YY")
	if run == len("YYYY") || run == len("YYYYMMDD") || run >= len("YYYYMMDDhhmmss") {
		width = len("YYYY")
	}
	for len(text) > 0 && isDigit(text[0]) {
		field := text
		if runTogether {
			field = text[:min(width, len(text))]
		}
		digits, _ := cutDigits(field)
		f.shortYear = f.shortYear || f.count == 0 && len(digits) == len("YY")
		f.numbers[f.count], text, width = smallNumber(digits), text[len(digits):], 2
		f.count++
		if f.count == len(f.numbers) {
			break
		}
		text = f.skipDelimiters(text)
	}
	return f, text
}

func (f *dateFields) skipDelimiters(text []byte) []byte {
	afterDate := f.count == 3
	if afterDate && startsWithField(text, 'T') {
		f.spaced = true
		return text[1:]
	}
	for len(text) > 0 && (isPunctuation(text[0]) || afterDate && isSpace(text[0])) {
		f.delimited, f.spaced = true, f.spaced || isSpace(text[0])
		text = text[1:]
	}
	return text
}

// parseDatetime reads a date, with or without a time, a fraction and an offset from UTC.
func parseDatetime(text []byte, mode sqlmode.Mode) (reading, dateFields) {
	text = trimLeadingSpace(text)
	for len(text) > 0 && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	f, rest := scanDateFields(text)
	var fraction []byte
	if f.count == len(f.numbers) && startsWith(rest, '.') {
		fraction, rest = cutDigits(rest[1:])
	}
	r := f.reading(fraction, mode)
	switch {
	case len(rest) == 0 || r.value.IsNull():
	case f.count == len(f.numbers) && len(rest) == len("+hh:mm") && (rest[0] == '+' || rest[0] == '-') && rest[3] == ':':
		r = r.withOffset(rest)
	case f.count == len(f.numbers) && string(rest) == "Z": // ISO 8601's name for UTC, which MySQL lacks
		r = r.withOffset([]byte("+00:00"))
	default:
		r.flaw = truncated
	}
	return r, f
}

func (f dateFields) reading(fraction []byte, mode sqlmode.Mode) reading {
	n := f.numbers
	c := Calendar{Year: n[0], Month: n[1], Day: n[2], Hour: n[3], Minute: n[4], Second: n[5]}
	microseconds, scale := microsecondsOf(fraction, mode)
	if f.shortYear && (c != Calendar{} || microseconds != 0) {
		c.Year = FullYear(c.Year)
	}
	if f.count < 3 || !c.InRange() {
		return reading{flaw: truncated}
	}
	r := reading{value: withFraction(c, microseconds), base: Datetime, scale: scale}
	if f.count == 3 {
		r.base = Date
	}
	if r.value.IsNull() {
		r.flaw = outOfRange
	}
	return r
}

// withFraction sets the microseconds of a calendar to at most a whole second. It returns NULL if there is no next second.
func withFraction(c Calendar, microseconds int64) Value {
	c.Microsecond = 0
	if inDay := c.TimeOfDay() + microseconds; inDay < Day {
		return NewDatetime(c.At(inDay))
	}
	if next, ok := c.Add(microseconds); ok && c.Exists() {
		return NewDatetime(next)
	}
	return Null
}

func (r reading) withOffset(text []byte) reading {
	offset, valid := parseOffset(text)
	c := r.value.Calendar()
	instant, inRange := c.Add(-offset)
	if !valid || string(text) == "-00:00" || !c.Exists() || !inRange {
		return reading{flaw: truncated}
	}
	r.value, r.base = NewDatetime(instant), Timestamp
	return r
}

// datetimeOfNumber reads YYMMDD, YYYYMMDD, YYMMDDhhmmss or YYYYMMDDhhmmss, less any zeros at the start.
func datetimeOfNumber(number numeral, mode sqlmode.Mode) reading {
	n, _ := valueOfDigits(number.whole)
	f := dateFields{count: 6}
	switch {
	case number.negative, n > 9999_99_99_999999:
		return reading{flaw: outOfRange}
	case n == 0:
	case n < 1_01, n > 69_12_31 && n < 70_01_01, n > 9999_12_31 && n < 1_01_000000:
		return reading{flaw: truncated}
	case n <= 9999_12_31:
		f.count, f.shortYear = 3, n <= 99_12_31
		n, number.fraction = n*1e6, nil
	default:
		f.shortYear = n <= 99_12_31_235959
	}
	for i := len(f.numbers) - 1; i > 0; i-- {
		f.numbers[i], n = int(n%100), n/100
	}
	f.numbers[0] = int(n)
	return f.reading(number.fraction, mode)
}

// parseTime reads [D ]hh[:mm[:ss]] or [[hh]mm]ss, with a sign and a fraction; or else a date that has a time.
func parseTime(text []byte, mode sqlmode.Mode) reading {
	text, negative := bytes.CutPrefix(trimLeadingSpace(text), []byte("-"))
	if len(text) >= len("YYMMDDhhmmss") {
		if r, f := parseDatetime(text, mode); f.count > 3 && (f.spaced || !f.delimited) {
			return r
		}
	}
	digits, rest := cutDigits(text)
	n := smallNumber(digits)
	if n > math.MaxUint32 || len(digits) == 0 && !startsWithField(rest, '.') && !startsWithField(rest, ':') {
		return reading{flaw: truncated}
	}
	clock := [3]int{n / 1e4, n / 100 % 100, n % 100}
	var hours, afterHours []byte
	if afterDays := trimLeadingSpace(rest); len(afterDays) > 1 {
		hours, afterHours = cutDigits(afterDays)
	}
	if len(hours) > 0 {
		n, rest = 24*n+smallNumber(hours), afterHours
	}
	if len(hours) > 0 || startsWithField(rest, ':') {
		clock = [3]int{n}
		for i := 1; i < len(clock) && startsWithField(rest, ':'); i++ {
			digits, rest = cutDigits(rest[1:])
			clock[i] = smallNumber(digits)
		}
	}
	var fraction []byte
	if startsWith(rest, '.') {
		fraction, rest = cutDigits(rest[1:])
	}
	if startsWithExponent(rest) {
		return reading{flaw: truncated}
	}
	r := timeOfClock(negative, clock, fraction, mode)
	if r.flaw == flawless && !isBlank(rest) {
		r.flaw = truncated
	}
	return r
}

// timeOfNumber reads hhmmss, or a date with a time if the number has so many digits.
func timeOfNumber(number numeral, mode sqlmode.Mode) reading {
	n, _ := valueOfDigits(number.whole)
	if n >= 1e10 {
		if r := datetimeOfNumber(number, mode); !r.value.IsNull() {
			return r
		}
	}
	if n > 838_59_59 {
		r := timeOfClock(number.negative, [3]int{839}, nil, mode)
		r.flaw = tooGreat
		return r
	}
	return timeOfClock(number.negative, [3]int{int(n / 1e4), int(n / 100 % 100), int(n % 100)}, number.fraction, mode)
}

// timeOfClock returns the TIME of hours, minutes and seconds, or the nearest that there is.
func timeOfClock(negative bool, clock [3]int, fraction []byte, mode sqlmode.Mode) reading {
	if clock[1] > 59 || clock[2] > 59 {
		return reading{flaw: outOfRange}
	}
	microseconds, scale := microsecondsOf(fraction, mode)
	microseconds += int64(min(clock[0], 1000))*Hour + int64(clock[1])*Minute + int64(clock[2])*Second
	r := reading{base: Time, scale: scale}
	if microseconds > MaxTime {
		microseconds, r.flaw = MaxTime, outOfRange
	}
	if negative {
		microseconds = -microseconds
	}
	r.value = NewTime(microseconds)
	return r
}
