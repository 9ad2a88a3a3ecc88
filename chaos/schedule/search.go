package schedule

import (
	"fmt"
	"slices"
	"strings"
)

// window is how many ranks of a column one schedule uses. In a large table they lie together, so
// that statements still meet, and they span several pages.
const window = 36

// A search is a way to find rows. It always names its index, because the index decides what is
// locked, and a choice by cost is no part of what is compared.
type search struct {
	index index
	// scan is set if there is no index to name: the table has no primary key and is read whole.
	scan  bool
	terms []string
	// order is the columns by which the index sorts what is found, or none if an equality fixes them.
	order []column
	// point is set if the terms give whole keys of a unique index.
	point bool
	// filtered is set if a term needs more than the index.
	filtered bool
}

func (s search) hint() string {
	if s.scan {
		return ""
	}
	return " FORCE INDEX (" + s.index.name() + ")"
}

func (s search) where() string { return " WHERE " + strings.Join(s.terms, " AND ") }

func (g *generator) rank(c column) int {
	if c.values <= window {
		return g.rng.IntN(c.values)
	}
	return int(g.focus*float64(c.values-window)) + g.rng.IntN(window)
}

func (g *generator) literal(c column) string { return c.literal(g.rank(c), g.rng) }

func (g *generator) filter() string {
	return fmt.Sprintf("%s %s %d", plain, pick(g.rng, "=", "=", "<", "<>"), 1+g.rng.IntN(plainValues-1))
}

// fullScan reads the whole clustered index.
func (g *generator) fullScan() search {
	return search{index: g.table.indexes[0], scan: g.table.primaryKey() == nil, terms: []string{g.filter()}, filtered: true}
}

// searchOf has equalities on some leading columns of the index, and any kind of term on the next.
func (g *generator) searchOf(ix index) search {
	s := search{index: ix}
	last := g.rng.IntN(len(ix.columns))
	for _, c := range ix.columns[:last] {
		s.terms = append(s.terms, c.name+" = "+g.literal(c))
	}
	c, whole := ix.columns[last], ix.unique && last == len(ix.columns)-1
	switch roll := g.rng.IntN(100); {
	case roll < 10 && c.nullable:
		s.terms = append(s.terms, c.name+" IS NULL")
	case roll < 42:
		s.terms, s.point = append(s.terms, c.name+" = "+g.literal(c)), whole
	case roll < 56:
		s.terms, s.point, s.order = append(s.terms, g.inList(c)), whole, ix.columns[last:]
	default:
		s.terms, s.order = append(s.terms, g.rangeOf(c)), ix.columns[last:]
	}
	if g.chance(20) {
		s.terms, s.filtered = append(s.terms, g.filter()), true
	}
	return s
}

func (g *generator) inList(c column) string {
	var ranks []int
	for size := 2 + g.rng.IntN(2); len(ranks) < size; {
		if rank := g.rank(c); !slices.Contains(ranks, rank) {
			ranks = append(ranks, rank)
		}
	}
	literals := make([]string, len(ranks))
	for i, rank := range ranks {
		literals[i] = c.literal(rank, g.rng)
	}
	return c.name + " IN (" + strings.Join(literals, ", ") + ")"
}

func (g *generator) rangeOf(c column) string {
	rank := g.rank(c)
	low, high := c.literal(rank, g.rng), c.literal(rank+1+g.rng.IntN(min(c.values, window)/2), g.rng)
	above, below := c.name+pick(g.rng, " > ", " >= "), c.name+pick(g.rng, " < ", " <= ")
	return pick(g.rng, above+low, below+low, above+low+" AND "+below+high, c.name+" BETWEEN "+low+" AND "+high)
}

// search returns any search that a statement may use.
//
// One is left out. To find a whole key of a unique secondary index, MySQL 8 locks the entry alone
// and MariaDB the gap before it too. Redoubt follows MySQL, so that is compared only where
// no gap is locked.
func (g *generator) search(locksGaps bool) search {
	if g.chance(10) {
		return g.fullScan()
	}
	for {
		if s := g.searchOf(pick(g.rng, g.table.indexes...)); !locksGaps || !s.point || s.index.primary {
			return s
		}
	}
}

// tail sometimes orders the rows as the index does, in either direction, and limits them.
func (g *generator) tail(s search) string {
	if len(s.order) == 0 || !g.chance(45) {
		return ""
	}
	direction := pick(g.rng, "", " DESC", " DESC")
	tail := " ORDER BY " + strings.Join(names(s.order), direction+", ") + direction
	if g.chance(45) {
		tail += fmt.Sprintf(" LIMIT %d", 1+g.rng.IntN(2))
	}
	return tail
}
