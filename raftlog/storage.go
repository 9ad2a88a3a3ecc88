package raftlog

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"redoubt/engine/vfs"
	"redoubt/raftlog/logstore"
)

// ErrHistoryLost stops a node that has replayed entries which the cluster has
// since lost. Its files never held them, so a restart mends it.
var ErrHistoryLost = errors.New("a majority lost power and with it commits that this node had applied, " +
	"as innodb_flush_log_at_trx_commit 0 and 2 allow: start this node again")

// storage is the log store as Raft sees it. Appends are not synced here: a
// follower syncs before it answers, and the leader while its entries travel.
type storage struct {
	log *Log
	// staleLast is Raft's idea of the last index after a restart of the log,
	// which Raft does not revise until it next appends.
	staleLast atomic.Uint64
}

// continueCheckpoint empties a log that does not lead up to the checkpoint. That
// is left by a power cut, or by a crash while adopting the leader's checkpoint.
func (s *storage) continueCheckpoint() error {
	store, c := s.log.store, s.log.checkpoints.last.Load()
	first, last := store.Bounds()
	switch {
	case first > c.Index+1:
		return fmt.Errorf("%w: it starts after the checkpoint", logstore.ErrDamaged)
	case last == 0 && c.Index > 0 && c.pages == pagesOwn && !s.log.amnesia.afflicts():
		return fmt.Errorf("%w: its files are missing", logstore.ErrDamaged)
	case first == c.Index+1 || holds(store, c.Point):
		return nil
	}
	return store.Restart(c.Index + 1)
}

// restartAfter empties the log, to go on after the leader's checkpoint.
func (s *storage) restartAfter(index uint64) error {
	s.log.quorum.End()
	_, last := s.log.store.Bounds()
	s.staleLast.Store(max(s.staleLast.Load(), last))
	if err := s.log.withRoom(s.log.replicating, func() error { return s.log.store.Restart(index + 1) }); err != nil {
		return err
	}
	return s.checkDiscard(index + 1)
}

// checkDiscard fails if entries from index on had been taken for committed.
func (s *storage) checkDiscard(index uint64) error {
	if index <= max(s.log.progress.committed(), s.log.raft.AppliedIndex()) {
		return ErrHistoryLost
	}
	return nil
}

// lastPoint returns the last entry, or the checkpoint if the log is empty.
func (s *storage) lastPoint() (Point, error) {
	_, last := s.log.store.Bounds()
	return s.pointAt(last)
}

func (s *storage) pointAt(index uint64) (Point, error) {
	if index == 0 {
		return Point{}, nil
	}
	var entry raft.Log
	err := s.get(index, &entry)
	return Point{Index: entry.Index, Term: entry.Term}, err
}

func (s *storage) FirstIndex() (uint64, error) {
	if first, last := s.log.store.Bounds(); first <= last {
		return first, nil
	}
	return 0, nil
}

func (s *storage) LastIndex() (uint64, error) {
	if first, last := s.log.store.Bounds(); first <= last {
		return last, nil
	}
	return 0, nil
}

// GetLog gives a blank for an entry that cannot be read, where an error would
// make Raft panic. The node has failed by then: it sends and stores nothing more.
func (s *storage) GetLog(index uint64, entry *raft.Log) error {
	err := s.get(index, entry)
	if err != nil && s.log.ctx.Err() != nil {
		*entry = raft.Log{Index: index, Type: raft.LogNoop}
		return nil
	}
	return err
}

func (s *storage) get(index uint64, entry *raft.Log) error {
	err := s.log.store.Get(index, entry)
	if !errors.Is(err, raft.ErrLogNotFound) {
		return s.log.check(err)
	}
	switch c := s.log.checkpoints.last.Load(); {
	case index == c.Index:
		// Raft checks the leader's next entries against this one's term.
		*entry = raft.Log{Index: index, Term: c.Term, Type: raft.LogNoop}
	case index > c.Index && index <= s.staleLast.Load():
		// Term zero conflicts with every entry, so Raft replaces it.
		*entry = raft.Log{Index: index, Type: raft.LogNoop}
	default:
		return err
	}
	return nil
}

func (s *storage) StoreLog(entry *raft.Log) error { return s.StoreLogs([]*raft.Log{entry}) }

func (s *storage) StoreLogs(entries []*raft.Log) error {
	l := s.log
	<-l.started
	if err := l.ctx.Err(); err != nil {
		return err
	}
	if err := l.store.Append(entries); vfs.IsFull(err) {
		// A leader steps down, and a follower is sent the entries again.
		l.room.exhausted.Store(true)
		return err
	} else if err != nil {
		return l.check(err)
	}
	s.staleLast.Store(0)
	leading := l.raft.State() == raft.Leader
	for _, entry := range entries {
		// Membership, and that the founder has led, must survive a power cut in every flush mode.
		if entry.Type == raft.LogConfiguration || entry.Index == 2 {
			if err := l.store.Sync(); err != nil {
				return l.check(err)
			}
		}
		switch {
		case entry.Type == raft.LogConfiguration:
			if err := l.noteVoters(entry.Data); err != nil {
				return err
			}
		case entry.Type == raft.LogNoop && leading:
			l.quorum.Begin(entry.Term, entry.Index, voters(l.raft.GetConfiguration().Configuration()))
		}
	}
	if leading && l.progress.deferSync.Load() {
		signal(l.syncDeferred)
	} else if leading {
		signal(l.syncDue)
	}
	return nil
}

// DeleteRange removes a suffix that conflicts with the leader's log. Raft does
// not compact this log, since it is told to keep every trailing entry.
func (s *storage) DeleteRange(first, _ uint64) error {
	<-s.log.started
	if err := s.log.ctx.Err(); err != nil {
		return err
	}
	s.log.quorum.End()
	if err := s.log.withRoom(s.log.replicating, func() error { return s.log.store.Truncate(first) }); err != nil {
		return s.log.check(err)
	}
	return s.log.check(s.checkDiscard(first))
}
