package compute

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/temporal"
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
	switch moment.Form {
	case temporal.NoDate:
		return wrong(codec.ZeroDate)
	case temporal.ZeroDate:
		if !a.Stored && sql.LoadSqlMode(ctx).ModeEnabled("NO_ZERO_DATE") {
			return wrong(codec.ZeroDate)
		}
		return codec.ZeroDate, nil
	case temporal.PartialDate, temporal.ImpossibleDate:
		mode := sql.LoadSqlMode(ctx)
		if c.Field.IsTimestamp() || moment.Form == temporal.PartialDate && mode.ModeEnabled("NO_ZERO_IN_DATE") ||
			moment.Form == temporal.ImpossibleDate && !mode.ModeEnabled("ALLOW_INVALID_DATES") {
			return wrong(codec.ZeroDate)
		}
		// MySQL would keep it, so a warning would lose data.
		return codec.Value{}, syntax.Unsupported("storing a date that is not in the calendar, such as " + strconv.Quote(textOf(ctx, v)))
	case temporal.CalendarDate:
	}
	t, shown := within(moment, Zone(ctx), c.Field.IsTimestamp())
	if types.IsDateType(c.Field.Type) {
		t = t.Truncate(24 * time.Hour)
	} else {
		t = t.Round(temporal.Unit(c.Field.Type.(sql.DatetimeType).Precision()))
	}
	switch {
	case t.Year() > 9999, c.Field.IsTimestamp() && (t.Unix() < 1 || t.Unix() > math.MaxInt32):
		return wrong(codec.ZeroDate)
	case !shown, moment.Trailing:
		return wrong(codec.Int(t.UnixMicro()))
	}
	return codec.Int(t.UnixMicro()), nil
}

// within returns the instant for a TIMESTAMP, and otherwise the zone's reading.
func within(m temporal.Moment, zone *time.Location, instant bool) (_ time.Time, shown bool) {
	switch {
	case instant && !m.Offset:
		return codec.Instant(zone, m.Reading)
	case !instant && m.Offset && zone != nil:
		_, seconds := m.Reading.In(zone).Zone()
		return m.Reading.Add(time.Duration(seconds) * time.Second), true
	default:
		return m.Reading, true
	}
}

func readMoment(ctx *sql.Context, v any) temporal.Moment {
	switch v := v.(type) {
	case time.Time:
		if v.Equal(types.ZeroTime) {
			return temporal.Moment{Form: temporal.ZeroDate}
		}
		return temporal.Moment{Form: temporal.CalendarDate, Reading: v.UTC()}
	case types.Timespan:
		year, month, day := ctx.QueryTime().In(cmp.Or(Zone(ctx), time.UTC)).Date()
		return temporal.Moment{Form: temporal.CalendarDate, Reading: time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Add(v.AsTimeDuration())}
	case string, []byte:
		return temporal.ParseMoment(textOf(ctx, v))
	case sql.JSONWrapper:
		return temporal.ParseMoment(strings.Trim(textOf(ctx, v), `"`))
	}
	return temporal.ParseNumber(textOf(ctx, v))
}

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
		d, valid = temporal.ParseDuration(textOf(ctx, v))
	}
	d = d.Round(temporal.Unit(c.Field.Style.Decimals))
	stored := codec.Int(min(max(d, -temporal.LongestTime), temporal.LongestTime).Microseconds())
	if !valid || d.Abs() > temporal.LongestTime {
		return stored, a.Forgive(ctx, a.incorrect(sqlerr.WrongValue, c, v))
	}
	return stored, nil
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
		return codec.Uint(uint64(temporal.FullYear(int(n)))), nil
	default:
		return codec.Uint(0), a.outOfRange(ctx, c)
	}
}
