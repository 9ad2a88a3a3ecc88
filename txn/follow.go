package txn

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sync"

	"redoubt/engine/format"
	"redoubt/engine/page"
	"redoubt/txn/undo"
)

// A redo note is one byte for its kind, and then:
//
//	kind  fields
//	   1  a CommitNo, 8 bytes: purge is about to go this far
const (
	notePurge     = 1
	notePurgeSize = 9
)

func decodeNote(data []byte) (purged CommitNo, err error) {
	switch {
	case len(data) > 0 && data[0] > notePurge:
		return 0, fmt.Errorf("the redo has a note of kind %d: %w", data[0], format.ErrTooOld)
	case len(data) != notePurgeSize || data[0] != notePurge:
		return 0, fmt.Errorf("%w: the redo has the malformed note %x", page.ErrCorrupt, data)
	}
	return CommitNo(binary.LittleEndian.Uint64(data[1:])), nil
}

// Vetter is the engine.Vetter of a database that holds transactions. It needs no
// System, since recovery replays redo before one can be opened.
type Vetter struct {
	// Carrier, if set, is told of purge's announcements.
	Carrier *Carrier
}

// VetUndo implements engine.Vetter.
func (Vetter) VetUndo(data []byte) error {
	var r undo.Record
	_, err := r.Decode(data)
	return err
}

// VetNote implements engine.Vetter.
func (v Vetter) VetNote(data []byte) error {
	purged, err := decodeNote(data)
	if err == nil && v.Carrier != nil {
		v.Carrier.notePurge(purged)
	}
	return err
}

// follower keeps the registry in step with replay.
type follower struct{ *System }

func (f follower) UndoAppended(id page.ID, offset int, data []byte) error {
	var r undo.Record
	if _, err := r.Decode(data); err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.track(undo.Pointer{Page: id, Offset: uint16(offset)}, &r)
	return nil
}

func (f follower) Noted(data []byte) error {
	purged, err := decodeNote(data)
	if err != nil {
		return err
	}
	f.raisePurged(purged)
	return nil
}

// raisePurged has one caller at a time: replay, and later purge.
func (s *System) raisePurged(to CommitNo) { s.purged.Store(max(s.purged.Load(), uint64(to))) }

// track notes a record that a leader logged. A transaction's first record is
// its begin.
func (s *System) track(at undo.Pointer, r *undo.Record) {
	if r.Kind == undo.Orphan {
		return
	}
	s.nextID = max(s.nextID, r.Txn+1)
	if r.Kind == undo.End {
		s.makeVisible(ending{id: r.Txn, number: r.Number, flags: r.Flags})
		return
	}
	i, found := s.findActive(r.Txn)
	if !found {
		s.active = slices.Insert(s.active, i, &writer{id: r.Txn, anchor: s.nextAnchor(at)})
	}
	w := s.active[i]
	if r.Kind == undo.StillOpen {
		w.anchor, at = s.nextAnchor(at), r.Prev
	}
	w.last, w.logged = at, at
	if changesCatalog(r) {
		s.catalogChanges.note(r)
	}
}

// load scans the undo log from a page that is early enough to find every unfinished
// transaction.
func (s *System) load() error {
	bounds, err := s.undo.Bounds()
	if err != nil {
		return err
	}
	atTail, err := s.undo.StateAt(bounds.Tail)
	if err != nil {
		return err
	}
	start, err := s.undo.StateAt(atTail.Oldest)
	if err != nil {
		return err
	}
	s.nextID, s.visible = start.NextTxn, start.LastCommit
	s.raisePurged(bounds.Purged)
	_, err = s.undo.Scan(undo.Pointer{Page: atTail.Oldest, Offset: page.HeaderSize}, func(at undo.Pointer, r *undo.Record) bool {
		s.track(at, r)
		if r.Kind == undo.StillOpen {
			s.catalogChanges.missed(r.Txn)
		}
		return true
	})
	// The scan met some writers only in their middle, and so out of order.
	s.lowActive.Store(uint64(s.lowestID()))
	return err
}

// adoptAbandoned gives each unfinished transaction of an earlier leader a Txn.
// Their entries bear their IDs, so they stay locked until they are rolled back.
func (s *System) adoptAbandoned() []*Txn {
	s.mu.Lock()
	defer s.mu.Unlock()
	abandoned := make([]*Txn, len(s.active))
	for i, w := range s.active {
		t := s.Begin(s.NewOwner(0), RepeatableRead)
		t.writer, t.abandoned, t.enlisted = *w, true, true
		t.txn, s.active[i], abandoned[i] = t, &t.writer, t
		s.enlist(t)
		t.owner.Txn.Store(uint64(t.id))
	}
	return abandoned
}

// rollBackAbandoned works on all at once, so that a huge transaction does not
// keep a small one's rows locked.
func (s *System) rollBackAbandoned(abandoned []*Txn) {
	var rollbacks sync.WaitGroup
	for _, t := range abandoned {
		rollbacks.Go(func() { _ = t.Rollback() }) // a failure stops the node
	}
	rollbacks.Wait()
	close(s.recovered)
}
