package space

import (
	"cmp"
	"fmt"
	"math/bits"

	"redoubt/engine/buffer"
	"redoubt/engine/mtr"
	"redoubt/engine/page"
)

// sparePages is how many pages may stay unused without being released, and how far
// a page may lie beyond the end of a compact file without being an outlier.
const sparePages = 64

// A Releaser gives back the room of the pages that stay free. The leader has one,
// from format level 2 on, and calls Round at intervals.
//
// Each round ends by moving the free list to the idle list. Allocation takes idle
// pages once there are no free ones, so what is still idle at the next round was not
// needed for a whole interval, and a steady load keeps the pages that it cycles
// through. The round empties the others, marks them page.Released, and links them
// into the released list. Each node punches a hole when it writes such a page.
//
// Every step is a mini-transaction that leaves all three lists whole, so a new
// leader goes on where the last one stopped.
type Releaser struct {
	Store *mtr.Store
	// Admit is called before each step, with no latch held. An error ends the round.
	Admit func() error
	// Spare, if set, replaces sparePages as the number of pages that may stay unused.
	Spare int

	// listed has a bit for each page of the released list up to listedUpTo, so that
	// a page's place in the list is found without a walk. Allocation takes only the
	// list's head, so the bits that are out of date are those below the head.
	listed     []uint64
	listedUpTo page.ID
	// cleared is a page below which no bit is set.
	cleared page.ID
}

// Round releases the idle pages, and makes the free ones idle.
func (r *Releaser) Round() error {
	for {
		if due, err := r.age(); !due || err != nil {
			return err
		}
		for more := true; more; {
			var err error
			if more, err = r.releaseOne(); err != nil {
				return err
			}
		}
	}
}

// age says whether the idle list is worth releasing: it is long, or it has an
// outlier. If not, it puts the free list at the end of the idle list.
func (r *Releaser) age() (due bool, err error) {
	if err = r.Admit(); err != nil {
		return false, err
	}
	m := r.Store.Begin()
	defer m.Commit()
	s, err := m.Latch(spacePage)
	if err != nil {
		return false, err
	}
	lists, last := ListsIn(s.Page), page.None
	for id, count := lists.Idle, 0; id != page.None; count++ {
		if count == cmp.Or(r.Spare, sparePages) || lists.Outlier(id) {
			return true, nil
		}
		last = id
		if id, _, err = r.peek(id); err != nil {
			return false, err
		}
	}
	if lists.Free == page.None {
		return false, nil
	}
	if err = link(m, s, idleOffset, last, lists.Free); err == nil {
		m.WriteID(s, freeOffset, page.None)
	}
	return false, err
}

// link makes a page follow previous, or with no previous, head the list that starts
// at an offset of the space page. It changes nothing if it fails.
func link(m *mtr.Mtr, s *buffer.Frame, list int, previous, id page.ID) error {
	if previous == page.None {
		m.WriteID(s, list, id)
		return nil
	}
	f, err := m.Latch(previous)
	if err == nil {
		m.WriteID(f, page.NextOffset, id)
	}
	return err
}

func (r *Releaser) peek(id page.ID) (next page.ID, kind page.Kind, err error) {
	f, err := r.Store.Pool.Latch(id, buffer.Read)
	if err != nil {
		return page.None, page.Unused, err
	}
	defer f.Unlatch(buffer.Read)
	return f.Page.Next(), f.Page.Kind(), nil
}

// releaseOne moves the first idle page to the released list, and says whether there
// may be more. It reads from disk first, so that allocation need not wait for that.
func (r *Releaser) releaseOne() (more bool, err error) {
	if err = r.Admit(); err != nil {
		return false, err
	}
	lists, err := ReadLists(r.Store.Pool)
	id := lists.Idle
	if err != nil || id == page.None {
		return false, err
	}
	if _, _, err = r.peek(id); err != nil {
		return false, err
	}
	if err = r.learnUpTo(id); err != nil {
		return false, err
	}

	m := r.Store.Begin()
	defer m.Commit()
	s, err := m.Latch(spacePage)
	if err != nil {
		return false, err
	}
	if lists = ListsIn(s.Page); lists.Idle != id {
		return true, nil
	}
	f, err := m.Latch(id)
	if err != nil {
		return false, err
	}
	r.forgetBelow(lists.Released)
	previous, next := page.None, lists.Released
	if next != page.None && next < id {
		var kind page.Kind
		previous = r.listedBefore(id)
		if next, kind, err = r.peek(previous); err != nil {
			return false, err
		}
		if kind != page.Released || next != page.None && next <= id {
			return false, fmt.Errorf("%w: the released list is out of order at page %d", page.ErrCorrupt, previous)
		}
	}
	if err = link(m, s, releasedOffset, previous, id); err != nil {
		return false, err
	}
	m.WriteID(s, idleOffset, f.Page.Next())
	m.WriteID(s, releasedCountOffset, lists.ReleasedCount+1)
	m.Format(f, page.Released, 0, 0)
	m.WriteID(f, page.NextOffset, next)
	r.list(id)
	return true, nil
}

// learnUpTo walks the part of the released list that earlier leaders made, until
// listed has all of it below a page.
func (r *Releaser) learnUpTo(limit page.ID) error {
	for r.listedUpTo < limit {
		next, kind, err := r.peek(r.listedUpTo)
		if err != nil {
			return err
		}
		if kind != page.Released {
			// The walk has not begun, or allocation has overtaken it.
			lists, err := ReadLists(r.Store.Pool)
			if err != nil {
				return err
			}
			next = lists.Released
		}
		if next == page.None {
			r.listedUpTo = ^page.ID(0)
			return nil
		}
		r.list(next)
		r.listedUpTo = next
	}
	return nil
}

func (r *Releaser) list(id page.ID) {
	for int(id/64) >= len(r.listed) {
		r.listed = append(r.listed, 0)
	}
	r.listed[id/64] |= 1 << (id % 64)
	r.cleared = min(r.cleared, id)
}

// forgetBelow drops the pages that allocation has taken, given the list's head.
func (r *Releaser) forgetBelow(head page.ID) {
	word := int(head / 64)
	if head == page.None || word >= len(r.listed) {
		r.listed = r.listed[:0]
		return
	}
	clear(r.listed[min(int(r.cleared/64), word):word])
	r.listed[word] &^= 1<<(head%64) - 1
	r.cleared = head
}

// listedBefore returns the highest listed page below id, or page.None.
func (r *Releaser) listedBefore(id page.ID) page.ID {
	for i := min(int(id/64), len(r.listed)-1); i >= 0; i-- {
		word := r.listed[i]
		if i == int(id/64) {
			word &= 1<<(id%64) - 1
		}
		if word != 0 {
			return page.ID(i*64 + bits.Len64(word) - 1)
		}
	}
	return page.None
}
