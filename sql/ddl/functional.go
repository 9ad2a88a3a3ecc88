package ddl

import (
	"slices"

	"redoubt/engine/format"
	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// A key part that is an expression is a part on a hidden generated column, as in MySQL. The indexes of a
// table share the column of an expression, and it goes with the last of them. Its values are stored, so
// the first index on an expression rebuilds the table.

// addExpressionPart is addPart for an expression.
func (d *draft) addExpressionPart(ix *catalog.Index, kind ast.IndexKind, part ast.IndexPart) error {
	if err := checkExpressionPart(ix, kind, part); err != nil {
		return err
	}
	if err := d.session.RequireLevel(format.Level2, "An index on an expression"); err != nil {
		return err
	}
	generated, err := d.computed(part.Expr)
	if err != nil {
		return err
	}
	key := codec.KeyPart{Descending: part.Descending}
	if isArray(part.Expr) {
		ix.MultiValued, key.Prefix = true, codec.ElementPrefix
	}
	column := slices.IndexFunc(d.Columns, func(c catalog.Column) bool { return c.Hidden && sameExpression(c.Generated, generated) })
	if column < 0 || slices.Contains(ix.Columns, column) {
		column = len(d.Columns)
		err = d.appendColumn(catalog.Column{Hidden: true, Array: isArray(part.Expr), Nullable: true, Virtual: true, Generated: generated}, -1)
	}
	ix.Columns, ix.Parts = append(ix.Columns, column), append(ix.Parts, key)
	return err
}

func isArray(e ast.Expr) bool {
	cast, ok := e.(*ast.Cast)
	return ok && cast.Array
}

func checkExpressionPart(ix *catalog.Index, kind ast.IndexKind, part ast.IndexPart) error {
	switch part.Expr.(type) {
	case *ast.Column:
		return sqlerr.New(sqlerr.IndexedColumn, "Functional index on a column is not allowed. Consider using a regular index instead.")
	case *ast.Row:
		return sqlerr.New(sqlerr.IndexedRow, "Expression of functional index cannot refer to a row value.")
	}
	switch {
	case kind == ast.PrimaryIndex:
		return sqlerr.New(sqlerr.IndexedInPrimaryKey, "The primary key cannot be a functional index")
	case kind == ast.FulltextIndex:
		return sqlerr.New(sqlerr.IndexedInFullText, "Fulltext functional index is not supported.")
	case kind == ast.SpatialIndex:
		return sqlerr.New(sqlerr.IndexedInSpatial, "Spatial functional index is not supported.")
	case !isArray(part.Expr):
		return nil
	case ix.MultiValued:
		return sqlerr.Unsupported("more than one multi-valued key part per index")
	case ix.Unique:
		return sqlerr.Unsupported("a UNIQUE multi-valued index")
	case part.Descending:
		return sqlerr.New(sqlerr.WrongUsage, "Incorrect usage of multi-valued index and explicit index order")
	default:
		return nil
	}
}

// firstIndexOn returns nil if no index has the column.
func (d *draft) firstIndexOn(column int) *catalog.Index {
	for _, ix := range d.Indexes {
		if slices.Contains(ix.Columns, column) {
			return ix
		}
	}
	return nil
}

// arrangeHidden drops the hidden columns that no index has any more, and puts the others last.
func (d *draft) arrangeHidden() {
	end := len(d.Columns) - 1
	for at := end; at >= 0; at-- {
		if !d.Columns[at].Hidden {
			continue
		}
		if ix := d.firstIndexOn(at); ix == nil {
			d.removeColumn(at)
		} else {
			d.Columns[at].Name = ix.Name
			d.moveColumn(at, end)
		}
		end--
	}
}

// settleHidden gives each hidden column the type that its expression has over the columns as they are now.
func (d *draft) settleHidden() error {
	d.arrangeHidden()
	named := d.Named()
	if len(named) == len(d.Columns) {
		return nil
	}
	for i := range named {
		named[i].Type = catalog.Storable(named[i].Type)
	}
	for at := len(named); at < len(d.Columns); at++ {
		c := &d.Columns[at]
		e, err := d.parseStored(c.Generated.SQL)
		if err != nil {
			return err
		}
		bound, err := bind.Stored(d.session, d.Table, at, e, bind.ForIndex, c.Name)
		if err != nil {
			return err
		}
		if c.Type, err = hiddenType(c, bound.Expr); err != nil {
			return err
		}
		d.chooseEncoding(c)
	}
	return nil
}

// hiddenType returns a type that stores every value of an expression's as it is.
func hiddenType(c *catalog.Column, e *expr.Expr) (types.Type, error) {
	t := e.Type
	if t.Base == types.Text && e.Uncollated().Family() == "json_value" {
		t.Base, t.Length = types.Varchar, 512 // That is its type in MySQL, so it can be indexed there.
	}
	switch {
	case c.Array:
		return types.LongTextType(collation.Binary), nil
	case !ordered(t):
		return t, sqlerr.New(sqlerr.IndexedDocument, "Cannot create a functional index on a function that returns a JSON or GEOMETRY value.")
	case t.Base == types.Text:
		return t, sqlerr.New(sqlerr.IndexedBlob, "Cannot create a functional index on an expression that returns a BLOB or TEXT. Please consider using CAST.")
	case t.Base == types.Untyped || t.IsString() && t.Length == 0:
		return t, sqlerr.New(sqlerr.IndexedUnfit, "The used storage engine cannot index the expression '%s'.", c.Generated.SQL)
	case t.IsString() && int(t.Length)*characterBytes(t) > maxKeyBytes:
		return t, errKeyTooLong
	case t.IsString():
		t.Base = types.Varchar
	case t.IsInteger():
		t = types.Type{Base: types.BigInt, Unsigned: t.Unsigned}
	case t.Base == types.Decimal:
		t = types.DecimalType(types.MaxDecimalDigits, int(t.Scale))
	case t.Kind() == types.KindFloat:
		t = types.DoubleType
	}
	return catalog.Storable(t), nil
}

func errIndexedDependency(column string) error {
	return sqlerr.New(sqlerr.IndexedDependency, "Column '%s' has a functional index dependency and cannot be dropped or renamed.", column)
}
