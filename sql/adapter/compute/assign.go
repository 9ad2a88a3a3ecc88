package compute

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/sqlerr"
)

// An Assigner converts values for storing in columns.
type Assigner struct {
	// Lenient stores the nearest value, with a warning, where strict mode fails.
	Lenient bool
	// Row is the number of the row in hand, for messages.
	Row int
}

// Value converts v, whose type is from (nil if unknown). NULL stays NULL.
func (a *Assigner) Value(ctx *sql.Context, c *catalog.Column, v any, from sql.Type) (codec.Value, error) {
	if v == nil {
		return codec.Null, nil
	}
	if from != nil && (types.IsEnum(from) || types.IsSet(from)) && !sql.IsNumberType(c.Field.Type) && !from.Equals(c.Field.Type) {
		text, _, err := types.ConvertToCollatedString(ctx, v, from)
		if err != nil {
			return codec.Value{}, err
		}
		v = text
	}
	converted, inRange, err := v, sql.InRange, error(nil)
	if rounding, ok := c.Field.Type.(sql.RoundingNumberType); ok {
		converted, inRange, err = rounding.ConvertRound(ctx, v)
	}
	if err == nil && inRange == sql.InRange {
		var value codec.Value
		if value, err = c.Field.FromSQL(ctx, converted); err == nil {
			return value, nil
		}
	}
	return a.adjust(ctx, c, v, converted, err)
}

// adjust deals with a value that did not fit. A nil cause is a number out of range.
func (a *Assigner) adjust(ctx *sql.Context, c *catalog.Column, v, converted any, cause error) (codec.Value, error) {
	var nearest any
	var problem error
	switch kind := c.Field.Kind; {
	case kind == codec.KindJSON || kind == codec.KindGeometry || kind == codec.KindVector:
		return codec.Value{}, cause
	case types.ErrLengthBeyondLimit.Is(cause):
		kept, lost := cut(ctx, c, v)
		if nearest = kept; kind == codec.KindText && strings.Trim(lost, " ") == "" {
			return c.Field.FromSQL(ctx, kept)
		}
		problem = sqlerr.New(sqlerr.DataTooLong, "Data too long for column '%s' at row %d", c.Name, a.Row)
	case cause == nil || sql.ErrValueOutOfRange.Is(cause) || types.ErrConvertToDecimalLimit.Is(cause):
		nearest = clamp(ctx, c, v, converted)
		problem = sqlerr.New(sqlerr.OutOfRange, "Out of range value for column '%s' at row %d", c.Name, a.Row)
	case kind == codec.KindEnum || kind == codec.KindSet:
		nearest = uint16(0)
		problem = sqlerr.New(sqlerr.DataTruncated, "Data truncated for column '%s' at row %d", c.Name, a.Row)
	case kind == codec.KindDatetime || kind == codec.KindTime:
		problem = a.incorrect(sqlerr.WrongValue, c, v)
	default:
		nearest, _, _ = c.Field.Type.Convert(ctx, v) // a number's leading digits come back beside the error
		problem = a.incorrect(sqlerr.WrongValueForField, c, v)
	}
	if err := a.Forgive(ctx, problem); err != nil {
		return codec.Value{}, err
	}
	if value, err := c.Field.FromSQL(ctx, nearest); err == nil && !value.Null {
		return value, nil
	}
	return Zero(ctx, c)
}

func (a *Assigner) incorrect(code sqlerr.Code, c *catalog.Column, v any) error {
	if b, ok := v.([]byte); ok {
		v = string(b)
	}
	name, _, _ := strings.Cut(c.Field.Type.String(), "(")
	return sqlerr.New(code, "Incorrect %s value: '%.128v' for column '%s' at row %d", name, v, c.Name, a.Row)
}

// Forgive turns a problem into a warning if the Assigner is lenient.
func (a *Assigner) Forgive(ctx *sql.Context, problem error) error {
	if !a.Lenient {
		return problem
	}
	Warn(ctx, problem)
	return nil
}

// Warn gives the client a problem as a warning.
func Warn(ctx *sql.Context, problem error) {
	told := sqlerr.From(problem)
	ctx.Warn(told.Num, "%s", told.Message)
}

// cut splits a string that is too long for its column.
func cut(ctx *sql.Context, c *catalog.Column, v any) (kept, lost string) {
	whole, _ := types.ConvertToString(ctx, v, types.LongBlob, nil) // only the length was at fault
	limits := c.Field.Type.(sql.StringType)
	end := min(len(whole), int(limits.MaxByteLength()))
	if c.Field.Kind == codec.KindText && !types.IsTextBlob(limits) {
		part := codec.KeyPart{Field: c.Field, Prefix: int(limits.MaxCharacterLength())}
		end = len(part.Cut(codec.Bytes([]byte(whole))).Bytes)
	} else if c.Field.Kind == codec.KindText {
		end = len(types.TruncateInvalidUTF8([]byte(whole[:end])))
	}
	return whole[:end], whole[end:]
}

// clamp returns the end of a numeric type's range that v lies beyond.
func clamp(ctx *sql.Context, c *catalog.Column, v, converted any) any {
	order, err := types.Float64.Compare(ctx, v, 0)
	negative := err == nil && order < 0
	if decimal, ok := c.Field.Type.(sql.DecimalType); ok {
		return codec.LargestDecimal(decimal, negative)
	}
	if negative && c.Field.Kind == codec.KindUint {
		return 0
	}
	return converted
}

// Zero returns the value that a NOT NULL column takes when it is given none.
func Zero(ctx *sql.Context, c *catalog.Column) (codec.Value, error) {
	switch c.Field.Kind {
	case codec.KindEnum:
		return codec.Uint(1), nil
	case codec.KindJSON:
		return codec.Bytes([]byte("null")), nil
	case codec.KindGeometry, codec.KindVector:
		return codec.Null, nil // there is none, so the write is refused
	default:
		return c.Field.FromSQL(ctx, c.Field.Type.Zero())
	}
}
