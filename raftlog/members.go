package raftlog

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/link"
	"redoubt/raftlog/quorum"
	"redoubt/raftlog/raftpb"
)

// A Member is a node that receives the log.
type Member struct {
	link.Peer
	Voter bool
}

// Members returns the latest membership that this node has heard of.
func (l *Log) Members() []Member { return membersOf(l.raft.GetConfiguration().Configuration()) }

func membersOf(configuration raft.Configuration) []Member {
	servers := configuration.Servers
	members := make([]Member, len(servers))
	for i, server := range servers {
		members[i] = Member{Peer: link.Peer{Name: string(server.ID), Address: string(server.Address)}, Voter: server.Suffrage == raft.Voter}
	}
	return members
}

func (l *Log) member(name string) (Member, bool) {
	for _, member := range l.Members() {
		if member.Name == name {
			return member, true
		}
	}
	return Member{}, false
}

// Founded reports whether this node holds any of a cluster's log.
func (l *Log) Founded() bool {
	_, last := l.store.Bounds()
	return last > 0
}

// Found starts a new cluster, with this node and the others as its voters. It
// must be called on one node only, once.
func (l *Log) Found(others []link.Peer) error {
	var configuration raft.Configuration
	for _, peer := range append([]link.Peer{l.config.Self}, others...) {
		configuration.Servers = append(configuration.Servers, raft.Server{ID: raft.ServerID(peer.Name), Address: raft.ServerAddress(peer.Address)})
	}
	if l.Founded() {
		return raft.ErrCantBootstrap
	}
	if err := l.recordIntact(); err != nil {
		return err
	}
	if err := l.raft.BootstrapCluster(configuration).Error(); err != nil {
		return err
	}
	return errors.Join(l.campaign(), l.startTimers())
}

// campaign starts an election at once. No other node may hold a lease.
func (l *Log) campaign() error {
	_, err := l.transport.DeliverTimeoutNow(&raftpb.TimeoutNowRequest{})
	return err
}

// Admit adds a member, gives it a vote or changes its address. It never takes a
// vote away. Only the leader can admit.
func (l *Log) Admit(member Member) error {
	add := l.raft.AddNonvoter
	if member.Voter {
		add = l.raft.AddVoter
		if known, _ := l.member(member.Name); !known.Voter && !l.remembers(member.Name) {
			return fmt.Errorf("%s cannot vote before it has caught up", member.Name)
		}
	}
	future := add(raft.ServerID(member.Name), raft.ServerAddress(member.Address), 0, l.config.ElectionTimeout)
	return future.Error()
}

// remembers waits a moment for a follower to say that it is over its amnesia.
func (l *Log) remembers(name string) bool {
	ctx, cancel := context.WithTimeout(l.ctx, l.config.ElectionTimeout)
	defer cancel()
	for !slices.ContainsFunc(l.Followers(), func(f Follower) bool { return f.Name == name && !f.Amnesia }) {
		if !pause(ctx, time.Millisecond) {
			return false
		}
	}
	return true
}

// Remove takes a member out of the cluster. Only the leader can remove, and it
// must hand over the lead before it is removed itself.
func (l *Log) Remove(name string) error {
	if name == l.config.Self.Name {
		return errors.New("the leader cannot remove itself: transfer the lead first")
	}
	return l.raft.RemoveServer(raft.ServerID(name), 0, l.config.ElectionTimeout).Error()
}

// Demote takes a follower's vote away. Only the leader can demote.
func (l *Log) Demote(name string) error {
	if name == l.config.Self.Name {
		return errors.New("the leader cannot give up its vote: transfer the lead first")
	}
	return l.raft.DemoteVoter(raft.ServerID(name), 0, l.config.ElectionTimeout).Error()
}

// A Follower is another member as the leader sees it.
type Follower struct {
	Name string
	// Silence is the time since the last request that it has answered.
	Silence time.Duration
	// It has written the log up to MatchedIndex, and replayed it up to AppliedIndex.
	MatchedIndex, AppliedIndex uint64
	// With Amnesia it cannot vote yet, even if it is a voter.
	Amnesia, DiskFull bool
}

// Followers returns the members that have answered this node since it was
// elected, and nothing if it is not the leader.
func (l *Log) Followers() (followers []Follower) {
	for _, f := range l.quorum.Followers() {
		if _, member := l.member(f.Name); member && l.raft.State() == raft.Leader {
			followers = append(followers, Follower{
				Name: f.Name, Silence: time.Duration(quorum.Now() - f.Sent), MatchedIndex: f.Matched, AppliedIndex: f.Applied,
				Amnesia: f.Amnesia != 0, DiskFull: f.DiskFull,
			})
		}
	}
	return followers
}

func voters(configuration raft.Configuration) (names []string) {
	for _, server := range configuration.Servers {
		if server.Suffrage == raft.Voter {
			names = append(names, string(server.ID))
		}
	}
	return names
}
