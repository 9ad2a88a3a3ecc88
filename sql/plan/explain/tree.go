package explain

import (
	"fmt"
	"strings"
	"time"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/plan"
)

// Statistics are what EXPLAIN ANALYZE has counted of each node that ran.
type Statistics map[plan.Node]*Counts

// Counts are sums over all the times that a node was opened.
type Counts struct {
	Loops, Rows int
	// Examined counts the rows that a scan has read, whether or not they passed its filter.
	Examined          int
	ToFirstRow, Total time.Duration
}

// Of returns a node's counts, to add to.
func (s Statistics) Of(node plan.Node) *Counts {
	if s[node] == nil {
		s[node] = new(Counts)
	}
	return s[node]
}

// String gives the means of one loop, in MySQL's words.
func (c *Counts) String() string {
	if c == nil || c.Loops == 0 {
		return "(never executed)"
	}
	loops := float64(c.Loops)
	milliseconds := func(d time.Duration) float64 { return d.Seconds() * 1000 / loops }
	text := fmt.Sprintf("(actual time=%.3f..%.3f rows=%.6g loops=%d)", milliseconds(c.ToFirstRow), milliseconds(c.Total), float64(c.Rows)/loops, c.Loops)
	if c.Examined > 0 {
		text += fmt.Sprintf(" (examined=%d)", c.Examined)
	}
	return text
}

type treeWriter struct {
	*Printer
	strings.Builder
	statistics Statistics
	shared     map[*plan.Shared]bool
}

// Tree returns a line for each operator, above those that it reads. statistics is nil unless the plan has been run.
func (p *Printer) Tree(statistics Statistics) string {
	w := &treeWriter{Printer: p, statistics: statistics, shared: map[*plan.Shared]bool{}}
	depth := 0
	if write := p.plan.Write; write != nil {
		var names []string
		for _, target := range write.Targets() {
			names = append(names, target.Table.Name)
		}
		verb := verbOf(write)
		w.line(0, verb[:1]+strings.ToLower(verb[1:])+" "+strings.Join(names, ", "))
		depth++
	}
	if p.plan.Root != nil {
		w.node(p.plan.Root, depth)
	}
	for i, sub := range p.plan.Subplans {
		if sub == nil {
			continue
		}
		when := "run only once"
		if len(sub.Free) > 0 || sub.Volatile {
			when = "dependent"
		}
		w.line(0, fmt.Sprintf("Subquery %d (%s)", i+1, when))
		w.node(sub.Root, 1)
	}
	return w.String()
}

func (w *treeWriter) line(depth int, text string) {
	w.WriteString(strings.Repeat("    ", depth) + "-> " + text + "\n")
}

func (w *treeWriter) node(node plan.Node, depth int) {
	if title := w.title(node); title != "" {
		if w.statistics != nil {
			title += "  " + w.statistics[node].String()
		}
		w.line(depth, title)
		depth++
	}
	if n, ok := node.(*plan.SharedScan); ok {
		if w.shared[n.Shared] {
			return
		}
		w.shared[n.Shared] = true
	}
	for _, input := range node.Inputs() {
		w.node(input, depth)
	}
}

// title returns "" for a node that has no work of its own worth showing.
func (w *treeWriter) title(node plan.Node) string {
	switch n := node.(type) {
	case *plan.OneRow:
		return "One row"
	case *plan.Scan:
		return w.scanTitle(n)
	case *plan.SystemScan:
		return "System table scan on " + n.Table.Alias
	case *plan.JSONScan:
		return "JSON_TABLE " + n.Table.Alias
	case *plan.WorkScan:
		return "Scan new records on " + n.Table.Alias
	case *plan.Values:
		return fmt.Sprintf("Values: %d row(s)", len(n.Rows))
	case *plan.Derived:
		return "Derived table " + n.Alias
	case *plan.SharedScan:
		return "Materialize once for all references"
	case *plan.Filter:
		return "Filter: " + w.texts(n.Conditions, " and ")
	case *plan.Guard:
		return "Filter once: " + w.texts(n.Conditions, " and ")
	case *plan.Join:
		if n.IsIdle() {
			return ""
		}
		return "Nested loop " + [...]string{plan.InnerJoin: "inner join", plan.LeftJoin: "left join", plan.SemiJoin: "semijoin", plan.AntiJoin: "antijoin"}[n.Kind]
	case *plan.Lookup:
		return w.lookupTitle(n)
	case *plan.Aggregate:
		return w.aggregateTitle(n)
	case *plan.Window:
		return fmt.Sprintf("Window: %d function(s), partition by (%s), order by (%s)", len(n.Calls), w.texts(n.PartitionBy, ", "), w.keys(n.OrderBy))
	case *plan.Distinct:
		return "Remove duplicates: " + w.texts(n.Keys, ", ")
	case *plan.Sort:
		return w.sortTitle(n)
	case *plan.Limit:
		return w.limitTitle(n)
	case *plan.SetOperation:
		return setOperationTitle(n)
	case *plan.Buffer:
		if n.Scan == nil {
			return "Buffer"
		}
	}
	return ""
}

func (w *treeWriter) scanTitle(n *plan.Scan) string {
	a := w.accessOf(n)
	title := map[string]string{
		"": "Zero rows", "const": "Single-row index lookup", "eq_ref": "Single-row index lookup", "ref": "Index lookup",
		"range": "Index range scan", "index_merge": "Union of index ranges", "index": "Index scan", "ALL": "Table scan",
		"fulltext": "Full-text index search",
	}[a.kind] + " on " + n.Table.Alias
	if names := (&step{accessPath: a}).keyNames(); names != nil {
		title += " using " + strings.Join(names, ", ")
	}
	if a.covering {
		title += " (covering)"
	}
	if a.reverse {
		title += " (reverse)"
	}
	if len(n.Conditions) > 0 {
		title += ", filter: " + w.texts(n.Conditions, " and ")
	}
	return title
}

func (w *treeWriter) lookupTitle(n *plan.Lookup) string {
	if n.Extremes != nil {
		return "Keep the least and the greatest: " + w.text(n.Extremes.Build)
	}
	if len(n.Keys) == 0 {
		return "Materialize"
	}
	var keys []string
	for _, key := range n.Keys {
		keys = append(keys, w.text(key.Build)+" = "+w.text(key.Probe))
	}
	return "Hash lookup: " + strings.Join(keys, " and ")
}

func (w *treeWriter) aggregateTitle(n *plan.Aggregate) string {
	var calls []string
	for _, a := range n.Aggregates {
		calls = append(calls, a.Call.Name+"("+w.texts(a.Call.Args, ", ")+")")
	}
	var keys []*expr.Expr
	for _, key := range n.Keys {
		keys = append(keys, key.Expr)
	}
	title := "Aggregate"
	switch {
	case n.FirstOnly && w.isOrdered(n.Presorted):
		title = "Aggregate of the first row"
	case len(keys) == 0:
	case n.Rollup:
		title = "Group aggregate with rollup by " + w.texts(keys, ", ")
	case w.isOrdered(n.Presorted):
		title = "Group aggregate by " + w.texts(keys, ", ")
	default:
		title = "Hash aggregate by " + w.texts(keys, ", ")
	}
	return strings.TrimSuffix(title+": "+strings.Join(calls, ", "), ": ")
}

func (w *treeWriter) keys(keys []expr.SortKey) string {
	texts := make([]string, len(keys))
	for i, key := range keys {
		if texts[i] = w.text(key.Expr); key.Descending {
			texts[i] += " DESC"
		}
	}
	return strings.Join(texts, ", ")
}

func (w *treeWriter) sortTitle(n *plan.Sort) string {
	switch {
	case w.isOrdered(n.Presorted):
		return ""
	case n.Limit != nil:
		return "Sort: " + w.keys(n.Keys) + ", keeping only the limit's rows"
	default:
		return "Sort: " + w.keys(n.Keys)
	}
}

func (w *treeWriter) limitTitle(n *plan.Limit) string {
	switch {
	case n.Offset == nil:
		return "Limit: " + w.text(n.Count) + " row(s)"
	case n.Count == nil:
		return "Offset: " + w.text(n.Offset) + " row(s)"
	default:
		return "Limit/Offset: " + w.text(n.Count) + "/" + w.text(n.Offset) + " row(s)"
	}
}

func setOperationTitle(n *plan.SetOperation) string {
	title := [...]string{bind.Union: "Union", bind.Intersect: "Intersect", bind.Except: "Except"}[n.Operator]
	if !n.Distinct {
		title += " all"
	}
	if n.Recursive > 0 {
		title += ", repeated until no row is new"
	}
	return title
}
