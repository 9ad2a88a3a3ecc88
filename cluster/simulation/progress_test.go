package simulation

import (
	"slices"
	"sync/atomic"
	"time"
)

const (
	// progressLimit is how long a healthy majority may take to commit.
	progressLimit = time.Minute
	// Progress is so many commits in a row, each of so many raises. That fills
	// several segments of the log, which a leader with a hung disk cannot do.
	progressCommits = 3
	progressRaises  = 40
	// slowSync is the slowest disk that still counts as healthy.
	slowSync = 200 * time.Millisecond
)

// progress returns a condition that holds once clients have got enough commits
// through any leader, and a strong read on one of the given hosts.
func (w *world) progress(readers func() []*host) func() bool {
	var commits, reads atomic.Int32
	busy := map[*process]*atomic.Bool{}
	ask := func(h *host, count *atomic.Int32, call func(*process, *node) error) {
		p, n := h.process, h.running()
		if busy[p] == nil {
			busy[p] = new(atomic.Bool)
		}
		if busy := busy[p]; n != nil && !busy.Swap(true) {
			w.processes.Go(func() {
				defer busy.Store(false)
				if call(p, n) == nil {
					count.Add(1)
				}
			})
		}
	}
	return func() bool {
		if commits.Load() >= progressCommits {
			for _, h := range readers() {
				ask(h, &reads, func(p *process, n *node) error { return p.strongRead(p.ctx, n) })
			}
		} else if leader := w.leader(); leader != nil {
			ask(leader, &commits, func(p *process, n *node) error { return p.commit(n, progressRaises) })
		}
		return reads.Load() > 0
	}
}

// demandProgress is for a story that has made sure that the hosts are a healthy majority.
func (w *world) demandProgress(limit time.Duration, hosts ...*host) {
	w.demand(limit, "commits and a read", w.progress(func() []*host { return hosts }))
}

// heal mends a host, and its wires to the given others.
func (w *world) heal(h *host, syncTime time.Duration, others []*host) {
	w.note("heal %s", h)
	h.holds = 0
	h.disk.failNextSync.Store(false)
	h.disk.refusesEntries.Store(false)
	h.disk.setHang(hangNothing)
	h.disk.setSyncTime(syncTime)
	h.disk.files.SetRoom(-1)
	for _, other := range others {
		mend := func(wire *wire) {
			wire.cuts, wire.rejects, wire.latency, wire.bytesPerSecond, wire.freeAt = 0, 0, defaultLatency, 0, time.Time{}
		}
		w.network.alter(h.address, other.address, mend)
		w.network.alter(other.address, h.address, mend)
	}
}

// healSomeMajority ends a schedule. It heals hosts in a random order until they
// are a majority, leaves the rest to fare badly, and demands progress. It reports
// false if even all the hosts are no majority, as when a wipe has raced a removal.
func (w *world) healSomeMajority() bool {
	// From here on no fault ends by itself.
	w.trap.Store(nil)
	w.starveMembership.Store(false)
	w.pass(tick)
	w.takeAppointments(time.Now().Add(2 * forever))

	rest, leader := w.current(), w.leader()
	w.random.Shuffle(len(rest), func(i, j int) { rest[i], rest[j] = rest[j], rest[i] })
	sparesLeader := w.chance(0.5)
	slices.SortStableFunc(rest, func(a, b *host) int {
		rank := func(h *host) int {
			if !w.memberships.votes(h) || h == leader && sparesLeader {
				return 1
			}
			return 0
		}
		return rank(a) - rank(b)
	})
	syncTime := fastSync
	if w.chance(0.15) {
		syncTime = slowSync
		w.note("every sync takes %v", syncTime)
	}

	var healed []*host
	stopTroubling := map[*host]func(){}
	// The membership may change meanwhile, and then more hosts may be needed.
	extend := func() (grew bool) {
		for ; len(rest) > 0 && !w.memberships.isMajority(healed); rest, grew = rest[1:], true {
			if stop := stopTroubling[rest[0]]; stop != nil {
				stop()
			}
			w.heal(rest[0], syncTime, healed)
			healed = append(healed, rest[0])
		}
		return grew
	}
	extend()
	for _, h := range rest {
		stopTroubling[h] = w.trouble(h)
	}
	for again := true; again && !w.violated(); {
		again = false
		progress := w.progress(func() []*host { return healed })
		done := w.await(progressLimit, func() bool {
			again = extend()
			return again || progress()
		})
		if !done && w.foldersLost > 0 && !w.memberships.isMajority(healed) {
			return false
		}
		if !done {
			w.stuck(progressLimit, "the healed majority to commit")
		}
	}
	w.checkRemovals()
	return true
}

// trouble gives a host that is not to be healed its fate. A flapping one stops when told to.
func (w *world) trouble(h *host) (stop func()) {
	switch w.random.IntN(4) {
	case 0:
		w.note("%s stays dead", h)
		w.kill(h)
		h.holds++
	case 1:
		w.note("the disk of %s stays hung", h)
		h.disk.setHang(pick(w, hangSyncs, hangWrites))
	case 2:
		return w.flap(h)
	}
	return func() {}
}
