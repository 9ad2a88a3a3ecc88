package semantics

import (
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/sqlerr"
)

// A Quantified comparison holds if it does for any row of a subquery. ALL is the
// negation of one. Package query replaces it with what can be evaluated.
type Quantified struct {
	Left  sql.Expression
	Query *plan.Subquery
	// Accepts holds those of <, = and > that satisfy it.
	Accepts string
}

// negations holds what each operator does not accept.
var negations = map[string]string{"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}

func quantifiers() (all []sql.Function) {
	for _, name := range []string{syntax.AnyFunction, syntax.AllFunction} {
		all = append(all, sql.FunctionN{Name: name, Fn: func(_ *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
			if len(arguments) == 3 {
				operator := strings.Replace(textOf(arguments[0]), "!=", "<>", 1)
				switch query, ok := arguments[2].(*plan.Subquery); {
				case !ok || negations[operator] == "":
				case name == syntax.AllFunction:
					return expression.NewNot(&Quantified{Left: arguments[1], Query: query, Accepts: negations[operator]}), nil
				default:
					return &Quantified{Left: arguments[1], Query: query, Accepts: operator}, nil
				}
			}
			return nil, sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax: ANY and ALL stand between a comparison and a subquery")
		}})
	}
	return all
}

// Resolved implements sql.Expression.
func (q *Quantified) Resolved() bool { return q.Left.Resolved() && q.Query.Resolved() }

// Children implements sql.Expression.
func (q *Quantified) Children() []sql.Expression { return []sql.Expression{q.Left, q.Query} }

// Type implements sql.Expression.
func (*Quantified) Type(*sql.Context) sql.Type { return types.Boolean }

// IsNullable implements sql.Expression.
func (*Quantified) IsNullable(*sql.Context) bool { return true }

// String implements sql.Expression.
func (q *Quantified) String() string {
	return fmt.Sprintf("(%s %s ANY (%s))", q.Left, q.Accepts, q.Query.QueryString)
}

// WithChildren implements sql.Expression.
func (q *Quantified) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	query, ok := children[1].(*plan.Subquery)
	if !ok { // a check that looks at a plan without its subqueries
		return expression.NewEquals(children[0], children[1]), nil
	}
	return &Quantified{Left: children[0], Query: query, Accepts: q.Accepts}, nil
}

// Eval implements sql.Expression.
func (*Quantified) Eval(*sql.Context, sql.Row) (any, error) {
	return nil, syntax.Unsupported("ANY and ALL outside a query")
}
