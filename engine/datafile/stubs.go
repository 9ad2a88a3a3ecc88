package datafile

import (
	"encoding/binary"
	"errors"
	"slices"

	"redoubt/engine/page"
	"redoubt/engine/vfs"
)

// A stub stands for a page that is not in use and holds nothing but its header.
// The page can be made again from it, to the byte, so its place in "pages" can be
// a hole or lie beyond the end of that file. Nothing above this package can tell
// such a page from one that is stored whole.
//
// The file "stubs" holds the stub of page N at offset N × 16, and zeros for a page
// that has none. A stub lies within one sector, so a power cut cannot tear it.
//
//	offset  size  field
//	     0     4  the page's checksum
//	     4     4  its next page
//	     8     7  its LSN
//	    15     1  its kind: page.Free or page.Released
//
// A stub counts only where "pages" has no whole page. Writing a page in full takes
// its stub away, so zeros with no stub still mean that a page is lost. Both files
// change under the doublewrite file's protection. Stubs exist from format level 2 on.
type stub [stubSize]byte

const (
	stubSize       = 16
	stubKindOffset = 15
	// trimStep bounds the time for which trim holds up other writes.
	trimStep = 512
)

// stubOf returns the stub of a sealed page, or zeros if no stub can stand for it.
func stubOf(p *page.Page) (s stub) {
	if p.Kind() != page.Free && p.Kind() != page.Released {
		return stub{}
	}
	binary.LittleEndian.PutUint32(s[:], p.StoredChecksum())
	binary.LittleEndian.PutUint32(s[4:], uint32(p.Next()))
	binary.LittleEndian.PutUint64(s[8:], uint64(p.LSN()))
	s[stubKindOffset] = byte(p.Kind())
	var again page.Page
	if s.expand(p.ID(), &again); again != *p {
		return stub{}
	}
	return s
}

// releasedStubOf is stubOf for the pages whose room goes back to the file system.
// One that is merely free is likely to be used again soon.
func releasedStubOf(p *page.Page) stub {
	if p.Kind() != page.Released {
		return stub{}
	}
	return stubOf(p)
}

func (s stub) exists() bool { return s != stub{} }

// expand makes the page. It fails its checksum if the stub is damaged or misplaced.
func (s stub) expand(id page.ID, p *page.Page) {
	p.Format(id, page.Kind(s[stubKindOffset]), 0, 0)
	copy(p[:], s[:4])
	copy(p[page.NextOffset:], s[4:8])
	s[stubKindOffset] = 0
	p.SetLSN(page.LSN(binary.LittleEndian.Uint64(s[8:])))
}

func (f *File) readStubs(first page.ID, count int) ([]stub, error) {
	data, stubs := make([]byte, count*stubSize), make([]stub, count)
	err := readPadded(f.stubs, data, int64(first)*stubSize)
	for i := range stubs {
		stubs[i] = stub(data[i*stubSize:])
	}
	return stubs, err
}

func (f *File) writeStubs(first page.ID, stubs []stub) error {
	data := make([]byte, 0, len(stubs)*stubSize)
	for i := range stubs {
		data = append(data, stubs[i][:]...)
	}
	f.stubsUnsynced = true
	return writeAt(f.stubs, data, int64(first)*stubSize)
}

// expandStub replaces what was read from a page's place by its stub's page, if it
// has a stub. It returns the outcome of checking the page.
func (f *File) expandStub(id page.ID, p *page.Page) error {
	stubs, err := f.readStubs(id, 1)
	if err != nil {
		return err
	}
	if stubs[0].exists() {
		stubs[0].expand(id, p)
	}
	return p.Verify(id)
}

// place stores a run of neighbouring pages that are all released, or all not.
func (f *File) place(run []byte) error {
	first, count := (*page.Page)(run).ID(), len(run)/page.Size
	stubs := make([]stub, count)
	for i := range stubs {
		stubs[i] = releasedStubOf((*page.Page)(run[i*page.Size:]))
	}
	if !slices.Contains(stubs, stub{}) {
		// The hole comes first, since on a full disk it makes the room for the stubs.
		if err := f.punch(run); err != nil {
			return err
		}
		return f.writeStubs(first, stubs)
	}
	if err := writeAt(f.pages, run, offsetOf(first)); err != nil {
		return err
	}
	old, err := f.readStubs(first, count)
	if err != nil || slices.Equal(old, stubs) {
		return err
	}
	return f.writeStubs(first, stubs)
}

// punch makes a hole of a run of pages. Where the file system cannot, the pages
// are written whole, and their room comes back only if trim cuts them off.
func (f *File) punch(run []byte) error {
	size, err := f.pages.Size()
	offset := offsetOf((*page.Page)(run).ID())
	if err != nil || offset >= size {
		return err
	}
	run = run[:min(int64(len(run)), size-offset)]
	err = f.pages.Punch(offset, int64(len(run)))
	if unsupported := errors.Is(err, errors.ErrUnsupported); unsupported || vfs.IsFull(err) {
		f.cannotPunch.Store(unsupported)
		return writeAt(f.pages, run, offset)
	}
	return err
}

// CannotPunch says whether the file system has refused to make a hole.
func (f *File) CannotPunch() bool { return f.cannotPunch.Load() }

// Trim goes on cutting pages off the end of the file, if the last write left more than
// one step of that. It says whether there is still more. It needs no sync, since the
// file is as good with those pages as without them.
func (f *File) Trim() (more bool, err error) {
	if !f.trimming.Load() {
		return false, nil
	}
	f.inPlace.Lock()
	defer f.inPlace.Unlock()
	err = f.trim()
	return f.trimming.Load(), err
}

// trim cuts off the end of the file up to trimStep pages that their stubs can stand for.
// It reads each, so that a damaged or stale stub never costs a page that is in use.
func (f *File) trim() error {
	size, err := f.pages.Size()
	if err != nil {
		return err
	}
	length := page.ID((size + page.Size - 1) / page.Size)
	first, end := length-min(length, trimStep), length
	stubs, err := f.readStubs(first, int(length-first))
	if err != nil {
		return err
	}
	var p page.Page
	for ; end > first && stubs[end-1-first].exists(); end-- {
		if err := f.Read(end-1, &p); err != nil && !errors.Is(err, page.ErrCorrupt) {
			return err
		} else if err != nil || stubOf(&p) != stubs[end-1-first] {
			break
		}
	}
	f.trimming.Store(length-end == trimStep)
	if end == length {
		return nil
	}
	// A file system that copies on write may need room even for this. It can wait.
	if err := f.pages.Truncate(offsetOf(end)); !vfs.IsFull(err) {
		return err
	}
	f.trimming.Store(false)
	return nil
}

// syncInPlace makes durable what has been put in place.
func (f *File) syncInPlace() error {
	if f.stubsUnsynced {
		if err := f.stubs.Sync(); err != nil {
			return err
		}
		f.stubsUnsynced = false
	}
	return f.pages.Sync()
}
