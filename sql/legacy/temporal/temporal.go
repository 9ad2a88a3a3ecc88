// Package temporal reads dates and times in the forms that MySQL takes.
package temporal

import (
	"math"
	"strings"
	"time"
)

// Unit returns the least time that so many fractional digits can show.
func Unit(decimals int) time.Duration { return time.Second / time.Duration(math.Pow10(decimals)) }

// A Form is what a text turns out to be.
type Form uint8

// The forms.
const (
	NoDate Form = iota
	ZeroDate
	PartialDate    // its month or day is zero
	ImpossibleDate // its month has no such day
	CalendarDate
)

// A Moment is a date and time as a statement gave it.
type Moment struct {
	Form Form
	// Reading is the clock's, or the instant if the text had an offset.
	Reading time.Time
	Offset  bool
	// Trailing says that something else followed it.
	Trailing bool
}

// digits cuts at most limit leading digits from text.
func digits(text string, limit int) (n, count int, rest string) {
	for count < min(len(text), limit) && '0' <= text[count] && text[count] <= '9' {
		n, count = 10*n+int(text[count]-'0'), count+1
	}
	return n, count, text[count:]
}

// fraction cuts a point and its digits from text, and rounds them to microseconds.
func fraction(text string) (_ time.Duration, rest string) {
	if !strings.HasPrefix(text, ".") {
		return 0, text
	}
	n, count, rest := digits(text[1:], 9)
	return (time.Duration(n) * Unit(count)).Round(time.Microsecond), strings.TrimLeft(rest, "0123456789")
}

// ParseMoment reads MySQL's forms: up to six numbers with any punctuation
// between them, or all run together.
func ParseMoment(text string) (m Moment) {
	const punctuation = "!\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~"
	text = strings.TrimSpace(text)
	_, run, _ := digits(text, 15)
	widths := [...]int{4, 2, 2, 2, 2, 2}
	if run > 4 && run != 8 && run != 14 {
		widths[0] = 2
	}
	var parts [len(widths)]int
	found := 0
	for rest := text; found < len(parts); found++ {
		n, count, after := digits(rest, widths[found])
		if count == 0 {
			break
		}
		if found == 0 {
			widths[0] = count
		}
		parts[found], text, rest = n, after, after
		if found == 2 {
			rest = strings.TrimPrefix(strings.TrimLeft(rest, " "), "T")
		}
		if run <= 4 {
			rest = strings.TrimLeft(rest, punctuation)
		}
	}
	part, text := fraction(text)
	if found < 3 || parts[1] > 12 || parts[2] > 31 || parts[3] > 23 || parts[4] > 59 || parts[5] > 59 {
		return m
	}
	if parts == [len(parts)]int{} && part == 0 {
		return Moment{Form: ZeroDate}
	}
	if widths[0] == 2 {
		parts[0] = FullYear(parts[0])
	}
	m.Reading = time.Date(parts[0], time.Month(parts[1]), parts[2], parts[3], parts[4], parts[5], 0, time.UTC)
	switch m.Form = CalendarDate; {
	case parts[1] == 0 || parts[2] == 0:
		m.Form = PartialDate
	case m.Reading.Day() != parts[2]:
		m.Form = ImpossibleDate
	}
	if zone, err := time.Parse("Z07:00", text); err == nil && found == len(parts) {
		_, seconds := zone.Zone()
		part, m.Offset, text = part-time.Duration(seconds)*time.Second, true, ""
	}
	m.Reading, m.Trailing = m.Reading.Add(part), text != ""
	return m
}

// FullYear reads two digits as a year from 1970 to 2069.
func FullYear(short int) int { return 1970 + (short+30)%100 }

// LongestTime is 838:59:59.
const LongestTime = 839*time.Hour - time.Second

// ParseDuration reads [D ]HH[:MM[:SS]], [[HH]MM]SS, or the time of a date.
func ParseDuration(text string) (_ time.Duration, valid bool) {
	if m := ParseMoment(text); m.Form == CalendarDate && len(text) >= len("YYMMDDHHMMSS") && !m.Trailing && !strings.Contains(text[:5], ":") {
		return m.Reading.Sub(m.Reading.Truncate(24 * time.Hour)), true
	}
	text, negative := strings.CutPrefix(strings.TrimSpace(text), "-")
	hours, count, text := digits(text, 10)
	var minutes, seconds int
	days := strings.HasPrefix(text, " ")
	if days {
		var more int
		more, _, text = digits(text[1:], 2)
		hours = 24*hours + more
	}
	if rest, colon := strings.CutPrefix(text, ":"); colon {
		minutes, _, text = digits(rest, 2)
		if rest, colon = strings.CutPrefix(text, ":"); colon {
			seconds, _, text = digits(rest, 2)
		}
	} else if !days {
		hours, minutes, seconds = hours/10000, hours/100%100, hours%100
	}
	if count == 0 || minutes > 59 || seconds > 59 {
		return 0, false
	}
	d, text := fraction(text)
	d += time.Duration(3600*min(hours, 1000)+60*minutes+seconds) * time.Second
	if negative {
		d = -d
	}
	return d, text == ""
}

// ParseNumber reads a date that was given as a number, and so has lost the zeros that it began with.
func ParseNumber(text string) Moment {
	whole, fraction, _ := strings.Cut(text, ".")
	for _, length := range []int{6, 8, 12, 14} {
		if len(whole) <= length && !strings.HasPrefix(whole, "-") {
			return ParseMoment(strings.TrimSuffix(strings.Repeat("0", length-len(whole))+whole+"."+fraction, "."))
		}
	}
	return Moment{}
}
