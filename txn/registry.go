package txn

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/engine/invariant"
	"redoubt/engine/redo"
	"redoubt/txn/undo"
)

// registry is who is running and what is visible.
type registry struct {
	mu sync.Mutex
	// open is the transactions of this node that have read, locked or written.
	open       []*Txn
	lastSerial uint64
	// active is the writers that are not visible yet, in order of ID.
	active []*writer
	nextID ID
	// anchors counts those that writers have been given.
	anchors uint64
	// ending is the active writers whose End is logged, in log order.
	ending  []ending
	visible CommitNo
	// visibleEnd is the end of that commit in the redo, or 0 if it was replayed.
	visibleEnd redo.LSN
	// latest is shared by the views made until the next commit, or nil.
	latest *snapshot
	// catalogChanges lets a reader of the catalog fetch only the rows that changed.
	catalogChanges catalogChanges

	// No ID below lowActive is active.
	lowActive      atomic.Uint64
	catalogVersion atomic.Uint64
}

// A writer is a transaction that has an ID.
type writer struct {
	id     ID
	anchor anchor
	// logged is its newest undo record. It changes under appendMu, or in replay.
	logged undo.Pointer
	// last is its newest undo record that is not rolled back.
	last undo.Pointer
	// txn is nil on a follower.
	txn *Txn
}

type ending struct {
	id     ID
	number CommitNo
	flags  undo.Flags
	end    redo.LSN
}

// A snapshot is the set of transactions that had committed at one moment.
type snapshot struct {
	active []ID
	// IDs below low had all ended, and next and above had not begun.
	low, next ID
	// horizon is the last commit that it holds, and end is that commit's visibleEnd.
	horizon CommitNo
	end     redo.LSN
	// catalog is a version in the System that made the snapshot.
	catalog CatalogVersion
}

// A view is a snapshot and its creator's own changes.
type view struct {
	*snapshot
	creator *writer
	made    time.Time
}

func (v *view) sees(id ID) bool {
	if id < v.low || id == v.creator.id {
		return true
	}
	_, active := slices.BinarySearch(v.active, id)
	return id < v.next && !active
}

// overtook says whether purge may have removed what a view needs. Only a view
// made on a follower can be left behind so.
func (s *System) overtook(v *view) bool { return uint64(v.horizon) < s.purged.Load() }

// The methods from here to OldestView need mu.

func (s *System) findActive(id ID) (int, bool) {
	return slices.BinarySearchFunc(s.active, id, func(w *writer, id ID) int { return cmp.Compare(w.id, id) })
}

func (s *System) makeVisible(e ending) {
	if invariant.Active() {
		s.assertNextToShow(e)
	}
	if i, found := s.findActive(e.id); found {
		s.active = slices.Delete(s.active, i, i+1)
	}
	s.visible, s.visibleEnd, s.latest = e.number, e.end, nil
	s.lowActive.Store(uint64(s.lowestID()))
	if e.flags&undo.Catalog != 0 {
		s.catalogVersion.Add(1)
	}
	s.catalogChanges.end(e, s.CatalogVersion())
}

func (s *System) lowestID() ID {
	if len(s.active) > 0 {
		return s.active[0].id
	}
	return s.nextID
}

// publish makes visible what Raft has committed. Readers call it too: a
// follower may show a commit before its committer has woken here.
func (s *System) publish() {
	if len(s.ending) == 0 {
		return
	}
	log, n := s.store.Log(), 0
	for upTo := max(log.Committed(), log.Promised()); n < len(s.ending) && s.ending[n].end <= upTo; n++ {
		s.makeVisible(s.ending[n])
	}
	s.ending = slices.Delete(s.ending, 0, n)
}

func (s *System) latestSnapshot() *snapshot {
	if s.publish(); s.latest == nil {
		s.latest = &snapshot{
			active: make([]ID, len(s.active)), low: s.lowestID(), next: s.nextID,
			horizon: s.visible, end: s.visibleEnd, catalog: s.CatalogVersion(),
		}
		for i, w := range s.active {
			s.latest.active[i] = w.id
		}
	}
	return s.latest
}

func (s *System) enlist(t *Txn) {
	if t.position == 0 {
		s.open = append(s.open, t)
		s.lastSerial++
		t.position, t.started = len(s.open), time.Now()
		t.owner.Txn.Store(firstUnwrittenLabel + s.lastSerial)
	}
}

func (s *System) delist(t *Txn) {
	last := s.open[len(s.open)-1]
	s.open[t.position-1], last.position = last, t.position
	s.open[len(s.open)-1] = nil
	s.open, t.position = s.open[:len(s.open)-1], 0
}

// OldestView returns the horizon of the oldest view that purge has not
// overtaken, carried ones included, or with none open, the last visible commit.
func (s *System) OldestView() CommitNo {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.publish()
	oldest := min(s.visible, s.config.Carrier.OldestView())
	for _, t := range s.open {
		if t.view.snapshot != nil && !s.overtook(&t.view) {
			oldest = min(oldest, t.view.horizon)
		}
	}
	return oldest
}

// undoState describes the log for a new undo page, under appendMu.
func (s *System) undoState() undo.State {
	s.mu.Lock()
	defer s.mu.Unlock()
	state := undo.State{NextTxn: s.nextID, LastCommit: s.lastLogged}
	if len(s.active) > 0 {
		oldest := slices.MinFunc(s.active, func(a, b *writer) int { return cmp.Compare(a.anchor.order, b.anchor.order) })
		state.Oldest = oldest.anchor.page
	}
	return state
}
