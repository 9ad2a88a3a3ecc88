package routine

import (
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/table"
	"redoubt/sql/types"
)

// A row is NEW or OLD.
type row string

const (
	noRow  row = ""
	newRow row = "NEW"
	oldRow row = "OLD"
)

func rowNamed(qualifier string) row {
	switch {
	case strings.EqualFold(qualifier, string(newRow)):
		return newRow
	case strings.EqualFold(qualifier, string(oldRow)):
		return oldRow
	default:
		return noRow
	}
}

func (r row) errReadOnly() error {
	when := ""
	if r == newRow {
		when = "after "
	}
	return sqlerr.New(sqlerr.TriggerRowReadOnly, "Updating of %s row is not allowed in %strigger", r, when)
}

// Fire runs a table's triggers for one row. before is nil if that is inserted, and
// after if it is deleted. What the triggers assign to NEW is written to after.
func (r *Runtime) Fire(t *catalog.Table, timing catalog.Timing, event catalog.Event, before, after table.Row) error {
	snapshot, err := r.session.Catalog()
	if err != nil {
		return err
	}
	home := snapshot.Database(t.Database)
	for _, source := range t.Triggers {
		if source.Timing != timing || source.Event != event {
			continue
		}
		p, err := r.cache.compiled(source, home, t, r.session.Env().Budget)
		if err != nil {
			return err
		}
		if err := r.fire(p, before, after); err != nil {
			return err
		}
	}
	return nil
}

func (r *Runtime) fire(p *program, before, after table.Row) error {
	f := r.newFrame(p, nil)
	defer f.release()
	f.newRow = after
	for i, v := range p.variables {
		switch {
		case v.row == oldRow:
			f.values[i] = before[v.column]
		case v.row == noRow:
		case after[v.column].IsNull() && p.table.Columns[v.column].AutoIncrement:
			f.values[i] = types.Zero(v.typ) // It has yet to be given its number.
		default:
			f.values[i] = after[v.column]
		}
	}
	return f.subStatement(f.run)
}

// requireOnTable checks a privilege of a trigger's definer on its table. MySQL
// wants TRIGGER to run at all, SELECT to read NEW or OLD, and UPDATE to set NEW.
// For those two, column is what the error names.
func (f *frame) requireOnTable(wanted account.Privileges, column string) error {
	if f.granted&wanted != 0 || !f.program.source.StrictRights {
		return nil
	}
	rights, err := f.runtime.session.Rights()
	if err != nil {
		return err
	}
	t := f.program.table
	f.granted = rights.On(account.Table(t.Database, t.Name))
	switch {
	case f.granted&wanted != 0:
		return nil
	case wanted == account.Trigger:
		return rights.Denial(account.Table(t.Database, t.Name), wanted)
	default:
		return sqlerr.New(sqlerr.ColumnAccessDenied, "%s command denied to user %s for column '%s' in table '%s'", wanted.Names()[0], rights.Account, column, t.Name)
	}
}

// declareFields makes a variable of each column of NEW and OLD that a trigger's body names.
func (c *compiler) declareFields(body ast.Statement) {
	p := c.program
	ast.Inspect(body, func(n ast.Node) bool {
		if assignment, ok := n.(*ast.SetVariable); ok && fieldRow(assignment.Target) == oldRow {
			c.fail(oldRow.errReadOnly())
		}
		r := fieldRow(n)
		if r == noRow {
			return true
		}
		name := n.(*ast.Column).Name
		if _, known := p.field(string(r), name); known {
			return true
		}
		switch column, event := p.table.Column(name), p.source.Event; {
		case r == oldRow && event == catalog.OnInsert, r == newRow && event == catalog.OnDelete:
			c.fail(sqlerr.New(sqlerr.NoSuchTriggerRow, "There is no %s row in on %s trigger", r, event))
		case column < 0:
			c.fail(sqlerr.New(sqlerr.BadField, "Unknown column '%s' in '%s'", name, r))
		default:
			declared := &p.table.Columns[column]
			p.variables = append(p.variables, variable{
				name: declared.Name, typ: declared.Type, row: r, column: column, readOnly: r == oldRow || p.source.Timing == catalog.After,
			})
		}
		return true
	})
}

// fieldRow returns the row of a node such as NEW.x, or noRow for any other.
func fieldRow(n ast.Node) row {
	if name, ok := n.(*ast.Column); ok && name.Database == "" {
		return rowNamed(name.Table)
	}
	return noRow
}

// field returns the variable that stands for a column of NEW or OLD.
func (p *program) field(qualifier, name string) (index int, found bool) {
	r := rowNamed(qualifier)
	for i := 0; i < len(p.variables) && r != noRow; i++ {
		if p.variables[i].row == r && strings.EqualFold(p.variables[i].name, name) {
			return i, true
		}
	}
	return 0, false
}

// fieldRead returns the name of a column of NEW or OLD that the nodes read, or "".
func (c *compiler) fieldRead(nodes []ast.Node) (name string) {
	for _, root := range nodes {
		ast.Inspect(root, func(n ast.Node) bool {
			if c.program.table != nil && name == "" && fieldRow(n) != noRow {
				name = n.(*ast.Column).Name
			}
			return c.program.table != nil && name == ""
		})
	}
	return name
}
