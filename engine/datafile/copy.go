package datafile

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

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
	copyMagic = "RDBTPGS\x01"
	copyChunk = 64 * page.Size
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Copy streams the pages while writes go on. Each page is whole and at least as
// new as when Copy began, but they are not all of one moment.
func (f *File) Copy(ctx context.Context, to io.Writer) error {
	f.inPlace.RLock()
	size, err := f.pages.Size()
	f.inPlace.RUnlock()
	if err != nil {
		return err
	}
	sum := crc32.New(castagnoli)
	w := io.MultiWriter(to, sum)
	if _, err = w.Write(binary.LittleEndian.AppendUint64([]byte(copyMagic), uint64(size/page.Size))); err != nil {
		return err
	}
	err = eachChunk(size/page.Size, func(chunk []byte, first page.ID) error {
		f.inPlace.RLock()
		err := readPadded(f.pages, chunk, offsetOf(first))
		f.inPlace.RUnlock()
		if err = errors.Join(err, context.Cause(ctx), verifyChunk(chunk, first)); err != nil {
			return err
		}
		_, err = w.Write(chunk)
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

// Install replaces the files in dir with a copy. After a failure or a crash
// they are unusable until it has been done again.
func Install(fsys vfs.FS, dir string, from io.Reader) error {
	f, err := openFiles(fsys, dir, fsys.Create)
	if err != nil {
		return err
	}
	if err = errors.Join(f.install(from), f.Close()); err != nil {
		return fmt.Errorf("installing a page copy: %w", err)
	}
	return nil
}

func (f *File) install(from io.Reader) error {
	sum := crc32.New(castagnoli)
	r := io.TeeReader(from, sum)
	var head struct {
		Magic [len(copyMagic)]byte
		Pages uint64
	}
	if err := binary.Read(r, binary.LittleEndian, &head); err != nil {
		return err
	}
	if string(head.Magic[:]) != copyMagic || head.Pages > 1<<32 {
		return errors.New("the stream is not a page copy that this version reads")
	}
	err := eachChunk(int64(head.Pages), func(chunk []byte, first page.ID) error {
		if _, err := io.ReadFull(r, chunk); err != nil {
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

func verifyChunk(chunk []byte, id page.ID) error {
	for ; len(chunk) > 0; chunk, id = chunk[page.Size:], id+1 {
		p := (*page.Page)(chunk)
		if err := p.Verify(id); err != nil && *p != (page.Page{}) {
			return err
		}
	}
	return nil
}
