package lockmgr

import (
	"context"
	"slices"
	"time"
)

// A Space keeps the names of one use apart from the others'.
type Space uint8

// The spaces.
const (
	Metadata Space = iota + 1 // a definition, by Key; with the ID RightToChange, the right to change it
	User                      // GET_LOCK, by Key
	Table                     // a table's rows, by ID
	Server                    // a Gate, by ID
)

// RightToChange is the ID of the Metadata lock that keeps other DDL away from a definition, and lets its users be.
const RightToChange = 1

// A Name is what a named lock is on.
type Name struct {
	Space Space
	Key   string
	ID    uint64
}

// A Duration says when a named lock ends.
type Duration uint8

// The durations.
const (
	ForTransaction Duration = iota // at ReleaseTransaction
	Explicit                       // at Release or ReleaseAll
)

// A namedLock is a granted lock. Its owner may read the lock's ID and mode,
// which never change, without the mutex.
type namedLock struct {
	*lock
	name Name
}

// Acquire takes a named lock. With no timeout it fails rather than wait.
func (o *Owner) Acquire(ctx context.Context, name Name, mode Mode, duration Duration, timeout time.Duration) error {
	forTransaction, explicitly := o.holdsForTransaction(name, mode), anyCovers(o.explicit[name], mode)
	if forTransaction && duration == ForTransaction || explicitly && duration == Explicit {
		return nil
	}
	covered := forTransaction || explicitly
	t, c := o.table, claim{owner: o, mode: mode, explicit: duration == Explicit, urgent: mode == X && name.Space == Metadata && duration == ForTransaction}
	t.mu.Lock()
	q := t.nameQueue(name)
	intentionsOnly := mode <= IX && q.modes[S]+q.modes[X] == 0
	blocked := !covered && !intentionsOnly && q.blocks(c, 0, nil)
	if blocked && timeout <= 0 {
		t.mu.Unlock()
		return ErrTimeout
	}
	l := t.newLock(q, c, blocked)
	l.slots.add(0)
	if blocked {
		if c.urgent {
			q.overtake()
		}
		blocked = t.waitOrGrant(l)
	}
	t.mu.Unlock()
	if blocked {
		if err := o.Wait(ctx, timeout); err != nil {
			return err
		}
	}
	o.keep(l, name, duration)
	return nil
}

// keep lists a granted lock with its owner.
func (o *Owner) keep(l *lock, name Name, duration Duration) {
	if duration == ForTransaction {
		o.named = append(o.named, namedLock{l, name})
		if o.byName != nil {
			o.byName[name] = append(o.byName[name], l)
		}
		return
	}
	if o.explicit == nil {
		o.explicit = map[Name][]*lock{}
	}
	o.explicit[name] = append(o.explicit[name], l)
}

// fewNamed is how many of a transaction's named locks are searched one by one.
const fewNamed = 32

// holdsForTransaction reports whether one of the transaction's locks covers a request.
func (o *Owner) holdsForTransaction(name Name, mode Mode) bool {
	if len(o.named) <= fewNamed {
		return slices.ContainsFunc(o.named, func(held namedLock) bool { return held.name == name && held.mode.covers(mode) })
	}
	if o.byName == nil {
		o.byName = map[Name][]*lock{}
		for _, held := range o.named {
			o.byName[held.name] = append(o.byName[held.name], held.lock)
		}
	}
	return anyCovers(o.byName[name], mode)
}

func anyCovers(locks []*lock, mode Mode) bool {
	return slices.ContainsFunc(locks, func(held *lock) bool { return held.mode.covers(mode) })
}

// WaitingFor returns the name that the owner waits for, if it waits for a named
// lock. Any goroutine may call it.
func (o *Owner) WaitingFor() (Name, bool) {
	o.table.mu.Lock()
	defer o.table.mu.Unlock()
	if o.pending == nil || o.pending.queue.onPage() {
		return Name{}, false
	}
	return o.pending.queue.name, true
}

// Holder returns the connection of an owner that has been granted a name.
func (t *Locks) Holder(name Name) (connection uint64, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for l := range t.names[name].all() {
		if !l.waiting {
			return l.owner.connection, true
		}
	}
	return 0, false
}
