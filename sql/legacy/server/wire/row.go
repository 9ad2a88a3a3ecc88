package wire

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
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

// BeginRow starts a row. One call of Null, Integer, Float or Value follows for each column.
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

// Float writes a FLOAT or DOUBLE into a binary row, which has digits that the text may lack.
func (c *Conn) Float(n float64) {
	c.out = appendFloat(c.out, c.row.columns[c.row.next].Type, n)
	c.row.next++
}

func appendFloat(dst []byte, t Type, n float64) []byte {
	if t == TypeFloat {
		return binary.LittleEndian.AppendUint32(dst, math.Float32bits(float32(n)))
	}
	return binary.LittleEndian.AppendUint64(dst, math.Float64bits(n))
}

// Value writes a value of any type, given as the text protocol shows it.
func (c *Conn) Value(text []byte) error {
	column := &c.row.columns[c.row.next]
	c.row.next++
	if !c.row.binary {
		c.out = appendCounted(c.out, text)
		return nil
	}
	out, err := appendBinary(c.out, column.Type, text)
	if err != nil {
		return fmt.Errorf("sending column %s: %w", column.Name, err)
	}
	c.out = out
	return nil
}

func appendBinary(dst []byte, t Type, text []byte) ([]byte, error) {
	switch {
	case integerSizes[t] > 0:
		n, err := parseInteger(text)
		return binary.LittleEndian.AppendUint64(dst, n)[:len(dst)+integerSizes[t]], err
	case t == TypeFloat, t == TypeDouble:
		n, err := strconv.ParseFloat(string(text), 64)
		return appendFloat(dst, t, n), err
	case t.isDatetime():
		return appendDatetime(dst, text), nil
	case t == TypeTime:
		return appendTime(dst, text), nil
	default:
		return appendCounted(dst, text), nil
	}
}

func parseInteger(text []byte) (uint64, error) {
	if len(text) > 0 && text[0] == '-' {
		n, err := strconv.ParseInt(string(text), 10, 64)
		return uint64(n), err
	}
	return strconv.ParseUint(string(text), 10, 64)
}

// temporalFields returns the numbers of a date or time, and its fraction in microseconds.
func temporalFields(text []byte) (fields [6]uint32, microseconds uint32) {
	field := 0
	for i, c := range text {
		switch {
		case c == '.':
			scale := uint32(100_000)
			for _, digit := range text[i+1:] {
				microseconds += uint32(digit-'0') * scale
				scale /= 10
			}
			return fields, microseconds
		case '0' <= c && c <= '9':
			fields[field] = 10*fields[field] + uint32(c-'0')
		default:
			field = min(field+1, len(fields)-1)
		}
	}
	return fields, 0
}

// appendDatetime writes a length, then as much as is not zero of:
// year (2), month, day, hour, minute, second, microseconds (4).
func appendDatetime(dst, text []byte) []byte {
	f, microseconds := temporalFields(text)
	length := 0
	switch {
	case microseconds != 0:
		length = 11
	case f[3]|f[4]|f[5] != 0:
		length = 7
	case f[0]|f[1]|f[2] != 0:
		length = 4
	}
	out := binary.LittleEndian.AppendUint16(append(dst, byte(length)), uint16(f[0]))
	out = append(out, byte(f[1]), byte(f[2]), byte(f[3]), byte(f[4]), byte(f[5]))
	return binary.LittleEndian.AppendUint32(out, microseconds)[:len(dst)+1+length]
}

// appendTime writes a length, then: sign, days (4), hour, minute, second, and any microseconds (4).
func appendTime(dst, text []byte) []byte {
	var negative byte
	if len(text) > 0 && text[0] == '-' {
		negative, text = 1, text[1:]
	}
	f, microseconds := temporalFields(text)
	length := 8
	if microseconds != 0 {
		length = 12
	}
	out := binary.LittleEndian.AppendUint32(append(dst, byte(length), negative), f[0]/24)
	out = append(out, byte(f[0]%24), byte(f[1]), byte(f[2]))
	return binary.LittleEndian.AppendUint32(out, microseconds)[:len(dst)+1+length]
}
