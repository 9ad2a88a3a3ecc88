package views

import (
	"sync"
	"time"

	"redoubt/txn"
)

// followerViews is what the leader knows of its followers' oldest views.
type followerViews struct {
	mu sync.Mutex
	// term is the leader's. Reports to an earlier term may have been overtaken.
	term    uint64
	reports map[string]report
}

type report struct {
	oldest txn.CommitNo
	at     time.Time
}

func (l *followerViews) setTerm(term uint64) {
	if term != l.term || l.reports == nil {
		l.term, l.reports = term, map[string]report{}
	}
}

func (l *followerViews) record(term uint64, follower string, oldest txn.CommitNo, now time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.setTerm(term)
	l.reports[follower] = report{oldest: oldest, at: now}
}

// horizon returns the oldest view among the followers that have not fallen
// silent. One that has yet to report may hold any view at all.
func (l *followerViews) horizon(term uint64, followers []string, now time.Time) txn.CommitNo {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.setTerm(term)
	horizon := txn.NoHorizon
	for _, follower := range followers {
		r, known := l.reports[follower]
		if !known {
			r = report{at: now}
			l.reports[follower] = r
		}
		if now.Sub(r.at) < MaxSilence {
			horizon = min(horizon, r.oldest)
		}
	}
	return horizon
}
