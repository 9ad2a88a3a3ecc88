package aggregate

import (
	"cmp"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// A reduction is an aggregate of the values that are not NULL, whose state for
// two runs of rows is the merge of the states for each.
type reduction[S state] struct {
	form  *stateForm[S]
	of    func(types.Value) S
	merge func(earlier, later S) S
	// result is given the zero state if the count is 0.
	result func(state S, count int) (types.Value, error)
}

func (r *reduction[S]) install(call *Call) {
	call.New = func() Accumulator { return &running[S]{reduction: r} }
	call.NewSliding = func() Sliding {
		return &queue[S]{newer: running[S]{reduction: r}, arrived: stack[S]{form: r.form}, older: stack[S]{form: r.form}}
	}
}

// A running is the state of a reduction for all rows so far.
type running[S state] struct {
	*reduction[S]
	state S
	count int
}

func (r *running[S]) Add(_ *expr.Context, args []types.Value) error {
	if !args[0].IsNull() {
		r.add(r.of(args[0]))
	}
	return nil
}

func (r *running[S]) add(state S) {
	if r.count > 0 {
		state = r.merge(r.state, state)
	}
	r.state = state
	r.count++
}

func (r *running[S]) Result(*expr.Context) (types.Value, error) { return r.result(r.state, r.count) }

func (r *running[S]) Reset(*expr.Context) { *r = running[S]{reduction: r.reduction} }

// A queue is a reduction over a moving window, kept in two stacks.
//
// Rows arrive in the first, which has a running state. When the oldest row must leave and the
// second stack is empty, all rows move into it, each with the state of itself and all that came
// after it. So a row is merged twice, and nothing is ever subtracted: a huge value that has
// left the window leaves no rounding error behind.
type queue[S state] struct {
	newer   running[S]
	arrived stack[S]
	// older has the oldest row on top.
	older stack[S]
}

func (q *queue[S]) Add(c *expr.Context, args []types.Value) error {
	if args[0].IsNull() {
		return nil
	}
	state := q.newer.of(args[0].Clone())
	q.newer.add(state)
	return q.arrived.push(c.Budget, state)
}

func (q *queue[S]) RemoveOldest(c *expr.Context, args []types.Value) error {
	if args[0].IsNull() {
		return nil
	}
	if q.older.count == 0 {
		if err := q.turnOver(c); err != nil {
			return err
		}
	}
	return q.older.pop(c.Budget)
}

// turnOver moves all rows from the first stack to the second.
func (q *queue[S]) turnOver(c *expr.Context) error {
	q.newer.Reset(c)
	for q.arrived.count > 0 {
		state := q.arrived.newest()
		if q.older.count > 0 {
			state = q.newer.merge(state, q.older.newest())
		}
		if err := cmp.Or(q.arrived.pop(c.Budget), q.older.push(c.Budget, state), c.Budget.Check()); err != nil {
			return err
		}
	}
	return nil
}

func (q *queue[S]) Result(c *expr.Context) (types.Value, error) {
	if q.older.count == 0 {
		return q.newer.Result(c)
	}
	state := q.older.newest()
	if q.newer.count > 0 {
		state = q.newer.merge(state, q.newer.state)
	}
	return q.newer.result(state, q.older.count+q.newer.count)
}

func (q *queue[S]) Reset(c *expr.Context) {
	q.newer.Reset(c)
	q.arrived.reset(c.Budget)
	q.older.reset(c.Budget)
}
