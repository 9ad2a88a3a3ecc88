package redo

import "time"

const (
	// gatherLimit is the longest that a batch waits after the one before it left.
	gatherLimit = 4 * time.Millisecond
	// smallCrowd committers may have met by chance, and are not waited for.
	smallCrowd = 3
)

// gathering decides when a small batch leaves. An entry costs the cluster three
// syncs and a dozen wake-ups whatever it holds, which is more than a short
// transaction does. So a batch waits for the one before it to commit, and for
// seven eighths of the committers that were waiting then to come again. A lone
// client, or one that commits rarely, is never held up.
type gathering struct {
	// joined counts the committers in the batch.
	joined int
	// crowd is how many were waiting at the last commit, in any batch.
	crowd int
	// left is when the last batch did.
	left time.Time
	// timer ends the wait. armed is set once it runs for this batch.
	timer *time.Timer
	armed bool
}

// ripe says whether the batch may leave. If not, the timer fires when it may.
func (g *gathering) ripe(inFlight bool) bool {
	if !inFlight && (g.crowd <= smallCrowd || g.joined >= g.crowd*7/8) {
		return true
	}
	rest := gatherLimit - time.Since(g.left)
	if rest > 0 && !g.armed {
		g.armed = true
		g.timer.Reset(rest)
	}
	return rest <= 0
}

func (g *gathering) leave() {
	g.timer.Stop()
	g.joined, g.left, g.armed = 0, time.Now(), false
}
