package token

import (
	"slices"
	"testing"
)

func tokensOf(t *testing.T, text string, m Mode) []Token {
	var tokens []Token
	s, end := NewScanner(text, m), 0
	for next := s.Next(); next.Kind != End; next = s.Next() {
		if next.Start < end || text[next.Start:s.Offset()] != next.Text || next.Text == "" && next.Kind != Invalid {
			t.Fatalf("after offset %d of %q came %+v", end, text, next)
		}
		tokens, end = append(tokens, next), s.Offset()
	}
	return tokens
}

// meaningOf gives each token of a text with its quoting undone.
func meaningOf(t *testing.T, text string, m Mode) []string {
	var meanings []string
	for _, next := range tokensOf(t, text, m) {
		if next.Kind == String {
			meanings = append(meanings, "'"+string(next.AppendString(nil, m)))
		} else {
			meanings = append(meanings, next.Name())
		}
	}
	return meanings
}

func FuzzAnyTextIsCutIntoItsOwnPieces(f *testing.F) {
	for _, text := range []string{
		"SELECT `a``b`, 'c''\\%\\n', \"d\" FROM t WHERE x<=>-1.5e3 FOR UPDATE OF d.t SKIP LOCKED; -- end", "/*!50000 a; */ /*!99999 b */ /*M! c */ 1--1",
		"@a @@b.c @'d' @`", "x'0a' 0b1 1st .5 t.1", "'a\\", "/*! /* */", "# a\n;;",
	} {
		f.Add(text, uint8(0))
		f.Add(text, uint8(ANSIQuotes|NoBackslashEscapes))
	}
	f.Fuzz(func(t *testing.T, text string, mode uint8) {
		m := Mode(mode) & (ANSIQuotes | NoBackslashEscapes)
		tokens := tokensOf(t, text, m)
		if first, rest := Split(text, m); text[:len(first)] != first || rest != "" && first+";"+rest != text {
			t.Fatalf("%q was split into %q and %q", text, first, rest)
		}
		s := NewScanner(text, m)
		if _, ok := s.Locking(); !ok && s.Offset() != 0 {
			t.Fatalf("%q has no locking clause, but %d bytes were consumed", text, s.Offset())
		}
		if quoted := tokensOf(t, QuoteName(text), m); len(quoted) != 1 || quoted[0].Name() != text {
			t.Fatalf("%q as a name became %v", text, quoted)
		}
		// The library reads backslashes as escapes in every mode.
		portable := Portable(text, m)
		if slices.ContainsFunc(tokens, func(t Token) bool { return t.Kind == Invalid || t.Kind == Variable }) {
			return
		}
		if want, got := meaningOf(t, text, m), meaningOf(t, portable, m&^NoBackslashEscapes); !slices.Equal(got, want) {
			t.Fatalf("%q became %q: got %q, want %q", text, portable, got, want)
		}
	})
}
