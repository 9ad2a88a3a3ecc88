// Package codec turns column values into the bytes that txn stores: keys that
// sort as their values do, and rows from which one column can be read without
// touching the others. Everything here is safe for concurrent use.
package codec

import (
	"bytes"
	"errors"
	"math"
)

// ErrCorrupt reports stored bytes that this package did not write.
var ErrCorrupt = errors.New("a stored key or row is malformed")

// A Value is one unboxed column value. Its Field's Kind says whether Num or
// Bytes holds it. Bytes usually aliases the row that it was read from.
type Value struct {
	Null  bool
	Num   uint64
	Bytes []byte
}

// Null is SQL's NULL.
var Null = Value{Null: true}

// Int returns the value of a signed integer, a datetime or a time.
func Int(n int64) Value { return Value{Num: uint64(n)} }

// Uint returns the value of an unsigned integer, a year, an enum, a set or bits.
func Uint(n uint64) Value { return Value{Num: n} }

// Float returns the value of a FLOAT or a DOUBLE. There is one zero.
func Float(f float64) Value {
	if f == 0 {
		return Value{}
	}
	return Value{Num: math.Float64bits(f)}
}

// Bytes returns the value of any kind that is kept in Value.Bytes.
func Bytes(b []byte) Value { return Value{Bytes: b} }

// Int undoes the function Int.
func (v Value) Int() int64 { return int64(v.Num) }

// Float undoes the function Float.
func (v Value) Float() float64 { return math.Float64frombits(v.Num) }

// Equal reports whether the two values are stored alike, whatever a collation
// thinks of them.
func (v Value) Equal(w Value) bool {
	return v.Null == w.Null && v.Num == w.Num && bytes.Equal(v.Bytes, w.Bytes)
}

// Clone returns a value that owns its bytes.
func (v Value) Clone() Value {
	v.Bytes = bytes.Clone(v.Bytes)
	return v
}

// A Kind is the way in which a Value holds the values of a column type.
type Kind uint8

// The kinds up to KindBit are held in Value.Num, and the rest in Value.Bytes.
const (
	KindInt      Kind = iota // int64
	KindUint                 // uint64
	KindFloat                // the bits of a float64, for FLOAT too
	KindDatetime             // int64 microseconds since 1970
	KindTime                 // int64 microseconds
	KindYear                 // the year, or 0
	KindEnum                 // the member's number, from 1
	KindSet                  // a bit for each member
	KindBit                  // uint64
	KindDecimal              // text at the column's scale: "-12.50"
	KindText                 // UTF-8; a CHAR has no trailing spaces
	KindBinary               // the bytes themselves
	KindJSON                 // the text that MySQL prints
	KindGeometry             // SRID and well-known binary
	KindVector               // little-endian float32s
)

func (k Kind) inBytes() bool { return k >= KindDecimal }

func (k Kind) signed() bool { return k == KindInt || k == KindDatetime || k == KindTime }

// Ordered reports whether values of the kind can be part of a key.
func (k Kind) Ordered() bool { return k <= KindBinary }
