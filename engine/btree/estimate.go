package btree

import (
	"bytes"

	"redoubt/engine/buffer"
)

// A turn is the slot that a descent took in a page of count cells.
type turn struct{ slot, count int }

// Estimate guesses the number of entries between two positions. It is exact
// when they are in one leaf or in neighbours.
func (t *Tree) Estimate(low []byte, lowSide Side, high []byte, highSide Side) (uint64, error) {
	var lowTurns, highTurns [8]turn
	from, err := t.path(lowTurns[:0], low, lowSide)
	if err != nil {
		return 0, err
	}
	to, err := t.path(highTurns[:0], high, highSide)
	if err != nil {
		return 0, err
	}
	// apart is how many pages, and in the end entries, the second path lies to
	// the right of the first. The pages between are taken to be like the fuller
	// of the two, since the last page of a level is often nearly empty.
	apart := 0
	for i := 0; i < min(len(from), len(to)) && apart >= 0; i++ {
		if apart > 0 {
			apart = from[i].count + (apart-1)*max(from[i].count, to[i].count)
		}
		apart += to[i].slot - from[i].slot
	}
	return uint64(max(apart, 0)), nil
}

func (t *Tree) path(turns []turn, key []byte, side Side) ([]turn, error) {
	f, err := t.latch(t.Root, buffer.Read)
	for err == nil && f.Page.Level() > 0 {
		parent, slot := f, childSlot(f.Page, key, side)
		turns = append(turns, turn{slot, parent.Page.Count()})
		f, err = t.latch(child(parent.Page, slot), buffer.Read)
		parent.Unlatch(buffer.Read)
	}
	if err != nil {
		return nil, err
	}
	defer f.Unlatch(buffer.Read)
	return append(turns, turn{search(f.Page, 0, key, side), f.Page.Count()}), nil
}

// Sample returns a copy of the key that lies about a fraction of the way through
// the tree, or nil if the leaf there is empty.
func (t *Tree) Sample(fraction float64) ([]byte, error) {
	// pick returns the slot at the fraction, which becomes the fraction of the way through that slot.
	pick := func(count int) int {
		at := fraction * float64(count)
		slot := min(int(at), count-1)
		fraction = at - float64(slot)
		return slot
	}
	f, err := t.latch(t.Root, buffer.Read)
	for err == nil && f.Page.Level() > 0 {
		parent := f
		f, err = t.latch(child(parent.Page, pick(parent.Page.Count())), buffer.Read)
		parent.Unlatch(buffer.Read)
	}
	if err != nil {
		return nil, err
	}
	defer f.Unlatch(buffer.Read)
	if f.Page.Count() == 0 {
		return nil, nil
	}
	return bytes.Clone(f.Page.Key(pick(f.Page.Count()))), nil
}
