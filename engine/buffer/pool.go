// Package buffer is the buffer pool: a fixed number of frames, outside the Go
// heap, that cache pages of the data file.
//
// A page is written only once its LSN is durable in Raft (see SetDurable), so
// the file never holds history that an election can erase.
//
// Page latches are taken in this order: tree pages from the root down and from
// left to right, overflow pages, the undo tail, other undo pages, the undo
// root, the space page, and last pages that are not in use. Replay, which
// cannot know the order, never waits while it holds one (see LatchAll).
package buffer

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"redoubt/engine/datafile"
	"redoubt/engine/invariant"
	"redoubt/engine/page"
)

const (
	shardCount = 64
	// A page that is asked for again before this many others were loaded is
	// still in its first use, as by a scan, and has not earned its place.
	correlatedLoads = 16
)

// ErrClosed is returned once the pool is closed.
var ErrClosed = errors.New("the buffer pool is closed")

// A File is what a pool caches: a datafile.File, or an image that is never changed.
type File interface {
	Read(page.ID, *page.Page) error
	Write(*datafile.Batch) error
	Trim() (more bool, err error)
}

// A Pool caches pages. Its methods may be called concurrently.
type Pool struct {
	file   File
	arena  []byte
	frames []Frame
	shards [shardCount]shard
	hints  hints

	// ctx ends, with the reason, when the pool closes or fails.
	ctx       context.Context
	stop      context.CancelCauseFunc
	onFailure func(error)
	failOnce  sync.Once
	cleaner   sync.WaitGroup

	replacement
	flusher
	watcher atomic.Pointer[func(*page.Page)]

	loads, reads, writes, evictions atomic.Uint64
}

type shard struct {
	mu     sync.Mutex
	frames map[page.ID]*Frame
	_      [48]byte // keeps shards on their own cache lines
}

// Stats describes a pool.
type Stats struct {
	PoolPages, UsedPages, DirtyPages uint64
	PageReads, PageWrites, Evictions uint64
}

// New returns a pool of the given number of frames. onFailure is called once,
// if the pool or its user meets an error that the node cannot outlive.
func New(file File, frames int, onFailure func(error)) (*Pool, error) {
	arena, err := allocateArena(frames * page.Size)
	if err != nil {
		return nil, err
	}
	p := &Pool{file: file, arena: arena, frames: make([]Frame, frames), hints: newHints(frames), onFailure: onFailure}
	p.ctx, p.stop = context.WithCancelCause(context.Background())
	for i := range p.shards {
		p.shards[i].frames = map[page.ID]*Frame{}
	}
	p.free, p.needFrames = make(chan *Frame, frames), make(chan struct{}, 1)
	p.durableMoved = make(chan struct{}, 1)
	for i := range p.frames {
		p.frames[i].Page = (*page.Page)(arena[i*page.Size:])
		p.free <- &p.frames[i]
	}
	p.cleaner.Go(p.clean)
	return p, nil
}

// Latch returns page id, latched.
func (p *Pool) Latch(id page.ID, mode Mode) (*Frame, error) {
	if f := p.tryLatch(id, mode); f != nil {
		return f, nil
	}
	return p.latchRequest(Request{ID: id}, mode)
}

// LatchFresh write-latches a page that is about to be formatted, without
// reading it.
func (p *Pool) LatchFresh(id page.ID) (*Frame, error) {
	return p.latchRequest(Request{ID: id, Fresh: true}, Write)
}

func (p *Pool) latchRequest(r Request, mode Mode) (*Frame, error) {
	f, err := p.pin(r)
	if err != nil {
		return nil, err
	}
	f.lock(mode)
	f.pins.Add(-1)
	if !f.loaded {
		f.Unlatch(mode)
		return nil, p.Err()
	}
	return f, nil
}

// Copy copies a page out.
func (p *Pool) Copy(id page.ID, into *page.Page) error {
	f, err := p.Latch(id, Read)
	if err != nil {
		return err
	}
	defer f.Unlatch(Read)
	*into = *f.Page
	return nil
}

// A Request names a page for LatchAll.
type Request struct {
	ID page.ID
	// Fresh says that nothing leads to the page, and it is about to be formatted.
	Fresh bool
	// Frame is set by LatchAll.
	Frame *Frame
}

// LatchAll write-latches distinct pages. It waits only while it holds none of
// them, so it cannot deadlock with readers, whatever their order.
func (p *Pool) LatchAll(requests []Request) (err error) {
	if p.tryLatchAll(requests) {
		return nil
	}
	pinned := 0
	defer func() {
		for _, r := range requests[:pinned] {
			r.Frame.pins.Add(-1)
		}
	}()
	for ; pinned < len(requests); pinned++ {
		if requests[pinned].Frame, err = p.pin(requests[pinned]); err != nil {
			return err
		}
	}
	n := len(requests)
	for first, held := 0, 0; held < n; {
		requests[first].Frame.latch.Lock()
		for held = 1; held < n && requests[(first+held)%n].Frame.latch.TryLock(); {
			held++
		}
		if held < n {
			for i := range held {
				requests[(first+i)%n].Frame.latch.Unlock()
			}
			first = (first + held) % n
		}
	}
	// A frame is left unloaded only after the pool has stopped.
	if err = p.Err(); err != nil {
		for _, r := range requests {
			r.Frame.latch.Unlock()
		}
	}
	return err
}

func (p *Pool) pin(r Request) (*Frame, error) {
	s := &p.shards[r.ID%shardCount]
	s.mu.Lock()
	f := p.pinResident(s, r.ID)
	s.mu.Unlock()
	if f != nil {
		return f, nil
	}
	return p.load(s, r)
}

func (p *Pool) pinResident(s *shard, id page.ID) *Frame {
	f := s.frames[id]
	if f != nil {
		f.pins.Add(1)
		p.touch(f)
		p.hints.of(id).Store(f)
	}
	return f
}

// touch needs the frame's latch or its shard's mutex.
func (p *Pool) touch(f *Frame) {
	if !f.used.Load() && p.loads.Load()-f.arrived >= correlatedLoads {
		f.used.Store(true)
	}
}

// load brings a page in. Others who want it meanwhile wait on its latch.
func (p *Pool) load(s *shard, r Request) (*Frame, error) {
	f, err := p.takeFree()
	if err != nil {
		return nil, err
	}
	f.latch.Lock()
	defer f.latch.Unlock()
	if err = p.Err(); err != nil {
		return nil, err
	}
	s.mu.Lock()
	if other := p.pinResident(s, r.ID); other != nil {
		s.mu.Unlock()
		p.free <- f
		return other, nil
	}
	s.frames[r.ID], f.id, f.arrived = f, r.ID, p.loads.Add(1)
	f.pins.Add(1)
	f.used.Store(false)
	s.mu.Unlock()
	if r.Fresh {
		f.Page.Format(r.ID, page.Unused, 0, 0)
	} else {
		p.reads.Add(1)
		if err = p.file.Read(r.ID, f.Page); err != nil {
			return nil, p.Fail(err)
		}
	}
	f.loaded = true
	if invariant.Enabled {
		f.logged = stateOf(f.Page)
	}
	p.enqueue(&p.probation, f)
	return f, nil
}

// MarkDirty is called under a frame's write latch, once for each redo group and
// before the group changes its page.
func (p *Pool) MarkDirty(f *Frame) {
	if p.checking() {
		f.assertWriteLatched()
	}
	p.assertUnchanged(f)
	f.changes.Add(1)
	if watch := p.watcher.Load(); watch != nil {
		(*watch)(f.Page)
	}
}

// SetLSN ends the change that MarkDirty began, under the same latch. end is the
// end of the group.
func (p *Pool) SetLSN(f *Frame, end page.LSN) {
	f.Page.SetLSN(end)
	if released := f.Page.Kind() == page.Released; released || f.released.Load() {
		f.released.Store(released)
		p.releasedDirty.Store(true)
	}
	if p.checking() {
		f.assertChanged()
	}
	if invariant.Enabled {
		f.logged = stateOf(f.Page)
	}
}

// Watch shows watch each page that is about to change, until it is set to nil.
// It returns once the changes that it came too late for are logged.
func (p *Pool) Watch(watch *func(*page.Page)) {
	p.watcher.Store(watch)
	for i := range p.frames {
		if f := &p.frames[i]; watch != nil && f.dirty() {
			f.awaitWriter()
		}
	}
}

// Stopped is closed once the pool has closed or failed.
func (p *Pool) Stopped() <-chan struct{} { return p.ctx.Done() }

// Err returns why the pool has stopped, or nil.
func (p *Pool) Err() error {
	if p.ctx.Err() == nil {
		return nil
	}
	return context.Cause(p.ctx)
}

// Fail stops the pool for good, so that nothing more reaches disk, and reports
// err to the node. It returns the reason that the pool stopped for.
func (p *Pool) Fail(err error) error {
	if p.Err() == nil {
		p.stop(err)
		p.failOnce.Do(func() { p.onFailure(err) })
	}
	return p.Err()
}

// Stats counts the frames and their traffic.
func (p *Pool) Stats() Stats {
	s := Stats{
		PoolPages: uint64(len(p.frames)), UsedPages: uint64(len(p.frames) - len(p.free)),
		PageReads: p.reads.Load(), PageWrites: p.writes.Load(), Evictions: p.evictions.Load(),
	}
	for i := range p.frames {
		if p.frames[i].dirty() {
			s.DirtyPages++
		}
	}
	return s
}

// Close drops every page, dirty or not. It waits for each latch to be given
// back, after which no frame counts as loaded and the memory can go.
func (p *Pool) Close() error {
	p.stop(ErrClosed)
	p.cleaner.Wait()
	p.flushing.Lock()
	defer p.flushing.Unlock()
	for i := range p.frames {
		f := &p.frames[i]
		f.latch.Lock()
		f.loaded = false
		f.latch.Unlock()
	}
	return freeArena(p.arena)
}
