package compute

import (
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/table"
)

// Rules applies a table's definition to the rows that one statement writes.
type Rules struct {
	Assigner
	Table     *catalog.Table
	Functions sql.Catalog

	compiled map[string]sql.Expression
}

// Box returns a row's columns as go-mysql-server holds them.
func Box(ctx *sql.Context, t *catalog.Table, row table.Row) (_ sql.Row, err error) {
	boxed := make(sql.Row, len(t.Columns))
	for i := range boxed {
		if boxed[i], err = t.Columns[i].Field.ToSQLIn(Zone(ctx), row[i]); err != nil {
			return nil, err
		}
	}
	return boxed, nil
}

// Unbox undoes Field.ToSQLIn for the session's zone.
func Unbox(ctx *sql.Context, f *codec.Field, boxed any) (codec.Value, error) {
	if reading, ok := boxed.(time.Time); ok && f.IsTimestamp() {
		instant, _ := codec.Instant(Zone(ctx), reading)
		return codec.Int(instant.UnixMicro()), nil
	}
	return f.FromSQL(ctx, boxed)
}

// Text returns a value that is not NULL as the session sees it.
func Text(ctx *sql.Context, f *codec.Field, v codec.Value) (string, error) {
	if f.IsTimestamp() {
		reading, err := f.ToSQLIn(Zone(ctx), v)
		if err != nil {
			return "", err
		}
		v = codec.Int(reading.(time.Time).UnixMicro())
	}
	text, err := f.AppendText(ctx, nil, v)
	return string(text), err
}

// Blank returns a row of NULLs.
func Blank(t *catalog.Table) table.Row {
	row := make(table.Row, t.Width())
	for i := range row {
		row[i] = codec.Null
	}
	return row
}

func (r *Rules) compile(ctx *sql.Context, text string) (_ sql.Expression, err error) {
	if r.compiled == nil {
		r.compiled = map[string]sql.Expression{}
	}
	if r.compiled[text] == nil {
		r.compiled[text], err = Compile(ctx, r.Functions, r.Table, text)
	}
	return r.compiled[text], err
}

// Set gives a column the value of an expression of the table's definition.
func (r *Rules) Set(ctx *sql.Context, row table.Row, column int, e *catalog.Expression) error {
	if e.Constant != nil {
		row[column] = *e.Constant
		return nil
	}
	compiled, err := r.compile(ctx, e.SQL)
	if err != nil {
		return err
	}
	boxed, err := Box(ctx, r.Table, row)
	if err != nil {
		return err
	}
	v, err := compiled.Eval(ctx, boxed)
	if err != nil {
		return err
	}
	row[column], err = r.Value(ctx, &r.Table.Columns[column], v, compiled.Type(ctx))
	return err
}

// Omitted fills a NOT NULL column that has no default and was given no value.
func (r *Rules) Omitted(ctx *sql.Context, row table.Row, column int) (err error) {
	c := &r.Table.Columns[column]
	if c.Field.Kind != codec.KindEnum {
		if err := r.Forgive(ctx, sqlerr.New(sqlerr.NoDefault, "Field '%s' doesn't have a default value", c.Name)); err != nil {
			return err
		}
	}
	row[column], err = Zero(ctx, c)
	return err
}

// Generate computes the generated columns, for a BEFORE trigger to read.
func (r *Rules) Generate(ctx *sql.Context, row table.Row) (err error) {
	for i := 0; i < len(r.Table.Columns) && err == nil; i++ {
		if generated := r.Table.Columns[i].Generated; generated != nil {
			err = r.Set(ctx, row, i, generated)
		}
	}
	return err
}

// Complete computes the generated columns, and deals with a NULL in a NOT NULL
// column other than the auto-increment one.
func (r *Rules) Complete(ctx *sql.Context, row table.Row) (err error) {
	for i := range r.Table.Columns {
		c := &r.Table.Columns[i]
		if c.Generated != nil {
			if err := r.Set(ctx, row, i, c.Generated); err != nil {
				return err
			}
		}
		if !row[i].Null || c.Nullable || c.AutoIncrement {
			continue
		}
		if err := r.Forgive(ctx, sqlerr.New(sqlerr.BadNull, "Column '%s' cannot be null", c.Name)); err != nil {
			return err
		}
		if row[i], err = Zero(ctx, c); err != nil {
			return err
		}
	}
	return nil
}

// Check tests a row against the CHECK constraints.
func (r *Rules) Check(ctx *sql.Context, row table.Row) error {
	if len(r.Table.Checks) == 0 {
		return nil
	}
	boxed, err := Box(ctx, r.Table, row)
	if err != nil {
		return err
	}
	for _, check := range r.Table.Checks {
		if !check.Enforced {
			continue
		}
		condition, err := r.compile(ctx, check.SQL)
		if err != nil {
			return err
		}
		outcome, err := sql.EvaluateCondition(ctx, condition, boxed)
		if err != nil {
			return err
		}
		if sql.IsFalse(outcome) {
			return sqlerr.New(sqlerr.CheckViolated, "Check constraint '%s' is violated.", check.Name)
		}
	}
	return nil
}
