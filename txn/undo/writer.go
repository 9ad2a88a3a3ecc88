package undo

import (
	"redoubt/engine/buffer"
	"redoubt/engine/mtr"
	"redoubt/engine/page"
)

// A Writer appends to the log on the leader. Its user lets one goroutine at a
// time go from Reserve to the commit of the mini-transaction.
type Writer struct {
	Log
	// Tail is the last page of the log.
	Tail page.ID
	// State describes the log so far. It is called when a page is begun.
	State func() State

	frame   *buffer.Frame
	scratch []byte
}

// Reserve latches room for a record in m, which holds no undo or space page
// yet. The record's numbers may still change before Append.
func (w *Writer) Reserve(m *mtr.Mtr, r *Record) (Pointer, error) {
	for {
		f, err := w.Store.Pool.Latch(w.Tail, buffer.Write)
		if err != nil {
			return Pointer{}, err
		}
		if end := f.Page.End(); end+r.maxSize() <= page.Size {
			m.Adopt(f)
			w.frame = f
			return Pointer{w.Tail, uint16(end)}, nil
		}
		if err = w.extend(f); err != nil {
			return Pointer{}, err
		}
	}
}

// BeginPage goes on in a new page, though the last one has room.
func (w *Writer) BeginPage() error {
	f, err := w.Store.Pool.Latch(w.Tail, buffer.Write)
	if err != nil {
		return err
	}
	return w.extend(f)
}

func (w *Writer) extend(tail *buffer.Frame) error {
	m := w.Store.Begin()
	defer m.Commit()
	m.Adopt(tail)
	root, err := m.Latch(RootPage)
	if err != nil {
		return err
	}
	next, err := beginPage(m, root, tail.Page.Owner()+1, w.State())
	if err != nil {
		return err
	}
	m.WriteID(tail, page.NextOffset, next)
	w.Tail = next
	return nil
}

// Append writes the record where Reserve made room.
func (w *Writer) Append(m *mtr.Mtr, r *Record) {
	w.scratch = r.encode(w.scratch[:0])
	m.Append(w.frame, w.scratch)
}
