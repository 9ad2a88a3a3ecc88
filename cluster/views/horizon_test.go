package views

import (
	"testing"
	"time"

	"redoubt/txn"
)

func TestPurgeWaitsForFollowersUntilTheyFallSilent(t *testing.T) {
	var l followerViews
	now, followers := time.Unix(0, 0), []string{"b", "c"}
	expect := func(why string, term uint64, want txn.CommitNo) {
		t.Helper()
		if got := l.horizon(term, followers, now); got != want {
			t.Errorf("%s: the horizon is %d, want %d", why, got, want)
		}
	}
	expect("just promoted", 1, 0)
	l.record(1, "b", 70, now)
	expect("one has not reported", 1, 0)
	l.record(1, "c", 50, now)
	l.record(1, "no member", 10, now)
	expect("both have reported", 1, 50)

	now = now.Add(MaxSilence)
	l.record(1, "b", 80, now)
	expect("one is silent", 1, 80)
	expect("promoted again", 3, 0)
	now = now.Add(MaxSilence)
	expect("neither ever reported", 3, txn.NoHorizon)
}

func TestOnlyViewsPastTheirAgeAreGivenUp(t *testing.T) {
	now := time.Unix(0, 0)
	expired := txn.ViewInfo{Horizon: 5, Made: now.Add(-MaxViewAge)}
	for why, c := range map[string]struct {
		open []txn.ViewInfo
		want txn.CommitNo
	}{
		"no view":                        {nil, 5},
		"an expired view":                {[]txn.ViewInfo{expired, {Horizon: 9, Made: now}}, 6},
		"a young view that sees as much": {[]txn.ViewInfo{expired, {Horizon: 5, Made: now}}, 5},
	} {
		if got := pastExpired(5, c.open, now); got != c.want {
			t.Errorf("%s: reported %d, want %d", why, got, c.want)
		}
	}
}
