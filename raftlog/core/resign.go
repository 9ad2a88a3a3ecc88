package core

import (
	"cmp"
	"slices"
	"time"

	"redoubt/engine/fault"
)

// This file has a leader's decisions about passing the lead on.

// Patience is how long a leader puts up with making no progress. Raft itself
// keeps a leader for as long as its heartbeats are answered.
type Patience struct {
	// Disk is how long one operation on its own disk may take.
	Disk time.Duration
	// Commit is how long entries may wait while no majority writes any more of the log.
	Commit time.Duration
}

// A Reason says why a leader gives up.
type Reason uint8

// The reasons.
const (
	NoReason Reason = iota
	DiskHangs
	NothingCommits
)

// Resign ends the term, and says why, if the leader is stuck and the other voters
// may do better. It must be called regularly. diskWait is the age of the oldest
// operation that the leader's disk has not finished.
func (l *Leader) Resign(now Instant, diskWait time.Duration, patience Patience) Reason {
	reason := l.stuck(now, diskWait, patience)
	if reason != NoReason {
		l.End()
	}
	return reason
}

func (l *Leader) stuck(now Instant, diskWait time.Duration, patience Patience) Reason {
	l.mu.Lock()
	defer l.mu.Unlock()
	stored := l.majority(l.last, func(f Follower) uint64 { return f.Matched })
	if stored > l.stored || stored >= l.last {
		l.stored, l.storedAt = stored, now
	}
	// A voter that is silent may be well, and out of this node's reach only.
	othersAreWell := l.othersCouldElect(func(name string) bool { return l.recentReport(now, name).canLead() })
	othersAreEnough := l.othersCouldElect(func(string) bool { return true })
	switch {
	case l.ended.Load() || fault.On(fault.StuckLeaderStays):
		return NoReason
	case diskWait >= patience.Disk && othersAreWell:
		return DiskHangs
	case now >= l.storedAt.Add(patience.Commit) && othersAreEnough:
		// Its heartbeats keep every voter that it reaches from voting, and the
		// voters that are well may need one of those to elect another leader.
		return NothingCommits
	}
	return NoReason
}

// othersCouldElect reports whether the other voters that qualify are a majority.
// Until a change of membership is durable, they may still go by the one before it.
func (l *Leader) othersCouldElect(qualifies func(name string) bool) bool {
	counts := func(member Member) bool { return member.Name != l.self.Name && qualifies(member.Name) }
	return l.members.IsMajority(counts) || l.durable < l.membersIndex && l.former.IsMajority(counts)
}

// Successors returns the voters that could lead and have answered within the
// given time, the one with the longest log first.
func (l *Leader) Successors(now Instant, within time.Duration) (fit []Follower) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, member := range l.members {
		if f := l.followers[member.Name]; member.Voter && f.Confirmed != 0 && f.Confirmed.Add(within) >= now && f.canLead() {
			fit = append(fit, f)
		}
	}
	slices.SortFunc(fit, func(f, g Follower) int {
		return cmp.Or(cmp.Compare(g.Matched, f.Matched), cmp.Compare(g.Applied, f.Applied), cmp.Compare(g.Confirmed, f.Confirmed))
	})
	return fit
}
