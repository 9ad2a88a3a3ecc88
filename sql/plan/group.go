package plan

import (
	"math"
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/expr/aggregate"
	"redoubt/sql/types"
)

// grouped plans a block's join and its groups. It also returns a scan that, if it reads in order, puts the groups in the order of keys.
func (p *planner) grouped(g *graph, s *bind.Select, keys []expr.SortKey, limit *Limit) (planned, *Scan) {
	node := &Aggregate{Rollup: s.Rollup, Depth: s.RollupDepth}
	for _, key := range s.GroupBy {
		node.Keys = append(node.Keys, bind.Computed{Slot: key.Slot, Expr: p.resolve(key.Expr)})
	}
	for _, a := range s.Aggregates {
		node.Aggregates = append(node.Aggregates, bind.Aggregate{Slot: a.Slot, Call: p.aggregateCall(a.Call)})
	}
	if len(node.Keys) == 0 {
		return p.total(g, node), nil
	}
	order, givesKeys := groupOrder(node, keys)
	aim := goal{order: order, optional: !s.Rollup}
	if givesKeys && len(s.Windows) == 0 {
		aim.limit = limit
	}
	input, scan := p.join(g, aim)
	if s.Rollup {
		input = p.sortedByKeys(input, node, scan)
	}
	node.Input, node.Presorted = input.node, scan
	if !givesKeys {
		scan = nil
	}
	const rowsPerGroup = 4
	return planned{node, max(input.rows/rowsPerGroup, 1), input.cost + input.rows*probeCost}, scan
}

// sortedByKeys computes a rollup's keys once, and sorts by them.
func (p *planner) sortedByKeys(input planned, node *Aggregate, presorted *Scan) planned {
	project := &Project{Over: Over{input.node}}
	var order []expr.SortKey
	for i, key := range node.Keys {
		slot := p.newSlot()
		project.Items = append(project.Items, bind.Computed{Slot: slot, Expr: key.Expr})
		node.Keys[i].Expr = expr.NewColumn(slot, key.Expr.String(), key.Expr.Type, key.Expr.Nullable)
		order = append(order, expr.SortKey{Expr: node.Keys[i].Expr})
	}
	input.node = project
	return p.sorted(input, order, presorted, nil)
}

func (p *planner) aggregateCall(call *aggregate.Call) *aggregate.Call {
	resolved := *call
	resolved.Args = p.resolveAll(call.Args)
	return &resolved
}

// groupOrder returns an order of the input that brings each group together, and whether it also is the wanted order of the groups.
func groupOrder(node *Aggregate, wanted []expr.SortKey) (order []expr.SortKey, givesWanted bool) {
	givesWanted = !node.Rollup
	for i := 0; i < len(wanted) && givesWanted; i++ {
		e := wanted[i].Expr
		key := slices.IndexFunc(node.Keys, func(key bind.Computed) bool {
			return e.Op == expr.OpColumn && (e.Slot() == key.Slot || key.Expr.Op == expr.OpColumn && key.Expr.Slot() == e.Slot())
		})
		if givesWanted = key >= 0; givesWanted {
			order = append(order, expr.SortKey{Expr: node.Keys[key].Expr, Descending: wanted[i].Descending})
		}
	}
	if !givesWanted {
		order = nil
	}
	for _, key := range node.Keys {
		order = append(order, expr.SortKey{Expr: key.Expr})
	}
	return order, givesWanted
}

// total plans aggregates with no GROUP BY.
func (p *planner) total(g *graph, node *Aggregate) planned {
	if ends, ok := p.indexEnds(g, node.Aggregates); ok {
		return ends
	}
	input, _ := p.join(g, goal{})
	node.Input = input.node
	return planned{node, 1, input.cost + input.rows}
}

// indexEnds answers each MIN and MAX of one table from an end of an index, if all the aggregates are such.
func (p *planner) indexEnds(g *graph, aggregates []bind.Aggregate) (planned, bool) {
	if len(g.items) != 1 || g.items[0].table == nil || len(aggregates) == 0 {
		return planned{}, false
	}
	it := g.items[0]
	var result Node
	for _, a := range aggregates {
		scan := p.endScan(it, g.conditions, a.Call)
		if scan == nil {
			return planned{}, false
		}
		var one Node = &Aggregate{Over: Over{scan}, Aggregates: []bind.Aggregate{a}, Presorted: scan, FirstOnly: true}
		if result != nil {
			one = &Join{Outer: result, Inner: one}
		}
		result = one
	}
	return planned{result, 1, descentCost * float64(len(aggregates))}, true
}

var oneRow = &Limit{Count: expr.NewLiteral(types.NewInt(1), types.Int64Type)}

// endScan returns a scan whose first row has the MIN or the MAX, or nil.
func (p *planner) endScan(it *item, conditions []*condition, call *aggregate.Call) *Scan {
	if call.Name != "min" && call.Name != "max" || slices.ContainsFunc(conditions, func(c *condition) bool { return c.volatile }) {
		return nil
	}
	// MIN and MAX compare an ENUM or a SET as text, and its index has the members' numbers.
	arg := call.Args[0]
	order, ok := sortColumns(it.table, []expr.SortKey{{Expr: arg, Descending: call.Name == "max"}})
	if !ok || len(order) == 0 || arg.Type.Base == types.Enum || arg.Type.Base == types.Set {
		return nil
	}
	// Other conditions could make the scan go far along the index, fetching and locking each row on its way.
	if len(conditions) > 0 && !p.scan(it, conditions, order).Search.OrdersItsRanges() {
		return nil
	}
	// The search reads this condition, and nothing evaluates it.
	notNull := &expr.Expr{Op: expr.OpNot, Args: []*expr.Expr{{Op: expr.OpIsNull, Volatility: expr.PerRow, Args: call.Args}}}
	scan := p.scan(it, conditions, order, notNull)
	if !scan.Search.CanOrder() {
		return nil
	}
	scan.Limit = oneRow
	return scan
}

func sortCost(rows float64) float64 { return rows * (buildCost + 0.3*math.Log2(rows+1)) }
