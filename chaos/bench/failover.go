package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	// The leader goes at a random moment of its heartbeat, after the writer has run for a while.
	leastWarmUp = 300 * time.Millisecond
	warmUpRange = 200 * time.Millisecond
	redialPause = 2 * time.Millisecond
	// statusPatience bounds a question to a node that may be stopped.
	statusPatience = 100 * time.Millisecond
)

// A Departure is a way for the leader to go.
type Departure struct {
	Name string
	// planned says that the leader may go on committing for a while after it is asked to leave.
	planned bool
	// bulk says that a transaction that has changed every row of a large table is open.
	bulk  bool
	cause func(context.Context, *testbed.Cluster, *testbed.Node) error
}

// Departures are all that Failover can measure.
var Departures = []Departure{
	{Name: "kill", cause: kill},
	{Name: "stop", cause: stop},
	{Name: "kill-bulk", bulk: true, cause: kill},
	{Name: "stop-bulk", bulk: true, cause: stop},
	{Name: "transfer", planned: true, cause: func(ctx context.Context, c *testbed.Cluster, leader *testbed.Node) error {
		_, err := leader.Command(ctx, "transfer-leader")
		return err
	}},
	{Name: "terminate", planned: true, cause: func(_ context.Context, _ *testbed.Cluster, leader *testbed.Node) error {
		leader.Terminate()
		return nil
	}},
}

func kill(_ context.Context, _ *testbed.Cluster, leader *testbed.Node) error {
	leader.Kill()
	return nil
}

func stop(_ context.Context, _ *testbed.Cluster, leader *testbed.Node) error {
	leader.Pause()
	return nil
}

// Failover measures how long a client of another node goes without a commit when the leader goes.
type Failover struct {
	Subject
	Departures []Departure
	Tries      int
	// BulkRows is the size of the open transaction.
	BulkRows int
}

// Run prints a line for each departure.
func (f Failover) Run(ctx context.Context, out io.Writer) error {
	printf(out, "%-10s %5s %8s %8s  %s\n", "leader", "tries", "median", "worst", "each, in ms")
	for _, departure := range f.Departures {
		var pauses []time.Duration
		err := f.run(ctx, func(ctx context.Context, c *testbed.Cluster) error {
			err := execute(ctx, c, database, f.schema(departure)...)
			for err == nil && len(pauses) < f.Tries {
				var pause time.Duration
				pause, err = f.try(ctx, c, departure)
				pauses = append(pauses, pause)
			}
			return err
		})
		if err != nil {
			return fmt.Errorf("%s: %w", departure.Name, err)
		}
		var each []int64
		for _, pause := range pauses {
			each = append(each, pause.Milliseconds())
		}
		printf(out, "%-10s %5d %7.3fs %7.3fs  %v\n", departure.Name, len(pauses), median(pauses).Seconds(), slices.Max(pauses).Seconds(), each)
	}
	return nil
}

func (f Failover) schema(departure Departure) []string {
	if departure.bulk {
		return slices.Concat(beatsSchema, bulkSchema(f.BulkRows))
	}
	return beatsSchema
}

func (f Failover) try(ctx context.Context, c *testbed.Cluster, departure Departure) (time.Duration, error) {
	leader, err := c.Restore(ctx)
	if err != nil {
		return 0, err
	}
	if departure.bulk {
		conn, err := f.openBulk(ctx, leader)
		if err != nil {
			return 0, err
		}
		defer conn.Close()
	}
	others := slices.DeleteFunc(c.Members(), func(n *testbed.Node) bool { return n == leader })
	w := startWriter(ctx, others[rand.IntN(len(others))].Address(probe.ReadWrite))
	defer w.stop()
	if err := w.awaitCommit(ctx); err != nil {
		return 0, err
	}
	testbed.Sleep(ctx, leastWarmUp+rand.N(warmUpRange))
	if now := testbed.ClaimedLeader(ctx, c.Nodes); now != leader {
		return 0, errors.New("the leader changed by itself")
	}

	asked := time.Now()
	defer leader.Resume()
	if err := errors.Join(departure.cause(ctx, c, leader), awaitSuccessor(ctx, others), w.awaitCommit(ctx)); err != nil {
		return 0, err
	}
	w.stop()
	from, to := longestGap(w.commits, asked)
	if !departure.planned {
		from = asked
	}
	return to.Sub(from), nil
}

// openBulk returns a connection whose open transaction has changed every row. It first waits for
// the locks of the last such transaction, which the new leader is rolling back.
func (f Failover) openBulk(ctx context.Context, leader *testbed.Node) (*client.Conn, error) {
	conn, err := client.Dial(ctx, leader.Address(probe.ReadWrite), database)
	if err != nil {
		return nil, err
	}
	var changed int64
	if err = conn.Run(ctx, "SET innodb_lock_wait_timeout = 600", "BEGIN"); err == nil {
		changed, err = conn.Exec(ctx, "UPDATE bulk SET n = n + 1 WHERE n = 0")
	}
	if err == nil && changed != int64(f.BulkRows) {
		err = fmt.Errorf("only %d of %d rows were as they had been before the last open transaction", changed, f.BulkRows)
	}
	if err != nil {
		conn.Close()
		return nil, fmt.Errorf("open the large transaction: %w", err)
	}
	return conn, nil
}

func awaitSuccessor(ctx context.Context, candidates []*testbed.Node) error {
	return testbed.Await(ctx, func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, statusPatience)
		defer cancel()
		for _, node := range candidates {
			if status, err := node.Status(ctx); err == nil && status.Role == probe.Leader {
				return nil
			}
		}
		return errors.New("no other node has taken the lead")
	})
}

// longestGap returns the two neighbours in commits that are furthest apart, of those that end after a moment.
func longestGap(commits []time.Time, after time.Time) (from, to time.Time) {
	for i := 1; i < len(commits); i++ {
		if commits[i].After(after) && commits[i].Sub(commits[i-1]) > to.Sub(from) {
			from, to = commits[i-1], commits[i]
		}
	}
	return from, to
}

// A writer commits one update after another through one address. It has no timeout, and
// reconnects only when the server fails a statement or closes the connection.
type writer struct {
	stop func()
	mu   sync.Mutex
	// commits holds the time of each acknowledgement. It needs no mutex after stop.
	commits []time.Time
}

func startWriter(ctx context.Context, address string) *writer {
	ctx, cancel := context.WithCancel(ctx)
	var worker sync.WaitGroup
	w := &writer{stop: func() { cancel(); worker.Wait() }}
	worker.Go(func() {
		for testbed.Sleep(ctx, redialPause) {
			conn, err := client.Dial(ctx, address, database)
			if err != nil {
				continue
			}
			for conn.Run(ctx, beatUpdate) == nil {
				w.mu.Lock()
				w.commits = append(w.commits, time.Now())
				w.mu.Unlock()
			}
			conn.Close()
		}
	})
	return w
}

func (w *writer) count() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.commits)
}

// awaitCommit waits for a commit that began after the call, which the second from now must have.
func (w *writer) awaitCommit(ctx context.Context) error {
	enough := w.count() + 2
	return testbed.Await(ctx, func(context.Context) error {
		if w.count() < enough {
			return errors.New("the client cannot commit")
		}
		return nil
	})
}
