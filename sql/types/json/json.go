// Package json reads, compares and edits JSON documents as text.
//
// In comes any text, through Normalize. Out comes a document: the text that MySQL
// prints, which is also what a column stores. The members of its objects are sorted,
// first by the length of their keys and then by their bytes, and no key comes twice.
// It is nested at most MaxDepth deep. All other functions take documents, rely on
// that order, and work on the text in place, so a part of a document is a slice of it.
//
// Two documents that are equal may be spelled differently, as 1e3 and 1000.0 are.
// The text is all there is: a date or a binary string that went into a document is a
// string there, and a number's spelling tells whether it is an integer, a double or a decimal.
package json

import (
	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
)

// MaxDepth is how many arrays and objects may enclose each other.
const MaxDepth = 100

// Null is the document null.
const Null = "null"

// ErrTooDeep refuses a document that is nested more than MaxDepth deep.
var ErrTooDeep = sqlerr.New(sqlerr.JSONTooDeep, "The JSON document exceeds the maximum depth.")

// A Kind is a type of JSON value. Values of different kinds are ordered as their kinds are.
type Kind uint8

// The kinds.
const (
	KindNull Kind = iota + 1
	KindNumber
	KindString
	KindObject
	KindArray
	KindBoolean
)

// KindOf returns the kind of a document.
func KindOf(doc []byte) Kind { return kindAt(doc, 0) }

func kindAt(doc []byte, at int) Kind {
	if at >= len(doc) {
		return KindNull
	}
	switch doc[at] {
	case 'n':
		return KindNull
	case '"':
		return KindString
	case '{':
		return KindObject
	case '[':
		return KindArray
	case 't', 'f':
		return KindBoolean
	default:
		return KindNumber
	}
}

// IsScalar reports whether the kind is neither an array nor an object.
func (k Kind) IsScalar() bool { return k != KindArray && k != KindObject }

// TypeName returns what JSON_TYPE says of a document.
func TypeName(doc []byte) string {
	kind := KindOf(doc)
	if kind == KindNumber {
		return [...]string{Integer: "INTEGER", Unsigned: "UNSIGNED INTEGER", Double: "DOUBLE", Decimal: "DECIMAL"}[NumberKindOf(doc)]
	}
	return [...]string{KindNull: "NULL", KindString: "STRING", KindObject: "OBJECT", KindArray: "ARRAY", KindBoolean: "BOOLEAN"}[kind]
}

// A meter charges one operation to a budget. It keeps the first error, so that
// the code of a walk need only ask whether to go on.
type meter struct {
	budget *budget.Budget
	// work is the bytes that were read since the last look for KILL.
	work int
	held int
	err  error
}

// workPerLook is how many bytes are read between two looks for KILL.
const workPerLook = 1 << 16

// spend counts bytes that were read, and reports whether the operation may go on.
func (m *meter) spend(bytes int) bool {
	m.work += bytes + 1
	if m.work >= workPerLook {
		m.look()
	}
	return m.err == nil
}

func (m *meter) look() {
	m.work = 0
	m.fail(m.budget.Err())
}

func (m *meter) fail(err error) {
	if m.err == nil {
		m.err = err
	}
}

// hold charges memory until the operation finishes, and reports whether it may go on.
func (m *meter) hold(bytes int) bool {
	if err := m.budget.Hold(bytes); err != nil {
		m.fail(err)
		return false
	}
	m.held += bytes
	return m.err == nil
}

// finish gives back what was held, and returns the error that stopped the operation.
func (m *meter) finish() error {
	m.budget.Free(m.held)
	m.held = 0
	return m.err
}

// A writer is a meter with a text that grows.
type writer struct {
	meter
	out []byte
}

// reserve makes room for more bytes, and reports whether the operation may go on.
func (w *writer) reserve(more int) bool {
	if more <= cap(w.out)-len(w.out) {
		return w.err == nil
	}
	size := max(len(w.out)+more, cap(w.out)+cap(w.out)/2, 32)
	if !w.hold(size - cap(w.out)) {
		return false
	}
	w.out = append(make([]byte, 0, size), w.out...)
	return true
}

func (w *writer) write(text []byte) {
	if w.reserve(len(text)) {
		w.out = append(w.out, text...)
	}
}

func (w *writer) writeString(text string) {
	if w.reserve(len(text)) {
		w.out = append(w.out, text...)
	}
}

// separate writes the comma before an item, unless it is the first of its array or object.
func (w *writer) separate() {
	if n := len(w.out); n > 0 && w.out[n-1] != '[' && w.out[n-1] != '{' {
		w.writeString(", ")
	}
}

// result finishes the operation.
func (w *writer) result() ([]byte, error) {
	if err := w.finish(); err != nil {
		return nil, err
	}
	return w.out, nil
}

// document is result for a text that may have become too deep.
func (w *writer) document() ([]byte, error) {
	if len(w.out) > 2*MaxDepth && w.spend(len(w.out)) {
		if containers, _ := nesting(w.out); containers > MaxDepth {
			w.fail(ErrTooDeep)
		}
	}
	return w.result()
}
