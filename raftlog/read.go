package raftlog

import (
	"context"
	"errors"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/quorum"
)

// ErrNotLeader means that this node does not reign.
var ErrNotLeader = errors.New("this node is not the leader")

// Leased reports, without waiting, that this node reigns and that no other can
// have been elected. Its replica then holds every commit acknowledged so far.
func (l *Log) Leased() bool {
	r := l.reign.Load()
	return r != nil && l.quorum.Leased() && l.leadsIn(r.term) && r.ctx.Err() == nil
}

func (l *Log) leadsIn(term uint64) bool {
	return l.raft.State() == raft.Leader && l.raft.CurrentTerm() == term
}

// ReadPoint returns an entry that covers every commit which was acknowledged, or
// seen on any node, before the call. Only the leader can tell.
func (l *Log) ReadPoint(ctx context.Context) (Point, error) {
	r := l.reign.Load()
	if r == nil {
		return Point{}, ErrNotLeader
	}
	if err := r.buffer.Wait(ctx, r.buffer.Promised()); err != nil {
		return Point{}, err
	}
	s, at := l.progress.current()
	if s == nil || r.ctx.Err() != nil {
		return Point{}, ErrNotLeader
	}
	if l.Leased() && l.reign.Load() == r {
		return at.Point, nil
	}

	// Without a lease, a majority must answer requests that leave after now.
	// VerifyLeader sends them, but its own verdict may rest on earlier ones.
	since := quorum.Now()
	l.raft.VerifyLeader()
	l.conclude(l.quorum.Conclude())
	ctx, cancel := s.within(ctx)
	defer cancel()
	err := l.confirmed.wait(ctx, uint64(since))
	if !l.leadsIn(r.term) || r.ctx.Err() != nil {
		return Point{}, ErrNotLeader
	}
	return at.Point, err
}

// Reach returns once this node's readers see everything up to a committed entry.
// An idle follower need not wait to hear of the commit from Raft.
func (l *Log) Reach(ctx context.Context, point Point) error {
	if l.progress.served.load() < point.Index {
		l.progress.expect(point)
		if err := l.progress.served.wait(ctx, point.Index); err != nil {
			return err
		}
	}
	var entry raft.Log
	if l.store.Get(point.Index, &entry) == nil && entry.Term != point.Term {
		return ErrHistoryLost
	}
	return nil
}
