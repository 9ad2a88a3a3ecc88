package semantics

import (
	"cmp"
	"context"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"redoubt/sql/legacy/adapter/scalar"
	"redoubt/sql/legacy/codec"
)

// The library compares text without regard to spellings and PAD SPACE, and a
// signed with an unsigned integer as floats. It searches an index only for a bare
// column, so operands are adjusted last, when the indexes have been chosen.

// Finish corrects the comparisons and sorts of an analyzed plan.
func Finish(ctx *sql.Context, root sql.Node) (sql.Node, error) {
	root, _, err := transform.NodeWithOpaque(ctx, root, func(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
		switch n := node.(type) {
		case *plan.InsertInto:
			source, err := Finish(ctx, n.Source)
			return n.WithSource(source), transform.NewTree, err
		default:
			node, _, err := transform.OneNodeExpressions(ctx, node, Align)
			if err != nil {
				return nil, transform.SameTree, err
			}
			return orderRows(ctx, node), transform.NewTree, nil
		}
	})
	return root, err
}

// Align corrects one comparison. It is a transform.ExprFunc.
func Align(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	switch e := e.(type) {
	case *expression.Equals, *expression.NullSafeEquals, *expression.LessThan, *expression.LessThanOrEqual,
		*expression.GreaterThan, *expression.GreaterThanOrEqual, *expression.Between:
		if operands := slices.Clone(e.Children()); align(ctx, operands) {
			aligned, err := e.WithChildren(ctx, operands...)
			return aligned, transform.NewTree, err
		}
	case *aggregation.Min, *aggregation.Max:
		extreme, err := e.WithChildren(ctx, orderedAll(ctx, e.Children())...)
		return extreme, transform.NewTree, err
	}
	return e, transform.SameTree, nil
}

// align reports whether it has replaced the operands.
func align(ctx *sql.Context, operands []sql.Expression) bool {
	count := func(is func(sql.Type) bool) (n int) {
		for _, operand := range operands {
			if is(operand.Type(ctx)) {
				n++
			}
		}
		return n
	}
	if _, done := operands[0].(*aligned); done || count(types.IsTuple) > 0 {
		return false
	}
	all, numbers, integers := len(operands), count(types.IsNumber), count(types.IsInteger)
	switch unsigned := count(func(t sql.Type) bool { return t.Type() == sqltypes.Uint64 }); {
	case count(types.IsText) == all && count(types.IsTextOnly) > 0:
	case count(types.IsJSON) > 0:
	case integers == all && unsigned > 0 && count(types.IsSigned) > 0:
	case numbers > 0 && count(types.IsTime)+count(types.IsTimespan)+count(types.IsBinaryType) > 0 && count(isNull) == 0:
	default:
		return false
	}
	order := scalar.NewOrder(ctx, operands...)
	common := order.Type
	if types.IsTextOnly(common) {
		common = codec.CollatedText(common.(sql.StringType).Collation())
	}
	if types.IsJSON(common) {
		common = documents{types.JsonType{}, order}
	}
	for i, operand := range operands {
		operands[i] = newAligned(ctx, operand, common)
	}
	return true
}

// documents compare with every digit of their integers.
type documents struct {
	types.JsonType
	order *scalar.Order
}

func (documents) Equals(other sql.Type) bool {
	_, same := other.(documents)
	return same
}

func (d documents) Compare(ctx context.Context, a, b any) (int, error) {
	return d.order.Compare(ctx, a, b), nil
}

func isNull(t sql.Type) bool { return t == types.Null }

// An aligned operand has the type that it is compared in. If that is text, it compares as keys do.
type aligned struct {
	expression.UnaryExpressionStub
	common sql.Type
	value  sql.Expression
}

func newAligned(ctx *sql.Context, e sql.Expression, common sql.Type) *aligned {
	a := &aligned{expression.UnaryExpressionStub{Child: e}, common, e}
	if _, text := common.(codec.Collated); !text {
		a.value = scalar.Precise(scalar.Convert(ctx, e, common))
	}
	return a
}

// Unconverted returns an operand of a comparison with the type that it had before Align.
func Unconverted(e sql.Expression) sql.Expression {
	if a, ok := e.(*aligned); ok {
		return a.Child
	}
	return e
}

func (a *aligned) String() string             { return a.Child.String() }
func (a *aligned) Type(*sql.Context) sql.Type { return a.common }

func (a *aligned) Eval(ctx *sql.Context, row sql.Row) (any, error) { return a.value.Eval(ctx, row) }

func (a *aligned) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return newAligned(ctx, children[0], a.common), nil
}

// byText makes an ENUM or SET that is compared with text compare as text. An
// equality with one of its members stays, so that an index can serve it.
func byText(ctx *sql.Context, c expression.Comparer) (sql.Expression, transform.TreeIdentity, error) {
	operands := []sql.Expression{c.Left(), c.Right()}
	same := transform.SameTree
	for i, operand := range slices.Clone(operands) {
		t, other := operand.Type(ctx), c.Children()[1-i]
		if !types.IsEnum(t) && !types.IsSet(t) || !isWordy(other.Type(ctx)) {
			continue
		}
		_, equality := c.(*expression.Equals)
		if members, ok := t.(sql.EnumType); equality && (t.Equals(other.Type(ctx)) || ok && slices.Contains(members.Values(), cmp.Or(textOf(other), "\x00"))) {
			continue
		}
		operands[i], same = asWord(ctx, operand), transform.NewTree
	}
	if same {
		return c, same, nil
	}
	mended, err := c.WithChildren(ctx, operands...)
	return mended, same, err
}
