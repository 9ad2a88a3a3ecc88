package datafile

import (
	"encoding/binary"

	"redoubt/engine/page"
)

// The doublewrite file has two halves that batches use in turn, so the batch
// before a torn one is always whole. A half is a header, padded to one page's
// size, and then the pages. The header lies within one sector, so a power cut
// cannot tear it.
//
//	offset  size  field
//	     0     4  CRC-32C of the rest of the header
//	     4     4  number of pages
//	     8     8  sequence number of the batch, from 1; its low bit picks the half
//	    16     8  highest LSN of any page in this batch or an earlier one
//	    24     4  CRC-32C of the pages' own checksums
const (
	countOffset    = 4
	sequenceOffset = 8
	highestOffset  = 16
	pagesSumOffset = 24
	headerSize     = 28
	halfSize       = (1 + BatchPages) * page.Size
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

func (b *Batch) sequence() uint64          { return b.header().Uint64(sequenceOffset) }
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
	}
	binary.LittleEndian.PutUint32(header[pagesSumOffset:], b.pagesSum())
	binary.LittleEndian.PutUint32(header[:], page.Checksum(header[countOffset:headerSize]))
	if err := f.writeHalf(b); err != nil {
		return err
	}
	if err := f.doublewrite.Sync(); err != nil {
		return err
	}
	f.sequence = sequence
	f.highest.Store(uint64(highest))
	return nil
}

// writeHalf writes a sealed batch to the half that its sequence number picks.
func (f *File) writeHalf(b *Batch) error {
	return writeAt(f.doublewrite, b.bytes[:(1+b.count)*page.Size], int64(b.sequence()%2)*halfSize)
}

func (b *Batch) pagesSum() uint32 {
	var sums []byte
	for i := range b.count {
		sums = append(sums, b.page(i)[:4]...)
	}
	return page.Checksum(sums)
}
