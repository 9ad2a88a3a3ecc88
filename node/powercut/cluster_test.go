package powercut

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/test/bufconn"

	"redoubt/engine"
	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/node/database"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
	"redoubt/raftlog/logtest"
	"redoubt/txn"
)

const (
	raftDir = logtest.RaftDir
	dataDir = "/data"
	// redoCapacity brings a checkpoint every few transactions.
	redoCapacity = 256 << 10
	// Waits are counted in polls, so that they stretch on a starved machine.
	pollInterval = 2 * time.Millisecond
	patience     = 20000
	// targetPatience is how long a fuse waits for its target.
	targetPatience = 250
)

// A cluster is started and stopped by one goroutine.
type cluster struct {
	nodes     []*node
	flushMode int
	logger    *slog.Logger
}

// A node outlasts its lives.
type node struct {
	link.Peer
	disk *vfs.Mem
	life atomic.Pointer[life]
}

// A life is a node from one start to the next stop.
type life struct {
	*database.Database
	node   *node
	log    *raftlog.Log
	port   *bufconn.Listener
	tap    *tap
	failed chan error
	stop   func()
}

func newCluster(nodes, flushMode int, log io.Writer) *cluster {
	c := &cluster{flushMode: flushMode, logger: slog.New(slog.NewTextHandler(log, nil))}
	for i := range nodes {
		name := fmt.Sprint("n", i+1)
		c.nodes = append(c.nodes, &node{Peer: link.Peer{Name: name, Address: name}, disk: vfs.NewMem()})
	}
	return c
}

func (c *cluster) bootstrap() error {
	if err := c.startAll(); err != nil {
		return err
	}
	var others []link.Peer
	for _, n := range c.nodes[1:] {
		others = append(others, n.Peer)
	}
	return c.nodes[0].life.Load().log.Bootstrap(others)
}

func (c *cluster) startAll() error {
	for _, n := range c.down() {
		if err := c.start(n, new(tap)); err != nil {
			return err
		}
	}
	return nil
}

func (c *cluster) start(n *node, tap *tap) (err error) {
	l := &life{node: n, port: bufconn.Listen(64 << 10), tap: tap, failed: make(chan error, 1)}
	fail := func(err error) {
		select {
		case l.failed <- err:
		default:
		}
	}
	l.Database = database.New(database.Config{
		FS: n.disk, Dir: dataDir, PoolBytes: engine.MinPoolBytes,
		Level: func() format.Level { return l.log.Level() },
		// Every page that stays free for a moment is released.
		Transactions: txn.Config{ReleaseInterval: 10 * time.Millisecond, SparePages: 1, Admit: func() error {
			if l.log.AdmitChange() != nil {
				return txn.ErrDiskFull
			}
			return nil
		}},
	})
	l.SetWriters(noSQL{})
	l.SetCommitWaits(c.flushMode != 0)
	tap.attach(n.disk, l.Database)

	identity := logtest.Identity{Node: n.Name, ID: "test"}
	server, dialer := link.NewServer(identity), link.NewDialer(identity, c.dial)
	config, err := logtest.Config(n.disk)
	if err == nil {
		config.Self, config.Machine, config.Dialer, config.Server = n.Peer, tap, dialer, server
		config.RedoCapacity, config.Logger, config.OnFailure = redoCapacity, c.logger.With("node", n.Name), fail
		l.log, err = raftlog.Open(config)
	}
	if err != nil {
		return fmt.Errorf("%s did not start: %w", n.Name, err)
	}
	l.log.SetDeferSync(c.flushMode != 1)
	var serving sync.WaitGroup
	serving.Go(func() { _ = server.Serve(l.port) }) // It returns when stopped.
	l.stop = func() {
		_ = l.log.Close() // Its last sync fails without power.
		server.Stop()
		dialer.Close()
		serving.Wait()
	}
	l.log.Start()
	n.life.Store(l)
	return nil
}

func (c *cluster) dial(ctx context.Context, address string) (net.Conn, error) {
	for _, l := range c.lives() {
		if l.node.Address == address {
			return l.port.DialContext(ctx)
		}
	}
	return nil, errors.New("the node is down")
}

func (n *node) kill() {
	if l := n.life.Swap(nil); l != nil {
		l.stop()
	}
}

func (c *cluster) killAll() {
	for _, n := range c.nodes {
		n.kill()
	}
}

func (c *cluster) lives() (lives []*life) {
	for _, n := range c.nodes {
		if l := n.life.Load(); l != nil {
			lives = append(lives, l)
		}
	}
	return lives
}

func (c *cluster) down() (nodes []*node) {
	for _, n := range c.nodes {
		if n.life.Load() == nil {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// await polls until a step succeeds. It gives up if a node fails, or if the step
// finds a violation.
func (c *cluster) await(step func() error) error {
	for polls := 0; ; time.Sleep(pollInterval) {
		if err := c.supervise(); err != nil {
			return err
		}
		err := step()
		if err == nil || errors.Is(err, errViolation) {
			return err
		}
		if polls++; polls == patience {
			return fmt.Errorf("still after %d tries: %w", polls, err)
		}
	}
}

// within reports whether a condition came to hold in so many polls.
func within(polls int, holds func() bool) bool {
	for ; polls > 0 && !holds(); polls-- {
		time.Sleep(pollInterval)
	}
	return holds()
}

// supervise starts a node again after the one failure that a flush mode allows.
func (c *cluster) supervise() error {
	for _, l := range c.lives() {
		select {
		case err := <-l.failed:
			if c.flushMode == 1 || !errors.Is(err, raftlog.ErrHistoryLost) {
				return violation("%s failed: %w", l.node.Name, err)
			}
			l.node.kill()
			if err := c.start(l.node, new(tap)); err != nil {
				return err
			}
		default:
		}
	}
	return nil
}

// leader returns the node that is open for writes.
func (c *cluster) leader() (*life, *txn.System, error) {
	for _, l := range c.lives() {
		if system := l.Current(); system != nil && system.Leading() && l.Writable() && l.log.Leader().IsSelf {
			return l, system, nil
		}
	}
	return nil, nil, errors.New("there is no leader")
}

// awaitDurable returns an entry that no power cut can take, and that covers
// every commit acknowledged so far.
func (l *life) awaitDurable(ctx context.Context) (raftlog.Point, error) {
	leader := l.log.Leader()
	point, err := l.log.ReadPoint(ctx)
	for err == nil && l.log.Stats().DurableIndex < point.Index {
		time.Sleep(time.Millisecond)
		err = errors.Join(ctx.Err(), leader.Context.Err())
	}
	if err == nil {
		// It must still lead.
		_, err = l.log.ReadPoint(ctx)
	}
	return point, errors.Join(err, leader.Context.Err())
}

type noSQL struct{}

func (noSQL) Promote(context.Context, *txn.System) error { return nil }
func (noSQL) Quiesce()                                   {}
func (noSQL) Demote()                                    {}
