package bind

import (
	"slices"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
)

// checkUngrouped applies ONLY_FULL_GROUP_BY: a column that is read after grouping must be functionally dependent on the keys.
func (s *scope) checkUngrouped() error {
	if !s.bound.Grouped || len(s.ungrouped) == 0 || !s.checksGrouping() {
		return nil
	}
	d := dependencies{own: map[expr.Slot]bool{}, notNull: map[expr.Slot]bool{}, seen: map[*Query]bool{}}
	// A row of ROLLUP's totals shows a dependent column as the first of its groups has it.
	d.addBlock(s.bound, false)
	for _, key := range s.bound.GroupBy {
		if key.Expr.Op == expr.OpColumn {
			d.add(nil, key.Expr.Slot())
		}
	}
	determined := d.closure()
	for _, r := range s.ungrouped {
		if !determined[r.column.slot] {
			return s.errUngrouped(r)
		}
	}
	return nil
}

func (s *scope) errUngrouped(r read) error {
	clause := "SELECT list"
	switch r.place.clause {
	case havingClause:
		clause = "HAVING clause"
	case orderClause:
		clause = "ORDER BY clause"
	case partitionClause, windowOrderClause:
		clause = "PARTITION BY or ORDER BY clause of window"
	default:
	}
	if len(s.bound.GroupBy) == 0 {
		return sqlerr.New(sqlerr.MixOfGroupAndFields, "In aggregated query without GROUP BY, expression #%d of %s contains nonaggregated column '%s'; "+
			"this is incompatible with sql_mode=only_full_group_by", r.place.number, clause, r.column.fullName())
	}
	return sqlerr.New(sqlerr.WrongFieldWithGroup, "Expression #%d of %s is not in GROUP BY clause and contains nonaggregated column '%s' which is not "+
		"functionally dependent on columns in GROUP BY clause; this is incompatible with sql_mode=only_full_group_by", r.place.number, clause, r.column.fullName())
}

// A dependency says that rows which agree on some slots agree on others.
type dependency struct{ from, to []expr.Slot }

// dependencies gathers those of a block: from keys, from equalities, and from the queries of derived tables and views.
type dependencies struct {
	list []dependency
	// own holds the slots that the block fills. Any other belongs to an outer query, and has one value.
	own map[expr.Slot]bool
	// notNull holds the slots that a condition keeps from being NULL.
	notNull map[expr.Slot]bool
	seen    map[*Query]bool
}

func (d *dependencies) add(from []expr.Slot, to ...expr.Slot) {
	d.list = append(d.list, dependency{from, to})
}

// addBlock takes optional for a block on the inner side of an outer join, where a constant can also be NULL.
func (d *dependencies) addBlock(block *Select, optional bool) {
	d.addCondition(block.Where, nil, optional)
	d.addSource(block.From, optional)
}

// addCondition takes the terms of a condition. Its equalities hold among rows that agree on given.
func (d *dependencies) addCondition(e *expr.Expr, given []expr.Slot, optional bool) {
	switch {
	case e == nil:
	case e.Op == expr.OpAnd:
		for _, term := range e.Args {
			d.addCondition(term, given, optional)
		}
	case e.Op == expr.OpNot && e.Args[0].Op == expr.OpIsNull:
		d.addNotNull(e.Args[0].Args)
	case e.Op >= expr.OpEqual && e.Op <= expr.OpGreaterOrEqual:
		d.addNotNull(e.Args)
		for i, side := range e.Args {
			from, known := slotsOf(e.Args[1-i])
			if e.Op == expr.OpEqual && known && (len(from) > 0 || !optional) {
				if side.Op == expr.OpCoerce && !side.Args[0].Type.IsString() {
					side = side.Args[0]
				}
				if side.Op == expr.OpColumn {
					d.add(append(from, given...), side.Slot())
				}
			}
		}
	}
}

func (d *dependencies) addNotNull(operands []*expr.Expr) {
	for _, e := range operands {
		if e.Op == expr.OpColumn {
			d.notNull[e.Slot()] = true
		}
	}
}

// slotsOf returns the slots that an expression reads, and whether its value depends on nothing else that changes.
func slotsOf(e *expr.Expr) (slots []expr.Slot, known bool) {
	known = !isVolatile(e)
	for node := range e.All() {
		if node.Op == expr.OpColumn {
			slots = append(slots, node.Slot())
		}
		known = known && node.Op != expr.OpSubquery
	}
	return slots, known
}

// addSource returns the source's slots.
func (d *dependencies) addSource(source Source, optional bool) []expr.Slot {
	switch source := source.(type) {
	case *Join:
		return d.addJoin(source, optional)
	case *Table:
		return d.addTable(source)
	case *Derived:
		slots := d.addSlots(source.First, len(source.Query.Columns))
		d.addQuery(source.Query, slots, optional)
		return slots
	case *SystemTable:
		return d.addSlots(source.First, len(source.Table.Columns))
	case *WorkTable:
		return d.addSlots(source.First, len(source.Query.Columns))
	case *JSONTable:
		return d.addSlots(source.First, source.Table.Width())
	default:
		return nil
	}
}

func (d *dependencies) addSlots(first expr.Slot, count int) []expr.Slot {
	slots := make([]expr.Slot, count)
	for i := range slots {
		slots[i] = first + expr.Slot(i)
		d.own[slots[i]] = true
	}
	return slots
}

func (d *dependencies) addJoin(join *Join, optional bool) []expr.Slot {
	left := d.addSource(join.Left, optional)
	if !join.Outer || join.On == nil {
		d.addCondition(join.On, nil, optional)
		return append(left, d.addSource(join.Right, optional || join.Outer)...)
	}
	// Rows that agree on all that ON reads of the left side have the same matches. That determines nothing on the left.
	slices.Sort(left)
	isLeft := func(slot expr.Slot) bool {
		_, found := slices.BinarySearch(left, slot)
		return found
	}
	given, _ := slotsOf(join.On)
	inside := dependencies{notNull: map[expr.Slot]bool{}}
	inside.addCondition(join.On, slices.DeleteFunc(given, func(slot expr.Slot) bool { return !isLeft(slot) }), false)
	for _, found := range inside.list {
		if to := found.to[0]; !isLeft(to) {
			d.list, d.notNull[to] = append(d.list, found), true
		}
	}
	return append(left, d.addSource(join.Right, true)...)
}

func (d *dependencies) addTable(t *Table) []expr.Slot {
	slots := d.addSlots(t.First, len(t.Table.Columns))
	for _, index := range t.Table.Declared() {
		var key []expr.Slot
		for _, c := range index.Columns {
			if !t.Table.Columns[c].Nullable || d.notNull[slots[c]] {
				key = append(key, slots[c])
			}
		}
		if index.Unique && len(key) == len(index.Columns) {
			d.add(key, slices.Clone(slots)...)
		}
	}
	return slots
}

// addQuery takes the query that fills a derived table's slots.
func (d *dependencies) addQuery(q *Query, slots []expr.Slot, optional bool) {
	block, is := q.Body.(*Select)
	if !is || block.Rollup || d.seen[q] {
		return
	}
	d.seen[q] = true
	d.addBlock(block, optional)
	for i, item := range block.Items {
		from, known := slotsOf(item.Expr)
		if known && len(block.Windows) == 0 && (len(from) > 0 || !optional) {
			d.add(from, slots[i])
		}
		if item.Expr.Op == expr.OpColumn {
			d.add(slots[i:i+1], item.Expr.Slot())
		}
	}
	if !block.Grouped {
		return
	}
	var keys []expr.Slot
	for _, key := range block.GroupBy {
		slot := key.Slot
		if key.Expr.Op == expr.OpColumn {
			slot = key.Expr.Slot()
		}
		keys, d.own[key.Slot] = append(keys, slot), true
	}
	for _, a := range block.Aggregates {
		d.own[a.Slot] = true
	}
	if len(keys) > 0 || !optional {
		d.add(keys, slices.Clone(slots)...)
	}
}

// closure returns the slots that are determined, in time linear in the size of the dependencies.
func (d *dependencies) closure() map[expr.Slot]bool {
	missing, waiting := make([]int, len(d.list)), map[expr.Slot][]int{}
	var ready []expr.Slot
	for i, dependency := range d.list {
		for _, slot := range dependency.from {
			if d.own[slot] {
				missing[i]++
				waiting[slot] = append(waiting[slot], i)
			}
		}
		if missing[i] == 0 {
			ready = append(ready, dependency.to...)
		}
	}
	determined := map[expr.Slot]bool{}
	for ; len(ready) > 0; ready = ready[1:] {
		if determined[ready[0]] {
			continue
		}
		determined[ready[0]] = true
		for _, i := range waiting[ready[0]] {
			if missing[i]--; missing[i] == 0 {
				ready = append(ready, d.list[i].to...)
			}
		}
	}
	return determined
}
