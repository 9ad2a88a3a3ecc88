package query

import (
	"math/bits"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/legacy/adapter/syntax"
)

// An itemSet has a bit for each item of a region.
type itemSet uint64

const mostItems = 64

func (s itemSet) within(other itemSet) bool { return s&^other == 0 }

// An item is a table, a derived table, or the whole right side of a LEFT JOIN.
type item struct {
	node    sql.Node
	columns layout
	bit     itemSet
	// optional is set for the right side of a LEFT JOIN, and on is its condition.
	optional bool
	on       []term
	// matched is set for the subquery of an IN, to the items that it is compared
	// with. It must not multiply their rows.
	matched itemSet
	// needs are the items that must come before it, and lateral says that the node itself reads them.
	needs   itemSet
	lateral bool

	links []link
	estimate
}

// A term is a condition that is joined to others by AND.
type term struct {
	sql.Expression
	items itemSet
}

// A region is a FROM and its WHERE, as items that can be joined in any order that their needs allow.
type region struct {
	*planning
	items  []*item
	terms  []term
	wanted demand
}

func (p *planning) region(node sql.Node, wanted demand) planned {
	r := &region{planning: p, wanted: wanted}
	if r.gather(node); p.err != nil {
		return planned{node: node}
	}
	if !p.writing || len(r.items) > 1 {
		r.joinSubqueries()
	}
	r.relate()
	return r.assemble(r.order())
}

func (r *region) split(condition sql.Expression) (terms []term) {
	if condition == nil {
		return nil
	}
	r.wanted = r.wanted.with(r.ctx, []sql.Expression{condition})
	for _, e := range expression.SplitConjunction(r.ctx, condition) {
		terms = append(terms, term{Expression: e})
	}
	return terms
}

func (r *region) add(node sql.Node) *item {
	if len(r.items) == mostItems {
		r.fail(syntax.Unsupported("so many tables in one join"))
	}
	it := &item{node: node, columns: layoutOf(r.ctx, node), bit: 1 << len(r.items)}
	r.items = append(r.items, it)
	return it
}

func (r *region) gather(node sql.Node) {
	switch n := node.(type) {
	case *plan.Filter:
		r.terms = append(r.terms, r.split(n.Expression)...)
		r.gather(n.Child)
	case *plan.JoinNode:
		switch {
		case n.Op.IsFullOuter():
			r.fail(syntax.Unsupported("FULL JOIN"))
		case (n.Op.IsLeftOuter() || n.Op == plan.JoinTypeLateralLeft) && !r.rejectsNulls(layoutOf(r.ctx, n.Right())):
			r.gather(n.Left())
			right := r.add(n.Right())
			right.optional, right.on = true, r.split(n.Filter)
		default:
			r.terms = append(r.terms, r.split(n.Filter)...)
			r.gather(n.Left())
			r.gather(n.Right())
		}
	default:
		r.add(node)
	}
}

// rejectsNulls reports whether a term so far drops every row in which some columns are all NULL.
func (r *region) rejectsNulls(columns layout) bool {
	isOne := func(e sql.Expression) bool {
		field, ok := e.(*expression.GetField)
		return ok && columns.find(field) >= 0
	}
	return slices.ContainsFunc(r.terms, func(t term) bool {
		switch e := t.Expression.(type) {
		case *expression.InTuple, *expression.Like, *plan.InSubquery:
			return isOne(e.Children()[0])
		default:
			_, compares := relationOf(e)
			return compares && slices.ContainsFunc(e.Children(), isOne)
		}
	})
}

// joinSubqueries makes an item of each term `column IN (SELECT ...)`, so that either side can be searched.
func (r *region) joinSubqueries() {
	for i, t := range r.terms {
		in, ok := t.Expression.(*plan.InSubquery)
		if !ok || len(r.items) == mostItems {
			continue
		}
		field, isField := in.LeftChild.(*expression.GetField)
		query := subqueryOf(in)
		if !isField || query == nil || query.Volatile() || r.itemsOf(field) == 0 || len(query.Query.Schema(r.ctx)) != 1 {
			continue
		}
		selected := query.Query.Schema(r.ctx)[0]
		value := expression.NewGetFieldWithTable(int(r.lastID), 0, selected.Type, "", subqueryName, selected.Name, true)
		if !keepsDistinct(r.ctx, field, value) {
			continue
		}
		r.lastID--
		it := r.add(plan.NewSubqueryAlias(subqueryName, "", r.checked(query.Query)).WithColumns(sql.NewColSet(value.Id())))
		it.matched, r.terms[i].Expression = r.itemsOf(field), expression.NewEquals(field, value)
	}
}

const subqueryName = "<subquery>"

func (r *region) ownerOf(field *expression.GetField) itemSet {
	for _, it := range r.items {
		if it.columns.find(field) >= 0 {
			return it.bit
		}
	}
	return 0
}

func (r *region) itemsOf(e sql.Expression) (items itemSet) {
	eachField(r.ctx, e, func(field *expression.GetField) { items |= r.ownerOf(field) })
	return items
}

// relate finds which items each term and each item reads.
func (r *region) relate() {
	for i, t := range r.terms {
		if r.terms[i].items = r.itemsOf(t.Expression); !isSteady(r.ctx, t.Expression) && r.terms[i].items == 0 {
			r.terms[i].items = 1<<len(r.items) - 1 // it is asked anew for each joined row
		}
	}
	for _, it := range r.items {
		if len(r.items) > 1 {
			eachFieldIn(r.ctx, it.node, func(field *expression.GetField) {
				if owner := r.ownerOf(field) &^ it.bit; owner != 0 {
					it.needs, it.lateral = it.needs|owner, true
					r.wanted = r.wanted.with(r.ctx, []sql.Expression{field})
				}
			})
		}
		for i, t := range it.on {
			it.on[i].items = r.itemsOf(t.Expression)
			it.needs |= it.on[i].items &^ it.bit
		}
		r.survey(it)
	}
}

// termsOf returns the terms that can restrict what is read of an item.
func (r *region) termsOf(it *item) []term {
	if it.optional {
		return it.on
	}
	return slices.DeleteFunc(slices.Clone(r.terms), func(t term) bool { return t.items&it.bit == 0 && t.items != 0 })
}

// assemble joins the items in an order, with each term applied as early as it can be.
func (r *region) assemble(order []*item) (out planned) {
	var placed itemSet
	take := func() (ready []sql.Expression) {
		r.terms = slices.DeleteFunc(r.terms, func(t term) bool {
			if t.items.within(placed) {
				ready = append(ready, t.Expression)
			}
			return t.items.within(placed)
		})
		return ready
	}
	for _, it := range order {
		way := r.approach(it, placed)
		var conditions []sql.Expression
		for _, t := range it.on {
			conditions = append(conditions, t.Expression)
		}
		if placed |= it.bit; !it.optional {
			conditions = take()
		}
		if bits.OnesCount64(uint64(placed)) == 1 {
			out = r.source(it, way, conditions)
			continue
		}
		row := &scope{columns: out.columns}
		r.enter(row)
		right := r.source(it, way, conditions)
		r.leave()
		join := &Join{left: out.node, right: right.node, bindings: row.bindings, optional: it.optional, rightWidth: len(right.columns)}
		out = r.filter(planned{join, slices.Concat(out.columns, right.columns)}, take())
	}
	return out
}

func (p *planning) filter(child planned, conditions []sql.Expression) planned {
	if len(conditions) == 0 {
		return child
	}
	return planned{plan.NewFilter(p.ctx, p.condition(conditions, child.columns), child.node), child.columns}
}

// condition resolves terms, and has long lists of constants searched by their hashes.
func (p *planning) condition(terms []sql.Expression, columns layout) sql.Expression {
	resolved := p.resolve(expression.JoinAnd(terms...), scope{columns: columns})
	return p.apply(p.rules["applyHashIn"], plan.NewFilter(p.ctx, resolved, plan.NewResolvedDualTable())).(*plan.Filter).Expression
}
