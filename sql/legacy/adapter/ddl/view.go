package ddl

import (
	"cmp"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/adapter/view"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// describeView checks a view's query, and fixes its columns.
func (c *change) describeView(database string, v *catalog.Program) error {
	if current := c.ctx.GetCurrentDatabase(); current != "" && !strings.EqualFold(current, database) {
		if err := view.PinTo(c.ctx, current, v); err != nil {
			return err
		}
	}
	plan := func(query ast.SelectStatement) (sql.Schema, error) { return c.Plan(c.ctx, database, query) }
	if err := cmp.Or(view.ExpandStars(c.ctx, v, plan), view.MayCheck(c.ctx, database, v)); err != nil {
		return err
	}
	query, err := syntax.ViewQuery(c.ctx, v, account.Definer{})
	if err != nil {
		return err
	}
	if err := c.checkLasting(database, query); err != nil {
		return err
	}
	schema, err := plan(query)
	if err != nil {
		return err
	}
	names := token.NewScanner(v.Parameters, c.session.TokenMode())
	for _, source := range schema {
		field, err := storableField(source.Type, catalog.DefaultCollation)
		if err != nil {
			return err
		}
		if v.Parameters != "" && names.AtEnd() {
			return errViewColumns
		}
		column := catalog.Column{Name: cmp.Or(names.Next().Name(), source.Name), Field: field, Nullable: source.Nullable}
		if names.Accept(","); (&catalog.Table{Columns: v.Columns}).Column(column.Name) >= 0 {
			return sqlerr.New(sqlerr.DupFieldName, "Duplicate column name '%s'", column.Name)
		}
		v.Columns = append(v.Columns, column)
	}
	if !names.AtEnd() {
		return errViewColumns
	}
	return nil
}

var errViewColumns = sqlerr.New(sqlerr.ViewColumns, "View's SELECT and view's field list have different column counts")

// checkLasting refuses a query that depends on what only this connection has.
func (c *change) checkLasting(database string, query ast.SelectStatement) (err error) {
	syntax.Walk(query, func(node ast.SQLNode) {
		switch n := node.(type) {
		case *ast.ColName:
			if strings.HasPrefix(syntax.VariableName(n), "@") {
				err = sqlerr.New(sqlerr.ViewUsesVariable, "View's SELECT contains a variable or parameter")
			}
		case *ast.AliasedTableExpr:
			if name, ok := n.Expr.(ast.TableName); ok && c.session.IsTemporary(cmp.Or(name.DbQualifier.String(), database), name.Name.String()) {
				err = sqlerr.New(sqlerr.ViewUsesTemporary, "View's SELECT refers to a temporary table '%s'", name.Name.String())
			}
		}
	})
	return err
}
