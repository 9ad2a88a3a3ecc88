package plan

import (
	"math"
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/plan/access"
)

// A goal is what the rest of a block would like of its join.
type goal struct {
	order []expr.SortKey
	// optional says that rows in another order cost no sort.
	optional bool
	// limit is set if, in that order, its rows are all that will be read.
	limit *Limit
}

// join plans a block's graph. It also returns the first scan, if that may give the goal's order.
func (p *planner) join(g *graph, aim goal) (planned, *Scan) {
	if aim.limit != nil && aim.limit.CountAll {
		aim.limit = nil
	}
	var o *joinOrder
	dilution := 1.0
	if len(g.items) == 1 && g.items[0].table != nil && p.usage.sources == 1 && p.loops == 1 {
		// There is nothing to weigh: the index is chosen at each execution.
		only := step{item: g.items[0], conditions: conditionsAt(g.conditions, g.items[0], 0)}
		o = &joinOrder{graph: g, conditions: g.conditions, steps: []step{only}, loops: 1, rows: guessedRows}
	} else {
		o, dilution = p.orderFor(g, aim)
	}
	node, first := p.build(o, aim)
	if first != nil {
		first.Dilution = dilution
	}
	return planned{node, max(o.rows/o.loops, 1), o.cost / o.loops}, first
}

// orderFor weighs the cheapest order, and a sort after it, against those that begin with
// a table which gives the goal's order, and so can stop at its limit.
func (p *planner) orderFor(g *graph, aim goal) (best *joinOrder, dilution float64) {
	best, dilution = p.order(g, g.conditions, p.loops, nil), 1
	wanted := p.Wanted(aim.limit)
	if len(g.items) < 2 || math.IsInf(wanted, 1) && (len(aim.order) == 0 || aim.optional) {
		return best, dilution
	}
	rows, bestCost := max(best.rows/best.loops, 1), best.cost
	if len(aim.order) > 0 && !aim.optional {
		bestCost += best.loops * sortCost(rows)
	}
	for _, it := range g.items {
		first, ok := p.orderedStart(it, aim, min(wanted/rows, 1))
		if !ok {
			continue
		}
		if o := p.order(g, g.conditions, p.loops, &first); o.cost < bestCost {
			o.rows = min(rows, wanted) * o.loops
			best, bestCost, dilution = o, o.cost, max(it.alone.rows/rows, 1)
		}
	}
	return best, dilution
}

// orderedStart returns a first step that reads a share of a table in the goal's order, if an index gives that.
func (p *planner) orderedStart(it *item, aim goal, share float64) (step, bool) {
	if it.table == nil {
		return step{}, false
	}
	columns, ok := sortColumns(it.table, aim.order)
	conditions := conditionsAt(it.graph.conditions, it, 0)
	if !ok || p.lookupOf(it, conditions) != nil {
		return step{}, false
	}
	search := access.NewSearch(it.table, expressionsIn(conditions), p.knownBefore(it), columns)
	if !search.CanOrder() {
		return step{}, false
	}
	alone := p.aloneOf(it)
	cost := alone.cost
	if len(columns) > 0 && !search.OrdersItsRanges() {
		cost = alone.total * (1 + descentCost)
	}
	return step{item: it, conditions: conditions, before: p.loops, rows: max(p.loops*alone.rows*share, 1), cost: p.loops * (descentCost + cost*share)}, true
}

func expressionsIn(conditions []*condition) []*expr.Expr {
	all := make([]*expr.Expr, len(conditions))
	for i, c := range conditions {
		all[i] = c.expr
	}
	return all
}

// split parts conditions by a test.
func split(conditions []*condition, test func(*condition) bool) (passing, others []*condition) {
	for _, c := range conditions {
		if test(c) {
			passing = append(passing, c)
		} else {
			others = append(others, c)
		}
	}
	return passing, others
}

func filtered(input Node, conditions []*condition) Node {
	if len(conditions) == 0 {
		return input
	}
	return &Filter{Over{input}, expressionsIn(conditions)}
}

// build makes the nodes of an order, and returns its first scan if that was asked for the goal's order.
func (p *planner) build(o *joinOrder, aim goal) (node Node, first *Scan) {
	for i := range o.steps {
		s := &o.steps[i]
		var inner Node
		if i == 0 && s.item.table != nil && s.method != hashed {
			inner, first = p.firstScan(s, aim)
		} else {
			inner = p.buildStep(s)
		}
		kind := InnerJoin
		if s.item.nested != nil && s.method != driving {
			kind = s.item.kind
		}
		switch {
		case node != nil:
			node = &Join{Kind: kind, Outer: node, Inner: inner, unique: kind == LeftJoin && p.isUnique(s.item.nested)}
		case kind != InnerJoin:
			node = &Join{Kind: kind, Outer: &OneRow{}, Inner: inner}
		default:
			node = inner
		}
		if s.item.nested != nil {
			node = filtered(node, s.conditions)
		}
	}
	if node == nil {
		node = &OneRow{Block: p.block}
	}
	last, others := split(o.conditions, func(c *condition) bool { return c.volatile })
	if constant, _ := split(others, func(c *condition) bool { return c.needs == 0 }); constant != nil {
		node = &Guard{Over{node}, expressionsIn(constant)}
	}
	return filtered(node, last), first
}

// isUnique reports whether a nested graph is a plain read of one row by a unique key.
func (p *planner) isUnique(g *graph) bool {
	it := g.items[0]
	if len(g.items) > 1 || it.table == nil || it.table.Locking != bind.PlainRead || slices.ContainsFunc(g.conditions, func(c *condition) bool { return c.volatile }) {
		return false
	}
	return access.NewSearch(it.table, expressionsIn(g.conditions), p.knownBefore(it), nil).FindsAtMostOneRow()
}

func (p *planner) firstScan(s *step, aim goal) (_ Node, ordered *Scan) {
	columns, gives := sortColumns(s.item.table, aim.order)
	scan := p.scanFor(s, s.conditions, columns)
	if !gives {
		return scan, nil
	}
	scan.Limit = aim.limit
	return scan, scan
}

func (p *planner) buildStep(s *step) Node {
	it := s.item
	switch {
	case s.method == driving:
		input, _ := p.build(s.nested, goal{})
		distinct := &Distinct{Over: Over{input}}
		for _, link := range it.links {
			distinct.Keys, distinct.Orders = append(distinct.Keys, link.Build), append(distinct.Orders, link.Order)
		}
		return distinct
	case it.nested != nil:
		input, _ := p.build(s.nested, goal{})
		return input
	case s.method == hashed:
		return p.buildLookup(s)
	case s.method == lateral:
		return filtered(s.lateral, s.conditions)
	case it.table == nil:
		return filtered(it.input.node, s.conditions)
	}
	scan := p.scanFor(s, s.conditions, nil)
	if s.lookup != nil && s.lookup.Path != nil {
		scan.Search.Keep(s.lookup.Path.Index)
	}
	return scan
}

// fewRows is the estimate of a join's outer side up to which it may well be one row.
const fewRows = 2

func (p *planner) buildLookup(s *step) Node {
	it := s.item
	own, others := split(s.conditions, func(c *condition) bool { return isOwn(it, c) })
	lookup := &Lookup{defines: it.slots}
	if it.table != nil {
		lookup.Input, lookup.Lazy = p.scanFor(s, own, nil), s.before <= fewRows*p.loops
	} else {
		lookup.Input = filtered(it.input.node, own)
	}
	var rest []*condition
	for _, c := range others {
		key, isKey := p.keyFor(it, c)
		if isKey {
			lookup.Keys = append(lookup.Keys, key)
		}
		if !isKey || lookup.Lazy {
			rest = append(rest, c)
		}
	}
	return filtered(lookup, rest)
}

func (p *planner) scanFor(s *step, conditions []*condition, order []access.SortColumn) *Scan {
	scan := p.scan(s.item, conditions, order)
	if scan.Lookup = s.lookup; s.lookup != nil && s.repeats {
		scan.Search.Repeat()
	}
	if alone := s.item.alone; alone != nil && s.lookup == nil {
		// A table that is read whole costs far more than a look at its size.
		alone.fragile = alone.fragile || !alone.search.UsesKey()
		scan.Filtered = min(alone.rows/max(alone.read, 1), 1)
	}
	return scan
}

// scan returns a read of a table. The search may also use the hints, which are never evaluated.
func (p *planner) scan(it *item, conditions []*condition, order []access.SortColumn, hints ...*expr.Expr) *Scan {
	t := it.table
	scan := &Scan{
		Block: p.block, Table: t, Conditions: expressionsIn(conditions), Dilution: 1, Filtered: 1,
		SeesWrites: p.usage.written[t.Table.Store.ID] || p.plan.CallsPrograms,
	}
	scan.Search = access.NewSearch(t, append(hints, scan.Conditions...), p.knownBefore(it), order)
	scan.OnEntry = make([][]*expr.Expr, len(t.Table.Indexes))
	for _, path := range scan.Search.Paths {
		if path.Index.Position > 0 && path.Bounded > 0 {
			scan.OnEntry[path.Index.Position] = p.entryConditions(it, path, conditions)
		}
	}
	return scan
}

// knownBefore returns a test of whether an expression has its value before an item is read.
func (p *planner) knownBefore(it *item) func(*expr.Expr) bool {
	return func(e *expr.Expr) bool {
		return e.Volatility < expr.PerRow ||
			!p.usage.isVolatile(e) && !slices.ContainsFunc(p.reads(e), func(slot expr.Slot) bool { return p.owners[slot] == it })
	}
}

// entryConditions returns those that an index's entry decides, or nil if its ranges have decided them all.
func (p *planner) entryConditions(it *item, path *access.Path, conditions []*condition) (onEntry []*expr.Expr) {
	ix, telling := path.Index, false
	for _, c := range conditions {
		inEntry, beyondFirst := isMovable(c.expr), false
		for _, slot := range c.reads {
			if column := int(slot - it.table.First); p.owners[slot] == it {
				inEntry = inEntry && ix.Covers(column) && slices.Contains(ix.Columns, column)
				beyondFirst = beyondFirst || column != ix.Columns[0]
			}
		}
		if inEntry {
			onEntry, telling = append(onEntry, c.expr), telling || beyondFirst
		}
	}
	if !telling {
		return nil
	}
	return onEntry
}
