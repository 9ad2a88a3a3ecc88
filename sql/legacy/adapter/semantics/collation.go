package semantics

import (
	"encoding/hex"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/scalar"
)

// A collated expression has the collation of its operands, if it is text.
type collated struct {
	sql.Expression
	// typ saves the work of nested calls, which would double at each level.
	typ          sql.Type
	coercibility byte
}

func newCollated(e sql.Expression) sql.Expression { return &collated{Expression: e} }

func (c *collated) Type(ctx *sql.Context) sql.Type {
	if c.typ != nil {
		return c.typ
	}
	typ := c.Expression.Type(ctx)
	collation, coercibility := scalar.CollationOf(ctx, c.Children()...)
	if text, ok := typ.(types.StringType); ok && types.IsTextOnly(typ) && collation != sql.Collation_binary {
		if recollated, err := text.WithNewCollation(collation); err == nil {
			typ = recollated
		}
	}
	if c.coercibility = coercibility; c.Resolved() {
		c.typ = typ
	}
	return typ
}

func (c *collated) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	if text, ok := c.Type(ctx).(sql.StringType); ok {
		return text.Collation(), c.coercibility
	}
	return sql.GetCoercibility(ctx, c.Expression)
}

func (c *collated) IsNonDeterministic() bool {
	changing, ok := c.Expression.(sql.NonDeterministicExpression)
	return ok && changing.IsNonDeterministic()
}

func (c *collated) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	inner, err := c.Expression.WithChildren(ctx, children...)
	return newCollated(inner), err
}

// weights are the same for values that an order calls equal.
type weights struct {
	expression.UnaryExpressionStub
	order *scalar.Order
	value sql.Expression
	keys  keyer
}

func newWeights(ctx *sql.Context, e sql.Expression, order *scalar.Order) *weights {
	w := &weights{UnaryExpressionStub: expression.UnaryExpressionStub{Child: e}, order: order, value: order.Key(ctx, e)}
	w.keys.add(order.Type)
	return w
}

func (w *weights) String() string           { return w.Child.String() }
func (*weights) Type(*sql.Context) sql.Type { return types.LongText }

func (w *weights) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	v, err := w.value.Eval(ctx, row)
	if v == nil || err != nil {
		return nil, err
	}
	key, err := w.keys.of(ctx, sql.Row{v})
	return hex.EncodeToString(key), err
}

func (w *weights) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return newWeights(ctx, children[0], w.order), nil
}
