package scalar

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/temporal"
)

// formats write and read dates by a layout such as %Y-%m-%d.
func formats() definitions {
	return definitions{
		"date_format": {2, 2, asText, func(in *evaluation) any {
			t := in.anyMoment(0)
			return in.format(t, t.Sub(midnight(t)), in.text(1))
		}, plain},
		"time_format": {2, 2, asText, func(in *evaluation) any { return in.format(types.ZeroTime, in.duration(0), in.text(1)) }, plain},
		"str_to_date": {2, 2, scannedType, scanDate, plain},
	}
}

// The letters that stand for parts of a date, and those of them that the zero date lacks.
const (
	dateLetters     = "YymcdeD" + calendarLetters
	calendarLetters = "MbWawjUuVvXx"
)

var shorthands = strings.NewReplacer("%%", "%%", "%T", "%H:%i:%s", "%r", "%h:%i:%s %p")

// weekModes holds the mode of WEEK for each letter that depends on one.
var weekModes = map[byte]int{'U': 0, 'u': 1, 'V': 2, 'X': 2, 'v': 3, 'x': 3}

func (in *evaluation) format(t time.Time, clock time.Duration, layout string) any {
	if layout = shorthands.Replace(layout); layout == "" || !in.fits(float64(len(layout))*float64(len("September"))/2) {
		return nil
	}
	var out []byte
	if clock < 0 {
		out, clock = append(out, '-'), -clock
	}
	for i := 0; i < len(layout); i++ {
		if layout[i] != '%' || i+1 == len(layout) {
			out = append(out, layout[i])
			continue
		}
		i++
		switch letter := layout[i]; {
		case t.Equal(types.ZeroTime) && strings.IndexByte(calendarLetters, letter) >= 0:
			return nil
		case strings.IndexByte(dateLetters, letter) >= 0:
			out = append(out, datePart(t, letter)...)
		default:
			out = append(out, clockPart(clock, letter)...)
		}
	}
	return in.string(string(out))
}

func padded(n, width int) string { return fmt.Sprintf("%0*d", width, n) }

func datePart(t time.Time, letter byte) string {
	switch year, month, day := partOf(t, time.Time.Year), partOf(t, month), partOf(t, time.Time.Day); letter {
	case 'Y':
		return padded(year, 4)
	case 'y':
		return padded(year%100, 2)
	case 'm':
		return padded(month, 2)
	case 'c':
		return strconv.Itoa(month)
	case 'd':
		return padded(day, 2)
	case 'e':
		return strconv.Itoa(day)
	case 'D':
		if day/10 == 1 || day%10 > 3 {
			return strconv.Itoa(day) + "th"
		}
		return strconv.Itoa(day) + [...]string{"th", "st", "nd", "rd"}[day%10]
	case 'M':
		return t.Format("January")
	case 'b':
		return t.Format("Jan")
	case 'W':
		return t.Format("Monday")
	case 'a':
		return t.Format("Mon")
	case 'w':
		return strconv.Itoa(int(t.Weekday()))
	case 'j':
		return padded(t.YearDay(), 3)
	case 'X', 'x':
		return padded(yearWeek(t, weekModes[letter])/100, 4)
	default:
		return padded(yearWeek(t, weekModes[letter])%100, 2)
	}
}

func clockPart(d time.Duration, letter byte) string {
	switch hour := int(d / time.Hour); letter {
	case 'H':
		return padded(hour, 2)
	case 'k':
		return strconv.Itoa(hour)
	case 'h', 'I':
		return padded((hour+11)%12+1, 2)
	case 'l':
		return strconv.Itoa((hour+11)%12 + 1)
	case 'i':
		return padded(int(d/time.Minute%60), 2)
	case 's', 'S':
		return padded(int(d/time.Second%60), 2)
	case 'f':
		return padded(int(d.Microseconds()%1e6), 6)
	case 'p':
		return [...]string{"AM", "PM"}[hour/12%2]
	default:
		return string([]byte{letter})
	}
}

func scannedType(_ *sql.Context, c *Call) sql.Type {
	layout, known := c.operands[1].literal.(string)
	has := func(letters string) bool {
		for _, after := range strings.Split(strings.ReplaceAll(layout, "%%", ""), "%")[1:] {
			if after != "" && strings.IndexByte(letters, after[0]) >= 0 {
				return true
			}
		}
		return false
	}
	digits := 0
	if !known || has("f") {
		digits = types.MaxDatetimePrecision
	}
	switch timed := has("HkhIlisSfpTr"); {
	case !known, timed && has(dateLetters):
		return datetimeType(digits)
	case timed:
		return TimeType(digits)
	default:
		return types.Date
	}
}

// A dateScanner is the state of STR_TO_DATE.
type dateScanner struct {
	text  string
	wrong bool
	// parts holds what has been read, by the usual letter for it.
	parts map[byte]int
}

func (s *dateScanner) number(width, most int) (n int) {
	count := min(len(s.text)-len(strings.TrimLeft(s.text, "0123456789")), width)
	n, err := strconv.Atoi(s.text[:count])
	s.text, s.wrong = s.text[count:], s.wrong || err != nil || n > most
	return n
}

// word reads one of the names that a function gives for the numbers from first to last.
func (s *dateScanner) word(first, last int, name func(int) string) int {
	rest := strings.TrimLeftFunc(s.text, unicode.IsLetter)
	word := strings.ToLower(s.text[:len(s.text)-len(rest)])
	for n := first; n <= last; n++ {
		if full := strings.ToLower(name(n)); word == full || len(word) >= 3 && strings.HasPrefix(full, word) {
			s.text = rest
			return n
		}
	}
	s.wrong = true
	return 0
}

func (s *dateScanner) scan(letter byte) {
	switch before := len(s.text); letter {
	case 'Y', 'X', 'x':
		if s.parts['Y'] = s.number(4, lastYear); before-len(s.text) <= 2 {
			s.parts['Y'] = temporal.FullYear(s.parts['Y'])
		}
	case 'y':
		s.parts['Y'] = temporal.FullYear(s.number(2, 99))
	case 'm', 'c':
		s.parts['m'] = s.number(2, 12)
	case 'M', 'b':
		s.parts['m'] = s.word(1, 12, func(n int) string { return time.Month(n).String() })
	case 'd', 'e':
		s.parts['d'] = s.number(2, 31)
	case 'D':
		s.parts['d'] = s.number(2, 31)
		s.text = s.text[min(len("th"), len(s.text)):]
	case 'j':
		s.parts['j'] = s.number(3, 366)
	case 'W', 'a':
		s.parts['w'] = s.word(0, 6, func(n int) string { return time.Weekday(n).String() })
	case 'w':
		s.parts['w'] = s.number(1, 6)
	case 'U', 'u', 'V', 'v':
		s.parts['U'], s.parts['u'] = s.number(2, 53), weekModes[letter]
	case 'H', 'k':
		s.parts['H'] = s.number(2, 23)
	case 'h', 'I', 'l':
		s.parts['h'] = s.number(2, 12)
		s.wrong = s.wrong || s.parts['h'] == 0
	case 'p':
		_, twelve := s.parts['h']
		s.parts['p'] = s.word(0, 1, func(n int) string { return [...]string{"AM", "PM"}[n] })
		s.wrong = s.wrong || !twelve
	case 'i':
		s.parts['i'] = s.number(2, 59)
	case 's', 'S':
		s.parts['s'] = s.number(2, 59)
	case 'f':
		s.parts['f'] = s.number(6, 999999)
		s.parts['f'] *= int(temporal.Unit(before - len(s.text)).Microseconds())
	case '#':
		s.text = strings.TrimLeftFunc(s.text, unicode.IsDigit)
	case '@':
		s.text = strings.TrimLeftFunc(s.text, unicode.IsLetter)
	case '.':
		s.text = strings.TrimLeftFunc(s.text, unicode.IsPunct)
	default:
		s.expect(letter)
	}
}

func (s *dateScanner) expect(b byte) {
	s.text, s.wrong = s.text[1:], s.wrong || s.text[0] != b
}

// date returns the day that has been read, and whether the calendar has it.
func (s *dateScanner) date() (time.Time, bool) {
	year, hasYear := s.parts['Y']
	week, hasWeek := s.parts['U']
	if weekday, hasWeekday := s.parts['w']; hasWeek && hasWeekday {
		mode := s.parts['u']
		return firstWeek(year, mode).AddDate(0, 0, 7*(week-1)+(weekday+7-mode&mondayFirst)%7), hasYear
	}
	if s.parts['j'] > 0 {
		return date(year, 1, s.parts['j']), hasYear
	}
	t := date(year, s.parts['m'], s.parts['d'])
	return t, hasYear && s.parts['m'] > 0 && t.Day() == s.parts['d']
}

func scanDate(in *evaluation) any {
	s, layout := dateScanner{text: in.text(0), parts: map[byte]int{}}, shorthands.Replace(in.text(1))
	for i := 0; i < len(layout) && !s.wrong; i++ {
		switch s.text = strings.TrimSpace(s.text); {
		case s.text == "", unicode.IsSpace(rune(layout[i])) && layout[i] < unicode.MaxASCII:
		case layout[i] == '%' && i+1 < len(layout):
			i++
			s.scan(layout[i])
		default:
			s.expect(layout[i])
		}
	}
	seconds := ((s.parts['H']+s.parts['h']%12+12*s.parts['p'])*60+s.parts['i'])*60 + s.parts['s']
	clock := time.Duration(seconds)*time.Second + time.Duration(s.parts['f'])*time.Microsecond
	t, exists := s.date()
	if s.wrong || !exists && in.kind != timeKind {
		return in.null(sqlerr.WrongValueForType, "Incorrect datetime value: '%.128s' for function str_to_date", in.text(0))
	}
	if s.text != "" {
		in.truncated("datetime", 0)
	}
	if in.kind == timeKind {
		return in.timespan(clock)
	}
	return in.datetime(t.Add(clock))
}
