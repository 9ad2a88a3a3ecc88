package raftlog

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/engine/format"
)

const (
	// The log is kept for a tail up to tailCapacities times RedoCapacity, or
	// minTailBytes if that is more.
	tailCapacities = 8
	minTailBytes   = 1 << 30
	// tailPatience is how long a checkpoint waits for a lasting tail.
	tailPatience = time.Second
)

// ErrOvertaken means that the log has dropped entries which a Tail had yet to read.
var ErrOvertaken = errors.New("the log has moved on before its redo could be read")

// Redo is the redo of one entry.
type Redo struct {
	Start LSN
	// Time is when the leader proposed it, by the leader's clock.
	Time   time.Time
	Groups []byte
	// Level is the cluster's format level when the redo was made.
	Level format.Level
}

// End returns the LSN that follows the redo.
func (r Redo) End() LSN { return r.Start + LSN(len(r.Groups)) }

// A Tail reads redo that no failure can take back. The log is kept for it within
// bounds. One goroutine uses it.
type Tail struct {
	log *Log
	// A lasting tail goes on after a restart of the node. Checkpoints wait a moment
	// for it, so that what it writes to normally reaches as far as a new backup.
	lasting   bool
	at, saved position
	// released is the index of saved.
	released watermark
	// stuck is set from a Rewind to the next Release. Checkpoints do not wait meanwhile.
	stuck atomic.Bool
}

// tails is the open tails of a Log.
type tails struct {
	mu   sync.Mutex
	open []*Tail
}

func (t *tails) list() []*Tail {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.open)
}

// OpenTail starts at the last checkpoint. The tail holds the log back until either is closed.
//
// A lasting tail has yet to learn where it stopped before the restart, so the
// whole log is kept for it until its first Seek or Release.
func (l *Log) OpenTail(lasting bool) *Tail {
	t := &Tail{log: l, lasting: lasting}
	l.tails.mu.Lock()
	l.tails.open = append(l.tails.open, t)
	l.tails.mu.Unlock()
	t.at = l.checkpoints.last.Load().position
	t.saved = t.at
	if !lasting {
		t.Release()
	}
	return t
}

// Seek moves the tail to lsn, or to the last checkpoint if that is earlier, and
// releases what comes before. If the log no longer goes back to lsn, the tail
// stops at the oldest redo that is left, and LSN tells where that is.
//
// Only a checkpoint records the state of the stream, so Seek walks backwards from
// there. Each step finds the entry whose redo ends where the known redo starts.
func (t *Tail) Seek(lsn LSN) error {
	l := t.log
	t.at = l.checkpoints.last.Load().position
	defer t.Release()
	if !holds(l.store, t.at.Point) {
		return nil // The log starts after the checkpoint, or is about to.
	}
	for index := t.at.Index; index > 0 && t.at.lsn > lsn; index-- {
		var entry raft.Log
		if err := l.store.Get(index, &entry); errors.Is(err, raft.ErrLogNotFound) {
			return nil
		} else if err != nil {
			return l.check(err)
		}
		proposer, start, end := redoSpan(&entry)
		if end != t.at.lsn {
			continue
		}
		// Raft may accept an entry from an earlier term's leader epoch. Whether its
		// redo counts depends on entries that may be gone, so the walk ends there.
		if proposer < newEpochID(entry.Term, 0) {
			return nil
		}
		// The rest of the position stays the checkpoint's, and a tail does not depend on it.
		t.at.Point, t.at.epoch, t.at.lsn = Point{Index: index - 1}, proposer, start
	}
	return nil
}

// redoSpan returns the epoch and the bounds that an entry claims for its redo.
// They are zero if it has none.
func redoSpan(entry *raft.Log) (proposer epochID, start, end LSN) {
	b := entry.Data
	if entry.Type != raft.LogCommand || len(b) <= entryHeaderSize || entryKind(b[1]) != kindRedo {
		return 0, 0, 0
	}
	start = LSN(binary.LittleEndian.Uint64(b[10:]))
	return epochID(binary.LittleEndian.Uint64(b[2:])), start, start + LSN(len(b)-entryHeaderSize)
}

// LSN returns where the next redo starts.
func (t *Tail) LSN() LSN { return t.at.lsn }

// Read visits the redo that is committed and durable at the time of the call.
func (t *Tail) Read(visit func(Redo) error) error {
	l := t.log
	for end := min(l.progress.committed(), l.progress.durable.load()); t.at.Index < end; {
		var entry raft.Log
		if err := l.store.Get(t.at.Index+1, &entry); errors.Is(err, raft.ErrLogNotFound) {
			return ErrOvertaken
		} else if err != nil {
			return l.check(err)
		}
		next, groups, _, err := t.at.step(&entry)
		if err == nil && len(groups) > 0 {
			err = visit(Redo{Start: t.at.lsn, Time: proposedAt(&entry), Groups: groups, Level: t.at.level})
		}
		if err != nil {
			return err
		}
		t.at = next
	}
	return nil
}

// Release lets the log drop what has been read. During a visit, that is the redo before it.
func (t *Tail) Release() {
	t.saved = t.at
	t.stuck.Store(false)
	t.released.raise(t.at.Index)
}

// Rewind goes back to the last Release, for a reader that could not store what it read.
func (t *Tail) Rewind() {
	t.at = t.saved
	t.stuck.Store(true)
}

// Close ends the tail.
func (t *Tail) Close() {
	tails := &t.log.tails
	tails.mu.Lock()
	defer tails.mu.Unlock()
	tails.open = slices.DeleteFunc(tails.open, func(other *Tail) bool { return other == t })
}

// awaitTails gives the lasting tails a moment to pass an index.
func (l *Log) awaitTails(ctx context.Context, index uint64) {
	ctx, cancel := context.WithTimeout(ctx, tailPatience)
	defer cancel()
	for _, t := range l.tails.list() {
		if t.lasting && !t.stuck.Load() {
			_ = t.released.wait(ctx, index) // The log is still kept for it.
		}
	}
}

// keepForTails lowers the index up to which the log is to be dropped.
func (l *Log) keepForTails(index uint64) uint64 {
	lowest, limit := index, max(tailCapacities*l.config.RedoCapacity, minTailBytes)
	for _, t := range l.tails.list() {
		if released := t.released.load(); l.store.BytesBetween(released, index) <= limit && !l.diskFull() {
			lowest = min(lowest, released)
		}
	}
	return lowest
}

// Flush tries to take a checkpoint, which also makes all that this node's
// readers see readable by a Tail. It reports whether it could.
func (l *Log) Flush() bool {
	s, at := l.progress.current()
	return s != nil && !l.diskFull() && s.lastCheckpoint(at) == nil
}

// CopyPages writes a fuzzy copy of the pages. A Tail that was opened before the
// call, and is read after it, makes the copy consistent.
func (l *Log) CopyPages(ctx context.Context, to io.Writer) error {
	s, _ := l.progress.current()
	if s == nil || !s.serving.Load() {
		return errNoReplica
	}
	ctx, cancel := s.within(ctx)
	defer cancel()
	err := s.copyPages(ctx, to)
	if s.ctx.Err() != nil && s.damage.Load() == nil {
		return errors.New("this node changed its role meanwhile: try again")
	}
	return err
}
