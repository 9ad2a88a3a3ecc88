package codec

import (
	"encoding/binary"

	"redoubt/sql/types"
)

// A KeyPart is one column of an index. A key is its parts one after another:
//
//	| part              | bytes                                                  |
//	|-------------------|--------------------------------------------------------|
//	| nullable          | 0 for NULL, or 1 and then the value                    |
//	| integer, temporal | big-endian in the type's width, a sign bit inverted    |
//	| float             | 8 bytes: the sign bit set, or all bits inverted if < 0 |
//	| decimal           | a 1 bit, then digits two to a byte; inverted if < 0    |
//	| string            | what collation.ID.AppendKey gives                      |
//
// Every byte of a descending part is inverted. No part's bytes begin with
// another value's, so keys compare part by part.
type KeyPart struct {
	Field      Field
	Nullable   bool
	Descending bool
	// Prefix is how many characters of text, or bytes, the key holds; 0 is all.
	Prefix int
}

const (
	markNull    = 0
	markPresent = 1
	signBit     = 1 << 63
)

// Append appends the part's bytes for v. A NULL needs a Nullable part.
func (p *KeyPart) Append(dst []byte, v types.Value) []byte {
	start := len(dst)
	switch {
	case v.IsNull():
		dst = append(dst, markNull)
	case p.Nullable:
		dst = p.appendValue(append(dst, markPresent), v)
	default:
		dst = p.appendValue(dst, v)
	}
	if p.Descending {
		invert(dst[start:])
	}
	return dst
}

func (p *KeyPart) appendValue(dst []byte, v types.Value) []byte {
	f := &p.Field
	if f.form == formDecimal {
		return f.appendDecimalKey(dst, v)
	}
	if f.form > formDecimal {
		return f.collation.AppendKey(dst, p.Cut(v).Bytes())
	}
	n := f.number(v)
	switch {
	case f.form.signed():
		n ^= 1 << (8*f.width - 1)
	case f.form == formFloat && n&signBit != 0:
		n = ^n
	case f.form == formFloat:
		n |= signBit
	}
	return appendBigEndian(dst, n, int(f.width))
}

// Cut returns as much of v as the part holds.
func (p *KeyPart) Cut(v types.Value) types.Value {
	if p.Prefix == 0 || v.Kind() != types.KindBytes {
		return v
	}
	return types.NewBytes(p.Field.collation.Cut(v.Bytes(), p.Prefix))
}

// Ranged reports whether the part's keys are in the order of whole values. A
// prefix is not if a later letter counts before an earlier accent or capital.
func (p *KeyPart) Ranged() bool { return p.Prefix == 0 || p.Field.collation.CutKeepsOrder() }

// Decodable reports whether Decode gives back the value that was appended.
func (p *KeyPart) Decodable() bool { return p.Field.form != formText && p.Prefix == 0 }

// flip is what each of the part's bytes has been XORed with.
func (p *KeyPart) flip() byte {
	if p.Descending {
		return 0xff
	}
	return 0
}

// Split takes the part from the front of key. It returns the bytes of the value for Decode, which are nil for NULL.
func (p *KeyPart) Split(key []byte) (value, rest []byte, err error) {
	if p.Nullable && len(key) > 0 {
		if key[0] == markNull^p.flip() {
			return nil, key[1:], nil
		}
		key = key[1:]
	}
	size := int(p.Field.width)
	whole := size <= len(key)
	if p.Field.form > formDecimal {
		size, whole = p.Field.collation.KeySize(key, p.flip())
	}
	if !whole {
		return nil, nil, ErrCorrupt
	}
	return key[:size], key[size:], nil
}

// Decode returns the value whose bytes Split gave. It may lie at the end of scratch, which is
// returned. A part that is not Decodable gives a value that merely has the same key.
func (p *KeyPart) Decode(value, scratch []byte) (types.Value, []byte) {
	f := &p.Field
	switch {
	case value == nil:
		return types.Null, scratch
	case f.form == formDecimal:
		return f.decodeDecimalKey(value, p.flip(), scratch)
	case f.form > formDecimal:
		start := len(scratch)
		scratch = f.collation.AppendKeyText(scratch, value, p.flip())
		return types.NewBytes(scratch[start:]), scratch
	}
	n := readBigEndian(value)
	if p.Descending {
		n ^= 1<<(8*f.width) - 1
	}
	switch {
	case f.form.signed():
		n -= 1 << (8*f.width - 1)
	case f.form == formFloat && n&signBit != 0:
		n &^= signBit
	case f.form == formFloat:
		n = ^n
	}
	return f.fromNumber(n), scratch
}

func invert(b []byte) {
	for i := range b {
		b[i] = ^b[i]
	}
}

// appendBigEndian appends the low size bytes of n.
func appendBigEndian(dst []byte, n uint64, size int) []byte {
	for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
		dst = append(dst, byte(n>>shift))
	}
	return dst
}

func readBigEndian(b []byte) (n uint64) {
	switch len(b) {
	case 4:
		return uint64(binary.BigEndian.Uint32(b))
	case 8:
		return binary.BigEndian.Uint64(b)
	}
	for _, c := range b {
		n = n<<8 | uint64(c)
	}
	return n
}
