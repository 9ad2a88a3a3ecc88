package semantics

import (
	"encoding/hex"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// The coercibilities of a column and of a literal. The lower prevails.
const implicit, coercible = 2, 4

// collationOf returns the collation that prevails among those expressions that are text.
func collationOf(ctx *sql.Context, operands []sql.Expression) (collation sql.CollationID, coercibility byte) {
	collation, coercibility = ctx.GetCollation(), coercible+1
	for _, operand := range operands {
		if _, converted := operand.(*expression.EnumToString); converted {
			operand = operand.Children()[0]
		}
		t, collated := operand.Type(ctx).(sql.TypeWithCollation)
		if !collated || t.Collation() == sql.Collation_Unspecified {
			continue
		}
		own, strength := sql.GetCoercibility(ctx, operand)
		if strength > coercible {
			own, strength = t.Collation(), implicit
		}
		collation, coercibility = sql.ResolveCoercibility(collation, coercibility, own, strength)
	}
	return collation, min(coercibility, coercible)
}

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
	typ, operands := c.Expression.Type(ctx), c.Children()
	switch e := c.Expression.(type) {
	case *function.If:
		operands = operands[1:]
	case *expression.Case:
		operands = slices.DeleteFunc([]sql.Expression{e.Else}, func(e sql.Expression) bool { return e == nil })
		for _, branch := range e.Branches {
			operands = append(operands, branch.Value)
		}
	case *function.Hex, *function.MD5, *function.SHA1, *function.SHA2, *expression.Convert:
		operands = nil
	}
	collation, coercibility := collationOf(ctx, operands)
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

// weights are the same for strings that a collation calls equal.
type weights struct {
	expression.UnaryExpressionStub
	collation sql.CollationID
	keys      keyer
}

func newWeights(e sql.Expression, collation sql.CollationID) *weights {
	w := &weights{UnaryExpressionStub: expression.UnaryExpressionStub{Child: e}, collation: collation}
	w.keys.add(types.CreateLongText(collation))
	return w
}

func (w *weights) String() string           { return w.Child.String() }
func (*weights) Type(*sql.Context) sql.Type { return types.LongText }

func (w *weights) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	v, err := w.Child.Eval(ctx, row)
	if v == nil || err != nil {
		return nil, err
	}
	key, err := w.keys.of(ctx, sql.Row{v})
	return hex.EncodeToString(key), err
}

func (w *weights) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return newWeights(children[0], w.collation), nil
}
