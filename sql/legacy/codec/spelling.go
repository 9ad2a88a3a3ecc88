package codec

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"golang.org/x/text/unicode/norm"
)

// The library gives each character one weight. MySQL's Unicode collations give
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

// weightless is the weight of the characters that a collation ignores.
const weightless = -1

// weigher returns a collation's weights. The library gives the ignored characters
// the lowest one, which under PAD SPACE is also that of a space.
func weigher(collation sql.CollationID) sql.CollationSorter {
	weight := collation.Sorter()
	ignored := weight(0)
	if weight(1) != ignored { // only the Unicode collations ignore control characters
		return weight
	}
	return func(r rune) int32 {
		if w := weight(r); w != ignored || unicode.Is(unicode.Zs, r) {
			return w
		}
		return weightless
	}
}

// findSpellings returns the spelling of each weight that has one.
func (o *textOrder) findSpellings(collation sql.CollationID) map[int32]string {
	name, spellings := collation.Name(), map[int32]string{weightless: ""}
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
	maps.DeleteFunc(final, func(_ int32, text string) bool { // a spelling is not spelled again
		return strings.ContainsFunc(text, func(r rune) bool { return spellings[o.weight(r)] != "" })
	})
	return final
}

// sortsUnder reports whether the library has a character among the words that
// begin with a letter. One that the collation does not know, or that its
// language moves, lies elsewhere. Weights are ranks, with no gaps.
func (o *textOrder) sortsUnder(r, letter rune) bool {
	const mostCompounds = 255
	own, first := o.weight(r), o.weight(letter)
	next, _ := slices.BinarySearch(o.anchors, first+1)
	return own > first && own-first <= mostCompounds && (next == len(o.anchors) || own < o.anchors[next])
}

// A speller reads a text with each character replaced by its spelling.
type speller struct {
	order   *textOrder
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
		weight, s.text = s.order.weight(r), s.text[size:]
		if isPrintable(r) {
			return r, weight, true
		}
		var spelled bool
		if s.pending, spelled = s.order.spellings()[weight]; !spelled {
			return r, weight, true
		}
	}
	r, size := utf8.DecodeRuneInString(s.pending)
	s.pending = s.pending[size:]
	return r, s.order.weight(r), true
}

// isPrintable reports whether a character is ASCII that shows, which no collation spells otherwise.
func isPrintable(r rune) bool { return r >= ' ' && r <= '~' }

// spell returns at most limit characters of a text's spelling.
func (o *textOrder) spell(text []byte, limit int) []byte {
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
