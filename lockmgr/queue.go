package lockmgr

import (
	"iter"
	"slices"
)

// maxSpare bounds the locks and queues that are kept for reuse.
const maxSpare = 1024

// A queue is the locks on one name or one page, in order of arrival but for urgent ones.
type queue struct {
	// name is zero for a page.
	name        Name
	page        PageID
	first, last *lock
	// modes counts the locks in each mode, waiting ones included.
	modes   [X + 1]int
	waiters int
}

func (q *queue) onPage() bool { return q.name == Name{} }

// A claim is what a lock asks for.
type claim struct {
	owner     *Owner
	mode      Mode
	kind      Kind
	transient bool
	// explicit is set for a named lock whose duration is Explicit.
	explicit bool
	// gentle and insists are set for a Gentle request.
	gentle, insists bool
	// urgent is set for DDL's exclusive lock on a definition, which goes before the other requests that wait.
	urgent bool
}

// A lock is one owner's claim on some slots of a page, or on slot 0 of a name.
type lock struct {
	claim
	id LockID
	// queue is nil once the lock is out of it.
	queue      *queue
	prev, next *lock
	// A waiting lock has exactly one slot.
	waiting bool
	slots   slots
	index   IndexRef
}

func (l *lock) slot() int {
	for slot := range l.slots.all() {
		return slot
	}
	return 0
}

func (q *queue) all() iter.Seq[*lock] {
	return func(yield func(*lock) bool) {
		if q == nil {
			return
		}
		for l := q.first; l != nil; {
			next := l.next // the loop's body may unlink l
			if !yield(l) {
				return
			}
			l = next
		}
	}
}

// holds says whether the claim's owner has a lock that makes it needless.
func (q *queue) holds(c claim, slot int) bool {
	covers := func(l *lock) bool {
		return l.owner == c.owner && l.queue == q && !l.waiting && l.slots.has(slot) && l.mode.covers(c.mode) && l.kind.covers(c.kind)
	}
	// At a hot row, the owner has fewer locks than the page has waiters.
	if q != nil && len(c.owner.records) < q.waiters && q.onPage() {
		return slices.ContainsFunc(c.owner.records, covers)
	}
	for l := range q.all() {
		if covers(l) {
			return true
		}
	}
	return false
}

// blockers yields the locks that a claim must wait for. self is its lock if it
// is in the queue already. An insert asks again once it is let through, so as
// in InnoDB it meets only then the gap locks that came after it.
func (q *queue) blockers(c claim, slot int, self *lock) iter.Seq[*lock] {
	return func(yield func(*lock) bool) {
		if q == nil {
			return
		}
		ahead := true
		for l := range q.all() {
			ahead = ahead && l != self
			if l.owner == c.owner || !l.slots.has(slot) || !c.mode.conflicts(l.mode) || !c.kind.waitsFor(l.kind) {
				continue
			}
			if l.gentle && l.waiting && q.holds(claim{owner: c.owner, mode: IS}, slot) {
				continue
			}
			if (ahead || !l.waiting && c.kind != InsertIntention && c.kind != Barrier) && !yield(l) {
				return
			}
		}
	}
}

func (q *queue) blocks(c claim, slot int, self *lock) bool {
	for range q.blockers(c, slot, self) {
		return true
	}
	return false
}

func pop[T lock | queue](spare *[]*T) *T {
	n := len(*spare) - 1
	if n < 0 {
		return new(T)
	}
	v := (*spare)[n]
	*spare = (*spare)[:n]
	return v
}

func (t *Locks) pageQueue(page PageID) *queue {
	q := t.pages[page]
	if q == nil {
		q = pop(&t.spareQueues)
		*q = queue{page: page}
		t.pages[page] = q
	}
	return q
}

func (t *Locks) nameQueue(name Name) *queue {
	q := t.names[name]
	if q == nil {
		q = pop(&t.spareQueues)
		*q = queue{name: name}
		t.names[name] = q
	}
	return q
}

// newLock puts a lock with no slots at the end of a queue.
func (t *Locks) newLock(q *queue, c claim, waiting bool) *lock {
	l := pop(&t.spareLocks)
	t.lastLock++
	*l = lock{claim: c, id: t.lastLock, waiting: waiting, slots: l.slots[:0]}
	q.link(l)
	return l
}

func (q *queue) link(l *lock) {
	l.queue, l.prev, l.next = q, q.last, nil
	if q.last == nil {
		q.first = l
	} else {
		q.last.next = l
	}
	q.last = l
	q.modes[l.mode]++
	if l.waiting {
		q.waiters++
	}
}

// overtake moves the last lock of the queue ahead of those that wait and are not urgent.
func (q *queue) overtake() {
	l, passed := q.last, q.first
	for passed != l && (!passed.waiting || passed.urgent) {
		passed = passed.next
	}
	if passed == l {
		return
	}
	q.last, l.prev.next = l.prev, nil
	l.prev, l.next = passed.prev, passed
	if passed.prev == nil {
		q.first = l
	} else {
		passed.prev.next = l
	}
	passed.prev = l
}

// waitOrGrant settles a new lock on a name, which is marked as waiting, and reports whether it must wait.
func (t *Locks) waitOrGrant(l *lock) bool {
	if l.queue.blocks(l.claim, 0, l) {
		t.beginWait(l)
		return true
	}
	l.waiting = false
	l.queue.waiters--
	return false
}

// unlink takes a lock out of its queue, and drops the queue if that empties it.
func (t *Locks) unlink(l *lock) {
	q := l.queue
	if l.prev == nil {
		q.first = l.next
	} else {
		l.prev.next = l.next
	}
	if l.next == nil {
		q.last = l.prev
	} else {
		l.next.prev = l.prev
	}
	q.modes[l.mode]--
	if l.waiting {
		q.waiters--
	}
	if l.queue = nil; q.first != nil {
		return
	}
	if q.onPage() {
		delete(t.pages, q.page)
	} else {
		delete(t.names, q.name)
	}
	if len(t.spareQueues) < maxSpare {
		t.spareQueues = append(t.spareQueues, q)
	}
}

// release ends a lock that its owner no longer lists.
func (t *Locks) release(l *lock) {
	if q := l.queue; q != nil {
		t.unlink(l)
		t.grantWaiters(q)
	}
	if len(t.spareLocks) < maxSpare {
		l.owner = nil
		t.spareLocks = append(t.spareLocks, l)
	}
}

func (t *Locks) grantWaiters(q *queue) {
	// taken is a slot whose record a waiter ahead wants exclusively, which holds up all behind it.
	taken := -1
	for l := q.first; l != nil && q.waiters > 0; l = l.next {
		if !l.waiting || taken >= 0 && l.kind.hasRecord() && l.slots.has(taken) {
			continue
		}
		l.passBarrier()
		if l.mode == X && l.kind.hasRecord() && !l.gentle {
			taken = l.slot()
		}
		if !q.blocks(l.claim, l.slot(), l) {
			l.waiting = false
			q.waiters--
			if q.onPage() {
				l.owner.records = append(l.owner.records, l)
			}
			t.endWait(l.owner, nil)
		}
	}
}
