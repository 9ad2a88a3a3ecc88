package txn

import (
	"context"
	"errors"

	"redoubt/lockmgr"
)

// This file is about readers: transactions that neither write nor lock, and so can
// outlive their System. See Carrier for why that is sound.

// A Host runs a reader.
type Host interface {
	// Successor is given an error that came from a System. If it says that the System has
	// closed, Successor waits for the next one, moves the reader there with MoveTo, and returns
	// it. Otherwise it returns an error.
	Successor(failed *System, err error) (*System, error)
}

// BeginReader is Begin for a transaction that will neither write nor lock. Its view outlives
// the System, and its cursors then go on from where they were.
func (s *System) BeginReader(o *lockmgr.Owner, level Isolation, host Host) *Txn {
	t := s.Begin(o, level)
	t.host, t.carrier, t.idleSystem = host, s.config.Carrier, s.self
	return t
}

// Suspend lets go of a reader's System, so that an idle reader does not keep a closed one in
// memory. Until MoveTo, it can only be ended or rolled back to a savepoint.
func (t *Txn) Suspend() { t.system = nil }

// reachableSystem returns nil if the transaction is suspended and its System is gone.
func (t *Txn) reachableSystem() *System {
	if t.system != nil {
		return t.system
	}
	return t.idleSystem.Value()
}

// MoveTo makes a reader go on in a System, which is its own or a later one, and for an owner
// in that System. It fails with ErrViewLost if the view cannot be used there, and with
// ErrClosed if it is too early to tell: that System is closed too, or has yet to replay all
// that the view sees.
func (t *Txn) MoveTo(s *System, o *lockmgr.Owner) error {
	if t.idleSystem == s.self {
		t.system = s
		return nil
	}
	if old := t.reachableSystem(); old != nil && t.enlisted {
		old.mu.Lock()
		old.delist(t)
		old.mu.Unlock()
	}
	t.enlisted, t.position = false, 0

	s.mu.Lock()
	defer s.mu.Unlock()
	if t.HasSnapshot() {
		s.publish()
		// Close takes mu after it has marked the System, so it finds a view that has passed this test.
		if s.Closed() {
			return ErrClosed
		}
		if s.visible < t.view.horizon && t.carrier.has(t) {
			return ErrClosed
		}
		if !t.carrier.release(t) || s.overtook(&t.view) {
			return ErrViewLost
		}
		started := t.started
		t.owner = o
		s.enlist(t)
		t.started, t.enlisted = started, true
		// The view's last commit is known to be certain now.
		moved := *t.view.snapshot
		moved.end = 0
		t.view.snapshot = &moved
	}
	t.system, t.idleSystem, t.owner = s, s.self, o
	return nil
}

// DropView makes the next read take a new view.
func (t *Txn) DropView() {
	s := t.reachableSystem()
	if s != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
	}
	t.view = view{}
	t.leaveCarrier(s)
}

// leaveCarrier follows the end of a view that was in s, which may be nil.
func (t *Txn) leaveCarrier(s *System) {
	if t.host != nil && (s == nil || s.Closed()) {
		t.carrier.release(t)
	}
}

// Twin begins a transaction at REPEATABLE READ with the view of one that has not written,
// which must stay open for as long. The twin stays in the present System.
func (t *Txn) Twin() *Txn {
	s := t.system
	twin := s.Begin(s.NewOwner(0), RepeatableRead)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.enlist(twin)
	twin.view, twin.enlisted = view{t.view.snapshot, &twin.writer, t.view.made}, true
	return twin
}

// Estimate is System.Estimate in the transaction's System, or for a reader in whichever follows that.
func (t *Txn) Estimate(ix Index, low, high Bound) (uint64, error) {
	for {
		rows, err := t.system.Estimate(ix, low, high)
		if err == nil || t.host == nil {
			return rows, err
		}
		if _, err := t.host.Successor(t.system, err); err != nil {
			return 0, err
		}
	}
}

// outlive goes on with a reader's scan after an error, for as long as that is ErrClosed
// and there is a later System.
func (c *Cursor) outlive(ctx context.Context, err error) (v verdict, _ error) {
	for t := c.txn; errors.Is(translate(err), ErrClosed); c.at.Release() {
		// Another cursor may have moved the transaction already.
		if c.at.Tree.Store == t.system.store {
			if _, err := t.host.Successor(t.system, ErrClosed); err != nil {
				return stop, err
			}
		}
		c.locate()
		v, err = c.next(ctx)
	}
	return v, err
}
