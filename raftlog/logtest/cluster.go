package logtest

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"

	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
	"redoubt/raftlog/votefile"
)

const (
	// ElectionTimeout keeps failovers short.
	ElectionTimeout = 120 * time.Millisecond
	// SteadyElectionTimeout keeps a leader in place on a starved machine.
	SteadyElectionTimeout = 4 * time.Second
)

// Options configures a Cluster.
type Options struct {
	Nodes     int
	DeferSync bool
	// Steady is for a test that would fail if the lead moved by itself.
	Steady bool
	// Attach adds a test's services to a node that is starting, and may return
	// a function to call once it has stopped.
	Attach func(*Life, *grpc.Server) (detach func())
}

// A Cluster is a set of nodes that stop when the test ends.
type Cluster struct {
	Nodes   []*Node
	t       testing.TB
	options Options
	network network
}

// A Node is a disk and a name. Only the test's goroutine starts and stops it.
type Node struct {
	link.Peer
	Disk    *vfs.Mem
	cluster *Cluster
	life    atomic.Pointer[Life]
}

// A Life is a node from one start to the next stop.
type Life struct {
	Node    *Node
	Log     *raftlog.Log
	Machine *Machine
	Dialer  *link.Dialer
	Failed  chan error
	stop    func()
}

// Identity implements link.Identity.
type Identity struct {
	Node string
	ID   link.ClusterID
}

// Name implements link.Identity.
func (i Identity) Name() string { return i.Node }

// Cluster implements link.Identity.
func (i Identity) Cluster() link.ClusterID { return i.ID }

// Where Config keeps a node's files.
const (
	RaftDir   = "/raft"
	VotesPath = "/votes"
)

// Config returns the configuration of a small log on a disk. The caller fills in
// the node's name, its machine, its connections and where it reports.
func Config(disk vfs.FS) (raftlog.Config, error) {
	watched := vfs.Watch(disk)
	if err := disk.MkdirAll(RaftDir); err != nil {
		return raftlog.Config{}, err
	}
	votes, err := votefile.Open(watched, VotesPath, format.Newest)
	return raftlog.Config{
		FS: watched, Dir: RaftDir, Votes: votes, RedoCapacity: raftlog.MinRedoCapacity, ElectionTimeout: ElectionTimeout,
		MaxLevel: format.Newest, OnLevel: func(format.Level) error { return nil },
	}, err
}

// Seated reports whether a committed membership lists the folder of every member.
func Seated(log *raftlog.Log) bool {
	members := log.CommittedMembers()
	return len(members) > 0 && !slices.ContainsFunc(members, func(member raftlog.Member) bool { return member.Folder == 0 })
}

// Start bootstraps a cluster, and waits until it has nothing left to settle.
func Start(t testing.TB, options Options) *Cluster {
	c := &Cluster{t: t, options: options, network: network{ports: map[string]string{}, isolated: map[string]bool{}}}
	t.Cleanup(func() {
		for _, n := range c.Nodes {
			n.Kill()
		}
	})
	var peers []link.Peer
	for range options.Nodes {
		peers = append(peers, c.Add().Peer)
	}
	Check(t, c.Nodes[0].Life().Log.Bootstrap(peers[1:]))
	Await(t, "every folder to be listed", func() bool { return Seated(c.Leader().Log) })
	c.Converge()
	return c
}

// Add starts an empty node that is not a member.
func (c *Cluster) Add() *Node {
	name := fmt.Sprintf("n%d", len(c.Nodes)+1)
	n := &Node{Peer: link.Peer{Name: name, Address: name}, Disk: vfs.NewMem(), cluster: c}
	c.Nodes = append(c.Nodes, n)
	n.Start()
	return n
}

// Leader waits for a node that is open for writes and holds the lease.
func (c *Cluster) Leader() (leader *Life) {
	c.t.Helper()
	Await(c.t, "a leader", func() bool {
		for _, n := range c.Nodes {
			if leader = n.Life(); leader != nil && leader.Machine.Writable() && leader.Log.Leased() {
				return true
			}
		}
		return false
	})
	return leader
}

// AwaitWritable returns a node that takes writes, whether or not it still leads,
// or nil when ctx ends. Any goroutine may call it.
func (c *Cluster) AwaitWritable(ctx context.Context) *Life {
	for ; ctx.Err() == nil; time.Sleep(time.Millisecond) {
		for _, n := range c.Nodes {
			if life := n.Life(); life != nil && life.Machine.Writable() {
				return life
			}
		}
	}
	return nil
}

// Others returns every node but one.
func (c *Cluster) Others(but *Node) (others []*Node) {
	for _, n := range c.Nodes {
		if n != but {
			others = append(others, n)
		}
	}
	return others
}

// Commit raises a counter through whichever node leads, until that is acknowledged.
func (c *Cluster) Commit(counter int) uint64 {
	c.t.Helper()
	for {
		if value, err := c.Leader().Machine.Commit(c.t.Context(), counter); err == nil {
			return value
		}
	}
}

// Converge waits until every running node reads what the leader does.
func (c *Cluster) Converge() (state State) {
	c.t.Helper()
	Await(c.t, "equal counters on every node", func() bool {
		leader := c.Leader()
		state, _ = leader.Machine.Read()
		for _, n := range c.Nodes {
			if life := n.Life(); life != nil {
				if len(life.Failed) > 0 {
					c.t.Fatalf("%s failed: %v", n.Name, <-life.Failed)
				}
				stats := life.Log.Stats()
				if got, err := life.Machine.Read(); err != nil || got != state || stats.Rejoining || stats.AppliedIndex < leader.Log.Stats().AppliedIndex {
					return false
				}
			}
		}
		return true
	})
	return state
}

// Life returns the running node, or nil.
func (n *Node) Life() *Life { return n.life.Load() }

// Start runs the node on what its disk holds.
func (n *Node) Start() *Life {
	c := n.cluster
	port, err := net.Listen("tcp", "127.0.0.1:0")
	Check(c.t, err)
	identity := Identity{Node: n.Name, ID: "test"}
	server := link.NewServer(identity)
	life := &Life{Node: n, Machine: NewMachine(n.Disk), Failed: make(chan error, 1)}
	life.Dialer = link.NewDialer(identity, func(ctx context.Context, to string) (net.Conn, error) {
		return c.network.dial(ctx, n.Address, to)
	})
	config, err := Config(n.Disk)
	Check(c.t, err)
	config.Self, config.Machine, config.Dialer, config.Server = n.Peer, life.Machine, life.Dialer, server
	if c.options.Steady {
		config.ElectionTimeout = SteadyElectionTimeout
	}
	config.Logger = slog.New(slog.NewTextHandler(c.t.Output(), nil)).With("node", n.Name)
	config.OnFailure = func(err error) { life.Failed <- err }
	life.Log, err = raftlog.Open(config)
	Check(c.t, err)
	life.Log.SetDeferSync(c.options.DeferSync)
	var detach func()
	if c.options.Attach != nil {
		detach = c.options.Attach(life, server)
	}
	var serving sync.WaitGroup
	serving.Go(func() { _ = server.Serve(port) }) // It returns when stopped.
	life.stop = func() {
		c.network.plug(n.Address, "")
		Check(c.t, life.Log.Close())
		server.Stop()
		if detach != nil {
			detach()
		}
		life.Dialer.Close()
		serving.Wait()
	}
	life.Log.Start()
	c.network.plug(n.Address, port.Addr().String())
	n.life.Store(life)
	return life
}

// Kill stops the node without a checkpoint or a hand-over. It fails the test if
// the node has failed and nobody has taken the error.
func (n *Node) Kill() {
	if life := n.life.Swap(nil); life != nil {
		if life.stop(); len(life.Failed) > 0 {
			n.cluster.t.Errorf("%s failed: %v", n.Name, <-life.Failed)
		}
	}
}

// Wipe stops the node and empties its disk.
func (n *Node) Wipe() {
	n.Kill()
	n.Disk = vfs.NewMem()
}

// CutPower stops nodes at once, and leaves of their disks what a power cut would.
func (c *Cluster) CutPower(seed uint64, nodes ...*Node) {
	for _, n := range nodes {
		n.Isolate(true)
	}
	disks := make([]*vfs.Mem, len(nodes))
	for i, n := range nodes {
		disks[i] = n.Disk.Crash(seed + uint64(i))
	}
	for i, n := range nodes {
		n.Kill()
		n.Disk = disks[i]
		n.Isolate(false)
	}
}

// StallDisks makes every sync on the nodes wait until resume is called or the
// test ends.
func (c *Cluster) StallDisks(nodes ...*Node) (resume func()) {
	resumed := make(chan struct{})
	for _, n := range nodes {
		n.Disk.BeforeSync(func() { <-resumed })
	}
	resume = sync.OnceFunc(func() { close(resumed) })
	c.t.Cleanup(resume)
	return resume
}

// Isolate cuts the node off from all others, or reconnects it.
func (n *Node) Isolate(isolated bool) { n.cluster.network.isolate(n.Address, isolated) }

// Await fails the test if a condition does not come to hold.
func Await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Check fails the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Random returns a generator seeded from REDOUBT_SEED, or else at random.
func Random(t testing.TB) *rand.Rand {
	seed, err := strconv.ParseUint(os.Getenv("REDOUBT_SEED"), 10, 64)
	if err != nil {
		seed = rand.Uint64()
	}
	t.Logf("REDOUBT_SEED=%d", seed)
	return rand.New(rand.NewPCG(seed, 0))
}
