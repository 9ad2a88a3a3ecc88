package link

import (
	"context"
	"net"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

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
}

// A Dialer keeps one connection to each peer.
type Dialer struct {
	self Identity
	dial func(context.Context, string) (net.Conn, error)

	mu     sync.Mutex
	closed bool
	conns  map[string]connection
	// located holds addresses that are newer than the Raft configuration's.
	located map[string]string
}

type connection struct {
	*grpc.ClientConn
	address string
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
	return &Dialer{self: self, dial: dial, conns: map[string]connection{}, located: map[string]string{}}
}

// Locate records where a peer is now. That overrides the address in later calls.
func (d *Dialer) Locate(peer Peer) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.located[peer.Name] = peer.Address
}

func (d *Dialer) address(peer Peer) string {
	if address, ok := d.located[peer.Name]; ok {
		return address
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
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return nil, net.ErrClosed
	}
	address := d.address(peer)
	if known, ok := d.conns[peer.Name]; ok && known.address == address {
		return known.ClientConn, nil
	}
	d.drop(peer.Name)
	conn, err := grpc.NewClient("passthrough:///"+address,
		grpc.WithContextDialer(d.dial),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithPerRPCCredentials(greeter{self: d.self, node: peer.Name}),
		grpc.WithConnectParams(reconnect),
		grpc.WithInitialWindowSize(windowBytes),
		grpc.WithInitialConnWindowSize(4*windowBytes),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: keepaliveTime, Timeout: keepaliveTime}),
		grpc.WithDisableRetry(),
	)
	if err != nil {
		return nil, err
	}
	d.conns[peer.Name] = connection{ClientConn: conn, address: address}
	return conn, nil
}

// Reset drops a connection that has stopped answering, and fails its calls.
// After a partition a new one works long before TCP would retransmit.
func (d *Dialer) Reset(name string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.drop(name)
}

// Close drops every connection.
func (d *Dialer) Close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.closed = true
	for name := range d.conns {
		d.drop(name)
	}
}

func (d *Dialer) drop(name string) {
	if conn, ok := d.conns[name]; ok {
		_ = conn.Close() // Fails only when repeated.
		delete(d.conns, name)
	}
}

// A greeter puts a Greeting on each call.
type greeter struct {
	self Identity
	node string
}

func (g greeter) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	greeting := Greet(g.self, g.node)
	return map[string]string{protocolKey: greeting.Protocol, clusterKey: string(greeting.Cluster), nodeKey: greeting.Node}, nil
}

func (greeter) RequireTransportSecurity() bool { return false }
