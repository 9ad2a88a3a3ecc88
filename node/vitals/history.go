package vitals

import (
	"context"
	"slices"
	"sync"
	"time"
)

// keptSeconds is the length of a History.
const keptSeconds = 300

// A Reading is a node's counters, and the leader that it knows of.
type Reading struct {
	Statements uint64
	// Busy is the time that those statements took.
	Busy   time.Duration
	Leader string
}

// A Second is what a node did between two readings.
type Second struct {
	End time.Time
	// Rate is in statements a second, and Latency is their mean.
	Rate    float64
	Latency time.Duration
	Leader  string
}

// A History is a node's last five minutes.
type History struct {
	mu      sync.Mutex
	seconds []Second
}

// Run takes a reading every second until ctx ends.
func (h *History) Run(ctx context.Context, read func() Reading) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for before, began := read(), time.Now(); ; {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
		after, ended := read(), time.Now()
		count := after.Statements - before.Statements
		h.add(Second{
			End: ended, Rate: float64(count) / ended.Sub(began).Seconds(),
			Latency: (after.Busy - before.Busy) / time.Duration(max(1, count)), Leader: after.Leader,
		})
		before, began = after, ended
	}
}

func (h *History) add(s Second) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.seconds = append(h.seconds[max(0, len(h.seconds)+1-keptSeconds):], s)
}

// Seconds returns the history, oldest first.
func (h *History) Seconds() []Second {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.seconds)
}
