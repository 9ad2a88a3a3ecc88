// Package codec turns column values into the bytes that txn stores: keys that
// sort as their values do, and rows from which one column can be read without
// touching the others.
//
// A value must already fit its column, as types.Assign leaves it. The bytes are a
// stored format, which every release must read alike. Everything here is safe for concurrent use.
package codec

import (
	"errors"
	"math"

	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// ErrCorrupt reports stored bytes that this package did not write.
var ErrCorrupt = errors.New("a stored key or row is malformed")

// A form is the way in which the values of a column are stored.
type form uint8

// The forms before formDecimal are a number of 64 bits, and the rest are bytes.
const (
	formInt        form = iota // an int64
	formTime                   // int64 microseconds
	formUnixDate               // int64 microseconds since 1970, with unixZeroDate for 0000-00-00
	formPackedDate             // Value.Packed
	formUint                   // an unsigned integer, a year, a member's number, or the bits of a SET or a BIT
	formFloat                  // the bits of a float64, for FLOAT too; there is no negative zero
	formDecimal                // text at the column's scale: "-12.50"
	formText                   // UTF-8; a CHAR has no trailing spaces
	formBinary                 // the bytes of a binary string, JSON as MySQL prints it, a geometry or a vector
)

func (f form) signed() bool { return f <= formUnixDate }

// A Field is how one column's values are stored.
type Field struct {
	Type types.Type

	form form
	// width is the bytes that a number or a decimal takes in a key.
	width uint8
	// collation is binary for all but formText.
	collation collation.ID
}

var keyWidths = [...]uint8{
	types.TinyInt: 1, types.SmallInt: 2, types.MediumInt: 3, types.Int: 4, types.BigInt: 8,
	types.Float: 8, types.Double: 8, types.Bit: 8, types.Year: 2, types.Enum: 2, types.Set: 8,
	types.Date: 8, types.Datetime: 8, types.Timestamp: 8, types.Time: 6, types.Vector: 0,
}

// NewField returns the field of a column type. packed chooses the form of a
// date that can have a zero part or an invalid day, and means nothing to other types.
func NewField(t types.Type, packed bool) Field {
	f := Field{Type: t, form: formBinary, width: keyWidths[t.Base], collation: collation.Binary}
	switch t.Kind() {
	case types.KindInt:
		f.form = formInt
	case types.KindUint:
		f.form = formUint
	case types.KindFloat:
		f.form = formFloat
	case types.KindTime:
		f.form = formTime
	case types.KindDatetime:
		f.form = formUnixDate
		if packed {
			f.form = formPackedDate
		}
	case types.KindDecimal:
		// There is room for the digits and for at least half a byte before them.
		f.form, f.width = formDecimal, uint8(t.Length/2+1)
	case types.KindBytes, types.KindNull:
		if t.IsString() && !t.IsBinary() {
			f.form, f.collation = formText, t.Collation
		}
	}
	return f
}

// Ordered reports whether the field's values can be part of a key.
func (f *Field) Ordered() bool { return f.form < formBinary || f.Type.IsString() }

// number returns the 64 bits of a value whose form is a number.
func (f *Field) number(v types.Value) uint64 {
	switch {
	case f.form == formUnixDate:
		return uint64(unixDate(v))
	case f.form == formFloat && v.Float() == 0:
		return 0
	default:
		return v.Uint()
	}
}

// fromNumber undoes number.
func (f *Field) fromNumber(n uint64) types.Value {
	switch f.form {
	case formInt:
		return types.NewInt(int64(n))
	case formTime:
		return types.NewTime(int64(n))
	case formUnixDate:
		return fromUnixDate(int64(n))
	case formPackedDate:
		return types.FromPacked(int64(n))
	case formFloat:
		return types.NewFloat(math.Float64frombits(n))
	default:
		return types.NewUint(n)
	}
}

// A Stored is one value as a definition in the catalog holds it. The JSON names are a stored format.
type Stored struct {
	Null   bool   `json:"null,omitempty"`
	Number uint64 `json:"number,omitempty"`
	Bytes  []byte `json:"bytes,omitempty"`
}

// Store returns the stored form of a value.
func (f *Field) Store(v types.Value) Stored {
	switch {
	case v.IsNull():
		return Stored{Null: true}
	case f.form == formDecimal:
		return Stored{Bytes: f.appendDecimal(nil, v)}
	case f.form > formDecimal:
		return Stored{Bytes: v.Bytes()}
	default:
		return Stored{Number: f.number(v)}
	}
}

// Load undoes Store.
func (f *Field) Load(s Stored) types.Value {
	switch {
	case s.Null:
		return types.Null
	case f.form == formDecimal:
		return parseDecimal(s.Bytes)
	case f.form > formDecimal:
		return types.NewBytes(s.Bytes)
	default:
		return f.fromNumber(s.Number)
	}
}
