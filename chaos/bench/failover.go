package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	// The leader goes at a random moment of its heartbeat, after the writer has run for a while.
	leastWarmUp = 300 * time.Millisecond
	warmUpRange = 200 * time.Millisecond
	// statusPatience bounds a question to a node that may be stopped.
	statusPatience = 100 * time.Millisecond
	// outwaitRollback lets a statement wait for the locks of a large transaction that is being rolled back.
	outwaitRollback = "SET innodb_lock_wait_timeout = 600"
)

// bounds are the longest pauses that are allowed. Zero allows any.
type bounds struct{ median, worst time.Duration }

var (
	crashBounds   = bounds{median: 100 * time.Millisecond, worst: 300 * time.Millisecond}
	silenceBounds = bounds{median: 500 * time.Millisecond}
)

// judge says of each bound whether it holds.
func (b bounds) judge(median, worst time.Duration) (text string, held bool) {
	var verdicts []string
	held = true
	weigh := func(name string, measured, limit time.Duration) {
		switch {
		case limit == 0:
		case measured <= limit:
			verdicts = append(verdicts, fmt.Sprintf("%s %gs holds", name, limit.Seconds()))
		default:
			verdicts, held = append(verdicts, fmt.Sprintf("%s %gs MISSED", name, limit.Seconds())), false
		}
	}
	weigh("median", median, b.median)
	weigh("worst", worst, b.worst)
	return cmp.Or(strings.Join(verdicts, ", "), "none"), held
}

// A Departure is a way for the leader to go.
type Departure struct {
	Name string
	// planned says that the leader may go on committing for a while after it is asked to leave.
	planned bool
	// bulk says that a transaction that has changed every row of a large table is open.
	bulk   bool
	bounds bounds
	cause  func(context.Context, *testbed.Cluster, *testbed.Node) error
}

// Departures are all that Failover can measure.
var Departures = []Departure{
	{Name: "kill", bounds: crashBounds, cause: kill},
	{Name: "stop", bounds: silenceBounds, cause: stop},
	{Name: "kill-bulk", bulk: true, bounds: crashBounds, cause: kill},
	{Name: "stop-bulk", bulk: true, bounds: silenceBounds, cause: stop},
	{Name: "transfer", planned: true, cause: transfer},
	{Name: "terminate", planned: true, cause: func(_ context.Context, _ *testbed.Cluster, leader *testbed.Node) error {
		leader.Terminate()
		return nil
	}},
}

func transfer(ctx context.Context, _ *testbed.Cluster, leader *testbed.Node) error {
	_, err := leader.Command(ctx, "transfer-leader")
	return err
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

// Run prints a line for each departure. It fails if a bound does not hold, and at once if the
// client gets an error, loses its connection, or has a commit lost or doubled.
func (f Failover) Run(ctx context.Context, out io.Writer) error {
	return f.run(ctx, func(ctx context.Context, c *testbed.Cluster) error {
		if err := execute(ctx, c, database, f.schema()...); err != nil {
			return err
		}
		leader, err := c.Restore(ctx)
		if err != nil {
			return err
		}
		w, err := dialWriter(ctx, followerOf(c, leader))
		if err != nil {
			return err
		}
		defer w.conn.Close()

		printf(out, "%-10s %5s %8s %8s  %-38s  %s\n", "leader", "tries", "median", "worst", "bounds", "each, in ms")
		var missed []string
		for _, departure := range f.Departures {
			pauses, err := f.measure(ctx, c, w, departure)
			if err != nil {
				return fmt.Errorf("%s: %w", departure.Name, err)
			}
			if held := departure.report(out, pauses); !held {
				missed = append(missed, departure.Name)
			}
		}
		printf(out, "One connection to %s made all %d commits, each exactly once and with no error.\n", w.home.Name, w.committed.Load())
		if len(missed) > 0 {
			return fmt.Errorf("a bound does not hold for %s", strings.Join(missed, ", "))
		}
		return nil
	})
}

// measure returns the pause of each try.
func (f Failover) measure(ctx context.Context, c *testbed.Cluster, w *writer, departure Departure) (pauses []time.Duration, err error) {
	for len(pauses) < f.Tries {
		pause, err := f.try(ctx, c, w, departure)
		if err != nil {
			return nil, fmt.Errorf("try %d: %w", len(pauses)+1, err)
		}
		pauses = append(pauses, pause)
	}
	if departure.bulk {
		// The last rollback must not run on into the next departure's tries.
		err = execute(ctx, c, database, outwaitRollback, "SELECT SUM(n) FROM bulk FOR UPDATE")
	}
	return pauses, err
}

// report prints the departure's line, and returns whether its bounds hold.
func (d Departure) report(out io.Writer, pauses []time.Duration) (held bool) {
	var each []int64
	for _, pause := range pauses {
		each = append(each, pause.Milliseconds())
	}
	middle, worst := median(pauses), slices.Max(pauses)
	verdicts, held := d.bounds.judge(middle, worst)
	printf(out, "%-10s %5d %7.3fs %7.3fs  %-38s  %v\n", d.Name, len(pauses), middle.Seconds(), worst.Seconds(), verdicts, each)
	return held
}

func (f Failover) schema() []string {
	if slices.ContainsFunc(f.Departures, func(d Departure) bool { return d.bulk }) {
		return slices.Concat(beatsSchema, bulkSchema(f.BulkRows))
	}
	return beatsSchema
}

// leaderApartFrom makes the cluster whole, and returns a leader that is not the given node.
func leaderApartFrom(ctx context.Context, c *testbed.Cluster, home *testbed.Node) (*testbed.Node, error) {
	for {
		leader, err := c.Restore(ctx)
		if err != nil || leader != home {
			return leader, err
		}
		if err := transfer(ctx, c, leader); err != nil {
			return nil, err
		}
	}
}

func (f Failover) try(ctx context.Context, c *testbed.Cluster, w *writer, departure Departure) (time.Duration, error) {
	leader, err := leaderApartFrom(ctx, c, w.home)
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
	var asked time.Time
	commits, err := w.writeDuring(ctx, func(ctx context.Context) error {
		testbed.Sleep(ctx, leastWarmUp+rand.N(warmUpRange))
		if now := testbed.ClaimedLeader(ctx, c.Nodes); now != leader {
			return errors.New("the leader changed by itself")
		}
		others := c.Others(leader)
		asked = time.Now()
		defer leader.Resume()
		return errors.Join(departure.cause(ctx, c, leader), awaitSuccessor(ctx, others), w.awaitCommit(ctx))
	})
	if err != nil {
		return 0, err
	}
	from, to := longestGap(commits, asked)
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
	if err = conn.Run(ctx, outwaitRollback, "BEGIN"); err == nil {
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
