package relay_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"redoubt/cluster/relay"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
	"redoubt/raftlog/logtest"
)

// A node greets each writer with its own name and the client's address, and echoes.
type node struct {
	link.Peer
	relay    *relay.Relay
	others   net.Listener
	clients  *net.TCPListener
	routed   chan error
	writable atomic.Bool
	leader   atomic.Pointer[raftlog.KnownLeader]
	end      context.CancelFunc
}

func (n *node) Writable() bool { return n.writable.Load() }

func (n *node) ServeWriter(conn net.Conn) {
	go func() {
		defer conn.Close()
		fmt.Fprintln(conn, n.Name, conn.RemoteAddr())
		_, _ = io.Copy(conn, conn)
	}()
}

func listen(t *testing.T) *net.TCPListener {
	port, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	logtest.Check(t, err)
	t.Cleanup(func() { port.Close() })
	return port
}

func start(t *testing.T, name string, cluster link.ClusterID, hold time.Duration) *node {
	port, identity := listen(t), logtest.Identity{Node: name, ID: cluster}
	n := &node{Peer: link.Peer{Name: name, Address: port.Addr().String()}, clients: listen(t), routed: make(chan error, 8), end: func() {}}
	n.follow(t, link.Peer{})
	n.relay = relay.New(relay.Config{Identity: identity, Dialer: link.NewDialer(identity, link.DialTCP), Leader: n.leader.Load, Writer: n, Hold: hold})
	n.others = n.relay.Share(port)
	t.Cleanup(func() { n.others.Close() })
	go relay.Accept(n.clients, func(conn net.Conn) {
		go func() { n.routed <- n.relay.Route(t.Context(), conn) }()
	})
	return n
}

func (n *node) follow(t *testing.T, leader link.Peer) {
	ctx, end := context.WithCancel(t.Context())
	n.leader.Store(&raftlog.KnownLeader{Peer: leader, Context: ctx})
	n.end()
	n.end = end
}

func dial(t *testing.T, address string) net.Conn {
	conn, err := net.Dial("tcp", address)
	logtest.Check(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn
}

func expectServer(t *testing.T, conn net.Conn, name string) {
	t.Helper()
	fmt.Fprintln(conn, "echo")
	lines := bufio.NewScanner(conn)
	for _, want := range []string{name + " " + conn.LocalAddr().String(), "echo"} {
		if lines.Scan(); lines.Text() != want {
			t.Fatalf("read %q, want %q (%v)", lines.Text(), want, lines.Err())
		}
	}
}

func TestClientReachesTheLeaderUnderItsOwnAddressUntilTheLeaderChanges(t *testing.T) {
	leader, follower := start(t, "a", "test", time.Hour), start(t, "b", "test", time.Hour)
	leader.writable.Store(true)
	follower.follow(t, leader.Peer)
	expectServer(t, dial(t, leader.clients.Addr().String()), "a")
	conn := dial(t, follower.clients.Addr().String())
	expectServer(t, conn, "a")

	follower.follow(t, link.Peer{})
	if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("after the leader, the client read %v", err)
	}
}

func TestClientIsHeldWhileAPausedLeaderIsReplaced(t *testing.T) {
	paused, next, follower := listen(t), start(t, "a", "test", time.Hour), start(t, "b", "test", time.Hour)
	follower.follow(t, link.Peer{Name: "paused", Address: paused.Addr().String()})
	conn := dial(t, follower.clients.Addr().String())
	unanswered, err := paused.Accept()
	logtest.Check(t, err)
	defer unanswered.Close()

	follower.follow(t, next.Peer)
	next.writable.Store(true)
	expectServer(t, conn, "a")
}

func TestHoldEndsWithTheReason(t *testing.T) {
	leader, stranger := start(t, "a", "test", time.Hour), start(t, "b", "other", 30*time.Millisecond)
	leader.writable.Store(true)
	stranger.follow(t, leader.Peer)
	dial(t, stranger.clients.Addr().String())
	if err := <-stranger.routed; !errors.Is(err, relay.ErrNoLeader) || !strings.Contains(err.Error(), "another cluster") {
		t.Errorf("routing ended with %v", err)
	}
}

func TestOtherProtocolsPassThroughTheSharedPortWhole(t *testing.T) {
	n := start(t, "a", "test", time.Hour)
	const sent = "PRI * HTTP/2.0\r\n"
	dial(t, n.Address) // A silent connection holds up no other.
	conn := dial(t, n.Address)
	fmt.Fprint(conn, sent)
	conn.Close()
	accepted, err := n.others.Accept()
	logtest.Check(t, err)
	defer accepted.Close()
	if got, err := io.ReadAll(accepted); string(got) != sent {
		t.Errorf("read %q, %v", got, err)
	}
}
