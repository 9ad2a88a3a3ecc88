package txn

import (
	"errors"
	"maps"
	"testing"
	"time"

	"redoubt/engine/enginetest"
	"redoubt/engine/page"
	"redoubt/engine/space"
	"redoubt/engine/vfs"
	"redoubt/txn/undo"
)

// churn rewrites row 1 until the undo log has grown by about so many pages.
func (n *node) churn(want state, pages int) {
	for i := range 2 * pages {
		r := want[1]
		r.text = text(string(rune('a'+i%26)), 7000)
		n.commit(func(tx *Txn) error { return n.change(tx, 1, func(old *record) { *old = r }) })
		want[1] = r
	}
}

func (n *node) undoPages() uint64 {
	pages, err := n.UndoPages()
	must(n, err)
	return pages
}

func (n *node) awaitPurgeOfCommits() {
	eventually(n.T, "purge passed every commit", func() bool {
		bounds, err := n.undo.Bounds()
		return err == nil && bounds.Purged == n.OldestView()
	})
}

// outlast churns until the open writers keep less of the log than was written meanwhile.
func (n *node) outlast(want state) {
	n.churn(want, 3*restatePages)
	eventually(n.T, "the undo between the open writers' records was freed", func() bool {
		n.churn(want, restatePages/2)
		n.awaitPurgeOfCommits()
		return n.undoPages() <= 2*restatePages
	})
}

// scannedAtOpen returns the number of undo pages that a restart would read.
func (n *node) scannedAtOpen() uint64 {
	bounds, err := n.undo.Bounds()
	must(n, err)
	atTail, err := n.undo.StateAt(bounds.Tail)
	must(n, err)
	first, firstErr := n.undo.Place(atTail.Oldest)
	last, err := n.undo.Place(bounds.Tail)
	must(n, errors.Join(firstErr, err))
	return last - first + 1
}

func TestAnIdleWriterKeepsOnlyItsOwnUndo(t *testing.T) {
	want := state{1: {id: 1}, 2: {id: 2, text: "two"}, 3: {id: 3, text: text("l", 30000)}, 4: {id: 4}}
	n := newLeader(t, want.in(byID)...)
	follower := n.follower()
	first, second := n.begin(ReadCommitted), n.begin(ReadCommitted)
	must(t, n.change(first, 2, func(r *record) { r.text = "changed" }))
	n.churn(want, 2)
	must(t, n.change(second, 4, nil))
	n.outlast(want)
	must(t, n.change(first, 3, func(r *record) { r.text = text("m", 30000) }))
	n.outlast(want)
	n.expectCommitted(want)

	// The page that only the second writer kept goes when it ends.
	must(t, second.Commit())
	delete(want, 4)
	n.awaitPurgeOfCommits()
	enginetest.Settle(t, n.engine)
	follower.catchUp()
	follower.expectCommitted(want)
	follower.expectSound(follower.System)

	// A node that restarts and one that has followed both roll the first writer back.
	start := n.store.Log().End()
	must(t, n.engine.Checkpoint(t.Context()))
	restarted := openNode(t, n.fs.Crash(1), n.log.Fork(start), start, n.table)
	must(t, n.engine.Close())
	follower.catchUp()
	for _, next := range []*node{restarted, follower} {
		next.expectCommitted(want)
		next.lead()
		next.awaitPurge()
		later := maps.Clone(want)
		next.churn(later, 2)
		next.expectCommitted(later)
		eventually(t, "the writer's own pages were freed", func() bool { return next.undoPages() <= 2 })
		next.expectNoLeak()
	}
}

func TestARestartScansLittleUndoThoughAWriterHoldsPurge(t *testing.T) {
	want := state{1: {id: 1}, 2: {id: 2}}
	n := newLeader(t, want.in(byID)...)
	idle := n.begin(RepeatableRead)
	before := maps.Clone(want)
	n.expect(idle, before)
	must(t, n.change(idle, 2, nil))
	if holder := n.PurgeHolder(); holder != nil {
		t.Fatalf("%+v holds purge, though nothing has committed since", holder)
	}
	n.churn(want, 3*restatePages)
	if holder := n.PurgeHolder(); holder == nil || holder.Creator != idle.id || holder.Behind != 6*restatePages {
		t.Fatalf("purge is held by %+v", holder)
	}
	eventually(t, "the writer was restated", func() bool {
		n.churn(want, 1)
		return n.scannedAtOpen() <= 2*restatePages
	})
	delete(before, 2)
	n.expect(idle, before)
	enginetest.Settle(t, n.engine)
	restarted := n.follower()
	if active := restarted.Stats().Active; active != 1 {
		t.Fatalf("a restart finds %d open writers", active)
	}
	restarted.expectCommitted(want)
}

func TestCatalogChangesFromBeforeTheScanAreNotTakenForNone(t *testing.T) {
	want := state{1: {id: 1}}
	n := newLeader(t, want[1])
	ddl := n.begin(ReadCommitted)
	must(t, ddl.Insert(t.Context(), n.Catalog(), Row{Key: keyOf(1)}, Shared))
	n.outlast(want)
	enginetest.Settle(t, n.engine)
	restarted := n.follower()
	from := restarted.CatalogVersion()
	must(t, ddl.Insert(t.Context(), n.Catalog(), Row{Key: keyOf(2)}, Shared))
	must(t, ddl.Commit())
	restarted.catchUp()
	if keys, known := restarted.CatalogChanges(from, restarted.CatalogVersion()); known && len(keys) != 2 {
		t.Fatalf("the changes are given as %q", keys)
	}
}

func TestVerifyFindsUndoThatWasFreedTooEarly(t *testing.T) {
	want := state{1: {id: 1}, 2: {id: 2}}
	n := newLeader(t, want.in(byID)...)
	must(t, n.change(n.begin(ReadCommitted), 2, nil))
	n.outlast(want)
	enginetest.Settle(t, n.engine)
	next := openNode(t, vfs.NewMem(), n.log.Fork(page.LSN(len(n.log.Bytes()))), 0, n.table)
	next.log.Lead(next.engine)
	bounds, err := next.undo.Bounds()
	must(t, err)
	sweeper, err := undo.NewSweeper(next.undo, bounds.Unpurged)
	must(t, err)
	sweeper.Pass(&undo.Record{Kind: undo.End, Txn: next.active[0].id})
	must(t, sweeper.Advance(bounds.Unpurged, bounds.Purged))
	wantError(t, next.Verify(t.Context(), n.table.Indexes), page.ErrCorrupt)
}

func TestAQuietLeaderGivesBackAllThatADeleteLeaves(t *testing.T) {
	n := openNode(t, vfs.NewMem(), new(enginetest.Log), 0, new(Table))
	n.config.ReleaseInterval = time.Millisecond
	n.lead()
	n.createTable()
	idle := n.begin(ReadCommitted)
	must(t, n.insert(idle, record{id: 1000}))
	n.commit(func(tx *Txn) (err error) {
		for id := range 400 {
			err = errors.Join(err, n.insert(tx, record{id: id, text: text("x", []int{7000, 20000}[id%2])}))
		}
		return err
	})
	want := state{1: {id: 1}}
	n.churn(want, 10)
	n.commit(func(tx *Txn) (err error) {
		for id := range 400 {
			err = errors.Join(err, n.change(tx, id, nil))
		}
		return err
	})
	eventually(t, "the file was cut short", func() bool {
		file, err := n.fs.Open(enginetest.Dir + "/pages")
		must(t, err)
		size, sizeErr := file.Size()
		lists, err := space.ReadLists(n.store.Pool)
		must(t, errors.Join(sizeErr, err))
		return lists.ReleasedCount > 400 && size < 150*page.Size
	})
	must(t, idle.Commit())
	n.expectCommitted(state{1000: {id: 1000}})
	expectSameSoundImages(1, n)
}
