package wire

// When the leader runs a command for a client of another node, it builds the
// packets of the reply, and that node passes them on.

// NewDiverted returns a Conn that only builds packets. Flush gives them to send, always whole.
func NewDiverted(send func(packets []byte) error) *Conn { return &Conn{divert: send} }

// Sequence returns the number of the next packet.
func (c *Conn) Sequence() uint8 { return c.sequence }

// SetSequence continues an exchange whose last packet another node has read.
func (c *Conn) SetSequence(next uint8) { c.sequence = next }

// Take empties the buffer, and returns its packets. They are valid until the next is built.
func (c *Conn) Take() []byte {
	packets := c.out
	c.out = c.out[:0]
	c.shrink()
	return packets
}

// Pass buffers whole packets that another node has built. next is the sequence number that follows them.
func (c *Conn) Pass(packets []byte, next uint8) {
	c.out, c.sequence = append(c.out, packets...), next
}

// FlushIfFull writes what has gathered, if that is much.
func (c *Conn) FlushIfFull() error {
	if len(c.out) < flushSize {
		return c.failure
	}
	return c.Flush()
}

// SentSince reports whether anything has been written since m.
func (c *Conn) SentSince(m Mark) bool { return m.flushes != c.flushes }

// Unsent returns the packets after m that are still buffered.
func (c *Conn) Unsent(m Mark) []byte {
	if c.SentSince(m) {
		return c.out
	}
	return c.out[m.length:]
}

// Retract takes back the packets that Unsent returns.
func (c *Conn) Retract(m Mark) {
	c.Rewind(m)
	if c.SentSince(m) && len(c.out) > 0 {
		c.out, c.sequence = c.out[:0], c.out[headerSize-1]
	}
}

// Send writes a payload as a command of its own, for the other end to read with
// ReadCommand. build appends it to a buffer.
func (c *Conn) Send(build func([]byte) ([]byte, error)) (err error) {
	c.sequence = 0
	c.begin()
	if c.out, err = build(c.out); err != nil {
		c.out = c.out[:0]
		return err
	}
	c.end()
	return c.Flush()
}
