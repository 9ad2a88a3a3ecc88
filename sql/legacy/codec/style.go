package codec

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/proto/query"
)

// A Style is the part of a column's type that go-mysql-server's types have no
// room for. It narrows the values or changes their text, and never their bytes.
// The JSON names are a stored format.
type Style struct {
	// Unsigned is for DECIMAL, FLOAT and DOUBLE.
	Unsigned bool `json:"unsigned,omitempty"`
	Zerofill bool `json:"zerofill,omitempty"`
	// Digits is the M of FLOAT(M,D), or the width of a ZEROFILL integer.
	Digits int `json:"digits,omitempty"`
	// Decimals is the D of FLOAT(M,D), or the fractional digits of a TIME.
	Decimals int `json:"decimals,omitempty"`
}

// AnyDecimals is the Decimals of a TIME whose digits are not known. It shows a fraction only if it has one.
const AnyDecimals = -1

// AppendResult appends a value that is not NULL as the text protocol sends it,
// without the length. That is its AppendText, but for a FLOAT, which shows six digits.
func (f *Field) AppendResult(ctx *sql.Context, dst []byte, v Value) ([]byte, error) {
	if f.wire == query.Type_FLOAT32 && f.Style.Digits == 0 {
		n, _ := strconv.ParseFloat(strconv.FormatFloat(v.Float(), 'e', 5, 64), 64) // it is a numeral
		v = Float(n)
	}
	return f.AppendText(ctx, dst, v)
}

// AppendText appends a value that is not NULL in a form that gives it back.
// Text is appended as UTF-8, and a TIMESTAMP in UTC.
func (f *Field) AppendText(ctx *sql.Context, dst []byte, v Value) ([]byte, error) {
	start := len(dst)
	switch f.Kind {
	case KindInt:
		dst = strconv.AppendInt(dst, v.Int(), 10)
	case KindUint:
		dst = strconv.AppendUint(dst, v.Num, 10)
	case KindFloat:
		dst = f.appendFloat(dst, v.Float())
	case KindDatetime:
		dst = f.appendDatetime(dst, v.Int())
	case KindTime:
		dst = appendTime(dst, v.Int(), f.Style.Decimals)
	case KindYear:
		dst = fmt.Appendf(dst, "%04d", v.Num)
	case KindDecimal, KindText, KindBinary, KindJSON, KindGeometry, KindVector:
		dst = append(dst, v.Bytes...)
	case KindEnum, KindSet, KindBit:
		boxed, err := f.ToSQL(v)
		if err != nil {
			return dst, err
		}
		text, err := f.Type.SQL(ctx, nil, boxed)
		return append(dst, text.Raw()...), err
	}
	if f.Style.Zerofill {
		dst = slices.Insert(dst, start, bytes.Repeat([]byte{'0'}, max(f.filledWidth()-len(dst)+start, 0))...)
	}
	return dst, nil
}

func (f *Field) filledWidth() int {
	if f.Kind == KindDecimal {
		return f.width + min(f.scale, len("."))
	}
	return f.Style.Digits
}

// appendFloat writes the fewest digits that give the number back, with an
// exponent where MySQL would use one.
func (f *Field) appendFloat(dst []byte, n float64) []byte {
	bits := 64
	if f.wire == query.Type_FLOAT32 {
		bits = 32
	}
	switch size := math.Abs(n); {
	case f.Style.Decimals > 0:
		return strconv.AppendFloat(dst, n, 'f', f.Style.Decimals, 64)
	case size == 0, size >= 1e-15 && size < 1e15, size >= 1e15 && size != math.Trunc(size), f.Style.Digits > 0:
		return strconv.AppendFloat(dst, n, 'f', -1, bits)
	default:
		return append(dst, strings.Replace(strconv.FormatFloat(n, 'e', -1, bits), "e+", "e", 1)...)
	}
}

const (
	datetimeLayout = "2006-01-02 15:04:05.000000"
	zeroDatetime   = "0000-00-00 00:00:00.000000"
)

// ZeroDate is 0000-00-00, which sorts before every other date.
var ZeroDate = Int(types.ZeroTime.UnixMicro())

func (f *Field) appendDatetime(dst []byte, microseconds int64) []byte {
	length := len(time.DateTime)
	if f.wire == query.Type_DATE {
		length = len(time.DateOnly)
	} else if f.scale > 0 {
		length += 1 + f.scale
	}
	if microseconds == ZeroDate.Int() {
		return append(dst, zeroDatetime[:length]...)
	}
	return time.UnixMicro(microseconds).UTC().AppendFormat(dst, datetimeLayout[:length])
}

func appendTime(dst []byte, microseconds int64, decimals int) []byte {
	if microseconds < 0 {
		dst, microseconds = append(dst, '-'), -microseconds
	}
	if decimals == AnyDecimals {
		decimals = int(min(microseconds%1e6, 1)) * types.MaxDatetimePrecision
	}
	seconds := microseconds / 1e6
	dst = fmt.Appendf(dst, "%02d:%02d:%02d.%06d", seconds/3600, seconds/60%60, seconds%60, microseconds%1e6)
	return bytes.TrimSuffix(dst[:len(dst)-types.MaxDatetimePrecision+decimals], []byte("."))
}

// ResultType returns the type with which to send a result column of this
// field: one whose SQL method writes what AppendResult does.
func (f *Field) ResultType() sql.Type {
	switch t := f.Type.(type) {
	case sql.DatetimeType:
		return shownDatetime{t, f}
	case types.TimeType:
		return shownTime{t, f}
	case sql.DecimalType:
		if f.Style.Zerofill {
			return shownDecimal{t, f}
		}
	default:
		if f.Style.Zerofill || f.Kind == KindFloat || f.Kind == KindYear {
			return shown{t, f}
		}
	}
	return f.Type
}

// These keep the methods by which the protocol learns a type's digits.
type (
	shown struct {
		typeOnly
		field *Field
	}
	shownDatetime struct {
		sql.DatetimeType
		field *Field
	}
	shownTime struct {
		types.TimeType
		field *Field
	}
	shownDecimal struct {
		sql.DecimalType
		field *Field
	}
	// typeOnly can be embedded, which an interface with a method of its own name cannot.
	typeOnly = sql.Type
)

func (t shown) SQL(ctx *sql.Context, dst []byte, v any) (sqltypes.Value, error) {
	return t.field.show(ctx, dst, v)
}

func (t shownDatetime) SQL(ctx *sql.Context, dst []byte, v any) (sqltypes.Value, error) {
	return t.field.show(ctx, dst, v)
}

func (t shownTime) SQL(ctx *sql.Context, dst []byte, v any) (sqltypes.Value, error) {
	return t.field.show(ctx, dst, v)
}

func (t shownDecimal) SQL(ctx *sql.Context, dst []byte, v any) (sqltypes.Value, error) {
	return t.field.show(ctx, dst, v)
}

func (t shown) shows() *Field         { return t.field }
func (t shownDatetime) shows() *Field { return t.field }
func (t shownTime) shows() *Field     { return t.field }
func (t shownDecimal) shows() *Field  { return t.field }

// FieldOf returns the field that ResultType made a type for, or nil for one of the library's.
func FieldOf(t sql.Type) *Field {
	if result, ours := t.(interface{ shows() *Field }); ours {
		return result.shows()
	}
	return nil
}

// Underlying undoes ResultType, since the library computes only with its own types.
func Underlying(t sql.Type) sql.Type {
	if f := FieldOf(t); f != nil {
		return f.Type
	}
	return t
}

func (t shownTime) Precision() int {
	if t.field.Style.Decimals == AnyDecimals {
		return types.MaxDatetimePrecision
	}
	return t.field.Style.Decimals
}

func (f *Field) show(ctx *sql.Context, dst []byte, boxed any) (sqltypes.Value, error) {
	v, err := f.FromSQL(ctx, boxed)
	if err != nil || v.Null {
		return f.Type.SQL(ctx, dst, boxed) // an expression's value need not fit its type
	}
	dst, err = f.AppendResult(ctx, dst, v)
	return sqltypes.MakeTrusted(f.wire, dst), err
}
