package readindex_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"

	"redoubt/cluster/readindex"
	"redoubt/raftlog"
	"redoubt/raftlog/logtest"
)

type cluster struct {
	*logtest.Cluster
	readers sync.Map
}

func start(t *testing.T, deferSync bool) *cluster {
	c := new(cluster)
	c.Cluster = logtest.Start(t, logtest.Options{Nodes: 3, DeferSync: deferSync, Attach: func(life *logtest.Life, server *grpc.Server) func() {
		reader := readindex.Start(life.Log, life.Dialer, server, 500*time.Millisecond)
		c.readers.Store(life, reader)
		return reader.Close
	}})
	return c
}

func (c *cluster) sync(ctx context.Context, life *logtest.Life) error {
	reader, _ := c.readers.Load(life)
	return reader.(*readindex.Reader).Sync(ctx)
}

// read returns the first counter as a strong read on a node sees it.
func (c *cluster) read(ctx context.Context, n *logtest.Node) (uint64, error) {
	life := n.Life()
	if life == nil {
		return 0, logtest.ErrUnavailable
	}
	if err := c.sync(ctx, life); err != nil {
		return 0, err
	}
	state, err := life.Machine.Read()
	return state[0], err
}

func (c *cluster) mustRead(t *testing.T, n *logtest.Node) (value uint64) {
	logtest.Await(t, "a strong read", func() bool {
		var err error
		value, err = c.read(t.Context(), n)
		return err == nil
	})
	return value
}

func TestNextReadOnAnyNodeSeesACommit(t *testing.T) {
	c := start(t, false)
	for i := range 600 {
		want, n := c.Commit(0), c.Nodes[i%3]
		if got := c.mustRead(t, n); got != want {
			t.Fatalf("%s read %d after %d was committed", n.Name, got, want)
		}
	}
}

func TestReadSeesACommitThatDidNotWait(t *testing.T) {
	c := start(t, true)
	for range 100 {
		leader := c.Leader()
		want, err := leader.Machine.Promise(0)
		got := c.mustRead(t, c.Others(leader.Node)[0])
		if stillLeads := leader.Machine.Writable(); err == nil && stillLeads && got != want {
			t.Fatalf("a follower read %d after %d was acknowledged", got, want)
		}
	}
}

func TestReadWithoutAMajorityFailsAndSaysWhy(t *testing.T) {
	c := start(t, false)
	c.Commit(0)
	old := c.Leader()
	old.Node.Isolate(true)
	logtest.Await(t, "the lease to end", func() bool { return !old.Log.Leased() })
	if err := c.sync(t.Context(), old); !errors.Is(err, readindex.ErrNoLeader) {
		t.Errorf("a cut-off leader answered %v", err)
	}
	killed := errors.New("killed")
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(killed)
	if err := c.sync(ctx, old); !errors.Is(err, killed) {
		t.Errorf("a cancelled read got %v", err)
	}
}

func TestStalledLeaderThatHasBeenReplacedDoesNotAnswer(t *testing.T) {
	c := start(t, false)
	c.Commit(0)
	c.Converge()
	old := c.Leader()
	// Raft's main loop syncs a change of membership itself, so it hangs there
	// and cannot step down.
	resume := c.StallDisks(old.Node)
	var admitting sync.WaitGroup
	admitting.Go(func() { _ = old.Log.Admit(raftlog.Member{Peer: old.Node.Peer, Voter: true}) })
	defer admitting.Wait()
	defer resume()
	old.Node.Isolate(true)

	logtest.Await(t, "another leader", func() bool { return c.Leader() != old })
	want := c.Commit(0)
	if got, err := c.read(t.Context(), old.Node); err == nil {
		t.Errorf("the old leader read %d after %d was committed", got, want)
	}
}

// No read may return less than any commit or read that finished before it began.
func TestReadsAreLinearizableThroughFailovers(t *testing.T) {
	random := logtest.Random(t)
	c := start(t, false)
	var floor, reads atomic.Uint64
	observe := func(value uint64) {
		for old := floor.Load(); old < value && !floor.CompareAndSwap(old, value); {
			old = floor.Load()
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	var clients sync.WaitGroup
	defer clients.Wait()
	defer cancel()
	for _, n := range c.Nodes {
		clients.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(100 * time.Microsecond) {
				if life := n.Life(); life != nil {
					if value, err := life.Machine.Commit(ctx, 0); err == nil {
						observe(value)
					}
				}
			}
		})
		clients.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(100 * time.Microsecond) {
				least := floor.Load()
				value, err := c.read(ctx, n)
				if err == nil && value < least {
					t.Errorf("%s read %d after %d had been seen", n.Name, value, least)
				}
				observe(value)
				reads.Add(1)
			}
		})
	}
	progress := func() {
		commits, count := floor.Load()+50, reads.Load()+100
		logtest.Await(t, "commits and reads", func() bool { return floor.Load() > commits && reads.Load() > count })
	}
	for range 6 {
		progress()
		leader := c.Leader()
		if random.IntN(3) == 0 {
			leader.Log.Retire()
			progress()
			leader.Node.Kill()
			leader.Node.Start()
			continue
		}
		leader.Node.Isolate(true)
		progress()
		leader.Node.Isolate(false)
	}
}
