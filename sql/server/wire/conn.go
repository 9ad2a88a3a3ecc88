// Package wire speaks the MySQL protocol: packets, the handshake, replies,
// rows and the parameters of prepared statements.
//
// A packet is:
//
//	| bytes | field                                                    |
//	|-------|----------------------------------------------------------|
//	| 3     | length, little-endian; 0xffffff means another follows    |
//	| 1     | sequence number, from 0 in each command                  |
//	| n     | payload                                                  |
package wire

import (
	"bufio"
	"errors"
	"io"
	"os"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	headerSize = 4
	maxPayload = 1<<24 - 1
	// flushSize is how much of a reply gathers before it is written.
	flushSize = 32 << 10
	// keptSize is the most memory that a buffer holds between commands.
	keptSize = 1 << 20
	readSize = 16 << 10
	// writeSize is how much a slow client must take for that to count as progress.
	writeSize = 256 << 10
)

// The ways in which a client breaks the protocol.
var (
	ErrTooLarge  = errors.New("packet too large")
	ErrMalformed = errors.New("malformed packet")
)

// A Conn is a client's connection. Apart from Gone and Writing, it belongs to one goroutine.
type Conn struct {
	transport io.Writer
	// divert, if set, takes the packets in place of a transport.
	divert func(packets []byte) error
	// deprecateEOF is the client's choice of OK packets in place of EOF packets.
	deprecateEOF bool
	sequence     uint8

	// reading guards reader.
	reading sync.Mutex
	reader  *bufio.Reader
	in      []byte
	// refused is the length of the packet at which a payload became too large.
	refused int

	out []byte
	// start is where in out the packet that is being built begins.
	start   int
	flushes uint64
	// writes goes up before and after each write.
	writes atomic.Uint64
	// failure is the first error of a write. Nothing is written after it.
	failure error
	row     row
}

// NewConn takes over a new connection.
func NewConn(transport io.ReadWriter) *Conn {
	return &Conn{transport: transport, reader: bufio.NewReaderSize(transport, readSize)}
}

// ReadCommand waits for a command of at most limit bytes. It is valid until the next read.
func (c *Conn) ReadCommand(limit int) ([]byte, error) {
	c.sequence = 0
	c.shrink()
	return c.ReadPacket(limit)
}

func (c *Conn) shrink() {
	if cap(c.in) > keptSize {
		c.in = nil
	}
	if cap(c.out) > keptSize {
		c.out = nil
	}
}

// ReadPacket reads the next payload of the current command.
func (c *Conn) ReadPacket(limit int) ([]byte, error) {
	c.reading.Lock()
	defer c.reading.Unlock()
	c.in = c.in[:0]
	for length := maxPayload; length == maxPayload; {
		var err error
		if length, err = c.readHeader(); err != nil {
			return nil, err
		}
		if len(c.in)+length > limit {
			c.refused = length
			return nil, ErrTooLarge
		}
		c.in = slices.Grow(c.in, length)[:len(c.in)+length]
		if _, err := io.ReadFull(c.reader, c.in[len(c.in)-length:]); err != nil {
			return nil, err
		}
	}
	return c.in, nil
}

func (c *Conn) readHeader() (length int, err error) {
	header, err := c.reader.Peek(headerSize)
	if err != nil {
		return 0, err
	}
	length = int(header[0]) | int(header[1])<<8 | int(header[2])<<16
	if header[3] != c.sequence {
		return 0, ErrMalformed
	}
	c.sequence++
	_, err = c.reader.Discard(headerSize)
	return length, err
}

// SkipRefused drops the rest of a payload that was too large, as far as it can
// be read. A client listens for the error only once it has sent it all.
func (c *Conn) SkipRefused() {
	c.reading.Lock()
	defer c.reading.Unlock()
	length, err := c.refused, error(nil)
	for err == nil {
		if _, err = c.reader.Discard(length); length < maxPayload || err != nil {
			return
		}
		length, err = c.readHeader()
	}
}

// Gone waits until the client sends something or goes away, and reports which.
// Another goroutine calls it while a statement runs. It consumes nothing, and
// holds up the next read only while that would have had to wait anyway.
// A deadline says nothing about the client, and is left for that read to meet.
func (c *Conn) Gone() bool {
	if !c.reading.TryLock() {
		return false
	}
	defer c.reading.Unlock()
	_, err := c.reader.Peek(1)
	return err != nil && !errors.Is(err, os.ErrDeadlineExceeded)
}

// begin starts a packet, whose payload is then appended to c.out.
func (c *Conn) begin() {
	c.start = len(c.out)
	c.out = append(c.out, 0, 0, 0, 0)
}

// end frames the packet that begin started.
func (c *Conn) end() {
	for {
		length := min(len(c.out)-c.start-headerSize, maxPayload)
		header := c.out[c.start:]
		header[0], header[1], header[2], header[3] = byte(length), byte(length>>8), byte(length>>16), c.sequence
		c.sequence++
		if length < maxPayload {
			return
		}
		c.start += headerSize + length
		c.out = slices.Insert(c.out, c.start, 0, 0, 0, 0)
	}
}

// Flush writes what has gathered. Replies are only buffered until then.
func (c *Conn) Flush() error {
	if c.divert != nil && c.failure == nil {
		c.failure, c.out = c.divert(c.out), c.out[:0]
	}
	for rest := c.out; len(rest) > 0 && c.failure == nil; {
		part := min(len(rest), writeSize)
		c.writes.Add(1)
		_, c.failure = c.transport.Write(rest[:part])
		c.writes.Add(1)
		rest = rest[part:]
	}
	c.out = c.out[:0]
	c.flushes++
	return c.failure
}

// Writing reports whether a write is under way, and a number that tells it from other writes.
func (c *Conn) Writing() (write uint64, writing bool) {
	write = c.writes.Load()
	return write, write%2 == 1
}

// A Mark is a place between two packets of a reply.
type Mark struct {
	length   int
	sequence uint8
	flushes  uint64
}

// Mark returns the present place.
func (c *Conn) Mark() Mark { return Mark{len(c.out), c.sequence, c.flushes} }

// Rewind takes back the packets after m, unless some have been sent. Half a row
// is taken back in either case.
func (c *Conn) Rewind(m Mark) {
	if c.row.open {
		c.out, c.row.open = c.out[:c.start], false
	}
	if !c.SentSince(m) {
		c.out, c.sequence = c.out[:m.length], m.sequence
	}
}
