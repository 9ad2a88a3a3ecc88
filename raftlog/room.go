package raftlog

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"redoubt/engine/vfs"
)

const (
	// roomPause is how often a full disk is tried again.
	roomPause = 100 * time.Millisecond
	// lagCapacities is how many times RedoCapacity may await a checkpoint,
	// beyond lagSlack, before a node takes no more.
	lagCapacities = 3
	lagSlack      = 4 << 20
)

// ErrDiskFull means that the leader, or too many of its followers, are out of room.
var ErrDiskFull = errors.New("the disk is full")

// room is what a node knows about its disk. The log keeps filled files in
// reserve, so it learns of a full disk while commits and rollbacks still fit.
type room struct {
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
	if l.room.short.Load() || l.room.exhausted.Load() || l.room.waiting.Load() > 0 {
		return true
	}
	s, _ := l.progress.current()
	return s != nil && s.replica.DiskFull()
}

// OutOfRoom reports whether the log has no room here, or on any majority.
func (l *Log) OutOfRoom() bool {
	return l.room.short.Load() || l.room.waiting.Load() > 0 || l.quorum.OutOfRoom()
}

// AdmitChange is for a leader to call before each change that a user asks for.
// It fails with ErrDiskFull, and waits while checkpoints are too far behind.
func (l *Log) AdmitChange() error {
	for {
		if l.OutOfRoom() {
			return ErrDiskFull
		}
		if !l.room.lagging.Load() {
			return nil
		}
		r := l.reign.Load()
		if r == nil || !pause(r.ctx, time.Millisecond) {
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
	s, at := l.progress.current()
	if s == nil {
		l.room.lagging.Store(false)
		return
	}
	from := at.Index
	if s.serving.Load() {
		from = l.checkpoints.last.Load().Index
	}
	lagging := l.store.BytesBetween(from, l.progress.committed()) > lagCapacities*l.config.RedoCapacity+lagSlack
	if l.room.lagging.Store(lagging); lagging {
		signal(s.checkpointDue)
	}
}

// withRoom repeats a write for as long as it finds the disk full.
func (l *Log) withRoom(ctx context.Context, write func() error) error {
	err := write()
	if vfs.IsFull(err) {
		l.room.waiting.Add(1)
		defer l.room.waiting.Add(-1)
	}
	for vfs.IsFull(err) && pause(ctx, roomPause) {
		err = write()
	}
	return err
}

// tendRoom keeps the log's reserve filled, and says when the disk fills or clears.
func (l *Log) tendRoom() {
	ticker := time.NewTicker(roomPause)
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
		if l.room.short.Store(vfs.IsFull(err)); !vfs.IsFull(err) && l.check(err) != nil {
			return
		}
		if l.store.HasSpare() {
			l.room.exhausted.Store(false)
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
