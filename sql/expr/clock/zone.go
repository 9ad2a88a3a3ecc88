package clock

import (
	"time"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

var zoneFunctions = []expr.Function{
	define("unix_timestamp", 0, 1, bindUnixTimestamp),
	define("from_unixtime", 1, 2, bindFromUnixtime),
	define("convert_tz", 3, 3, bindConvertTZ),
}

// endOfUnixTime is the first instant that these functions do not take, 3001-01-19 00:00:00 UTC.
const endOfUnixTime = 32536771200 * types.Second

// instantOf returns when a zone's clocks show a date, in microseconds since 1970, if that is within the range of these functions.
func instantOf(v types.Value, zone *time.Location) (int64, bool) {
	if v.Calendar().HasZeroPart() {
		return 0, false
	}
	v, _ = types.InUTC(v, zone)
	instant := v.Calendar().UnixMicro()
	return instant, instant >= types.Second && instant < endOfUnixTime
}

func bindUnixTimestamp(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	if len(args) == 0 {
		return b.Call(name, types.Int64Type, func(c *expr.Context, _ *expr.Expr) (types.Value, error) {
			return types.NewInt(c.Now.Unix()), nil
		}).NeverNull().AtLeast(expr.PerStatement), nil
	}
	from, t := args[0].Type, types.Int64Type
	scale := fractionOf(b, args[0], types.ReadDatetime)
	if scale > 0 {
		t = expr.DecimalOf(12, scale)
	}
	return b.Unary(name, t, args[0], func(c *expr.Context, v types.Value) (types.Value, error) {
		var zone *time.Location // a TIMESTAMP is in UTC already
		if from.Base != types.Timestamp {
			v, zone = types.ToDatetime(c.Env, v, from), c.Zone
		}
		instant, ok := instantOf(v, zone)
		if !ok {
			instant = 0
		}
		if scale == 0 {
			return types.NewInt(instant / types.Second), nil
		}
		return types.RoundDecimal(types.NewDecimal(instant, types.MaxFraction), scale, types.RoundDown), nil
	}).Total().AtLeast(expr.PerStatement), nil
}

func bindFromUnixtime(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	seconds, scale := secondsOf(b, args[0])
	date := b.Unary(name, types.DatetimeType(scale), seconds, func(c *expr.Context, v types.Value) (types.Value, error) {
		instant, ok := microsecondsOf(v, rounding(c))
		if !ok || v.Sign() < 0 || instant >= endOfUnixTime {
			return types.Null, nil
		}
		return types.InZone(types.FromUnixMicro(instant), c.Zone), nil
	}).AtLeast(expr.PerStatement)
	if len(args) == 1 {
		return date, nil
	}
	return formatCall(b, "date_format", date, args[1]), nil
}

// A namedZone is the zone that an argument named last, which spares looking it up for every row.
type namedZone struct {
	name  string
	zone  *time.Location
	known bool
}

func (z *namedZone) find(name []byte) (*time.Location, bool) {
	const longest = 64
	if len(name) > longest {
		return nil, false
	}
	if z.name != string(name) {
		z.name = string(name)
		z.zone, z.known = types.ParseZone(z.name)
	}
	return z.zone, z.known
}

func bindConvertTZ(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	t := types.DatetimeType(fractionOf(b, args[0], types.ReadDatetime))
	memo := expr.NewMemo[[2]namedZone](b)
	args = []*expr.Expr{asDate(b, args[0]), b.AsText(args[1]), b.AsText(args[2])}
	return b.Variadic(name, t, args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		zones := memo.In(c)
		from, fromKnown := zones[0].find(args[1].Bytes())
		to, toKnown := zones[1].find(args[2].Bytes())
		if _, ok := countable(c, args[0]); !ok || !fromKnown || !toKnown {
			return types.Null, nil
		}
		if instant, ok := instantOf(args[0], from); ok {
			return types.InZone(types.FromUnixMicro(instant), to), nil
		}
		return args[0], nil
	}), nil
}
