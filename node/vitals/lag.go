// Package vitals keeps the measurements of a node that take time to make: how
// far it lags the leader, and what it did in each of the last seconds.
package vitals

import (
	"context"
	"sync"
	"time"
)

const lagInterval = 250 * time.Millisecond

// Lag measures how long a node takes to replay what the leader has committed.
// It needs no agreement between clocks.
type Lag struct {
	mu   sync.Mutex
	last time.Duration
	// behindSince is when the node began to catch up, or zero if it has done so.
	behindSince time.Time
}

// Run measures until ctx ends. catchUp returns nil once the node has replayed
// all that was committed before the call.
func (l *Lag) Run(ctx context.Context, catchUp func(context.Context) error) {
	for ctx.Err() == nil {
		l.mu.Lock()
		if l.behindSince.IsZero() {
			l.behindSince = time.Now()
		}
		l.mu.Unlock()
		if began := time.Now(); catchUp(ctx) == nil {
			l.mu.Lock()
			l.last, l.behindSince = time.Since(began), time.Time{}
			l.mu.Unlock()
		}
		select {
		case <-time.After(lagInterval):
		case <-ctx.Done():
		}
	}
}

// Now returns how long the last catching up took, or the present one if that
// has lasted longer. So it grows while there is no leader.
func (l *Lag) Now() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.behindSince.IsZero() {
		return l.last
	}
	return max(l.last, time.Since(l.behindSince))
}
