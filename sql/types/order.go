package types

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"

	"redoubt/sql/types/collation"
	"redoubt/sql/types/json"
)

// A Class is a family of values that can be compared with each other as they are.
type Class uint8

// The classes.
const (
	ClassExact    Class = iota // KindInt, KindUint and KindDecimal, in any mix
	ClassReal                  // KindFloat
	ClassDatetime              // KindDatetime
	ClassTime                  // KindTime
	ClassText                  // KindBytes under a collation, which may be binary
	ClassJSON                  // documents, in MySQL's order of JSON values
)

// An Order is the rule by which values are equal or sorted. Comparisons, IN, CASE,
// joins, groups, sorts and index ranges all take their answers from it.
type Order struct {
	Class     Class
	Collation collation.ID
}

// OrderOf returns the order in which values of one type are sorted and grouped. An ENUM or a SET goes by its number.
func OrderOf(t Type) Order {
	switch t.Kind() {
	case KindFloat:
		return Order{Class: ClassReal}
	case KindDatetime:
		return Order{Class: ClassDatetime}
	case KindTime:
		return Order{Class: ClassTime}
	case KindBytes:
		if t.Base == JSON {
			return Order{Class: ClassJSON}
		}
		return Order{Class: ClassText, Collation: cmp.Or(t.Collation, collation.Binary)}
	default:
		return Order{Class: ClassExact}
	}
}

// signedKinds has a bit for each kind whose values of one scale sort as int64(num).
const signedKinds = 1<<KindInt | 1<<KindDecimal | 1<<KindDatetime | 1<<KindTime

// Compare returns a negative number, zero or a positive number as a sorts before,
// with or after b. Each is of the order's class, or is NULL, which sorts first.
func (o Order) Compare(a, b Value) int {
	if a.kind == b.kind && signedKinds>>a.kind&1 != 0 && a.scale == b.scale && a.data == nil && b.data == nil {
		return cmp.Compare(int64(a.num), int64(b.num))
	}
	switch {
	case a.kind == KindNull || b.kind == KindNull:
		return cmp.Compare(a.kind, b.kind)
	case o.Class == ClassText:
		return o.Collation.Compare(a.Bytes(), b.Bytes())
	case o.Class == ClassReal:
		return cmp.Compare(a.Float(), b.Float())
	case o.Class == ClassJSON:
		return json.Compare(a.Bytes(), b.Bytes())
	default:
		return compareExact(a, b)
	}
}

// A key begins with one of these bytes. That of an exact number goes on:
//
//	floor     the tag is zeroKey + n, or zeroKey - 1 - n below zero; then the n bytes that are not just the sign.
//	          Beyond 64 bits the tag says huge; then the magnitude's length and bytes, inverted below zero.
//	fraction  what the floor leaves, 18 digits at a time until the rest is zero: fractionKey, then 8 bytes
//	end       endOfNumberKey
const (
	nullKey         = 0x00
	valueKey        = 0x01
	hugeNegativeKey = 0x10
	zeroKey         = 0x80
	hugePositiveKey = 0xf0

	endOfNumberKey = 0x00
	fractionKey    = 0x01
)

// AppendKey appends bytes that compare as the values do, NULL included. No key is the beginning of another.
func (o Order) AppendKey(dst []byte, v Value) []byte {
	switch v.kind {
	case KindNull:
		return append(dst, nullKey)
	case KindInt:
		return append(appendIntKey(dst, int64(v.num)), endOfNumberKey)
	case KindUint:
		return append(appendUintKey(dst, v.num), endOfNumberKey)
	case KindDecimal:
		return appendExactKey(dst, v)
	case KindDatetime, KindTime:
		return appendIntKey(dst, int64(v.num))
	case KindFloat:
		return binary.BigEndian.AppendUint64(append(dst, valueKey), orderedBits(v.Float()))
	default:
		if o.Class == ClassJSON {
			return json.AppendKey(append(dst, valueKey), v.Bytes())
		}
		return o.Collation.AppendKey(append(dst, valueKey), v.Bytes())
	}
}

// orderedBits returns a number that sorts as f does. Both zeros give the same.
func orderedBits(f float64) uint64 {
	if f < 0 {
		return ^math.Float64bits(f)
	}
	return math.Float64bits(f) | 1<<63
}

func appendIntKey(dst []byte, n int64) []byte {
	if n >= 0 {
		return appendUintKey(dst, uint64(n))
	}
	size := (bits.Len64(^uint64(n)) + 7) / 8
	return appendLowBytes(dst, zeroKey-1-byte(size), uint64(n), size)
}

func appendUintKey(dst []byte, n uint64) []byte {
	size := (bits.Len64(n) + 7) / 8
	return appendLowBytes(dst, zeroKey+byte(size), n, size)
}

func appendLowBytes(dst []byte, tag byte, n uint64, size int) []byte {
	return binary.BigEndian.AppendUint64(append(dst, tag), n<<uint(64-8*size))[:len(dst)+1+size]
}

func appendFractionKey(dst []byte, digits uint64) []byte {
	return binary.BigEndian.AppendUint64(append(dst, fractionKey), digits)
}

func appendExactKey(dst []byte, v Value) []byte {
	if v.data != nil || v.scale > wordDigits {
		return appendWideKey(dst, v)
	}
	unit := int64(powersOfTen[v.scale])
	floor, fraction := int64(v.num)/unit, int64(v.num)%unit
	if fraction < 0 {
		floor, fraction = floor-1, fraction+unit
	}
	dst = appendIntKey(dst, floor)
	if fraction != 0 {
		dst = appendFractionKey(dst, uint64(fraction)*powersOfTen[wordDigits-v.scale])
	}
	return append(dst, endOfNumberKey)
}
