package redo

import (
	"fmt"

	"redoubt/engine/page"
)

// Apply makes the record's change. An error means that the page is not in the
// state that the record was made for, and the node must stop.
func (r *Record) Apply(p *page.Page) error {
	if !r.apply(p) {
		return fmt.Errorf("%w: redo record of kind %d does not fit page %d at LSN %d",
			page.ErrCorrupt, r.Op, r.Page, p.LSN())
	}
	return nil
}

func (r *Record) apply(p *page.Page) bool {
	switch r.Op {
	case Format:
		p.Format(r.Page, page.Kind(r.N), r.Slot, r.Owner)
	case Write:
		if r.Offset+len(r.Data) > page.Size {
			return false
		}
		copy(p[r.Offset:], r.Data)
	case Append:
		if r.Offset != p.End() || r.Offset+len(r.Data) > page.Size {
			return false
		}
		p.Append(r.Data)
	case Insert:
		return insert(p, r.Slot, r.Key, r.Data)
	case Delete:
		if r.Slot+r.N > p.Count() {
			return false
		}
		p.Delete(r.Slot, r.N)
	case Splice:
		if r.Slot >= p.Count() || r.Offset+r.N > len(p.Value(r.Slot)) || len(r.Data)-r.N > p.Room() {
			return false
		}
		p.Splice(r.Slot, r.Offset, r.N, r.Data)
	case Extend:
		for cells := r.Data; len(cells) > 0; {
			key, value, rest, ok := page.CutCell(cells)
			if !ok || !insert(p, p.Count(), key, value) {
				return false
			}
			cells = rest
		}
	case Note, Freeze:
		return false
	}
	return true
}

func insert(p *page.Page, slot int, key, value []byte) bool {
	if slot > p.Count() || page.CellSize(len(key), len(value)) > p.Room() {
		return false
	}
	p.Insert(slot, key, value)
	return true
}
