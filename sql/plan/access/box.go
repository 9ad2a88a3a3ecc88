package access

import (
	"slices"
	"unsafe"

	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/table"
	"redoubt/sql/types"
)

// A box has a set for each bounded part of a key, and stands for the keys whose
// every part is in its set. A nil set allows all values; no set is ever empty.
type box []set

// A rangeBuilder turns a term into the ranges of one index.
//
// Every term becomes a list of boxes. A comparison is one box, an OR joins lists, and
// an AND intersects each box of one list with each of the other. Where that product would
// grow faster than its inputs, both lists are first widened to one box each. Long ANDs
// are folded as a balanced tree, so the whole takes n log n.
type rangeBuilder struct {
	context *expr.Context
	table   *catalog.Table
	path    *Path
	// unbounded is set by a term that turns out to say nothing, such as LIKE '%a'.
	unbounded bool

	// These are the memory of one search, and are used again by the next.
	intervals []interval
	sets      []set
	boxes     []box
	equal     []types.Value
	ranges    []table.Range
	keys      []byte
	// retired counts the bytes of the chunks that renew has left behind.
	retired int
}

// maxProduct bounds how far the lists of several columns are multiplied out.
const maxProduct = 4096

// keptElements is the most that a builder keeps of each kind of memory between searches.
const keptElements = 1024

func emptied[T interval | set | box | table.Range | byte](s []T) []T {
	if cap(s) > keptElements {
		return nil
	}
	return s[:0]
}

// renew returns a chunk with room for so many elements. Slices point into a full one, so letting append
// move it would only copy what nobody reads there. It must not be called in the middle of a list.
func renew[T interval | set | box | byte](b *rangeBuilder, chunk []T, room int) []T {
	if len(chunk) < keptElements || cap(chunk)-len(chunk) >= room {
		return chunk
	}
	b.retired += len(chunk) * int(unsafe.Sizeof(chunk[0]))
	return make([]T, 0, 4*max(keptElements, room))
}

// shortList is room for the intervals or boxes of most terms.
const shortList = 8

// startSet returns where the intervals of a new set begin.
func (b *rangeBuilder) startSet() int {
	b.intervals = renew(b, b.intervals, shortList)
	return len(b.intervals)
}

func (b *rangeBuilder) reset(c *expr.Context, t *catalog.Table) {
	b.context, b.table, b.retired = c, t, 0
	b.intervals, b.sets, b.boxes = emptied(b.intervals), emptied(b.sets), emptied(b.boxes)
	b.ranges, b.keys = emptied(b.ranges), emptied(b.keys)
}

// checkSize stops a search whose ranges outgrow the budget.
func (b *rangeBuilder) checkSize() error {
	size := len(b.intervals)*int(unsafe.Sizeof(interval{})) + len(b.sets)*int(unsafe.Sizeof(set{})) +
		len(b.ranges)*int(unsafe.Sizeof(table.Range{})) + len(b.keys) + b.retired
	if err := b.context.Budget.Admit(size); err != nil {
		return err
	}
	return b.context.Budget.Check()
}

func (b *rangeBuilder) newBox() box {
	b.sets = renew(b, b.sets, b.path.Bounded)
	start := len(b.sets)
	for range b.path.Bounded {
		b.sets = append(b.sets, nil)
	}
	return b.sets[start:len(b.sets):len(b.sets)]
}

func (b *rangeBuilder) listOf(x box) []box {
	b.boxes = append(renew(b, b.boxes, 1), x)
	return b.boxes[len(b.boxes)-1 : len(b.boxes) : len(b.boxes)]
}

func (b *rangeBuilder) everything() []box { return b.listOf(b.newBox()) }

func (b *rangeBuilder) boxesOf(t *term) ([]box, error) {
	switch t.kind {
	case allOf:
		return b.intersectAll(t.terms)
	case anyOf:
		return b.unite(t.terms)
	case constant:
		v, err := t.values[0].Eval(b.context)
		if err != nil || v.IsNull() || (v.Uint() != 0) == t.negated {
			return nil, err
		}
		return b.everything(), nil
	default:
	}
	part := slices.Index(b.path.Key.Columns[:b.path.Bounded], t.column)
	if part < 0 {
		return b.everything(), nil
	}
	b.unbounded = false
	values, err := b.admitted(t, b.path.orders[part])
	if b.unbounded {
		return b.everything(), err
	}
	if err != nil || len(values) == 0 {
		return nil, err
	}
	x := b.newBox()
	x[part] = values
	return b.listOf(x), nil
}

func (b *rangeBuilder) intersectAll(terms []*term) ([]box, error) {
	if len(terms) == 1 {
		return b.boxesOf(terms[0])
	}
	left, err := b.intersectAll(terms[:len(terms)/2])
	if len(left) == 0 {
		return nil, err
	}
	right, err := b.intersectAll(terms[len(terms)/2:])
	if len(right) == 0 {
		return nil, err
	}
	const slack = 8
	if l, r := weight(left), weight(right); len(left)*r+len(right)*l > slack*(maxProduct+l+r) {
		left, right = b.listOf(b.hull(left)), b.listOf(b.hull(right))
	}
	b.boxes = renew(b, b.boxes, shortList)
	start := len(b.boxes)
	for _, x := range left {
		for _, y := range right {
			if both := b.intersect(x, y); both != nil {
				b.boxes = append(b.boxes, both)
			}
			if err := b.checkSize(); err != nil {
				return nil, err
			}
		}
	}
	return b.boxes[start:len(b.boxes):len(b.boxes)], nil
}

// weight counts the intervals of some boxes.
func weight(boxes []box) (intervals int) {
	for _, x := range boxes {
		for _, s := range x {
			intervals += len(s)
		}
	}
	return intervals
}

// intersect returns nil if two boxes have no key in common.
func (b *rangeBuilder) intersect(x, y box) box {
	both := b.newBox()
	for part := range both {
		switch {
		case x[part] == nil:
			both[part] = y[part]
		// A row may have one element that x wants and another that y wants, so either set finds it and their intersection may not.
		case y[part] == nil, b.table.Columns[b.path.Key.Columns[part]].Array:
			both[part] = x[part]
		default:
			start := b.startSet()
			b.intervals = appendIntersection(b.intervals, b.path.orders[part], x[part], y[part])
			if len(b.intervals) == start {
				return nil
			}
			both[part] = b.intervals[start:len(b.intervals):len(b.intervals)]
		}
	}
	return both
}

// hull returns the least box that holds some others.
func (b *rangeBuilder) hull(boxes []box) box {
	if len(boxes) == 1 {
		return boxes[0]
	}
	all := b.newBox()
	for part := range all {
		if slices.ContainsFunc(boxes, func(x box) bool { return x[part] == nil }) {
			continue
		}
		start := b.startSet()
		for _, x := range boxes {
			b.intervals = append(b.intervals, x[part]...)
		}
		all[part] = b.setFrom(start, b.path.orders[part])
	}
	return all
}

// unite joins the boxes of an OR's branches. Those that bound the same one part become one, with no loss.
func (b *rangeBuilder) unite(branches []*term) ([]box, error) {
	united := make([]box, 0, len(branches))
	byPart := make([][]box, b.path.Bounded)
	for _, branch := range branches {
		boxes, err := b.boxesOf(branch)
		if err != nil {
			return nil, err
		}
		for _, x := range boxes {
			isBounded := func(s set) bool { return s != nil }
			switch first := slices.IndexFunc(x, isBounded); {
			case first < 0:
				return b.everything(), nil
			case slices.ContainsFunc(x[first+1:], isBounded):
				united = append(united, x)
			default:
				byPart[first] = append(byPart[first], x)
			}
		}
	}
	for _, boxes := range byPart {
		if boxes != nil {
			united = append(united, b.hull(boxes))
		}
	}
	return united, b.checkSize()
}
