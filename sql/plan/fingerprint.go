package plan

import (
	"strings"

	"redoubt/sql/sqlmode"
	"redoubt/sql/token"
)

// maxCachedText is the longest statement that is cached by its text. Longer ones are mostly lists of values, and seldom recur.
const maxCachedText = 16 << 10

// A Fingerprint is a statement's text less its literals. It is kept for its memory.
type Fingerprint struct {
	// Text is the statement, and Rest whatever statements follow it.
	Text, Rest string
	// Key is the default database, and the text with each literal replaced by its kind.
	Key      []byte
	Literals []token.Token
}

// Read takes the first statement of a text. It reports false unless that is a query or a write which can be cached.
func (f *Fingerprint) Read(text, database string, mode sqlmode.Mode) bool {
	// Where a statement ends among versioned comments is the parser's to say.
	if len(text) > maxCachedText || strings.Contains(text, ";") && strings.Contains(text, "/*!") {
		return false
	}
	s := token.NewScanner(text, mode)
	t := s.Next()
	if !beginsCachedStatement(t) {
		return false
	}
	f.Key, f.Literals = append(append(f.Key[:0], database...), 0), f.Literals[:0]
	copied := 0
	for ; t.Kind != token.End && (t.Kind != token.Symbol || t.Text != ";"); t = s.Next() {
		switch t.Kind {
		case token.Invalid, token.Parameter:
			return false
		case token.String, token.Integer, token.Decimal, token.Float:
			f.Key = append(append(f.Key, text[copied:t.Start]...), 0, byte(t.Kind))
			f.Literals, copied = append(f.Literals, t), t.Start+len(t.Text)
		default:
		}
	}
	f.Key = append(f.Key, text[copied:t.Start]...)
	if f.Text, f.Rest = text[:t.Start], ""; t.Kind != token.End && !s.AtEnd() {
		f.Rest = text[s.Offset():]
	}
	return true
}

func beginsCachedStatement(t token.Token) bool {
	return t.Is("SELECT") || t.Is("UPDATE") || t.Is("INSERT") || t.Is("DELETE") || t.Is("REPLACE") || t.Is("WITH") || t.Is("(")
}
