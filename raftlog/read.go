package raftlog

import (
	"context"
	"errors"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/core"
)

// ErrNotLeader means that this node does not lead.
var ErrNotLeader = errors.New("this node is not the leader")

// Leased reports, without waiting, that this node leads and that no other can
// have been elected. Its replica then holds every commit acknowledged so far.
func (l *Log) Leased() bool { return l.leasedAt(l.now()) }

// UseLease is Leased for a read. It has the lease renewed in time for the next ones.
func (l *Log) UseLease() bool {
	now := l.now()
	if !l.leasedAt(now) {
		return false
	}
	if l.leadership.Load().RenewalDue(now) {
		signal(l.heartbeatDue)
	}
	return true
}

func (l *Log) leasedAt(now core.Instant) bool {
	e := l.epoch.Load()
	if e == nil {
		return false
	}
	leadership := l.leadership.Load()
	return leadership.Leased(now) && l.leadershipIn(e.term) == leadership && e.ctx.Err() == nil
}

// ReadPoint returns an entry that covers every commit which was acknowledged, or
// seen on any node, before the call. Only the leader can tell.
func (l *Log) ReadPoint(ctx context.Context) (Point, error) {
	e := l.epoch.Load()
	if e == nil {
		return Point{}, ErrNotLeader
	}
	if err := e.buffer.Wait(ctx, e.buffer.Promised()); err != nil {
		return Point{}, err
	}
	run, at := l.progress.current()
	if run == nil || e.ctx.Err() != nil {
		return Point{}, ErrNotLeader
	}
	if l.UseLease() && l.epoch.Load() == e {
		return at.Point, nil
	}

	// Without a lease, a majority must answer requests that leave after now.
	since := l.now()
	signal(l.heartbeatDue)
	l.conclude()
	ctx, cancel := run.within(ctx)
	defer cancel()
	err := l.confirmed.wait(ctx, uint64(since))
	if l.leadershipIn(e.term) == nil || e.ctx.Err() != nil {
		return Point{}, ErrNotLeader
	}
	return at.Point, err
}

// promptHeartbeats has Raft send heartbeats when reads ask for them. VerifyLeader
// does that, but its own verdict may rest on earlier ones, and it may wait for
// Raft's main loop.
func (l *Log) promptHeartbeats() {
	for {
		select {
		case <-l.heartbeatDue:
			l.raft.VerifyLeader()
		case <-l.ctx.Done():
			return
		}
	}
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
