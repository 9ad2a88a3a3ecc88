// Package space hands out pages and takes them back. Its state is the body of
// page 0:
//
//	offset  size  field
//	    64     4  number of pages that were ever used
//	    68     4  first page of the free list, or 0
//	    72     8  last ID given to a tree
//
// The free list is linked through each page's next field, so a chain of
// overflow or undo pages of any length joins it in one step. Those pages keep
// their kind until they are used again.
package space

import (
	"encoding/binary"
	"errors"

	"redoubt/engine/buffer"
	"redoubt/engine/mtr"
	"redoubt/engine/page"
	"redoubt/engine/redo"
)

const (
	spacePage page.ID = 0

	sizeOffset     = page.HeaderSize
	freeOffset     = page.HeaderSize + 4
	lastTreeOffset = page.HeaderSize + 8
)

// ErrFull says that every page number is in use.
var ErrFull = errors.New("the database has reached its limit of 64 TiB")

// Format starts an empty database. The pages allocated next are 1, 2, and so on.
func Format(m *mtr.Mtr) error {
	f, err := m.LatchFresh(spacePage)
	if err != nil {
		return err
	}
	m.Format(f, page.Space, 0, 0)
	m.WriteID(f, sizeOffset, 1)
	return nil
}

// Allocate returns an empty page, latched by m. It changes nothing if it fails.
func Allocate(m *mtr.Mtr, kind page.Kind, level int, owner uint64) (*buffer.Frame, error) {
	s, err := m.Latch(spacePage)
	if err != nil {
		return nil, err
	}
	var f *buffer.Frame
	switch size, free := SizeIn(s.Page), FreeListIn(s.Page); {
	case free != page.None:
		if f, err = m.Latch(free); err != nil {
			return nil, err
		}
		m.WriteID(s, freeOffset, f.Page.Next())
	case size == ^page.ID(0):
		return nil, ErrFull
	default:
		if f, err = m.LatchFresh(size); err != nil {
			return nil, err
		}
		m.WriteID(s, sizeOffset, size+1)
	}
	m.Format(f, kind, level, owner)
	return f, nil
}

// AllocateRoot returns the empty root of a tree, owned by an ID that no tree
// has had before.
func AllocateRoot(m *mtr.Mtr) (*buffer.Frame, error) {
	s, err := m.Latch(spacePage)
	if err != nil {
		return nil, err
	}
	id := s.Page.Uint64(lastTreeOffset) + 1
	root, err := Allocate(m, page.Tree, 0, id)
	if err == nil {
		m.WriteUint64(s, lastTreeOffset, id)
	}
	return root, err
}

// A Freer frees pages within one mini-transaction.
type Freer struct {
	m     *mtr.Mtr
	space *buffer.Frame
}

// BeginFree latches the space page, after which freeing cannot fail.
func BeginFree(m *mtr.Mtr) (Freer, error) {
	s, err := m.Latch(spacePage)
	return Freer{m, s}, err
}

// Chain frees the pages that are linked from first to last.
func (r Freer) Chain(first page.ID, last *buffer.Frame) {
	r.m.WriteID(last, page.NextOffset, FreeListIn(r.space.Page))
	r.m.WriteID(r.space, freeOffset, first)
}

// Page empties a page, so that a stale pointer to it is noticed, and frees it.
func (r Freer) Page(f *buffer.Frame) {
	r.m.Format(f, page.Free, 0, 0)
	r.Chain(f.ID(), f)
}

// SizeIn returns the number of pages that were ever used, given page 0.
func SizeIn(p *page.Page) page.ID { return page.ID(p.Uint32(sizeOffset)) }

// FreeListIn returns the first free page, given page 0.
func FreeListIn(p *page.Page) page.ID { return page.ID(p.Uint32(freeOffset)) }

// SizeBefore returns the number of pages that were ever used before a record,
// if it is one that raises that number. Each raises it by one.
func SizeBefore(r *redo.Record) (size page.ID, raises bool) {
	if r.Op != redo.Write || r.Page != spacePage || r.Offset != sizeOffset || len(r.Data) != 4 {
		return 0, false
	}
	return page.ID(binary.LittleEndian.Uint32(r.Data)) - 1, true
}
