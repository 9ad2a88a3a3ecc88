package compute

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/adapter/syntax"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// Zone returns the session's time zone, or nil for UTC.
func Zone(ctx *sql.Context) *time.Location {
	if s := session.From(ctx); s != nil {
		return s.Settings().Zone
	}
	return nil
}

// datetime converts a value for a DATE, DATETIME or TIMESTAMP column.
func (a *Assigner) datetime(ctx *sql.Context, c *catalog.Column, v any) (codec.Value, error) {
	moment := readMoment(ctx, v)
	wrong := func(nearest codec.Value) (codec.Value, error) {
		return nearest, a.Forgive(ctx, a.incorrect(sqlerr.WrongValue, c, v))
	}
	switch moment.form {
	case noDate:
		return wrong(codec.ZeroDate)
	case zeroDate:
		if !a.Stored && sql.LoadSqlMode(ctx).ModeEnabled("NO_ZERO_DATE") {
			return wrong(codec.ZeroDate)
		}
		return codec.ZeroDate, nil
	case partialDate, impossibleDate:
		mode := sql.LoadSqlMode(ctx)
		if c.Field.IsTimestamp() || moment.form == partialDate && mode.ModeEnabled("NO_ZERO_IN_DATE") ||
			moment.form == impossibleDate && !mode.ModeEnabled("ALLOW_INVALID_DATES") {
			return wrong(codec.ZeroDate)
		}
		// MySQL would keep it, so a warning would lose data.
		return codec.Value{}, syntax.Unsupported("storing a date that is not in the calendar, such as " + strconv.Quote(textOf(ctx, v)))
	case calendarDate:
	}
	t, shown := moment.within(Zone(ctx), c.Field.IsTimestamp())
	if types.IsDateType(c.Field.Type) {
		t = t.Truncate(24 * time.Hour)
	} else {
		t = t.Round(unit(c.Field.Type.(sql.DatetimeType).Precision()))
	}
	switch {
	case t.Year() > 9999, c.Field.IsTimestamp() && (t.Unix() < 1 || t.Unix() > math.MaxInt32):
		return wrong(codec.ZeroDate)
	case !shown, moment.trailing:
		return wrong(codec.Int(t.UnixMicro()))
	}
	return codec.Int(t.UnixMicro()), nil
}

func unit(decimals int) time.Duration { return time.Second / time.Duration(math.Pow10(decimals)) }

// A dateForm is what a text turns out to be.
type dateForm uint8

const (
	noDate dateForm = iota
	zeroDate
	partialDate    // its month or day is zero
	impossibleDate // its month has no such day
	calendarDate
)

// A moment is a date and time as a statement gave it.
type moment struct {
	form dateForm
	// reading is the clock's, or the instant if the text had an offset.
	reading time.Time
	offset  bool
	// trailing says that something else followed it.
	trailing bool
}

// within returns the instant for a TIMESTAMP, and otherwise the zone's reading.
func (m moment) within(zone *time.Location, instant bool) (_ time.Time, shown bool) {
	switch {
	case instant && !m.offset:
		return codec.Instant(zone, m.reading)
	case !instant && m.offset && zone != nil:
		_, seconds := m.reading.In(zone).Zone()
		return m.reading.Add(time.Duration(seconds) * time.Second), true
	default:
		return m.reading, true
	}
}

func readMoment(ctx *sql.Context, v any) moment {
	switch v := v.(type) {
	case time.Time:
		if v.Equal(types.ZeroTime) {
			return moment{form: zeroDate}
		}
		return moment{form: calendarDate, reading: v.UTC()}
	case types.Timespan:
		year, month, day := ctx.QueryTime().In(cmp.Or(Zone(ctx), time.UTC)).Date()
		return moment{form: calendarDate, reading: time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Add(v.AsTimeDuration())}
	case string, []byte:
		return parseMoment(textOf(ctx, v))
	case sql.JSONWrapper:
		return parseMoment(strings.Trim(textOf(ctx, v), `"`))
	}
	// A number has lost the zeros that it began with.
	whole, fraction, _ := strings.Cut(textOf(ctx, v), ".")
	for _, length := range []int{6, 8, 12, 14} {
		if len(whole) <= length && !strings.HasPrefix(whole, "-") {
			return parseMoment(strings.TrimSuffix(strings.Repeat("0", length-len(whole))+whole+"."+fraction, "."))
		}
	}
	return moment{}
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
	return (time.Duration(n) * unit(count)).Round(time.Microsecond), strings.TrimLeft(rest, "0123456789")
}

// parseMoment reads MySQL's forms: up to six numbers with any punctuation
// between them, or all run together.
func parseMoment(text string) (m moment) {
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
		return moment{form: zeroDate}
	}
	if widths[0] == 2 {
		parts[0] = fullYear(parts[0])
	}
	m.reading = time.Date(parts[0], time.Month(parts[1]), parts[2], parts[3], parts[4], parts[5], 0, time.UTC)
	switch m.form = calendarDate; {
	case parts[1] == 0 || parts[2] == 0:
		m.form = partialDate
	case m.reading.Day() != parts[2]:
		m.form = impossibleDate
	}
	if zone, err := time.Parse("Z07:00", text); err == nil && found == len(parts) {
		_, seconds := zone.Zone()
		part, m.offset, text = part-time.Duration(seconds)*time.Second, true, ""
	}
	m.reading, m.trailing = m.reading.Add(part), text != ""
	return m
}

// fullYear reads two digits as a year from 1970 to 2069.
func fullYear(short int) int { return 1970 + (short+30)%100 }

// longestTime is 838:59:59.
const longestTime = 839*time.Hour - time.Second

// duration converts a value for a TIME column.
func (a *Assigner) duration(ctx *sql.Context, c *catalog.Column, v any) (codec.Value, error) {
	var d time.Duration
	valid := true
	switch v := v.(type) {
	case types.Timespan:
		d = v.AsTimeDuration()
	case time.Time:
		d = v.Sub(v.Truncate(24 * time.Hour))
	default:
		d, valid = parseDuration(textOf(ctx, v))
	}
	d = d.Round(unit(c.Field.Style.Decimals))
	stored := codec.Int(min(max(d, -longestTime), longestTime).Microseconds())
	if !valid || d.Abs() > longestTime {
		return stored, a.Forgive(ctx, a.incorrect(sqlerr.WrongValue, c, v))
	}
	return stored, nil
}

// parseDuration reads [D ]HH[:MM[:SS]], [[HH]MM]SS, or the time of a date.
func parseDuration(text string) (_ time.Duration, valid bool) {
	if m := parseMoment(text); m.form == calendarDate && len(text) >= len("YYMMDDHHMMSS") && !m.trailing && !strings.Contains(text[:5], ":") {
		return m.reading.Sub(m.reading.Truncate(24 * time.Hour)), true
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

// year converts a value for a YEAR column.
func (a *Assigner) year(ctx *sql.Context, c *catalog.Column, v any) (codec.Value, error) {
	if t, ok := v.(time.Time); ok {
		v = t.Year()
	}
	_, quoted := v.(string)
	text := strings.TrimSpace(textOf(ctx, v))
	exact, err := strconv.ParseFloat(text, 64)
	switch n := math.Round(exact); {
	case err != nil:
		return codec.Uint(0), a.Forgive(ctx, a.incorrect(sqlerr.WrongValueForField, c, v))
	case n == 0 && (!quoted || len(text) == len("0000")), n >= 1901 && n <= 2155:
		return codec.Uint(uint64(n)), nil
	case n >= 0 && n < 100:
		return codec.Uint(uint64(fullYear(int(n)))), nil
	default:
		return codec.Uint(0), a.outOfRange(ctx, c)
	}
}
