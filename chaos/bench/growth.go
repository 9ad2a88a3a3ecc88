package bench

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	growthRows   = 200_000
	growthFactor = 10
)

// Growth times the same work on a table and on one ten times its size. Both fit in the pool.
type Growth struct{ Subject }

// A chore is statements to time, after others that are not.
type chore struct {
	name         string
	before, work []string
}

func chores(rows int) []chore {
	random := rand.New(rand.NewPCG(1, 1))
	return []chore{
		{
			name:   "Load",
			before: []string{"CREATE TABLE t (id INT PRIMARY KEY, k INT NOT NULL, n INT NOT NULL, filler VARCHAR(100) NOT NULL)"},
			work:   inserts("t", rows, func(id int) string { return fmt.Sprintf("(%d, %d, 0, '%060d')", id, random.IntN(rows), id) }),
		},
		{name: "Scan", work: []string{"SELECT SUM(k) FROM t", "SELECT SUM(n) FROM t", "SELECT MAX(filler) FROM t"}},
		{name: "Index build", work: []string{"CREATE INDEX by_k ON t (k)"}},
		{name: "Rollback", before: []string{"BEGIN", "UPDATE t SET n = n + 1"}, work: []string{"ROLLBACK"}},
	}
}

// Run prints a line for each kind of work.
func (g Growth) Run(ctx context.Context, out io.Writer) error {
	small, err := g.measure(ctx, growthRows)
	if err != nil {
		return err
	}
	large, err := g.measure(ctx, growthFactor*growthRows)
	if err != nil {
		return err
	}
	printf(out, "| Work | %d rows | %d rows | Ratio |\n|---|---|---|---|\n", growthRows, growthFactor*growthRows)
	for i, c := range append(chores(0), chore{name: "Restart after kill -9 of all"}) {
		printf(out, "| %s | %.2f s | %.2f s | %.1f |\n", c.name, small[i].Seconds(), large[i].Seconds(), float64(large[i])/float64(small[i]))
	}
	return nil
}

// measure returns the time of each chore, and then of a restart.
func (g Growth) measure(ctx context.Context, rows int) (times []time.Duration, err error) {
	err = g.withPool(racePool).run(ctx, func(ctx context.Context, cluster *testbed.Cluster) error {
		leader, err := cluster.Restore(ctx)
		if err != nil {
			return err
		}
		conn, err := client.Dial(ctx, leader.Address(probe.ReadWrite), database)
		if err != nil {
			return err
		}
		defer conn.Close()
		for _, c := range chores(rows) {
			if err := conn.Run(ctx, c.before...); err != nil {
				return err
			}
			took, err := timed(ctx, conn, c.work...)
			if err != nil {
				return err
			}
			times = append(times, took)
		}
		cluster.Kill()
		began := time.Now()
		err = execute(ctx, cluster, database, "UPDATE t SET n = 1 WHERE id = 0")
		times = append(times, time.Since(began))
		return err
	})
	return times, err
}
