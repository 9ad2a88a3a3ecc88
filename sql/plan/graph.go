package plan

import (
	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
)

// A graph is items that are joined, in any order that their requirements allow, under conditions that must all hold.
// The inner side of an outer join, a semi-join or an anti-join is a graph of its own, nested in one item.
type graph struct {
	items      []*item
	conditions []*condition
	// pending are the conditions that rewrite has yet to take.
	pending []*expr.Expr
	// parent is the item that this graph is nested in, or nil for a block's own.
	parent *item
}

// An itemSet has the bit of each of some items of one graph.
type itemSet uint64

// maxItems is MySQL's limit on the tables of a join.
const maxItems = 61

// An item is a stored table, another source of rows, or a nested graph.
type item struct {
	graph *graph
	bit   itemSet
	// requires are the items that must come before it, and free all the outside slots that it reads itself.
	requires itemSet
	free     []expr.Slot

	table *bind.Table
	// source is set for any other leaf of FROM, and query for the subquery of a semi-join that could not be flattened.
	source bind.Source
	query  *bind.Query
	// slots are those that a leaf fills, and input the plan of one that is no table.
	slots []expr.Slot
	input planned

	nested *graph
	kind   JoinKind
	// links are the equalities by which a semi-join can drive its outer side, or nil.
	links []Key

	estimates
}

// A condition is one conjunct.
type condition struct {
	expr  *expr.Expr
	reads []expr.Slot
	// needs are the items of its graph that it reads, and outside says that it also reads other slots.
	needs   itemSet
	outside bool
	// volatile ones are tested last, and once for each row of the whole join.
	volatile bool
	// implied ones follow from others, and are there only for an index to use.
	implied bool
	// link is the semi-join that this is one of the links of. It is tested only if that comes first.
	link *item
}

// itemOf returns the item of a graph that fills a slot, itself or by something nested in it, or nil.
func (p *planner) itemOf(g *graph, slot expr.Slot) *item {
	it := p.owners[slot]
	for it != nil && it.graph != g {
		it = it.graph.parent
	}
	return it
}

func (p *planner) itemsOf(g *graph, slots []expr.Slot) (items itemSet, outside bool) {
	for _, slot := range slots {
		if it := p.itemOf(g, slot); it != nil {
			items |= it.bit
		} else {
			outside = true
		}
	}
	return items, outside
}

func (p *planner) addLeaf(g *graph, it *item, slots []expr.Slot) {
	p.step()
	it.graph, it.slots = g, slots
	for _, slot := range slots {
		p.owners[slot] = it
	}
	g.items = append(g.items, it)
}

// addNested adds an item, and returns its empty graph.
func addNested(g *graph, kind JoinKind) *graph {
	it := &item{graph: g, kind: kind}
	it.nested = &graph{parent: it}
	g.items = append(g.items, it)
	return it.nested
}

func (p *planner) addSource(g *graph, source bind.Source) {
	switch s := source.(type) {
	case *bind.Table:
		p.addLeaf(g, &item{table: s}, slotsFrom(s.First, s.Table.Width()))
	case *bind.SystemTable:
		p.addLeaf(g, &item{source: s}, slotsFrom(s.First, len(s.Table.Columns)))
	case *bind.WorkTable:
		p.addLeaf(g, &item{source: s}, slotsFrom(s.First, len(s.Query.Columns)))
	case *bind.JSONTable:
		p.addLeaf(g, &item{source: s}, slotsFrom(s.First, s.Table.Width()))
	case *bind.Derived:
		if p.canMerge(g, s) {
			p.merge(g, s)
		} else {
			p.addLeaf(g, &item{source: s}, slotsFrom(s.First, len(s.Query.Columns)))
		}
	case *bind.Join:
		p.addSource(g, s.Left)
		if s.Outer {
			g = addNested(g, LeftJoin)
		}
		p.addSource(g, s.Right)
		p.addCondition(g, s.On)
	}
}

// addCondition adds each conjunct of a condition, which may be nil.
func (p *planner) addCondition(g *graph, e *expr.Expr) {
	switch {
	case e == nil:
	case e.Op == expr.OpAnd:
		for _, conjunct := range e.Args {
			p.addCondition(g, conjunct)
		}
	case !p.addSemiJoin(g, e):
		g.pending = append(g.pending, p.resolve(e))
	}
}

// number gives each item of a graph its bit.
func (p *planner) number(g *graph) {
	if len(g.items) > maxItems {
		p.fail(sqlerr.New(sqlerr.TooManyTables, "Too many tables; MySQL can only use %d tables in a join", maxItems))
		g.items = g.items[:maxItems]
	}
	for i, it := range g.items {
		it.bit = 1 << i
	}
}
