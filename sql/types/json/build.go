package json

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"unsafe"

	"redoubt/sql/budget"
)

// An objectWriter takes the members of objects in any order, and sorts those of each as it closes.
type objectWriter struct {
	writer
	// members are those of all open objects, the innermost last.
	members []member
	scratch []byte
	// escapes says that some key has one, so that keys cannot be compared as they are written.
	escapes bool
}

// A member is a place in the writer's text. Its end is set only when its object is sorted.
type member struct {
	start, keyEnd, end int
	// lead is set for a sort: the key's length and first bytes, which settle most comparisons with no visit to the text.
	lead uint64
}

// An openObject is an object that is being written.
type openObject struct {
	firstMember int
	unsorted    bool
}

func (w *objectWriter) openObject() openObject {
	w.writeString("{")
	return openObject{firstMember: len(w.members)}
}

// endKey notes that the text from start on is a key, and writes the colon.
func (w *objectWriter) endKey(o *openObject, start int) {
	if len(w.members) == cap(w.members) {
		more := max(len(w.members)/2, 8)
		if w.hold(more * int(unsafe.Sizeof(member{}))) {
			w.members = append(make([]member, 0, len(w.members)+more), w.members...)
		}
	}
	if w.err != nil {
		return
	}
	m := member{start: start, keyEnd: len(w.out)}
	w.escapes = w.escapes || bytes.IndexByte(w.out[start:], '\\') >= 0
	if n := len(w.members); n > o.firstMember && !o.unsorted {
		o.unsorted = w.compare(w.members[n-1], m) >= 0
	}
	w.members = append(w.members, m)
	w.writeString(": ")
}

// leadOf takes a key with its quotes.
func leadOf(key []byte) uint64 {
	lead := [8]byte{math.MaxUint8}
	if len(key) < math.MaxUint8 {
		lead[0] = byte(len(key))
		copy(lead[1:], key[1:])
	}
	return binary.BigEndian.Uint64(lead[:])
}

func (w *objectWriter) compare(a, b member) int {
	x, y := w.out[a.start:a.keyEnd], w.out[b.start:b.keyEnd]
	if w.escapes {
		return compareQuotedKeys(x, y)
	}
	return compareKeys(x, y)
}

func (w *objectWriter) closeObject(o openObject) {
	if o.unsorted && w.err == nil {
		w.sort(w.members[o.firstMember:])
	}
	w.members = w.members[:o.firstMember]
	w.writeString("}")
}

// sort rewrites the members with which the text ends, in order and with only the last for each key.
func (w *objectWriter) sort(members []member) {
	start, end := members[0].start, len(w.out)
	for i := len(members) - 1; i >= 0; i-- {
		members[i].end = end
		end = members[i].start - len(", ")
		if !w.escapes {
			members[i].lead = leadOf(w.out[members[i].start:members[i].keyEnd])
		}
	}
	slices.SortFunc(members, func(a, b member) int {
		if a.lead != b.lead && w.spend(1) {
			return cmp.Compare(a.lead, b.lead)
		}
		if !w.spend(a.keyEnd - a.start) {
			return 0 // A sort of equal things ends soon.
		}
		return cmp.Or(w.compare(a, b), cmp.Compare(a.start, b.start))
	})
	size := len(w.out) - start
	if size > cap(w.scratch) && w.hold(size-cap(w.scratch)) {
		w.scratch = make([]byte, 0, size)
	}
	if !w.spend(size) {
		return
	}
	sorted := w.scratch[:0]
	for i, m := range members {
		if i+1 < len(members) && w.compare(m, members[i+1]) == 0 {
			continue
		}
		if len(sorted) > 0 {
			sorted = append(sorted, ", "...)
		}
		sorted = append(sorted, w.out[m.start:m.end]...)
	}
	w.out = append(w.out[:start], sorted...)
}

// A Builder makes one array or object of documents. It holds its memory of the budget until Finish or Discard.
type Builder struct {
	w      objectWriter
	object openObject
}

// NewArray returns a builder that takes elements through Append.
func NewArray(b *budget.Budget) Builder {
	var array Builder
	array.w.budget = b
	array.w.writeString("[")
	return array
}

// NewObject returns a builder that takes members through Put.
func NewObject(b *budget.Budget) Builder {
	var object Builder
	object.w.budget = b
	object.object = object.w.openObject()
	return object
}

// Append adds an element to an array.
func (b *Builder) Append(element []byte) error {
	b.w.separate()
	b.w.write(element)
	b.w.spend(len(element))
	return b.w.err
}

// Put adds a member to an object, or replaces the one that has that key. The key is plain text.
func (b *Builder) Put(key, value []byte) error {
	w := &b.w
	w.separate()
	if w.reserve(StringSize(key)) {
		start := len(w.out)
		w.out = AppendString(w.out, key)
		w.endKey(&b.object, start)
		w.write(value)
		w.spend(len(key) + len(value))
	}
	return w.err
}

// Finish returns the document, and ends the builder's use.
func (b *Builder) Finish() ([]byte, error) {
	if KindOf(b.w.out) == KindObject {
		b.w.closeObject(b.object)
	} else {
		b.w.writeString("]")
	}
	return b.w.document()
}

// Snapshot returns the document so far, in new bytes. More may be added afterwards.
func (b *Builder) Snapshot() ([]byte, error) {
	other := Builder{object: b.object}
	other.w.budget, other.w.err, other.w.escapes = b.w.budget, b.w.err, b.w.escapes
	if other.w.reserve(len(b.w.out)+1) && other.w.hold(len(b.w.members)*int(unsafe.Sizeof(member{}))) {
		other.w.write(b.w.out)
		other.w.members = slices.Clone(b.w.members)
	}
	return other.Finish()
}

// Discard gives back the builder's memory. It does nothing after Finish.
func (b *Builder) Discard() { _ = b.w.finish() }
