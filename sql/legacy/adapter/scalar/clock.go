package scalar

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/temporal"
)

// lastUnixTime is 3001-01-18 23:59:59 UTC.
const lastUnixTime = 32536771199

// clocks are the functions on times of day, on zones and on the present.
func clocks() definitions {
	part := func(unit time.Duration, per int64) definition {
		return definition{1, 1, asInt, func(in *evaluation) any { return int32(int64(in.duration(0).Abs()/unit) % per) }, plain}
	}
	local, utc := (*evaluation).now, func(in *evaluation) time.Time { return in.ctx.QueryTime().UTC() }
	exact := func(in *evaluation) time.Time { return reading(time.Now(), in.zone()) }
	askedDatetime := func(_ *sql.Context, c *Call) sql.Type { return datetimeType(c.precision(0)) }
	askedTime := func(_ *sql.Context, c *Call) sql.Type { return TimeType(c.precision(0)) }
	return definitions{
		"now,current_timestamp,localtime,localtimestamp": {0, 1, askedDatetime, present(local), changing},

		"sysdate":              {0, 1, askedDatetime, present(exact), changing},
		"utc_timestamp":        {0, 1, askedDatetime, present(utc), changing},
		"curdate,current_date": {0, 0, asDate, present(local), changing},
		"utc_date":             {0, 0, asDate, present(utc), changing},
		"curtime,current_time": {0, 1, askedTime, present(local), changing},
		"utc_time":             {0, 1, askedTime, present(utc), changing},
		"unix_timestamp":       {0, 1, unixTimeType, unixTime, changing},
		"from_unixtime":        {1, 2, fromUnixTimeType, fromUnixTime, plain},
		"convert_tz":           {3, 3, func(_ *sql.Context, c *Call) sql.Type { return datetimeType(c.operands[0].digits()) }, convertZone, plain},
		"hour":                 part(time.Hour, math.MaxInt32),
		"minute":               part(time.Minute, 60),
		"second":               part(time.Second, 60),
		"microsecond":          part(time.Microsecond, 1e6),
		"time":                 {1, 1, timeOfAll, first, plain},
		"time_to_sec":          {1, 1, asBigint, func(in *evaluation) any { return int64(in.duration(0) / time.Second) }, plain},
		"sec_to_time":          {1, 1, timeOfAll, func(in *evaluation) any { return in.timespan(in.seconds(0)) }, plain},
		"maketime":             {3, 3, func(_ *sql.Context, c *Call) sql.Type { return TimeType(c.operands[2].digits()) }, makeTime, plain},
		"timediff":             {2, 2, timeOfAll, timeDifference, plain},
		"addtime":              {2, 2, addedTimeType, addTime(1), plain},
		"subtime":              {2, 2, addedTimeType, addTime(-1), plain},
	}
}

func (in *evaluation) zone() *time.Location {
	if s := session.From(in.ctx); s != nil {
		return cmp.Or(s.Settings().Zone, time.UTC)
	}
	return time.UTC
}

// reading returns what a zone's clocks show at an instant.
func reading(instant time.Time, zone *time.Location) time.Time {
	_, offset := instant.In(zone).Zone()
	return instant.UTC().Add(time.Duration(offset) * time.Second)
}

func (in *evaluation) now() time.Time { return reading(in.ctx.QueryTime(), in.zone()) }

func present(read func(*evaluation) time.Time) func(*evaluation) any {
	return func(in *evaluation) any {
		switch t := read(in).Truncate(temporal.Unit(operand{typ: in.typ}.digits())); in.kind {
		case dateKind:
			return midnight(t)
		case timeKind:
			return in.timespan(t.Sub(midnight(t)))
		default:
			return t
		}
	}
}

// duration gives an argument as a TIME.
func (in *evaluation) duration(i int) time.Duration {
	switch v := in.values[i].(type) {
	case types.Timespan:
		return v.AsTimeDuration()
	case time.Time:
		return v.Sub(midnight(v)).Truncate(time.Microsecond)
	}
	d, valid := temporal.ParseDuration(strings.Trim(in.text(i), `"`))
	if !valid && d == 0 {
		in.null(sqlerr.WrongValue, "Truncated incorrect time value: '%.128s'", in.text(i))
	} else if !valid {
		in.truncated("time", i)
	}
	return in.timespan(d).AsTimeDuration()
}

// timespan returns the nearest TIME.
func (in *evaluation) timespan(d time.Duration) types.Timespan {
	if d.Abs() > temporal.LongestTime {
		in.ctx.Warn(int(sqlerr.WrongValue), "Truncated incorrect time value: '%s'", d)
	}
	return types.Timespan(min(max(d, -temporal.LongestTime), temporal.LongestTime).Microseconds())
}

// microseconds gives a number of seconds, or one that is beyond every date.
func (in *evaluation) microseconds(i int) int64 {
	const beyond = 1e18
	n := rounded(in.decimal(i), types.MaxDatetimePrecision, apd.RoundHalfUp)
	n.Exponent = 0
	if exact, err := n.Int64(); err == nil {
		return min(max(exact, -beyond), beyond)
	}
	return int64(n.Sign()) * beyond
}

func (in *evaluation) seconds(i int) time.Duration { return clipped(in.microseconds(i)) }

// clipped returns a duration that two of can be added, and that is beyond any TIME if the number is.
func clipped(microseconds int64) time.Duration {
	return time.Duration(min(max(microseconds, -1e15), 1e15)) * time.Microsecond
}

func timeOfAll(_ *sql.Context, c *Call) sql.Type { return TimeType(digitsOf(c.operands...)) }

func unixTimeType(_ *sql.Context, c *Call) sql.Type {
	if digits := digitsOf(c.operands...); digits > 0 {
		return decimalType(len("32536771199"), digits)
	}
	return types.Int64
}

func unixTime(in *evaluation) any {
	instant := in.ctx.QueryTime()
	if in.has(0) {
		instant, _ = codec.Instant(in.zone(), in.anyMoment(0))
	}
	if instant.Unix() < 0 || instant.Unix() > lastUnixTime {
		instant = time.Unix(0, 0)
	}
	if in.kind == decimalKind {
		return apd.New(instant.UnixMicro(), -types.MaxDatetimePrecision)
	}
	return instant.Unix()
}

func fromUnixTimeType(ctx *sql.Context, c *Call) sql.Type {
	if len(c.operands) > 1 {
		return asText(ctx, c)
	}
	return datetimeOfAll(ctx, c)
}

func fromUnixTime(in *evaluation) any {
	n := in.microseconds(0)
	if n < 0 || n/1e6 > lastUnixTime {
		return nil
	}
	t := reading(time.UnixMicro(n), in.zone())
	if in.has(1) {
		return in.format(t, t.Sub(midnight(t)), in.text(1))
	}
	return t.Round(temporal.Unit(in.operands[0].digits()))
}

// namedZone gives an argument as a time zone.
func (in *evaluation) namedZone(i int) *time.Location {
	const most = 1000
	name := in.text(i)
	if in.zones[name] == nil {
		zone, known := session.ParseZone(name)
		if !known {
			in.void = true
			return time.UTC
		}
		if in.zones == nil || len(in.zones) == most {
			in.zones = map[string]*time.Location{}
		}
		in.zones[name] = cmp.Or(zone, time.UTC)
	}
	return in.zones[name]
}

func convertZone(in *evaluation) any {
	t, from, to := in.moment(0), in.namedZone(1), in.namedZone(2)
	instant, _ := codec.Instant(from, t)
	if instant.Unix() < 1 || instant.Unix() > lastUnixTime {
		return t
	}
	return reading(instant, to)
}

func makeTime(in *evaluation) any {
	hours, minutes, seconds := min(max(in.count(0), -1000), 1000), in.count(1), in.seconds(2)
	if minutes < 0 || minutes > 59 || seconds < 0 || seconds >= time.Minute {
		return nil
	}
	rest := time.Duration(minutes)*time.Minute + seconds
	if hours < 0 {
		rest = -rest
	}
	return in.timespan(time.Duration(hours)*time.Hour + rest)
}

// hasDate reports whether an argument is a date and time, and not a time alone.
func (in *evaluation) hasDate(i int) bool {
	if k := in.operands[i].kind; k.within(momentKinds | timeKind) {
		return k != timeKind
	}
	text := strings.TrimSpace(in.text(i))
	whole, _, _ := strings.Cut(text, ".")
	written := len(whole) >= len("YYMMDDhhmmss") || strings.Count(whole, "-") == 2
	return written && temporal.ParseMoment(text).Form == temporal.CalendarDate
}

func timeDifference(in *evaluation) any {
	switch dated := in.hasDate(0); {
	case dated != in.hasDate(1):
		return nil
	case dated:
		return in.timespan(clipped(in.moment(0).UnixMicro() - in.moment(1).UnixMicro()))
	default:
		return in.timespan(in.duration(0) - in.duration(1))
	}
}

func addedTimeType(ctx *sql.Context, c *Call) sql.Type {
	switch c.operands[0].kind {
	case dateKind, datetimeKind:
		return datetimeOfAll(ctx, c)
	case timeKind:
		return timeOfAll(ctx, c)
	default:
		return asText(ctx, c)
	}
}

func addTime(sign time.Duration) func(*evaluation) any {
	return func(in *evaluation) any {
		if in.hasDate(1) {
			return nil
		}
		switch d := sign * in.duration(1); {
		case in.kind == datetimeKind:
			return in.datetime(in.moment(0).Add(d))
		case in.kind == timeKind:
			return in.timespan(in.duration(0) + d)
		case in.hasDate(0):
			return in.momentText(in.moment(0).Add(d), false)
		default:
			return in.string(in.show(in.timespan(in.duration(0)+d), TimeType(codec.AnyDecimals)))
		}
	}
}
