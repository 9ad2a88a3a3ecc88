package plan

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
)

// manyLoops is how often a correlated subquery is taken to run for each run of its outer query.
const manyLoops = 100

// subplan returns the plan of the subquery that a node names.
func (p *planner) subplan(e *expr.Expr) *Subplan {
	if known := p.plan.Subplans[e.Index]; known != nil {
		return known
	}
	subquery := p.plan.Subqueries[e.Index]
	q := subquery.Query
	sub := &Subplan{Kind: subquery.Kind, Volatile: p.usage.isVolatile(e)}
	p.plan.Subplans[e.Index] = sub
	loops, first := p.loops, p.blocks+1
	p.loops *= manyLoops
	defer func() { p.loops = loops }()

	s := simpleBlock(q)
	switch {
	case subquery.Kind == bind.Exists:
		sub.Root = p.query(q, request{kind: InSubquery}).node
	case subquery.Kind == bind.Any && s != nil && !e.Args[0].Nullable && !isInequality(e.Args[0]) && hasMovableItems(s) && isMovable(e.Args[0]):
		// With no NULL to tell from false, the test can join the WHERE, and an index can serve it.
		sub.Kind, sub.Root = bind.Exists, p.query(q, request{kind: InSubquery, where: e.Args[0]}).node
	default:
		sub.Columns = p.newSlots(len(q.Columns))
		sub.Root = p.project(p.query(q, request{kind: InSubquery}).node, q, sub.Columns)
		sub.Test = p.resolve(readingFrom(e.Args[0], q, sub.Columns))
	}
	if sub.Kind == bind.Any && !p.usage.queries[q].volatile && len(p.free(sub.Root, sub.Columns)) == 0 {
		p.hashSubquery(sub)
	}
	sub.Free = p.free(sub.Root, nil, sub.Test)
	if len(sub.Free) > 0 {
		markCorrelated(sub.Root, first)
	}
	return sub
}

// hashSubquery keeps the rows of an uncorrelated ANY, hashed if it is an IN.
func (p *planner) hashSubquery(sub *Subplan) {
	lookup := &Lookup{Over: Over{sub.Root}, defines: sub.Columns}
	sub.Root = lookup
	isInner := func(slot expr.Slot) bool { return slices.Contains(sub.Columns, slot) }
	if isInequality(sub.Test) {
		if key, ok := p.sidesOf(sub.Test, isInner); ok {
			lookup.Extremes = &key
		}
		return
	}
	var keys []Key
	for _, e := range conjunctsOf(sub.Test) {
		key, ok := p.keyOf(e, isInner)
		if !ok || key.NullSafe {
			return
		}
		keys = append(keys, key)
	}
	lookup.Keys, lookup.NullAware, sub.MatchesFirst = keys, true, true
}

func markCorrelated(node Node, id int) {
	if scan, ok := node.(*Scan); ok && scan.Block.ID == id {
		scan.Block.Correlated = true
	}
	for _, input := range node.Inputs() {
		if _, shared := node.(*SharedScan); !shared {
			markCorrelated(input, id)
		}
	}
}
