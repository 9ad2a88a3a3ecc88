package scalar

import (
	"cmp"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/temporal"
)

const (
	day           = 24 * time.Hour
	secondsPerDay = 24 * 60 * 60
	// epochDay is TO_DAYS('1970-01-01').
	epochDay = 719528
	lastYear = 9999
)

func dates() definitions {
	// A part of the zero date is 0, and what must be counted from it is NULL.
	part := func(of func(time.Time) int) definition {
		return definition{1, 1, asInt, func(in *evaluation) any { return int32(partOf(in.anyMoment(0), of)) }, plain}
	}
	counted := func(of func(time.Time) int) definition {
		return definition{1, 1, asInt, func(in *evaluation) any { return int32(of(in.moment(0))) }, plain}
	}
	return definitions{
		"year":           part(time.Time.Year),
		"quarter":        part(quarter),
		"month":          part(month),
		"day,dayofmonth": part(time.Time.Day),
		"dayofyear":      counted(time.Time.YearDay),
		"dayofweek":      counted(func(t time.Time) int { return int(t.Weekday()) + 1 }),
		"weekday":        counted(func(t time.Time) int { return (int(t.Weekday()) + 6) % 7 }),
		"weekofyear":     counted(func(t time.Time) int { return yearWeek(t, 3) % 100 }),
		"to_days":        counted(dayNumber),
		"to_seconds":     {1, 1, asBigint, func(in *evaluation) any { return in.moment(0).Unix() + epochDay*secondsPerDay }, plain},
		"week":           {1, 2, asInt, func(in *evaluation) any { return int32(yearWeek(in.moment(0), in.weekMode()) % 100) }, plain},
		"yearweek":       {1, 2, asInt, func(in *evaluation) any { return int32(yearWeek(in.moment(0), in.weekMode()|weekOfItsYear)) }, plain},
		"dayname":        {1, 1, asText, func(in *evaluation) any { return in.string(in.moment(0).Weekday().String()) }, plain},
		"monthname":      {1, 1, asText, func(in *evaluation) any { return in.string(in.moment(0).Month().String()) }, plain},
		"date":           {1, 1, asDate, first, plain},
		"last_day":       {1, 1, asDate, func(in *evaluation) any { return lastDay(in.moment(0)) }, plain},
		"from_days":      {1, 1, asDate, fromDays, plain},
		"makedate":       {2, 2, asDate, makeDate, plain},
		"datediff":       {2, 2, asInt, func(in *evaluation) any { return int32(dayNumber(in.moment(0)) - dayNumber(in.moment(1))) }, plain},
		"period_add":     {2, 2, asBigint, addToPeriod, plain},
		"period_diff":    {2, 2, asBigint, func(in *evaluation) any { return int64(in.period(0) - in.period(1)) }, plain},
		"timestamp":      {1, 2, datetimeOfAll, timestamp, plain},
	}
}

// anyMoment gives an argument as a date and time, which may be the zero date.
func (in *evaluation) anyMoment(i int) time.Time {
	switch v := in.values[i].(type) {
	case time.Time:
		return v
	case types.Timespan:
		return midnight(in.now()).Add(v.AsTimeDuration())
	}
	var m temporal.Moment
	if text := in.text(i); in.operands[i].kind.within(numberKinds) {
		m = temporal.ParseNumber(text)
	} else {
		m = temporal.ParseMoment(strings.Trim(text, `"`))
	}
	switch {
	case m.Form == temporal.ZeroDate:
		return types.ZeroTime
	case m.Form != temporal.CalendarDate:
		in.null(sqlerr.WrongValue, "Incorrect datetime value: '%.128s'", in.text(i))
	case m.Offset:
		return reading(m.Reading, in.zone())
	case m.Trailing:
		in.truncated("datetime", i)
	}
	return m.Reading
}

// moment gives an argument as a date of the calendar.
func (in *evaluation) moment(i int) time.Time {
	t := in.anyMoment(i)
	if t.Equal(types.ZeroTime) {
		in.null(sqlerr.WrongValue, "Incorrect datetime value: '%.128s'", in.text(i))
	}
	return t
}

// datetime returns a result that must lie within the years that MySQL has.
func (in *evaluation) datetime(t time.Time) time.Time {
	if (t.Year() < 0 || t.Year() > lastYear) && !t.Equal(types.ZeroTime) {
		in.overflow()
	}
	return t
}

func (in *evaluation) overflow() any {
	return in.null(sqlerr.DatetimeOverflow, "Datetime function: datetime field overflow")
}

func datetimeOfAll(_ *sql.Context, c *Call) sql.Type { return datetimeType(digitsOf(c.operands...)) }

func partOf(t time.Time, of func(time.Time) int) int {
	if t.Equal(types.ZeroTime) {
		return 0
	}
	return of(t)
}

func month(t time.Time) int          { return int(t.Month()) }
func quarter(t time.Time) int        { return (month(t) + 2) / 3 }
func midnight(t time.Time) time.Time { return t.Truncate(day) }
func dayNumber(t time.Time) int      { return int(midnight(t).Unix()/secondsPerDay) + epochDay }
func lastDay(t time.Time) time.Time  { return date(t.Year(), month(t)+1, 0) }

func date(year, month, day int) time.Time {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
}

// The bits of a mode of WEEK.
const (
	mondayFirst = 1 << iota
	// weekOfItsYear counts the days before week 1 with the year before, and not as week 0.
	weekOfItsYear
	// otherFirstWeek swaps the rules for week 1: that it has four days of the year, or that it is whole.
	otherFirstWeek
)

func (in *evaluation) weekMode() int {
	if in.has(1) {
		return in.count(1)
	}
	return 0
}

// firstWeek returns the day on which week 1 of a year begins.
func firstWeek(year, mode int) time.Time {
	newYear := date(year, 1, 1)
	before := (int(newYear.Weekday()) + 7 - mode&mondayFirst) % 7
	if fourDays := (mode&mondayFirst != 0) != (mode&otherFirstWeek != 0); before == 0 || fourDays && before < 4 {
		return newYear.AddDate(0, 0, -before)
	}
	return newYear.AddDate(0, 0, 7-before)
}

// yearWeek returns YYYYWW.
func yearWeek(t time.Time, mode int) int {
	year := t.Year()
	if mode&weekOfItsYear != 0 && year > 0 && t.Before(firstWeek(year, mode)) {
		year--
	} else if mode&weekOfItsYear != 0 && !t.Before(firstWeek(year+1, mode)) {
		year++
	}
	return 100*year + (dayNumber(t)-dayNumber(firstWeek(year, mode))+7)/7
}

func fromDays(in *evaluation) any {
	if t := date(1970, 1, 1+in.count(0)-epochDay); t.Year() > 0 {
		return in.datetime(t)
	}
	return types.ZeroTime
}

func makeDate(in *evaluation) any {
	year, days := in.count(0), in.count(1)
	if year < 0 || days < 1 {
		return nil
	}
	if year < 100 {
		year = temporal.FullYear(year)
	}
	return in.datetime(date(year, 1, days))
}

// period gives YYYYMM or YYMM as a count of months.
func (in *evaluation) period(i int) int {
	n := in.count(i)
	year, month := n/100, n%100
	if n <= 0 || month < 1 || month > 12 {
		in.fail(sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to %s", in.name))
	} else if year < 100 {
		year = temporal.FullYear(year)
	}
	return 12*year + month - 1
}

func addToPeriod(in *evaluation) any {
	months := in.period(0) + in.count(1)
	return int64(months/12*100 + months%12 + 1)
}

func timestamp(in *evaluation) any {
	if !in.has(1) {
		return first(in)
	}
	return in.datetime(in.moment(0).Add(in.duration(1)))
}

// isDateOnly reports whether an argument that is a date was written without a time.
func (in *evaluation) isDateOnly(i int) bool {
	text := strings.TrimSpace(in.text(i))
	longest := cmp.Or(len("YYYY-MM-DD")*min(len(strings.Trim(text, "0123456789")), 1), len("YYYYMMDD"))
	return len(text) <= longest && !strings.Contains(text, " ")
}

// momentText is the result of a function that was given a date as a string.
func (in *evaluation) momentText(t time.Time, dateOnly bool) any {
	switch t = in.datetime(t); {
	case in.void:
		return nil
	case dateOnly:
		return in.string(t.Format(time.DateOnly))
	case t.Nanosecond() == 0:
		return in.string(t.Format(time.DateTime))
	default:
		return in.string(t.Format(time.DateTime + ".000000"))
	}
}
