package datafile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"slices"

	"redoubt/engine/format"
	"redoubt/engine/page"
	"redoubt/engine/vfs"
)

// InstallOptions configures Install. The zero value suits any cluster.
type InstallOptions struct {
	// Level is the format level that the files may have. The stream may show a higher one.
	Level format.Level
	// Progress, if set, is told how many of the stream's pages have been stored.
	Progress func(done, total int64)
}

// Install replaces the files in dir with a copy. After a failure or a crash
// they are unusable until it has been done again, which empties them and so
// trusts nothing that a failed sync left in the system's cache.
//
// Whether a page of zeros in the copy is a hole or is lost cannot be told until
// the redo has been replayed. A Copy of the installed files then tells.
func Install(fsys vfs.FS, dir string, from io.Reader, o InstallOptions) error {
	if err := install(fsys, dir, from, o); err != nil {
		return fmt.Errorf("installing a page copy: %w", err)
	}
	return nil
}

// An installation is a copy on its way into the files.
type installation struct {
	*File
	InstallOptions
	head copyHead
	// from feeds sum.
	from io.Reader
	sum  hash.Hash32
}

func install(fsys vfs.FS, dir string, from io.Reader, o InstallOptions) (err error) {
	in := installation{InstallOptions: o, sum: crc32.New(castagnoli)}
	in.from = io.TeeReader(from, in.sum)
	if in.head, err = readCopyHead(in.from); err != nil {
		return err
	}
	if in.head.Version == copyWithStubs {
		in.Level = max(in.Level, format.Level2)
	}
	if in.File, err = openFiles(fsys, dir, fsys.Create); err != nil {
		return err
	}
	return errors.Join(in.fill(), in.Close())
}

func readCopyHead(from io.Reader) (head copyHead, err error) {
	if err := binary.Read(from, binary.LittleEndian, &head); err != nil {
		return head, err
	}
	switch {
	case string(head.Magic[:]) == copyMagic && head.Version > copyWithStubs:
		return head, fmt.Errorf("the copy has format %d: %w", head.Version, format.ErrTooOld)
	case string(head.Magic[:]) != copyMagic || head.Version < copyOfWholePages || head.Pages > 1<<32:
		return head, errors.New("the stream is not a page copy")
	}
	return head, nil
}

// fill reads the rest of a copy.
func (in *installation) fill() error {
	total := int64(in.head.Pages)
	err := eachChunk(total, func(chunk []byte, first page.ID) error {
		if err := in.receive(chunk, first); err != nil {
			return err
		}
		if err := in.stored.verify(chunk, first); err != nil {
			return err
		}
		if in.Progress != nil {
			in.Progress(int64(first)+int64(len(chunk)/page.Size), total)
		}
		return in.store(chunk, first)
	})
	if err != nil {
		return err
	}
	var (
		empty Batch
		sent  uint32
	)
	if err = binary.Read(in.from, binary.LittleEndian, &empty.newest); err != nil {
		return err
	}
	want := in.sum.Sum32()
	if err = binary.Read(in.from, binary.LittleEndian, &sent); err != nil {
		return err
	}
	if sent != want {
		return fmt.Errorf("%w: the stream fails its checksum", page.ErrCorrupt)
	}
	// A batch of no pages stores the highest LSN, and syncs the files. Emptying
	// the stubs needs a sync too.
	in.stubsUnsynced = true
	return in.Write(&empty)
}

// receive reads a chunk, and leaves all of its pages whole.
func (in *installation) receive(chunk []byte, first page.ID) error {
	var short uint64
	if in.head.Version == copyWithStubs {
		if err := binary.Read(in.from, binary.LittleEndian, &short); err != nil {
			return err
		}
	}
	for i := range len(chunk) / page.Size {
		p, s := (*page.Page)(chunk[i*page.Size:]), stub{}
		into := p[:]
		if short&(1<<i) != 0 {
			clear(into)
			into = s[:]
		}
		if _, err := io.ReadFull(in.from, into); err != nil {
			return err
		}
		if s.exists() {
			s.expand(first+page.ID(i), p)
		}
	}
	return nil
}

// store leaves holes for the pages that stubs can stand for, and for those of zeros.
func (in *installation) store(chunk []byte, first page.ID) error {
	stubs, start := make([]stub, len(chunk)/page.Size), 0
	writeUpTo := func(end int) (err error) {
		if start < end {
			_, err = in.pages.WriteAt(chunk[start*page.Size:end*page.Size], offsetOf(first+page.ID(start)))
		}
		start = end + 1
		return err
	}
	for i := range stubs {
		p := (*page.Page)(chunk[i*page.Size:])
		if in.Level >= format.Level2 || p.Kind() == page.Released {
			stubs[i] = stubOf(p)
		}
		if stubs[i].exists() || *p == (page.Page{}) {
			if err := writeUpTo(i); err != nil {
				return err
			}
		}
	}
	if err := writeUpTo(len(stubs)); err != nil || !slices.ContainsFunc(stubs, stub.exists) {
		return err
	}
	return in.writeStubs(first, stubs)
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
