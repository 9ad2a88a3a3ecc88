// Package relay makes the read-write port of every node reach the leader.
//
// A follower opens a link to the leader for each client, over which its SQL server
// has the client's commands run. The first release knows no links. With a node of it at either
// end, the follower passes the client's bytes on, without reading them, for as long as the leader stays the same.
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
	// The pause between two tries at the same leader doubles from firstRetry to lastRetry.
	// A new leader is open for writes within a few milliseconds.
	firstRetry       = 500 * time.Microsecond
	lastRetry        = 20 * time.Millisecond
	handshakeTimeout = 5 * time.Second
)

// ErrNoLeader means that a connection was held for as long as it may be.
var ErrNoLeader = errors.New("no leader could be reached, so a majority of the cluster may be down")

var errNotWritable = errors.New("this node is not open for writes")

// A Writer is the local server of read-write connections. Each of its Serve methods takes connections over and returns at once.
type Writer interface {
	// Writable reports whether this node leads and is open for writes.
	Writable() bool
	// ServeClient serves a client of this node. leader is a link for it, or nil if this node leads.
	ServeClient(client, leader net.Conn)
	// ServeLink serves the leader's end of a link.
	ServeLink(net.Conn)
	// ServeRelayed serves a client whose bytes a follower passes on.
	ServeRelayed(net.Conn)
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

// Route gets a new client to the leader, holding it while an election runs. It
// returns when the local server has the connection or when relaying has ended.
// After an error nothing has been sent, and the connection is still the caller's.
func (r *Relay) Route(ctx context.Context, client net.Conn) error {
	hold, cancel := context.WithTimeout(ctx, r.config.Hold)
	defer cancel()
	leader, err := r.find(hold, client.RemoteAddr())
	switch {
	case err != nil:
		return err
	case leader == nil:
		r.config.Writer.ServeClient(client, nil)
	case leader.isLink:
		r.config.Writer.ServeClient(client, leader)
	default:
		passBytes(ctx, client, leader)
	}
	return nil
}

// Reach waits for a leader, and returns a link to it for a client, or nil if it is this node.
// It gives errors.ErrUnsupported if the leader runs the first release.
func (r *Relay) Reach(ctx context.Context, client net.Addr) (net.Conn, error) {
	leader, err := r.find(ctx, client)
	switch {
	case leader == nil:
		return nil, err
	case leader.isLink:
		return leader, nil
	default:
		return nil, errors.Join(errors.ErrUnsupported, leader.Close())
	}
}

// find waits until this node is open for writes, and then returns nil, or until another has taken an offer.
func (r *Relay) find(ctx context.Context, client net.Addr) (*upstream, error) {
	began, reason := time.Now(), ErrNoLeader
	for pause := firstRetry; !r.config.Writer.Writable(); {
		leader := r.config.Leader()
		if leader.Exists() && !leader.IsSelf {
			conn, err := r.dial(ctx, leader, client)
			if err == nil {
				return conn, nil
			}
			if ctx.Err() == nil {
				reason = fmt.Errorf("%w (%s: %w)", ErrNoLeader, leader.Name, err)
			}
		}
		select {
		case <-time.After(pause):
			pause = min(2*pause, lastRetry)
		case <-leader.Context.Done():
			if leader == r.config.Leader() {
				time.Sleep(lastRetry) // The log has closed.
			}
			pause = firstRetry
		case <-ctx.Done():
		}
		if cause := context.Cause(ctx); errors.Is(cause, context.DeadlineExceeded) {
			return nil, fmt.Errorf("gave up after %v: %w", time.Since(began).Round(time.Second), reason)
		} else if cause != nil {
			return nil, cause
		}
	}
	return nil, nil
}

// An upstream is a connection to the leader. A paused leader closes nothing, so it is closed when this node gives up on that one.
type upstream struct {
	net.Conn
	unwatch func() bool
	isLink  bool
}

func (u *upstream) Close() error {
	u.unwatch()
	return u.Conn.Close()
}

func (r *Relay) dial(ctx context.Context, leader *raftlog.KnownLeader, client net.Addr) (*upstream, error) {
	ctx, cancel := context.WithTimeout(ctx, handshakeTimeout)
	defer cancel()
	defer context.AfterFunc(leader.Context, cancel)()
	conn, err := r.config.Dialer.Raw(ctx, leader.Peer)
	if err != nil {
		return nil, err
	}
	abandon := func() { _ = conn.Close() }
	inTime := context.AfterFunc(ctx, abandon)
	isLink, err := r.offer(conn, leader.Name, client)
	if !inTime() {
		return nil, context.Cause(ctx)
	}
	if err != nil {
		abandon()
		return nil, err
	}
	return &upstream{Conn: conn, unwatch: context.AfterFunc(leader.Context, abandon), isLink: isLink}, nil
}

// passBytes joins a client to a leader until either ends, or ctx does.
func passBytes(ctx context.Context, client, leader net.Conn) {
	part := func() { _, _ = client.Close(), leader.Close() }
	defer context.AfterFunc(ctx, part)()
	pass := func(to io.Writer, from io.Reader) {
		_, _ = io.Copy(to, from) // Both ends learn of a failure when they are closed.
		part()
	}
	var up sync.WaitGroup
	up.Go(func() { pass(leader, client) })
	pass(client, leader)
	up.Wait()
}

// offer asks the leader to take a client, and reports whether it does so over a link.
func (r *Relay) offer(leader net.Conn, name string, client net.Addr) (isLink bool, err error) {
	address, err := netip.ParseAddrPort(client.String())
	if err != nil {
		return false, err
	}
	if err := writeFrame(leader, magic, offer{Greeting: r.config.Dialer.Greet(name), Client: address, Link: true}); err != nil {
		return false, err
	}
	answer, err := readFrame[reply](leader)
	if err == nil && answer.Refusal != "" {
		err = errors.New(answer.Refusal)
	}
	return answer.Link, err
}

// accept answers an offer, and returns the connection for the local server.
func (r *Relay) accept(conn net.Conn) (*accepted, error) {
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
	return &accepted{Conn: conn, client: net.TCPAddrFromAddrPort(o.Client), isLink: o.Link}, writeFrame(conn, "", reply{Link: o.Link})
}

// accepted is a connection from a follower that stands for its client.
type accepted struct {
	net.Conn
	client net.Addr
	isLink bool
}

func (c *accepted) RemoteAddr() net.Addr { return c.client }
