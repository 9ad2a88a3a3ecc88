package json

import "redoubt/sql/budget"

// Contains reports whether one document contains another, as JSON_CONTAINS defines it.
func Contains(b *budget.Budget, whole, part []byte) (bool, error) {
	m := meter{budget: b}
	holds := m.contains(whole, part)
	return holds, m.finish()
}

func (m *meter) contains(whole, part []byte) bool {
	switch KindOf(whole) {
	case KindObject:
		if KindOf(part) != KindObject {
			return false
		}
		for p := range m.pairs(whole, part) {
			if p.y != nil && (p.x == nil || !m.contains(p.x, p.y)) {
				return false
			}
		}
		return true
	case KindArray:
		return m.arrayContains(whole, part)
	default:
		return Compare(whole, part) == 0
	}
}

func (m *meter) arrayContains(whole, part []byte) bool {
	elements := elementSet{meter: m, array: whole}
	for wanted := range Elements(part) {
		if KindOf(wanted).IsScalar() && elements.has(wanted) {
			continue
		}
		if !m.someElementContains(whole, wanted) {
			return false
		}
	}
	return true
}

// someElementContains looks for a value in the arrays of an array, and for an object in its objects too.
func (m *meter) someElementContains(array, wanted []byte) bool {
	for element := range Elements(array) {
		if !m.spend(len(element) + len(wanted)) {
			break
		}
		if !KindOf(element).IsScalar() && m.contains(element, wanted) {
			return true
		}
	}
	return false
}

// Overlaps reports whether two documents share an element or a member, as JSON_OVERLAPS defines it.
func Overlaps(b *budget.Budget, x, y []byte) (bool, error) {
	m := meter{budget: b}
	holds := m.overlaps(x, y)
	return holds, m.finish()
}

func (m *meter) overlaps(x, y []byte) bool {
	if KindOf(x) == KindObject && KindOf(y) == KindObject {
		for p := range m.pairs(x, y) {
			if p.x != nil && p.y != nil && Compare(p.x, p.y) == 0 {
				return true
			}
		}
		return false
	}
	if len(x) > len(y) {
		x, y = y, x
	}
	smaller := elementSet{meter: m, array: x}
	for element := range Elements(y) {
		if smaller.has(element) || m.err != nil {
			return m.err == nil
		}
	}
	return false
}

// HasElement reports whether a value equals an element of an array. Any other document counts as an array of one.
func HasElement(b *budget.Budget, array, value []byte) (bool, error) {
	m := meter{budget: b}
	elements := elementSet{meter: &m, array: array}
	holds := elements.has(value)
	return holds, m.finish()
}

// An elementSet answers whether an array has an element. It scans the array for the
// first few questions and then hashes it, so that many questions take linear time.
type elementSet struct {
	*meter
	array []byte
	scans int
	keys  map[string]struct{}
	key   []byte
}

const scansBeforeHashing = 8

func (s *elementSet) has(value []byte) bool {
	if s.scans == scansBeforeHashing {
		s.index()
	}
	s.scans++
	if s.keys != nil {
		s.key = AppendKey(s.key[:0], value)
		_, found := s.keys[string(s.key)]
		return s.spend(len(value)) && found
	}
	for element := range Elements(s.array) {
		if !s.spend(len(element) + len(value)) {
			break
		}
		if Compare(element, value) == 0 {
			return true
		}
	}
	return false
}

func (s *elementSet) index() {
	s.keys = map[string]struct{}{}
	for element := range Elements(s.array) {
		s.key = AppendKey(s.key[:0], element)
		if _, known := s.keys[string(s.key)]; !known && s.hold(len(s.key)+mapEntrySize) {
			s.keys[string(s.key)] = struct{}{}
		}
		if !s.spend(len(element)) {
			return
		}
	}
}
