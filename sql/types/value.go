// Package types has the one Value and the one Type of the SQL engine, and the
// rules by which values are converted, compared, hashed and printed.
//
// Types are settled when a statement is bound, and do not travel with values. An
// expression or a column of type t gives NULL or a Value of kind t.Kind(), so
// whatever needs more than the kind (a collation, an ENUM's members) takes the Type too.
//
// Each question has one answer here, whichever stage asks it:
//
//	Convert     what a value is in another type, where no CAST is written
//	Assign      what a column stores for it
//	AppendText  what a client sees
//	Common      which type holds the values of several
//	Order       which of two values is the less, and their keys for sorts and hashes
//	Bracket     where a value falls among those of an indexed column
//
// A conversion that loses something goes on with the nearest value, and tells
// Env.Doubt. Only a strict statement turns that into its error.
package types

import (
	"bytes"
	"math"
	"unsafe"
)

// A Kind is the way in which a Value is held.
type Kind uint8

// The kinds.
const (
	KindNull     Kind = iota
	KindInt           // a signed integer
	KindUint          // an unsigned integer, a BIT, a YEAR, an ENUM's member number or a SET's bits
	KindFloat         // a DOUBLE or a FLOAT
	KindDecimal       // a DECIMAL, with the scale at which it prints
	KindDatetime      // a DATE or DATETIME, or a TIMESTAMP in UTC
	KindTime          // a TIME, in microseconds
	KindBytes         // text in UTF-8, a binary string, JSON as MySQL prints it, or a geometry
)

// A Value is one SQL value. The zero Value is NULL.
//
// Its bytes are never written to, but they may be borrowed from the row that a
// scan stands on. So a Value is valid until its source moves to the next row,
// and whoever keeps it longer keeps a Clone.
//
// It has four small fields so that the compiler keeps it in registers.
type Value struct {
	// data is the first byte of a KindBytes or of a wide decimal's text, and num is then the length.
	data *byte
	num  uint64
	kind Kind
	// scale is the digits after a decimal's point. If data is nil, the decimal is int64(num) / 10^scale.
	scale uint8
}

// ValueSize is what a Value costs besides its bytes.
const ValueSize = int(unsafe.Sizeof(Value{}))

// Null is SQL's NULL.
var Null Value

// NewInt returns a signed integer.
func NewInt(n int64) Value { return Value{kind: KindInt, num: uint64(n)} }

// NewUint returns a value of KindUint.
func NewUint(n uint64) Value { return Value{kind: KindUint, num: n} }

// NewBool returns the integer 1 or 0.
func NewBool(b bool) Value {
	if b {
		return NewInt(1)
	}
	return NewInt(0)
}

// NewFloat returns a floating-point number, which must be finite.
func NewFloat(f float64) Value { return Value{kind: KindFloat, num: math.Float64bits(f)} }

// NewDecimal returns the decimal coefficient / 10^scale.
func NewDecimal(coefficient int64, scale int) Value {
	return Value{kind: KindDecimal, num: uint64(coefficient), scale: uint8(scale)}
}

// NewTime returns a TIME.
func NewTime(microseconds int64) Value { return Value{kind: KindTime, num: uint64(microseconds)} }

// NewBytes returns a value that borrows b.
func NewBytes(b []byte) Value {
	return Value{kind: KindBytes, data: unsafe.SliceData(b), num: uint64(len(b))}
}

// NewString returns a value of KindBytes, with no copy.
func NewString(s string) Value {
	return Value{kind: KindBytes, data: unsafe.StringData(s), num: uint64(len(s))}
}

// Kind returns how the value is held.
func (v Value) Kind() Kind { return v.kind }

// IsNull reports whether the value is NULL.
func (v Value) IsNull() bool { return v.kind == KindNull }

// Int returns a KindInt, or the microseconds of a KindTime.
func (v Value) Int() int64 { return int64(v.num) }

// Uint returns a KindUint.
func (v Value) Uint() uint64 { return v.num }

// Float returns a KindFloat.
func (v Value) Float() float64 { return math.Float64frombits(v.num) }

// Bytes returns a KindBytes, which must not be written to. Appending to it makes a copy.
func (v Value) Bytes() []byte {
	if v.data == nil {
		return nil
	}
	return unsafe.Slice(v.data, v.num)
}

// Text returns a copy of a KindBytes.
func (v Value) Text() string { return string(v.Bytes()) }

// borrowString returns bytes as a string with no copy, for a call that does not keep it.
func borrowString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// Size returns how many bytes the value points to.
func (v Value) Size() int {
	if v.data == nil {
		return 0
	}
	return int(v.num)
}

// Clone returns a value that owns its bytes.
func (v Value) Clone() Value {
	if v.data != nil {
		v.data = unsafe.SliceData(bytes.Clone(v.Bytes()))
	}
	return v
}

// CloneTo is Clone into the end of a buffer, which it returns.
func (v Value) CloneTo(buffer []byte) (Value, []byte) {
	if v.Size() == 0 {
		v.data = nil
		return v, buffer
	}
	start := len(buffer)
	buffer = append(buffer, v.Bytes()...)
	v.data = &buffer[start]
	return v, buffer
}

// Identical reports whether two values are held alike, whatever a collation thinks of them.
func (v Value) Identical(w Value) bool {
	return v.kind == w.kind && v.num == w.num && v.scale == w.scale && bytes.Equal(v.Bytes(), w.Bytes())
}
