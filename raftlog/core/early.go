package core

import (
	"time"

	"redoubt/engine/fault"
)

// This file has a follower's decisions about an early election: one that it
// starts because its leader is gone, without waiting for Raft's random timer.
//
//  1. The follower suspects its leader when a stream from it closes, or when its
//     loyalty runs out. It then probes the leader on a new connection.
//  2. If the leader does not say that it still leads, the follower deserts it.
//     That ends its loyalty, and never its lease promise.
//  3. Once the promise has run out, the followers take turns to canvass: to ask
//     the others for early pre-votes. A node backs one candidate at a time, so
//     only one wins them, and the votes that follow do not split.
//
// Only progress depends on any of this. If it fails, Raft's timer starts an
// ordinary election, whose pre-votes take no account of whom a node backs.

// turnGap lies between the turns of two followers. It is time enough for a canvass in one data centre.
const turnGap = 5 * time.Millisecond

// A backing names the candidate that has a node's pre-vote. That may be the node itself.
type backing struct {
	name string
	last Point
	// Up to firmUntil, another node is left time to win with it.
	firmUntil, until Instant
	// won says that this node has won its own canvass, and can no longer give way.
	won bool
}

// passesTo reports whether the backing has lapsed, or is to go to a better
// candidate: one with a longer log, or else earlier in the membership. So however
// canvasses cross, the best candidate soon has everyone's.
func (b backing) passesTo(now Instant, members Membership, next backing) bool {
	better := !b.last.Covers(next.last) || b.last == next.last && members.precedes(next.name, b.name)
	return now >= b.until || better && !b.won && now >= b.firmUntil
}

// loyalty is how long a node stands by a silent leader. It is shorter than the
// election timeout by more than heartbeats to two followers lie apart.
func (v *Voter) loyalty() time.Duration { return v.electionTimeout * 3 / 4 }

// RoundTimeout is how long a probe or a canvass may take. A silent leader is
// thus deserted after one election timeout.
func (v *Voter) RoundTimeout() time.Duration { return v.electionTimeout - v.loyalty() }

// bound reports, under mu, whether the node must or will elect nobody now.
func (v *Voter) bound(now Instant) bool {
	return now < v.promisedUntil || v.desertedAt == 0 && now < v.heardAt.Add(v.loyalty())
}

// SuspectAt returns when to probe the leader, if nothing is heard until then.
func (v *Voter) SuspectAt() Instant {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.heardAt.Add(v.loyalty())
}

// Desert takes note that the leader has failed a probe which began at the given
// instant. It reports false, and does nothing, if the node has had word since.
func (v *Voter) Desert(now, probed Instant) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.heardAt > probed {
		return false
	}
	v.desertedAt = now
	if fault.On(fault.DesertionEndsPromise) {
		v.promisedUntil = 0
	}
	return true
}

// Turn returns when the node may canvass to succeed the named leader, or zero if
// it is not to. The voters go in the order of the membership, and those that
// could not serve at once go last.
func (v *Voter) Turn(self Local, leader string) Instant {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.desertedAt == 0 || v.rejoining || !self.Members.Find(self.Name).Voter {
		return 0
	}
	ahead := self.Members.countVoters(func(member Member) bool {
		return member.Name != leader && self.Members.precedes(member.Name, self.Name)
	})
	if self.Recovering {
		ahead += self.Members.Voters()
	}
	return max(v.desertedAt, v.promisedUntil).Add(time.Duration(ahead) * turnGap)
}

// BeginCanvass reports whether the node may ask for early pre-votes now. If so,
// EndCanvass must follow.
func (v *Voter) BeginCanvass(now Instant, self Local) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	own := backing{name: self.Name, last: self.Last, until: now.Add(v.RoundTimeout())}
	if v.bound(now) || v.deciding > 0 || self.Unwell || !v.backs.passesTo(now, self.Members, own) {
		return false
	}
	v.backs = own
	return true
}

// EndCanvass reports whether the node should now ask for votes. It should not,
// even with a majority of pre-votes, if it has meanwhile heard from a leader or
// given way to a rival.
func (v *Voter) EndCanvass(now Instant, self Local, majority bool) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.backs.name != self.Name {
		return false
	}
	v.backs = backing{}
	if majority && !v.bound(now) && v.deciding == 0 {
		v.backs = backing{name: self.Name, until: now.Add(v.RoundTimeout()), won: true}
	}
	return v.backs.won
}

// back gives, under mu, this node's pre-vote to a candidate whose log is no shorter
// than its own, or reports false.
func (v *Voter) back(now Instant, self Local, request VoteRequest) bool {
	old := v.backs
	next := backing{name: request.Name, last: request.Last, firmUntil: now.Add(2 * turnGap), until: now.Add(v.RoundTimeout())}
	switch {
	case request.Early && request.Term == self.Term:
		// That term has a candidate already.
		return false
	case old.passesTo(now, self.Members, next):
	case old.name == next.name:
		next.firmUntil = old.firmUntil
	case old.won || request.Early:
		return false
	}
	v.backs = next
	return true
}

// CanvassPause returns how long to wait before the next canvass, when the node's
// turn came the given time ago, or is yet to come. The first few follow quickly,
// since the other followers' promises end at about the same time as this node's.
func CanvassPause(overdue time.Duration) time.Duration {
	if overdue < 0 {
		return -overdue
	}
	return max(turnGap/2, overdue/4)
}
