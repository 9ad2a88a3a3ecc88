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

// A claim is an elected node's bid to reign. It is granted when replay reaches
// its kindBegin entry, and so has applied everything that earlier leaders committed.
type claim struct {
	tenure *Tenure
	epoch  epoch
	retry  time.Time
}

// press proposes the claim's entry, and returns when to do so again. Raft drops
// proposals during a hand-over, which may then fail; a repeat is harmless.
func (c *claim) press(l *Log, tenure *Tenure) <-chan time.Time {
	if c.tenure != tenure {
		l.claims++
		*c = claim{tenure: tenure, epoch: newEpoch(tenure.Term, l.claims)}
	}
	if now := time.Now(); now.After(c.retry) {
		c.retry = now.Add(l.config.ElectionTimeout)
		l.raft.Apply(encodeEntry(kindBegin, c.epoch, 0, nil), 0)
	}
	return time.After(time.Until(c.retry))
}

func (c *claim) granted(at position) bool {
	return c.tenure != nil && at.epoch == c.epoch && at.Term == c.tenure.Term && c.tenure.Context.Err() == nil
}

// A reign is the time for which a replica makes the redo.
type reign struct {
	ctx    context.Context
	term   uint64
	epoch  epoch
	buffer *redo.Buffer
	// inFlight holds a token for each entry from its proposal to its commit.
	inFlight chan struct{}
}

func (s *session) lead(c claim) error {
	if !s.serving.Load() {
		return errors.New("the data files hold changes that are not in the cluster's log: they are from another database")
	}
	l := s.log
	r := &reign{ctx: s.ctx, term: c.tenure.Term, epoch: c.epoch, buffer: s.replica.Lead(), inFlight: make(chan struct{}, maxInFlight)}
	defer context.AfterFunc(c.tenure.Context, s.cancel)()
	l.progress.crown(s, r)
	l.reign.Store(r)
	defer l.reign.Store(nil)

	s.start(func() error { return l.propose(r) })
	s.start(func() error { return s.watchReign(r) })
	if err := s.replica.OpenForWrites(s.ctx); err != nil {
		return err
	}
	<-s.ctx.Done()
	return nil
}

// propose turns the reign's redo into entries. It needs no answers from Raft:
// commits arrive through progress, and Raft refuses an entry only when it has
// lost the lead, which ends the reign.
func (l *Log) propose(r *reign) error {
	for {
		select {
		case r.inFlight <- struct{}{}:
		case <-r.ctx.Done():
			return nil
		}
		start, groups, err := r.buffer.Take(r.ctx)
		if err != nil {
			return err
		}
		l.raft.Apply(encodeEntry(kindRedo, r.epoch, start, groups), 0)
		l.proposals.Add(1)
	}
}
