// Package mtr provides mini-transactions, the only way in which the leader
// changes a page. One yields an atomic group of redo records.
//
// A mini-transaction cannot be undone. Its user therefore does all that can
// fail, latching and allocating, before the first change, and always ends with
// Commit. One goroutine uses it.
package mtr

import (
	"encoding/binary"
	"slices"
	"sync"
	"sync/atomic"

	"redoubt/engine/buffer"
	"redoubt/engine/page"
	"redoubt/engine/redo"
)

// A Store is a buffer pool and, on the leader, the log that its changes go to.
type Store struct {
	Pool *buffer.Pool
	log  atomic.Pointer[redo.Buffer]
}

// Log returns the log buffer, or nil on a follower.
func (s *Store) Log() *redo.Buffer { return s.log.Load() }

// SetLog opens the store for changes.
func (s *Store) SetLog(log *redo.Buffer) { s.log.Store(log) }

// An Mtr is a mini-transaction.
type Mtr struct {
	store *Store
	// latched are the frames that Commit unlatches. changed may hold others,
	// which the user keeps write-latched until after Commit.
	latched, changed []*buffer.Frame
	records          []byte
	previous         page.ID
	number           [8]byte
}

var spare = sync.Pool{New: func() any { return new(Mtr) }}

// Begin starts a mini-transaction.
func (s *Store) Begin() *Mtr {
	m, _ := spare.Get().(*Mtr)
	m.store = s
	return m
}

// Latch write-latches a page until Commit. The mini-transaction may hold it
// already.
func (m *Mtr) Latch(id page.ID) (*buffer.Frame, error) {
	for _, f := range m.latched {
		if f.ID() == id {
			return f, nil
		}
	}
	return m.keep(m.store.Pool.Latch(id, buffer.Write))
}

// LatchFresh is Latch for a page that has never been used.
func (m *Mtr) LatchFresh(id page.ID) (*buffer.Frame, error) {
	return m.keep(m.store.Pool.LatchFresh(id))
}

func (m *Mtr) keep(f *buffer.Frame, err error) (*buffer.Frame, error) {
	if err == nil {
		m.Adopt(f)
	}
	return f, err
}

// Adopt takes over a write latch, which Commit gives back.
func (m *Mtr) Adopt(f *buffer.Frame) { m.latched = append(m.latched, f) }

// Commit logs the changes, gives the latches back, and returns the end of the
// group, or 0 if nothing was logged.
func (m *Mtr) Commit() (end redo.LSN) {
	// After a failure the group may be broken, and must not reach the replicas.
	if len(m.records) > 0 && m.store.Pool.Err() == nil {
		end = m.store.Log().Append(m.records)
		for _, f := range m.changed {
			m.store.Pool.SetLSN(f, end)
		}
	}
	for _, f := range m.latched {
		f.Unlatch(buffer.Write)
	}
	*m = Mtr{latched: m.latched[:0], changed: m.changed[:0], records: m.records[:0]}
	spare.Put(m)
	return end
}

func (m *Mtr) change(f *buffer.Frame, r *redo.Record) {
	if !slices.Contains(m.changed, f) {
		m.store.Pool.MarkDirty(f)
		m.changed = append(m.changed, f)
	}
	r.Page = f.ID()
	m.records, m.previous = r.Encode(m.records, m.previous), r.Page
	if err := r.Apply(f.Page); err != nil {
		_ = m.store.Pool.Fail(err) // every later call returns it
	}
}

// Note logs a message for whoever follows replay.
func (m *Mtr) Note(data []byte) { m.signal(&redo.Record{Op: redo.Note, Data: data}) }

// Freeze logs the moment of an image.
func (m *Mtr) Freeze(token uint64) { m.signal(&redo.Record{Op: redo.Freeze, Owner: token}) }

func (m *Mtr) signal(r *redo.Record) {
	r.Page = m.previous
	m.records = r.Encode(m.records, m.previous)
}

// Format empties a page.
func (m *Mtr) Format(f *buffer.Frame, kind page.Kind, level int, owner uint64) {
	m.change(f, &redo.Record{Op: redo.Format, N: int(kind), Slot: level, Owner: owner})
}

// Write overwrites bytes of a page.
func (m *Mtr) Write(f *buffer.Frame, offset int, data ...byte) {
	m.change(f, &redo.Record{Op: redo.Write, Offset: offset, Data: data})
}

// WriteID overwrites a page number.
func (m *Mtr) WriteID(f *buffer.Frame, offset int, id page.ID) {
	m.Write(f, offset, binary.LittleEndian.AppendUint32(m.number[:0], uint32(id))...)
}

// WriteUint64 overwrites a number.
func (m *Mtr) WriteUint64(f *buffer.Frame, offset int, v uint64) {
	m.Write(f, offset, binary.LittleEndian.AppendUint64(m.number[:0], v)...)
}

// Append adds bytes at the end of a page that has no cells.
func (m *Mtr) Append(f *buffer.Frame, data []byte) {
	m.change(f, &redo.Record{Op: redo.Append, Offset: f.Page.End(), Data: data})
}

// Insert adds a cell. key and value must not point into the page.
func (m *Mtr) Insert(f *buffer.Frame, slot int, key, value []byte) {
	m.change(f, &redo.Record{Op: redo.Insert, Slot: slot, Key: key, Data: value})
}

// Delete removes n cells.
func (m *Mtr) Delete(f *buffer.Frame, slot, n int) {
	m.change(f, &redo.Record{Op: redo.Delete, Slot: slot, N: n})
}

// Splice replaces n bytes of a cell's value.
func (m *Mtr) Splice(f *buffer.Frame, slot, offset, n int, data []byte) {
	m.change(f, &redo.Record{Op: redo.Splice, Slot: slot, Offset: offset, N: n, Data: data})
}

// Extend copies another page's cells, from slot on, to the end of f.
func (m *Mtr) Extend(f *buffer.Frame, from *page.Page, slot int) {
	var cells []byte
	for ; slot < from.Count(); slot++ {
		cells = append(cells, from.Cell(slot)...)
	}
	m.change(f, &redo.Record{Op: redo.Extend, Data: cells})
}
