package lists

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"redoubt/chaos/history"
)

// orderReads places each read of one transaction between the writer that it saw and the next.
// The reads of a transaction that did not commit count too: its client has seen them.
func (c *checker) orderReads(txn int) {
	commit := node(txn)
	view := commit
	own := State{}
	for _, step := range c.txns[txn].Steps {
		if step.appends() {
			own[step.Key] = append(own[step.Key], step.Element)
			continue
		}
		if c.level == ReadCommitted || c.level == RepeatableRead && view == commit {
			view = c.addView(txn, view)
		}
		for key := range step.Found {
			if key < step.Key || key > step.Last {
				c.findings.Add(history.Garbage, "list %d is outside the range read by %s", key, c.txns[txn])
			}
		}
		for key := step.Key; key <= step.Last; key++ {
			c.orderRead(txn, view, key, step.Found[key], own[key])
		}
	}
	c.graph.link(view, commit, follows, 0)
}

// addView adds a moment at which a transaction reads. previous is its last view, or else its commit.
func (c *checker) addView(txn int, previous node) node {
	view := c.graph.add(txn)
	if previous == node(txn) {
		c.first[txn] = view
	} else {
		c.graph.link(previous, view, follows, 0)
	}
	return view
}

// orderRead takes one list as a transaction read it, after appending own to it.
func (c *checker) orderRead(txn int, view node, key int, list, own []Element) {
	for _, element := range list {
		if _, known := c.originOf(key, element); !known {
			c.findings.Add(history.Garbage, "nobody appended %d to list %d, yet %s", element, key, c.txns[txn])
			return
		}
	}
	others := list[:max(0, len(list)-len(own))]
	if !slices.Equal(list[len(others):], own) || slices.ContainsFunc(others, func(e Element) bool { return c.origins[e].txn == txn }) {
		c.findings.Add(history.OwnWriteUnseen, "list %d in %s", key, c.txns[txn])
		return
	}
	if c.level == ReadUncommitted {
		return
	}
	final := c.final[key]
	// With the row locked, nothing can come between what the transaction saw and its own appends.
	lasting := others
	if c.committed[txn] {
		lasting = list
	}
	if len(lasting) > len(final) || !slices.Equal(lasting, final[:len(lasting)]) {
		c.findings.Add(history.DirtyRead, "list %d ends as %v, yet %s", key, final, c.txns[txn])
		return
	}
	// A row that the transaction has changed is read at its newest, whatever the view.
	if len(own) == 0 {
		c.placeRead(txn, view, key, len(list))
	}
}

// placeRead orders a view that saw the first length elements of a list's final state.
func (c *checker) placeRead(txn int, view node, key, length int) {
	final := c.final[key]
	seen, why := -1, missesRow
	if length > 0 {
		seen, why = c.origins[final[length-1]].txn, missesAppend
		c.graph.link(node(seen), view, isRead, key)
	}
	if length == len(final) {
		return
	}
	switch next, known := c.originOf(key, final[length]); {
	case !known:
	case next.txn == seen:
		c.findings.Add(history.IntermediateRead, "list %d was read by %s amid %s", key, c.txns[txn], c.txns[seen])
	default:
		c.graph.link(view, node(next.txn), why, key)
	}
}

// orderInTime puts each transaction after all that had ended when it began. A chain of nodes, one
// for each end, stands for the clock and keeps the number of edges linear.
func (c *checker) orderInTime() {
	type end struct {
		at  time.Duration
		txn int
	}
	ends := make([]end, len(c.txns))
	for i, txn := range c.txns {
		ends[i] = end{txn.End, i}
		if c.committed[i] {
			ends[i].at = txn.Deadline()
		}
	}
	slices.SortFunc(ends, func(a, b end) int { return cmp.Compare(a.at, b.at) })
	ticks := make([]node, len(ends))
	for i, e := range ends {
		ticks[i] = c.graph.add(noOwner)
		c.graph.link(node(e.txn), ticks[i], endsBefore, 0)
		if i > 0 {
			c.graph.link(ticks[i-1], ticks[i], follows, 0)
		}
	}
	for i, txn := range c.txns {
		if ended := sort.Search(len(ends), func(j int) bool { return ends[j].at >= txn.Start }); ended > 0 {
			c.graph.link(ticks[ended-1], c.first[i], follows, 0)
		}
	}
}
