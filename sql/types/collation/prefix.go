package collation

import (
	"bytes"
	"math"
	"unicode/utf8"
)

// Cut returns as much of a text as an index on its first characters holds. Text is
// cut after it has been spelled, so that equal texts have equal prefixes.
func (id ID) Cut(text []byte, characters int) []byte {
	if o := id.order(); o != nil {
		return o.spell(text, characters)
	}
	return text[:min(characters, len(text))]
}

// CutKeepsOrder reports whether texts that have been Cut are still in order.
// They are not if a later letter counts before an earlier accent or capital.
func (id ID) CutKeepsOrder() bool {
	o := id.order()
	return o == nil || o.coarser == nil
}

// PrefixRange returns a text at or below, and one above, all the texts that begin
// with characters of the same weights as prefix. Either is nil if that side is open.
func (id ID) PrefixRange(prefix []byte) (low, high []byte) {
	if len(prefix) == 0 {
		return nil, nil
	}
	o := id.order()
	if o == nil {
		return prefix, successor(prefix)
	}
	letters := o.coarsest()
	spelled := letters.spell(prefix, math.MaxInt)
	high = letters.beside(spelled, +1)
	if !o.padSpace && o.coarser == nil {
		return prefix, high
	}
	// The prefix itself will not do, since under PAD SPACE 'a\t' sorts before 'a'.
	// A late character after the nearest lower text skips most that begin with it.
	low = letters.beside(spelled, -1)
	if low != nil {
		low = utf8.AppendRune(low, letters.lateRune())
	}
	return low, high
}

// successor returns the least bytes above all that begin with prefix, or nil.
func successor(prefix []byte) []byte {
	for i := len(prefix) - 1; i >= 0; i-- {
		if prefix[i] < math.MaxUint8 {
			return append(bytes.Clone(prefix[:i]), prefix[i]+1)
		}
	}
	return nil
}

// beside returns a start of a spelled text with its last character changed to the next one in a direction, or nil.
func (o *order) beside(spelled []byte, direction int) []byte {
	const mostTries = 8
	for range mostTries {
		last, size := utf8.DecodeLastRune(spelled)
		if size == 0 {
			break
		}
		spelled = spelled[:len(spelled)-size]
		if r, ok := o.neighbour(last, direction); ok {
			return utf8.AppendRune(bytes.Clone(spelled), r)
		}
	}
	return nil
}

// neighbour returns a character of one weight that sorts just below or just above another.
func (o *order) neighbour(of rune, direction int) (nearest rune, found bool) {
	const reach = 64
	own, least := int(o.weight(of)), math.MaxInt
	// Printable characters are tried first, because the next anchor is near enough and needs no spellings.
	for r := max(of-reach, '!'); r <= of+reach && (isPrintable(r) || !isPrintable(of) || !found); r++ {
		if !utf8.ValidRune(r) {
			continue
		}
		weight := o.weight(r)
		distance := direction * (int(weight) - own)
		if distance > 0 && distance < least && (isPrintable(r) || !o.isSpelled(weight)) {
			nearest, least, found = r, distance, true
		}
	}
	return nearest, found
}

// lateRune returns the printable ASCII character that sorts last.
func (o *order) lateRune() rune {
	late := byte(' ')
	for c := byte('!'); c <= '~'; c++ {
		if o.codes[c] > o.codes[late] {
			late = c
		}
	}
	return rune(late)
}
