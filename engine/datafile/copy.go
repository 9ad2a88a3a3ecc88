package datafile

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"

	"redoubt/engine/format"
	"redoubt/engine/page"
	"redoubt/engine/vfs"
)

// A copy is a stream of:
//
//	size  field
//	   8  "RDBTPGS" and the version, 1
//	   8  number of pages
//	      the pages in order, as they are on disk
//	   8  an LSN that none of them is beyond
//	   4  CRC-32C of all that comes before
const (
	copyMagic   = "RDBTPGS"
	copyVersion = 1
	copyChunk   = 64 * page.Size
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Copy streams the pages while writes go on. Each page is whole and at least as
// new as when Copy began, but they are not all of one moment. A page that
// is damaged, or is missing though it was stored, gives a page.DamageError.
func (f *File) Copy(ctx context.Context, to io.Writer) error {
	f.inPlace.RLock()
	size, err := f.pages.Size()
	f.inPlace.RUnlock()
	if err != nil {
		return err
	}
	// What is missing from a file that was cut short reads as zeros.
	pages := max(size/page.Size, f.stored.length())
	sum := crc32.New(castagnoli)
	w := io.MultiWriter(to, sum)
	if _, err = w.Write(binary.LittleEndian.AppendUint64(append([]byte(copyMagic), copyVersion), uint64(pages))); err != nil {
		return err
	}
	err = eachChunk(pages, func(chunk []byte, first page.ID) error {
		if err := errors.Join(f.readChunk(chunk, first), context.Cause(ctx)); err != nil {
			return err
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

func (f *File) readChunk(chunk []byte, first page.ID) error {
	f.inPlace.RLock()
	defer f.inPlace.RUnlock()
	if err := readPadded(f.pages, chunk, offsetOf(first)); err != nil {
		return err
	}
	return f.stored.verify(chunk, first)
}

// Install replaces the files in dir with a copy. After a failure or a crash
// they are unusable until it has been done again, which empties them and so
// trusts nothing that a failed sync left in the system's cache.
//
// Whether a page of zeros in the copy is a hole or is lost cannot be told until
// the redo has been replayed. A Copy of the installed files then tells.
func Install(fsys vfs.FS, dir string, from io.Reader) error {
	if err := install(fsys, dir, from); err != nil {
		return fmt.Errorf("installing a page copy: %w", err)
	}
	return nil
}

func install(fsys vfs.FS, dir string, from io.Reader) error {
	sum := crc32.New(castagnoli)
	pages, err := readCopyHead(io.TeeReader(from, sum))
	if err != nil {
		return err
	}
	f, err := openFiles(fsys, dir, fsys.Create)
	if err != nil {
		return err
	}
	return errors.Join(f.fill(from, pages, sum), f.Close())
}

func readCopyHead(from io.Reader) (pages int64, err error) {
	var head struct {
		Magic   [len(copyMagic)]byte
		Version uint8
		Pages   uint64
	}
	if err := binary.Read(from, binary.LittleEndian, &head); err != nil {
		return 0, err
	}
	switch {
	case string(head.Magic[:]) == copyMagic && head.Version > copyVersion:
		return 0, fmt.Errorf("the copy has format %d: %w", head.Version, format.ErrTooOld)
	case string(head.Magic[:]) != copyMagic || head.Version != copyVersion || head.Pages > 1<<32:
		return 0, errors.New("the stream is not a page copy")
	}
	return int64(head.Pages), nil
}

// fill reads the rest of a copy. sum has seen its head.
func (f *File) fill(from io.Reader, pages int64, sum hash.Hash32) error {
	r := io.TeeReader(from, sum)
	err := eachChunk(pages, func(chunk []byte, first page.ID) error {
		if _, err := io.ReadFull(r, chunk); err != nil {
			return err
		}
		if err := f.stored.verify(chunk, first); err != nil {
			return err
		}
		_, err := f.pages.WriteAt(chunk, offsetOf(first))
		return err
	})
	if err != nil {
		return err
	}
	var (
		empty Batch
		sent  uint32
	)
	if err = binary.Read(r, binary.LittleEndian, &empty.newest); err != nil {
		return err
	}
	if err = binary.Read(from, binary.LittleEndian, &sent); err != nil {
		return err
	}
	if sent != sum.Sum32() {
		return fmt.Errorf("%w: the stream fails its checksum", page.ErrCorrupt)
	}
	// A batch of no pages stores the highest LSN, and syncs both files.
	return f.Write(&empty)
}

// InstallPage replaces one page of the files in dir, which must not be open.
func InstallPage(fsys vfs.FS, dir string, data []byte) error {
	if len(data) != page.Size {
		return fmt.Errorf("%w: a page of %d bytes", page.ErrCorrupt, len(data))
	}
	p, b := (*page.Page)(data), new(Batch)
	if err := p.Verify(p.ID()); err != nil {
		return err
	}
	f, err := Open(fsys, dir)
	if err != nil {
		return err
	}
	b.Add(p)
	return errors.Join(f.Write(b), f.Close())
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
