// Package workload keeps a cluster busy through real MySQL connections, whatever happens to it,
// remembers what every client was told, and hands that to the checkers.
package workload

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/chaos/checker/lists"
	"redoubt/chaos/client"
	"redoubt/chaos/history"
	"redoubt/chaos/testbed"
	"redoubt/node/dev"
	"redoubt/node/probe"
)

const (
	database = "chaos"
	// loadedTable is made once all other tables are filled.
	loadedTable = "loaded"
)

// A part is one kind of load, with its own tables and its own checker.
type part interface {
	// schema returns the statements that make and fill the tables.
	schema() []string
	roles(nodes dev.Layout) []role
	// finalQueries read all that check needs of the tables.
	finalQueries() []string
	// check judges the history. final is nil if the tables could not be read in the end.
	check(final *finalState) Verdict
}

// A Verdict is what one checker made of its history.
type Verdict struct {
	// Checked says how much there was.
	Checked  string
	Findings history.Findings
}

// A Load is the clients of one run.
type Load struct {
	// nodes holds every place where a node may run. Clients find out for themselves which do.
	nodes dev.Layout
	parts []part
	tally *Tally
	began time.Time
	// paused keeps the clients from beginning calls.
	paused atomic.Bool
	// Stop ends the clients, and returns once the calls that they had begun are over.
	Stop func()
}

// Start makes the tables through the given node, and starts the clients.
func Start(ctx context.Context, cluster *testbed.Cluster, through dev.Node, seed uint64) (*Load, error) {
	l := &Load{tally: newTally()}
	for _, node := range cluster.Nodes {
		l.nodes = append(l.nodes, node.Node)
	}
	l.parts = []part{&registers{}, &accounts{}, &lasting{load: l, nodes: cluster.Nodes}}
	for level := lists.ReadUncommitted; level <= lists.Serializable; level++ {
		l.parts = append(l.parts, &shelves{level: level})
	}
	// On a starved machine an election may cut this short.
	if err := testbed.Await(ctx, func(ctx context.Context) error { return l.prepare(ctx, through) }); err != nil {
		return nil, fmt.Errorf("make the tables: %w", err)
	}
	ctx, cancel := context.WithCancel(ctx)
	var clients sync.WaitGroup
	l.began, l.Stop = time.Now(), func() { cancel(); clients.Wait() }
	seeds := rand.New(rand.NewPCG(seed, 0))
	for _, p := range l.parts {
		for _, r := range p.roles(l.nodes) {
			for range r.clients {
				s := &session{load: l, role: r, rng: rand.New(rand.NewPCG(seeds.Uint64(), 0))}
				clients.Go(func() { s.work(ctx) })
			}
		}
	}
	return l, nil
}

func (l *Load) prepare(ctx context.Context, through dev.Node) error {
	conn, err := client.Dial(ctx, through.Address(probe.ReadWrite), "")
	if err != nil {
		return err
	}
	defer conn.Close()
	statements := []string{"DROP DATABASE IF EXISTS " + database, "CREATE DATABASE " + database, "USE " + database, bulkSchema}
	for _, p := range l.parts {
		statements = append(statements, p.schema()...)
	}
	return conn.Run(ctx, append(statements, "CREATE TABLE "+loadedTable+" (id INT PRIMARY KEY)")...)
}

// Now reads the clock of the history.
func (l *Load) Now() time.Duration { return time.Since(l.began) }

// Pause keeps the clients from beginning calls, until the function that it returns is called.
func (l *Load) Pause() (resume func()) {
	l.paused.Store(true)
	return func() { l.paused.Store(false) }
}

// Tally returns the counts of calls and errors.
func (l *Load) Tally() *Tally { return l.tally }

// Check judges the history, after Stop. It reads the tables on each of the given nodes, which must
// be serving. If there are none or that fails, it still judges what needs no final state.
func (l *Load) Check(ctx context.Context, nodes []dev.Node) []Verdict {
	verdicts := []Verdict{l.tally.verdict()}
	for _, p := range l.parts {
		final, findings := l.readFinal(ctx, nodes, p.finalQueries())
		verdict := p.check(final)
		verdict.Findings = append(verdict.Findings, findings...)
		verdicts = append(verdicts, verdict)
	}
	return verdicts
}

// A journal is a list that many clients add to.
type journal[T any] struct {
	mu sync.Mutex
	// entries may be read without the mutex once the clients have stopped.
	entries []T
}

func (j *journal[T]) add(entry T) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.entries = append(j.entries, entry)
}
