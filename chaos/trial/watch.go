package trial

import (
	"context"
	"fmt"
	"sync"
	"time"

	"redoubt/chaos/testbed"
)

const watchInterval = 250 * time.Millisecond

// Activity shows that a run has reached the parts of a node that it is meant to. The nodes are
// sampled, so these are lower bounds.
type Activity struct{ Leaders, Evictions, Checkpoints, PageCopies int }

// watch follows the nodes' metrics, and notes each new leader, until the function that it returns is called.
func (t *trial) watch(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var watchers sync.WaitGroup
	for _, node := range t.nemesis.Cluster.Nodes {
		watchers.Go(func() {
			var before map[string]float64
			for testbed.Sleep(ctx, watchInterval) {
				if now, err := node.Metrics(ctx); err == nil {
					t.compare(node, before, now)
					before = now
				}
			}
		})
	}
	return func() { cancel(); watchers.Wait() }
}

func (t *trial) compare(node *testbed.Node, before, now map[string]float64) {
	const leads, term, checkpoint = "redoubt_is_leader", "redoubt_raft_term", "redoubt_checkpoint_lsn_bytes"
	// A counter that has fallen has started again from zero.
	growth := func(counter string) int {
		if now[counter] < before[counter] {
			return int(now[counter])
		}
		return int(now[counter] - before[counter])
	}
	elected := now[leads] == 1 && (before[leads] == 0 || before[term] != now[term])
	if elected {
		t.note(fmt.Sprintf("%s leads in term %.0f", node.Name, now[term]))
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	activity := &t.report.Activity
	if elected {
		activity.Leaders++
	}
	if now[checkpoint] > before[checkpoint] {
		activity.Checkpoints++
	}
	activity.Evictions += growth("redoubt_buffer_pool_evictions_total")
	activity.PageCopies += growth("redoubt_page_copies_total")
}
