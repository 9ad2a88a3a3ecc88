package raftlog

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/core"
	"redoubt/raftlog/link"
	"redoubt/raftlog/transport"
)

// A Member is a node that receives the log.
type Member struct {
	link.Peer
	Voter bool
}

// Members returns the latest membership that this node has heard of.
func (l *Log) Members() []Member { return membersOf(l.raft.GetConfiguration().Configuration()) }

// CommittedMembers returns the last membership that this node has replayed.
func (l *Log) CommittedMembers() []Member {
	_, at := l.progress.current()
	return membersOf(decodeConfiguration(at.configuration))
}

func membersOf(configuration raft.Configuration) []Member {
	members := make([]Member, len(configuration.Servers))
	for i, server := range configuration.Servers {
		members[i] = Member{Peer: transport.PeerOf(server.ID, server.Address), Voter: server.Suffrage == raft.Voter}
	}
	return members
}

// membership is Members as core takes it.
func (l *Log) membership() core.Membership {
	return membershipOf(l.raft.GetConfiguration().Configuration())
}

func membershipOf(configuration raft.Configuration) (members core.Membership) {
	for _, member := range membersOf(configuration) {
		members = append(members, core.Member{Name: member.Name, Folder: member.Folder, Voter: member.Voter})
	}
	return members
}

func (l *Log) isOnlyVoter(members core.Membership) bool {
	return members.Voters() == 1 && members.Find(l.config.Self.Name).Voter
}

func (l *Log) member(name string) (Member, bool) {
	for _, member := range l.Members() {
		if member.Name == name {
			return member, true
		}
	}
	return Member{}, false
}

// HasLog reports whether this node holds any of a cluster's log.
func (l *Log) HasLog() bool {
	_, last := l.store.Bounds()
	return last > 0
}

// Admit adds a member, gives it a vote or changes its address. It never takes a
// vote away, and ignores the folder id, which is for seat to set. Only the leader can admit.
func (l *Log) Admit(member Member) error {
	l.reconfiguring.Lock()
	defer l.reconfiguring.Unlock()
	known, ok := l.member(member.Name)
	if !ok && len(l.servers()) >= MaxMembers {
		return fmt.Errorf("a cluster can have no more than %d members", MaxMembers)
	}
	member.Folder = known.Folder
	add := l.raft.AddNonvoter
	if member.Voter {
		add = l.raft.AddVoter
		if !known.Voter && !l.hasRejoined(member.Name) {
			return fmt.Errorf("%s cannot vote before it has caught up", member.Name)
		}
	}
	return add(raft.ServerID(member.Name), l.listing(member.Peer), 0, l.config.ElectionTimeout).Error()
}

// hasRejoined waits a moment for a follower to say that it may vote.
func (l *Log) hasRejoined(name string) bool {
	ctx, cancel := context.WithTimeout(l.ctx, l.config.ElectionTimeout)
	defer cancel()
	for !slices.ContainsFunc(l.Followers(), func(f Follower) bool { return f.Name == name && !f.Rejoining }) {
		if !pause(ctx, l.config.ElectionTimeout/50) {
			return false
		}
	}
	return true
}

// seat makes the membership list a folder under a member's name.
func (l *Log) seat(seat core.Member) error {
	l.reconfiguring.Lock()
	defer l.reconfiguring.Unlock()
	member, ok := l.member(seat.Name)
	if !ok {
		return fmt.Errorf("%s is a member no more", seat.Name)
	}
	replaces := member.Folder != 0
	member.Folder = seat.Folder
	// For a member that votes, this changes only the address.
	err := l.raft.AddNonvoter(raft.ServerID(member.Name), l.listing(member.Peer), 0, l.config.ElectionTimeout).Error()
	if err == nil && replaces {
		l.config.Logger.Info("a new folder has taken a member's place: its old one can never be used again", "name", member.Name)
	}
	return err
}

// Remove takes a member out of the cluster. Only the leader can remove, and it
// must hand over the lead before it is removed itself.
func (l *Log) Remove(name string) error {
	if name == l.config.Self.Name {
		return errors.New("the leader cannot remove itself: transfer the lead first")
	}
	l.reconfiguring.Lock()
	defer l.reconfiguring.Unlock()
	if err := l.recordNumbers(name); err != nil {
		return err
	}
	return l.raft.RemoveServer(raft.ServerID(name), 0, l.config.ElectionTimeout).Error()
}

// Demote takes a follower's vote away. Only the leader can demote.
func (l *Log) Demote(name string) error {
	if name == l.config.Self.Name {
		return errors.New("the leader cannot give up its vote: transfer the lead first")
	}
	l.reconfiguring.Lock()
	defer l.reconfiguring.Unlock()
	return l.raft.DemoteVoter(raft.ServerID(name), 0, l.config.ElectionTimeout).Error()
}

// A Follower is another member as the leader sees it.
type Follower struct {
	Name string
	// While it is Rejoining it cannot vote, even if it is a voter.
	Rejoining, DiskFull bool
}

// Followers returns the members that have answered this node since it was
// elected, and nothing if it is not the leader.
func (l *Log) Followers() (followers []Follower) {
	if leadership := l.leading(); leadership != nil {
		for _, f := range leadership.Followers() {
			followers = append(followers, Follower{Name: f.Name, Rejoining: f.Rejoining != 0 || f.Confirmed == 0, DiskFull: f.DiskFull})
		}
	}
	return followers
}
