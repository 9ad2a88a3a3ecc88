package undo

import (
	"cmp"
	"encoding/binary"

	"redoubt/engine/buffer"
	"redoubt/engine/page"
	"redoubt/engine/space"
)

// A Sweeper records purge's progress, and frees the pages that no transaction
// still to be purged has a record in. Only purge uses it.
//
// The page that purge has reached names, in its State, a page from which a scan
// finds every transaction that was unfinished then. From there on the log is kept
// whole. A transaction with records before that page has a StillOpen record after
// it, and is a holder until purge has passed its End. Of the earlier pages, only
// those with a record of a holder stay in the chain. So a transaction that stays
// open keeps the pages that it wrote to, and no others.
//
// All of this can be read from the log, so a new leader starts with no state.
type Sweeper struct {
	log     Log
	holders map[TxnID]bool
	// kept is the start of the chain: the pages that have been examined, and stayed.
	kept []keptPage
	// holderEnded says that some of them may have lost their holder since.
	holderEnded bool
}

// A keptPage has a record of its holder, and perhaps of other holders.
type keptPage struct {
	id     page.ID
	holder TxnID
}

// NewSweeper finds the holders as of the first record that purge has not passed.
func NewSweeper(l Log, unpurged Pointer) (*Sweeper, error) {
	s := &Sweeper{log: l, holders: map[TxnID]bool{}}
	state, err := l.StateAt(unpurged.Page)
	if err != nil {
		return nil, err
	}
	_, err = l.Scan(Pointer{state.Oldest, page.HeaderSize}, func(at Pointer, r *Record) bool {
		if at.Page == unpurged.Page && at.Offset >= unpurged.Offset {
			return false
		}
		s.Pass(r)
		return true
	})
	return s, err
}

// Pass is shown each record that purge passes, in order.
func (s *Sweeper) Pass(r *Record) {
	switch {
	case r.Kind == StillOpen:
		s.holders[r.Txn] = true
	case r.Kind == End && s.holders[r.Txn]:
		delete(s.holders, r.Txn)
		s.holderEnded = true
	}
}

// Advance is called once purge has done the work of all records before a position.
func (s *Sweeper) Advance(unpurged Pointer, purged CommitNo) error {
	state, err := s.log.StateAt(unpurged.Page)
	if err != nil {
		return err
	}
	m := s.log.Store.Begin()
	root, err := m.Latch(RootPage)
	if err == nil {
		m.Write(root, progressOffset, binary.LittleEndian.AppendUint64(unpurged.Encode(nil), uint64(purged))...)
	}
	m.Commit()
	if err != nil {
		return err
	}
	return s.sweep(state.Oldest)
}

// A deadRun is neighbours in the chain that no holder has a record in.
type deadRun struct {
	first, last page.ID
	pages       uint64
}

// sweep frees the pages before end that have no holder.
func (s *Sweeper) sweep(end page.ID) error {
	var again []keptPage
	if s.holderEnded {
		again, s.kept, s.holderEnded = s.kept, nil, false
	}
	id, err := s.afterKept()
	var dead deadRun
	for err == nil && id != end {
		var holder TxnID
		var next page.ID
		if len(again) > 1 && s.holders[again[0].holder] {
			holder, next = again[0].holder, again[1].id
		} else if holder, next, err = s.examine(id); err != nil {
			return err
		}
		if holder != 0 {
			err = s.free(dead)
			s.kept, dead = append(s.kept, keptPage{id, holder}), deadRun{}
		} else {
			dead = deadRun{first: cmp.Or(dead.first, id), last: id, pages: dead.pages + 1}
		}
		id, again = next, again[min(1, len(again)):]
	}
	if err != nil {
		return err
	}
	return s.free(dead)
}

// afterKept returns the first page of the chain that has not been examined.
func (s *Sweeper) afterKept() (page.ID, error) {
	if len(s.kept) == 0 {
		bounds, err := s.log.Bounds()
		return bounds.Head, err
	}
	_, next, err := s.log.placeAndNext(s.kept[len(s.kept)-1].id)
	return next, err
}

// examine returns a holder that has a record in a page, or 0, and the next page.
func (s *Sweeper) examine(id page.ID) (holder TxnID, next page.ID, err error) {
	f, err := s.log.Store.Pool.Latch(id, buffer.Read)
	if err != nil {
		return 0, page.None, err
	}
	defer f.Unlatch(buffer.Read)
	if next = f.Page.Next(); next == page.None || f.Page.Kind() != page.Undo {
		return 0, page.None, ErrInvalid
	}
	var r Record
	for data := f.Page[page.HeaderSize:f.Page.End()]; len(data) > 0 && len(s.holders) > 0; {
		size, err := r.Decode(data)
		if err != nil {
			return 0, page.None, err
		}
		if r.Kind != StillOpen && r.Kind != Orphan && s.holders[r.Txn] {
			return r.Txn, next, nil
		}
		data = data[size:]
	}
	return 0, next, nil
}

// free takes out of the chain a run that follows the last kept page.
func (s *Sweeper) free(dead deadRun) error {
	if dead.pages == 0 {
		return nil
	}
	bounds, err := s.log.Bounds()
	if err != nil {
		return err
	}
	freed, err := s.log.freedPages(bounds)
	if err != nil {
		return err
	}
	m := s.log.Store.Begin()
	defer m.Commit()
	var before *buffer.Frame
	if len(s.kept) > 0 {
		if before, err = m.Latch(s.kept[len(s.kept)-1].id); err != nil {
			return err
		}
	}
	last, err := m.Latch(dead.last)
	if err != nil {
		return err
	}
	root, err := m.Latch(RootPage)
	if err != nil {
		return err
	}
	free, err := space.BeginFree(m)
	if err != nil {
		return err
	}
	if before != nil {
		m.WriteID(before, page.NextOffset, last.Page.Next())
	} else {
		m.WriteID(root, headOffset, last.Page.Next())
	}
	if before != nil || bounds.Freed != 0 {
		m.WriteUint64(root, freedOffset, freed+dead.pages)
	}
	free.Chain(dead.first, last)
	return nil
}
