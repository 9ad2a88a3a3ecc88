package exec

import (
	"cmp"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/plan"
	"redoubt/sql/plan/access"
	"redoubt/sql/types"
)

// A window sorts its input by partition and order, and then walks it once.
//
// All that a call reads of a row is evaluated as the row comes in. So a stored row is
// the partition's keys, the order's keys, each call's operands and last the kept slots.
type window struct {
	x     *execution
	node  *plan.Window
	input operator
	// values make a stored row, less its kept slots.
	values []*expr.Expr
	calls  []windowCall
	sorter sorter
	row    []types.Value
	// count is how many rows there are. They are read from spooled if the sorter has spilled.
	count   int
	spooled spooledRows
	// current reads the current row, and ahead finds the ends of its partition and its peers.
	current, ahead windowCursor

	// at is the current row's place in the order. It lies in partition, and in peers, which are equal in the order's keys too.
	at               int
	partition, peers span
	// groups counts the sets of peers in the partition so far.
	groups int
}

// A span is the places from start up to, but not including, end.
type span struct{ start, end int }

func (s span) size() int { return s.end - s.start }

func (x *execution) newWindow(node *plan.Window) *window {
	w := &window{x: x, node: node, input: x.build(node.Input)}
	var keys []expr.SortKey
	for _, e := range node.PartitionBy {
		keys = append(keys, expr.SortKey{Expr: e})
	}
	w.sorter.keys, w.values = sortKeys(append(keys, node.OrderBy...))
	for i := range node.Calls {
		w.calls = append(w.calls, w.newCall(&node.Calls[i]))
	}
	return w
}

// store adds expressions to a stored row, and returns where they lie in it.
func (w *window) store(all ...*expr.Expr) span {
	w.values = append(w.values, all...)
	return span{len(w.values) - len(all), len(w.values)}
}

func (w *window) release() {
	for i := range w.calls {
		w.calls[i].empty(w.x)
	}
	w.sorter.reset(access.Unlimited)
	w.spooled.reset()
	w.current, w.ahead = windowCursor{}, windowCursor{}
	clear(w.row)
}

func (w *window) open() error {
	x := w.x
	w.release()
	w.at, w.partition, w.peers = -1, span{}, span{}
	for i := range w.calls {
		if err := w.calls[i].readConstants(x); err != nil {
			return err
		}
	}
	err := x.drain(w.input, func() (err error) {
		if w.row, err = x.evaluate(w.row[:0], w.values); err != nil {
			return err
		}
		w.row = x.gather(w.row, w.node.Keep)
		return w.sorter.add(x.Budget, w.row)
	})
	if err != nil {
		return err
	}
	err = w.sorter.sort(x.Budget)
	if w.count = len(w.sorter.order); err == nil && w.sorter.spilled != nil {
		w.count, err = w.spooled.fill(x.Budget, w.sorter.spilled)
		w.sorter.spilled.Reset()
	}
	return err
}

func (w *window) next() (_ bool, err error) {
	if w.at++; w.at == w.count {
		return false, nil
	}
	if w.at == w.partition.end {
		w.partition, w.groups = w.equalRun(w.sorter.keys[:len(w.node.PartitionBy)]), 0
	}
	if w.at == w.peers.end {
		w.peers = w.equalRun(w.sorter.keys)
		w.groups++
	}
	w.x.scatter(w.node.Keep, w.rowAt(&w.current, w.at)[len(w.values):])
	for i := range w.calls {
		if w.x.Slots[w.calls[i].Slot], err = w.compute(&w.calls[i]); err != nil {
			return false, cmp.Or(w.spooled.err, err)
		}
	}
	err = cmp.Or(w.spooled.err, w.x.Budget.Check())
	return err == nil, err
}

// equalRun returns the rows from the current one on that equal it in some keys.
func (w *window) equalRun(keys []sortKey) span {
	if len(keys) == 0 {
		return span{w.at, w.count}
	}
	end, current := w.at+1, w.rowAt(&w.current, w.at)
	for end < w.count && compareRows(keys, current, w.rowAt(&w.ahead, end)) == 0 {
		end++
	}
	return span{w.at, end}
}

// frame returns the rows of a call's frame.
func (w *window) frame(c *windowCall) span {
	start := w.edge(c, c.Start.Kind, &c.start, false)
	return span{start, max(start, w.edge(c, c.End.Kind, &c.end, true))}
}

// edge returns the place of a frame's first row or, with after, of the row after its last.
func (w *window) edge(c *windowCall, kind bind.BoundKind, offset *frameOffset, after bool) int {
	p, current := w.partition, w.peers
	if c.Rows {
		current = span{w.at, w.at + 1}
	}
	place := current.start
	if after {
		place = current.end
	}
	switch {
	case kind == bind.UnboundedPreceding:
		return p.start
	case kind == bind.UnboundedFollowing:
		return p.end
	case kind == bind.CurrentRow:
		return place
	case !c.Rows:
		return w.rangeEdge(kind, offset, after, place)
	case kind == bind.Preceding:
		return max(place-offset.rows, p.start)
	default:
		return min(place+offset.rows, p.end)
	}
}

// rangeEdge finds the edge of a RANGE frame by its value. A row whose key is NULL has only its peers near it.
func (w *window) rangeEdge(kind bind.BoundKind, offset *frameOffset, after bool, amongPeers int) int {
	column := len(w.node.PartitionBy)
	key, current := w.sorter.keys[column], w.rowAt(&w.current, w.at)
	if current[column].IsNull() {
		return amongPeers
	}
	bound := current[offset.column]
	// isBefore reports whether a row lies before the edge.
	isBefore := func(place int) bool {
		v := w.rowAt(&offset.cursor, place)[column]
		order := key.sign * key.order.Compare(v, bound)
		if bound.IsNull() { // it lies beyond all dates, but still on this side of the NULLs
			if order = -key.sign; !v.IsNull() && kind == bind.Preceding {
				order = 1
			} else if !v.IsNull() {
				order = -1
			}
		}
		return order < 0 || order == 0 && after
	}
	// An edge is near where it was for the row before. It seldom goes back, as when months of different lengths are added.
	edge := max(offset.edge, w.partition.start)
	for edge > w.partition.start && !isBefore(edge-1) {
		edge--
	}
	for edge < w.partition.end && isBefore(edge) {
		edge++
	}
	offset.edge = edge
	return edge
}
