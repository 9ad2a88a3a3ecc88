// Package alters runs generated ALTER TABLE statements on a cluster of three, beside writers,
// readers that hold old snapshots, and kills of the leader. Every read must equal a model.
package alters

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	database = "alters"
	nodes    = 3
	writers  = 4
	// retryPause follows a connection that was refused.
	retryPause = 50 * time.Millisecond
)

// A Config describes a run.
type Config struct {
	Program string
	// Options are passed to redoubt serve.
	Options []string
	Seed    uint64
	Length  time.Duration
	// KillEvery is the mean time between kills of the leader.
	KillEvery time.Duration
	// Ballast is the number of rows that nobody writes to, which give a rebuild its length.
	Ballast int
}

// A Tally counts what a run did.
type Tally struct {
	// Altered counts the changes that took effect, and Abandoned those that were refused, killed or lost.
	Altered, Abandoned atomic.Int64
	Commits, Reads     atomic.Int64
	// OldReads counts the reads of a snapshot that was older than the table's definition.
	OldReads, Kills atomic.Int64
}

func (t *Tally) String() string {
	return fmt.Sprintf("%d alterations took effect and %d did not, beside %d commits and %d kills of the leader. "+
		"%d reads equalled the model, %d of them in a snapshot from before an alteration.",
		t.Altered.Load(), t.Abandoned.Load(), t.Commits.Load(), t.Kills.Load(), t.Reads.Load(), t.OldReads.Load())
}

type run struct {
	Config
	Tally
	cluster *testbed.Cluster
	models  [writers]*model
	// writable has the added columns that writers may set, as the table last had them.
	writable atomic.Pointer[[]string]
}

// Run returns an error for the first read that differs from the model. It then keeps the nodes' folder.
func Run(ctx context.Context, c Config) (*Tally, error) {
	dir, err := os.MkdirTemp("", "redoubt-alters-")
	if err != nil {
		return nil, err
	}
	r := &run{Config: c}
	if r.cluster, err = testbed.StartCluster(ctx, c.Program, dir, nodes, c.Options...); err == nil {
		err = r.play(ctx)
		r.cluster.Close()
	}
	if err != nil {
		return nil, fmt.Errorf("%w\nThe nodes' logs and data are in %s", err, dir)
	}
	return &r.Tally, os.RemoveAll(dir)
}

func (r *run) play(ctx context.Context) error {
	if err := r.create(ctx); err != nil {
		return err
	}
	busy, stop := context.WithTimeout(ctx, r.Length)
	defer stop()
	roles := []func(context.Context, *rand.Rand) error{r.killLeaders, r.alter}
	for _, m := range r.models {
		roles = append(roles, (&writer{run: r, model: m}).write)
	}
	for _, node := range r.cluster.Nodes {
		roles = append(roles, func(ctx context.Context, random *rand.Rand) error { return r.read(ctx, random, node) })
	}
	failures := make([]error, len(roles))
	var running sync.WaitGroup
	for i, role := range roles {
		running.Go(func() {
			defer stop()
			failures[i] = role(busy, rand.New(rand.NewPCG(r.Seed, uint64(i))))
		})
	}
	running.Wait()
	if err := errors.Join(append(failures, ctx.Err())...); err != nil {
		return err
	}
	return r.conclude(ctx)
}

func (r *run) killLeaders(ctx context.Context, random *rand.Rand) error {
	// A step that has begun is finished, so that the end of the run is not taken for a failure.
	whole := context.WithoutCancel(ctx)
	for testbed.Sleep(ctx, r.KillEvery/2+time.Duration(random.Int64N(int64(r.KillEvery)))) {
		leader, err := r.cluster.Restore(whole)
		if err != nil {
			return err
		}
		leader.Kill()
		r.Kills.Add(1)
		if _, err := r.cluster.Leader(whole); err != nil {
			return err
		}
		if leader, err = r.cluster.Restore(whole); err != nil {
			return err
		}
		if _, err := leader.Command(whole, "verify"); err != nil {
			return err
		}
	}
	return nil
}

// conclude reads the table on every node, and checks every page.
func (r *run) conclude(ctx context.Context) error {
	leader, err := r.cluster.Restore(ctx)
	if err != nil {
		return err
	}
	for _, node := range r.cluster.Nodes {
		conn, err := client.Dial(ctx, node.Address(probe.ReadOnly), database)
		if err != nil {
			return err
		}
		err = r.readSnapshot(ctx, conn, 0)
		conn.Close()
		if err != nil {
			return fmt.Errorf("%s: %w", node.Name, err)
		}
	}
	if r.Altered.Load() == 0 || r.Commits.Load() == 0 {
		return errors.New("the run proves nothing: " + r.String())
	}
	_, err = leader.Command(ctx, "verify")
	return err
}

// A mismatch is a difference from the model.
type mismatch string

func (m mismatch) Error() string { return string(m) }

func mismatchf(format string, args ...any) error { return mismatch(fmt.Sprintf(format, args...)) }

// MySQL's numbers for the errors that a run expects.
const (
	connectionLost = 0
	shuttingDown   = 1053
	unknownColumn  = 1054
	duplicate      = 1062
	deadlock       = 1213
	outOfRange     = 1264
	unavailable    = 1297
	interrupted    = 1317
	tableChanged   = 1412
)

// keepConnected calls work again and again until ctx ends, with a new connection after
// each error that a failover can cause or that is also expected. It returns any other.
func keepConnected(ctx context.Context, address func() string, also []int, work func(*client.Conn) error) error {
	expected := append([]int{connectionLost, shuttingDown, deadlock, unavailable}, also...)
	for ctx.Err() == nil {
		conn, err := client.Dial(ctx, address(), database)
		if err != nil {
			testbed.Sleep(ctx, retryPause)
			continue
		}
		for err == nil {
			err = work(conn)
		}
		conn.Close()
		if _, differs := errors.AsType[mismatch](err); differs || !slices.Contains(expected, client.ErrorNumber(err)) {
			return err
		}
	}
	return nil
}

func (r *run) anyNode(random *rand.Rand) func() string {
	return func() string { return r.cluster.Nodes[random.IntN(nodes)].Address(probe.ReadWrite) }
}
