package compute

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/charset"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
)

// An Assigner converts values for storing in columns, by MySQL's rules.
type Assigner struct {
	// Lenient stores the nearest value, with a warning, where strict mode fails.
	Lenient bool
	// Stored says that the values come from a row, so that a zero date or an empty ENUM is not refused anew.
	Stored bool
	// Row is the number of the row in hand, for messages.
	Row int
}

// byteKinds take a literal as the bytes that the client sent.
var byteKinds = []codec.Kind{codec.KindBinary, codec.KindBit, codec.KindGeometry, codec.KindVector}

// Value converts v, whose type is from (nil if unknown). NULL stays NULL.
func (a *Assigner) Value(ctx *sql.Context, c *catalog.Column, v any, from sql.Type) (_ codec.Value, err error) {
	if v == nil {
		return codec.Null, nil
	}
	kind := c.Field.Kind
	numeric := sql.IsNumberType(c.Field.Type) || kind == codec.KindDecimal
	if from != nil && (types.IsEnum(from) || types.IsSet(from)) && !numeric && !from.Equals(c.Field.Type) {
		if v, _, err = types.ConvertToCollatedString(ctx, v, from); err != nil {
			return codec.Value{}, err
		}
	}
	if literal, ok := v.(string); ok && from == nil && slices.Contains(byteKinds, kind) {
		v = charset.AsSent(ctx, literal)
	}
	switch kind {
	case codec.KindDatetime:
		return a.datetime(ctx, c, v)
	case codec.KindTime:
		return a.duration(ctx, c, v)
	case codec.KindYear:
		return a.year(ctx, c, v)
	case codec.KindInt, codec.KindUint, codec.KindFloat, codec.KindDecimal:
		return a.number(ctx, c, v, from)
	case codec.KindText, codec.KindBinary:
		return a.text(ctx, c, shownAs(ctx, v, from))
	case codec.KindEnum, codec.KindSet, codec.KindBit:
		return a.member(ctx, c, v)
	case codec.KindGeometry:
		return geometryValue(ctx, c, v)
	case codec.KindJSON, codec.KindVector:
	}
	return c.Field.FromSQL(ctx, v)
}

// textOf returns a value as the library writes it, or "".
func textOf(ctx *sql.Context, v any) string {
	switch v := v.(type) {
	case string:
		return v
	case []byte:
		return string(v)
	}
	text, _ := types.ConvertToString(ctx, v, types.LongBlob, nil) // only a tuple has no text
	return text
}

// shownAs returns the text of a value whose type is from (nil if unknown).
func shownAs(ctx *sql.Context, v any, from sql.Type) string {
	switch v.(type) {
	case float64:
		from = types.Float64
	case float32:
		from = types.Float32
	case time.Time:
	default:
		from = nil
	}
	if from != nil {
		if f, err := codec.NewField(from); err == nil {
			if shown, err := f.ResultType().SQL(ctx, nil, v); err == nil {
				return shown.ToString()
			}
		}
	}
	return textOf(ctx, v)
}

// member converts a value for an ENUM, SET or BIT column.
func (a *Assigner) member(ctx *sql.Context, c *catalog.Column, v any) (codec.Value, error) {
	if b, ok := v.([]byte); ok && c.Field.Kind != codec.KindBit {
		v = string(b)
	}
	if text, ok := v.(string); ok && c.Field.Kind != codec.KindBit {
		v = strings.TrimRight(text, " ")
	}
	value, err := c.Field.FromSQL(ctx, v)
	if err == nil || a.Stored && v == "" {
		return value, nil
	}
	if bits, ok := c.Field.Type.(types.BitType); ok {
		return codec.Uint(^uint64(0) >> (64 - bits.NumberOfBits())), a.tooLong(ctx, c)
	}
	value = codec.Uint(0)
	if text, ok := v.(string); ok && c.Field.Kind == codec.KindSet {
		for name := range strings.SplitSeq(text, ",") {
			if known, err := c.Field.FromSQL(ctx, name); err == nil {
				value.Num |= known.Num
			}
		}
	}
	return value, a.truncated(ctx, c)
}

func geometryValue(ctx *sql.Context, c *catalog.Column, v any) (codec.Value, error) {
	const sridSize = 4
	wrong := sqlerr.New(sqlerr.NotGeometry, "Cannot get geometry object from data you send to the GEOMETRY field")
	if _, parsed := v.(types.GeometryValue); !parsed {
		raw := []byte(textOf(ctx, v))
		if len(raw) < sridSize || !semantics.SoundWKB(raw[sridSize:]) {
			return codec.Value{}, wrong
		}
		v = raw
	}
	value, err := c.Field.FromSQL(ctx, v)
	if err != nil && !sql.ErrNotMatchingSRID.Is(err) {
		err = wrong
	}
	return value, err
}

func (a *Assigner) incorrect(code sqlerr.Code, c *catalog.Column, v any) error {
	if b, ok := v.([]byte); ok {
		v = string(b)
	}
	name, _, _ := strings.Cut(c.Field.Type.String(), "(")
	if c.Field.Kind == codec.KindInt || c.Field.Kind == codec.KindUint {
		name = "integer"
	} else if c.Field.IsTimestamp() {
		name = "datetime"
	}
	return sqlerr.New(code, "Incorrect %s value: '%.128s' for column '%s' at row %d", name, fmt.Sprint(v), c.Name, a.Row)
}

func (a *Assigner) outOfRange(ctx *sql.Context, c *catalog.Column) error {
	return a.Forgive(ctx, sqlerr.New(sqlerr.OutOfRange, "Out of range value for column '%s' at row %d", c.Name, a.Row))
}

func (a *Assigner) truncated(ctx *sql.Context, c *catalog.Column) error {
	return a.Forgive(ctx, sqlerr.New(sqlerr.DataTruncated, "Data truncated for column '%s' at row %d", c.Name, a.Row))
}

func (a *Assigner) tooLong(ctx *sql.Context, c *catalog.Column) error {
	if a.Lenient {
		return a.truncated(ctx, c)
	}
	return sqlerr.New(sqlerr.DataTooLong, "Data too long for column '%s' at row %d", c.Name, a.Row)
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
