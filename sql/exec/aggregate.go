package exec

import (
	"redoubt/sql/budget"
	"redoubt/sql/expr"
	"redoubt/sql/expr/aggregate"
	"redoubt/sql/plan"
	"redoubt/sql/spill"
	"redoubt/sql/types"
)

// A grouping computes aggregates. It hashes the groups unless they come one after another (aggregate_stream.go),
// and sorts those that do not fit in memory (aggregate_spill.go).
//
// A group has a head, which is its keys and then the kept slots of its first row, and an accumulator for each aggregate.
type grouping struct {
	x         *execution
	node      *plan.Aggregate
	input     operator
	presorted *scan
	keys      []*expr.Expr
	orders    []types.Order
	// slots are those of a head.
	slots []expr.Slot

	// accumulators has those of each group in turn. Only the first used have been added to.
	accumulators []aggregate.Accumulator
	used         int
	heads        rowStore
	numbers      spill.KeyTable
	charge       budget.Charge
	at           int
	// grown is what the hashed groups hold of the budget, with all that their accumulators keep.
	grown int
	// spilled is set once that has passed their share.
	spilled *spilledGroups

	streaming bool
	stream

	head, args []types.Value
	key        []byte
}

// accumulatorSize is a guess at what an accumulator costs before it keeps any value.
const accumulatorSize = 96

func (x *execution) newAggregate(node *plan.Aggregate) *grouping {
	g := &grouping{x: x, node: node, input: x.build(node.Input)}
	g.presorted = x.scans[node.Presorted]
	for _, key := range node.Keys {
		g.keys, g.orders, g.slots = append(g.keys, key.Expr), append(g.orders, types.OrderOf(key.Expr.Type)), append(g.slots, key.Slot)
	}
	g.slots = append(g.slots, node.Keep...)
	return g
}

func (g *grouping) release() {
	g.dropGroups()
	if s := g.spilled; s != nil {
		s.deferred.Reset()
		s.results.Reset()
	}
	clear(g.head[:cap(g.head)])
	clear(g.args[:cap(g.args)])
	g.key, g.spilled = spill.Emptied(g.key), nil
}

func (g *grouping) dropGroups() {
	const keptAccumulators = 64
	for _, a := range g.accumulators[:g.used] {
		a.Reset(&g.x.Context)
	}
	if g.used = 0; len(g.accumulators) > keptAccumulators {
		g.accumulators = nil
	}
	g.heads.reset()
	g.numbers.Reset()
	g.charge.Free()
	g.grown = 0
}

// newGroup readies the accumulators of one more group.
func (g *grouping) newGroup() error {
	for _, a := range g.node.Aggregates {
		if g.used == len(g.accumulators) {
			g.accumulators = append(g.accumulators, a.Call.New())
		}
		g.used++
	}
	return g.charge.Hold(g.x.Budget, accumulatorSize*len(g.node.Aggregates))
}

func (g *grouping) accumulatorsOf(group int) []aggregate.Accumulator {
	count := len(g.node.Aggregates)
	return g.accumulators[group*count:][:count]
}

// accumulate adds the row in the slots to so many groups, from a first one on.
func (g *grouping) accumulate(first, groups int) (err error) {
	count := len(g.node.Aggregates)
	for i := range count {
		if g.args, err = g.x.evaluate(g.args[:0], g.node.Aggregates[i].Call.Args); err != nil {
			return err
		}
		for group := first; group < first+groups; group++ {
			if err := g.accumulators[group*count+i].Add(&g.x.Context, g.args); err != nil {
				return err
			}
		}
	}
	return nil
}

// give fills the slots with a group's row.
func (g *grouping) give(head []types.Value, group int) (err error) {
	g.x.scatter(g.slots, head)
	for i, a := range g.accumulatorsOf(group) {
		if g.x.Slots[g.node.Aggregates[i].Slot], err = a.Result(&g.x.Context); err != nil {
			return err
		}
	}
	return g.x.Budget.Check()
}

func (g *grouping) open() error {
	g.release()
	if err := g.input.open(); err != nil {
		return err
	}
	g.at = 0
	g.streaming = len(g.keys) > 0 && (g.node.Rollup || g.presorted.isOrdered())
	switch {
	case g.streaming:
		return g.openStream()
	case len(g.keys) == 0:
		return g.total()
	}
	if err := g.x.rest(g.input, g.hashRow); err != nil || g.spilled == nil {
		return err
	}
	return g.sortDeferred()
}

func (g *grouping) hashRow() (err error) {
	x := g.x
	if g.head, err = x.evaluate(g.head[:0], g.keys); err != nil {
		return err
	}
	g.key = appendKey(g.key[:0], g.orders, g.head)
	// The key stands in for the size of the head, and accumulatorSize for the rest of a small group.
	if g.spilled == nil && !x.Budget.WithinShare(g.grown, 2*len(g.key)+accumulatorSize) {
		g.spill()
	}
	before := x.Budget.Held()
	if s := g.spilled; s == nil {
		err = g.addResident()
	} else if group := g.numbers.Find(g.key); group >= 0 && !s.closed {
		err = g.accumulate(group, 1)
	} else {
		return g.deferRow(group)
	}
	if g.grown += x.Budget.Held() - before; g.spilled != nil && g.grown > g.spilled.ceiling {
		g.spilled.closed = true
	}
	return err
}

// addResident adds the row in the slots to the group of g.key, which it makes if there is none.
func (g *grouping) addResident() error {
	group, added, err := g.numbers.Add(g.x.Budget, g.key)
	if added {
		if err = g.keepHead(); err == nil {
			err = g.newGroup()
		}
	}
	if err != nil {
		return err
	}
	return g.accumulate(group, 1)
}

// keepHead stores the keys in g.head with the row in the slots.
func (g *grouping) keepHead() error {
	g.head = g.x.gather(g.head[:len(g.keys)], g.node.Keep)
	return g.heads.add(g.x.Budget, g.head)
}

// total makes one group of all rows, which is there even if they are none.
func (g *grouping) total() error {
	if err := g.newGroup(); err != nil {
		return err
	}
	for {
		found, err := g.input.next()
		if err != nil {
			return err
		}
		if g.heads.count == 0 {
			if !found {
				g.x.setNull(g.node.Keep)
			}
			err = g.keepHead()
		}
		if err != nil || !found {
			return err
		}
		if err := g.accumulate(0, 1); err != nil || g.node.FirstOnly && g.presorted.isOrdered() && !g.args[0].IsNull() {
			return err
		}
	}
}

func (g *grouping) next() (bool, error) {
	if g.streaming {
		return g.nextInStream()
	}
	if g.spilled != nil {
		return g.nextSpilled()
	}
	if g.at == g.heads.count {
		return false, nil
	}
	err := g.give(g.heads.row(g.at), g.at)
	g.at++
	return err == nil, err
}
