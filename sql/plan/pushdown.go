package plan

import (
	"maps"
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
		input = p.derivedWith(it, d, ownConditions(it))
	}
	return p.marked(input, d)
}

func (p *planner) marked(input planned, d *bind.Derived) planned {
	input.node = &Derived{Over{input.node}, p.block, d.Alias, input.rows}
	return input
}

// derivedWith plans a derived table with some conditions on its slots pushed into it.
func (p *planner) derivedWith(it *item, d *bind.Derived, conditions []*expr.Expr) planned {
	pushed := make([]*expr.Expr, len(conditions))
	for i, e := range conditions {
		pushed[i] = replaceColumns(e, func(slot expr.Slot) *expr.Expr {
			if p.owners[slot] != it {
				return nil
			}
			return readOf(&d.Query.Columns[slot-d.First])
		})
	}
	input := p.query(d.Query, request{kind: InDerived, pushed: pushed})
	input.node = p.project(input.node, d.Query, it.slots)
	return input
}

// maxPushing bounds the levels through which join conditions are pushed, since each level is planned once more.
const maxPushing = 2

// lateralOf plans a derived table again, with the equalities that join it pushed in. A grouped
// view that is joined on its key then computes only the groups that are asked for.
func (p *planner) lateralOf(it *item, conditions []*condition) (planned, bool) {
	d, ok := it.source.(*bind.Derived)
	if !ok || p.pushing == maxPushing || d.Query.Limit != nil || *p.usage.queries[d.Query] != (queryUsage{references: 1}) {
		return planned{}, false
	}
	pushed, outer := ownConditions(it), p.outer
	own := len(pushed)
	p.outer = maps.Clone(outer)
	defer func() { p.outer = outer }()
	for _, c := range conditions {
		if key, isKey := p.keyFor(it, c); isKey && isMovable(c.expr) {
			pushed = append(pushed, c.expr)
			p.need(p.outer, key.Probe)
		}
	}
	key := keyOfConditions(conditions)
	if known, ok := it.laterals[key]; ok || len(pushed) == own || len(it.laterals) == maxPushing {
		return known, ok
	}
	loops := p.loops
	p.loops, p.pushing = fewRows, p.pushing+1
	input := p.marked(p.derivedWith(it, d, pushed), d)
	p.loops, p.pushing = loops, p.pushing-1
	if it.laterals == nil {
		it.laterals = map[lookupKey]planned{}
	}
	it.laterals[key] = input
	return input, true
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
func (p *planner) belowBlock(s *bind.Select, condition *expr.Expr) *expr.Expr {
	e := inlineItems(s, condition)
	if !isMovable(e) || isLarge(e) || len(s.Shared) > 0 || slices.ContainsFunc(s.Items, func(item bind.Computed) bool { return item.Expr.Volatility == expr.Volatile }) {
		return nil
	}
	if s.Distinct && !p.treatsEqualsAlike(condition) {
		return nil
	}
	for _, w := range s.Windows {
		if !p.isAboutKeys(e, w.PartitionBy) {
			return nil
		}
	}
	return p.belowGroups(s, e)
}

// belowGroups is belowBlock for a condition that could stand in the block's HAVING.
func (p *planner) belowGroups(s *bind.Select, e *expr.Expr) *expr.Expr {
	if !isMovable(e) {
		return nil
	}
	if !s.Grouped {
		return e
	}
	keys := appendComputed(nil, s.GroupBy)
	for _, key := range s.GroupBy {
		keys = append(keys, expr.NewColumn(key.Slot, "", key.Expr.Type, true))
	}
	if s.Rollup || len(keys) == 0 || !p.isAboutKeys(e, keys) {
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

func (p *planner) isOuter(column *expr.Expr) bool {
	_, outer := p.outer[column.Slot()]
	return outer
}

// isAboutKeys reports whether a condition has one value for all rows that are equal in some keys.
func (p *planner) isAboutKeys(e *expr.Expr, keys []*expr.Expr) bool {
	for node := range e.All() {
		if node.Op == expr.OpColumn && !p.isOuter(node) && !slices.ContainsFunc(keys, func(key *expr.Expr) bool { return identical(key, node) }) {
			return false
		}
	}
	return p.treatsEqualsAlike(e)
}

// treatsEqualsAlike reports whether a condition cannot tell apart values that are grouped
// together, as HEX(name) can tell 'a' from 'A'.
func (p *planner) treatsEqualsAlike(e *expr.Expr) bool {
	if e.Op == expr.OpColumn {
		// Equal values of these types are identical.
		return p.isOuter(e) || e.Type.IsInteger() || e.Type.IsTemporal() || e.Type.IsBinary()
	}
	compares := e.Op >= expr.OpEqual && e.Op <= expr.OpIn
	for _, arg := range e.Args {
		inItsOwnOrder := arg.Op == expr.OpColumn && (e.Op == expr.OpIsNull || compares && e.Order == types.OrderOf(arg.Type))
		if !inItsOwnOrder && !p.treatsEqualsAlike(arg) {
			return false
		}
	}
	return true
}

// intoOperand restates conditions on a set operation's result as ones on an operand's.
func (p *planner) intoOperand(q *bind.Query, body *bind.SetOperation, operand bind.Operand, conditions []*expr.Expr) (pushed []*expr.Expr) {
	for _, e := range conditions {
		if (body.Distinct || body.Operator != bind.Union) && !p.treatsEqualsAlike(e) {
			continue
		}
		pushed = append(pushed, replaceColumns(e, func(slot expr.Slot) *expr.Expr {
			if i := slices.IndexFunc(q.Columns, func(c bind.Column) bool { return c.Slot == slot }); i >= 0 {
				return operand.Row[i]
			}
			return nil
		}))
	}
	return pushed
}
