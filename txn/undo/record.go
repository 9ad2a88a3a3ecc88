package undo

import (
	"encoding/binary"
	"errors"
	"fmt"

	"redoubt/engine/btree"
	"redoubt/engine/format"
	"redoubt/engine/page"
)

// A record is:
//
//	size     field
//	1        Kind in the low four bits, Flags in the high four
//	uvarint  Txn
//	6        Prev
//	         the fields that the Kind lists, in that order: numbers as uvarints,
//	         bytes behind their length as a uvarint

// ErrInvalid says that a pointer leads to no undo record.
var ErrInvalid = errors.New("no undo record is at that position")

// A Kind is a kind of record. The values are stored.
type Kind uint8

// The kinds of record, with their fields.
const (
	// Insert (Page, Tree, Key) is a new entry.
	Insert Kind = iota + 1
	// Update (Page, Tree, Key, Header, Offset, N, Body) is a new version of an
	// entry. The old one is Header, and the new body with N bytes at Offset
	// replaced by Body.
	Update
	// Chain (Page) is the first page of a new long value.
	Chain
	// CreateTree and DropTree (Page, Tree) name a tree by its root and ID.
	CreateTree
	DropTree
	// Orphan (Page, Tree, Key) is a delete mark that a rollback put back, and
	// that purge may have passed already. Txn and Prev are the mark's own.
	Orphan
	// End (Number) ends a transaction. Prev is what it kept: after a rollback,
	// nothing.
	End
	// StillOpen (Page, which is 0) says that a transaction has not ended, so that a scan finds it
	// without going back to its first record. Prev is its newest record, and no
	// record leads to this one. It is written from format level 2 on.
	StillOpen
)

// Flags qualify a record. The values are stored.
type Flags uint8

// The flags.
const (
	// NeedsPurge marks an Update that deletes, and an End whose transaction left
	// anything to purge.
	NeedsPurge Flags = 0x10
	// OwnsChain marks a Chain whose pages are not freed yet, and an Update whose
	// Body refers to a long value that nothing else does.
	OwnsChain Flags = 0x20
	// Catalog marks an End whose transaction changed the catalog.
	Catalog Flags = 0x40

	knownFlags = NeedsPurge | OwnsChain | Catalog
	kindMask   = 0x0f
)

// PointerSize is the length of a stored Pointer.
const PointerSize = 6

// A Pointer locates a record. The zero value locates none.
type Pointer struct {
	Page   page.ID
	Offset uint16
}

// Encode appends the stored form.
func (p Pointer) Encode(to []byte) []byte {
	return binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint32(to, uint32(p.Page)), p.Offset)
}

// DecodePointer reads the stored form.
func DecodePointer(from []byte) Pointer {
	return Pointer{page.ID(binary.LittleEndian.Uint32(from)), binary.LittleEndian.Uint16(from[4:])}
}

// A TxnID names a transaction that writes. It has 48 bits; 0 is none.
type TxnID uint64

// A CommitNo counts the End records in the log, from 1.
type CommitNo uint64

// A Record is one entry of the undo log.
type Record struct {
	Kind  Kind
	Flags Flags
	Txn   TxnID
	// Prev is the transaction's record before this one.
	Prev              Pointer
	Page              page.ID
	Tree              btree.ID
	Key, Header, Body []byte
	Offset, N         int
	Number            CommitNo
}

// maxSize bounds the stored length whatever the numbers turn out to be.
func (r *Record) maxSize() int { return 64 + len(r.Key) + len(r.Header) + len(r.Body) }

func (k Kind) hasTree() bool { return k != End && k != Chain && k != StillOpen }
func (k Kind) hasKey() bool  { return k == Insert || k == Update || k == Orphan }

func appendBytes(to, data []byte) []byte {
	return append(binary.AppendUvarint(to, uint64(len(data))), data...)
}

func (r *Record) encode(to []byte) []byte {
	to = r.Prev.Encode(binary.AppendUvarint(append(to, byte(r.Kind)|byte(r.Flags)), uint64(r.Txn)))
	if r.Kind == End {
		return binary.AppendUvarint(to, uint64(r.Number))
	}
	to = binary.AppendUvarint(to, uint64(r.Page))
	if r.Kind.hasTree() {
		to = binary.AppendUvarint(to, uint64(r.Tree))
	}
	if r.Kind.hasKey() {
		to = appendBytes(to, r.Key)
	}
	if r.Kind == Update {
		to = binary.AppendUvarint(appendBytes(to, r.Header), uint64(r.Offset))
		to = appendBytes(binary.AppendUvarint(to, uint64(r.N)), r.Body)
	}
	return to
}

// Decode reads the record at the start of data, and returns its length. The
// record points into data. A kind or a flag that a later release added gives
// format.ErrTooOld.
func (r *Record) Decode(data []byte) (int, error) {
	if len(data) == 0 {
		return 0, ErrInvalid
	}
	*r = Record{Kind: Kind(data[0] & kindMask), Flags: Flags(data[0] &^ kindMask)}
	if r.Kind > StillOpen || r.Flags&^knownFlags != 0 {
		return 0, fmt.Errorf("the undo log has a record of kind %d with flags %#x: %w", r.Kind, r.Flags, format.ErrTooOld)
	}
	d := decoder{rest: data[1:], bad: r.Kind < Insert}
	r.Txn = TxnID(d.number())
	if prev := d.take(PointerSize); !d.bad {
		r.Prev = DecodePointer(prev)
	}
	if r.Kind == End {
		r.Number = CommitNo(d.number())
	} else {
		r.Page = page.ID(d.number())
	}
	if r.Kind.hasTree() {
		r.Tree = btree.ID(d.number())
	}
	if r.Kind.hasKey() {
		r.Key = d.take(d.number())
	}
	if r.Kind == Update {
		r.Header = d.take(d.number())
		r.Offset, r.N = int(uint16(d.number())), int(uint16(d.number()))
		r.Body = d.take(d.number())
	}
	if d.bad {
		return 0, ErrInvalid
	}
	return len(data) - len(d.rest), nil
}

type decoder struct {
	rest []byte
	bad  bool
}

func (d *decoder) number() uint64 {
	v, n := binary.Uvarint(d.rest)
	d.rest, d.bad = d.rest[max(n, 0):], d.bad || n <= 0
	return v
}

func (d *decoder) take(n uint64) []byte {
	if n > uint64(len(d.rest)) {
		d.bad = true
		return nil
	}
	data := d.rest[:n]
	d.rest = d.rest[n:]
	return data
}
