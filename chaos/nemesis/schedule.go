package nemesis

import (
	"iter"
	"math/rand/v2"
	"slices"
	"time"
)

const (
	// The shortest hold is longer than an election.
	shortestHold = 1200 * time.Millisecond
	longestHold  = 4 * time.Second
	shortestRest = 200 * time.Millisecond
	longestRest  = 2 * time.Second
)

// An Episode is a stretch of time with one fault, or two at once, all mended by its end.
type Episode struct {
	Faults []Fault
	// Seed decides the victims and the details.
	Seed uint64
	// Hold is how long the faults last, and Rest is the calm after them.
	Hold, Rest time.Duration
	// Settle says that the cluster must be whole first. Otherwise it may be hit while it recovers.
	Settle bool
	// MajorityFirst says that only some majority is healed at first, and must commit by itself.
	MajorityFirst bool
}

// Schedule deals out the given faults without end. Each comes once before any comes again.
func Schedule(seed uint64, faults []Fault) iter.Seq[Episode] {
	return func(yield func(Episode) bool) {
		rng := newRand(seed)
		for len(faults) > 0 {
			deck := slices.Clone(faults)
			rng.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
			for len(deck) > 0 {
				first := deck[0]
				deck = deck[1:]
				e := Episode{
					Faults: []Fault{first}, Seed: rng.Uint64(),
					Hold: between(rng, shortestHold, longestHold), Rest: between(rng, shortestRest, longestRest),
					Settle: rng.IntN(3) > 0 || first.target == wholeCluster,
				}
				if i := slices.IndexFunc(deck, first.combinesWith); i >= 0 && rng.IntN(3) == 0 {
					e.Faults = append(e.Faults, deck[i])
					deck = slices.Delete(deck, i, i+1)
				}
				// A node that is rejoining cannot be a part of a majority that has to elect a leader.
				e.MajorityFirst = e.Settle && first.target != wholeCluster && rng.IntN(2) == 0
				if !yield(e) {
					return
				}
			}
		}
	}
}

// Once returns an episode that has one fault, and a whole cluster to itself.
func Once(seed uint64, fault Fault) Episode {
	return Episode{Faults: []Fault{fault}, Seed: seed, Hold: longestHold, Settle: true}
}

func between(rng *rand.Rand, low, high time.Duration) time.Duration {
	return (low + time.Duration(rng.Int64N(int64(high-low)))).Round(time.Millisecond)
}

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }
