package plan

import (
	"slices"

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

// simpleBlock returns a query's block if that only joins and filters, or else nil.
func simpleBlock(q *bind.Query) *bind.Select {
	s, ok := q.Body.(*bind.Select)
	if !ok || s.From == nil || s.Grouped || s.Having != nil || len(s.Windows) > 0 || q.Limit != nil || q.Offset != nil {
		return nil
	}
	return s
}

// canMerge reports whether the tables of a derived table can join those around it.
func (p *planner) canMerge(g *graph, d *bind.Derived) bool {
	s, used := simpleBlock(d.Query), p.usage.queries[d.Query]
	if s == nil || d.Algorithm != bind.MayMerge {
		return s != nil && d.Algorithm == bind.MustMerge
	}
	// A write must see its own table as it was. Assignments to variables count on the order of the rows.
	if s.Distinct || used.references > 1 || used.volatile || used.readsWritten || len(d.Query.OrderBy) > 0 && p.usage.volatile {
		return false
	}
	if len(g.items)+countLeaves(s.From) > maxItems/2 {
		return false
	}
	for i, column := range s.Items {
		if p.usage.isRead(d.First+expr.Slot(i)) && !canInline(column.Expr, s.From, isOuterJoined(g)) {
			return false
		}
	}
	return true
}

// maxInlined bounds the nodes of an expression that merging may copy, since views upon views could double them at each level.
const maxInlined = 200

// canInline reports whether an item can stand in each place that reads it. Under an
// outer join it must also be NULL where its tables have no row.
func canInline(e *expr.Expr, from bind.Source, outerJoined bool) bool {
	if hasSubquery(e) || outerJoined && !isNullWith(e, func(slot expr.Slot) bool { return fills(from, slot) }) {
		return false
	}
	// An item that reads a computed column twice is where such doubling would begin.
	nodes, computed := 0, 0
	for node := range e.All() {
		nodes++
		if node.Op == expr.OpColumn && isComputedBy(from, node.Slot()) {
			computed++
		}
	}
	return nodes <= maxInlined && computed < 2
}

func isOuterJoined(g *graph) bool {
	for ; g.parent != nil; g = g.parent.graph {
		if g.parent.kind == LeftJoin {
			return true
		}
	}
	return false
}

func leavesOf(source bind.Source) []bind.Source {
	if join, ok := source.(*bind.Join); ok {
		return append(leavesOf(join.Left), leavesOf(join.Right)...)
	}
	return []bind.Source{source}
}

func countLeaves(source bind.Source) int { return len(leavesOf(source)) }

// fills reports whether a slot is a column of a table or derived table in a FROM.
func fills(from bind.Source, slot expr.Slot) bool {
	return slices.ContainsFunc(leavesOf(from), func(leaf bind.Source) bool {
		switch s := leaf.(type) {
		case *bind.Table:
			return slot >= s.First && int(slot-s.First) < s.Table.Width()
		case *bind.Derived:
			return slot >= s.First && int(slot-s.First) < len(s.Query.Columns)
		default:
			return false
		}
	})
}

// isComputedBy reports whether a slot is a column of a derived table that might be merged into more than a column.
func isComputedBy(from bind.Source, slot expr.Slot) bool {
	return slices.ContainsFunc(leavesOf(from), func(leaf bind.Source) bool {
		d, ok := leaf.(*bind.Derived)
		if !ok || !fills(d, slot) {
			return false
		}
		s := simpleBlock(d.Query)
		if s == nil {
			return false
		}
		e := s.Items[slot-d.First].Expr
		return e.Op != expr.OpColumn || isComputedBy(s.From, e.Slot())
	})
}

func (p *planner) merge(g *graph, d *bind.Derived) {
	s := simpleBlock(d.Query)
	p.flatten(g, s)
	for i, column := range s.Items {
		p.substitutes[d.First+expr.Slot(i)] = p.substitutes[column.Slot]
	}
	p.merged[d] = true
}

// orderOf returns a block's ORDER BY. As in MySQL, one that has none and reads only a derived table keeps the order of that.
func (p *planner) orderOf(q *bind.Query) []expr.SortKey {
	s := q.Body.(*bind.Select)
	if d, ok := s.From.(*bind.Derived); ok && p.merged[d] && len(q.OrderBy) == 0 && !s.Grouped && !s.Distinct {
		return p.orderOf(d.Query)
	}
	return q.OrderBy
}

// flatten adds a simple block's tables and conditions to a graph, and makes its items substitutes.
func (p *planner) flatten(g *graph, s *bind.Select) {
	p.addSource(g, s.From)
	p.addCondition(g, s.Where)
	for _, column := range s.Items {
		p.substitutes[column.Slot] = p.resolve(column.Expr)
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
