package codec

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/encodings"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/proto/query"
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
		return Bytes(text), err
	default:
		return fromInteger(converted)
	}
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
		return types.NewLazyJSONDocument(bytes.Clone(v.Bytes)), nil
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

// AppendText appends a value that is not NULL as the text protocol sends it,
// without the length. Text is appended as UTF-8.
func (f *Field) AppendText(ctx *sql.Context, dst []byte, v Value) ([]byte, error) {
	switch f.Kind {
	case KindInt:
		return strconv.AppendInt(dst, v.Int(), 10), nil
	case KindUint:
		return strconv.AppendUint(dst, v.Num, 10), nil
	case KindDatetime:
		return f.appendDatetime(dst, v.Int()), nil
	case KindDecimal, KindText, KindBinary, KindJSON, KindGeometry, KindVector:
		return append(dst, v.Bytes...), nil
	case KindFloat, KindTime, KindYear, KindEnum, KindSet, KindBit:
	}
	boxed, err := f.ToSQL(v)
	if err != nil {
		return dst, err
	}
	text, err := f.Type.SQL(ctx, nil, boxed)
	return append(dst, text.Raw()...), err
}

const (
	datetimeLayout = "2006-01-02 15:04:05.000000"
	zeroDatetime   = "0000-00-00 00:00:00.000000"
)

var zeroMicroseconds = types.ZeroTime.UnixMicro()

func (f *Field) appendDatetime(dst []byte, microseconds int64) []byte {
	length := len(time.DateTime)
	if f.wire == query.Type_DATE {
		length = len(time.DateOnly)
	} else if f.scale > 0 {
		length += 1 + f.scale
	}
	if microseconds == zeroMicroseconds {
		return append(dst, zeroDatetime[:length]...)
	}
	return time.UnixMicro(microseconds).UTC().AppendFormat(dst, datetimeLayout[:length])
}
