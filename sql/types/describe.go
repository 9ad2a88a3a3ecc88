package types

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"redoubt/sql/types/collation"
)

// The limits of the types.
const (
	MaxDecimalDigits = 65
	MaxDecimalScale  = 30
	// MaxFraction is the most digits that the seconds of a time have after the point.
	MaxFraction = 6
)

// The lengths of the four sizes of TEXT and BLOB, in bytes.
const (
	TinyTextLength   = 1<<8 - 1
	TextLength       = 1<<16 - 1
	MediumTextLength = 1<<24 - 1
	LongTextLength   = 1<<32 - 1
)

// The types that need no arguments.
var (
	Int64Type   = Type{Base: BigInt}
	Uint64Type  = Type{Base: BigInt, Unsigned: true}
	DoubleType  = Type{Base: Double, Scale: AnyScale}
	BooleanType = Type{Base: BigInt, Boolean: true, Length: 1}
	YearType    = Type{Base: Year}
	DateType    = Type{Base: Date}
	JSONType    = Type{Base: JSON}
)

// DecimalType returns DECIMAL(digits, scale), cut to the limits.
func DecimalType(digits, scale int) Type {
	scale = min(max(scale, 0), MaxDecimalScale)
	return Type{Base: Decimal, Length: uint32(min(max(digits, scale, 1), MaxDecimalDigits)), Scale: uint8(scale)}
}

// DatetimeType returns DATETIME(scale).
func DatetimeType(scale int) Type { return Type{Base: Datetime, Scale: uint8(min(scale, MaxFraction))} }

// TimeType returns TIME(scale).
func TimeType(scale int) Type { return Type{Base: Time, Scale: uint8(min(scale, MaxFraction))} }

// VarcharType returns VARCHAR(length). As the type of an expression it may be longer than a column can be.
func VarcharType(length int, c collation.ID) Type {
	return Type{Base: Varchar, Length: uint32(min(max(length, 0), LongTextLength)), Collation: c}
}

// VarbinaryType returns VARBINARY(length).
func VarbinaryType(length int) Type { return VarcharType(length, collation.Binary) }

// LongTextType returns LONGTEXT, or LONGBLOB for the collation binary.
func LongTextType(c collation.ID) Type { return Type{Base: Text, Length: LongTextLength, Collation: c} }

// GeometryType returns the type of a shape, named in lower case. The shape "geometry" admits them all.
func GeometryType(shape string) Type { return Type{Base: Geometry, Details: &Details{Shape: shape}} }

// IsInteger reports whether the type is one of TINYINT to BIGINT.
func (t Type) IsInteger() bool { return t.Base >= TinyInt && t.Base <= BigInt }

// IsNumber reports whether the type is an integer, DECIMAL, FLOAT or DOUBLE. BIT and YEAR are not.
func (t Type) IsNumber() bool { return t.Base >= TinyInt && t.Base <= Double }

// IsString reports whether the type is Char, Varchar or Text, of any collation.
func (t Type) IsString() bool { return t.Base >= Char && t.Base <= Text }

// IsBinary reports whether the type is BINARY, VARBINARY or a BLOB.
func (t Type) IsBinary() bool { return t.IsString() && t.Collation == collation.Binary }

// IsTemporal reports whether the type is DATE, DATETIME, TIMESTAMP or TIME.
func (t Type) IsTemporal() bool { return t.Base >= Date && t.Base <= Time }

// HasCollation reports whether the type is a string, an ENUM or a SET.
func (t Type) HasCollation() bool { return t.Base >= Char && t.Base <= Set }

// Members returns those of an ENUM or a SET.
func (t Type) Members() []string {
	if t.Details == nil {
		return nil
	}
	return t.Details.Members
}

// Shape returns a geometry type's name in lower case.
func (t Type) Shape() string {
	if t.Details == nil || t.Details.Shape == "" {
		return "geometry"
	}
	return t.Details.Shape
}

// SRID returns the reference system to which a geometry column is restricted.
func (t Type) SRID() (srid uint32, restricted bool) {
	if t.Details == nil || t.Details.SRID == nil {
		return 0, false
	}
	return *t.Details.SRID, true
}

// Equal reports whether columns of the two types would hold and print the same values.
func (t Type) Equal(u Type) bool {
	srid, restricted := t.SRID()
	otherSRID, otherRestricted := u.SRID()
	return t.Base == u.Base && t.Unsigned == u.Unsigned && t.Zerofill == u.Zerofill && t.Scale == u.Scale &&
		t.Collation == u.Collation && (t.Length == u.Length || t.IsInteger() && !t.Zerofill) &&
		slices.Equal(t.Members(), u.Members()) && t.Shape() == u.Shape() && srid == otherSRID && restricted == otherRestricted
}

// IntegerRange returns the least and the greatest value of an integer type, a BIT, a YEAR, an ENUM or a SET.
func (t Type) IntegerRange() (least int64, greatest uint64) {
	bits := 64
	switch t.Base {
	case TinyInt, SmallInt, MediumInt, Int:
		bits = 8 * int(t.Base-TinyInt+1)
	case Bit:
		return 0, math.MaxUint64 >> (64 - min(max(t.Length, 1), 64))
	case Year:
		return 0, maxYear
	case Enum:
		return 0, uint64(len(t.Members()))
	case Set:
		return 0, math.MaxUint64 >> (64 - min(len(t.Members()), 64))
	default:
	}
	if t.Unsigned {
		return 0, math.MaxUint64 >> (64 - bits)
	}
	return math.MinInt64 >> (64 - bits), math.MaxInt64 >> (64 - bits)
}

// The years that a YEAR holds, besides 0.
const (
	minYear = 1901
	maxYear = 2155
)

// Digits returns the most digits that a value has as an exact number, those after the point included.
func (t Type) Digits() int {
	switch t.Base {
	case Untyped:
		return 0
	case Decimal:
		return int(t.Length)
	case TinyInt, SmallInt, MediumInt, Int, BigInt, Bit, Year, Enum, Set:
		_, greatest := t.IntegerRange()
		if t.Base == BigInt && t.Length > 0 && !t.Zerofill {
			// Only an expression has such a length: a column's display width is kept for ZEROFILL alone.
			return min(int(t.Length), digitCount(greatest))
		}
		return digitCount(greatest)
	case Date:
		return len("YYYYMMDD")
	case Datetime, Timestamp:
		return len("YYYYMMDDhhmmss") + int(t.Scale)
	case Time:
		return len("hhhmmss") + int(t.Scale)
	default:
		return min(t.DisplayLength(), MaxDecimalDigits)
	}
}

// DisplayLength returns the most characters that a value has as text.
func (t Type) DisplayLength() int {
	sign, fraction := 1, 0
	if t.Unsigned {
		sign = 0
	}
	if t.Scale > 0 {
		fraction = 1 + int(t.Scale)
	}
	switch t.Base {
	case Untyped:
		return 0
	case TinyInt, SmallInt, MediumInt, Int, BigInt:
		return t.integerWidth(sign)
	case Decimal:
		return sign + int(t.Length) - int(t.Scale) + fraction
	case Float, Double:
		return t.floatWidth()
	case Year:
		return len("YYYY")
	case Date:
		return len("YYYY-MM-DD")
	case Datetime, Timestamp:
		return len("YYYY-MM-DD hh:mm:ss") + fraction
	case Time:
		return len("-hhh:mm:ss") + fraction
	case Enum, Set:
		return t.membersWidth()
	case JSON, Geometry:
		return LongTextLength
	case Vector:
		return 4 * int(t.Length)
	default:
		return int(t.Length)
	}
}

func (t Type) integerWidth(sign int) int {
	switch {
	case t.Length > 0 && (t.Zerofill || t.Boolean || t.Base == TinyInt):
		return int(t.Length)
	case t.Base == MediumInt:
		return 8 + sign
	default:
		return t.Digits() + sign
	}
}

func (t Type) floatWidth() int {
	switch {
	case t.Length > 0:
		return int(t.Length)
	case t.Base == Float:
		return 12
	default:
		return 22
	}
}

func (t Type) membersWidth() int {
	longest, all := 0, 0
	for _, member := range t.Members() {
		n := t.characters([]byte(member))
		longest, all = max(longest, n), all+n+len(",")
	}
	if t.Base == Enum {
		return longest
	}
	return max(all-len(","), 0)
}

var baseNames = [...]string{
	Untyped: "null", TinyInt: "tinyint", SmallInt: "smallint", MediumInt: "mediumint", Int: "int", BigInt: "bigint",
	Decimal: "decimal", Float: "float", Double: "double", Bit: "bit", Year: "year", Date: "date", Datetime: "datetime",
	Timestamp: "timestamp", Time: "time", Char: "char", Varchar: "varchar", Text: "text", Enum: "enum", Set: "set",
	JSON: "json", Geometry: "geometry", Vector: "vector",
}

// Name returns the type's name alone, as information_schema's DATA_TYPE has it.
func (t Type) Name() string {
	name := baseNames[t.Base]
	switch {
	case t.Base == Geometry:
		return strings.Replace(t.Shape(), "geometrycollection", "geomcollection", 1)
	case t.IsBinary():
		name = [...]string{"binary", "varbinary", "blob"}[t.Base-Char]
	}
	switch {
	case t.Base != Text:
		return name
	case t.Length <= TinyTextLength:
		return "tiny" + name
	case t.Length <= TextLength:
		return name
	case t.Length <= MediumTextLength:
		return "medium" + name
	default:
		return "long" + name
	}
}

var memberEscapes = strings.NewReplacer(`'`, `''`, `\`, `\\`, "\x00", `\0`, "\n", `\n`, "\r", `\r`)

// String returns the type as SHOW CREATE TABLE prints it, without the character set.
func (t Type) String() string {
	var arguments []string
	length, scale := strconv.Itoa(int(t.Length)), strconv.Itoa(int(t.Scale))
	switch {
	case t.Base == Untyped:
		return "varbinary(0)"
	case t.IsInteger() && t.Zerofill:
		arguments = []string{strconv.Itoa(t.DisplayLength())}
	case t.Base == Decimal, t.hasFixedScale() && t.Length > 0:
		arguments = []string{length, scale}
	case t.Base == Char, t.Base == Varchar, t.Base == Bit, t.Base == Vector, t.Base == TinyInt && t.Length == 1 && !t.Unsigned:
		arguments = []string{length}
	case t.IsTemporal() && t.Scale > 0:
		arguments = []string{scale}
	case t.Base == Enum, t.Base == Set:
		for _, member := range t.Members() {
			arguments = append(arguments, "'"+memberEscapes.Replace(member)+"'")
		}
	}
	text := t.Name()
	if arguments != nil {
		text += "(" + strings.Join(arguments, ",") + ")"
	}
	if t.Unsigned && t.IsNumber() {
		text += " unsigned"
	}
	if t.Zerofill && t.IsNumber() {
		text += " zerofill"
	}
	return text
}

// hasFixedScale reports whether the type is a FLOAT or DOUBLE that prints with
// Scale digits. One with neither a length nor a scale has none declared.
func (t Type) hasFixedScale() bool {
	return (t.Base == Float || t.Base == Double) && t.Scale < AnyScale && (t.Scale > 0 || t.Length > 0)
}

// characters counts those of a text of the type.
func (t Type) characters(text []byte) int {
	if t.Collation == collation.Binary {
		return len(text)
	}
	return utf8.RuneCount(text)
}
