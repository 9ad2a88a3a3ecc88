package query

import (
	"math"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/scalar"
	"redoubt/sql/legacy/catalog"
)

// Costs are in rows read.
const (
	descentCost = 3
	hashCost    = 2.5
	// lastResort has a statement that locks rows join by index wherever it can,
	// as InnoDB does: any other way locks the whole of the inner table.
	lastResort = 1e15

	// unknownShare is the share of rows taken to pass a condition that no index measures.
	unknownShare = 0.25
	// unknownRows is taken for a source that has no statistics, and for the rows of one value of an outer column.
	unknownRows = 10
	// limitedRows is what a LIMIT is taken to let through.
	limitedRows = 20
)

// An estimate is what an item gives by itself.
type estimate struct {
	// size is all its rows, scanned those that its constant conditions leave to read, and kept those that pass them.
	size, scanned, kept float64
	// lookup is how a stored table is searched by those conditions.
	lookup sql.IndexLookup
	reach  relation.Reach
}

// survey finds an item's links and estimates its rows.
func (r *region) survey(it *item) {
	var constant []sql.Expression
	for _, t := range r.termsOf(it) {
		if l, ok := r.linkOf(it, t.Expression); ok {
			it.links = append(it.links, l)
		}
		if t.items == it.bit && !r.readsOuter(t.Expression) && !scalar.HasSubquery(r.ctx, t.Expression) {
			constant = append(constant, t.Expression)
		}
	}
	it.size = r.sizeOf(it.node)
	it.scanned, it.kept = it.size, it.size
	if table := relation.TableOf(it.node); table != nil {
		it.lookup = r.constantLookup(it.node, constant)
		reach, err := table.Measure(r.ctx, it.lookup)
		it.reach = keep(r.planning, reach, reach, err)
		it.scanned, it.kept = reach.Rows, reach.Rows
	}
	if len(constant) > 0 && it.lookup.Index == nil {
		it.kept *= unknownShare
	}
}

// constantLookup has the library choose an index and its ranges.
func (p *planning) constantLookup(table sql.Node, conditions []sql.Expression) (lookup sql.IndexLookup) {
	if len(conditions) == 0 {
		return lookup
	}
	node := p.apply(p.rules["optimizeJoins"], p.apply(p.rules["pushNotFilters"], plan.NewFilter(p.ctx, expression.JoinAnd(conditions...), table)))
	for len(node.Children()) > 0 {
		node = node.Children()[0]
	}
	if access, ok := node.(*plan.IndexedTableAccess); ok {
		return plan.GetIndexLookup(access)
	}
	return lookup
}

// sizeOf guesses the rows of a node that has not been planned.
func (p *planning) sizeOf(node sql.Node) (rows float64) {
	if table := relation.TableOf(node); table != nil {
		reach, err := table.Measure(p.ctx, sql.IndexLookup{})
		return keep(p, reach.Rows, unknownRows, err)
	}
	if len(node.Children()) == 0 {
		return unknownRows
	}
	for _, child := range node.Children() {
		rows = max(rows, p.sizeOf(child))
	}
	switch n := node.(type) {
	case *plan.Limit:
		return min(rows, limitedRows)
	case *plan.GroupBy:
		if len(n.GroupByExprs) == 0 {
			return 1
		}
		return max(rows*unknownShare, 1)
	case *plan.Filter:
		return max(rows*unknownShare*unknownShare, 1)
	default:
		return rows
	}
}

// An approach is how an item is read after some others.
type approach struct {
	// path has an index if one is searched by values that are known only as the plan runs, or by a whole unique key.
	path relation.Path
	// keys are the equalities for a hash table, if there is no path.
	keys []link
	// rows is how many it gives for each row before it. Each of those costs each, and the first costs once more.
	rows, each, once float64
	// inner says that it is not the first item, and distinct that it comes before those that it is matched with.
	inner, distinct bool
}

func (r *region) approach(it *item, placed itemSet) approach {
	a := approach{rows: it.kept, each: it.scanned, inner: placed != 0, distinct: !it.matched.within(placed)}
	links := slices.DeleteFunc(slices.Clone(it.links), func(l link) bool { return !l.from.within(placed) })
	share := 1.0
	for _, l := range links {
		if !l.late {
			continue
		}
		share = min(share, r.shareOf(it, l))
		if l.IsEquality() && hashable(r.ctx, l.own, l.Value) && (l.from != 0 || r.readsOuter(l.Value)) {
			a.keys = append(a.keys, l)
		}
	}
	a.rows *= share
	table := relation.TableOf(it.node)
	switch a.path = it.pathBy(links); {
	case a.path.Unique():
		a.keys, a.rows, a.each = nil, min(it.kept/it.size*4, 1), descentCost
	case a.path.Fixed > 0 || a.path.Index != nil && a.keys == nil:
		a.keys, a.each = nil, descentCost+it.size*share
	case a.keys != nil || table == nil && !it.lateral:
		a.path, a.once, a.each = relation.Path{}, it.scanned*hashCost, 1+a.rows
	}
	if a.inner && a.path.Index == nil && it.lookup.Index == nil && table != nil && table.Locks() {
		a.once += lastResort
	}
	if it.optional {
		a.rows = max(a.rows, 1)
	} else if it.matched != 0 && !a.distinct {
		a.rows = min(a.rows, 1)
	}
	return a
}

// pathBy returns a path if it is better than the item's lookup by constants.
func (it *item) pathBy(links []link) (best relation.Path) {
	for _, l := range links {
		if l.table == nil {
			continue
		}
		var bounds, late []relation.Bound
		for _, other := range links {
			if other.table == l.table {
				if bounds = append(bounds, other.Bound); other.late {
					late = append(late, other.Bound)
				}
			}
		}
		path := l.table.BestPath(bounds)
		isLate := slices.ContainsFunc(path.Bounds, func(b relation.Bound) bool {
			return slices.ContainsFunc(late, func(other relation.Bound) bool { return b.Column == other.Column })
		})
		if !isLate && !path.Unique() {
			if byLate := l.table.BestPath(late); byLate.Fixed > 0 {
				path, isLate = byLate, true
			}
		}
		own := relation.TableOf(it.node) != nil
		switch {
		case it.reach.Unique || len(path.Bounds) == 0 || !own && !isLate:
		case path.Unique():
			return path
		case it.lookup.Index == nil, isLate && path.Fixed > 0:
			if best.Index == nil || path.Fixed > best.Fixed {
				best = path
			}
		}
	}
	return best
}

// shareOf estimates the share of an item's rows that pass a link. An equality is
// taken for a foreign key that refers to the smaller side.
func (r *region) shareOf(it *item, l link) float64 {
	if !l.IsEquality() {
		return unknownShare
	}
	for _, other := range r.items {
		if other.bit == l.from && other.matched == 0 {
			return 1 / min(it.size, other.size)
		}
	}
	return min(unknownRows/it.size, unknownShare)
}

// order tries each item as the first, followed each time by the cheapest of the rest.
func (r *region) order() (best []*item) {
	if len(r.items) == 1 {
		return r.items
	}
	// A long join would take too long that way, so it tries the smallest few.
	const mostStarts = 8
	starts := slices.DeleteFunc(slices.Clone(r.items), func(it *item) bool { return it.optional || it.needs != 0 })
	if len(starts) > mostStarts {
		slices.SortStableFunc(starts, func(a, b *item) int { return int(a.kept - b.kept) })
		starts = starts[:mostStarts]
	}
	least := math.Inf(1)
	for _, first := range starts {
		if order, cost := r.orderFrom(first); cost < least || best == nil {
			best, least = order, cost
		}
	}
	return best
}

func (r *region) orderFrom(first *item) (order []*item, cost float64) {
	a := r.approach(first, 0)
	order, cost = append(order, first), a.each+a.once
	placed, rows, once := first.bit, a.rows, 0.0
	for len(order) < len(r.items) {
		var next *item
		least := math.Inf(1)
		for _, it := range r.items {
			if it.bit&placed != 0 || !it.needs.within(placed) {
				continue
			}
			candidate := r.approach(it, placed)
			if price := candidate.once + rows*(candidate.each+candidate.rows*descentCost); price < least || next == nil {
				next, a, least = it, candidate, price
			}
		}
		order, placed = append(order, next), placed|next.bit
		cost, once, rows = cost+rows*a.each, once+a.once, max(rows*a.rows, 1)
	}
	if r.wanted.limited && r.readsInOrder(first) {
		cost *= min(limitedRows/rows, 1)
	}
	return order, cost + once
}

// readsInOrder reports whether an item can probably give its rows in the order that is wanted.
func (r *region) readsInOrder(it *item) bool {
	table, first := relation.TableOf(it.node), r.wanted.first
	return table != nil && first != nil && it.columns.find(first) >= 0 && it.lookup.Index == nil &&
		slices.ContainsFunc(table.Usable(), func(ix *catalog.Index) bool {
			return strings.EqualFold(table.Stored.Columns[ix.Columns[0]].Name, first.Name())
		})
}
