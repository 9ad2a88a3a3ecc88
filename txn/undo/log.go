// Package undo is the undo log: one chain of pages that all transactions append
// to, and that purge frees (see Sweeper). A transaction's records are linked
// backwards, and its End record is its commit. So a small transaction costs a
// few dozen bytes and no page of its own, and a follower learns of every begin
// and commit by watching the appends.
//
// Page 1 is the root:
//
//	offset  size  field
//	    64     4  first page of the log
//	    68     4  last page
//	    72     6  the first record that purge has not passed
//	    78     8  the last CommitNo that it has passed
//	    86     8  the ID of the tree of commit receipts, from format level 2
//	    94     4  its root, or 0
//	    98     8  the number of pages that were freed, or 0 while all were freed
//	              from the head, as they are below format level 2
//
// A log page's body is records (see record.go). Its header holds the state as
// the page was begun, from which a scan can start:
//
//	owner          the number of pages that were begun before it
//	previous page  where a scan must start to find every unfinished transaction
//	counter 0      the next TxnID
//	counter 1      the last CommitNo
package undo

import (
	"errors"

	"redoubt/engine/buffer"
	"redoubt/engine/mtr"
	"redoubt/engine/page"
	"redoubt/engine/space"
)

const (
	// RootPage is where the root is.
	RootPage page.ID = 1

	headOffset     = page.HeaderSize
	tailOffset     = page.HeaderSize + 4
	progressOffset = page.HeaderSize + 8
	freedOffset    = page.HeaderSize + 34
)

// A State is what a scan needs to know of the log before a page.
type State struct {
	// Oldest is a page from which on every unfinished transaction has its first
	// record or a StillOpen record, or page.None if there is no such transaction.
	Oldest     page.ID
	NextTxn    TxnID
	LastCommit CommitNo
}

// A Log reads the undo log. Its methods may be called concurrently.
type Log struct{ Store *mtr.Store }

// Format makes the root and an empty log, right after space.Format.
func Format(m *mtr.Mtr) error {
	root, err := space.Allocate(m, page.UndoRoot, 0, 0)
	if err != nil {
		return err
	}
	first, err := beginPage(m, root, 0, State{NextTxn: 1})
	if err != nil {
		return err
	}
	m.WriteID(root, headOffset, first)
	m.Write(root, progressOffset, Pointer{first, page.HeaderSize}.Encode(nil)...)
	return nil
}

func beginPage(m *mtr.Mtr, root *buffer.Frame, place uint64, s State) (page.ID, error) {
	f, err := space.Allocate(m, page.Undo, 0, place)
	if err != nil {
		return page.None, err
	}
	if s.Oldest == page.None {
		s.Oldest = f.ID()
	}
	m.WriteID(f, page.PrevOffset, s.Oldest)
	m.WriteUint64(f, page.CountersOffset, uint64(s.NextTxn))
	m.WriteUint64(f, page.CountersOffset+8, uint64(s.LastCommit))
	m.WriteID(root, tailOffset, f.ID())
	return f.ID(), nil
}

// Bounds is the contents of the root.
type Bounds struct {
	Head, Tail page.ID
	Unpurged   Pointer
	Purged     CommitNo
	// Freed is 0 unless pages have been freed from the middle of the chain.
	Freed uint64
}

// Bounds reads the root.
func (l Log) Bounds() (Bounds, error) {
	f, err := l.Store.Pool.Latch(RootPage, buffer.Read)
	if err != nil {
		return Bounds{}, err
	}
	defer f.Unlatch(buffer.Read)
	return Bounds{
		Head: page.ID(f.Page.Uint32(headOffset)), Tail: page.ID(f.Page.Uint32(tailOffset)),
		Unpurged: DecodePointer(f.Page[progressOffset:]), Purged: CommitNo(f.Page.Uint64(progressOffset + PointerSize)),
		Freed: f.Page.Uint64(freedOffset),
	}, nil
}

// Pages returns the length of the log. It holds no two latches at once, so it
// looks again if purge has freed pages meanwhile.
func (l Log) Pages() (uint64, error) {
	for {
		b, err := l.Bounds()
		if err != nil {
			return 0, err
		}
		last, lastErr := l.Place(b.Tail)
		freed, err := l.freedPages(b)
		if err = errors.Join(lastErr, err); err != nil {
			return 0, err
		}
		if after, err := l.Bounds(); err != nil || after.Head == b.Head && after.Freed == b.Freed {
			return last + 1 - freed, err
		}
	}
}

func (l Log) freedPages(b Bounds) (uint64, error) {
	if b.Freed != 0 {
		return b.Freed, nil
	}
	return l.Place(b.Head)
}

// Place returns the number of pages that were begun before a page of the log.
func (l Log) Place(id page.ID) (uint64, error) {
	place, _, err := l.placeAndNext(id)
	return place, err
}

func (l Log) placeAndNext(id page.ID) (uint64, page.ID, error) {
	f, err := l.Store.Pool.Latch(id, buffer.Read)
	if err != nil {
		return 0, page.None, err
	}
	defer f.Unlatch(buffer.Read)
	return f.Page.Owner(), f.Page.Next(), nil
}

// StateAt returns the state as a page was begun.
func (l Log) StateAt(id page.ID) (State, error) {
	f, err := l.Store.Pool.Latch(id, buffer.Read)
	if err != nil {
		return State{}, err
	}
	defer f.Unlatch(buffer.Read)
	return State{f.Page.Prev(), TxnID(f.Page.Uint64(page.CountersOffset)), CommitNo(f.Page.Uint64(page.CountersOffset + 8))}, nil
}

// A Reader reads records into a buffer of its own.
type Reader struct {
	// Record is valid until the next Read.
	Record
	bytes []byte
}

// Read fetches one record. A stale pointer gives an error or another record.
func (r *Reader) Read(l Log, at Pointer) error {
	f, err := l.Store.Pool.Latch(at.Page, buffer.Read)
	if err != nil {
		return err
	}
	defer f.Unlatch(buffer.Read)
	if f.Page.Kind() != page.Undo || int(at.Offset) >= f.Page.End() {
		return ErrInvalid
	}
	size, err := r.Decode(f.Page[at.Offset:f.Page.End()])
	if err != nil {
		return err
	}
	r.bytes = append(r.bytes[:0], f.Page[at.Offset:][:size]...)
	_, err = r.Decode(r.bytes)
	return err
}

// Scan visits the records from a position on, with no latch held, until visit
// refuses one. It returns where that one is, or where the next will be.
func (l Log) Scan(at Pointer, visit func(Pointer, *Record) bool) (Pointer, error) {
	var (
		rest []byte
		r    Record
	)
	for {
		f, err := l.Store.Pool.Latch(at.Page, buffer.Read)
		if err != nil {
			return at, err
		}
		rest = append(rest[:0], f.Page[at.Offset:f.Page.End()]...)
		next := f.Page.Next()
		f.Unlatch(buffer.Read)
		for data := rest; len(data) > 0; {
			size, err := r.Decode(data)
			if err != nil || !visit(at, &r) {
				return at, err
			}
			data, at.Offset = data[size:], at.Offset+uint16(size)
		}
		if next == page.None {
			return at, nil
		}
		at = Pointer{next, page.HeaderSize}
	}
}

// FreeChain frees a long value that the record at a position owns, and notes
// that in the record, so that it is freed once even across a crash.
func (l Log) FreeChain(at Pointer, first, last page.ID) error {
	m := l.Store.Begin()
	defer m.Commit()
	end, err := m.Latch(last)
	if err != nil {
		return err
	}
	f, err := m.Latch(at.Page)
	if err != nil {
		return err
	}
	free, err := space.BeginFree(m)
	if err != nil {
		return err
	}
	m.Write(f, int(at.Offset), f.Page[at.Offset]&^byte(OwnsChain))
	free.Chain(first, end)
	return nil
}
