// Package space hands out pages and takes them back. Its state is the body of
// page 0:
//
//	offset  size  field
//	    64     4  number of pages that were ever used
//	    68     4  first page of the free list, or 0
//	    72     8  last ID given to a tree
//	    80     4  first page of the idle list, or 0
//	    84     4  first page of the released list, or 0
//	    88     4  number of pages in the released list
//
// The free list is linked through each page's next field, so a chain of
// overflow or undo pages of any length joins it in one step. Those pages keep
// their kind until they are used again.
//
// The other two lists are linked in the same way, and are empty below format level
// 2. A Releaser moves pages that stay free to the idle list, and from there to the
// released list, which is in ascending order and takes no room on disk.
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

	sizeOffset          = page.HeaderSize
	freeOffset          = page.HeaderSize + 4
	lastTreeOffset      = page.HeaderSize + 8
	idleOffset          = page.HeaderSize + 16
	releasedOffset      = page.HeaderSize + 20
	releasedCountOffset = page.HeaderSize + 24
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
	f, err := take(m, s)
	if err == nil {
		m.Format(f, kind, level, owner)
	}
	return f, err
}

// take prefers a page that has its room on disk, and then the lowest released one.
// It passes over outliers, so that the end of the file empties and can be cut off.
func take(m *mtr.Mtr, s *buffer.Frame) (*buffer.Frame, error) {
	lists := ListsIn(s.Page)
	switch {
	case lists.Free != page.None && !lists.Outlier(lists.Free):
		return pop(m, s, freeOffset)
	case lists.Idle != page.None && !lists.Outlier(lists.Idle):
		return pop(m, s, idleOffset)
	case lists.Released != page.None:
		return takeReleased(m, s, lists)
	case lists.Size == ^page.ID(0):
		return nil, ErrFull
	}
	f, err := m.LatchFresh(lists.Size)
	if err == nil {
		m.WriteID(s, sizeOffset, lists.Size+1)
	}
	return f, err
}

// takeReleased also moves the outlier that heads the free list, if one does, to the
// idle list. The pages behind it can then be used.
func takeReleased(m *mtr.Mtr, s *buffer.Frame, lists Lists) (f *buffer.Frame, err error) {
	var outlier *buffer.Frame
	if lists.Free != page.None {
		if outlier, err = m.Latch(lists.Free); err != nil {
			return nil, err
		}
	}
	if f, err = pop(m, s, releasedOffset); err != nil {
		return nil, err
	}
	m.WriteID(s, releasedCountOffset, lists.ReleasedCount-1)
	if outlier != nil {
		m.WriteID(s, freeOffset, outlier.Page.Next())
		m.WriteID(outlier, page.NextOffset, lists.Idle)
		m.WriteID(s, idleOffset, outlier.ID())
	}
	return f, nil
}

// pop takes the first page of the list that starts at an offset of the space page.
func pop(m *mtr.Mtr, s *buffer.Frame, list int) (*buffer.Frame, error) {
	f, err := m.Latch(page.ID(s.Page.Uint32(list)))
	if err == nil {
		m.WriteID(s, list, f.Page.Next())
	}
	return f, err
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
	r.m.WriteID(last, page.NextOffset, ListsIn(r.space.Page).Free)
	r.m.WriteID(r.space, freeOffset, first)
}

// Page empties a page, so that a stale pointer to it is noticed, and frees it.
func (r Freer) Page(f *buffer.Frame) {
	r.m.Format(f, page.Free, 0, 0)
	r.Chain(f.ID(), f)
}

// SizeIn returns the number of pages that were ever used, given page 0.
func SizeIn(p *page.Page) page.ID { return page.ID(p.Uint32(sizeOffset)) }

// Lists describes the pages that are not in use.
type Lists struct {
	// Size is the number of pages that were ever used.
	Size page.ID
	// These are the first page of each list.
	Free, Idle, Released page.ID
	ReleasedCount        page.ID
}

// ListsIn returns the lists, given page 0.
func ListsIn(p *page.Page) Lists {
	field := func(offset int) page.ID { return page.ID(p.Uint32(offset)) }
	return Lists{
		Size: SizeIn(p), Free: field(freeOffset), Idle: field(idleOffset),
		Released: field(releasedOffset), ReleasedCount: field(releasedCountOffset),
	}
}

// ReadLists returns the lists as they are now.
func ReadLists(pool *buffer.Pool) (Lists, error) {
	f, err := pool.Latch(spacePage, buffer.Read)
	if err != nil {
		return Lists{}, err
	}
	defer f.Unlatch(buffer.Read)
	return ListsIn(f.Page), nil
}

// Outlier says whether a page lies well beyond where the file would end if the
// released pages were all at its end. There is then a released page before it.
func (l Lists) Outlier(id page.ID) bool {
	return uint64(id) >= uint64(l.Size-l.ReleasedCount)+sparePages
}

// SizeBefore returns the number of pages that were ever used before a record,
// if it is one that raises that number. Each raises it by one.
func SizeBefore(r *redo.Record) (size page.ID, raises bool) {
	if r.Op != redo.Write || r.Page != spacePage || r.Offset != sizeOffset || len(r.Data) != 4 {
		return 0, false
	}
	return page.ID(binary.LittleEndian.Uint32(r.Data)) - 1, true
}
