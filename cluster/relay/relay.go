// Package relay makes the read-write port of every node reach the leader. A
// follower passes a connection's bytes on, without reading them, for as long as
// the leader stays the same.
package relay

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"time"

	"redoubt/raftlog"
	"redoubt/raftlog/link"
)

// DefaultHold is how long a new connection waits for a leader.
const DefaultHold = 10 * time.Second

const (
	retryInterval    = 10 * time.Millisecond
	handshakeTimeout = 5 * time.Second
)

// ErrNoLeader means that a connection was held for as long as it may be.
var ErrNoLeader = errors.New("no leader could be reached, so a majority of the cluster may be down")

var errNotWritable = errors.New("this node is not open for writes")

// A Writer is the local server of read-write connections.
type Writer interface {
	// Writable reports whether this node leads and is open for writes.
	Writable() bool
	// ServeWriter takes a connection over and returns at once. It closes the
	// connection when the node is not, or no longer, writable.
	ServeWriter(net.Conn)
}

// Config configures a Relay.
type Config struct {
	Identity link.Identity
	Dialer   *link.Dialer
	// Secret is asked of whoever calls the shared port. The Dialer must prove it too.
	Secret link.Secret
	// Leader is the log's.
	Leader func() *raftlog.KnownLeader
	Writer Writer
	Hold   time.Duration
}

// A Relay routes one node's read-write connections.
type Relay struct{ config Config }

// New returns a Relay.
func New(config Config) *Relay { return &Relay{config: config} }

// Route gets a client to the leader, holding it while an election runs. It
// returns when the local server has the connection or when relaying has ended.
// After an error nothing has been sent, and the connection is still the caller's.
func (r *Relay) Route(ctx context.Context, client net.Conn) error {
	hold := time.NewTimer(r.config.Hold)
	defer hold.Stop()
	for {
		if r.config.Writer.Writable() {
			r.config.Writer.ServeWriter(client)
			return nil
		}
		leader := r.config.Leader()
		err := ErrNoLeader
		if leader.Exists() && !leader.IsSelf {
			if err = r.relay(ctx, leader, client); err == nil {
				return nil
			}
			err = fmt.Errorf("%w (%s: %w)", ErrNoLeader, leader.Name, err)
		}
		select {
		case <-time.After(retryInterval):
		case <-hold.C:
			return fmt.Errorf("gave up after %v: %w", r.config.Hold, err)
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (r *Relay) relay(ctx context.Context, leader *raftlog.KnownLeader, client net.Conn) error {
	// A paused leader closes nothing, so the connection ends when this node gives up on it.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(leader.Context, cancel)()

	conn, err := r.config.Dialer.Raw(ctx, leader.Peer)
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	if err := r.offer(conn, leader.Name, client.RemoteAddr()); err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { _ = client.Close() })

	var upstream sync.WaitGroup
	upstream.Go(func() { pass(conn, client, cancel) })
	pass(client, conn, cancel)
	upstream.Wait()
	return nil
}

func pass(to io.Writer, from io.Reader, done context.CancelFunc) {
	_, _ = io.Copy(to, from) // Both ends learn of a failure when they are closed.
	done()
}

func (r *Relay) offer(leader net.Conn, name string, client net.Addr) error {
	address, err := netip.ParseAddrPort(client.String())
	if err != nil {
		return err
	}
	if err := leader.SetDeadline(time.Now().Add(handshakeTimeout)); err != nil {
		return err
	}
	if err := writeFrame(leader, magic, offer{Greeting: r.config.Dialer.Greet(name), Client: address}); err != nil {
		return err
	}
	answer, err := readFrame[reply](leader)
	if err != nil {
		return err
	}
	if answer.Refusal != "" {
		return errors.New(answer.Refusal)
	}
	return leader.SetDeadline(time.Time{})
}

// accept answers an offer, and returns the connection for the local server.
func (r *Relay) accept(conn net.Conn) (net.Conn, error) {
	o, err := readFrame[offer](conn)
	if err != nil {
		return nil, err
	}
	if err = o.Check(r.config.Identity); err == nil && !r.config.Writer.Writable() {
		err = errNotWritable
	}
	if err != nil {
		return nil, errors.Join(err, writeFrame(conn, "", reply{Refusal: err.Error()}))
	}
	return relayed{Conn: conn, client: net.TCPAddrFromAddrPort(o.Client)}, writeFrame(conn, "", reply{})
}

// relayed is a connection from a follower that stands for its client.
type relayed struct {
	net.Conn
	client net.Addr
}

func (c relayed) RemoteAddr() net.Addr { return c.client }

// Relayed tells the server that the client is not on this host, whatever its address.
func (relayed) Relayed() bool { return true }
