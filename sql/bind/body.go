package bind

import (
	"fmt"
	"math"
	"slices"

	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// query binds a query. named says that the names of its columns will be seen, by the client or by an outer query.
func (in surroundings) query(q *ast.Query, named bool) (*Query, error) {
	return in.queryOf(q, named, nil)
}

// queryOf is query for that of a common table expression, which may be nil.
func (in surroundings) queryOf(q *ast.Query, named bool, owner *commonTable) (bound *Query, err error) {
	if in, err = in.withClause(q.With); err != nil {
		return nil, err
	}
	switch body := q.Body.(type) {
	case *ast.Select:
		bound, _, err = in.selectBlock(body, q, named, nil)
		return bound, err
	case *ast.SetOperation:
		bound, err = in.setOperation(body, q.Locks, named, owner)
	case *ast.Values:
		bound, err = in.values(body)
	case *ast.Query:
		bound, err = in.operand(body, q.Locks, named)
		if err == nil && (len(q.OrderBy) > 0 || q.Limit != nil && bound.Limit != nil) {
			bound = in.enclose(bound)
		}
	}
	if err != nil {
		return nil, err
	}
	if err := in.orderResult(bound, q.OrderBy); err != nil {
		return nil, err
	}
	return bound, in.limit(bound, q.Limit)
}

// operand binds a part of a query, with the locking clauses that follow it.
func (in surroundings) operand(body ast.QueryBody, locks []ast.Lock, named bool) (*Query, error) {
	q := ast.Query{Body: body}
	if parenthesized, is := body.(*ast.Query); is {
		q = *parenthesized
	}
	q.Locks = slices.Concat(q.Locks, locks)
	return in.query(&q, named)
}

// enclose returns SELECT * FROM (q), which can have another order and limit than q.
func (b *binder) enclose(q *Query) *Query {
	derived := &Derived{Query: q, First: b.build.NewSlots(len(q.Columns))}
	block := &Select{From: derived}
	outer := &Query{Body: block, Columns: slices.Clone(q.Columns)}
	for i := range outer.Columns {
		c := &outer.Columns[i]
		c.Slot = derived.First + expr.Slot(i)
		value := c.expr()
		c.Slot = b.build.NewSlots(1)
		block.Items = append(block.Items, Computed{c.Slot, value})
	}
	return outer
}

func (c *Column) expr() *expr.Expr { return expr.NewColumn(c.Slot, c.Name, c.Type, c.Nullable) }

// orderResult binds an ORDER BY that sees only a query's columns.
func (in surroundings) orderResult(q *Query, order []ast.OrderItem) error {
	if len(order) == 0 {
		return nil
	}
	s := in.newScope()
	for i := range q.Columns {
		c := &q.Columns[i]
		s.items.list = append(s.items.list, &item{name: c.Name, number: i + 1, slot: c.Slot, value: c.expr()})
	}
	return s.orderBy(q, order)
}

// setOperands is a set operation while it is being bound.
type setOperands struct {
	*binder
	query     *Query
	operation *SetOperation
}

var setOperators = [...]SetOperator{ast.Union: Union, ast.Intersect: Intersect, ast.Except: Except}

// setOperation gives the locking clauses to the last operand, as MySQL does.
func (in surroundings) setOperation(node *ast.SetOperation, locks []ast.Lock, named bool, owner *commonTable) (*Query, error) {
	operation := &SetOperation{Operator: setOperators[node.Op], Distinct: !node.All, Operands: make([]Operand, 0, len(node.Operands))}
	set := &setOperands{in.binder, &Query{Body: operation}, operation}
	if owner != nil {
		in.operandOf = owner
	}
	for i, body := range node.Operands {
		var own []ast.Lock
		if i == len(node.Operands)-1 {
			own = locks
		}
		q, err := in.operand(body, own, named && i == 0)
		if err == nil && owner != nil {
			err = owner.addOperand(set, q)
		}
		if err != nil {
			return nil, err
		}
		if i > 0 && len(q.Columns) != len(operation.Operands[0].Query.Columns) {
			return nil, errColumnCount
		}
		operand := Operand{Query: q, Row: make([]*expr.Expr, len(q.Columns))}
		for c := range q.Columns {
			if operand.Row[c] = q.Columns[c].expr(); operation.Recursive > 0 {
				operand.Row[c] = in.storeAs(operand.Row[c], set.query.Columns[c])
			}
		}
		operation.Operands = append(operation.Operands, operand)
	}
	if operation.Recursive > 0 {
		return set.query, nil
	}
	return set.query, set.settleTypes(false)
}

// settleTypes gives the query its columns, from the operands so far, and converts those.
func (set *setOperands) settleTypes(recursive bool) (err error) {
	rows := make([][]*expr.Expr, len(set.operation.Operands))
	for i, operand := range set.operation.Operands {
		rows[i] = operand.Row
		if recursive {
			set.pinTypes(operand.Query)
		}
	}
	if set.query.Columns, err = set.unifyColumns("UNION", rows); err != nil {
		return err
	}
	for i := range set.query.Columns {
		c := &set.query.Columns[i]
		c.Name = set.operation.Operands[0].Query.Columns[i].Name
		c.Nullable = c.Nullable || recursive
		switch {
		case recursive && c.Type.Base == types.Untyped:
			c.Type = types.VarbinaryType(0)
		case recursive && c.Type.IsInteger():
			c.Type.Base = types.BigInt
		}
	}
	return nil
}

// pinTypes pins the parameters that give a query's columns their lengths.
func (b *binder) pinTypes(q *Query) {
	block, is := q.Body.(*Select)
	if !is {
		b.pinAll = true
		return
	}
	for _, item := range block.Items {
		if item.Expr.Type.IsInteger() {
			continue
		}
		// The length may come from a derived table or a subquery, whose parameters are not in the expression.
		b.pinAll = b.pinAll || item.Expr.Volatility >= expr.PerRow && !isTableColumn(item.Expr, block.From)
		b.build.Pin(item.Expr)
	}
}

func isTableColumn(e *expr.Expr, from Source) bool {
	_, isTable := from.(*Table)
	return isTable && e.Op == expr.OpColumn
}

// unifyColumns converts rows of one width, in place, to the types that they have in common. It returns columns with no names.
func (b *binder) unifyColumns(operation string, rows [][]*expr.Expr) ([]Column, error) {
	columns, values := make([]Column, len(rows[0])), make([]*expr.Expr, len(rows))
	for c := range columns {
		for i, row := range rows {
			values[i] = row[c]
		}
		t, err := b.build.Unify(operation, values)
		if err != nil {
			return nil, err
		}
		columns[c] = Column{result.Column{Type: columnType(t)}, b.build.NewSlots(1)}
		for i, row := range rows {
			row[c] = values[i]
			columns[c].Nullable = columns[c].Nullable || values[i].Nullable
		}
		if err := b.charge(len(rows) * expr.NodeSize); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

func (in surroundings) values(node *ast.Values) (*Query, error) {
	s := in.newScope()
	rows := make([][]*expr.Expr, len(node.Rows))
	for i, row := range node.Rows {
		if len(row) == 0 {
			return nil, sqlerr.New(sqlerr.EmptyValuesRow,
				"Each row of a VALUES clause must have at least one column, unless when used as source in an INSERT statement.")
		}
		if len(row) != len(node.Rows[0]) {
			return nil, errValueCount(i)
		}
		for _, e := range row {
			if isDefault(e) {
				return nil, sqlerr.New(sqlerr.DefaultInValues, "A VALUES clause cannot use DEFAULT values, unless used as a source in an INSERT statement.")
			}
			value, err := s.value(setClause, e)
			if err != nil {
				return nil, err
			}
			rows[i] = append(rows[i], value)
		}
	}
	columns, err := in.unifyColumns("VALUES", rows)
	for i := range columns {
		columns[i].Name = fmt.Sprintf("column_%d", i)
	}
	return &Query{Body: &Values{Rows: rows}, Columns: columns}, err
}

// isDefault reports whether an expression is the bare word DEFAULT.
func isDefault(e ast.Expr) bool {
	d, is := e.(*ast.Default)
	return is && d.Column == nil
}

// limit binds a LIMIT, which may be nil.
func (in surroundings) limit(q *Query, limit *ast.Limit) (err error) {
	if limit == nil {
		return nil
	}
	if q.Limit, err = in.count(limit.Count, 0, errArguments("LIMIT")); err != nil || limit.Offset == nil {
		return err
	}
	q.Offset, err = in.count(limit.Offset, 0, errArguments("LIMIT"))
	return err
}

// count binds a number of rows, which is an integer that reads no slot. If it is NULL or
// less than least, the statement fails with refusal, whichever values a cached plan is run with.
func (in surroundings) count(node ast.Expr, least uint64, refusal error) (*expr.Expr, error) {
	name, isName := node.(*ast.Column)
	if isName && in.local(name) == nil {
		return nil, errUndeclaredVariable(name.Name)
	}
	in.outer = nil
	e, err := in.newScope().value(setClause, node)
	if err != nil {
		return nil, err
	}
	literal, isLiteral := node.(*ast.Literal)
	switch {
	case isName && !e.Type.IsInteger():
		return nil, sqlerr.New(sqlerr.VariableNotInteger, "A variable of a non-integer based type in LIMIT clause")
	case e.Volatility > expr.PerStatement, isLiteral && literal.Kind != ast.IntegerLiteral:
		return nil, refusal
	case isLiteral && !e.Type.IsInteger():
		return expr.NewLiteral(types.NewUint(math.MaxUint64), types.Uint64Type), nil
	case isLiteral && e.Value.Uint() < least:
		return nil, refusal
	case isLiteral && least == 0:
		return e, nil
	}
	e = in.build.AsInteger(e)
	if isName && least == 0 {
		// MySQL takes a program's variable as unsigned, and its NULL as 0.
		return in.build.VariadicWithNulls("unsigned", types.Uint64Type, []*expr.Expr{e}, func(_ *expr.Context, args []types.Value) (types.Value, error) {
			return types.NewUint(args[0].Uint()), nil
		}).NeverNull(), nil
	}
	return in.build.VariadicWithNulls("count of rows", e.Type, []*expr.Expr{e}, func(_ *expr.Context, args []types.Value) (types.Value, error) {
		if n := args[0]; n.IsNull() || n.Uint() < least || n.Kind() == types.KindInt && n.Int() < 0 {
			return types.Null, refusal
		}
		return args[0], nil
	}).NeverNull().AtLeast(expr.PerStatement), nil
}
