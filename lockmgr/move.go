package lockmgr

// The methods here keep locks with their records and gaps as pages change.

// Inserted reports a new record in a slot. It splits a gap, and both halves
// stay locked.
func (t *Locks) Inserted(page PageID, slot int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	q := t.pages[page]
	for l := range q.all() {
		l.slots.open(slot)
	}
	t.inheritGaps(q, slot+1, page, slot, (*lock).hasGap)
}

// Deleted reports that the record in a slot is gone. Locks on it become locks
// on the gap that it leaves, and those who wait for it are woken to look again.
func (t *Locks) Deleted(page PageID, slot int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.dissolve(page, slot, page, slot+1)
	for l := range t.pages[page].all() {
		l.slots.close(slot)
	}
}

// Split reports that left's positions from slot on became right's. The gap at
// the split is now in both pages, and is locked in both.
func (t *Locks) Split(left, right PageID, slot int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.move(left, slot, right, 0)
	t.inheritGaps(t.pages[right], 0, left, slot, (*lock).hasGap)
}

// Merged reports that right's positions became left's from slot on. The gap at
// left's end and the one at right's start are now one.
func (t *Locks) Merged(left, right PageID, slot int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.dissolve(left, slot, right, 0)
	t.move(right, 0, left, slot)
	t.discard(right)
}

// Freed reports that a page is gone, with its tree.
func (t *Locks) Freed(page PageID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.discard(page)
}

func (l *lock) hasGap() bool { return l.kind.hasGap() }

func (l *lock) outlivesRecord() bool { return l.kind != InsertIntention && !l.transient }

// inheritGaps gives a gap lock at another position to each chosen lock on a
// slot, waiting or not.
func (t *Locks) inheritGaps(from *queue, slot int, page PageID, heir int, chosen func(*lock) bool) {
	inherited := false
	for l := range from.all() {
		c := claim{owner: l.owner, mode: l.mode, kind: Gap}
		if l.slots.has(slot) && chosen(l) && !t.pages[page].holds(c, heir) {
			t.grant(page, heir, c, l.index)
			inherited = true
		}
	}
	// An insert that waits there now waits for more owners, which may close a
	// cycle. Asking again makes it search.
	if inherited {
		t.wake(page, func(l *lock) bool { return l.kind == InsertIntention && l.slots.has(heir) })
	}
}

// dissolve ends the locks on a position that ceases to exist.
func (t *Locks) dissolve(page PageID, slot int, heirPage PageID, heir int) {
	t.inheritGaps(t.pages[page], slot, heirPage, heir, (*lock).outlivesRecord)
	t.wake(page, func(l *lock) bool { return l.slots.has(slot) })
	for l := range t.pages[page].all() {
		l.slots.remove(slot)
	}
}

// wake sends chosen waiters back to ask again. No other waiter may be behind
// them alone.
func (t *Locks) wake(page PageID, chosen func(*lock) bool) {
	for l := range t.pages[page].all() {
		if l.waiting && chosen(l) {
			t.unlink(l)
			t.endWait(l.owner, nil)
		}
	}
}

// move takes the positions from slot on to another page, starting at toSlot.
// Waiters keep their order.
func (t *Locks) move(from PageID, slot int, to PageID, toSlot int) {
	for l := range t.pages[from].all() {
		moved := l.slots.cut(slot, toSlot-slot)
		switch {
		case moved == nil:
		case l.waiting:
			t.unlink(l)
			l.slots = moved
			t.pageQueue(to).link(l)
		default:
			target := t.grantedLock(t.pageQueue(to), l.claim, l.index)
			for at := range moved.all() {
				target.slots.add(at)
			}
		}
	}
}

func (t *Locks) discard(page PageID) {
	t.wake(page, func(*lock) bool { return true })
	for l := range t.pages[page].all() {
		t.unlink(l)
	}
}
