package bench

import (
	"context"
	"fmt"
	"io"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

// Costs measures the processor time of each role, from which larger machines can be judged.
type Costs struct {
	Subject
	Length time.Duration
}

// Run prints a line for each size of cluster and kind of work.
func (c Costs) Run(ctx context.Context, out io.Writer) error {
	printf(out, "| Nodes | Work | Per second | Leader, µs each | One follower, µs each | Redo, bytes each |\n|---|---|---|---|---|---|\n")
	for _, size := range []int{1, nodes, 5} {
		err := c.withPool(racePool).runSized(ctx, size, func(ctx context.Context, cluster *testbed.Cluster) error {
			leader, err := cluster.Restore(ctx)
			if err != nil {
				return err
			}
			return c.measure(ctx, bed{cluster, leader, out})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (c Costs) measure(ctx context.Context, b bed) error {
	writes := sysbench{b.leader.Address(probe.ReadWrite), raceRows}
	if _, err := writes.prepare(ctx); err != nil {
		return err
	}
	if err := c.line(ctx, b, writes, "write_only", "write_only"); err != nil || len(b.cluster.Nodes) != nodes {
		return err
	}
	reads := sysbench{followerOf(b.cluster, b.leader).Address(probe.ReadOnly), raceRows}
	for _, consistency := range []string{"strong", "eventual"} {
		if err := client.RunAt(ctx, writes.address, "", "SET GLOBAL redoubt_read_consistency = '"+consistency+"'"); err != nil {
			return err
		}
		// A strong read makes sure that the follower has heard of the setting.
		if err := client.RunAt(ctx, reads.address, database, "SELECT k FROM sbtest1 LIMIT 1"); err != nil {
			return err
		}
		if err := c.line(ctx, b, reads, "point_select", "point_select on a follower, "+consistency); err != nil {
			return err
		}
	}
	return nil
}

func (c Costs) line(ctx context.Context, b bed, load sysbench, workload, name string) error {
	var result score
	grown, err := growthOf(ctx, b.cluster, func() (err error) {
		result, err = load.run(ctx, workload, c.Length, sixteen...)
		return err
	})
	if err != nil {
		return err
	}
	each := func(metric string, node *testbed.Node, unit float64) string {
		return fmt.Sprintf("%.0f", grown[metric][node.Index]/unit/(result.perSecond*c.Length.Seconds()))
	}
	const microsecond = 1e-6
	follower := ""
	if len(b.cluster.Nodes) > 1 {
		follower = each(processorTime, followerOf(b.cluster, b.leader), microsecond)
	}
	printf(b.out, "| %d | %s | %.0f | %s | %s | %s |\n", len(b.cluster.Nodes), name, result.perSecond,
		each(processorTime, b.leader, microsecond), follower, each("redoubt_applied_lsn_bytes", b.leader, 1))
	return nil
}
