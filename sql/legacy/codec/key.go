package codec

// A KeyPart is one column of an index. A key is its parts one after another:
//
//	| part              | bytes                                                  |
//	|-------------------|--------------------------------------------------------|
//	| nullable          | 0 for NULL, or 1 and then the value                    |
//	| integer, temporal | big-endian in the type's width, a sign bit inverted    |
//	| float             | 8 bytes: the sign bit set, or all bits inverted if < 0 |
//	| decimal           | a 1 bit, then digits two to a byte; inverted if < 0    |
//	| binary            | the bytes with 0 written as 0 255, then 0 0            |
//	| text              | collation weights: see textOrder                       |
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
	escapedZero = 0xff
	signBit     = 1 << 63
)

// Append appends the part's bytes for v. A NULL needs a Nullable part.
func (p *KeyPart) Append(dst []byte, v Value) []byte {
	start := len(dst)
	switch {
	case v.Null:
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

func (p *KeyPart) appendValue(dst []byte, v Value) []byte {
	switch f := &p.Field; {
	case f.Kind.signed():
		return appendBigEndian(dst, v.Num^1<<(8*f.width-1), f.width)
	case f.Kind == KindFloat && v.Num&signBit != 0:
		return appendBigEndian(dst, ^v.Num, f.width)
	case f.Kind == KindFloat:
		return appendBigEndian(dst, v.Num|signBit, f.width)
	case f.Kind == KindDecimal:
		return f.appendDecimalKey(dst, v.Bytes)
	case f.Kind == KindText:
		return f.order.appendKey(dst, p.Cut(v).Bytes)
	case f.Kind.inBytes():
		for _, b := range p.Cut(v).Bytes {
			if dst = append(dst, b); b == 0 {
				dst = append(dst, escapedZero)
			}
		}
		return append(dst, 0, 0)
	default:
		return appendBigEndian(dst, v.Num, f.width)
	}
}

// Cut returns as much of v as the part holds. Text is cut after it has been
// spelled, so that equal texts have equal prefixes.
func (p *KeyPart) Cut(v Value) Value {
	switch {
	case p.Prefix == 0 || v.Null:
		return v
	case p.Field.Kind == KindText:
		return Bytes(p.Field.order.spell(v.Bytes, p.Prefix))
	default:
		return Bytes(v.Bytes[:min(p.Prefix, len(v.Bytes))])
	}
}

// Ranged reports whether the part's keys are in the order of whole values. A
// prefix is not if a later letter counts before an earlier accent or capital.
func (p *KeyPart) Ranged() bool {
	return p.Prefix == 0 || p.Field.Kind != KindText || p.Field.order.coarser == nil
}

// Decodable reports whether Decode gives back the value that was appended.
func (p *KeyPart) Decodable() bool { return p.Field.Kind != KindText && p.Prefix == 0 }

// Decode reads the part from the front of key. Of a part that is not
// Decodable, only rest and whether the value is NULL can be relied on.
func (p *KeyPart) Decode(key []byte) (v Value, rest []byte, err error) {
	return p.decode(key, func(int32) {})
}

func (p *KeyPart) decode(key []byte, visitWeight func(int32)) (v Value, rest []byte, err error) {
	var flip byte
	if p.Descending {
		flip = 0xff
	}
	if p.Nullable {
		if len(key) == 0 {
			return Value{}, nil, ErrCorrupt
		}
		if key[0]^flip == markNull {
			return Null, key[1:], nil
		}
		key = key[1:]
	}
	switch f := &p.Field; {
	case f.Kind == KindDecimal:
		return f.decodeDecimalKey(key, flip)
	case f.Kind == KindText:
		size, err := f.order.readKey(key, flip, visitWeight)
		return Value{}, key[size:], err
	case f.Kind.inBytes():
		return decodeBinaryKey(key, flip)
	case len(key) < f.width:
		return Value{}, nil, ErrCorrupt
	default:
		return f.decodeNumberKey(readBigEndian(key[:f.width], flip)), key[f.width:], nil
	}
}

func (f *Field) decodeNumberKey(n uint64) Value {
	switch {
	case f.Kind.signed():
		return Value{Num: n - 1<<(8*f.width-1)}
	case f.Kind == KindFloat && n&signBit != 0:
		return Value{Num: n &^ signBit}
	case f.Kind == KindFloat:
		return Value{Num: ^n}
	default:
		return Value{Num: n}
	}
}

func decodeBinaryKey(key []byte, flip byte) (v Value, rest []byte, err error) {
	for i := 0; i+1 < len(key); i++ {
		b := key[i] ^ flip
		if b == 0 {
			if i++; key[i]^flip == 0 {
				return v, key[i+1:], nil
			}
		}
		v.Bytes = append(v.Bytes, b)
	}
	return Value{}, nil, ErrCorrupt
}

// decimalKeySize is room for the digits and for at least half a byte before them.
func (f *Field) decimalKeySize() int { return f.width/2 + 1 }

func (f *Field) appendDecimalKey(dst, text []byte) []byte {
	start := len(dst)
	dst = append(dst, make([]byte, f.decimalKeySize())...)
	key := dst[start:]
	place := 0
	for i := len(text) - 1; i >= 0 && place < f.width; i-- {
		if c := text[i]; c >= '0' {
			key[len(key)-1-place/2] |= (c - '0') << (4 * (place % 2))
			place++
		}
	}
	key[0] |= 0x80
	if isNegative(text) {
		invert(key)
	}
	return dst
}

func (f *Field) decodeDecimalKey(key []byte, flip byte) (v Value, rest []byte, err error) {
	size := f.decimalKeySize()
	if len(key) < size {
		return Value{}, nil, ErrCorrupt
	}
	text := make([]byte, 0, f.width+len("-0."))
	if (key[0]^flip)&0x80 == 0 {
		text, flip = append(text, '-'), ^flip
	}
	sign := len(text)
	for place := f.width - 1; place >= 0; place-- {
		if place == f.scale-1 {
			if len(text) == sign {
				text = append(text, '0')
			}
			text = append(text, '.')
		}
		digit := (key[size-1-place/2] ^ flip) >> (4 * (place % 2)) & 0xf
		if digit != 0 || len(text) > sign || place == 0 {
			text = append(text, '0'+digit)
		}
	}
	return Bytes(text), key[size:], nil
}

func invert(b []byte) {
	for i := range b {
		b[i] = ^b[i]
	}
}

func appendBigEndian(dst []byte, n uint64, size int) []byte {
	for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
		dst = append(dst, byte(n>>shift))
	}
	return dst
}

func readBigEndian(b []byte, flip byte) (n uint64) {
	for _, c := range b {
		n = n<<8 | uint64(c^flip)
	}
	return n
}
