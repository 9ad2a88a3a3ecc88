package clock

import (
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

var weekFunctions = []expr.Function{
	define("week", 1, 2, bindWeek),
	define("weekofyear", 1, 1, counted(2, func(d types.Calendar) int {
		_, week := isoWeeks.of(d)
		return week
	})),
	define("yearweek", 1, 2, bindYearWeek),
}

// A weekMode is the argument of WEEK, from 0 to 7.
type weekMode int64

const (
	// fromMonday begins a week on Monday, and not on Sunday.
	fromMonday weekMode = 1 << iota
	// acrossYears gives the days around New Year the week of the year next to them, so that there is no week 0.
	acrossYears
	// otherFirstWeek exchanges the two rules for week 1. Without it that is the first week with
	// four days in the year if weeks begin on Monday, and else the first whole week.
	otherFirstWeek

	isoWeeks = fromMonday | acrossYears
)

func daysSinceMonday(dayNumber int) int { return (dayNumber + 5) % 7 }

func daysSinceSunday(dayNumber int) int { return (dayNumber + 6) % 7 }

func (m weekMode) dayOfWeek(dayNumber int) int {
	if m&fromMonday != 0 {
		return daysSinceMonday(dayNumber)
	}
	return daysSinceSunday(dayNumber)
}

// firstWeek returns the day number on which week 1 of a year begins.
func (m weekMode) firstWeek(year int) int {
	first := newYear(max(year, 0))
	if year < 0 {
		first -= 364
	}
	before := m.dayOfWeek(first + 7*53)
	byFourDays := (m&fromMonday != 0) != (m&otherFirstWeek != 0)
	if before == 0 || byFourDays && before < 4 {
		return first - before
	}
	return first - before + 7
}

// of returns the number of a date's week, and the year that it belongs to.
func (m weekMode) of(d types.Calendar) (year, week int) {
	year, day := d.Year, d.DayNumber()
	start := m.firstWeek(year)
	switch {
	case m&acrossYears == 0:
	case day < start:
		year--
		start = m.firstWeek(year)
	case day >= m.firstWeek(year+1):
		return year + 1, 1
	}
	return year, (day - start + 7) / 7
}

func bindWeek(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	byDefault := len(args) == 1
	call := weekCall(b, name, 2, args, func(c *expr.Context, d types.Calendar, mode weekMode) int {
		if byDefault && c.Session != nil {
			mode = weekMode(c.Session.WeekMode())
		}
		_, week := mode.of(d)
		return week
	})
	if byDefault {
		call.AtLeast(expr.PerStatement)
	}
	return call, nil
}

func bindYearWeek(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	return weekCall(b, name, 6, args, func(_ *expr.Context, d types.Calendar, mode weekMode) int {
		year, week := (mode | acrossYears).of(d)
		return 100*year + week
	}), nil
}

// weekCall returns the call of a function of a date and a mode, which is 0 if it is absent or NULL.
func weekCall(b *expr.Builder, name string, digits int, args []*expr.Expr, f func(*expr.Context, types.Calendar, weekMode) int) *expr.Expr {
	args[0] = asDate(b, args[0])
	if len(args) > 1 {
		args[1] = b.AsInteger(args[1])
	}
	return b.VariadicWithNulls(name, expr.IntegerOf(digits, false), args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		if args[0].IsNull() {
			return types.Null, nil
		}
		date, ok := countable(c, args[0])
		if !ok {
			return types.Null, nil
		}
		var mode weekMode
		if len(args) > 1 {
			mode = weekMode(args[1].Int())
		}
		return integer(f(c, date, mode))
	})
}
