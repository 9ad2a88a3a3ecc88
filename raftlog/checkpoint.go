package raftlog

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/raftlog/iomutex"
	"redoubt/raftlog/logstore"
)

// The checkpoint file, which is also the whole of a Raft snapshot. Numbers are
// little-endian.
//
//	 0  4  CRC-32C of the rest
//	 4  8  "RDBT-CKP"
//	12  2  the format level after the last entry
//	14  2  state of the pages
//	16  8  index of the last entry that the pages hold
//	24  8  its term
//	32  8  the epoch after it
//	40  8  the LSN after it
//	48  8  index of the last membership entry
//	56  n  that entry's data
const (
	checkpointMagic      = "RDBT-CKP"
	checkpointHeaderSize = 56
)

type pageState uint16

const (
	// pagesOwn were last written by this node, from entries in its own log.
	pagesOwn pageState = iota
	// pagesMissing are stale or half copied, and must be fetched.
	pagesMissing
	// pagesCopied may hold changes that this node's log has yet to receive.
	pagesCopied
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A checkpoint says where replay starts.
type checkpoint struct {
	position
	pages pageState
}

func (c *checkpoint) encode() []byte {
	b := append(make([]byte, 4), checkpointMagic...)
	b = binary.LittleEndian.AppendUint16(b, uint16(c.level))
	b = binary.LittleEndian.AppendUint16(b, uint16(c.pages))
	for _, n := range []uint64{c.Index, c.Term, uint64(c.epoch), uint64(c.lsn), c.configurationIndex} {
		b = binary.LittleEndian.AppendUint64(b, n)
	}
	b = append(b, c.configuration...)
	binary.LittleEndian.PutUint32(b, crc32.Checksum(b[4:], castagnoli))
	return b
}

func decodeCheckpoint(b []byte) (*checkpoint, error) {
	le := binary.LittleEndian
	if len(b) < checkpointHeaderSize || string(b[4:12]) != checkpointMagic || le.Uint32(b) != crc32.Checksum(b[4:], castagnoli) {
		return nil, fmt.Errorf("%w: its checkpoint record fails its checksum", logstore.ErrDamaged)
	}
	level := format.Level(le.Uint16(b[12:]))
	if level < format.Level1 || level > format.Newest {
		return nil, fmt.Errorf("the checkpoint has format level %d: %w", level, format.ErrTooOld)
	}
	if pageState(le.Uint16(b[14:])) > pagesCopied || !isConfiguration(b[checkpointHeaderSize:]) {
		return nil, fmt.Errorf("the checkpoint holds what this release does not know: %w", format.ErrTooOld)
	}
	return &checkpoint{
		pages: pageState(le.Uint16(b[14:])),
		position: position{
			Point:              Point{Index: le.Uint64(b[16:]), Term: le.Uint64(b[24:])},
			level:              level,
			epoch:              epochID(le.Uint64(b[32:])),
			lsn:                LSN(le.Uint64(b[40:])),
			configurationIndex: le.Uint64(b[48:]),
			configuration:      b[checkpointHeaderSize:],
		},
	}, nil
}

// isConfiguration reports whether Raft can decode a membership. It panics if not.
func isConfiguration(b []byte) (ok bool) {
	defer func() { ok = recover() == nil }()
	decodeConfiguration(b)
	return true
}

// decodeConfiguration also takes the empty membership of a seed.
func decodeConfiguration(b []byte) raft.Configuration {
	if len(b) == 0 {
		return raft.Configuration{}
	}
	return raft.DecodeConfiguration(b)
}

// A checkpointFile holds the last checkpoint.
type checkpointFile struct {
	fs   vfs.FS
	path string
	last atomic.Pointer[checkpoint]

	// mu orders changes to the file.
	mu iomutex.Mutex
	// abandon stops the work that builds on the present checkpoint.
	abandon context.CancelFunc
}

// openCheckpointFile returns the file even with an error, and then without pages.
func openCheckpointFile(files vfs.FS, path string) (*checkpointFile, error) {
	f := &checkpointFile{fs: files, path: path, abandon: func() {}}
	last := &checkpoint{position: logStart}
	b, err := vfs.ReadFile(files, path)
	if err == nil {
		last, err = decodeCheckpoint(b)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		f.last.Store(&checkpoint{position: logStart, pages: pagesMissing})
		return f, fmt.Errorf("%s: %w", path, err)
	}
	f.last.Store(last)
	return f, nil
}

// markPagesAhead records that the pages may hold changes that the log does not yet.
func (f *checkpointFile) markPagesAhead() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	next := *f.last.Load()
	if next.pages == pagesOwn {
		next.pages = pagesCopied
	}
	return f.write(&next)
}

// markPagesMissing records that the pages must be fetched.
func (f *checkpointFile) markPagesMissing() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.write(&checkpoint{position: f.last.Load().position, pages: pagesMissing})
}

// buildOn returns the last checkpoint. If the leader replaces it, abandon is
// called before the log changes.
func (f *checkpointFile) buildOn(abandon context.CancelFunc) *checkpoint {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.abandon = abandon
	return f.last.Load()
}

// advance records a checkpoint of this node's own, unless it has been overtaken.
func (f *checkpointFile) advance(to position) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if last := f.last.Load(); to.Index <= last.Index || last.pages == pagesMissing {
		return nil
	}
	return f.write(&checkpoint{position: to, pages: pagesOwn})
}

// replace adopts the leader's checkpoint, for which there are no pages yet, and
// then calls restartLog before anything can build on it.
func (f *checkpointFile) replace(with position, restartLog func() error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := f.write(&checkpoint{position: with, pages: pagesMissing}); err != nil {
		return err
	}
	f.abandon()
	return restartLog()
}

// markCopied records that the pages for c have arrived, unless c was replaced.
func (f *checkpointFile) markCopied(c *checkpoint) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.last.Load() != c {
		return nil
	}
	return f.write(&checkpoint{position: c.position, pages: pagesCopied})
}

func (f *checkpointFile) write(c *checkpoint) error {
	if err := vfs.WriteFileAtomic(f.fs, f.path, c.encode()); err != nil {
		return fmt.Errorf("write the checkpoint record: %w", err)
	}
	f.last.Store(c)
	return nil
}
