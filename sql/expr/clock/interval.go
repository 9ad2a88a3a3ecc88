package clock

import (
	"bytes"
	"strings"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

var intervalFunctions = []expr.Function{
	define("date_add", 2, 2, bindDateAdd(false)),
	define("adddate", 2, 2, bindDateAdd(false)),
	define("date_sub", 2, 2, bindDateAdd(true)),
	define("subdate", 2, 2, bindDateAdd(true)),
	define("timestampdiff", 3, 3, bindTimestampDiff),
}

func bindDateAdd(subtract bool) binder {
	return func(b *expr.Builder, _ string, args []*expr.Expr) (*expr.Expr, error) {
		return AddInterval(b, args[0], args[1], subtract)
	}
}

// AddInterval returns a date plus or minus an OpInterval. Any other expression counts days.
//
// A DATE stays one unless the unit has a time, and a TIME stays one unless the unit has a
// date. What is neither a date nor a time gives a text, which has a time if either had.
func AddInterval(b *expr.Builder, date, interval *expr.Expr, subtract bool) (*expr.Expr, error) {
	name, word, amount := "date_add", "DAY", interval
	if subtract {
		name = "date_sub"
	}
	if interval.Op == expr.OpInterval {
		word, amount = interval.Name, interval.Args[0]
	}
	u, known := units[word]
	if !known {
		return nil, wrongArguments(name)
	}
	length, scale := u.lengthOf(b, word, amount)
	t := u.sumType(b, date.Type, scale)
	if t.Base == types.Datetime {
		date = b.AsDatetime(date)
	}
	from := date.Type
	return b.Binary(name, t, date, length, func(c *expr.Context, v, length types.Value) (types.Value, error) {
		n := length.Int()
		if subtract {
			n = -n
		}
		switch t.Base {
		case types.Date, types.Datetime:
			return shift(c, v, u.span(n))
		case types.Time:
			if n += v.Int(); max(n, -n) > types.MaxTime {
				return overflow(c, "time")
			}
			return types.NewTime(n), nil
		default:
			return u.shiftText(c, types.ReadDatetime(c.Env, v, from), n)
		}
	}), nil
}

func (u unit) sumType(b *expr.Builder, date types.Type, scale int) types.Type {
	scale = max(scale, int(date.Scale))
	switch {
	case !date.IsTemporal():
		return textType(b)
	case date.Base == types.Date && !u.hasTime():
		return types.DateType
	case date.Base == types.Time && !u.hasDate():
		return types.TimeType(scale)
	default:
		return types.DatetimeType(scale)
	}
}

func (u unit) shiftText(c *expr.Context, date types.Typed, n int64) (types.Value, error) {
	if date.Value.IsNull() {
		return types.Null, nil
	}
	if u.hasTime() {
		date.Type.Base = types.Datetime
	}
	sum, err := shift(c, date.Value, u.span(n))
	return asText(c, sum, date.Type.Base), err
}

// A span is how far to move a date. Months differ in length, so they are counted apart.
type span struct{ months, microseconds int64 }

func (u unit) span(n int64) span {
	if u.inMonths() {
		return span{months: n}
	}
	return span{microseconds: n}
}

// shift moves a date. A day that the new month lacks becomes its last.
func shift(c *expr.Context, v types.Value, by span) (types.Value, error) {
	date, ok := countable(c, v)
	if !ok {
		return types.Null, nil
	}
	if by.months == 0 {
		date, ok = date.Add(by.microseconds)
	} else if months := int64(12*date.Year+date.Month-1) + by.months; months < 0 || months >= 12*10000 {
		ok = false
	} else {
		date.Year, date.Month = int(months/12), int(months%12)+1
		date.Day = min(date.Day, types.DaysInMonth(date.Year, date.Month))
	}
	if !ok {
		return overflow(c, "datetime")
	}
	return types.NewDatetime(date), nil
}

// endless is a length that leads out of the calendar from any date. Several of them still add up within an int64.
const endless = 1 << 59

// product returns n * size, but no more than endless either way.
func product(n, size int64) int64 { return min(max(n, -endless/size), endless/size) * size }

// lengthOf returns a node for the length of an interval, in months or in microseconds, and the digits
// that it may add to a second. As a node of its own, a constant length is computed once.
func (u unit) lengthOf(b *expr.Builder, word string, amount *expr.Expr) (_ *expr.Expr, scale int) {
	var measure func(types.Value) types.Value
	switch {
	case u.first != u.last:
		amount, measure = b.AsText(amount), u.parse
	case u.last == secondField:
		amount, scale = secondsOf(b, amount)
		measure = func(v types.Value) types.Value {
			if microseconds, ok := microsecondsOf(v, types.RoundDown); ok {
				return types.NewInt(microseconds)
			}
			return types.NewInt(endless)
		}
	default:
		amount = b.AsInt(amount)
		measure = func(v types.Value) types.Value { return types.NewInt(product(v.Int(), u.size())) }
	}
	if u.last == microsecondField {
		scale = types.MaxFraction
	}
	return b.Unary("interval_"+strings.ToLower(word), types.Int64Type, amount, func(_ *expr.Context, v types.Value) (types.Value, error) {
		return measure(v), nil
	}), scale
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

// parse reads the numbers of an interval of several fields, whatever stands between them.
// If there are too few, the first fields are zero. If there are too many it returns NULL.
func (u unit) parse(v types.Value) types.Value {
	numbers := make([][]byte, 0, fieldCount)
	for digits := range bytes.FieldsFuncSeq(v.Bytes(), func(r rune) bool { return !isDigit(r) }) {
		if len(numbers) > int(u.last-u.first) {
			return types.Null
		}
		numbers = append(numbers, digits)
	}
	length := int64(0)
	for i, digits := range numbers {
		f, n := u.last-field(len(numbers)-1-i), int64(0)
		for _, digit := range digits {
			n = product(n, 10) + int64(digit-'0')
		}
		for width := len(digits); f == microsecondField && width < types.MaxFraction; width++ {
			n *= 10 // they are the digits of a fraction
		}
		length += product(n, fieldSizes[f])
	}
	if bytes.HasPrefix(bytes.TrimSpace(v.Bytes()), []byte("-")) {
		length = -length
	}
	return types.NewInt(length)
}

func bindTimestampDiff(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	u, err := unitOf(name, args[0])
	if err != nil || u.first != u.last {
		return nil, wrongArguments(name)
	}
	name += "_" + strings.ToLower(args[0].Name)
	return difference(b, name, asDate(b, args[1]), asDate(b, args[2]), func(from, to types.Calendar) int64 {
		if u.inMonths() {
			return wholeMonths(from, to) / u.size()
		}
		return (sinceDayZero(to) - sinceDayZero(from)) / u.size()
	}), nil
}

// wholeMonths counts the months that have passed in full between two dates.
func wholeMonths(from, to types.Calendar) int64 {
	months := int64(12*(to.Year-from.Year) + to.Month - from.Month)
	rest := int64(to.Day-from.Day)*types.Day + to.TimeOfDay() - from.TimeOfDay()
	switch {
	case months > 0 && rest < 0:
		return months - 1
	case months < 0 && rest > 0:
		return months + 1
	default:
		return months
	}
}
