package ddl

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
)

// InnoDB's limits.
const (
	maxColumns  = 1017
	maxIndexes  = 64
	maxKeyParts = 16
	maxKeyBytes = 3072
	maxRowBytes = 65535
)

// What a generated constraint name has between its table and its number.
const (
	foreignKeyInfix = "_ibfk_"
	checkInfix      = "_chk_"
)

// A draft is a table's definition while a statement builds or alters it. Its
// Indexes are the declared ones, until finish chooses the clustered index.
type draft struct {
	*change
	*catalog.Table
	// origins gives each column's position in the table as it was, or -1.
	origins []int
	// declaredNull lists the columns that were declared NULL, in lower case.
	declaredNull []string
	// newKeys and newChecks are the constraints that existing rows must be tested for.
	newKeys   []catalog.ForeignKey
	newChecks bool
	// query is the SELECT that the table is made from, if that is a plain one.
	query *ast.Select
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

// insertColumn puts a column at a position, and keeps the indexes in step.
func (d *draft) insertColumn(at int, c catalog.Column, origin int) {
	d.Columns, d.origins = slices.Insert(d.Columns, at, c), slices.Insert(d.origins, at, origin)
	d.renumberColumns(func(column int) int {
		if column >= at {
			return column + 1
		}
		return column
	})
}

// removeColumn takes a column out of the table and out of every index.
func (d *draft) removeColumn(at int) {
	d.Columns, d.origins = slices.Delete(d.Columns, at, at+1), slices.Delete(d.origins, at, at+1)
	for _, ix := range d.Indexes {
		if i := slices.Index(ix.Columns, at); i >= 0 {
			ix.Columns, ix.Parts = slices.Delete(ix.Columns, i, i+1), slices.Delete(ix.Parts, i, i+1)
		}
	}
	d.Indexes = slices.DeleteFunc(d.Indexes, func(ix *catalog.Index) bool { return len(ix.Columns) == 0 })
	for i := range d.Inert {
		d.Inert[i].Columns = slices.DeleteFunc(d.Inert[i].Columns, func(column int) bool { return column == at })
	}
	d.Inert = slices.DeleteFunc(d.Inert, func(ix catalog.InertIndex) bool { return len(ix.Columns) == 0 })
	d.renumberColumns(func(column int) int {
		if column > at {
			return column - 1
		}
		return column
	})
}

func (d *draft) renumberColumns(position func(int) int) {
	for _, ix := range d.Indexes {
		for i := range ix.Columns {
			ix.Columns[i] = position(ix.Columns[i])
		}
	}
	for _, ix := range d.Inert {
		for i := range ix.Columns {
			ix.Columns[i] = position(ix.Columns[i])
		}
	}
}

// addKeysAndConstraints adds what a specification has besides the columns themselves.
func (d *draft) addKeysAndConstraints(spec *ast.TableSpec) error {
	for _, c := range spec.Columns {
		if err := d.addColumnKey(c); err != nil {
			return err
		}
	}
	for _, ix := range spec.Indexes {
		var err error
		switch index := (&catalog.Index{Name: ix.Info.Name.String(), Unique: ix.Info.Unique, Primary: ix.Info.Primary}); {
		case ix.Info.Vector:
			err = errVectorIndex
		case ix.Info.Spatial:
			err = d.addInert(spatial, index, ix.Fields, ix.Options)
		case ix.Info.Fulltext:
			err = d.addInert(fullText, index, ix.Fields, ix.Options)
		default:
			err = d.addIndex(index, ix.Fields, ix.Options)
		}
		if err != nil {
			return err
		}
	}
	for _, constraint := range constraintsOf(spec) {
		var err error
		switch details := constraint.Details.(type) {
		case *ast.ForeignKeyDefinition:
			err = d.addForeignKey(constraint.Name, details)
		case *ast.CheckConstraintDefinition:
			err = d.addCheck(constraint.Name, details)
		default:
			err = syntax.Unsupported("this kind of constraint")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// constraintsOf includes the foreign keys that are declared on their columns.
func constraintsOf(spec *ast.TableSpec) []*ast.ConstraintDefinition {
	constraints := slices.Clone(spec.Constraints)
	for _, c := range spec.Columns {
		if c.Type.ForeignKeyDef != nil {
			fk := *c.Type.ForeignKeyDef
			fk.Source = ast.Columns{c.Name}
			constraints = append(constraints, &ast.ConstraintDefinition{Details: &fk})
		}
	}
	return constraints
}

func (d *draft) addCheck(name string, check *ast.CheckConstraintDefinition) error {
	name = cmp.Or(name, d.constraintName(checkInfix))
	if d.check(name) >= 0 {
		return sqlerr.New(sqlerr.DupCheckName, "Duplicate check constraint name '%s'.", name)
	}
	d.Checks = append(d.Checks, catalog.Check{Name: name, SQL: ast.String(check.Expr), Enforced: check.Enforced})
	d.newChecks = true
	return checkName(name, "constraint", sqlerr.WrongIndexName)
}

func (d *draft) check(name string) int {
	return slices.IndexFunc(d.Checks, func(c catalog.Check) bool { return strings.EqualFold(c.Name, name) })
}

func (d *draft) foreignKey(name string) int {
	return slices.IndexFunc(d.ForeignKeys, func(fk catalog.ForeignKey) bool { return strings.EqualFold(fk.Name, name) })
}

func (d *draft) constraintName(infix string) string {
	for n := 1; ; n++ {
		if name := fmt.Sprintf("%.52s%s%d", d.Name, infix, n); d.check(name) < 0 && d.foreignKey(name) < 0 {
			return name
		}
	}
}

// setOptions applies the options of CREATE TABLE. It must precede the columns.
func (d *draft) setOptions(options []*ast.TableOption) (err error) {
	var charset, collate string
	for _, option := range options {
		switch name := strings.ToLower(option.Name); name {
		case "character set", "charset":
			charset = option.Value
		case "collate":
			collate = option.Value
		case "comment":
			d.Comment = option.Value
		case "auto_increment":
			err = d.setNextValue(option.Value)
		default:
			err = d.storageOption(name, option.Value)
		}
		if err != nil {
			return err
		}
	}
	d.Collation, err = chooseCollation(charset, collate, d.Collation)
	return err
}

func (d *draft) setNextValue(text string) (err error) {
	if d.nextValue, err = strconv.ParseUint(text, 10, 64); err != nil {
		return sqlerr.New(sqlerr.Syntax, "AUTO_INCREMENT must be a whole number, not %s", text)
	}
	d.nextValue = max(d.nextValue, 1)
	return nil
}

// tuningOptions are the table options that cannot change what a statement returns.
var tuningOptions = []string{
	"autoextend_size", "avg_row_length", "checksum", "table_checksum", "compression", "delay_key_write", "key_block_size",
	"max_rows", "min_rows", "pack_keys", "page_checksum", "page_compressed", "page_compression_level", "row_format",
	"stats_auto_recalc", "stats_persistent", "stats_sample_pages", "tablespace", "transactional",
}

func (d *draft) storageOption(name, value string) error {
	switch value = strings.ToLower(value); {
	case name == "engine" && value == "innodb", name == "row_format" && (value == "dynamic" || value == "default"):
	case name == "encryption" && strings.Trim(value, "'") == "n":
	case name == "engine" && slices.Contains([]string{"myisam", "aria", "memory", "heap"}, value):
		d.session.WarnOfNoEffect("ENGINE=" + value)
	case name == "engine":
		return sqlerr.New(sqlerr.UnknownEngine, "Unknown storage engine '%s'", value)
	case slices.Contains(tuningOptions, name):
		d.session.WarnOfNoEffect("The table option " + strings.ToUpper(name))
	default:
		return syntax.Unsupported("the table option " + strings.ToUpper(name))
	}
	return nil
}

// finish checks the definition as a whole, and derives the rest of it.
func (d *draft) finish() error {
	if err := cmp.Or(d.checkColumns(), d.checkIndexes(), d.checkInert(), d.checkRowSize()); err != nil {
		return err
	}
	if d.cluster(); d.session.Settings().RequirePrimaryKey && !d.Indexes[0].Primary {
		return sqlerr.New(sqlerr.PrimaryKeyRequired, "Unable to create or change a table without a primary key, when the system variable 'sql_require_primary_key' is set")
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
		return sqlerr.New(sqlerr.TooManyColumns, "Too many columns; a table can have %d", maxColumns)
	}
	automatic := 0
	for i, c := range d.Columns {
		if d.Column(c.Name) != i {
			return sqlerr.New(sqlerr.DupFieldName, "Duplicate column name '%s'", c.Name)
		}
		if !c.AutoIncrement {
			continue
		}
		if automatic++; automatic > 1 || d.IndexLedBy([]int{i}) == nil {
			return sqlerr.New(sqlerr.WrongAutoKey, "Incorrect table definition; there can be only one auto column and it must be defined as a key")
		}
	}
	return nil
}

func (d *draft) checkExpressions() error {
	for i, c := range d.Columns {
		if c.Default != nil && c.Default.Constant == nil {
			e, err := d.compile(c.Default.SQL)
			if err != nil {
				return err
			}
			if slices.ContainsFunc(compute.Fields(d.ctx, e), func(column int) bool {
				other := &d.Columns[column]
				return other.AutoIncrement || other.Generated != nil || column >= i && other.Default != nil && other.Default.Constant == nil
			}) {
				return sqlerr.New(sqlerr.DefaultUsesLaterColumn, "Default value expression of column '%s' cannot refer to a column that is computed after it.", c.Name)
			}
		}
		if c.Generated != nil {
			later := func(column int) bool { return column >= i && d.Columns[column].Generated != nil }
			if err := d.checkRepeatable("generated column", c.Name, c.Generated.SQL, later); err != nil {
				return err
			}
		}
	}
	for _, check := range d.Checks {
		if err := d.checkRepeatable("check constraint", check.Name, check.SQL, func(int) bool { return false }); err != nil {
			return err
		}
	}
	return nil
}

func (d *draft) compile(text string) (sql.Expression, error) {
	e, err := compute.Compile(d.ctx, d.Catalog, d.Table, text)
	if err != nil {
		return nil, sqlerr.New(sqlerr.BadField, "The expression %s of table '%s' is not valid: %v", text, d.Name, err)
	}
	return e, nil
}

func (d *draft) checkRepeatable(what, name, text string, forbidden func(column int) bool) error {
	e, err := d.compile(text)
	if err != nil {
		return err
	}
	columns := compute.Fields(d.ctx, e)
	if !compute.Repeatable(d.ctx, e) || slices.ContainsFunc(columns, forbidden) || slices.Contains(columns, d.AutoIncrement) {
		return sqlerr.New(sqlerr.DisallowedFunction,
			"Expression of %s '%s' uses a subquery, a variable, a function whose result changes, or a column that is computed after it", what, name)
	}
	return nil
}
