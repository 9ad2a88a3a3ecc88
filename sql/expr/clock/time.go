package clock

import (
	"fmt"

	"redoubt/sql/expr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
)

var timeFunctions = []expr.Function{
	define("time", 1, 1, bindTime),
	define("addtime", 2, 2, bindAddTime(1)),
	define("subtime", 2, 2, bindAddTime(-1)),
	define("timediff", 2, 2, bindTimeDiff),
	define("time_to_sec", 1, 1, bindTimeToSec),
	define("sec_to_time", 1, 1, bindSecToTime),
	define("maketime", 3, 3, bindMakeTime),
}

func bindTime(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	t := types.TimeType(fractionOf(b, args[0], types.ReadTime))
	return b.Unary(name, t, b.AsTime(args[0]), func(_ *expr.Context, v types.Value) (types.Value, error) { return v, nil }), nil
}

// nearestTime returns a TIME. It doubts one that is out of range, and returns the end of the range.
func nearestTime(c *expr.Context, microseconds int64) types.Value {
	nearest := min(max(microseconds, -types.MaxTime), types.MaxTime)
	if nearest != microseconds {
		c.Doubt(types.TruncatedValue("time", asText(c, types.NewTime(microseconds), types.Time).Bytes()))
	}
	return types.NewTime(nearest)
}

func bindAddTime(sign int64) binder {
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		t := textType(b)
		if first := args[0].Type; first.IsTemporal() {
			t = types.DatetimeType(max(int(first.Scale), fractionOf(b, args[1], types.ReadTime)))
			if first.Base == types.Time {
				t.Base = types.Time
			}
		}
		return timeSum(b, name, t, args[0], args[1], sign), nil
	}
}

// timeSum returns the call that adds a time, times a sign, to a date or to another time.
func timeSum(b *expr.Builder, name string, t types.Type, x, y *expr.Expr, sign int64) *expr.Expr {
	xType, yType := x.Type, y.Type
	return b.Binary(name, t, x, y, func(c *expr.Context, x, y types.Value) (sum types.Value, err error) {
		x, y = types.ReadTime(c.Env, x, xType).Value, types.ReadTime(c.Env, y, yType).Value
		base := types.Datetime
		switch {
		case x.IsNull() || y.Kind() != types.KindTime:
			return types.Null, nil
		case x.Kind() == types.KindTime:
			sum, base = nearestTime(c, x.Int()+sign*y.Int()), types.Time
		default:
			sum, err = shift(c, x, span{microseconds: sign * y.Int()})
			if !sum.IsNull() && sum.Calendar().Year == 0 {
				return types.Null, nil // MySQL numbers no day before the year 1.
			}
		}
		if t.IsString() {
			sum = asText(c, sum, base)
		}
		return sum, err
	})
}

func bindTimeDiff(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	xType, yType := args[0].Type, args[1].Type
	read := reader(types.ReadTime)
	if xType.Base != types.Time && yType.Base != types.Time && (xType.IsTemporal() || yType.IsTemporal()) {
		read = types.ReadDatetime
	}
	t := types.TimeType(max(fractionOf(b, args[0], read), fractionOf(b, args[1], read)))
	return b.Binary(name, t, args[0], args[1], func(c *expr.Context, x, y types.Value) (types.Value, error) {
		later, earlier := read(c.Env, x, xType), read(c.Env, y, yType)
		x, y = later.Value, earlier.Value
		switch {
		case x.IsNull() || y.IsNull() || later.Type.Base != earlier.Type.Base:
			return types.Null, nil
		case x.Kind() == types.KindTime:
			return nearestTime(c, x.Int()-y.Int()), nil
		default:
			return nearestTime(c, sinceDayZero(x.Calendar())-sinceDayZero(y.Calendar())), nil
		}
	}), nil
}

func bindTimeToSec(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	return b.Unary(name, expr.IntegerOf(7, false), b.AsTime(args[0]), func(_ *expr.Context, v types.Value) (types.Value, error) {
		return types.NewInt(v.Int() / types.Second), nil
	}), nil
}

// rounding returns what becomes of the digits of a second after the sixth.
func rounding(c *expr.Context) types.Rounding {
	if c.Mode.Has(sqlmode.TimeTruncateFractional) {
		return types.RoundDown
	}
	return types.RoundHalfUp
}

func bindSecToTime(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	seconds, scale := secondsOf(b, args[0])
	return b.Unary(name, types.TimeType(scale), seconds, func(c *expr.Context, v types.Value) (types.Value, error) {
		microseconds, ok := microsecondsOf(v, rounding(c))
		if !ok || max(microseconds, -microseconds) > types.MaxTime {
			c.Doubt(types.TruncatedValue("time", types.AppendDecimal(nil, v)))
			microseconds = int64(v.Sign()) * types.MaxTime
		}
		return types.NewTime(microseconds), nil
	}), nil
}

func bindMakeTime(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	seconds, scale := secondsOf(b, args[2])
	args = []*expr.Expr{b.AsInt(args[0]), b.AsInt(args[1]), seconds}
	return b.Variadic(name, types.TimeType(scale), args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		hours, minutes, seconds := args[0].Int(), args[1].Int(), args[2]
		if minutes < 0 || minutes > 59 || seconds.Sign() < 0 || (types.Order{}).Compare(seconds, types.NewInt(60)) >= 0 {
			return types.Null, nil
		}
		microseconds, _ := microsecondsOf(seconds, rounding(c))
		const beyond = 1000
		bounded := min(max(hours, -beyond), beyond)
		microseconds += max(bounded, -bounded)*types.Hour + minutes*types.Minute
		if microseconds > types.MaxTime {
			c.Doubt(types.TruncatedValue("time", fmt.Appendf(nil, "%d:%02d:%02d", hours, minutes, microseconds/types.Second%60)))
			microseconds = types.MaxTime
		}
		if hours < 0 {
			microseconds = -microseconds
		}
		return types.NewTime(microseconds), nil
	}), nil
}
