package buffer

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/engine/datafile"
	"redoubt/engine/fault"
	"redoubt/engine/page"
)

// flusher writes dirty pages out.
type flusher struct {
	// durable is the LSN up to which pages may reach disk.
	durable      atomic.Uint64
	durableMoved chan struct{}

	// flushing is held from copying a page until it is on disk, so an older
	// copy never overwrites a newer one.
	flushing sync.Mutex
	batch    datafile.Batch
	// copied is what batch holds. It is empty between flushes, unless the disk is
	// full and the batch has yet to be written.
	copied []version
	full   atomic.Bool
	// releasedDirty says that a frame may hold a released page that is not on disk.
	releasedDirty atomic.Bool
}

// fullPause is how often a write to a full disk is tried again.
const fullPause = 100 * time.Millisecond

// A flushPolicy says what to do with a page whose LSN is not yet durable.
type flushPolicy bool

const (
	durableOnly    flushPolicy = false
	waitForDurable flushPolicy = true
)

// A version is a frame at one count of its changes.
type version struct {
	frame   *Frame
	id      page.ID
	changes uint64
}

// SetDurable lets pages up to lsn reach disk.
func (p *Pool) SetDurable(lsn page.LSN) {
	if fault.On(fault.EarlyFlush) {
		lsn = math.MaxUint64
	}
	for old := p.durable.Load(); old < uint64(lsn); old = p.durable.Load() {
		p.durable.CompareAndSwap(old, uint64(lsn))
	}
	signal(p.durableMoved)
}

// FlushAll returns once every change made before the call is on disk.
func (p *Pool) FlushAll(ctx context.Context) error {
	var owed []version
	for i := range p.frames {
		if f := &p.frames[i]; f.dirty() {
			f.latch.RLock()
			owed = append(owed, version{f, f.id, f.changes.Load()})
			f.latch.RUnlock()
		}
	}
	slices.SortFunc(owed, func(a, b version) int { return cmp.Compare(a.id, b.id) })
	paid := func(v version) bool { return v.frame.saved.Load() >= v.changes }
	frames := make([]*Frame, 0, datafile.BatchPages)
	for ; len(owed) > 0; owed = slices.DeleteFunc(owed, paid) {
		// A flush passes over latched pages. Waiting for one here, outside the
		// flush, keeps the next round from spinning.
		owed[0].frame.awaitWriter()
		for chunk := range slices.Chunk(owed, datafile.BatchPages) {
			frames = frames[:0]
			for _, v := range chunk {
				if !paid(v) {
					frames = append(frames, v.frame)
				}
			}
			if err := errors.Join(p.flush(ctx, frames, waitForDurable), context.Cause(ctx)); err != nil {
				return err
			}
			if p.DiskFull() {
				time.Sleep(fullPause)
				break
			}
		}
	}
	return p.Err()
}

// flushReleased writes released pages without waiting for a checkpoint, since that
// is what gives their room back. It yields to those who wait for a frame.
func (p *Pool) flushReleased() error {
	if !p.releasedDirty.Swap(false) {
		return nil
	}
	var owed []version
	for i := range p.frames {
		f := &p.frames[i]
		if f.dirty() && f.released.Load() && f.latch.TryRLock() {
			owed = append(owed, version{frame: f, id: f.id})
			f.latch.RUnlock()
		}
	}
	slices.SortFunc(owed, func(a, b version) int { return cmp.Compare(a.id, b.id) })
	frames := make([]*Frame, 0, datafile.BatchPages)
	for chunk := range slices.Chunk(owed, datafile.BatchPages) {
		frames = frames[:0]
		for _, v := range chunk {
			frames = append(frames, v.frame)
		}
		if err := p.flush(p.ctx, frames, durableOnly); err != nil {
			return err
		}
		if len(p.needFrames) > 0 {
			break
		}
	}
	for i := range p.frames {
		if f := &p.frames[i]; f.dirty() && f.released.Load() {
			p.releasedDirty.Store(true)
			break
		}
	}
	return nil
}

// trim shortens the file for as long as nobody waits for a frame, and at least one step.
func (p *Pool) trim() error {
	for p.Err() == nil {
		more, err := p.file.Trim()
		if err != nil {
			return p.Fail(err)
		}
		if !more || len(p.needFrames) > 0 {
			break
		}
	}
	return p.Err()
}

// DiskFull says whether a batch is waiting for room on the disk.
func (p *Pool) DiskFull() bool { return p.full.Load() }

// flush writes the dirty ones among at most a batch of frames. It passes over
// a latched frame, whose holder may be waiting for the cleaner. While the disk
// is full they all stay dirty, which is no error.
func (p *Pool) flush(ctx context.Context, frames []*Frame, policy flushPolicy) error {
	if !p.DiskFull() && !slices.ContainsFunc(frames, (*Frame).dirty) {
		return p.Err()
	}
	p.flushing.Lock()
	defer p.flushing.Unlock()
	if err := p.writeBatch(); err != nil || p.DiskFull() {
		return err
	}
	p.batch.Reset()
	for _, f := range frames {
		if !f.latch.TryRLock() {
			continue
		}
		if f.dirty() && (policy == waitForDurable || uint64(f.Page.LSN()) <= p.durable.Load()) {
			p.assertUnchanged(f)
			p.batch.Add(f.Page)
			p.copied = append(p.copied, version{f, f.id, f.changes.Load()})
		}
		f.latch.RUnlock()
	}
	if err := p.awaitDurable(ctx, p.batch.Newest()); err != nil {
		p.copied = p.copied[:0]
		return err
	}
	return p.writeBatch()
}

func (p *Pool) writeBatch() error {
	if err := p.Err(); err != nil || len(p.copied) == 0 {
		return err
	}
	if p.checking() {
		p.assertDurable()
	}
	err := p.file.Write(&p.batch)
	if p.full.Store(errors.Is(err, datafile.ErrFull)); p.DiskFull() {
		return nil
	}
	if err != nil {
		return p.Fail(err)
	}
	for _, v := range p.copied {
		v.frame.saved.Store(v.changes)
	}
	p.writes.Add(uint64(len(p.copied)))
	p.copied = p.copied[:0]
	return nil
}

// awaitDurable also fails if the pool has stopped: a page copied just then may
// hold half of a mini-transaction.
func (p *Pool) awaitDurable(ctx context.Context, lsn page.LSN) error {
	for uint64(lsn) > p.durable.Load() && ctx.Err() == nil && p.Err() == nil {
		select {
		case <-p.durableMoved:
		case <-ctx.Done():
		case <-p.ctx.Done():
		}
	}
	return errors.Join(p.Err(), context.Cause(ctx))
}
