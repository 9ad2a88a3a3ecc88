package semantics

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/adapter/scalar"
	"redoubt/sql/adapter/syntax"
	"redoubt/sql/sqlerr"
)

// A quantified comparison holds if it does for any row of a subquery. It is IN
// too, where that has not become a join, and ALL is the negation of one.
type quantified struct {
	left  sql.Expression
	query *plan.Subquery
	// accepts holds those of <, = and > that satisfy it.
	accepts string

	orders        []*scalar.Order
	lefts, rights []sql.Expression
	// kept holds the rows of a subquery that is run only once.
	kept *candidates
}

// candidates are a subquery's rows, as keys.
type candidates struct {
	// whole is in order, and has no NULL. Each of partial has one.
	whole, partial []sql.Row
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
					return expression.NewNot(&quantified{left: arguments[1], query: query, accepts: negations[operator]}), nil
				default:
					return &quantified{left: arguments[1], query: query, accepts: operator}, nil
				}
			}
			return nil, sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax: ANY and ALL stand between a comparison and a subquery")
		}})
	}
	return all
}

func (q *quantified) Resolved() bool             { return q.left.Resolved() && q.query.Resolved() }
func (q *quantified) Children() []sql.Expression { return []sql.Expression{q.left, q.query} }
func (*quantified) Type(*sql.Context) sql.Type   { return types.Boolean }
func (*quantified) IsNullable(*sql.Context) bool { return true }

func (q *quantified) String() string {
	return fmt.Sprintf("(%s %s ANY (%s))", q.left, q.accepts, q.query.QueryString)
}

func (q *quantified) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	query, ok := children[1].(*plan.Subquery)
	if !ok { // a check that looks at a plan without its subqueries
		return expression.NewEquals(children[0], children[1]), nil
	}
	return &quantified{left: children[0], query: query, accepts: q.accepts}, nil
}

// prepare decides how each column is compared.
func (q *quantified) prepare(ctx *sql.Context) error {
	lefts, rights := []sql.Expression{q.left}, outputsOf(ctx, q.query.Query)
	if row, ok := q.left.(expression.Tuple); ok {
		lefts = row
	} else if query, ok := q.left.(*plan.Subquery); ok {
		lefts = outputsOf(ctx, query.Query)
	}
	if len(lefts) != len(rights) || len(lefts) > 1 && q.accepts != "=" {
		return sqlerr.New(sqlerr.OperandColumns, "Operand should contain %d column(s)", min(len(lefts), len(rights)))
	}
	for i := range lefts {
		order := scalar.NewOrder(ctx, lefts[i], rights[i])
		key := func(e sql.Expression) sql.Expression {
			return order.Key(ctx, expression.NewGetField(i, e.Type(ctx), e.String(), true))
		}
		q.orders, q.lefts, q.rights = append(q.orders, order), append(q.lefts, key(lefts[i])), append(q.rights, key(rights[i]))
	}
	return nil
}

// keyOf converts a value of either side, which is a list if there are several columns.
func keyOf(ctx *sql.Context, keys []sql.Expression, v any) (sql.Row, error) {
	values, isList := v.([]any)
	if !isList {
		values = slices.Repeat([]any{v}, len(keys))
	}
	return evaluate(ctx, keys, values)
}

// compare orders two keys by the columns in which neither is NULL.
func (q *quantified) compare(ctx *sql.Context, a, b sql.Row) (order int) {
	for i := 0; i < len(a) && order == 0; i++ {
		if a[i] != nil && b[i] != nil {
			order = q.orders[i].Compare(ctx, a[i], b[i])
		}
	}
	return order
}

func (q *quantified) candidates(ctx *sql.Context, row sql.Row) (*candidates, error) {
	if q.kept != nil {
		return q.kept, nil
	}
	values, err := q.query.EvalMultiple(ctx, row)
	c := new(candidates)
	for i := 0; i < len(values) && err == nil; i++ {
		var key sql.Row
		if key, err = keyOf(ctx, q.rights, values[i]); slices.Contains(key, nil) {
			c.partial = append(c.partial, key)
		} else {
			c.whole = append(c.whole, key)
		}
	}
	if err != nil {
		return nil, err
	}
	slices.SortFunc(c.whole, func(a, b sql.Row) int { return q.compare(ctx, a, b) })
	if q.query.CanCacheResults() {
		q.kept = c
	}
	return c, nil
}

func (q *quantified) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	if q.orders == nil {
		if err := q.prepare(ctx); err != nil {
			return nil, err
		}
	}
	v, err := q.left.Eval(ctx, row)
	if err != nil {
		return nil, err
	}
	left, err := keyOf(ctx, q.lefts, v)
	if err != nil {
		return nil, err
	}
	c, err := q.candidates(ctx, row)
	if err != nil {
		return nil, err
	}
	partial := slices.Contains(left, nil)
	if !partial && len(c.whole) > 0 && q.holds(ctx, left, c.whole) {
		return true, nil
	}
	mayMatch := func(right sql.Row) bool { return q.compare(ctx, left, right) == 0 }
	if slices.ContainsFunc(c.partial, mayMatch) || partial && slices.ContainsFunc(c.whole, mayMatch) {
		return nil, nil
	}
	return false, nil
}

func (q *quantified) holds(ctx *sql.Context, left sql.Row, sorted []sql.Row) bool {
	at, found := slices.BinarySearchFunc(sorted, left, func(a, b sql.Row) int { return q.compare(ctx, a, b) })
	return strings.Contains(q.accepts, "=") && found || strings.Contains(q.accepts, ">") && at > 0 ||
		strings.Contains(q.accepts, "<") && q.compare(ctx, left, sorted[len(sorted)-1]) < 0
}
