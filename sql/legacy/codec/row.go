package codec

import (
	"encoding/binary"
	"math/bits"
)

// A Layout encodes the rows of one table:
//
//	| bytes       | content                                                  |
//	|-------------|----------------------------------------------------------|
//	| 1           | the version, 1, in the high half; w (1 to 5) in the low  |
//	| uvarint     | n, the number of columns when the row was written        |
//	| n × w       | for each column, big-endian: twice the end of its bytes, |
//	|             | plus 1 if it is NULL                                     |
//	| the rest    | the columns' bytes                                       |
//
// A number is big-endian without leading zero bytes. A signed one is first
// zigzag-coded, and a float has its bytes reversed. A table can gain a last
// column without a change to its rows, since each row says how many it has.
type Layout struct {
	Fields []Field
	// Absent holds each column's value in the rows that were written before
	// the column was added. Columns past its end are NULL there.
	Absent []Value
}

const (
	rowVersion     = 1
	maxOffsetWidth = 5
)

// Append appends a row. It reads the first len(l.Fields) values.
func (l *Layout) Append(dst []byte, values []Value) []byte {
	values = values[:len(l.Fields)]
	total := 0
	for i := range values {
		total += l.Fields[i].storedSize(&values[i])
	}
	width := byteLength(uint64(2*total + 1))
	dst = append(dst, byte(rowVersion<<4|width))
	dst = binary.AppendUvarint(dst, uint64(len(values)))
	end := 0
	for i := range values {
		end += l.Fields[i].storedSize(&values[i])
		slot := uint64(2 * end)
		if values[i].Null {
			slot++
		}
		dst = appendBigEndian(dst, slot, width)
	}
	for i := range values {
		switch f, v := &l.Fields[i], &values[i]; {
		case v.Null:
		case f.Kind.inBytes():
			dst = append(dst, v.Bytes...)
		default:
			n := f.pack(v.Num)
			dst = appendBigEndian(dst, n, byteLength(n))
		}
	}
	return dst
}

func byteLength(n uint64) int { return (bits.Len64(n) + 7) / 8 }

func (f *Field) storedSize(v *Value) int {
	switch {
	case v.Null:
		return 0
	case f.Kind.inBytes():
		return len(v.Bytes)
	default:
		return byteLength(f.pack(v.Num))
	}
}

// pack moves a number's usual zeros to its high bytes.
func (f *Field) pack(n uint64) uint64 {
	switch {
	case f.Kind.signed():
		return n<<1 ^ uint64(int64(n)>>63)
	case f.Kind == KindFloat:
		return bits.ReverseBytes64(n)
	default:
		return n
	}
}

func (f *Field) unpack(n uint64) uint64 {
	if f.Kind.signed() {
		return n>>1 ^ -(n & 1)
	}
	return f.pack(n)
}

// A Record is a stored row whose columns can be read in any order.
type Record struct {
	layout *Layout
	slots  []byte
	data   []byte
	width  int
}

// Parse checks a row's header, so that Column cannot fail.
func (l *Layout) Parse(row []byte) (Record, error) {
	if len(row) < 2 || row[0]>>4 != rowVersion {
		return Record{}, ErrCorrupt
	}
	width := int(row[0] & 0xf)
	count, size := binary.Uvarint(row[1:])
	if width == 0 || width > maxOffsetWidth || size <= 0 || count > uint64((len(row)-1-size)/width) {
		return Record{}, ErrCorrupt
	}
	body := row[1+size:]
	r := Record{layout: l, slots: body[:int(count)*width], data: body[int(count)*width:], width: width}
	var end uint64
	for i := range int(count) {
		next := r.slot(i) >> 1
		if next < end {
			return Record{}, ErrCorrupt
		}
		end = next
	}
	if end != uint64(len(r.data)) {
		return Record{}, ErrCorrupt
	}
	return r, nil
}

func (r *Record) slot(i int) uint64 {
	switch r.width {
	case 1:
		return uint64(r.slots[i])
	case 2:
		return uint64(binary.BigEndian.Uint16(r.slots[2*i:]))
	default:
		return readBigEndian(r.slots[i*r.width:][:r.width], 0)
	}
}

// Column returns the value of column i, which aliases the row.
func (r *Record) Column(i int) Value {
	if i*r.width >= len(r.slots) {
		if i < len(r.layout.Absent) {
			return r.layout.Absent[i]
		}
		return Null
	}
	slot := r.slot(i)
	if slot&1 != 0 {
		return Null
	}
	var start uint64
	if i > 0 {
		start = r.slot(i-1) >> 1
	}
	stored := r.data[start : slot>>1 : slot>>1]
	f := &r.layout.Fields[i]
	if f.Kind.inBytes() {
		return Value{Bytes: stored}
	}
	return Value{Num: f.unpack(readBigEndian(stored, 0))}
}
