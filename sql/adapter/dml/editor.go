package dml

import (
	"cmp"
	"errors"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"redoubt/sql/adapter/compute"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/table"
	"redoubt/txn"
)

// An editor writes the rows of one table for one statement.
type editor struct {
	compute.Rules
	relations table.Relations
	rows      table.Writer
	ignore    bool
	// warnings counts those that checkDivision has seen.
	warnings int
}

func (b Builder) newEditor(ctx *sql.Context, t *catalog.Table, ignore bool) (_ *editor, err error) {
	s := session.From(ctx)
	e := &editor{Rules: compute.Rules{Table: t, Functions: b.Functions}, ignore: ignore, warnings: int(ctx.WarningCount())}
	e.Lenient = ignore || !s.Settings().Strict
	if e.relations.System, err = s.System(); err != nil {
		return nil, err
	}
	if e.relations.Txn, err = s.Txn(); err != nil {
		return nil, err
	}
	e.relations.Unchecked = !s.Settings().ForeignKeyChecks
	e.relations.Open = func(name catalog.Name, write bool) (*catalog.Table, error) { return openRelated(s, name, write) }
	e.rows.Open(e.relations.System, e.relations.Txn, t)
	return e, nil
}

func openRelated(s *session.Session, name catalog.Name, write bool) (*catalog.Table, error) {
	use := session.ReadShared
	if write {
		use = session.Write
	}
	if err := s.UseRelatedTable(name.Database, name.Table, use); err != nil {
		return nil, err
	}
	snapshot, err := s.Catalog()
	if err != nil {
		return nil, err
	}
	return snapshot.Table(name.Database, name.Table), nil
}

var errNotUpdatable = sqlerr.New(sqlerr.NotUpdatable, "The target table of the statement is not updatable")

var ignorable = []sqlerr.Code{sqlerr.DupEntry, sqlerr.NoReferencedRow, sqlerr.RowIsReferenced, sqlerr.CheckViolated}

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
	if e.Lenient || int(ctx.WarningCount()) == e.warnings {
		return nil
	}
	all := ctx.Warnings() // the newest first
	fresh := all[:min(max(int(ctx.WarningCount())-e.warnings, 0), len(all))]
	e.warnings = int(ctx.WarningCount())
	divided := slices.ContainsFunc(fresh, func(w *sql.Warning) bool { return w.Code == int(sqlerr.DivisionByZero) })
	if divided && sql.LoadSqlMode(ctx).ModeEnabled("ERROR_FOR_DIVISION_BY_ZERO") {
		return sqlerr.New(sqlerr.DivisionByZero, "Division by 0")
	}
	return nil
}

// unbox turns a row that was read from the table back into its stored values.
func (e *editor) unbox(ctx *sql.Context, boxed sql.Row) (row table.Row, err error) {
	row = compute.Blank(e.Table)
	for i := range e.Table.Columns {
		if row[i], err = e.Table.Columns[i].Field.FromSQL(ctx, boxed[i]); err != nil {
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
	if v != nil {
		from = assignment.RightChild.Type(ctx)
	}
	value, err := e.Value(ctx, c, v, from)
	if err != nil {
		return err
	}
	row[assignment.LeftChild.(*expression.GetField).Index()], err = c.Field.ToSQL(value)
	return err
}

// update completes a changed row and writes it. assigned lists the columns that
// the statement sets. It reports whether anything changed.
func (e *editor) update(ctx *sql.Context, before, after table.Row, assigned []int, dupLock txn.LockMode) (bool, error) {
	if err := e.Complete(ctx, after); err != nil {
		return false, err
	}
	if slices.EqualFunc(before, after, codec.Value.Equal) {
		return false, nil
	}
	for i, c := range e.Table.Columns {
		if c.OnUpdate == nil || slices.Contains(assigned, i) {
			continue
		}
		if err := errors.Join(e.Set(ctx, after, i, c.OnUpdate), e.Complete(ctx, after)); err != nil {
			return false, err
		}
	}
	if err := e.Check(ctx, after); err != nil {
		return false, err
	}
	return true, e.relations.Update(ctx, &e.rows, before, after, dupLock)
}

// report writes a row's final values into the row that AFTER triggers see.
func (e *editor) report(row table.Row, seen sql.Row) error {
	if !e.Table.HasTriggers {
		return nil
	}
	boxed, err := compute.Box(e.Table, row)
	copy(seen, boxed)
	return err
}

// assignments returns the expressions of a SET list.
func assignments(list []sql.Expression) []*expression.SetField {
	fields := make([]*expression.SetField, len(list))
	for i, e := range list {
		fields[i] = e.(*expression.SetField)
	}
	return fields
}
