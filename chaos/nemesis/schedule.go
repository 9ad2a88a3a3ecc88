// Package nemesis harms a cluster by a schedule that follows from a seed.
package nemesis

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"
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
}

// Schedule deals out the given faults without end. Each comes once before any comes again.
func Schedule(seed uint64, faults []Fault) iter.Seq[Episode] {
	return func(yield func(Episode) bool) {
		rng := rand.New(rand.NewPCG(seed, 1))
		for len(faults) > 0 {
			deck := slices.Clone(faults)
			rng.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
			for len(deck) > 0 {
				first := deck[0]
				deck = deck[1:]
				e := Episode{
					Faults: []Fault{first}, Seed: rng.Uint64(),
					Hold: between(rng, shortestHold, longestHold), Rest: between(rng, shortestRest, longestRest),
					Settle: rng.IntN(3) > 0 || first.target == membership,
				}
				if i := slices.IndexFunc(deck, first.combinesWith); i >= 0 && rng.IntN(3) == 0 {
					e.Faults = append(e.Faults, deck[i])
					deck = slices.Delete(deck, i, i+1)
				}
				if !yield(e) {
					return
				}
			}
		}
	}
}

func between(rng *rand.Rand, low, high time.Duration) time.Duration {
	return (low + time.Duration(rng.Int64N(int64(high-low)))).Round(time.Millisecond)
}

// A target is what a fault acts on. Two faults with the same one would undo each other.
type target uint8

const (
	processes target = iota
	network
	disks
	// membership faults need a whole cluster to themselves, or they might rightly lose data.
	membership
)

// A Fault is one way to harm a cluster.
type Fault struct {
	Name   string
	target target
	// play does the harm, and mends it before it returns.
	play func(*scene) error
}

func (f Fault) combinesWith(other Fault) bool {
	return f.target != other.target && f.target != membership && other.target != membership
}

// SlowDisk names the one fault that needs a redoubt_faults build.
const SlowDisk = "slow-disk"

var catalog = []Fault{
	{"kill", processes, (*scene).kill},
	{"terminate", processes, (*scene).terminate},
	{"pause", processes, (*scene).pause},
	{"restart-all", processes, (*scene).restartAll},
	{"isolate-leader", network, (*scene).isolateLeader},
	{"isolate-follower", network, (*scene).isolateFollower},
	{"one-way", network, (*scene).oneWay},
	{"partial", network, (*scene).partial},
	{"flap", network, (*scene).flap},
	{"delay", network, (*scene).delay},
	{SlowDisk, disks, (*scene).slowDisk},
	{"full-disk", disks, (*scene).fullDisk},
	{"wipe", membership, (*scene).wipe},
	{"amnesia", membership, (*scene).amnesia},
	{"rot", membership, (*scene).rot},
	{"replace", membership, (*scene).replace},
	{"transfer", membership, (*scene).transfer},
}

// Names returns the name of every fault.
func Names() []string {
	var names []string
	for _, fault := range catalog {
		names = append(names, fault.Name)
	}
	return names
}

// Find returns the faults with the given names.
func Find(names []string) ([]Fault, error) {
	var faults []Fault
	for _, name := range names {
		i := slices.Index(Names(), name)
		if i < 0 {
			return nil, fmt.Errorf("there is no fault %q; choose from %s", name, strings.Join(Names(), ", "))
		}
		faults = append(faults, catalog[i])
	}
	return faults, nil
}
