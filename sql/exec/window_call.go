package exec

import (
	"math"

	"redoubt/sql/bind"
	"redoubt/sql/expr/aggregate"
	"redoubt/sql/types"
)

// A windowCall is one function of a window.
type windowCall struct {
	*bind.WindowCall
	// operands is where a stored row has the values that the call reads.
	operands span
	// n is NTILE's count, the distance of LAG or LEAD, or the number of NTH_VALUE.
	n          int
	start, end frameOffset

	// accumulator holds the rows of covered, and value is its result. It is also sliding, if it can give up its oldest rows.
	accumulator aggregate.Accumulator
	sliding     aggregate.Sliding
	covered     span
	value       types.Value
	// newest reads the rows that enter the frame, or the one whose value is given, and oldest those that leave.
	newest, oldest windowCursor
}

// A frameOffset is a number of rows or, for RANGE, where a stored row has the bound's value.
type frameOffset struct {
	rows, column int
	// edge is where a RANGE frame's edge was last found, by cursor.
	edge   int
	cursor windowCursor
}

func (w *window) newCall(call *bind.WindowCall) windowCall {
	c := windowCall{WindowCall: call}
	switch call.Function {
	case bind.OverAggregate:
		c.operands = w.store(call.Aggregate.Args...)
		if call.Start.Kind != bind.UnboundedPreceding && call.Aggregate.NewSliding != nil {
			c.sliding = call.Aggregate.NewSliding()
			c.accumulator = c.sliding
		} else {
			c.accumulator = call.Aggregate.New()
		}
	case bind.Lag, bind.Lead:
		c.operands = w.store(call.Args[0], call.Args[2])
	case bind.FirstValue, bind.LastValue, bind.NthValue:
		c.operands = w.store(call.Args[0])
	default:
	}
	if !call.Rows && call.Start.Offset != nil {
		c.start.column = w.store(call.Start.Offset).start
	}
	if !call.Rows && call.End.Offset != nil {
		c.end.column = w.store(call.End.Offset).start
	}
	return c
}

// readConstants evaluates the counts that hold for the whole window.
func (c *windowCall) readConstants(x *execution) (err error) {
	var n, start, end uint64
	switch c.Function {
	case bind.Ntile:
		n, err = x.count(c.Args[0], 1)
	case bind.NthValue, bind.Lag, bind.Lead:
		n, err = x.count(c.Args[1], 1)
	default:
	}
	if c.Rows && err == nil {
		start, err = x.count(c.Start.Offset, 0)
	}
	if c.Rows && err == nil {
		end, err = x.count(c.End.Offset, 0)
	}
	c.n, c.start.rows, c.end.rows = int(min(n, math.MaxInt32)), int(min(start, math.MaxInt32)), int(min(end, math.MaxInt32))
	return err
}

// empty makes the accumulator cover no row and have no result, and the cursors stand on none.
func (c *windowCall) empty(x *execution) {
	if c.accumulator != nil {
		c.accumulator.Reset(&x.Context)
	}
	c.covered, c.value = span{-1, -1}, types.Null
	c.newest, c.oldest, c.start.cursor, c.end.cursor = windowCursor{}, windowCursor{}, windowCursor{}, windowCursor{}
	c.start.edge, c.end.edge = 0, 0
}

func (w *window) operandsAt(c *windowCall, cursor *windowCursor, place int) []types.Value {
	return w.rowAt(cursor, place)[c.operands.start:c.operands.end]
}

func (w *window) compute(c *windowCall) (types.Value, error) {
	p := w.partition
	switch c.Function {
	case bind.RowNumber:
		return types.NewInt(int64(w.at - p.start + 1)), nil
	case bind.Rank:
		return types.NewInt(int64(w.peers.start - p.start + 1)), nil
	case bind.DenseRank:
		return types.NewInt(int64(w.groups)), nil
	case bind.PercentRank:
		return types.NewFloat(float64(w.peers.start-p.start) / float64(max(p.size()-1, 1))), nil
	case bind.CumeDist:
		return types.NewFloat(float64(w.peers.end-p.start) / float64(p.size())), nil
	case bind.Ntile:
		return types.NewInt(int64(tile(w.at-p.start, p.size(), c.n))), nil
	case bind.Lag:
		return w.valueAt(c, w.at-c.n, p, w.operandsAt(c, &w.current, w.at)[1]), nil
	case bind.Lead:
		return w.valueAt(c, w.at+c.n, p, w.operandsAt(c, &w.current, w.at)[1]), nil
	case bind.FirstValue, bind.NthValue:
		frame := w.frame(c)
		return w.valueAt(c, frame.start+max(c.n-1, 0), frame, types.Null), nil
	case bind.LastValue:
		frame := w.frame(c)
		return w.valueAt(c, frame.end-1, frame, types.Null), nil
	default:
		return w.slide(c, w.frame(c))
	}
}

// tile returns which of so many tiles has a row. The first tiles have one row more than the rest.
func tile(row, rows, tiles int) int {
	size, larger := rows/tiles, rows%tiles
	if row < larger*(size+1) {
		return row/(size+1) + 1
	}
	return (row-larger)/size + 1
}

func (w *window) valueAt(c *windowCall, place int, within span, otherwise types.Value) types.Value {
	if place < within.start || place >= within.end {
		return otherwise
	}
	return w.operandsAt(c, &c.newest, place)[0]
}

// slide moves an aggregate on to a frame. Frames only move forwards, so each row goes in and out once.
func (w *window) slide(c *windowCall, frame span) (_ types.Value, err error) {
	context := &w.x.Context
	if frame == c.covered {
		return c.value, nil
	}
	goesBack := frame.start < c.covered.start || frame.end < c.covered.end
	if goesBack || frame.start >= c.covered.end || c.sliding == nil && frame.start != c.covered.start {
		c.accumulator.Reset(context)
		c.covered = span{frame.start, frame.start}
	}
	for ; c.covered.start < frame.start; c.covered.start++ {
		oldest := w.operandsAt(c, &c.oldest, c.covered.start)
		if w.spooled.err != nil {
			return types.Null, w.spooled.err
		}
		if err := c.sliding.RemoveOldest(context, oldest); err != nil {
			return types.Null, err
		}
	}
	for ; c.covered.end < frame.end; c.covered.end++ {
		if err := c.accumulator.Add(context, w.operandsAt(c, &c.newest, c.covered.end)); err != nil {
			return types.Null, err
		}
		if err := context.Budget.Check(); err != nil {
			return types.Null, err
		}
	}
	c.value, err = c.accumulator.Result(context)
	return c.value, err
}
