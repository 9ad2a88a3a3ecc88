package token

import (
	"strconv"
	"strings"
)

// Version is the MySQL release whose versioned comments are read as SQL.
const Version = 80033

// A Scanner yields the tokens of a text. It is a value: copy it to look ahead.
type Scanner struct {
	text string
	pos  int
	mode Mode
	// versioned is set between /*! and its */.
	versioned bool
	// nameEnd is where the last name ended. A dot there qualifies, and starts no number.
	nameEnd int
}

// NewScanner returns a scanner at the start of text. It skips comments, and
// reads the inside of /*! */ unless that names a release after Version.
func NewScanner(text string, m Mode) Scanner {
	return Scanner{text: text, mode: m, nameEnd: -1}
}

// Restarted returns a scanner at the start of the same text.
func (s *Scanner) Restarted() Scanner { return NewScanner(s.text, s.mode) }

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
	return Token{Kind: kind, Text: s.text[start:s.pos], Start: start}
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
		case c == '#' || c == '-' && s.at(1) == '-' && s.at(2) <= ' ':
			s.skipWhile(func(c byte) bool { return c != '\n' })
		case c == '*' && s.versioned && s.at(1) == '/':
			s.pos += 2
			s.versioned = false
		case c == '/' && s.at(1) == '*':
			if n := versionedOpening(s.text[s.pos:]); n > 0 {
				s.pos += n
				s.versioned = true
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
	if len(text) == opening || !isDigit(text[opening]) {
		return opening
	}
	end := opening
	for end < len(text) && isDigit(text[end]) {
		end++
	}
	if version, err := strconv.Atoi(text[opening:end]); err != nil || end-opening < digits || version > Version {
		return 0
	}
	return end
}

func (s *Scanner) scan() Kind {
	if s.pos == len(s.text) {
		return End
	}
	switch c := s.text[s.pos]; {
	case isDigit(c) || c == '.' && isDigit(s.at(1)) && s.pos != s.nameEnd:
		return s.number()
	case c|0x20 == 'x' && s.at(1) == '\'':
		s.pos++
		return s.quoted(Hex)
	case c|0x20 == 'b' && s.at(1) == '\'':
		s.pos++
		return s.quoted(Bits)
	case isWordByte(c):
		s.skipWhile(isWordByte)
		return Word
	case c == '`' || c == '"' && s.mode&ANSIQuotes != 0:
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
	escapes := kind == String && s.mode&NoBackslashEscapes == 0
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
	s.skipWhile(isWordByte)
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

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWordByte(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || isDigit(c) || c == '_' || c == '$' || c >= 0x80
}
