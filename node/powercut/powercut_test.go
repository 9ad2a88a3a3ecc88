package powercut

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"strconv"
	"sync"
	"testing"

	"golang.org/x/sync/errgroup"

	"redoubt/raftlog/logtest"
)

const (
	defaultCuts = 72
	// Nine trials make a round: each flush mode on one node, and twice on three.
	maxCutsPerTrial = 25
	// Trials mostly wait for timers, so several share the cores.
	trialsAtOnce = 6
	// enoughToHitAll is a number of cuts that leaves no target to chance.
	enoughToHitAll = 1000
)

func TestMain(m *testing.M) {
	// Disks in memory are made and dropped at every cut.
	debug.SetGCPercent(200)
	m.Run()
}

func TestPowerCutsKeepEveryPromise(t *testing.T) {
	cuts, err := strconv.Atoi(cmp.Or(os.Getenv("REDOUBT_CUTS"), strconv.Itoa(defaultCuts)))
	if err != nil || cuts < 1 {
		t.Fatalf("REDOUBT_CUTS must be a positive number, not %q", os.Getenv("REDOUBT_CUTS"))
	}
	var (
		random   = logtest.Random(t)
		perTrial = min(max(cuts/9, 1), maxCutsPerTrial)
		mu       sync.Mutex
		counts   = map[string]int{}
	)
	trials, ctx := errgroup.WithContext(t.Context())
	trials.SetLimit(trialsAtOnce)
	for i := 0; i*perTrial < cuts && ctx.Err() == nil; i++ {
		seed, flushMode, nodes := random.Uint64(), i%3, []int{3, 1, 3}[i/3%3]
		trials.Go(func() error {
			var log bytes.Buffer
			trial, name := newTrial(seed, nodes, flushMode, &log), fmt.Sprintf("%d nodes, flush mode %d", nodes, flushMode)
			if err := trial.run(perTrial); err != nil {
				return fmt.Errorf("trial %d (%s), after %d cuts: %w\n%s", i, name, trial.cuts, err, &log)
			}
			mu.Lock()
			defer mu.Unlock()
			counts["cuts"] += trial.cuts
			counts["cuts with "+name] += trial.cuts
			counts["commits acknowledged"] += int(trial.commits.Load())
			counts[fmt.Sprint("commits lost in flush mode ", flushMode)] += trial.lost
			for target, n := range trial.hits {
				counts["hits: "+string(target)] += n
			}
			for what, n := range trial.repairs {
				counts["mended: "+what] += n
			}
			return nil
		})
	}
	logtest.Check(t, trials.Wait())
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		t.Logf("%8d %s", counts[name], name)
	}
	for _, target := range append(workTargets, inCopy, inRecovery, afterEIO, afterRestart, whileFull) {
		if cuts >= enoughToHitAll && counts["hits: "+string(target)] == 0 {
			t.Errorf("no cut hit %s", target)
		}
	}
}
