package scalar

import (
	"cmp"
	"math"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/charset"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/temporal"
)

// casts take the value, then the two numbers of the type and its character set. Any of those may be NULL.
func casts() definitions {
	cast := func(result typing, value func(*evaluation) any) definition {
		return definition{4, 4, result, func(in *evaluation) any {
			if !in.load(0) {
				return nil
			}
			return value(in)
		}, lazy}
	}
	return definitions{
		"cast as signed":              cast(asBigint, castSigned),
		"cast as unsigned":            cast(asBits, func(in *evaluation) any { return in.bits(0) }),
		"cast as decimal":             cast(castDecimalType, castDecimal),
		"cast as double,cast as real": cast(asDouble, first),
		"cast as float":               cast(castFloatType, first),
		"cast as char,cast as nchar":  cast(castTextType, castText),
		"cast as binary":              cast(castTextType, castText),
		"cast as date":                cast(asDate, first),
		"cast as datetime":            cast(func(_ *sql.Context, c *Call) sql.Type { return datetimeType(c.precision(1)) }, first),
		"cast as time":                cast(func(_ *sql.Context, c *Call) sql.Type { return TimeType(c.precision(1)) }, first),
		"cast as year":                cast(fixed(types.Year), castYear),
	}
}

// Convert returns an expression with the values of another in a type that can hold them.
func Convert(ctx *sql.Context, e sql.Expression, to sql.Type) sql.Expression {
	result := func(_ *sql.Context, c *Call) sql.Type {
		c.coercibility = implicit
		return to
	}
	return (&Call{definition: &definition{1, 1, result, first, plain}}).with(ctx, e)
}

// AsText returns an expression as a string, unless it is one.
func AsText(ctx *sql.Context, e sql.Expression) sql.Expression {
	if o := operandOf(ctx, e); o.kind == nullKind || types.IsText(o.typ) {
		return e
	}
	return (&Call{definition: &definition{1, 1, textOfAll, first, plain}}).with(ctx, e)
}

// AsNumber returns an expression as arithmetic would take it.
func AsNumber(ctx *sql.Context, e sql.Expression) sql.Expression {
	if o := operandOf(ctx, e); !o.kind.within(numberKinds|nullKind) || types.IsBit(o.typ) || types.IsYear(o.typ) {
		return Convert(ctx, e, numberType(o.number()))
	}
	return e
}

func first(in *evaluation) any { return in.as(0, in.typ) }

// as gives an argument as a value of a type.
func (in *evaluation) as(i int, t sql.Type) any {
	switch kindOf(t) {
	case signedKind, unsignedKind:
		switch t {
		case types.Int64:
			return in.int(i)
		case types.Uint64:
			return in.bits(i)
		}
	case decimalKind:
		return in.decimal(i)
	case floatKind:
		if t == types.Float32 {
			return float32(min(max(in.float(i), -math.MaxFloat32), math.MaxFloat32))
		}
		return in.float(i)
	case textKind:
		return in.text(i)
	case binaryKind:
		return in.bytes(i)
	case dateKind:
		return midnight(in.anyMoment(i))
	case datetimeKind:
		if _, same := in.values[i].(time.Time); same && in.operands[i].digits() <= t.(sql.DatetimeType).Precision() {
			return in.values[i]
		}
		return in.datetime(in.anyMoment(i).Round(temporal.Unit(t.(sql.DatetimeType).Precision())))
	case timeKind:
		if c, ok := t.(clock); ok && c.digits != codec.AnyDecimals {
			return in.timespan(in.duration(i).Round(temporal.Unit(c.digits)))
		}
		return in.timespan(in.duration(i))
	case jsonKind:
		if _, parsed := in.values[i].(sql.JSONWrapper); !parsed {
			return boxed(in.element(i))
		}
	default:
	}
	return in.values[i]
}

func castSigned(in *evaluation) any {
	if in.operands[0].kind.within(decimalKind | floatKind) {
		return in.int(0)
	}
	return int64(in.bits(0))
}

// precision returns the fractional digits that an operand asks for, if it is there.
func (c *Call) precision(i int) int {
	if i >= len(c.operands) {
		return 0
	}
	digits, _ := c.operands[i].constant()
	if digits < 0 || digits > types.MaxDatetimePrecision {
		c.refuse(sqlerr.New(sqlerr.TooBigPrecision, "Too-big precision %d specified for '%s'. Maximum is %d.", digits, c.name, types.MaxDatetimePrecision))
		return 0
	}
	return digits
}

func castDecimalType(_ *sql.Context, c *Call) sql.Type {
	precision, _ := c.operands[1].constant()
	scale, _ := c.operands[2].constant()
	switch precision = cmp.Or(precision, 10); {
	case scale > types.DecimalTypeMaxScale:
		c.refuse(sqlerr.New(sqlerr.TooBigScale, "Too big scale %d specified for CAST. Maximum is %d.", scale, types.DecimalTypeMaxScale))
	case precision > types.DecimalTypeMaxPrecision:
		c.refuse(sqlerr.New(sqlerr.TooBigPrecision, "Too-big precision %d specified for CAST. Maximum is %d.", precision, types.DecimalTypeMaxPrecision))
	case scale > precision:
		c.refuse(sqlerr.New(sqlerr.ScaleAbovePrecision, "For decimal(M,D), M must be >= D."))
	default:
		return types.MustCreateDecimalType(uint8(precision), uint8(scale))
	}
	return types.Null
}

func castDecimal(in *evaluation) any {
	d := rounded(in.decimal(0), scaleOf(in.typ), apd.RoundHalfUp)
	if largest := codec.LargestDecimal(in.typ.(sql.DecimalType), d.Negative); d.Coeff.Cmp(&largest.Coeff) > 0 {
		in.ctx.Warn(int(sqlerr.OutOfRange), "Out of range value for column '%s' at row 1", in.operands[0])
		return largest
	}
	return d
}

func castFloatType(_ *sql.Context, c *Call) sql.Type {
	const singleBits = 24
	if bits, _ := c.operands[1].constant(); bits > singleBits {
		return types.Float64
	}
	return types.Float32
}

func castTextType(ctx *sql.Context, c *Call) sql.Type {
	collation := ctx.GetCollation()
	if name, named := c.operands[3].literal.(string); named {
		set, err := sql.ParseCharacterSet(name)
		if err == nil && set.Encoder() == nil {
			err = sql.ErrCharSetNotYetImplementedTemp.New(name)
		}
		if c.refuse(err); err == nil {
			collation = set.DefaultCollation()
		}
	}
	if c.coercibility = implicit; collation == sql.Collation_binary || c.name == "cast as binary" {
		return types.LongBlob
	}
	return types.CreateLongText(collation)
}

func castText(in *evaluation) any {
	length, limited := in.operands[1].constant()
	if in.kind == binaryKind {
		raw := in.bytes(0)
		if limited && len(raw) > length {
			in.truncated("BINARY", 0)
			return raw[:length]
		} else if limited && in.fits(float64(length)) {
			return append(raw, make([]byte, length-len(raw))...)
		}
		return raw
	}
	set, raw := in.typ.(sql.StringType).CharacterSet(), []byte(in.text(0))
	if in.operands[0].kind != binaryKind {
		raw = charset.Encode(set, raw)
	}
	decoded, ok := set.Encoder().Decode(raw)
	if !ok || !utf8.Valid(decoded) {
		return in.null(sqlerr.InvalidCharacters, "Invalid %s character string: '%.32X'", set.Name(), raw)
	}
	text := string(decoded)
	if end := in.offset(text, length); limited && end < len(text) {
		if strings.Trim(text[end:], " ") != "" {
			in.truncated("CHAR", 0)
		}
		return text[:end]
	}
	return text
}

func castYear(in *evaluation) any {
	if in.operands[0].kind.within(momentKinds | timeKind) {
		return int16(in.moment(0).Year())
	}
	switch year := in.int(0); {
	case year == 0 && in.operands[0].kind.within(numberKinds), year >= 1901 && year <= 2155:
		return int16(year)
	case year >= 0 && year < 100:
		return int16(temporal.FullYear(int(year)))
	default:
		return in.null(sqlerr.WrongValue, "Incorrect YEAR value: '%d'", year)
	}
}
