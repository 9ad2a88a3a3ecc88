package expr

import (
	"math"
	"sync/atomic"
	"unicode/utf8"

	"redoubt/sql/budget"
	"redoubt/sql/types/collation"
)

// A Folding compares text character by character, as LIKE and LOCATE do. Two characters
// match if they have the same weight in a collation, and trailing spaces count.
type Folding struct {
	id collation.ID
	// single has the weight of each byte that is a whole character, of which there are singles.
	single  [256]int32
	singles int
}

// anyCharacter is the weight of _ in a pattern.
const anyCharacter = math.MinInt32

// foldings has the folding of each collation that has been used, by its ID.
var foldings [512]atomic.Pointer[Folding]

// NewFolding returns the folding of a collation.
func NewFolding(id collation.ID) *Folding {
	if known := foldings[id].Load(); known != nil {
		return known
	}
	f := &Folding{id: id, singles: utf8.RuneSelf}
	if id.IsBinary() {
		f.singles = len(f.single)
	}
	for r := range f.singles {
		f.single[r] = id.Weight(rune(r))
	}
	foldings[id].Store(f)
	return f
}

// decode returns the first character of a text and its size, which is 0 if there is none.
func (f *Folding) decode(text []byte) (rune, int) {
	if len(text) > 0 && int(text[0]) < f.singles {
		return rune(text[0]), 1
	}
	return utf8.DecodeRune(text)
}

// next returns the weight and the size of the first character of a text that is not empty.
func (f *Folding) next(text []byte) (weight int32, size int) {
	if int(text[0]) < f.singles {
		return f.single[text[0]], 1
	}
	r, size := utf8.DecodeRune(text)
	return f.id.Weight(r), size
}

// AppendWeights appends the weight of each character of a text.
func (f *Folding) AppendWeights(dst []int32, text []byte) []int32 {
	for len(text) > 0 {
		weight, size := f.next(text)
		dst, text = append(dst, weight), text[size:]
	}
	return dst
}

// prefix returns the size of the start of a text that has these weights, or -1 if it does not begin so.
func (f *Folding) prefix(text []byte, weights []int32) int {
	at := 0
	for _, want := range weights {
		if at == len(text) {
			return -1
		}
		weight, size := f.single[text[at]], 1
		if int(text[at]) >= f.singles {
			weight, size = f.next(text[at:])
		}
		if weight != want && want != anyCharacter {
			return -1
		}
		at += size
	}
	return at
}

// Index returns the offsets between which a text first has these weights. start is -1 if it never does.
func (f *Folding) Index(limit *budget.Budget, text []byte, weights []int32) (start, end int, err error) {
	if len(weights) == 0 {
		return 0, 0, nil
	}
	first, rest := weights[0], weights[1:]
	for size := 0; start+len(weights) <= len(text); start += size {
		weight := f.single[text[start]]
		size = 1
		if int(text[start]) >= f.singles {
			weight, size = f.next(text[start:])
		}
		if weight != first && first != anyCharacter {
			continue
		}
		if matched := f.prefix(text[start+size:], rest); matched >= 0 {
			return start, start + size + matched, nil
		}
		if err = limit.Check(); err != nil {
			break
		}
	}
	return -1, -1, err
}

// lastCharacters returns the last n characters of a text, or all of a shorter one.
func (f *Folding) lastCharacters(text []byte, n int) []byte {
	start := len(text)
	for ; n > 0 && start > 0; n-- {
		size := 1
		if int(text[start-1]) >= f.singles {
			_, size = utf8.DecodeLastRune(text[:start])
		}
		start -= size
	}
	return text[start:]
}
