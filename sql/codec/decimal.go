package codec

import "redoubt/sql/types"

// longestDecimal is room for the text of any decimal.
const longestDecimal = 72

// appendDecimal appends an exact number as text at the field's scale.
func (f *Field) appendDecimal(dst []byte, v types.Value) []byte {
	if scale := int(f.Type.Scale); v.Scale() != scale {
		v = types.RoundDecimal(v, scale, types.RoundHalfUp)
	}
	return types.AppendDecimal(dst, v)
}

// wordDigits is how many decimal digits always fit an int64.
const wordDigits = 18

// parseDecimal undoes appendDecimal.
func parseDecimal(text []byte) types.Value {
	if len(text) > wordDigits {
		v, _ := types.ParseDecimal(text)
		return v
	}
	var coefficient int64
	scale, sign := 0, int64(1)
	for i, c := range text {
		switch c {
		case '-':
			sign = -1
		case '.':
			scale = len(text) - i - 1
		default:
			coefficient = 10*coefficient + int64(c-'0')
		}
	}
	return types.NewDecimal(sign*coefficient, scale)
}

func (f *Field) appendDecimalKey(dst []byte, v types.Value) []byte {
	var buffer [longestDecimal]byte
	text := f.appendDecimal(buffer[:0], v)
	start := len(dst)
	dst = append(dst, make([]byte, f.width)...)
	key := dst[start:]
	place := 0
	for i := len(text) - 1; i >= 0 && place < int(f.Type.Length); i-- {
		if c := text[i]; c >= '0' {
			key[len(key)-1-place/2] |= (c - '0') << (4 * (place % 2))
			place++
		}
	}
	key[0] |= 0x80
	if text[0] == '-' {
		invert(key)
	}
	return dst
}

// decodeDecimalKey takes exactly the bytes of a key. It uses the end of scratch, which it returns, for a wide decimal.
func (f *Field) decodeDecimalKey(key []byte, flip byte, scratch []byte) (types.Value, []byte) {
	negative := (key[0]^flip)&0x80 == 0
	if negative {
		flip = ^flip
	}
	digit := func(place int) byte { return (key[len(key)-1-place/2] ^ flip) >> (4 * (place % 2)) & 0xf }
	digits, scale := int(f.Type.Length), int(f.Type.Scale)
	if digits <= wordDigits {
		var coefficient int64
		for place := digits - 1; place >= 0; place-- {
			coefficient = 10*coefficient + int64(digit(place))
		}
		if negative {
			coefficient = -coefficient
		}
		return types.NewDecimal(coefficient, scale), scratch
	}
	start := len(scratch)
	if negative {
		scratch = append(scratch, '-')
	}
	for digits > scale+1 && digit(digits-1) == 0 {
		digits--
	}
	if digits == scale {
		scratch = append(scratch, '0')
	}
	for place := digits - 1; place >= 0; place-- {
		if place == scale-1 {
			scratch = append(scratch, '.')
		}
		scratch = append(scratch, '0'+digit(place))
	}
	return parseDecimal(scratch[start:]), scratch
}
