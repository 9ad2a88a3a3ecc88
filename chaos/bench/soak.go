package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	deadlock    = 1213
	pageSize    = 16 << 10
	redialPause = 2 * time.Millisecond
)

// Soak keeps the leader as busy as it can with updates and deletes, which leave the number of rows as it is.
// One more transaction has written, and stays open and idle all the while.
type Soak struct {
	Subject
	Duration, Interval time.Duration
	Clients, Rows      int
	// Sysbench names a workload of sysbench, such as read_write, to run in place of that load.
	Sysbench string
}

// A size is something that must level off. Of the nodes' sizes, the largest is shown.
type size struct {
	heading string
	read    func(node *testbed.Node, metrics map[string]float64) (float64, error)
}

var sizes = []size{
	{"memory MiB", metric(residentMemory, mebibyte)},
	{"log MiB", folder("raft")},
	{"data MiB", folder("data")},
	{"undo MiB", metric("redoubt_undo_pages", mebibyte/pageSize)},
	{"holes MiB", metric("redoubt_released_pages", mebibyte/pageSize)},
	{"unpurged", metric("redoubt_purge_lag_transactions", 1)},
}

func metric(name string, unit float64) func(*testbed.Node, map[string]float64) (float64, error) {
	return func(node *testbed.Node, metrics map[string]float64) (float64, error) {
		value, found := metrics[name]
		if !found {
			return 0, fmt.Errorf("%s has no metric %s", node.Name, name)
		}
		return value / unit, nil
	}
}

func folder(name string) func(*testbed.Node, map[string]float64) (float64, error) {
	return func(node *testbed.Node, _ map[string]float64) (float64, error) {
		return folderSize(filepath.Join(node.Dir, name))
	}
}

// A sample is the highest term of any node, and each of the sizes.
type sample struct {
	term  float64
	sizes []float64
}

func takeSample(ctx context.Context, cluster *testbed.Cluster) (sample, error) {
	s := sample{sizes: make([]float64, len(sizes))}
	for _, node := range cluster.Nodes {
		metrics, err := node.Metrics(ctx)
		if err != nil {
			return s, fmt.Errorf("%s: %w", node.Name, err)
		}
		s.term = max(s.term, metrics["redoubt_raft_term"])
		for i, size := range sizes {
			value, err := size.read(node, metrics)
			if err != nil {
				return s, err
			}
			s.sizes[i] = max(s.sizes[i], value)
		}
	}
	return s, nil
}

// Run prints a line for each interval. It fails if there was an election.
func (s Soak) Run(ctx context.Context, out io.Writer) error {
	return s.run(ctx, func(ctx context.Context, cluster *testbed.Cluster) error {
		if s.Sysbench != "" {
			return s.runSysbench(ctx, cluster, out)
		}
		schema := []string{"CREATE TABLE churn (id INT PRIMARY KEY, k INT NOT NULL, filler VARCHAR(400) NOT NULL, KEY by_k (k))"}
		if err := execute(ctx, cluster, database, append(schema, inserts("churn", s.Rows, s.row)...)...); err != nil {
			return err
		}
		ctx, fail := context.WithCancelCause(ctx)
		var clients sync.WaitGroup
		defer clients.Wait()
		defer fail(nil)
		leader, err := cluster.Restore(ctx)
		if err != nil {
			return err
		}
		idle, err := openIdleWriter(ctx, leader.Address(probe.ReadWrite))
		if err != nil {
			return err
		}
		defer idle.Close()
		var commits atomic.Int64
		for range s.Clients {
			clients.Go(func() { fail(s.churn(ctx, leader.Address(probe.ReadWrite), &commits)) })
		}
		if err := s.watch(ctx, cluster, &commits, out); err != nil {
			return err
		}
		// This fails if the transaction did not last.
		return idle.Run(ctx, "COMMIT")
	})
}

// openIdleWriter begins a transaction that writes one row, which no other client touches.
func openIdleWriter(ctx context.Context, address string) (*client.Conn, error) {
	conn, err := client.Dial(ctx, address, database)
	if err != nil {
		return nil, err
	}
	if err := conn.Run(ctx, "CREATE TABLE idle (id INT PRIMARY KEY)", "BEGIN", "INSERT INTO idle VALUES (1)"); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// runSysbench prints sysbench's score and the number of elections.
func (s Soak) runSysbench(ctx context.Context, cluster *testbed.Cluster, out io.Writer) error {
	leader, err := cluster.Restore(ctx)
	if err != nil {
		return err
	}
	first, err := takeSample(ctx, cluster)
	if err != nil {
		return err
	}
	load := sysbench{address: leader.Address(probe.ReadWrite), rows: s.Rows}
	if _, err := load.prepare(ctx); err != nil {
		return err
	}
	// An election may end the run, and is counted all the same.
	result, runErr := load.run(ctx, s.Sysbench, s.Duration, fmt.Sprint("--threads=", s.Clients))
	last, err := takeSample(ctx, cluster)
	if err != nil {
		return errors.Join(runErr, err)
	}
	if runErr == nil {
		printf(out, "sysbench %s, %d threads, %v: %.0f transactions a second, 99%% within %.1f ms\n", s.Sysbench, s.Clients, s.Duration, result.perSecond, result.p99)
	}
	printf(out, "elections: %.0f\n", last.term-first.term)
	return errors.Join(runErr, last.checkNoElectionSince(first))
}

func (s sample) checkNoElectionSince(first sample) error {
	if s.term != first.term {
		return errors.New("there was an election, though nothing had failed")
	}
	return nil
}

func (s Soak) row(id int) string { return fmt.Sprintf("(%d, %d, %s)", id, rand.IntN(s.Rows), filler()) }

func filler() string { return fmt.Sprintf("REPEAT('%c', %d)", 'a'+rand.IntN(26), 50+rand.IntN(300)) }

// churn goes on through lost connections, so that an election is counted and does not end the run.
func (s Soak) churn(ctx context.Context, address string, commits *atomic.Int64) error {
	const roleChanged, unavailable = 1053, 1297
	for testbed.Sleep(ctx, redialPause) {
		conn, err := client.Dial(ctx, address, database)
		if err != nil {
			continue
		}
		for err == nil || client.ErrorNumber(err) == deadlock {
			id := rand.IntN(s.Rows)
			err = conn.Run(ctx, "BEGIN",
				fmt.Sprintf("UPDATE churn SET k = %d WHERE id = %d", rand.IntN(s.Rows), rand.IntN(s.Rows)),
				fmt.Sprintf("UPDATE churn SET filler = %s WHERE id = %d", filler(), rand.IntN(s.Rows)),
				fmt.Sprintf("DELETE FROM churn WHERE id = %d", id),
				"INSERT INTO churn VALUES "+s.row(id),
				"COMMIT")
			if err == nil {
				commits.Add(1)
			}
		}
		conn.Close()
		if number := client.ErrorNumber(err); number != 0 && number != roleChanged && number != unavailable {
			return err
		}
	}
	return nil
}

func (s Soak) watch(ctx context.Context, cluster *testbed.Cluster, commits *atomic.Int64, out io.Writer) error {
	printRow := func(label string, values []float64) {
		printf(out, "%s", label)
		for _, value := range values {
			printf(out, " %11.1f", value)
		}
		printf(out, "\n")
	}
	first, err := takeSample(ctx, cluster)
	if err != nil {
		return err
	}
	printf(out, "%8s %10s %10s", "second", "commits/s", "elections")
	for _, size := range sizes {
		printf(out, " %11s", size.heading)
	}
	printf(out, "\n")
	var samples []sample
	began := time.Now()
	for last := began; last.Sub(began) < s.Duration; {
		if !testbed.Sleep(ctx, time.Until(began.Add(time.Duration(len(samples)+1)*s.Interval))) {
			return context.Cause(ctx)
		}
		now, committed := time.Now(), commits.Swap(0)
		next, err := takeSample(ctx, cluster)
		if err != nil {
			return err
		}
		printRow(fmt.Sprintf("%8.0f %10.0f %10.0f", now.Sub(began).Seconds(), float64(committed)/now.Sub(last).Seconds(), next.term-first.term), next.sizes)
		samples, last = append(samples, next), now
	}
	for i, third := range []string{"first", "middle", "last"} {
		printRow(fmt.Sprintf("%-30s", "peak in the "+third+" third"), peaks(samples[i*len(samples)/3:(i+1)*len(samples)/3]))
	}
	return samples[len(samples)-1].checkNoElectionSince(first)
}

func peaks(samples []sample) []float64 {
	highest := make([]float64, len(sizes))
	for _, s := range samples {
		for i, value := range s.sizes {
			highest[i] = max(highest[i], value)
		}
	}
	return highest
}
