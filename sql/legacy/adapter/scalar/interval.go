package scalar

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/sqlerr"
)

// intervals take the name of a unit as their last argument.
func intervals() definitions {
	return definitions{
		"date_add,adddate": {3, 3, shiftedType, shift(1), plain},
		"date_sub,subdate": {3, 3, shiftedType, shift(-1), plain},
		"timestampdiff":    {3, 3, withUnit(asBigint), difference, plain},
		"extract":          {2, 2, withUnit(asBigint), extract, plain},
	}
}

// withoutInterval spells out a call that has an INTERVAL, as an amount and a unit.
func withoutInterval(name string, arguments []sql.Expression) (string, []sql.Expression) {
	if len(arguments) != 2 {
		return name, arguments
	}
	moment, amount := arguments[0], arguments[1]
	if _, leads := moment.(*expression.Interval); leads && name == "+" {
		moment, amount = amount, moment
	}
	interval, ok := amount.(*expression.Interval)
	switch {
	case ok && (name == "+" || name == "date_add" || name == "adddate"):
		name = "date_add"
	case ok && (name == "-" || name == "date_sub" || name == "subdate"):
		name = "date_sub"
	case name == "adddate" || name == "subdate":
		interval = expression.NewInterval(amount, "day")
	default:
		return name, arguments
	}
	return name, []sql.Expression{moment, interval.Child, expression.NewLiteral(strings.ToLower(interval.Unit), types.LongText)}
}

// A span is a number of months or of microseconds.
type span struct{ months, microseconds int64 }

// A unit lists the spans of its fields, such as the hours, minutes and seconds of HOUR_SECOND.
type unit []span

var (
	second = span{microseconds: 1e6}
	units  = func() map[string]unit {
		all := map[string]unit{
			"year": {{months: 12}}, "quarter": {{months: 3}}, "month": {{months: 1}}, "year_month": {{months: 12}, {months: 1}},
			"week": {{microseconds: 7 * day.Microseconds()}},
		}
		names := []string{"day", "hour", "minute", "second", "microsecond"}
		spans := unit{{0, day.Microseconds()}, {0, time.Hour.Microseconds()}, {0, time.Minute.Microseconds()}, second, {0, 1}}
		for i, name := range names {
			all[name] = spans[i : i+1]
			for j := i + 1; j < len(names); j++ {
				all[name+"_"+names[j]] = spans[i : j+1]
			}
		}
		return all
	}()
)

func (u unit) least() span     { return u[len(u)-1] }
func (u unit) wholeDays() bool { return u.least().microseconds%day.Microseconds() == 0 }

func (c *Call) unitName() string {
	name, _ := c.operands[len(c.operands)-1].literal.(string)
	return strings.TrimPrefix(name, "sql_tsi_")
}

func (c *Call) unit() unit { return units[c.unitName()] }

func withUnit(result typing) typing {
	return func(ctx *sql.Context, c *Call) sql.Type {
		if c.unit() == nil {
			c.refuse(sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax: %s is not a unit of time", c.operands[len(c.operands)-1]))
			return types.Null
		}
		return result(ctx, c)
	}
}

var shiftedType = withUnit(func(ctx *sql.Context, c *Call) sql.Type {
	moment, u := c.operands[0], c.unit()
	digits := moment.digits()
	if u.least().microseconds == 1 {
		digits = types.MaxDatetimePrecision
	} else if slices.Equal(u, unit{second}) {
		digits = digitsOf(c.operands[:2]...)
	}
	switch {
	case moment.kind == dateKind && u.wholeDays():
		return types.Date
	case moment.kind == timeKind && !u[:1].wholeDays():
		return TimeType(digits)
	case moment.kind.within(momentKinds | timeKind):
		return datetimeType(digits)
	default:
		return asText(ctx, c)
	}
})

// amount gives an argument as an interval of the call's unit.
func (in *evaluation) amount(i int) (total span) {
	u := in.unit()
	if slices.Equal(u, unit{second}) {
		return span{microseconds: in.microseconds(i)}
	}
	add := func(n int64, each span) {
		if math.Abs(float64(n))*float64(each.months*31*day.Microseconds()+each.microseconds) > 1e18 {
			in.overflow()
		}
		total = span{total.months + n*each.months, total.microseconds + n*each.microseconds}
	}
	if len(u) == 1 {
		add(in.int(i), u[0])
		return total
	}
	text := strings.TrimSpace(in.text(i))
	fields := strings.FieldsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
	if len(fields) > len(u) {
		in.void = true
		return total
	}
	for j, digits := range fields { // too few are the last ones
		each := u[len(u)-len(fields)+j]
		if each.microseconds == 1 {
			digits += strings.Repeat("0", max(types.MaxDatetimePrecision-len(digits), 0))
		}
		n, _ := strconv.ParseInt(digits, 10, 64) // too large a number comes back as the largest
		if strings.HasPrefix(text, "-") {
			n = -n
		}
		add(n, each)
	}
	return total
}

func shift(sign int64) func(*evaluation) any {
	return func(in *evaluation) any {
		by := in.amount(1)
		if in.kind == timeKind {
			return in.timespan(in.duration(0) + clipped(sign*by.microseconds))
		}
		t := time.UnixMicro(in.moment(0).UnixMicro() + sign*by.microseconds).UTC()
		if by.months != 0 {
			end := date(t.Year(), month(t)+int(sign*by.months)+1, 0)
			t = date(end.Year(), month(end), min(t.Day(), end.Day())).Add(t.Sub(midnight(t)))
		}
		if in.kind.within(stringKinds) {
			return in.momentText(t, in.unit().wholeDays() && in.isDateOnly(0))
		}
		return in.datetime(t)
	}
}

func difference(in *evaluation) any {
	from, to, each := in.moment(0), in.moment(1), in.unit().least()
	if each.months == 0 {
		return (to.UnixMicro() - from.UnixMicro()) / each.microseconds
	}
	intoMonth := func(t time.Time) time.Duration { return t.Sub(date(t.Year(), month(t), 1)) }
	months := 12*(to.Year()-from.Year()) + month(to) - month(from)
	if months > 0 && intoMonth(to) < intoMonth(from) {
		months--
	} else if months < 0 && intoMonth(to) > intoMonth(from) {
		months++
	}
	return int64(months) / each.months
}

var dateParts = map[string]func(time.Time) int{
	"year": time.Time.Year, "quarter": quarter, "month": month, "day": time.Time.Day,
	"week":       func(t time.Time) int { return yearWeek(t, 0) % 100 },
	"year_month": func(t time.Time) int { return 100*t.Year() + month(t) },
}

func extract(in *evaluation) any {
	if of := dateParts[in.unitName()]; of != nil {
		return int64(partOf(in.anyMoment(0), of))
	}
	var days, elapsed int64
	if in.hasDate(0) {
		t := in.anyMoment(0)
		days, elapsed = int64(partOf(t, time.Time.Day)), t.Sub(midnight(t)).Microseconds()
	} else {
		elapsed = in.duration(0).Microseconds()
	}
	var digits int64
	for _, each := range in.unit() {
		switch size := time.Duration(each.microseconds) * time.Microsecond; size {
		case day:
			digits = days
		case time.Hour:
			digits = 100*digits + elapsed/each.microseconds
		case time.Microsecond:
			digits = 1e6*digits + elapsed%1e6
		default:
			digits = 100*digits + elapsed/each.microseconds%60
		}
	}
	return digits
}
