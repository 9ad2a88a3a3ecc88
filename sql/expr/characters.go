package expr

import (
	"unicode/utf8"

	"redoubt/sql/types"
)

// Characters says how a string is divided into characters: as UTF-8, or byte by byte if it is binary.
type Characters struct{ Binary bool }

// CharactersOf returns how the values of a string type are divided.
func CharactersOf(t types.Type) Characters { return Characters{Binary: t.IsBinary()} }

// Count returns how many characters a text has.
func (c Characters) Count(text []byte) int {
	if c.Binary {
		return len(text)
	}
	return utf8.RuneCount(text)
}

// Offset returns where the first n characters of a text end, which is at most its size.
func (c Characters) Offset(text []byte, n int) int {
	if c.Binary || n >= len(text) {
		return min(max(n, 0), len(text))
	}
	at := 0
	for ; n > 0 && at < len(text); n-- {
		size := 1
		if text[at] >= utf8.RuneSelf {
			_, size = utf8.DecodeRune(text[at:])
		}
		at += size
	}
	return at
}
