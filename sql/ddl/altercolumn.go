package ddl

import (
	"cmp"
	"slices"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A move is a column's FIRST or AFTER.
type move struct {
	column   string
	position ast.Position
}

func (a *alteration) errUnknownColumn(name string) error {
	return sqlerr.New(sqlerr.BadField, "Unknown column '%s' in '%s'", name, a.Name)
}

// applyDropColumn also drops the checks that read that column alone.
func (a *alteration) applyDropColumn(clause ast.Alteration) error {
	drop, ok := clause.(*ast.DropColumn)
	if !ok {
		return nil
	}
	at := a.Column(drop.Name)
	if at < 0 {
		return a.excuse(drop.IfExists, errCannotDrop(drop.Name))
	}
	var kept []catalog.Check
	for _, check := range a.Checks {
		read, err := a.columnsRead(check.SQL)
		if err != nil {
			return err
		}
		if !slices.Equal(read, []string{strings.ToLower(drop.Name)}) {
			kept = append(kept, check)
		}
	}
	a.Checks = kept
	a.Columns[at].Name = droppedMark + drop.Name
	return nil
}

// droppedMark begins the name of a dropped column until removeDropped. No other name can have it.
const droppedMark = "\x00"

// removeDropped takes the dropped columns out. As in MySQL, a new column of the same name takes the old one's place in the indexes.
func (a *alteration) removeDropped() {
	for at := len(a.Columns) - 1; at >= 0; at-- {
		name, dropped := strings.CutPrefix(a.Columns[at].Name, droppedMark)
		if !dropped {
			continue
		}
		if heir := a.Column(name); heir >= 0 && a.origins[heir] < 0 {
			a.renumberColumns(func(column int) int {
				if column == at {
					return heir
				}
				return column
			})
		}
		a.removeColumn(at)
	}
}

func (a *alteration) applyToColumns(clause ast.Alteration) error {
	switch clause := clause.(type) {
	case *ast.AddColumn:
		if clause.IfNotExists && a.Column(clause.Column.Name) >= 0 {
			return a.passOver(clause.Column.Name, errDuplicateColumn(clause.Column.Name))
		}
		a.moves = append(a.moves, move{clause.Column.Name, clause.Position})
		return a.addColumn(clause.Column)
	case *ast.ChangeColumn:
		return a.changeColumn(clause)
	case *ast.RenameColumn:
		at := a.oldColumn(clause.From)
		if at < 0 {
			return a.excuse(clause.IfExists, a.errUnknownColumn(clause.From))
		}
		a.Columns[at].Name, a.changed[strings.ToLower(clause.From)] = clause.To, clause.To
		return checkName(clause.To, "column", sqlerr.WrongColumnName)
	case *ast.AlterColumnDefault:
		at := a.Column(clause.Name)
		if at < 0 {
			return a.excuse(clause.IfExists, a.errUnknownColumn(clause.Name))
		}
		return a.setDefault(&a.Columns[at], clause.Default, clause.DefaultIsExpression)
	case *ast.AlterColumnVisibility:
		at := a.Column(clause.Name)
		if at < 0 {
			return a.errUnknownColumn(clause.Name)
		}
		a.Columns[at].Invisible = clause.Invisible
	}
	return nil
}

// passOver cancels a column's clause, with the keys and checks that were its attributes.
func (a *alteration) passOver(column string, reason error) error {
	a.passedOver = append(a.passedOver, strings.ToLower(column))
	return a.excuse(true, reason)
}

// oldColumn finds a column by the name that it had, so that two can swap theirs.
// It returns -1 if there was none, or if the statement has already changed or dropped it.
// No column moves before settleColumns.
func (a *alteration) oldColumn(name string) int {
	origin := a.before.Column(name)
	if _, twice := a.changed[strings.ToLower(name)]; twice || origin < 0 || strings.HasPrefix(a.Columns[origin].Name, droppedMark) {
		return -1
	}
	return origin
}

func (a *alteration) changeColumn(clause *ast.ChangeColumn) error {
	at := a.oldColumn(clause.Name)
	if at < 0 && clause.IfExists {
		return a.passOver(clause.Column.Name, a.errUnknownColumn(clause.Name))
	}
	if at < 0 {
		return a.errUnknownColumn(clause.Name)
	}
	column, err := a.newColumn(clause.Column)
	if err != nil {
		return err
	}
	old := a.Columns[at]
	if old.Virtual != column.Virtual {
		return sqlerr.New(sqlerr.VirtualKey, "'Changing the STORED status' is not supported for generated columns.")
	}
	column.Absent, column.Packed = old.Absent, old.Packed && column.Type.Base == old.Type.Base
	column.Current = old.Current && column.Generated != nil && catalog.Storable(column.Type).Equal(old.Type)
	a.Columns[at], a.changed[strings.ToLower(old.Name)] = column, column.Name
	a.moves = append(a.moves, move{column.Name, clause.Position})
	return nil
}

// applyConversion gives the table's collation to every column of text.
func (a *alteration) applyConversion(clause ast.Alteration) error {
	if _, ok := clause.(*ast.ConvertCharset); !ok {
		return nil
	}
	for i := range a.Columns {
		c := &a.Columns[i]
		old := c.Type
		if !old.IsString() && old.Base != types.Enum && old.Base != types.Set || old.Collation.IsBinary() {
			continue
		}
		// The column must hold as many characters as before.
		c.Type.Collation = a.Collation
		bytes := uint64(old.Length) * uint64(characterBytes(c.Type))
		if old.Base == types.Text {
			c.Type = textType(c.Type, max(bytes/uint64(characterBytes(old)), uint64(old.Length)))
		} else if old.Base == types.Varchar && bytes > maxRowBytes {
			c.Type = textType(c.Type, bytes)
		}
		if c.Default != nil && c.Default.Constant != nil && old.IsString() {
			if err := a.setConstantDefault(c, c.Default.SQL, types.Typed{Value: *c.Default.Constant, Type: old}); err != nil {
				return err
			}
		}
	}
	return nil
}

// settleColumns puts the columns in their places, and follows their new names at both ends of the foreign keys.
func (a *alteration) settleColumns() error {
	a.removeDropped()
	a.arrangeHidden()
	if len(a.Named()) == 0 {
		return sqlerr.New(sqlerr.CantRemoveAllFields, "You can't delete all columns with ALTER TABLE; use DROP TABLE instead")
	}
	if err := checkColumnNames(a.Named()); err != nil {
		return err
	}
	if err := cmp.Or(each(a.moves, a.place), a.checkDependents()); err != nil {
		return err
	}
	follow := func(names []string) {
		for i, name := range names {
			names[i] = cmp.Or(a.changed[strings.ToLower(name)], name)
		}
	}
	for _, fk := range a.ForeignKeys {
		follow(fk.Columns)
	}
	if !a.Temporary {
		a.tables[a.Key()] = a.Table
		a.editReferences(a.Key(), func(fk *catalog.ForeignKey) { follow(fk.ParentColumns) })
	}
	return nil
}

func (a *alteration) place(m move) error {
	from := a.Column(m.column)
	if m.position.First {
		a.moveColumn(from, 0)
	}
	if m.position.After == "" {
		return nil
	}
	switch after := a.Column(m.position.After); {
	case after < 0 || after == from:
		return a.errUnknownColumn(m.position.After)
	case after < from:
		a.moveColumn(from, after+1)
	default:
		a.moveColumn(from, after)
	}
	return nil
}

// checkDependents refuses to drop or rename a column that an expression of the old table still reads.
func (a *alteration) checkDependents() error {
	for i, c := range a.Columns {
		if a.origins[i] < 0 {
			continue
		}
		var err error
		switch old := a.before.Columns[a.origins[i]]; {
		case c.Hidden:
			err = a.checkStillReadable(c.Generated.SQL, errIndexedDependency)
		case c.Generated != nil && sameExpression(c.Generated, old.Generated):
			err = a.checkStillReadable(c.Generated.SQL, func(column string) error {
				return sqlerr.New(sqlerr.GeneratedDependency, "Column '%s' has a generated column dependency.", column)
			})
		case c.Default != nil && c.Default.Constant == nil && sameExpression(c.Default, old.Default):
			err = a.checkStillReadable(c.Default.SQL, func(column string) error {
				return sqlerr.New(sqlerr.DefaultDependency,
					"Column '%s' of table '%s' has a default value expression dependency and cannot be dropped or renamed.", column, a.Name)
			})
		}
		if err != nil {
			return err
		}
	}
	return each(a.Checks, func(check catalog.Check) error {
		return a.checkStillReadable(check.SQL, func(column string) error {
			if a.isReplaced(column) {
				a.newChecks = true // The check now reads the new column.
				return nil
			}
			return sqlerr.New(sqlerr.CheckDependency, "Check constraint '%s' uses column '%s', hence column cannot be dropped or renamed.", check.Name, column)
		})
	})
}

// isReplaced reports whether the statement drops a column and adds another of its name.
func (a *alteration) isReplaced(name string) bool {
	at := a.Column(name)
	return at >= 0 && a.origins[at] < 0 && !slices.Contains(a.origins, a.before.Column(name))
}

func (a *alteration) checkStillReadable(text string, refusal func(column string) error) error {
	read, err := a.columnsRead(text)
	if err != nil {
		return err
	}
	for _, name := range read {
		origin := a.before.Column(name)
		if at := a.Column(name); origin >= 0 && (at < 0 || a.origins[at] != origin) {
			if err := refusal(a.before.Columns[origin].Name); err != nil {
				return err
			}
		}
	}
	return nil
}

func sameExpression(a, b *catalog.Expression) bool {
	return a == b || a != nil && b != nil && a.SQL == b.SQL
}
