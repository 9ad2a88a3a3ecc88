package wire

import (
	"encoding/binary"
	"math"
	"strconv"

	"redoubt/sql/types"
)

// markNull is NULL in a text row.
const markNull = 0xfb

// nullOffset is how many bits of a binary row's NULL bitmap are reserved.
const nullOffset = 2

// row is the state of the result that is being written.
type row struct {
	columns []Column
	binary  bool
	open    bool
	// next is the column that the next value belongs to.
	next int
}

// BeginRow starts a row. One call of Null, Integer, Bytes or, in a
// binary row, of Float, Datetime or Time follows for each column.
func (c *Conn) BeginRow() {
	c.begin()
	c.row.open, c.row.next = true, 0
	if c.row.binary {
		c.out = append(c.out, make([]byte, 1+(len(c.row.columns)+nullOffset+7)/8)...)
	}
}

// EndRow finishes a row, and sends the reply so far if it has grown large.
func (c *Conn) EndRow() error {
	c.end()
	c.row.open = false
	if len(c.out) < flushSize {
		return nil
	}
	return c.Flush()
}

// Null writes NULL.
func (c *Conn) Null() {
	if c.row.binary {
		bit := c.row.next + nullOffset
		c.out[c.start+headerSize+1+bit/8] |= 1 << (bit % 8)
	} else {
		c.out = append(c.out, markNull)
	}
	c.row.next++
}

// Integer writes the value of an integer column, given in two's complement.
func (c *Conn) Integer(n uint64, signed bool) {
	at := len(c.out)
	switch {
	case c.row.binary:
		c.out = binary.LittleEndian.AppendUint64(c.out, n)[:at+integerSizes[c.row.columns[c.row.next].Type]]
	case signed:
		c.out = strconv.AppendInt(append(c.out, 0), int64(n), 10)
	default:
		c.out = strconv.AppendUint(append(c.out, 0), n, 10)
	}
	if !c.row.binary {
		c.out[at] = byte(len(c.out) - at - 1)
	}
	c.row.next++
}

// Bytes writes a value that is sent as a counted string, as all are in a text row.
func (c *Conn) Bytes(text []byte) {
	c.out = appendCounted(c.out, text)
	c.row.next++
}

// Float writes a FLOAT or DOUBLE into a binary row.
func (c *Conn) Float(n float64) {
	if c.row.columns[c.row.next].Type == TypeFloat {
		c.out = binary.LittleEndian.AppendUint32(c.out, math.Float32bits(float32(n)))
	} else {
		c.out = binary.LittleEndian.AppendUint64(c.out, math.Float64bits(n))
	}
	c.row.next++
}

// Datetime writes into a binary row a length, then as much as is not zero of:
// year (2), month, day, hour, minute, second, microseconds (4).
func (c *Conn) Datetime(t types.Calendar) {
	length := 0
	switch {
	case t.Microsecond != 0:
		length = 11
	case t.Hour|t.Minute|t.Second != 0:
		length = 7
	case t.Year|t.Month|t.Day != 0:
		length = 4
	}
	out := binary.LittleEndian.AppendUint16(append(c.out, byte(length)), uint16(t.Year))
	out = append(out, byte(t.Month), byte(t.Day), byte(t.Hour), byte(t.Minute), byte(t.Second))
	c.out = binary.LittleEndian.AppendUint32(out, uint32(t.Microsecond))[:len(c.out)+1+length]
	c.row.next++
}

// Time writes into a binary row a length, then: sign, days (4), hour, minute, second, and any microseconds (4).
func (c *Conn) Time(microseconds int64) {
	var negative byte
	if microseconds < 0 {
		negative, microseconds = 1, -microseconds
	}
	hour, minute, second, fraction := types.SplitTime(microseconds)
	length := 8
	if fraction != 0 {
		length = 12
	}
	out := binary.LittleEndian.AppendUint32(append(c.out, byte(length), negative), uint32(hour/24))
	out = append(out, byte(hour%24), byte(minute), byte(second))
	c.out = binary.LittleEndian.AppendUint32(out, uint32(fraction))[:len(c.out)+1+length]
	c.row.next++
}
