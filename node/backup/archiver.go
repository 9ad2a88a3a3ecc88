package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/engine/vfs"
	"redoubt/raftlog"
)

const (
	archiveFileBytes = 64 << 20
	archiveInterval  = 100 * time.Millisecond
)

// An Archiver copies a node's redo to its archive.
//
// It keeps no record of its own. At a start it reads its newest file to learn where
// the archive ends, and goes back in the log to there. The log is kept for it while
// the archive's disk is full or failing, and across restarts, so there is a gap only
// if the log's bound was passed or the node had to copy pages.
type Archiver struct {
	config  Config
	tail    *raftlog.Tail
	cancel  context.CancelFunc
	running sync.WaitGroup
	failing atomic.Bool
	// lastGap is in Unix seconds.
	lastGap atomic.Int64

	// dir is empty until the node has a cluster, and its files there have been read.
	dir string
	// synced is the end of the redo that this node has archived. It means nothing
	// until begun is set, by an earlier file or by the first redo.
	synced raftlog.LSN
	begun  bool
	// open is nil between files.
	open *segmentWriter
}

// ArchiveStats describes an Archiver.
type ArchiveStats struct {
	// Failing is set while the archive cannot be written.
	Failing bool
	// LastGap is when redo was last found to be lost to the archive, in Unix seconds, or zero.
	LastGap int64
}

// StartArchiver must precede the log's Start.
func StartArchiver(config Config) (*Archiver, error) {
	if err := config.FS.MkdirAll(config.Archive); err != nil {
		return nil, fmt.Errorf("--redo-archive: %w", err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	a := &Archiver{config: config, tail: config.Log.OpenTail(true), cancel: cancel}
	a.running.Go(func() { a.run(ctx) })
	return a, nil
}

// Stats may be called on a nil Archiver, which stands for a node without an archive.
func (a *Archiver) Stats() ArchiveStats {
	if a == nil {
		return ArchiveStats{}
	}
	return ArchiveStats{Failing: a.failing.Load(), LastGap: a.lastGap.Load()}
}

// Close archives what is left. It must precede the log's Close. The tail stays open,
// so that a checkpoint which is still under way drops nothing that the archive lacks.
func (a *Archiver) Close() error {
	a.cancel()
	a.running.Wait()
	if err := errors.Join(a.step(), a.closeFile()); err != nil {
		return fmt.Errorf("the archive lacks the latest redo, which the next start copies from the log if it can: %w", err)
	}
	return nil
}

func (a *Archiver) run(ctx context.Context) {
	ticker := time.NewTicker(archiveInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
		err := a.step()
		wasFailing := a.failing.Swap(err != nil)
		if err != nil && !wasFailing {
			a.config.Logger.Error("cannot archive redo, and will keep trying", "error", err)
		} else if err == nil && wasFailing {
			a.config.Logger.Info("archiving redo again")
		}
	}
}

// step archives all the redo that is new.
func (a *Archiver) step() error {
	if a.config.Identity.Cluster() == "" || !a.config.Log.HasLog() {
		return nil
	}
	if err := a.catchUp(); err != nil {
		a.tail.Rewind()
		if errors.Is(err, fs.ErrNotExist) {
			// The open file, or the folder, has been deleted.
			a.dir = ""
		}
		return errors.Join(err, a.closeFile())
	}
	return nil
}

func (a *Archiver) catchUp() error {
	if a.dir == "" {
		if err := a.resume(); err != nil {
			return err
		}
	}
	if err := a.copyRedo(); !errors.Is(err, raftlog.ErrOvertaken) {
		return err
	}
	if err := errors.Join(a.closeFile(), a.seek()); err != nil {
		return err
	}
	return a.copyRedo()
}

func (a *Archiver) copyRedo() error {
	if err := a.tail.Read(a.add); err != nil {
		return err
	}
	return a.sync()
}

// resume finds where this node's files end, and moves the tail there.
func (a *Archiver) resume() error {
	c := &a.config
	dir := filepath.Join(c.Archive, string(c.Identity.Cluster()))
	if err := c.FS.MkdirAll(dir); err != nil {
		return err
	}
	segments, err := listSegments(c.FS, dir)
	if err != nil {
		return err
	}
	for _, s := range slices.Backward(segments) {
		if s.node != c.Identity.Name() {
			continue
		}
		// What is damaged is archived again. A file that cannot be read just now, or
		// that a later release wrote, may be whole, so nothing may take its place.
		end, err := s.read(c.FS, func(raftlog.Redo) error { return nil })
		if err != nil && !errors.Is(err, ErrDamaged) && !errors.Is(err, errForeign) {
			return err
		}
		a.synced, a.begun = end, true
		if end > s.start {
			if err := makeDurable(c.FS, s.path); err != nil {
				return err
			}
			break
		}
	}
	a.dir = dir
	return a.seek()
}

// makeDurable writes a file over itself and syncs it. What an earlier run wrote last
// may be only in the system's cache, and after a failed sync even marked as clean there.
func makeDurable(files vfs.FS, path string) error {
	file, err := files.Open(path)
	if err != nil {
		return err
	}
	size, err := file.Size()
	if err == nil {
		_, err = io.Copy(io.NewOffsetWriter(file, 0), io.NewSectionReader(file, 0, size))
	}
	if err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}

// seek moves the tail to the end of the archive, and reports a gap if the log
// no longer goes back that far.
func (a *Archiver) seek() error {
	if err := a.tail.Seek(a.synced); err != nil {
		return err
	}
	next := a.tail.LSN()
	if !a.begun || next <= a.synced {
		return nil
	}
	if end := a.filledUpTo(next); end < next {
		a.config.Logger.Error("the redo archive has a gap, which no restore can pass: take a new backup, unless another node's archive has that redo",
			"from_lsn", end, "to_lsn", next, "dir", a.dir)
		a.lastGap.Store(time.Now().Unix())
	}
	a.synced = next
	return nil
}

// filledUpTo returns how far towards lsn the folder's other files continue this node's.
func (a *Archiver) filledUpTo(lsn raftlog.LSN) raftlog.LSN {
	segments, _ := listSegments(a.config.FS, a.dir) // What cannot be listed fills nothing.
	archive := newArchiveReader(a.config.FS, segments, a.synced)
	_ = archive.read(context.Background(), func(r raftlog.Redo) error { // Only the visit can fail it.
		if r.End() >= lsn {
			return errTargetReached
		}
		return nil
	})
	return archive.lsn
}

func (a *Archiver) add(r raftlog.Redo) (err error) {
	if r.End() <= a.synced {
		return nil
	}
	if !a.begun {
		a.synced, a.begun = r.Start, true
	}
	if a.open != nil {
		// A file has one level. Each frame is synced, so that a disk with little room still takes some of a backlog.
		ends := r.Level != a.open.frames.level || a.open.size >= archiveFileBytes
		if ends || a.open.frames.full() {
			err = a.sync()
		}
		if ends {
			err = errors.Join(err, a.closeFile())
		}
	}
	if c := &a.config; err == nil && a.open == nil {
		a.open, err = createSegment(c.FS, filepath.Join(a.dir, segmentName(r.Start, c.Identity.Name())), r.Level)
	}
	if err != nil {
		return err
	}
	return a.open.frames.addRedo(r)
}

// sync makes durable all that the tail has passed, and lets the log drop it.
func (a *Archiver) sync() error {
	if a.open != nil && a.tail.LSN() > a.synced {
		if err := a.open.sync(); err != nil {
			return err
		}
		// Writes to a file that has been deleted succeed, and are lost.
		named, err := a.config.FS.Open(a.open.path)
		if err != nil {
			return err
		}
		_ = named.Close() // Nothing was written through it.
		a.synced = a.tail.LSN()
	}
	a.tail.Release()
	return nil
}

func (a *Archiver) closeFile() (err error) {
	if a.open != nil {
		err = a.open.close()
	}
	a.open = nil
	return err
}
