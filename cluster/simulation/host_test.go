package simulation

import (
	"context"
	"net/netip"
	"sync/atomic"
	"time"

	"redoubt/engine/format"
	"redoubt/raftlog/core"
)

// restartDelay is how long a host waits to start a process that has died, as systemd does.
const restartDelay = 100 * time.Millisecond

// options are what a process is started with.
type options struct {
	address         netip.Addr
	seeds           []string
	bootstrapExpect int
	readReplica     bool
	maxLevel        format.Level
	// damaged says that the folder has been damaged since it was last known to be whole.
	damaged bool
}

// A host is a machine with one node's folder. Only the world's goroutine changes it.
type host struct {
	name string
	// label tells it from other hosts of that name.
	label string
	options
	disk    *disk
	process *process
	// holds counts the faults that keep it down.
	holds     int
	restartAt time.Time
	// folder is its folder's id when last seen, or zero if that may not vote.
	folder core.FolderID
	// replaced is set once another host has been given its name.
	replaced bool
	// removed is set once its node knows that it is no member.
	removed atomic.Bool
}

func (h *host) String() string { return h.label }

// running returns its node, or nil.
func (h *host) running() *node { return h.process.running() }

// supervise starts the host's node when it is due.
func (w *world) supervise(h *host) {
	switch {
	case h.process != nil && h.process.ctx.Err() != nil:
		h.process, h.restartAt = nil, time.Now().Add(restartDelay)
	case h.process == nil && h.holds == 0 && !h.removed.Load() && !time.Now().Before(h.restartAt):
		w.start(h)
	}
}

func (w *world) start(h *host) {
	w.network.setPower(h.address, true)
	p := &process{world: w, host: h, terminate: make(chan struct{}, 1)}
	p.ctx, p.kill = context.WithCancel(context.Background())
	h.process, h.seeds = p, nil
	for _, other := range w.hosts {
		if !other.replaced && !other.removed.Load() {
			h.seeds = append(h.seeds, netip.AddrPortFrom(other.address, gossipPortNumber).String())
		}
	}
	files, options := mount{FS: h.disk.files, disk: h.disk, process: p}, h.options
	w.processes.Go(func() { p.run(files, options) })
}

// kill is kill -9. The host starts the node again at once, unless it is held down.
func (w *world) kill(h *host) {
	w.observe(h)
	if h.process != nil {
		h.process.kill()
		h.process = nil
		// This lets a call that had just passed the mount reach the disk.
		time.Sleep(time.Microsecond)
	}
}

// cutPower also loses some of what was not synced, and tells no peer.
func (w *world) cutPower(h *host) {
	w.network.setPower(h.address, false)
	w.kill(h)
	h.disk.mount(h.disk.files.Crash(w.random.Uint64()))
}

// terminate is SIGTERM.
func (w *world) terminate(h *host) {
	if h.running() == nil {
		w.kill(h)
		return
	}
	select {
	case h.process.terminate <- struct{}{}:
	default:
	}
}

// wipe empties the host's folder.
func (w *world) wipe(h *host) {
	w.kill(h)
	w.foldersLost++
	h.disk, h.folder, h.bootstrapExpect, h.damaged = newDisk(), 0, 0, false
}

// replace switches a host off for good, and sets up an empty one of its name.
// That takes its address, or else a new one.
func (w *world) replace(old *host, sameAddress bool) *host {
	w.network.setPower(old.address, false)
	w.kill(old)
	w.foldersLost++
	old.replaced = true
	old.holds++
	next := w.addHost(old.name)
	next.readReplica = old.readReplica
	if sameAddress {
		next.address, old.address = old.address, next.address
	}
	return next
}
