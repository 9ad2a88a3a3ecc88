// Package redo defines the redo stream, and the one function that changes a
// page, on the leader and in replay alike.
//
// The stream is a run of groups, one for each mini-transaction. A group is its
// length as a uvarint, then records. A record is:
//
//	size     field
//	1        Op; the high bit says "same page as the record before"
//	uvarint  page ID, unless the high bit is set
//	         the operands that the Op lists, in that order: numbers as
//	         uvarints, bytes behind their length as a uvarint
//
// The stream has no checksum or version; the log entries that carry it do.
package redo

import (
	"encoding/binary"
	"fmt"

	"redoubt/engine/format"
	"redoubt/engine/page"
)

// An LSN is a byte position in the redo stream.
type LSN = page.LSN

// An Op is a kind of record. The values are stored.
type Op uint8

// The kinds of record, with their operands.
const (
	Format Op = iota + 1 // Slot (the level), N (the kind), Owner: empty the page
	Write                // Offset, Data: overwrite bytes
	Append               // Offset, Data: add bytes at the end, which is Offset
	Insert               // Slot, Key, Data: add a cell
	Delete               // Slot, N: remove cells
	Splice               // Slot, Offset, N, Data: replace N bytes of a cell's value
	Extend               // Data: add a run of stored cells after the last slot
	Note                 // Data: a message to whoever follows replay; changes no page
	Freeze               // Owner (a token): the moment of an image; changes no page
)

// HasPage says whether records of this kind change a page.
func (o Op) HasPage() bool { return o < Note }

const samePage = 0x80

type operands uint8

const (
	hasSlot operands = 1 << iota
	hasOffset
	hasN
	hasOwner
	hasKey
	hasData
)

var operandsOf = [...]operands{
	Format: hasSlot | hasN | hasOwner,
	Write:  hasOffset | hasData,
	Append: hasOffset | hasData,
	Insert: hasSlot | hasKey | hasData,
	Delete: hasSlot | hasN,
	Splice: hasSlot | hasOffset | hasN | hasData,
	Extend: hasData,
	Note:   hasData,
	Freeze: hasOwner,
}

// A Record is one change to one page.
type Record struct {
	Op              Op
	Page            page.ID
	Slot, Offset, N int
	Owner           uint64
	Key, Data       []byte
}

// Encode appends the record to a group. previous is the page of the record
// before it, or 0 for the first.
func (r *Record) Encode(group []byte, previous page.ID) []byte {
	if r.Page == previous {
		group = append(group, byte(r.Op)|samePage)
	} else {
		group = binary.AppendUvarint(append(group, byte(r.Op)), uint64(r.Page))
	}
	has := operandsOf[r.Op]
	for i, number := range [...]uint64{uint64(r.Slot), uint64(r.Offset), uint64(r.N), r.Owner} {
		if has&(hasSlot<<i) != 0 {
			group = binary.AppendUvarint(group, number)
		}
	}
	if has&hasKey != 0 {
		group = append(binary.AppendUvarint(group, uint64(len(r.Key))), r.Key...)
	}
	if has&hasData != 0 {
		group = append(binary.AppendUvarint(group, uint64(len(r.Data))), r.Data...)
	}
	return group
}

// DecodeGroup appends the records of the stream's first group to records, and
// returns the group's size. The records point into stream. A kind of record that
// a later release added gives format.ErrTooOld.
func DecodeGroup(records []Record, stream []byte) ([]Record, int, error) {
	outer := decoder{rest: stream}
	d := decoder{rest: outer.bytes()}
	d.bad = outer.bad
	var previous page.ID
	for len(d.rest) > 0 && !d.bad {
		r := d.record(previous)
		records, previous = append(records, r), r.Page
	}
	if d.unknown != 0 {
		return nil, 0, fmt.Errorf("the redo has a record of kind %d: %w", d.unknown, format.ErrTooOld)
	}
	if d.bad {
		return nil, 0, fmt.Errorf("%w: a redo group cannot be decoded", page.ErrCorrupt)
	}
	return records, len(stream) - len(outer.rest), nil
}

type decoder struct {
	rest []byte
	bad  bool
	// unknown is the kind of record that stopped the decoder, if one did.
	unknown Op
}

func (d *decoder) record(previous page.ID) Record {
	first := d.rest[0]
	d.rest = d.rest[1:]
	r := Record{Op: Op(first &^ samePage), Page: previous}
	if r.Op == 0 || int(r.Op) >= len(operandsOf) {
		d.bad, d.unknown = true, r.Op
		return r
	}
	if first&samePage == 0 {
		r.Page = page.ID(d.number(uint64(^page.ID(0))))
	}
	has := operandsOf[r.Op]
	if has&hasSlot != 0 {
		r.Slot = int(d.number(page.Size))
	}
	if has&hasOffset != 0 {
		r.Offset = int(d.number(page.Size))
	}
	if has&hasN != 0 {
		r.N = int(d.number(page.Size))
	}
	if has&hasOwner != 0 {
		r.Owner = d.number(^uint64(0))
	}
	if has&hasKey != 0 {
		r.Key = d.bytes()
	}
	if has&hasData != 0 {
		r.Data = d.bytes()
	}
	return r
}

func (d *decoder) number(limit uint64) uint64 {
	v, n := binary.Uvarint(d.rest)
	if n <= 0 || v > limit {
		d.bad = true
		return 0
	}
	d.rest = d.rest[n:]
	return v
}

func (d *decoder) bytes() []byte {
	n := d.number(^uint64(0))
	if n > uint64(len(d.rest)) {
		d.bad = true
		return nil
	}
	data := d.rest[:n]
	d.rest = d.rest[n:]
	return data
}
