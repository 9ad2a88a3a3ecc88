package quorum

import (
	"slices"
	"testing"
	"time"
)

func newTracker(ownSynced uint64) *Tracker {
	t := New("a", func() uint64 { return ownSynced })
	t.Begin(7, 10, []string{"a", "b", "c"})
	return t
}

func TestDurableNeedsAMajorityOfVotersInThisTerm(t *testing.T) {
	tracker := newTracker(12)
	for _, step := range []struct {
		why, peer             string
		term, matched, synced uint64
		want                  uint64
	}{
		{"another term", "b", 6, 20, 20, 0},
		{"no vote", "d", 7, 20, 20, 0},
		{"an earlier term's entry", "b", 7, 20, 9, 0},
		{"written beyond what is synced", "c", 7, 12, 11, 11},
		{"the leader's own disk", "b", 7, 20, 20, 12},
		{"both followers", "c", 7, 15, 15, 15},
	} {
		if got := tracker.Record(step.peer, step.term, Answer{Matched: step.matched, Synced: step.synced}).Durable; got != step.want {
			t.Errorf("%s: durable is %d, want %d", step.why, got, step.want)
		}
	}
}

func TestLeaseRunsFromWhenTheRequestWasSent(t *testing.T) {
	tracker := newTracker(0)
	// The answer to an old request is what a paused leader finds when it wakes.
	if tracker.Record("b", 7, Answer{Sent: 0, Promise: time.Nanosecond}); tracker.Leased() {
		t.Error("a promise that had run out gave a lease")
	}
	sent := Now()
	if c := tracker.Record("b", 7, Answer{Sent: sent}); c.Confirmed != sent || tracker.Leased() {
		t.Errorf("an answer without a promise confirmed %d, want %d, and lease %v", c.Confirmed, sent, tracker.Leased())
	}
	if tracker.Record("b", 7, Answer{Sent: sent, Promise: time.Hour}); !tracker.Leased() {
		t.Error("a majority's promise gave no lease")
	}
	if tracker.SetVoters([]string{"a", "b", "c", "d"}); tracker.Leased() {
		t.Error("two of four voters gave a lease")
	}
}

func TestHandingOverEndsTheLeaseForTheTerm(t *testing.T) {
	tracker := newTracker(0)
	answer := Answer{Sent: Now(), Promise: time.Hour}
	tracker.Record("b", 7, answer)
	tracker.GiveUpLease()
	if tracker.Record("c", 7, answer); tracker.Leased() {
		t.Error("the lease came back")
	}
	tracker.Begin(8, 20, []string{"a", "b", "c"})
	if tracker.Leased() {
		t.Error("a promise outlived its term")
	}
	if tracker.Record("c", 8, answer); !tracker.Leased() {
		t.Error("a new term has no lease")
	}
}

func TestSuccessorsAreLiveVotersWithTheLongestLogFirst(t *testing.T) {
	tracker := newTracker(0)
	tracker.SetVoters([]string{"a", "b", "c", "silent"})
	for name, matched := range map[string]uint64{"b": 11, "c": 12, "no vote": 13} {
		tracker.Record(name, 7, Answer{Sent: Now(), Matched: matched})
	}
	if got := tracker.Successors(time.Hour); !slices.EqualFunc(got, []string{"c", "b"}, func(f Follower, name string) bool { return f.Name == name }) {
		t.Errorf("successors are %v", got)
	}
}
