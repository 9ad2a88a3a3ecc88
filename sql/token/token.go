// Package token cuts MySQL text into tokens without allocating.
//
// It knows no grammar beyond locking clauses. The planner keys its cache and
// parses with it, and the other layers use it wherever they must look at SQL
// text, so that a quote or a comment can never be mistaken for a keyword.
package token

import "strings"

// Mode holds the parts of sql_mode that change how text is cut.
type Mode uint8

const (
	// ANSIQuotes makes "x" a name instead of a string.
	ANSIQuotes Mode = 1 << iota
	// NoBackslashEscapes makes a backslash in a string an ordinary character.
	NoBackslashEscapes
)

// Kind is the class of a token.
type Kind uint8

// The kinds of token.
const (
	End       Kind = iota // the text is over
	Invalid               // an unfinished quote or comment; it runs to the end of the text
	Word                  // a keyword or a bare name
	Name                  // a quoted name
	String                // 'text'
	Integer               // 12
	Decimal               // 1.5
	Float                 // 1e3
	Hex                   // x'0a' or 0x0a
	Bits                  // b'01' or 0b01
	Parameter             // ?
	Variable              // @x, @@x or @@session.x
	Symbol                // an operator or punctuation
)

// A Token is a piece of the scanned text.
type Token struct {
	Kind Kind
	// Text is the token as written, quotes included.
	Text string
	// Start is the offset of Text in the scanned text.
	Start int
}

// Is reports whether t is the given keyword, in any case, or the given symbol.
func (t Token) Is(text string) bool {
	if len(t.Text) != len(text) {
		return false
	}
	return t.Kind == Word && strings.EqualFold(t.Text, text) || t.Kind == Symbol && t.Text == text
}

// IsName reports whether t can name a table or column: it is quoted, or a word
// that MySQL does not reserve.
func (t Token) IsName() bool {
	return t.Kind == Name || t.Kind == Word && !reserved(t.Text)
}

// Name returns a Word or Name without its quotes.
func (t Token) Name() string {
	if t.Kind != Name {
		return t.Text
	}
	quote, inner := t.Text[:1], t.Text[1:len(t.Text)-1]
	if !strings.Contains(inner, quote) {
		return inner
	}
	return strings.ReplaceAll(inner, quote+quote, quote)
}

// AppendString appends the value of a String to dst.
func (t Token) AppendString(dst []byte, m Mode) []byte {
	quote, inner := t.Text[0], t.Text[1:len(t.Text)-1]
	if strings.IndexByte(inner, quote) < 0 && strings.IndexByte(inner, '\\') < 0 {
		return append(dst, inner...)
	}
	for i := 0; i < len(inner); i++ {
		c := inner[i]
		switch {
		case c == quote:
			i++
		case c == '\\' && m&NoBackslashEscapes == 0:
			i++
			if inner[i] == '%' || inner[i] == '_' {
				dst = append(dst, '\\') // kept for LIKE
			}
			c = unescape(inner[i])
		}
		dst = append(dst, c)
	}
	return dst
}

func unescape(c byte) byte {
	if i := strings.IndexByte("0bnrtZ", c); i >= 0 {
		return "\x00\b\n\r\t\x1a"[i]
	}
	return c
}

// QuoteName returns name as a quoted name that is safe to put in a statement.
func QuoteName(name string) string {
	return "`" + strings.ReplaceAll(name, "`", "``") + "`"
}
