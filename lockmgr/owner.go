package lockmgr

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// An Owner is one connection's side of the lock table. It never conflicts with
// itself. One goroutine uses it, except where a method says otherwise.
type Owner struct {
	table      *Locks
	connection uint64
	// Txn labels the owner in listings. Changes counts its transaction's changed
	// rows, which a deadlock would throw away.
	Txn, Changes atomic.Uint64

	statementMu sync.Mutex
	statement   string

	// named holds the named locks that end with the transaction, oldest first, and explicit
	// the others. LOCK TABLES can take thousands, which the statements under it must not
	// have to go through. Both belong to the owner's goroutine.
	named    []namedLock
	explicit map[Name][]*lock
	// byName is nil, or an index of all of named. It is made when a transaction has many, as DROP DATABASE does.
	byName map[Name][]*lock
	// usesGates is set while the owner is among the table's gateUsers.
	usesGates bool
	passes    [gateCount]pass
	// waited is the time that it has spent in Wait.
	waited time.Duration
	// woken gets the outcome of each request that had to queue.
	woken chan error

	// The rest is guarded by the table's mutex.
	records []*lock
	pending *lock
	// pendingKey is the key of the record that pending is for.
	pendingKey []byte
	// since is when a wait that counts in Stats began, or zero.
	since time.Time
	// searched is the last deadlock search that reached the owner.
	searched uint64
}

// NewOwner returns an owner that has no locks.
func (t *Locks) NewOwner(connection uint64) *Owner {
	return &Owner{table: t, connection: connection, woken: make(chan error, 1)}
}

// Connection returns the number that the owner was made with.
func (o *Owner) Connection() uint64 { return o.connection }

// SetStatement labels the owner in listings.
func (o *Owner) SetStatement(sql string) {
	o.statementMu.Lock()
	defer o.statementMu.Unlock()
	o.statement = sql
}

// Statement returns the label. Any goroutine may call it.
func (o *Owner) Statement() string {
	o.statementMu.Lock()
	defer o.statementMu.Unlock()
	return o.statement
}

func (t *Locks) beginWait(l *lock) {
	l.owner.pending = l
	t.waiting[l.owner] = struct{}{}
}

// endWait wakes an owner whose pending lock was granted or unlinked.
func (t *Locks) endWait(o *Owner, outcome error) {
	if !o.since.IsZero() {
		waited := time.Since(o.since)
		t.stats.CurrentWaits--
		t.stats.WaitTime += waited
		t.stats.MaxWaitTime = max(t.stats.MaxWaitTime, waited)
	}
	o.pending, o.pendingKey, o.since = nil, nil, time.Time{}
	delete(t.waiting, o)
	o.woken <- outcome
}

// cancel withdraws an owner's pending request.
func (t *Locks) cancel(o *Owner, outcome error) {
	l := o.pending
	t.endWait(o, outcome)
	t.release(l)
}

// Wait waits for the request that LockRecord queued. Without an error, the lock
// is granted or its record has gone: the caller looks again, and asks again.
func (o *Owner) Wait(ctx context.Context, timeout time.Duration) error {
	t := o.table
	t.mu.Lock()
	if t.closed && o.pending != nil {
		t.cancel(o, ErrClosed)
	}
	t.breakDeadlocks(o)
	if l := o.pending; l != nil && (l.queue.onPage() || l.queue.name.Space == Table) {
		o.since = time.Now()
		t.stats.CurrentWaits++
		t.stats.Waits++
	}
	t.mu.Unlock()

	defer o.countWait(time.Now())
	timer := time.NewTimer(timeout)
	defer timer.Stop()
	select {
	case outcome := <-o.woken:
		return outcome
	case <-timer.C:
	case <-ctx.Done():
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case o.pending == nil:
	case ctx.Err() != nil:
		t.cancel(o, context.Cause(ctx))
	default:
		if !o.since.IsZero() {
			t.stats.Timeouts++
		}
		t.cancel(o, ErrTimeout)
	}
	return <-o.woken
}

func (o *Owner) countWait(began time.Time) { o.waited += time.Since(began) }

// TakeWaited returns how long the owner has waited for locks since the last call.
func (o *Owner) TakeWaited() time.Duration {
	waited := o.waited
	o.waited = 0
	return waited
}

// ReleaseTransaction frees the record locks, and the named locks that were
// taken ForTransaction.
func (o *Owner) ReleaseTransaction() { o.releaseWhere(true, func(namedLock) bool { return true }) }

// ReleaseAll frees every lock.
func (o *Owner) ReleaseAll() {
	o.ReleaseTransaction()
	o.quitGates()
	for name := range o.explicit {
		o.Release(name)
	}
}

// Release frees the Explicit locks on a name.
func (o *Owner) Release(name Name) {
	t := o.table
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, l := range o.explicit[name] {
		t.release(l)
	}
	delete(o.explicit, name)
}

// Newest returns the ID of the latest named lock of the owner's transaction, or zero.
func (o *Owner) Newest() LockID {
	if len(o.named) == 0 {
		return 0
	}
	return o.named[len(o.named)-1].id
}

// ReleaseMetadataAfter frees the transaction's metadata locks that followed a
// lock, unless it has locked any table's rows since.
func (o *Owner) ReleaseMetadataAfter(id LockID) {
	later := func(space Space) func(namedLock) bool {
		return func(l namedLock) bool { return l.id > id && l.name.Space == space }
	}
	if !slices.ContainsFunc(o.named, later(Table)) {
		o.releaseWhere(false, later(Metadata))
	}
}

func (o *Owner) releaseWhere(records bool, named func(namedLock) bool) {
	t := o.table
	t.mu.Lock()
	defer t.mu.Unlock()
	if records {
		for _, l := range o.records {
			t.release(l)
		}
		clear(o.records)
		if o.records = o.records[:0]; cap(o.records) > maxSpare {
			o.records = nil
		}
	}
	o.byName = nil
	o.named = slices.DeleteFunc(o.named, func(l namedLock) bool {
		if !named(l) {
			return false
		}
		t.release(l.lock)
		return true
	})
}
