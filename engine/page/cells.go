package page

import "encoding/binary"

// The body of a tree page is a sorted array of two-byte slots that grows up
// from the header. Each is the offset of a cell; cells grow down from the end.
//
//	size  field
//	   2  key length
//	   2  value length
//	      key, then value
const (
	slotSize       = 2
	cellHeaderSize = 4
)

// MaxCellSize lets every page hold two cells beside a small third.
const MaxCellSize = (BodySize - 32) / 2

// CellSize returns the room that a key and value take, slot included.
func CellSize(keyLen, valueLen int) int { return slotSize + cellHeaderSize + keyLen + valueLen }

// Count returns the number of cells.
func (p *Page) Count() int { return p.Uint16(countOffset) }

// Room returns how many more bytes of cells fit, once the dead are swept out.
func (p *Page) Room() int { return p.gap() + p.Uint16(deadOffset) }

func (p *Page) gap() int { return BodySize - p.Count()*slotSize - p.Uint16(usedOffset) }

func slotOffset(slot int) int { return HeaderSize + slot*slotSize }

// Key returns the key in a slot. Like Value and Cell, it points into the page.
func (p *Page) Key(slot int) []byte {
	at := p.Uint16(slotOffset(slot))
	end := at + cellHeaderSize + p.Uint16(at)
	return p[at+cellHeaderSize : end : end]
}

// Value returns the value in a slot.
func (p *Page) Value(slot int) []byte {
	cell := p.Cell(slot)
	return cell[cellHeaderSize+int(binary.LittleEndian.Uint16(cell)):]
}

// Cell returns the stored form of a slot's key and value.
func (p *Page) Cell(slot int) []byte {
	at := p.Uint16(slotOffset(slot))
	end := at + cellHeaderSize + p.Uint16(at) + p.Uint16(at+2)
	return p[at:end:end]
}

// CutCell splits the first cell off a run of stored cells.
func CutCell(cells []byte) (key, value, rest []byte, ok bool) {
	if len(cells) < cellHeaderSize {
		return nil, nil, nil, false
	}
	keyEnd := cellHeaderSize + int(binary.LittleEndian.Uint16(cells))
	end := keyEnd + int(binary.LittleEndian.Uint16(cells[2:]))
	if end > len(cells) {
		return nil, nil, nil, false
	}
	return cells[cellHeaderSize:keyEnd], cells[keyEnd:end], cells[end:], true
}

// Insert puts a cell into a slot, moving later slots up. The cell must fit,
// and key and value must not point into the page.
func (p *Page) Insert(slot int, key, value []byte) {
	size := CellSize(len(key), len(value))
	if p.gap() < size {
		p.compact()
	}
	count, used := p.Count(), p.Uint16(usedOffset)+size-slotSize
	at := Size - used
	p.setUint16(at, len(key))
	p.setUint16(at+2, len(value))
	copy(p[at+cellHeaderSize:], key)
	copy(p[at+cellHeaderSize+len(key):], value)
	copy(p[slotOffset(slot+1):], p[slotOffset(slot):slotOffset(count)])
	p.setUint16(slotOffset(slot), at)
	p.setUint16(countOffset, count+1)
	p.setUint16(usedOffset, used)
}

// Delete removes n cells from slot on.
func (p *Page) Delete(slot, n int) {
	count, dead := p.Count(), p.Uint16(deadOffset)
	for i := slot; i < slot+n; i++ {
		dead += len(p.Cell(i))
	}
	copy(p[slotOffset(slot):], p[slotOffset(slot+n):slotOffset(count)])
	p.setUint16(countOffset, count-n)
	p.setUint16(deadOffset, dead)
}

// Splice replaces n bytes at an offset of a slot's value. The result must fit.
func (p *Page) Splice(slot, offset, n int, data []byte) {
	old := p.Value(slot)
	if n == len(data) {
		copy(old[offset:], data)
		return
	}
	var scratch Page
	key := append(scratch[:0], p.Key(slot)...)
	value := append(append(append(key[len(key):], old[:offset]...), data...), old[offset+n:]...)
	p.Delete(slot, 1)
	p.Insert(slot, key, value)
}

func (p *Page) compact() {
	old, at := *p, Size
	for slot := range old.Count() {
		cell := old.Cell(slot)
		at -= len(cell)
		copy(p[at:], cell)
		p.setUint16(slotOffset(slot), at)
	}
	p.setUint16(usedOffset, Size-at)
	p.setUint16(deadOffset, 0)
}

// CellsInBounds says whether the cells lie within the body, and add up to what
// the header says.
func (p *Page) CellsInBounds() bool {
	used, size := p.Uint16(usedOffset), p.Uint16(deadOffset)
	for slot := 0; p.gap() >= 0 && slot < p.Count(); slot++ {
		at := p.Uint16(slotOffset(slot))
		if at < Size-used || at > Size {
			return false
		}
		key, value, _, ok := CutCell(p[at:])
		if size += cellHeaderSize + len(key) + len(value); !ok {
			return false
		}
	}
	return p.gap() >= 0 && size == used
}
