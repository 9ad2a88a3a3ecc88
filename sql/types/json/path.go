package json

import (
	"bytes"
	"math"
	"slices"
	"unicode"
	"unicode/utf8"

	"redoubt/sql/sqlerr"
)

// A Path leads from a document to some of its parts. It is never changed once it is parsed.
type Path struct {
	legs []leg
	// several says that the path has a wildcard or a range.
	several bool
	// converges says that the path can reach one part in two ways.
	converges bool
}

type legKind uint8

const (
	memberLeg    legKind = iota // .key
	anyMemberLeg                // .*
	cellLeg                     // [n]
	rangeLeg                    // [m to n]
	anyCellLeg                  // [*]
	descentLeg                  // **
)

type leg struct {
	kind legKind
	key  []byte
	// from and to are the first and the last cell.
	from, to cell
}

// A cell is a place in an array. A negative one counts from the end, where -1 is the last.
type cell int

// in returns the index of the cell in an array of n elements, which may be outside it.
func (c cell) in(n int) int {
	if c < 0 {
		return n + int(c)
	}
	return int(c)
}

// wraps reports whether the leg selects a value that is not an array, which it takes for an array of one.
func (l *leg) wraps() bool {
	return (l.kind == cellLeg || l.kind == rangeLeg) && l.from.in(1) <= 0 && l.to.in(1) >= 0
}

// MatchesSeveral reports whether the path has a wildcard or a range.
func (p *Path) MatchesSeveral() bool { return p.several }

// maxLegs bounds the recursion of a walk. No document is deep enough to need as many.
const maxLegs = 10 * MaxDepth

// ParsePath reads a path, such as $.a[last - 1].*, and keeps nothing of the text.
func ParsePath(text []byte) (*Path, error) {
	s := pathScanner{parser{text: text}}
	p := &Path{}
	ok := s.take('$')
	descended := false
	for s.skipSpace(); ok && s.at < len(text); s.skipSpace() {
		if len(p.legs) == maxLegs {
			return nil, ErrTooDeep
		}
		var l leg
		l, ok = s.leg()
		p.legs = append(p.legs, l)
		p.several = p.several || l.kind != memberLeg && l.kind != cellLeg
		p.converges = p.converges || descended && (l.kind == descentLeg || l.wraps())
		descended = descended || l.kind == descentLeg
	}
	if !ok {
		return nil, sqlerr.New(sqlerr.InvalidJSONPath, "Invalid JSON path expression. The error is around character position %d.", max(s.at, min(len(text), 1)))
	}
	return p, nil
}

type pathScanner struct{ parser }

func (s *pathScanner) leg() (l leg, ok bool) {
	switch {
	case s.take('.'):
		if s.take('*') {
			return leg{kind: anyMemberLeg}, true
		}
		l.key, ok = s.key()
		return l, ok
	case s.take('['):
		l, ok = s.cells()
		return l, ok && s.take(']')
	case s.take('*') && s.peek() == '*':
		s.at++
		s.skipSpace()
		return leg{kind: descentLeg}, s.at < len(s.text) && s.peek() != '*'
	default:
		return l, false
	}
}

func (s *pathScanner) key() ([]byte, bool) {
	start, quoted := s.at, s.peek() == '"'
	if quoted {
		s.at = skipString(s.text, start)
	}
	for !quoted && s.at < len(s.text) && !isSpace(s.peek()) && !slices.Contains([]byte(".[*"), s.peek()) {
		s.at++
	}
	name := s.text[start:s.at]
	if !quoted && bytes.IndexByte(name, '\\') < 0 {
		return bytes.Clone(name), isIdentifier(name)
	}
	if !quoted {
		name = slices.Concat([]byte(`"`), name, []byte(`"`))
	}
	name, err := Normalize(nil, name)
	key := Unquote(name)
	return key, err == nil && (quoted || isIdentifier(key))
}

// isIdentifier reports whether a key is a name in ECMAScript, and so needs no quotes in a path.
func isIdentifier(key []byte) bool {
	for i, r := range string(key) {
		begins := unicode.IsLetter(r) || r == '$' || r == '_'
		continues := i > 0 && (unicode.In(r, unicode.Nd, unicode.Mn, unicode.Mc, unicode.Pc) || r == '\u200c' || r == '\u200d')
		if r == utf8.RuneError || !begins && !continues {
			return false
		}
	}
	return len(key) > 0
}

func (s *pathScanner) cells() (l leg, ok bool) {
	if s.take('*') {
		return leg{kind: anyCellLeg, to: math.MaxInt}, true
	}
	l.kind = cellLeg
	l.from, ok = s.cell()
	l.to = l.from
	if !ok || !isSpace(s.text[s.at-1]) || !s.keyword("to") {
		return l, ok
	}
	if !isSpace(s.peek()) {
		return l, false
	}
	l.kind = rangeLeg
	l.to, ok = s.cell()
	return l, ok && (l.from <= l.to || (l.from < 0) != (l.to < 0))
}

// cell reads n, last or last - n, and the spaces around it.
func (s *pathScanner) cell() (cell, bool) {
	s.skipSpace()
	fromEnd := s.keyword("last")
	if fromEnd && !s.take('-') {
		return -1, true
	}
	s.skipSpace()
	start, n := s.at, 0
	for ; isDigit(s.peek()); s.at++ {
		n = min(n*10+int(s.peek()-'0'), math.MaxUint32+1)
	}
	if s.at == start || n > math.MaxUint32 {
		s.at = start
		return 0, false
	}
	s.skipSpace()
	if fromEnd {
		n = -1 - n
	}
	return cell(n), true
}

func (s *pathScanner) keyword(word string) bool {
	found := bytes.HasPrefix(s.text[s.at:], []byte(word))
	if found {
		s.at += len(word)
	}
	return found
}
