package datafile

import (
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"redoubt/engine/format"
	"redoubt/engine/page"
)

// A copy is a stream of:
//
//	size  field
//	   8  "RDBTPGS" and the version: 1, or from format level 2 on, 2
//	   8  number of pages
//	      the pages in order, in chunks of 64
//	   8  an LSN that none of them is beyond
//	   4  CRC-32C of all that comes before
//
// In version 1 a chunk is its pages, whole. In version 2 it starts with 8 bytes
// that have a bit for each page, the first in the lowest. Where the bit is set, the
// page's stub follows in place of the page, or 16 zeros for a page of zeros.
const (
	copyMagic        = "RDBTPGS"
	copyOfWholePages = 1
	copyWithStubs    = 2
	copyChunk        = 64 * page.Size
)

type copyHead struct {
	Magic   [len(copyMagic)]byte
	Version uint8
	Pages   uint64
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Copy streams the pages while writes go on, in a form that every node of a cluster
// at the level can read. Each page is whole and at least as new as when Copy began,
// but they are not all of one moment. A page that is damaged, or is missing though
// it was stored, gives a page.DamageError.
func (f *File) Copy(ctx context.Context, to io.Writer, level format.Level) error {
	pages, err := f.length()
	if err != nil {
		return err
	}
	head := copyHead{Magic: [len(copyMagic)]byte([]byte(copyMagic)), Version: copyOfWholePages, Pages: uint64(pages)}
	if level >= format.Level2 {
		head.Version = copyWithStubs
	}
	sum := crc32.New(castagnoli)
	w := io.MultiWriter(to, sum)
	if err = binary.Write(w, binary.LittleEndian, head); err != nil {
		return err
	}
	var packed []byte
	err = eachChunk(pages, func(chunk []byte, first page.ID) error {
		if err := errors.Join(f.readChunk(chunk, first), context.Cause(ctx)); err != nil {
			return err
		}
		if head.Version == copyWithStubs {
			packed = pack(packed[:0], chunk)
			chunk = packed
		}
		_, err := w.Write(chunk)
		return err
	})
	if err != nil {
		return err
	}
	if err = binary.Write(w, binary.LittleEndian, f.Highest()); err != nil {
		return err
	}
	return binary.Write(to, binary.LittleEndian, sum.Sum32())
}

// length returns the number of pages. What is missing from a file that was cut
// short counts, and reads as zeros.
func (f *File) length() (int64, error) {
	f.inPlace.RLock()
	defer f.inPlace.RUnlock()
	whole, err := f.pages.Size()
	if err != nil {
		return 0, err
	}
	stubs, err := f.stubs.Size()
	return max(whole/page.Size, stubs/stubSize, f.stored.length()), err
}

// readChunk leaves all of the pages whole.
func (f *File) readChunk(chunk []byte, first page.ID) error {
	f.inPlace.RLock()
	defer f.inPlace.RUnlock()
	if err := readPadded(f.pages, chunk, offsetOf(first)); err != nil {
		return err
	}
	stubs, err := f.readStubs(first, len(chunk)/page.Size)
	if err != nil {
		return err
	}
	for i, s := range stubs {
		p, id := (*page.Page)(chunk[i*page.Size:]), first+page.ID(i)
		if s.exists() && errors.Is(p.Verify(id), page.ErrCorrupt) {
			s.expand(id, p)
		}
	}
	return f.stored.verify(chunk, first)
}

// pack puts a chunk in the form of version 2.
func pack(to, chunk []byte) []byte {
	var short uint64
	to = binary.LittleEndian.AppendUint64(to, 0)
	for i := range len(chunk) / page.Size {
		p := (*page.Page)(chunk[i*page.Size:])
		if s := stubOf(p); s.exists() || *p == (page.Page{}) {
			to, short = append(to, s[:]...), short|1<<i
		} else {
			to = append(to, p[:]...)
		}
	}
	binary.LittleEndian.PutUint64(to, short)
	return to
}

func eachChunk(pages int64, visit func(chunk []byte, first page.ID) error) error {
	buffer := make([]byte, copyChunk)
	for first := int64(0); first < pages; first += copyChunk / page.Size {
		if err := visit(buffer[:min(copyChunk, (pages-first)*page.Size)], page.ID(first)); err != nil {
			return err
		}
	}
	return nil
}
