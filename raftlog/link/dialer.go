package link

import (
	"context"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	"redoubt/engine/format"
	"redoubt/raftlog/core"
	"redoubt/raftlog/socket"
)

// reconnect reaches a restarted node within about 60 ms.
var reconnect = grpc.ConnectParams{
	Backoff:           backoff.Config{BaseDelay: 10 * time.Millisecond, Multiplier: 2, Jitter: 0.2, MaxDelay: 50 * time.Millisecond},
	MinConnectTimeout: time.Second,
}

// A Peer is another node, with the host:port of its gRPC service.
type Peer struct {
	Name    string
	Address string
	// Folder is zero if it is not known which folder has that name.
	Folder core.FolderID
}

// A Dialer keeps a connection of each kind to each peer.
type Dialer struct {
	self  Identity
	dial  func(context.Context, string) (net.Conn, error)
	level atomic.Uint32
	// closing counts the connections that have been dropped and are still shutting down.
	closing sync.WaitGroup

	mu     sync.Mutex
	closed bool
	conns  map[connKey]connection
	// These hold, by name, where gossip last saw each peer, and where the peer itself
	// last said that it is. Either may be newer than the membership.
	located map[string]Peer
	heard   map[string]sighting
}

type sighting struct {
	Peer
	at time.Time
}

// gossipDelay is more than gossip needs to believe in a new address.
const gossipDelay = 20 * time.Second

type connKey struct {
	name string
	kind connKind
}

type connKind uint8

const (
	// control carries heartbeats and other short calls.
	control connKind = iota
	// bulk carries entries and pages, so that a heartbeat never queues behind megabytes of them.
	bulk
	// probe reaches whichever host claims a name, and leaves the member's connections alone.
	probe
)

type connection struct {
	*grpc.ClientConn
	address string
	// socket is the latest that gRPC has dialled for it.
	socket *atomic.Pointer[net.Conn]
}

// DialTCP connects to a host:port.
func DialTCP(ctx context.Context, address string) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if tcp, ok := conn.(*net.TCPConn); ok {
		return socket.Direct(tcp), nil
	}
	return conn, err
}

// NewDialer returns a Dialer that connects with dial, such as a Secret's Dial.
func NewDialer(self Identity, dial func(context.Context, string) (net.Conn, error)) *Dialer {
	return &Dialer{self: self, dial: dial, conns: map[connKey]connection{}, located: map[string]Peer{}, heard: map[string]sighting{}}
}

// SetLevel sets the format level that later calls name. It starts at the first.
func (d *Dialer) SetLevel(level format.Level) { d.level.Store(uint32(level)) }

// Greet returns the greeting to the named node.
func (d *Dialer) Greet(node string) Greeting {
	level := max(format.Level1, format.Level(d.level.Load()))
	return Greeting{Protocol: strconv.Itoa(int(level)), Cluster: d.self.Cluster(), Node: node}
}

// Locate records where gossip sees a peer. That overrides the address in later calls,
// unless they are for another folder: of two hosts with one name, gossip knows
// only one, and that must not hide the one that is the member.
func (d *Dialer) Locate(peer Peer) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.located[peer.Name] = peer
}

// Heard is Locate for a peer's own word, which comes before gossip's until that has had time to catch up.
func (d *Dialer) Heard(peer Peer) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.heard[peer.Name] = sighting{Peer: peer, at: time.Now()}
}

func (d *Dialer) address(peer Peer) string {
	if seen, ok := d.heard[peer.Name]; ok && peer.Folder.Accepts(seen.Folder) && time.Since(seen.at) < gossipDelay {
		return seen.Address
	}
	if seen, ok := d.located[peer.Name]; ok && peer.Folder.Accepts(seen.Folder) {
		return seen.Address
	}
	return peer.Address
}

// Raw opens a connection of its own to the peer's port, without gRPC.
func (d *Dialer) Raw(ctx context.Context, peer Peer) (net.Conn, error) {
	d.mu.Lock()
	address := d.address(peer)
	d.mu.Unlock()
	return d.dial(ctx, address)
}

// Conn returns the shared connection to a peer. It connects on first use.
func (d *Dialer) Conn(peer Peer) (*grpc.ClientConn, error) {
	return d.conn(peer, control)
}

// BulkConn is Conn for entries and pages.
func (d *Dialer) BulkConn(peer Peer) (*grpc.ClientConn, error) {
	return d.conn(peer, bulk)
}

// ProbeConn is Conn for the node at exactly the given address, which need not be the member of its name.
func (d *Dialer) ProbeConn(peer Peer) (*grpc.ClientConn, error) {
	return d.conn(peer, probe)
}

func (d *Dialer) conn(peer Peer, kind connKind) (*grpc.ClientConn, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return nil, net.ErrClosed
	}
	key, address := connKey{peer.Name, kind}, peer.Address
	if kind != probe {
		address = d.address(peer)
	}
	switch known, ok := d.conns[key]; {
	case ok && known.address == address:
		return known.ClientConn, nil
	case ok && kind == control:
		// The peer has moved. Entries may be waiting on its old host for ever.
		d.drop(connKey{peer.Name, bulk})
	}
	d.drop(key)
	socket := new(atomic.Pointer[net.Conn])
	conn, err := grpc.NewClient("passthrough:///"+address,
		grpc.WithContextDialer(func(ctx context.Context, address string) (net.Conn, error) {
			conn, err := d.dial(ctx, address)
			if err == nil {
				socket.Store(&conn)
			}
			return conn, err
		}),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithPerRPCCredentials(greeter{dialer: d, node: peer.Name}),
		grpc.WithConnectParams(reconnect),
		grpc.WithInitialWindowSize(windowBytes),
		grpc.WithInitialConnWindowSize(4*windowBytes),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: keepaliveTime, Timeout: keepaliveTime}),
		grpc.WithDisableRetry(),
	)
	if err != nil {
		return nil, err
	}
	d.conns[key] = connection{ClientConn: conn, address: address, socket: socket}
	return conn, nil
}

// Reset drops the connections to a peer that has stopped answering, and fails
// their calls. After a partition new ones work long before TCP would retransmit.
func (d *Dialer) Reset(name string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, kind := range []connKind{control, bulk, probe} {
		d.drop(connKey{name, kind})
	}
}

// Close drops every connection.
func (d *Dialer) Close() {
	defer d.closing.Wait()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.closed = true
	for key := range d.conns {
		d.drop(key)
	}
}

// drop closes the socket first. gRPC would wait for seconds to say goodbye on one
// that is blocked, and keep its calls waiting meanwhile.
func (d *Dialer) drop(key connKey) {
	conn, ok := d.conns[key]
	if !ok {
		return
	}
	delete(d.conns, key)
	d.closing.Go(func() {
		if socket := conn.socket.Load(); socket != nil {
			_ = (*socket).Close() // gRPC may have closed it.
		}
		_ = conn.Close() // It fails only when repeated.
	})
}

// A greeter puts a Greeting on each call.
type greeter struct {
	dialer *Dialer
	node   string
}

func (g greeter) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	greeting := g.dialer.Greet(g.node)
	return map[string]string{protocolKey: greeting.Protocol, clusterKey: string(greeting.Cluster), nodeKey: greeting.Node}, nil
}

func (greeter) RequireTransportSecurity() bool { return false }
