package explain

import (
	"cmp"
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/plan"
)

// A step is one source of rows in one block: a row of the table that EXPLAIN prints.
type step struct {
	block *plan.Block
	// name is empty for a block that reads no table.
	name string
	// table is nil for any but a stored one.
	table   *catalog.Table
	written bool
	accessPath
	filtered float64
	extra    []string
}

func (s *step) note(extra string) {
	if !slices.Contains(s.extra, extra) {
		s.extra = append(s.extra, extra)
	}
}

// A lister finds the steps of a plan.
type lister struct {
	*Printer
	steps  []*step
	shared map[*plan.Shared]bool
}

// steps lists them by block, and within one in the order of the join.
func (p *Printer) steps() []*step {
	l := &lister{Printer: p, shared: map[*plan.Shared]bool{}}
	if p.plan.Root != nil {
		l.list(p.plan.Root)
	}
	for _, sub := range p.plan.Subplans {
		if sub != nil {
			l.list(sub.Root)
		}
	}
	slices.SortStableFunc(l.steps, func(a, b *step) int { return cmp.Compare(a.block.ID, b.block.ID) })
	if insert, ok := p.plan.Write.(*bind.Insert); ok {
		target := &step{block: &plan.Block{ID: 1}, name: insert.Target.Table.Name, written: true, accessPath: accessPath{kind: "ALL"}, filtered: 1}
		return append([]*step{target}, l.steps...)
	}
	return l.steps
}

func (l *lister) add(block *plan.Block, name string, rows float64) *step {
	s := &step{block: block, name: name, accessPath: accessPath{kind: "ALL", rows: rows}, filtered: 1}
	l.steps = append(l.steps, s)
	return s
}

// list adds a node's steps, and returns the first and the last that belong to its own block, or nils.
func (l *lister) list(node plan.Node) (first, last *step) {
	if s := l.source(node); s != nil {
		return s, s
	}
	if n, ok := node.(*plan.SharedScan); ok {
		if l.shared[n.Shared] {
			return nil, nil
		}
		l.shared[n.Shared] = true
	}
	for _, input := range node.Inputs() {
		start, end := l.list(input)
		first, last = cmp.Or(first, start), cmp.Or(end, last)
	}
	if first != nil {
		l.annotate(node, first, last)
	}
	return first, last
}

// source adds the step of a node that is one.
func (l *lister) source(node plan.Node) (s *step) {
	switch n := node.(type) {
	case *plan.Scan:
		return l.scan(n)
	case *plan.Derived:
		s = l.add(n.Block, n.Alias, n.Rows)
		l.list(n.Input)
	case *plan.SystemScan:
		s = l.add(n.Block, n.Table.Alias, 0)
	case *plan.WorkScan:
		s = l.add(n.Block, n.Table.Alias, 0)
		s.note("Recursive")
	case *plan.JSONScan:
		s = l.add(n.Block, n.Table.Alias, 0)
		s.note("Table function: json_table")
	case *plan.Values:
		s = l.add(n.Block, "", 0)
		s.note("No tables used")
	case *plan.OneRow:
		if n.Block != nil {
			s = l.add(n.Block, "", 0)
			s.note("No tables used")
		}
	}
	return s
}

func (l *lister) scan(n *plan.Scan) *step {
	s := l.add(n.Block, n.Table.Alias, 0)
	s.accessPath, s.table, s.written, s.filtered = l.accessOf(n), n.Table.Table, n.Table.Written, n.Filtered
	if s.kind == "" {
		s.name = ""
		s.note("Impossible WHERE")
		return s
	}
	if len(s.keys) == 1 && !s.covering && n.OnEntry[s.keys[0].index.Position] != nil && !s.written {
		s.note("Using index condition")
	}
	if len(n.Conditions) > len(s.refs) {
		s.note("Using where")
	}
	if s.reverse {
		s.note("Backward index scan")
	}
	if s.covering {
		s.note("Using index")
	}
	return s
}

func (l *lister) annotate(node plan.Node, first, last *step) {
	switch n := node.(type) {
	case *plan.Filter:
		last.note("Using where")
	case *plan.Lookup:
		if last.table != nil {
			last.note("Using join buffer (hash join)")
		}
	case *plan.Join:
		switch n.Kind {
		case plan.SemiJoin:
			last.note("FirstMatch")
		case plan.AntiJoin:
			last.note("Not exists")
		default:
		}
	case *plan.Distinct:
		first.note("Using temporary")
	case *plan.Aggregate:
		if len(n.Keys) > 0 && !n.Rollup && !l.isOrdered(n.Presorted) {
			first.note("Using temporary")
		}
	case *plan.Window:
		first.note("Using filesort")
	case *plan.Sort:
		if !l.isOrdered(n.Presorted) {
			first.note("Using filesort")
		}
	}
}
