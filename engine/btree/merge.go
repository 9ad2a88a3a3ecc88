package btree

import (
	"redoubt/engine/buffer"
	"redoubt/engine/mtr"
	"redoubt/engine/page"
	"redoubt/engine/space"
)

// Sparse says whether a page is empty enough to be worth a Shrink.
func Sparse(p *page.Page) bool { return p.Room() > page.BodySize*2/3 }

// Shrink merges the sparse pages on the way to key with their neighbours, and
// lowers the tree if it can. The caller holds no latch.
func (t *Tree) Shrink(key []byte) error {
	for level := 0; ; {
		merged, goUp, err := t.mergeOnce(key, level)
		switch {
		case err != nil:
			return err
		case merged:
			// An only child further down may have gained a neighbour.
			level = 0
		case goUp:
			level++
		default:
			return nil
		}
	}
}

// mergeOnce merges the page at a level with a neighbour under the same parent.
// goUp says that the parent is sparse too.
func (t *Tree) mergeOnce(key []byte, level int) (merged, goUp bool, err error) {
	parent, err := t.descend(key, Before, level+1, buffer.Write)
	if err != nil {
		return false, false, err
	}
	count, at := parent.Page.Count(), 0
	switch {
	case parent.Page.Level() <= level:
	case count == 1 && parent.ID() == t.Root:
		merged, err = true, t.lower(parent)
	default:
		goUp, at = count == 1 || Sparse(parent.Page), childSlot(parent.Page, key, Before)
		for right := max(at, 1); right <= at+1 && right < count && !merged && err == nil; right++ {
			merged, err = t.merge(parent, right)
		}
	}
	parent.Unlatch(buffer.Write)
	return merged, goUp, err
}

// merge moves the child in a slot into the child before it, if that leaves room
// to spare or one of them is as good as empty.
func (t *Tree) merge(parent *buffer.Frame, slot int) (merged bool, err error) {
	m := t.Store.Begin()
	defer m.Commit()
	left, err := m.Latch(child(parent.Page, slot-1))
	if err != nil {
		return false, err
	}
	right, err := m.Latch(child(parent.Page, slot))
	if err != nil {
		return false, err
	}
	leaves := left.Page.Level() == 0
	spare, fewest := left.Page.Room()+right.Page.Room()-page.BodySize, 0
	if !leaves {
		spare, fewest = spare-len(parent.Page.Key(slot)), 1
	}
	if spare < 0 || spare < page.BodySize/4 && min(left.Page.Count(), right.Page.Count()) > fewest {
		return false, nil
	}
	next, err := latchNext(m, right)
	if err != nil {
		return false, err
	}
	free, err := space.BeginFree(m)
	if err != nil {
		return false, err
	}
	if leaves {
		t.moveCells(m, left, right)
		link(m, left, next)
	} else {
		m.Insert(left, left.Page.Count(), parent.Page.Key(slot), right.Page.Value(0))
		m.Extend(left, right.Page, 1)
	}
	m.Delete(parent, slot, 1)
	free.Page(right)
	return true, nil
}

// lower moves the root's only child into the root.
func (t *Tree) lower(root *buffer.Frame) error {
	m := t.Store.Begin()
	defer m.Commit()
	only, err := m.Latch(child(root.Page, 0))
	if err != nil {
		return err
	}
	free, err := space.BeginFree(m)
	if err != nil {
		return err
	}
	m.Delete(root, 0, 1)
	m.Write(root, page.LevelOffset, byte(only.Page.Level()))
	t.moveCells(m, root, only)
	free.Page(only)
	return nil
}

func (t *Tree) moveCells(m *mtr.Mtr, to, from *buffer.Frame) {
	if from.Page.Level() == 0 {
		t.Moves.Merged(to.ID(), from.ID(), to.Page.Count())
	}
	m.Extend(to, from.Page, 0)
}
