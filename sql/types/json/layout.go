package json

import (
	"math"
	"strconv"

	"redoubt/sql/budget"
)

// Pretty returns the text of a document with each item on a line of its own, indented by two spaces for each level.
func Pretty(b *budget.Budget, doc []byte) ([]byte, error) {
	w := writer{meter: meter{budget: b}}
	w.reserve(2 * len(doc))
	w.pretty(doc, 0, 0)
	return w.result()
}

// pretty writes the value at an offset, and returns the offset after it.
func (w *writer) pretty(doc []byte, at, depth int) int {
	kind := kindAt(doc, at)
	if kind.IsScalar() {
		w.write(valueAt(doc, at))
		return skip(doc, at)
	}
	w.write(doc[at : at+1])
	it, more := itemAt(doc, at+1, kind == KindObject)
	for more && w.spend(it.value-at) {
		w.newLine(depth + 1)
		w.write(doc[it.start:it.value])
		at = it.value
		it, more = itemAt(doc, w.pretty(doc, at, depth+1), kind == KindObject)
		if more {
			w.writeString(",")
		} else {
			w.newLine(depth)
		}
	}
	end := min(it.start+1, len(doc))
	w.write(doc[it.start:end])
	return end
}

func (w *writer) newLine(depth int) {
	w.writeString("\n")
	for range depth {
		w.writeString("  ")
	}
}

// BinarySize returns how many bytes MySQL's binary form of a document takes, which is what JSON_STORAGE_SIZE reports.
func BinarySize(b *budget.Budget, doc []byte) (int, error) {
	m := meter{budget: b}
	size, _, _ := m.binarySize(doc, 0)
	return 1 + size, m.finish()
}

// binarySize returns the size of the value at an offset less its type's byte, whether
// it can stand in the place of an offset that is wide enough, and the offset after it.
//
// An array or object has a count and a size, an offset and a length of two bytes for each
// key, and a type and an offset for each value. Counts, sizes and offsets take two
// bytes if the whole fits in 64 KiB, and otherwise four.
func (m *meter) binarySize(doc []byte, at int) (size int, inlines bool, end int) {
	kind := kindAt(doc, at)
	if kind.IsScalar() {
		size, inlines = scalarSize(valueAt(doc, at))
		return size, inlines, skip(doc, at)
	}
	small, large := 2*2, 2*4
	it, more := itemAt(doc, at+1, kind == KindObject)
	for ; more && m.spend(it.value-at); it, more = itemAt(doc, end, kind == KindObject) {
		at = it.value
		size, inlines, end = m.binarySize(doc, at)
		small, large = small+1+2, large+1+4
		if !inlines || size > 2 {
			small += size
		}
		if !inlines {
			large += size
		}
		if kind == KindObject {
			key := 2 + len(Unquote(it.key(doc)))
			small, large = small+2+key, large+4+key
		}
	}
	if small <= math.MaxUint16 {
		return small, false, it.start + 1
	}
	return large, false, it.start + 1
}

func scalarSize(scalar []byte) (size int, inlines bool) {
	switch KindOf(scalar) {
	case KindString:
		size = len(Unquote(scalar))
		for length := size; length >= 1<<7; length >>= 7 {
			size++
		}
		return size + 1, false
	case KindNumber:
		for _, bits := range []int{16, 32} {
			if _, err := strconv.ParseInt(string(scalar), 10, bits); err == nil {
				return bits / 8, true
			}
		}
		return 8, false
	default:
		return 1, true
	}
}
