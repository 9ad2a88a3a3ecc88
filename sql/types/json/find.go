package json

import (
	"bytes"
	"strconv"

	"redoubt/sql/budget"
)

// A Matches finds the parts of a document that a path leads to, one at a time and each once.
//
// It keeps a stack with a frame for each array or object whose items it is going
// through. A leg that selects one item needs no frame, so nothing is allocated for
// a path without wildcards, and nothing is read beyond the end of its match.
type Matches struct {
	meter
	doc  []byte
	path *Path
	// pending is the place to go on from, if hasPending.
	pending    place
	hasPending bool
	stack      []frame
	// seen has the places that a path which converges has been at.
	seen map[place]struct{}
}

// A place is the offset of a value, with the number of the leg to take from there.
type place struct{ at, leg int }

// A frame yields the next items of an array or object, as places before one leg.
type frame struct {
	cursor
	leg, left int
}

// mapEntrySize is about what a small entry of a map costs.
const mapEntrySize = 48

// Find returns the matches of the path in a document. Whoever stops before Next has returned nil calls Close.
func (p *Path) Find(b *budget.Budget, doc []byte) Matches {
	return Matches{meter: meter{budget: b}, doc: doc, path: p, hasPending: true}
}

// First returns the first match, or nil.
func (p *Path) First(b *budget.Budget, doc []byte) ([]byte, error) {
	if p.several {
		matches := p.Find(b, doc)
		defer matches.Close()
		return matches.Next()
	}
	at, found := locate(doc, p.legs)
	if len(doc) >= workPerLook {
		if err := b.Err(); err != nil {
			return nil, err
		}
	}
	if !found {
		return nil, nil
	}
	return valueAt(doc, at), nil
}

func valueAt(doc []byte, at int) []byte {
	switch {
	case at >= len(doc):
		return []byte(Null)
	case at == 0:
		return doc
	default:
		return doc[at:skip(doc, at)]
	}
}

// Next returns the next match, or nil after the last.
func (m *Matches) Next() ([]byte, error) {
	at, found := m.nextOffset()
	if !found {
		return nil, m.finish()
	}
	return valueAt(m.doc, at), nil
}

// Close gives back the memory of the search.
func (m *Matches) Close() { _ = m.finish() }

func (m *Matches) nextOffset() (at int, found bool) {
	for m.err == nil && (m.hasPending || m.advance()) {
		m.hasPending = false
		p := m.pending
		switch {
		case m.path.converges && !m.firstVisit(p):
		case p.leg == len(m.path.legs):
			return p.at, true
		default:
			m.take(p)
		}
	}
	return 0, false
}

// advance makes the next item of the innermost frame pending, and reports whether there was one.
func (m *Matches) advance() bool {
	for len(m.stack) > 0 {
		top := &m.stack[len(m.stack)-1]
		if !top.valid || top.left <= 0 {
			m.stack = m.stack[:len(m.stack)-1]
			continue
		}
		m.pending = place{top.value, top.leg}
		size := top.size()
		top.left--
		top.next()
		return m.spend(size)
	}
	return false
}

func (m *Matches) firstVisit(p place) bool {
	if _, seen := m.seen[p]; seen || !m.hold(mapEntrySize) {
		return false
	}
	if m.seen == nil {
		m.seen = map[place]struct{}{}
	}
	m.seen[p] = struct{}{}
	return true
}

// take follows one leg. What it selects becomes pending, or a frame, or for ** both.
func (m *Matches) take(p place) {
	l, kind := &m.path.legs[p.leg], kindAt(m.doc, p.at)
	switch {
	case l.kind == descentLeg:
		m.pending, m.hasPending = place{p.at, p.leg + 1}, true
		if !kind.IsScalar() {
			m.stack = append(m.stack, frame{open(m.doc, p.at), p.leg, len(m.doc)})
		}
	case l.kind == anyMemberLeg && kind == KindObject, l.kind == anyCellLeg && kind == KindArray:
		m.stack = append(m.stack, frame{open(m.doc, p.at), p.leg + 1, len(m.doc)})
	case l.kind == rangeLeg && kind == KindArray:
		from, to := l.indexes(m.doc, p.at)
		f := frame{open(m.doc, p.at), p.leg + 1, to - max(from, 0) + 1}
		for ; from > 0 && f.valid; from-- {
			f.next()
		}
		m.spend(f.start - p.at)
		m.stack = append(m.stack, f)
	default:
		at, found := l.step(m.doc, p.at)
		m.pending, m.hasPending = place{at, p.leg + 1}, found
		m.spend(at - p.at)
	}
}

// indexes returns the first and the last index that a leg selects of the array at an offset. They may be outside it.
func (l *leg) indexes(doc []byte, at int) (from, to int) {
	n := 0
	if l.from < 0 || l.to < 0 {
		n = countItems(doc, at)
	}
	return l.from.in(n), l.to.in(n)
}

// step follows a leg that selects at most one value from the value at an offset.
func (l *leg) step(doc []byte, at int) (int, bool) {
	if kindAt(doc, at) != KindArray && l.wraps() {
		return at, true
	}
	it, found := l.seek(doc, at)
	return it.value, found
}

// seek returns the item that a member or cell leg names. If the object or
// array lacks it, the item's start is where it would go.
func (l *leg) seek(doc []byte, at int) (it item, found bool) {
	switch kind := kindAt(doc, at); {
	case l.kind == memberLeg && kind == KindObject:
		for it, found = itemAt(doc, at+1, true); found; it, found = itemAt(doc, skip(doc, it.value), true) {
			if order := compareKeys(Unquote(it.key(doc)), l.key); order >= 0 {
				return it, order == 0
			}
		}
		return it, false
	case l.kind == cellLeg && kind == KindArray:
		index, _ := l.indexes(doc, at)
		it, found = itemAt(doc, at+1, false)
		for i := 0; i < index && found; i++ {
			it, found = itemAt(doc, skip(doc, it.value), false)
		}
		return it, found && index >= 0
	default:
		return item{at, at, at}, false
	}
}

// locate follows legs that each select at most one value.
func locate(doc []byte, legs []leg) (at int, found bool) {
	for i := range legs {
		if at, found = legs[i].step(doc, at); !found {
			return 0, false
		}
	}
	return at, true
}

// Search calls found with the text and the path of each string that is in a match of
// one of the paths, until that returns false or an error. It visits no string twice.
func Search(b *budget.Budget, doc []byte, paths []*Path, found func(text, path []byte) (bool, error)) error {
	s := searcher{meter: meter{budget: b}, doc: doc, found: found, roots: map[int]bool{}}
	for _, p := range paths {
		matches := p.Find(b, doc)
		for at, ok := matches.nextOffset(); ok && s.hold(mapEntrySize); at, ok = matches.nextOffset() {
			if _, known := s.roots[at]; !known {
				s.roots[at] = false
			}
		}
		s.fail(matches.finish())
		s.path = append(s.path[:0], '$')
		s.walk(0, false)
	}
	return s.finish()
}

type searcher struct {
	meter
	doc, path []byte
	found     func(text, path []byte) (bool, error)
	// roots has the offsets of the matches, and whether each has been searched.
	roots   map[int]bool
	stopped bool
}

// walk goes through the value at an offset, and returns the offset after it.
func (s *searcher) walk(at int, inMatch bool) int {
	searched, isRoot := s.roots[at]
	if isRoot {
		s.roots[at], inMatch = true, true
	}
	kind := kindAt(s.doc, at)
	if searched || kind.IsScalar() {
		end := skip(s.doc, at)
		if s.spend(end-at) && !s.stopped && !searched && inMatch && kind == KindString {
			more, err := s.found(Unquote(s.doc[at:end]), s.path)
			s.stopped = !more
			s.fail(err)
		}
		return end
	}
	parent := len(s.path)
	it, more := itemAt(s.doc, at+1, kind == KindObject)
	for i := int64(0); more && !s.stopped && s.err == nil; i++ {
		s.path = s.path[:parent]
		switch key := it.key(s.doc); {
		case kind == KindArray:
			s.path = append(strconv.AppendInt(append(s.path, '['), i, 10), ']')
		case isIdentifier(Unquote(key)):
			s.path = append(append(s.path, '.'), bytes.Trim(key, `"`)...)
		default:
			s.path = append(append(s.path, '.'), key...)
		}
		it, more = itemAt(s.doc, s.walk(it.value, inMatch), kind == KindObject)
	}
	return it.start + 1
}
