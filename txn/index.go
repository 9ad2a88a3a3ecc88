package txn

import (
	"redoubt/engine/btree"
	"redoubt/engine/buffer"
	"redoubt/engine/mtr"
	"redoubt/txn/undo"
)

// CreateIndex makes an empty index, which a rollback takes away.
func (t *Txn) CreateIndex(unique bool) (Index, error) {
	if err := t.system.admitChange(); err != nil {
		return Index{}, err
	}
	r := undo.Record{Kind: undo.CreateTree}
	err := t.log(&r, func(m *mtr.Mtr) (err error) {
		r.Tree, r.Page, err = btree.Create(m)
		return err
	})
	return Index{ID: r.Tree, Root: r.Page, Creator: t.id, Unique: unique}, translate(err)
}

// DropIndex has purge free an index once no view can need it.
func (t *Txn) DropIndex(ix Index) error {
	if err := t.system.admitChange(); err != nil {
		return err
	}
	t.endFlags |= undo.NeedsPurge
	return translate(t.log(&undo.Record{Kind: undo.DropTree, Tree: ix.ID, Page: ix.Root}, nil))
}

// BuildEntry adds to a secondary index that the transaction has just made and
// nobody else can reach, without undo or locks. If it fails, the caller must
// roll back to before CreateIndex.
func (t *Txn) BuildEntry(ix Index, primaryKey []byte, e Entry) error {
	if len(primaryKey)+len(e.Key) > MaxKeySize {
		return ErrKeyTooLong
	}
	if err := t.system.admitChange(); err != nil {
		return err
	}
	return translate(t.buildEntry(ix, primaryKey, e))
}

func (t *Txn) buildEntry(ix Index, primaryKey []byte, e Entry) (err error) {
	at := btree.Cursor{Tree: t.system.tree(ix), Mode: buffer.Write}
	defer at.Release()
	if ix.Unique && !e.HasNull {
		found, err := seekPrefix(&at, e.Key)
		if err != nil {
			return err
		}
		if found {
			_, other := SplitEntry(at.Key())
			return &DuplicateError{Key: append([]byte(nil), other...)}
		}
		at.Release()
	}
	b := t.buffers()
	b.key = appendTreeKey(b.key[:0], e.Key, primaryKey)
	w, start := write{key: b.key}, t.last
	if w.body, w.flags, err = t.store(w.key, e.Value); err != nil {
		return err
	}
	for {
		if err = at.Seek(w.key, btree.Before); err != nil {
			return err
		}
		if at.Leaf().Page.Room() >= w.cellSize() {
			break
		}
		at.Release()
		if err = at.Tree.MakeRoom(w.key, w.cellSize()); err != nil {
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
