package ddl

import (
	"cmp"
	"slices"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

var actions = map[ast.ReferenceAction]catalog.Action{
	ast.ActionUnstated: catalog.Unstated,
	ast.Restrict:       catalog.Restrict,
	ast.NoAction:       catalog.NoAction,
	ast.Cascade:        catalog.Cascade,
	ast.SetNull:        catalog.SetNull,
}

// foreignKeyOn returns the foreign key that a column's REFERENCES attribute declares, if any.
// MySQL 8 ignores the attribute. Redoubt takes it at its word, as MariaDB and MySQL 9 do.
func foreignKeyOn(column *ast.ColumnDefinition) []*ast.ForeignKeyDefinition {
	if fk := column.References; fk != nil && len(fk.ParentColumns) > 0 {
		return []*ast.ForeignKeyDefinition{fk}
	}
	return nil
}

func parentOf(database string, fk *ast.ForeignKeyDefinition) objectName {
	return objectName{cmp.Or(fk.Parent.Database, database), fk.Parent.Name}
}

// parents returns the tables that a child's new foreign keys name, once it has checked the privilege to refer to them.
func (c *change) parents(child objectName, keys []*ast.ForeignKeyDefinition) ([]objectName, error) {
	var parents []objectName
	for _, fk := range keys {
		parent := parentOf(child.database, fk)
		if err := cmp.Or(checkName(parent.name, "table", sqlerr.WrongTableName), c.require(parent.object(), account.References)); err != nil {
			return nil, err
		}
		parents = append(parents, parent)
	}
	return parents, nil
}

// foreignKey returns the position of a foreign key, or -1.
func (d *draft) foreignKey(name string) int {
	return slices.IndexFunc(d.ForeignKeys, func(fk catalog.ForeignKey) bool { return strings.EqualFold(fk.Name, name) })
}

// addForeignKey also adds an index on the key's columns, unless one can serve.
func (d *draft) addForeignKey(definition *ast.ForeignKeyDefinition) error {
	parent := parentOf(d.Database, definition)
	fk := catalog.ForeignKey{
		Name: cmp.Or(definition.Name, d.constraintName(foreignKeyInfix)), Parent: parent.key(),
		Columns: slices.Clone(definition.Columns), ParentColumns: slices.Clone(definition.ParentColumns),
		OnDelete: actions[definition.OnDelete], OnUpdate: actions[definition.OnUpdate],
	}
	switch {
	case d.Temporary:
		return sqlerr.New(sqlerr.CannotAddForeignKey, "Cannot add foreign key constraint: the table is temporary")
	case definition.OnDelete == ast.SetDefault || definition.OnUpdate == ast.SetDefault:
		return sqlerr.Unsupported("SET DEFAULT in a foreign key")
	case len(fk.Columns) != len(fk.ParentColumns):
		return sqlerr.New(sqlerr.WrongForeignKey, "Incorrect foreign key definition for '%s': Key reference and table reference don't match", fk.Name)
	case d.foreignKey(fk.Name) >= 0 || definition.Name != "" && d.foreignKeyElsewhere(fk.Name):
		return sqlerr.New(sqlerr.DupForeignKeyName, "Duplicate foreign key constraint name '%s'", fk.Name)
	case d.tables[fk.Parent] == nil && fk.Parent != d.Key() && d.session.Settings().ForeignKeyChecks:
		return sqlerr.New(sqlerr.ForeignKeyNoParent, "Failed to open the referenced table '%s'", parent.name)
	}
	if err := cmp.Or(checkConstraintName(fk.Name), d.indexForeignKey(definition), d.spellColumns(&fk)); err != nil {
		return err
	}
	d.ForeignKeys, d.newKeys = append(d.ForeignKeys, fk), append(d.newKeys, fk.Name)
	return nil
}

// foreignKeyElsewhere reports whether another table of the database has a foreign key of that name.
func (d *draft) foreignKeyElsewhere(name string) bool {
	owner := d.snapshot.Database(d.Database).ForeignKeyOwner(name)
	return owner != nil && owner.Key() != d.Key()
}

func (d *draft) indexForeignKey(definition *ast.ForeignKeyDefinition) error {
	if d.IndexLedBy(d.Positions(definition.Columns)) != nil {
		return nil
	}
	index := &ast.IndexDefinition{Name: cmp.Or(definition.Name, definition.IndexName)}
	for _, column := range definition.Columns {
		index.Parts = append(index.Parts, ast.IndexPart{Column: column})
	}
	if err := d.addIndex(index); err != nil {
		return err
	}
	d.Indexes[len(d.Indexes)-1].Implicit = true
	return nil
}

// spellColumns names a new key's columns as their tables do, and checks that the parent can serve it.
func (d *draft) spellColumns(fk *catalog.ForeignKey) error {
	parent := d.tables[fk.Parent]
	if fk.Parent == d.Key() {
		parent = d.Table
	}
	for i, column := range d.Positions(fk.Columns) {
		if column >= 0 {
			fk.Columns[i] = d.Columns[column].Name
		}
	}
	if parent == nil {
		return nil
	}
	for i, column := range parent.Positions(fk.ParentColumns) {
		if column < 0 {
			return errNoParentColumn(fk, i, parent)
		}
		fk.ParentColumns[i] = parent.Columns[column].Name
	}
	return nil
}

func errNoParentColumn(fk *catalog.ForeignKey, i int, parent *catalog.Table) error {
	return sqlerr.New(sqlerr.ForeignKeyNoColumn,
		"Failed to add the foreign key constraint. Missing column '%s' for constraint '%s' in the referenced table '%s'", fk.ParentColumns[i], fk.Name, parent.Name)
}

// checkRelations checks every foreign key that has a loaded table at either end.
func (c *change) checkRelations(t *catalog.Table) error {
	for _, child := range c.loaded() {
		for i := range child.ForeignKeys {
			fk := &child.ForeignKeys[i]
			if child != t && fk.Parent != t.Key() {
				continue
			}
			if err := cmp.Or(c.checkChild(child, fk), checkParent(child, fk, c.tables[fk.Parent])); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *change) checkChild(child *catalog.Table, fk *catalog.ForeignKey) error {
	columns := child.Positions(fk.Columns)
	setsNull := fk.OnDelete == catalog.SetNull || fk.OnUpdate == catalog.SetNull
	for i, column := range columns {
		if column < 0 {
			return sqlerr.New(sqlerr.ForeignKeyColumnDropped, "Cannot drop column '%s': needed in a foreign key constraint '%s'", fk.Columns[i], fk.Name)
		}
		if setsNull && !child.Columns[column].Nullable {
			return sqlerr.New(sqlerr.ForeignKeyNotNull, "Column '%s' cannot be NOT NULL: needed in a foreign key constraint '%s' SET NULL", fk.Columns[i], fk.Name)
		}
	}
	if child.IndexLedBy(columns) == nil {
		return sqlerr.New(sqlerr.CannotAddForeignKey, "Cannot add foreign key constraint '%s': no index begins with the whole of its columns", fk.Name)
	}
	if setsNull || fk.OnUpdate == catalog.Cascade {
		return c.checkCascaded(child, fk)
	}
	return nil
}

// checkCascaded refuses expressions on the columns that a cascade changes, since a cascade evaluates none.
func (c *change) checkCascaded(child *catalog.Table, fk *catalog.ForeignKey) error {
	inKey := func(name string) bool {
		return slices.ContainsFunc(fk.Columns, func(column string) bool { return strings.EqualFold(column, name) })
	}
	for _, check := range child.Checks {
		read, err := c.columnsRead(check.SQL)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(read, inKey); i >= 0 {
			return sqlerr.New(sqlerr.CheckOnCascadedColumn,
				"Column '%s' cannot be used in a check constraint '%s': needed in a foreign key constraint '%s' referential action.", read[i], check.Name, fk.Name)
		}
	}
	for _, column := range child.Columns {
		if column.Generated == nil {
			continue
		}
		read, err := c.columnsRead(column.Generated.SQL)
		if err != nil {
			return err
		}
		if column.Hidden && slices.ContainsFunc(read, inKey) {
			return sqlerr.New(sqlerr.CannotAddForeignKey,
				"Foreign key '%s' cannot use ON UPDATE CASCADE or SET NULL: the functional index '%s' depends on its columns", fk.Name, column.Name)
		}
		if !column.Hidden && inKey(column.Name) || slices.ContainsFunc(read, inKey) {
			return sqlerr.New(sqlerr.CannotAddForeignKey,
				"Foreign key '%s' cannot use ON UPDATE CASCADE or SET NULL: the generated column '%s' depends on its columns", fk.Name, column.Name)
		}
	}
	return nil
}

// checkParent passes a parent that does not exist: a dump may create it later.
func checkParent(child *catalog.Table, fk *catalog.ForeignKey, parent *catalog.Table) error {
	if parent == nil {
		return nil
	}
	columns := parent.Positions(fk.ParentColumns)
	for i, column := range columns {
		if column < 0 {
			return errNoParentColumn(fk, i, parent)
		}
		if own := child.Column(fk.Columns[i]); own >= 0 && !compatible(child.Columns[own].Type, parent.Columns[column].Type) {
			return sqlerr.New(sqlerr.ForeignKeyIncompatible,
				"Referencing column '%s' and referenced column '%s' in foreign key constraint '%s' are incompatible.", fk.Columns[i], fk.ParentColumns[i], fk.Name)
		}
	}
	if parent.IndexLedBy(columns) == nil {
		return sqlerr.New(sqlerr.ForeignKeyNoIndex,
			"Failed to add the foreign key constraint. Missing index for constraint '%s' in the referenced table '%s'", fk.Name, parent.Name)
	}
	return nil
}

// compatible reports whether a value of one column can be looked up in the other as it is.
func compatible(a, b types.Type) bool {
	switch {
	case a.IsString() && b.IsString():
		return a.Collation == b.Collation
	case a.Base == types.Decimal:
		return b.Base == a.Base && a.Length == b.Length && a.Scale == b.Scale
	default:
		return a.Base == b.Base && a.Kind() == b.Kind()
	}
}

// editReferences changes each foreign key that names a parent.
func (c *change) editReferences(parent catalog.Name, edit func(*catalog.ForeignKey)) {
	for name, child := range c.tables {
		if child == nil || !slices.ContainsFunc(child.ForeignKeys, func(fk catalog.ForeignKey) bool { return fk.Parent == parent }) {
			continue
		}
		if child == c.snapshot.Table(child.Database, child.Name) {
			child = child.Clone()
			c.tables[name] = child
		}
		for i := range child.ForeignKeys {
			if child.ForeignKeys[i].Parent == parent {
				edit(&child.ForeignKeys[i])
			}
		}
	}
}

// firstChild returns another table that refers to t, if foreign keys are checked.
func (c *change) firstChild(t *catalog.Table) (*catalog.Table, catalog.ForeignKey) {
	for _, fk := range t.ReferencedBy {
		if child := c.tables[fk.Child]; child != nil && fk.Child != t.Key() && c.session.Settings().ForeignKeyChecks {
			return child, fk
		}
	}
	return nil, catalog.ForeignKey{}
}
