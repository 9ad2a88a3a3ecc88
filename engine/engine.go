// Package engine is the page store: a data file behind a buffer pool, changed
// by replaying redo or, on the leader, by mini-transactions.
//
// It keeps no log. Its user keeps the redo and the LSN of the last checkpoint,
// and recovery is an ordinary Replay from there.
package engine

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"redoubt/engine/buffer"
	"redoubt/engine/datafile"
	"redoubt/engine/format"
	"redoubt/engine/invariant"
	"redoubt/engine/mtr"
	"redoubt/engine/page"
	"redoubt/engine/redo"
	"redoubt/engine/vfs"
)

// MinPoolBytes is the smallest buffer pool, as in InnoDB.
const MinPoolBytes = 5 << 20

// An LSN is a byte position in the redo stream.
type LSN = page.LSN

// Stats describes the buffer pool.
type Stats = buffer.Stats

// Options configures an Engine.
type Options struct {
	PoolBytes int64
	// Start is where replay begins: the end of the redo that had been made or
	// replayed when the last finished Checkpoint began.
	Start LSN
	// OnFailure is called once, on an I/O error, corruption or a broken
	// invariant. The node must stop. It must not call the Engine.
	OnFailure func(error)
	// Vetter, if set, is asked about each group before replay applies it.
	Vetter Vetter
	// Level, if set, returns the cluster's format level. Otherwise that is 1.
	Level func() format.Level
}

// An Engine starts as a follower, and may Lead once.
type Engine struct {
	fs    vfs.FS
	dir   string
	file  *datafile.File
	image atomic.Pointer[Image]
	store mtr.Store
	level func() format.Level
	// fuzzyUntil is the highest LSN that the files held at Open.
	fuzzyUntil LSN
	replayed   atomic.Uint64
	replayer
	// starting keeps Go from adding to background while Close waits for it.
	starting   sync.Mutex
	background sync.WaitGroup
	close      func() error
}

// Open opens or makes the database in dir.
func Open(fs vfs.FS, dir string, o Options) (*Engine, error) {
	if o.PoolBytes < MinPoolBytes {
		return nil, fmt.Errorf("a buffer pool of %d bytes is too small: give at least %d", o.PoolBytes, MinPoolBytes)
	}
	if o.OnFailure == nil {
		o.OnFailure = func(error) {}
	}
	file, err := datafile.Open(fs, dir)
	if err != nil {
		return nil, err
	}
	size, err := newStartSize(file, o.Start)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	pool, err := buffer.New(file, int(o.PoolBytes/page.Size), o.OnFailure)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	e := &Engine{fs: fs, dir: dir, file: file, level: o.Level, fuzzyUntil: file.Highest()}
	e.store.Pool, e.startSize, e.vetter = pool, size, o.Vetter
	e.replayed.Store(uint64(o.Start))
	e.close = sync.OnceValue(func() error {
		err := pool.Close()
		e.starting.Lock()
		defer e.starting.Unlock()
		e.background.Wait()
		return errors.Join(err, file.Close())
	})
	pool.SetDurable(o.Start)
	return e, nil
}

// Store gives access to the pages.
func (e *Engine) Store() *mtr.Store { return &e.store }

// Level returns the format level: what a higher one adds may not be written.
func (e *Engine) Level() format.Level {
	if e.level == nil {
		return format.Level1
	}
	return e.level()
}

// Replayed returns the end of the redo that has been replayed.
func (e *Engine) Replayed() LSN { return LSN(e.replayed.Load()) }

// Consistent says whether the pages are all of one moment. After a crash or a
// page copy, nothing may be read until they are.
func (e *Engine) Consistent() bool { return e.Replayed() >= e.fuzzyUntil }

// SetDurable lets pages up to end reach disk: no election or power cut can take
// that redo back.
func (e *Engine) SetDurable(end LSN) { e.store.Pool.SetDurable(end) }

// Lead ends replay, and returns the buffer that new redo gathers in.
func (e *Engine) Lead() *redo.Buffer {
	if invariant.Active() && !e.Consistent() {
		invariant.Broken("the engine leads at LSN %d, but its files hold changes up to %d", e.Replayed(), e.fuzzyUntil)
	}
	log := redo.NewBuffer(e.Replayed())
	e.store.SetLog(log)
	return log
}

// Checkpoint returns once every change made or replayed before the call is on
// disk. Writes and replay go on meanwhile.
func (e *Engine) Checkpoint(ctx context.Context) error { return e.store.Pool.FlushAll(ctx) }

// Trim cuts off the file's end all the released pages that have been written, which
// an open engine otherwise does in steps, in the background.
func (e *Engine) Trim() error {
	for {
		if more, err := e.file.Trim(); !more || err != nil {
			return err
		}
	}
}

// CopyPages streams a fuzzy copy of the files, for InstallPages. Replay from
// any checkpoint that finished before the call makes it consistent.
//
// It fails with a page.DamageError at a page that is damaged, or that was stored
// and now reads as zeros. An engine that is not yet Consistent may not know all
// the pages that were stored, so the receiver calls CheckFiles after its replay.
func (e *Engine) CopyPages(ctx context.Context, w io.Writer) error {
	return e.file.Copy(ctx, w, e.Level())
}

// InstallOptions configures InstallPages.
type InstallOptions = datafile.InstallOptions

// InstallPages replaces the database in dir, which must not be open. If it does
// not finish, it must be done again before Open.
func InstallPages(fs vfs.FS, dir string, r io.Reader, o InstallOptions) error {
	return datafile.Install(fs, dir, r, o)
}

// CopyPage returns a page for InstallPage, at least as new as when the call began.
func (e *Engine) CopyPage(ctx context.Context, id page.ID) ([]byte, error) {
	if err := e.Checkpoint(ctx); err != nil {
		return nil, err
	}
	p := new(page.Page)
	if err := e.file.ReadSettled(id, p); err != nil {
		return nil, err
	}
	return p[:], nil
}

// InstallPage mends one page of the database in dir, which must not be open. The
// page must come from a node that had replayed this one's last checkpoint.
func InstallPage(fs vfs.FS, dir string, data []byte) error {
	return datafile.InstallPage(fs, dir, data)
}

// CheckFiles reads every page on disk. Like any other read, it stops the engine
// at one that is damaged or lost. The engine must be Consistent.
func (e *Engine) CheckFiles(ctx context.Context) error {
	return e.CheckFilesCounting(ctx, new(atomic.Uint64))
}

// CheckFilesCounting is CheckFiles, and adds the pages to read as it goes.
func (e *Engine) CheckFilesCounting(ctx context.Context, read *atomic.Uint64) error {
	// A copy at level 1 has every page whole, so its length counts them.
	err := e.file.Copy(ctx, discardWhileOpen{e.store.Pool, read}, format.Level1)
	// A write that found no room may have left a page half written.
	if damage, ok := errors.AsType[*page.DamageError](err); ok && !e.DiskFull() {
		return e.store.Pool.Fail(damage)
	}
	return err
}

// discardWhileOpen ends a check when the pool stops, so that Close need not wait.
type discardWhileOpen struct {
	pool  *buffer.Pool
	pages *atomic.Uint64
}

func (d discardWhileOpen) Write(p []byte) (int, error) {
	d.pages.Add(uint64(len(p) / page.Size))
	return len(p), d.pool.Err()
}

// DiskFull says whether pages are waiting for room on the disk.
func (e *Engine) DiskFull() bool { return e.store.Pool.DiskFull() }

// CannotPunch says whether the file system has refused to make a hole in the data file.
func (e *Engine) CannotPunch() bool { return e.file.CannotPunch() }

// Stats describes the buffer pool.
func (e *Engine) Stats() Stats { return e.store.Pool.Stats() }

// Go runs background work that Close waits for. Only the engine can own such
// work, since only closing the pool ends a wait for a frame. After Close, the
// work is dropped.
func (e *Engine) Go(work func()) {
	e.starting.Lock()
	defer e.starting.Unlock()
	if e.store.Pool.Err() == nil {
		e.background.Go(work)
	}
}

// Close drops whatever is not on disk. Calls in progress fail.
func (e *Engine) Close() error {
	if log := e.store.Log(); log != nil {
		log.Close()
	}
	return e.close()
}
