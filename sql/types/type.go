package types

import "redoubt/sql/types/collation"

// A Base is a type without its length, sign or collation.
type Base uint8

// The bases. BINARY, VARBINARY and BLOB are Char, Varchar and Text with the collation binary.
const (
	Untyped Base = iota // the type of the literal NULL
	TinyInt
	SmallInt
	MediumInt
	Int
	BigInt
	Decimal
	Float
	Double
	Bit
	Year
	Date
	Datetime
	Timestamp
	Time
	Char
	Varchar
	Text
	Enum
	Set
	JSON
	Geometry
	Vector
)

// AnyScale is the Scale of a FLOAT or DOUBLE that was declared without one.
const AnyScale = 31

// A Type is the type of a column or of an expression. The zero Type is that of NULL.
type Type struct {
	Base               Base
	Unsigned, Zerofill bool
	// Boolean marks the integer that a condition gives, which JSON holds as true or false.
	Boolean bool
	// BitLiteral marks the binary string of x'..' or b'..', which arithmetic takes as a number.
	BitLiteral bool
	// TemporalText marks the text of a date or a time that a function has computed. As a number it has all its digits, as a DATE has.
	TemporalText bool
	// Scale is the digits after the point of a number, or of the seconds of a time.
	Scale      uint8
	Derivation Derivation
	// Collation is that of Char, Varchar, Text, Enum and Set.
	Collation collation.ID
	// Length counts the characters of a Char or Varchar, the bytes of a Text, the digits
	// of a number, the bits of a Bit or the dimensions of a Vector. It limits what a column
	// stores. Of an expression it is only a description, since a cached plan runs with other literals.
	Length  uint32
	Details *Details
}

// Details are the parts that few types have. They are never changed.
type Details struct {
	// Members are those of an ENUM or a SET.
	Members []string
	// Shape is a geometry's type in lower case, such as "point", and SRID its reference system if it has one.
	Shape string
	SRID  *uint32
}

// A Derivation says how firmly an expression holds to its collation.
type Derivation uint8

// The derivations. The zero value is a column's.
const (
	Implicit       Derivation = iota
	Explicit                  // a COLLATE clause
	Conflicting               // a mix of two columns' collations
	SystemConstant            // USER() and the like
	Coercible                 // a literal
	Numeric                   // a number or a time as text
	Ignorable                 // NULL
)

// Kind returns how the type's values are held.
func (t Type) Kind() Kind {
	switch t.Base {
	case Untyped:
		return KindNull
	case TinyInt, SmallInt, MediumInt, Int, BigInt:
		if t.Unsigned {
			return KindUint
		}
		return KindInt
	case Bit, Year, Enum, Set:
		return KindUint
	case Decimal:
		return KindDecimal
	case Float, Double:
		return KindFloat
	case Date, Datetime, Timestamp:
		return KindDatetime
	case Time:
		return KindTime
	default:
		return KindBytes
	}
}

// A Typed is a value with its type, as a user variable or a parameter has it.
type Typed struct {
	Value Value
	Type  Type
}
