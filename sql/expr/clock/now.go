package clock

import (
	"time"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

var nowFunctions = []expr.Function{
	define("now", 0, 1, readClock(types.Datetime, localNow, expr.PerStatement)),
	define("current_timestamp", 0, 1, readClock(types.Datetime, localNow, expr.PerStatement)),
	define("localtime", 0, 1, readClock(types.Datetime, localNow, expr.PerStatement)),
	define("localtimestamp", 0, 1, readClock(types.Datetime, localNow, expr.PerStatement)),
	define("curdate", 0, 0, readClock(types.Date, localNow, expr.PerStatement)),
	define("current_date", 0, 0, readClock(types.Date, localNow, expr.PerStatement)),
	define("curtime", 0, 1, readClock(types.Time, localNow, expr.PerStatement)),
	define("current_time", 0, 1, readClock(types.Time, localNow, expr.PerStatement)),
	define("utc_timestamp", 0, 1, readClock(types.Datetime, utcNow, expr.PerStatement)),
	define("utc_date", 0, 0, readClock(types.Date, utcNow, expr.PerStatement)),
	define("utc_time", 0, 1, readClock(types.Time, utcNow, expr.PerStatement)),
	define("sysdate", 0, 1, readClock(types.Datetime, systemNow, expr.Volatile)),
}

func localNow(env *types.Env) types.Value { return env.LocalNow() }

func utcNow(env *types.Env) types.Value { return types.FromUnixMicro(env.Now.UnixMicro()) }

// systemNow moves on while the statement runs.
func systemNow(env *types.Env) types.Value {
	return types.InZone(types.FromUnixMicro(time.Now().UnixMicro()), env.Zone)
}

// readClock binds a function that gives the date, the time or both, with as many digits of a second as its argument says.
func readClock(base types.Base, now func(*types.Env) types.Value, volatility expr.Volatility) binder {
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		scale, err := askedScale(b, name, args)
		if err != nil {
			return nil, err
		}
		return b.Call(name, types.Type{Base: base, Scale: uint8(scale)}, func(c *expr.Context, _ *expr.Expr) (types.Value, error) {
			switch v := types.TruncateFraction(now(c.Env), scale); base {
			case types.Date:
				return v.Date(), nil
			case types.Time:
				return types.NewTime(v.Calendar().TimeOfDay()), nil
			default:
				return v, nil
			}
		}, args...).NeverNull().AtLeast(volatility), nil
	}
}

func askedScale(b *expr.Builder, name string, args []*expr.Expr) (int, error) {
	if len(args) == 0 {
		return 0, nil
	}
	v, constant, err := b.ValueOf(args[0])
	switch {
	case err != nil:
		return 0, err
	case !constant || v.IsNull() || !args[0].Type.IsInteger() || v.Sign() < 0:
		return 0, sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax: the argument of %s must be a number from 0 to %d", name, types.MaxFraction)
	case v.Uint() > types.MaxFraction:
		return 0, sqlerr.New(sqlerr.TooBigPrecision, "Too-big precision %d specified for '%s'. Maximum is %d.", v.Uint(), name, types.MaxFraction)
	}
	return int(v.Uint()), nil
}
