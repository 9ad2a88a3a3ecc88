// Package vfs is the one door to the file system, so that tests can cut the
// power. Written bytes are safe only after File.Sync, and a made, renamed or
// removed name only after FS.SyncDir. Every method may be called concurrently.
package vfs

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"syscall"
)

// ErrLocked is returned by FS.Lock when another process holds the lock.
var ErrLocked = errors.New("locked by another process")

// ErrSyncFailed marks an error from a sync. The system may have dropped what it
// could not write and a second sync would hide that, so it is never tried again.
var ErrSyncFailed = errors.New("a sync failed")

// IsFull reports whether an operation found no room, and may be repeated.
func IsFull(err error) bool {
	return (errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT)) && !errors.Is(err, ErrSyncFailed)
}

func syncError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrSyncFailed, err)
}

// A File is open for reading and writing at any offset.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	// Sync makes the contents and the size durable.
	Sync() error
	Size() (int64, error)
	Truncate(size int64) error
	// Punch turns a stretch into zeros that take no room, and keeps the size. Like a
	// write, that is safe only after Sync. It may fail with errors.ErrUnsupported.
	Punch(offset, length int64) error
	// Allocated returns the room that the file takes, which leaves out its holes.
	Allocated() (int64, error)
}

// An FS holds files in folders.
type FS interface {
	// Open opens a file, or fails with fs.ErrNotExist.
	Open(path string) (File, error)
	// Create makes a file, or empties the one that is there.
	Create(path string) (File, error)
	Remove(path string) error
	Rename(from, to string) error
	MkdirAll(dir string) error
	// List returns the sorted names in a folder.
	List(dir string) ([]string, error)
	SyncDir(dir string) error
	// Lock makes the file if need be and holds it until Close or exit.
	Lock(path string) (io.Closer, error)
}

// ReadFile returns a whole file.
func ReadFile(fs FS, path string) ([]byte, error) {
	f, err := fs.Open(path)
	if err != nil {
		return nil, err
	}
	size, err := f.Size()
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	data := make([]byte, size)
	_, err = io.ReadFull(io.NewSectionReader(f, 0, size), data)
	return data, errors.Join(err, f.Close())
}

// WriteFileAtomic replaces a file durably. A crash leaves the old contents or
// the new, never a mix.
func WriteFileAtomic(fs FS, path string, data []byte) error {
	temporary := path + ".tmp"
	f, err := fs.Create(temporary)
	if err != nil {
		return err
	}
	if _, err = f.WriteAt(data, 0); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		return err
	}
	if err = fs.Rename(temporary, path); err != nil {
		return err
	}
	return fs.SyncDir(filepath.Dir(path))
}
