package collation

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// The tables give each character one weight. MySQL's Unicode collations give
// some characters none and others several, so that 'ß' equals 'ss'. A spelling
// is the text that such a character counts as. Spellings are part of the format
// of keys.

// ligatures are the letters that count as two, though Unicode does not decompose them.
var ligatures = map[rune]string{
	'ß': "ss", 'æ': "ae", 'œ': "oe", 'ȸ': "db", 'ȹ': "qp", 'ʣ': "dz", 'ʤ': "dʒ", 'ʧ': "tʃ", 'ʦ': "ts", 'ʪ': "ls", 'ʫ': "lz", 'ỻ': "ll",
	'ꜳ': "aa", 'ꜵ': "ao", 'ꜷ': "au", 'ꜹ': "av", 'ꜽ': "ay", 'ꝏ': "oo", 'ꝡ': "vy", 'ꜩ': "tz",
	'װ': "וו", 'ױ': "וי", 'ײ': "יי",
}

// umlauts count as two letters in the order of German telephone books.
var umlauts = map[rune]string{'ä': "ae", 'ö': "oe", 'ü': "ue", 'ß': "ss"}

// lastCommonRune ends the planes that hold more than ideographs.
const lastCommonRune = 0x1ffff

// compounds are the characters that Unicode calls a form of several others.
var compounds = sync.OnceValue(func() (all []rune) {
	for r := range rune(lastCommonRune + 1) {
		if c := string(r); utf8.RuneCountInString(norm.NFKD.String(c)) > utf8.RuneCountInString(norm.NFD.String(c)) {
			all = append(all, r)
		}
	}
	return all
})

// findSpellings returns the spelling of each weight that has one.
func (o *order) findSpellings(name string) map[int32]string {
	spellings := map[int32]string{weightless: ""}
	if strings.Contains(name, "_german2_") || strings.Contains(name, "_de_pb_0900_ai_") {
		for r, letters := range umlauts {
			spellings[o.weight(r)] = letters
		}
	}
	// To a collation that heeds accents, a compound differs from its parts.
	if o.weight(0) != weightless || strings.Contains(name, "_as_") {
		return spellings
	}
	offer := func(r rune, text string) {
		letters := slices.DeleteFunc([]rune(text), func(r rune) bool { return o.weight(r) == weightless })
		if _, known := spellings[o.weight(r)]; !known && len(letters) > 1 && o.sortsUnder(r, letters[0]) {
			spellings[o.weight(r)] = string(letters)
		}
	}
	for r, letters := range ligatures {
		// Where æ follows the small capital A, it is a letter of its own.
		if r != 'æ' || o.weight(r) < o.weight('ᴀ') {
			offer(r, letters)
		}
	}
	for _, r := range compounds() {
		offer(r, norm.NFKC.String(string(r)))
	}
	final := maps.Clone(spellings)
	maps.DeleteFunc(final, func(_ int32, text string) bool { // A spelling is not spelled again.
		return strings.ContainsFunc(text, func(r rune) bool { return spellings[o.weight(r)] != "" })
	})
	return final
}

// sortsUnder reports whether the tables have a character among the words that
// begin with a letter. One that the collation does not know, or that its
// language moves, lies elsewhere. Weights are ranks, with no gaps.
func (o *order) sortsUnder(r, letter rune) bool {
	const mostCompounds = 255
	own, first := o.weight(r), o.weight(letter)
	next, _ := slices.BinarySearch(o.anchors, first+1)
	return own > first && own-first <= mostCompounds && (next == len(o.anchors) || own < o.anchors[next])
}

func (o *order) isSpelled(weight int32) bool {
	_, spelled := o.spellings()[weight]
	return spelled
}

// A speller reads a text with each character replaced by its spelling.
type speller struct {
	order   *order
	text    []byte
	pending string
}

// next returns false at the end, with the weight of a space.
func (s *speller) next() (r rune, weight int32, more bool) {
	for s.pending == "" {
		if len(s.text) == 0 {
			return ' ', s.order.spaceWeight, false
		}
		r, size := utf8.DecodeRune(s.text)
		s.text = s.text[size:]
		if isPrintable(r) {
			return r, s.order.anchorOf(byte(r)), true
		}
		weight = s.order.weight(r)
		spelling, spelled := s.order.spellings()[weight]
		if !spelled {
			return r, weight, true
		}
		s.pending = spelling
	}
	r, size := utf8.DecodeRuneInString(s.pending)
	s.pending = s.pending[size:]
	return r, s.order.weight(r), true
}

// isPrintable reports whether a character is ASCII that shows, which no collation spells otherwise.
func isPrintable(r rune) bool { return r >= ' ' && r <= '~' }

// spell returns at most limit characters of a text's spelling.
func (o *order) spell(text []byte, limit int) []byte {
	plain := text[:min(limit, len(text))]
	if !slices.ContainsFunc(plain, func(c byte) bool { return !isPrintable(rune(c)) }) {
		return plain
	}
	s, spelled := speller{order: o, text: text}, make([]byte, 0, len(plain))
	for range limit {
		r, _, more := s.next()
		if !more {
			break
		}
		spelled = utf8.AppendRune(spelled, r)
	}
	return spelled
}
