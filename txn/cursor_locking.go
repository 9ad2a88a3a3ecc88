package txn

import (
	"bytes"
	"context"

	"redoubt/lockmgr"
)

// This file decides what a locking read locks. The rules are InnoDB's, and
// docs/transactions.md lists them.

func (c *Cursor) startLocking(ctx context.Context) error {
	t := c.txn
	if err := t.LockTable(ctx, c.scan.Table, c.scan.Lock.intention()); err != nil {
		return err
	}
	if t.SnapshotIsolation && t.level == Serializable { // all its reads lock, so no other would make the view
		if _, err := t.Snapshot(); err != nil {
			return err
		}
	}
	if t.HasSnapshot() && !c.scan.Constraint && !c.scan.Cascade && !t.view.sees(c.scan.Table.Indexes[c.scan.Index].Creator) {
		return ErrTableChanged
	}
	if !c.scan.Reverse {
		return nil
	}
	// A reverse scan first closes the gap above its start.
	err := c.position()
	if err == nil {
		c.lockGap()
	}
	return err
}

func (c *Cursor) locksGaps() bool {
	if c.scan.Constraint {
		return c.txn.level >= RepeatableRead
	}
	return c.scan.Lock != NoLock && c.txn.locksGaps()
}

// lockGap locks the gap before the slot, which never waits.
func (c *Cursor) lockGap() {
	if c.locksGaps() {
		c.txn.lock(c.scan.Table, &c.at, recordLock{mode: c.scan.Lock, kind: lockmgr.Gap})
	}
}

func (c *Cursor) recordLock(kind lockmgr.Kind) recordLock {
	return recordLock{
		mode: c.scan.Lock, kind: kind, noWait: c.scan.Wait != Block,
		transient: c.scan.Lock == Exclusive && !c.locksGaps(),
	}
}

// kindFor chooses the lock for the entry at the slot.
func (c *Cursor) kindFor(deleted bool) lockmgr.Kind {
	s := &c.scan
	exactStart := s.Index == 0 && !s.Reverse && !s.Low.Exclusive && bytes.Equal(c.at.Key(), s.Low.Key)
	if !c.locksGaps() || exactStart && !s.Constraint || !deleted && (s.Match == MatchUnique || s.Constraint) {
		return lockmgr.RecordOnly
	}
	return lockmgr.NextKey
}

// visitLocking locks and reads the newest version of the entry at the slot.
func (c *Cursor) visitLocking(ctx context.Context) (verdict, error) {
	t, s := c.txn, &c.scan
	c.unlockable = false
	newest, beyond := version(c.at.Value()), s.beyond(c.at.Key())
	deleted := newest.is(deleteMarked)
	// An equality search sees the mismatch before it locks. A range, and a
	// reverse search that is under way, learn of their end from a locked row.
	if beyond && s.Match != MatchRange && (!s.Reverse || !c.returned) {
		c.lockGap()
		return stop, nil
	}
	if deleted && !c.locksGaps() && !t.system.isActive(newest.writer()) {
		return c.passDeleted(), nil
	}
	l := c.recordLock(c.kindFor(deleted))
	semiConsistent := s.SemiConsistent != nil && !c.locksGaps() && s.Index == 0 && s.Match != MatchUnique && !l.noWait
	l.noWait = l.noWait || semiConsistent
	outcome := t.lock(s.Table, &c.at, l)
	switch {
	case outcome == lockmgr.Queued:
		c.stay()
		return again, t.wait(ctx)
	case outcome == lockmgr.Refused && semiConsistent:
		return c.visitCommitted(ctx, beyond)
	case outcome == lockmgr.Refused:
		c.leave()
		return c.refused()
	case s.Index == 0 && c.changedSinceSnapshot(newest):
		return stop, ErrRecordChanged
	case deleted:
		return c.passDeleted(), nil
	}
	c.unlockable = outcome == lockmgr.Granted && s.Index == 0 && !c.locksGaps() && !s.Constraint
	if err := c.read(newest); err != nil {
		return stop, err
	}
	if s.Index > 0 {
		return c.visitEntry(ctx, beyond)
	}
	switch {
	case !beyond:
		return accept, nil
	case s.Reverse: // InnoDB keeps the lock on this row even at READ COMMITTED
		return stop, nil
	default:
		return stop, c.Reject()
	}
}

// passDeleted goes on, unless the entry was the only one that could match.
func (c *Cursor) passDeleted() verdict {
	if c.scan.Index == 0 && c.scan.Match == MatchUnique && !c.scan.Constraint {
		return stop
	}
	c.leave()
	return pass
}

func (c *Cursor) refused() (verdict, error) {
	if c.scan.Wait == NoWait {
		return stop, ErrLocked
	}
	return pass, nil
}

func (c *Cursor) changedSinceSnapshot(newest version) bool {
	return !c.scan.Constraint && c.txn.changedSinceSnapshot(newest)
}

// changedSinceSnapshot reports whether snapshot isolation forbids the use of a row that has been locked.
func (t *Txn) changedSinceSnapshot(newest version) bool {
	return t.SnapshotIsolation && t.level >= RepeatableRead && t.HasSnapshot() && !t.view.sees(newest.writer())
}

// visitCommitted is a semi-consistent read: it waits for a locked row only if
// the row's last committed version would be updated.
func (c *Cursor) visitCommitted(ctx context.Context, beyond bool) (verdict, error) {
	t, s := c.txn, c.txn.system
	s.mu.Lock()
	now := view{snapshot: s.latestSnapshot(), creator: &t.writer}
	s.mu.Unlock()
	v, err := c.history.visible(s, &now, c.at.Value())
	if err == nil && v != nil {
		c.value, err = s.readValue(v, c.value[:0])
	}
	c.stay()
	// This view is not registered, so purge can pass it. A newer one will do.
	if s.overtook(&now) {
		return again, nil
	}
	wanted := false
	switch {
	case err != nil:
	case v != nil && beyond:
		return stop, nil
	case v != nil:
		wanted, err = c.scan.SemiConsistent(c.treeKey, c.value)
	}
	if err != nil {
		return stop, err
	}
	there, err := c.advance()
	switch {
	case !there:
		return stop, err
	case !bytes.Equal(c.at.Key(), c.treeKey):
	case !wanted:
		c.leave()
		return pass, nil
	case t.lock(c.scan.Table, &c.at, c.recordLock(lockmgr.RecordOnly)) == lockmgr.Queued:
		c.stay()
		return again, t.wait(ctx)
	}
	c.stay()
	return again, nil
}

// visitEntry goes from a locked secondary entry to its row.
func (c *Cursor) visitEntry(ctx context.Context, beyond bool) (verdict, error) {
	s := &c.scan
	if beyond && s.Pushdown {
		return stop, nil
	}
	if !beyond {
		if ok, err := c.entryPasses(); !ok || err != nil {
			return pass, err
		}
	}
	v, err := accept, error(nil)
	if !s.IndexOnly || s.Lock == Exclusive {
		v, err = c.lockRow(ctx)
	}
	if beyond && v == accept {
		return stop, err
	}
	return v, err
}

// lockRow locks and reads the current entry's row. Whoever moves the row out of
// the entry must lock the entry too, so the two agree once both are locked.
func (c *Cursor) lockRow(ctx context.Context) (verdict, error) {
	t := c.txn
	defer c.row.Release()
	for {
		found, err := c.findRow()
		if !found {
			return pass, err
		}
		newest := version(c.row.Value())
		switch t.lock(c.scan.Table, &c.row, c.recordLock(lockmgr.RecordOnly)) {
		case lockmgr.Refused:
			return c.refused()
		case lockmgr.Queued:
			c.row.Release()
			if err = t.wait(ctx); err != nil {
				return stop, err
			}
		case lockmgr.Held, lockmgr.Granted:
			if c.changedSinceSnapshot(newest) {
				return stop, ErrRecordChanged
			}
			if newest.is(deleteMarked) {
				return pass, nil
			}
			c.value, err = t.system.readValue(newest, c.value[:0])
			return accept, err
		}
	}
}

// Reject says that the current row failed the statement's condition. Where gaps
// are not locked, a scan of the clustered index gives its lock back, unless the
// transaction had it before or had to wait for it.
func (c *Cursor) Reject() error {
	if !c.unlockable {
		return nil
	}
	c.unlockable = false
	defer c.row.Release()
	c.row = c.at
	if !c.row.Resume() {
		if found, err := c.findRow(); !found {
			return translate(err)
		}
	} else if !c.scan.Reverse {
		c.row.Slot--
	}
	r := c.recordLock(lockmgr.RecordOnly).request(c.scan.Table, &c.row)
	c.txn.owner.UnlockRecord(&r)
	return nil
}
