package txn

import (
	"redoubt/engine/btree"
	"redoubt/engine/buffer"
	"redoubt/engine/overflow"
	"redoubt/txn/undo"
)

// A Savepoint is a moment in a transaction. The zero value is its start.
type Savepoint struct {
	last    undo.Pointer
	changes uint64
}

// Savepoint returns the present moment.
func (t *Txn) Savepoint() Savepoint { return Savepoint{t.last, t.owner.Changes.Load()} }

// RollbackTo undoes the changes since a savepoint, which must not have been
// rolled back over. Locks stay.
//
// Undoing a record twice, or one whose change was never made, does nothing: a
// new leader starts again from the transaction's last record.
func (t *Txn) RollbackTo(to Savepoint) error {
	for t.last != to.last {
		r := &t.buffers().reader
		err := t.system.admitWrite()
		if err == nil {
			err = r.Read(t.system.undo, t.last)
		}
		if err == nil {
			err = ignoreGone(t.system.revert(t.last, &r.Record))
		}
		if err != nil {
			return t.system.fail(err)
		}
		t.last = r.Prev
	}
	t.owner.Changes.Store(to.changes)
	return nil
}

func (s *System) treeOf(r *undo.Record) btree.Tree { return s.tree(Index{ID: r.Tree, Root: r.Page}) }

func (s *System) revert(at undo.Pointer, r *undo.Record) error {
	switch r.Kind {
	case undo.Insert:
		return s.remove(r, at, keepChain)
	case undo.Update:
		return s.restore(at, r)
	case undo.Chain:
		if r.Flags&undo.OwnsChain == 0 {
			return nil
		}
		last, err := overflow.FindLast(s.store.Pool, r.Page)
		if err != nil {
			return err
		}
		return s.undo.FreeChain(at, r.Page, last)
	case undo.CreateTree:
		tree := s.treeOf(r)
		return tree.Drop(chainOf)
	case undo.DropTree:
		return nil
	case undo.Orphan, undo.End, undo.StillOpen:
	}
	return undo.ErrInvalid
}

// findVersion moves to the version that the undo record at a position made, if
// that is still the newest.
func findVersion(c *btree.Cursor, r *undo.Record, at undo.Pointer) (bool, error) {
	found, err := c.Find(r.Key)
	return found && version(c.Value()).writtenBy(r.Txn, at), err
}

// restore puts back the version that an Update record holds.
func (s *System) restore(at undo.Pointer, r *undo.Record) error {
	c := btree.Cursor{Tree: s.treeOf(r), Mode: buffer.Write}
	defer c.Release()
	for growth := len(r.Body) - r.N; ; {
		if found, err := findVersion(&c, r, at); !found {
			return err
		}
		if growth <= c.Leaf().Page.Room() {
			break
		}
		c.Release()
		if err := c.Tree.MakeRoom(r.Key, growth); err != nil {
			return err
		}
	}
	old := version(r.Header)
	orphaned := old.is(deleteMarked) && old.writer() != r.Txn
	if orphaned {
		s.appendMu.Lock()
		defer s.appendMu.Unlock()
	}
	m := s.store.Begin()
	defer m.Commit()
	if orphaned {
		orphan := undo.Record{Kind: undo.Orphan, Txn: old.writer(), Prev: old.roll(), Tree: r.Tree, Page: r.Page, Key: r.Key}
		if _, err := s.appender.Reserve(m, &orphan); err != nil {
			return err
		}
		s.appender.Append(m, &orphan)
	}
	rewrite(m, &c, r.Header, r.Offset, r.N, r.Body)
	return nil
}
