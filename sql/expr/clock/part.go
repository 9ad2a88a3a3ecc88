package clock

import (
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

var partFunctions = []expr.Function{
	define("year", 1, 1, datePart(4, func(d types.Calendar) int { return d.Year })),
	define("quarter", 1, 1, datePart(1, quarter)),
	define("month", 1, 1, datePart(2, func(d types.Calendar) int { return d.Month })),
	define("day", 1, 1, datePart(2, func(d types.Calendar) int { return d.Day })),
	define("dayofmonth", 1, 1, datePart(2, func(d types.Calendar) int { return d.Day })),
	define("hour", 1, 1, timePart(3, func(t types.Calendar) int { return t.Hour })),
	define("minute", 1, 1, timePart(2, func(t types.Calendar) int { return t.Minute })),
	define("second", 1, 1, timePart(2, func(t types.Calendar) int { return t.Second })),
	define("microsecond", 1, 1, timePart(6, func(t types.Calendar) int { return t.Microsecond })),
	define("dayofyear", 1, 1, counted(3, dayOfYear)),
	define("dayofweek", 1, 1, counted(1, func(d types.Calendar) int { return daysSinceSunday(d.DayNumber()) + 1 })),
	define("weekday", 1, 1, counted(1, func(d types.Calendar) int { return daysSinceMonday(d.DayNumber()) })),
	define("to_days", 1, 1, counted(7, types.Calendar.DayNumber)),
	define("to_seconds", 1, 1, counted(12, func(d types.Calendar) int { return int(sinceDayZero(d) / types.Second) })),
	define("dayname", 1, 1, bindDayName),
	define("monthname", 1, 1, bindMonthName),
	define("extract", 2, 2, bindExtract),
}

func quarter(d types.Calendar) int { return (d.Month + 2) / 3 }

func dayOfYear(d types.Calendar) int { return d.DayNumber() - newYear(d.Year) + 1 }

// newYear returns the day number of a year's first day.
func newYear(year int) int { return types.Calendar{Year: year, Month: 1, Day: 1}.DayNumber() }

// sinceDayZero returns a date in microseconds from where TO_DAYS begins.
func sinceDayZero(d types.Calendar) int64 { return int64(d.DayNumber())*types.Day + d.TimeOfDay() }

// datePart binds a function that reads one part of a date, which may be zero.
func datePart(digits int, part func(types.Calendar) int) binder {
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		return b.Unary(name, expr.IntegerOf(digits, false), asDate(b, args[0]), func(_ *expr.Context, v types.Value) (types.Value, error) {
			return integer(part(v.Calendar()))
		}), nil
	}
}

func timePart(digits int, part func(types.Calendar) int) binder {
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		return b.Unary(name, expr.IntegerOf(digits, false), b.AsTime(args[0]), func(_ *expr.Context, v types.Value) (types.Value, error) {
			return integer(part(partsOf(v)))
		}), nil
	}
}

// counted binds a function that counts days, and so needs a date with no zero part.
func counted(digits int, count func(types.Calendar) int) binder {
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		return b.Unary(name, expr.IntegerOf(digits, false), asDate(b, args[0]), func(c *expr.Context, v types.Value) (types.Value, error) {
			date, ok := countable(c, v)
			if !ok {
				return types.Null, nil
			}
			return integer(count(date))
		}), nil
	}
}

func bindDayName(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	return b.Unary(name, b.ConnectionText(longestName), asDate(b, args[0]), func(c *expr.Context, v types.Value) (types.Value, error) {
		date, ok := countable(c, v)
		if !ok {
			return types.Null, nil
		}
		return types.NewString(localeOf(c).days[daysSinceMonday(date.DayNumber())]), nil
	}).AtLeast(expr.PerStatement), nil
}

func bindMonthName(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	return b.Unary(name, b.ConnectionText(longestName), asDate(b, args[0]), func(c *expr.Context, v types.Value) (types.Value, error) {
		month := v.Calendar().Month
		if month == 0 {
			return types.Null, nil
		}
		return types.NewString(localeOf(c).months[month-1]), nil
	}).AtLeast(expr.PerStatement), nil
}

func bindExtract(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	u, err := unitOf(name, args[0])
	switch {
	case err != nil:
		return nil, err
	case u == units["WEEK"]:
		return bindWeek(b, "week", args[1:])
	case u == units["QUARTER"]:
		return datePart(1, quarter)(b, "quarter", args[1:])
	case !u.hasTime():
		args[1] = asDate(b, args[1])
	}
	from := args[1].Type
	return b.Call(name, types.Int64Type, func(c *expr.Context, e *expr.Expr) (types.Value, error) {
		v, err := e.Args[1].Eval(c)
		if u.hasTime() {
			v = types.ReadTime(c.Env, v, from).Value
		}
		if err != nil || v.IsNull() {
			return types.Null, err
		}
		return integer(u.extract(v))
	}, args...), nil
}

// extract runs the digits of the unit's fields together.
func (u unit) extract(v types.Value) int {
	p := partsOf(v)
	fields := [fieldCount]int{p.Year, p.Month, p.Day, p.Hour, p.Minute, p.Second, p.Microsecond}
	n := 0
	for f := u.first; f <= u.last; f++ {
		if f == microsecondField {
			n *= 1e4
		}
		n = n*100 + fields[f]
	}
	if v.Sign() < 0 {
		return -n
	}
	return n
}
