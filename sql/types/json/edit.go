package json

import (
	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
)

// An edit finds one place in a document, and returns a copy with other text spliced
// in there. If its path leads nowhere, it returns the document itself.

// RequireSingle refuses a path with a wildcard or a range.
func (p *Path) RequireSingle() error {
	if p.several {
		return sqlerr.New(sqlerr.JSONWildcard, "In this situation, path expressions may not contain the * and ** tokens or an array range.")
	}
	return nil
}

// Set puts a value at the path, as JSON_SET does.
func (p *Path) Set(b *budget.Budget, doc, value []byte) ([]byte, error) {
	if _, found := locate(doc, p.legs); found {
		return p.Replace(b, doc, value)
	}
	return p.Insert(b, doc, value)
}

// Replace puts a value in place of the one at the path.
func (p *Path) Replace(b *budget.Budget, doc, value []byte) ([]byte, error) {
	at, found := locate(doc, p.legs)
	if !found || p.several {
		return doc, p.RequireSingle()
	}
	return splice(b, doc, at, skip(doc, at), value)
}

// Insert puts a value at the path if none is there, and all but the last leg lead to something.
func (p *Path) Insert(b *budget.Budget, doc, value []byte) ([]byte, error) {
	parent, last := p.parent(doc)
	if last == nil {
		return doc, p.RequireSingle()
	}
	it, found := last.seek(doc, parent)
	switch kind := kindAt(doc, parent); {
	case found:
		return doc, nil
	case last.kind == memberLeg && kind == KindObject:
		return insertItem(b, doc, it, append(AppendString(nil, last.key), ": "...), value)
	case last.kind == cellLeg && kind == KindArray:
		return insertItem(b, doc, it, nil, value)
	case last.kind == cellLeg && !last.wraps():
		return wrap(b, doc, parent, value, last.from < 0)
	default:
		return doc, nil
	}
}

// ArrayAppend adds a value to the end of the array at the path. Anything else there becomes an array first.
func (p *Path) ArrayAppend(b *budget.Budget, doc, value []byte) ([]byte, error) {
	at, found := locate(doc, p.legs)
	switch {
	case !found || p.several:
		return doc, p.RequireSingle()
	case kindAt(doc, at) == KindArray:
		return insertItem(b, doc, item{start: skip(doc, at) - 1}, nil, value)
	default:
		return wrap(b, doc, at, value, false)
	}
}

// ArrayInsert puts a value into an array at the cell that the path ends with, or at the nearest that it has.
func (p *Path) ArrayInsert(b *budget.Budget, doc, value []byte) ([]byte, error) {
	if !p.several && (len(p.legs) == 0 || p.legs[len(p.legs)-1].kind != cellLeg) {
		return nil, sqlerr.New(sqlerr.JSONPathNotCell, "A path expression is not a path to a cell in an array.")
	}
	parent, last := p.parent(doc)
	if last == nil || kindAt(doc, parent) != KindArray {
		return doc, p.RequireSingle()
	}
	it, _ := last.seek(doc, parent)
	return insertItem(b, doc, it, nil, value)
}

// Remove takes away the element or member at the path.
func (p *Path) Remove(b *budget.Budget, doc []byte) ([]byte, error) {
	if len(p.legs) == 0 {
		return nil, sqlerr.New(sqlerr.JSONVacuousPath, "The path expression '$' is not allowed in this context.")
	}
	parent, last := p.parent(doc)
	if last == nil {
		return doc, p.RequireSingle()
	}
	it, found := last.seek(doc, parent)
	if !found {
		return doc, nil
	}
	start, end := it.start, skip(doc, it.value)
	if next, more := itemAt(doc, end, false); more {
		end = next.start
	} else {
		for doc[start-1] == ' ' || doc[start-1] == ',' {
			start--
		}
	}
	return splice(b, doc, start, end)
}

// parent returns the offset that all legs but the last lead to, and the last, which is nil if there is no such place.
func (p *Path) parent(doc []byte) (at int, last *leg) {
	n := len(p.legs)
	if n == 0 || p.several {
		return 0, nil
	}
	at, found := locate(doc, p.legs[:n-1])
	if !found {
		return 0, nil
	}
	return at, &p.legs[n-1]
}

var comma, openBracket, closeBracket = []byte(", "), []byte("["), []byte("]")

// insertItem puts a value, after the text of its key if it has one, before an item or a closing bracket.
func insertItem(b *budget.Budget, doc []byte, before item, key, value []byte) ([]byte, error) {
	at := before.start
	switch {
	case at < len(doc) && !isCloser(doc[at]):
		return splice(b, doc, at, at, key, value, comma)
	case at == 0 || doc[at-1] == '[' || doc[at-1] == '{':
		return splice(b, doc, at, at, key, value)
	default:
		return splice(b, doc, at, at, comma, key, value)
	}
}

// wrap makes an array of the value at an offset and another.
func wrap(b *budget.Budget, doc []byte, at int, other []byte, otherFirst bool) ([]byte, error) {
	first, second := valueAt(doc, at), other
	if otherFirst {
		first, second = second, first
	}
	return splice(b, doc, at, skip(doc, at), openBracket, first, comma, second, closeBracket)
}

// splice returns a document with some pieces in place of the text from start to end.
func splice(b *budget.Budget, doc []byte, start, end int, pieces ...[]byte) ([]byte, error) {
	size, deepens := len(doc)-(end-start), false
	for _, piece := range pieces {
		size += len(piece)
		deepens = deepens || !KindOf(piece).IsScalar()
	}
	w := writer{meter: meter{budget: b}}
	w.reserve(size)
	w.write(doc[:start])
	for _, piece := range pieces {
		w.write(piece)
	}
	w.write(doc[end:])
	if deepens {
		return w.document()
	}
	w.spend(size)
	return w.result()
}
