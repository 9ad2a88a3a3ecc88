package txn

import (
	"context"
	"errors"
	"time"

	"redoubt/engine/fault"
	"redoubt/engine/invariant"
	"redoubt/engine/mtr"
	"redoubt/engine/redo"
	"redoubt/lockmgr"
	"redoubt/txn/undo"
)

// defaultLockWait is InnoDB's.
const defaultLockWait = 50 * time.Second

// An Isolation is an isolation level.
type Isolation uint8

// The isolation levels.
const (
	ReadUncommitted Isolation = iota
	ReadCommitted
	RepeatableRead
	Serializable
)

func (l Isolation) String() string {
	return [...]string{"READ UNCOMMITTED", "READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"}[l]
}

// A Txn is a transaction. It ends with Commit or Rollback, even after an error.
type Txn struct {
	// LockWait bounds each wait for a row or table lock.
	LockWait time.Duration
	// SnapshotIsolation makes locking a row that the view cannot see fail with
	// ErrRecordChanged.
	SnapshotIsolation bool

	system    *System
	owner     *lockmgr.Owner
	level     Isolation
	abandoned bool
	// enlisted is the goroutine's own knowledge that position is set.
	enlisted bool

	// These are set for a reader. idleSystem stands in for system while it is suspended.
	host       Host
	carrier    *Carrier
	idleSystem Identity

	// Others read these under System.mu, so they change under it; writer.last,
	// which only the Txn reads, and writer.logged are the exceptions.
	writer
	view view
	// position is the place in System.open, from 1, or 0.
	position int
	started  time.Time

	// endFlags is what its End record will say.
	endFlags undo.Flags
	scratch  *scratch
}

// Begin starts a transaction for an owner that has no other.
func (s *System) Begin(o *lockmgr.Owner, level Isolation) *Txn {
	return &Txn{LockWait: defaultLockWait, system: s, owner: o, level: level}
}

// Isolation returns the level.
func (t *Txn) Isolation() Isolation { return t.level }

// Wrote says whether the transaction has written, even if it rolled that back.
func (t *Txn) Wrote() bool { return t.id != 0 }

// HasSnapshot says whether the read view is made.
func (t *Txn) HasSnapshot() bool { return t.view.snapshot != nil }

// Snapshot makes the read view if there is none, and returns the version of the
// catalog that it sees.
func (t *Txn) Snapshot() (CatalogVersion, error) {
	s := t.system
	if err := s.checkOpen(); err != nil {
		return 0, err
	}
	if !t.HasSnapshot() {
		s.mu.Lock()
		s.enlist(t)
		t.view = view{s.latestSnapshot(), &t.writer, t.started}
		if t.enlisted {
			t.view.made = time.Now()
		}
		s.mu.Unlock()
		t.enlisted = true
	}
	return t.view.catalog, nil
}

// EndStatement drops the view, at the levels that make one for each statement.
func (t *Txn) EndStatement() {
	if t.level <= ReadCommitted && t.HasSnapshot() {
		t.DropView()
	}
}

func (t *Txn) enlist() {
	if !t.enlisted {
		t.system.mu.Lock()
		defer t.system.mu.Unlock()
		t.system.enlist(t)
		t.enlisted = true
	}
}

// log appends a record to the transaction's undo, and gives it an ID at the
// first. allocate, if set, runs in the same mini-transaction and completes r.
func (t *Txn) log(r *undo.Record, allocate func(*mtr.Mtr) error) error {
	s := t.system
	s.appendMu.Lock()
	defer s.appendMu.Unlock()
	m := s.store.Begin()
	defer m.Commit()
	at, err := s.appender.Reserve(m, r)
	if err == nil && allocate != nil {
		err = allocate(m)
	}
	if err != nil {
		return err
	}
	if t.id == 0 {
		s.mu.Lock()
		s.enlist(t)
		t.writer, t.enlisted = writer{id: s.nextID, anchor: s.nextAnchor(at), txn: t}, true
		s.active, s.nextID = append(s.active, &t.writer), s.nextID+1
		t.owner.Txn.Store(uint64(t.id))
		s.mu.Unlock()
	}
	r.Txn, r.Prev, t.last, t.logged = t.id, t.last, at, at
	s.appender.Append(m, r)
	if changesCatalog(r) {
		s.mu.Lock()
		s.catalogChanges.note(r)
		s.mu.Unlock()
	}
	return nil
}

// logEnd appends the End record, with a receipt if there is one, and returns its end in the redo.
func (t *Txn) logEnd(receipt *Receipt) (redo.LSN, error) {
	s := t.system
	if err := s.checkOpen(); err != nil {
		return 0, err
	}
	var slot receiptSlot
	if receipt != nil {
		defer slot.Release()
		if err := slot.reserve(s, receipt); err != nil {
			return 0, s.fail(err)
		}
	}
	s.appendMu.Lock()
	defer s.appendMu.Unlock()
	m := s.store.Begin()
	r := undo.Record{Kind: undo.End, Flags: t.endFlags, Txn: t.id, Prev: t.last, Number: s.lastLogged + 1}
	if _, err := s.appender.Reserve(m, &r); err != nil {
		m.Commit()
		return 0, s.fail(err)
	}
	s.appender.Append(m, &r)
	if receipt != nil {
		slot.fill(m, receipt)
	}
	s.lastLogged++
	// Under mu, so that no view is made between Raft's commit of the record and
	// its place in ending.
	s.mu.Lock()
	defer s.mu.Unlock()
	end := m.Commit()
	if end == 0 {
		return 0, translate(s.store.Pool.Err())
	}
	s.ending = append(s.ending, ending{t.id, r.Number, r.Flags, end})
	return end, nil
}

// Commit returns once the changes are durable and visible, and then frees the
// locks. After ErrCommitUnknown nobody here knows whether they hold; after any
// other error they do not.
func (t *Txn) Commit() error { return t.CommitWith(nil) }

// HasChanges says whether a commit would change anything.
func (t *Txn) HasChanges() bool { return t.last != undo.Pointer{} }

// CommitWith is Commit, and also stores a receipt if one is given and the transaction has changes.
func (t *Txn) CommitWith(receipt *Receipt) error {
	if !t.HasChanges() {
		return t.endUnchanged()
	}
	if receipt != nil && len(receipt.Key)+len(receipt.Value) > MaxReceiptSize {
		return errors.Join(errReceiptTooLarge, t.Rollback())
	}
	s := t.system
	end, err := t.logEnd(receipt)
	if err != nil {
		return t.finish(err)
	}
	if s.asyncCommit.Load() || fault.On(fault.EarlyAcknowledge) {
		s.store.Log().Promise(end)
	} else if s.store.Log().Wait(context.Background(), end) != nil {
		return t.finish(ErrCommitUnknown)
	}
	s.commits.Add(1)
	if invariant.Active() {
		t.assertAcknowledgeable()
	}
	return t.finish(nil)
}

// Rollback undoes the transaction and frees its locks.
func (t *Txn) Rollback() error {
	if t.Wrote() && t.enlisted {
		t.system.rollbacks.Add(1)
	}
	if err := t.RollbackTo(Savepoint{}); err != nil {
		return t.finish(err)
	}
	return t.endUnchanged()
}

// endUnchanged need not wait for Raft: if the End record is lost, the next
// leader rolls back what is rolled back already.
func (t *Txn) endUnchanged() (err error) {
	if t.Wrote() && t.enlisted {
		t.endFlags = 0
		_, err = t.logEnd(nil)
	}
	return t.finish(err)
}

// finish frees what the transaction holds. After an error its changes may be in
// doubt, so every lock wait fails before the locks go.
func (t *Txn) finish(err error) error {
	s := t.reachableSystem()
	if err != nil {
		s.Close()
	}
	if t.enlisted && s != nil {
		s.mu.Lock()
		s.publish()
		s.delist(t)
		t.view = view{}
		s.mu.Unlock()
	}
	t.leaveCarrier(s)
	t.enlisted, t.last = false, undo.Pointer{}
	t.owner.ReleaseTransaction()
	t.owner.Changes.Store(0)
	if t.scratch != nil {
		spareScratch.Put(t.scratch)
		t.scratch = nil
	}
	return err
}
