package simulation

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/netip"
	"os"
	"slices"
	"sync"
	"time"
)

// segmentBytes is how much of a wire's queue one connection takes at a time, so
// that connections share a thin wire as they do under TCP.
const segmentBytes = 16 << 10

// A conn is one end of a TCP connection. What is written while the wire is cut
// arrives when it is mended. It closes when its process dies.
type conn struct {
	network *network
	address netip.AddrPort
	peer    *conn
	ctx     context.Context
	cancel  context.CancelFunc
	arrived chan struct{}

	mu sync.Mutex
	// inbox holds the segments on their way here.
	inbox    []segment
	deadline time.Time
}

// A segment with no data ends the stream.
type segment struct {
	arrives time.Time
	data    []byte
}

func newConnPair(n *network, ownerA context.Context, addressA netip.AddrPort, ownerB context.Context, addressB netip.AddrPort) (a, b *conn) {
	a, b = &conn{network: n, address: addressA, arrived: make(chan struct{}, 1)}, &conn{network: n, address: addressB, arrived: make(chan struct{}, 1)}
	a.peer, b.peer = b, a
	a.ctx, a.cancel = context.WithCancel(ownerA)
	b.ctx, b.cancel = context.WithCancel(ownerB)
	context.AfterFunc(a.ctx, func() { a.send(nil) })
	context.AfterFunc(b.ctx, func() { b.send(nil) })
	return a, b
}

// send returns when the data will have left this host.
func (c *conn) send(data []byte) time.Time {
	left, arrives := c.network.transmit(c.address.Addr(), c.peer.address.Addr(), len(data))
	c.peer.mu.Lock()
	defer c.peer.mu.Unlock()
	c.peer.inbox = append(c.peer.inbox, segment{arrives: arrives, data: data})
	select {
	case c.peer.arrived <- struct{}{}:
	default:
	}
	return left
}

func (c *conn) Write(p []byte) (int, error) {
	for data := range slices.Chunk(p, segmentBytes) {
		if c.ctx.Err() != nil || sleep(c.ctx, time.Until(c.send(bytes.Clone(data)))) != nil {
			return 0, net.ErrClosed
		}
	}
	return len(p), nil
}

func (c *conn) Read(p []byte) (int, error) {
	for c.ctx.Err() == nil {
		passes, changed := c.network.passes(c.peer.address.Addr(), c.address.Addr())
		n, wakeAt, err := c.take(p, passes)
		if n > 0 || err != nil {
			return n, err
		}
		var timer <-chan time.Time
		if !wakeAt.IsZero() {
			timer = time.After(time.Until(wakeAt))
		}
		if passes {
			changed = nil
		}
		select {
		case <-timer:
		case <-changed:
		case <-c.arrived:
		case <-c.ctx.Done():
		}
	}
	return 0, net.ErrClosed
}

// take reads what has arrived. If there is nothing it returns when to look again, or zero.
func (c *conn) take(p []byte, passes bool) (n int, wakeAt time.Time, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	for passes && n < len(p) && len(c.inbox) > 0 && !c.inbox[0].arrives.After(now) {
		next := &c.inbox[0]
		if next.data == nil {
			return n, wakeAt, io.EOF
		}
		copied := copy(p[n:], next.data)
		n, next.data = n+copied, next.data[copied:]
		if len(next.data) == 0 {
			c.inbox = c.inbox[1:]
		}
	}
	if n == 0 && !c.deadline.IsZero() && !c.deadline.After(now) {
		return 0, wakeAt, os.ErrDeadlineExceeded
	}
	if passes && len(c.inbox) > 0 && (c.deadline.IsZero() || c.inbox[0].arrives.Before(c.deadline)) {
		return n, c.inbox[0].arrives, nil
	}
	return n, c.deadline, nil
}

func (c *conn) Close() error {
	c.cancel()
	return nil
}

func (c *conn) LocalAddr() net.Addr  { return net.TCPAddrFromAddrPort(c.address) }
func (c *conn) RemoteAddr() net.Addr { return c.peer.LocalAddr() }

func (c *conn) SetDeadline(t time.Time) error { return c.SetReadDeadline(t) }

func (c *conn) SetReadDeadline(t time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.deadline = t
	select {
	case c.arrived <- struct{}{}:
	default:
	}
	return nil
}

// SetWriteDeadline has nothing to do, since a write waits only for its turn on the wire.
func (*conn) SetWriteDeadline(time.Time) error { return nil }
