package raftlog

import (
	"context"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/link"
	"redoubt/raftlog/transport"
)

const (
	// forgetLeaderAfter is how many election timeouts a follower goes on naming a
	// leader that has fallen silent, when no other appears. It may only have been
	// this node that was paused, and then its connections to the leader are good.
	forgetLeaderAfter = 4
	// leaderlessPatience is how long a member is without a leader before it says what to do.
	leaderlessPatience = 10 * time.Second
)

// A KnownLeader is the node that this one takes for the leader, for as long as it does.
type KnownLeader struct {
	// Peer has no name while no leader is known.
	link.Peer
	Term   uint64
	IsSelf bool
	// Context ends when this node learns of another leader or term, or gives up on this one.
	Context context.Context
	end     context.CancelFunc
}

// Exists reports whether there is a leader.
func (k *KnownLeader) Exists() bool { return k.Name != "" }

// Leader returns the known leader, and never nil.
func (l *Log) Leader() *KnownLeader { return l.leader.Load() }

func (l *Log) setLeader(next KnownLeader) {
	next.Context, next.end = context.WithCancel(l.ctx)
	if old := l.leader.Swap(&next); old != nil {
		old.end()
	}
}

// watchLeader keeps the known leader in step with Raft's changes of state.
func (l *Log) watchLeader() {
	changes := make(chan raft.Observation, 1)
	observer := raft.NewObserver(changes, false, nil)
	l.raft.RegisterObserver(observer)
	defer l.raft.DeregisterObserver(observer)

	var forget <-chan time.Time
	leaderless := time.NewTimer(leaderlessPatience)
	defer leaderless.Stop()
	lose := func() {
		l.setLeader(KnownLeader{})
		leaderless.Reset(leaderlessPatience)
	}
	for {
		seen, current := l.observeLeader(), l.Leader()
		if current.IsSelf && (!seen.IsSelf || seen.Term != current.Term) && !l.closing.Load() && l.offered.Load() != current.Term {
			l.logStepDown(current.Term, seen.Term)
		}
		switch {
		case seen.Exists():
			forget = nil
			leaderless.Stop()
			l.endElection()
			if seen.Peer != current.Peer || seen.Term != current.Term {
				l.config.Dialer.Heard(seen.Peer)
				l.setLeader(seen)
				l.counters.leaderChanges.Add(1)
				l.config.Logger.Info("new leader", "leader", seen.Name, "term", seen.Term)
			}
		case current.IsSelf:
			lose()
		case current.Exists() && forget == nil:
			forget = time.After(forgetLeaderAfter * l.config.ElectionTimeout)
		}
		select {
		case <-changes:
		case <-l.resigned:
		case <-forget:
			forget = nil
			lose()
			l.config.Logger.Warn("no leader: a majority of the cluster may be down, or this node cut off or removed")
		case <-leaderless.C:
			if l.HasLog() {
				l.config.Logger.Warn("still no leader: start the other voters; if a majority of them has lost its folders for good, run `redoubt recover`")
			}
		case <-l.ctx.Done():
			return
		}
	}
}

func (l *Log) logStepDown(ownTerm, term uint64) {
	reason := "another node has started a later term"
	if l.space.exhausted.Load() {
		reason = "the log has no room left on this node's disk"
	} else if term == ownTerm {
		reason = "no majority answered for " + l.config.ElectionTimeout.String() + ", or one knew of a later term"
	}
	l.config.Logger.Warn("no longer the leader", "term", ownTerm, "reason", reason)
}

func (l *Log) observeLeader() KnownLeader {
	for {
		term := l.raft.CurrentTerm()
		address, id := l.raft.LeaderWithID()
		if term != l.raft.CurrentTerm() {
			continue
		}
		// Raft's main loop may be stuck in the disk, and not know that this node has resigned.
		if own := l.leadership.Load(); own != nil && own.Term() == term && !own.Leads(term) {
			return KnownLeader{Term: term}
		}
		return KnownLeader{Peer: transport.PeerOf(id, address), Term: term, IsSelf: string(id) == l.config.Self.Name}
	}
}
