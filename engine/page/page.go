// Package page defines the 16 KiB page. Integers are little-endian.
//
//	offset  size  field
//	     0     4  CRC-32C of the rest of the page; valid on disk only
//	     4     4  the page's own ID
//	     8     8  LSN of the last change
//	    16     1  Kind
//	    17     1  level in its tree; a leaf is 0
//	    18     2  number of cells
//	    20     2  bytes of the body in use, dead cells included
//	    22     2  bytes of dead cells
//	    24     4  previous page, or 0
//	    28     4  next page, or 0
//	    32     8  owner: a tree's ID, or an undo page's place in its log
//	    40    16  two counters, used in a tree's root
//	    56     1  format version
//	    57     7  zero
//	    64        body: cells (see cells.go) or appended bytes
//
// The methods that change a page are for package redo alone, and are
// deterministic down to the unused bytes, so that replicas stay identical.
// A Page has no latch of its own; its frame has.
package page

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"redoubt/engine/format"
)

// Sizes in bytes.
const (
	Size       = 16 << 10
	HeaderSize = 64
	BodySize   = Size - HeaderSize
)

// Version is the format of the pages that this program writes.
const Version = 1

// Offsets of the header fields. The exported ones are set by redo.Write.
const (
	idOffset       = 4
	lsnOffset      = 8
	KindOffset     = 16
	LevelOffset    = 17
	countOffset    = 18
	usedOffset     = 20
	deadOffset     = 22
	PrevOffset     = 24
	NextOffset     = 28
	ownerOffset    = 32
	CountersOffset = 40
	versionOffset  = 56
)

// An ID is a page's position in the data file.
type ID uint32

// None ends a chain of pages. Page 0 exists, but is never in a chain.
const None ID = 0

// An LSN is a byte position in the redo stream.
type LSN uint64

// A Kind says what a page holds. The values are stored.
type Kind uint8

// The kinds of page.
const (
	Unused      Kind = iota // never formatted
	Space                   // page 0: the file's size and the free list
	Free                    // on the free list
	Tree                    // a node of a B+tree
	DroppedRoot             // the root of a tree that is being freed
	Overflow                // part of a long value
	UndoRoot                // where the undo log starts and ends
	Undo                    // part of the undo log
	Released                // not in use, and its room is given back to the file system; from format level 2 on
)

// ErrCorrupt marks bytes that are not what was written.
var ErrCorrupt = errors.New("data is corrupt")

// A DamageError says that a page on disk is not what was written there. Another
// node's copy can mend it.
type DamageError struct{ ID ID }

func (e *DamageError) Error() string { return fmt.Sprintf("page %d fails its checksum", e.ID) }

// Unwrap makes it an ErrCorrupt.
func (*DamageError) Unwrap() error { return ErrCorrupt }

// A Page is the bytes of one page.
type Page [Size]byte

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Checksum is the CRC-32C that all of the engine's formats use.
func Checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

// Uint16 reads the field at offset.
func (p *Page) Uint16(offset int) int { return int(binary.LittleEndian.Uint16(p[offset:])) }

// Uint32 reads the field at offset.
func (p *Page) Uint32(offset int) uint32 { return binary.LittleEndian.Uint32(p[offset:]) }

// Uint64 reads the field at offset.
func (p *Page) Uint64(offset int) uint64 { return binary.LittleEndian.Uint64(p[offset:]) }

func (p *Page) setUint16(offset, v int) { binary.LittleEndian.PutUint16(p[offset:], uint16(v)) }

// ID returns the page's own number.
func (p *Page) ID() ID { return ID(p.Uint32(idOffset)) }

// LSN returns the end of the last redo group that changed the page.
func (p *Page) LSN() LSN { return LSN(p.Uint64(lsnOffset)) }

// Kind returns what the page holds.
func (p *Page) Kind() Kind { return Kind(p[KindOffset]) }

// Level returns the page's height above the leaves.
func (p *Page) Level() int { return int(p[LevelOffset]) }

// Prev returns the page before this one in its chain.
func (p *Page) Prev() ID { return ID(p.Uint32(PrevOffset)) }

// Next returns the page after this one in its chain.
func (p *Page) Next() ID { return ID(p.Uint32(NextOffset)) }

// Owner returns the value that the page was formatted with.
func (p *Page) Owner() uint64 { return p.Uint64(ownerOffset) }

// SetLSN records a change.
func (p *Page) SetLSN(lsn LSN) { binary.LittleEndian.PutUint64(p[lsnOffset:], uint64(lsn)) }

// Format empties the page.
func (p *Page) Format(id ID, kind Kind, level int, owner uint64) {
	*p = Page{}
	binary.LittleEndian.PutUint32(p[idOffset:], uint32(id))
	binary.LittleEndian.PutUint64(p[ownerOffset:], owner)
	p[KindOffset], p[LevelOffset], p[versionOffset] = byte(kind), byte(level), Version
}

// End returns the offset after the appended bytes of a page without cells.
func (p *Page) End() int { return HeaderSize + p.Uint16(usedOffset) }

// Append adds bytes to a page without cells. They must fit.
func (p *Page) Append(data []byte) {
	p.setUint16(usedOffset, p.Uint16(usedOffset)+copy(p[p.End():], data))
}

// Seal sets the checksum, before the page is written.
func (p *Page) Seal() { binary.LittleEndian.PutUint32(p[:], Checksum(p[idOffset:])) }

// StoredChecksum returns what Seal set.
func (p *Page) StoredChecksum() uint32 { return p.Uint32(0) }

// Verify checks a page that was read from position id. A page that is whole but
// has an unknown format gives format.ErrTooOld, which is not damage.
func (p *Page) Verify(id ID) error {
	switch {
	case p.StoredChecksum() != Checksum(p[idOffset:]) || p.ID() != id:
		return &DamageError{id}
	case p[versionOffset] != Version:
		return fmt.Errorf("page %d has format %d: %w", id, p[versionOffset], format.ErrTooOld)
	}
	return nil
}

// WellFormed says whether the header is one that this release writes, and agrees
// with the body.
func (p *Page) WellFormed() bool {
	switch {
	case p[versionOffset] != Version || p.Kind() == Unused || p.Kind() > Released:
		return false
	case p.Kind() == Tree || p.Kind() == DroppedRoot:
		return p.CellsInBounds()
	}
	return p.Count() == 0 && p.End() <= Size
}
