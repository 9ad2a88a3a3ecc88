package datafile

import (
	"encoding/binary"
	"fmt"

	"redoubt/engine/fault"
	"redoubt/engine/page"
)

// The doublewrite file has two halves that batches use in turn, so the batch
// before a torn one is always whole. A half is a header of one page's size and
// then the pages.
//
//	offset  size  field
//	     0     4  CRC-32C of the rest of the header
//	     4     4  number of pages
//	     8     8  sequence number of the batch; its low bit picks the half
//	    16     8  highest LSN of any page in this batch or an earlier one
//	    24  4 each  the checksum of each page
const (
	countOffset     = 4
	sequenceOffset  = 8
	highestOffset   = 16
	checksumsOffset = 24
	halfSize        = (1 + BatchPages) * page.Size
)

// BatchPages is the most pages in one Batch.
const BatchPages = 128

// A Batch is copies of pages to write together. It is one half's image.
type Batch struct {
	bytes  [halfSize]byte
	count  int
	newest page.LSN
}

// Add copies a page into the batch, which must have room.
func (b *Batch) Add(p *page.Page) {
	*b.page(b.count) = *p
	b.count++
	b.newest = max(b.newest, p.LSN())
}

// Newest returns the highest LSN in the batch.
func (b *Batch) Newest() page.LSN { return b.newest }

// Reset empties the batch.
func (b *Batch) Reset() { b.count, b.newest = 0, 0 }

func (b *Batch) header() *page.Page        { return (*page.Page)(b.bytes[:]) }
func (b *Batch) page(i int) *page.Page     { return (*page.Page)(b.run(i, i+1)) }
func (b *Batch) run(start, end int) []byte { return b.bytes[(1+start)*page.Size : (1+end)*page.Size] }

func (f *File) writeCopies(b *Batch) error {
	sequence, highest := f.sequence+1, max(f.Highest(), b.newest)
	header := b.header()
	*header = page.Page{}
	binary.LittleEndian.PutUint32(header[countOffset:], uint32(b.count))
	binary.LittleEndian.PutUint64(header[sequenceOffset:], sequence)
	binary.LittleEndian.PutUint64(header[highestOffset:], uint64(highest))
	for i := range b.count {
		b.page(i).Seal()
		copy(header[checksumsOffset+4*i:], b.page(i)[:4])
	}
	header.Seal()
	if _, err := f.doublewrite.WriteAt(b.bytes[:(1+b.count)*page.Size], int64(sequence%2)*halfSize); err != nil {
		return err
	}
	if err := f.doublewrite.Sync(); err != nil {
		return err
	}
	f.sequence = sequence
	f.highest.Store(uint64(highest))
	return nil
}

// readCopies returns the batch in one half, or nil if it is absent or torn. No
// page of a torn batch was written in place.
func (f *File) readCopies(half int64) (*Batch, error) {
	b := new(Batch)
	if err := readPadded(f.doublewrite, b.bytes[:], half*halfSize); err != nil {
		return nil, err
	}
	header := b.header()
	b.count = int(header.Uint32(countOffset))
	whole := header.Uint32(0) == page.Checksum(header[4:]) && b.count <= BatchPages
	for i := 0; whole && i < b.count; i++ {
		p := b.page(i)
		whole = p.Uint32(0) == header.Uint32(checksumsOffset+4*i) && p.Uint32(0) == page.Checksum(p[4:])
	}
	if !whole {
		return nil, nil
	}
	return b, nil
}

// recover finishes the last whole batch. Earlier ones were synced in place
// before it began.
func (f *File) recover() error {
	var last *Batch
	for half := range int64(2) {
		b, err := f.readCopies(half)
		if err != nil {
			return err
		}
		if b != nil && b.header().Uint64(sequenceOffset) > f.sequence {
			last, f.sequence = b, b.header().Uint64(sequenceOffset)
		}
	}
	if last == nil {
		size, err := f.pages.Size()
		if err == nil && size > 0 {
			return fmt.Errorf("%w: the doublewrite file is missing or damaged", page.ErrCorrupt)
		}
		return err
	}
	f.highest.Store(last.header().Uint64(highestOffset))
	// A killed process may have left the batch in the system's cache alone.
	if err := f.doublewrite.Sync(); err != nil {
		return err
	}
	if fault.On(fault.NoDoublewrite) {
		last.Reset()
	}
	if err := f.writeInPlace(last); err != nil {
		return err
	}
	return f.pages.Sync()
}
