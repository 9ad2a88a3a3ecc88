package query

import (
	"cmp"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"

	"redoubt/sql/legacy/adapter/semantics"
)

// subqueryOf returns the query of a scalar subquery, an EXISTS, an IN or an ANY, and nil for anything else.
func subqueryOf(e sql.Expression) *plan.Subquery {
	switch e := e.(type) {
	case *plan.Subquery:
		return e
	case *plan.ExistsSubquery:
		return e.Query
	case *plan.InSubquery:
		query, _ := e.RightChild.(*plan.Subquery)
		return query
	case *semantics.Quantified:
		return e.Query
	default:
		return nil
	}
}

// subquery plans one for the rows of a scope. resolve is for the left operand of an IN.
func (p *planning) subquery(e sql.Expression, row *scope, resolve func(sql.Expression) sql.Expression) sql.Expression {
	query, run := subqueryOf(e), &run{builder: p.analyzer.ExecBuilder}
	writing := p.writing
	p.account.next, p.writing = "SUBQUERY", false
	p.enter(row)
	run.inputs = p.track(func() { run.node = p.whole(query.Query) })
	p.leave()
	p.writing, run.inputs.volatile = writing, run.inputs.volatile || query.Volatile()

	s := &subquery{original: e, bindings: row.bindings, run: run, answer: (*subquery).scalar}
	accepts := "="
	switch e := e.(type) {
	case *plan.Subquery:
		return s
	case *plan.ExistsSubquery:
		s.answer = (*subquery).exists
		return s
	case *semantics.Quantified:
		accepts = e.Accepts
	}
	s.answer, s.sought = (*subquery).compare, []sql.Expression{e.Children()[0]}
	if tuple, ok := s.sought[0].(expression.Tuple); ok {
		s.sought = slices.Clone(tuple)
	}
	for i, operand := range s.sought {
		s.sought[i] = resolve(operand)
	}
	run.set = p.newSet(accepts, s.sought, run.node.Schema(p.ctx))
	return s
}

// finished returns an expression that is ready to be evaluated outside any node.
func (p *planning) finished(e sql.Expression, columns layout) sql.Expression {
	aligned, _, err := transform.Expr(p.ctx, p.resolve(e, scope{columns: columns}), semantics.Align)
	return keep(p, aligned, e, err)
}

// A subquery runs its plan again only when what that reads of the outer rows has changed.
type subquery struct {
	original sql.Expression
	bindings bindings
	// sought is the left side of an IN or an ANY.
	sought []sql.Expression
	answer func(*subquery, *sql.Context, sql.Row) (any, error)
	*run
}

// A run is what the copies of a subquery share.
type run struct {
	node    sql.Node
	builder sql.NodeExecBuilder
	inputs  inputs
	value   any
	set     *set
}

func (s *subquery) String() string                 { return s.original.String() }
func (s *subquery) Type(ctx *sql.Context) sql.Type { return s.original.Type(ctx) }
func (*subquery) Resolved() bool                   { return true }
func (s *subquery) Children() []sql.Expression     { return slices.Concat(s.sought, s.bindings.sources) }

func (s *subquery) IsNullable(ctx *sql.Context) bool { return s.original.IsNullable(ctx) }

// IsNonDeterministic keeps a subquery from being evaluated early, or under a latch.
func (*subquery) IsNonDeterministic() bool { return true }

func (s *subquery) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	const implicit = 2
	if text, ok := s.Type(ctx).(sql.TypeWithCollation); ok {
		return text.Collation(), implicit
	}
	return sql.GetCoercibility(ctx, s.original)
}

func (s *subquery) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	changed := *s
	changed.sought, changed.bindings.sources = children[:len(s.sought)], children[len(s.sought):]
	return &changed, nil
}

func (s *subquery) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	if err := s.bindings.bind(ctx, row); err != nil {
		return nil, err
	}
	value, err := s.answer(s, ctx, row)
	if err != nil {
		s.inputs.forget()
	}
	return value, err
}

func (s *subquery) scalar(ctx *sql.Context, _ sql.Row) (_ any, err error) {
	if s.inputs.changed() {
		s.value = nil
		found := false
		err = eachRow(ctx, s.builder, s.node, func(row sql.Row) (bool, error) {
			if found {
				return false, sql.ErrExpectedSingleRow.New()
			}
			if s.value, found = []any(row), true; len(row) == 1 {
				s.value = row[0]
			}
			return true, nil
		})
	}
	return s.value, err
}

func (s *subquery) exists(ctx *sql.Context, _ sql.Row) (_ any, err error) {
	if s.inputs.changed() {
		s.value = false
		err = eachRow(ctx, s.builder, s.node, func(sql.Row) (bool, error) {
			s.value = true
			return false, nil
		})
	}
	return s.value, err
}

func (s *subquery) compare(ctx *sql.Context, row sql.Row) (any, error) {
	sought, err := semantics.Evaluate(ctx, s.sought, row)
	if err != nil {
		return nil, err
	}
	if width := len(s.set.orders); len(sought) < width { // a subquery gives the row, or NULL
		values, _ := sought[0].([]any)
		sought = append(slices.Clone(values), make(sql.Row, width-len(values))...)
	}
	if s.inputs.changed() {
		s.set.clear(ctx)
		err = eachRow(ctx, s.builder, s.node, func(row sql.Row) (bool, error) { return true, s.set.add(ctx, row) })
		if err = cmp.Or(err, s.set.settle(ctx)); err != nil {
			return nil, err
		}
	}
	return s.set.admits(ctx, sought)
}
