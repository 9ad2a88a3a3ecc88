package ddl

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
)

// addSelected puts the SELECT's columns last. One that is also declared keeps
// its declaration.
func (d *draft) addSelected(selected sql.Schema) error {
	declared := d.Columns
	d.Columns = slices.DeleteFunc(slices.Clone(declared), func(c catalog.Column) bool { return selected.IndexOfColName(c.Name) >= 0 })
	for _, source := range selected {
		if i := (&catalog.Table{Columns: declared}).Column(source.Name); i >= 0 {
			d.Columns = append(d.Columns, declared[i])
			continue
		}
		field, err := storableField(source.Type, d.Collation)
		if err := cmp.Or(err, checkName(source.Name, "column", sqlerr.WrongColumnName)); err != nil {
			return err
		}
		// The library can call an expression NOT NULL that is not, so only a table's column is believed.
		column := catalog.Column{Name: source.Name, Field: field, Nullable: source.Nullable || source.Source == ""}
		if model := d.modelOf(source); model != nil {
			column.Comment, column.OnUpdate = model.Comment, model.OnUpdate
			if model.Default != nil && (model.Default.Constant != nil || strings.HasPrefix(model.Default.SQL, currentTimestamp)) {
				column.Default = model.Default
			}
		}
		d.Columns = append(d.Columns, column)
	}
	return nil
}

// modelOf returns the table's column that a column of CREATE TABLE ... SELECT is, or nil.
func (d *draft) modelOf(selected *sql.Column) (model *catalog.Column) {
	if d.query == nil {
		return nil
	}
	name, table := selected.Name, selected.Source
	for _, item := range d.query.SelectExprs {
		if e, ok := item.(*ast.AliasedExpr); ok && e.As.EqualString(selected.Name) {
			column, plain := e.Expr.(*ast.ColName)
			if !plain {
				return nil
			}
			name, table = column.Name.String(), column.Qualifier.Name.String()
		}
	}
	syntax.EachSource(d.query.From, func(source ast.TableExpr) {
		from, ok := source.(*ast.AliasedTableExpr)
		if !ok || table != "" && !strings.EqualFold(table, syntax.AliasOf(from)) {
			return
		}
		named, _ := from.Expr.(ast.TableName)
		database := cmp.Or(named.DbQualifier.String(), d.ctx.GetCurrentDatabase())
		t := cmp.Or(TemporaryTable(d.session, database, named.Name.String()), d.snapshot.Table(database, named.Name.String()))
		if t != nil && t.Column(name) >= 0 && d.query.With == nil && codec.Underlying(selected.Type).Type() == t.Columns[t.Column(name)].Field.Type.Type() {
			model = &t.Columns[t.Column(name)]
		}
	})
	return model
}

// storableField returns the field for a column of a result.
func storableField(t sql.Type, collation sql.CollationID) (codec.Field, error) {
	if shown := codec.FieldOf(t); shown != nil && shown.Style.Decimals != codec.AnyDecimals {
		return *shown, nil
	}
	return codec.NewField(storableType(codec.Underlying(t), collation))
}

func storableType(t sql.Type, collation sql.CollationID) sql.Type {
	if variable, ok := t.(sql.SystemVariableType); ok {
		t = variable.UnderlyingType()
	}
	switch t := t.(type) {
	case sql.NullType:
		return types.MustCreateBinary(sqltypes.Binary, 0)
	case sql.DecimalType:
		scale := min(t.Scale(), types.DecimalTypeMaxScale)
		return types.MustCreateColumnDecimalType(min(max(t.Precision(), scale), types.DecimalTypeMaxPrecision), scale)
	case types.StringType:
		// The library gives its own default to whatever has no collation.
		if t.Collation() == sql.Collation_Default || t.Collation() == sql.Collation_Unspecified {
			if recollated, err := t.WithNewCollation(collation); err == nil {
				return recollated
			}
		}
	}
	return t
}

// fill inserts the rows of CREATE TABLE ... SELECT.
func (d *draft) fill(reading *sql.Context, selected sql.Schema, rows sql.RowIter) error {
	origins := make([]int, len(d.Columns))
	for i, c := range d.Columns {
		origins[i] = selected.IndexOfColName(c.Name)
	}
	l, err := d.newLoader(origins)
	if err != nil {
		return err
	}
	l.rules.Lenient = !d.session.Settings().Strict
	for {
		source, err := rows.Next(reading)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		err = l.load(func(c *catalog.Column, origin int) (codec.Value, error) {
			return l.rules.Value(d.ctx, c, source[origin], codec.Underlying(selected[origin].Type))
		})
		if err != nil {
			return err
		}
		d.affected++
	}
}
