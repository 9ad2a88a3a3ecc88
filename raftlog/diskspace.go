package raftlog

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"redoubt/engine/vfs"
)

const (
	// diskCheckInterval is how often a full disk is tried again.
	diskCheckInterval = 100 * time.Millisecond
	// lagCapacities is how many times RedoCapacity may await a checkpoint,
	// beyond lagSlack, before a node takes no more.
	lagCapacities = 3
	lagSlack      = 4 << 20
)

// ErrDiskFull means that the leader, or too many of its followers, are out of room.
var ErrDiskFull = errors.New("the disk is full")

// diskSpace is what a node knows about its disk. The log keeps filled files in
// reserve, so it learns of a full disk while commits and rollbacks still fit.
type diskSpace struct {
	// short is set while the reserve cannot be refilled, and exhausted once an
	// entry has not fitted.
	short, exhausted atomic.Bool
	// waiting counts the other writes that are being tried again.
	waiting atomic.Int32
	// lagging is set while too much of the log awaits a checkpoint.
	lagging atomic.Bool
}

// diskFull reports whether this node's own disk is full.
func (l *Log) diskFull() bool {
	if l.space.short.Load() || l.space.exhausted.Load() || l.space.waiting.Load() > 0 {
		return true
	}
	run, _ := l.progress.current()
	return run != nil && run.replica.DiskFull()
}

// OutOfSpace reports whether the log has no room here, or on any majority.
func (l *Log) OutOfSpace() bool {
	leadership := l.leadership.Load()
	return l.space.short.Load() || l.space.waiting.Load() > 0 || leadership != nil && leadership.OutOfSpace()
}

// AdmitChange is for a leader to call before each change that a user asks for.
// It fails with ErrDiskFull, and waits while checkpoints are too far behind.
func (l *Log) AdmitChange() error {
	for {
		if l.OutOfSpace() {
			return ErrDiskFull
		}
		if !l.space.lagging.Load() {
			return nil
		}
		e := l.epoch.Load()
		if e == nil || !pause(e.ctx, time.Millisecond) {
			return nil // The change fails for want of a leader.
		}
		if l.diskFull() {
			return ErrDiskFull
		}
	}
}

// measureLag notes whether the log has outrun the checkpoint. A node that cannot
// take one before it has received more is never held to be lagging.
func (l *Log) measureLag() {
	run, at := l.progress.current()
	if run == nil {
		l.space.lagging.Store(false)
		return
	}
	from := at.Index
	if run.serving.Load() {
		from = l.checkpoints.last.Load().Index
	}
	lagging := l.store.BytesBetween(from, l.progress.committed()) > lagCapacities*l.config.RedoCapacity+lagSlack
	l.space.lagging.Store(lagging)
	if lagging {
		signal(run.checkpointDue)
	}
}

// retryWhileFull repeats a write for as long as it finds the disk full.
func (l *Log) retryWhileFull(ctx context.Context, write func() error) error {
	err := write()
	if vfs.IsFull(err) {
		l.space.waiting.Add(1)
		defer l.space.waiting.Add(-1)
	}
	for vfs.IsFull(err) && pause(ctx, diskCheckInterval) {
		err = write()
	}
	return err
}

// watchDiskSpace keeps the log's reserve filled, and says when the disk fills or clears.
func (l *Log) watchDiskSpace() {
	ticker := time.NewTicker(diskCheckInterval)
	defer ticker.Stop()
	for wasFull := false; ; {
		select {
		case <-l.store.ProvisionDue():
		case <-ticker.C:
		case <-l.ctx.Done():
			return
		}
		l.measureLag()
		err := l.store.Provision()
		l.space.short.Store(vfs.IsFull(err))
		if !vfs.IsFull(err) && l.check(err) != nil {
			return
		}
		if l.store.HasSpare() {
			l.space.exhausted.Store(false)
		}
		switch full := l.diskFull(); {
		case full && !wasFull:
			l.config.Logger.Error("the disk is full: this node takes no new writes until there is room", "dir", l.config.Dir)
			wasFull = true
		case wasFull && !full:
			l.config.Logger.Info("the disk has room again")
			wasFull = false
		}
	}
}

// pause reports whether the time passed before ctx ended.
func pause(ctx context.Context, length time.Duration) bool {
	select {
	case <-time.After(length):
		return true
	case <-ctx.Done():
		return false
	}
}
