package procedure

import (
	"errors"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/semantics"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
)

// A Function is a stored function, ready to be called by one statement.
type Function struct {
	*routine
	host Host
	// result has the declared type.
	result codec.Field
}

// FindFunction returns nil if there is no such stored function.
func FindFunction(ctx *sql.Context, host Host, database, name string) (*Function, error) {
	r, err := find(ctx, catalog.Function, database, name)
	if sqlerr.Is(err, sqlerr.DoesNotExist) || sqlerr.Is(err, sqlerr.NoDatabase) {
		return nil, nil
	}
	if err == nil {
		err = r.authorize(ctx)
	}
	if err != nil {
		return nil, err
	}
	result, err := compute.Declare(name, r.spec.Params[len(r.spec.Params)-1].Type, r.home.Collation)
	return &Function{r, host, result}, err
}

// NewCall returns an expression that calls the function.
func (f *Function) NewCall(_ *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
	return &call{f, arguments}, f.checkArguments(len(arguments), len(f.spec.Params)-1)
}

type call struct {
	function  *Function
	arguments []sql.Expression
}

func (c *call) Resolved() bool             { return expression.ExpressionsResolved(c.arguments...) }
func (c *call) Children() []sql.Expression { return c.arguments }
func (c *call) Type(*sql.Context) sql.Type { return semantics.OperandType(c.function.result.Type) }
func (*call) IsNullable(*sql.Context) bool { return true }

// IsNonDeterministic keeps the library from calling the function while it plans.
func (*call) IsNonDeterministic() bool { return true }

func (c *call) String() string {
	return c.function.home.Name + "." + c.function.Name + expression.Tuple(c.arguments).String()
}

func (c *call) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &call{c.function, children}, nil
}

func (c *call) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	f := c.function
	arguments := make([]*expression.Literal, len(c.arguments), len(c.arguments)+1)
	for i, argument := range c.arguments {
		v, err := argument.Eval(ctx, row)
		if err != nil {
			return nil, err
		}
		arguments[i] = expression.NewLiteral(v, argument.Type(ctx))
	}
	b, err := f.open(ctx, f.host, append(arguments, null))
	if err != nil {
		return nil, err
	}
	switch err := f.run(b); {
	case errors.Is(err, returned):
		return b.variables[syntax.Result].value.Value(), nil
	case err != nil:
		return nil, err
	default:
		return nil, sqlerr.New(sqlerr.EndedWithoutReturn, "FUNCTION %s ended without RETURN", f.Name)
	}
}

// returned unwinds a function whose result has been set.
var returned = &jump{}

func (b *block) leave(s *ast.Return) error {
	values, err := b.evaluate(s.Expr)
	if err == nil {
		err = b.assign(syntax.Result, values[0])
	}
	if err != nil {
		return b.raise(err)
	}
	return returned
}
