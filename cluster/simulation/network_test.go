package simulation

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"
	"time"
)

// defaultLatency is each way, as in one data centre.
const defaultLatency = 200 * time.Microsecond

// A network joins hosts by one wire in each direction.
type network struct {
	mu        sync.Mutex
	wires     map[[2]netip.Addr]*wire
	listeners map[netip.AddrPort]*listener
	// off holds the hosts that have no power, and so do not even refuse a connection.
	off map[netip.Addr]bool
	// dialled holds the dialling end of each connection that may be open.
	dialled []*conn
	// changed is closed, and replaced, whenever a wire may have been mended.
	changed chan struct{}
}

// A wire carries packets one way. Its fields are guarded by network.mu.
type wire struct {
	// cuts counts the faults that stop it.
	cuts int
	// rejects counts the faults that refuse connections over it, as a firewall does.
	rejects int
	latency time.Duration
	// bytesPerSecond is zero for no limit. The wire is busy sending until freeAt.
	bytesPerSecond int
	freeAt         time.Time
}

func newNetwork() *network {
	return &network{
		wires: map[[2]netip.Addr]*wire{}, listeners: map[netip.AddrPort]*listener{},
		off: map[netip.Addr]bool{}, changed: make(chan struct{}),
	}
}

// wire is called under mu.
func (n *network) wire(from, to netip.Addr) *wire {
	key := [2]netip.Addr{from, to}
	if n.wires[key] == nil {
		n.wires[key] = &wire{latency: defaultLatency}
	}
	return n.wires[key]
}

func (n *network) update(change func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	change()
	close(n.changed)
	n.changed = make(chan struct{})
}

// alter changes the wire from one host to another. A host always reaches itself.
func (n *network) alter(from, to netip.Addr, change func(*wire)) {
	if from != to {
		n.update(func() { change(n.wire(from, to)) })
	}
}

func (n *network) setPower(host netip.Addr, on bool) { n.update(func() { n.off[host] = !on }) }

// passes reports whether packets get through now. If not, they may once the channel is closed.
func (n *network) passes(from, to netip.Addr) (bool, <-chan struct{}) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.wire(from, to).cuts == 0 && !n.off[from] && !n.off[to], n.changed
}

// transmit queues bytes on a wire. It returns when they will have left, and when they will arrive.
func (n *network) transmit(from, to netip.Addr, bytes int) (left, arrives time.Time) {
	n.mu.Lock()
	defer n.mu.Unlock()
	w, left := n.wire(from, to), time.Now()
	if w.bytesPerSecond > 0 {
		if w.freeAt.After(left) {
			left = w.freeAt
		}
		left = left.Add(time.Duration(bytes) * time.Second / time.Duration(w.bytesPerSecond))
		w.freeAt = left
	}
	return left, left.Add(w.latency)
}

// cross waits until one small packet has got through, as TCP would by sending it again.
func (n *network) cross(ctx context.Context, from, to netip.Addr) error {
	for {
		ok, changed := n.passes(from, to)
		if ok {
			_, arrives := n.transmit(from, to, 0)
			return sleep(ctx, time.Until(arrives))
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// dial connects a process, which lives until owner ends, to a host:port.
func (n *network) dial(ctx, owner context.Context, from netip.Addr, address string) (net.Conn, error) {
	to, err := netip.ParseAddrPort(address)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(owner, cancel)()
	if err := n.cross(ctx, from, to.Addr()); err != nil {
		return nil, err
	}
	if err := n.cross(ctx, to.Addr(), from); err != nil {
		return nil, err
	}
	l := n.listenerAt(to)
	if l == nil || !n.admit(from, to.Addr()) {
		return nil, syscall.ECONNREFUSED
	}
	near, far := newConnPair(n, owner, netip.AddrPortFrom(from, 1), l.ctx, to)
	n.track(near)
	select {
	case l.accepted <- far:
		return near, nil
	case <-l.ctx.Done():
	case <-ctx.Done():
	}
	_, _ = near.Close(), far.Close() // They never fail.
	return nil, syscall.ECONNREFUSED
}

func (n *network) admit(from, to netip.Addr) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.wire(from, to).rejects == 0
}

func (n *network) track(c *conn) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.dialled = append(slices.DeleteFunc(n.dialled, func(c *conn) bool { return c.ctx.Err() != nil }), c)
}

// reset closes both ends of every connection that one host has made to another.
func (n *network) reset(from, to netip.Addr) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, c := range n.dialled {
		if c.address.Addr() == from && c.peer.address.Addr() == to {
			c.cancel()
			c.peer.cancel()
		}
	}
}

func (n *network) listenerAt(address netip.AddrPort) *listener {
	n.mu.Lock()
	defer n.mu.Unlock()
	if l := n.listeners[address]; l != nil && l.ctx.Err() == nil {
		return l
	}
	return nil
}

// A listener is a port, for connections and for datagrams.
type listener struct {
	address  netip.AddrPort
	accepted chan net.Conn
	// receive takes datagrams. It is nil on a port that has none.
	receive func(from netip.AddrPort, data []byte)
	ctx     context.Context
	cancel  context.CancelFunc
}

// listen opens a port until owner ends.
func (n *network) listen(owner context.Context, address netip.AddrPort, receive func(netip.AddrPort, []byte)) *listener {
	l := &listener{address: address, accepted: make(chan net.Conn), receive: receive}
	l.ctx, l.cancel = context.WithCancel(owner)
	n.mu.Lock()
	defer n.mu.Unlock()
	if l.ctx.Err() == nil {
		n.listeners[address] = l
	}
	return l
}

func (l *listener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.accepted:
		return conn, nil
	case <-l.ctx.Done():
		return nil, net.ErrClosed
	}
}

func (l *listener) Close() error {
	l.cancel()
	return nil
}

func (l *listener) Addr() net.Addr { return net.TCPAddrFromAddrPort(l.address) }

// sleep returns an error if ctx ends first.
func sleep(ctx context.Context, length time.Duration) error {
	if length <= 0 {
		return ctx.Err()
	}
	timer := time.NewTimer(length)
	defer timer.Stop()
	select {
	case <-timer.C:
		return ctx.Err()
	case <-ctx.Done():
		return ctx.Err()
	}
}
