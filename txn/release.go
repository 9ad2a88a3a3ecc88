package txn

import (
	"cmp"
	"errors"
	"time"

	"redoubt/engine/format"
	"redoubt/engine/space"
)

// defaultReleaseInterval is how long a page must stay free to be released. The last
// pages of a dropped table are released after two intervals. The end of the undo log,
// which may lie behind them in the file, takes three more to get out of the way.
const defaultReleaseInterval = 15 * time.Second

func (s *System) releaseInterval() time.Duration {
	return cmp.Or(s.config.ReleaseInterval, defaultReleaseInterval)
}

func (s *System) newReleaser() *space.Releaser {
	return &space.Releaser{Store: s.store, Admit: s.admitChange, Spare: s.config.SparePages}
}

// release gives back the room of free pages, for as long as the System leads. It
// rests while the disk is full, since the log's reserve is for commits and rollbacks.
func (s *System) release() {
	releaser := s.newReleaser()
	for {
		select {
		case <-time.After(s.releaseInterval()):
		case <-s.ctx.Done():
			return
		case <-s.store.Pool.Stopped():
			return
		}
		if s.engine.Level() < format.Level2 {
			continue
		}
		if err := releaser.Round(); !errors.Is(err, ErrDiskFull) && s.fail(err) != nil {
			return
		}
	}
}

// Tidy does at once what a new leader would do in its first minutes: it rolls back,
// purges and releases. It takes the place of Lead in a database that has no users and
// no other nodes, and that is at format level 2 or above.
func (s *System) Tidy() error {
	bounds, abandoned, err := s.takeOver()
	if err != nil {
		return translate(err)
	}
	s.rollBackAbandoned(abandoned)
	p, err := s.newPurger(bounds)
	releaser := s.newReleaser()
	// A release takes two rounds. Only after one can the log move to the front of the file.
	for _, step := range []func() error{
		func() error { return s.store.Log().Wait(s.ctx, s.store.Log().End()) }, p.round,
		p.shortenLog, releaser.Round, releaser.Round,
		p.shortenLog, releaser.Round, releaser.Round,
	} {
		if err == nil {
			err = step()
		}
	}
	return translate(cmp.Or(s.store.Pool.Err(), err))
}

// ReleasedPages returns the number of pages whose room is given back.
func (s *System) ReleasedPages() (uint64, error) {
	lists, err := space.ReadLists(s.store.Pool)
	return uint64(lists.ReleasedCount), translate(err)
}

// shortenLog frees the last pages of an undo log that purge has caught up with.
// Those would stay for as long as nobody writes: all that the last transactions
// wrote, and a tail that may keep the file from being cut short. So the log goes on
// in a new page, which needs none of the pages before it.
func (p *purger) shortenLog() error {
	if err := p.admitChange(); errors.Is(err, ErrDiskFull) {
		return nil
	} else if err != nil {
		return err
	}
	if err := p.batch(p.done); err != nil {
		return err
	}
	if begun, err := p.beginShortLog(); !begun || err != nil {
		return err
	}
	return p.batch(p.done)
}

func (p *purger) beginShortLog() (begun bool, err error) {
	p.appendMu.Lock()
	defer p.appendMu.Unlock()
	if worth, err := p.worthShortening(); !worth || err != nil {
		return false, err
	}
	// The open writers get a page to themselves, since a page's State tells only of
	// the pages before it.
	if len(p.unendedWriters(p.undoState().NextTxn)) > 0 {
		if err := p.appender.BeginPage(); err != nil {
			return false, err
		}
		if err := p.restate(p.undoState().NextTxn); err != nil {
			return false, err
		}
	}
	return true, p.appender.BeginPage()
}

// worthShortening needs appendMu.
func (p *purger) worthShortening() (bool, error) {
	// A shortened log has a page of StillOpen records, or a few, before its tail.
	const shortPages = 4
	tail := p.appender.Tail
	if p.next.Page != tail {
		return false, nil
	}
	state, err := p.undo.StateAt(tail)
	if err != nil {
		return false, err
	}
	first, firstErr := p.undo.Place(state.Oldest)
	last, lastErr := p.undo.Place(tail)
	lists, err := space.ReadLists(p.store.Pool)
	return last-first >= shortPages || lists.Outlier(tail) || lists.Outlier(state.Oldest), errors.Join(firstErr, lastErr, err)
}
