package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const outliveRows = 10_000

// Outlive checks that one run of sysbench oltp_read_write, which retries only error 1213 and never
// reconnects, goes on through one node while the leader is killed, and while it hands over.
type Outlive struct {
	Subject
	Threads, Times int
}

// Run prints a line for the kills and one for the hand-overs.
func (o Outlive) Run(ctx context.Context, out io.Writer) error {
	return o.run(ctx, func(ctx context.Context, c *testbed.Cluster) error {
		leader, err := c.Leader(ctx)
		if err != nil {
			return err
		}
		home := followerOf(c, leader)
		tables := sysbench{address: home.Address(probe.ReadWrite), rows: outliveRows}
		if _, err := tables.prepare(ctx); err != nil {
			return err
		}
		printf(out, "%-10s %5s %12s %8s  %s\n", "leader", "times", "transactions", "retries", "error 1213, beside real deadlocks")
		kills, err := o.across(ctx, c, home, tables, func(ctx context.Context) error { return killLeader(ctx, c, home) })
		if err != nil {
			return fmt.Errorf("across kills: %w", err)
		}
		o.print(out, "kill", kills)
		if kills.failoverMessage == "" {
			return errors.New("no kill cost a transaction, so either none was open or its error cannot be told from a deadlock")
		}
		moves, err := o.across(ctx, c, home, tables, func(ctx context.Context) error { return handOver(ctx, c) })
		if err != nil {
			return fmt.Errorf("across hand-overs: %w", err)
		}
		o.print(out, "transfer", moves)
		if moves.failoverMessage != "" {
			return errors.New("a hand-over failed a transaction")
		}
		return nil
	})
}

func (o Outlive) print(out io.Writer, name string, counts sysbenchCounts) {
	printf(out, "%-10s %5d %12.0f %8.0f  %s\n", name, o.Times, counts.transactions, counts.retries, cmp.Or(counts.failoverMessage, "none"))
}

// killLeader first has the clients' own node hand over, if that is the leader.
func killLeader(ctx context.Context, c *testbed.Cluster, home *testbed.Node) error {
	leader, err := c.Leader(ctx)
	for err == nil && leader == home {
		if err = handOver(ctx, c); err == nil {
			leader, err = c.Leader(ctx)
		}
	}
	if err != nil {
		return err
	}
	leader.Kill()
	_, err = c.Leader(ctx)
	return err
}

func handOver(ctx context.Context, c *testbed.Cluster) error {
	old, err := c.Leader(ctx)
	if err != nil {
		return err
	}
	if _, err := old.Command(ctx, "transfer-leader"); err != nil {
		return err
	}
	leader, err := c.Leader(ctx)
	if leader == old {
		return errors.New(old.Name + " still leads after its hand-over")
	}
	return err
}

// across runs sysbench for as long as it takes to change the leader o.Times times.
func (o Outlive) across(ctx context.Context, c *testbed.Cluster, home *testbed.Node, tables sysbench, change func(context.Context) error) (sysbenchCounts, error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	// Only at this verbosity does sysbench print the errors that it retries.
	cmd, err := tables.process(ctx, "read_write", "--threads="+strconv.Itoa(o.Threads), "--time=0", "--report-interval=1",
		"--mysql-ignore-errors=1213", "--verbosity=5", "run")
	if err != nil {
		return sysbenchCounts{}, err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return sysbenchCounts{}, err
	}
	cmd.Stderr = cmd.Stdout
	if err := cmd.Start(); err != nil {
		return sysbenchCounts{}, fmt.Errorf("%w (%s)", err, peerPackages)
	}
	var log sysbenchLog
	var reader sync.WaitGroup
	reader.Go(func() {
		log.read(output)
		stop(fmt.Errorf("sysbench ended (%w):\n%s", cmd.Wait(), strings.Join(log.last, "\n")))
	})
	err = log.awaitProgress(ctx)
	for i := 0; err == nil && i < o.Times; i++ {
		if err = change(ctx); err == nil {
			_, err = c.Restore(ctx)
		}
		if err == nil {
			err = log.awaitProgress(ctx)
		}
	}
	if err == nil {
		err = o.awaitEveryThread(ctx, home)
	}
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	stop(nil)
	reader.Wait()
	return log.counts, err
}

// awaitEveryThread finds a thread that hangs, which the rate of the others would hide.
func (o Outlive) awaitEveryThread(ctx context.Context, home *testbed.Node) error {
	conn, err := client.Dial(ctx, home.Address(probe.ReadWrite), "")
	if err != nil {
		return err
	}
	defer conn.Close()
	return testbed.Await(ctx, func(ctx context.Context) error {
		busy, err := conn.Query(ctx, "SELECT DISTINCT id FROM information_schema.processlist WHERE time = 0 AND db = '"+database+"'")
		if err == nil && len(busy.Rows) < o.Threads {
			err = fmt.Errorf("only %d of sysbench's %d connections are at work", len(busy.Rows), o.Threads)
		}
		return err
	})
}
