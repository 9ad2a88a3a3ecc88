package plan

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
)

// addSemiJoin makes a join of a conjunct that is [NOT] EXISTS or [NOT] IN, and reports whether it could.
func (p *planner) addSemiJoin(g *graph, e *expr.Expr) bool {
	kind := SemiJoin
	if e.Op == expr.OpNot {
		kind, e = AntiJoin, e.Args[0]
	}
	if e.Op != expr.OpSubquery || p.usage.mentions[e.Index] > 1 || p.usage.isVolatile(e) || len(g.items) == 0 || len(g.items) >= maxItems/2 {
		return false
	}
	subquery := p.plan.Subqueries[e.Index]
	s := simpleBlock(subquery.Query)
	var test *expr.Expr
	if subquery.Kind == bind.Any {
		test = e.Args[0]
	}
	switch {
	case subquery.Kind == bind.Single, test != nil && isInequality(test):
		return false
	case kind == AntiJoin && test != nil && test.Nullable: // NOT IN is not true where the comparison is NULL
		return false
	case s != nil && (test == nil || hasMovableItems(s)) && !p.usage.queries[subquery.Query].readsWritten:
		nested := addNested(g, kind)
		p.flatten(nested, s)
		p.addCondition(nested, test)
	case test != nil:
		nested := addNested(g, kind)
		it := &item{query: subquery.Query}
		p.addLeaf(nested, it, p.newSlots(len(subquery.Query.Columns)))
		input := p.query(subquery.Query, request{kind: InSubquery})
		it.input = planned{p.project(input.node, subquery.Query, it.slots), input.rows, input.cost}
		p.addCondition(nested, readingFrom(test, subquery.Query, it.slots))
	default:
		return false
	}
	return true
}

// isInequality reports whether the test of an ANY is decided by the least and the greatest of its rows.
func isInequality(test *expr.Expr) bool {
	return test.Op >= expr.OpNotEqual && test.Op <= expr.OpGreaterOrEqual
}

func hasMovableItems(s *bind.Select) bool {
	return !slices.ContainsFunc(s.Items, func(item bind.Computed) bool { return !isMovable(item.Expr) })
}

// findLinks lets a semi-join come before its outer side, if only equalities tie the two together. Its rows
// are then made distinct in those, so each row of the outer side still finds at most one.
func (p *planner) findLinks(it *item) {
	g, nested := it.graph, it.nested
	readsOuterSide := func(slots []expr.Slot) bool {
		items, _ := p.itemsOf(g, slots)
		return items&^it.bit != 0
	}
	if slices.ContainsFunc(nested.items, func(inner *item) bool { return readsOuterSide(inner.free) }) {
		return
	}
	var links []Key
	var tied []*condition
	for _, c := range nested.conditions {
		if !readsOuterSide(c.reads) {
			it.untied = append(it.untied, c)
			continue
		}
		if c.implied {
			continue
		}
		key, ok := p.keyOf(c.expr, func(slot expr.Slot) bool { return p.itemOf(nested, slot) != nil })
		if !ok {
			return
		}
		links, tied = append(links, key), append(tied, c)
	}
	it.links = links
	for _, c := range tied {
		link := p.newCondition(g, c.expr)
		link.link = it
		g.conditions = append(g.conditions, link)
	}
}

// keyOf is sidesOf for a condition that must be an equality.
func (p *planner) keyOf(e *expr.Expr, isInner func(expr.Slot) bool) (Key, bool) {
	if e.Op != expr.OpEqual && e.Op != expr.OpNullSafeEqual || p.usage.isVolatile(e) {
		return Key{}, false
	}
	return p.sidesOf(e, isInner)
}

// sidesOf splits a comparison into a side that reads only inner slots and a side that reads none of them.
func (p *planner) sidesOf(e *expr.Expr, isInner func(expr.Slot) bool) (Key, bool) {
	for side, build := range e.Args {
		probe := e.Args[1-side]
		inner := p.reads(build)
		onlyInner := len(inner) > 0 && !slices.ContainsFunc(inner, func(slot expr.Slot) bool { return !isInner(slot) })
		if onlyInner && !slices.ContainsFunc(p.reads(probe), isInner) {
			return Key{Build: build, Probe: probe, Order: e.Order, NullSafe: e.Op == expr.OpNullSafeEqual}, true
		}
	}
	return Key{}, false
}
