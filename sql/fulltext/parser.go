package fulltext

import (
	"bytes"
	"iter"
	"unicode"
	"unicode/utf8"

	"redoubt/sql/types/collation"
)

// Settings say which words an index holds. They are stored with it when it is
// made, so their JSON names never change, and a later SET does not affect it.
type Settings struct {
	// Ngram is the size of the ngram parser's tokens, or 0 for the parser of whole words.
	Ngram int `json:"ngram,omitempty"`
	// MinLength and MaxLength bound a whole word's characters.
	MinLength int      `json:"min_length,omitempty"`
	MaxLength int      `json:"max_length,omitempty"`
	StopWords []string `json:"stop_words,omitempty"`
}

// DefaultStopWords returns InnoDB's list.
func DefaultStopWords() []string {
	return []string{
		"a", "about", "an", "are", "as", "at", "be", "by", "com", "de", "en", "for", "from", "how", "i", "in", "is", "it",
		"la", "of", "on", "or", "that", "the", "this", "to", "was", "what", "when", "where", "who", "will", "with", "und", "www",
	}
}

// A Parser splits texts into words for one index. It is safe for concurrent use.
type Parser struct {
	settings  Settings
	collation collation.ID
	// stopWords are in lower case, and longestStop is the most bytes that one has.
	stopWords   map[string]bool
	longestStop int
	// emptyKey is the key of no text.
	emptyKey []byte
}

// NewParser returns the parser for texts in a collation.
func NewParser(settings Settings, id collation.ID) *Parser {
	p := &Parser{settings: settings, collation: id, stopWords: map[string]bool{}, emptyKey: id.AppendKey(nil, nil)}
	for _, word := range settings.StopWords {
		lower := appendLower(nil, []byte(word))
		p.stopWords[string(lower)], p.longestStop = true, max(p.longestStop, len(lower))
	}
	return p
}

// Collation returns that of the keys.
func (p *Parser) Collation() collation.ID { return p.collation }

// isWordCharacter is true of letters, marks, numbers and the underscore. As in MySQL, none lies beyond the first plane.
func isWordCharacter(r rune) bool {
	if r < utf8.RuneSelf {
		return 'a' <= r|0x20 && r|0x20 <= 'z' || '0' <= r && r <= '9' || r == '_'
	}
	return r <= 0xffff && unicode.In(r, unicode.L, unicode.M, unicode.N)
}

// isNgramCharacter is true of all but ASCII's spaces and punctuation.
func isNgramCharacter(r rune) bool { return r >= utf8.RuneSelf || isWordCharacter(r) }

// runs yields the longest stretches of a text that the parser does not split at.
func (p *Parser) runs(text []byte) iter.Seq[[]byte] {
	belongs := isWordCharacter
	if p.settings.Ngram > 0 {
		belongs = isNgramCharacter
	}
	return bytes.FieldsFuncSeq(text, func(r rune) bool { return !belongs(r) })
}

// tokens yields a text's words or ngrams in order, whether or not the index holds them.
func (p *Parser) tokens(text []byte) iter.Seq[[]byte] {
	if p.settings.Ngram == 0 {
		return p.runs(text)
	}
	return func(yield func([]byte) bool) {
		for run := range p.runs(text) {
			for start, end, characters := 0, 0, 0; end < len(run); {
				end += characterSize(run[end:])
				if characters++; characters < p.settings.Ngram {
					continue
				}
				if !yield(run[start:end]) {
					return
				}
				start += characterSize(run[start:])
			}
		}
	}
}

func characterSize(text []byte) int {
	_, size := utf8.DecodeRune(text)
	return size
}

func appendLower(dst, text []byte) []byte {
	for _, r := range string(text) {
		dst = utf8.AppendRune(dst, unicode.ToLower(r))
	}
	return dst
}

// maxKey leaves room in an index entry for any primary key. Only a word of characters with long expansions exceeds it.
const maxKey = 2000

// A keyMaker turns tokens into the keys by which they are compared and stored.
type keyMaker struct {
	*Parser
	lower []byte
}

// appendKey appends a token's key, and reports whether the index holds that token.
// As in InnoDB, only a collation that ends in _bin tells capitals apart.
func (m *keyMaker) appendKey(dst, token []byte) (_ []byte, indexed bool) {
	m.lower = appendLower(m.lower[:0], token)
	if !m.collation.IsBin() {
		token = m.lower
	}
	start := len(dst)
	dst = m.collation.AppendKey(dst, token)
	key := dst[start:]
	return dst, len(key) <= maxKey && !bytes.Equal(key, m.emptyKey) && m.admits(m.lower)
}

// admits applies the stop words and the lengths to a token in lower case. An ngram is left out if it contains a stop word.
func (p *Parser) admits(token []byte) bool {
	if p.settings.Ngram == 0 {
		length := utf8.RuneCount(token)
		return length >= p.settings.MinLength && length <= p.settings.MaxLength && (len(token) > p.longestStop || !p.stopWords[string(token)])
	}
	for start := range token {
		for end := start + 1; end <= min(len(token), start+p.longestStop); end++ {
			if p.stopWords[string(token[start:end])] {
				return false
			}
		}
	}
	return true
}
