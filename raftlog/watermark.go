package raftlog

import (
	"context"
	"sync"
	"sync/atomic"
)

// A watermark is a number that only rises, and can be waited for.
type watermark struct {
	value atomic.Uint64

	mu sync.Mutex
	// reached is closed when value gets to lowest, the least that anyone waits for.
	reached chan struct{}
	lowest  uint64
}

func (w *watermark) load() uint64 { return w.value.Load() }

func (w *watermark) raise(to uint64) {
	if to <= w.load() {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.value.Store(max(to, w.load()))
	if w.reached != nil && to >= w.lowest {
		close(w.reached)
		w.reached = nil
	}
}

func (w *watermark) wait(ctx context.Context, target uint64) error {
	for w.load() < target {
		w.mu.Lock()
		if w.reached == nil {
			w.reached, w.lowest = make(chan struct{}), target
		}
		w.lowest = min(w.lowest, target)
		reached := w.reached
		w.mu.Unlock()
		if w.load() >= target {
			break
		}
		select {
		case <-reached:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

func newSignal() chan struct{} { return make(chan struct{}, 1) }

// signal wakes the goroutine that reads a channel from newSignal.
func signal(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}
