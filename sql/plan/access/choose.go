package access

import (
	"math"

	"redoubt/sql/expr"
	"redoubt/sql/table"
	"redoubt/txn"
)

// The costs of the steps of a scan, in MariaDB's proportions.
const (
	clusteredRowCost = 0.21
	entryCost        = 0.2
	// lookupCost is that of going from an entry to its row.
	lookupCost = 1.0
	rangeCost  = 0.125
	// tableScanCost is what a table scan costs before its first row.
	tableScanCost = 3.0
	// selectiveEquality is the share of a table up to which a SELECT follows an equality.
	selectiveEquality = 0.75
)

// Unlimited is the number of rows that a search with no LIMIT wants.
const Unlimited = math.MaxUint64

// A Chooser picks the reads for a search. It is kept for its memory, and what it
// returns is valid until its next choice.
//
// The choice of index decides what is locked, so it follows MariaDB 10.11's:
//
//  1. A whole unique key wins, and conditions that no key can satisfy read nothing. Next comes a full-text search.
//  2. Among indexes with ranges, the cheapest wins, by estimates of their rows.
//     One that gives the order need read only as far as the LIMIT, and may win without a range.
//  3. A union of several indexes' ranges wins if it costs less than all that.
//  4. A table scan beats a range of a secondary index, or a list of keys, that holds much of the table.
//  5. With no range, an index that gives the order or holds all the columns is scanned.
type Chooser struct {
	builder rangeBuilder
	system  *txn.System
	search  *Search
	wanted  uint64
	// candidates has a read for each index with ranges.
	candidates []Read
	chosen     []Read
}

// Choose returns the reads for a search that wants its first `wanted` rows.
// There are several only for a union, which can meet a row more than once.
func (c *Chooser) Choose(context *expr.Context, sys *txn.System, s *Search, wanted uint64) ([]Read, error) {
	c.builder.reset(context, s.Table.Table)
	c.system, c.search, c.wanted, c.candidates = sys, s, wanted, c.candidates[:0]
	defer func() { c.system = nil }() // An idle session must not keep a system that has been replaced.
	for _, p := range s.Paths {
		if p.Bounded == 0 {
			continue
		}
		read, narrowed, err := c.builder.build(p)
		if err != nil {
			return nil, err
		}
		if !narrowed {
			continue
		}
		if read.AtMostOneRow() {
			return c.only(read), nil
		}
		c.candidates = append(c.candidates, read)
	}
	if text, err := c.textRead(context); err != nil {
		return nil, err
	} else if text != nil {
		return c.only(*text), nil
	}
	read, cost, err := c.bestRead()
	if err != nil {
		return nil, err
	}
	if union, err := c.bestUnion(read, cost); union != nil || err != nil {
		return union, err
	}
	return c.only(read), nil
}

func (c *Chooser) only(read Read) []Read {
	c.chosen = append(c.chosen[:0], read)
	return c.chosen
}

// unweighed is the cost of a read that was chosen with no estimate.
const unweighed = -1

func (c *Chooser) bestRead() (read Read, cost float64, err error) {
	if len(c.candidates) == 0 {
		return whole(c.fullScan()), unweighed, nil
	}
	if only := &c.candidates[0]; len(c.candidates) == 1 && c.beatsTableScan(only) && c.shortcut(only) == nil {
		return *only, unweighed, nil
	}
	return c.cheapest()
}

var wholeIndex = []table.Range{{}}

func whole(p *Path) Read { return Read{Path: p, Ranges: wholeIndex} }

// beatsTableScan reports whether a read does so however many rows it has.
func (c *Chooser) beatsTableScan(r *Read) bool {
	s := c.search
	sparesASort := !s.Table.Written && r.Ordered && len(s.order) > 0
	return s.forced || r.Covering || r.Index.Position == 0 && (sparesASort || r.cost(0) <= tableScanCost)
}

// shortcut returns an index with no ranges that gives the order which r lacks, if a LIMIT could end its scan early.
// An UPDATE or DELETE that has a range keeps to it.
func (c *Chooser) shortcut(r *Read) *Path {
	if c.search.Table.Written || r.Ordered || c.wanted == Unlimited {
		return nil
	}
	for _, p := range c.search.Paths {
		if p.Ordered && p.Bounded == 0 {
			return p
		}
	}
	return nil
}

// fullScan picks the index to read from end to end.
func (c *Chooser) fullScan() *Path {
	s := c.search
	best := s.tableScan
	if len(s.order) > 0 && best.Ordered {
		return best
	}
	for _, p := range s.Paths {
		if len(s.order) > 0 && p.Ordered && (p.Covering || c.wanted != Unlimited || s.forced && !s.Table.Written) {
			return p
		}
		shorter := best == s.tableScan || len(p.Index.Columns) < len(best.Index.Columns)
		if p.Covering && shorter && len(p.Index.Columns) < len(s.Table.Table.Columns) {
			best = p
		}
	}
	return best
}

func (c *Chooser) cheapest() (Read, float64, error) {
	s := c.search
	var best *Read
	bestCost, bestRows := math.Inf(1), 0.0
	for i := range c.candidates {
		candidate := &c.candidates[i]
		rows, err := candidate.Estimate(c.system)
		if err != nil {
			return Read{}, 0, err
		}
		if candidate.Ordered && len(s.order) > 0 {
			rows = min(rows, float64(c.wanted))
		}
		if cost := candidate.cost(rows); cost < bestCost {
			best, bestCost, bestRows = candidate, cost, rows
		}
	}
	shortcut := c.shortcut(best)
	if shortcut == nil && c.beatsTableScan(best) || bestCost <= tableScanCost {
		return *best, bestCost, nil
	}
	total, err := Rows(c.system, s.Table.Table)
	if err != nil {
		return Read{}, 0, err
	}
	if shortcut != nil {
		// Matches are taken to lie evenly along the other index.
		ordered := whole(shortcut)
		if cost := ordered.cost(min(total, float64(c.wanted)*total/max(bestRows, 1))); cost < bestCost {
			return ordered, cost, nil
		}
	}
	scanCost := tableScanCost + clusteredRowCost*total
	equality := !s.Table.Written && len(best.Ranges) == 1 && best.Ranges[0].Match == txn.MatchPrefix
	if c.beatsTableScan(best) || bestCost <= scanCost || float64(c.wanted) < total || equality && bestRows <= selectiveEquality*total {
		return *best, bestCost, nil
	}
	return whole(c.fullScan()), scanCost, nil
}

// bestUnion returns a union that costs less than a read, or nil.
func (c *Chooser) bestUnion(rival Read, rivalCost float64) (best []Read, err error) {
	for _, paths := range c.search.unions {
		union, cost, err := c.weighUnion(paths)
		if err != nil {
			return nil, err
		}
		if union == nil {
			continue
		}
		if rivalCost == unweighed {
			if rival.Parts == 0 && (cost <= tableScanCost || c.search.forced) {
				return union, nil
			}
			rows, err := rival.Estimate(c.system)
			if err != nil {
				return nil, err
			}
			rivalCost = rival.cost(rows)
		}
		if cost < rivalCost {
			best, rivalCost = union, cost
		}
	}
	return best, nil
}

func (c *Chooser) weighUnion(paths []*Path) (union []Read, cost float64, err error) {
	for _, p := range paths {
		if p.Bounded == 0 {
			return nil, 0, nil
		}
		read, narrowed, err := c.builder.build(p)
		if !narrowed || err != nil {
			return nil, 0, err
		}
		rows, err := read.Estimate(c.system)
		if err != nil {
			return nil, 0, err
		}
		union, cost = append(union, read), cost+read.cost(rows)
	}
	return union, cost, nil
}

func (r *Read) cost(rows float64) float64 {
	cost := rangeCost * float64(len(r.Ranges))
	switch {
	case r.Index.Position == 0 && r.WholeKeys:
		return cost + float64(len(r.Ranges))*(entryCost+lookupCost)
	case r.Index.Position == 0:
		return cost + rows*clusteredRowCost
	case r.Covering:
		return cost + rows*entryCost
	default:
		return cost + rows*(entryCost+lookupCost)
	}
}
