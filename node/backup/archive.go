package backup

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"redoubt/engine/vfs"
	"redoubt/raftlog"
)

// An archive has a folder for each cluster, and in it files named
// LSN-NODE.redo, where LSN is that of the first redo in 16 hexadecimal digits.
// Nodes that share a folder each write their own, and fill each other's gaps.
const (
	archiveSuffix    = ".redo"
	archiveFileBytes = 64 << 20
	archiveInterval  = 100 * time.Millisecond
)

// A segment is one file of an archive.
type segment struct {
	path, node string
	start      raftlog.LSN
}

// listSegments returns the files of one cluster, in the order of their starts.
func listSegments(files vfs.FS, dir string) (segments []segment, err error) {
	names, err := files.List(dir)
	for _, name := range names {
		stem, archived := strings.CutSuffix(name, archiveSuffix)
		digits, node, _ := strings.Cut(stem, "-")
		if start, err := strconv.ParseUint(digits, 16, 64); archived && err == nil {
			segments = append(segments, segment{path: filepath.Join(dir, name), node: node, start: raftlog.LSN(start)})
		}
	}
	return segments, err
}

// read visits the redo up to the first error. The end of the file is ErrCutOff.
func (s segment) read(files vfs.FS, visit func(raftlog.Redo) error) error {
	file, err := files.Open(s.path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	frames, err := newFrameReader(bufio.NewReader(io.NewSectionReader(file, 0, math.MaxInt64)), archiveMagic)
	for err == nil {
		if err = frames.next(); err == nil {
			err = frames.eachRedo(visit)
		}
	}
	return err
}

// An Archiver copies a node's redo to its archive.
type Archiver struct {
	config  Config
	tail    *raftlog.Tail
	cancel  context.CancelFunc
	running sync.WaitGroup

	// dir is empty until the node has a cluster.
	dir string
	// synced is the end of the redo that this node has archived.
	synced raftlog.LSN
	// file is nil between segments.
	file   vfs.File
	size   int64
	frames *frameWriter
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

// Close archives what is left. It must precede the log's Close.
func (a *Archiver) Close() error {
	a.cancel()
	a.running.Wait()
	defer a.tail.Close()
	return errors.Join(a.step(), a.endSegment())
}

func (a *Archiver) run(ctx context.Context) {
	ticker := time.NewTicker(archiveInterval)
	defer ticker.Stop()
	for failing := false; ; {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
		err := a.step()
		if err != nil && !failing {
			a.config.Logger.Error("cannot archive redo, and will keep trying", "error", err)
		} else if err == nil && failing {
			a.config.Logger.Info("archiving redo again")
		}
		failing = err != nil
	}
}

func (a *Archiver) step() error {
	if a.config.Identity.Cluster() == "" || !a.config.Log.Founded() {
		return nil
	}
	if a.dir == "" {
		if err := a.resume(); err != nil {
			return err
		}
	}
	err := a.tail.Read(a.add)
	overtaken := errors.Is(err, raftlog.ErrOvertaken)
	if err == nil || overtaken {
		err = a.sync()
	}
	switch {
	case err != nil:
		a.tail.Rewind()
		return errors.Join(err, a.endSegment())
	case overtaken:
		if a.tail.Restart(); a.synced > 0 {
			a.config.Logger.Warn("this node's archive has a gap: take a new backup, unless another node's archive fills it", "from_lsn", a.synced, "to_lsn", a.tail.LSN())
		}
		return a.endSegment()
	}
	a.tail.Release()
	if a.size >= archiveFileBytes {
		return a.endSegment()
	}
	return nil
}

// resume finds how far this node had archived.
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
	var last segment
	for _, s := range segments {
		if s.node == c.Identity.Name() {
			last = s
		}
	}
	if a.dir = dir; last.path != "" {
		// What cannot be read is archived again, if the log still has it.
		_ = last.read(c.FS, func(r raftlog.Redo) error {
			a.synced = r.End()
			return nil
		})
	}
	return nil
}

func (a *Archiver) add(r raftlog.Redo) (err error) {
	if r.End() <= a.synced {
		return nil
	}
	if c := &a.config; a.file == nil {
		name := fmt.Sprintf("%016x-%s%s", uint64(r.Start), c.Identity.Name(), archiveSuffix)
		if a.file, err = c.FS.Create(filepath.Join(a.dir, name)); err != nil {
			return err
		}
		a.frames = newFrameWriter(writerFunc(a.write), archiveMagic)
		if err := c.FS.SyncDir(a.dir); err != nil {
			return err
		}
	}
	return a.frames.addRedo(r)
}

func (a *Archiver) write(frame []byte) error {
	n, err := a.file.WriteAt(frame, a.size)
	a.size += int64(n)
	return err
}

func (a *Archiver) sync() error {
	if a.file == nil || a.tail.LSN() <= a.synced {
		return nil
	}
	if err := a.frames.flush(); err != nil {
		return err
	}
	if err := a.file.Sync(); err != nil {
		return err
	}
	a.synced = a.tail.LSN()
	return nil
}

func (a *Archiver) endSegment() (err error) {
	if a.file != nil {
		err = a.file.Close()
	}
	a.file, a.size = nil, 0
	return err
}
