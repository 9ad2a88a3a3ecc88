package core

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/engine/format"
)

// reportLifetime is how long a follower's last answer is taken to describe it.
const reportLifetime = time.Second

// A Report is what a follower says about itself in every answer.
type Report struct {
	// Folder is zero from the first release.
	Folder FolderID
	// Rejoining is not zero while it may not vote. It is the id to readmit.
	Rejoining FolderID
	// Applied is how far it has replayed.
	Applied uint64
	// MaxLevel is the highest format level that it agrees to.
	MaxLevel           format.Level
	DiskFull, DiskSlow bool
}

// canLead reports whether the follower would make a good leader.
func (r Report) canLead() bool { return r.Rejoining == 0 && !r.DiskFull && !r.DiskSlow }

// An Answer is a follower's reply to a request of the leader's term.
type Answer struct {
	Report
	// Sent is no later than when the request left.
	Sent Instant
	// Declined says that it did not act on the request.
	Declined bool
	// Promise is how long it will elect nobody, by its own clock.
	Promise time.Duration
	// Its log equals the leader's up to Matched, and does so durably up to
	// Synced. Zero tells nothing.
	Matched, Synced uint64
}

// A Follower is what a leader knows of another member.
type Follower struct {
	Name string
	Report
	// Heard is when the last request left that it has answered, and Confirmed
	// the same among the answers that counted.
	Heard, Confirmed Instant
	Matched, Synced  uint64

	promisedUntil Instant
	// readmitAt is an entry that was made after it began to rejoin, or zero. None of
	// its answers counts until that entry is durable without it.
	readmitAt uint64
}

// A Leader works out what follows from the answers in one term of leadership,
// beyond Raft's commit index.
type Leader struct {
	self Member
	term uint64
	// first is the index of the term's first entry.
	first uint64
	// leaseUntil is an Instant, and so is renewedAt, when RenewalDue last said yes.
	// Reads check them without the mutex.
	leaseUntil, renewedAt atomic.Int64
	ended, outOfSpace     atomic.Bool

	mu      sync.Mutex
	members Membership
	// membersIndex is the entry that set members, or first if that was earlier.
	membersIndex uint64
	// former is the membership before that entry, if this leader made it.
	former    Membership
	followers map[string]Follower
	// last is the last entry of the leader's own log, synced or not.
	last    uint64
	durable uint64
	// stored is the last entry that a majority has written, and storedAt the
	// last time that this rose or left nothing waiting.
	stored    uint64
	storedAt  Instant
	leaseless bool
	scratch   []uint64
}

// NewLeader begins a term whose first entry has the given index. self carries
// the node's own folder id, whatever the membership lists.
func NewLeader(now Instant, self Member, term, first uint64, members Membership) *Leader {
	return &Leader{
		self: self, term: term, first: first, last: first, storedAt: now,
		members: members, membersIndex: first, followers: map[string]Follower{},
	}
}

// Leads reports whether the term is this one, and has not ended.
func (l *Leader) Leads(term uint64) bool { return term == l.term && !l.ended.Load() }

// Term returns the term.
func (l *Leader) Term() uint64 { return l.term }

// End ends the term: nothing more is sent or concluded in it. It must precede
// any truncation of the log.
func (l *Leader) End() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ended.Store(true)
	l.leaseUntil.Store(0)
}

// Appending must precede the write of entries up to last to the leader's own log.
func (l *Leader) Appending(last uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.last = last
}

// SetMembers follows a change of membership, which the entry at index makes.
func (l *Leader) SetMembers(index uint64, members Membership) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for name, f := range l.followers {
		switch member := members.Find(name); {
		case member.Name == "":
			delete(l.followers, name)
		case f.Rejoining != 0 && member.Folder != l.members.Find(name).Folder:
			// The seat has passed to the new folder only once this entry is durable.
			l.followers[name] = Follower{Name: name, Report: f.Report, Heard: f.Heard, readmitAt: index}
		}
	}
	l.former, l.members, l.membersIndex = l.members, members, index
	// The promises so far may be no majority of the new voters.
	l.renewLease()
}

// GiveUpLease ends the lease for the rest of the term. A follower that is handed
// the lead may take it at any later time.
func (l *Leader) GiveUpLease() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.leaseless = true
	l.leaseUntil.Store(0)
}

// Leased reports whether a majority is still bound to elect nobody else. The
// leader counts itself, so it must check afterwards that Raft is in the same term.
func (l *Leader) Leased(now Instant) bool { return int64(now) < l.leaseUntil.Load() }

// RenewalDue reports whether a read under the lease should prompt heartbeats.
// The lease is shorter than the time between an idle leader's heartbeats, so reads
// renew it once half is gone. Of many reads, one in each quarter of it is told to.
func (l *Leader) RenewalDue(now Instant) bool {
	if l.Leased(now.Add(LeasePromise / 2)) {
		return false
	}
	last := l.renewedAt.Load()
	return now >= Instant(last).Add(LeasePromise/4) && l.renewedAt.CompareAndSwap(last, int64(now))
}

// OutOfSpace reports whether every majority that answers has a follower whose disk is full.
func (l *Leader) OutOfSpace() bool { return l.outOfSpace.Load() && !l.ended.Load() }

// Record takes an answer into account. If it does not count, Raft must not see it
// either. news says that the answer may have made a Task due.
func (l *Leader) Record(name string, answer Answer) (counts, news bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	member := l.members.Find(name)
	if l.ended.Load() || member.Name == "" {
		return false, false
	}
	f := l.followers[name]
	news = answer.Folder != f.Folder || answer.Rejoining != f.Rejoining || answer.MaxLevel != f.MaxLevel
	if answer.Rejoining != 0 && answer.Rejoining != f.Rejoining {
		f = Follower{readmitAt: l.last + 1}
	}
	f.Name, f.Report, f.Heard = name, answer.Report, max(f.Heard, answer.Sent)
	counts = !answer.Declined && member.Folder.Accepts(answer.Folder) && l.durable >= f.readmitAt
	if counts {
		// The first release promises more than its successor would keep after a restart.
		promise := min(answer.Promise, LeasePromise)
		// A tenth of the promise is left for clocks that run at different rates.
		f.promisedUntil = max(f.promisedUntil, answer.Sent.Add(promise-promise/10))
		f.Confirmed, f.Matched, f.Synced = max(f.Confirmed, answer.Sent), max(f.Matched, answer.Matched), max(f.Synced, answer.Synced)
	}
	l.followers[name] = f
	return counts, news
}

// A Conclusion is what holds for a majority of voters.
type Conclusion struct {
	// Durable is an index that no election or power cut can take back, or zero.
	Durable uint64
	// Confirmed is an instant before which no later leader had been elected.
	Confirmed Instant
}

// Conclude weighs the answers so far, and renews the lease. The leader's own log
// is synced up to the given index.
func (l *Leader) Conclude(now Instant, synced uint64) Conclusion {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.ended.Load() {
		return Conclusion{}
	}
	// As for commits, counting replicas proves nothing about an earlier term's entry.
	if durable := l.majority(synced, func(f Follower) uint64 { return f.Synced }); durable >= l.first {
		l.durable = max(l.durable, durable)
	}
	l.renewLease()
	confirmed := Instant(l.majority(uint64(now), func(f Follower) uint64 { return uint64(f.Confirmed) }))
	confirmedWithSpace := Instant(l.majority(uint64(now), func(f Follower) uint64 {
		if f.DiskFull {
			return 0
		}
		return uint64(f.Confirmed)
	}))
	l.outOfSpace.Store(confirmed > 0 && (confirmedWithSpace == 0 || confirmedWithSpace.Add(reportLifetime) < confirmed))
	return Conclusion{Durable: l.durable, Confirmed: confirmed}
}

func (l *Leader) renewLease() {
	if !l.leaseless && !l.ended.Load() {
		l.leaseUntil.Store(int64(l.majority(math.MaxInt64, func(f Follower) uint64 { return uint64(f.promisedUntil) })))
	}
}

// majority returns the highest value that a majority of voters has reached.
func (l *Leader) majority(own uint64, of func(Follower) uint64) uint64 {
	l.scratch = l.scratch[:0]
	for _, member := range l.members {
		switch {
		case !member.Voter:
		case member.Name == l.self.Name:
			l.scratch = append(l.scratch, own)
		default:
			l.scratch = append(l.scratch, of(l.followers[member.Name]))
		}
	}
	slices.Sort(l.scratch)
	return l.scratch[(len(l.scratch)-1)/2]
}

// Followers returns the members that have answered in this term.
func (l *Leader) Followers() (followers []Follower) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, member := range l.members {
		if f, answered := l.followers[member.Name]; answered {
			followers = append(followers, f)
		}
	}
	return followers
}
