package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	raceRows = 100_000
	racePool = "1G"
	// The large tables take about a gibibyte.
	largeRows = 10 * raceRows
	largePool = "256M"
)

// A heat is one line of a race.
type heat struct {
	name, workload string
	options        []string
	// follower sends the load to a node that does not take the writes, with no stale reads allowed.
	follower bool
}

var sixteen = []string{"--threads=16"}

// heats that only read come first, and those that add rows last, so that tables keep their size.
var heats = []heat{
	{name: "point_select", workload: "point_select", options: sixteen},
	{name: "point_select, strong, on a follower", workload: "point_select", options: sixteen, follower: true},
	{name: "read_only", workload: "read_only", options: sixteen},
	{name: "update_index", workload: "update_index", options: sixteen},
	{name: "write_only", workload: "write_only", options: sixteen},
	{name: "read_write", workload: "read_write", options: sixteen},
	{name: "read_write, 1 thread", workload: "read_write", options: []string{"--threads=1"}},
	{name: "read_write, 256 threads", workload: "read_write", options: []string{"--threads=256", "--tables=1"}},
	{name: "read_write, not prepared", workload: "read_write", options: []string{"--threads=16", "--db-ps-mode=disable"}},
	{name: "update_index, one row", workload: "update_index", options: []string{"--threads=16", "--tables=1", "--table-size=1"}},
	{name: "insert", workload: "insert", options: sixteen},
}

// Race runs sysbench on Galera, on one InnoDB server and on Redoubt in turn, and compares them round by round.
type Race struct {
	Subject
	// Length is that of one run.
	Length time.Duration
	Rounds int
	// Only keeps the heats whose names contain it.
	Only string
}

// An entrant is the addresses of one kind of server. One with no follower sits those heats out.
type entrant struct{ writer, follower string }

// A field is the servers of a race.
type field struct {
	cluster        *testbed.Cluster
	galera, single *peers
	entrants       []entrant
}

// The places in field.entrants.
const (
	galeraLane = iota
	singleLane
	redoubtLane
)

func (r Race) assemble(ctx context.Context, pool string, work func(context.Context, *field) error) (err error) {
	f := new(field)
	if f.galera, err = startPeers(ctx, nodes, pool); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.galera.close()) }()
	if f.single, err = startPeers(ctx, 1, pool); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.single.close()) }()
	if err := client.RunAt(ctx, f.galera.address(1), "", "SET GLOBAL wsrep_sync_wait = 1"); err != nil {
		return err
	}
	return r.withPool(pool).run(ctx, func(ctx context.Context, cluster *testbed.Cluster) error {
		leader, err := cluster.Restore(ctx)
		if err != nil {
			return err
		}
		f.cluster, f.entrants = cluster, []entrant{
			galeraLane:  {f.galera.address(0), f.galera.address(1)},
			singleLane:  {writer: f.single.address(0)},
			redoubtLane: {leader.Address(probe.ReadWrite), followerOf(cluster, leader).Address(probe.ReadOnly)},
		}
		return work(ctx, f)
	})
}

// Run prints a line for each heat.
func (r Race) Run(ctx context.Context, out io.Writer) error {
	chosen := slices.DeleteFunc(slices.Clone(heats), func(h heat) bool { return !strings.Contains(h.name, r.Only) })
	if len(chosen) == 0 {
		return fmt.Errorf("no workload has %q in its name", r.Only)
	}
	printHeading(out)
	return r.assemble(ctx, racePool, func(ctx context.Context, f *field) error {
		err := f.load(ctx, out, raceRows, r.Rounds)
		for i := 0; i < len(chosen) && err == nil; i++ {
			err = r.play(ctx, out, f, chosen[i], raceRows)
		}
		return err
	})
}

// RunLarge races on tables that are four times the pool, and prints what they take.
func (r Race) RunLarge(ctx context.Context, out io.Writer) error {
	printHeading(out)
	return r.assemble(ctx, largePool, func(ctx context.Context, f *field) error {
		memory := watchMemory(ctx, f.cluster)
		err := f.load(ctx, out, largeRows, 1)
		if err == nil {
			err = r.play(ctx, out, f, heat{name: "read_write, data 4 times the pool", workload: "read_write", options: sixteen}, largeRows)
		}
		peak := memory()
		if err != nil {
			return err
		}
		ours, err := folderSize(filepath.Join(f.cluster.Nodes[0].Dir, "data"))
		theirs, other := folderSize(filepath.Join(f.single.dataDir(0), database))
		printf(out, "\nWith a pool of %s, a node's memory peaked at %.0f MiB.\n", largePool, peak)
		printf(out, "Its data files take %.0f MiB, %.2f times InnoDB's %.0f MiB.\n", ours, ours/theirs, theirs)
		return errors.Join(err, other)
	})
}

func (f *field) load(ctx context.Context, out io.Writer, rows, rounds int) error {
	return f.compare(out, fmt.Sprintf("prepare, %d rows", sysbenchTables*rows), rounds, func(e entrant) (score, error) {
		return sysbench{e.writer, rows}.prepare(ctx)
	})
}

func (r Race) play(ctx context.Context, out io.Writer, f *field, h heat, rows int) error {
	return f.compare(out, h.name, r.Rounds, func(e entrant) (score, error) {
		address := e.writer
		if h.follower {
			address = e.follower
		}
		// Galera's other nodes may still be applying an earlier run, which would slow this one.
		if err := client.RunAt(ctx, f.galera.address(1), database, "SELECT k FROM sbtest1 LIMIT 1"); err != nil || address == "" {
			return score{}, err
		}
		return sysbench{address, rows}.run(ctx, h.workload, r.Length, h.options...)
	})
}

func printHeading(out io.Writer) {
	printf(out, "| Workload | Galera, per second | One InnoDB server ÷ Galera | Redoubt ÷ Galera | p99, ms: Galera | Redoubt |\n|---|---|---|---|---|---|\n")
}

// compare prints medians over the rounds. A ratio is taken within a round, since the machine drifts.
func (f *field) compare(out io.Writer, name string, rounds int, measure func(entrant) (score, error)) (err error) {
	var all [][]score
	for range rounds {
		round := make([]score, len(f.entrants))
		for lane, e := range f.entrants {
			if round[lane], err = measure(e); err != nil {
				return err
			}
		}
		all = append(all, round)
	}
	column := func(format string, of func([]score) float64) string {
		var values []float64
		for _, round := range all {
			values = append(values, of(round))
		}
		if slices.Max(values) == 0 {
			return ""
		}
		return fmt.Sprintf(format, median(values))
	}
	ratio := func(lane int) string {
		return column("%.2f", func(r []score) float64 { return r[lane].perSecond / r[galeraLane].perSecond })
	}
	p99 := func(lane int) string { return column("%.1f", func(r []score) float64 { return r[lane].p99 }) }
	rate := column("%.0f", func(r []score) float64 { return r[galeraLane].perSecond })
	printf(out, "| %s | %s | %s | %s | %s | %s |\n", name, rate, ratio(singleLane), ratio(redoubtLane), p99(galeraLane), p99(redoubtLane))
	return nil
}
