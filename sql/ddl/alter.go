package ddl

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
)

// An alteration is a draft that started from an existing table.
type alteration struct {
	*draft
	before *catalog.Table
	// algorithm and lock are the statement's ALGORITHM and LOCK.
	algorithm, lock string
	// mustCopy is what FORCE, ENGINE and ALGORITHM=COPY ask for.
	mustCopy bool
	// renames is set if the table is to get another name.
	renames bool
	// changed holds the new name of each column that was redefined or renamed, by its old one in lower case.
	changed map[string]string
	// passedOver lists, in lower case, the columns whose clause IF [NOT] EXISTS cancelled.
	passedOver []string
	// moves holds each FIRST and AFTER. They speak of columns by their new names.
	moves []move
	// indexRenames are carried out together, so that two indexes can swap their names.
	indexRenames []*ast.RenameIndex
	// newIndexRenames name no index of the table as it was. They wait for those that the statement adds.
	newIndexRenames []*ast.RenameIndex
}

func (c *change) alterationOf(before *catalog.Table) *alteration {
	a := &alteration{draft: c.draftOf(before), before: before, changed: map[string]string{}}
	a.Slots = nil // keepRows works them out again.
	return a
}

func (c *change) alterTable(s *ast.AlterTable) error {
	if s.Ignore {
		return sqlerr.Unsupported("ALTER IGNORE")
	}
	name, newName, err := c.alteredNames(s)
	if err != nil {
		return err
	}
	parents, err := c.parents(name, addedForeignKeys(s))
	if err != nil {
		return err
	}
	if err := c.begin(); err != nil {
		return err
	}
	if err := c.lockNewName(name, newName); err != nil {
		return err
	}
	open := c.openClaimed
	if s.Lock == "EXCLUSIVE" {
		open = c.open
	}
	before, err := open(name, append(parents, newName)...)
	if err != nil {
		return c.excuse(s.IfExists && sqlerr.Is(err, sqlerr.NoSuchTable), err)
	}
	a := c.alterationOf(before)
	a.algorithm, a.lock, a.mustCopy = s.Algorithm, s.Lock, s.Algorithm == "COPY"
	a.renames = newName != name
	if err := a.applyAll(s.Alterations); err != nil {
		return err
	}
	if before.Temporary && newName != name {
		if err := a.renameTemporary(newName); err != nil {
			return err
		}
	}
	if !before.Temporary && newName.key() != name.key() {
		// A name that is taken is refused before the work, and not after it.
		if _, err := c.vacancy(newName); err != nil {
			return err
		}
	}
	if err := a.carryOut(); err != nil {
		return err
	}
	c.summary.Info = fmt.Sprintf("Records: %d  Duplicates: 0  Warnings: %d", c.summary.Affected, c.session.Diagnostics().Count)
	if before.Temporary || newName == name || newName == (objectName{name.database, before.Name}) {
		return nil
	}
	tables := c.loaded()
	if err := c.rename(name, newName); err != nil {
		return err
	}
	return c.moveTriggers(tables)
}

// alteredNames checks the statement's privileges, and returns the table's name before and after it.
func (c *change) alteredNames(s *ast.AlterTable) (name, newName objectName, _ error) {
	written := s.Name
	for _, clause := range s.Alterations {
		if rename, ok := clause.(*ast.RenameTo); ok {
			written = rename.Name
		}
	}
	names, err := c.targets(s.Name, written)
	if err != nil {
		return name, newName, err
	}
	name, newName = names[0], names[1]
	switch {
	case c.temporary(name) != nil && strings.EqualFold(name.database, newName.database):
	case c.temporary(name) != nil:
		err = c.require(account.Database(newName.database), account.CreateTemporary)
	case s.IndexStatement:
		err = c.require(name.object(), account.Index)
	case newName != name:
		err = c.mayRename(name, newName)
	default:
		err = c.require(name.object(), account.Alter)
	}
	return name, newName, err
}

func addedForeignKeys(s *ast.AlterTable) (keys []*ast.ForeignKeyDefinition) {
	for _, clause := range s.Alterations {
		switch clause := clause.(type) {
		case *ast.AddForeignKey:
			keys = append(keys, clause.ForeignKey)
		case *ast.AddColumn:
			keys = append(keys, foreignKeyOn(clause.Column)...)
		case *ast.ChangeColumn:
			keys = append(keys, foreignKeyOn(clause.Column)...)
		}
	}
	return keys
}

func (a *alteration) renameTemporary(name objectName) error {
	if other := a.temporary(name); other != nil && other != a.before {
		return errTableExists(name)
	}
	d, err := a.database(name.database)
	if err != nil {
		return err
	}
	a.Database, a.Name = d.Name, name.name
	return nil
}

// applyAll acts on the clauses in MySQL's order, whatever order they are written in:
// first what is dropped, then the table's options, its columns, and its keys.
func (a *alteration) applyAll(clauses []ast.Alteration) error {
	everyClause := func(apply func(ast.Alteration) error) func() error {
		return func() error { return each(clauses, apply) }
	}
	renameOld := func() error { return a.renameIndexes(a.indexRenames) }
	renameNew := func() error { return a.renameIndexes(a.newIndexRenames) }
	steps := []func() error{
		everyClause(a.applyToOldKeys), renameOld, everyClause(a.applyDropColumn), everyClause(a.applyOptions),
		everyClause(a.applyToColumns), everyClause(a.applyConversion), a.settleColumns,
		everyClause(a.applyAddIndex), renameNew, everyClause(a.applyToConstraints), a.checkIndexesNeeded, a.finish,
	}
	return each(steps, func(step func() error) error { return step() })
}

func (a *alteration) applyOptions(clause ast.Alteration) (err error) {
	switch clause := clause.(type) {
	case *ast.SetOptions:
		a.mustCopy = a.mustCopy || slices.ContainsFunc(clause.Options, func(o ast.Option) bool { return o.Name == "ENGINE" })
		return a.setOptions(clause.Options)
	case *ast.ConvertCharset:
		options := []ast.Option{{Name: "CHARSET", Value: clause.Charset}, {Name: "COLLATE", Value: clause.Collation}}
		a.Collation, err = chooseCollation(options, a.Collation, a.databaseCollation())
	case *ast.Force:
		a.mustCopy = true
	case *ast.ToggleKeys:
		a.session.Env().Note(sqlerr.New(sqlerr.IgnoredOption, "DISABLE KEYS and ENABLE KEYS have no effect, as in InnoDB"))
	case *ast.OrderRows:
		a.session.WarnOfNoEffect("ORDER BY in ALTER TABLE")
	}
	return err
}

func (a *alteration) checkSortKey(item ast.OrderItem) error {
	column, ok := item.Expr.(*ast.Column)
	if !ok {
		return sqlerr.New(sqlerr.Syntax, "ORDER BY in ALTER TABLE takes only names of columns, not %s", ast.Format(item.Expr))
	}
	if a.Column(column.Name) < 0 {
		return sqlerr.New(sqlerr.BadField, "Unknown column '%s' in 'order clause'", column.Name)
	}
	return nil
}

func errCannotDrop(name string) error {
	return sqlerr.New(sqlerr.CantDropFieldOrKey, "Can't DROP '%s'; check that column/key exists", name)
}

// applyToOldKeys acts on the clauses that name an index or constraint of the table as it was.
func (a *alteration) applyToOldKeys(clause ast.Alteration) error {
	switch clause := clause.(type) {
	case *ast.DropIndex:
		if !a.dropIndex(clause.Name) {
			return a.excuse(clause.IfExists, errCannotDrop(clause.Name))
		}
	case *ast.AddIndex:
		if clause.OrReplace {
			a.dropIndex(clause.Index.Name)
		}
	case *ast.RenameIndex:
		if a.hasIndex(clause.From) {
			a.indexRenames = append(a.indexRenames, clause)
		} else {
			a.newIndexRenames = append(a.newIndexRenames, clause)
		}
	case *ast.AlterIndexVisibility:
		return a.setIndexVisibility(clause)
	case *ast.DropConstraint:
		return a.dropConstraint(clause)
	}
	return nil
}

func (a *alteration) applyAddIndex(clause ast.Alteration) error {
	add, ok := clause.(*ast.AddIndex)
	if !ok || add.Index.OnColumn && a.wasPassedOver(add.Index.Parts[0].Column) {
		return nil
	}
	name := cmp.Or(add.Index.Name, add.Index.Parts[0].Column)
	if add.Index.Kind == ast.PrimaryIndex {
		name = catalog.PrimaryIndexName
	}
	if add.IfNotExists && a.hasIndex(name) {
		return a.excuse(true, errDuplicateIndex(name))
	}
	return a.addIndex(add.Index)
}

func (a *alteration) applyToConstraints(clause ast.Alteration) error {
	switch clause := clause.(type) {
	case *ast.AddCheck:
		if a.wasPassedOver(clause.Check.Column) {
			return nil
		}
		err := a.addCheck(clause.Check)
		return a.excuse(clause.IfNotExists && sqlerr.Is(err, sqlerr.DupCheckName), err)
	case *ast.OrderRows:
		return each(clause.OrderBy, a.checkSortKey)
	case *ast.AlterCheck:
		return a.enforceCheck(clause)
	case *ast.AddForeignKey:
		err := a.addForeignKey(clause.ForeignKey)
		return a.excuse(clause.IfNotExists && sqlerr.Is(err, sqlerr.DupForeignKeyName), err)
	case *ast.AddColumn:
		return a.addForeignKeyOn(clause.Column)
	case *ast.ChangeColumn:
		return a.addForeignKeyOn(clause.Column)
	default:
		return nil
	}
}

func (a *alteration) addForeignKeyOn(column *ast.ColumnDefinition) error {
	if a.wasPassedOver(column.Name) {
		return nil
	}
	return each(foreignKeyOn(column), a.addForeignKey)
}

func (a *alteration) wasPassedOver(column string) bool {
	return slices.Contains(a.passedOver, strings.ToLower(column))
}
