package expr

import (
	"math"

	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// A rule says how some operands are compared: in which order, and how each gets there.
// This file is the one place that chooses it, for =, IN, BETWEEN, CASE and NULLIF.
type rule struct {
	types.Order
	// year reads constants as a YEAR column would store them, so that 15 is 2015.
	year bool
	// single reads exact numbers as a FLOAT(M,D) column would store them.
	single bool
	// scale is the digits to which computed floating-point numbers are rounded, or AnyScale.
	scale uint8
}

// A family is a set of kinds of operand.
type family uint8

const (
	exactFamily  family = 1 << iota // integers, decimals, BIT and YEAR
	realFamily                      // FLOAT and DOUBLE
	textFamily                      // strings and geometries
	hybridFamily                    // x'41', ENUM and SET, which are numbers beside numbers and otherwise text
	dateFamily                      // DATE, DATETIME and TIMESTAMP
	timeFamily
	jsonFamily

	numberFamilies = exactFamily | realFamily
)

func familyOf(t types.Type) family {
	switch {
	case t.Base == types.Untyped:
		return 0
	case t.Base == types.JSON:
		return jsonFamily
	case t.BitLiteral || t.Base == types.Enum || t.Base == types.Set:
		return hybridFamily
	}
	switch t.Kind() {
	case types.KindFloat:
		return realFamily
	case types.KindDatetime:
		return dateFamily
	case types.KindTime:
		return timeFamily
	case types.KindBytes:
		return textFamily
	default:
		return exactFamily
	}
}

// ruleFor returns the rule by which operands are compared with one another.
func (b *Builder) ruleFor(operation string, operands ...*Expr) (rule, error) {
	r := b.classify(operands...)
	if r.Class != types.ClassText {
		return r, nil
	}
	var err error
	r.Order, err = b.TextOrder(operation, operands...)
	return r, err
}

// TextOrder returns the order in which operands are compared as text.
func (b *Builder) TextOrder(operation string, operands ...*Expr) (types.Order, error) {
	id, _, err := types.ComparisonCollation(operation, b.textTypes(operands)...)
	return types.Order{Class: types.ClassText, Collation: id}, err
}

// InOrder returns an expression whose values can be compared in an order.
func (b *Builder) InOrder(order types.Order, e *Expr) *Expr {
	return b.operand(rule{Order: order, scale: types.AnyScale}, e)
}

// classify is ruleFor without the collation.
func (b *Builder) classify(operands ...*Expr) rule {
	// all has the families of all operands, varying those that change from row to row, and columns those of bare columns.
	var all, varying, columns family
	year := false
	for _, e := range operands {
		f := familyOf(e.Type)
		all |= f
		if e.Volatility >= PerRow {
			varying |= f
		}
		if e.Op == OpColumn {
			columns |= f
			year = year || e.Type.Base == types.Year
		}
	}
	r := rule{scale: types.AnyScale}
	switch {
	case all&jsonFamily != 0:
		r.Class = types.ClassJSON
	case all&numberFamilies == 0 && all&dateFamily != 0:
		r.Class = types.ClassDatetime
	case all&numberFamilies == 0 && all&timeFamily != 0:
		r.Class = types.ClassTime
	case all&numberFamilies == 0 && all != 0:
		r.Class = types.ClassText
	case columns&dateFamily != 0 && b.numbersConvert(operands, types.ToDatetime):
		r.Class = types.ClassDatetime
	case columns&timeFamily != 0 && b.numbersConvert(operands, types.ToTime):
		r.Class = types.ClassTime
	case all&realFamily != 0:
		return realRule(operands, all)
	case all&textFamily != 0 && (varying&textFamily != 0 || varying&exactFamily == 0):
		r.Class = types.ClassReal
	default:
		// Constant text beside an exact column is read as an exact number, so that no digit of a BIGINT is lost.
		r.Class, r.year = types.ClassExact, year
	}
	return r
}

// numbersConvert reports whether all numbers among the operands are constants that a conversion takes.
func (b *Builder) numbersConvert(operands []*Expr, convert func(*types.Env, types.Value, types.Type) types.Value) bool {
	for _, e := range operands {
		if familyOf(e.Type)&numberFamilies == 0 {
			continue
		}
		v, constant, _ := b.ValueOf(e) // an error comes again when the statement runs
		if !constant || !v.IsNull() && convert(&types.Env{Zone: b.Env.Zone, Now: b.Env.Now}, v, e.Type).IsNull() {
			return false
		}
	}
	return true
}

// realRule compares as DOUBLE. If every operand has a fixed scale, MySQL ignores
// differences that the greatest of those scales does not show.
func realRule(operands []*Expr, all family) rule {
	r := rule{Order: types.Order{Class: types.ClassReal}}
	var singleScale uint8
	for _, e := range operands {
		r.scale = max(r.scale, e.Type.Scale)
		if isStoredRounded(e) && e.Type.Base == types.Float {
			r.single, singleScale = true, e.Type.Scale
		}
	}
	if all&^numberFamilies != 0 {
		r.scale = types.AnyScale
	}
	r.single = r.single && r.scale < types.AnyScale && r.scale == singleScale
	return r
}

// isStoredRounded reports whether a floating-point operand is a column declared with (M,D), whose values are rounded already.
func isStoredRounded(e *Expr) bool { return e.Op == OpColumn && e.Type.Length > 0 }

// withSurplus returns an operand as it is compared with others. As in MySQL a quotient keeps its surplus
// digits, so 1/3 = 0.3333 is false. The exception is beside a column or a subquery of the quotient's own scale,
// which may be a quotient that was rounded on its way, as in a/b = (SELECT MAX(a/b) ...).
func withSurplus(e *Expr, others ...*Expr) *Expr {
	if e.surplus == noSurplus {
		return e
	}
	for _, other := range others {
		if (other.Op == OpColumn || other.Op == OpSubquery) && other.Type.Base == types.Decimal && other.Type.Scale == e.Type.Scale {
			return e
		}
	}
	return Unrounded(e)
}

// operand returns an expression whose values are in the rule's class.
func (b *Builder) operand(r rule, e *Expr) *Expr {
	t, convert := b.conversion(r, e)
	if convert == nil {
		return e
	}
	return b.coercion(e, t, convert)
}

// conversion returns what brings the values of an operand into the rule's class, or nil if they are in it.
// It never makes a NULL: text that is no date counts as the zero date, after a warning.
func (b *Builder) conversion(r rule, e *Expr) (types.Type, converter) {
	from := e.Type
	if from.Base == types.Untyped {
		return from, nil
	}
	switch r.Class {
	case types.ClassExact:
		return exactConversion(r, e)
	case types.ClassReal:
		return types.DoubleType, realConversion(r, e)
	case types.ClassDatetime:
		if from.Base == types.Date || from.Base == types.Datetime {
			return from, nil
		}
		return temporalConversion(from, types.DatetimeType(fractionDigits(from)), types.ZeroDate)
	case types.ClassTime:
		if from.Base == types.Time {
			return from, nil
		}
		return temporalConversion(from, types.TimeType(fractionDigits(from)), types.NewTime(0))
	case types.ClassJSON:
		if from.Base == types.JSON {
			return from, nil
		}
		return types.JSONType, types.Converter(from, types.JSONType)
	default:
		return b.textConversion(from, r.Collation)
	}
}

func exactConversion(r rule, e *Expr) (types.Type, converter) {
	from := e.Type
	switch {
	case r.year && e.Volatility < PerRow:
		return types.DecimalType(types.MaxDecimalDigits, types.MaxDecimalScale), func(env *types.Env, v types.Value) (types.Value, error) {
			number := types.ToDecimal(env, v, from)
			year, small := number.Coefficient()
			isShort := year > 0 || year == 0 && from.IsString() && v.Size() != len("0000")
			if small && number.Scale() == 0 && isShort && year < 100 {
				return types.NewDecimal(int64(types.FullYear(int(year))), 0), nil
			}
			return number, nil
		}
	case from.Kind() == types.KindInt || from.Kind() == types.KindUint || from.Kind() == types.KindDecimal:
		return from, nil
	case from.IsString() && !from.BitLiteral:
		return types.DecimalType(types.MaxDecimalDigits, types.MaxDecimalScale), func(env *types.Env, v types.Value) (types.Value, error) {
			if number, ok := types.ParseDecimal(v.Bytes()); ok {
				return number, nil
			}
			// The warning names DOUBLE, as in MySQL.
			return types.ToDecimal(&types.Env{}, types.NewFloat(types.ToFloat(env, v, from)), types.DoubleType), nil
		}
	default:
		to := NumberType(from)
		return to, types.Converter(from, to)
	}
}

func realConversion(r rule, e *Expr) converter {
	from := e.Type
	isReal := from.Kind() == types.KindFloat
	switch {
	case isReal && (isStoredRounded(e) || r.scale == types.AnyScale):
		return nil
	case r.scale == types.AnyScale:
		return types.Converter(from, types.DoubleType)
	}
	return func(env *types.Env, v types.Value) (types.Value, error) {
		f := types.ToFloat(env, v, from)
		if isReal {
			f = RoundFloat(f, int(r.scale), math.RoundToEven)
		}
		if r.single && math.Abs(f) <= math.MaxFloat32 {
			f = float64(float32(f))
		}
		return types.NewFloat(f), nil
	}
}

// RoundFloat rounds to some digits after the point or, if they are negative, before it.
func RoundFloat(f float64, digits int, round func(float64) float64) float64 {
	unit := math.Pow10(max(digits, -digits))
	switch {
	case digits < 0 && math.IsInf(unit, 0):
		return 0
	case digits < 0:
		return round(f/unit) * unit
	case math.IsInf(unit, 0) || math.IsInf(f*unit, 0):
		return f
	default:
		return round(f*unit) / unit
	}
}

// temporalConversion takes a date as it is written, even the 31st of April or one that sql_mode forbids to store.
func temporalConversion(from, to types.Type, zero types.Value) (types.Type, converter) {
	convert := types.Converter(from, to)
	return to, func(env *types.Env, v types.Value) (types.Value, error) {
		mode := env.Mode
		env.Mode = mode&^(sqlmode.NoZeroDate|sqlmode.NoZeroInDate) | sqlmode.AllowInvalidDates
		v, err := convert(env, v)
		env.Mode = mode
		if v.IsNull() {
			return zero, err
		}
		return v, err
	}
}

// textConversion leaves text in its own character set, since all text is held as UTF-8.
// So a character that the collation's set lacks does not turn into a ? that could match.
func (b *Builder) textConversion(from types.Type, id collation.ID) (types.Type, converter) {
	text := b.TextType(from)
	to := StringOf(text.DisplayLength(), id, text.Derivation)
	if text.IsBinary() == to.IsBinary() {
		if from.Kind() == types.KindBytes {
			return from, nil
		}
		return text, types.Converter(from, text)
	}
	convert := types.Converter(from, to)
	return to, func(env *types.Env, v types.Value) (types.Value, error) {
		converted, err := convert(env, v)
		if converted.IsNull() {
			return v, err // bytes that are no text equal none
		}
		return converted, err
	}
}

// withoutJSON returns JSON as its text, which is how BETWEEN, CASE, GREATEST and LEAST compare it.
func (b *Builder) withoutJSON(e *Expr) *Expr {
	if e.Type.Base == types.JSON {
		return b.AsText(e)
	}
	return e
}
