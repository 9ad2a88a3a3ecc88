package write

import (
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/table"
	"redoubt/sql/types"
)

// newRow returns the slots in which a target's new row is put together.
func (s *statement) newRow(target *bind.Target) table.Row { return s.slots(target.Row, target.Table) }

// set converts a value, and puts it in a column of the new row.
func (s *statement) set(target *bind.Target, column int, v types.Value, from types.Type) error {
	c := &target.Table.Columns[column]
	v, err := types.Assign(s.context.Env, v, from, c.Type, types.Place{Column: c.Name, Row: s.rowNumber})
	if err != nil {
		return err
	}
	s.context.Slots[int(target.Row)+column] = v
	return s.context.TakeFailure()
}

// compute is set for the value of an expression.
func (s *statement) compute(target *bind.Target, column int, e *expr.Expr) error {
	v, err := e.Eval(s.context)
	if err != nil {
		return err
	}
	if target.Table.Columns[column].Hidden {
		s.newRow(target)[column] = v // The expression has converted it, in a way that no sql_mode changes.
		return nil
	}
	return s.set(target, column, v, e.Type)
}

// assign carries out the assignments of a SET clause, from left to right.
func (s *statement) assign(target *bind.Target, assignments []bind.Assignment) (err error) {
	for i := 0; i < len(assignments) && err == nil; i++ {
		switch a := assignments[i]; {
		case target.Table.Columns[a.Column].Generated != nil:
		case a.Value == nil:
			err = s.setDefault(target, a.Column)
		default:
			err = s.compute(target, a.Column, a.Value)
		}
	}
	return err
}

// startingValue returns what a column holds before a statement gives it a value: its default if that is a constant.
func startingValue(c *catalog.Column) types.Value {
	switch {
	case c.Default != nil && c.Default.Constant != nil:
		return *c.Default.Constant
	case c.Nullable && !c.AutoIncrement:
		return types.Null
	default:
		return types.Zero(c.Type)
	}
}

func hasComputedDefault(c *catalog.Column) bool {
	return c.Default != nil && c.Default.Constant == nil
}

// needsValue reports whether a row must give a column a value. An ENUM falls back on its first member.
func needsValue(c *catalog.Column) bool {
	return c.Default == nil && !c.Nullable && !c.AutoIncrement && c.Generated == nil && c.Type.Base != types.Enum
}

func noDefault(c *catalog.Column) error {
	return sqlerr.New(sqlerr.NoDefault, "Field '%s' doesn't have a default value", c.Name)
}

// setDefault gives a column of the new row what DEFAULT stands for.
func (s *statement) setDefault(target *bind.Target, column int) error {
	c := &target.Table.Columns[column]
	if hasComputedDefault(c) {
		return s.compute(target, column, target.Defaults[column])
	}
	s.newRow(target)[column] = startingValue(c)
	if needsValue(c) {
		s.context.Doubt(noDefault(c))
	}
	return s.context.TakeFailure()
}

// replaceNull deals with a NULL in a NOT NULL column, about which the complaint is an error or a warning.
func (s *statement) replaceNull(c *catalog.Column, v *types.Value, complaint error) error {
	*v = types.Zero(c.Type)
	if v.IsNull() {
		return complaint // No geometry or vector could stand in for it.
	}
	s.context.Doubt(complaint)
	return s.context.TakeFailure()
}

// generate computes the generated columns for a BEFORE trigger to read. Doubts are left to complete.
func (s *statement) generate(target *bind.Target) (err error) {
	env := s.context.Env
	strict, diagnostics := env.Strict, env.Diagnostics
	env.Strict, env.Diagnostics = false, nil
	for i := 0; i < len(target.Generated) && err == nil; i++ {
		if a := target.Generated[i]; !target.Table.Columns[a.Column].Hidden {
			err = s.compute(target, a.Column, a.Value)
		}
	}
	env.Strict, env.Diagnostics = strict, diagnostics
	return err
}

// fireBefore runs the BEFORE triggers of a write that makes a new row.
func (s *statement) fireBefore(target *bind.Target, event catalog.Event, before table.Row) error {
	if !target.Table.HasTrigger(catalog.Before, event) {
		return nil
	}
	if err := s.generate(target); err != nil {
		return err
	}
	return s.fire(target.Table, catalog.Before, event, before, s.newRow(target))
}

// complete deals with the NULLs that the new row may not have, and computes its generated columns.
func (s *statement) complete(target *bind.Target) (err error) {
	columns, row := target.Table.Columns, s.newRow(target)
	for i := 0; i < len(columns) && err == nil; i++ {
		switch c := &columns[i]; {
		case !row[i].IsNull() || c.Nullable || c.Generated != nil:
		case c.AutoIncrement && s.inserts:
			row[i] = types.Zero(c.Type)
		default:
			err = s.replaceNull(c, &row[i], table.NullError(c))
		}
	}
	for i := 0; i < len(target.Generated) && err == nil; i++ {
		a := target.Generated[i]
		err = s.compute(target, a.Column, a.Value)
		if c := &columns[a.Column]; err == nil && row[a.Column].IsNull() && !c.Nullable {
			err = s.replaceNull(c, &row[a.Column], table.NullError(c))
		}
	}
	return err
}

// check tests the new row against the view that it is written through, and against the
// table's constraints. It reports false, with no error, for a row that IGNORE passes over.
func (s *statement) check(target *bind.Target) (passed bool, err error) {
	if option := target.CheckOption; option != nil {
		v, err := s.test(option)
		if err != nil {
			return false, err
		}
		if v.IsNull() || !types.Truth(s.context.Env, v, option.Condition.Type) {
			return false, s.excuse(sqlerr.New(sqlerr.ViewCheckFailed, "CHECK OPTION failed '%s'", option.Name))
		}
	}
	for i := range target.Checks {
		constraint := &target.Checks[i]
		v, err := s.test(constraint)
		if err != nil {
			return false, err
		}
		if !v.IsNull() && !types.Truth(s.context.Env, v, constraint.Condition.Type) {
			return false, s.excuse(sqlerr.New(sqlerr.CheckViolated, "Check constraint '%s' is violated.", constraint.Name))
		}
	}
	return true, nil
}

func (s *statement) test(check *bind.Check) (types.Value, error) {
	v, err := check.Condition.Eval(s.context)
	if err != nil {
		return v, err
	}
	return v, s.context.TakeFailure()
}
