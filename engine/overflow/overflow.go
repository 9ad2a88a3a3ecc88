// Package overflow keeps values that are too long for a tree page. A value is
// the appended bytes of a chain of pages, and never changes once written.
package overflow

import (
	"encoding/binary"
	"errors"
	"slices"

	"redoubt/engine/buffer"
	"redoubt/engine/mtr"
	"redoubt/engine/page"
	"redoubt/engine/space"
)

// ErrGone says that a chain is not what its Ref describes.
var ErrGone = errors.New("a long value's pages have been used again")

// RefSize is the length of a stored Ref: its three fields, four bytes each.
const RefSize = 12

// A Ref locates a value.
type Ref struct {
	First, Last page.ID
	Length      uint32
}

// Encode appends the stored form.
func (r Ref) Encode(to []byte) []byte {
	to = binary.LittleEndian.AppendUint32(to, uint32(r.First))
	to = binary.LittleEndian.AppendUint32(to, uint32(r.Last))
	return binary.LittleEndian.AppendUint32(to, r.Length)
}

// DecodeRef reads the stored form.
func DecodeRef(from []byte) Ref {
	return Ref{
		First:  page.ID(binary.LittleEndian.Uint32(from)),
		Last:   page.ID(binary.LittleEndian.Uint32(from[4:])),
		Length: binary.LittleEndian.Uint32(from[8:]),
	}
}

// Start allocates a chain's first page. The caller records it in the same
// mini-transaction, so that a crash cannot leak the chain.
func Start(m *mtr.Mtr) (page.ID, error) {
	f, err := space.Allocate(m, page.Overflow, 0, 0)
	if err != nil {
		return page.None, err
	}
	return f.ID(), nil
}

// Fill writes a value into a chain that was just started, a page at a time.
func Fill(store *mtr.Store, first page.ID, value []byte) (Ref, error) {
	ref := Ref{First: first, Last: first, Length: uint32(len(value))}
	for len(value) > 0 {
		err := store.Log().Throttle()
		if err != nil {
			return Ref{}, err
		}
		n := min(len(value), page.BodySize)
		if ref.Last, err = fillPage(store, ref.Last, value[:n], n < len(value)); err != nil {
			return Ref{}, err
		}
		value = value[n:]
	}
	return ref, nil
}

func fillPage(store *mtr.Store, id page.ID, data []byte, more bool) (last page.ID, err error) {
	m := store.Begin()
	defer m.Commit()
	f, err := m.Latch(id)
	if err != nil {
		return page.None, err
	}
	if more {
		if id, err = Start(m); err != nil {
			return page.None, err
		}
		m.WriteID(f, page.NextOffset, id)
	}
	m.Append(f, data)
	return id, nil
}

// Read appends a value to into.
func Read(pool *buffer.Pool, ref Ref, into []byte) ([]byte, error) {
	into = slices.Grow(into, int(ref.Length))
	for id, left := ref.First, int(ref.Length); left > 0; {
		f, err := pool.Latch(id, buffer.Read)
		if err != nil {
			return nil, err
		}
		n := min(left, page.BodySize)
		if f.Page.Kind() != page.Overflow || f.Page.End() != page.HeaderSize+n {
			f.Unlatch(buffer.Read)
			return nil, ErrGone
		}
		into = append(into, f.Page[page.HeaderSize:page.HeaderSize+n]...)
		id, left = f.Page.Next(), left-n
		f.Unlatch(buffer.Read)
	}
	return into, nil
}

// FindLast walks a chain whose Ref was never stored.
func FindLast(pool *buffer.Pool, id page.ID) (page.ID, error) {
	for {
		f, err := pool.Latch(id, buffer.Read)
		if err != nil {
			return page.None, err
		}
		next := f.Page.Next()
		f.Unlatch(buffer.Read)
		if next == page.None {
			return id, nil
		}
		id = next
	}
}
