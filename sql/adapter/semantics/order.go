package semantics

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/codec"
)

// ordered makes an expression that is text sort as its keys would.
func ordered(ctx *sql.Context, e sql.Expression) sql.Expression {
	text, ok := e.Type(ctx).(types.StringType)
	if !ok || !types.IsTextOnly(text) {
		return e
	}
	return &aligned{expression.UnaryExpressionStub{Child: e}, codec.NewCollated(text)}
}

func orderedAll(ctx *sql.Context, all []sql.Expression) []sql.Expression {
	all = slices.Clone(all)
	for i, e := range all {
		all[i] = ordered(ctx, e)
	}
	return all
}

func orderedBy(ctx *sql.Context, by sql.SortConditions) sql.SortConditions {
	return by.FromExpressions(ctx, orderedAll(ctx, by.ToExpressions())...)
}

// orderRows corrects a node that sorts.
func orderRows(ctx *sql.Context, node sql.Node) sql.Node {
	switch n := node.(type) {
	case *plan.Sort:
		return plan.NewSort(orderedBy(ctx, n.SortConditions), n.Child)
	case *plan.TopN:
		top := *n
		top.SortConditions = orderedBy(ctx, n.SortConditions)
		return &top
	case *plan.SetOp:
		union := *n
		union.SortConditions = orderedBy(ctx, n.SortConditions)
		return &union
	default:
		return node
	}
}

// orderAggregate corrects what an aggregate or a window function sorts by.
func orderAggregate(ctx *sql.Context, e sql.WindowAdaptableExpression) (sql.Expression, error) {
	children := slices.Clone(e.Children())
	switch a := e.(type) {
	case *aggregation.Min, *aggregation.Max:
		children = orderedAll(ctx, children)
	case *aggregation.GroupConcat:
		copy(children, orderedAll(ctx, children[:len(children)-len(a.OutputExpressions())]))
	default:
		window := e.Window()
		if window == nil {
			return e, nil
		}
		sorted, err := window.FromExpressions(ctx, orderedAll(ctx, window.ToExpressions()))
		return e.WithWindow(ctx, sorted), err
	}
	return e.WithChildren(ctx, children...)
}
