package aggregate

import (
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// A reduction is an aggregate of the values that are not NULL, whose state for
// two runs of rows is the merge of the states for each.
type reduction[S float64 | uint64 | moments | types.Value] struct {
	of    func(types.Value) S
	merge func(earlier, later S) S
	// result is given the zero state if the count is 0.
	result func(state S, count int) (types.Value, error)
}

func (r *reduction[S]) install(call *Call) {
	call.New = func() Accumulator { return &running[S]{reduction: r} }
	call.NewSliding = func() Sliding { return &queue[S]{newer: running[S]{reduction: r}} }
}

// A running is the state of a reduction for all rows so far.
type running[S float64 | uint64 | moments | types.Value] struct {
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
type queue[S float64 | uint64 | moments | types.Value] struct {
	newer   running[S]
	arrived []S
	// older has the oldest row last.
	older []S
	charge
}

func (q *queue[S]) Add(c *expr.Context, args []types.Value) error {
	if args[0].IsNull() {
		return nil
	}
	if err := q.hold(c, entrySize+args[0].Size()); err != nil {
		return err
	}
	state := q.newer.of(args[0].Clone())
	q.arrived = append(q.arrived, state)
	q.newer.add(state)
	return nil
}

func (q *queue[S]) RemoveOldest(c *expr.Context, args []types.Value) {
	if args[0].IsNull() {
		return
	}
	if len(q.older) == 0 {
		for i := len(q.arrived) - 1; i >= 0; i-- {
			state := q.arrived[i]
			if len(q.older) > 0 {
				state = q.newer.merge(state, q.older[len(q.older)-1])
			}
			q.older = append(q.older, state)
		}
		clear(q.arrived)
		q.arrived = q.arrived[:0]
		q.newer.Reset(c)
	}
	last := len(q.older) - 1
	clear(q.older[last:])
	q.older = q.older[:last]
	q.free(c, entrySize+args[0].Size())
}

func (q *queue[S]) Result(c *expr.Context) (types.Value, error) {
	if len(q.older) == 0 {
		return q.newer.Result(c)
	}
	state := q.older[len(q.older)-1]
	if q.newer.count > 0 {
		state = q.newer.merge(state, q.newer.state)
	}
	return q.newer.result(state, len(q.older)+q.newer.count)
}

func (q *queue[S]) Reset(c *expr.Context) {
	q.newer.Reset(c)
	q.arrived, q.older = nil, nil
	q.freeAll(c)
}
