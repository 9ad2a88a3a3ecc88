package bind

import (
	"iter"

	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// A Write is an *Insert, an *Update or a *Delete. None of its expressions has been
// converted to its column's type: that is the writer's work, by types.Assign.
type Write interface {
	// Expressions yields every expression that the writer evaluates: assignments, defaults, checks, VALUES rows.
	// The planner never rewrites them. It sees to it that the slots of Query which they read are filled, and plans their subqueries.
	Expressions() iter.Seq[*expr.Expr]
	// Targets returns the tables that are written.
	Targets() []*Target
}

// A Target is a table that a statement writes, with the rules of its columns. That of a DELETE has only Table and Read.
type Target struct {
	Table *catalog.Table
	// Read is the reference whose slots hold the row as it was. It is nil for an INSERT.
	Read *Table
	// Row is the first of Table.Width() slots in which the writer assembles the new row. Defaults, generated columns and checks read these.
	Row expr.Slot
	// Changed marks the columns to which an UPDATE can give another value, by any route: assignment, ON UPDATE, generation or trigger.
	// It has Table.Width() elements, and is set for ON DUPLICATE KEY UPDATE too.
	Changed []bool
	// Defaults has an element for each column, which is nil if it declares none.
	Defaults []*expr.Expr
	// OnUpdate has the columns with ON UPDATE that the statement does not assign, and Generated all
	// generated columns. Both are in the order of the table, in which they are computed.
	OnUpdate, Generated []Assignment
	// Checks are the enforced CHECK constraints. A row passes one unless its condition is false.
	Checks []Check
	// CheckOption is nil, or the WITH CHECK OPTION of the view that is written. A row passes only if its condition is true.
	CheckOption *Check

	// postponed has the positions of the columns whose defaults have a subquery, and have not been needed so far.
	postponed []int
}

// A Check is a condition on a Target's new row.
type Check struct {
	// Name is that of the constraint, or database.view.
	Name      string
	Condition *expr.Expr
}

// An Assignment gives a value to the column at a position of a Target's new row.
type Assignment struct {
	Column int
	// Value is nil for DEFAULT.
	Value *expr.Expr
}

// An Insert is INSERT, REPLACE or LOAD DATA. Just one of Values, Selected and Load is set.
type Insert struct {
	Target          *Target
	Replace, Ignore bool
	// Columns are the positions of the columns that each row gives, in order. There may be none. A generated
	// column can be among them, with DEFAULT or outside strict mode, and what it is given is then passed over.
	Columns []int
	Values  *Rows
	// Selected has an element for each of Columns, which reads a column of the statement's Query.
	Selected []*expr.Expr
	Load     *Load
	// OnDuplicate is carried out from left to right on a copy, in Target.Row, of the row that is in the way.
	// By then the row that could not be inserted must be in the Table.Width() slots from Proposed.
	OnDuplicate []Assignment
	Proposed    expr.Slot
	// ReadsTarget is set if a subquery among Values may read the target. All rows must then be computed before the first is stored.
	ReadsTarget bool
	// HidesID is set if the statement names a view that does not show the auto-increment column. LAST_INSERT_ID() then stays as it is.
	HidesID bool
}

// A Load says what becomes of the fields of each line of LOAD DATA.
type Load struct {
	Fields []Field
	// Set is carried out after the fields have been stored. It reads user variables and Target.Row.
	Set []Assignment
}

// A Field goes to the column at a position or, if that is -1, to a user variable.
type Field struct {
	Column   int
	Variable string
}

// Rows are the rows after an INSERT's VALUES. Plain literals, of which there may be millions, have no Expr.
type Rows struct {
	Count int
	// ReadRow is set if a value reads a column of Target.Row. Each row must then begin
	// with the columns' defaults, and take its values from left to right.
	ReadRow bool

	width       int
	cells       []cell
	literals    []types.Typed
	expressions []*expr.Expr
}

// A cell is one value of Rows: an index into the list that its kind names.
type cell struct {
	kind  cellKind
	index uint32
}

type cellKind uint8

const (
	defaultCell cellKind = iota
	parameterCell
	literalCell
	expressionCell
)

// Value evaluates what a row gives to Insert.Columns[i]. It reports false for DEFAULT.
func (r *Rows) Value(c *expr.Context, row, i int) (value types.Typed, given bool, err error) {
	switch cell := r.cells[row*r.width+i]; cell.kind {
	case parameterCell:
		return c.Parameters[cell.index], true, nil
	case literalCell:
		return r.literals[cell.index], true, nil
	case expressionCell:
		e := r.expressions[cell.index]
		v, err := e.Eval(c)
		return types.Typed{Value: v, Type: e.Type}, true, err
	default:
		return types.Typed{}, false, nil
	}
}

// An Update changes the rows that the statement's Query finds.
type Update struct {
	Ignore bool
	Tables []UpdatedTable
	// Joined is set if the statement reads several tables, itself or through a view.
	Joined bool
	// ReadsTarget is set if a subquery of an assignment may read a target. All new rows must then be computed before the first is stored.
	ReadsTarget bool
}

// An UpdatedTable is a Target with its assignments. The writer copies the row as it was to Target.Row, and
// carries them out there from left to right. Unless the Update is Joined, each sees those before it.
type UpdatedTable struct {
	Target *Target
	Set    []Assignment
}

// A Delete removes the rows that the statement's Query finds.
type Delete struct {
	Ignore bool
	Tables []*Target
	// Joined is set if the statement reads several tables.
	Joined bool
}

// Targets implements Write.
func (w *Insert) Targets() []*Target { return []*Target{w.Target} }

// Targets implements Write.
func (w *Update) Targets() []*Target {
	targets := make([]*Target, len(w.Tables))
	for i, t := range w.Tables {
		targets[i] = t.Target
	}
	return targets
}

// Targets implements Write.
func (w *Delete) Targets() []*Target { return w.Tables }

// Expressions implements Write.
func (w *Insert) Expressions() iter.Seq[*expr.Expr] {
	all := appendValues(append(w.Target.expressions(), w.Selected...), w.OnDuplicate)
	if w.Values != nil {
		all = append(all, w.Values.expressions...)
	}
	if w.Load != nil {
		all = appendValues(all, w.Load.Set)
	}
	return present(all)
}

// Expressions implements Write.
func (w *Update) Expressions() iter.Seq[*expr.Expr] {
	var all []*expr.Expr
	for _, t := range w.Tables {
		all = appendValues(append(all, t.Target.expressions()...), t.Set)
	}
	return present(all)
}

// Expressions implements Write.
func (w *Delete) Expressions() iter.Seq[*expr.Expr] { return present(nil) }

func (t *Target) expressions() []*expr.Expr {
	all := append(appendValues(appendValues(nil, t.OnUpdate), t.Generated), t.Defaults...)
	for _, check := range t.Checks {
		all = append(all, check.Condition)
	}
	if t.CheckOption != nil {
		all = append(all, t.CheckOption.Condition)
	}
	return all
}

func appendValues(all []*expr.Expr, assignments []Assignment) []*expr.Expr {
	for _, a := range assignments {
		all = append(all, a.Value)
	}
	return all
}

// present yields the expressions that are not nil.
func present(all []*expr.Expr) iter.Seq[*expr.Expr] {
	return func(yield func(*expr.Expr) bool) {
		for _, e := range all {
			if e != nil && !yield(e) {
				return
			}
		}
	}
}
