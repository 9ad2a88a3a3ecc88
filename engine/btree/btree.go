// Package btree is a concurrent B+tree of byte keys and values.
//
// The root never moves. A leaf's cells are the entries, and leaves are linked
// both ways. An inner page's cell is a separator and a four-byte page number:
// the child holds the keys from that separator up to the next. The separator
// in slot 0 is empty.
//
// There is no latch on the whole tree. A descent latches the child before it
// lets go of the parent, and leaves are latched from left to right. A split or
// merge is one mini-transaction over a parent and its children, complete in
// itself and apart from the change that called for it. So a tree is well-formed
// after every redo group, which is all that a follower's readers need.
package btree

import (
	"bytes"
	"encoding/binary"
	"errors"

	"redoubt/engine/buffer"
	"redoubt/engine/mtr"
	"redoubt/engine/page"
	"redoubt/engine/space"
)

const childSize = 4

// ErrGone says that the tree has been dropped.
var ErrGone = errors.New("the tree has been dropped")

// An ID names a tree. It is never used again, unlike a root's page number.
type ID uint64

// Moves hears of entries that change their leaf, while the leaves are latched.
// A leaf of n entries has n+1 positions; the last is the gap at its end.
type Moves interface {
	// Split says that left's positions from slot on became right's.
	Split(left, right page.ID, slot int)
	// Merged says that right's positions became left's from slot on.
	Merged(left, right page.ID, slot int)
	// Freed says that a leaf of a dropped tree is gone.
	Freed(leaf page.ID)
}

// A Tree is a handle, cheap to make and to copy.
type Tree struct {
	Store *mtr.Store
	Moves Moves
	ID    ID
	Root  page.ID
}

// Create makes an empty tree.
func Create(m *mtr.Mtr) (ID, page.ID, error) {
	root, err := space.AllocateRoot(m)
	if err != nil {
		return 0, page.None, err
	}
	return ID(root.Page.Owner()), root.ID(), nil
}

// A Side says where a search for a key ends.
type Side uint8

// The sides of a key.
const (
	Before      Side = iota // at the first entry that is not less than the key
	After                   // at the first entry that is greater
	AfterPrefix             // at the first greater entry that does not start with the key
)

// search returns the first slot from low on that lies at or past the target.
func search(p *page.Page, low int, key []byte, side Side) int {
	for high := p.Count(); low < high; {
		middle := (low + high) / 2
		other := p.Key(middle)
		if side == AfterPrefix && len(other) > len(key) {
			other = other[:len(key)]
		}
		if order := bytes.Compare(other, key); order < 0 || order == 0 && side != Before {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

func childSlot(p *page.Page, key []byte, side Side) int {
	return search(p, 1, key, max(side, After)) - 1
}

func child(p *page.Page, slot int) page.ID {
	return page.ID(binary.LittleEndian.Uint32(p.Value(slot)))
}

func childValue(id page.ID) []byte { return binary.LittleEndian.AppendUint32(nil, uint32(id)) }

func (t *Tree) owns(p *page.Page) bool { return p.Kind() == page.Tree && ID(p.Owner()) == t.ID }

func (t *Tree) latch(id page.ID, mode buffer.Mode) (*buffer.Frame, error) {
	f, err := t.Store.Pool.Latch(id, mode)
	if err == nil && !t.owns(f.Page) {
		f.Unlatch(mode)
		return nil, ErrGone
	}
	return f, err
}

// descend returns the page at a level on the way to key, latched in mode. If
// the tree is not that tall, it returns the root.
func (t *Tree) descend(key []byte, side Side, level int, mode buffer.Mode) (*buffer.Frame, error) {
	held := buffer.Read
	f, err := t.latch(t.Root, held)
	if err == nil && f.Page.Level() <= level && mode != held {
		f.Unlatch(held)
		held = mode
		f, err = t.latch(t.Root, held)
	}
	for err == nil && f.Page.Level() > level {
		parent, parentMode := f, held
		if held = buffer.Read; parent.Page.Level() == level+1 {
			held = mode
		}
		f, err = t.latch(child(parent.Page, childSlot(parent.Page, key, side)), held)
		parent.Unlatch(parentMode)
	}
	return f, err
}

// Counter returns one of the two counters in the root.
func (t *Tree) Counter(which int) (uint64, error) {
	root, err := t.latch(t.Root, buffer.Read)
	if err != nil {
		return 0, err
	}
	defer root.Unlatch(buffer.Read)
	return root.Page.Uint64(page.CountersOffset + 8*which), nil
}

// UpdateCounter changes a counter atomically.
func (t *Tree) UpdateCounter(which int, update func(uint64) uint64) error {
	root, err := t.latch(t.Root, buffer.Write)
	if err != nil {
		return err
	}
	m := t.Store.Begin()
	defer m.Commit()
	m.Adopt(root)
	offset := page.CountersOffset + 8*which
	old := root.Page.Uint64(offset)
	if v := update(old); v != old {
		m.WriteUint64(root, offset, v)
	}
	return nil
}
