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

// A node greets each writer with its own name, the way that it came and the client's address, and echoes.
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

func (n *node) ServeLink(conn net.Conn)    { go n.echo(conn, "link") }
func (n *node) ServeRelayed(conn net.Conn) { go n.echo(conn, "relayed") }

func (n *node) ServeClient(client, leader net.Conn) {
	if leader == nil {
		go n.echo(client, "direct")
		return
	}
	go func() { _, _ = io.Copy(leader, client) }()
	go func() {
		defer client.Close()
		_, _ = io.Copy(client, leader)
	}()
}

func (n *node) echo(conn net.Conn, way string) {
	defer conn.Close()
	fmt.Fprintln(conn, n.Name, way, conn.RemoteAddr())
	_, _ = io.Copy(conn, conn)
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
	expectServer(t, dial(t, leader.clients.Addr().String()), "a direct")
	conn := dial(t, follower.clients.Addr().String())
	expectServer(t, conn, "a link")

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
	expectServer(t, conn, "a link")
}

// opening is how the first release begins a relayed connection, or with no magic answers one.
func opening(magic, frame string) string { return magic + string([]byte{byte(len(frame)), 0}) + frame }

func TestAFollowerOfTheFirstReleaseHasItsBytesServed(t *testing.T) {
	leader := start(t, "a", "test", time.Hour)
	leader.writable.Store(true)
	conn := dial(t, leader.Address)
	fmt.Fprint(conn, opening("RDBTRELY", `{"protocol":"1","cluster":"test","node":"a","client":"`+conn.LocalAddr().String()+`"}`))
	answer := make([]byte, 4)
	if _, err := io.ReadFull(conn, answer); err != nil || string(answer) != opening("", "{}") {
		t.Fatalf("the answer is %q, %v", answer, err)
	}
	expectServer(t, conn, "a relayed")
}

func TestALeaderOfTheFirstReleaseIsPassedBytesAndGivesNoLink(t *testing.T) {
	old, follower := listen(t), start(t, "b", "test", time.Hour)
	go relay.Accept(old, func(conn net.Conn) {
		_, _ = bufio.NewReader(conn).ReadString('}')
		fmt.Fprint(conn, opening("", "{}"), "the server's greeting")
		conn.Close()
	})
	follower.follow(t, link.Peer{Name: "a", Address: old.Addr().String()})
	client := dial(t, follower.clients.Addr().String())
	if got, err := io.ReadAll(client); string(got) != "the server's greeting" {
		t.Errorf("the client read %q, %v", got, err)
	}
	if _, err := follower.relay.Reach(t.Context(), client.LocalAddr()); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("asking for a link gave %v", err)
	}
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
