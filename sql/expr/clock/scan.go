package clock

import (
	"bytes"
	"strings"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
)

func bindStrToDate(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	t, layout := types.DatetimeType(types.MaxFraction), b.AsText(args[1])
	known, constant, err := b.ValueOf(layout)
	if err != nil {
		return nil, err
	}
	if constant && !known.IsNull() {
		t = scannedType(known.Bytes())
	}
	return b.Binary(name, t, b.AsText(args[0]), layout, func(c *expr.Context, text, layout types.Value) (types.Value, error) {
		s := scanner{text: text.Bytes(), week: -1, weekYear: -1}
		v := types.Null
		if s.scan(layout.Bytes()) && s.settle() {
			v = s.value(c.Mode, t)
		}
		if v.IsNull() {
			c.Doubt(sqlerr.New(sqlerr.WrongValueForType, "%v for function %s", types.IncorrectValue("datetime", text.Bytes()), name))
		} else if len(bytes.TrimSpace(s.text)) > 0 {
			c.Doubt(types.TruncatedValue(t.Name(), text.Bytes()))
		}
		return v, nil
	}), nil
}

// scannedType returns a DATE, a TIME or a DATETIME, as the letters of a layout call for. A day alone adds to the hours of a TIME.
func scannedType(layout []byte) types.Type {
	var hasDate, hasTime bool
	scale := 0
	for i := 0; i+1 < len(layout); i++ {
		if layout[i] != '%' {
			continue
		}
		i++
		hasDate = hasDate || strings.IndexByte("MVUXYWabcjmvuxyw", layout[i]) >= 0
		hasTime = hasTime || strings.IndexByte("HISThiklrsf", layout[i]) >= 0
		if layout[i] == 'f' {
			scale = types.MaxFraction
		}
	}
	switch {
	case !hasTime:
		return types.DateType
	case !hasDate:
		return types.TimeType(scale)
	default:
		return types.DatetimeType(scale)
	}
}

// A scanner reads a text by a layout. The parts that the text lacks stay zero.
type scanner struct {
	// text is what has not been read.
	text []byte
	types.Calendar
	// twelveHours is set if Hour is from 1 to 12, and half is then 1 for PM.
	twelveHours bool
	half        int
	// dayOfYear and weekday, which is 1 for Monday, are 0 until they are read. week and weekYear are -1.
	dayOfYear, weekday, week, weekYear int
	weekMode, weekYearMode             weekMode
}

func (s *scanner) scan(layout []byte) bool {
	for i := 0; i < len(layout); i++ {
		s.skip(isSpace)
		switch {
		case len(s.text) == 0:
			return true
		case layout[i] == '%' && i+1 < len(layout):
			i++
			if !s.part(layout[i]) {
				return false
			}
		case isSpace(rune(layout[i])):
		case s.text[0] == layout[i]:
			s.text = s.text[1:]
		default:
			return false
		}
	}
	return true
}

func (s *scanner) part(letter byte) bool {
	switch letter {
	case 'Y', 'y':
		return s.year(letter == 'y')
	case 'm', 'c':
		return s.number(&s.Month, 2)
	case 'M':
		return s.name(&s.Month, english.months)
	case 'b':
		return s.name(&s.Month, english.shortMonths)
	case 'd', 'e':
		return s.number(&s.Day, 2)
	case 'D':
		ok := s.number(&s.Day, 2)
		s.text = s.text[min(len(s.text), len("th")):]
		return ok
	case 'H', 'k', 'h', 'I', 'l':
		s.twelveHours = letter != 'H' && letter != 'k'
		return s.number(&s.Hour, 2)
	case 'i':
		return s.number(&s.Minute, 2)
	case 's', 'S':
		return s.number(&s.Second, 2)
	case 'f':
		return s.fraction()
	case 'p':
		return s.halfOfDay()
	case 'T':
		return s.scan(clock24)
	case 'r':
		return s.scan(clock12)
	case '.':
		s.skip(isPunctuation)
	case '@':
		s.skip(isLetter)
	case '#':
		s.skip(isDigit)
	default:
		return s.countedPart(letter)
	}
	return true
}

// countedPart reads a part from which the date must be worked out.
func (s *scanner) countedPart(letter byte) bool {
	switch letter {
	case 'j':
		return s.number(&s.dayOfYear, 3)
	case 'W':
		return s.name(&s.weekday, english.days)
	case 'a':
		return s.name(&s.weekday, english.shortDays)
	case 'w':
		ok := s.number(&s.weekday, 1) && s.weekday < 7
		s.weekday = (s.weekday+6)%7 + 1
		return ok
	case 'U', 'u', 'V', 'v':
		s.weekMode = weekModes[letter]
		return s.number(&s.week, 2) && s.week <= 53 && (s.week > 0 || s.weekMode&acrossYears == 0)
	case 'X', 'x':
		s.weekYearMode = weekModes[letter]
		return s.number(&s.weekYear, 4)
	default:
		return false
	}
}

func isSpace(r rune) bool { return r == ' ' || r >= '\t' && r <= '\r' }

func isLetter(r rune) bool { return r|' ' >= 'a' && r|' ' <= 'z' }

func isPunctuation(r rune) bool { return r > ' ' && r <= '~' && !isDigit(r) && !isLetter(r) }

func hasPrefix(text []byte, word string) bool {
	return len(text) >= len(word) && strings.EqualFold(string(text[:len(word)]), word)
}

func (s *scanner) skip(class func(rune) bool) { s.text = bytes.TrimLeftFunc(s.text, class) }

// digits reads at most so many, and returns how many there were.
func (s *scanner) digits(into *int, most int) int {
	count := 0
	for *into = 0; count < min(most, len(s.text)) && isDigit(rune(s.text[count])); count++ {
		*into = 10**into + int(s.text[count]-'0')
	}
	s.text = s.text[count:]
	return count
}

func (s *scanner) number(into *int, most int) bool { return s.digits(into, most) > 0 }

func (s *scanner) year(short bool) bool {
	most := 4
	if short {
		most = 2
	}
	count := s.digits(&s.Year, most)
	if count <= 2 {
		s.Year = types.FullYear(s.Year)
	}
	return count > 0
}

func (s *scanner) fraction() bool {
	count := s.digits(&s.Microsecond, types.MaxFraction)
	for range types.MaxFraction - count {
		s.Microsecond *= 10
	}
	return count > 0
}

func (s *scanner) halfOfDay() bool {
	for i, half := range halves {
		if s.twelveHours && hasPrefix(s.text, half) {
			s.half, s.text = i, s.text[len(half):]
			return true
		}
	}
	return false
}

// name reads a word that begins just one of the names, and stores that one's position from 1.
func (s *scanner) name(into *int, names []string) bool {
	start := s.text
	s.skip(isLetter)
	word, matches := string(start[:min(len(start)-len(s.text), longestName)]), 0
	for i, name := range names {
		if hasPrefix([]byte(name), word) {
			*into, matches = i+1, matches+1
		}
	}
	return matches == 1
}

// settle works out the parts that were given in a roundabout way.
func (s *scanner) settle() bool {
	if s.twelveHours {
		if s.Hour < 1 || s.Hour > 12 {
			return false
		}
		s.Hour = s.Hour%12 + 12*s.half
	}
	if s.dayOfYear > 0 && !s.moveTo(newYear(s.Year)+s.dayOfYear-1) {
		return false
	}
	if s.week < 0 || s.weekday == 0 {
		return s.InRange()
	}
	// %V and %v need the %X or %x that goes with them, and %U and %u must have neither.
	year := s.Year
	if s.weekMode&acrossYears != 0 || s.weekYear >= 0 {
		if s.weekYearMode != s.weekMode {
			return false
		}
		year = s.weekYear
	}
	inWeek := s.weekday % 7
	if s.weekMode&fromMonday != 0 {
		inWeek = s.weekday - 1
	}
	return s.moveTo(s.weekMode.firstWeek(year)+7*(s.week-1)+inWeek) && s.InRange()
}

func (s *scanner) moveTo(dayNumber int) bool {
	if dayNumber < 1 || dayNumber > types.MaxDayNumber {
		return false
	}
	date := types.FromDayNumber(dayNumber)
	s.Year, s.Month, s.Day = date.Year, date.Month, date.Day
	return true
}

// value returns what was read as a value of a type, or NULL if the mode forbids that date.
func (s *scanner) value(mode sqlmode.Mode, t types.Type) types.Value {
	if t.Base == types.Time {
		return types.NewTime(int64(s.Day)*types.Day + s.TimeOfDay())
	}
	v := types.NewDatetime(s.Calendar)
	if !types.AllowsDate(mode, v) || mode.Has(sqlmode.NoZeroDate) && (s.Year == 0 || s.HasZeroPart()) {
		return types.Null
	}
	return v
}
