package ddl

import (
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
)

func (a *alteration) columnNamed(name ast.ColIdent) (int, error) {
	if at := a.Column(name.String()); at >= 0 {
		return at, nil
	}
	return 0, sqlerr.New(sqlerr.BadField, "Unknown column '%s' in '%s'", name.String(), a.Name)
}

func cannotDrop(name string) error {
	return sqlerr.New(sqlerr.CantDropFieldOrKey, "Can't DROP '%s'; check that column/key exists", name)
}

func (a *alteration) alterColumn(s *ast.DDL) error {
	switch s.ColumnAction {
	case ast.DropStr:
		return a.dropColumn(s.Column.String())
	case ast.AddStr:
		column, err := a.newColumn(s.TableSpec.Columns[0])
		if err != nil {
			return err
		}
		a.insertColumn(len(a.Columns), column, -1)
		a.moves = append(a.moves, move{column.Name, s.ColumnOrder})
		return nil
	}
	// A column is found by the name that it had, so that two can swap theirs.
	at := slices.Index(a.origins, a.before.Column(s.Column.String()))
	if _, twice := a.renamed[s.Column.Lowered()]; twice || at < 0 || a.origins[at] < 0 {
		return sqlerr.New(sqlerr.BadField, "Unknown column '%s' in '%s'", s.Column.String(), a.Name)
	}
	old := a.Columns[at]
	column := old
	column.Name = s.ToColumn.String()
	err := checkName(column.Name, "column", sqlerr.WrongColumnName)
	if s.ColumnAction != ast.RenameStr {
		column, err = a.newColumn(s.TableSpec.Columns[0])
	}
	if err != nil {
		return err
	}
	column.Absent = old.Absent
	a.Columns[at], a.renamed[strings.ToLower(old.Name)] = column, column.Name
	a.moves = append(a.moves, move{column.Name, s.ColumnOrder})
	return nil
}

// A move puts a column somewhere, unless order is nil.
type move struct {
	column string
	order  *ast.ColumnOrder
}

func (a *alteration) moveColumns() (err error) {
	for i := 0; i < len(a.moves) && err == nil; i++ {
		err = a.moveColumn(a.Column(a.moves[i].column), a.moves[i].order)
	}
	return err
}

func (a *alteration) moveColumn(from int, order *ast.ColumnOrder) (err error) {
	if order == nil {
		return nil
	}
	to := 0
	if !order.First {
		if to, err = a.columnNamed(order.AfterColumn); err != nil {
			return err
		}
		to++
	}
	a.insertColumn(to, a.Columns[from], a.origins[from])
	if from >= to {
		from++
	}
	a.renumberColumns(func(column int) int {
		if column == from {
			return to
		}
		return column
	})
	a.removeColumn(from)
	return nil
}

// dropColumn also drops the checks that read that column alone.
func (a *alteration) dropColumn(name string) error {
	at := a.Column(name)
	if at < 0 {
		return cannotDrop(name)
	}
	if len(a.Columns) == 1 {
		return sqlerr.New(sqlerr.CantRemoveAllFields, "You can't delete all columns with ALTER TABLE; use DROP TABLE instead")
	}
	a.Checks = slices.DeleteFunc(a.Checks, func(check catalog.Check) bool {
		e, err := a.compile(check.SQL) // finish reports a check that does not compile
		return err == nil && slices.Equal(slices.Compact(compute.Fields(a.ctx, e)), []int{at})
	})
	a.removeColumn(at)
	return nil
}
