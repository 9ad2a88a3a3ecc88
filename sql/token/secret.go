package token

import (
	"strings"

	"redoubt/sql/sqlmode"
)

// WithoutSecrets cuts a statement off where a password could follow. It is for
// every place that shows or logs a statement.
//
// The statement may be malformed, or may build another one from strings, so the
// words that announce a password are looked for in the raw text: in strings and
// comments too. It errs on the side of hiding.
func WithoutSecrets(statement string) string {
	end, found := SecretStart(statement)
	if !found {
		return statement
	}
	return statement[:end] + " <secret>"
}

// SecretStart returns the length of the part of text that is safe to show, if that is not all of it.
func SecretStart(text string) (end int, found bool) {
	for i := range len(text) {
		switch text[i] | 0x20 {
		case 'i':
			end = announcement(text, i, "identified", "by", "with", "via", "as", "using")
		case 'p':
			end = announcement(text, i, "password", "for")
		default:
			continue
		}
		if end > 0 {
			// The session's mode is not known here, and it decides where strings end.
			return min(safeLength(text, end, 0), safeLength(text, end, sqlmode.NoBackslashEscapes)), true
		}
	}
	return len(text), false
}

// announcement returns the end of word if that stands at text[at] and a password
// may follow it, or else zero. One may follow unless the word goes on, ends an
// item of a list, or comes before a word other than the given ones.
func announcement(text string, at int, word string, nextWords ...string) int {
	const splices = `\'", `
	for i := range len(word) {
		// An escape or a CONCAT may split the word.
		if i > 0 && at < len(text) && strings.IndexByte(`\'"`, text[at]) >= 0 {
			at = len(text) - len(strings.TrimLeft(text[at:], splices))
		}
		if at == len(text) || text[at]|0x20 != word[i] {
			return 0
		}
		at++
	}
	rest := strings.TrimLeft(text[at:], " \t\n\v\f\r")
	if rest == "" || strings.IndexByte(",);`", rest[0]) >= 0 {
		return 0
	}
	if !isWordByte(rest[0]) || isDigit(rest[0]) && len(rest) < len(text)-at {
		return at
	}
	s := NewScanner(rest, 0)
	s.skipWord()
	for _, next := range nextWords {
		if strings.EqualFold(rest[:s.pos], next) {
			return at
		}
	}
	// A misspelt BY must not give the password away.
	if word == "identified" && len(rest) < len(text)-at && s.Next().Kind == String {
		return at
	}
	return 0
}

// safeLength returns how much of text may be shown, given that a word which
// announces a password ends at end. If that word is inside a string, a statement
// is being put together, and any earlier string may be the password.
func safeLength(text string, end int, m sqlmode.Mode) int {
	s := NewScanner(text, m)
	firstString := end
	for {
		t := s.Next()
		if t.Kind == String || t.Kind == Invalid {
			firstString = min(firstString, t.Start)
		}
		if s.pos < end {
			continue
		}
		if t.Kind == Word || t.Start >= end {
			return end
		}
		return len(strings.TrimRight(text[:firstString], " "))
	}
}
