package lockmgr

import (
	"context"
	"errors"
	"sync/atomic"
	"time"
)

// A Gate is a lock on the whole server that nearly every statement shares, and that is seldom closed.
//
// To be inside a gate is to hold an IX lock on its name, and to close it is to take an S lock.
// But while nobody wants to close it, entering and leaving do not touch the lock table:
//
//  1. An owner marks its pass as unlisted, and then looks whether the gate has closers.
//  2. The first closer counts itself, and then turns each unlisted pass into a lock in the queue.
//
// Each side writes before it reads, so at least one sees the other. An owner that sees a closer
// takes its mark back and queues, unless the closer has listed it by then. So whoever is waited for
// is in the table, where the deadlock search and the listings find it.
type Gate uint8

// The gates.
const (
	Writes  Gate = iota // held by a statement that may write
	Commits             // held while a transaction that has written commits
	gateCount
)

// Name returns the name of the gate's locks.
func (g Gate) Name() Name { return Name{Space: Server, ID: uint64(g)} }

// The states of a pass.
const (
	outside uint32 = iota
	unlisted
	listed
)

// A pass is one owner's place in one gate.
type pass struct {
	// inside and closing belong to the owner's goroutine.
	inside, closing bool
	state           atomic.Uint32
	// lock is the one that a closer has made, if state is listed. The table's mutex guards it.
	lock *lock
}

// Inside reports whether the owner has entered a gate and not left it.
func (o *Owner) Inside(g Gate) bool { return o.passes[g].inside }

// Enter waits until no other owner has closed a gate, or was waiting to, and keeps it open until Leave.
func (o *Owner) Enter(ctx context.Context, g Gate, timeout time.Duration) error {
	t, p := o.table, &o.passes[g]
	if p.inside {
		return nil
	}
	if !o.usesGates {
		t.mu.Lock()
		t.gateUsers[o], o.usesGates = struct{}{}, true
		t.mu.Unlock()
	}
	p.state.Store(unlisted)
	if t.closers[g].Load() > 0 && p.state.CompareAndSwap(unlisted, outside) {
		if err := o.Acquire(ctx, g.Name(), IX, Explicit, timeout); err != nil {
			return err
		}
	}
	p.inside = true
	return nil
}

// Leave undoes Enter, if the owner is inside.
func (o *Owner) Leave(g Gate) {
	t, p := o.table, &o.passes[g]
	if !p.inside {
		return
	}
	p.inside = false
	switch p.state.Swap(outside) {
	case outside:
		o.Release(g.Name())
	case listed:
		t.mu.Lock()
		defer t.mu.Unlock()
		t.release(p.lock)
		p.lock = nil
	}
}

// HasClosed reports whether the owner keeps a gate closed.
func (o *Owner) HasClosed(g Gate) bool { return o.passes[g].closing }

// CloseGate waits for the other owners that are inside a gate to leave, and lets none enter until
// OpenGate. Several owners can have it closed at once. The owner must not be inside it, nor enter it.
//
// One that is inside may be waiting for an owner that waits at the gate. The closer
// then lets that one through and asks again, so that nobody is rolled back for its sake.
func (o *Owner) CloseGate(ctx context.Context, g Gate, timeout time.Duration) error {
	if o.HasClosed(g) {
		return nil
	}
	o.passes[g].closing = true
	o.table.addCloser(g)
	// Giving way would not break a cycle that runs through another lock of the owner's.
	c := claim{owner: o, mode: S, explicit: true, gentle: true, insists: len(o.explicit) > 0}
	deadline := time.Now().Add(timeout)
	for {
		var err error
		l, blocked := o.enqueue(g.Name(), c)
		if blocked {
			err = o.Wait(ctx, time.Until(deadline))
		}
		if err == nil {
			o.keep(l, g.Name(), Explicit)
			return nil
		}
		if !errors.Is(err, ErrYielded) {
			o.OpenGate(g)
			return err
		}
	}
}

func (t *Locks) addCloser(g Gate) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closers[g].Add(1) > 1 {
		return // Any pass that is unlisted now is about to be taken back.
	}
	for o := range t.gateUsers {
		if p := &o.passes[g]; p.state.CompareAndSwap(unlisted, listed) {
			p.lock = t.newLock(t.nameQueue(g.Name()), claim{owner: o, mode: IX, explicit: true}, false)
			p.lock.slots.add(0)
		}
	}
}

// OpenGate undoes CloseGate, if the owner has closed the gate.
func (o *Owner) OpenGate(g Gate) {
	if o.HasClosed(g) {
		o.passes[g].closing = false
		o.Release(g.Name())
		o.table.closers[g].Add(^uint32(0))
	}
}

// quitGates gives up all that the owner has in the gates, and has the table forget it.
func (o *Owner) quitGates() {
	for g := range gateCount {
		o.Leave(g)
		o.OpenGate(g)
	}
	if o.usesGates {
		o.table.mu.Lock()
		defer o.table.mu.Unlock()
		delete(o.table.gateUsers, o)
		o.usesGates = false
	}
}
