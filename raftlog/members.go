package raftlog

import (
	"github.com/hashicorp/raft"

	"redoubt/raftlog/link"
	"redoubt/raftlog/raftpb"
)

// A Member is a node that receives the log.
type Member struct {
	link.Peer
	Voter bool
}

// Members returns the latest membership that this node has heard of.
func (l *Log) Members() []Member {
	servers := l.raft.GetConfiguration().Configuration().Servers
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
	if err := l.raft.BootstrapCluster(configuration).Error(); err != nil {
		return err
	}
	return l.campaign()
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
	}
	future := add(raft.ServerID(member.Name), raft.ServerAddress(member.Address), 0, l.config.ElectionTimeout)
	return future.Error()
}

func voters(configuration raft.Configuration) (names []string) {
	for _, server := range configuration.Servers {
		if server.Suffrage == raft.Voter {
			names = append(names, string(server.ID))
		}
	}
	return names
}
