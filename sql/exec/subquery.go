package exec

import (
	"redoubt/sql/bind"
	"redoubt/sql/plan"
	"redoubt/sql/spill"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A subquery remembers its values by those of the outer columns that it reads, up to a bound.
type subquery struct {
	x    *execution
	plan *plan.Subplan
	root operator
	// values has a row for each of keys.
	keys   spill.KeyTable
	values rowStore
	key    []byte
}

// maxRemembered is the most bytes of keys and values that a subquery keeps.
const maxRemembered = 1 << 20

func (s *subquery) release() {
	s.keys.Reset()
	s.values.reset()
	s.key = spill.Emptied(s.key)
}

// Evaluate implements expr.Subqueries.
func (x *execution) Evaluate(index int) (types.Value, error) {
	s := x.subqueries[index]
	if s == nil {
		s = &subquery{x: x, plan: x.plan.Subplans[index], root: x.build(x.plan.Subplans[index].Root)}
		x.subqueries[index], x.holders = s, append(x.holders, s)
	}
	if s.plan.Volatile || s.plan.MatchesFirst { // the latter is a hash table already
		return s.run()
	}
	s.key = s.key[:0]
	for _, slot := range s.plan.Free {
		s.key = types.AppendSpooled(s.key, x.Slots[slot])
	}
	if number := s.keys.Find(s.key); number >= 0 {
		return s.values.row(number)[0], nil
	}
	v, err := s.run()
	if err != nil {
		return v, err
	}
	return v, s.remember(v)
}

// remember keeps a value under s.key if there is room to spare. That of an uncorrelated subquery is always kept.
func (s *subquery) remember(v types.Value) error {
	const margin = 8
	b, size := s.x.Budget, s.keys.Bytes()+s.values.Bytes()+len(s.key)+v.Size()
	if len(s.plan.Free) > 0 && (size > maxRemembered || !b.HasRoom(margin*size)) {
		return nil
	}
	if err := s.values.add(b, []types.Value{v}); err != nil {
		return err
	}
	_, _, err := s.keys.Add(b, s.key)
	return err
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
	if !more {
		return v, err
	}
	err = sqlerr.New(sqlerr.SubqueryRows, "Subquery returns more than 1 row")
	if !ignoresErrors(s.x.plan.Write) {
		return types.Null, err
	}
	s.x.Warn(err)
	return types.Null, nil
}

// ignoresErrors reports whether a write, which may be nil, says IGNORE.
func ignoresErrors(write bind.Write) bool {
	switch w := write.(type) {
	case *bind.Insert:
		return w.Ignore
	case *bind.Update:
		return w.Ignore
	case *bind.Delete:
		return w.Ignore
	default:
		return false
	}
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
