package core

import (
	"sync"
	"time"

	"redoubt/engine/fault"
	"redoubt/engine/format"
)

// LeasePromise is the length of the lease promise, and so the least time in which
// a busy leader that crashes can be replaced. A node keeps it across a restart by
// waiting it out, so a release that shortens it must still wait this long then.
const LeasePromise = 40 * time.Millisecond

// A Voter decides whom one node follows and votes for. It keeps three things.
//
// The lease promise: for a short time after it has heard from its leader, a node
// neither votes nor campaigns. The leader's lease rests on a majority of these.
//
// Loyalty: it goes on refusing for most of the election timeout, so that a node
// which has lost touch cannot depose a leader that is well. No lease rests on
// that, so it ends as soon as the leader is found to be gone: see early.go.
//
// Rejoining: a node that is new, was wiped or found its files damaged may have
// given votes, or stored entries, that it no longer knows of. It comes back in steps.
//
//  1. It draws a new folder id, and declines every request.
//  2. The leader commits a fresh entry without it. That proves the leader to be
//     current, and outdates any candidate that holds a forgotten vote.
//  3. The leader readmits that folder id, and names the entry. The node now
//     follows and counts in majorities, but neither votes nor campaigns.
//  4. Once it has synced that entry, it holds all that it can have answered for.
type Voter struct {
	folder          FolderID
	electionTimeout time.Duration

	mu            sync.Mutex
	promisedUntil Instant
	// heardAt is when the node last heard from a leader, granted a vote, or started.
	heardAt Instant
	// desertedAt is zero unless it has found its leader gone since then.
	desertedAt Instant
	backs      backing
	// deciding counts the votes that are being stored, up to EndVote.
	deciding  int
	rejoining bool
	// readmittedAt is the entry that a leader has named in step 3, or zero.
	readmittedAt uint64
	// leaderTerm is the highest term of any leader heard. Raft's own term does
	// not move while requests are declined.
	leaderTerm uint64
}

// NewVoter returns the state of a node that starts now, on a folder of the given
// format level. It may have made a promise just before it stopped, so it begins bound.
func NewVoter(now Instant, folder FolderID, rejoining bool, level format.Level, electionTimeout time.Duration) *Voter {
	v := &Voter{folder: folder, electionTimeout: electionTimeout, promisedUntil: now.Add(LeasePromise), heardAt: now, rejoining: rejoining}
	if level < format.Level2 {
		// It may have run the first release, which promises all of its loyalty. Only a
		// leader of that release counts on so much, and none is left at level 2.
		v.promisedUntil = max(v.promisedUntil, now.Add(v.loyalty()))
	}
	return v
}

// Folder returns the id of this node's folder.
func (v *Voter) Folder() FolderID { return v.folder }

// A LeaderRequest is what a Voter needs to know of a heartbeat, or of entries.
type LeaderRequest struct {
	Term uint64
	// Folder is the one that the leader's membership lists under this node's name.
	Folder FolderID
	// Readmitted is a rejoining folder that may follow, and ReadmittedAt the
	// entry that it must sync before it votes.
	Readmitted   FolderID
	ReadmittedAt uint64
}

// HearLeader reports whether the node may act on a request whose term is not
// below Raft's, and for how long the leader may rely on it to elect nobody else.
func (v *Voter) HearLeader(now Instant, request LeaderRequest) (follow bool, promise time.Duration) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.rejoining && request.Term < v.leaderTerm {
		return false, 0
	}
	v.leaderTerm = max(v.leaderTerm, request.Term)
	if !request.Folder.Accepts(v.folder) {
		// Another folder holds the seat, so an earlier readmission is void.
		v.readmittedAt = 0
		return false, 0
	}
	if v.rejoining && v.readmittedAt == 0 && request.Readmitted == v.folder {
		v.readmittedAt = request.ReadmittedAt
	}
	v.promisedUntil = max(v.promisedUntil, now.Add(LeasePromise))
	v.renewLoyalty(now)
	if v.deciding > 0 {
		// A vote for another node may be on its way out.
		return v.follows(), 0
	}
	return v.follows(), LeasePromise
}

// renewLoyalty also ends, under mu, this node's part in an early election.
func (v *Voter) renewLoyalty(now Instant) {
	v.heardAt, v.desertedAt, v.backs = max(v.heardAt, now), 0, backing{}
}

// Follows reports whether the node may take anything from a leader.
func (v *Voter) Follows() bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.follows()
}

func (v *Voter) follows() bool { return !v.rejoining || v.readmittedAt != 0 }

// Rejoining reports whether the node may not vote yet.
func (v *Voter) Rejoining() bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.rejoining
}

// CaughtUp reports whether a rejoining node, whose log is committed up to the
// given index, has only to sync it and call Rejoined.
func (v *Voter) CaughtUp(committed uint64) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.rejoining && v.readmittedAt != 0 && committed >= v.readmittedAt
}

// Rejoined lets the node vote, once its folder records that it may.
func (v *Voter) Rejoined() {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.rejoining = false
}

// Local is what a node knows of itself at an election.
type Local struct {
	Name    string
	Term    uint64
	Last    Point
	Members Membership
	Leading bool
	// Unwell is set while its disk hangs, or has no room for another entry.
	Unwell bool
	// Recovering is set while it has no pages in service.
	Recovering bool
}

// IsFounder reports whether the node has bootstrapped the cluster and has never
// led it. A founder syncs its second entry before it sends any, so no other node
// can have had anything to forget.
func (l Local) IsFounder() bool {
	if fault.On(fault.WipedPartnerVotes) && len(l.Members) == 2 {
		return true
	}
	return l.Last.Index == 1 && len(l.Members) > 0 && l.Members[0].Name == l.Name
}

// A VoteRequest is what a Voter needs to know of a request for a vote.
type VoteRequest struct {
	Name   string
	Folder FolderID
	Term   uint64
	Last   Point
	// A PreVote asks what the answer would be, and stores nothing.
	PreVote bool
	// Early marks the pre-vote of an early election.
	Early bool
	// HandedOver says that the leader has given up its lease for this candidate.
	HandedOver bool
	// Founder is the candidate's Local.IsFounder.
	Founder bool
}

// A Verdict is the answer to a VoteRequest.
type Verdict uint8

// The verdicts. After AskRaft and RejoinAndAskRaft, EndVote must be called.
const (
	Refuse Verdict = iota
	// Withhold refuses because this node is rejoining.
	Withhold
	// GrantPreVote needs nothing to be stored.
	GrantPreVote
	// AskRaft leaves the term, the log and the one vote of a term to Raft.
	AskRaft
	// RejoinAndAskRaft is AskRaft for a node that has never been in a cluster.
	// It must first record that it may vote.
	RejoinAndAskRaft
)

// Vote decides on a candidate. It does not ask whether the candidate is a member:
// this node's membership may be out of date, and the candidate may need its vote
// to bring it up to date (section 4.1 of the Raft thesis).
func (v *Voter) Vote(now Instant, self Local, request VoteRequest) Verdict {
	v.mu.Lock()
	defer v.mu.Unlock()
	listed := self.Members.Find(request.Name)
	switch {
	case !request.HandedOver && (self.Leading || v.bound(now)):
		return Refuse
	case v.rejoining && (!request.Founder || self.Last.Index > 0 && !fault.On(fault.WipedPartnerVotes)):
		return Withhold
	case request.Folder == 0 && listed.Folder != 0:
		// The first release cannot tell that its folder has been replaced.
		return Refuse
	case fault.On(fault.RefuseUnknownCandidate) && !listed.Voter && self.Last.Index > 0:
		return Refuse
	case request.PreVote:
		return v.preVote(now, self, request)
	}
	v.deciding++
	if v.rejoining {
		return RejoinAndAskRaft
	}
	return AskRaft
}

// preVote grants a term that equals this node's own. A candidate learns of a
// term only from a refuser that is beyond the one proposed, so refusing would
// leave it asking for the same term for ever.
func (v *Voter) preVote(now Instant, self Local, request VoteRequest) Verdict {
	stale := request.Term < self.Term || fault.On(fault.StrictPreVote) && request.Term == self.Term
	if stale || self.Unwell || v.deciding > 0 || !request.Last.Covers(self.Last) {
		return Refuse
	}
	if backed := v.back(now, self, request); !backed {
		return Refuse
	}
	return GrantPreVote
}

// EndVote says that a vote has been decided and stored. A node that has granted
// one to another gives that candidate time to win, however slow the disks.
func (v *Voter) EndVote(now Instant, granted bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.deciding--
	if granted {
		v.renewLoyalty(now)
	}
}

// Campaign reports whether the node may send a request of its own now. If so,
// and it is no pre-vote, EndVote must follow once its vote for itself is stored.
// Until then it holds off rivals, who would otherwise split the votes on slow disks.
func (v *Voter) Campaign(now Instant, self Local, request VoteRequest) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	switch {
	case v.rejoining || self.Unwell || !self.Members.Find(self.Name).Folder.Accepts(v.folder):
		return false
	case !request.HandedOver && v.bound(now):
		return false
	case request.PreVote:
		return v.deciding == 0
	}
	v.deciding++
	return true
}

// maxElectionWait bounds what one slow vote can do to ElectionWait.
const maxElectionWait = 10 * time.Second

// ElectionWait returns how long a candidate should wait for votes, when it now
// waits for current and a vote has taken the given time to be stored and granted.
// It is twice that time, and shrinks by a quarter with each quicker vote.
func ElectionWait(current, took time.Duration) time.Duration {
	return max(current-current/4, min(2*took, maxElectionWait))
}
