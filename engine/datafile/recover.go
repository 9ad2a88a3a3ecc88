package datafile

import (
	"errors"
	"fmt"

	"redoubt/engine/fault"
	"redoubt/engine/format"
	"redoubt/engine/page"
)

var errDoublewriteDamaged = fmt.Errorf("%w: the doublewrite file is missing or damaged", page.ErrCorrupt)

// recover finishes the last whole batch. Earlier ones were synced in place
// before it began, and no page of a torn one was written in place.
//
// What the files show need not be on disk. When a sync fails, Linux keeps the
// unwritten bytes in its cache and marks them clean, so a process that starts
// without a reboot reads them, and its own sync succeeds without storing them.
// Only the last batch can be in that state, since a failed sync ends all
// writing. Recovery therefore repeats both of its writes, in the order of Write,
// even where the bytes look right. If it fails too, the next one does the same.
func (f *File) recover() error {
	last, err := f.lastWholeBatch()
	if err != nil {
		return err
	}
	size, err := f.pages.Size()
	if err != nil {
		return err
	}
	if size > 0 && f.Highest() == 0 {
		return errDoublewriteDamaged
	}
	if last != nil && !fault.On(fault.TrustCachedWrites) {
		if err = f.writeHalf(last); err != nil {
			return err
		}
	}
	if err = f.doublewrite.Sync(); err != nil {
		return err
	}
	if last != nil && !fault.On(fault.NoDoublewrite) {
		if err = f.mend(last); err != nil {
			return err
		}
	}
	return f.syncInPlace()
}

// lastWholeBatch returns nil if there is none. It also sets sequence and highest.
func (f *File) lastWholeBatch() (*Batch, error) {
	var last *Batch
	for half := range int64(2) {
		b, err := f.readHalf(half)
		if err != nil {
			return nil, err
		}
		// What looks torn may have rotted after it was written in place.
		f.highest.Store(max(f.highest.Load(), b.header().Uint64(highestOffset)))
		whole, err := b.whole()
		if err != nil {
			return nil, err
		}
		if whole && b.sequence() > f.sequence {
			last, f.sequence = b, b.sequence()
		}
	}
	return last, nil
}

// readHalf returns the batch in one half. One never written has sequence 0.
func (f *File) readHalf(half int64) (*Batch, error) {
	b := new(Batch)
	if err := readPadded(f.doublewrite, b.bytes[:], half*halfSize); err != nil {
		return nil, err
	}
	header := b.header()
	b.count = int(header.Uint32(countOffset))
	unused := [headerSize]byte(header[:]) == [headerSize]byte{}
	if !unused && header.Uint32(0) != page.Checksum(header[countOffset:headerSize]) || b.count > BatchPages {
		return nil, errDoublewriteDamaged
	}
	return b, nil
}

// whole says whether all of a batch was written. A page that a later release
// wrote is an error, since it must not be taken for a torn one.
func (b *Batch) whole() (bool, error) {
	for i := range b.count {
		p := b.page(i)
		if err := p.Verify(p.ID()); errors.Is(err, format.ErrTooOld) {
			return false, err
		} else if err != nil {
			return false, nil //nolint:nilerr // A torn batch is what a power cut leaves.
		}
	}
	return b.pagesSum() == b.header().Uint32(pagesSumOffset), nil
}

// mend puts each copy in place, unless the page there is whole and newer.
func (f *File) mend(b *Batch) error {
	var inPlace page.Page
	for i := range b.count {
		p := b.page(i)
		err := f.Read(p.ID(), &inPlace)
		switch {
		case errors.Is(err, format.ErrTooOld):
			return err
		case err == nil && inPlace.LSN() > p.LSN():
			if err := f.mendStub(&inPlace); err != nil {
				return err
			}
			continue
		case err == nil && inPlace.LSN() == p.LSN() && fault.On(fault.TrustCachedWrites):
			continue
		}
		if err := f.place(p[:]); err != nil {
			return err
		}
		if err := f.mendStub(p); err != nil {
			return err
		}
	}
	return f.trim()
}

// mendStub makes a page's stub agree with the page, even where it seems to already.
func (f *File) mendStub(p *page.Page) error {
	old, err := f.readStubs(p.ID(), 1)
	if err != nil {
		return err
	}
	if old[0].exists() && old[0] == stubOf(p) {
		return f.writeStubs(p.ID(), old)
	}
	size, err := f.stubs.Size()
	if err != nil || int64(p.ID())*stubSize >= size {
		return err
	}
	return f.writeStubs(p.ID(), []stub{{}})
}
