package btree

import (
	"bytes"

	"redoubt/engine/buffer"
	"redoubt/engine/mtr"
	"redoubt/engine/page"
	"redoubt/engine/space"
)

// MakeRoom splits until the leaf for key has need bytes free, which is at most
// page.MaxCellSize. The caller holds no latch, so another may take the room.
func (t *Tree) MakeRoom(key []byte, need int) error { return t.makeRoom(key, need, 0) }

func (t *Tree) makeRoom(key []byte, need, level int) error {
	for {
		done, parentNeed, err := t.splitOnce(key, need, level)
		if err == nil && parentNeed > 0 {
			err = t.makeRoom(key, parentNeed, level+1)
		}
		if done || err != nil {
			return err
		}
	}
}

// splitOnce takes one step toward room. If the parent is too full to take a
// separator, it changes nothing and returns what the parent needs.
func (t *Tree) splitOnce(key []byte, need, level int) (done bool, parentNeed int, err error) {
	parent, err := t.descend(key, Before, level+1, buffer.Write)
	if err != nil {
		return false, 0, err
	}
	m := t.Store.Begin()
	defer m.Commit()
	m.Adopt(parent)
	if parent.Page.Level() <= level {
		if parent.Page.Level() < level || parent.Page.Room() >= need {
			return true, 0, nil
		}
		return false, 0, t.grow(m, parent)
	}
	at := childSlot(parent.Page, key, Before)
	left, err := m.Latch(child(parent.Page, at))
	if err != nil || left.Page.Room() >= need {
		return true, 0, err
	}
	slot, separator := splitPoint(left.Page, key)
	if size := page.CellSize(len(separator), childSize); parent.Page.Room() < size {
		return false, size, nil
	}
	right, err := t.split(m, left, slot)
	if err == nil {
		m.Insert(parent, at+1, separator, childValue(right))
	}
	return false, 0, err
}

// grow moves the root's cells to a new child, which can then be split.
func (t *Tree) grow(m *mtr.Mtr, root *buffer.Frame) error {
	level := root.Page.Level()
	below, err := space.Allocate(m, page.Tree, level, uint64(t.ID))
	if err != nil {
		return err
	}
	m.Extend(below, root.Page, 0)
	m.Delete(root, 0, root.Page.Count())
	m.Write(root, page.LevelOffset, byte(level+1))
	m.Insert(root, 0, nil, childValue(below.ID()))
	if level == 0 {
		t.Moves.Merged(below.ID(), root.ID(), 0)
	}
	return nil
}

// split moves left's cells from slot on to a new page.
func (t *Tree) split(m *mtr.Mtr, left *buffer.Frame, slot int) (page.ID, error) {
	next, err := latchNext(m, left)
	if err != nil {
		return page.None, err
	}
	right, err := space.Allocate(m, page.Tree, left.Page.Level(), uint64(t.ID))
	if err != nil {
		return page.None, err
	}
	if left.Page.Level() > 0 {
		m.Insert(right, 0, nil, left.Page.Value(slot))
		m.Extend(right, left.Page, slot+1)
	} else {
		m.Extend(right, left.Page, slot)
		link(m, right, next)
		link(m, left, right)
		t.Moves.Split(left.ID(), right.ID(), slot)
	}
	m.Delete(left, slot, left.Page.Count()-slot)
	return right.ID(), nil
}

// latchNext latches the leaf after f, if there is one.
func latchNext(m *mtr.Mtr, f *buffer.Frame) (*buffer.Frame, error) {
	if f.Page.Next() == page.None {
		return nil, nil
	}
	return m.Latch(f.Page.Next())
}

func link(m *mtr.Mtr, left, right *buffer.Frame) {
	if right == nil {
		m.WriteID(left, page.NextOffset, page.None)
		return
	}
	m.WriteID(left, page.NextOffset, right.ID())
	m.WriteID(right, page.PrevOffset, left.ID())
}

// splitPoint chooses the first slot of the right page, and the separator. Keys
// that arrive in order leave pages fifteen sixteenths full; others, half.
func splitPoint(p *page.Page, key []byte) (slot int, separator []byte) {
	count := p.Count()
	slot = count - count/16
	if p.Level() > 0 {
		if slot = min(slot, count-1); childSlot(p, key, Before) < count-1 {
			slot = middle(p)
		}
		return slot, bytes.Clone(p.Key(slot))
	}
	if p.Next() != page.None || search(p, 0, key, Before) < slot {
		slot = middle(p)
	}
	first := key
	if slot < count {
		first = p.Key(slot)
	}
	last, n := p.Key(slot-1), 0
	for n < len(last) && last[n] == first[n] {
		n++
	}
	return slot, bytes.Clone(first[:n+1])
}

// middle returns the slot that halves the page's bytes, leaving neither side
// empty.
func middle(p *page.Page) int {
	half, slot := (page.BodySize-p.Room())/2, 1
	for size := 0; slot < p.Count()-1; slot++ {
		if size += page.CellSize(len(p.Key(slot-1)), len(p.Value(slot-1))); size >= half {
			break
		}
	}
	return slot
}
