// Package semantics mends the expressions and operators of go-mysql-server
// that answer otherwise than MySQL does, mostly by ignoring collations.
package semantics

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/planbuilder"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/scalar"
	"redoubt/sql/legacy/adapter/syntax"
)

// ruleID is beyond the library's own.
const ruleID analyzer.RuleId = 1000

// dateLayouts are forms of a date that MySQL reads and the library does not.
var dateLayouts = []string{"2006/1/2", "2006.1.2", "2006/1/2 15:4:5.999999999", "2006.1.2 15:4:5.999999999", "2006-1-2T15:4:5.999999999"}

// Install teaches the library more forms of dates and more aggregates, and has every
// analyzer that is built later mend its plans. Only the library's global list of rules reaches
// the short cuts that it takes for simple statements.
var Install = sync.OnceFunc(func() {
	types.TimestampDatetimeLayouts = append(types.TimestampDatetimeLayouts, dateLayouts...)
	planbuilder.IsAggregateFunc = alsoNamed(planbuilder.IsAggregateFunc, syntax.LevelFunction)
	planbuilder.IsWindowFunc = alsoNamed(planbuilder.IsWindowFunc, "cume_dist", "nth_value", "bit_and", "bit_or", "bit_xor", "json_objectagg")
	analyzer.AlwaysBeforeDefault = append(analyzer.AlwaysBeforeDefault, analyzer.Rule{Id: ruleID, Apply: mendPlan})
})

func alsoNamed(is func(*sql.Context, string) (bool, error), names ...string) func(*sql.Context, string) (bool, error) {
	return func(ctx *sql.Context, name string) (bool, error) {
		known, err := is(ctx, name)
		return known || slices.Contains(names, name), err
	}
}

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
		if isList && len(list) > 0 && e.Resolved() && !hashable(ctx, e.Left().Type(ctx), list) {
			mended, _, err := transform.Expr(ctx, equalsAny(e.Left(), list), mendComparison)
			return mended, transform.NewTree, err
		}
	case *expression.SetField:
		if _, variable := e.LeftChild.(*expression.UserVar); variable {
			if value := asVariable(ctx, e.RightChild); !types.IsTuple(value.Type(ctx)) && value != e.RightChild {
				return expression.NewSetField(e.LeftChild, value), transform.NewTree, nil
			}
		}
	case *expression.Between: // the library's short cut for a write would use no index for it
		if _, column := e.Val.(*expression.GetField); column {
			mended, _, err := transform.Expr(ctx, expression.NewAnd(expression.NewGreaterThanOrEqual(e.Val, e.Lower), expression.NewLessThanOrEqual(e.Val, e.Upper)), mendComparison)
			return mended, transform.NewTree, err
		}
	case *expression.Like:
		return mendLike(ctx, e)
	case *aggregation.CountDistinct:
		return countByCollation(ctx, e)
	}
	return mendComparison(ctx, e)
}

func anyBinary(ctx *sql.Context, operands []sql.Expression) bool {
	return slices.ContainsFunc(operands, func(e sql.Expression) bool { return e.Type(ctx) != types.Null && types.IsBinaryType(e.Type(ctx)) })
}

func mendComparison(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	if expanded := expandRows(ctx, e); expanded != nil {
		mended, _, err := transform.Expr(ctx, expanded, mendComparison)
		return mended, transform.NewTree, err
	}
	switch e.(type) {
	case *expression.Equals, *expression.LessThan, *expression.LessThanOrEqual, *expression.GreaterThan, *expression.GreaterThanOrEqual:
	default:
		return e, transform.SameTree, nil
	}
	c := e.(expression.Comparer)
	if !c.Resolved() {
		return e, transform.SameTree, nil
	}
	other := c.Left()
	if _, literal := other.(*expression.Literal); literal {
		other = c.Right()
	}
	if mended, same, err := adapt(ctx, c, literalFor(other.Type(ctx))); !same {
		return mended, same, err
	}
	return byText(ctx, c)
}

// mendLike matches bytes if either side is binary, and a date by its text.
func mendLike(ctx *sql.Context, like *expression.Like) (sql.Expression, transform.TreeIdentity, error) {
	operands := []sql.Expression{like.LeftChild, like.RightChild}
	switch {
	case !like.Resolved(), slices.ContainsFunc(operands, func(e sql.Expression) bool { return types.IsTuple(e.Type(ctx)) }):
	case asShown(ctx, like.LeftChild) != like.LeftChild, asShown(ctx, like.RightChild) != like.RightChild:
		return adapt(ctx, like, asShown)
	case anyBinary(ctx, operands) && !types.IsBinaryType(like.LeftChild.Type(ctx)):
		return expression.NewLike(expression.NewBinary(like.LeftChild), like.RightChild, like.Escape), transform.NewTree, nil
	}
	return like, transform.SameTree, nil
}

// hashable reports whether the library's IN, which hashes its list, answers as = would.
func hashable(ctx *sql.Context, left sql.Type, list []sql.Expression) bool {
	if types.IsInteger(left) {
		return !slices.ContainsFunc(list, func(e sql.Expression) bool { // which it would compare as floats
			n, _ := strconv.ParseFloat(strings.Trim(e.String(), "'"), 64)
			_, computed := e.(*scalar.Call)
			return computed || math.Abs(n) >= 1<<53
		})
	}
	return types.IsFloat(left) || types.IsBinaryType(left) || types.IsTime(left)
}

// isWordy reports whether values of a type compare as text.
func isWordy(t sql.Type) bool { return types.IsTextOnly(t) || types.IsEnum(t) || types.IsSet(t) }

// expandRows returns a comparison of two rows as one of their columns, and nil for anything else.
func expandRows(ctx *sql.Context, e sql.Expression) sql.Expression {
	c, ok := e.(expression.Comparer)
	if !ok {
		return nil
	}
	lefts, _ := c.Left().(expression.Tuple)
	rights, _ := c.Right().(expression.Tuple)
	if len(lefts) == 0 || len(lefts) != len(rights) {
		return nil
	}
	pair := func(i int) sql.Expression {
		same, _ := c.WithChildren(ctx, lefts[i], rights[i]) // it takes two
		return same
	}
	expanded := pair(len(lefts) - 1)
	for i := len(lefts) - 2; i >= 0; i-- {
		tied := expression.NewAnd(expression.NewEquals(lefts[i], rights[i]), expanded)
		switch e.(type) {
		case *expression.Equals, *expression.NullSafeEquals:
			expanded = expression.NewAnd(pair(i), expanded)
		case *expression.LessThan, *expression.LessThanOrEqual:
			expanded = expression.NewOr(expression.NewLessThan(lefts[i], rights[i]), tied)
		case *expression.GreaterThan, *expression.GreaterThanOrEqual:
			expanded = expression.NewOr(expression.NewGreaterThan(lefts[i], rights[i]), tied)
		default:
			return nil
		}
	}
	return expanded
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
		return expression.NewEquals(left, list[0])
	}
	return expression.NewOr(equalsAny(left, list[:len(list)/2]), equalsAny(left, list[len(list)/2:]))
}
