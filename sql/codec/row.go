package codec

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"redoubt/sql/types"
)

// A Layout encodes the rows of one table:
//
//	| bytes       | content                                                  |
//	|-------------|----------------------------------------------------------|
//	| 1           | the version, 1, in the high half; w (1 to 5) in the low  |
//	| uvarint     | n, the number of slots when the row was written          |
//	| n × w       | for each slot, big-endian: twice the end of its bytes,   |
//	|             | plus 1 if it is NULL                                     |
//	| the rest    | the slots' bytes                                         |
//
// A number is big-endian without leading zero bytes. A signed one is first
// zigzag-coded, and a float has its bytes reversed.
//
// A column keeps its slot for as long as the rows are not rebuilt, wherever it is
// moved in the table. A new column takes a slot after all others, which older rows
// lack. A dropped column's slot is never used again, and is NULL in newer rows. So
// columns come, go and move without a change to any row.
type Layout struct {
	Fields []Field
	// Absent holds each column's value in the rows that were written before
	// the column was added. Columns past its end are NULL there.
	Absent []types.Value
	// slots has each column's slot, and columns each slot's column or -1. Both
	// are nil if every column is in the slot of its own number and there is no other.
	slots, columns []int
}

// Arrange gives each column its slot, of count in all. It reports whether they are distinct and in range.
func (l *Layout) Arrange(slots []int, count int) bool {
	if len(slots) != len(l.Fields) || count < len(slots) || count > math.MaxUint16 {
		return false
	}
	l.slots, l.columns = slots, slices.Repeat([]int{-1}, count)
	for column, slot := range slots {
		if slot < 0 || slot >= count || l.columns[slot] >= 0 {
			return false
		}
		l.columns[slot] = column
	}
	return true
}

const (
	rowVersion     = 1
	maxOffsetWidth = 5
)

// Append appends a row. It reads the first len(l.Fields) values.
func (l *Layout) Append(dst []byte, values []types.Value) []byte {
	values = values[:len(l.Fields)]
	// The strings alone tell the width of an offset almost always, and a wrong guess costs a second pass.
	least := 0
	for i, v := range values {
		if l.Fields[i].form > formDecimal {
			least += v.Size()
		}
	}
	dst = slices.Grow(dst, least)
	row, total := l.appendWithWidth(dst, values, offsetWidth(least))
	if offsetWidth(total) != offsetWidth(least) {
		row, _ = l.appendWithWidth(row[:len(dst)], values, offsetWidth(total))
	}
	return row
}

func offsetWidth(total int) int { return byteLength(uint64(2*total + 1)) }

func byteLength(n uint64) int { return (bits.Len64(n) + 7) / 8 }

// appendWithWidth also returns the size of the columns' bytes.
func (l *Layout) appendWithWidth(dst []byte, values []types.Value, width int) ([]byte, int) {
	dst = append(dst, byte(rowVersion<<4|width))
	count := max(len(values), len(l.columns))
	dst = binary.AppendUvarint(dst, uint64(count))
	slots := len(dst)
	dst = append(dst, make([]byte, width*count)...)
	data := len(dst)
	for i := range count {
		column := i
		if l.columns != nil {
			column = l.columns[i]
		}
		var f *Field
		v := types.Null
		if column >= 0 {
			f, v = &l.Fields[column], values[column]
		}
		var null uint64
		switch {
		case v.IsNull():
			null = 1
		case f.form == formDecimal:
			dst = f.appendDecimal(dst, v)
		case f.form > formDecimal:
			dst = append(dst, v.Bytes()...)
		default:
			n := f.shrink(f.number(v))
			dst = appendBigEndian(dst, n, byteLength(n))
		}
		appendBigEndian(dst[:slots+i*width], uint64(2*(len(dst)-data))+null, width)
	}
	return dst, len(dst) - data
}

// shrink moves a number's usual zeros to its high bytes.
func (f *Field) shrink(n uint64) uint64 {
	switch {
	case f.form.signed():
		return n<<1 ^ uint64(int64(n)>>63)
	case f.form == formFloat:
		return bits.ReverseBytes64(n)
	default:
		return n
	}
}

func unzigzag(n uint64) uint64 { return n>>1 ^ -(n & 1) }

// A Record is a stored row whose columns can be read in any order.
type Record struct {
	layout *Layout
	slots  []byte
	data   []byte
	// count is the slots that the row has, and width the bytes of each slot.
	count, width int
}

// Parse points the record at a row. It checks the header, so that Column cannot fail.
func (r *Record) Parse(l *Layout, row []byte) error {
	if len(row) < 2 || row[0]>>4 != rowVersion {
		return ErrCorrupt
	}
	width, count, size := int(row[0]&0xf), uint64(row[1]), 1
	if count >= 0x80 {
		count, size = binary.Uvarint(row[1:])
	}
	if width == 0 || width > maxOffsetWidth || size <= 0 || count > uint64(len(row)) || 1+size+int(count)*width > len(row) {
		return ErrCorrupt
	}
	body := row[1+size:]
	r.layout, r.count, r.width = l, int(count), width
	r.slots, r.data = body[:r.count*width], body[r.count*width:]
	if r.lastEnd() != len(r.data) {
		return ErrCorrupt
	}
	return nil
}

// lastEnd returns where the last column ends, or -1 if one ends before another that precedes it.
// Every row of a scan comes here, so the usual widths have loops of their own.
func (r *Record) lastEnd() int {
	// A step backwards is negative, and sets the sign of steps for good.
	end, steps := 0, 0
	switch r.width {
	case 1:
		for _, slot := range r.slots {
			next := int(slot >> 1)
			end, steps = next, steps|(next-end)
		}
	case 2:
		for slots := r.slots; len(slots) >= 2; slots = slots[2:] {
			next := int(binary.BigEndian.Uint16(slots) >> 1)
			end, steps = next, steps|(next-end)
		}
	default:
		for i := range r.count {
			next := r.slot(i) >> 1
			end, steps = next, steps|(next-end)
		}
	}
	if steps < 0 {
		return -1
	}
	return end
}

func (r *Record) slot(i int) (n int) {
	if r.width == 1 {
		return int(r.slots[i])
	}
	if r.width == 2 {
		return int(r.slots[2*i])<<8 | int(r.slots[2*i+1])
	}
	for _, b := range r.slots[i*r.width:][:r.width] {
		n = n<<8 | int(b)
	}
	return n
}

// Column returns the value of column i, which may borrow from the row.
func (r *Record) Column(i int) types.Value {
	at := i
	if r.layout.slots != nil {
		at = r.layout.slots[i]
	}
	if at >= r.count {
		if i < len(r.layout.Absent) {
			return r.layout.Absent[i]
		}
		return types.Null
	}
	slot := r.slot(at)
	if slot&1 != 0 {
		return types.Null
	}
	start := 0
	if at > 0 {
		start = r.slot(at-1) >> 1
	}
	f, stored := &r.layout.Fields[i], r.data[start:slot>>1]
	switch {
	case f.form > formDecimal:
		return types.NewBytes(stored)
	case f.form == formDecimal:
		return parseDecimal(stored)
	}
	n := readBigEndian(stored)
	switch {
	case f.form == formInt:
		return types.NewInt(int64(unzigzag(n)))
	case f.form.signed():
		return f.fromNumber(unzigzag(n))
	default:
		return f.fromNumber(f.shrink(n))
	}
}

// Fill sets dst[c] to Column(c) for each c of columns.
func (r *Record) Fill(dst []types.Value, columns []int) {
	for _, c := range columns {
		dst[c] = r.Column(c)
	}
}
