package bind

import (
	"math"
	"slices"

	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/expr/aggregate"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
)

// groups is what a block knows of its GROUP BY and its aggregates.
//
// The clauses after GROUP BY read a grouping expression through its slot. That is done while they are
// bound, from the leaves up, so that whatever is built on a key that ROLLUP can make NULL knows that it can be.
type groups struct {
	// groupingColumns and groupingExpressions take each key to what those clauses read in its place.
	// A key that has another inside it is filed with that one already replaced.
	groupingColumns     map[*column]*expr.Expr
	groupingExpressions expressionMap
	// keyNumbers takes the slot of a key to its index in GroupBy.
	keyNumbers map[expr.Slot]int
	// aggregates holds indexes of Aggregates, by the fingerprint of their arguments.
	aggregates map[uint64][]int
	// ungrouped lists the reads of columns, after GROUP BY, that are not known to have one value for each group.
	ungrouped []read
}

// A groupingKey is an expression of GROUP BY, with the item or the column that it is, if any.
type groupingKey struct {
	value  *expr.Expr
	item   *item
	column *column
}

func (s *scope) isGroupingColumn(c *column) bool { return s.groupingColumns[c] != nil }

func (s *scope) groupBy() error {
	if len(s.node.GroupBy) == 0 {
		return nil
	}
	keys := make([]groupingKey, len(s.node.GroupBy))
	for i, node := range s.node.GroupBy {
		if _, err := s.within(place{clause: groupClause, number: i + 1}, func() (err error) {
			keys[i], err = s.groupingKey(node.Expr)
			return err
		}); err != nil {
			return err
		}
	}
	s.bound.Grouped, s.bound.Rollup = true, s.node.Rollup
	if s.bound.Rollup {
		s.bound.RollupDepth = s.build.NewSlots(1)
	}
	s.groupingColumns, s.keyNumbers = map[*column]*expr.Expr{}, map[expr.Slot]int{}
	var all expressionMap
	for _, key := range keys {
		s.addGroupingKey(key, &all)
	}
	for _, key := range s.bound.GroupBy {
		if key.Expr.Op == expr.OpColumn || key.Expr.Volatility < expr.PerRow {
			continue
		}
		s.groupingExpressions.add(key.Expr.Replace(func(part *expr.Expr) *expr.Expr {
			if part == key.Expr || part.Volatility < expr.PerRow {
				return nil
			}
			return all.find(s.build, part)
		}), all.find(s.build, key.Expr))
	}
	return nil
}

// addGroupingKey gives a key its slot. all takes the keys so far to what is read in their place.
func (s *scope) addGroupingKey(key groupingKey, all *expressionMap) {
	slot := s.build.NewSlots(1)
	s.keyNumbers[slot] = len(s.bound.GroupBy)
	s.bound.GroupBy = append(s.bound.GroupBy, Computed{slot, key.value})

	replacement := all.find(s.build, key.value)
	switch {
	case replacement != nil:
	case key.column != nil && !s.bound.Rollup:
		replacement = key.value // the group's first row has it
		all.add(key.value, replacement)
	default:
		replacement = expr.NewColumn(slot, key.value.String(), key.value.Type, key.value.Nullable || s.bound.Rollup)
		all.add(key.value, replacement)
	}
	if key.column != nil {
		s.groupingColumns[key.column] = replacement
	} else if key.item != nil {
		key.item.value = replacement
	}
	// With other values, an expression that differs from this key now could be the same, and take its NULLs.
	if s.bound.Rollup && slices.ContainsFunc(slices.Collect(key.value.All()), isParameter) {
		s.pinAll = true
	}
}

// groupOrder returns the order that MariaDB's GROUP BY ... DESC asks for, or nil.
func (s *scope) groupOrder() (order []expr.SortKey) {
	if s.bound.Rollup || !slices.ContainsFunc(s.node.GroupBy, func(key ast.OrderItem) bool { return key.Descending }) {
		return nil
	}
	for i, key := range s.bound.GroupBy {
		value := expr.NewColumn(key.Slot, key.Expr.String(), key.Expr.Type, key.Expr.Nullable)
		order = append(order, expr.SortKey{Expr: value, Descending: s.node.GroupBy[i].Descending})
	}
	return order
}

func isParameter(e *expr.Expr) bool { return e.Op == expr.OpParameter }

// groupingKey takes a bare name for a column of FROM before an item of the select list.
func (s *scope) groupingKey(node ast.Expr) (key groupingKey, err error) {
	if key.item, err = s.itemAt(node); err != nil {
		return key, err
	}
	if name, is := node.(*ast.Column); is && s.local(name) == nil {
		if key.item, err = s.findItem(name); err != nil {
			return key, err
		}
		if key.column, err = findColumn(s.visible, name, groupClause); err != nil && key.item == nil {
			return key, err
		}
		if key.column != nil && key.item != nil && key.item.column != key.column {
			s.warn(errAmbiguousColumn(name.Name, groupClause))
		}
	}
	switch {
	case key.column != nil:
		key.value = s.readColumn(key.column)
	case key.item != nil:
		key.column = key.item.column
		key.value, err = s.groupingItem(key.item)
	default:
		key.value, err = s.scalar(node)
	}
	return key, err
}

// groupingItem binds an item as a part of GROUP BY, where it reads rows.
func (s *scope) groupingItem(it *item) (*expr.Expr, error) {
	if it.open {
		return nil, errReference(it.name, "forward reference in item list")
	}
	inItem := s.inItem
	it.open, s.inItem = true, true
	e, err := s.itemValue(it)
	it.open, s.inItem = false, inItem
	if sqlerr.Is(err, sqlerr.GroupFunctionUse) || sqlerr.Is(err, sqlerr.WindowFunctionUse) {
		return nil, sqlerr.New(sqlerr.WrongGroupField, "Can't group on '%s'", it.name)
	}
	return e, err
}

// grouped returns what the present clause reads for an expression that has just been bound, whose reads begin at start.
func (s *scope) grouped(e *expr.Expr, start int) *expr.Expr {
	if !s.clause.afterGrouping() || s.inAggregate || e.Op == expr.OpColumn {
		return e
	}
	key := s.groupingExpressions.find(s.build, e)
	if key == nil {
		return e
	}
	s.settle(start)
	return key
}

// overRows undoes the reading of keys through their slots, for the argument of an aggregate.
func (s *scope) overRows(e *expr.Expr) *expr.Expr {
	return e.Replace(func(part *expr.Expr) *expr.Expr {
		if number, isKey := s.keyNumbers[part.Slot()]; isKey && part.Op == expr.OpColumn {
			return s.bound.GroupBy[number].Expr
		}
		return nil
	})
}

// aggregate binds an aggregate with no OVER, and returns the read of its slot.
func (s *scope) aggregate(node *ast.Call) (*expr.Expr, error) {
	start, inAggregate := len(s.reads), s.inAggregate
	s.inAggregate = true
	call, err := s.aggregateCall(node)
	s.inAggregate = inAggregate
	if err != nil {
		return nil, err
	}
	owner := s.aggregateOwner(s.reads[start:])
	if owner == nil {
		return nil, errGroupFunction
	}
	for i, arg := range call.Args {
		call.Args[i] = owner.overRows(arg)
	}
	others := slices.DeleteFunc(s.reads[start:], func(r read) bool { return r.scope == owner })
	s.reads = s.reads[:start+len(others)]
	owner.noteRead(readAggregate, nil)
	return expr.NewColumn(owner.addAggregate(call), callName(call), call.Type, call.Nullable), nil
}

// aggregateOwner returns the block that computes an aggregate, or nil if it may not stand here. As in MySQL that is the
// outermost block that allows aggregates where this one stands, and is not outside one whose columns it reads.
func (s *scope) aggregateOwner(reads []read) (owner *scope) {
	innermost, nested := -1, -1
	for _, r := range reads {
		if r.kind == readAggregate {
			nested = max(nested, r.scope.depth)
		} else {
			innermost = max(innermost, r.scope.depth)
		}
	}
	if innermost < 0 && s.clause.afterGrouping() {
		innermost = s.depth
	}
	for block := s; block != nil && block.depth >= innermost; block = block.outer {
		if block.clause.afterGrouping() {
			owner = block
		}
	}
	if owner == nil || owner.depth <= nested {
		return nil
	}
	return owner
}

func (s *scope) addAggregate(call *aggregate.Call) expr.Slot {
	hash, _ := fingerprint(&expr.Expr{Op: expr.OpCall, Name: call.Name, Args: call.Args}, math.MaxInt)
	if !slices.ContainsFunc(call.Args, isVolatile) {
		for _, i := range s.aggregates[hash] {
			if known := s.bound.Aggregates[i]; known.Call.Same(s.build, call) {
				return known.Slot
			}
		}
	}
	if s.aggregates == nil {
		s.aggregates = map[uint64][]int{}
	}
	slot := s.build.NewSlots(1)
	s.aggregates[hash] = append(s.aggregates[hash], len(s.bound.Aggregates))
	s.bound.Grouped, s.bound.Aggregates = true, append(s.bound.Aggregates, Aggregate{slot, call})
	return slot
}

func isVolatile(e *expr.Expr) bool { return e.Volatility == expr.Volatile }

// callName is what EXPLAIN and errors call an aggregate's value.
func callName(call *aggregate.Call) string {
	if len(call.Args) == 0 {
		return call.Name + "(*)"
	}
	return (&expr.Expr{Op: expr.OpCall, Name: call.Name, Args: call.Args}).String()
}

func (s *scope) aggregateCall(node *ast.Call) (*aggregate.Call, error) {
	args, err := s.scalars(node.Args)
	if err != nil {
		return nil, err
	}
	options := aggregate.Options{Distinct: node.Distinct}
	for _, key := range node.OrderBy {
		e, err := s.argumentOrder(key.Expr, args)
		if err != nil {
			return nil, err
		}
		options.OrderBy = append(options.OrderBy, expr.SortKey{Expr: e, Descending: key.Descending})
	}
	if node.Separator != nil {
		if options.Separator, err = s.fixedLiteral(node.Separator); err != nil {
			return nil, err
		}
	}
	if node.Limit != nil {
		if options.Limit, err = s.aggregateLimit(node.Limit); err != nil {
			return nil, err
		}
	}
	return aggregate.Bind(s.build, fold(node.Name), args, options)
}

// argumentOrder binds a sort key of GROUP_CONCAT, where a position counts its arguments.
func (s *scope) argumentOrder(node ast.Expr, args []*expr.Expr) (*expr.Expr, error) {
	literal, is := node.(*ast.Literal)
	if !is || literal.Kind != ast.IntegerLiteral {
		return s.scalar(node)
	}
	position := integerValue(literal.Text)
	if position.Type.Kind() != types.KindInt || position.Value.Int() < 1 || position.Value.Int() > int64(len(args)) {
		return nil, errUnknownColumn(literal.Text, orderClause)
	}
	return args[position.Value.Int()-1], nil
}

func (s *scope) aggregateLimit(node *ast.Limit) (*aggregate.Limit, error) {
	var q Query
	if err := s.limit(&q, node); err != nil {
		return nil, err
	}
	var values [2]uint64
	for i, e := range []*expr.Expr{q.Offset, q.Limit} {
		if e == nil {
			continue
		}
		v, constant, err := s.build.ValueOf(e)
		if err != nil {
			return nil, err
		}
		if !constant {
			return nil, sqlerr.Unsupported("a variable in the LIMIT of GROUP_CONCAT")
		}
		values[i] = v.Uint()
	}
	return &aggregate.Limit{Offset: values[0], Count: values[1]}, nil
}

// grouping binds GROUPING(), which has a bit for each argument that ROLLUP has made NULL in the row.
func (s *scope) grouping(node *ast.Call) (*expr.Expr, error) {
	const maxArguments = 64
	if !s.bound.Rollup || !s.clause.afterGrouping() || s.inAggregate {
		return nil, errGroupFunction
	}
	if len(node.Args) == 0 || len(node.Args) > maxArguments {
		return nil, errArgumentCount(node.Name)
	}
	args, err := s.scalars(node.Args)
	if err != nil {
		return nil, err
	}
	// The keys' numbers are arguments, so that two calls are the same only if they name the same keys.
	for i, arg := range args {
		number, isKey := s.keyNumbers[arg.Slot()]
		if !isKey || arg.Op != expr.OpColumn {
			return nil, sqlerr.New(sqlerr.GroupingNotGrouped, "Argument #%d of GROUPING function is not in GROUP BY", i+1)
		}
		args[i] = expr.NewLiteral(types.NewInt(int64(number)), types.Int64Type)
	}
	s.noteRead(readAggregate, nil)
	args = append(args, expr.NewColumn(s.bound.RollupDepth, "rollup depth", types.Int64Type, false))
	return s.build.Variadic("grouping", types.Int64Type, args, func(_ *expr.Context, args []types.Value) (types.Value, error) {
		numbers, depth, bits := args[:len(args)-1], args[len(args)-1].Int(), int64(0)
		for _, number := range numbers {
			if bits <<= 1; number.Int() >= depth {
				bits |= 1
			}
		}
		return types.NewInt(bits), nil
	}).NeverNull(), nil
}

// checksGrouping reports whether ONLY_FULL_GROUP_BY holds. A view was checked when it was made, by the rules of that time.
func (in surroundings) checksGrouping() bool {
	return in.build.Env.Mode.Has(sqlmode.OnlyFullGroupBy) && in.text.view == nil
}
