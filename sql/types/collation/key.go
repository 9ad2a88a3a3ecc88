package collation

import (
	"slices"
	"unicode"
	"unicode/utf8"
)

// escapedZero follows each zero byte in the key of a binary string.
const escapedZero = 0xff

// AppendKey appends bytes that compare as Compare does, and that begin no other text's key.
//
// The key of a binary string is its bytes, with 0 written as 0 255, and then 0 0.
//
// Any other key holds the weights of the text's spelling, coded so that a printable
// ASCII character takes one byte. The sorted weights of those characters are the
// anchors. With s = 2 for weights above that of a space, and 0 otherwise:
//
//	| bytes                | stands for                                      |
//	|----------------------|-------------------------------------------------|
//	| 0                    | the end, under NO PAD                           |
//	| 2i+2+s               | anchor i                                        |
//	| 2i+1+s, distance     | a weight between anchors i-1 and i              |
//	| space, space+2       | a space before a lighter, a heavier character   |
//	| space+1              | the end, under PAD SPACE                        |
//
// The distance from anchor i-1 (or from 0) takes 1, 2, 3 or 5 bytes, the first
// of which begins with the bits 0, 10, 110 or 111. Under PAD SPACE the end sorts
// as endless spaces would, so a run of spaces must say on which side of the end
// it lies. Under NO PAD a space is always its lowest code.
//
// The key of a collation that has several levels begins with that of the next coarser one.
func (id ID) AppendKey(dst, text []byte) []byte {
	if o := id.order(); o != nil {
		return o.appendKey(dst, text)
	}
	for _, b := range text {
		dst = append(dst, b)
		if b == 0 {
			dst = append(dst, escapedZero)
		}
	}
	return append(dst, 0, 0)
}

// code turns the rank of an anchor or of a gap into a key byte, by making room for the two extra codes of a space.
func (o *order) code(rank int) byte {
	if rank > int(o.spaceCode) {
		rank += 2
	}
	return byte(rank)
}

// rank undoes code.
func (o *order) rank(code byte) int {
	if code > o.spaceCode {
		return int(code) - 2
	}
	return int(code)
}

func (o *order) endCode() byte {
	if o.padSpace {
		return o.spaceCode + 1
	}
	return 0
}

func (o *order) appendKey(dst, text []byte) []byte {
	if o.coarser != nil {
		dst = o.coarser.appendKey(dst, text)
	}
	dst, text = o.appendPlain(dst, text)
	spaces := 0 // How many of the last codes are spaces whose side is not yet known.
	for s := (speller{order: o, text: text}); ; {
		start := len(dst)
		if s.pending == "" && len(s.text) > 0 && o.codes[s.text[0]] != 0 {
			dst, s.text = append(dst, o.codes[s.text[0]]), s.text[1:]
		} else if _, weight, more := s.next(); more {
			dst = o.appendWeight(dst, weight)
		} else {
			break
		}
		if o.padSpace && dst[start] == o.spaceCode {
			spaces++
			continue
		}
		for ; spaces > 0; spaces-- {
			if dst[start] > o.spaceCode {
				dst[start-spaces] = o.spaceCode + 2
			}
		}
	}
	return append(dst[:len(dst)-spaces], o.endCode())
}

// appendPlain appends the codes of the first characters, as long as each has one byte that depends on no other.
func (o *order) appendPlain(dst, text []byte) (key, rest []byte) {
	var stop byte
	if o.padSpace {
		stop = o.spaceCode
	}
	start := len(dst)
	dst = slices.Grow(dst, len(text)+1)
	room := dst[start : start+len(text)]
	for i, c := range text {
		code := o.codes[c]
		if code == 0 || code == stop {
			return dst[:start+i], text[i:]
		}
		room[i] = code
	}
	return dst[:start+len(text)], nil
}

func (o *order) appendWeight(dst []byte, weight int32) []byte {
	i, found := slices.BinarySearch(o.anchors, weight)
	if found {
		return append(dst, o.code(2*i+2))
	}
	dst = append(dst, o.code(2*i+1))
	d := uint32(weight - o.anchorBelow(i))
	switch {
	case d < 1<<7:
		return append(dst, byte(d))
	case d < 1<<14:
		return append(dst, 0x80|byte(d>>8), byte(d))
	case d < 1<<21:
		return append(dst, 0xc0|byte(d>>16), byte(d>>8), byte(d))
	default:
		return append(dst, 0xe0, byte(d>>24), byte(d>>16), byte(d>>8), byte(d))
	}
}

func (o *order) anchorBelow(i int) int32 {
	if i == 0 {
		return 0
	}
	return o.anchors[i-1]
}

// KeySize returns the length of the key that begins data, or false if there is none.
// Every byte is read XORed with flip, which is 255 for a descending part of an index.
func (id ID) KeySize(data []byte, flip byte) (size int, ok bool) {
	if o := id.order(); o != nil {
		return o.readKey(data, flip, nil)
	}
	for i := 0; i+1 < len(data); i++ {
		if data[i] != flip {
			continue
		}
		i++
		if data[i] == flip {
			return i + 1, true
		}
	}
	return 0, false
}

// AppendKeyText appends a text whose key begins data, which KeySize must have accepted.
// A binary string comes back as it was. Other text is as its collation sees it, so 'É' may come back as 'e'.
func (id ID) AppendKeyText(dst, data []byte, flip byte) []byte {
	if o := id.order(); o != nil {
		o.readKey(data, flip, func(weight int32) { dst = utf8.AppendRune(dst, o.runes()[weight]) })
		return dst
	}
	for i := 0; data[i] != flip || data[i+1] != flip; i++ {
		dst = append(dst, data[i]^flip)
		if data[i] == flip {
			i++
		}
	}
	return dst
}

// readKey passes each weight of the finest level to visit, unless that is nil.
func (o *order) readKey(key []byte, flip byte, visit func(weight int32)) (at int, ok bool) {
	if o.coarser != nil {
		at, ok = o.coarser.readKey(key, flip, nil)
		if !ok {
			return 0, false
		}
	}
	for end := o.endCode(); at < len(key); {
		code := key[at] ^ flip
		at++
		if code == end {
			return at, true
		}
		rank := o.rank(code)
		if rank < 1 || rank > 2*len(o.anchors)+1 {
			break
		}
		var distance int32
		if rank%2 == 1 {
			var size int
			distance, size = readDistance(key[at:], flip)
			if size == 0 {
				break
			}
			at += size
		}
		if visit != nil {
			visit(o.anchorBelow(rank/2) + distance)
		}
	}
	return 0, false
}

// readDistance returns a size of 0 if the key is cut short.
func readDistance(key []byte, flip byte) (distance int32, size int) {
	if len(key) == 0 {
		return 0, 0
	}
	size, bits := 5, 32
	switch first := key[0] ^ flip; {
	case first < 0x80:
		size, bits = 1, 7
	case first < 0xc0:
		size, bits = 2, 14
	case first < 0xe0:
		size, bits = 3, 21
	}
	if len(key) < size {
		return 0, 0
	}
	var n uint64
	for _, c := range key[:size] {
		n = n<<8 | uint64(c^flip)
	}
	return int32(n & (1<<bits - 1)), size
}

func (o *order) findRunes() map[int32]rune {
	runes := map[int32]rune{}
	for r := range rune(lastCommonRune + 1) {
		weight := o.weight(r)
		if first, seen := runes[weight]; !seen || unicode.ToLower(first) == r || (r == ' ' && first < r) {
			runes[weight] = r
		}
	}
	return runes
}
