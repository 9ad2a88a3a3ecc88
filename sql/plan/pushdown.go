package plan

import (
	"slices"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// guessedRows is the size of a source of which nothing is known.
const guessedRows = 20

// planLeaf plans an item that is no stored table.
func (p *planner) planLeaf(it *item) {
	unknown := func(node Node) planned { return planned{node, guessedRows, guessedRows} }
	switch s := it.source.(type) {
	case *bind.Derived:
		it.input = p.derived(it, s)
	case *bind.SystemTable:
		it.input = unknown(&SystemScan{Block: p.block, Table: s, Equal: p.demandedValues(it)})
	case *bind.JSONTable:
		it.input = unknown(&JSONScan{Block: p.block, Table: s, Document: p.resolve(s.Document)})
	case *bind.WorkTable:
		it.input = unknown(&WorkScan{Block: p.block, Table: s, Round: p.rounds[s.Query]})
	}
	it.free = p.free(it.input.node, it.slots)
}

// ownConditions returns the conditions that read an item and nothing else, and can be moved.
func ownConditions(it *item) (own []*expr.Expr) {
	for _, c := range it.graph.conditions {
		if c.needs == it.bit && !c.outside && isMovable(c.expr) {
			own = append(own, c.expr)
		}
	}
	return own
}

// demandedValues returns the text that the conditions demand of each column of a system table.
func (p *planner) demandedValues(it *item) []*expr.Expr {
	values := make([]*expr.Expr, len(it.slots))
	for _, e := range ownConditions(it) {
		if e.Op != expr.OpEqual && e.Op != expr.OpIn || len(e.Args) != 2 || e.Order.Class != types.ClassText {
			continue
		}
		for side, column := range e.Args {
			if column.Op == expr.OpCoerce && column.Args[0].Type.IsString() {
				column = column.Args[0]
			}
			if value := e.Args[1-side]; column.Op == expr.OpColumn && value.Volatility < expr.PerRow {
				values[column.Slot()-it.slots[0]] = value
			}
		}
	}
	return values
}

func (p *planner) derived(it *item, d *bind.Derived) planned {
	// It is computed once, however often its block runs, unless it is lateral.
	loops := p.loops
	p.loops = 1
	defer func() { p.loops = loops }()
	var input planned
	if p.usage.queries[d.Query].references > 1 {
		shared := p.sharedQuery(d.Query)
		input = planned{&SharedScan{shared, d.First}, shared.rows, shared.rows}
	} else {
		var pushed []*expr.Expr
		for _, e := range ownConditions(it) {
			pushed = append(pushed, replaceColumns(e, func(slot expr.Slot) *expr.Expr { return readOf(&d.Query.Columns[slot-d.First]) }))
		}
		input = p.query(d.Query, request{kind: InDerived, pushed: pushed})
		input.node = p.project(input.node, d.Query, it.slots)
	}
	input.node = &Derived{Over{input.node}, p.block, d.Alias, input.rows}
	return input
}

func (p *planner) sharedQuery(q *bind.Query) *Shared {
	if known := p.shared[q]; known != nil {
		return known
	}
	input := p.query(q, request{kind: InDerived})
	shared := &Shared{Input: input.node, rows: input.rows}
	for i := range q.Columns {
		shared.Output = append(shared.Output, p.resolve(readOf(&q.Columns[i])))
	}
	shared.Free = p.free(shared.Input, nil, shared.Output...)
	p.shared[q] = shared
	return shared
}

// replaceColumns replaces each column for which there is a replacement.
func replaceColumns(e *expr.Expr, replacement func(expr.Slot) *expr.Expr) *expr.Expr {
	return e.Replace(func(node *expr.Expr) *expr.Expr {
		if node.Op != expr.OpColumn {
			return nil
		}
		return replacement(node.Slot())
	})
}

func inline(e *expr.Expr, computed []bind.Computed) *expr.Expr {
	return replaceColumns(e, func(slot expr.Slot) *expr.Expr {
		if i := slices.IndexFunc(computed, func(c bind.Computed) bool { return c.Slot == slot }); i >= 0 {
			return computed[i].Expr
		}
		return nil
	})
}

// inlineItems restates an expression of a block's result in what its items read.
func inlineItems(s *bind.Select, e *expr.Expr) *expr.Expr { return inline(e, s.Items) }

// belowBlock restates a condition on a block's result as one for its WHERE. It returns nil
// unless that drops only whole groups and partitions, all of whose rows would fail it anyway.
func belowBlock(s *bind.Select, condition *expr.Expr) *expr.Expr {
	e := inlineItems(s, condition)
	if !isMovable(e) || isLarge(e) || slices.ContainsFunc(s.Items, func(item bind.Computed) bool { return item.Expr.Volatility == expr.Volatile }) {
		return nil
	}
	if s.Distinct && !treatsEqualsAlike(condition) {
		return nil
	}
	for _, w := range s.Windows {
		if !isAboutKeys(e, w.PartitionBy) {
			return nil
		}
	}
	if !s.Grouped {
		return e
	}
	keys := appendComputed(nil, s.GroupBy)
	for _, key := range s.GroupBy {
		keys = append(keys, expr.NewColumn(key.Slot, "", key.Expr.Type, true))
	}
	if s.Rollup || len(keys) == 0 || !isAboutKeys(e, keys) {
		return nil
	}
	if e = inline(e, s.GroupBy); !isMovable(e) {
		return nil
	}
	return e
}

// isLarge reports whether a condition reads so many columns that pushing it through further levels could blow it up.
func isLarge(e *expr.Expr) bool {
	columns := 0
	for node := range e.All() {
		if node.Op == expr.OpColumn {
			columns++
		}
		if columns > maxInlined {
			return true
		}
	}
	return false
}

// isAboutKeys reports whether a condition has one value for all rows that are equal in some keys.
func isAboutKeys(e *expr.Expr, keys []*expr.Expr) bool {
	for node := range e.All() {
		if node.Op == expr.OpColumn && !slices.ContainsFunc(keys, func(key *expr.Expr) bool { return identical(key, node) }) {
			return false
		}
	}
	return treatsEqualsAlike(e)
}

// treatsEqualsAlike reports whether a condition cannot tell apart values that are grouped
// together, as HEX(name) can tell 'a' from 'A'.
func treatsEqualsAlike(e *expr.Expr) bool {
	if e.Op == expr.OpColumn {
		// Equal values of these types are identical.
		return e.Type.IsInteger() || e.Type.IsTemporal() || e.Type.IsBinary()
	}
	compares := e.Op >= expr.OpEqual && e.Op <= expr.OpIn
	for _, arg := range e.Args {
		inItsOwnOrder := arg.Op == expr.OpColumn && (e.Op == expr.OpIsNull || compares && e.Order == types.OrderOf(arg.Type))
		if !inItsOwnOrder && !treatsEqualsAlike(arg) {
			return false
		}
	}
	return true
}

// intoOperand restates conditions on a set operation's result as ones on an operand's.
func intoOperand(q *bind.Query, body *bind.SetOperation, operand bind.Operand, conditions []*expr.Expr) (pushed []*expr.Expr) {
	for _, e := range conditions {
		if (body.Distinct || body.Operator != bind.Union) && !treatsEqualsAlike(e) {
			continue
		}
		pushed = append(pushed, replaceColumns(e, func(slot expr.Slot) *expr.Expr {
			return operand.Row[slices.IndexFunc(q.Columns, func(c bind.Column) bool { return c.Slot == slot })]
		}))
	}
	return pushed
}
