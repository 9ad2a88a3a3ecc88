// Package core makes the decisions that Redoubt adds to hashicorp/raft: who may
// vote, who stands when a leader is gone, how long the leader's lease lasts, what
// is durable, how a node that has lost data rejoins, and when a leader gives up.
//
// It does no I/O, reads no clock and starts no goroutine. Package raftlog tells
// it what has happened and when, and acts on the answers. So each rule can be
// read here on its own, and is tested by the scripts in testdata.
//
// A Voter is the state of any node, and a Leader that of one term of leadership.
// Both may be used by several goroutines. docs/replication.md says why each rule
// is safe.
package core

import (
	"slices"
	"time"
)

// An Instant is the time since a node started, by its monotonic clock. Zero means never.
type Instant time.Duration

// Add returns the instant that is d later.
func (i Instant) Add(d time.Duration) Instant { return i + Instant(d) }

// A Point names one entry of the log.
type Point struct {
	Index, Term uint64
}

// Covers reports whether a log that ends at p is at least as up to date as one
// that ends at other, in Raft's sense.
func (p Point) Covers(other Point) bool {
	return p.Term > other.Term || p.Term == other.Term && p.Index >= other.Index
}

// A FolderID tells a node's data folder from others that have had the same name.
// It is drawn at random, and again whenever the folder has lost data. Zero means
// that none is known, as at format level 1.
type FolderID uint64

// Accepts reports whether a member whose folder id is f may be the given folder.
func (f FolderID) Accepts(folder FolderID) bool { return f == 0 || f == folder }

// A Member is one node in a Membership.
type Member struct {
	Name   string
	Folder FolderID
	Voter  bool
}

// A Membership lists the nodes that receive the log.
type Membership []Member

// Find returns the named member, or the zero Member.
func (m Membership) Find(name string) Member {
	if i := slices.IndexFunc(m, func(member Member) bool { return member.Name == name }); i >= 0 {
		return m[i]
	}
	return Member{}
}

// precedes reports whether one member is listed before another.
func (m Membership) precedes(name, other string) bool {
	i := slices.IndexFunc(m, func(member Member) bool { return member.Name == name || member.Name == other })
	return i >= 0 && m[i].Name != other
}

// Voters counts the members that vote.
func (m Membership) Voters() int { return m.countVoters(func(Member) bool { return true }) }

// IsMajority reports whether the voters that satisfy a condition are a majority.
func (m Membership) IsMajority(holds func(Member) bool) bool {
	return 2*m.countVoters(holds) > m.Voters()
}

func (m Membership) countVoters(holds func(Member) bool) (count int) {
	for _, member := range m {
		if member.Voter && holds(member) {
			count++
		}
	}
	return count
}
