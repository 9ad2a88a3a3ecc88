package node

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"redoubt/cluster/clusterpb"
	"redoubt/lockmgr"
	"redoubt/node/vitals"
	"redoubt/sql/digest"
	"redoubt/sql/token"
	"redoubt/txn"
)

// These bound what the console is sent.
const (
	shownWaits      = 100
	shownDeadlocks  = 10
	shownViews      = 10
	shownStatements = 10
	shownTextBytes  = 500
)

// watchVitals measures the lag and keeps the history, and offers them to operators.
func (n *Node) watchVitals() error {
	clusterpb.RegisterWatchingServer(n.rpc, watching{node: n})
	ctx, cancel := context.WithCancel(context.Background())
	var workers sync.WaitGroup
	workers.Go(func() { n.lag.Run(ctx, n.reader.Sync) })
	workers.Go(func() { n.history.Run(ctx, n.reading) })
	workers.Go(func() { n.giveNotices(ctx) })
	n.onStop(cancel, workers.Wait)
	return nil
}

func (n *Node) reading() vitals.Reading {
	reading := vitals.Reading{Leader: n.log.Leader().Name}
	for _, latency := range n.sql.Stats().Latencies {
		reading.Statements, reading.Busy = reading.Statements+latency.Count, reading.Busy+latency.Sum
	}
	return reading
}

func (n *Node) activity() *clusterpb.Activity {
	activity := &clusterpb.Activity{Statements: costliest(n.sql.Digests())}
	for _, s := range n.history.Seconds() {
		activity.History = append(activity.History, &clusterpb.Second{
			Age: age(s.End), Statements: float32(s.Rate), MeanLatency: float32(s.Latency.Seconds()), Leader: s.Leader,
		})
	}
	if system := n.database.Current(); system != nil {
		activity.Waits = waitsIn(system)
		activity.Parties = n.partiesTo(activity.GetWaits())
		activity.Deadlocks, activity.Views = deadlocksIn(system), viewsIn(system)
	}
	return activity
}

func costliest(all []digest.Summary) (costs []*clusterpb.StatementCost) {
	slices.SortFunc(all, func(a, b digest.Summary) int { return cmp.Compare(b.Time, a.Time) })
	for _, s := range all[:min(len(all), shownStatements)] {
		costs = append(costs, &clusterpb.StatementCost{
			Database: plainText(s.Database), Text: plainText(s.Text),
			Count: s.Count, TotalTime: s.Time.Seconds(), MaxTime: s.Max.Seconds(), RowsExamined: s.Examined,
		})
	}
	return costs
}

// waitsIn returns one wait for each waiter. In a queue that is the one for the
// lock's holder, not those for the waiters ahead.
func waitsIn(system *txn.System) (waits []*clusterpb.Wait) {
	chosen := map[uint64]lockmgr.Wait{}
	for _, wait := range system.Locks().Waits() {
		if earlier, ok := chosen[wait.Requesting.Connection]; !ok || earlier.Blocking.Waiting && !wait.Blocking.Waiting {
			chosen[wait.Requesting.Connection] = wait
		}
	}
	for waiter, wait := range chosen {
		waits = append(waits, &clusterpb.Wait{Waiter: waiter, Holder: wait.Blocking.Connection, Lock: describeLock(wait.Requesting)})
	}
	slices.SortFunc(waits, func(a, b *clusterpb.Wait) int { return cmp.Compare(a.GetWaiter(), b.GetWaiter()) })
	return waits[:min(len(waits), shownWaits)]
}

func (n *Node) partiesTo(waits []*clusterpb.Wait) (parties []*clusterpb.Party) {
	named := map[uint64]bool{}
	for _, wait := range waits {
		named[wait.GetWaiter()], named[wait.GetHolder()] = true, true
	}
	for _, process := range n.sql.Processes() {
		if id := uint64(process.ID); named[id] && process.Running {
			parties = append(parties, &clusterpb.Party{Connection: id, Statement: plainText(process.Statement), Running: age(process.Since)})
		}
	}
	return parties
}

func describeLock(lock lockmgr.Lock) string {
	switch {
	case lock.Name == lockmgr.Name{}:
		return "row " + lock.Mode.String()
	case lock.Name.Space == lockmgr.User:
		return "user lock"
	case lock.Name.Space == lockmgr.Server:
		return "read lock"
	}
	return "table " + lock.Mode.String()
}

func deadlocksIn(system *txn.System) (deadlocks []*clusterpb.Deadlock) {
	all := system.Deadlocks()
	for _, d := range slices.Backward(all[max(0, len(all)-shownDeadlocks):]) {
		deadlock := &clusterpb.Deadlock{Age: age(d.Time)}
		for _, p := range d.Parties {
			statement := plainText(token.WithoutSecrets(p.Statement))
			deadlock.Parties = append(deadlock.Parties, &clusterpb.Party{Connection: p.Connection, Statement: statement, Victim: p.Victim})
		}
		deadlocks = append(deadlocks, deadlock)
	}
	return deadlocks
}

func viewsIn(system *txn.System) (views []*clusterpb.OpenView) {
	all := system.Views()
	slices.SortFunc(all, func(a, b txn.ViewInfo) int { return a.Made.Compare(b.Made) })
	for _, view := range all[:min(len(all), shownViews)] {
		views = append(views, &clusterpb.OpenView{Connection: view.Connection, Age: age(view.Made)})
	}
	return views
}

func age(since time.Time) float32 {
	return float32(time.Since(since).Round(time.Millisecond).Seconds())
}

// plainText cuts text short, and makes it the UTF-8 that protobuf demands.
func plainText(text string) string {
	if len(text) > shownTextBytes {
		text = text[:shownTextBytes] + "…"
	}
	return strings.ToValidUTF8(text, "\ufffd")
}
