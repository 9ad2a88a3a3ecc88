package codec

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
)

// A textOrder encodes the weights of a text's spelling under one collation, so
// that a printable ASCII character takes one byte. The sorted weights of those
// characters are the anchors. With s = 2 for weights above that of a space, and
// 0 otherwise:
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
// A Unicode collation that heeds accents or case does so only between texts that
// are otherwise equal. Its key begins with that of the next coarser collation.
type textOrder struct {
	coarser  *textOrder
	weight   sql.CollationSorter
	padSpace bool
	anchors  []int32
	// ascii is the code of each character whose weight is an anchor, or 0.
	ascii       [utf8.RuneSelf]byte
	spaceWeight int32
	spaceAnchor int
	// runes gives a character of each weight, for showing keys.
	runes     func() map[int32]rune
	spellings func() map[int32]string
}

var orders = struct {
	sync.Mutex
	byCollation map[sql.CollationID]*textOrder
}{byCollation: map[sql.CollationID]*textOrder{}}

// orderOf returns nil for a collation that has no weights.
func orderOf(collation sql.CollationID) *textOrder {
	orders.Lock()
	defer orders.Unlock()
	return lockedOrderOf(collation)
}

func lockedOrderOf(collation sql.CollationID) *textOrder {
	if orders.byCollation[collation] == nil && collation.Sorter() != nil {
		orders.byCollation[collation] = newTextOrder(collation)
	}
	return orders.byCollation[collation]
}

// findCoarser returns nil for a collation that has one level.
func findCoarser(collation sql.CollationID) *textOrder {
	language, _, heedsAccents := strings.Cut(collation.Name(), "_as_")
	letters, err := sql.ParseCollation("", language+"_ai_ci", false)
	if !heedsAccents || err != nil {
		return nil
	}
	if strings.HasSuffix(collation.Name(), "_ci") {
		return lockedOrderOf(letters)
	}
	accents := *lockedOrderOf(sql.Collation_utf8mb4_0900_as_ci)
	accents.coarser = lockedOrderOf(letters)
	return &accents
}

// letters returns the coarsest level.
func (o *textOrder) letters() *textOrder {
	for o.coarser != nil {
		o = o.coarser
	}
	return o
}

func newTextOrder(collation sql.CollationID) *textOrder {
	o := &textOrder{coarser: findCoarser(collation), weight: weigher(collation), padSpace: collation.PadAttribute() == "PAD SPACE"}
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
	o.spellings = sync.OnceValue(func() map[int32]string { return o.findSpellings(collation) })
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
	if o.coarser != nil {
		dst = o.coarser.appendKey(dst, text)
	}
	space := o.spaceCode()
	spaces := 0 // how many of the last codes are spaces whose side is not yet known
	for s := (speller{order: o, text: text}); ; {
		start := len(dst)
		if s.pending == "" && len(s.text) > 0 && s.text[0] < utf8.RuneSelf && o.ascii[s.text[0]] != 0 {
			dst, s.text = append(dst, o.ascii[s.text[0]]), s.text[1:]
		} else if _, weight, more := s.next(); more {
			dst = o.appendWeight(dst, weight)
		} else {
			break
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
func (o *textOrder) readKey(key []byte, flip byte, visit func(weight int32)) (at int, err error) {
	if o.coarser != nil {
		if at, err = o.coarser.readKey(key, flip, func(int32) {}); err != nil {
			return 0, err
		}
	}
	for at < len(key) {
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
	if o.coarser != nil {
		if order := o.coarser.compare(a, b); order != 0 {
			return order
		}
	}
	for len(a) > 0 && len(b) > 0 && a[0] == b[0] && a[0] < utf8.RuneSelf {
		a, b = a[1:], b[1:]
	}
	for left, right := (speller{order: o, text: a}), (speller{order: o, text: b}); ; {
		_, x, moreLeft := left.next()
		_, y, moreRight := right.next()
		switch {
		case !moreLeft && !moreRight:
			return 0
		case !moreLeft && !o.padSpace:
			return -1
		case !moreRight && !o.padSpace:
			return 1
		case x != y:
			return cmp.Compare(x, y)
		}
	}
}
