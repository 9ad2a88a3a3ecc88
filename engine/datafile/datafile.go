// Package datafile keeps pages on disk, safe from torn writes.
//
// The file "pages" holds page N at offset N × 16 KiB; a page that was never
// written is zeros (see storedPages), and so is one that has a stub in the file
// "stubs" (see stub). Every write goes through the file "doublewrite" first.
package datafile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"

	"redoubt/engine/page"
	"redoubt/engine/vfs"
)

const (
	pagesName       = "pages"
	doublewriteName = "doublewrite"
	stubsName       = "stubs"
)

// ErrFull says that a write found no room.
var ErrFull = errors.New("the disk is full")

// A File is the pages of one database. Reads may run beside each other and
// beside a write of other pages; one Write runs at a time.
type File struct {
	pages, doublewrite, stubs vfs.File
	// stubsUnsynced spares the sync of a file that most batches leave alone.
	stubsUnsynced bool
	cannotPunch   atomic.Bool
	// trimming says that the end of the file may have more pages to cut off.
	trimming atomic.Bool
	// sequence is the number of the last whole batch in the doublewrite file.
	sequence uint64
	// highest is at least the LSN of every page in either file.
	highest atomic.Uint64
	// inPlace keeps a copy from reading a page that is half written.
	inPlace sync.RWMutex
	// stored gains a page under inPlace, once it is written.
	stored storedPages
}

// Open opens or makes the files in dir, and mends torn pages.
func Open(fsys vfs.FS, dir string) (*File, error) {
	f, err := openFiles(fsys, dir, func(path string) (vfs.File, error) {
		file, err := fsys.Open(path)
		if errors.Is(err, fs.ErrNotExist) {
			return fsys.Create(path)
		}
		return file, err
	})
	if err != nil {
		return nil, err
	}
	if err = f.recover(); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func openFiles(fsys vfs.FS, dir string, open func(path string) (vfs.File, error)) (*File, error) {
	if err := fsys.MkdirAll(dir); err != nil {
		return nil, err
	}
	pages, err := open(filepath.Join(dir, pagesName))
	if err != nil {
		return nil, err
	}
	doublewrite, err := open(filepath.Join(dir, doublewriteName))
	if err != nil {
		return nil, errors.Join(err, pages.Close())
	}
	stubs, err := open(filepath.Join(dir, stubsName))
	if err != nil {
		return nil, errors.Join(err, pages.Close(), doublewrite.Close())
	}
	f := &File{pages: pages, doublewrite: doublewrite, stubs: stubs}
	if err = fsys.SyncDir(dir); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// Highest returns an LSN that no page on disk is beyond.
func (f *File) Highest() page.LSN { return page.LSN(f.highest.Load()) }

// Read fetches and checks a page.
func (f *File) Read(id page.ID, p *page.Page) error {
	if err := readPadded(f.pages, p[:], offsetOf(id)); err != nil {
		return fmt.Errorf("reading page %d: %w", id, err)
	}
	if err := p.Verify(id); !errors.Is(err, page.ErrCorrupt) {
		return err
	}
	return f.expandStub(id, p)
}

// ReadSettled is Read for a page that may be being written.
func (f *File) ReadSettled(id page.ID, p *page.Page) error {
	f.inPlace.RLock()
	defer f.inPlace.RUnlock()
	return f.Read(id, p)
}

// Write stores a batch durably. After ErrFull, its pages may be torn, and the
// same batch must be written again before any other. Any other error is final.
func (f *File) Write(b *Batch) error {
	if err := f.writeCopies(b); err != nil {
		return fmt.Errorf("writing the doublewrite file: %w", err)
	}
	if err := f.writeInPlace(b); err != nil {
		return fmt.Errorf("writing pages: %w", err)
	}
	return f.syncInPlace()
}

// writeAt tells a full disk apart. A sync that fails so is not retried, since
// the system may have dropped what it could not write.
func writeAt(f vfs.File, data []byte, offset int64) error {
	_, err := f.WriteAt(data, offset)
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return fmt.Errorf("%w: %w", ErrFull, err)
	}
	return err
}

// writeInPlace makes one write of each run of neighbouring pages.
func (f *File) writeInPlace(b *Batch) error {
	f.inPlace.Lock()
	defer f.inPlace.Unlock()
	anyReleased := false
	for start, end := 0, 1; start < b.count; start, end = end, end+1 {
		released := b.page(start).Kind() == page.Released
		for end < b.count && b.page(end).ID() == b.page(end-1).ID()+1 && (b.page(end).Kind() == page.Released) == released {
			end++
		}
		if err := f.place(b.run(start, end)); err != nil {
			return err
		}
		for i := start; i < end; i++ {
			f.stored.add(b.page(i).ID())
		}
		anyReleased = anyReleased || released
	}
	if anyReleased {
		return f.trim()
	}
	return nil
}

// Close closes the files.
func (f *File) Close() error {
	return errors.Join(f.pages.Close(), f.doublewrite.Close(), f.stubs.Close())
}

func offsetOf(id page.ID) int64 { return int64(id) * page.Size }

// readPadded reads zeros beyond the end of the file.
func readPadded(f vfs.File, into []byte, offset int64) error {
	n, err := f.ReadAt(into, offset)
	if errors.Is(err, io.EOF) {
		clear(into[n:])
		return nil
	}
	return err
}
