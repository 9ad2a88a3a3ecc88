package exec

import "redoubt/sql/types"

// A stream is the state of a grouping whose groups come one after another. It holds one group at a
// time or, under ROLLUP, one for each number of leading keys, from all of them down to none.
//
// A group is known to have ended only when the input stands on the first row of the
// next. That row waits, with its keys and kept slots in grouping.head, while the groups
// that it ends are given. The slots are put back before the input moves on, for it relies on them.
type stream struct {
	// waiting is set while there is such a row.
	waiting bool
	// The groups from number closing up to, but not including, closed are still to be given. Group i is grouped by all but i keys.
	closing, closed int
}

func (g *grouping) levels() int {
	if g.node.Rollup {
		return len(g.keys) + 1
	}
	return 1
}

func (g *grouping) openStream() error {
	for range g.levels() {
		if err := g.newGroup(); err != nil {
			return err
		}
	}
	g.stream = stream{}
	return g.readAhead()
}

func (g *grouping) readAhead() (err error) {
	if g.waiting, err = g.input.next(); !g.waiting {
		return err
	}
	g.head, err = g.x.evaluate(g.head[:0], g.keys)
	return err
}

func (g *grouping) nextInStream() (bool, error) {
	if g.closing == g.closed {
		if !g.waiting {
			return false, nil
		}
		if err := g.readGroup(); err != nil {
			return false, err
		}
	}
	level := g.closing
	g.closing++
	head := g.heads.row(0)
	clear(head[len(g.keys)-level : len(g.keys)])
	if g.node.Rollup {
		g.x.Slots[g.node.Depth] = types.NewInt(int64(len(g.keys) - level))
	}
	err := g.give(head, level)
	return err == nil, err
}

// readGroup takes in the waiting row and all that have its keys.
func (g *grouping) readGroup() error {
	x := g.x
	if g.closed > 0 {
		x.scatter(g.node.Keep, g.head[len(g.keys):])
	}
	for level := range g.closed {
		for _, a := range g.accumulatorsOf(level) {
			a.Reset(&x.Context)
		}
	}
	g.heads.reset()
	if err := g.keepHead(); err != nil {
		return err
	}
	g.closing, g.closed = 0, 0
	for g.closed == 0 {
		if err := g.accumulate(0, g.levels()); err != nil {
			return err
		}
		if err := g.readAhead(); err != nil {
			return err
		}
		g.closed = g.levels()
		if g.waiting {
			g.closed = min(g.closed, len(g.keys)-g.sharedKeys())
		}
	}
	if g.waiting {
		g.head = x.gather(g.head, g.node.Keep)
	}
	return nil
}

// sharedKeys counts the leading keys in which the waiting row equals the present group.
func (g *grouping) sharedKeys() int {
	head := g.heads.row(0)
	for i, order := range g.orders {
		if order.Compare(head[i], g.head[i]) != 0 {
			return i
		}
	}
	return len(g.orders)
}
