package plan

import (
	"iter"
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/txn"
)

// A usage is what one walk over the whole bound statement finds.
type usage struct {
	statement *bind.Statement
	// read marks the slots that any expression reads.
	read    []bool
	queries map[*bind.Query]*queryUsage
	// mentions counts the nodes that name each subquery.
	mentions []int
	// tables counts the references to each stored table, and sources those to anything.
	tables  map[txn.TableID]int
	sources int
	written map[txn.TableID]bool
	// volatile is set if any expression is.
	volatile bool
}

type queryUsage struct {
	references int
	traits
}

// traits are what a part of a statement has anywhere inside it.
type traits struct{ volatile, readsWritten bool }

func (t *traits) add(other traits) {
	t.volatile, t.readsWritten = t.volatile || other.volatile, t.readsWritten || other.readsWritten
}

func usageOf(s *bind.Statement) *usage {
	u := &usage{
		statement: s, read: make([]bool, s.Frame.Slots()), mentions: make([]int, len(s.Subqueries)),
		queries: map[*bind.Query]*queryUsage{}, tables: map[txn.TableID]int{}, written: map[txn.TableID]bool{},
	}
	if s.Write != nil {
		for _, target := range s.Write.Targets() {
			u.written[target.Table.Store.ID] = true
		}
		for e := range s.Write.Expressions() {
			u.expression(e)
		}
	}
	if s.Query != nil {
		u.query(s.Query)
	}
	return u
}

func (u *usage) query(q *bind.Query) traits {
	if known := u.queries[q]; known != nil {
		known.references++
		return known.traits
	}
	found := &queryUsage{references: 1}
	u.queries[q] = found
	for e := range expressionsOf(q) {
		found.add(u.expression(e))
	}
	switch body := q.Body.(type) {
	case *bind.Select:
		found.add(u.source(body.From))
	case *bind.SetOperation:
		for _, operand := range body.Operands {
			found.add(u.query(operand.Query))
		}
	}
	return found.traits
}

func (u *usage) source(source bind.Source) (found traits) {
	switch s := source.(type) {
	case nil:
		return found
	case *bind.Join:
		found = u.source(s.Left)
		found.add(u.source(s.Right))
		found.add(u.expression(s.On))
		return found
	case *bind.Table:
		u.tables[s.Table.Store.ID]++
		found.readsWritten = u.written[s.Table.Store.ID]
	case *bind.Derived:
		found = u.query(s.Query)
	case *bind.JSONTable:
		found = u.expression(s.Document)
	}
	u.sources++
	return found
}

func (u *usage) expression(e *expr.Expr) (found traits) {
	if e == nil {
		return found
	}
	found.volatile = e.Volatility == expr.Volatile
	for node := range e.All() {
		switch node.Op {
		case expr.OpColumn:
			u.read[node.Index] = true
		case expr.OpSubquery:
			u.mentions[node.Index]++
			found.add(u.query(u.statement.Subqueries[node.Index].Query))
		default:
		}
	}
	u.volatile = u.volatile || found.volatile
	return found
}

// expressionsOf yields a query's own expressions, but for those of its FROM. Some may be nil.
func expressionsOf(q *bind.Query) iter.Seq[*expr.Expr] {
	all := appendKeys([]*expr.Expr{q.Limit, q.Offset}, q.OrderBy)
	switch body := q.Body.(type) {
	case *bind.Select:
		all = appendComputed(appendComputed(append(all, body.Where, body.Having), body.GroupBy), body.Items)
		all = appendComputed(all, body.Shared)
		for _, a := range body.Aggregates {
			all = append(all, a.Call.Args...)
		}
		for _, w := range body.Windows {
			all = appendWindow(all, w)
		}
	case *bind.SetOperation:
		all = slices.Grow(all, len(body.Operands)*len(q.Columns))
		for _, operand := range body.Operands {
			all = append(all, operand.Row...)
		}
	case *bind.Values:
		for _, row := range body.Rows {
			all = append(all, row...)
		}
	}
	return func(yield func(*expr.Expr) bool) {
		for _, e := range all {
			if e != nil && !yield(e) {
				return
			}
		}
	}
}

func appendKeys(all []*expr.Expr, keys []expr.SortKey) []*expr.Expr {
	for _, key := range keys {
		all = append(all, key.Expr)
	}
	return all
}

func appendComputed(all []*expr.Expr, items []bind.Computed) []*expr.Expr {
	for _, item := range items {
		all = append(all, item.Expr)
	}
	return all
}

func appendWindow(all []*expr.Expr, w *bind.Window) []*expr.Expr {
	all = appendKeys(append(all, w.PartitionBy...), w.OrderBy)
	for _, call := range w.Calls {
		all = append(append(all, call.Args...), call.Start.Offset, call.End.Offset)
		if call.Aggregate != nil {
			all = append(all, call.Aggregate.Args...)
		}
	}
	return all
}

// isRead reports whether anything may read a slot. The planner's own slots exist only to be read.
func (u *usage) isRead(slot expr.Slot) bool { return int(slot) >= len(u.read) || u.read[slot] }

// isVolatile reports whether an expression, or a subquery of it, must be evaluated just where it was written.
func (u *usage) isVolatile(e *expr.Expr) bool {
	if !u.volatile || e == nil {
		return false
	}
	for node := range e.All() {
		if node.Volatility == expr.Volatile || node.Op == expr.OpSubquery && u.queries[u.statement.Subqueries[node.Index].Query].volatile {
			return true
		}
	}
	return false
}

func hasSubquery(e *expr.Expr) bool {
	for node := range e.All() {
		if node.Op == expr.OpSubquery {
			return true
		}
	}
	return false
}

// isMovable reports whether an expression may be copied, and evaluated more or less often than it was written.
func isMovable(e *expr.Expr) bool { return e.Volatility < expr.Volatile && !hasSubquery(e) }
