// Package semantics mends the expressions and operators of go-mysql-server
// that answer otherwise than MySQL does, mostly by ignoring collations.
package semantics

import (
	"sync"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/adapter/syntax"
)

// Functions returns those that replace or add to the library's.
func Functions() []sql.Function {
	return []sql.Function{
		sql.Function1{Name: "sum", Fn: newSum},
		sql.Function1{Name: "avg", Fn: newAverage},
		sql.Function2{Name: syntax.AssignFunction, Fn: newAssignment},
	}
}

// ruleID is beyond the library's own.
const ruleID analyzer.RuleId = 1000

// dateLayouts are forms of a date that MySQL reads and the library does not.
var dateLayouts = []string{"2006/1/2", "2006.1.2", "2006/1/2 15:4:5.999999999", "2006.1.2 15:4:5.999999999", "2006-1-2T15:4:5.999999999"}

// Install teaches the library more forms of dates, and has every analyzer that
// is built later mend its plans. Only the library's global list of rules reaches
// the short cuts that it takes for simple statements.
var Install = sync.OnceFunc(func() {
	types.TimestampDatetimeLayouts = append(types.TimestampDatetimeLayouts, dateLayouts...)
	analyzer.AlwaysBeforeDefault = append(analyzer.AlwaysBeforeDefault, analyzer.Rule{Id: ruleID, Apply: mendPlan})
})

func mendPlan(ctx *sql.Context, _ *analyzer.Analyzer, root sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
	return transform.Node(ctx, root, func(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
		node, same, err := transform.OneNodeExpressions(ctx, node, Mend)
		filter, isFilter := node.(*plan.Filter)
		if !isFilter || err != nil {
			return node, same, err
		}
		bounds := likeBounds(ctx, filter.Expression)
		if len(bounds) == 0 {
			return node, same, nil
		}
		return plan.NewFilter(ctx, expression.JoinAnd(append(bounds, filter.Expression)...), filter.Child), transform.NewTree, nil
	})
}

// Mend corrects one node of an expression. It is a transform.ExprFunc.
func Mend(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	switch e := e.(type) {
	case *expression.InTuple:
		list, isList := e.Right().(expression.Tuple)
		if isList && len(list) > 0 && e.Resolved() && (types.IsTuple(e.Left().Type(ctx)) || isWordy(e.Left().Type(ctx))) {
			return equalsAny(e.Left(), list), transform.NewTree, nil
		}
	case *expression.Between: // the library's short cut for a write would use no index for it
		if _, column := e.Val.(*expression.GetField); column {
			return expression.NewAnd(expression.NewGreaterThanOrEqual(e.Val, e.Lower), expression.NewLessThanOrEqual(e.Val, e.Upper)), transform.NewTree, nil
		}
	case *aggregation.CountDistinct:
		return countByCollation(ctx, e)
	}
	return e, transform.SameTree, nil
}

// isWordy reports whether values of a type compare as text.
func isWordy(t sql.Type) bool { return types.IsTextOnly(t) || types.IsEnum(t) || types.IsSet(t) }

// equals compares two rows column by column.
func equals(left, right sql.Expression) sql.Expression {
	lefts, _ := left.(expression.Tuple)
	rights, _ := right.(expression.Tuple)
	if len(lefts) == 0 || len(lefts) != len(rights) {
		return expression.NewEquals(left, right)
	}
	pairs := make([]sql.Expression, len(lefts))
	for i := range pairs {
		pairs[i] = equals(lefts[i], rights[i])
	}
	return expression.JoinAnd(pairs...)
}

// OperandType returns the type that expressions should see a column as. The
// library rounds whatever is compared with a DECIMAL column to its scale.
func OperandType(column sql.Type) sql.Type {
	if decimal, ok := column.(sql.DecimalType); ok {
		return types.MustCreateDecimalType(decimal.Precision(), decimal.Scale())
	}
	return column
}

// equalsAny is IN by way of =, which heeds the collation. The tree is balanced.
func equalsAny(left sql.Expression, list []sql.Expression) sql.Expression {
	if len(list) == 1 {
		return equals(left, list[0])
	}
	return expression.NewOr(equalsAny(left, list[:len(list)/2]), equalsAny(left, list[len(list)/2:]))
}
