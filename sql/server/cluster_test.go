package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"redoubt/engine"
	"redoubt/engine/format"
	"redoubt/engine/redo"
	"redoubt/engine/vfs"
	"redoubt/sql/session"
	"redoubt/txn"
)

// A testCluster is three servers on one log. The test decides who leads, and what becomes of redo that is in flight.
type testCluster struct {
	t       *testing.T
	members [3]*member
	level   atomic.Int64
	lastID  atomic.Uint32

	mu     sync.Mutex
	leader *member
	// stream is the committed redo. While holding is set, new redo goes to held.
	stream, held []byte
	holding      bool
	links        []net.Conn
}

// A member is its server's Backend, Cluster and Leaders. Only the leader has a system.
type member struct {
	cluster *testCluster
	name    string
	node    *testNode
	system  atomic.Pointer[txn.System]
	stop    func()
	// A member that is silent does not answer the others.
	removed, silent atomic.Bool
}

func startCluster(t *testing.T) *testCluster {
	c := &testCluster{t: t}
	c.level.Store(int64(format.Newest))
	for i := range c.members {
		m := &member{cluster: c, name: fmt.Sprint("n", i), node: &testNode{t: t}}
		var err error
		m.node.server, err = New(Config{Backend: m, Cluster: m, Leaders: m, Logger: slog.New(slog.NewTextHandler(t.Output(), nil)), NodeName: m.name, FlushMode: 1})
		must(t, err)
		t.Cleanup(m.node.server.Close)
		m.listen()
		c.members[i] = m
	}
	t.Cleanup(func() { c.depose(false) })
	c.elect(0)
	c.members[0].node.connect(ReadWrite, "root@/").run("CREATE DATABASE d")
	return c
}

func (m *member) listen() {
	t := m.cluster.t
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	m.node.addresses[ReadWrite] = listener.Addr().String()
	var accepting sync.WaitGroup
	accepting.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			if leader, _ := m.Reach(t.Context(), conn.RemoteAddr()); leader != nil {
				m.node.server.ServeForwarded(conn, leader)
			} else {
				m.node.server.ServeConn(conn, ReadWrite)
			}
		}
	})
	t.Cleanup(func() {
		listener.Close()
		accepting.Wait()
	})
}

func (c *testCluster) connect(home int, dsn string) *client {
	c.t.Helper()
	return c.members[home].node.connect(ReadWrite, dsn)
}

// elect has a member replay the log and lead.
func (c *testCluster) elect(i int) {
	t, m := c.t, c.members[i]
	e, err := engine.Open(vfs.NewMem(), "data", engine.Options{PoolBytes: engine.MinPoolBytes, OnFailure: func(err error) { t.Error(err) }})
	must(t, err)
	e.SetDurable(redo.LSN(len(c.stream)))
	must(t, e.Replay(0, c.stream))
	system, err := txn.Open(e, txn.Config{})
	must(t, err)
	log := e.Lead()
	var draining sync.WaitGroup
	draining.Go(func() {
		for start, groups, err := log.Take(context.Background()); err == nil; start, groups, err = log.Take(context.Background()) {
			if end := start + redo.LSN(len(groups)); c.append(groups) {
				e.SetDurable(end)
				log.Commit(end)
			}
		}
	})
	m.stop = func() {
		m.node.server.Demote()
		log.Close()
		draining.Wait()
		system.Close()
		must(t, e.Close())
	}
	must(t, system.Lead())
	m.system.Store(system)
	must(t, m.node.server.Promote(t.Context(), system))
	c.mu.Lock()
	defer c.mu.Unlock()
	c.leader = m
	for _, conn := range c.links {
		conn.Close()
	}
	c.links = nil
}

func (c *testCluster) append(groups []byte) (committed bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.holding {
		c.held = append(c.held, groups...)
	} else {
		c.stream = append(c.stream, groups...)
	}
	return !c.holding
}

// depose ends the leader's epoch. The redo that is held is committed after all, or lost.
func (c *testCluster) depose(commitHeld bool) {
	c.mu.Lock()
	leader := c.leader
	c.leader = nil
	c.mu.Unlock()
	if leader == nil {
		return
	}
	leader.stop()
	leader.system.Store(nil)
	if commitHeld {
		c.stream = append(c.stream, c.held...)
	}
	c.held, c.holding = nil, false
}

func (c *testCluster) failOver(to int) {
	c.depose(false)
	c.elect(to)
}

// startCommit starts a statement whose commit is logged and gets no answer, and returns where its outcome will come.
func (c *testCluster) startCommit(run func() string) <-chan string {
	before := c.lastCommit()
	c.mu.Lock()
	c.holding = true
	c.mu.Unlock()
	outcome := make(chan string, 1)
	go func() { outcome <- run() }()
	c.await("the commit", func() bool { return c.lastCommit() != before })
	return outcome
}

// lastCommit returns the last that is in the committed and the held redo together.
func (c *testCluster) lastCommit() txn.CommitNo {
	c.mu.Lock()
	all := append(c.stream[:len(c.stream):len(c.stream)], c.held...)
	c.mu.Unlock()
	e, err := engine.Open(vfs.NewMem(), "data", engine.Options{PoolBytes: engine.MinPoolBytes})
	must(c.t, err)
	defer e.Close()
	e.SetDurable(redo.LSN(len(all)))
	must(c.t, e.Replay(0, all))
	replayed, err := txn.Open(e, txn.Config{})
	must(c.t, err)
	defer replayed.Close()
	return replayed.OldestView()
}

func (c *testCluster) await(what string, happened func() bool) {
	c.t.Helper()
	for start := time.Now(); !happened(); time.Sleep(time.Millisecond) {
		if time.Since(start) > time.Minute {
			c.t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// cutLinks breaks every link at the home's end alone, so that the leader does not notice.
func (c *testCluster) cutLinks() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, conn := range c.links {
		must(c.t, conn.SetDeadline(time.Now()))
	}
	c.links = nil
}

// A linkEnd stands for a client. Closing it tells the other end nothing once cutLinks has broken it.
type linkEnd struct {
	net.Conn
	client net.Addr
	broken atomic.Bool
}

func (l *linkEnd) RemoteAddr() net.Addr { return l.client }

func (l *linkEnd) SetDeadline(at time.Time) error {
	l.broken.Store(true)
	_ = l.Conn.SetDeadline(at) // It may be closed already.
	return nil
}

func (l *linkEnd) Close() error {
	if l.broken.Load() {
		return nil
	}
	return l.Conn.Close()
}

type guestEnd struct {
	net.Conn
	client net.Addr
}

func (g guestEnd) RemoteAddr() net.Addr { return g.client }

func (m *member) Reach(ctx context.Context, client net.Addr) (net.Conn, error) {
	c := m.cluster
	for ; ctx.Err() == nil; time.Sleep(time.Millisecond) {
		c.mu.Lock()
		leader := c.leader
		c.mu.Unlock()
		if leader == m {
			return nil, nil
		}
		if leader != nil {
			return c.link(leader, client)
		}
	}
	return nil, errors.New("no leader")
}

func (c *testCluster) link(leader *member, client net.Addr) (net.Conn, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	near, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		return nil, err
	}
	far, err := listener.Accept()
	if err != nil {
		return nil, err
	}
	leader.node.server.ServeLink(guestEnd{far, client})
	end := &linkEnd{Conn: near, client: client}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.links = append(c.links, end)
	return end, nil
}

func (m *member) IsMember(name string) bool {
	for _, other := range m.cluster.members {
		if other.name == name {
			return !other.removed.Load()
		}
	}
	return false
}

func (m *member) Tokens(context.Context) map[string][]uint64 {
	tokens := map[string][]uint64{}
	for _, other := range m.cluster.members {
		if !other.silent.Load() {
			tokens[other.name] = other.node.server.LocalTokens()
		}
	}
	return tokens
}

func (m *member) NextID(func() []uint32) uint32             { return m.cluster.lastID.Add(1) }
func (m *member) List(context.Context) ([]Process, []error) { return nil, nil }

func (m *member) Kill(context.Context, KillRequest) (outcome KillOutcome, _ error) {
	return outcome, errors.ErrUnsupported
}

func (m *member) System(context.Context) (*txn.System, error) {
	if system := m.system.Load(); system != nil {
		return system, nil
	}
	return nil, errors.New("not in service")
}

func (m *member) Sync(context.Context) error { return nil }
func (m *member) HasLeader() bool            { return true }
func (m *member) SetFlushMode(int)           {}
func (m *member) FormatLevel() format.Level  { return format.Level(m.cluster.level.Load()) }

func (m *member) ClusterViews(context.Context) ([]session.NodeViews, error) { return nil, nil }
