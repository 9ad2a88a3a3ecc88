package access

import (
	"bytes"
	"cmp"
	"slices"

	"redoubt/sql/table"
	"redoubt/txn"
)

// A Read is a path and the ranges to read on it, which are in key order and do not overlap.
type Read struct {
	*Path
	Ranges []table.Range
	// Parts is how many parts of the key the narrowest range bounds. It is 0 for the whole index.
	Parts int
	// WholeKeys is set if each range fixes every declared part of the index and no more.
	WholeKeys bool
	// Text is set for a full-text search. Ranges then serve only for estimates, and the search itself finds the rows.
	Text *TextPath
}

// AtMostOneRow reports whether the read is empty or a lookup of one unique key.
func (r *Read) AtMostOneRow() bool {
	return r.Text == nil && (len(r.Ranges) == 0 || len(r.Ranges) == 1 && r.Ranges[0].Match == txn.MatchUnique)
}

// build lists the ranges of a path that hold every matching row. It reports
// false if this execution's values leave the whole index to be read.
func (b *rangeBuilder) build(p *Path) (read Read, narrowed bool, err error) {
	b.path, b.equal = p, b.equal[:0]
	read = Read{Path: p, WholeKeys: true}
	start := len(b.ranges)
	if p.equalities != nil {
		if done, err := b.addEqualities(&read); done || err != nil {
			read.Ranges = b.ranges[start:]
			return read, true, err
		}
	}
	boxes, err := b.boxesOf(p.where)
	if err != nil || slices.ContainsFunc(boxes, func(x box) bool { return x[0] == nil }) || !p.boundsElements(boxes) {
		return Read{}, false, err
	}
	b.ranges = slices.Grow(b.ranges, weight(boxes)/p.Bounded)
	for _, x := range boxes {
		b.equal = b.equal[:0]
		if err := b.expand(&read, x[:depth(x, maxProduct/len(boxes))]); err != nil {
			return Read{}, false, err
		}
	}
	read.Ranges = merge(b.ranges[start:])
	return read, true, nil
}

// addEqualities is the short way to the one range of a lookup. It gives up if a value stands for several of its column's.
func (b *rangeBuilder) addEqualities(read *Read) (done bool, err error) {
	for part, t := range b.path.equalities {
		v, err := t.values[0].Eval(b.context)
		if err != nil || v.IsNull() {
			return true, err
		}
		span := b.bracket(t, v)
		if span.Low.IsNull() || span.High.IsNull() {
			return true, nil
		}
		if order := b.path.orders[part].Compare(span.Low, span.High); order != 0 {
			return order > 0, nil
		}
		b.equal = append(b.equal, span.Low)
	}
	b.addRange(read, table.Edge{}, table.Edge{})
	return true, nil
}

// depth returns how many of a box's parts can be multiplied out into about allowance ranges.
func depth(x box, allowance int) int {
	product := 1
	for part, s := range x {
		if s == nil || len(s) > 1 && product > 1 && product*len(s) > allowance {
			return part
		}
		product *= len(s)
	}
	return len(x)
}

// expand adds the ranges of a box that begin with the values in b.equal.
func (b *rangeBuilder) expand(read *Read, x box) error {
	part := len(b.equal)
	if part == len(x) {
		b.addRange(read, table.Edge{}, table.Edge{})
		return b.checkSize()
	}
	for i := range x[part] {
		values := &x[part][i]
		if !values.isPoint(b.path.orders[part]) {
			low, high := values.edges()
			b.addRange(read, low, high)
			continue
		}
		b.equal = append(b.equal, values.low)
		if err := b.expand(read, x); err != nil {
			return err
		}
		b.equal = b.equal[:part]
	}
	return b.checkSize()
}

// usualKeys is room for the two keys of most ranges.
const usualKeys = 256

func (b *rangeBuilder) addRange(read *Read, low, high table.Edge) {
	var added table.Range
	added, b.keys = table.NewRange(renew(b, b.keys, usualKeys), b.path.Key, b.equal, low, high)
	b.ranges = append(b.ranges, added)
	read.Parts = max(read.Parts, len(b.equal)+rank(low.Bounded))
	read.WholeKeys = read.WholeKeys && len(b.equal) == len(b.path.Index.Parts) && !low.Bounded
}

// A position lies just before or just after all the keys that begin with some bytes.
type position struct {
	prefix []byte
	after  bool
}

func lowOf(r *table.Range) position { return position{r.Low.Key, r.Low.Exclusive && r.Low.Key != nil} }

func highOf(r *table.Range) position {
	return position{r.High.Key, !r.High.Exclusive || r.High.Key == nil}
}

func (p position) compare(q position) int {
	n := min(len(p.prefix), len(q.prefix))
	if order := bytes.Compare(p.prefix[:n], q.prefix[:n]); order != 0 {
		return order
	}
	switch {
	case len(p.prefix) < len(q.prefix):
		return 2*rank(p.after) - 1
	case len(p.prefix) > len(q.prefix):
		return 1 - 2*rank(q.after)
	default:
		return rank(p.after) - rank(q.after)
	}
}

// merge sorts ranges and joins those that overlap, in their own memory.
func merge(ranges []table.Range) []table.Range {
	if len(ranges) < 2 {
		return ranges
	}
	slices.SortFunc(ranges, func(a, b table.Range) int {
		return cmp.Or(lowOf(&a).compare(lowOf(&b)), highOf(&b).compare(highOf(&a)))
	})
	merged := ranges[:1]
	for i := 1; i < len(ranges); i++ {
		last, next := &merged[len(merged)-1], &ranges[i]
		if highOf(last).compare(lowOf(next)) <= 0 {
			merged = append(merged, *next)
		} else if highOf(last).compare(highOf(next)) < 0 {
			last.High, last.Match = next.High, txn.MatchRange
		}
	}
	return merged
}
