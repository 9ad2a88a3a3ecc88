package exec

import (
	"redoubt/sql/bind"
	"redoubt/sql/plan"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A subquery keeps its last value, which stands until the outer columns that it reads change.
type subquery struct {
	x     *execution
	plan  *plan.Subplan
	root  operator
	outer outerValues
	value types.Value
}

func (s *subquery) release() {
	s.outer.forget()
	s.value = types.Null
}

// Evaluate implements expr.Subqueries.
func (x *execution) Evaluate(index int) (_ types.Value, err error) {
	s := x.subqueries[index]
	if s == nil {
		s = &subquery{x: x, plan: x.plan.Subplans[index], root: x.build(x.plan.Subplans[index].Root)}
		x.subqueries[index], x.holders = s, append(x.holders, s)
	}
	if s.outer.stand(x, s.plan.Free) {
		return s.value, nil
	}
	if s.value, err = s.run(); err == nil && !s.plan.Volatile {
		s.outer.note(x, s.plan.Free)
	}
	return s.value, err
}

func (s *subquery) run() (types.Value, error) {
	if err := s.root.open(); err != nil {
		return types.Null, err
	}
	switch s.plan.Kind {
	case bind.Exists:
		found, err := s.root.next()
		return types.NewBool(found), err
	case bind.Single:
		return s.single()
	default:
		return s.anyRow()
	}
}

func (s *subquery) single() (types.Value, error) {
	found, err := s.root.next()
	if err != nil {
		return types.Null, err
	}
	if !found {
		s.x.setNull(s.plan.Columns)
	}
	v, err := s.plan.Test.Eval(&s.x.Context)
	if err != nil || !found {
		return v.Clone(), err
	}
	v = v.Clone()
	more, err := s.root.next()
	if more {
		err = sqlerr.New(sqlerr.SubqueryRows, "Subquery returns more than 1 row")
	}
	return v, err
}

func (s *subquery) anyRow() (types.Value, error) {
	outcome := types.NewBool(false)
	for {
		if found, err := s.root.next(); !found {
			return outcome, err
		}
		v, err := s.plan.Test.Eval(&s.x.Context)
		switch {
		case err != nil || v.IsNull() && s.plan.MatchesFirst:
			return types.Null, err
		case v.IsNull():
			outcome = types.Null
		case v.Uint() != 0:
			return types.NewBool(true), nil
		}
	}
}
