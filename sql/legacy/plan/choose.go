package plan

import (
	"math"
	"slices"

	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// The choice of index decides what is locked, so it follows MariaDB 10.11's:
//
//  1. A whole unique key wins, and a WHERE that no key can satisfy reads nothing.
//  2. Among indexes with ranges, the cheapest wins, by estimates of their rows.
//     One that gives the order need read only as far as the LIMIT, and may win without a range.
//  3. A table scan beats a range of a secondary index, or a list of keys, that holds much of the table.
//  4. With no range, an index that gives the order or holds all the columns is scanned.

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

// maxRanges bounds how far the lists of several columns are multiplied out.
const maxRanges = 4096

// A route is a path and the ranges to read on it, in key order.
type route struct {
	*path
	ranges []table.Range
	// wholeKeys is set if each range fixes every declared part of the index and no more.
	wholeKeys bool
	// exact is set if the ranges decide all of the WHERE but the path's residue.
	exact bool
}

// atMostOneRow reports whether the route is empty or a lookup of one unique key.
func (r route) atMostOneRow() bool {
	return len(r.ranges) == 0 || len(r.ranges) == 1 && r.ranges[0].Match == txn.MatchUnique
}

// A router turns a search into a route. It is kept for its memory.
type router struct {
	intervals []interval
	levels    []level
	equal     []codec.Value
	ranges    []table.Range
	keys      []byte
	routes    []route
	// start and wholeKeys describe the route in the making.
	start     int
	wholeKeys bool
}

// A level is the values that one part of a key may take.
type level struct {
	domain domain
	set    []interval
}

// choose picks the route for a search that wants its first `wanted` rows.
func (r *router) choose(sys *txn.System, s *search, wanted uint64) (route, error) {
	r.intervals, r.ranges, r.keys, r.routes = kept(r.intervals), kept(r.ranges), kept(r.keys), r.routes[:0]
	for _, p := range s.paths {
		if p.bounded == 0 {
			continue
		}
		candidate := r.route(s, p)
		if candidate.atMostOneRow() {
			return candidate, nil
		}
		r.routes = append(r.routes, candidate)
	}
	if len(r.routes) == 0 {
		return r.whole(s.fullScan(wanted)), nil
	}
	if only := r.routes[0]; len(r.routes) == 1 && only.beatsTableScan(s) && s.shortcut(only, wanted) == nil {
		return only, nil
	}
	return r.cheapest(sys, s, wanted)
}

// beatsTableScan reports whether the route does so however many rows it has.
func (r route) beatsTableScan(s *search) bool {
	sparesASort := !s.writes && r.ordered && len(s.order) > 0
	return s.forced || r.covering || r.index.Position == 0 && (sparesASort || r.cost(0) <= tableScanCost)
}

// shortcut returns an index with no ranges that gives the order which r lacks, if a LIMIT could end its scan early.
// An UPDATE or DELETE that has a range keeps to it.
func (s *search) shortcut(r route, wanted uint64) *path {
	for _, p := range s.paths {
		if !s.writes && !r.ordered && wanted != unlimited && p.ordered && p.bounded == 0 {
			return p
		}
	}
	return nil
}

func (r *router) whole(p *path) route {
	r.ranges = append(r.ranges, table.Range{})
	return route{path: p, ranges: r.ranges[len(r.ranges)-1:]}
}

// fullScan picks the index to read from end to end.
func (s *search) fullScan(wanted uint64) *path {
	best := s.tableScan
	if len(s.order) > 0 && best.ordered {
		return best
	}
	for _, p := range s.paths {
		if len(s.order) > 0 && p.ordered && (p.covering || wanted != unlimited || s.forced && !s.writes) {
			return p
		}
		shorter := best == s.tableScan || len(p.index.Columns) < len(best.index.Columns)
		if p.covering && shorter && len(p.index.Columns) < len(s.table.Columns) {
			best = p
		}
	}
	return best
}

func (r *router) cheapest(sys *txn.System, s *search, wanted uint64) (route, error) {
	var best route
	bestCost, bestRows := math.Inf(1), 0.0
	for _, candidate := range r.routes {
		rows, err := estimate(sys, candidate)
		if err != nil {
			return route{}, err
		}
		if candidate.ordered && len(s.order) > 0 {
			rows = min(rows, float64(wanted))
		}
		if cost := candidate.cost(rows); cost < bestCost {
			best, bestCost, bestRows = candidate, cost, rows
		}
	}
	shortcut := s.shortcut(best, wanted)
	if shortcut == nil && best.beatsTableScan(s) || bestCost <= tableScanCost {
		return best, nil
	}
	rows, err := table.Estimate(sys, s.table.Indexes[0], table.Range{})
	if err != nil {
		return route{}, err
	}
	total := float64(rows)
	// Matches are taken to lie evenly along the other index.
	if shortcut != nil && (route{path: shortcut}).cost(min(total, float64(wanted)*total/max(bestRows, 1))) < bestCost {
		return r.whole(shortcut), nil
	}
	equality := !s.writes && len(best.ranges) == 1 && best.ranges[0].Match == txn.MatchPrefix
	if best.beatsTableScan(s) || bestCost <= tableScanCost+clusteredRowCost*total || wanted < rows ||
		equality && bestRows <= selectiveEquality*total {
		return best, nil
	}
	return r.whole(s.fullScan(wanted)), nil
}

func (r route) cost(rows float64) float64 {
	cost := rangeCost * float64(len(r.ranges))
	switch {
	case r.index.Position == 0 && r.wholeKeys:
		return cost + float64(len(r.ranges))*(entryCost+lookupCost)
	case r.index.Position == 0:
		return cost + rows*clusteredRowCost
	case r.covering:
		return cost + rows*entryCost
	default:
		return cost + rows*(entryCost+lookupCost)
	}
}

// estimate guesses a route's rows from a sample of its ranges.
func estimate(sys *txn.System, r route) (float64, error) {
	const sample = 16
	var rows, asked uint64
	for i := 0; i < len(r.ranges); i += 1 + len(r.ranges)/sample {
		n, err := table.Estimate(sys, r.index, r.ranges[i])
		if err != nil {
			return 0, err
		}
		rows, asked = rows+n, asked+1
	}
	return float64(rows) / float64(asked) * float64(len(r.ranges)), nil
}

// route lists the ranges of a path that hold every row of the search.
func (r *router) route(s *search, p *path) route {
	r.levels, r.equal = r.levels[:0], r.equal[:0]
	for i := range p.bounded {
		l := r.level(s, p, i)
		if len(l.set) == 0 {
			return route{path: p}
		}
		r.levels = append(r.levels, l)
	}
	r.start, r.wholeKeys = len(r.ranges), true
	r.expand(s, p)
	return route{path: p, ranges: r.ranges[r.start:], wholeKeys: r.wholeKeys, exact: true}
}

// level returns the values of a part of the key that can follow those in r.equal.
func (r *router) level(s *search, p *path, part int) level {
	d := domain{column: p.key.Columns[part], part: &p.key.Parts[part], key: p.key, equal: r.equal, memory: &r.intervals}
	set := d.admitted(s.where)
	if d.part.Prefix > 0 {
		set = d.widen(set)
	}
	if d.part.Descending {
		slices.Reverse(set)
	}
	return level{d, set}
}

// expand adds the ranges that begin with the values in r.equal.
func (r *router) expand(s *search, p *path) {
	depth := len(r.equal)
	if depth == len(r.levels) || depth > 0 && len(r.ranges)-r.start >= maxRanges {
		r.add(p, interval{})
		return
	}
	l := r.levels[depth]
	if depth > 0 && s.correlated {
		l = r.level(s, p, depth)
	}
	for _, i := range l.set {
		if !l.domain.isPoint(i) {
			r.add(p, i)
			continue
		}
		r.equal = append(r.equal, i.low.Value)
		r.expand(s, p)
		r.equal = r.equal[:depth]
	}
}

func (r *router) add(p *path, next interval) {
	var added table.Range
	added, r.keys = table.NewRange(r.keys, p.key, r.equal, next.low, next.high)
	r.ranges = append(r.ranges, added)
	r.wholeKeys = r.wholeKeys && len(r.equal) == len(p.index.Parts) && !next.low.Bounded
}
