package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"sync"

	"redoubt/engine/buffer"
	"redoubt/engine/datafile"
	"redoubt/engine/page"
	"redoubt/engine/space"
	"redoubt/engine/vfs"
)

// ErrImageBusy says that the engine has an image already.
var ErrImageBusy = errors.New("another verification or backup is running on this node")

// An Image is every page as of one LSN, while writes and replay go on. Before a
// page first changes after that moment, it is copied to a file with no name.
//
// The moment is a record in the redo, so all nodes can have an image of the same
// one: each calls PrepareImage with a token, and then the leader calls Freeze.
type Image struct {
	engine *Engine
	token  uint64
	frozen chan struct{}

	mu sync.Mutex
	// lsn is the moment, and size the number of pages then. On a leader that is
	// about to log the moment, both are as large as can be.
	lsn  LSN
	size page.ID
	// saved gives each copied page's offset in file.
	saved map[page.ID]int64
	file  vfs.File
	err   error
}

// PrepareImage awaits a Freeze with the same token. The image must be closed.
func (e *Engine) PrepareImage(token uint64) (*Image, error) {
	im := &Image{engine: e, token: token, frozen: make(chan struct{}), saved: map[page.ID]int64{}}
	im.mu.Lock()
	defer im.mu.Unlock()
	if !e.image.CompareAndSwap(nil, im) {
		return nil, ErrImageBusy
	}
	path := filepath.Join(e.dir, "image")
	if im.file, im.err = e.fs.Create(path); im.err != nil {
		e.image.Store(nil)
		return nil, im.err
	}
	im.err = e.fs.Remove(path)
	return im, nil
}

// Freeze logs the image's moment on the leader, and waits until it is committed.
func (im *Image) Freeze(ctx context.Context) error {
	store := im.engine.Store()
	if store.Log() == nil {
		return errors.New("only the leader can choose an image's moment")
	}
	// Copying starts first, for the mini-transactions that straddle the moment.
	im.start(math.MaxUint64)
	im.mu.Lock()
	m := store.Begin()
	m.Freeze(im.token)
	end := m.Commit()
	im.lsn = end
	im.mu.Unlock()
	im.finishFreeze()
	return errors.Join(store.Pool.Err(), store.Log().Wait(ctx, end))
}

func (e *Engine) replayFreeze(token uint64, end LSN) {
	if im := e.image.Load(); im != nil && im.token == token {
		im.start(end)
		im.finishFreeze()
	}
}

func (im *Image) start(lsn LSN) {
	im.mu.Lock()
	im.lsn, im.size = lsn, math.MaxUint32
	im.mu.Unlock()
	im.engine.store.Pool.Watch(new(im.engine.preserve))
}

func (im *Image) finishFreeze() {
	defer close(im.frozen)
	var p page.Page
	err := im.Read(0, &p)
	im.mu.Lock()
	defer im.mu.Unlock()
	im.size, im.err = space.SizeIn(&p), err
}

// covers says whether an image, which may be nil, needs a page's contents.
func (im *Image) covers(id page.ID) bool {
	if im == nil {
		return false
	}
	im.mu.Lock()
	defer im.mu.Unlock()
	return id < im.size
}

// preserve runs under a page's write latch. If it fails, only the image does.
func (e *Engine) preserve(p *page.Page) {
	im := e.image.Load()
	if im == nil {
		return
	}
	im.mu.Lock()
	defer im.mu.Unlock()
	if im.err != nil || p.LSN() > im.lsn || p.ID() >= im.size {
		return
	}
	offset, again := im.saved[p.ID()]
	if !again {
		offset = int64(len(im.saved)) * page.Size
		im.saved[p.ID()] = offset
	}
	_, im.err = im.file.WriteAt(p[:], offset)
}

// Wait waits for the moment, and returns it with the number of pages.
func (im *Image) Wait(ctx context.Context) (LSN, page.ID, error) {
	select {
	case <-im.frozen:
	case <-im.engine.store.Pool.Stopped():
		return 0, 0, im.engine.store.Pool.Err()
	case <-ctx.Done():
		return 0, 0, context.Cause(ctx)
	}
	im.mu.Lock()
	defer im.mu.Unlock()
	return im.lsn, im.size, im.err
}

// Read returns a page as it was, with its checksum set, after Wait.
func (im *Image) Read(id page.ID, p *page.Page) error {
	if !im.covers(id) {
		return fmt.Errorf("%w: page %d is beyond the end of the database", page.ErrCorrupt, id)
	}
	defer p.Seal()
	if err := im.engine.store.Pool.Copy(id, p); err != nil {
		return err
	}
	im.mu.Lock()
	defer im.mu.Unlock()
	if im.err != nil || p.LSN() <= im.lsn {
		return im.err
	}
	offset, saved := im.saved[id]
	if !saved {
		return fmt.Errorf("%w: page %d has LSN %d, which replay has not reached", page.ErrCorrupt, id, p.LSN())
	}
	_, err := im.file.ReadAt(p[:], offset)
	return err
}

type imageFile struct{ *Image }

func (imageFile) Write(*datafile.Batch) error { return errors.New("an image cannot be changed") }
func (imageFile) Trim() (bool, error)         { return false, nil }

// Open returns the image as an engine with a small pool of its own, after Wait.
// It serves reads through Store and nothing else, and must be closed first.
func (im *Image) Open() (*Engine, error) {
	pool, err := buffer.New(imageFile{im}, MinPoolBytes/page.Size, func(error) {})
	if err != nil {
		return nil, err
	}
	e := &Engine{close: sync.OnceValue(pool.Close)}
	e.store.Pool = pool
	e.replayed.Store(uint64(im.lsn))
	return e, nil
}

// Close drops the image.
func (im *Image) Close() error {
	im.engine.store.Pool.Watch(nil)
	im.engine.image.Store(nil)
	im.mu.Lock()
	defer im.mu.Unlock()
	im.err = errors.New("the image is closed")
	return im.file.Close()
}
