package btree

import (
	"bytes"

	"redoubt/engine/buffer"
	"redoubt/engine/page"
)

// A Cursor is a position in a leaf. It holds that leaf's latch from Seek or
// Resume until Release or an error; its user holds no other tree latch.
type Cursor struct {
	Tree Tree
	Mode buffer.Mode
	// Slot may be the leaf's Count, which is the gap at its end.
	Slot int

	frame *buffer.Frame
	held  bool
	// id and lsn are the leaf's as of Release.
	id  page.ID
	lsn page.LSN
}

// Seek moves to the side of a key, in the leaf that such a key belongs in.
func (c *Cursor) Seek(key []byte, side Side) (err error) {
	c.Release()
	if c.frame, err = c.Tree.descend(key, side, 0, c.Mode); err != nil {
		return err
	}
	c.held, c.Slot = true, search(c.frame.Page, 0, key, side)
	return nil
}

// Find moves to where key is or would be, and says whether it is there.
func (c *Cursor) Find(key []byte) (found bool, err error) {
	if err = c.Seek(key, Before); err != nil {
		return false, err
	}
	return !c.AtEnd() && bytes.Equal(c.Key(), key), nil
}

// Release gives the latch back, if it is held.
func (c *Cursor) Release() {
	if c.held {
		c.id, c.lsn, c.held = c.frame.ID(), c.frame.Page.LSN(), false
		c.frame.Unlatch(c.Mode)
	}
}

// Resume takes the latch again if the leaf is as Release left it. Otherwise the
// position is lost, and the user must Seek.
func (c *Cursor) Resume() bool {
	c.held = c.held || c.frame != nil && c.frame.Relatch(c.Mode, c.id, c.lsn)
	return c.held
}

// Leaf returns the latched frame, for a mini-transaction to change.
func (c *Cursor) Leaf() *buffer.Frame { return c.frame }

// AtEnd says whether the cursor is past its leaf's last entry.
func (c *Cursor) AtEnd() bool { return c.Slot >= c.frame.Page.Count() }

// Key returns the entry's key, which points into the page.
func (c *Cursor) Key() []byte { return c.frame.Page.Key(c.Slot) }

// Value returns the entry's value, which points into the page.
func (c *Cursor) Value() []byte { return c.frame.Page.Value(c.Slot) }

// NextLeaf moves to slot 0 of the next leaf, or stays if there is none.
func (c *Cursor) NextLeaf() (moved bool, err error) {
	id := c.frame.Page.Next()
	if id == page.None {
		return false, nil
	}
	next, err := c.Tree.latch(id, c.Mode)
	c.Release()
	if err != nil {
		return false, err
	}
	c.frame, c.held, c.Slot = next, true, 0
	return true, nil
}

// A Step is the outcome of PrevLeaf.
type Step uint8

// The outcomes of PrevLeaf.
const (
	Moved  Step = iota
	Stayed      // this is the first leaf
	Lost        // the leaves changed meanwhile; the user must Seek
)

// PrevLeaf moves to the end of the leaf before. That is against the latch
// order, so it lets go first, and then checks that nothing came in between.
func (c *Cursor) PrevLeaf() (Step, error) {
	id := c.frame.Page.Prev()
	if id == page.None {
		return Stayed, nil
	}
	c.Release()
	c.frame = nil
	prev, err := c.Tree.Store.Pool.Latch(id, c.Mode)
	if err != nil {
		return Lost, err
	}
	if c.Tree.owns(prev.Page) && prev.Page.Level() == 0 && prev.Page.Next() == c.id {
		var left *buffer.Frame
		if left, err = c.Tree.latch(c.id, buffer.Read); err == nil {
			unchanged := left.Page.LSN() == c.lsn
			left.Unlatch(buffer.Read)
			if unchanged {
				c.frame, c.held, c.Slot = prev, true, prev.Page.Count()
				return Moved, nil
			}
		}
	}
	prev.Unlatch(c.Mode)
	return Lost, err
}
