package raftlog

import (
	"context"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/link"
)

// forgetLeaderAfter is how many election timeouts a follower goes on naming a
// leader that has fallen silent, when no other appears. It may only have been
// this node that was stalled, and then its connections to the leader are good.
const forgetLeaderAfter = 4

// A Tenure is the time for which this node takes one node for the leader.
type Tenure struct {
	// Leader has no name while none is known.
	Leader link.Peer
	Term   uint64
	// Own is set when the leader is this node.
	Own bool
	// Context ends with the tenure.
	Context context.Context
	end     context.CancelFunc
}

// Known reports whether there is a leader.
func (t *Tenure) Known() bool { return t.Leader.Name != "" }

// Tenure returns the present tenure.
func (l *Log) Tenure() *Tenure { return l.tenure.Load() }

func (l *Log) beginTenure(next Tenure) {
	next.Context, next.end = context.WithCancel(l.ctx)
	if old := l.tenure.Swap(&next); old != nil {
		old.end()
	}
}

// watchLeader turns Raft's changes of state into tenures.
func (l *Log) watchLeader() {
	changes := make(chan raft.Observation, 1)
	observer := raft.NewObserver(changes, false, nil)
	l.raft.RegisterObserver(observer)
	defer l.raft.DeregisterObserver(observer)

	var forget <-chan time.Time
	for {
		seen, current := l.observeLeader(), l.Tenure()
		if current.Own && (!seen.Own || seen.Term != current.Term) && !l.closing.Load() && l.offered.Load() != current.Term {
			l.logStepDown(current.Term, seen.Term)
		}
		switch {
		case seen.Known():
			forget = nil
			if seen.Leader != current.Leader || seen.Term != current.Term {
				l.beginTenure(seen)
				l.leaderChanges.Add(1)
				l.config.Logger.Info("new leader", "leader", seen.Leader.Name, "term", seen.Term)
			}
		case current.Own:
			l.beginTenure(Tenure{})
		case current.Known() && forget == nil:
			forget = time.After(forgetLeaderAfter * l.config.ElectionTimeout)
		}
		select {
		case <-changes:
		case <-forget:
			forget = nil
			l.beginTenure(Tenure{})
			l.config.Logger.Warn("no leader: a majority of the cluster may be down, or this node cut off or removed")
		case <-l.ctx.Done():
			return
		}
	}
}

func (l *Log) logStepDown(ownTerm, term uint64) {
	reason := "another node has started a later term"
	if l.room.exhausted.Load() {
		reason = "the log has no room left on this node's disk"
	} else if term == ownTerm {
		reason = "no majority answered for " + l.config.ElectionTimeout.String() + ", or one knew of a later term"
	}
	l.config.Logger.Warn("no longer the leader", "term", ownTerm, "reason", reason)
}

func (l *Log) observeLeader() Tenure {
	for {
		term := l.raft.CurrentTerm()
		address, id := l.raft.LeaderWithID()
		if term == l.raft.CurrentTerm() {
			return Tenure{Leader: link.Peer{Name: string(id), Address: string(address)}, Term: term, Own: string(id) == l.config.Self.Name}
		}
	}
}
