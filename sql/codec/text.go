package codec

import (
	"bytes"
	"cmp"
	"slices"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
)

// A textOrder encodes the weights of one collation so that a printable ASCII
// character takes one byte. The sorted weights of those characters are the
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
type textOrder struct {
	weight   sql.CollationSorter
	padSpace bool
	anchors  []int32
	// ascii is the code of each character whose weight is an anchor, or 0.
	ascii       [utf8.RuneSelf]byte
	spaceWeight int32
	spaceAnchor int
	// runes gives a character of each weight, for showing keys.
	runes func() map[int32]rune
}

var orders = struct {
	sync.Mutex
	byCollation map[sql.CollationID]*textOrder
}{byCollation: map[sql.CollationID]*textOrder{}}

// orderOf returns nil for a collation that has no weights.
func orderOf(collation sql.CollationID) *textOrder {
	orders.Lock()
	defer orders.Unlock()
	if orders.byCollation[collation] == nil && collation.Sorter() != nil {
		orders.byCollation[collation] = newTextOrder(collation)
	}
	return orders.byCollation[collation]
}

func newTextOrder(collation sql.CollationID) *textOrder {
	o := &textOrder{weight: collation.Sorter(), padSpace: collation.PadAttribute() == "PAD SPACE"}
	for r := ' '; r <= '~'; r++ {
		o.anchors = append(o.anchors, o.weight(r))
	}
	slices.Sort(o.anchors)
	o.anchors = slices.Compact(o.anchors)
	o.spaceWeight = o.weight(' ')
	o.spaceAnchor = slices.Index(o.anchors, o.spaceWeight)
	for r := range o.ascii {
		if i, found := slices.BinarySearch(o.anchors, o.weight(rune(r))); found {
			o.ascii[r] = o.code(2*i + 2)
		}
	}
	o.runes = sync.OnceValue(o.findRunes)
	return o
}

func (o *textOrder) spaceCode() byte { return byte(2*o.spaceAnchor + 2) }

// code makes room for the two extra codes of a space.
func (o *textOrder) code(rank int) byte {
	if rank > int(o.spaceCode()) {
		rank += 2
	}
	return byte(rank)
}

func (o *textOrder) endCode() byte {
	if o.padSpace {
		return o.spaceCode() + 1
	}
	return 0
}

func (o *textOrder) appendKey(dst, text []byte) []byte {
	space := o.spaceCode()
	spaces := 0 // how many of the last codes are spaces whose side is not yet known
	for len(text) > 0 {
		start := len(dst)
		if c := text[0]; c < utf8.RuneSelf && o.ascii[c] != 0 {
			dst, text = append(dst, o.ascii[c]), text[1:]
		} else {
			r, size := utf8.DecodeRune(text)
			dst, text = o.appendWeight(dst, o.weight(r)), text[size:]
		}
		if o.padSpace && dst[start] == space {
			spaces++
			continue
		}
		for ; spaces > 0; spaces-- {
			if dst[start] > space {
				dst[start-spaces] = space + 2
			}
		}
	}
	return append(dst[:len(dst)-spaces], o.endCode())
}

func (o *textOrder) appendWeight(dst []byte, weight int32) []byte {
	i, found := slices.BinarySearch(o.anchors, weight)
	if found {
		return append(dst, o.code(2*i+2))
	}
	dst = append(dst, o.code(2*i+1))
	switch d := uint32(weight - o.anchorBelow(i)); {
	case d < 1<<7:
		return append(dst, byte(d))
	case d < 1<<14:
		return appendBigEndian(dst, 0x8000|uint64(d), 2)
	case d < 1<<21:
		return appendBigEndian(dst, 0xc00000|uint64(d), 3)
	default:
		return appendBigEndian(dst, 0xe0<<32|uint64(d), 5)
	}
}

func (o *textOrder) anchorBelow(i int) int32 {
	if i == 0 {
		return 0
	}
	return o.anchors[i-1]
}

// readKey passes each weight of a key to visit, and returns the key's length.
// Every byte is read through flip, which undoes a descending part.
func (o *textOrder) readKey(key []byte, flip byte, visit func(weight int32)) (int, error) {
	for at := 0; at < len(key); {
		rank := int(key[at] ^ flip)
		at++
		if rank == int(o.endCode()) {
			return at, nil
		}
		if rank > int(o.spaceCode()) {
			rank -= 2
		}
		if rank < 1 || rank > 2*len(o.anchors)+1 {
			break
		}
		weight := o.anchorBelow(rank / 2)
		if rank%2 == 1 {
			distance, size := readDistance(key[at:], flip)
			if size == 0 {
				break
			}
			weight, at = weight+distance, at+size
		}
		visit(weight)
	}
	return 0, ErrCorrupt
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
	return int32(readBigEndian(key[:size], flip) & (1<<bits - 1)), size
}

func (o *textOrder) findRunes() map[int32]rune {
	const lastCommonRune = 0x1ffff
	runes := map[int32]rune{}
	for r := range rune(lastCommonRune + 1) {
		weight := o.weight(r)
		if first, seen := runes[weight]; !seen || unicode.ToLower(first) == r || (r == ' ' && first < r) {
			runes[weight] = r
		}
	}
	return runes
}

func (o *textOrder) compare(a, b []byte) int {
	if bytes.Equal(a, b) {
		return 0
	}
	for len(a) > 0 || len(b) > 0 {
		if len(a) > 0 && len(b) > 0 && a[0] == b[0] && a[0] < utf8.RuneSelf {
			a, b = a[1:], b[1:]
			continue
		}
		if !o.padSpace && (len(a) == 0 || len(b) == 0) {
			return cmp.Compare(len(a), len(b))
		}
		var x, y int32
		x, a = o.nextWeight(a)
		y, b = o.nextWeight(b)
		if x != y {
			return cmp.Compare(x, y)
		}
	}
	return 0
}

// nextWeight reads a text as if endless spaces followed it.
func (o *textOrder) nextWeight(text []byte) (weight int32, rest []byte) {
	if len(text) == 0 {
		return o.spaceWeight, nil
	}
	r, size := utf8.DecodeRune(text)
	return o.weight(r), text[size:]
}
