package semantics

import (
	"fmt"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
)

// An assignment is @variable := value within an expression.
type assignment struct {
	expression.UnaryExpressionStub
	variable string
}

func newAssignment(ctx *sql.Context, variable, value sql.Expression) sql.Expression {
	return &assignment{expression.UnaryExpressionStub{Child: asVariable(ctx, value)}, textOf(variable)}
}

func (a *assignment) String() string                 { return fmt.Sprintf("@%s := %s", a.variable, a.Child) }
func (a *assignment) Type(ctx *sql.Context) sql.Type { return a.Child.Type(ctx) }
func (*assignment) IsNonDeterministic() bool         { return true }

func (a *assignment) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	v, err := a.Child.Eval(ctx, row)
	if err != nil {
		return nil, err
	}
	return v, ctx.SetUserVariable(ctx, a.variable, v, a.Type(ctx))
}

func (a *assignment) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &assignment{expression.UnaryExpressionStub{Child: children[0]}, a.variable}, nil
}
