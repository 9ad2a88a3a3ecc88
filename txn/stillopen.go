package txn

import (
	"slices"

	"redoubt/engine/page"
	"redoubt/txn/undo"
)

// restatePages is how far the undo log grows between two rounds of StillOpen records.
// Twice that bounds both what an open transaction keeps of the undo of others, and
// what a restart scans to find the unfinished transactions.
const restatePages = 64

// restateOldWriters logs a StillOpen record for each writer that has stayed open
// for a whole round, if the next round is due.
func (p *purger) restateOldWriters() error {
	p.appendMu.Lock()
	defer p.appendMu.Unlock()
	place, err := p.undo.Place(p.appender.Tail)
	if err != nil || place < p.nextRound {
		return err
	}
	old := p.begunSinceRound
	p.nextRound, p.begunSinceRound = place+restatePages, p.undoState().NextTxn
	return p.restate(old)
}

// unendedWriters returns those with an ID below limit whose End is not logged. It
// needs appendMu, without which none of them can end.
func (s *System) unendedWriters(limit ID) []*writer {
	s.mu.Lock()
	defer s.mu.Unlock()
	end, _ := s.findActive(limit)
	return slices.DeleteFunc(slices.Clone(s.active[:end]), func(w *writer) bool {
		return slices.ContainsFunc(s.ending, func(e ending) bool { return e.id == w.id })
	})
}

// restate logs a StillOpen record for each of the unendedWriters.
func (s *System) restate(limit ID) error {
	for _, w := range s.unendedWriters(limit) {
		if err := s.logStillOpen(w); err != nil {
			return err
		}
	}
	return nil
}

func (s *System) logStillOpen(w *writer) error {
	m := s.store.Begin()
	defer m.Commit()
	r := undo.Record{Kind: undo.StillOpen, Txn: w.id, Prev: w.logged}
	at, err := s.appender.Reserve(m, &r)
	if err != nil {
		return err
	}
	s.appender.Append(m, &r)
	s.mu.Lock()
	defer s.mu.Unlock()
	w.anchor = s.nextAnchor(at)
	return nil
}

// An anchor is the undo page from which a scan finds a writer: that of its first
// record, or of its latest StillOpen record.
type anchor struct {
	page page.ID
	// order rises in log order, as the numbers of pages do not.
	order uint64
}

// nextAnchor needs mu, and is called in log order.
func (s *System) nextAnchor(at undo.Pointer) anchor {
	s.anchors++
	return anchor{at.Page, s.anchors}
}
