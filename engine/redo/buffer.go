package redo

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// Redo that nobody waits for is proposed when it is this large or this old.
	eagerBytes = 64 << 10
	eagerDelay = 10 * time.Millisecond
	// chunkBytes ends a batch, at the next boundary between groups.
	chunkBytes = 1 << 20
	// maxAhead is how far writers may run ahead of the commit point.
	maxAhead = 8 << 20
)

// ErrClosed says that the leader epoch is over. Whether redo beyond the
// commit point will survive is not known.
var ErrClosed = errors.New("this node is no longer the leader")

// A Buffer is the leader's log buffer for one leader epoch. Mini-transactions
// Append to it, one goroutine Takes from it, and Raft's progress comes back by
// Commit.
type Buffer struct {
	end, committed, promised atomic.Uint64
	// ready wakes Take.
	ready chan struct{}
	timer *time.Timer
	// doneChannels recycles the waiters' channels. Each Buffer has its own, since
	// a channel cannot pass from one testing/synctest bubble to another.
	doneChannels sync.Pool

	mu sync.Mutex
	// The redo from taken to end is the full chunks and then open.
	taken LSN
	full  [][]byte
	open  []byte
	// wanted is how far the stream should be proposed, once the batch has gathered.
	wanted  LSN
	waiters []waiter
	batch   gathering
	closed  bool
}

type waiter struct {
	end  LSN
	done chan error
}

// NewBuffer continues a stream that is committed up to start.
func NewBuffer(start LSN) *Buffer {
	b := &Buffer{ready: make(chan struct{}, 1), taken: start}
	b.doneChannels.New = func() any { return make(chan error, 1) }
	b.end.Store(uint64(start))
	b.committed.Store(uint64(start))
	b.timer = time.AfterFunc(eagerDelay, b.hurry)
	b.batch.timer = time.AfterFunc(gatherLimit, b.wake)
	return b
}

// End returns the end of the stream.
func (b *Buffer) End() LSN { return LSN(b.end.Load()) }

// Committed returns how far Raft has committed the stream.
func (b *Buffer) Committed() LSN { return LSN(b.committed.Load()) }

// Promised returns the highest LSN given to Promise.
func (b *Buffer) Promised() LSN { return LSN(b.promised.Load()) }

// Append adds one group of encoded records, and returns its end. It never
// blocks, since the caller holds latches.
func (b *Buffer) Append(records []byte) LSN {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.End() == b.taken {
		b.timer.Reset(eagerDelay)
	}
	before := len(b.open)
	b.open = append(binary.AppendUvarint(b.open, uint64(len(records))), records...)
	end := LSN(b.end.Add(uint64(len(b.open) - before)))
	if len(b.open) >= chunkBytes {
		b.full, b.open = append(b.full, b.open), nil
	}
	if end-b.taken >= eagerBytes {
		b.want(end)
	}
	return end
}

func (b *Buffer) want(end LSN) {
	b.wanted = max(b.wanted, end)
	if b.due() {
		b.wake()
	}
}

// due says whether Take should give up a batch now.
func (b *Buffer) due() bool {
	return b.wanted > b.taken && (b.End()-b.taken >= eagerBytes || b.batch.ripe(b.Committed() < b.taken))
}

func (b *Buffer) wake() {
	select {
	case b.ready <- struct{}{}:
	default:
	}
}

// hurry has all that has gathered proposed. It reads the end under the mutex,
// since the Append that set the timer may not have finished.
func (b *Buffer) hurry() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.want(b.End())
}

// Promise notes that a commit ending at end is acknowledged without waiting.
func (b *Buffer) Promise(end LSN) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.promised.Store(uint64(max(end, b.Promised())))
}

// Take waits until there is redo worth proposing, and gives up whole groups.
func (b *Buffer) Take(ctx context.Context) (start LSN, groups []byte, err error) {
	for {
		if start, groups, err = b.take(); groups != nil || err != nil {
			return start, groups, err
		}
		select {
		case <-b.ready:
		case <-ctx.Done():
			return 0, nil, context.Cause(ctx)
		}
	}
}

func (b *Buffer) take() (start LSN, groups []byte, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case b.closed:
		return 0, nil, ErrClosed
	case !b.due():
		return 0, nil, nil
	case len(b.full) > 0:
		groups = b.full[0]
		b.full = slices.Delete(b.full, 0, 1)
		b.wanted = b.End()
	default:
		groups, b.open = slices.Clone(b.open), b.open[:0]
	}
	start = b.taken
	b.taken += LSN(len(groups))
	b.batch.leave()
	return start, groups, nil
}

// Commit records that Raft has committed the stream up to end.
func (b *Buffer) Commit(end LSN) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if end <= b.Committed() {
		return
	}
	b.committed.Store(uint64(end))
	b.batch.crowd = len(b.waiters)
	b.waiters = slices.DeleteFunc(b.waiters, func(w waiter) bool {
		if w.end <= end {
			w.done <- nil
		}
		return w.end <= end
	})
	b.want(end)
}

// Wait returns once Raft has committed the stream up to end.
func (b *Buffer) Wait(ctx context.Context, end LSN) error {
	if end <= b.Committed() {
		return nil
	}
	done, _ := b.doneChannels.Get().(chan error)
	b.mu.Lock()
	switch {
	case end <= b.Committed():
		done <- nil
	case b.closed:
		done <- ErrClosed
	default:
		b.enlist(waiter{end, done})
	}
	b.mu.Unlock()
	select {
	case err := <-done:
		b.doneChannels.Put(done)
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (b *Buffer) enlist(w waiter) {
	b.waiters = append(b.waiters, w)
	if w.end > b.taken {
		b.batch.joined++
	}
	b.want(w.end)
}

// Throttle waits while too much redo is uncommitted. Writers call it between
// changes, holding no latch that a reader could need for long.
func (b *Buffer) Throttle() error {
	if committed, end := b.Committed(), b.End(); end > committed+maxAhead {
		return b.Wait(context.Background(), end-maxAhead/2)
	}
	return nil
}

// Close ends the leader epoch.
func (b *Buffer) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = true
	for _, w := range b.waiters {
		w.done <- ErrClosed
	}
	b.waiters = nil
	b.timer.Stop()
	b.batch.timer.Stop()
	b.wake()
}
