package expr

import (
	"math"

	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// Coerce returns an expression converted to a type's kind, as MySQL converts where no CAST
// is written. It returns e itself if its values are already those of the type.
func (b *Builder) Coerce(e *Expr, t types.Type) *Expr {
	if sameValues(e.Type, t) {
		return e
	}
	return b.convert(e, t)
}

// convert is Coerce, with a result that has exactly the type t.
func (b *Builder) convert(e *Expr, t types.Type) *Expr {
	switch {
	case e.Type == t:
		return e
	case e.Op == OpLiteral && e.Value.IsNull():
		return NewLiteral(types.Null, t)
	case sameValues(e.Type, t) || e.Type.Base == types.Untyped:
		return b.coercion(e, t, unchanged)
	}
	if t.Kind() == types.KindFloat {
		e = Unrounded(e)
	}
	converted := b.coercion(e, t, types.Converter(e.Type, t))
	// Text that is no date, or that is not in the character set, becomes NULL.
	converted.Nullable = e.Nullable || t.IsTemporal() && !e.Type.IsTemporal() || e.Type.IsBinary() && t.IsString()
	return converted
}

func unchanged(_ *types.Env, v types.Value) (types.Value, error) { return v, nil }

// A converter converts a value that is not NULL.
type converter = func(*types.Env, types.Value) (types.Value, error)

func (b *Builder) coercion(e *Expr, t types.Type, convert converter) *Expr {
	return b.Finish(&Expr{Op: OpCoerce, Type: t, Nullable: e.Nullable, NullOnNull: true, Args: []*Expr{e},
		Evaluate: func(c *Context, e *Expr) (types.Value, error) {
			v, err := e.Args[0].Eval(c)
			if err != nil || v.IsNull() {
				return types.Null, err
			}
			return convert(c.Env, v)
		}})
}

// sameValues reports whether every value of one type is, as it is held, that value in the other.
func sameValues(from, to types.Type) bool {
	switch {
	case from.Kind() != to.Kind():
		return false
	case from.IsInteger() && to.IsInteger():
		return true
	case from.IsString() && to.IsString():
		return from.Collation.Charset() == to.Collation.Charset()
	case from.Base == types.Double && to.Base == types.Double:
		return true
	case from.Base == types.Date && to.Base == types.Datetime:
		return true
	case from.Base != to.Base:
		return false
	case from.IsTemporal():
		return from.Scale <= to.Scale
	case from.Base == types.Enum || from.Base == types.Set:
		return from.Details == to.Details
	default:
		return from.Scale == to.Scale
	}
}

// AsInt returns an expression of KindInt, as for a count or a position. What is too large becomes the largest.
func (b *Builder) AsInt(e *Expr) *Expr {
	e = b.AsInteger(e)
	if e.Type.Kind() == types.KindInt {
		return e
	}
	return b.coercion(e, types.Int64Type, func(_ *types.Env, v types.Value) (types.Value, error) {
		return types.NewInt(int64(min(v.Uint(), math.MaxInt64))), nil
	})
}

// AsInteger returns an expression of KindInt, or of KindUint if e is unsigned.
func (b *Builder) AsInteger(e *Expr) *Expr {
	switch {
	case e.Type.IsInteger():
		return e
	case e.Type.Kind() == types.KindUint || e.Type.BitLiteral:
		return b.convert(e, types.Uint64Type)
	default:
		return b.convert(e, types.Int64Type)
	}
}

// AsBits returns an expression of KindUint, in which a negative number is its two's complement.
func (b *Builder) AsBits(e *Expr) *Expr {
	if e.Type.Kind() == types.KindUint {
		return e
	}
	from := e.Type
	return b.coercion(e, types.Uint64Type, func(env *types.Env, v types.Value) (types.Value, error) {
		return types.NewUint(types.ToUint(env, v, from)), nil
	})
}

// AsFloat returns an expression of KindFloat.
func (b *Builder) AsFloat(e *Expr) *Expr {
	if e.Type.Kind() == types.KindFloat {
		return e
	}
	return b.convert(e, types.DoubleType)
}

// AsDecimal returns an expression of KindDecimal. Text and floating-point numbers keep the digits that they have.
func (b *Builder) AsDecimal(e *Expr) *Expr {
	if e.Type.Kind() == types.KindDecimal {
		return e
	}
	from := e.Type
	t := types.DecimalType(types.MaxDecimalDigits, types.MaxDecimalScale)
	if number := NumberType(from); number.Kind() != types.KindFloat {
		t = DecimalOf(WholeDigits(number), int(number.Scale))
	}
	return b.coercion(e, t, func(env *types.Env, v types.Value) (types.Value, error) {
		return types.ToDecimal(env, v, from), nil
	})
}

// AsNumber returns an expression as arithmetic takes it, with the type that NumberType gives.
func (b *Builder) AsNumber(e *Expr) *Expr {
	if e.Type.IsInteger() || e.Type.Kind() == types.KindDecimal || e.Type.Kind() == types.KindFloat {
		return e
	}
	return b.convert(e, NumberType(e.Type))
}

// AsDatetime returns a DATE or a DATETIME, in the session's time zone. What is no date becomes NULL.
func (b *Builder) AsDatetime(e *Expr) *Expr {
	if e.Type.Base == types.Date || e.Type.Base == types.Datetime {
		return e
	}
	return b.convert(e, types.DatetimeType(fractionDigits(e.Type)))
}

// AsTime returns a TIME. What is no time becomes NULL.
func (b *Builder) AsTime(e *Expr) *Expr {
	if e.Type.Base == types.Time {
		return e
	}
	return b.convert(e, types.TimeType(fractionDigits(e.Type)))
}

// fractionDigits returns how many digits of a second a value of the type can have when it is taken as a time.
func fractionDigits(t types.Type) int {
	if t.IsTemporal() || t.IsNumber() {
		return min(int(t.Scale), types.MaxFraction)
	}
	return types.MaxFraction
}

// AsJSON returns a JSON value. Text becomes a JSON string, and is not parsed.
func (b *Builder) AsJSON(e *Expr) *Expr { return b.Coerce(e, types.JSONType) }

// AsText returns a string, which may be binary, with the type that TextType gives.
func (b *Builder) AsText(e *Expr) *Expr {
	if e.Type.IsString() {
		return e
	}
	return b.convert(e, b.TextType(e.Type))
}

// AsBinary returns the bytes of an expression's text, in its own character set.
func (b *Builder) AsBinary(e *Expr) *Expr {
	e = b.AsText(e)
	return b.InCollation(e, collation.Binary)
}

// InCollation returns an expression as a string in the character set of a collation.
// A string that is in that set already is returned as it is, with its own collation.
func (b *Builder) InCollation(e *Expr, id collation.ID) *Expr {
	text := b.TextType(e.Type)
	length := text.DisplayLength()
	if id == collation.Binary {
		length *= text.Collation.Charset().MaxBytes()
	}
	return b.Coerce(e, StringOf(length, id, text.Derivation))
}

// AsTexts converts the operands of an operation, in place, to the character set on which
// they agree. It returns a string type of length 0, which has their collation and its derivation.
func (b *Builder) AsTexts(operation string, args ...*Expr) (types.Type, error) {
	id, derivation, err := types.MergeCollations(operation, b.textTypes(args)...)
	if err != nil {
		return types.Type{}, err
	}
	for i, arg := range args {
		args[i] = b.InCollation(arg, id)
	}
	return StringOf(0, id, derivation), nil
}

func (b *Builder) textTypes(args []*Expr) []types.Type {
	each := make([]types.Type, len(args))
	for i, arg := range args {
		each[i] = b.TextType(arg.Type)
	}
	return each
}

// Unify converts the operands of an operation, in place, to their common type, and returns that.
func (b *Builder) Unify(operation string, args []*Expr) (types.Type, error) {
	each := make([]types.Type, len(args))
	for i, arg := range args {
		each[i] = arg.Type
	}
	t, err := types.CommonIn(operation, each...)
	if err != nil {
		return t, err
	}
	t.Zerofill = false
	if t.IsString() && t.Derivation == types.Numeric {
		t.Collation = b.Collation
	}
	for _, from := range each {
		if t.Base == types.Varchar && from.Kind() == types.KindFloat {
			t.Length = max(t.Length, b.TextType(from).Length)
		}
	}
	for i, arg := range args {
		args[i] = b.Coerce(arg, t)
	}
	return t, nil
}

// Condition returns an expression of an integer kind that is 0 just when e is false.
func (b *Builder) Condition(e *Expr) *Expr {
	if e.Type.IsInteger() {
		return e
	}
	from := e.Type
	return b.Unary(nameTruth, types.BooleanType, e, func(c *Context, v types.Value) (types.Value, error) {
		return types.NewBool(types.Truth(c.Env, v, from)), nil
	}).Total()
}

const nameTruth = "truth"

// surplusDigits says what a decimal node does with the digits of a quotient that its type does not show.
type surplusDigits uint8

const (
	noSurplus surplusDigits = iota
	roundSurplus
	keepSurplus
)

// Unrounded returns an expression whose quotients keep more digits than its type shows, as they
// do in MySQL on their way into more arithmetic, a sum or a column. So 1/3*3 is 1.0000.
// Its values must be rounded before they are shown or compared.
func Unrounded(e *Expr) *Expr {
	if e.surplus != roundSurplus {
		return e
	}
	unrounded := *e
	unrounded.surplus, unrounded.once = keepSurplus, 0
	return &unrounded
}
