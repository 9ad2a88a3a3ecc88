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
	alterWriters = 4
	instantTries = 21
	// alterTail is how long the writers go on after a change, since the old table is freed only then.
	alterTail = 2 * time.Second
)

// Alter times changes of a large table, and the writes that go on beside them.
type Alter struct {
	Subject
	Rows int
}

var (
	rebuilds = []string{
		"ALTER TABLE t MODIFY k BIGINT NOT NULL", "ALTER TABLE t MODIFY id BIGINT", "ALTER TABLE t CONVERT TO CHARSET latin1",
		"ALTER TABLE t ADD INDEX (n)", "ALTER TABLE t ADD CHECK (n >= 0)", "OPTIMIZE TABLE t",
	}
	// instants leave a table as it was.
	instants = []string{"ADD extra INT DEFAULT 1 AFTER id", "MODIFY extra INT DEFAULT 1 FIRST", "DROP extra"}
)

// Run prints a table of rebuilds, and one of instant changes.
func (a Alter) Run(ctx context.Context, out io.Writer) error {
	return a.withPool(racePool).run(ctx, func(ctx context.Context, cluster *testbed.Cluster) error {
		leader, err := cluster.Restore(ctx)
		if err != nil {
			return err
		}
		address := leader.Address(probe.ReadWrite)
		conn, err := client.Dial(ctx, address, database)
		if err != nil {
			return err
		}
		defer conn.Close()
		random := rand.New(rand.NewPCG(1, 1))
		setup := append([]string{"CREATE TABLE t (id INT PRIMARY KEY, k INT NOT NULL, n INT NOT NULL, filler VARCHAR(100) NOT NULL, KEY (k))", "CREATE TABLE bare LIKE t"},
			inserts("t", a.Rows, func(id int) string { return fmt.Sprintf("(%d, %d, 0, '%060d')", id, random.IntN(a.Rows), id) })...)
		if err := conn.Run(ctx, setup...); err != nil {
			return err
		}
		printf(out, "| On %d rows, beside %d writers | Takes | Writes a second | Longest write |\n|---|---|---|---|\n", a.Rows, alterWriters)
		for _, statement := range append([]string{"DO SLEEP(3)"}, rebuilds...) {
			if err := a.besideWriters(ctx, out, address, conn, statement); err != nil {
				return err
			}
		}
		return a.compareInstants(ctx, out, conn)
	})
}

func (a Alter) besideWriters(ctx context.Context, out io.Writer, address string, conn *client.Conn, statement string) error {
	writing, stop := context.WithCancel(ctx)
	defer stop()
	times, failures := make([][]time.Duration, alterWriters), make([]error, alterWriters)
	var running sync.WaitGroup
	for i := range alterWriters {
		running.Go(func() { times[i], failures[i] = a.write(ctx, writing, address) })
	}
	took, err := timed(ctx, conn, statement)
	testbed.Sleep(ctx, alterTail)
	stop()
	running.Wait()
	if err := errors.Join(append(failures, err)...); err != nil {
		return err
	}
	all := slices.Concat(times...)
	printf(out, "| `%s` | %.1f s | %.0f | %.0f ms |\n", statement, took.Seconds(), float64(len(all))/(took+alterTail).Seconds(), milliseconds(slices.Max(all)))
	return nil
}

// write updates random rows until writing ends, and returns the time of each statement.
func (a Alter) write(ctx, writing context.Context, address string) (times []time.Duration, _ error) {
	conn, err := client.Dial(ctx, address, database)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	for more := true; more && err == nil; more = writing.Err() == nil {
		var took time.Duration
		took, err = timed(ctx, conn, fmt.Sprintf("UPDATE t SET k = k + 1, n = n + 1 WHERE id = %d", rand.IntN(a.Rows)))
		times = append(times, took)
	}
	return times, err
}

func (a Alter) compareInstants(ctx context.Context, out io.Writer, conn *client.Conn) error {
	times := map[[2]string][]time.Duration{}
	for range instantTries {
		for _, change := range instants {
			for _, table := range []string{"bare", "t"} {
				took, err := timed(ctx, conn, "ALTER TABLE "+table+" "+change)
				if err != nil {
					return err
				}
				times[[2]string{table, change}] = append(times[[2]string{table, change}], took)
			}
		}
	}
	printf(out, "\n| Instant change, median of %d | No rows | %d rows | Ratio |\n|---|---|---|---|\n", instantTries, a.Rows)
	for _, change := range instants {
		bare, full := median(times[[2]string{"bare", change}]), median(times[[2]string{"t", change}])
		printf(out, "| `%s` | %.2f ms | %.2f ms | %.2f |\n", change, milliseconds(bare), milliseconds(full), float64(full)/float64(bare))
	}
	return nil
}
