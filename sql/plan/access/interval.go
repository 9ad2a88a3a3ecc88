package access

import (
	"slices"

	"redoubt/sql/table"
	"redoubt/sql/types"
)

// An interval is a run of one column's values, in which NULL is the least. It is
// either NULL alone or free of NULL, so "below 5" begins just above NULL.
type interval struct {
	low, high         types.Value
	lowOpen, highOpen bool
	// endless is set if there is no high end.
	endless bool
}

// A set is intervals that are in order and do not overlap.
type set []interval

func point(v types.Value) interval { return interval{low: v, high: v} }

func above(v types.Value, open bool) interval { return interval{low: v, lowOpen: open, endless: true} }

func below(v types.Value, open bool) interval {
	return interval{lowOpen: true, high: v, highOpen: open}
}

var notNull = above(types.Null, true)

func (i *interval) isPoint(o types.Order) bool {
	return !i.endless && !i.lowOpen && !i.highOpen && o.Compare(i.low, i.high) == 0
}

func (i *interval) edges() (low, high table.Edge) {
	return table.Edge{Value: i.low, Bounded: true, Exclusive: i.lowOpen}, table.Edge{Value: i.high, Bounded: !i.endless, Exclusive: i.highOpen}
}

func rank(b bool) int {
	if b {
		return 1
	}
	return 0
}

func compareLows(o types.Order, a, b *interval) int {
	if order := o.Compare(a.low, b.low); order != 0 {
		return order
	}
	return rank(a.lowOpen) - rank(b.lowOpen)
}

func compareHighs(o types.Order, a, b *interval) int {
	if a.endless || b.endless {
		return rank(a.endless) - rank(b.endless)
	}
	if order := o.Compare(a.high, b.high); order != 0 {
		return order
	}
	return rank(b.highOpen) - rank(a.highOpen)
}

// endsBefore reports whether all of a lies below all of b.
func endsBefore(o types.Order, a, b *interval) bool {
	if a.endless {
		return false
	}
	order := o.Compare(a.high, b.low)
	return order < 0 || order == 0 && (a.highOpen || b.lowOpen)
}

// normalize makes a set of intervals, in their own memory. It drops the empty ones.
func normalize(o types.Order, intervals []interval) set {
	intervals = slices.DeleteFunc(intervals, func(i interval) bool { return endsBefore(o, &i, &i) })
	if len(intervals) < 2 {
		return intervals
	}
	slices.SortFunc(intervals, func(a, b interval) int { return compareLows(o, &a, &b) })
	merged := intervals[:1]
	for i := range intervals[1:] {
		last, next := &merged[len(merged)-1], &intervals[i+1]
		if endsBefore(o, last, next) && !touches(o, last, next) {
			merged = append(merged, *next)
		} else if compareHighs(o, next, last) > 0 {
			last.high, last.highOpen, last.endless = next.high, next.highOpen, next.endless
		}
	}
	return merged
}

// touches reports whether b begins just where a ends, with no value left out between them.
func touches(o types.Order, a, b *interval) bool {
	return !a.high.IsNull() && a.highOpen != b.lowOpen && o.Compare(a.high, b.low) == 0
}

// appendIntersection appends the values that are in both sets. It walks the smaller and searches the larger.
func appendIntersection(dst []interval, o types.Order, small, large set) []interval {
	if len(small) > len(large) {
		small, large = large, small
	}
	for i := range small {
		a := &small[i]
		first, _ := slices.BinarySearchFunc(large, a, func(b interval, a *interval) int { return 1 - 2*rank(endsBefore(o, &b, a)) })
		for j := first; j < len(large) && !endsBefore(o, a, &large[j]); j++ {
			both := large[j]
			if compareLows(o, a, &both) > 0 {
				both.low, both.lowOpen = a.low, a.lowOpen
			}
			if compareHighs(o, a, &both) < 0 {
				both.high, both.highOpen, both.endless = a.high, a.highOpen, a.endless
			}
			dst = append(dst, both)
		}
	}
	return dst
}

// appendComplement appends the values, other than NULL, that a set lacks.
func appendComplement(dst []interval, s set) []interval {
	gap := notNull
	for _, i := range s {
		dst = append(dst, interval{low: gap.low, lowOpen: gap.lowOpen, high: i.low, highOpen: !i.lowOpen})
		if i.endless {
			return dst
		}
		gap = above(i.high, !i.highOpen)
	}
	return append(dst, gap)
}
