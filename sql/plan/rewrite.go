package plan

import (
	"slices"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// rewrite readies a graph, and those nested in it, for their items to be put in order.
func (p *planner) rewrite(g *graph) {
	for _, e := range g.pending {
		g.pending = append(g.pending, commonTerms(e)...)
	}
	p.simplifyOuterJoins(g)
	p.number(g)
	for _, e := range g.pending {
		g.conditions = append(g.conditions, p.newCondition(g, e))
	}
	if len(g.items) > 1 {
		p.propagateEqualities(g)
	}
	for _, it := range g.items {
		switch {
		case it.nested != nil:
			p.rewrite(it.nested)
			it.free = p.freeOf(it.nested)
		case it.table == nil:
			p.planLeaf(it)
		}
		it.requires, _ = p.itemsOf(g, it.free)
	}
	for _, it := range g.items {
		if it.nested != nil && it.kind == SemiJoin {
			p.findLinks(it)
		}
	}
}

func (p *planner) newCondition(g *graph, e *expr.Expr) *condition {
	p.fail(p.Context.Budget.Check())
	c := &condition{expr: e, reads: p.reads(e), volatile: p.usage.isVolatile(e)}
	c.needs, c.outside = p.itemsOf(g, c.reads)
	return c
}

// freeOf returns the slots that a graph reads and does not fill.
func (p *planner) freeOf(g *graph) []expr.Slot {
	free := slotSet{}
	for _, c := range g.conditions {
		free.add(c.reads...)
	}
	for _, it := range g.items {
		free.add(it.free...)
	}
	return slices.DeleteFunc(free.sorted(), func(slot expr.Slot) bool { return p.itemOf(g, slot) != nil })
}

// commonTerms returns the conjuncts that every branch of an OR has. They can then join tables, which the OR cannot.
func commonTerms(e *expr.Expr) []*expr.Expr {
	const mostTerms = 64
	if e.Op != expr.OpOr || len(conjunctsOf(e.Args[0])) > mostTerms {
		return nil
	}
	common := slices.DeleteFunc(slices.Clone(conjunctsOf(e.Args[0])), func(term *expr.Expr) bool { return !isMovable(term) })
	for i := 1; i < len(e.Args) && len(common) > 0; i++ {
		common = slices.DeleteFunc(common, func(term *expr.Expr) bool {
			return !slices.ContainsFunc(conjunctsOf(e.Args[i]), func(other *expr.Expr) bool { return identical(term, other) })
		})
	}
	return common
}

func conjunctsOf(e *expr.Expr) []*expr.Expr {
	if e.Op == expr.OpAnd {
		return e.Args
	}
	return []*expr.Expr{e}
}

// identical reports whether two expressions are the same whatever values the parameters have.
func identical(x, y *expr.Expr) bool {
	switch {
	case x.Op != y.Op || x.Index != y.Index:
		return false
	case x.Op == expr.OpColumn || x.Op == expr.OpParameter || x.Op == expr.OpLocal:
		return true
	case x.Name != y.Name || x.Type != y.Type || x.Order != y.Order || !x.Value.Identical(y.Value):
		return false
	}
	return slices.EqualFunc(x.Args, y.Args, identical) ||
		x.Op == expr.OpEqual && identical(x.Args[0], y.Args[1]) && identical(x.Args[1], y.Args[0])
}

// simplifyOuterJoins makes an inner join of each outer one whose rows of NULLs a condition would drop.
func (p *planner) simplifyOuterJoins(g *graph) {
	for i := len(g.items) - 1; i >= 0; i-- {
		it := g.items[i]
		if it.nested == nil || it.kind != LeftJoin {
			continue
		}
		isInner := func(slot expr.Slot) bool { return p.itemOf(g, slot) == it }
		if !slices.ContainsFunc(g.pending, func(e *expr.Expr) bool { return rejectsNulls(e, isInner) }) {
			continue
		}
		for _, inner := range it.nested.items {
			inner.graph = g
		}
		g.items = slices.Replace(g.items, i, i+1, it.nested.items...)
		g.pending = append(g.pending, it.nested.pending...)
		i = len(g.items) // its ON may do the same for any other
	}
}

// rejectsNulls reports whether a condition cannot be true while some slots are all NULL.
func rejectsNulls(e *expr.Expr, isNull func(expr.Slot) bool) bool {
	rejects := func(arg *expr.Expr) bool { return rejectsNulls(arg, isNull) }
	switch {
	case e.Op == expr.OpAnd:
		return slices.ContainsFunc(e.Args, rejects)
	case e.Op == expr.OpOr:
		return !slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return !rejects(arg) })
	case e.Op == expr.OpNot && e.Args[0].Op == expr.OpIsNull:
		return isNullWith(e.Args[0].Args[0], isNull)
	default:
		return isNullWith(e, isNull)
	}
}

// isNullWith reports whether an expression must be NULL while some slots are.
func isNullWith(e *expr.Expr, isNull func(expr.Slot) bool) bool {
	switch e.Op {
	case expr.OpColumn:
		return isNull(e.Slot())
	case expr.OpIn, expr.OpBetween:
		return isNullWith(e.Args[0], isNull)
	default:
		return e.NullOnNull && slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return isNullWith(arg, isNull) })
	}
}

// maxImplied bounds the conditions that propagateEqualities adds.
const maxImplied = 64

// propagateEqualities adds, for a = b, a copy with b in place of a of each comparison of a. So a
// constant reaches the index of every table that is joined on it, and a = b = c can join a with c.
func (p *planner) propagateEqualities(g *graph) {
	written := len(g.conditions)
	if written > maxImplied*maxImplied {
		return
	}
	var equalities []*expr.Expr
	for _, c := range g.conditions {
		if isColumnEquality(c.expr) {
			equalities = append(equalities, c.expr)
		}
	}
	for i := 0; i < len(g.conditions) && len(g.conditions) < written+maxImplied; i++ {
		for _, equality := range equalities[:min(len(equalities), maxImplied)] {
			for side, from := range equality.Args {
				p.addImplied(g, g.conditions[i].expr, from, equality.Args[1-side], equality.Order)
			}
		}
	}
}

// isColumnEquality reports whether a condition makes two columns interchangeable in comparisons.
func isColumnEquality(e *expr.Expr) bool {
	if e.Op != expr.OpEqual || e.Args[0].Op != expr.OpColumn || e.Args[1].Op != expr.OpColumn {
		return false
	}
	x, y := e.Args[0].Type, e.Args[1].Type
	return x.Kind() == y.Kind() && types.OrderOf(x) == e.Order && types.OrderOf(y) == e.Order &&
		(x.IsInteger() && y.IsInteger() || x.IsString() && y.IsString() || x.Base == y.Base && x.IsTemporal())
}

// addImplied adds a comparison with one column in place of another, if that tells an index something new.
func (p *planner) addImplied(g *graph, e, from, to *expr.Expr, order types.Order) {
	isComparison := e.Op >= expr.OpEqual && e.Op <= expr.OpIn && e.Op != expr.OpNotEqual
	if !isComparison || e.Order != order || !isMovable(e) || !p.isIndexed(to) {
		return
	}
	at := slices.IndexFunc(e.Args[:2], func(arg *expr.Expr) bool { return identical(arg, from) })
	if at < 0 || at > 0 && e.Op >= expr.OpBetween {
		return
	}
	implied := *e
	implied.Args = slices.Clone(e.Args)
	implied.Args[at] = to
	c := p.newCondition(g, &implied)
	sameTable := implied.Args[1-at].Op == expr.OpColumn && p.owners[implied.Args[1-at].Index] == p.owners[to.Index]
	if !sameTable && !slices.ContainsFunc(g.conditions, func(known *condition) bool { return identical(known.expr, c.expr) }) {
		c.implied = true
		g.conditions = append(g.conditions, c)
	}
}

// isIndexed reports whether a column is part of an index, or of a derived table, which may have one inside.
func (p *planner) isIndexed(column *expr.Expr) bool {
	it := p.owners[column.Index]
	if it == nil || it.table == nil {
		return it != nil
	}
	for _, ix := range it.table.Table.Declared() {
		if slices.Contains(ix.Columns, int(column.Slot()-it.table.First)) {
			return true
		}
	}
	return false
}
