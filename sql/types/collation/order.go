package collation

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode"
	"unicode/utf8"
)

// An order is what has been worked out from a collation's weights.
type order struct {
	// coarser is set for a Unicode collation that heeds accents or case, which it
	// does only between texts that are equal in the coarser order.
	coarser  *order
	weight   func(rune) int32
	padSpace bool
	// anchors are the sorted weights of the printable ASCII characters.
	anchors []int32
	// codes has the key byte of each ASCII character whose weight is an anchor, and 0 for any other byte.
	codes       [256]byte
	spaceWeight int32
	spaceCode   byte
	// runes gives a character of each weight, for showing keys.
	runes     func() map[int32]rune
	spellings func() map[int32]string
}

// orders are built at first use. Two goroutines may build the same one, with the same result.
var orders [len(collations)]atomic.Pointer[order]

// order returns nil for a collation that compares bytes.
func (id ID) order() *order {
	if int(id) >= len(orders) {
		return nil
	}
	if o := orders[id].Load(); o != nil || id == Binary || !id.Supported() {
		return o
	}
	orders[id].CompareAndSwap(nil, newOrder(id))
	return orders[id].Load()
}

func newOrder(id ID) *order {
	o := &order{coarser: findCoarser(id), weight: weigher(id), padSpace: id.PadSpace()}
	for r := ' '; r <= '~'; r++ {
		o.anchors = append(o.anchors, o.weight(r))
	}
	slices.Sort(o.anchors)
	o.anchors = slices.Compact(o.anchors)
	o.spaceWeight = o.weight(' ')
	o.spaceCode = byte(2*slices.Index(o.anchors, o.spaceWeight) + 2)
	for r := range rune(utf8.RuneSelf) {
		if i, found := slices.BinarySearch(o.anchors, o.weight(r)); found {
			o.codes[r] = o.code(2*i + 2)
		}
	}
	o.runes = sync.OnceValue(o.findRunes)
	o.spellings = sync.OnceValue(func() map[int32]string { return o.findSpellings(id.Name()) })
	return o
}

// findCoarser returns nil for a collation that has one level.
func findCoarser(id ID) *order {
	language, _, heedsAccents := strings.Cut(id.Name(), "_as_")
	letters, known := Lookup(language + "_ai_ci")
	if !heedsAccents || !known {
		return nil
	}
	if strings.HasSuffix(id.Name(), "_ci") {
		return letters.order()
	}
	accents := *accentSensitive.order()
	accents.coarser = letters.order()
	return &accents
}

// coarsest returns the level that compares letters alone.
func (o *order) coarsest() *order {
	for o.coarser != nil {
		o = o.coarser
	}
	return o
}

// weightless is the weight of the characters that a collation ignores.
const weightless = -1

// weigher returns a collation's weights. The tables give the ignored characters
// the lowest one, which under PAD SPACE is also that of a space.
func weigher(id ID) func(rune) int32 {
	weight := id.describe().weight
	ignored := weight(0)
	if weight(1) != ignored { // Only the Unicode collations ignore control characters.
		return weight
	}
	return func(r rune) int32 {
		if w := weight(r); w != ignored || unicode.Is(unicode.Zs, r) {
			return w
		}
		return weightless
	}
}

// Weight returns a number that is the same for two characters just if the collation takes one for the other.
func (id ID) Weight(r rune) int32 {
	o := id.order()
	if o == nil {
		return r
	}
	if r >= 0 && r < utf8.RuneSelf && o.codes[r] != 0 {
		return o.anchorOf(byte(r))
	}
	return o.weight(r)
}

// anchorOf returns the weight of a character that has a code, sooner than the tables would.
func (o *order) anchorOf(c byte) int32 { return o.anchors[o.rank(o.codes[c])/2-1] }

// Compare returns -1, 0 or 1 as a sorts before, with or after b.
func (id ID) Compare(a, b []byte) int {
	o := id.order()
	if o == nil {
		return bytes.Compare(a, b)
	}
	return o.compare(a, b)
}

func (o *order) compare(a, b []byte) int {
	for len(a) >= 8 && len(b) >= 8 {
		word := binary.LittleEndian.Uint64(a)
		if word != binary.LittleEndian.Uint64(b) || word&highBits != 0 {
			break
		}
		a, b = a[8:], b[8:]
	}
	if o.coarser != nil {
		if order := o.coarser.compare(a, b); order != 0 {
			return order
		}
	}
	at := 0
	for ; at < len(a) && at < len(b); at++ {
		x, y := o.codes[a[at]], o.codes[b[at]]
		if x == 0 || y == 0 {
			break
		}
		if x != y {
			return cmp.Compare(x, y)
		}
	}
	if bytes.Equal(a[at:], b[at:]) {
		return 0
	}
	return o.compareSpellings(a[at:], b[at:])
}

func (o *order) compareSpellings(a, b []byte) int {
	left, right := speller{order: o, text: a}, speller{order: o, text: b}
	for {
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
