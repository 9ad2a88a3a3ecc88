package simulation

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"redoubt/raftlog/logtest"
)

// Each node has a client that writes while it is open for writes, and one that
// makes strong reads. They pause for up to these times.
const (
	writePause = 150 * time.Millisecond
	readPause  = 400 * time.Millisecond
)

// A ledger is all that any client or node has taken for committed.
type ledger struct {
	world *world

	mu sync.Mutex
	// stamps tells, for each counter and value, which change gave it that value.
	stamps [logtest.Counters]map[uint64]uint64
	// seen holds the highest values that clients have been told of.
	seen logtest.State
}

// committed checks that no two changes ever take the same place in history. So
// it finds a lost commit as soon as anything is committed in its place.
func (l *ledger) committed(p *process, change logtest.Change) {
	if p.ctx.Err() != nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.stamps[change.Counter] == nil {
		l.stamps[change.Counter] = map[uint64]uint64{}
	}
	if stamp, ok := l.stamps[change.Counter][change.Value]; ok && stamp != change.Stamp {
		l.world.violate("a commit is lost: %s has another in the place of value %d of counter %d", p.host, change.Value, change.Counter)
	}
	l.stamps[change.Counter][change.Value] = change.Stamp
}

func (l *ledger) floor() logtest.State {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.seen
}

// answered checks an answer to a client against what had been seen before it asked.
func (l *ledger) answered(p *process, before, answer logtest.State) {
	if p.ctx.Err() != nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for counter, value := range answer {
		if value < before[counter] {
			l.world.violate("%s went back in time: it has counter %d at %d, after %d had been seen", p.host, counter, value, before[counter])
		}
		l.seen[counter] = max(l.seen[counter], value)
	}
}

// commit raises a counter by so many, and waits only for the last raise.
func (p *process) commit(n *node, raises int) error {
	counter, before := rand.IntN(logtest.Counters), p.world.ledger.floor()
	for range raises - 1 {
		if _, err := n.machine.Promise(counter); err != nil {
			return err
		}
	}
	value, err := n.machine.Commit(p.ctx, counter)
	if err == nil {
		answer := before
		answer[counter] = value
		p.world.ledger.answered(p, before, answer)
	}
	return err
}

func (p *process) write(n *node) {
	for sleep(p.ctx, rand.N(writePause)) == nil {
		_ = p.commit(n, 1) // Its outcome is then unknown, and either is right.
	}
}

func (p *process) read(n *node) {
	for sleep(p.ctx, rand.N(readPause)) == nil {
		// With no leader a read would only spend the simulation's time on retries.
		if leader := n.log.Leader(); leader.Exists() {
			_ = p.strongRead(leader.Context, n) // A read may fail.
		}
	}
}

func (p *process) strongRead(ctx context.Context, n *node) error {
	before := p.world.ledger.floor()
	if err := n.reader.Sync(ctx); err != nil {
		return err
	}
	state, err := n.machine.Read()
	if err == nil {
		p.world.ledger.answered(p, before, state)
	}
	return err
}

// checkLeases checks that no node holds the lease once another has been elected in a later term.
func (w *world) checkLeases() {
	var latest *host
	var term uint64
	for _, h := range w.hosts {
		if n := h.running(); n != nil {
			if leader := n.log.Leader(); leader.IsSelf && leader.Term >= term {
				latest, term = h, leader.Term
			}
		}
	}
	for _, h := range w.hosts {
		// The term is read last, since the node may be elected meanwhile.
		if n := h.running(); n != nil && h != latest && n.log.Leased() && n.log.Stats().Term <= term {
			w.violate("%s holds the lease, though %s has been elected in term %d", h, latest, term)
		}
	}
}
