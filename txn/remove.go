package txn

import (
	"redoubt/engine/btree"
	"redoubt/engine/buffer"
	"redoubt/engine/space"
	"redoubt/lockmgr"
	"redoubt/txn/undo"
)

// A chainFate says whether removing an entry frees its long value.
type chainFate bool

const (
	keepChain chainFate = false // a Chain record will
	freeChain chainFate = true
)

// remove takes an entry out of its tree, for rollback and purge, if its newest
// version is the one that the undo record at a position made.
func (s *System) remove(r *undo.Record, at undo.Pointer, fate chainFate) error {
	c := btree.Cursor{Tree: s.treeOf(r), Mode: buffer.Write}
	defer c.Release()
	if found, err := findVersion(&c, r, at); !found {
		return err
	}
	if err := s.removeAt(&c, fate); err != nil || !btree.Sparse(c.Leaf().Page) {
		return err
	}
	c.Release()
	return c.Tree.Shrink(r.Key)
}

func (s *System) removeAt(c *btree.Cursor, fate chainFate) error {
	m := s.store.Begin()
	defer m.Commit()
	if ref, ok := chainOf(c.Value()); ok && fate == freeChain {
		last, err := m.Latch(ref.Last)
		if err != nil {
			return err
		}
		free, err := space.BeginFree(m)
		if err != nil {
			return err
		}
		free.Chain(ref.First, last)
	}
	m.Delete(c.Leaf(), c.Slot, 1)
	s.locks.Deleted(lockmgr.PageID(c.Leaf().ID()), c.Slot)
	return nil
}
