package raftlog

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/engine/fault"
	"redoubt/raftlog/core"
	"redoubt/raftlog/raftpb"
)

// This file holds early elections, whose steps are listed in core/early.go.

// Probe tells a follower whether this node still leads.
func (in *inbound) Probe(_ context.Context, request *raftpb.ProbeRequest) (*raftpb.ProbeResponse, error) {
	l := in.log
	return &raftpb.ProbeResponse{Leads: l.ctx.Err() == nil && l.leadershipIn(request.GetTerm()) != nil}, nil
}

// replaceLostLeaders probes the leader whenever there is cause to suspect it,
// and stands for election if it is gone.
func (l *Log) replaceLostLeaders() {
	for l.awaitSuspicion() {
		leader, probed := l.observeLeader(), l.now()
		if !leader.Exists() || leader.IsSelf || !l.membership().Find(l.config.Self.Name).Voter {
			continue
		}
		if !l.stillLeads(leader) && l.voter.Desert(l.now(), probed) {
			l.standToSucceed(leader)
		}
	}
}

// awaitSuspicion returns when a stream from the leader has closed, or no leader
// has been heard for long. It returns false once the log closes.
func (l *Log) awaitSuspicion() bool {
	for wait := l.voter.RoundTimeout(); wait > 0; wait = time.Duration(l.voter.SuspectAt() - l.now()) {
		select {
		case <-time.After(wait):
		case <-l.streamClosed:
			return true
		case <-l.ctx.Done():
			return false
		}
	}
	return true
}

func (l *Log) stillLeads(leader KnownLeader) bool {
	ctx, cancel := context.WithTimeout(l.ctx, l.voter.RoundTimeout())
	defer cancel()
	return !fault.On(fault.NoProbe) && l.transport.Probe(ctx, leader.Peer, leader.Term)
}

// followsIn reports whether Raft is a follower in the given term.
func (l *Log) followsIn(term uint64) bool {
	return l.raft.State() == raft.Follower && l.raft.CurrentTerm() == term
}

// standToSucceed canvasses until this node campaigns, another does, the leader
// is heard again, or Raft's own timer takes over.
func (l *Log) standToSucceed(leader KnownLeader) {
	for l.followsIn(leader.Term) && !l.closing.Load() {
		self, err := l.local()
		turn := l.voter.Turn(self, leader.Name)
		if err != nil || turn == 0 {
			return
		}
		overdue := time.Duration(l.now() - turn)
		if overdue >= 0 && l.voter.BeginCanvass(l.now(), self) {
			majority := l.canvass(self, leader)
			if l.voter.EndCanvass(l.now(), self, majority) {
				l.campaignEarly(leader)
				return
			}
		}
		if !pause(l.ctx, core.CanvassPause(overdue)) {
			return
		}
	}
}

// canvass reports whether a majority gives this node its early pre-vote. The
// lost leader is not asked, since a silent one would hold up every round.
func (l *Log) canvass(self core.Local, leader KnownLeader) bool {
	others := slices.DeleteFunc(l.Members(), func(member Member) bool {
		return !member.Voter || member.Name == self.Name || member.Name == leader.Name
	})
	var calls sync.WaitGroup
	defer calls.Wait()
	ctx, cancel := context.WithTimeout(l.ctx, l.voter.RoundTimeout())
	defer cancel()
	type answer struct {
		name    string
		granted bool
	}
	answers := make(chan answer, len(others))
	for _, member := range others {
		calls.Go(func() {
			answers <- answer{member.Name, l.transport.RequestEarlyPreVote(ctx, member.Peer, leader.Term+1, self.Last)}
		})
	}
	granted := map[string]bool{self.Name: true}
	for range others {
		next := <-answers
		granted[next.name] = next.granted
		if self.Members.IsMajority(func(member core.Member) bool { return granted[member.Name] }) {
			return true
		}
	}
	return false
}

// campaignEarly has Raft ask for votes now. Raft takes that for a hand-over, but
// StampVote does not let the requests say so.
func (l *Log) campaignEarly(leader KnownLeader) {
	if l.changing.LockContext(l.ctx) != nil {
		return
	}
	defer l.changing.Unlock()
	if l.followsIn(leader.Term) {
		l.config.Logger.Info("the leader is gone: standing for election", "leader", leader.Name, "term", leader.Term)
		_, _ = l.transport.DeliverTimeoutNow(&raftpb.TimeoutNowRequest{}) // It fails only when the log closes.
	}
}
