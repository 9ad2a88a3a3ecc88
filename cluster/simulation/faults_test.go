package simulation

import (
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"redoubt/engine/vfs"
	"redoubt/raftlog/core"
	"redoubt/raftlog/logtest"
)

// This file has the faults. Each returns the way to end it.

// holdDown keeps a host's node from being started again.
func (w *world) holdDown(h *host) (end func()) {
	h.holds++
	return func() {
		w.note("%s may start", h)
		h.holds--
	}
}

// cut stops packets from each of some hosts to each of others.
func (w *world) cut(from, to []*host) (end func()) {
	var ends []func()
	for _, a := range from {
		for _, b := range to {
			source, target := a.address, b.address
			w.network.alter(source, target, func(wire *wire) { wire.cuts++ })
			ends = append(ends, func() { w.network.alter(source, target, func(wire *wire) { wire.cuts = max(wire.cuts-1, 0) }) })
		}
	}
	return all(ends...)
}

// partition cuts some hosts off from all the others, both ways.
func (w *world) partition(side ...*host) (end func()) {
	others := slices.DeleteFunc(slices.Clone(w.hosts), func(h *host) bool { return slices.Contains(side, h) })
	return all(w.cut(side, others), w.cut(others, side))
}

// reset closes the connections between a host and others, though all of them live on.
func (w *world) reset(h *host, others ...*host) {
	w.note("reset the connections between %s and %v", h, others)
	for _, other := range others {
		w.network.reset(h.address, other.address)
		w.network.reset(other.address, h.address)
	}
	w.watchClosely(2 * core.LeasePromise)
}

// reject also refuses new connections, so that each side takes the other for crashed.
func (w *world) reject(h *host, others ...*host) (end func()) {
	w.note("refuse connections between %s and %v", h, others)
	var ends []func()
	for _, other := range others {
		for _, way := range [][2]netip.Addr{{h.address, other.address}, {other.address, h.address}} {
			w.network.alter(way[0], way[1], func(wire *wire) { wire.rejects++ })
			ends = append(ends, func() { w.network.alter(way[0], way[1], func(wire *wire) { wire.rejects = max(wire.rejects-1, 0) }) })
		}
	}
	w.reset(h, others...)
	return all(ends...)
}

func all(ends ...func()) func() {
	return func() {
		for _, end := range ends {
			end()
		}
	}
}

// flap cuts a host off and reconnects it, over and over.
func (w *world) flap(h *host) (end func()) {
	w.note("%s flaps", h)
	var reconnect, toggle func()
	ended := false
	toggle = func() {
		switch {
		case reconnect != nil:
			reconnect()
			reconnect = nil
		case !ended:
			reconnect = w.partition(h)
		}
		if !ended {
			w.after(w.between(20*time.Millisecond, 900*time.Millisecond), toggle)
		}
	}
	toggle()
	return func() {
		ended = true
		toggle()
	}
}

// throttle makes every wire of a host thin and slow.
func (w *world) throttle(h *host, bytesPerSecond int, latency time.Duration) (end func()) {
	set := func(bytesPerSecond int, latency time.Duration) {
		change := func(wire *wire) { wire.bytesPerSecond, wire.latency = bytesPerSecond, latency }
		for _, other := range w.hosts {
			w.network.alter(h.address, other.address, change)
			w.network.alter(other.address, h.address, change)
		}
	}
	set(bytesPerSecond, latency)
	return func() { set(0, defaultLatency) }
}

// Files that damage can be done to. The log's is its oldest segment.
const (
	votesFile      = logtest.VotesPath
	intactFile     = logtest.RaftDir + "/intact"
	checkpointFile = logtest.RaftDir + "/checkpoint"
	logFolder      = logtest.RaftDir + "/log"
)

// damage kills a node, and flips a bit in the header of one of its files, if it has that file.
func (w *world) damage(h *host, path string) {
	w.kill(h)
	files := h.disk.files
	if path == logFolder {
		names, _ := files.List(logFolder) // With no folder there is no file.
		if i := slices.IndexFunc(names, func(name string) bool { return strings.HasSuffix(name, ".log") }); i >= 0 {
			path = filepath.Join(logFolder, names[i])
		}
	}
	contents, err := vfs.ReadFile(files, path)
	if err != nil {
		return
	}
	w.foldersLost++
	h.folder, h.damaged = 0, true
	h.disk.failNextSync.Store(false)
	const headerBytes = 32
	contents[w.random.IntN(min(len(contents), headerBytes))] ^= 1 << w.random.IntN(8)
	file, err := files.Open(path)
	if err == nil {
		_, err = file.WriteAt(contents, 0)
	}
	if err == nil {
		err = file.Sync()
	}
	if err != nil {
		w.violate("could not damage %s: %v", path, err)
	}
}

// A moment is a step of the protocol at which a fault can be aimed.
type moment string

const (
	voteStored        moment = "stores a vote"
	termBegun         moment = "writes the first entry of a term"
	membershipWritten moment = "writes a membership"
)

// A trap strikes the process that reaches a moment, before it can tell any other.
type trap struct {
	moment moment
	// next replaces this trap when it is reached, if it is set. The trap then does not strike.
	next *trap
	// then is done to the host afterwards, by the world's goroutine.
	then func(*host)
}

// spring is called by a process at each moment.
func (w *world) spring(m moment, p *process) {
	t := w.trap.Load()
	if t == nil || t.moment != m || !w.trap.CompareAndSwap(t, t.next) || t.next != nil {
		return
	}
	p.kill()
	w.note("%s dies as it %s", p.host, m)
	w.after(0, func() { t.then(p.host) })
}
