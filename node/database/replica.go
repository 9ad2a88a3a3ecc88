package database

import (
	"cmp"
	"context"

	"redoubt/engine"
	"redoubt/engine/redo"
	"redoubt/raftlog"
	"redoubt/txn"
)

// A replica is one engine from Open to Close. It implements raftlog.Replica.
type replica struct {
	*engine.Engine
	database *Database

	// These are guarded by database.mu. Only replay's goroutine sets system and
	// buffer, so it may read them freely.
	system          *txn.System
	buffer          *redo.Buffer
	stopped, closed bool
}

func (r *replica) Replay(start raftlog.LSN, groups []byte) error {
	if err := r.Engine.Replay(start, groups); err != nil {
		return err
	}
	r.publish()
	return nil
}

func (r *replica) Serve() error {
	system, err := txn.Open(r.Engine, r.database.config.Transactions)
	if err != nil {
		return r.cause(err)
	}
	if !r.unlessClosed(func() { r.system = system }) {
		system.Close()
		return txn.ErrClosed
	}
	r.publish()
	if r.database.unchecked.Load() {
		r.Go(r.checkPages)
	}
	return nil
}

// checkPages looks for lost pages. Only replay can tell those that a copy lacks from
// those that the source had yet to write. A source that was recovering, or that
// runs the first release, sends zeros for a page that it has lost. Such a page
// stops the engine and is repaired, and the next replica checks again.
func (r *replica) checkPages() {
	if r.CheckFiles(context.Background()) == nil {
		r.database.unchecked.Store(false)
	}
}

// cause prefers the engine's reason for stopping, which transactions do not pass on.
func (r *replica) cause(err error) error { return cmp.Or(r.Store().Pool.Err(), err) }

// publish puts the system in service, once the first leader has formatted it.
func (r *replica) publish() {
	d := r.database
	if r.system == nil || d.Current() == r.system || !r.system.Formatted() {
		return
	}
	r.unlessClosed(func() {
		r.system.SetCommitWaits(d.commitWaits)
		d.system.Store(r.system)
		close(d.inService)
	})
}

func (r *replica) Lead() *redo.Buffer {
	buffer := r.Engine.Lead()
	if !r.unlessClosed(func() { r.buffer = buffer }) {
		buffer.Close()
	}
	return buffer
}

func (r *replica) OpenForWrites(ctx context.Context) error {
	if err := r.system.Lead(); err != nil {
		return r.cause(err)
	}
	if err := r.database.writers.Promote(ctx, r.system); err != nil {
		return r.cause(err)
	}
	r.publish()
	open := false
	r.unlessClosed(func() { open, r.database.writable = !r.stopped, !r.stopped })
	if !open {
		r.database.writers.Demote()
	}
	return nil
}

func (r *replica) StopWrites() {
	d := r.database
	if d.open.Load() == r {
		d.writers.Quiesce()
	}
	if r.unlessClosed(func() { r.stopped, d.writable = true, false }) {
		d.writers.Demote()
	}
}

func (r *replica) Close() error {
	d := r.database
	r.unlessClosed(func() {
		r.closed, d.writable = true, false
		d.open.Store(nil)
		if d.system.Swap(nil) != nil {
			d.inService = make(chan struct{})
		}
	})
	if r.buffer != nil {
		d.writers.Demote()
		r.buffer.Close()
	}
	if r.system != nil {
		r.system.Close()
	}
	return r.Engine.Close()
}

func (r *replica) unlessClosed(do func()) bool {
	r.database.mu.Lock()
	defer r.database.mu.Unlock()
	if r.closed {
		return false
	}
	do()
	return true
}
