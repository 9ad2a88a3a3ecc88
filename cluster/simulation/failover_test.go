package simulation

import (
	"context"
	"slices"
	"time"

	"redoubt/raftlog"
	"redoubt/raftlog/core"
)

// This file has the stories about how soon a leader is replaced, and when it is not.

const (
	// tries lets a story meet many phases of the heartbeats.
	tries = 8
	// electionTime is what may follow the wait for a promise or a timeout.
	electionTime = 40 * time.Millisecond
)

// settle waits until every host is in service, and returns the leader.
func (w *world) settle() *host {
	w.demand(progressLimit, "every node to follow one leader", func() bool {
		leader := w.leader()
		return leader != nil && !slices.ContainsFunc(w.hosts, func(h *host) bool {
			n := h.running()
			return n == nil || n.log.Leader().Name != leader.name || n.log.Stats().AppliedTerm != leader.running().log.Stats().Term
		})
	})
	w.pass(w.between(core.LeasePromise, 200*time.Millisecond))
	return w.leader()
}

// demandSuccessor demands that another host opens for writes after a fault, in
// the very next term: so the votes must not split.
func (w *world) demandSuccessor(limit time.Duration, fault func(leader *host) (end func())) (end func()) {
	old := w.leader()
	if old == nil {
		w.violate("there is no leader to replace")
		return func() {}
	}
	term := old.running().log.Stats().Term
	end = fault(old)
	w.watchClosely(limit)
	w.demand(limit, "a successor", func() bool { return w.leader() != nil && w.leader() != old })
	if next := w.leader(); next != nil && next.running().log.Stats().Term > term+1 {
		w.violate("the election took the terms from %d to %d", term+1, next.running().log.Stats().Term)
	}
	return end
}

// keepReading has a host's clients renew its lease, for as long as it leads.
func (w *world) keepReading(h *host) {
	p, n := h.process, h.running()
	ctx, cancel := context.WithCancel(n.log.Leader().Context)
	w.processes.Go(func() {
		defer cancel()
		for sleep(ctx, time.Millisecond) == nil {
			_ = p.strongRead(ctx, n) // A read may fail.
		}
	})
}

func leadersCrash(w *world, _ *host, _ []*host) {
	for range tries {
		if leader := w.settle(); leader != nil && w.chance(0.5) {
			w.keepReading(leader)
			w.pass(core.LeasePromise)
		}
		w.demandSuccessor(core.LeasePromise+electionTime, w.down)()
	}
}

func twoLeadersCrashInARow(w *world, _ *host, _ []*host) {
	for range tries {
		w.settle()
		first := w.demandSuccessor(core.LeasePromise+electionTime, w.down)
		second := w.demandSuccessor(core.LeasePromise+electionTime, w.down)
		first()
		second()
	}
}

func leaderCrashesAsAVoterReturns(w *world, _ *host, _ []*host) {
	for range tries {
		w.settle()
		old := w.leader()
		w.demandSuccessor(core.LeasePromise+electionTime, w.down)()
		w.watchClosely(time.Second)
		w.demand(progressLimit, "the old leader to follow", func() bool { return old.running() != nil && old.running().log.Leader().Exists() })
		w.demandSuccessor(core.LeasePromise+electionTime, w.down)()
	}
}

func leaderFallsSilent(w *world, _ *host, _ []*host) {
	w.settle()
	old := w.leader()
	w.partition(old)
	w.demand(raftlog.DefaultElectionTimeout+2*electionTime, "a successor", func() bool { return w.leader() != nil && w.leader() != old })
}

func connectionsAreReset(w *world, leader *host, followers []*host) {
	term := leader.running().log.Stats().Term
	for range 3 * tries {
		w.reset(leader, followers...)
		w.pass(w.between(50*time.Millisecond, 300*time.Millisecond))
	}
	// One follower alone cannot depose it either, though the leader looks dead to it.
	w.reject(leader, followers[0])
	w.pass(2 * time.Second)
	if w.leader() != leader || leader.running().log.Stats().Term != term {
		w.violate("a reset has caused an election")
	}
}

func livingLeaderLooksDead(w *world, _ *host, _ []*host) {
	for range tries {
		if leader := w.settle(); leader != nil {
			w.keepReading(leader)
			w.pass(core.LeasePromise)
		}
		w.demandSuccessor(core.LeasePromise+electionTime, func(leader *host) func() { return w.reject(leader, w.hosts...) })()
	}
}

func readsRenewTheLease(w *world, leader *host, _ []*host) {
	w.keepReading(leader)
	w.pass(tick)
	w.watchClosely(time.Second)
	if log := leader.running().log; w.await(time.Second, func() bool { return !log.Leased() }) {
		w.violate("the lease has lapsed")
	}
}
