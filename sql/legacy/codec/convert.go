package codec

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/encodings"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/proto/query"

	"redoubt/sql/legacy/sqlerr"
)

// FromSQL unboxes one of go-mysql-server's values, converting it to the
// field's type. A value that the type cannot hold is an error.
func (f *Field) FromSQL(ctx context.Context, v any) (Value, error) {
	if v == nil {
		return Null, nil
	}
	if f.Kind == KindEnum && v == any(uint16(0)) {
		return Value{}, nil // the empty member, which only a forgiving INSERT stores
	}
	if f.Kind == KindJSON {
		var err error
		if v, err = parsedJSON(v); err != nil {
			return Value{}, err
		}
	}
	converted, inRange, err := f.Type.Convert(ctx, v)
	if err != nil {
		return Value{}, err
	}
	if inRange != sql.InRange {
		return Value{}, sql.ErrValueOutOfRange.New(v, f.Type)
	}
	switch c := converted.(type) {
	case nil:
		return Null, nil
	case string:
		text := encodings.StringToBytes(c)
		if f.wire == query.Type_CHAR {
			text = bytes.TrimRight(text, " ")
		}
		return Bytes(text), nil
	case []byte:
		return Bytes(c), nil
	case float32:
		return f.fromFloat(float64(c))
	case float64:
		return f.fromFloat(c)
	case *apd.Decimal:
		return f.fromDecimal(c)
	case time.Time:
		return Int(c.UnixMicro()), nil
	case types.Timespan:
		return Int(c.AsMicroseconds()), nil
	case types.GeometryValue:
		return Bytes(c.Serialize()), nil
	case *types.LazyJSONDocument:
		return Bytes(c.Bytes), nil // only ToSQL makes these, from text that is already in MySQL's form
	case sql.JSONWrapper:
		text, err := types.JsonToMySqlBytes(ctx, c)
		return Bytes(text), cmp.Or(err, checkNesting(text))
	default:
		return fromInteger(converted)
	}
}

// maxNesting is MySQL's limit for a JSON document.
const maxNesting = 100

func checkNesting(text []byte) error {
	depth, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case b == '\\':
			i++
		case b == '"':
			quoted = !quoted
		case quoted:
		case b == ']' || b == '}':
			depth--
		case b == '[' || b == '{':
			if depth++; depth > maxNesting {
				return sqlerr.New(sqlerr.JSONTooDeep, "The JSON document exceeds the maximum depth of %d.", maxNesting)
			}
		}
	}
	return nil
}

func fromInteger(v any) (Value, error) {
	switch n := v.(type) {
	case int8:
		return Int(int64(n)), nil
	case int16:
		return Int(int64(n)), nil
	case int32:
		return Int(int64(n)), nil
	case int64:
		return Int(n), nil
	case uint8:
		return Uint(uint64(n)), nil
	case uint16:
		return Uint(uint64(n)), nil
	case uint32:
		return Uint(uint64(n)), nil
	case uint64:
		return Uint(n), nil
	default:
		return Value{}, fmt.Errorf("a value of Go type %T cannot be stored", v)
	}
}

func (f *Field) fromFloat(n float64) (Value, error) {
	if math.IsNaN(n) || math.IsInf(n, 0) {
		return Value{}, sql.ErrValueOutOfRange.New(n, f.Type)
	}
	return Float(n), nil
}

func (f *Field) fromDecimal(d *apd.Decimal) (Value, error) {
	var exact apd.Decimal
	rounding := apd.BaseContext.WithPrecision(uint32(f.width))
	if _, err := rounding.Quantize(&exact, d, -int32(f.scale)); err != nil || exact.Form != apd.Finite {
		return Value{}, sql.ErrValueOutOfRange.New(d, f.Type)
	}
	exact.Negative = exact.Negative && !exact.IsZero()
	return Bytes(exact.Append(nil, 'f')), nil
}

// LargestDecimal returns the value at one end of a type's range.
func LargestDecimal(t sql.DecimalType, negative bool) *apd.Decimal {
	d := &apd.Decimal{Exponent: -int32(t.Scale()), Negative: negative}
	d.Coeff.SetString(strings.Repeat("9", int(t.Precision())), 10)
	return d
}

// Bounds returns the ends of an integer or decimal field's range, at its scale.
func (f *Field) Bounds() (low, high *apd.Decimal) {
	if f.Kind == KindDecimal {
		high = LargestDecimal(f.Type.(sql.DecimalType), false)
		if f.Style.Unsigned {
			return apd.New(0, high.Exponent), high
		}
		return new(apd.Decimal).Neg(high), high
	}
	largest := uint64(math.MaxUint64) >> (64 - 8*f.width)
	if f.Kind == KindInt {
		return apd.New(-int64(largest/2)-1, 0), apd.New(int64(largest/2), 0)
	}
	return apd.New(0, 0), apd.NewWithBigInt(new(apd.BigInt).SetUint64(largest), 0)
}

// ToSQL boxes a value as go-mysql-server expects it. The result owns its bytes.
func (f *Field) ToSQL(v Value) (any, error) {
	if v.Null {
		return nil, nil
	}
	switch f.Kind {
	case KindInt, KindUint, KindFloat:
		return f.boxNumber(v), nil
	case KindDatetime:
		return time.UnixMicro(v.Int()).UTC(), nil
	case KindTime:
		return types.Timespan(v.Int()), nil
	case KindYear:
		return int16(v.Num), nil
	case KindEnum:
		return uint16(v.Num), nil
	case KindSet, KindBit:
		return v.Num, nil
	case KindDecimal:
		d, _, err := apd.NewFromString(string(v.Bytes))
		return d, err
	case KindText:
		return string(v.Bytes), nil
	case KindBinary, KindVector:
		return append([]byte{}, v.Bytes...), nil
	case KindJSON:
		return LazyJSON(v.Bytes)
	case KindGeometry:
		geometry, _, err := types.GeometryType{}.Convert(context.Background(), v.Bytes)
		return geometry, err
	}
	return nil, ErrCorrupt
}

func (f *Field) boxNumber(v Value) any {
	switch wire := f.wire; {
	case wire == query.Type_FLOAT32:
		return float32(v.Float())
	case wire == query.Type_FLOAT64:
		return v.Float()
	case wire == query.Type_INT8:
		return int8(v.Num)
	case wire == query.Type_UINT8:
		return uint8(v.Num)
	case wire == query.Type_INT16:
		return int16(v.Num)
	case wire == query.Type_UINT16:
		return uint16(v.Num)
	case wire == query.Type_INT64:
		return v.Int()
	case wire == query.Type_UINT64:
		return v.Num
	case f.Kind == KindInt:
		return int32(v.Num)
	default:
		return uint32(v.Num)
	}
}
