package bind

import (
	"strconv"

	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
)

// selectBlock binds a SELECT with the clauses that follow it in q.
func (in surroundings) selectBlock(node *ast.Select, q *ast.Query, named bool, restating *restatement) (*Query, *scope, error) {
	warnings := len(in.statement.Warnings)
	s := in.newScope()
	s.node, s.locks, s.restating = node, q.Locks, restating
	bound, err := s.selectClauses(q, named)
	if err != nil {
		return nil, nil, err
	}
	if s.bound.Grouped && len(node.GroupBy) == 0 && len(s.ungrouped) > 0 && !in.emptyGroups[node] {
		// With no GROUP BY there is a group even if there is no row, and its columns are then NULL.
		// That the block aggregates is known only now, so it is bound again with them Nullable.
		if in.emptyGroups == nil {
			in.emptyGroups = map[*ast.Select]bool{}
		}
		in.emptyGroups[node], in.statement.Warnings = true, in.statement.Warnings[:warnings]
		return in.selectBlock(node, q, named, restating)
	}
	return bound, s, nil
}

// selectClauses binds the clauses in the order in which they take effect.
func (s *scope) selectClauses(q *ast.Query, named bool) (_ *Query, err error) {
	node := s.node
	if err := s.charge(blockSize); err != nil {
		return nil, err
	}
	s.advice(node.Hints, node.Modifiers...)
	if node.CalcFoundRows && s.text.view == nil {
		s.statement.CalcFoundRows = true
	}
	if err := s.from(node.From); err != nil {
		return nil, err
	}
	if err := s.listItems(named); err != nil {
		return nil, err
	}
	if err := s.where(node.Where); err != nil {
		return nil, err
	}
	if err := s.groupBy(); err != nil {
		return nil, err
	}
	if err := s.checkNamedWindows(); err != nil {
		return nil, err
	}
	bound, err := s.project(named)
	if err != nil {
		return nil, err
	}
	if s.bound.Having, err = s.condition(havingClause, node.Having); err != nil {
		return nil, err
	}
	if err := s.orderBy(bound, q.OrderBy); err != nil {
		return nil, err
	}
	if len(q.OrderBy) == 0 {
		bound.OrderBy = s.groupOrder()
	}
	if err := s.checkUngrouped(); err != nil {
		return nil, err
	}
	return bound, s.limit(bound, q.Limit)
}

func (s *scope) where(condition ast.Expr) (err error) {
	s.bound.Where, err = s.condition(whereClause, condition)
	if s.bound.Where != nil {
		s.filters = append(s.filters, s.bound.Where)
	}
	return err
}

// project binds the select list, and returns the block as a query.
func (s *scope) project(named bool) (*Query, error) {
	q := &Query{Body: s.bound, Columns: make([]Column, len(s.items.list))}
	s.bound.Distinct, s.bound.Items = s.node.Distinct, make([]Computed, len(s.items.list))
	for i, it := range s.items.list {
		if err := s.bindItem(it); err != nil {
			return nil, err
		}
		q.Columns[i] = Column{result.Column{Name: it.name, Type: it.value.Type, Nullable: it.value.Nullable}, it.slot}
		if it.column != nil {
			q.Columns[i].Origin = it.column.resultOrigin()
		}
		if named && it.value.Op == expr.OpParameter && s.Literals != nil && !s.inDerived {
			s.build.Pin(it.value) // the client is told its length
		}
		s.bound.Items[i] = Computed{it.slot, it.value}
	}
	return q, nil
}

// orderBy binds the ORDER BY of a query whose columns are the block's items.
func (s *scope) orderBy(q *Query, order []ast.OrderItem) error {
	if len(order) == 0 {
		return nil
	}
	var selected expressionMap
	for i, it := range s.items.list {
		if it.value.Volatility >= expr.PerRow {
			selected.add(it.value, q.Columns[i].expr())
		}
	}
	ungrouped := len(s.ungrouped)
	for i, key := range order {
		var e *expr.Expr
		reads, err := s.within(place{clause: orderClause, number: i + 1}, func() (err error) {
			e, err = s.sortKey(q, key.Expr)
			return err
		})
		if err != nil {
			return err
		}
		if s.bound.Grouped && s.node == nil {
			return sqlerr.New(sqlerr.AggregateOrderForUnion, "Expression #%d of ORDER BY contains aggregate function and applies to a UNION, EXCEPT or INTERSECT", i+1)
		}
		// What the select list has computed is not computed again.
		e = selected.replaceIn(s.build, e)
		if err := s.checkDistinctOrder(e, reads); err != nil {
			s.warn(err)
		}
		q.OrderBy = append(q.OrderBy, expr.SortKey{Expr: e, Descending: key.Descending})
	}
	if s.bound.Grouped && len(s.bound.GroupBy) == 0 {
		q.OrderBy, s.ungrouped = nil, s.ungrouped[:ungrouped] // there is one row
	}
	return nil
}

// sortKey takes a position or a bare name for an item of the select list before anything else.
func (s *scope) sortKey(q *Query, node ast.Expr) (*expr.Expr, error) {
	it, err := s.itemAt(node)
	if name, is := node.(*ast.Column); is && s.local(name) == nil {
		it, err = s.findItem(name)
	}
	switch {
	case err != nil:
		return nil, err
	case it != nil:
		return q.Columns[it.number-1].expr(), nil
	default:
		return s.scalar(node)
	}
}

// itemAt returns the item that an integer literal counts to, or nil for any other expression.
// The literal does not become a parameter, and so is pinned.
func (s *scope) itemAt(node ast.Expr) (*item, error) {
	literal, is := node.(*ast.Literal)
	if !is || literal.Kind != ast.IntegerLiteral {
		return nil, nil
	}
	position, err := strconv.Atoi(literal.Text)
	if err != nil || position < 1 || position > len(s.items.list) {
		return nil, errUnknownColumn(literal.Text, s.clause)
	}
	return s.items.list[position-1], nil
}

// checkDistinctOrder returns the warning for a sort key that can differ between the rows that DISTINCT takes for one.
// The parts of the key that the select list has are already replaced.
func (s *scope) checkDistinctOrder(key *expr.Expr, reads []read) error {
	if !s.bound.Distinct || !s.checksGrouping() || len(reads) == 0 || s.bound.Grouped && len(s.bound.GroupBy) == 0 {
		return nil
	}
	unselected := map[expr.Slot]bool{}
	for node := range key.All() {
		if node.Op == expr.OpColumn {
			unselected[node.Slot()] = true
		}
	}
	for _, r := range reads {
		if r.kind == readColumn && unselected[r.column.slot] {
			return sqlerr.New(sqlerr.OrderNotInDistinct, "Expression #%d of ORDER BY clause is not in SELECT list, references column '%s' "+
				"which is not in SELECT list; this is incompatible with DISTINCT", r.place.number, r.column.fullName())
		}
	}
	for _, a := range s.bound.Aggregates {
		if unselected[a.Slot] {
			return sqlerr.New(sqlerr.AggregateNotInDistinct, "Expression #%d of ORDER BY clause is not in SELECT list, "+
				"contains aggregate function; this is incompatible with DISTINCT", reads[0].place.number)
		}
	}
	return nil
}
