// Package compute works out the values of a row that is being written: it
// converts what the statement gave, and evaluates the defaults, generated
// columns and checks of the table's definition.
package compute

import (
	"runtime"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/catalog"
)

// Compile binds an expression to a row of the table's columns. functions is
// where its functions are looked up.
func Compile(ctx *sql.Context, functions sql.Catalog, t *catalog.Table, text string) (_ sql.Expression, err error) {
	defer func() {
		// The library reports this by a panic, and recovers only around whole statements.
		switch cause := recover().(type) {
		case nil:
		case runtime.Error:
			panic(cause)
		case error:
			err = cause
		default:
			panic(cause)
		}
	}()
	schema := make(sql.Schema, 0, len(t.Columns)+1)
	for _, c := range t.Columns {
		schema = append(schema, &sql.Column{Name: c.Name, Source: t.Name, Type: semantics.OperandType(c.Field.Type), Nullable: true})
	}
	// A hidden column's expression comes back as it was written, with no conversion.
	schema = append(schema, &sql.Column{
		Name: sql.HiddenSystemColumnPrefix, Source: t.Name, Type: types.Null, HiddenSystem: true,
		Generated: sql.NewUnresolvedColumnDefaultValue(text),
	})
	resolved := planbuilder.New(ctx, functions, nil).ResolveSchemaDefaults(t.Database, t.Name, schema)
	bound, _, err := transform.Expr(ctx, resolved[len(t.Columns)].Generated.Expr,
		func(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			if field, ok := e.(*expression.GetField); ok {
				return field.WithIndex(t.Column(field.Name())), transform.NewTree, nil
			}
			return semantics.Mend(ctx, e)
		})
	if err == nil {
		bound, _, err = transform.Expr(ctx, bound, semantics.Align)
	}
	return bound, err
}

// Fields returns the row positions that an expression reads.
func Fields(ctx *sql.Context, e sql.Expression) []int {
	var positions []int
	sql.Inspect(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		if field, ok := e.(*expression.GetField); ok {
			positions = append(positions, field.Index())
		}
		return true
	})
	return positions
}

// Repeatable reports whether an expression depends on nothing but its row.
func Repeatable(ctx *sql.Context, e sql.Expression) bool {
	return !transform.InspectExpr(ctx, e, func(_ *sql.Context, e sql.Expression) bool {
		switch e := e.(type) {
		case *expression.UserVar, *expression.SystemVar, *expression.BindVar, *plan.Subquery, *plan.ExistsSubquery:
			return true
		case sql.NonDeterministicExpression:
			return e.IsNonDeterministic()
		default:
			return false
		}
	})
}
