package plan

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
)

// prune tells a node which slots are read above it, so that it fills and keeps no
// others. It takes out of live the slots that the node fills, and puts in those
// that it reads from outside. It may be called again with fewer.
func (p *planner) prune(node Node, live slotSet) {
	switch n := node.(type) {
	case *OneRow:
	case *Scan:
		p.pruneScan(n, live)
	case *SystemScan:
		takeAll(live, slotsFrom(n.Table.First, len(n.Table.Table.Columns)))
		p.need(live, n.Equal...)
	case *JSONScan:
		takeAll(live, slotsFrom(n.Table.First, n.Table.Table.Width()))
		p.need(live, n.Document)
	case *WorkScan:
		takeAll(live, slotsFrom(n.Table.First, len(n.Table.Query.Columns)))
		live.add(n.Round)
	case *SharedScan:
		takeAll(live, slotsFrom(n.First, len(n.Shared.Output)))
		live.add(n.Shared.Free...)
	case *Values:
		takeAll(live, n.Slots)
		for _, row := range n.Rows {
			p.need(live, row...)
		}
	case *Derived:
		p.prune(n.Input, live)
	case *Limit:
		p.prune(n.Input, live)
		p.need(live, n.Count, n.Offset)
	case *Filter:
		p.need(live, n.Conditions...)
		p.prune(n.Input, live)
	case *Guard:
		p.prune(n.Input, live)
		p.need(live, n.Conditions...)
	case *Distinct:
		p.need(live, n.Keys...)
		p.prune(n.Input, live)
	case *Project:
		p.pruneProject(n, live)
	case *Join:
		n.Keep = p.pruneKeeping(n.Inner, live)
		p.prune(n.Outer, live)
	case *Lookup:
		p.pruneLookup(n, live)
	case *Sort:
		n.Keep = p.pruneKeeping(n.Input, live, appendKeys(nil, n.Keys)...)
	case *Buffer:
		n.Keep = p.pruneKeeping(n.Input, live)
	case *Aggregate:
		p.pruneAggregate(n, live)
	case *Window:
		for _, call := range n.Calls {
			live.take(call.Slot)
		}
		n.Keep = p.pruneKeeping(n.Input, live, appendWindow(nil, &n.Window)...)
	case *SetOperation:
		p.pruneSetOperation(n, live)
	}
}

// takeAll removes some slots, and returns those that were there.
func takeAll(live slotSet, slots []expr.Slot) []expr.Slot {
	return slices.DeleteFunc(slices.Clone(slots), func(slot expr.Slot) bool { return !live.take(slot) })
}

// pruneKeeping prunes an input of which a node itself reads own, and returns the slots that it fills for those above.
func (p *planner) pruneKeeping(input Node, live slotSet, own ...*expr.Expr) []expr.Slot {
	above := live.sorted()
	p.need(live, own...)
	p.prune(input, live)
	return slices.DeleteFunc(above, func(slot expr.Slot) bool {
		_, outside := live[slot]
		return outside
	})
}

// free prunes a node that must fill the wanted slots, and returns those that it reads from outside.
func (p *planner) free(node Node, wanted []expr.Slot, own ...*expr.Expr) []expr.Slot {
	live := slotSet{}
	live.add(wanted...)
	p.need(live, own...)
	p.prune(node, live)
	return live.sorted()
}

func (p *planner) pruneScan(n *Scan, live slotSet) {
	p.need(live, n.Conditions...)
	n.Columns = nil
	for column := range n.Table.Table.Width() {
		if live.take(n.Table.First+expr.Slot(column)) || n.Table.Written {
			n.Columns = append(n.Columns, column)
		}
	}
	n.Search.Read(n.Columns)
}

func (p *planner) pruneProject(n *Project, live slotSet) {
	var kept []bind.Computed
	for _, item := range slices.Backward(n.Items) {
		if live.take(item.Slot) || p.usage.isVolatile(item.Expr) {
			kept = append(kept, item)
			p.need(live, item.Expr)
		}
	}
	slices.Reverse(kept)
	n.Items = kept
	p.prune(n.Input, live)
}

func (p *planner) pruneLookup(n *Lookup, live slotSet) {
	n.Keep = takeAll(live, n.defines)
	var builds []*expr.Expr
	for _, key := range n.Keys {
		builds = append(builds, key.Build)
		p.need(live, key.Probe)
	}
	if n.Extremes != nil {
		builds = append(builds, n.Extremes.Build)
	}
	n.Free = p.free(n.Input, n.Keep, builds...)
	live.add(n.Free...)
}

func (p *planner) pruneAggregate(n *Aggregate, live slotSet) {
	own := appendComputed(nil, n.Keys)
	for _, key := range n.Keys {
		live.take(key.Slot)
	}
	for _, a := range n.Aggregates {
		live.take(a.Slot)
		own = append(own, a.Call.Args...)
	}
	if n.Rollup {
		live.take(n.Depth)
	}
	n.Keep = p.pruneKeeping(n.Input, live, own...)
}

func (p *planner) pruneSetOperation(n *SetOperation, live slotSet) {
	takeAll(live, n.Slots)
	for _, operand := range n.Operands {
		live.add(p.free(operand.Input, nil, operand.Row...)...)
	}
	if n.Recursive > 0 {
		live.take(n.Round)
	}
}
