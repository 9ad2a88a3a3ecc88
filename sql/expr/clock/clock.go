// Package clock has the date and time functions.
//
// In come bound arguments of any type. Out comes a call with the result type
// that MySQL gives it. An argument that is no date or time is doubted, and makes
// the result NULL. So does a date with a zero part, where days must be counted from it.
//
// The calendar and the reading of texts are in package types.
package clock

import (
	"slices"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// Functions are those of this package.
var Functions = slices.Concat(nowFunctions, partFunctions, weekFunctions, dateFunctions, timeFunctions, intervalFunctions, zoneFunctions, formatFunctions)

// A binder makes the call of the function that has a name.
type binder func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error)

func define(name string, minArgs, maxArgs int, bind binder) expr.Function {
	return expr.Function{Name: name, MinArgs: minArgs, MaxArgs: maxArgs, Bind: func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
		return bind(b, name, args)
	}}
}

// asDate returns an argument as a DATE or a DATETIME. Unlike CAST it lets a zero month or day pass in every mode.
func asDate(b *expr.Builder, e *expr.Expr) *expr.Expr {
	from := e.Type
	if from.IsTemporal() {
		return b.AsDatetime(e)
	}
	date := b.Unary("date argument", types.DatetimeType(types.MaxFraction), e, func(c *expr.Context, v types.Value) (types.Value, error) {
		return types.ToDatetime(c.Env, v, from), nil
	})
	date.Op = expr.OpCoerce
	return date
}

// countable returns the parts of a date from which days can be counted. It doubts any other.
func countable(c *expr.Context, v types.Value) (types.Calendar, bool) {
	date := v.Calendar()
	if date.HasZeroPart() {
		c.Doubt(types.IncorrectValue("datetime", types.ToText(c.Env, v, types.DateType)))
	}
	return date, !date.HasZeroPart()
}

// overflow doubts a result that lies outside the calendar, and returns NULL.
func overflow(c *expr.Context, field string) (types.Value, error) {
	c.Doubt(sqlerr.New(sqlerr.DatetimeOverflow, "Datetime function: %s field overflow", field))
	return types.Null, nil
}

// A reader is types.ReadDatetime or types.ReadTime.
type reader func(*types.Env, types.Value, types.Type) types.Typed

// fractionOf returns how many digits of a second an argument has. A text has six, unless it is a constant and shows fewer.
func fractionOf(b *expr.Builder, e *expr.Expr, read reader) int {
	if e.Type.Kind() != types.KindBytes && !e.Type.HasCollation() {
		return min(int(e.Type.Scale), types.MaxFraction)
	}
	v, constant, _ := b.ValueOf(e) // an error comes again when the statement runs
	if !constant {
		return types.MaxFraction
	}
	if r := read(&types.Env{Mode: b.Env.Mode}, v, e.Type); !r.Value.IsNull() {
		return int(r.Type.Scale)
	}
	return types.MaxFraction
}

// secondsOf returns an argument that counts seconds as an exact number, with the digits of its fraction.
func secondsOf(b *expr.Builder, e *expr.Expr) (_ *expr.Expr, scale int) {
	scale = min(int(expr.NumberType(e.Type).Scale), types.MaxFraction)
	if e.Type.IsInteger() {
		return e, scale
	}
	return b.AsDecimal(e), scale
}

// microsecondsOf returns an exact number of seconds in microseconds, unless that is more than the calendar spans.
func microsecondsOf(seconds types.Value, mode types.Rounding) (int64, bool) {
	const spanDigits = 12
	if seconds.IntegerDigits() > spanDigits {
		return 0, false
	}
	return types.RoundDecimal(seconds, types.MaxFraction, mode).Coefficient()
}

// unitOf returns the word of an argument such as DAY.
func unitOf(function string, e *expr.Expr) (unit, error) {
	u, known := units[e.Name]
	if !known || e.Op != expr.OpKeyword && e.Op != expr.OpInterval {
		return u, wrongArguments(function)
	}
	return u, nil
}

func wrongArguments(function string) error {
	return sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to %s", function)
}

func integer(n int) (types.Value, error) { return types.NewInt(int64(n)), nil }

// textType is that of a function whose result is a date or a time as its argument's text decides.
func textType(b *expr.Builder) types.Type {
	t := b.ConnectionText(len("YYYY-MM-DD hh:mm:ss.ffffff") + len("..."))
	t.Base, t.TemporalText = types.Char, true
	return t
}

// asText returns a value of textType, which shows a fraction only if there is one.
func asText(c *expr.Context, v types.Value, base types.Base) types.Value {
	if v.IsNull() {
		return v
	}
	t := types.Type{Base: base}
	if !types.TruncateFraction(v, 0).Identical(v) {
		t.Scale = types.MaxFraction
	}
	return types.NewBytes(types.ToText(c.Env, v, t))
}
