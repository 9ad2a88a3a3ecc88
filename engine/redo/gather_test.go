package redo

import (
	"testing"
	"testing/synctest"
	"time"
)

// A batcher runs in a bubble, where time passes only while every goroutine waits.
type batcher struct {
	*Buffer
	t *testing.T
}

func withBatcher(t *testing.T, test func(batcher)) {
	synctest.Test(t, func(t *testing.T) {
		b := batcher{NewBuffer(0), t}
		defer b.Close()
		test(b)
	})
}

// join adds committers. They wait on channels of the bubble, which Wait's pool would leak out of it.
func (b batcher) join(committers int) {
	for range committers {
		end := b.Append([]byte{1})
		b.mu.Lock()
		b.enlist(waiter{end, make(chan error, 1)})
		b.mu.Unlock()
	}
}

func (b batcher) expectBatch(after time.Duration) {
	b.t.Helper()
	began := time.Now()
	if _, _, err := b.Take(b.t.Context()); err != nil || time.Since(began) != after {
		b.t.Fatalf("a batch left after %v with %v, not after %v", time.Since(began), err, after)
	}
}

func TestAFewCommittersAreNeverHeldUp(t *testing.T) {
	withBatcher(t, func(b batcher) {
		for _, committers := range []int{1, 1, smallCrowd, 1} {
			b.join(committers)
			b.expectBatch(0)
			b.Commit(b.End())
		}
	})
}

func TestABatchWaitsForMostOfACrowdButNotForLong(t *testing.T) {
	withBatcher(t, func(b batcher) {
		for _, step := range []struct {
			committers int
			wait       time.Duration
		}{{16, 0}, {14, 0}, {1, gatherLimit}, {1, 0}} {
			b.join(step.committers)
			b.expectBatch(step.wait)
			b.Commit(b.End())
		}
	})
}

func TestASlowCommitHoldsUpOnlyASmallBatchAndNotForLong(t *testing.T) {
	withBatcher(t, func(b batcher) {
		b.join(1)
		b.expectBatch(0)
		b.join(1)
		b.expectBatch(gatherLimit)
		b.Append(make([]byte, eagerBytes))
		b.expectBatch(0)
	})
}
