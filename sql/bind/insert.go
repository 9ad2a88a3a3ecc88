package bind

import (
	"slices"
	"unsafe"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// An insertion is an INSERT, REPLACE or LOAD DATA while it is being bound.
type insertion struct {
	*Insert
	// scope has the one relation that the statement names, and row shows the new row through it.
	*scope
	row  *scope
	path route
	// listed are the relation's columns that each row gives, in step with Columns.
	listed []*column
}

// newInsertion opens the target. With no names, the rows give all its columns.
func (in surroundings) newInsertion(table ast.ObjectName, names []*ast.Column, w writing, reads Locking) (*insertion, error) {
	in.with = nil
	s, err := in.writeBlock(&ast.Table{Name: table}, w, reads)
	if err != nil {
		return nil, err
	}
	r := s.relations[0]
	if err := s.checkWritable(r); err != nil {
		return nil, err
	}
	ins := &insertion{Insert: &Insert{}, scope: s, path: soleRoute(r)}
	if ins.path == nil && w.privileges&account.Delete != 0 {
		return nil, sqlerr.New(sqlerr.ViewDeleteJoin, "Can not delete from join view '%s.%s'", r.database, r.name)
	}
	if ins.path == nil && len(names) == 0 {
		return nil, sqlerr.New(sqlerr.ViewNoInsertColumns, "Can not insert into join view '%s.%s' without fields list", r.database, r.name)
	}
	if err := ins.listColumns(names); err != nil {
		return nil, err
	}
	if ins.Target, err = s.target(ins.path); err != nil {
		return nil, err
	}
	ins.Target.Read = nil
	ins.HidesID = r.view != nil && !slices.ContainsFunc(r.allColumns(), func(c *column) bool {
		base := c.base()
		return base != nil && base.relation == ins.path.base() && base.position == ins.Target.Table.AutoIncrement
	})
	s.statement.Write = ins.Insert
	ins.row, err = s.rowScope(ins.path, ins.Target.Row)
	return ins, err
}

func (ins *insertion) listColumns(names []*ast.Column) error {
	r := ins.relations[0]
	if len(names) == 0 {
		if !r.showsEachColumnOnce() {
			return ins.errNotWritable(r)
		}
		ins.listed = visibleOf(r.allColumns())
	}
	for _, name := range names {
		c, err := ins.ownColumn(name)
		if err != nil {
			return err
		}
		ins.listed = append(ins.listed, c)
	}
	taken := make(map[*column]bool, len(names))
	for _, c := range ins.listed {
		position, err := ins.positionOf(c)
		if err != nil {
			return err
		}
		if taken[c] {
			return sqlerr.New(sqlerr.FieldSpecifiedTwice, "Column '%s' specified twice", c.name)
		}
		taken[c], ins.Columns = len(names) > 0, append(ins.Columns, position)
	}
	if !r.showsEachColumnOnce() {
		return ins.errNotWritable(r)
	}
	return nil
}

// showsEachColumnOnce reports whether a relation's columns are all plain, and all different, columns of tables.
func (r *relation) showsEachColumnOnce() bool {
	if r.view == nil {
		return true
	}
	shown := map[*column]bool{nil: true}
	for _, c := range r.allColumns() {
		if shown[c.base()] {
			return false
		}
		shown[c.base()] = true
	}
	return true
}

// positionOf returns the place of a column in the target, which for a join view is the table of the first that is asked for.
func (ins *insertion) positionOf(c *column) (int, error) {
	path, position, err := ins.routeOf(c)
	switch {
	case err != nil:
		return 0, err
	case ins.path == nil:
		ins.path = path
	case ins.path.base() != path.base():
		return 0, errSeveralTables(path.top())
	}
	return position, nil
}

func (in surroundings) insertStatement(node *ast.Insert) error {
	in.advice(node.Hints, node.Modifiers...)
	w := writing{"INSERT", account.Insert, true}
	if node.Replace {
		w.privileges |= account.Delete
	}
	if len(node.OnDuplicate) > 0 {
		w.privileges |= account.Update
	}
	rows, reads := node.Rows, ShareLock
	if q := node.Query; q != nil {
		if values, is := q.Body.(*ast.Values); is && q.With == nil && q.OrderBy == nil && q.Limit == nil {
			rows = values.Rows
		} else {
			reads = SourceRead
		}
	}
	ins, err := in.newInsertion(node.Table, node.Columns, w, reads)
	if err != nil {
		return err
	}
	ins.Replace, ins.Ignore = node.Replace, node.Ignore
	var source *scope
	if rows != nil {
		err = ins.bindRows(rows, len(node.Columns) > 0)
	} else {
		source, err = ins.bindQuery(node.Query)
	}
	if err != nil {
		return err
	}
	if err := ins.onDuplicate(node, source); err != nil {
		return err
	}
	if err := ins.needOmittedDefaults(ins.Target, ins.Columns); err != nil {
		return err
	}
	ins.ReadsTarget = ins.readsTarget(ins.Insert)
	return nil
}

// admit takes a value, other than DEFAULT, for the column at a position. Dumps
// give one to generated columns, so outside strict mode it is passed over.
func (ins *insertion) admit(position int, warn bool) error {
	t := ins.Target.Table
	switch {
	case t.Columns[position].Generated == nil:
	case ins.build.Env.Mode.Strict():
		return errGeneratedValue(t, position)
	case warn:
		ins.warn(sqlerr.New(sqlerr.GeneratedColumnValue, "The value specified for generated column '%s' in table '%s' has been ignored", t.Columns[position].Name, t.Name))
	}
	return nil
}

func (ins *insertion) bindRows(rows [][]ast.Expr, columnsListed bool) error {
	if !columnsListed && len(rows[0]) == 0 {
		ins.Columns, ins.listed = nil, nil
	}
	width := len(ins.Columns)
	for i, row := range rows {
		if len(row) != width {
			return errValueCount(i)
		}
	}
	if err := ins.charge(len(rows) * width * int(unsafe.Sizeof(cell{}))); err != nil {
		return err
	}
	ins.Values = &Rows{Count: len(rows), width: width, cells: make([]cell, 0, len(rows)*width)}
	for number, row := range rows {
		for i, node := range row {
			if isDefault(node) {
				if err := ins.needDefault(ins.Target, ins.Columns[i]); err != nil {
					return err
				}
				ins.Values.cells = append(ins.Values.cells, cell{})
				continue
			}
			if err := ins.admit(ins.Columns[i], number == 0 && !isNull(node)); err != nil {
				return err
			}
			next, err := ins.cell(node)
			if err != nil {
				return err
			}
			ins.Values.cells = append(ins.Values.cells, next)
		}
	}
	ins.Values.ReadRow = ins.row.columnsRead
	return nil
}

func isNull(node ast.Expr) bool {
	literal, is := node.(*ast.Literal)
	return is && literal.Kind == ast.NullLiteral
}

// cell keeps a plain literal, or one with a sign, as a value and anything else as an expression.
func (ins *insertion) cell(node ast.Expr) (cell, error) {
	values := ins.Values
	if literal, is := node.(*ast.Literal); is {
		if index, found := ins.parameterOf(literal); found {
			return cell{parameterCell, uint32(index)}, ins.charge(0)
		}
		value, err := ins.literalValue(literal)
		if err != nil {
			return cell{}, err
		}
		return ins.literalCell(value)
	}
	held := ins.build.Env.Budget.Held()
	e, err := ins.row.value(setClause, node)
	if err != nil {
		return cell{}, err
	}
	if e.Op == expr.OpParameter {
		return cell{parameterCell, uint32(e.Index)}, nil
	}
	if negated, is := node.(*ast.Unary); is && negated.Op == ast.Negate && len(e.Args) == 1 && e.Args[0].Op == expr.OpLiteral {
		v, _, err := ins.build.ValueOf(e)
		if err != nil {
			return cell{}, err
		}
		ins.build.Env.Budget.Free(ins.build.Env.Budget.Held() - held)
		return ins.literalCell(types.Typed{Value: v, Type: e.Type})
	}
	values.expressions = append(values.expressions, expr.Unrounded(e))
	return cell{expressionCell, uint32(len(values.expressions) - 1)}, nil
}

func (ins *insertion) literalCell(value types.Typed) (cell, error) {
	ins.Values.literals = append(ins.Values.literals, value)
	return cell{literalCell, uint32(len(ins.Values.literals) - 1)}, ins.charge(int(unsafe.Sizeof(value)))
}

// bindQuery returns the query's block, if ON DUPLICATE KEY UPDATE may read that block's tables.
func (ins *insertion) bindQuery(node *ast.Query) (source *scope, err error) {
	in := ins.surroundings
	var q *Query
	if block, is := node.Body.(*ast.Select); !is {
		q, err = in.query(node, false)
	} else if in, err = in.withClause(node.With); err == nil {
		q, source, err = in.selectBlock(block, node, false, nil)
	}
	if err != nil {
		return nil, err
	}
	if len(q.Columns) != len(ins.Columns) {
		return nil, errValueCount(0)
	}
	keepDigits(q)
	ins.statement.Query = q
	for i, position := range ins.Columns {
		if err := ins.admit(position, true); err != nil {
			return nil, err
		}
		ins.Selected = append(ins.Selected, q.Columns[i].expr())
	}
	if source == nil || source.bound.Grouped {
		return nil, nil
	}
	return source, nil
}
