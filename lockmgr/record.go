package lockmgr

import "bytes"

// A PageID names a leaf page.
type PageID uint32

// An IndexRef labels record locks in listings.
type IndexRef struct{ Table, Index uint64 }

// A Request asks for a lock on one position of a page. The position after the
// last record is a gap alone, and takes only Gap and InsertIntention.
type Request struct {
	Index IndexRef
	Page  PageID
	Slot  int
	// Key labels a wait in listings. It is nil at the end of the page.
	Key  []byte
	Mode Mode
	Kind Kind
	// Transient says that the lock ends with its record, and does not become a
	// lock on the gap that is left.
	Transient bool
	// Implicit says that the caller is about to stamp the record as its own, so
	// a lock that needs no wait need not be kept.
	Implicit bool
	// NoWait refuses the request rather than queue it.
	NoWait bool
}

// An Outcome is the answer to a Request.
type Outcome uint8

// The outcomes.
const (
	Held    Outcome = iota // the owner had the lock already
	Granted                // the owner has it now
	Queued                 // the caller gives back its latches and must call Wait
	Refused                // NoWait
)

func (r *Request) claim(o *Owner) claim {
	return claim{owner: o, mode: r.Mode, kind: r.Kind, transient: r.Transient}
}

// LockRecord asks for a record lock, and does not block.
func (o *Owner) LockRecord(r *Request) Outcome {
	t, c := o.table, r.claim(o)
	t.mu.Lock()
	defer t.mu.Unlock()
	q := t.pages[r.Page]
	// An owner that has the record lacks only the gap. Queueing for both, behind
	// those who wait for that owner, would be a deadlock.
	if c.kind == NextKey && q.holds(claim{owner: o, mode: c.mode, kind: RecordOnly}, r.Slot) {
		c.kind = Gap
	}
	switch {
	case q.holds(c, r.Slot):
		return Held
	case !q.blocks(c, r.Slot, nil):
		if !r.Implicit {
			t.grant(r.Page, r.Slot, c, r.Index)
		}
		return Granted
	case r.NoWait:
		return Refused
	default:
		l := t.newLock(q, c, true)
		l.index, o.pendingKey = r.Index, bytes.Clone(r.Key)
		l.slots.add(r.Slot)
		t.beginWait(l)
		return Queued
	}
}

// MakeExplicit records a lock that the owner has by having changed the record,
// so that others can queue behind it. Any goroutine may call it, if it knows
// that the owner's transaction has not begun to release its locks.
func (o *Owner) MakeExplicit(r *Request) {
	t, c := o.table, r.claim(o)
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.pages[r.Page].holds(c, r.Slot) {
		t.grant(r.Page, r.Slot, c, r.Index)
	}
}

// UnlockRecord gives back a lock of just that mode and kind.
func (o *Owner) UnlockRecord(r *Request) {
	t := o.table
	t.mu.Lock()
	defer t.mu.Unlock()
	q := t.pages[r.Page]
	for l := range q.all() {
		if l.claim == r.claim(o) && !l.waiting && l.slots.has(r.Slot) {
			l.slots.remove(r.Slot)
			t.grantWaiters(q)
			return
		}
	}
}

// grant adds a slot to the owner's lock of that claim on the page.
func (t *Locks) grant(page PageID, slot int, c claim, index IndexRef) {
	t.grantedLock(t.pageQueue(page), c, index).slots.add(slot)
}

func (t *Locks) grantedLock(q *queue, c claim, index IndexRef) *lock {
	for l := range q.all() {
		if l.claim == c && !l.waiting {
			l.index = index
			return l
		}
	}
	l := t.newLock(q, c, false)
	l.index = index
	c.owner.records = append(c.owner.records, l)
	return l
}
