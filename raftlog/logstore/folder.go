package logstore

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"redoubt/engine/vfs"
)

const (
	segmentSuffix = ".log"
	spareSuffix   = ".spare"
	asideSuffix   = ".damaged"
	// minSpares is the reserve that lets commits finish, and a node restart, on a full disk.
	minSpares = 2
	maxSpares = 32
	fillBytes = 256 << 10
	// A segment that has to grow its file ends this many times sooner, so
	// that the log soon moves on to a filled one.
	unfilledDivisor = 16
)

// A folder names, makes and recycles segment files. A file gets a segment's
// name only once its header is synced.
type folder struct {
	fs           vfs.FS
	dir          string
	segmentBytes int64
	lastNumber   atomic.Uint64
	// used is signalled when a segment has been begun.
	used chan struct{}

	mu     sync.Mutex
	spares []uint64
}

func (f *folder) path(number uint64, suffix string) string {
	return filepath.Join(f.dir, fmt.Sprintf("%016x%s", number, suffix))
}

// open notes the spare files and returns the segments' numbers, oldest first.
func (f *folder) open() (segments []uint64, err error) {
	if err := f.fs.MkdirAll(f.dir); err != nil {
		return nil, err
	}
	// What a killed process had renamed must be durable before it is built on.
	if err := errors.Join(f.fs.SyncDir(filepath.Dir(f.dir)), f.fs.SyncDir(f.dir)); err != nil {
		return nil, err
	}
	names, err := f.fs.List(f.dir)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		suffix := filepath.Ext(name)
		number, err := strconv.ParseUint(strings.TrimSuffix(name, suffix), 16, 64)
		switch {
		case err == nil && suffix == segmentSuffix:
			segments = append(segments, number)
		case err == nil && suffix == spareSuffix:
			f.spares = append(f.spares, number)
		default:
			continue
		}
		f.lastNumber.Store(max(f.lastNumber.Load(), number))
	}
	slices.Sort(segments)
	return segments, nil
}

func (f *folder) create(header segmentHeader) (*segment, error) {
	seg := &segment{segmentHeader: header, number: f.lastNumber.Add(1), offsets: []int64{segmentHeaderSize}}
	var path string
	var err error
	if spare, ok := f.takeSpare(); ok {
		path, seg.limit = f.path(spare, spareSuffix), f.segmentBytes
		seg.file, err = f.fs.Open(path)
	} else {
		path, seg.limit = f.path(seg.number, spareSuffix), f.segmentBytes/unfilledDivisor
		seg.file, err = f.fs.Create(path)
	}
	if err != nil {
		return nil, err
	}
	if err := f.publish(seg, path); vfs.IsFull(err) {
		return nil, errors.Join(err, seg.file.Close(), f.fs.Remove(path))
	} else if err != nil {
		return nil, errors.Join(err, seg.file.Close())
	}
	select {
	case f.used <- struct{}{}:
	default:
	}
	return seg, nil
}

func (f *folder) publish(seg *segment, from string) error {
	if _, err := seg.file.WriteAt(seg.encode(), 0); err != nil {
		return err
	}
	if err := seg.file.Sync(); err != nil {
		return err
	}
	if err := f.fs.Rename(from, f.path(seg.number, segmentSuffix)); err != nil {
		return err
	}
	return f.fs.SyncDir(f.dir)
}

// recycle closes segments and keeps their files as spares. Each goes durably
// before the next, so that a power cut leaves no hole in the log.
func (f *folder) recycle(segments []*segment) error {
	for _, seg := range segments {
		if err := seg.file.Close(); err != nil {
			return err
		}
		path := f.path(seg.number, segmentSuffix)
		keep := seg.size() >= f.segmentBytes && f.spareCount() < maxSpares
		var err error
		if keep {
			err = f.fs.Rename(path, f.path(seg.number, spareSuffix))
		}
		if keep = keep && !vfs.IsFull(err); !keep {
			err = f.fs.Remove(path)
		}
		if err = errors.Join(err, f.fs.SyncDir(f.dir)); err != nil {
			return fmt.Errorf("recycle a segment of the Raft log: %w", err)
		}
		if keep {
			f.addSpare(seg.number)
		}
	}
	return nil
}

func (f *folder) provision() error {
	for f.spareCount() < minSpares {
		if err := f.fillSpare(); err != nil {
			return err
		}
	}
	return nil
}

func (f *folder) fillSpare() error {
	number := f.lastNumber.Add(1)
	file, err := f.fs.Create(f.path(number, spareSuffix))
	if err != nil {
		return err
	}
	zeros := make([]byte, min(fillBytes, f.segmentBytes))
	for offset := int64(0); offset < f.segmentBytes && err == nil; offset += int64(len(zeros)) {
		_, err = file.WriteAt(zeros, offset)
	}
	if err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return fmt.Errorf("fill a segment of the Raft log: %w", errors.Join(err, f.fs.Remove(f.path(number, spareSuffix))))
	}
	f.addSpare(number)
	return nil
}

func (f *folder) spareCount() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return len(f.spares)
}

func (f *folder) addSpare(number uint64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.spares = append(f.spares, number)
}

func (f *folder) takeSpare() (number uint64, ok bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.spares) == 0 {
		return 0, false
	}
	number, f.spares = f.spares[0], f.spares[1:]
	return number, true
}

// SetAside empties the damaged log in dir, and keeps its files under other names.
func SetAside(fs vfs.FS, dir string) error {
	return eachFile(fs, dir, segmentSuffix, func(path string) error { return fs.Rename(path, path+asideSuffix) })
}

// DropSetAside removes what SetAside has kept.
func DropSetAside(fs vfs.FS, dir string) error { return eachFile(fs, dir, asideSuffix, fs.Remove) }

// eachFile changes files durably, newest first, so that what is left of a log is a prefix.
func eachFile(fs vfs.FS, dir, suffix string, change func(path string) error) error {
	names, err := fs.List(dir)
	for _, name := range slices.Backward(names) {
		if err == nil && filepath.Ext(name) == suffix {
			err = errors.Join(change(filepath.Join(dir, name)), fs.SyncDir(dir))
		}
	}
	return err
}
