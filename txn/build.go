package txn

import (
	"bytes"
	"context"

	"redoubt/engine/btree"
	"redoubt/engine/buffer"
	"redoubt/txn/undo"
)

// The methods in this file fill indexes that the transaction has made and nobody
// else can reach yet. If one fails, the caller must roll back to before CreateIndex.

// buildAhead is how much redo may be uncommitted when a build adds more. Every other
// commit waits behind that redo, so it is less than a client's own statement is allowed.
const buildAhead = 2 << 20

func (s *System) admitBuild() error {
	if err := s.admitChange(); err != nil {
		return err
	}
	log := s.store.Log()
	if committed, end := log.Committed(), log.End(); end > committed+buildAhead {
		return translate(log.Wait(context.Background(), end-buildAhead/2))
	}
	return nil
}

// BuildRow adds to a clustered index, without undo or locks. It must not follow MendEntry.
func (t *Txn) BuildRow(ix Index, key, value []byte) error {
	if len(key) > MaxKeySize {
		return ErrKeyTooLong
	}
	if err := t.system.admitBuild(); err != nil {
		return err
	}
	return translate(t.build(ix, key, value))
}

// BuildEntry is BuildRow for a secondary index.
func (t *Txn) BuildEntry(ix Index, primaryKey []byte, e Entry) error {
	if len(primaryKey)+len(e.Key) > MaxKeySize {
		return ErrKeyTooLong
	}
	if err := t.system.admitBuild(); err != nil {
		return err
	}
	if ix.Unique && !e.HasNull {
		if err := t.checkNewKey(ix, e.Key); err != nil {
			return translate(err)
		}
	}
	b := t.buffers()
	b.key = appendTreeKey(b.key[:0], e.Key, primaryKey)
	return translate(t.build(ix, b.key, e.Value))
}

func (t *Txn) checkNewKey(ix Index, entryKey []byte) error {
	at := btree.Cursor{Tree: t.system.tree(ix), Mode: buffer.Read}
	defer at.Release()
	if found, err := seekPrefix(&at, entryKey); !found {
		return err
	}
	_, other := SplitEntry(at.Key())
	return &DuplicateError{Key: bytes.Clone(other)}
}

func (t *Txn) build(ix Index, key, value []byte) (err error) {
	at := btree.Cursor{Tree: t.system.tree(ix), Mode: buffer.Write}
	defer at.Release()
	w, start := write{key: key}, t.last
	if w.body, w.flags, err = t.store(key, value); err != nil {
		return err
	}
	for {
		found, err := at.Find(key)
		if err != nil {
			return err
		}
		if found {
			return w.duplicateOf(&at)
		}
		if at.Leaf().Page.Room() >= w.cellSize() {
			break
		}
		at.Release()
		if err := at.Tree.MakeRoom(key, w.cellSize()); err != nil {
			return err
		}
	}
	// A long value needs its Insert record, or a rollback would free it twice:
	// by its Chain record, and with the tree.
	if t.last != start {
		_, err = t.insertEntry(&w, &at)
		return err
	}
	t.place(&w, &at, undo.Pointer{})
	return nil
}

// MendEntry takes before's part out of one index of a table, or else puts after's in.
// It takes no lock on the table, and never waits for a lock.
func (t *Txn) MendEntry(ctx context.Context, table *Table, index int, before, after *Row) error {
	if after != nil && !after.keysFit() {
		return ErrKeyTooLong
	}
	if err := t.system.admitChange(); err != nil {
		return err
	}
	return translate(t.changeIndex(ctx, table, index, before, after, Shared))
}

// Observer begins a transaction that only reads, and sees what has committed by now and all
// that t ever writes. A build reads its sources and its new indexes through one. t's goroutine must use it.
func (t *Txn) Observer() (*Txn, error) {
	s := t.system
	o := s.Begin(s.NewOwner(t.owner.Connection()), RepeatableRead)
	if _, err := o.Snapshot(); err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	o.view.creator = &t.writer
	return o, nil
}

// WriterID returns the ID that the transaction's versions carry, or zero before it has written.
func (t *Txn) WriterID() ID { return t.id }

// SeesEnded reports whether a transaction had ended when the read view was made, which it must have been.
func (t *Txn) SeesEnded(id ID) bool { return t.view.sees(id) }
