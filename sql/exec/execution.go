// Package exec runs plans.
//
// In come a statement, as text or as a tree, and its session. A Runner finds or
// makes the plan, takes the metadata locks, checks the privileges, and pulls rows
// through one operator for each node. Out come rows for a result.Writer, or for the
// one writer in package write.
//
// Operators pass no rows to each other: each fills slots of the execution's
// expr.Context. A value may borrow its bytes from a scan, so an operator that holds rows
// back copies them, and charges them to the statement's budget. Past its share of
// that, it keeps them in the containers of package spill, and gives the same rows in the same order.
package exec

import (
	"fmt"
	"slices"

	"redoubt/sql/expr"
	"redoubt/sql/plan"
	"redoubt/sql/plan/explain"
	"redoubt/sql/result"
	"redoubt/sql/types"
)

// An operator gives the rows of a node. It may be opened any number of times, also before it has given them all.
type operator interface {
	open() error
	// next fills the node's slots with its next row. After false it is not called again until open.
	next() (bool, error)
}

// A holder is an operator that keeps memory, or a view of the data, from one opening to the next.
type holder interface {
	// release lets go of it when the execution ends.
	release()
}

// An execution is the operators of one plan and their state. It serves one run at a time, and is kept for the next.
type execution struct {
	expr.Context
	plan *plan.Plan
	// runner and input are those of the present run.
	runner *Runner
	input  Input

	root       operator
	subqueries []*subquery
	holders    []holder
	scans      map[*plan.Scan]*scan
	shared     map[*plan.Shared]*sharedRows
	// work has the rows of the last round of each recursive query, by its slot that counts the rounds.
	work map[expr.Slot]*rowList
	// searches are the full-text searches that have run.
	searches []*textSearch
	// statistics is set for EXPLAIN ANALYZE.
	statistics explain.Statistics

	columns []result.Column
	row     []types.Value
	// counted is the rows that a LIMIT has skipped or left over, for FOUND_ROWS().
	counted uint64
	// opened is set once Next has opened the root.
	opened bool
	runs   uint64
}

func newExecution(p *plan.Plan, statistics explain.Statistics) *execution {
	x := &execution{
		plan: p, statistics: statistics, subqueries: make([]*subquery, len(p.Subplans)), row: make([]types.Value, len(p.Output)),
		scans: map[*plan.Scan]*scan{}, shared: map[*plan.Shared]*sharedRows{}, work: map[expr.Slot]*rowList{},
	}
	x.Subqueries, x.Searches = x, x
	if p.Root != nil {
		x.root = x.build(p.Root)
	}
	if p.Write == nil {
		x.columns = columnsOf(p.Statement)
	}
	return x
}

func (x *execution) begin(r *Runner, in Input) {
	x.runner, x.input, x.counted, x.opened = r, in, 0, false
	r.ready(&x.Context, x.plan.Frame, in)
	extra := x.plan.Slots - len(x.Slots)
	x.Slots = slices.Grow(x.Slots, extra)[:x.plan.Slots]
}

// Next moves to the plan's next row. It implements write.Rows.
func (x *execution) Next() (bool, error) {
	if !x.opened {
		x.opened = true
		if err := x.root.open(); err != nil {
			return false, err
		}
	}
	return x.root.next()
}

// end leaves nothing of the run behind.
func (x *execution) end() {
	for _, h := range x.holders {
		h.release()
	}
	clear(x.row)
	clear(x.Slots)
	x.Reset(x.plan.Frame)
	x.runner, x.input, x.searches = nil, Input{}, nil
	x.Env, x.Session, x.Functions, x.Parameters, x.Locals = nil, nil, nil, nil, nil
}

// build makes the operators of a node and of all below it.
func (x *execution) build(node plan.Node) operator {
	op := x.operatorFor(node)
	if h, holds := op.(holder); holds {
		x.holders = append(x.holders, h)
	}
	if x.statistics != nil {
		return &meter{input: op, counts: x.statistics.Of(node)}
	}
	return op
}

func (x *execution) operatorFor(node plan.Node) operator {
	switch n := node.(type) {
	case *plan.OneRow:
		return &oneRow{}
	case *plan.Scan:
		return x.newScan(n)
	case *plan.SystemScan:
		return &systemScan{x: x, node: n}
	case *plan.JSONScan:
		return &jsonScan{x: x, node: n}
	case *plan.WorkScan:
		return &workScan{x: x, node: n}
	case *plan.SharedScan:
		return x.newSharedScan(n)
	case *plan.Values:
		return &values{x: x, node: n}
	case *plan.Derived:
		return &filter{x: x, input: x.build(n.Input)}
	case *plan.Filter:
		return &filter{x, x.build(n.Input), n.Conditions}
	case *plan.Guard:
		return &guard{x: x, input: x.build(n.Input), conditions: n.Conditions}
	case *plan.Project:
		return &project{x, x.build(n.Input), n.Items}
	case *plan.Join:
		if n.IsIdle() {
			return &filter{x: x, input: x.build(n.Outer)}
		}
		return &join{x: x, node: n, outer: x.build(n.Outer), inner: x.build(n.Inner)}
	case *plan.Lookup:
		return &lookup{x: x, node: n, input: x.build(n.Input)}
	case *plan.Aggregate:
		return x.newAggregate(n)
	case *plan.Window:
		return x.newWindow(n)
	case *plan.Distinct:
		return &distinct{x: x, node: n, input: x.build(n.Input)}
	case *plan.Sort:
		return x.newSort(n)
	case *plan.Limit:
		return &limit{x: x, node: n, input: x.build(n.Input)}
	case *plan.SetOperation:
		return x.newSetOperation(n)
	case *plan.Buffer:
		return &buffer{x: x, node: n, input: x.build(n.Input)}
	default:
		panic(fmt.Sprintf("no operator for %T", node))
	}
}

// holds reports whether all of some conditions are true of the row in the slots.
func (x *execution) holds(conditions []*expr.Expr) (bool, error) {
	for _, condition := range conditions {
		if holds, err := condition.Holds(&x.Context); !holds {
			return false, err
		}
	}
	return true, nil
}

// evaluate appends the values of some expressions.
func (x *execution) evaluate(dst []types.Value, all []*expr.Expr) ([]types.Value, error) {
	for _, e := range all {
		v, err := e.Eval(&x.Context)
		if err != nil {
			return dst, err
		}
		dst = append(dst, v)
	}
	return dst, nil
}

// gather appends the values of some slots.
func (x *execution) gather(dst []types.Value, slots []expr.Slot) []types.Value {
	for _, slot := range slots {
		dst = append(dst, x.Slots[slot])
	}
	return dst
}

// scatter undoes gather.
func (x *execution) scatter(slots []expr.Slot, values []types.Value) {
	for i, slot := range slots {
		x.Slots[slot] = values[i]
	}
}

func (x *execution) setNull(slots []expr.Slot) {
	for _, slot := range slots {
		x.Slots[slot] = types.Null
	}
}

// drain opens an operator, and calls visit at each of its rows.
func (x *execution) drain(input operator, visit func() error) error {
	if err := input.open(); err != nil {
		return err
	}
	return x.rest(input, visit)
}

// rest is drain for an operator that is open.
func (x *execution) rest(input operator, visit func() error) error {
	for {
		if found, err := input.next(); !found {
			return err
		}
		if err := visit(); err != nil {
			return err
		}
	}
}

// outerValues remember what some outer slots held when a result was computed, which stands for as long as they do.
type outerValues struct {
	values []types.Value
	known  bool
}

// stand reports whether the slots hold what they did at the last call of note.
func (o *outerValues) stand(x *execution, slots []expr.Slot) bool {
	for i := 0; i < len(slots) && o.known; i++ {
		o.known = x.Slots[slots[i]].Identical(o.values[i])
	}
	return o.known
}

func (o *outerValues) note(x *execution, slots []expr.Slot) {
	o.values, o.known = o.values[:0], true
	for _, slot := range slots {
		o.values = append(o.values, x.Slots[slot].Clone())
	}
}

func (o *outerValues) forget() {
	clear(o.values)
	o.known = false
}
