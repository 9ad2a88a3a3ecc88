package ddl

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
)

var actions = map[ast.ReferenceAction]sql.ForeignKeyReferentialAction{
	ast.DefaultAction: sql.ForeignKeyReferentialAction_DefaultAction,
	ast.Restrict:      sql.ForeignKeyReferentialAction_Restrict,
	ast.NoAction:      sql.ForeignKeyReferentialAction_NoAction,
	ast.Cascade:       sql.ForeignKeyReferentialAction_Cascade,
	ast.SetNull:       sql.ForeignKeyReferentialAction_SetNull,
}

func parentOf(child spelling, fk *ast.ForeignKeyDefinition) spelling {
	return spelling{cmp.Or(fk.ReferencedTable.DbQualifier.String(), child.database), fk.ReferencedTable.Name.String()}
}

// parentsIn returns the tables that a specification's foreign keys name.
func parentsIn(child spelling, spec *ast.TableSpec) []spelling {
	if spec == nil {
		return nil
	}
	var parents []spelling
	for _, constraint := range constraintsOf(spec) {
		if fk, ok := constraint.Details.(*ast.ForeignKeyDefinition); ok && !fk.ReferencedTable.IsEmpty() {
			parents = append(parents, parentOf(child, fk))
		}
	}
	return parents
}

func (d *draft) addForeignKey(name string, declared *ast.ForeignKeyDefinition) error {
	parent := parentOf(spelling{d.Database, d.Name}, declared)
	fk := catalog.ForeignKey{
		Name: cmp.Or(name, d.constraintName(foreignKeyInfix)), Parent: parent.key(),
		OnDelete: actions[declared.OnDelete], OnUpdate: actions[declared.OnUpdate],
	}
	switch {
	case d.Temporary:
		return sqlerr.New(sqlerr.CannotAddForeignKey, "Cannot add foreign key constraint: the table is temporary")
	case fk.OnDelete == "" || fk.OnUpdate == "":
		return syntax.Unsupported("SET DEFAULT in a foreign key")
	case len(declared.Source) != len(declared.ReferencedColumns):
		return sqlerr.New(sqlerr.WrongForeignKey, "Incorrect foreign key definition for '%s': Key reference and table reference don't match", fk.Name)
	case d.foreignKey(fk.Name) >= 0 || name != "" && d.nameTakenElsewhere(name):
		return sqlerr.New(sqlerr.DupForeignKeyName, "Duplicate foreign key constraint name '%s'", fk.Name)
	case d.tables[fk.Parent] == nil && fk.Parent != d.Key() && d.session.Settings().ForeignKeyChecks:
		return sqlerr.New(sqlerr.ForeignKeyNoParent, "Failed to open the referenced table '%s'", parent.table)
	}
	if err := cmp.Or(d.require(ast.AuthType_FOREIGN_KEY, parent), checkName(fk.Name, "constraint", sqlerr.WrongIndexName)); err != nil {
		return err
	}
	var fields []*ast.IndexField
	for i, column := range declared.Source {
		fk.Columns, fk.ParentColumns = append(fk.Columns, column.String()), append(fk.ParentColumns, declared.ReferencedColumns[i].String())
		fields = append(fields, &ast.IndexField{Column: column})
	}
	d.ForeignKeys, d.newKeys = append(d.ForeignKeys, fk), append(d.newKeys, fk)
	if d.IndexLedBy(d.Positions(fk.Columns)) != nil {
		return nil
	}
	return d.addIndex(&catalog.Index{Name: cmp.Or(name, declared.Index), Implicit: true}, fields, nil)
}

// nameTakenElsewhere reports whether another table of the database has a foreign key of that name.
func (d *draft) nameTakenElsewhere(name string) bool {
	return slices.ContainsFunc(d.snapshot.Database(d.Database).Tables(), func(t *catalog.Table) bool {
		return t.Key() != d.Key() && (&draft{Table: t}).foreignKey(name) >= 0
	})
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
	setsNull := fk.OnDelete == sql.ForeignKeyReferentialAction_SetNull || fk.OnUpdate == sql.ForeignKeyReferentialAction_SetNull
	for i, column := range columns {
		if column < 0 {
			return missingColumn(fk.Columns[i], fk)
		}
		if setsNull && !child.Columns[column].Nullable {
			return sqlerr.New(sqlerr.ForeignKeyNotNull, "Column '%s' cannot be NOT NULL: needed in a foreign key constraint '%s' SET NULL", fk.Columns[i], fk.Name)
		}
	}
	if child.IndexLedBy(columns) == nil {
		return sqlerr.New(sqlerr.IndexNeededByForeignKey, "Cannot drop the index that is needed in the foreign key constraint '%s'", fk.Name)
	}
	if setsNull || fk.OnUpdate == sql.ForeignKeyReferentialAction_Cascade {
		return c.checkCascaded(child, fk, columns)
	}
	return nil
}

// checkCascaded refuses expressions on columns that a cascade changes, since a
// cascade evaluates none.
func (c *change) checkCascaded(child *catalog.Table, fk *catalog.ForeignKey, columns []int) error {
	var texts []string
	for _, check := range child.Checks {
		texts = append(texts, check.SQL)
	}
	involved := false
	for i, column := range child.Columns {
		if column.Generated != nil {
			texts, involved = append(texts, column.Generated.SQL), involved || slices.Contains(columns, i)
		}
	}
	for _, text := range texts {
		e, err := compute.Compile(c.ctx, c.Catalog, child, text)
		if err != nil {
			return err
		}
		involved = involved || slices.ContainsFunc(compute.Fields(c.ctx, e), func(column int) bool { return slices.Contains(columns, column) })
	}
	if involved {
		return sqlerr.New(sqlerr.CannotAddForeignKey,
			"Foreign key '%s' cannot use ON UPDATE CASCADE or SET NULL: a check or generated column depends on its columns", fk.Name)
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
			return missingColumn(fk.ParentColumns[i], fk)
		}
		if own := child.Column(fk.Columns[i]); own >= 0 && !compatible(&child.Columns[own].Field, &parent.Columns[column].Field) {
			return sqlerr.New(sqlerr.ForeignKeyIncompatible,
				"Referencing column '%s' and referenced column '%s' in foreign key constraint '%s' are incompatible.", fk.Columns[i], fk.ParentColumns[i], fk.Name)
		}
	}
	if parent.IndexLedBy(columns) == nil {
		return sqlerr.New(sqlerr.ForeignKeyNoIndex, "Missing index for foreign key constraint '%s' in the referenced table '%s'", fk.Name, parent.Name)
	}
	return nil
}

func missingColumn(column string, fk *catalog.ForeignKey) error {
	return sqlerr.New(sqlerr.ForeignKeyColumnDropped, "Column '%s' is needed in the foreign key constraint '%s'", column, fk.Name)
}

// compatible reports whether a value of one column can be looked up in the other as it is.
func compatible(a, b *codec.Field) bool {
	switch {
	case a.Kind != b.Kind:
		return false
	case a.Kind == codec.KindText || a.Kind == codec.KindBinary:
		return a.Type.(sql.StringType).Collation() == b.Type.(sql.StringType).Collation()
	case a.Kind == codec.KindDecimal:
		return a.Type.Equals(b.Type)
	default:
		return a.Type.Type() == b.Type.Type()
	}
}

// renameAll replaces each name that has an entry, by its lower case, in renamed.
func renameAll(names []string, renamed map[string]string) {
	for i, name := range names {
		names[i] = cmp.Or(renamed[strings.ToLower(name)], name)
	}
}
