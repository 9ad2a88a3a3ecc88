package btree

import (
	"redoubt/engine/buffer"
	"redoubt/engine/mtr"
	"redoubt/engine/overflow"
	"redoubt/engine/page"
	"redoubt/engine/space"
)

// Drop frees the tree, and the overflow chains that refOf finds in its values.
// The first step shuts out every other user. Each later one frees the last page
// or chain, so a Drop that was cut short can be run again.
func (t *Tree) Drop(refOf func(value []byte) (overflow.Ref, bool)) error {
	for {
		if err := t.Store.Log().Throttle(); err != nil {
			return err
		}
		if done, err := t.dropStep(refOf); done || err != nil {
			return err
		}
	}
}

func (t *Tree) dropStep(refOf func(value []byte) (overflow.Ref, bool)) (done bool, err error) {
	m := t.Store.Begin()
	defer m.Commit()
	f, err := m.Latch(t.Root)
	switch {
	case err != nil:
		return false, err
	case t.owns(f.Page):
		m.Write(f, page.KindOffset, byte(page.DroppedRoot))
		return false, nil
	case f.Page.Kind() != page.DroppedRoot || ID(f.Page.Owner()) != t.ID:
		return true, nil
	}
	var parent *buffer.Frame
	for f.Page.Level() > 0 && f.Page.Count() > 0 {
		parent = f
		if f, err = m.Latch(child(parent.Page, parent.Page.Count()-1)); err != nil {
			return false, err
		}
	}
	for slot := f.Page.Count() - 1; slot >= 0; slot-- {
		if ref, ok := refOf(f.Page.Value(slot)); ok {
			return false, dropChain(m, f, slot, ref)
		}
	}
	free, err := space.BeginFree(m)
	if err != nil {
		return false, err
	}
	if parent != nil {
		m.Delete(parent, parent.Page.Count()-1, 1)
	}
	t.Moves.Freed(f.ID())
	free.Page(f)
	return parent == nil, nil
}

func dropChain(m *mtr.Mtr, leaf *buffer.Frame, slot int, ref overflow.Ref) error {
	last, err := m.Latch(ref.Last)
	if err != nil {
		return err
	}
	free, err := space.BeginFree(m)
	if err != nil {
		return err
	}
	m.Delete(leaf, slot, leaf.Page.Count()-slot)
	free.Chain(ref.First, last)
	return nil
}
