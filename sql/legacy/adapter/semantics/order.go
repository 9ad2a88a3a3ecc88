package semantics

import (
	"cmp"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/scalar"
	"redoubt/sql/legacy/codec"
)

// ordered makes an expression that is text sort as its keys would.
func ordered(ctx *sql.Context, e sql.Expression) sql.Expression {
	text, ok := e.Type(ctx).(types.StringType)
	if !ok || !types.IsTextOnly(text) {
		return e
	}
	return newAligned(ctx, e, codec.NewCollated(text))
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

// A sorter orders rows as ORDER BY does. The zero value calls them all equal.
type sorter struct {
	// keys give the values that compare takes.
	keys       []sql.Expression
	types      []sql.Type
	descending []bool
	// err is the first that a comparison met.
	err error
}

func (s *sorter) add(ctx *sql.Context, e sql.Expression, descending bool) {
	s.keys, s.types, s.descending = append(s.keys, e), append(s.types, ordered(ctx, e).Type(ctx)), append(s.descending, descending)
}

// compare goes as far as the shorter of two rows of keys.
func (s *sorter) compare(ctx *sql.Context, a, b sql.Row) (order int) {
	for i := 0; i < min(len(a), len(b)) && order == 0; i++ {
		var err error
		if a[i] == nil || b[i] == nil {
			order = scalar.NullsFirst(a[i], b[i])
		} else if order, err = s.types[i].Compare(ctx, a[i], b[i]); err != nil {
			s.err = cmp.Or(s.err, err)
		}
		if s.descending[i] {
			order = -order
		}
	}
	return order
}
