package simulation

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
)

const defaultSchedules = 100

func TestMain(m *testing.M) {
	// A world is small, and all of it is garbage within a moment.
	debug.SetGCPercent(800)
	m.Run()
}

func numberFrom(t *testing.T, variable string, otherwise uint64) uint64 {
	text := cmp.Or(os.Getenv(variable), strconv.FormatUint(otherwise, 10))
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		t.Fatalf("%s must be a number, not %q", variable, text)
	}
	return n
}

// A search plays schedules on every core, until one fails.
type search struct {
	// wanted tells which failures end the search.
	wanted               func(error) bool
	played, lostMajority atomic.Uint64

	mu      sync.Mutex
	failure error
}

func (s *search) run(t *testing.T, count uint64) {
	first := numberFrom(t, "REDOUBT_SEED", rand.Uint64N(1<<40))
	t.Logf("REDOUBT_SEED=%d", first)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var next atomic.Uint64
	var workers sync.WaitGroup
	for worker := range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			t.Run(fmt.Sprint("worker", worker), func(t *testing.T) {
				for i := next.Add(1) - 1; i < count && ctx.Err() == nil; i = next.Add(1) - 1 {
					if s.play(t, first+i) != nil {
						stop()
					}
				}
			})
		})
	}
	workers.Wait()
}

func (s *search) play(t *testing.T, seed uint64) (err error) {
	// With GODEBUG=tracebacklabels=1, a panic names the seed.
	pprof.Do(context.Background(), pprof.Labels("seed", fmt.Sprint(seed)), func(context.Context) {
		setup := drawSetup(seed)
		err = simulate(t, seed, setup, func(w *world) {
			w.note("%+v", setup)
			if !playSchedule(w) {
				s.lostMajority.Add(1)
			}
		})
	})
	s.played.Add(1)
	if err == nil || !s.wanted(err) {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.failure == nil {
		s.failure = fmt.Errorf("REDOUBT_SEED=%d: %w", seed, err)
	}
	return err
}

func TestSchedulesKeepEveryCommitAndAnyMajorityCommits(t *testing.T) {
	s := search{wanted: func(error) bool { return true }}
	s.run(t, numberFrom(t, "REDOUBT_SCHEDULES", defaultSchedules))
	played, lost := s.played.Load(), s.lostMajority.Load()
	t.Logf("played %d schedules; %d ended with a majority of folders lost, and were checked for safety only", played, lost)
	if s.failure != nil {
		t.Fatal(s.failure)
	}
	if lost > 3+played/100 {
		t.Error("too few schedules demanded progress")
	}
}
