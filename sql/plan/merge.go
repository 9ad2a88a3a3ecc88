package plan

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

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
		e := p.substitutes[column.Slot]
		// A view that is written to is merged even where canInline would have refused.
		if d.Algorithm == bind.MustMerge && isOuterJoined(g) && !isNullWith(column.Expr, func(slot expr.Slot) bool { return fills(s.From, slot) }) {
			e = p.nullUnlessMatched(e, s.From)
		}
		p.substitutes[d.First+expr.Slot(i)] = e
	}
	p.merged[d] = true
}

// keptTable returns a stored table that has a row in each row of a FROM that was merged, or nil.
func (p *planner) keptTable(from bind.Source) *bind.Table {
	switch s := from.(type) {
	case *bind.Table:
		return s
	case *bind.Join:
		if t := p.keptTable(s.Left); t != nil || s.Outer {
			return t
		}
		return p.keptTable(s.Right)
	case *bind.Derived:
		if p.merged[s] {
			return p.keptTable(simpleBlock(s.Query).From)
		}
	}
	return nil
}

// nullUnlessMatched makes an expression NULL where an outer join has found no row of a merged FROM, which the clustered key of one of its tables tells.
func (p *planner) nullUnlessMatched(e *expr.Expr, from bind.Source) *expr.Expr {
	t := p.keptTable(from)
	if t == nil {
		p.fail(sqlerr.Unsupported("writing to this view on the inner side of an outer join"))
		return e
	}
	ix := t.Table.Indexes[0]
	key := expr.NewColumn(t.First+expr.Slot(ix.Columns[0]), t.Alias+"."+ix.Name, types.Type{}, true)
	evaluate := func(c *expr.Context, e *expr.Expr) (types.Value, error) {
		if key, err := e.Args[0].Eval(c); err != nil || key.IsNull() {
			return types.Null, err
		}
		return e.Args[1].Eval(c)
	}
	return &expr.Expr{Op: expr.OpCall, Name: "if_matched", Type: e.Type, Nullable: true, Volatility: max(e.Volatility, expr.PerRow), Args: []*expr.Expr{key, e}, Evaluate: evaluate}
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
