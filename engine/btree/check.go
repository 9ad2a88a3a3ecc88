package btree

import (
	"bytes"
	"fmt"

	"redoubt/engine/page"
)

// Check walks a tree that nobody is changing, and returns the first fault in
// its shape, order or links. It shows every page and every value to its caller.
// A tree that is partly dropped passes; one that is gone gives ErrGone.
func (t *Tree) Check(visitPage func(page.ID) error, visitValue func([]byte) error) error {
	root := new(page.Page)
	if err := t.Store.Pool.Copy(t.Root, root); err != nil {
		return err
	}
	c := checker{Tree: t, visitPage: visitPage, visitValue: visitValue}
	c.dropping = root.Kind() == page.DroppedRoot && ID(root.Owner()) == t.ID
	if !c.dropping && !t.owns(root) {
		return ErrGone
	}
	if err := c.walk(root, nil, nil); err != nil {
		return err
	}
	if c.nextLeaf != page.None && !c.dropping {
		return corrupt(c.lastLeaf, "is the last leaf, but links to another")
	}
	return nil
}

type checker struct {
	*Tree
	visitPage  func(page.ID) error
	visitValue func([]byte) error
	dropping   bool
	// lastLeaf was visited last, and links to nextLeaf.
	lastLeaf, nextLeaf page.ID
}

func corrupt(id page.ID, fault string) error {
	return fmt.Errorf("%w: page %d %s", page.ErrCorrupt, id, fault)
}

// walk checks a page whose keys must lie in [low, high). A nil high is no limit.
func (c *checker) walk(p *page.Page, low, high []byte) error {
	if err := c.visitPage(p.ID()); err != nil {
		return err
	}
	switch {
	case !p.CellsInBounds():
		return corrupt(p.ID(), "has cells outside its body")
	case p.Level() > 0 && p.Count() == 0 && !c.dropping:
		return corrupt(p.ID(), "has no children")
	case p.Level() > 0:
	case p.Prev() != c.lastLeaf || c.lastLeaf != page.None && c.nextLeaf != p.ID():
		return corrupt(p.ID(), "is not linked to the leaf before it")
	default:
		c.lastLeaf, c.nextLeaf = p.ID(), p.Next()
	}
	for slot := range p.Count() {
		from, to := p.Key(slot), high
		if p.Level() > 0 && slot == 0 {
			from = low
		}
		if slot+1 < p.Count() {
			to = p.Key(slot + 1)
		}
		if bytes.Compare(from, low) < 0 || to != nil && bytes.Compare(from, to) >= 0 {
			return corrupt(p.ID(), "has keys out of order")
		}
		if err := c.walkSlot(p, slot, from, to); err != nil {
			return err
		}
	}
	return nil
}

func (c *checker) walkSlot(p *page.Page, slot int, low, high []byte) error {
	if p.Level() == 0 {
		return c.visitValue(p.Value(slot))
	}
	if len(p.Value(slot)) != childSize {
		return corrupt(p.ID(), "has a malformed child pointer")
	}
	below := new(page.Page)
	if err := c.Store.Pool.Copy(child(p, slot), below); err != nil {
		return err
	}
	if !c.owns(below) || below.Level() != p.Level()-1 {
		return corrupt(p.ID(), "points to a page that is not its child")
	}
	return c.walk(below, low, high)
}
