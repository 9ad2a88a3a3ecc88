package clock

import (
	"math"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

var dateFunctions = []expr.Function{
	define("date", 1, 1, bindDate),
	define("timestamp", 1, 2, bindTimestamp),
	define("datetime", 1, 1, bindTimestamp),
	define("last_day", 1, 1, bindLastDay),
	define("from_days", 1, 1, bindFromDays),
	define("makedate", 2, 2, bindMakeDate),
	define("datediff", 2, 2, bindDateDiff),
	define("period_add", 2, 2, bindPeriodAdd),
	define("period_diff", 2, 2, bindPeriodDiff),
}

func bindDate(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	return b.Unary(name, types.DateType, b.AsDatetime(args[0]), func(_ *expr.Context, v types.Value) (types.Value, error) {
		return v.Date(), nil
	}), nil
}

func bindTimestamp(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	scale := fractionOf(b, args[0], types.ReadDatetime)
	date := b.AsDatetime(args[0])
	if len(args) == 1 {
		return b.Unary(name, types.DatetimeType(scale), date, func(_ *expr.Context, v types.Value) (types.Value, error) {
			return v, nil
		}), nil
	}
	return timeSum(b, name, types.DatetimeType(max(scale, fractionOf(b, args[1], types.ReadTime))), date, args[1], 1), nil
}

func bindLastDay(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	return b.Unary(name, types.DateType, asDate(b, args[0]), func(c *expr.Context, v types.Value) (types.Value, error) {
		date := v.Date().Calendar()
		if date.Month == 0 {
			c.Doubt(types.IncorrectValue("datetime", types.ToText(c.Env, v, types.DateType)))
			return types.Null, nil
		}
		date.Day = types.DaysInMonth(date.Year, date.Month)
		return types.NewDatetime(date), nil
	}), nil
}

// FROM_DAYS gives the zero date outside these days, which are 0001-01-01 and one early in the year 10000.
const (
	firstCountedDay = 366
	lastCountedDay  = 3652499
)

func bindFromDays(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	return b.Unary(name, types.DateType, b.AsInt(args[0]), func(c *expr.Context, v types.Value) (types.Value, error) {
		switch n := v.Int(); {
		case n > types.MaxDayNumber && n <= lastCountedDay:
			return overflow(c, name)
		case n >= firstCountedDay && n <= lastCountedDay:
			return types.NewDatetime(types.FromDayNumber(int(n))), nil
		case types.AllowsDate(c.Mode, types.ZeroDate):
			return types.ZeroDate, nil
		default:
			return types.Null, nil
		}
	}), nil
}

func bindMakeDate(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	return b.Binary(name, types.DateType, b.AsInt(args[0]), b.AsInt(args[1]), func(_ *expr.Context, x, y types.Value) (types.Value, error) {
		year, day := int(x.Int()), int(y.Int())
		if year < 0 || year > 9999 || day < 1 {
			return types.Null, nil
		}
		before := newYear(withCentury(year)) - 1
		if day > types.MaxDayNumber-before {
			return types.Null, nil
		}
		return types.NewDatetime(types.FromDayNumber(before + day)), nil
	}), nil
}

func withCentury(year int) int {
	if year < 100 {
		return types.FullYear(year)
	}
	return year
}

func bindDateDiff(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	return difference(b, name, asDate(b, args[0]), asDate(b, args[1]), func(later, earlier types.Calendar) int64 {
		return int64(later.DayNumber() - earlier.DayNumber())
	}), nil
}

// difference returns the call of a function that measures between two dates.
func difference(b *expr.Builder, name string, x, y *expr.Expr, measure func(x, y types.Calendar) int64) *expr.Expr {
	return b.Binary(name, types.Int64Type, x, y, func(c *expr.Context, x, y types.Value) (types.Value, error) {
		first, ok := countable(c, x)
		second, alsoOK := countable(c, y)
		if !ok || !alsoOK {
			return types.Null, nil
		}
		return types.NewInt(measure(first, second)), nil
	})
}

// monthsOfPeriod reads YYMM or YYYYMM as a count of months.
func monthsOfPeriod(period int64) (int64, bool) {
	year, month := period/100, period%100
	if period <= 0 || month < 1 || month > 12 {
		return 0, false
	}
	return int64(withCentury(int(year)))*12 + month - 1, true
}

func bindPeriodAdd(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	return b.Binary(name, types.Int64Type, b.AsInt(args[0]), b.AsInt(args[1]), func(_ *expr.Context, period, more types.Value) (types.Value, error) {
		months, ok := monthsOfPeriod(period.Int())
		months += more.Int()
		if !ok || months < 0 || months/12 >= math.MaxInt64/100 {
			return types.Null, wrongArguments(name)
		}
		if months == 0 {
			return integer(0)
		}
		return integer(withCentury(int(months/12))*100 + int(months%12) + 1)
	}).Total(), nil
}

func bindPeriodDiff(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	return b.Binary(name, types.Int64Type, b.AsInt(args[0]), b.AsInt(args[1]), func(_ *expr.Context, x, y types.Value) (types.Value, error) {
		later, ok := monthsOfPeriod(x.Int())
		earlier, alsoOK := monthsOfPeriod(y.Int())
		if !ok || !alsoOK {
			return types.Null, wrongArguments(name)
		}
		return types.NewInt(later - earlier), nil
	}).Total(), nil
}
