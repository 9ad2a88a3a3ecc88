package catalog

import (
	"cmp"
	"math"
	"slices"

	"redoubt/sql/strictjson"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// A storedType is a column type, but for its storedStyle.
type storedType struct {
	Base string `json:"base"`
	// Length counts the characters of a string, the bytes of a TEXT or BLOB, the digits of a
	// decimal, the bits of a BIT or the dimensions of a vector. Of the integers only TINYINT(1) has one.
	Length    uint32   `json:"length,omitempty"`
	Scale     uint8    `json:"scale,omitempty"`
	Collation string   `json:"collation,omitempty"`
	Members   []string `json:"members,omitempty"`
	Shape     string   `json:"shape,omitempty"`
	SRID      *uint32  `json:"srid,omitempty"`
}

// A storedStyle is the part of a type that narrows the values or changes their text, and never their bytes.
type storedStyle struct {
	// Unsigned is for DECIMAL, FLOAT and DOUBLE.
	Unsigned bool `json:"unsigned,omitempty"`
	Zerofill bool `json:"zerofill,omitempty"`
	// Digits is the M of FLOAT(M,D), or the width of a ZEROFILL integer.
	Digits uint32 `json:"digits,omitempty"`
	// Decimals is the D of FLOAT(M,D), or the fractional digits of a TIME, which in a view may be -1 for unknown.
	Decimals int `json:"decimals,omitempty"`
}

// baseNames has the stored name of each base, and then that of its unsigned or binary variant if there is one.
var baseNames = [...]struct{ plain, variant string }{
	types.TinyInt: {"INT8", "UINT8"}, types.SmallInt: {"INT16", "UINT16"}, types.MediumInt: {"INT24", "UINT24"},
	types.Int: {"INT32", "UINT32"}, types.BigInt: {"INT64", "UINT64"},
	types.Decimal: {plain: "DECIMAL"}, types.Float: {plain: "FLOAT32"}, types.Double: {plain: "FLOAT64"},
	types.Bit: {plain: "BIT"}, types.Year: {plain: "YEAR"}, types.Time: {plain: "TIME"},
	types.Date: {plain: "DATE"}, types.Datetime: {plain: "DATETIME"}, types.Timestamp: {plain: "TIMESTAMP"},
	types.Char: {"CHAR", "BINARY"}, types.Varchar: {"VARCHAR", "VARBINARY"}, types.Text: {"TEXT", "BLOB"},
	types.Enum: {plain: "ENUM"}, types.Set: {plain: "SET"},
	types.JSON: {plain: "JSON"}, types.Geometry: {plain: "GEOMETRY"}, types.Vector: {plain: "VECTOR"},
}

var shapes = []string{"geometry", "point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon", "geometrycollection"}

// The limits of column types.
const (
	maxDecimalDigits = 65
	maxDecimalScale  = 30
	maxTimeScale     = 6
	maxBits          = 64
	maxCharLength    = 255
	maxVarcharLength = 65535
)

// textSizes are the bytes that TINYTEXT, TEXT, MEDIUMTEXT and LONGTEXT hold.
var textSizes = []uint32{1<<8 - 1, 1<<16 - 1, 1<<24 - 1, math.MaxUint32}

// zerofillWidths are the digits of each unsigned integer's largest value.
var zerofillWidths = [...]uint32{types.TinyInt: 3, types.SmallInt: 5, types.MediumInt: 8, types.Int: 10, types.BigInt: 20}

// Storable returns the type that a column declared as t has once its definition has been stored
// and read again. What only an expression has is dropped, and lengths are brought within their limits.
// An integer keeps a Length only if it is ZEROFILL or TINYINT(1), and a FLOAT or DOUBLE only with a Scale.
func Storable(t types.Type) types.Type {
	s := types.Type{Base: t.Base}
	switch t.Base {
	case types.Untyped:
		return types.Type{Base: types.Char, Collation: collation.Binary}
	case types.TinyInt, types.SmallInt, types.MediumInt, types.Int, types.BigInt:
		s.Unsigned, s.Zerofill = t.Unsigned || t.Zerofill, t.Zerofill
		if t.Zerofill {
			s.Length = cmp.Or(t.Length, zerofillWidths[t.Base])
		} else if t.Base == types.TinyInt && !t.Unsigned && t.Length == 1 {
			s.Length = 1
		}
	case types.Decimal:
		s.Unsigned, s.Zerofill, s.Scale = t.Unsigned, t.Zerofill, min(t.Scale, maxDecimalScale)
		s.Length = min(max(t.Length, uint32(s.Scale), 1), maxDecimalDigits)
	case types.Float, types.Double:
		s.Unsigned, s.Zerofill, s.Scale = t.Unsigned, t.Zerofill, types.AnyScale
		if t.Length > 0 && t.Scale < types.AnyScale {
			s.Length, s.Scale = t.Length, t.Scale
		}
	case types.Datetime, types.Timestamp, types.Time:
		s.Scale = min(t.Scale, maxTimeScale)
	case types.Bit:
		s.Length = min(max(t.Length, 1), maxBits)
	case types.Vector:
		s.Length = t.Length
	case types.Char, types.Varchar, types.Text:
		return storableString(t)
	case types.Enum, types.Set:
		s.Collation, s.Details = cmp.Or(t.Collation, DefaultCollation), t.Details
	case types.Geometry:
		s.Details = t.Details
		if t.Details == nil || t.Details.Shape == "" {
			s.Details = &types.Details{Shape: shapes[0]}
		}
	case types.Year, types.Date, types.JSON:
	}
	return s
}

func storableString(t types.Type) types.Type {
	s := types.Type{Base: t.Base, Length: t.Length, Collation: cmp.Or(t.Collation, DefaultCollation)}
	if s.Base == types.Char && s.Length > maxCharLength {
		s.Base = types.Varchar
	}
	if s.Base == types.Varchar && s.Length > maxVarcharLength {
		size := uint64(s.Length) * uint64(s.Collation.Charset().MaxBytes())
		s.Base, s.Length = types.Text, uint32(min(size, math.MaxUint32))
	}
	if s.Base == types.Text {
		size, _ := slices.BinarySearch(textSizes, s.Length)
		s.Length = textSizes[size]
	}
	return s
}

func isInteger(base types.Base) bool { return base >= types.TinyInt && base <= types.BigInt }

// storeType takes a Storable type.
func storeType(t types.Type) (storedType, storedStyle) {
	names := baseNames[t.Base]
	s := storedType{Base: names.plain, Length: t.Length, Scale: t.Scale, Collation: t.Collation.Name()}
	style := storedStyle{Unsigned: t.Unsigned && !isInteger(t.Base), Zerofill: t.Zerofill}
	if names.variant != "" && (t.Unsigned || t.Collation.IsBinary()) {
		s.Base = names.variant
	}
	if t.Details != nil {
		s.Members, s.Shape, s.SRID = t.Details.Members, t.Details.Shape, t.Details.SRID
	}
	inStyle := isInteger(t.Base) && t.Zerofill || t.Base == types.Time || t.Kind() == types.KindFloat
	if inStyle {
		s.Length, s.Scale = 0, 0
	}
	if inStyle && t.Scale != types.AnyScale {
		style.Digits, style.Decimals = t.Length, int(t.Scale)
	}
	return s, style
}

func (s *storedType) decode(style storedStyle) (types.Type, error) {
	base := slices.IndexFunc(baseNames[:], func(names struct{ plain, variant string }) bool {
		return s.Base != "" && (names.plain == s.Base || names.variant == s.Base)
	})
	if base < 0 {
		return types.Type{}, strictjson.Unknown("column type", s.Base)
	}
	id, err := parseCollation(s.Collation)
	if err != nil {
		return types.Type{}, err
	}
	t := types.Type{Base: types.Base(base), Length: s.Length, Scale: s.Scale, Collation: id, Zerofill: style.Zerofill}
	t.Unsigned = style.Unsigned || s.Base == baseNames[base].variant
	switch {
	case isInteger(t.Base) && t.Zerofill, t.Kind() == types.KindFloat, t.Base == types.Time:
		t.Length, t.Scale = style.Digits, uint8(style.Decimals)
	case t.Base == types.Enum, t.Base == types.Set:
		t.Details = &types.Details{Members: s.Members}
	case t.Base == types.Geometry && !slices.Contains(shapes, s.Shape):
		return types.Type{}, strictjson.Unknown("spatial type", s.Shape)
	case t.Base == types.Geometry:
		t.Details = &types.Details{Shape: s.Shape, SRID: s.SRID}
	}
	return Storable(t), nil
}
