package token

import (
	"strconv"
	"strings"

	"redoubt/sql/sqlmode"
)

// Version is the MySQL release whose versioned comments are read as SQL.
const Version = 80033

// A Scanner yields the tokens of a text. It is a value: copy it to look ahead.
type Scanner struct {
	text string
	pos  int
	mode sqlmode.Mode
	// versioned is set between /*! and its */.
	versioned bool
	// nameEnd is where the last name ended. A dot there qualifies, and starts no number.
	nameEnd int
	// lastMark is the end of the latest /*! or */ of a versioned comment.
	lastMark int
}

// NewScanner returns a scanner at the start of text. It skips comments, and
// reads the inside of /*! */ unless that names a release after Version.
func NewScanner(text string, m sqlmode.Mode) Scanner {
	return Scanner{text: text, mode: m, nameEnd: -1}
}

// Offset returns the end of the last token that was consumed.
func (s *Scanner) Offset() int { return s.pos }

// Peek returns the next token without consuming it.
func (s *Scanner) Peek() Token {
	ahead := *s
	return ahead.Next()
}

// Accept consumes the given keywords or symbols if all of them come next.
func (s *Scanner) Accept(words ...string) bool {
	ahead := *s
	for _, word := range words {
		if !ahead.Next().Is(word) {
			return false
		}
	}
	*s = ahead
	return true
}

// AtEnd reports whether nothing but semicolons is left.
func (s *Scanner) AtEnd() bool {
	ahead := *s
	t := ahead.Next()
	for t.Is(";") {
		t = ahead.Next()
	}
	return t.Kind == End
}

// Next consumes and returns the next token.
func (s *Scanner) Next() Token {
	closed := s.skipBlanks()
	start := s.pos
	kind := Invalid
	if closed {
		kind = s.scan()
	}
	if kind == Invalid {
		s.pos, s.versioned = len(s.text), false
	}
	if kind == Word || kind == Name {
		s.nameEnd = s.pos
	}
	return Token{Kind: kind, versioned: s.versioned, Text: s.text[start:s.pos], Start: start}
}

// Source returns the text from the token first, which s has consumed, to the
// offset end. The marks of versioned comments become spaces, so that the result
// is SQL by itself and nothing in it moves.
func (s *Scanner) Source(first Token, end int) string {
	if end <= first.Start || s.lastMark <= first.Start {
		return s.text[first.Start:max(first.Start, end)]
	}
	plain := []byte(s.text[first.Start:end])
	again := Scanner{text: s.text, mode: s.mode, pos: first.Start, versioned: first.versioned, nameEnd: -1}
	for again.pos < end {
		from := again.pos
		t := again.Next()
		for i := from; again.lastMark > from && i < min(t.Start, end); i++ {
			plain[i-first.Start] = ' '
		}
	}
	return string(plain)
}

// at returns the byte i places ahead, or zero past the end.
func (s *Scanner) at(i int) byte {
	if s.pos+i < len(s.text) {
		return s.text[s.pos+i]
	}
	return 0
}

// skipBlanks passes spaces and comments, and reports false at a comment that never ends.
func (s *Scanner) skipBlanks() bool {
	for s.pos < len(s.text) {
		switch c := s.text[s.pos]; {
		case c == ' ' || '\t' <= c && c <= '\r':
			s.pos++
		case c == '#' || c == '-' && s.at(1) == '-' && s.at(2) <= ' ',
			c == '/' && s.at(1) == '/' && s.at(2) != '*': // MySQL has no such comment, and no other meaning for it.
			s.skipWhile(func(c byte) bool { return c != '\n' })
		case c == '*' && s.versioned && s.at(1) == '/':
			s.pos += 2
			s.versioned, s.lastMark = false, s.pos
		case c == '/' && s.at(1) == '*':
			if n := versionedOpening(s.text[s.pos:]); n > 0 {
				s.pos += n
				s.versioned, s.lastMark = true, s.pos
				continue
			}
			length := strings.Index(s.text[s.pos+2:], "*/")
			if length < 0 {
				return false
			}
			s.pos += length + len("/**/")
		default:
			return true
		}
	}
	return !s.versioned
}

// versionedOpening returns the length of the /*! or /*!NNNNN that starts text,
// or zero if text starts a comment that is not to be read.
func versionedOpening(text string) int {
	const opening, digits = len("/*!"), 5
	if !strings.HasPrefix(text, "/*!") {
		return 0
	}
	end := opening
	for end < len(text) && isDigit(text[end]) {
		end++
	}
	if end-opening < digits {
		return opening
	}
	if version, err := strconv.Atoi(text[opening:end]); err != nil || version > Version {
		return 0
	}
	return end
}

func (s *Scanner) scan() Kind {
	if s.pos == len(s.text) {
		return End
	}
	switch c := s.text[s.pos]; {
	case isWordByte(c) && s.pos == s.nameEnd+1 && s.pos > 0 && s.text[s.nameEnd] == '.':
		s.skipWord()
		return Name
	case isDigit(c) || c == '.' && isDigit(s.at(1)) && s.pos != s.nameEnd:
		return s.number()
	case c|0x20 == 'x' && s.at(1) == '\'':
		s.pos++
		return s.quoted(Hex)
	case c|0x20 == 'b' && s.at(1) == '\'':
		s.pos++
		return s.quoted(Bits)
	case isWordByte(c):
		s.skipWord()
		if s.at(0) == '.' && isWordByte(s.at(1)) {
			return Name
		}
		return Word
	case c == '`' || c == '"' && s.mode.Has(sqlmode.ANSIQuotes):
		return s.quoted(Name)
	case c == '\'' || c == '"':
		return s.quoted(String)
	case c == '?':
		s.pos++
		return Parameter
	case c == '@':
		return s.variable()
	}
	s.pos += symbolLength(s.text[s.pos:])
	return Symbol
}

func symbolLength(text string) int {
	if strings.IndexByte("<>!:|&-", text[0]) >= 0 {
		for _, symbol := range [...]string{"<=>", "->>", "<=", ">=", "<>", "!=", "<<", ">>", ":=", "||", "&&", "->"} {
			if strings.HasPrefix(text, symbol) {
				return len(symbol)
			}
		}
	}
	return 1
}

func (s *Scanner) quoted(kind Kind) Kind {
	quote := s.text[s.pos]
	escapes := kind == String && !s.mode.Has(sqlmode.NoBackslashEscapes)
	for s.pos++; s.pos < len(s.text); s.pos++ {
		switch c := s.text[s.pos]; {
		case c == '\\' && escapes, c == quote && s.at(1) == quote:
			s.pos++
		case c == quote:
			s.pos++
			return kind
		}
	}
	return Invalid
}

func (s *Scanner) variable() Kind {
	s.skipWhile(func(c byte) bool { return c == '@' })
	s.skipWhile(func(c byte) bool { return isWordByte(c) || c == '.' })
	if last := s.text[s.pos-1]; last == '@' || last == '.' {
		switch s.at(0) {
		case '`':
			if s.quoted(Name) == Invalid {
				return Invalid
			}
		case '\'', '"':
			if s.quoted(String) == Invalid {
				return Invalid
			}
		}
	}
	return Variable
}

// number scans a token that starts with a digit or a decimal point. Names may start with digits too.
func (s *Scanner) number() Kind {
	start := s.pos
	kind := Integer
	s.skipWhile(isDigit)
	if s.at(0) == '.' {
		kind = Decimal
		s.pos++
		s.skipWhile(isDigit)
	}
	if s.at(0)|0x20 == 'e' && (isDigit(s.at(1)) || (s.at(1) == '-' || s.at(1) == '+') && isDigit(s.at(2))) {
		s.pos += 2
		s.skipWhile(isDigit)
		return Float
	}
	if kind == Decimal || !isWordByte(s.at(0)) {
		return kind
	}
	s.skipWord()
	switch word := s.text[start:s.pos]; {
	case hasDigits(word, "0x", "0123456789abcdefABCDEF"):
		return Hex
	case hasDigits(word, "0b", "01"):
		return Bits
	}
	return Word
}

func hasDigits(word, prefix, digits string) bool {
	rest, ok := strings.CutPrefix(word, prefix)
	return ok && rest != "" && strings.Trim(rest, digits) == ""
}

func (s *Scanner) skipWhile(matches func(byte) bool) {
	for s.pos < len(s.text) && matches(s.text[s.pos]) {
		s.pos++
	}
}

func (s *Scanner) skipWord() {
	end := s.pos
	for end < len(s.text) && isWordByte(s.text[end]) {
		end++
	}
	s.pos = end
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWordByte(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || isDigit(c) || c == '_' || c == '$' || c >= 0x80
}

// HintsAhead returns the inside of the /*+ */ comment that comes next, or "".
func (s *Scanner) HintsAhead() string {
	comment, ok := strings.CutPrefix(strings.TrimLeft(s.text[s.pos:], " \t\r\n"), "/*+")
	if !ok {
		return ""
	}
	comment, _, _ = strings.Cut(comment, "*/")
	return comment
}
