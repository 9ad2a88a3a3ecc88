package plan

import (
	"maps"
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
)

type slotSet map[expr.Slot]struct{}

func (s slotSet) add(slots ...expr.Slot) {
	for _, slot := range slots {
		s[slot] = struct{}{}
	}
}

// take removes a slot, and reports whether it was there.
func (s slotSet) take(slot expr.Slot) bool {
	_, there := s[slot]
	delete(s, slot)
	return there
}

func (s slotSet) sorted() []expr.Slot { return slices.Sorted(maps.Keys(s)) }

func slotsFrom(first expr.Slot, count int) []expr.Slot {
	slots := make([]expr.Slot, count)
	for i := range slots {
		slots[i] = first + expr.Slot(i)
	}
	return slots
}

// resolve returns an expression with every slot that has a substitute replaced by that.
func (p *planner) resolve(e *expr.Expr) *expr.Expr {
	if e == nil {
		return nil
	}
	return e.Replace(p.substitute)
}

func (p *planner) substitute(e *expr.Expr) *expr.Expr {
	if e.Op != expr.OpColumn {
		return nil
	}
	other := p.substitutes[e.Index]
	if other != nil && e.Nullable && !other.Nullable { // it is read through an outer join
		nullable := *other
		nullable.Nullable = true
		return &nullable
	}
	return other
}

func (p *planner) resolveAll(all []*expr.Expr) []*expr.Expr {
	resolved := make([]*expr.Expr, len(all))
	for i, e := range all {
		resolved[i] = p.resolve(e)
	}
	return resolved
}

func (p *planner) resolveKeys(keys []expr.SortKey) []expr.SortKey {
	resolved := slices.Clone(keys)
	for i := range resolved {
		resolved[i].Expr = p.resolve(keys[i].Expr)
	}
	return resolved
}

// need adds the slots that some expressions read, themselves or through their subqueries, which it plans.
func (p *planner) need(live slotSet, all ...*expr.Expr) {
	for _, e := range all {
		switch {
		case e == nil || e.Volatility < expr.PerRow:
		case e.Op == expr.OpColumn:
			live.add(e.Slot())
		case e.Op == expr.OpSubquery:
			live.add(p.subplan(e).Free...)
		default:
			p.need(live, e.Args...)
		}
	}
}

// reads returns the slots that an expression reads.
func (p *planner) reads(e *expr.Expr) []expr.Slot {
	switch {
	case e.Volatility < expr.PerRow:
		return nil
	case e.Op == expr.OpColumn:
		return []expr.Slot{e.Slot()}
	}
	live := slotSet{}
	p.need(live, e)
	return live.sorted()
}

// project computes a planned query's columns into slots.
func (p *planner) project(input Node, q *bind.Query, slots []expr.Slot) Node {
	items := make([]bind.Computed, len(slots))
	for i := range q.Columns {
		items[i] = bind.Computed{Slot: slots[i], Expr: p.resolve(readOf(&q.Columns[i]))}
	}
	return &Project{Over{input}, items}
}

// readingFrom restates an expression of a query's columns in the slots that they are projected into.
func readingFrom(e *expr.Expr, q *bind.Query, slots []expr.Slot) *expr.Expr {
	columns := make([]bind.Computed, len(slots))
	for i, c := range q.Columns {
		columns[i] = bind.Computed{Slot: c.Slot, Expr: expr.NewColumn(slots[i], c.Name, c.Type, c.Nullable)}
	}
	return inline(e, columns)
}

func (p *planner) newSlots(count int) []expr.Slot {
	slots := make([]expr.Slot, count)
	for i := range slots {
		slots[i] = p.newSlot()
	}
	return slots
}
