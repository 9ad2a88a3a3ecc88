package codec

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/vt/proto/query"
)

// A Field is a column type with what this package has worked out about it.
type Field struct {
	Kind  Kind
	Type  sql.Type
	Style Style

	wire query.Type
	// width is the bytes that a number takes in a key, or a decimal's digits.
	width int
	// scale is the digits after the point of a decimal or a datetime.
	scale int
	order *textOrder
}

type shape struct {
	kind  Kind
	width int
}

var shapes = map[query.Type]shape{
	query.Type_INT8: {KindInt, 1}, query.Type_UINT8: {KindUint, 1},
	query.Type_INT16: {KindInt, 2}, query.Type_UINT16: {KindUint, 2},
	query.Type_INT24: {KindInt, 3}, query.Type_UINT24: {KindUint, 3},
	query.Type_INT32: {KindInt, 4}, query.Type_UINT32: {KindUint, 4},
	query.Type_INT64: {KindInt, 8}, query.Type_UINT64: {KindUint, 8},
	query.Type_FLOAT32: {KindFloat, 8}, query.Type_FLOAT64: {KindFloat, 8},
	query.Type_DATE: {KindDatetime, 8}, query.Type_DATETIME: {KindDatetime, 8}, query.Type_TIMESTAMP: {KindDatetime, 8},
	query.Type_TIME: {KindTime, 6}, query.Type_YEAR: {KindYear, 2},
	query.Type_ENUM: {KindEnum, 2}, query.Type_SET: {KindSet, 8}, query.Type_BIT: {KindBit, 8},
	query.Type_DECIMAL: {kind: KindDecimal},
	query.Type_CHAR:    {kind: KindText}, query.Type_VARCHAR: {kind: KindText}, query.Type_TEXT: {kind: KindText},
	query.Type_BINARY: {kind: KindBinary}, query.Type_VARBINARY: {kind: KindBinary}, query.Type_BLOB: {kind: KindBinary},
	query.Type_JSON: {kind: KindJSON}, query.Type_GEOMETRY: {kind: KindGeometry}, query.Type_VECTOR: {kind: KindVector},
}

// NewField returns the field for a column type, or an error if values of that
// type cannot be stored.
func NewField(t sql.Type) (Field, error) {
	s, ok := shapes[t.Type()]
	_, system := t.(sql.SystemVariableType)
	if !ok || system {
		return Field{}, fmt.Errorf("a column cannot have the type %s", t)
	}
	f := Field{Kind: s.kind, Type: t, wire: t.Type(), width: s.width}
	switch t := t.(type) {
	case sql.DecimalType:
		f.width, f.scale = int(t.Precision()), int(t.Scale())
	case sql.DatetimeType:
		f.scale = t.Precision()
	case types.TimeType:
		f.Style.Decimals = types.MaxDatetimePrecision
	case sql.StringType:
		if f.Kind == KindText {
			f.order = orderOf(t.Collation())
		}
	}
	if f.Kind == KindText && f.order == nil {
		return Field{}, fmt.Errorf("a column cannot have the type %s", t)
	}
	return f, nil
}

// Compare orders two values as an ascending index does, with NULL first.
// Values of a kind that is not Ordered compare by their bytes.
func (f *Field) Compare(a, b Value) int {
	switch {
	case a.Null && b.Null:
		return 0
	case a.Null:
		return -1
	case b.Null:
		return 1
	case f.Kind.signed():
		return cmp.Compare(a.Int(), b.Int())
	case f.Kind == KindFloat:
		return cmp.Compare(a.Float(), b.Float())
	case f.Kind == KindDecimal:
		return compareDecimals(a.Bytes, b.Bytes)
	case f.Kind == KindText:
		return f.order.compare(a.Bytes, b.Bytes)
	case f.Kind.inBytes():
		return bytes.Compare(a.Bytes, b.Bytes)
	default:
		return cmp.Compare(a.Num, b.Num)
	}
}

// compareDecimals compares two texts of one scale that have no leading zeros.
func compareDecimals(a, b []byte) int {
	aNegative, bNegative := isNegative(a), isNegative(b)
	magnitude := cmp.Or(cmp.Compare(len(a), len(b)), bytes.Compare(a, b))
	switch {
	case aNegative && bNegative:
		return -magnitude
	case aNegative:
		return -1
	case bNegative:
		return 1
	default:
		return magnitude
	}
}

func isNegative(decimal []byte) bool { return len(decimal) > 0 && decimal[0] == '-' }
