package plan

import (
	"math"
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/plan/access"
	"redoubt/sql/types"
)

// A request is what the consumer of a query asks of its plan.
type request struct {
	kind BlockKind
	// pushed are conditions on the query's columns. The consumer tests them too, so any may be left out.
	pushed []*expr.Expr
	// where is a condition that a simple block must add to its WHERE. It may read the query's columns.
	where    *expr.Expr
	countAll bool
}

// A planned is a node with guesses at its rows, and at the cost of running it once.
type planned struct {
	node       Node
	rows, cost float64
}

// query plans a query. Afterwards resolve gives the expression of each of its columns,
// which the consumer must evaluate at most once for each row.
func (p *planner) query(q *bind.Query, r request) planned {
	p.step()
	if p.err != nil {
		return planned{node: &OneRow{}}
	}
	var limit *Limit
	if q.Limit != nil || q.Offset != nil {
		limit, r.pushed = &Limit{Count: q.Limit, Offset: q.Offset, CountAll: r.countAll}, nil
	}
	var result planned
	if body, ok := q.Body.(*bind.SetOperation); ok {
		result = p.sorted(p.setOperation(q, body, r), p.resolveKeys(q.OrderBy), nil, limit)
	} else {
		result = p.inBlock(r.kind, func() planned { return p.body(q, r, limit) })
	}
	if limit != nil {
		limit.Input = result.node
		result.node, result.rows = limit, min(result.rows, p.Wanted(limit))
	}
	return result
}

func (p *planner) inBlock(kind BlockKind, plan func() planned) planned {
	outer := p.block
	defer func() { p.block = outer }()
	p.blocks++
	p.block = &Block{ID: p.blocks, Kind: kind}
	return plan()
}

func (p *planner) body(q *bind.Query, r request, limit *Limit) planned {
	values, ok := q.Body.(*bind.Values)
	if !ok {
		return p.selection(q, r, limit)
	}
	node := &Values{Block: p.block, Slots: slotsOf(q)}
	for _, row := range values.Rows {
		node.Rows = append(node.Rows, p.resolveAll(row))
	}
	rows := float64(len(node.Rows))
	return p.sorted(planned{node, rows, rows}, p.resolveKeys(q.OrderBy), nil, limit)
}

func slotsOf(q *bind.Query) []expr.Slot {
	slots := make([]expr.Slot, len(q.Columns))
	for i, c := range q.Columns {
		slots[i] = c.Slot
	}
	return slots
}

// Wanted returns how many rows a limit, which may be nil, reads with the present values.
func (p Estimator) Wanted(limit *Limit) float64 {
	if limit == nil || limit.Count == nil || limit.CountAll {
		return math.Inf(1)
	}
	var rows float64
	for _, e := range []*expr.Expr{limit.Count, limit.Offset} {
		if e != nil && e.Volatility < expr.PerRow {
			v, _ := e.Eval(p.Context) // the execution reports a failure
			rows += float64(v.Uint())
		}
	}
	return rows
}

func (p *planner) selection(q *bind.Query, r request, limit *Limit) planned {
	s := q.Body.(*bind.Select)
	g := &graph{}
	p.addSource(g, s.From)
	p.addCondition(g, s.Where)
	for _, condition := range r.pushed {
		p.addCondition(g, p.belowBlock(s, condition))
	}
	if r.where != nil {
		p.addCondition(g, inlineItems(s, r.where))
	}
	if s.Having != nil && s.From != nil && len(s.Shared) == 0 {
		for _, condition := range conjunctsOf(s.Having) {
			p.addCondition(g, p.belowGroups(s, condition))
		}
	}
	orderBy := p.orderOf(q)
	early := p.placeItems(s, orderBy)
	keys := p.resolveKeys(orderBy)
	p.rewrite(g)

	var result planned
	var presorted *Scan
	switch {
	case s.Grouped:
		result, presorted = p.grouped(g, s, keys, limit)
	case len(s.Windows) > 0:
		result, _ = p.join(g, goal{})
	default:
		result, presorted = p.join(g, goal{order: inlineKeys(keys, early), limit: limit})
	}
	if len(s.Shared) > 0 {
		shared := &Project{Over: Over{result.node}}
		for _, item := range s.Shared {
			shared.Items = append(shared.Items, bind.Computed{Slot: item.Slot, Expr: p.resolve(item.Expr)})
		}
		result.node = shared
	}
	if s.Having != nil {
		result.node = &Filter{Over{result.node}, []*expr.Expr{p.resolve(s.Having)}}
	}
	for _, w := range s.Windows {
		result.node, presorted = &Window{Over: Over{result.node}, Window: p.window(w)}, nil
		result.cost += sortCost(result.rows)
	}
	if len(early) > 0 {
		result.node = &Project{Over{result.node}, early}
	}
	if s.Distinct {
		result.node = p.distinct(result.node, q)
		result.cost += result.rows * buildCost
	}
	return p.sorted(result, keys, presorted, limit)
}

// inlineKeys restates an order in what the items that are computed for it read, so that an index on such an expression can give it.
func inlineKeys(keys []expr.SortKey, items []bind.Computed) []expr.SortKey {
	inlined := slices.Clone(keys)
	for i, key := range keys {
		if e := inline(key.Expr, items); e.Volatility == expr.PerRow {
			inlined[i].Expr = e
		}
	}
	return inlined
}

// placeItems returns the items that must be computed before DISTINCT and the sort. The others
// become substitutes, and so are computed only for the rows that come out, in their order.
func (p *planner) placeItems(s *bind.Select, orderBy []expr.SortKey) (early []bind.Computed) {
	sortedBy := slotSet{}
	for _, key := range orderBy {
		for node := range key.Expr.All() {
			if node.Op == expr.OpColumn {
				sortedBy.add(node.Slot())
			}
		}
	}
	for _, item := range s.Items {
		e := p.resolve(item.Expr)
		_, isKey := sortedBy[item.Slot]
		trivial := e.Op == expr.OpColumn || e.Volatility == expr.Constant && len(e.Args) == 0
		if !trivial && (s.Distinct || isKey || len(orderBy) > 0 && isMovable(e) && readsLongColumn(e)) {
			early = append(early, bind.Computed{Slot: item.Slot, Expr: e})
		} else {
			p.substitutes[item.Slot] = e
		}
	}
	return early
}

// readsLongColumn reports whether a sort might hold far more for an expression's operands than for its value.
func readsLongColumn(e *expr.Expr) bool {
	for node := range e.All() {
		if node.Op == expr.OpColumn && isLong(node.Type) {
			return true
		}
	}
	return false
}

func isLong(t types.Type) bool {
	return t.Base == types.Text || t.Base == types.JSON || t.Base == types.Geometry
}

func (p *planner) distinct(input Node, q *bind.Query) Node {
	node := &Distinct{Over: Over{input}}
	for i := range q.Columns {
		key := p.resolve(readOf(&q.Columns[i]))
		node.Keys, node.Orders = append(node.Keys, key), append(node.Orders, types.OrderOf(key.Type))
	}
	return node
}

func (p *planner) sorted(input planned, keys []expr.SortKey, presorted *Scan, limit *Limit) planned {
	if len(keys) == 0 {
		return input
	}
	node := &Sort{Over: Over{input.node}, Keys: keys, Presorted: presorted}
	if limit != nil && !limit.CountAll {
		node.Limit = limit
	}
	return planned{node, input.rows, input.cost + sortCost(input.rows)}
}

func (p *planner) window(w *bind.Window) bind.Window {
	resolved := bind.Window{PartitionBy: p.resolveAll(w.PartitionBy), OrderBy: p.resolveKeys(w.OrderBy), Calls: slices.Clone(w.Calls)}
	for i := range resolved.Calls {
		call := &resolved.Calls[i]
		call.Args, call.Start.Offset, call.End.Offset = p.resolveAll(call.Args), p.resolve(call.Start.Offset), p.resolve(call.End.Offset)
		if call.Aggregate != nil {
			call.Aggregate = p.aggregateCall(call.Aggregate)
		}
	}
	return resolved
}

func (p *planner) setOperation(q *bind.Query, body *bind.SetOperation, r request) planned {
	node := &SetOperation{Operator: body.Operator, Distinct: body.Distinct, Recursive: body.Recursive, Slots: slotsOf(q)}
	for _, c := range q.Columns {
		node.Orders = append(node.Orders, types.OrderOf(c.Type))
	}
	if body.Recursive > 0 {
		node.Round, r.pushed = p.newSlot(), nil
		p.rounds[q] = node.Round
	}
	result, loops := planned{node: node}, p.loops
	defer func() { p.loops = loops }()
	for i, operand := range body.Operands {
		if i >= len(body.Operands)-body.Recursive {
			p.loops = loops * manyLoops
		}
		input := p.query(operand.Query, request{kind: r.kind, pushed: p.intoOperand(q, body, operand, r.pushed)})
		node.Operands = append(node.Operands, Operand{input.node, p.resolveAll(operand.Row)})
		result.rows, result.cost, r.kind = result.rows+input.rows, result.cost+input.cost, InUnion
	}
	return result
}

// sortColumns returns an order as columns of one table, if it is that.
func sortColumns(t *bind.Table, keys []expr.SortKey) (columns []access.SortColumn, ok bool) {
	for _, key := range keys {
		if key.Expr.Volatility < expr.PerRow {
			continue
		}
		column := int(key.Expr.Slot() - t.First)
		if key.Expr.Op != expr.OpColumn || column < 0 || column >= len(t.Table.Columns) {
			holders := access.ExactColumns(t, key.Expr)
			i := slices.IndexFunc(holders, func(c int) bool { return types.OrderOf(t.Table.Columns[c].Type) == types.OrderOf(key.Expr.Type) })
			if i < 0 {
				return nil, false
			}
			column = holders[i]
		}
		columns = append(columns, access.SortColumn{Column: column, Descending: key.Descending})
	}
	return columns, true
}
