package ddl

import (
	"slices"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
)

func (a *alteration) errNoSuchIndex(name string) error {
	return sqlerr.New(sqlerr.NoSuchKey, "Key '%s' doesn't exist in table '%s'", name, a.Name)
}

// dropIndex reports whether there was such an index.
func (a *alteration) dropIndex(name string) bool {
	found := a.hasIndex(name)
	a.Indexes = slices.DeleteFunc(a.Indexes, func(ix *catalog.Index) bool { return strings.EqualFold(ix.Name, name) })
	a.Inert = slices.DeleteFunc(a.Inert, func(ix catalog.InertIndex) bool { return strings.EqualFold(ix.Name, name) })
	return found
}

// renameIndexes takes away all the old names before it gives any new one.
func (a *alteration) renameIndexes(renames []*ast.RenameIndex) error {
	fields := make([]*string, len(renames))
	for i, rename := range renames {
		switch ix, inert := a.Index(rename.From), a.inert(rename.From); {
		case reservedIndexName(rename.From):
			return a.checkIndexName(rename.From)
		case ix != nil:
			fields[i], ix.Implicit = &ix.Name, false
		case inert >= 0:
			fields[i] = &a.Inert[inert].Name
		case rename.IfExists:
			a.session.Env().Note(a.errNoSuchIndex(rename.From))
			continue
		default:
			return a.errNoSuchIndex(rename.From)
		}
		*fields[i] = ""
	}
	for i, rename := range renames {
		if fields[i] == nil {
			continue
		}
		if err := a.checkIndexName(rename.To); err != nil {
			return err
		}
		*fields[i] = rename.To
	}
	return nil
}

// A constraint is what one name stands for in a table. check and foreignKey are positions, or -1.
type constraint struct {
	check, foreignKey int
	unique            *catalog.Index
}

// findConstraint returns MySQL's error unless just one constraint of the kind has the name.
func (a *alteration) findConstraint(kind ast.ConstraintKind, name string) (constraint, error) {
	found := constraint{check: a.check(name), foreignKey: a.foreignKey(name)}
	if kind == ast.CheckConstraint {
		if found.check < 0 {
			return found, sqlerr.New(sqlerr.NoSuchCheck, "Check constraint '%s' is not found in the table.", name)
		}
		return constraint{check: found.check, foreignKey: -1}, nil
	}
	if kind == ast.ForeignKeyConstraint {
		if found.foreignKey < 0 {
			return found, errCannotDrop(name)
		}
		return constraint{check: -1, foreignKey: found.foreignKey}, nil
	}
	if ix := a.Index(name); ix != nil && ix.Unique {
		found.unique = ix
	}
	matches := slices.DeleteFunc([]bool{found.check >= 0, found.foreignKey >= 0, found.unique != nil}, func(match bool) bool { return !match })
	switch len(matches) {
	case 0:
		return found, sqlerr.New(sqlerr.NoSuchConstraint, "Constraint '%s' does not exist.", name)
	case 1:
		return found, nil
	default:
		return found, sqlerr.New(sqlerr.AmbiguousConstraint, "Table has multiple constraints with the name '%s'. Use constraint specific 'DROP' clause.", name)
	}
}

func (a *alteration) dropConstraint(clause *ast.DropConstraint) error {
	found, err := a.findConstraint(clause.Kind, clause.Name)
	switch {
	case err != nil:
		return a.excuse(clause.IfExists && !sqlerr.Is(err, sqlerr.AmbiguousConstraint), err)
	case found.check >= 0:
		a.Checks = slices.Delete(a.Checks, found.check, found.check+1)
	case found.foreignKey >= 0:
		a.ForeignKeys = slices.Delete(a.ForeignKeys, found.foreignKey, found.foreignKey+1)
	default:
		a.dropIndex(clause.Name)
	}
	return nil
}

func (a *alteration) enforceCheck(clause *ast.AlterCheck) error {
	found, err := a.findConstraint(ast.CheckConstraint, clause.Name)
	if err != nil {
		return err
	}
	check := &a.Checks[found.check]
	a.newChecks = a.newChecks || !check.Enforced && !clause.NotEnforced
	check.Enforced = !clause.NotEnforced
	return nil
}

// checkIndexesNeeded refuses to drop a column or the last index that a foreign key needs at either of its ends.
func (a *alteration) checkIndexesNeeded() error {
	for _, child := range a.loaded() {
		for _, fk := range child.ForeignKeys {
			if child == a.Table && !slices.Contains(a.Positions(fk.Columns), -1) {
				if err := a.checkStillIndexed(fk.Columns); err != nil {
					return err
				}
			}
			if fk.Parent != a.Key() {
				continue
			}
			if i := slices.Index(a.Positions(fk.ParentColumns), -1); i >= 0 {
				return sqlerr.New(sqlerr.ForeignKeyParentColumnDropped,
					"Cannot drop column '%s': needed in a foreign key constraint '%s' of table '%s'", fk.ParentColumns[i], fk.Name, child.Name)
			}
			if err := a.checkStillIndexed(fk.ParentColumns); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a *alteration) checkStillIndexed(names []string) error {
	columns := a.Positions(names)
	if a.IndexLedBy(columns) != nil {
		return nil
	}
	for i, column := range columns {
		columns[i] = a.origins[column]
	}
	if lost := a.before.IndexLedBy(columns); lost != nil {
		return sqlerr.New(sqlerr.IndexNeededByForeignKey, "Cannot drop index '%s': needed in a foreign key constraint", lost.Name)
	}
	return nil
}
