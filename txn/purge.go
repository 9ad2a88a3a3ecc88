package txn

import (
	"bytes"
	"encoding/binary"
	"errors"
	"time"

	"redoubt/engine/btree"
	"redoubt/engine/format"
	"redoubt/engine/overflow"
	"redoubt/txn/undo"
)

const (
	// purgeInterval is how often purge looks for work when it has none.
	purgeInterval = 100 * time.Millisecond
	// purgeBatch bounds the transactions and orphans between two records of
	// purge's progress.
	purgeBatch = 4096
)

// A purger removes what no view can see: delete-marked entries, replaced long
// values, dropped trees, and then the undo itself. It goes in commit order, and
// every step can be repeated, so a new leader resumes at the last batch.
type purger struct {
	*System
	next    undo.Pointer
	done    CommitNo
	reader  undo.Reader
	sweeper *undo.Sweeper

	// nextRound is the place in the undo log at which old writers are restated next.
	// They are those with an ID below begunSinceRound.
	nextRound       uint64
	begunSinceRound ID
	// shortened is when shortenLog last ran.
	shortened time.Time
}

func (s *System) newPurger(from undo.Bounds) (*purger, error) {
	sweeper, err := undo.NewSweeper(s.undo, from.Unpurged)
	return &purger{System: s, next: from.Unpurged, done: from.Purged, sweeper: sweeper, shortened: time.Now()}, err
}

func (s *System) purge(from undo.Bounds) {
	p, err := s.newPurger(from)
	ticker := time.NewTicker(purgeInterval)
	defer ticker.Stop()
	for s.fail(err) == nil && s.store.Pool.Err() == nil {
		select {
		case <-ticker.C:
			err = p.round()
		case <-s.ctx.Done():
			return
		}
	}
}

func (p *purger) round() error {
	limit := p.OldestView()
	if p.config.Horizon != nil {
		limit = min(limit, p.config.Horizon())
	}
	for {
		if p.engine.Level() >= format.Level2 {
			if err := p.restateOldWriters(); err != nil {
				return err
			}
		}
		if p.done >= limit {
			break
		}
		if err := p.batch(limit); err != nil {
			return err
		}
	}
	if p.engine.Level() < format.Level2 || time.Since(p.shortened) < p.releaseInterval() {
		return nil
	}
	p.shortened = time.Now()
	return p.shortenLog()
}

// batch purges some commits, up to limit at most. Beyond that it passes only the
// records that give it no work.
func (p *purger) batch(limit CommitNo) error {
	var work []undo.Record
	reached := p.done
	next, err := p.undo.Scan(p.next, func(_ undo.Pointer, r *undo.Record) bool {
		if reached == limit && (r.Kind == undo.End || r.Kind == undo.Orphan) || len(work) == purgeBatch {
			return false
		}
		p.sweeper.Pass(r)
		if r.Kind == undo.End {
			reached = r.Number
		}
		if r.Kind == undo.Orphan || r.Kind == undo.End && r.Flags&undo.NeedsPurge != 0 {
			work = append(work, *r)
			work[len(work)-1].Key = bytes.Clone(r.Key)
		}
		return true
	})
	if err != nil {
		return err
	}
	switch {
	case next == p.next && p.done < limit:
		return undo.ErrInvalid
	case next == p.next:
		return nil
	}
	if err = p.admitWrite(); err != nil {
		return err
	}
	p.announce(reached)
	for i := range work {
		if r := &work[i]; r.Kind == undo.Orphan {
			err = ignoreGone(p.remove(r, r.Prev, freeChain))
		} else {
			err = p.transaction(r.Prev)
		}
		if err != nil {
			return err
		}
	}
	p.next, p.done = next, reached
	return p.sweeper.Advance(next, reached)
}

// announce tells followers that their views from before a commit are void.
func (p *purger) announce(reached CommitNo) {
	p.raisePurged(reached)
	m := p.store.Begin()
	m.Note(binary.LittleEndian.AppendUint64([]byte{notePurge}, uint64(reached)))
	m.Commit()
}

// transaction purges after a committed transaction, from its last record back.
func (p *purger) transaction(at undo.Pointer) error {
	for r := &p.reader; at != (undo.Pointer{}); at = r.Prev {
		if err := p.admitWrite(); err != nil {
			return err
		}
		if err := r.Read(p.undo, at); err != nil {
			return err
		}
		if err := ignoreGone(p.record(at, &r.Record)); err != nil {
			return err
		}
	}
	return nil
}

func (p *purger) record(at undo.Pointer, r *undo.Record) error {
	switch {
	case r.Kind == undo.DropTree:
		tree := p.treeOf(r)
		return tree.Drop(chainOf)
	case r.Kind == undo.Update && r.Flags&undo.NeedsPurge != 0:
		return p.remove(r, at, freeChain)
	case r.Kind == undo.Update && r.Flags&undo.OwnsChain != 0:
		ref := overflow.DecodeRef(r.Body)
		return p.undo.FreeChain(at, ref.First, ref.Last)
	}
	return nil
}

// ignoreGone passes over work in a tree that has been dropped since.
func ignoreGone(err error) error {
	if errors.Is(err, btree.ErrGone) {
		return nil
	}
	return err
}
