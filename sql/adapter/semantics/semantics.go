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
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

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
		if isList && len(list) > 0 && e.Resolved() && !hashable(ctx, e.Left().Type(ctx), list) {
			mended, _, err := transform.Expr(ctx, equalsAny(e.Left(), list), mendComparison)
			return mended, transform.NewTree, err
		}
	case *expression.Between: // the library's short cut for a write would use no index for it
		if _, column := e.Val.(*expression.GetField); column {
			mended, _, err := transform.Expr(ctx, expression.NewAnd(expression.NewGreaterThanOrEqual(e.Val, e.Lower), expression.NewLessThanOrEqual(e.Val, e.Upper)), mendComparison)
			return mended, transform.NewTree, err
		}
	case *expression.Like:
		return mendLike(ctx, e)
	case *function.RegexpLike:
		if e.Flags == nil && e.Resolved() && anyBinary(ctx, e.Children()) {
			exact, err := function.NewRegexpLike(ctx, e.Text, e.Pattern, expression.NewLiteral("c", types.LongText))
			return exact, transform.NewTree, err
		}
	case *expression.Arithmetic:
		if e.Resolved() && !slices.ContainsFunc(e.Children(), isInterval) {
			return adapt(ctx, e, asNumber)
		}
	case *expression.Convert, *expression.Case, *function.Trim:
		return mendResult(ctx, e)
	case *aggregation.CountDistinct:
		return countByCollation(ctx, e)
	}
	return mendComparison(ctx, e)
}

func isInterval(e sql.Expression) bool {
	_, ok := e.(*expression.Interval)
	return ok
}

func anyBinary(ctx *sql.Context, operands []sql.Expression) bool {
	return slices.ContainsFunc(operands, func(e sql.Expression) bool { return e.Type(ctx) != types.Null && types.IsBinaryType(e.Type(ctx)) })
}

func mendComparison(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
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
	case !like.Resolved():
	case types.IsTime(like.LeftChild.Type(ctx)):
		return expression.NewLike(asText(ctx, like.LeftChild), like.RightChild, like.Escape), transform.NewTree, nil
	case anyBinary(ctx, operands) && !types.IsBinaryType(like.LeftChild.Type(ctx)):
		return expression.NewLike(expression.NewBinary(like.LeftChild), like.RightChild, like.Escape), transform.NewTree, nil
	}
	return like, transform.SameTree, nil
}

// mendResult is for the operators that can give text, and for CAST to a number.
func mendResult(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	_, cast := e.(*expression.Convert)
	switch {
	case !e.Resolved():
	case types.IsTextOnly(e.Type(ctx)):
		var err error
		if cast {
			e, _, err = adapt(ctx, e, asText)
		}
		return newCollated(e), transform.NewTree, err
	case cast && types.IsNumber(e.Type(ctx)):
		return adapt(ctx, e, asNumber)
	}
	return e, transform.SameTree, nil
}

// hashable reports whether the library's IN, which hashes its list, answers as = would.
func hashable(ctx *sql.Context, left sql.Type, list []sql.Expression) bool {
	if types.IsInteger(left) {
		return !slices.ContainsFunc(list, func(e sql.Expression) bool { // which it would compare as floats
			n, _ := strconv.ParseFloat(strings.Trim(e.String(), "'"), 64)
			return math.Abs(n) >= 1<<53
		})
	}
	return !types.IsTuple(left) && !isWordy(left)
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
