// Package token cuts MySQL text into tokens without allocating.
//
// Text and the session's sql_mode come in, and tokens go out. The package knows
// no grammar. The parser reads its tokens, and the plan cache keys plans by them.
package token

import (
	"strings"

	"redoubt/sql/sqlmode"
)

// Kind is the class of a token.
type Kind uint8

// The kinds of token.
const (
	End       Kind = iota // the text is over
	Invalid               // an unfinished quote or comment; it runs to the end of the text
	Word                  // a keyword or a bare name
	Name                  // a quoted name, or a word that a dot joins to another, which is never a keyword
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
	// versioned is set if the token stands inside a versioned comment.
	versioned bool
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

// IsName reports whether t can name a table or column: it is a Name, or a word
// that MySQL does not reserve.
func (t Token) IsName() bool {
	return t.Kind == Name || t.Kind == Word && !reserved(t.Text)
}

// Name returns a Word or Name without its quotes.
func (t Token) Name() string {
	if t.Kind != Name || isWordByte(t.Text[0]) {
		return t.Text
	}
	quote, inner := t.Text[:1], t.Text[1:len(t.Text)-1]
	if !strings.Contains(inner, quote) {
		return inner
	}
	return strings.ReplaceAll(inner, quote+quote, quote)
}

// Value returns the value of a String. It allocates only if that has escapes.
func (t Token) Value(m sqlmode.Mode) string {
	if t.isVerbatim() {
		return t.Text[1 : len(t.Text)-1]
	}
	return string(t.AppendString(make([]byte, 0, len(t.Text)), m))
}

func (t Token) isVerbatim() bool {
	inner := t.Text[1 : len(t.Text)-1]
	return strings.IndexByte(inner, t.Text[0]) < 0 && strings.IndexByte(inner, '\\') < 0
}

// AppendString appends the value of a String to dst.
func (t Token) AppendString(dst []byte, m sqlmode.Mode) []byte {
	quote, inner := t.Text[0], t.Text[1:len(t.Text)-1]
	if t.isVerbatim() {
		return append(dst, inner...)
	}
	for i := 0; i < len(inner); i++ {
		c := inner[i]
		switch {
		case c == quote:
			i++
		case c == '\\' && !m.Has(sqlmode.NoBackslashEscapes):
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

var escaper = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\x00", `\0`, "\n", `\n`, "\r", `\r`, "\x1a", `\Z`)

// QuoteString returns text as a string literal, for a mode in which backslashes escape.
func QuoteString(text string) string { return "'" + escaper.Replace(text) + "'" }
