package compat

import (
	"context"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"redoubt/chaos/scenario"
)

// A Run is a range of seeds to compare.
type Run struct {
	// Pairs work side by side.
	Pairs []Pair
	First uint64
	Count uint64
	// Shrink is how many differences are shrunk, at some seconds each. The rest are left as found.
	Shrink int
	// Report is called after each seed, one call at a time, with the tally so far and the
	// seed's difference or nil.
	Report func(Tally, *scenario.Difference)
}

// A Tally counts verdicts.
type Tally struct {
	Agreed    int
	Differed  int
	Discarded int
}

// Played returns the number of schedules.
func (t Tally) Played() int { return t.Agreed + t.Differed + t.Discarded }

// Agreement is the percentage that agreed, of the schedules that were not discarded.
func (t Tally) Agreement() float64 {
	return 100 * float64(t.Agreed) / float64(max(1, t.Agreed+t.Differed))
}

func (t *Tally) add(v Verdict) {
	switch v {
	case Agreed:
		t.Agreed++
	case Differed:
		t.Differed++
	case Discarded:
		t.Discarded++
	}
}

// Play compares every seed. It stops at the first schedule that a server cannot play to its end.
func (r Run) Play(ctx context.Context) (Tally, error) {
	var (
		taken  atomic.Uint64
		shrunk atomic.Int64
		mu     sync.Mutex
		tally  Tally
	)
	group, ctx := errgroup.WithContext(ctx)
	for _, pair := range r.Pairs {
		group.Go(func() error {
			for n := taken.Add(1); n <= r.Count; n = taken.Add(1) {
				result, err := pair.Compare(ctx, r.First+n-1)
				if err == nil && result.Verdict == Differed && shrunk.Add(1) <= int64(r.Shrink) {
					result.Difference, err = pair.Shrink(ctx, result.Difference)
				}
				if err != nil {
					return err
				}
				mu.Lock()
				tally.add(result.Verdict)
				r.Report(tally, result.Difference)
				mu.Unlock()
			}
			return nil
		})
	}
	err := group.Wait()
	return tally, err
}
