package txn

import (
	"context"
	"time"

	"redoubt/engine/btree"
	"redoubt/engine/fault"
	"redoubt/lockmgr"
)

// A LockMode says how a read locks.
type LockMode uint8

// The lock modes.
const (
	NoLock LockMode = iota // a snapshot read
	Shared
	Exclusive
)

func (m LockMode) record() lockmgr.Mode {
	if m == Exclusive {
		return lockmgr.X
	}
	return lockmgr.S
}

func (m LockMode) intention() lockmgr.Mode {
	if m == Exclusive {
		return lockmgr.IX
	}
	return lockmgr.IS
}

// locksGaps says whether the transaction's scans lock gaps.
func (t *Txn) locksGaps() bool {
	if t.level == Serializable {
		return !fault.On(fault.NoSerializableGaps)
	}
	return t.level == RepeatableRead && !t.system.config.UnsafeForBinlog
}

// LockTable locks a table's rows as a whole. S and X also wait until an earlier
// leader's transactions are rolled back, since their table locks were not kept.
func (t *Txn) LockTable(ctx context.Context, table *Table, mode lockmgr.Mode) error {
	if err := t.system.checkLeading(); err != nil {
		return err
	}
	t.enlist()
	if mode >= lockmgr.S {
		if err := t.AwaitRecovery(ctx); err != nil {
			return err
		}
	}
	name := lockmgr.Name{Space: lockmgr.Table, ID: uint64(table.ID)}
	return translate(t.owner.Acquire(ctx, name, mode, lockmgr.ForTransaction, t.LockWait))
}

// AwaitRecovery waits until the transactions that an earlier leader left unfinished are rolled back.
func (t *Txn) AwaitRecovery(ctx context.Context) error {
	select {
	case <-t.system.recovered:
	default:
		select {
		case <-t.system.recovered:
		case <-t.system.ctx.Done():
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(t.LockWait):
			return lockmgr.ErrTimeout
		}
	}
	return t.system.checkOpen()
}

// A recordLock is a lock to ask for at a cursor's position.
type recordLock struct {
	mode LockMode
	kind lockmgr.Kind
	// These are as in lockmgr.Request.
	transient, implicit, noWait bool
}

func (l recordLock) request(table *Table, at *btree.Cursor) lockmgr.Request {
	r := lockmgr.Request{
		Index: lockmgr.IndexRef{Table: uint64(table.ID), Index: uint64(at.Tree.ID)},
		Page:  lockmgr.PageID(at.Leaf().ID()), Slot: at.Slot, Mode: l.mode.record(), Kind: l.kind,
		Transient: l.transient, Implicit: l.implicit, NoWait: l.noWait,
	}
	if !at.AtEnd() {
		r.Key = at.Key()
	}
	return r
}

// lock asks for a record lock at a latched position. An unfinished writer of
// the entry holds it implicitly, and gets a real lock for others to queue on.
func (t *Txn) lock(table *Table, at *btree.Cursor, l recordLock) lockmgr.Outcome {
	r := l.request(table, at)
	if l.kind == lockmgr.RecordOnly || l.kind == lockmgr.NextKey {
		writer := version(at.Value()).writer()
		if writer == t.id && l.kind == lockmgr.RecordOnly {
			return lockmgr.Held
		}
		if writer != t.id {
			t.system.makeExplicit(writer, r)
		}
	}
	return t.owner.LockRecord(&r)
}

// makeExplicit works under mu, and a writer leaves active under mu before it
// frees its locks, so this lock is never left behind.
func (s *System) makeExplicit(id ID, r lockmgr.Request) {
	if uint64(id) < s.lowActive.Load() {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if i, found := s.findActive(id); found {
		holder := s.active[i].txn
		r.Mode, r.Kind, r.Transient = lockmgr.X, lockmgr.RecordOnly, !holder.locksGaps()
		holder.owner.MakeExplicit(&r)
	}
}

func (s *System) isActive(id ID) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, found := s.findActive(id)
	return found
}

// wait waits for the request that lock queued. No latch may be held.
func (t *Txn) wait(ctx context.Context) error {
	if err := t.owner.Wait(ctx, t.LockWait); err != nil {
		return err
	}
	return t.system.checkOpen()
}
