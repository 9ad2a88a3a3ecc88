package dml

import (
	"cmp"
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/procedure"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// An editor writes the rows of one table for one statement.
type editor struct {
	compute.Rules
	relations table.Relations
	rows      table.Writer
	// triggers is nil if the table has none.
	triggers *procedure.Triggers
	ignore   bool
	// divisions counts the warnings that checkDivision has seen.
	divisions int
	// admit is the statement's Tally.Admit.
	admit Admission
}

func (b Builder) newEditor(ctx *sql.Context, t *catalog.Table, ignore bool) (_ *editor, err error) {
	s := session.From(ctx)
	e := &editor{Rules: compute.Rules{Table: t, Functions: b.Functions}, ignore: ignore, divisions: s.Diagnostics().Divisions, admit: tallyOf(ctx).Admit}
	e.Lenient = ignore || !s.Settings().Strict
	if e.relations.System, err = s.System(); err != nil {
		return nil, err
	}
	if e.relations.Txn, err = s.Txn(); err != nil {
		return nil, err
	}
	e.relations.Unchecked = !s.Settings().ForeignKeyChecks
	e.relations.Open = s.RelatedTable
	e.rows.Open(e.relations.System, e.relations.Txn, t)
	if t.HasTriggers {
		e.triggers, err = procedure.LoadTriggers(ctx, b.NewHost(), t)
	}
	return e, err
}

var errNotUpdatable = sqlerr.New(sqlerr.NotUpdatable, "The target table of the statement is not updatable")

var ignorable = []sqlerr.Code{sqlerr.DupEntry, sqlerr.NoReferencedRow, sqlerr.RowIsReferenced, sqlerr.CheckViolated, sqlerr.ViewCheckFailed}

// errSkipped stands for a row that IGNORE has passed over.
var errSkipped = errors.New("the row was skipped")

// excuse turns a broken constraint into a warning and errSkipped, under IGNORE.
func (e *editor) excuse(ctx *sql.Context, err error) error {
	if !e.ignore || !slices.ContainsFunc(ignorable, func(code sqlerr.Code) bool { return sqlerr.Is(err, code) }) {
		return err
	}
	compute.Warn(ctx, err)
	return errSkipped
}

// checkDivision makes an error of the warning that the library gives for a
// division by zero, as strict mode does. It is called after evaluating a row.
func (e *editor) checkDivision(ctx *sql.Context) error {
	seen := e.divisions
	e.divisions = session.From(ctx).Diagnostics().Divisions
	if !e.Lenient && e.divisions > seen && sql.LoadSqlMode(ctx).ModeEnabled("ERROR_FOR_DIVISION_BY_ZERO") {
		return sqlerr.New(sqlerr.DivisionByZero, "Division by 0")
	}
	return nil
}

// check tests a finished row against the view that it is written through, and the table's constraints.
func (e *editor) check(ctx *sql.Context, row table.Row) error {
	if e.admit != nil {
		if err := e.admit(ctx, e.Table, row); err != nil {
			return err
		}
	}
	return e.Check(ctx, row)
}

// unbox turns a row that was read from the table back into its stored values.
func (e *editor) unbox(ctx *sql.Context, boxed sql.Row) (row table.Row, err error) {
	row = compute.Blank(e.Table)
	for i := range e.Table.Columns {
		if row[i], err = compute.Unbox(ctx, &e.Table.Columns[i].Field, boxed[i]); err != nil {
			return nil, err
		}
	}
	return row, nil
}

// fetch locks and returns the row that has a clustered key, or nil.
func (e *editor) fetch(ctx *sql.Context, key []byte) (table.Row, error) {
	var row table.Reader
	if found, err := row.Fetch(ctx, e.relations.Txn, e.Table, key, txn.Exclusive); !found {
		return nil, err
	}
	return row.Row(nil), nil
}

// set evaluates an assignment to a column of the table, and makes it in the row.
func (e *editor) set(ctx *sql.Context, assignment *expression.SetField, row sql.Row, column int) error {
	c := &e.Table.Columns[column]
	v, err := assignment.RightChild.Eval(ctx, row)
	if err := cmp.Or(err, e.checkDivision(ctx)); err != nil {
		return err
	}
	var from sql.Type
	if _, literal := assignment.RightChild.(*expression.Literal); v != nil && !literal {
		from = assignment.RightChild.Type(ctx)
	}
	value, err := e.Value(ctx, c, v, from)
	if err != nil {
		return err
	}
	row[assignment.LeftChild.(*expression.GetField).Index()], err = c.Field.ToSQLIn(compute.Zone(ctx), value)
	return err
}

// update completes a changed row and writes it, between its triggers. assigned
// lists the columns that the statement sets. It reports whether anything changed.
func (e *editor) update(ctx *sql.Context, before, after table.Row, assigned []int, dupLock txn.LockMode) (changed bool, err error) {
	if e.triggers.Has(catalog.Before, catalog.OnUpdate) {
		if err := e.Generate(ctx, after); err != nil {
			return false, err
		}
		if err := e.triggers.Fire(ctx, catalog.Before, catalog.OnUpdate, before, after); err != nil {
			return false, err
		}
	}
	if err := e.Complete(ctx, after); err != nil {
		return false, err
	}
	if changed = !slices.EqualFunc(before, after, codec.Value.Equal); changed {
		if err := e.stamp(ctx, before, after, assigned); err != nil {
			return false, err
		}
		if err := e.check(ctx, after); err != nil {
			return false, err
		}
		if err := e.relations.Update(ctx, &e.rows, before, after, dupLock); err != nil {
			return false, err
		}
	}
	return changed, e.triggers.Fire(ctx, catalog.After, catalog.OnUpdate, before, after)
}

// stamp applies ON UPDATE to the columns that neither the statement nor a trigger has set.
func (e *editor) stamp(ctx *sql.Context, before, after table.Row, assigned []int) error {
	for i, c := range e.Table.Columns {
		if c.OnUpdate == nil || slices.Contains(assigned, i) || !before[i].Equal(after[i]) {
			continue
		}
		if err := errors.Join(e.Set(ctx, after, i, c.OnUpdate), e.Complete(ctx, after)); err != nil {
			return err
		}
	}
	return nil
}

// remove deletes a row between its triggers.
func (e *editor) remove(ctx *sql.Context, row table.Row) error {
	if err := e.triggers.Fire(ctx, catalog.Before, catalog.OnDelete, row, nil); err != nil {
		return err
	}
	if err := e.relations.Delete(ctx, &e.rows, row); err != nil {
		return err
	}
	return e.triggers.Fire(ctx, catalog.After, catalog.OnDelete, row, nil)
}

// assignments returns the expressions of a SET list.
func assignments(list []sql.Expression) []*expression.SetField {
	fields := make([]*expression.SetField, len(list))
	for i, e := range list {
		fields[i] = e.(*expression.SetField)
	}
	return fields
}
