package types

import (
	"encoding/binary"
	"unsafe"
)

// AppendSpooled appends a value in a form for temporary files, which only this process reads:
//
//	| bytes   | content                              |
//	|---------|--------------------------------------|
//	| 1       | twice the kind, and 1 more for bytes |
//	| 1       | the scale                            |
//	| uvarint | the number, or the length            |
//	| length  | the bytes                            |
func AppendSpooled(dst []byte, v Value) []byte {
	tag := byte(v.kind) << 1
	if v.Size() > 0 {
		tag++
	}
	return append(binary.AppendUvarint(append(dst, tag, v.scale), v.num), v.Bytes()...)
}

// DecodeSpooled reads what AppendSpooled wrote from the front of encoded, whose bytes the value borrows.
func DecodeSpooled(encoded []byte) (v Value, rest []byte) {
	num, size := binary.Uvarint(encoded[2:])
	v, rest = Value{kind: Kind(encoded[0] >> 1), scale: encoded[1], num: num}, encoded[2+size:]
	if encoded[0]&1 == 1 {
		v.data, rest = unsafe.SliceData(rest), rest[num:]
	}
	return v, rest
}
