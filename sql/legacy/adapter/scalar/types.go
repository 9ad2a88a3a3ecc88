package scalar

import (
	"math"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"redoubt/sql/legacy/codec"
)

// A kind is a family of types. Kinds are bits, so that they make sets.
type kind uint16

const (
	nullKind kind = 1 << iota
	signedKind
	unsignedKind
	decimalKind
	floatKind
	textKind
	binaryKind
	dateKind
	datetimeKind
	timeKind
	jsonKind
	geometryKind

	integerKinds = signedKind | unsignedKind
	exactKinds   = integerKinds | decimalKind
	numberKinds  = exactKinds | floatKind
	stringKinds  = textKind | binaryKind
	momentKinds  = dateKind | datetimeKind
)

func (k kind) within(set kind) bool { return k&^set == 0 }

func kindOf(t sql.Type) kind {
	switch base := t.Type(); {
	case base == sqltypes.Null:
		return nullKind
	case base == sqltypes.Uint64, base == sqltypes.Uint32, base == sqltypes.Bit:
		return unsignedKind
	case sqltypes.IsIntegral(base): // the library gives a small literal a small unsigned type
		return signedKind
	case base == sqltypes.Decimal:
		return decimalKind
	case sqltypes.IsFloat(base):
		return floatKind
	case base == sqltypes.Date:
		return dateKind
	case base == sqltypes.Datetime, base == sqltypes.Timestamp:
		return datetimeKind
	case base == sqltypes.Time:
		return timeKind
	case base == sqltypes.TypeJSON:
		return jsonKind
	case base == sqltypes.Geometry:
		return geometryKind
	case sqltypes.IsBinary(base), base == sqltypes.Vector:
		return binaryKind
	default:
		return textKind
	}
}

// An operand is an argument with what is known of it before any row is read.
type operand struct {
	sql.Expression
	typ  sql.Type
	kind kind
	// literal is its value, if it is a literal.
	literal any
	// path is that value, once it has been read as one.
	path path
}

func operandOf(ctx *sql.Context, e sql.Expression) operand {
	o := operand{Expression: e, typ: e.Type(ctx)}
	for alias, ok := e.(*expression.Alias); ok; alias, ok = e.(*expression.Alias) {
		e = alias.Child
	}
	switch e := e.(type) {
	case *Call:
		o.typ = e.typ
	case changingCall:
		o.typ = e.typ
	case *expression.UserVar:
		if o.typ == types.Null { // the statement may yet set it
			o.typ = types.CreateLongText(ctx.GetCollation())
		}
	case *expression.Literal:
		o.literal = e.Value()
	}
	if variable, ok := o.typ.(sql.SystemVariableType); ok {
		if o.typ = variable.UnderlyingType(); types.IsEnum(o.typ) || types.IsSet(o.typ) {
			o.typ = types.LongText
		}
	}
	o.kind = kindOf(o.typ)
	if n, ok := o.literal.(uint64); o.literal != nil && o.kind == unsignedKind && (!ok || n <= math.MaxInt64) {
		o.kind = signedKind
	}
	return o
}

func kindsOf(operands []operand) (set kind) {
	for _, o := range operands {
		set |= o.kind
	}
	return set &^ nullKind
}

// constant returns the value of an operand that is an integer literal.
func (o operand) constant() (n int, known bool) {
	small, _, ok := integerOf(o.literal)
	return int(min(max(small, -math.MaxInt32), math.MaxInt32)), ok
}

// isHexadecimal reports whether the operand is a literal such as 0x41, which is a number where one is wanted.
func (o operand) isHexadecimal() bool {
	raw, ok := o.literal.([]byte)
	return ok && len(raw) <= 8 && o.typ == types.LongBlob
}

// number returns the kind and the digits that an operand has in arithmetic.
func (o operand) number() (_ kind, whole, scale int) {
	switch o.kind {
	case signedKind, unsignedKind:
		return o.kind, integerDigits(o.typ), 0
	case decimalKind:
		return decimalKind, int(o.typ.(sql.DecimalType).Precision()) - scaleOf(o.typ), scaleOf(o.typ)
	case dateKind, datetimeKind, timeKind:
		if digits := o.digits(); digits > 0 {
			return decimalKind, len("YYYYMMDDhhmmss"), digits
		}
		return signedKind, len("YYYYMMDDhhmmss"), 0
	default:
		if o.isHexadecimal() {
			return unsignedKind, integerDigits(types.Uint64), 0
		}
		return floatKind, 0, 0
	}
}

func integerDigits(t sql.Type) int {
	switch t.Type() {
	case sqltypes.Uint64, sqltypes.Bit:
		return len("18446744073709551615")
	case sqltypes.Int64:
		return len("9223372036854775807")
	default:
		return len("4294967295")
	}
}

func scaleOf(t sql.Type) int { return int(t.(sql.DecimalType).Scale()) }

func decimalType(whole, scale int) sql.Type {
	scale = min(scale, types.DecimalTypeMaxScale)
	return types.MustCreateDecimalType(uint8(min(max(whole, 1)+scale, types.DecimalTypeMaxPrecision)), uint8(scale))
}

func numberType(k kind, whole, scale int) sql.Type {
	switch k {
	case signedKind:
		return types.Int64
	case unsignedKind:
		return types.Uint64
	case decimalKind:
		return decimalType(whole, scale)
	default:
		return types.Float64
	}
}

// A clock is a TIME with its fractional digits, which the library's type lacks.
type clock struct {
	types.TimeType
	digits int
}

// TimeType returns a TIME with so many digits. It is for Convert and Plain.
func TimeType(digits int) sql.Type { return clock{types.Time, digits} }

func datetimeType(digits int) sql.Type {
	return types.MustCreateDatetimeType(sqltypes.Datetime, max(digits, 0))
}

// digits returns the fractional digits that an operand has as a time. It may be codec.AnyDecimals.
func (o operand) digits() int {
	switch t := o.typ.(type) {
	case clock:
		return t.digits
	case types.TimeType:
		return codec.AnyDecimals
	case sql.DatetimeType:
		return t.Precision()
	case sql.DecimalType:
		return min(int(t.Scale()), types.MaxDatetimePrecision)
	}
	if text, ok := o.literal.(string); ok {
		point := strings.LastIndexByte(text, '.')
		if point < 0 || strings.Count(text, ".") == 2 { // as in 2000.01.02
			return 0
		}
		return min(len(text[point+1:])-len(strings.TrimLeft(text[point+1:], "0123456789")), types.MaxDatetimePrecision)
	}
	if o.kind.within(integerKinds | nullKind) {
		return 0
	}
	return types.MaxDatetimePrecision
}

// digitsOf returns the most fractional digits of several operands.
func digitsOf(operands ...operand) int {
	most, unknown := 0, false
	for _, o := range operands {
		most, unknown = max(most, o.digits()), unknown || o.digits() == codec.AnyDecimals
	}
	if most == 0 && unknown {
		return codec.AnyDecimals
	}
	return most
}

// TypeOf returns an expression's type, with the digits of a TIME. It is for Convert and Plain.
func TypeOf(ctx *sql.Context, e sql.Expression) sql.Type { return operandOf(ctx, e).typ }

// Plain returns a type as the library has it.
func Plain(t sql.Type) sql.Type {
	if _, ok := t.(clock); ok {
		return types.Time
	}
	return t
}

// TimeDigits returns the fractional digits of a TIME expression, or codec.AnyDecimals.
func TimeDigits(ctx *sql.Context, e sql.Expression) int { return operandOf(ctx, e).digits() }

// The coercibilities of a column, a literal and a number. The lowest prevails.
const implicit, coercible, numeric = 2, 4, 5

// CollationOf returns the collation that prevails among those expressions that are strings.
func CollationOf(ctx *sql.Context, expressions ...sql.Expression) (sql.CollationID, byte) {
	return collationOf(ctx, operandsOf(ctx, expressions))
}

func operandsOf(ctx *sql.Context, expressions []sql.Expression) []operand {
	operands := make([]operand, len(expressions))
	for i, e := range expressions {
		operands[i] = operandOf(ctx, e)
	}
	return operands
}

func collationOf(ctx *sql.Context, operands []operand) (collation sql.CollationID, coercibility byte) {
	collation, coercibility = ctx.GetCollation(), numeric
	for _, o := range operands {
		t, collated := o.typ.(sql.TypeWithCollation)
		if o.kind == jsonKind && coercibility > implicit {
			collation, coercibility = sql.Collation_utf8mb4_bin, implicit
		}
		if !collated || t.Collation() == sql.Collation_Unspecified {
			continue
		}
		own := t.Collation()
		strength := strengthOf(ctx, o.Expression)
		if strength > coercible {
			strength = implicit
		}
		if strength < coercibility || strength == coercibility && prevails(own, collation) {
			collation, coercibility = own, strength
		}
	}
	return collation, min(coercibility, coercible)
}

// strengthOf returns an expression's coercibility. A subquery is not asked: while the library
// names a column, it puts one in its place that panics at the question.
func strengthOf(ctx *sql.Context, e sql.Expression) byte {
	switch e.(type) {
	case *Call, changingCall, *expression.CollatedExpression:
	default:
		if HasSubquery(ctx, e) {
			return implicit
		}
	}
	_, strength := sql.GetCoercibility(ctx, e)
	return strength
}

// HasSubquery reports whether an expression holds a query that has not been planned.
func HasSubquery(ctx *sql.Context, e sql.Expression) bool {
	return transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool { _, ok := e.(*plan.Subquery); return ok })
}

// prevails decides between collations of one coercibility: for bytes, then for the wider character set, then for _bin.
func prevails(a, b sql.CollationID) bool {
	switch {
	case a == sql.Collation_binary || b == sql.Collation_binary:
		return a == sql.Collation_binary
	case a.CharacterSet() != b.CharacterSet():
		return a.CharacterSet().MaxLength() > b.CharacterSet().MaxLength()
	default:
		return strings.HasSuffix(a.Name(), "_bin")
	}
}

// stringType gives a call the collation that prevails among some of its operands.
func (c *Call) stringType(ctx *sql.Context, operands ...operand) sql.Type {
	var collation sql.CollationID
	if collation, c.coercibility = collationOf(ctx, operands); collation == sql.Collation_binary {
		return types.LongBlob
	}
	return types.CreateLongText(collation)
}

// commonType returns the type that can hold any of several operands.
func (c *Call) commonType(ctx *sql.Context, operands ...operand) sql.Type {
	operands = slices.DeleteFunc(slices.Clone(operands), func(o operand) bool { return o.kind == nullKind })
	if len(operands) == 0 {
		return types.Null
	}
	first, set := operands[0].typ, kindsOf(operands)
	alike := !slices.ContainsFunc(operands, func(o operand) bool { return !o.typ.Equals(first) })
	whole, scale := 0, 0
	for _, o := range operands {
		_, w, s := o.number()
		whole, scale = max(whole, w), max(scale, s)
	}
	switch {
	case set == timeKind:
		return TimeType(digitsOf(operands...))
	case alike && set.within(integerKinds|floatKind|momentKinds|jsonKind) && operands[0].literal == nil:
		return first
	case set == unsignedKind:
		return types.Uint64
	case set == signedKind, set == integerKinds && whole < integerDigits(types.Uint64):
		return types.Int64
	case set.within(exactKinds):
		return decimalType(whole, scale)
	case set.within(numberKinds):
		return types.Float64
	case set == dateKind:
		return types.Date
	case set.within(momentKinds | timeKind):
		return datetimeType(digitsOf(operands...))
	case set == jsonKind:
		return types.JSON
	case set == geometryKind:
		return types.GeometryType{}
	case set&geometryKind != 0:
		return types.LongBlob
	default:
		return c.stringType(ctx, operands...)
	}
}

// CommonType returns the type that can hold any of several expressions. It is for Convert and Plain.
func CommonType(ctx *sql.Context, expressions ...sql.Expression) sql.Type {
	return new(Call).commonType(ctx, operandsOf(ctx, expressions)...)
}

func fixed(t sql.Type) typing { return func(*sql.Context, *Call) sql.Type { return t } }

// textOf is the typing of a string made from the operands at some positions.
func textOf(positions ...int) typing {
	return func(ctx *sql.Context, c *Call) sql.Type {
		var sources []operand
		for _, i := range positions {
			sources = append(sources, c.operands[i])
		}
		return c.stringType(ctx, sources...)
	}
}

func textOfAll(ctx *sql.Context, c *Call) sql.Type { return c.stringType(ctx, c.operands...) }

var (
	asInt    = fixed(types.Int32)
	asBigint = fixed(types.Int64)
	asBits   = fixed(types.Uint64)
	asDouble = fixed(types.Float64)
	asBytes  = fixed(types.LongBlob)
	asDate   = fixed(types.Date)
	// asText has the connection's collation.
	asText = textOf()
)
