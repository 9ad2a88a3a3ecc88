package semantics

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/scalar"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/sqlerr"
)

// A summaryKind defines an aggregate or a window function.
type summaryKind struct {
	least, most int
	result      func(ctx *sql.Context, arguments []sql.Expression) sql.Type
	// An aggregate has buffer, and a window function has place.
	buffer func(*sql.Context, *summary) sql.AggregationBuffer
	place  func(ctx *sql.Context, s *summary, p *partition, i int) (any, error)
}

func always(t sql.Type) func(*sql.Context, []sql.Expression) sql.Type {
	return func(*sql.Context, []sql.Expression) sql.Type { return t }
}

var summaryKinds = map[string]*summaryKind{
	"group_concat":       {3, 1 << 16, concatenatedType, newConcatenation, nil},
	"json_arrayagg":      {1, 1, always(types.JSON), newCollection, nil},
	"json_objectagg":     {2, 2, always(types.JSON), newCollection, nil},
	syntax.LevelFunction: {1, 1, always(types.Int64), func(*sql.Context, *summary) sql.AggregationBuffer { return new(level) }, nil},
	"row_number":         {0, 0, always(types.Int64), nil, rowNumber},
	"rank":               {0, 0, always(types.Int64), nil, rank},
	"dense_rank":         {0, 0, always(types.Int64), nil, denseRank},
	"percent_rank":       {0, 0, always(types.Float64), nil, percentRank},
	"cume_dist":          {0, 0, always(types.Float64), nil, cumulativeShare},
	"ntile":              {1, 1, always(types.Int64), nil, tile},
	"lag":                {1, 3, neighbourType, nil, neighbour(-1)},
	"lead":               {1, 3, neighbourType, nil, neighbour(1)},
	"first_value":        {1, 1, neighbourType, nil, nthValue},
	"nth_value":          {2, 2, neighbourType, nil, nthValue},
	"last_value":         {1, 1, neighbourType, nil, lastValue},
}

func summaries() (all []sql.Function) {
	for name, kind := range summaryKinds {
		all = append(all, sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
			s := &summary{name: name, kind: kind, arguments: arguments, typ: types.Null}
			if len(arguments) < kind.least || len(arguments) > kind.most {
				return s, sqlerr.New(sqlerr.FunctionArguments, "Incorrect parameter count in the call to native function '%s'", name)
			}
			return s.WithChildren(ctx, arguments...)
		}})
	}
	return all
}

// A summary is a call of a summaryKind.
type summary struct {
	name      string
	kind      *summaryKind
	arguments []sql.Expression
	window    *sql.WindowDefinition
	id        sql.ColumnId
	typ       sql.Type
}

var _ sql.Aggregation = (*summary)(nil)

func (s *summary) Resolved() bool                { return expression.ExpressionsResolved(s.Children()...) }
func (s *summary) Type(*sql.Context) sql.Type    { return scalar.Plain(s.typ) }
func (*summary) IsNullable(*sql.Context) bool    { return true }
func (s *summary) Window() *sql.WindowDefinition { return s.window }
func (s *summary) Id() sql.ColumnId              { return s.id } //nolint:staticcheck // the library's name

func (s *summary) Children() []sql.Expression {
	return slices.Concat(s.arguments, s.window.ToExpressions())
}

func (s *summary) String() string {
	return scalar.Distinguish(strings.TrimSpace(s.name + expression.Tuple(s.arguments).String() + " " + s.window.String()))
}

func (s *summary) WithId(id sql.ColumnId) sql.IdExpression { //nolint:staticcheck // the library's name
	changed := *s
	changed.id = id
	return &changed
}

func (s *summary) WithWindow(_ *sql.Context, window *sql.WindowDefinition) sql.WindowAdaptableExpression {
	changed := *s
	changed.window = window
	return &changed
}

func (s *summary) WithChildren(ctx *sql.Context, children ...sql.Expression) (_ sql.Expression, err error) {
	changed := *s
	changed.arguments = children[:len(s.arguments)]
	changed.typ = s.kind.result(ctx, changed.arguments)
	changed.window, err = s.window.FromExpressions(ctx, children[len(s.arguments):])
	return &changed, err
}

func (s *summary) misplaced() error {
	return sqlerr.New(sqlerr.GroupFunctionUse, "Invalid use of the group or window function %s", s.name)
}

func (s *summary) Eval(*sql.Context, sql.Row) (any, error) { return nil, s.misplaced() }

func (s *summary) NewWindowFunction(*sql.Context) (sql.WindowFunction, error) {
	return nil, s.misplaced() // Builder runs every window
}

func (s *summary) NewBuffer(ctx *sql.Context) (sql.AggregationBuffer, error) {
	if s.kind.buffer == nil {
		return nil, s.misplaced()
	}
	return s.kind.buffer(ctx, s), nil
}

// evaluate returns the values of some expressions.
// Evaluate returns the value of each expression on a row.
func Evaluate(ctx *sql.Context, expressions []sql.Expression, row sql.Row) (values sql.Row, err error) {
	values = make(sql.Row, len(expressions))
	for i := 0; i < len(values) && err == nil; i++ {
		values[i], err = expressions[i].Eval(ctx, row)
	}
	return values, err
}
