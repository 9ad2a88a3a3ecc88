package txn

import (
	"bytes"
	"context"
	"hash/maphash"
	"sync"

	"redoubt/engine/btree"
	"redoubt/engine/buffer"
	"redoubt/engine/mtr"
	"redoubt/engine/overflow"
	"redoubt/engine/page"
	"redoubt/lockmgr"
	"redoubt/txn/undo"
)

// An action is a change to one entry.
type action uint8

const (
	add action = iota
	replace
	mark
)

// A write is a change to one entry of one index.
type write struct {
	table   *Table
	index   int
	dupLock LockMode

	action action
	// key is the tree's key, and unique the part of it that must be, if any.
	key, unique []byte
	body        []byte
	flags       versionFlags
}

// An obstacle is why an attempt must be made again, once it is dealt with and
// with no latch held. The zero value is none.
type obstacle struct {
	lockQueued bool
	// roomNeeded is in bytes of the entry's leaf.
	roomNeeded int
}

// scratch is a writing transaction's buffers.
type scratch struct {
	key, version []byte
	reader       undo.Reader
}

var spareScratch = sync.Pool{New: func() any { return new(scratch) }}

func (t *Txn) buffers() *scratch {
	if t.scratch == nil {
		t.scratch, _ = spareScratch.Get().(*scratch)
	}
	return t.scratch
}

// write changes one entry of a row. In the clustered index the entry has no key.
func (t *Txn) write(ctx context.Context, w *write, a action, primaryKey []byte, entry Entry) (err error) {
	ix, b := w.table.Indexes[w.index], t.buffers()
	w.action, w.key, w.unique = a, primaryKey, nil
	if w.index > 0 {
		b.key = appendTreeKey(b.key[:0], entry.Key, primaryKey)
		w.key = b.key
		if a == add && ix.Unique && !entry.HasNull {
			w.unique = entry.Key
		}
	}
	if a != mark {
		if w.body, w.flags, err = t.store(w.key, entry.Value); err != nil {
			return err
		}
	}
	at := btree.Cursor{Tree: t.system.tree(ix), Mode: buffer.Write}
	for err == nil {
		var o obstacle
		o, err = t.attempt(w, &at)
		switch {
		case o.lockQueued:
			err = t.wait(ctx)
		case o.roomNeeded > 0:
			err = at.Tree.MakeRoom(w.key, o.roomNeeded)
		default:
			return err
		}
	}
	return err
}

// store returns the body for a value, which it writes out first if it is long.
func (t *Txn) store(key, value []byte) (body []byte, flags versionFlags, err error) {
	if fitsInPage(key, value) {
		return value, 0, nil
	}
	r := undo.Record{Kind: undo.Chain, Flags: undo.OwnsChain}
	err = t.log(&r, func(m *mtr.Mtr) (err error) {
		r.Page, err = overflow.Start(m)
		return err
	})
	if err != nil {
		return nil, 0, err
	}
	ref, err := overflow.Fill(t.system.store, r.Page, value)
	return ref.Encode(nil), external, err
}

func (t *Txn) attempt(w *write, at *btree.Cursor) (obstacle, error) {
	defer at.Release()
	if w.unique != nil {
		s := t.system
		mu := &s.uniqueKeys[maphash.Bytes(s.uniqueSeed, w.unique)%uint64(len(s.uniqueKeys))]
		mu.Lock()
		defer mu.Unlock()
		if queued, err := t.checkUnique(w, at); queued || err != nil {
			return obstacle{lockQueued: queued}, err
		}
	}
	found, err := at.Find(w.key)
	if err != nil {
		return obstacle{}, err
	}
	live := found && !version(at.Value()).is(deleteMarked)
	if w.action == add && w.index == 0 && found {
		if t.lock(w.table, at, recordLock{mode: w.dupLock, kind: lockmgr.RecordOnly}) == lockmgr.Queued {
			return obstacle{lockQueued: true}, nil
		}
		if t.changedSinceSnapshot(at.Value()) {
			return obstacle{}, ErrRecordChanged
		}
	}
	switch {
	case w.action == add && live:
		return obstacle{}, w.duplicateOf(at)
	case w.action != add && !live:
		return obstacle{}, errNoRow
	}
	l := recordLock{mode: Exclusive, kind: lockmgr.InsertIntention, implicit: true}
	if found {
		l.kind, l.transient = lockmgr.RecordOnly, !t.locksGaps()
	}
	switch {
	case t.lock(w.table, at, l) == lockmgr.Queued:
		return obstacle{lockQueued: true}, nil
	case found:
		return t.supersede(w, at)
	default:
		return t.insertEntry(w, at)
	}
}

func (w *write) duplicateOf(at *btree.Cursor) error {
	key := at.Key()
	if w.index > 0 {
		_, key = SplitEntry(key)
	}
	return &DuplicateError{Index: w.index, Key: bytes.Clone(key)}
}

// checkUnique locks the entries that have the key, deleted or not, with their
// gaps and the entry after them, at every level. With none it locks nothing.
func (t *Txn) checkUnique(w *write, at *btree.Cursor) (queued bool, err error) {
	if found, err := seekPrefix(at, w.unique); !found {
		return false, err
	}
	for {
		if at.AtEnd() {
			t.lock(w.table, at, recordLock{mode: w.dupLock, kind: lockmgr.Gap})
			if moved, err := at.NextLeaf(); !moved {
				return false, err
			}
			continue
		}
		switch {
		case t.lock(w.table, at, recordLock{mode: w.dupLock, kind: lockmgr.NextKey}) == lockmgr.Queued:
			return true, nil
		case !bytes.HasPrefix(at.Key(), w.unique):
			return false, nil
		case !version(at.Value()).is(deleteMarked):
			return false, w.duplicateOf(at)
		}
		at.Slot++
	}
}

// seekPrefix moves to the first entry that starts with prefix, if there is one.
func seekPrefix(at *btree.Cursor, prefix []byte) (found bool, err error) {
	if err = at.Seek(prefix, btree.Before); err != nil {
		return false, err
	}
	for at.AtEnd() {
		if moved, err := at.NextLeaf(); !moved {
			return false, err
		}
	}
	return bytes.HasPrefix(at.Key(), prefix), nil
}

func (w *write) cellSize() int { return page.CellSize(len(w.key), versionHeaderSize+len(w.body)) }

func (t *Txn) insertEntry(w *write, at *btree.Cursor) (obstacle, error) {
	if at.Leaf().Page.Room() < w.cellSize() {
		return obstacle{roomNeeded: w.cellSize()}, nil
	}
	if err := t.log(&undo.Record{Kind: undo.Insert, Tree: at.Tree.ID, Page: at.Tree.Root, Key: w.key}, nil); err != nil {
		return obstacle{}, err
	}
	t.place(w, at, t.last)
	return obstacle{}, nil
}

// place puts a new entry at the cursor, where there is room.
func (t *Txn) place(w *write, at *btree.Cursor, roll undo.Pointer) {
	b := t.buffers()
	b.version = append(appendVersionHeader(b.version[:0], w.flags|original, t.id, roll), w.body...)
	m := t.system.store.Begin()
	m.Insert(at.Leaf(), at.Slot, w.key, b.version)
	m.Commit()
	t.system.locks.Inserted(lockmgr.PageID(at.Leaf().ID()), at.Slot)
}

// supersede writes a new version over the one at the cursor. Undo and redo hold
// only the stretch of the body that differs.
func (t *Txn) supersede(w *write, at *btree.Cursor) (obstacle, error) {
	old := version(at.Value())
	r := undo.Record{Kind: undo.Update, Tree: at.Tree.ID, Page: at.Tree.Root, Key: w.key, Header: old[:versionHeaderSize]}
	flags, changed := w.flags, w.body
	switch {
	case w.action == mark:
		flags, changed, r.Flags = versionFlags(old[0])&external|deleteMarked, nil, undo.NeedsPurge
	case old.is(external):
		r.Body, r.Flags = old.body(), undo.OwnsChain
	default:
		r.Offset, r.Body, changed = difference(old.body(), w.body)
	}
	r.N = len(changed)
	if growth := r.N - len(r.Body); growth > at.Leaf().Page.Room() {
		return obstacle{roomNeeded: growth}, nil
	}
	if err := t.log(&r, nil); err != nil {
		return obstacle{}, err
	}
	if r.Flags != 0 {
		t.endFlags |= undo.NeedsPurge
	}
	b := t.buffers()
	b.version = appendVersionHeader(b.version[:0], flags, t.id, t.last)
	m := t.system.store.Begin()
	rewrite(m, at, b.version, r.Offset, len(r.Body), changed)
	m.Commit()
	return obstacle{}, nil
}

// rewrite replaces a version's header, and n bytes of its body.
func rewrite(m *mtr.Mtr, at *btree.Cursor, header []byte, offset, n int, data []byte) {
	m.Splice(at.Leaf(), at.Slot, 0, versionHeaderSize, header)
	if n > 0 || len(data) > 0 {
		m.Splice(at.Leaf(), at.Slot, versionHeaderSize+offset, n, data)
	}
}

// difference trims what a and b have in common at both ends.
func difference(a, b []byte) (offset int, onlyA, onlyB []byte) {
	for offset < min(len(a), len(b)) && a[offset] == b[offset] {
		offset++
	}
	a, b = a[offset:], b[offset:]
	for len(a) > 0 && len(b) > 0 && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return offset, a, b
}
