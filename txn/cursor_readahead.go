package txn

// A readAhead holds entries that a snapshot scan has copied from one leaf under one latch.
//
// It takes only the plain ones: those whose newest version the view sees, and whose
// value is in the page. Any other ends the batch, and is read by itself.
type readAhead struct {
	// data has each entry's key and then its body, and ends says where each of those ends.
	data []byte
	ends []int32
	// taken counts the ends that have been given out.
	taken int
	// limit is how many entries the next batch may have. It starts small and grows, so
	// that a scan which is dropped early has not copied much more than it used.
	limit int
	// endsScan is set if the entry after the batch lies beyond the range.
	endsScan bool
	// current is set while the cursor stands on one of these entries, whose value is body.
	current bool
	body    []byte
}

const firstBatch, largestBatch = 8, 1024

func (a *readAhead) reset() {
	a.ends, a.taken, a.limit, a.endsScan, a.current = a.ends[:0], 0, firstBatch, false, false
}

// takeAhead moves to the next entry of the batch, if there is one.
func (c *Cursor) takeAhead() bool {
	a := &c.ahead
	if a.current = a.taken < len(a.ends); !a.current {
		return false
	}
	var start int32
	if a.taken > 0 {
		start = a.ends[a.taken-1]
	}
	middle, end := a.ends[a.taken], a.ends[a.taken+1]
	a.taken += 2
	c.key, a.body = a.data[start:middle:middle], a.data[middle:end:end]
	if c.scan.Index > 0 {
		c.entryKey, c.key = SplitEntry(c.key)
	}
	return true
}

// readPage copies the plain entries from the slot on, and moves to the first. It reports false, and leaves the cursor where it was, if there is none.
func (c *Cursor) readPage() bool {
	scan, t, a := &c.scan, c.txn, &c.ahead
	needsRows := scan.Index > 0 && (!scan.IndexOnly || scan.EntryFilter != nil)
	if !scan.ReadAhead || needsRows || scan.Match == MatchUnique || t.level == ReadUncommitted {
		return false
	}
	leaf, step := c.at.Leaf().Page, 1
	if scan.Reverse {
		step = -1
	}
	a.data, a.ends, a.taken = a.data[:0], a.ends[:0], 0
	// Neighbours mostly have one writer, so the view is asked only when that changes.
	seen, last, beyond := ID(0), 0, false
	for slot := c.at.Slot; slot >= 0 && slot < leaf.Count() && len(a.ends) < 2*a.limit; slot += step {
		key, v := leaf.Key(slot), version(leaf.Value(slot))
		if beyond = scan.beyond(key); beyond || v.is(external) {
			break
		}
		if writer := v.writer(); writer != seen || slot == c.at.Slot {
			if !t.view.sees(writer) {
				break
			}
			seen = writer
		}
		if last = slot; !v.is(deleteMarked) {
			a.data = append(a.data, key...)
			a.ends = append(a.ends, int32(len(a.data)), int32(len(a.data)+len(v.body())))
			a.data = append(a.data, v.body()...)
		}
	}
	if len(a.ends) == 0 {
		return false
	}
	a.limit, a.endsScan, c.at.Slot = min(4*a.limit, largestBatch), beyond, last
	c.leave()
	return c.takeAhead()
}
