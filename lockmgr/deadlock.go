package lockmgr

import (
	"math"
	"slices"
	"time"
)

const (
	// keptDeadlocks is how many recent deadlocks can be listed.
	keptDeadlocks = 32
	// fewLocks is up to how many locks it pays to check whether anyone waits for
	// an owner at all, before a search.
	fewLocks = 64
)

// A Deadlock is a cycle of waits that was broken.
type Deadlock struct {
	// Number counts deadlocks from 1.
	Number uint64
	Time   time.Time
	// Each party waited for the next, and the last for the first.
	Parties []Party
}

// A Party is one owner in a Deadlock.
type Party struct {
	Connection, Txn, Changes uint64
	Statement                string
	// Wanted is what it waited for. Held is its lock, granted or ahead in the
	// queue, that the party before it waited for.
	Wanted, Held Lock
	Victim       bool
}

// Deadlocks returns the recent deadlocks, oldest first.
func (t *Locks) Deadlocks() []Deadlock {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.deadlocks)
}

// breakDeadlocks fails waits until no cycle runs through o, which has just
// begun to wait. In each cycle the owner that has done least loses, and o does
// on a tie.
func (t *Locks) breakDeadlocks(o *Owner) {
	for t.detect && o.pending != nil && o.mayHoldUpOthers() {
		t.searches++
		cycle := t.search(o, o, nil)
		if cycle == nil {
			return
		}
		if i := slices.IndexFunc(cycle, func(l *lock) bool { return l.owner.pending.yields() }); i >= 0 {
			t.cancel(cycle[i].owner, ErrYielded)
			continue
		}
		victim := o
		for _, l := range cycle {
			if l.owner.weight() < victim.weight() {
				victim = l.owner
			}
		}
		t.record(cycle, victim)
		t.cancel(victim, ErrDeadlock)
	}
}

// mayHoldUpOthers spares the search when many queue for one hot row.
func (o *Owner) mayHoldUpOthers() bool {
	return len(o.records) > fewLocks || o.pending.next != nil || len(o.explicit) > 0 || o.passes[Writes].lock != nil ||
		slices.ContainsFunc(o.records, func(l *lock) bool { return l.queue != nil && l.queue.waiters > 0 }) ||
		slices.ContainsFunc(o.named, func(l namedLock) bool { return l.queue.waiters > 0 })
}

// search returns the blocking locks on a path from o back to start, or nil.
func (t *Locks) search(start, o *Owner, path []*lock) []*lock {
	o.searched = t.searches
	for blocker := range o.pending.queue.blockers(o.pending.claim, o.pending.slot(), o.pending) {
		next := blocker.owner
		if next == start {
			return append(path, blocker)
		}
		if next.pending != nil && next.searched != t.searches {
			if cycle := t.search(start, next, append(path, blocker)); cycle != nil {
				return cycle
			}
		}
	}
	return nil
}

// weight is changed rows plus locks, as in InnoDB. The owner is waiting, so its
// named locks stand still.
func (o *Owner) weight() uint64 {
	if o.pending.gentle {
		return math.MaxUint64 // It is the end of long work.
	}
	weight := o.Changes.Load() + uint64(len(o.records))
	for _, l := range o.named {
		if l.name.Space == Table {
			weight++
		}
	}
	return weight
}

func (t *Locks) record(cycle []*lock, victim *Owner) {
	t.stats.Deadlocks++
	d := Deadlock{Number: t.stats.Deadlocks, Time: time.Now()}
	before := cycle[len(cycle)-1].owner
	for _, held := range cycle {
		o := held.owner
		d.Parties = append(d.Parties, Party{
			Connection: o.connection, Txn: o.Txn.Load(), Changes: o.Changes.Load(), Statement: o.Statement(),
			Wanted: o.pending.describeFor(o), Held: held.describeFor(before), Victim: o == victim,
		})
		before = o
	}
	t.deadlocks = append(t.deadlocks[max(0, len(t.deadlocks)-keptDeadlocks+1):], d)
}
