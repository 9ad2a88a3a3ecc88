package txn

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"redoubt/engine/enginetest"
	"redoubt/lockmgr"
)

func snapshotOn(n *node) *Txn {
	tx := n.begin(RepeatableRead)
	_, err := tx.Snapshot()
	must(n, err)
	return tx
}

func TestACommitIsHiddenAndLockedUntilRaftHasIt(t *testing.T) {
	n := newLeader(t)
	resume := n.log.Pause()
	defer resume()
	tx, committed := n.begin(RepeatableRead), make(chan error)
	must(t, n.insert(tx, record{id: 1}))
	before := n.store.Log().End()
	go func() { committed <- tx.Commit() }()
	eventually(t, "the commit was logged", func() bool { return n.store.Log().End() > before })

	other := n.begin(ReadCommitted)
	n.expect(other, nil)
	_, err := n.read(other, Scan{Lock: Shared, Wait: NoWait})
	wantError(t, err, ErrLocked)
	resume()
	must(t, <-committed)
	other.EndStatement()
	n.expect(other, state{1: {id: 1}})
}

func TestACommitThatOutlivesTheLeaderEpochIsUnknownAndItsRowsAreNotRead(t *testing.T) {
	n := newLeader(t)
	defer n.log.Pause()()
	tx, waited := n.begin(RepeatableRead), make(chan error)
	must(t, n.insert(tx, record{id: 1}))
	go func() {
		_, err := n.read(n.begin(RepeatableRead), Scan{Lock: Shared})
		waited <- err
	}()
	eventually(t, "the reader waited", func() bool { return n.Locks().Stats().CurrentWaits == 1 })
	n.store.Log().Close()
	wantError(t, tx.Commit(), ErrCommitUnknown)
	wantError(t, <-waited, ErrClosed)
}

func TestACommitThatNeedNotWaitIsVisibleAtOnce(t *testing.T) {
	n := newLeader(t)
	defer n.log.Pause()()
	n.SetCommitWaits(false)
	n.commit(func(tx *Txn) error { return n.insert(tx, record{id: 1}) })
	n.expectCommitted(state{1: {id: 1}})
}

func TestReadingWritesNoRedo(t *testing.T) {
	n := newLeader(t, record{id: 1})
	n.awaitPurge()
	before := n.store.Log().End()
	n.commit(func(tx *Txn) error {
		n.expect(tx, state{1: {id: 1}})
		_, err := n.read(tx, Scan{Lock: Exclusive})
		return err
	})
	if after := n.store.Log().End(); after != before {
		t.Fatalf("%d bytes of redo", after-before)
	}
}

func TestAnOwnUpdateBringsTheWholeNewestRowIntoEveryIndex(t *testing.T) {
	n := newLeader(t, record{id: 1, group: 3, code: 3}, record{id: 2, group: 3})
	tx := snapshotOn(n)
	for id := 1; id <= 2; id++ {
		n.commit(func(other *Txn) error {
			return n.change(other, id, func(r *record) { r.group, r.code = 5, 5*id })
		})
	}
	must(t, n.change(tx, 1, func(r *record) { r.text = "own" }))
	n.expect(tx, state{1: {1, 5, 5, "own"}, 2: {id: 2, group: 3}})
}

func TestAFollowersViewThatPurgeOvertookIsRefused(t *testing.T) {
	leader := newLeader(t, record{id: 1, text: text("a", 50000)})
	follower := leader.follower()
	old := snapshotOn(follower)
	leader.commit(func(tx *Txn) error { return leader.change(tx, 1, nil) })
	leader.awaitPurge()
	follower.catchUp()
	_, err := follower.read(old, Scan{})
	wantError(t, err, ErrSnapshotTooOld)
	if follower.OldestView() != leader.OldestView() {
		t.Error("the void view still holds purge up")
	}
	wantError(t, follower.insert(follower.begin(RepeatableRead), record{}), ErrNotLeader)
}

func TestAViewOutlivesADropAndItsNodesPromotion(t *testing.T) {
	want := state{1: {id: 1, text: text("a", 50000)}}
	leader := newLeader(t, want[1])
	leader.horizon.Store(0)
	follower := leader.follower()
	old := snapshotOn(follower)
	leader.commit(func(tx *Txn) (err error) {
		for _, ix := range leader.table.Indexes {
			err = errors.Join(err, tx.DropIndex(ix))
		}
		return err
	})
	leader.Close()
	must(t, leader.engine.Close())
	follower.catchUp()
	follower.lead()
	eventually(t, "purge reached the view", func() bool { return follower.purged.Load() == uint64(old.view.horizon) })
	follower.expect(old, want)
	must(t, old.Commit())
	follower.awaitPurge()
	_, err := follower.read(follower.begin(RepeatableRead), Scan{})
	wantError(t, err, ErrTableChanged)
}

func TestAnIndexIsBuiltWholeOrNotAtAllAndIsHiddenFromOlderViews(t *testing.T) {
	n := newLeader(t, record{id: 1, group: 7}, record{id: 2, group: 7})
	old := snapshotOn(n)
	build := func(tx *Txn, unique bool, entryValue func(record) []byte) (Index, error) {
		ix, err := tx.CreateIndex(unique)
		must(t, err)
		all, err := n.read(tx, Scan{})
		for _, r := range all {
			err = errors.Join(err, tx.BuildEntry(ix, keyOf(r.id), Entry{Key: keyOf(r.group), Value: entryValue(r)}))
		}
		return ix, err
	}
	tx := n.begin(RepeatableRead)
	_, err := build(tx, true, func(record) []byte { return make([]byte, 20000) })
	if duplicate, ok := errors.AsType[*DuplicateError](err); !ok || !bytes.Equal(duplicate.Key, keyOf(1)) {
		t.Fatalf("a unique index over equal keys gave %v", err)
	}
	must(t, tx.Rollback())
	n.commit(func(tx *Txn) error {
		ix, err := build(tx, false, func(r record) []byte { return r.row().Entries[0].Value })
		err, n.table.Indexes[byGroup] = errors.Join(err, tx.DropIndex(n.table.Indexes[byGroup])), ix
		return err
	})
	_, err = n.read(old, Scan{Index: byGroup})
	wantError(t, err, ErrTableChanged)
	must(t, old.Commit())
	n.expectCommitted(state{1: {id: 1, group: 7}, 2: {id: 2, group: 7}})
	n.expectNoLeak()
}

func TestTheCatalogVersionRisesWithItsCommitsEverywhere(t *testing.T) {
	leader := newLeader(t)
	follower := leader.follower()
	tx := leader.begin(RepeatableRead)
	must(t, tx.Insert(t.Context(), leader.Catalog(), Row{Key: []byte("k")}, Shared))
	enginetest.Settle(t, leader.engine)
	follower.catchUp()
	if leader.CatalogVersion() != 0 || follower.CatalogVersion() != 0 {
		t.Fatal("the version rose before the commit")
	}
	must(t, tx.Commit())
	follower.catchUp()
	if leader.CatalogVersion() != 1 || follower.CatalogVersion() != 1 {
		t.Fatalf("the versions are %d and %d", leader.CatalogVersion(), follower.CatalogVersion())
	}
}

func TestCountersSurviveARollbackAndReachFollowers(t *testing.T) {
	leader := newLeader(t)
	ix := leader.table.Indexes[0]
	tx := leader.begin(RepeatableRead)
	must(t, leader.insert(tx, record{id: 1}))
	must(t, leader.UpdateCounter(ix, RowID, func(old uint64) uint64 { return old + 9 }))
	must(t, tx.Rollback())
	enginetest.Settle(t, leader.engine)
	for counter, want := range map[Counter]uint64{AutoIncrement: 0, RowID: 9} {
		if got, err := leader.follower().Counter(ix, counter); err != nil || got != want {
			t.Errorf("counter %d is %d, %v", counter, got, err)
		}
	}
}

func TestScansLockAsInnoDBDoes(t *testing.T) {
	between := func(index, low, high int) Scan {
		return Scan{Index: index, Low: Bound{Key: keyOf(low)}, High: Bound{Key: keyOf(high)}, Lock: Exclusive}
	}
	reversed := between(byID, 20, 25)
	reversed.Reverse = true
	for name, c := range map[string]struct {
		level Isolation
		scan  Scan
		// rows and gaps mark which of ids 10, 20, 30, 40 and the gaps before them are locked.
		rows, gaps string
	}{
		"a hit":                   {RepeatableRead, equalTo(byID, 20, Exclusive), ".x..", "...."},
		"a miss":                  {RepeatableRead, equalTo(byID, 25, Exclusive), "....", "..x."},
		"a range from a hit":      {RepeatableRead, between(byID, 20, 25), ".xx.", "..x."},
		"a reverse range":         {RepeatableRead, reversed, "xx..", "xxx."},
		"a secondary equality":    {RepeatableRead, equalTo(byGroup, 20, Exclusive), ".x..", ".xx."},
		"a secondary range":       {RepeatableRead, between(byGroup, 20, 25), ".xx.", ".xx."},
		"a range, READ COMMITTED": {ReadCommitted, between(byID, 15, 25), ".x..", "...."},
	} {
		t.Run(name, func(t *testing.T) {
			n := newLeader(t, record{id: 10, group: 10}, record{id: 20, group: 20}, record{id: 30, group: 30}, record{id: 40, group: 40})
			_, err := n.read(n.begin(c.level), c.scan)
			must(t, err)
			waits := func(try func(*Txn) error) string {
				tx := n.begin(ReadCommitted)
				tx.LockWait = time.Millisecond
				err := try(tx)
				if must(t, tx.Rollback()); errors.Is(err, lockmgr.ErrTimeout) {
					return "x"
				}
				must(t, err)
				return "."
			}
			var rows, gaps string
			for id := 10; id <= 40; id += 10 {
				rows += waits(func(tx *Txn) error { return n.change(tx, id, func(*record) {}) })
				gaps += waits(func(tx *Txn) error { return n.insert(tx, record{id: id - 3, group: id - 3}) })
			}
			if rows != c.rows || gaps != c.gaps {
				t.Fatalf("rows %s and gaps %s are locked, want %s and %s", rows, gaps, c.rows, c.gaps)
			}
		})
	}
}
