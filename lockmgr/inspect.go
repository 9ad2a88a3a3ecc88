package lockmgr

import (
	"maps"
	"slices"
	"time"
)

// A LockID tells locks apart. The records that an owner has locked alike on one
// page share it.
type LockID uint64

// A Lock describes a lock on one name or one position.
type Lock struct {
	ID              LockID
	Connection, Txn uint64
	Mode            Mode
	Waiting         bool
	// Explicit is set for a named lock that outlasts the transaction.
	Explicit bool
	// Name is zero for a record lock, which the fields after it describe.
	Name  Name
	Index IndexRef
	Page  PageID
	Slot  int
	Kind  Kind
	// Key is nil at the end of a page. OnPage leaves it to its caller.
	Key []byte
}

// A Wait is a waiting lock and one lock that it waits for.
type Wait struct{ Requesting, Blocking Lock }

// Usage describes one owner's record locks.
type Usage struct {
	// Sets counts locks by ID, and Records the positions in them.
	Sets, Records, Bytes int
	// Pending is the row or table lock that it has waited for since Since.
	Pending *Lock
	Since   time.Time
}

// lockOverhead is about the size of a lock and its share of a queue.
const lockOverhead = 160

func (l *lock) describe(slot int) Lock {
	return Lock{
		ID: l.id, Connection: l.owner.connection, Txn: l.owner.Txn.Load(), Mode: l.mode, Waiting: l.waiting, Explicit: l.explicit,
		Name: l.queue.name, Index: l.index, Page: l.queue.page, Slot: slot, Kind: l.kind,
	}
}

// describeFor describes l at the position that an owner waits for.
func (l *lock) describeFor(waiter *Owner) Lock {
	d := l.describe(waiter.pending.slot())
	d.Key = waiter.pendingKey
	return d
}

// Pages returns the pages that have record locks, in order.
func (t *Locks) Pages() []PageID {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Sorted(maps.Keys(t.pages))
}

// OnPage lists the record locks on a page.
func (t *Locks) OnPage(page PageID) []Lock {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.pages[page].list(nil)
}

// InSpace lists the named locks of one space.
func (t *Locks) InSpace(space Space) (locks []Lock) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for name, q := range t.names {
		if name.Space == space {
			locks = q.list(locks)
		}
	}
	return locks
}

func (q *queue) list(locks []Lock) []Lock {
	for l := range q.all() {
		for slot := range l.slots.all() {
			locks = append(locks, l.describe(slot))
		}
	}
	return locks
}

// Waits lists who waits for whom, for locks of every sort.
func (t *Locks) Waits() (waits []Wait) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for o := range t.waiting {
		l := o.pending
		for blocker := range l.queue.blockers(l.claim, l.slot(), l) {
			waits = append(waits, Wait{l.describeFor(o), blocker.describeFor(o)})
		}
	}
	return waits
}

// Usage describes the owner's record locks. Any goroutine may call it.
func (o *Owner) Usage() Usage {
	o.table.mu.Lock()
	defer o.table.mu.Unlock()
	u := Usage{Sets: len(o.records), Since: o.since}
	for _, l := range o.records {
		u.Records += l.slots.count()
		u.Bytes += lockOverhead + 8*cap(l.slots)
	}
	if !o.since.IsZero() {
		u.Pending = new(o.pending.describeFor(o))
	}
	return u
}
