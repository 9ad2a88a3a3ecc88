package plan

import (
	"cmp"
	"math"
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/plan/access"
)

// A method is how an item is read for each row of those before it.
type method uint8

const (
	direct  method = iota // it is read anew, a table by whatever index suits
	indexed               // a table is searched by values of the rows before it
	hashed                // it is read once into a hash table, or with no key into a list
	lateral               // a derived table is computed for just the keys of the rows before it
	driving               // a semi-join comes before its outer side
)

// A step adds one item to a join.
type step struct {
	item   *item
	method method
	// conditions are those that can be tested once the item is there, and not before.
	conditions []*condition
	// repeats is set unless the item is read only once.
	repeats bool
	lookup  *access.Lookup
	nested  *joinOrder
	lateral Node
	// before and rows are the rows of the join before and after the step, and cost is what the step adds.
	before, rows, cost float64
}

// A joinOrder is a plan for a graph. Its rows and cost are for all of its runs together.
type joinOrder struct {
	graph      *graph
	conditions []*condition
	steps      []step
	loops      float64
	rows, cost float64
}

// maxTrials bounds the search for an order. Past it, each order that is under way is finished greedily.
const maxTrials = 3000

// An orderSearch looks for the cheapest order depth first, trying the most promising item first.
type orderSearch struct {
	*planner
	joinOrder
	best   []step
	trials int
}

// order finds the best order of a graph that runs so many times. If first is set, it begins with that step.
func (p *planner) order(g *graph, conditions []*condition, loops float64, first *step) *joinOrder {
	s := &orderSearch{planner: p, joinOrder: joinOrder{graph: g, conditions: conditions, loops: loops, cost: math.Inf(1)}}
	if first == nil {
		s.extend(0, loops, 0)
	} else {
		s.steps = []step{*first}
		s.extend(first.item.bit, first.rows, first.cost)
	}
	s.steps = s.best
	return &s.joinOrder
}

func (s *orderSearch) extend(placed itemSet, rows, cost float64) {
	if len(s.steps) == len(s.graph.items) {
		if cost < s.cost || s.best == nil {
			s.best, s.rows, s.cost = slices.Clone(s.steps), rows, cost
		}
		return
	}
	var candidates []step
	for _, it := range s.graph.items {
		if placed&it.bit == 0 && (it.requires&^placed == 0 || it.links != nil) {
			candidates = append(candidates, s.stepFor(it, placed, rows))
		}
	}
	s.trials += len(candidates)
	s.fail(s.Context.Budget.Check())
	// Rows that a step lets through are paid for by every later one.
	slices.SortStableFunc(candidates, func(a, b step) int { return cmp.Compare(a.cost+descentCost*a.rows, b.cost+descentCost*b.rows) })
	for _, next := range candidates {
		if s.best != nil && (cost+next.cost >= s.cost || s.trials > maxTrials || s.err != nil) {
			continue
		}
		s.steps = append(s.steps, next)
		s.extend(placed|next.item.bit, next.rows, cost+next.cost)
		s.steps = s.steps[:len(s.steps)-1]
	}
}

// conditionsAt returns the conditions that an item is the last to be needed for.
func conditionsAt(conditions []*condition, it *item, placed itemSet) (ready []*condition) {
	for _, c := range conditions {
		if c.volatile || c.needs&it.bit == 0 || c.needs&^(placed|it.bit) != 0 {
			continue
		}
		// A semi-join that follows all of its outer side tests its links itself.
		if c.link != it || it.requires&^placed != 0 {
			ready = append(ready, c)
		}
	}
	return ready
}

// maxRows keeps the estimate of a huge product finite.
const maxRows = 1e30

func (s *orderSearch) stepFor(it *item, placed itemSet, before float64) step {
	next := step{item: it, conditions: conditionsAt(s.conditions, it, placed), before: before}
	next.repeats = placed != 0 || s.joinOrder.loops > 1
	switch {
	case it.table != nil:
		s.weighTable(&next)
	case it.nested == nil:
		s.weighLeaf(&next, placed)
	case it.requires&^placed != 0:
		s.weighDriving(&next)
	default:
		s.weighNested(&next)
	}
	next.rows = min(max(next.rows, min(before, 1)), maxRows)
	return next
}

func (p *planner) weighTable(next *step) {
	it := next.item
	alone := p.aloneOf(it)
	fanout := alone.rows * p.joinShare(it, alone.total, next.conditions)
	next.cost = next.before * alone.cost
	if lookup := p.lookupOf(it, next.conditions); lookup != nil {
		fanout = lookup.Rows * alone.rows / alone.total
		if cost := next.before * lookupCost(lookup); cost <= next.cost || it.table.Locking != bind.PlainRead {
			next.method, next.lookup, next.cost = indexed, lookup, cost
		}
	}
	next.rows = next.before * fanout
	hasKey := slices.ContainsFunc(next.conditions, func(c *condition) bool {
		_, isKey := p.keyFor(it, c)
		return isKey
	})
	cost := alone.cost + alone.rows*buildCost + next.before*probeCost + next.rows
	if !hasKey {
		cost += next.before * alone.rows / 2
	}
	switch {
	case !next.repeats:
	case next.method == indexed:
		// A locking read keeps to its index, for it locks all that it reads. And how often
		// a subquery runs is only a guess, so there the hash table must pay in a single run.
		if hasKey && cost < next.cost/p.loops && it.table.Locking == bind.PlainRead && p.isSmall(it, alone.rows) {
			next.method, next.lookup, next.cost = hashed, nil, cost
		}
	case alone.search.FindsAtMostOneRow():
	case hasKey || cost < next.cost && p.isSmall(it, alone.rows):
		// An estimate of one row before it may be wrong, and reading the table for each would then be ruinous.
		next.method, next.cost = hashed, cost
	}
}

func (p *planner) weighLeaf(next *step, placed itemSet) {
	it := next.item
	next.rows = next.before * it.input.rows * p.joinShare(it, it.input.rows, next.conditions)
	next.cost = next.before * it.input.cost
	_, perRow := it.source.(*bind.JSONTable)
	_, changes := it.source.(*bind.WorkTable)
	if next.repeats && it.requires == 0 && !perRow && (!changes || placed != 0) {
		next.method = hashed
		next.cost = it.input.cost + it.input.rows*buildCost + next.before*probeCost + next.rows
	}
	if input, ok := p.lateralOf(it, next.conditions); ok && next.before*input.cost < next.cost {
		next.method, next.lateral, next.cost = lateral, input.node, next.before*input.cost
		next.rows = min(next.rows, next.before*input.rows)
	}
}

func (p *planner) weighNested(next *step) {
	it := next.item
	magnitude := int(math.Log2(max(next.before, 1)) / 2)
	if it.orders == nil {
		it.orders = map[int]*joinOrder{}
	}
	if it.orders[magnitude] == nil {
		it.orders[magnitude] = p.order(it.nested, it.nested.conditions, max(next.before, 2), nil)
	}
	next.nested = it.orders[magnitude]
	matches := next.nested.rows / next.nested.loops
	next.cost = next.nested.cost / next.nested.loops * next.before
	switch it.kind {
	case LeftJoin:
		next.rows = next.before * max(matches, 1)
	case SemiJoin:
		next.rows = next.before * min(matches, 1)
	default:
		next.rows = next.before * otherShare
	}
}

func (p *planner) weighDriving(next *step) {
	it := next.item
	if it.driving == nil {
		it.driving = p.order(it.nested, it.untied, 1, nil)
	}
	next.method, next.nested = driving, it.driving
	next.rows = next.before * it.driving.rows
	next.cost = next.before * (it.driving.cost + it.driving.rows*buildCost)
}
