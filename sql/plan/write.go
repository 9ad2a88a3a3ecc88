package plan

import (
	"slices"

	"redoubt/sql/bind"
)

// feedWrite makes the plan's root fill every slot that the writer reads, and adds those to live.
func (p *planner) feedWrite(live slotSet) {
	write := p.plan.Write
	for e := range write.Expressions() {
		p.need(live, e)
	}
	if p.plan.Root == nil {
		return
	}
	// The writer's expressions are not rewritten, so what has a substitute is computed for them after all.
	project := &Project{Over: Over{p.plan.Root}}
	for _, slot := range live.sorted() {
		if e := p.substitutes[slot]; e != nil {
			project.Items = append(project.Items, bind.Computed{Slot: slot, Expr: e})
		}
	}
	scans := scansOf(p.plan.Root, nil)
	if len(project.Items) > 0 {
		p.plan.Root = project
	}
	for _, target := range write.Targets() {
		if target.Read != nil {
			live.add(slotsFrom(target.Read.First, target.Table.Width())...)
		}
	}
	if _, inserts := write.(*bind.Insert); !inserts && p.plan.Query.Limit == nil {
		p.plan.Unkeyed = slices.ContainsFunc(scans, func(s *Scan) bool { return s.Table.Written && !s.Search.UsesKey() })
	}
	if buffer := p.bufferFor(write, scans); buffer != nil {
		buffer.Input = p.plan.Root
		p.plan.Root = buffer
	}
}

// bufferFor returns what keeps a write from meeting its own changes, or nil if it cannot.
func (p *planner) bufferFor(write bind.Write, scans []*Scan) *Buffer {
	target := write.Targets()[0]
	references := p.usage.tables[target.Table.Store.ID]
	if _, inserts := write.(*bind.Insert); inserts {
		if references > 0 {
			return &Buffer{}
		}
		return nil
	}
	if len(scans) != 1 || references > 1 || !isStraight(p.plan.Root) {
		return &Buffer{}
	}
	if _, deletes := write.(*bind.Delete); deletes {
		return nil
	}
	if len(p.plan.Query.OrderBy) > 0 { // InnoDB locks all of these rows before it changes one
		return &Buffer{Scan: scans[0]}
	}
	return &Buffer{Scan: scans[0], Changed: target.Changed}
}

func scansOf(node Node, scans []*Scan) []*Scan {
	switch n := node.(type) {
	case *Scan:
		return append(scans, n)
	case *Derived:
		return scans
	case *Join: // it is not yet known whether the inner side is idle
		return scansOf(n.Inner, scansOf(n.Outer, scans))
	}
	for _, input := range node.Inputs() {
		scans = scansOf(input, scans)
	}
	return scans
}

// isStraight reports whether a plan has no join.
func isStraight(node Node) bool {
	_, joins := node.(*Join)
	return !joins && !slices.ContainsFunc(node.Inputs(), func(input Node) bool { return !isStraight(input) })
}
