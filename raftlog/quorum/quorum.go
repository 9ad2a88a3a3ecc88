// Package quorum works out what a leader may conclude from its followers'
// answers, beyond Raft's commit index: how far the log is synced on a majority,
// when it was last known to lead, and until when no other node can.
package quorum

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// An Instant is a reading of the monotonic clock.
type Instant uint64

const (
	forever = math.MaxUint64
	// silence is how long a follower's last word about its disk is believed.
	silence = time.Second
)

var origin = time.Now()

// Now returns the present Instant.
func Now() Instant { return Instant(time.Since(origin)) }

// At converts a time that came from time.Now.
func At(t time.Time) Instant { return Instant(t.Sub(origin)) }

// An Answer is a follower's reply to a request of the leader's term.
type Answer struct {
	// Sent is no later than when the request left.
	Sent Instant
	// Promise is how long the follower will elect nobody, by its own clock.
	Promise time.Duration
	// Its log equals the leader's up to Matched, and does so durably up to
	// Synced. Zero tells nothing.
	Matched, Synced uint64
	// Applied is how far it has replayed.
	Applied uint64
	// A Declined answer counts in no majority.
	Declined, DiskFull bool
	// Amnesia is its token while it may have forgotten its past. OwnLast is then
	// the leader's last index, read after the answer came.
	Amnesia, OwnLast uint64
}

// A Conclusion is what holds for a majority of voters.
type Conclusion struct {
	// Durable is an index that no election or power cut can take back, or zero.
	Durable uint64
	// Confirmed is an instant before which no later leader had been elected.
	Confirmed Instant
}

// A Follower is what a leader knows of another member.
type Follower struct {
	Name string
	// Sent is when the last request left that it has answered.
	Sent                     Instant
	Matched, Synced, Applied uint64
	DiskFull                 bool
	// Amnesia is not zero while it may not vote.
	Amnesia uint64

	promised Instant
	// fresh is the first index that was given out after it showed its token.
	fresh uint64
}

// A Tracker follows one term of leadership at a time.
type Tracker struct {
	self      string
	synced    func() uint64
	lease     atomic.Uint64
	outOfRoom atomic.Bool

	mu sync.Mutex
	// term is zero while there is none to follow. It began at index first.
	term, first uint64
	leaseless   bool
	voters      []string
	followers   map[string]Follower
	scratch     []uint64
}

// New returns the tracker of the node self, whose own log is durable up to synced().
func New(self string, synced func() uint64) *Tracker { return &Tracker{self: self, synced: synced} }

// Begin starts a term whose first entry has the given index.
func (t *Tracker) Begin(term, first uint64, voters []string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.term, t.first, t.voters, t.leaseless = term, first, voters, false
	t.followers = map[string]Follower{}
	t.conclude()
}

// End stops following the term. It must precede any truncation of the log.
func (t *Tracker) End() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.term = 0
	t.lease.Store(0)
}

// SetVoters follows a change of membership.
func (t *Tracker) SetVoters(voters []string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.voters = voters
	t.conclude()
}

// GiveUpLease ends the lease for the rest of the term, which it returns. A
// follower that is handed the lead may take it at any later time.
func (t *Tracker) GiveUpLease() uint64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.leaseless = true
	t.lease.Store(0)
	return t.term
}

// Leased reports whether a majority is still bound to elect nobody else. The
// leader counts itself, so it must check afterwards that it is in the same term.
func (t *Tracker) Leased() bool { return uint64(Now()) < t.lease.Load() }

// Record takes an answer into account.
func (t *Tracker) Record(name string, term uint64, answer Answer) Conclusion {
	t.mu.Lock()
	defer t.mu.Unlock()
	if term != t.term {
		return Conclusion{}
	}
	f := t.followers[name]
	if answer.Amnesia != 0 && answer.Amnesia != f.Amnesia {
		f = Follower{fresh: answer.OwnLast + 1}
	}
	f.Name, f.Amnesia, f.DiskFull, f.Applied = name, answer.Amnesia, answer.DiskFull, answer.Applied
	if !answer.Declined {
		// A tenth of the promise is left for clocks that run at different rates.
		f.promised = max(f.promised, answer.Sent+Instant(answer.Promise-answer.Promise/10))
		f.Sent, f.Matched, f.Synced = max(f.Sent, answer.Sent), max(f.Matched, answer.Matched), max(f.Synced, answer.Synced)
	}
	t.followers[name] = f
	return t.conclude()
}

// Amnesia returns the token that a follower shows, or zero, and the index of an
// entry that none of its earlier lives can have seen.
func (t *Tracker) Amnesia(name string, term uint64) (token, fresh uint64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if term != t.term {
		return 0, 0
	}
	return t.followers[name].Amnesia, t.followers[name].fresh
}

// OutOfRoom reports whether every majority that answers has a follower whose disk is full.
func (t *Tracker) OutOfRoom() bool { return t.outOfRoom.Load() }

// Conclude takes the leader's own syncs into account.
func (t *Tracker) Conclude() Conclusion {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.conclude()
}

func (t *Tracker) conclude() (c Conclusion) {
	if t.term == 0 || len(t.voters) == 0 {
		return c
	}
	// As for commits, counting replicas proves nothing about an earlier term's entry.
	if durable := t.majority(t.synced(), func(f Follower) uint64 { return f.Synced }); durable >= t.first {
		c.Durable = durable
	}
	c.Confirmed = Instant(t.majority(uint64(Now()), func(f Follower) uint64 { return uint64(f.Sent) }))
	roomy := Instant(t.majority(uint64(Now()), func(f Follower) uint64 {
		if f.DiskFull {
			return 0
		}
		return uint64(f.Sent)
	}))
	t.outOfRoom.Store(c.Confirmed > 0 && (roomy == 0 || roomy+Instant(silence) < c.Confirmed))
	if !t.leaseless {
		t.lease.Store(t.majority(forever, func(f Follower) uint64 { return uint64(f.promised) }))
	}
	return c
}

// majority returns the highest value that a majority of voters has reached.
func (t *Tracker) majority(own uint64, of func(Follower) uint64) uint64 {
	t.scratch = t.scratch[:0]
	for _, name := range t.voters {
		if name == t.self {
			t.scratch = append(t.scratch, own)
		} else {
			t.scratch = append(t.scratch, of(t.followers[name]))
		}
	}
	slices.Sort(t.scratch)
	return t.scratch[(len(t.scratch)-1)/2]
}

// Followers returns the members that have answered in this term.
func (t *Tracker) Followers() []Follower {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Collect(maps.Values(t.followers))
}

// Successors returns the voters that could lead and have answered within the
// given time, the one with the longest log first.
func (t *Tracker) Successors(within time.Duration) (fit []Follower) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, name := range t.voters {
		if f := t.followers[name]; f.Sent != 0 && f.Sent+Instant(within) >= Now() && f.Amnesia == 0 && !f.DiskFull {
			fit = append(fit, f)
		}
	}
	slices.SortFunc(fit, func(f, g Follower) int {
		return cmp.Or(cmp.Compare(g.Matched, f.Matched), cmp.Compare(g.Applied, f.Applied), cmp.Compare(g.Sent, f.Sent))
	})
	return fit
}
