package ddl

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// An alteration is a draft that started from an existing table.
type alteration struct {
	*draft
	before *catalog.Table
	// mustCopy is what FORCE, ENGINE and ALGORITHM=COPY ask for.
	mustCopy  bool
	algorithm string
	// lock is NONE, SHARED or "", and blocksWrites is LOCK=EXCLUSIVE.
	lock         string
	blocksWrites bool
	// renamed holds the new name of each renamed column, by its old one.
	renamed map[string]string
	// moves holds each FIRST and AFTER. They speak of columns by their new names.
	moves []move
}

const instant = "instant"

func (c *change) alterTable(s *ast.AlterTable, text string) error {
	clauses, err := c.splitClauses(s, text)
	if err != nil {
		return err
	}
	names, err := c.namesIn(s)
	if err != nil {
		return err
	}
	name, newName := names[0], names[1]
	if err := c.begin(); err != nil {
		return err
	}
	if err := c.lockNewName(name, newName); err != nil {
		return err
	}
	before, err := c.open(name, names[1:]...)
	if err != nil {
		return err
	}
	a := &alteration{draft: c.draftOf(before), before: before, renamed: map[string]string{}}
	if err := a.applyAll(s.Statements, clauses); err != nil {
		return err
	}
	if before.Temporary && newName != name {
		if c.session.IsTemporary(newName.database, newName.table) {
			return tableExists(newName)
		}
		a.Database, a.Name = newName.database, newName.table
	}
	if err := a.carryOut(); err != nil || before.Temporary || newName == name {
		return err
	}
	tables := c.loaded()
	if err := c.rename(name, newName); err != nil {
		return err
	}
	return c.moveTriggers(tables)
}

// namesIn checks privileges, and returns the table's name, its new name and
// those of its new parents.
func (c *change) namesIn(s *ast.AlterTable) ([]spelling, error) {
	newName := s.Table
	for _, clause := range s.Statements {
		if err := c.authorize(clause.Auth); err != nil {
			// The tree does not tell ALTER TABLE ... ADD INDEX from CREATE INDEX, so the privilege for either will do.
			if clause.Auth.AuthType != ast.AuthType_INDEX || c.mayAlter(s.Table) != nil {
				return nil, err
			}
		}
		if clause.Action == ast.RenameStr {
			newName = clause.ToTables[0]
		}
	}
	names, err := spell(c.ctx, s.Table, newName)
	if err != nil {
		return nil, err
	}
	for _, clause := range s.Statements {
		names = append(names, parentsIn(names[0], clause.TableSpec)...)
	}
	return names, nil
}

func (c *change) mayAlter(table ast.TableName) error {
	return c.require(ast.AuthType_ALTER, spelling{table.DbQualifier.String(), table.Name.String()})
}

// splitClauses returns a scanner at the start of each clause, because the tree
// does not tell some clauses apart. Without a text they are all at their end.
func (c *change) splitClauses(s *ast.AlterTable, text string) ([]token.Scanner, error) {
	clauses := make([]token.Scanner, len(s.Statements))
	scanner := token.NewScanner(text, c.session.TokenMode())
	if len(clauses) == 0 || len(s.PartitionSpecs) > 0 {
		return nil, syntax.Unsupported("partitioned tables")
	}
	if scanner.Accept("ALTER", "IGNORE") {
		return nil, syntax.Unsupported("ALTER IGNORE")
	}
	if !scanner.Accept("ALTER", "TABLE") {
		return clauses, nil
	}
	scanner.TableName()
	clauses[0] = scanner
	for depth, i := 0, 1; !scanner.AtEnd(); {
		switch t := scanner.Next(); {
		case t.Is("("):
			depth++
		case t.Is(")"):
			depth--
		case t.Is("PARTITION"):
			return nil, syntax.Unsupported("partitioned tables")
		case t.Is(",") && depth == 0 && i < len(clauses):
			clauses[i] = scanner
			i++
		}
	}
	return clauses, nil
}

// The order in which MySQL acts on clauses, whatever order they are written in.
const (
	phaseDropKeys = iota
	phaseDropColumns
	phaseTable
	phaseColumns
	phaseKeys
	phases
)

func phaseOf(s *ast.DDL) int {
	switch {
	case s.ConstraintAction == ast.DropStr, s.IndexSpec != nil && s.IndexSpec.Action == ast.DropStr:
		return phaseDropKeys
	case s.ColumnAction == ast.DropStr:
		return phaseDropColumns
	case s.ColumnAction != "", s.DefaultSpec != nil:
		return phaseColumns
	case s.ConstraintAction != "", s.IndexSpec != nil:
		return phaseKeys
	default:
		return phaseTable
	}
}

func (a *alteration) applyAll(statements []*ast.DDL, clauses []token.Scanner) error {
	for phase := range phases {
		if phase == phaseKeys {
			if err := a.moveColumns(); err != nil {
				return err
			}
			a.renameInForeignKeys()
		}
		for i, s := range statements {
			var err error
			if phaseOf(s) == phase {
				err = a.apply(s, clauses[i])
			}
			if err == nil && phase == phaseKeys && s.TableSpec != nil && (s.ColumnAction != "" || s.ConstraintAction == ast.AddStr) {
				err = a.addKeysAndConstraints(s.TableSpec)
			}
			if err != nil {
				return err
			}
		}
	}
	return a.finish()
}

// renameInForeignKeys follows the renamed columns at both ends of the foreign keys.
func (a *alteration) renameInForeignKeys() {
	for _, fk := range a.ForeignKeys {
		renameAll(fk.Columns, a.renamed)
	}
	if !a.Temporary {
		a.tables[a.Key()] = a.Table
		a.editReferences(a.Key(), func(fk *catalog.ForeignKey) { renameAll(fk.ParentColumns, a.renamed) })
	}
}

func (a *alteration) apply(s *ast.DDL, clause token.Scanner) error {
	switch {
	case s.Action == ast.RenameStr:
	case s.ColumnAction != "":
		return a.alterColumn(s)
	case s.DefaultSpec != nil:
		at, err := a.columnNamed(s.DefaultSpec.Column)
		if err != nil {
			return err
		}
		return a.setDefault(&a.Columns[at], s.DefaultSpec.Value)
	case s.ConstraintAction == ast.AddStr:
	case s.ConstraintAction == ast.DropStr:
		return a.dropConstraint(s.TableSpec.Constraints[0])
	case s.IndexSpec != nil:
		return a.alterIndex(s)
	case s.AutoIncSpec != nil:
		return a.setNextValue(ast.String(s.AutoIncSpec.Value))
	case s.AlterCommentSpec != nil:
		a.Comment = s.AlterCommentSpec.Comment
	case clause.AtEnd():
		return syntax.Unsupported("this form of ALTER TABLE in a stored procedure")
	case s.AlterCollationSpec != nil:
		return a.setCollation(s.AlterCollationSpec, clause.Accept("CONVERT"))
	default:
		return a.applyOption(clause)
	}
	return nil
}

// applyOption acts on a clause of which the parser keeps nothing.
func (a *alteration) applyOption(clause token.Scanner) error {
	if clause.Accept("ALTER", "CHECK") || clause.Accept("ALTER", "CONSTRAINT") {
		name := clause.Next().Name()
		if a.check(name) < 0 {
			return cannotDrop(name)
		}
		a.Checks[a.check(name)].Enforced, a.newChecks = clause.Accept("ENFORCED"), true
		return nil
	}
	if clause.Accept("ALTER", "INDEX") { // VISIBLE, which each is
		if name := clause.Next().Name(); a.Index(name) == nil && a.inert(name) < 0 {
			return sqlerr.New(sqlerr.NoSuchKey, "Key '%s' doesn't exist in table '%s'", name, a.Name)
		}
		return nil
	}
	name := strings.ToLower(clause.Next().Text)
	clause.Accept("=")
	value := strings.ToLower(strings.Trim(clause.Next().Text, "'\"`"))
	switch name {
	case "algorithm":
		if a.mustCopy = a.mustCopy || value == "copy"; value != "default" {
			a.algorithm = value
		}
	case "lock":
		if a.blocksWrites = value == "exclusive"; value == "none" || value == "shared" {
			a.lock = strings.ToUpper(value)
		}
	case "with", "without": // VALIDATION: a generated column's values are always checked
	case "force":
		a.mustCopy = true
	default:
		a.mustCopy = a.mustCopy || name == "engine"
		return a.storageOption(name, value)
	}
	return nil
}

func (a *alteration) dropConstraint(constraint *ast.ConstraintDefinition) error {
	_, onlyKeys := constraint.Details.(*ast.ForeignKeyDefinition)
	_, onlyChecks := constraint.Details.(*ast.CheckConstraintDefinition)
	name := constraint.Name
	if i := a.foreignKey(name); i >= 0 && !onlyChecks {
		a.ForeignKeys = slices.Delete(a.ForeignKeys, i, i+1)
	} else if i := a.check(name); i >= 0 && !onlyKeys {
		a.Checks = slices.Delete(a.Checks, i, i+1)
	} else if ix := a.Index(name); ix != nil && ix.Unique && !onlyKeys && !onlyChecks {
		a.dropIndex(ix)
	} else {
		return cannotDrop(name)
	}
	return nil
}

func (a *alteration) dropIndex(ix *catalog.Index) {
	a.Indexes = slices.DeleteFunc(a.Indexes, func(other *catalog.Index) bool { return other == ix })
}

func (a *alteration) alterIndex(s *ast.DDL) error {
	spec := s.IndexSpec
	name, kind := spec.ToName.String(), strings.ToLower(spec.Type)
	switch strings.ToLower(spec.Action) {
	case ast.CreateStr:
		switch {
		case s.IfNotExists && (a.Index(name) != nil || a.inert(name) >= 0):
			return excuse(a.ctx, true, sqlerr.New(sqlerr.DupKeyName, "Duplicate key name '%s'", name))
		case kind == ast.FulltextStr || kind == ast.SpatialStr:
			return a.addInert(strings.ToUpper(kind), &catalog.Index{Name: name}, spec.Fields, spec.Options)
		case kind == ast.VectorStr:
			return errVectorIndex
		}
		a.indexType(spec.Using.String())
		return a.addIndex(&catalog.Index{Name: name, Unique: kind != "", Primary: kind == ast.PrimaryStr}, spec.Fields, spec.Options)
	case ast.DropStr:
		if i := a.inert(name); i >= 0 {
			a.Inert = slices.Delete(a.Inert, i, i+1)
			return nil
		}
		if name = cmp.Or(name, catalog.PrimaryIndexName); a.Index(name) == nil {
			return excuse(a.ctx, s.IfExists, cannotDrop(name))
		}
		a.dropIndex(a.Index(name))
	case ast.RenameStr:
		if i := a.inert(spec.FromName.String()); i >= 0 {
			err := a.nameIndex(&catalog.Index{}, name)
			a.Inert[i].Name = name
			return err
		}
		ix := a.Index(spec.FromName.String())
		if ix == nil || ix.Primary {
			return sqlerr.New(sqlerr.NoSuchKey, "Key '%s' doesn't exist in table '%s'", spec.FromName.String(), a.Name)
		}
		ix.Implicit = false
		return a.nameIndex(ix, name)
	default:
		a.session.Raise(session.NoteLevel, sqlerr.New(sqlerr.IgnoredOption, "DISABLE KEYS and ENABLE KEYS have no effect, as in InnoDB"))
	}
	return nil
}

func (a *alteration) setCollation(spec *ast.AlterCollationSpec, convert bool) (err error) {
	if a.Collation, err = chooseCollation(spec.CharacterSet, spec.Collation, a.Collation); err != nil || !convert {
		return err
	}
	for i := range a.Columns {
		c := &a.Columns[i]
		collated, ok := c.Field.Type.(sql.TypeWithCollation)
		if !ok || collated.Collation() == sql.Collation_binary {
			continue
		}
		typ, err := collated.WithNewCollation(a.Collation)
		if err != nil {
			return err
		}
		if c.Field, err = codec.NewField(typ); err != nil {
			return err
		}
		if text, ok := typ.(sql.StringType); ok && types.IsTextBlob(text) { // it must hold as many characters as before
			grown := collated.(sql.StringType).MaxCharacterLength() * text.CharacterSet().MaxLength()
			c.Field.Type = types.MustCreateString(text.Type(), min(grown, types.LongTextBlobMax), a.Collation)
		}
	}
	return nil
}
