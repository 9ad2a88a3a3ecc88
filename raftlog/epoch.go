package raftlog

import (
	"context"
	"errors"
	"time"

	"redoubt/engine/redo"
)

// maxInFlight bounds the entries that are proposed but not committed. While the
// pipeline is full, redo gathers into the next entry: that is group commit.
const maxInFlight = 2

// A leaderEpoch is the time for which one replica makes the redo.
type leaderEpoch struct {
	ctx    context.Context
	term   uint64
	id     epochID
	buffer *redo.Buffer
	// inFlight holds a token for each entry from its proposal to its commit.
	inFlight chan struct{}
}

// A pendingEpoch is an epoch that an elected node has proposed, and not yet begun.
type pendingEpoch struct {
	leader *KnownLeader
	id     epochID
	retry  time.Time
}

// propose appends the entry that opens this leader's epoch. The node may accept
// writes once replay reaches it, because everything that earlier leaders
// committed comes before it. Raft drops proposals during a leadership transfer,
// so the caller repeats this when the returned timer fires; a duplicate is harmless.
func (p *pendingEpoch) propose(l *Log, leader *KnownLeader) <-chan time.Time {
	if p.leader != leader {
		l.epochCount++
		*p = pendingEpoch{leader: leader, id: newEpochID(leader.Term, l.epochCount)}
	}
	if now := time.Now(); !now.Before(p.retry) {
		p.retry = now.Add(l.config.ElectionTimeout)
		l.raft.Apply(encodeEntry(kindBegin, p.id, 0, nil), 0)
	}
	return time.After(time.Until(p.retry))
}

// reached reports whether replay stands within the epoch, and this node still leads.
func (p *pendingEpoch) reached(at position) bool {
	return p.leader != nil && at.epoch == p.id && at.Term == p.leader.Term && p.leader.Context.Err() == nil
}

// lead opens the replica for writes, and returns when the epoch has ended.
func (run *replicaRun) lead(pending pendingEpoch) error {
	if !run.serving.Load() {
		return errors.New("the data files hold changes that are not in the cluster's log: they are from another database")
	}
	l := run.log
	e := &leaderEpoch{ctx: run.ctx, term: pending.leader.Term, id: pending.id, buffer: run.replica.Lead(), inFlight: make(chan struct{}, maxInFlight)}
	defer context.AfterFunc(pending.leader.Context, run.cancel)()
	l.progress.becomeLeader(run, e)
	l.epoch.Store(e)
	defer l.epoch.Store(nil)
	signal(l.taskDue)

	run.start(func() error { return l.propose(e) })
	run.start(func() error { return run.watchEpoch(e) })
	if err := run.replica.OpenForWrites(run.ctx); err != nil {
		return err
	}
	<-run.ctx.Done()
	return nil
}

// propose turns the epoch's redo into entries. It needs no answers from Raft:
// commits arrive through progress, and Raft refuses an entry only when it has
// lost the lead, which ends the epoch.
func (l *Log) propose(e *leaderEpoch) error {
	for {
		select {
		case e.inFlight <- struct{}{}:
		case <-e.ctx.Done():
			return nil
		}
		start, groups, err := e.buffer.Take(e.ctx)
		if err != nil {
			return err
		}
		l.raft.Apply(encodeEntry(kindRedo, e.id, start, groups), 0)
		l.counters.proposals.Add(1)
	}
}
