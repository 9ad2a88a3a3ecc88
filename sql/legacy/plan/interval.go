package plan

import (
	"slices"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/table"
)

// An interval is a run of one column's values. NULL counts as the lowest value,
// so low is always bounded, and only the interval of IS NULL includes NULL.
type interval struct{ low, high table.Edge }

var aboveNull = table.Edge{Value: codec.Null, Bounded: true, Exclusive: true}

func at(v codec.Value) table.Edge { return table.Edge{Value: v, Bounded: true} }

// A domain does sums on sets of one column's values. A set is a sorted list of
// intervals that do not touch.
type domain struct {
	column int
	part   *codec.KeyPart
	// equal is the values of the parts of key before this one, where they are known.
	key   *catalog.Index
	equal []codec.Value
	// memory holds every set of the running statement, one after another.
	memory *[]interval
}

func (d domain) since(start int) []interval { return (*d.memory)[start:len(*d.memory):len(*d.memory)] }

func (d domain) push(low, high table.Edge) { *d.memory = append(*d.memory, interval{low, high}) }

// admitted returns the values that can satisfy a condition which bounds the column.
func (d domain) admitted(c *condition) []interval {
	start := len(*d.memory)
	switch c.kind {
	case allOf:
		return d.admittedByAll(c.terms)
	case anyOf:
		return d.admittedByAny(c.terms)
	case isNull:
		if d.part.Nullable {
			d.push(at(codec.Null), at(codec.Null))
		}
	case isNotNull:
		d.push(aboveNull, table.Edge{})
	case among:
		for _, v := range c.values {
			d.push(at(v), at(v))
		}
	case compares:
		if len(c.values) > 0 {
			d.pushComparison(c.accepts, c.values[0])
		}
	case resembles:
		d.push(c.span.low, c.span.high)
	case evaluates:
	}
	return d.since(start)
}

func (d domain) pushComparison(accepts ordering, v codec.Value) {
	edge := table.Edge{Value: v, Bounded: true, Exclusive: accepts&equal == 0}
	if accepts == equal {
		d.push(edge, edge)
	}
	if accepts&less != 0 {
		d.push(aboveNull, edge)
	}
	if accepts&greater != 0 {
		d.push(edge, table.Edge{})
	}
}

func (d domain) admittedByAll(terms []*condition) []interval {
	var set []interval
	start, first := len(*d.memory), true
	for _, term := range terms {
		switch {
		case !term.bounds(d.column, d.part.Nullable):
		case first:
			set, first = d.admitted(term), false
		default:
			// The new set replaces those that it was made from.
			set = d.intersect(set, d.admitted(term))
			*d.memory = append((*d.memory)[:start], set...)
			set = d.since(start)
		}
	}
	return set
}

func (d domain) admittedByAny(terms []*condition) []interval {
	start := len(*d.memory)
	for _, term := range terms {
		if d.rulesOut(term) {
			continue
		}
		// Each term's set replaces whatever was worked out on the way to it.
		mark := len(*d.memory)
		set := d.admitted(term)
		*d.memory = append((*d.memory)[:mark], set...)
	}
	return d.merge(d.since(start))
}

// rulesOut reports whether the known parts of the key make a condition false.
func (d domain) rulesOut(c *condition) bool {
	if c.kind == allOf {
		return len(d.equal) > 0 && slices.ContainsFunc(c.terms, d.rulesOut)
	}
	i := slices.Index(d.key.Columns[:len(d.equal)], c.column)
	return i >= 0 && d.key.Parts[i].Prefix == 0 && !c.admits(d.equal[i])
}

func (d domain) intersect(a, b []interval) []interval {
	start := len(*d.memory)
	for len(a) > 0 && len(b) > 0 {
		if d.compareHighs(a[0].high, b[0].high) > 0 {
			a, b = b, a
		}
		low, high := a[0].low, a[0].high
		if d.compareLows(b[0].low, low) > 0 {
			low = b[0].low
		}
		if order := d.compareAcross(low, high); order < 0 || order == 0 && !low.Exclusive && !high.Exclusive {
			d.push(low, high)
		}
		a = a[1:]
	}
	return d.since(start)
}

// merge makes a set, in place, of intervals in any order.
func (d domain) merge(all []interval) []interval {
	slices.SortFunc(all, func(a, b interval) int { return d.compareLows(a.low, b.low) })
	set := all[:0]
	for _, next := range all {
		if len(set) == 0 || !d.touches(set[len(set)-1], next) {
			set = append(set, next)
		} else if last := &set[len(set)-1]; d.compareHighs(next.high, last.high) > 0 {
			last.high = next.high
		}
	}
	return set
}

// touches reports whether next, which starts no lower than last, leaves no value between them.
func (d domain) touches(last, next interval) bool {
	if !last.low.Exclusive && last.low.Value.Null {
		return next.low.Value.Null && !next.low.Exclusive // NULL stays a range of its own
	}
	order := d.compareAcross(next.low, last.high)
	return order < 0 || order == 0 && (!next.low.Exclusive || !last.high.Exclusive)
}

// widen turns a set into that of the prefixes which the index holds.
func (d domain) widen(set []interval) []interval {
	for i := range set {
		if !d.part.Ranged() && !d.isPoint(set[i]) {
			set[i] = interval{low: aboveNull}
		}
		for _, edge := range [...]*table.Edge{&set[i].low, &set[i].high} {
			if edge.Bounded && !edge.Value.Null {
				*edge = at(d.part.Cut(edge.Value))
			}
		}
	}
	return d.merge(set)
}

func (d domain) isPoint(i interval) bool { return d.compareAcross(i.low, i.high) == 0 }

// compareAcross compares the values of a low and a high edge.
func (d domain) compareAcross(low, high table.Edge) int {
	if !high.Bounded {
		return -1
	}
	return d.part.Field.Compare(low.Value, high.Value)
}

func (d domain) compareLows(a, b table.Edge) int {
	if order := d.part.Field.Compare(a.Value, b.Value); order != 0 {
		return order
	}
	return compareBools(a.Exclusive, b.Exclusive)
}

func (d domain) compareHighs(a, b table.Edge) int {
	if !a.Bounded || !b.Bounded {
		return compareBools(b.Bounded, a.Bounded)
	}
	if order := d.part.Field.Compare(a.Value, b.Value); order != 0 {
		return order
	}
	return compareBools(b.Exclusive, a.Exclusive)
}

// compareBools puts false first.
func compareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	default:
		return -1
	}
}
