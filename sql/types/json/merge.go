package json

import (
	"iter"

	"redoubt/sql/budget"
)

// MergePreserve joins two documents as JSON_MERGE_PRESERVE does: two objects
// member by member, and anything else as arrays, one after the other.
func MergePreserve(b *budget.Budget, x, y []byte) ([]byte, error) {
	w := writer{meter: meter{budget: b}}
	w.reserve(len(x) + len(y) + len("[, ]"))
	w.mergePreserve(x, y)
	return w.document()
}

func (w *writer) mergePreserve(x, y []byte) {
	if KindOf(x) != KindObject || KindOf(y) != KindObject {
		w.writeString("[")
		w.writeElements(x)
		w.writeElements(y)
		w.writeString("]")
		return
	}
	w.writeString("{")
	for pair := range w.pairs(x, y) {
		w.writeKey(pair.key)
		if pair.x != nil && pair.y != nil {
			w.mergePreserve(pair.x, pair.y)
		} else {
			w.write(pair.x)
			w.write(pair.y)
		}
	}
	w.writeString("}")
}

func (w *writer) writeElements(doc []byte) {
	if KindOf(doc) == KindArray && len(doc) > 1 {
		doc = doc[1 : len(doc)-1]
	}
	if len(doc) > 0 {
		w.separate()
		w.write(doc)
	}
}

func (w *writer) writeKey(quoted []byte) {
	w.separate()
	w.write(quoted)
	w.writeString(": ")
}

// MergePatch applies a patch to a document as RFC 7396 says.
func MergePatch(b *budget.Budget, doc, patch []byte) ([]byte, error) {
	w := writer{meter: meter{budget: b}}
	w.reserve(len(doc) + len(patch))
	w.mergePatch(doc, patch)
	return w.result()
}

func (w *writer) mergePatch(doc, patch []byte) {
	if KindOf(patch) != KindObject {
		w.write(patch)
		return
	}
	if KindOf(doc) != KindObject {
		doc = []byte("{}")
	}
	w.writeString("{")
	for pair := range w.pairs(doc, patch) {
		if pair.y == nil {
			w.writeKey(pair.key)
			w.write(pair.x)
		} else if KindOf(pair.y) != KindNull {
			w.writeKey(pair.key)
			w.mergePatch(pair.x, pair.y)
		}
	}
	w.writeString("}")
}

// A pair is what two objects have for one key. Either value may be nil.
type pair struct{ key, x, y []byte }

// pairs goes through two objects side by side, in the order of their keys.
func (m *meter) pairs(x, y []byte) iter.Seq[pair] {
	return func(yield func(pair) bool) {
		left, right := open(x, 0), open(y, 0)
		for left.valid || right.valid {
			order := -1
			if !left.valid {
				order = 1
			} else if right.valid {
				order = compareQuotedKeys(left.quotedKey(), right.quotedKey())
			}
			var p pair
			if order <= 0 {
				p.key, p.x = left.quotedKey(), left.bytes()
				left.next()
			}
			if order >= 0 {
				p.key, p.y = right.quotedKey(), right.bytes()
				right.next()
			}
			if !m.spend(len(p.key)+len(p.x)+len(p.y)) || !yield(p) {
				return
			}
		}
	}
}
