package simulation

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"redoubt/engine/format"
	"redoubt/raftlog"
)

// tick is how often the world looks at its hosts, and closeTick how often while a lease is at stake.
const (
	tick      = 20 * time.Millisecond
	closeTick = time.Millisecond
)

// A setup is what stays the same throughout one simulation.
type setup struct {
	nodes        int
	maxLevel     format.Level
	deferSync    bool
	redoCapacity int64
}

// threeNodes has a log so short that checkpoints and page copies are common.
var threeNodes = setup{nodes: 3, maxLevel: format.Newest, redoCapacity: raftlog.MinRedoCapacity}

// A world is one simulated cluster. One goroutine drives it, and only that one
// uses the fields that are not safe for concurrent use by their own types.
type world struct {
	setup   setup
	random  *rand.Rand
	began   time.Time
	network *network
	hosts   []*host
	// level is the highest format level that any node has shown.
	level format.Level
	// foldersLost counts the wipes, replacements and damaged files.
	foldersLost int
	// closelyUntil is when the world goes back from closeTick to tick.
	closelyUntil time.Time

	ledger      ledger
	memberships memberships
	trap        atomic.Pointer[trap]
	// starveMembership fills the next disk that is given a membership.
	starveMembership atomic.Bool
	// processes also counts operators' commands.
	processes sync.WaitGroup

	mu        sync.Mutex
	agenda    []appointment
	journal   bytes.Buffer
	violation error
}

// An appointment is something for the world's goroutine to do at a later time.
type appointment struct {
	at time.Time
	do func()
}

// simulate runs a story in a world of its own. It returns the first violation,
// followed by all that the world and its nodes have logged.
func simulate(t *testing.T, seed uint64, s setup, story func(*world)) (err error) {
	synctest.Test(t, func(*testing.T) {
		w := &world{setup: s, random: rand.New(rand.NewPCG(seed, 1)), began: time.Now(), network: newNetwork()}
		w.ledger.world = w
		for i := range s.nodes {
			w.addHost(fmt.Sprint("n", i+1)).bootstrapExpect = s.nodes
		}
		story(w)
		for _, h := range w.hosts {
			w.kill(h)
		}
		w.processes.Wait()
		// gRPC and memberlist leave goroutines that only wait for a timer.
		time.Sleep(time.Minute)
		if w.violation != nil {
			err = fmt.Errorf("%w\n%s", w.violation, &w.journal)
		}
	})
	return err
}

func (w *world) addHost(name string) *host {
	number := len(w.hosts) + 1
	h := &host{name: name, label: fmt.Sprintf("%s@%d", name, number), disk: newDisk()}
	h.address, h.maxLevel = netip.AddrFrom4([4]byte{127, 0, 0, byte(number)}), w.setup.maxLevel
	w.hosts = append(w.hosts, h)
	return h
}

// note adds a line to the journal.
func (w *world) note(format string, args ...any) {
	w.mu.Lock()
	defer w.mu.Unlock()
	fmt.Fprintf(&w.journal, "%8.3f ", time.Since(w.began).Seconds())
	fmt.Fprintf(&w.journal, format+"\n", args...)
}

// errStuck marks a violation of progress. Any other is one of safety.
var errStuck = errors.New("the cluster is stuck")

// violate records a broken promise. The first one ends the story.
func (w *world) violate(format string, args ...any) {
	err := fmt.Errorf(format, args...)
	w.note("VIOLATION: %v", err)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.violation == nil {
		w.violation = err
	}
}

func (w *world) violated() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.violation != nil
}

// logged reports whether the journal holds a text.
func (w *world) logged(text string) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return bytes.Contains(w.journal.Bytes(), []byte(text))
}

func (w *world) logger(p *process) *slog.Logger { return slog.New(journalHandler{p}) }

// A journalHandler writes a living process's log to the journal.
type journalHandler struct{ process *process }

func (j journalHandler) Enabled(_ context.Context, level slog.Level) bool {
	return level >= slog.LevelInfo && j.process.ctx.Err() == nil
}

func (j journalHandler) Handle(_ context.Context, record slog.Record) error {
	text := record.Message
	for attr := range record.Attrs {
		text += " " + attr.String()
	}
	j.process.world.note("    %s: %s", j.process.host, text)
	return nil
}

func (j journalHandler) WithAttrs([]slog.Attr) slog.Handler { return j }
func (j journalHandler) WithGroup(string) slog.Handler      { return j }

// after has the world's goroutine do something later. Any goroutine may call it.
func (w *world) after(delay time.Duration, do func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.agenda = append(w.agenda, appointment{at: time.Now().Add(delay), do: do})
}

// takeAppointments removes and returns those that are due by the given time.
func (w *world) takeAppointments(by time.Time) (due []appointment) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.agenda = slices.DeleteFunc(w.agenda, func(a appointment) bool {
		if !a.at.After(by) {
			due = append(due, a)
		}
		return !a.at.After(by)
	})
	return due
}

// await lets time pass until a condition holds, and reports whether it came to
// within the limit. A violation ends the wait.
func (w *world) await(limit time.Duration, holds func() bool) bool {
	for deadline := time.Now().Add(limit); !w.violated(); time.Sleep(min(w.tick(), time.Until(deadline))) {
		for _, a := range w.takeAppointments(time.Now()) {
			a.do()
		}
		for _, h := range w.hosts {
			w.observe(h)
			w.supervise(h)
		}
		w.checkLeases()
		if holds() {
			return true
		}
		if !time.Now().Before(deadline) {
			break
		}
	}
	return false
}

// watchClosely has the world look at its hosts more often for a time.
func (w *world) watchClosely(length time.Duration) { w.closelyUntil = time.Now().Add(length) }

func (w *world) tick() time.Duration {
	if time.Now().Before(w.closelyUntil) {
		return closeTick
	}
	return tick
}

// pass lets time pass.
func (w *world) pass(length time.Duration) { w.await(length, func() bool { return false }) }

// demand is await for a condition that must come to hold.
func (w *world) demand(limit time.Duration, what string, holds func() bool) {
	if !w.await(limit, holds) {
		w.stuck(limit, what)
	}
}

// stuck records a wait that has run out, and how each node stands.
func (w *world) stuck(waited time.Duration, what string) {
	if w.violated() {
		return
	}
	defer w.violate("%w: waited %v for %s", errStuck, waited, what)
	for _, h := range w.hosts {
		if n := h.running(); n != nil {
			w.note("%s: folder %d, leader %q, members %v, %+v", h, n.log.Folder(), n.log.Leader().Name, n.log.Members(), n.log.Stats())
		}
	}
}

// observe keeps what must be known of a host after its process has died.
func (w *world) observe(h *host) {
	n := h.running()
	if n == nil {
		return
	}
	if h.folder = n.log.Folder(); h.folder != 0 {
		h.damaged = false
	}
	w.level = max(w.level, n.log.Level())
	w.memberships.observe(n.log)
}

// leader returns a host that is open for writes, or nil. Of several it is the one in the latest term.
func (w *world) leader() (leader *host) {
	var term uint64
	for _, h := range w.hosts {
		if n := h.running(); n != nil && n.machine.Writable() && n.log.Leader().Term > term {
			leader, term = h, n.log.Leader().Term
		}
	}
	return leader
}

// form waits until every host votes in a cluster that has nothing left to settle.
func (w *world) form() {
	w.demand(progressLimit, "the cluster to form", func() bool {
		return w.leader() != nil && !slices.ContainsFunc(w.hosts, func(h *host) bool { return !w.memberships.votes(h) })
	})
	w.pass(200 * time.Millisecond)
}
