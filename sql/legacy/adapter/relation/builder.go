package relation

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
)

// A Builder drops a sort that an index makes needless, so that LIMIT ends the scan.
type Builder struct {
	// Whole runs any node.
	Whole sql.NodeExecBuilder
}

// Build returns nil for a node that it leaves to the library.
func (b Builder) Build(ctx *sql.Context, node sql.Node, row sql.Row) (sql.RowIter, error) {
	switch n := node.(type) {
	case *started:
		return n.rows, nil
	case *plan.Sort:
		return b.sorted(ctx, n.Child, row, order{conditions: n.SortConditions}, func(child sql.Node) (sql.Node, error) { return child, nil })
	case *plan.TopN:
		return b.sorted(ctx, n.Child, row, order{n.SortConditions, true}, func(child sql.Node) (sql.Node, error) {
			return plan.NewLimit(n.Limit, child).WithCalcFoundRows(n.CalcFoundRows), nil
		})
	case *plan.Limit:
		if sort, ok := n.Child.(*plan.Sort); ok {
			return b.sorted(ctx, sort.Child, row, order{sort.SortConditions, true}, func(child sql.Node) (sql.Node, error) {
				return n.WithChildren(ctx, child)
			})
		}
	case *plan.GroupBy:
		if first, ok := extreme(ctx, n); ok {
			return b.sorted(ctx, n.Child, row, first, func(child sql.Node) (sql.Node, error) {
				return n.WithChildren(ctx, plan.NewLimit(expression.NewLiteral(int64(1), types.Int64), child))
			})
		}
	}
	return nil, nil
}

// TableOf returns the stored table that a node reads, or nil. It looks through an alias.
func TableOf(node sql.Node) *Table {
	if alias, ok := node.(*plan.TableAlias); ok {
		return TableOf(alias.Child)
	}
	if read, ok := node.(*Read); ok {
		return read.Table
	}
	if n, ok := node.(sql.TableNode); ok {
		t, _ := sql.GetUnderlyingTable(n.UnderlyingTable()).(*Table)
		return t
	}
	return nil
}

// A started node stands for a scan that has been set up.
type started struct {
	sql.Node
	rows sql.RowIter
}

// An order is how rows are wanted, and whether only the first few are.
type order struct {
	conditions sql.SortConditions
	limited    bool
}

// extreme returns the order whose first row decides a lone MIN or MAX.
func extreme(ctx *sql.Context, n *plan.GroupBy) (order, bool) {
	if len(n.GroupByExprs) > 0 || len(n.SelectDeps) != 1 {
		return order{}, false
	}
	if _, done := n.Child.(*plan.Limit); done {
		return order{}, false
	}
	switch aggregate := n.SelectDeps[0].(type) {
	case *aggregation.Max:
		return order{sql.SortConditions{{Expr: aggregate.Child, Order: sql.Descending}}, true}, true
	case *aggregation.Min:
		return order{sql.SortConditions{{Expr: aggregate.Child, Order: sql.Ascending}}, true}, !aggregate.Child.IsNullable(ctx)
	default:
		return order{}, false
	}
}

// sorted runs what wrap makes of a node, if an index gives the node's rows in order.
func (b Builder) sorted(ctx *sql.Context, node sql.Node, row sql.Row, o order, wrap func(sql.Node) (sql.Node, error)) (sql.RowIter, error) {
	ordered, err := inOrder(ctx, node, o)
	if ordered == nil {
		return nil, err
	}
	if ordered, err = wrap(ordered); err != nil {
		return nil, err
	}
	return b.Whole.Build(ctx, ordered, row)
}

// inOrder returns the node with its scan set to give the order, or nil.
func inOrder(ctx *sql.Context, node sql.Node, o order) (sql.Node, error) {
	if read, ok := node.(*Read); ok {
		s, err := read.start(ctx)
		if err != nil || !s.arrange(o, read.IDs) {
			return nil, err
		}
		return &started{node, s}, nil
	}
	if !keepsOrder(node) {
		return nil, nil
	}
	first, err := inOrder(ctx, node.Children()[0], o)
	if first == nil {
		return nil, err
	}
	return node.WithChildren(ctx, append([]sql.Node{first}, node.Children()[1:]...)...)
}

// keepsOrder reports whether a node gives rows in the order of its first child's.
func keepsOrder(node sql.Node) bool {
	switch node.(type) {
	case *plan.Project, *plan.Filter, interface{ KeepsOrder() }:
		return true
	default:
		return false
	}
}

// A sortKey is a column of the table to sort by.
type sortKey struct {
	column     int
	descending bool
}

// arrange sets the scan's direction to give an order, and reports whether it
// could. A scan of the whole table may move to another index.
func (s *scan) arrange(o order, ids sql.ColSet) bool {
	var keys []sortKey
	for _, condition := range o.conditions {
		field, ok := semantics.Unconverted(condition.Expr).(*expression.GetField)
		if !ok || !ids.Contains(field.Id()) || condition.NullOrdering != sql.NullsFirst {
			return false
		}
		keys = append(keys, sortKey{s.Stored.Column(field.Name()), condition.Order == sql.Descending})
	}
	if len(s.runs) == 0 || s.follow(s.index, keys) {
		return true
	}
	return s.isWhole() && slices.ContainsFunc(s.usable, func(ix *catalog.Index) bool {
		return (o.limited || s.forced || (covers(ix, s.columns) && s.Purpose < syntax.Insert)) && s.follow(ix, keys)
	})
}

func (s *scan) isWhole() bool {
	return s.index.Position == 0 && len(s.runs) == 1 && s.runs[0].Low.Key == nil && s.runs[0].High.Key == nil && s.boxes == nil
}

// follow moves the scan to an index if that gives the order in either direction.
func (s *scan) follow(ix *catalog.Index, keys []sortKey) bool {
	columns, parts := ix.Columns, ix.Parts
	if clustered := s.Stored.Indexes[0]; ix != clustered {
		columns, parts = slices.Concat(columns, clustered.Columns), slices.Concat(parts, clustered.Parts)
	}
	if cut := slices.IndexFunc(parts, func(p codec.KeyPart) bool { return p.Prefix > 0 }); cut >= 0 {
		columns = columns[:cut]
	}
	next, directions := min(s.fixed, len(columns)), map[bool]bool{}
	for _, key := range keys {
		if slices.Contains(columns[:next], key.column) {
			continue
		}
		if next == len(columns) || columns[next] != key.column {
			return false
		}
		directions[key.descending != parts[next].Descending] = true
		next++
	}
	if len(directions) > 1 {
		return false
	}
	s.index, s.reverse, s.ordersTies = ix, directions[true], next > len(ix.Parts)
	return true
}
