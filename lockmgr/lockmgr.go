// Package lockmgr holds every lock in the server: named locks on metadata,
// tables and users' names, and record locks. One search therefore finds a
// deadlock through any of them.
//
// A record lock is a bit in a set that its owner has for the page, so a scan
// costs a few bytes for each row. The user reports each entry that comes, goes
// or changes page (see move.go), and holds the page's latch for that and for
// every request, so that a slot means the same record to both sides.
//
// Queues are fair: a request waits for conflicting locks that are granted, and
// for those that were asked for before it. As in MySQL, only DDL goes before the
// statements that wait for its table. One mutex guards all of it. Nothing is
// called or latched under that mutex.
package lockmgr

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"
)

// The ways in which a wait fails, besides its context ending.
var (
	ErrTimeout  = errors.New("lock wait timeout exceeded")
	ErrDeadlock = errors.New("deadlock found when trying to get lock")
	ErrClosed   = errors.New("this node has changed its role")
)

// Stats counts waits for row and table locks, and deadlocks of any kind.
type Stats struct {
	CurrentWaits, Waits, Deadlocks, Timeouts uint64
	WaitTime, MaxWaitTime                    time.Duration
}

// Locks is a lock table.
type Locks struct {
	mu      sync.Mutex
	names   map[Name]*queue
	pages   map[PageID]*queue
	waiting map[*Owner]struct{}
	closed  bool

	// gateUsers holds the owners that have entered a gate since their last ReleaseAll.
	gateUsers map[*Owner]struct{}
	// closers counts the owners that have closed each gate, or are about to. It rises only under mu.
	closers [gateCount]atomic.Uint32

	lastLock    LockID
	spareQueues []*queue
	spareLocks  []*lock

	detect    bool
	searches  uint64
	deadlocks []Deadlock
	stats     Stats
}

// New returns an empty lock table that detects deadlocks.
func New() *Locks {
	return &Locks{
		names: map[Name]*queue{}, pages: map[PageID]*queue{}, waiting: map[*Owner]struct{}{},
		gateUsers: map[*Owner]struct{}{}, detect: true,
	}
}

// SetDeadlockDetect turns the search on or off. Without it, a deadlock ends by
// a timeout.
func (t *Locks) SetDeadlockDetect(on bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.detect = on
}

// Stats returns the counters.
func (t *Locks) Stats() Stats {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.stats
}

// Close fails every wait, present and future, with ErrClosed.
func (t *Locks) Close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closed = true
	for o := range t.waiting {
		t.unlink(o.pending)
		t.endWait(o, ErrClosed)
	}
}
