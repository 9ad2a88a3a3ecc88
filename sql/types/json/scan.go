package json

import (
	"bytes"
	"iter"
)

// The functions of this file move through a document by offsets. They trust its
// syntax, but never read past its end.

// skipString returns the offset after the string that opens at an offset.
func skipString(doc []byte, at int) int {
	const short = 16 // Most strings end before a call of IndexByte would pay.
	i := at + 1
	for limit := min(len(doc), i+short); i < limit; i++ {
		switch doc[i] {
		case '"':
			return i + 1
		case '\\':
			i++
		}
	}
	for i < len(doc) {
		n := bytes.IndexByte(doc[i:], '"')
		if n < 0 {
			break
		}
		backslashes := 0
		for backslashes < n && doc[i+n-1-backslashes] == '\\' {
			backslashes++
		}
		i += n + 1
		if backslashes%2 == 0 {
			return i
		}
	}
	return len(doc)
}

// skip returns the offset after the value that begins at an offset.
func skip(doc []byte, at int) int {
	switch kindAt(doc, at) {
	case KindString:
		return skipString(doc, at)
	case KindArray, KindObject:
		return skipContainer(doc, at)
	default:
		i := at + 1
		for i < len(doc) && doc[i] != ',' && !isCloser(doc[i]) {
			i++
		}
		return min(i, len(doc))
	}
}

func skipContainer(doc []byte, at int) int {
	depth := 0
	for i := at; i < len(doc); i++ {
		switch doc[i] {
		case '"':
			i = skipString(doc, i) - 1
		case '[', '{':
			depth++
		case ']', '}':
			depth--
			if depth == 0 {
				return i + 1
			}
		}
	}
	return len(doc)
}

func isCloser(c byte) bool { return c == ']' || c == '}' }

// nextToken returns the offset of the first key, value or closing bracket at or after an offset.
func nextToken(doc []byte, at int) int {
	for at < len(doc) && (doc[at] == ' ' || doc[at] == ',' || doc[at] == ':') {
		at++
	}
	return at
}

// An item is an element of an array or a member of an object, by its offsets.
type item struct {
	// start is where the key begins, and value where the value does. In an array they are the same.
	start, keyEnd, value int
}

// itemAt returns the item at or after an offset. If there is none, its start is the closing bracket.
func itemAt(doc []byte, at int, inObject bool) (it item, ok bool) {
	at = nextToken(doc, at)
	it = item{at, at, at}
	if at >= len(doc) || isCloser(doc[at]) {
		return it, false
	}
	if inObject {
		it.keyEnd = skipString(doc, at)
		it.value = nextToken(doc, it.keyEnd)
	}
	return it, true
}

// key returns a member's key, in its quotes.
func (it item) key(doc []byte) []byte { return doc[it.start:it.keyEnd] }

// A cursor stands on one item of an array or object, whose end it knows.
type cursor struct {
	item
	doc             []byte
	end             int
	inObject, valid bool
}

// open returns a cursor on the first item of the array or object at an offset.
func open(doc []byte, at int) cursor {
	c := cursor{doc: doc, end: at + 1, inObject: kindAt(doc, at) == KindObject}
	c.next()
	return c
}

func (c *cursor) next() {
	c.item, c.valid = itemAt(c.doc, c.end, c.inObject)
	if c.valid {
		c.end = skip(c.doc, c.value)
	}
}

func (c *cursor) quotedKey() []byte { return c.key(c.doc) }
func (c *cursor) bytes() []byte     { return c.doc[c.value:c.end] }
func (c *cursor) size() int         { return c.end - c.start }

// Elements yields the elements of an array. Any other document is its own only element.
func Elements(doc []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		if KindOf(doc) != KindArray {
			yield(doc)
			return
		}
		for c := open(doc, 0); c.valid && yield(c.bytes()); {
			c.next()
		}
	}
}

// Members yields the keys, in their quotes, and the values of an object. Any other document has none.
func Members(doc []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		if KindOf(doc) != KindObject {
			return
		}
		for c := open(doc, 0); c.valid && yield(c.quotedKey(), c.bytes()); {
			c.next()
		}
	}
}

// Member returns the value that an object has for a key, or nil.
func Member(doc []byte, key string) []byte {
	for quoted, value := range Members(doc) {
		if string(Unquote(quoted)) == key {
			return value
		}
	}
	return nil
}

// Length returns the number of items of an array or object, or 1 for a scalar.
func Length(doc []byte) int {
	if KindOf(doc).IsScalar() {
		return 1
	}
	return countItems(doc, 0)
}

func countItems(doc []byte, at int) int {
	n := 0
	for c := open(doc, at); c.valid; c.next() {
		n++
	}
	return n
}

// Depth returns what JSON_DEPTH says: a scalar, and an empty array or object, have depth 1.
func Depth(doc []byte) int {
	_, values := nesting(doc)
	return max(values, 1)
}

// nesting returns the length of the longest chain of containers, and that of values of any kind.
func nesting(doc []byte) (containers, values int) {
	depth := 0
	for i := 0; i < len(doc); i++ {
		switch doc[i] {
		case ']', '}':
			depth--
		case '[', '{':
			depth++
			containers, values = max(containers, depth), max(values, depth)
		case '"':
			i = skipString(doc, i) - 1
			values = max(values, depth+1)
		default:
			values = max(values, depth+1)
		}
	}
	return containers, values
}
