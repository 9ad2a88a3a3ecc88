package raftlog

import (
	"errors"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"redoubt/engine/invariant"
	"redoubt/engine/vfs"
)

// ErrHistoryLost stops a node that has replayed entries which the cluster has
// since lost. Its files never held them, so a restart mends it.
var ErrHistoryLost = errors.New("a majority lost power and with it commits that this node had applied, " +
	"as innodb_flush_log_at_trx_commit 0 and 2 allow: start this node again")

// storage is the log store as Raft sees it. Appends are not synced here: a
// follower syncs before it answers, and the leader while its entries travel.
//
// Raft keeps the index and term of its last entry in memory, and goes by them in
// every election and every check of the log. It revises them only after an
// append that succeeds. So whatever removes entries is followed by one.
type storage struct {
	log *Log
	// truncated is set from a truncation until the append that follows it. Only
	// Raft's main loop uses it.
	truncated bool
	// staleLast is not zero while Raft takes for its last entry one that went
	// when the leader's checkpoint emptied the log: see correctLastEntry.
	staleLast atomic.Uint64
}

// restartAfter empties the log, to go on after the leader's checkpoint.
func (s *storage) restartAfter(index uint64) error {
	s.log.endLeadership()
	// Raft goes by the checkpoint if its last entry is before that.
	if _, last := s.log.store.Bounds(); last >= index {
		s.staleLast.Store(last)
	}
	if err := s.log.retryWhileFull(s.log.replicating, func() error { return s.log.store.Restart(index + 1) }); err != nil {
		return err
	}
	return s.checkDiscard(index + 1)
}

// correctLastEntry makes Raft take the checkpoint for its last entry, by handing
// it that entry as a no-op. Raft finds it in conflict with the stale ones, removes
// those and appends it; the store, which is right already, ignores both steps.
// The caller holds Log.changing.
func (s *storage) correctLastEntry() error {
	l := s.log
	for s.staleLast.Load() != 0 {
		if err := l.transport.DeliverNoop(l.raft.CurrentTerm(), l.checkpoints.last.Load().Point); err != nil {
			return err
		}
	}
	return nil
}

// assertLastEntry checks that Raft and the store agree on where the log ends. The
// caller holds Log.changing as a follower in term, so only a later term can append.
func (l *Log) assertLastEntry(term uint64) {
	_, last := l.store.Bounds()
	if believed := l.raft.LastIndex(); believed != last && l.raft.CurrentTerm() == term && l.ctx.Err() == nil {
		invariant.Broken("Raft takes entry %d for the last, and the log ends at %d", believed, last)
	}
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
	if index <= s.staleLast.Load() {
		// Term zero conflicts with every entry.
		*entry = raft.Log{Index: index, Type: raft.LogNoop}
		return nil
	}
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
	c := s.log.checkpoints.last.Load()
	if index != c.Index {
		return err
	}
	// Raft checks the leader's next entries against this one's term.
	*entry = raft.Log{Index: index, Term: c.Term, Type: raft.LogNoop}
	return nil
}

func (s *storage) StoreLog(entry *raft.Log) error { return s.StoreLogs([]*raft.Log{entry}) }

func (s *storage) StoreLogs(entries []*raft.Log) error {
	l := s.log
	<-l.started
	if err := l.ctx.Err(); err != nil || s.staleLast.Swap(0) != 0 {
		return err
	}
	leading := l.raft.State() == raft.Leader
	if leading {
		s.tellLeadership(entries)
	}
	// The log must never hold a term that a restart would forget.
	if err := l.syncVotes(); err != nil {
		return err
	}
	if last := entries[len(entries)-1]; invariant.Enabled && last.Term > l.config.Votes.State().Term {
		invariant.Broken("entry %d has term %d, which is beyond the node's own", last.Index, last.Term)
	}
	if err := s.append(entries, leading); err != nil {
		return err
	}
	for _, entry := range entries {
		if err := s.syncIfVital(entry); err != nil {
			return err
		}
	}
	if leading && l.progress.deferSync.Load() {
		signal(l.syncDeferred)
	} else if leading {
		signal(l.syncDue)
	}
	return nil
}

// tellLeadership comes before the disk, since heartbeats wait for the term to begin.
func (s *storage) tellLeadership(entries []*raft.Log) {
	l := s.log
	if entries[0].Type == raft.LogNoop {
		l.beginLeadership(entries[0])
	}
	leadership, last := l.leadership.Load(), entries[len(entries)-1]
	leadership.Appending(last.Index)
	// A leader stores each membership by itself.
	if last.Type == raft.LogConfiguration {
		leadership.SetMembers(last.Index, membershipOf(decodeConfiguration(last.Data)))
	}
}

// append waits for room where Raft would not recover from a failure: after a
// truncation; for a leader's membership, which Raft adopts whether or not it is
// stored; and for the first entry, since Raft refuses to bootstrap a second time.
func (s *storage) append(entries []*raft.Log, leading bool) error {
	l := s.log
	write := func() error { return l.store.Append(entries) }
	if s.truncated || leading && entries[0].Type == raft.LogConfiguration || entries[0].Index == 1 {
		s.truncated = false
		return l.check(l.retryWhileFull(l.replicating, write))
	}
	err := write()
	if vfs.IsFull(err) {
		// A leader steps down, and a follower is sent the entries again.
		l.space.exhausted.Store(true)
		return err
	}
	return l.check(err)
}

// syncIfVital syncs what must survive a power cut in every flush mode: a
// membership, a format level, and the second entry, which shows that the founder has led.
func (s *storage) syncIfVital(entry *raft.Log) error {
	l := s.log
	if entry.Type != raft.LogConfiguration && !isLevel(entry) && entry.Index != 2 {
		return nil
	}
	if err := l.check(l.store.Sync()); err != nil || entry.Type != raft.LogConfiguration {
		return err
	}
	return l.countVoters(membershipOf(decodeConfiguration(entry.Data)))
}

// DeleteRange removes a suffix that conflicts with the leader's log. Raft does
// not compact this log, since it is told to keep every trailing entry.
func (s *storage) DeleteRange(first, _ uint64) error {
	l := s.log
	<-l.started
	if err := l.ctx.Err(); err != nil || s.staleLast.Load() != 0 {
		return err
	}
	l.endLeadership()
	if invariant.Enabled && first <= l.progress.durable.load() {
		invariant.Broken("the log is cut at entry %d, and is durable up to %d", first, l.progress.durable.load())
	}
	if err := l.retryWhileFull(l.replicating, func() error { return l.store.Truncate(first) }); err != nil {
		return l.check(err)
	}
	s.truncated = true
	return l.check(s.checkDiscard(first))
}
