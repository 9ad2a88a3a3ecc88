package ddl

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
)

// InnoDB's limits.
const (
	maxColumns  = 1017
	maxIndexes  = 64
	maxKeyParts = 16
	maxKeyBytes = 3072
	maxRowBytes = 65535
)

// A draft is a table's definition while a statement builds or alters it. Its
// Indexes are the declared ones, until finish chooses the clustered index.
type draft struct {
	*change
	*catalog.Table
	// origins gives each column's position in the rows that the table is filled from, or -1.
	origins []int
	// declaredNull lists the columns that were declared NULL, in lower case.
	declaredNull []string
	// newKeys names the foreign keys that the statement adds, and newChecks is set if
	// it adds or enforces a check. Existing rows must be tested for them.
	newKeys   []string
	newChecks bool
	// newDefaults are the expressions that the statement gives as defaults.
	newDefaults []*catalog.Expression
	// nextValue is the AUTO_INCREMENT option, or 0.
	nextValue uint64
}

func (c *change) draftOf(t *catalog.Table) *draft {
	d := &draft{change: c, Table: t.Clone()}
	d.Indexes = d.Declared()
	for i := range d.Columns {
		d.origins = append(d.origins, i)
	}
	return d
}

var errTooManyColumns = sqlerr.New(sqlerr.TooManyColumns, "Too many columns; a table can have %d", maxColumns)

// appendColumn adds a last column.
func (d *draft) appendColumn(c catalog.Column, origin int) error {
	// ALTER TABLE keeps the columns that it drops for a while, so the exact limit is tested later.
	if len(d.Columns) == 2*maxColumns {
		return errTooManyColumns
	}
	d.Columns, d.origins = append(d.Columns, c), append(d.origins, origin)
	return nil
}

// moveColumn gives a column another position, and keeps the indexes in step.
func (d *draft) moveColumn(from, to int) {
	c, origin := d.Columns[from], d.origins[from]
	d.Columns = slices.Insert(slices.Delete(d.Columns, from, from+1), to, c)
	d.origins = slices.Insert(slices.Delete(d.origins, from, from+1), to, origin)
	d.renumberColumns(func(column int) int {
		switch {
		case column == from:
			return to
		case from < column && column <= to:
			return column - 1
		case to <= column && column < from:
			return column + 1
		default:
			return column
		}
	})
}

// removeColumn takes a column out of the table and out of every index.
func (d *draft) removeColumn(at int) {
	last := len(d.Columns) - 1
	d.moveColumn(at, last)
	d.Columns, d.origins = d.Columns[:last], d.origins[:last]
	for _, ix := range d.Indexes {
		if i := slices.Index(ix.Columns, last); i >= 0 {
			ix.Columns, ix.Parts = slices.Delete(ix.Columns, i, i+1), slices.Delete(ix.Parts, i, i+1)
		}
	}
	d.Indexes = slices.DeleteFunc(d.Indexes, func(ix *catalog.Index) bool { return len(ix.Columns) == 0 })
	for i := range d.Inert {
		d.Inert[i].Columns = slices.DeleteFunc(d.Inert[i].Columns, func(column int) bool { return column == last })
	}
	d.Inert = slices.DeleteFunc(d.Inert, func(ix catalog.InertIndex) bool { return len(ix.Columns) == 0 })
}

func (d *draft) renumberColumns(position func(int) int) {
	renumber := func(columns []int) {
		for i, column := range columns {
			columns[i] = position(column)
		}
	}
	for _, ix := range d.Indexes {
		renumber(ix.Columns)
	}
	for _, ix := range d.Inert {
		renumber(ix.Columns)
	}
}

// What a generated constraint name has between its table and its number.
const (
	foreignKeyInfix = "_ibfk_"
	checkInfix      = "_chk_"
)

// generatedPrefix returns what a table's generated constraint names begin with. It leaves room for the number.
func generatedPrefix(table, infix string) string {
	const longest = maxNameLength - 12
	runes := []rune(table)
	return string(runes[:min(len(runes), longest)]) + infix
}

// constraintName makes up a name, whose number is one more than any that the table has.
func (d *draft) constraintName(infix string) string {
	prefix, highest := generatedPrefix(d.Name, infix), uint64(0)
	consider := func(name string) {
		if number, generated := strings.CutPrefix(strings.ToLower(name), strings.ToLower(prefix)); generated {
			if n, err := strconv.ParseUint(number, 10, 32); err == nil {
				highest = max(highest, n)
			}
		}
	}
	for _, check := range d.Checks {
		consider(check.Name)
	}
	for _, fk := range d.ForeignKeys {
		consider(fk.Name)
	}
	return prefix + strconv.FormatUint(highest+1, 10)
}

// finish checks the definition as a whole, and derives the rest of it.
func (d *draft) finish() error {
	if err := d.settleHidden(); err != nil {
		return err
	}
	if err := cmp.Or(d.checkColumns(), d.checkIndexes(), d.checkAutoIncrement(), d.checkInert(), d.checkRowSize()); err != nil {
		return err
	}
	if err := cmp.Or(d.session.RequireLevelForCollation(d.Collation), d.requireLevelForColumns(d.Columns)); err != nil {
		return err
	}
	d.cluster()
	if err := d.checkVisibility(); err != nil {
		return err
	}
	if d.session.Settings().RequirePrimaryKey && !d.Indexes[0].Primary {
		return sqlerr.New(sqlerr.PrimaryKeyRequired,
			"Unable to create or change a table without a primary key, when the system variable 'sql_require_primary_key' is set")
	}
	if err := d.Derive(); err != nil {
		return err
	}
	return d.checkExpressions()
}

func (d *draft) checkColumns() error {
	if len(d.Columns) == 0 {
		return sqlerr.New(sqlerr.NoColumns, "A table must have at least 1 column")
	}
	if len(d.Columns) > maxColumns {
		return errTooManyColumns
	}
	return checkColumnNames(d.Named())
}

func checkColumnNames(columns []catalog.Column) error {
	seen := make(map[string]bool, len(columns))
	for _, c := range columns {
		if seen[strings.ToLower(c.Name)] {
			return errDuplicateColumn(c.Name)
		}
		seen[strings.ToLower(c.Name)] = true
	}
	return nil
}

func errDuplicateColumn(name string) error {
	return sqlerr.New(sqlerr.DupFieldName, "Duplicate column name '%s'", name)
}

func (d *draft) checkAutoIncrement() error {
	found := false
	for i, c := range d.Columns {
		if c.AutoIncrement && (found || d.IndexLedBy([]int{i}) == nil) {
			return sqlerr.New(sqlerr.WrongAutoKey, "Incorrect table definition; there can be only one auto column and it must be defined as a key")
		}
		found = found || c.AutoIncrement
	}
	return nil
}
