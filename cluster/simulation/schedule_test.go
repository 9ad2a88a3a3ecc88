package simulation

import (
	"math/rand/v2"
	"slices"
	"time"

	"redoubt/cluster/clusterpb"
	"redoubt/engine/format"
	"redoubt/raftlog"
	"redoubt/raftlog/core"
)

const (
	// forever outlasts any schedule.
	forever  = time.Hour
	maxHosts = 8
)

// drawSetup returns the cluster that a seed is played on.
func drawSetup(seed uint64) setup {
	random := rand.New(rand.NewPCG(seed, 0))
	sizes := []int{1, 2, 3, 3, 3, 3, 3, 3, 3, 3, 4, 5}
	s := setup{nodes: sizes[random.IntN(len(sizes))], maxLevel: format.Newest, deferSync: random.IntN(8) == 0, redoCapacity: raftlog.MinRedoCapacity}
	if random.IntN(3) == 0 {
		s.maxLevel = format.Level1
	}
	return s
}

// A step is one move of a schedule. It may find that it does not apply, and then does nothing.
type step func(*world)

var steps = []step{
	crash, crash, cutAllPower, failSync, hangDisk, slowDisks, fillDisk,
	partition, partition, cutOneWay, throttle, flap, resetConnections, rejectConnections,
	wipe, wipe, damage, replace, bringBack,
	grow, shrink, changeRole, transfer, upgrade, burst, burst,
	aimAtElection, aimAtElection, aimAtMembership, aimAtMembership, starveMembership, swapAddresses,
}

// playSchedule deals faults, and then demands progress of some majority. Each
// schedule draws its own few kinds of step, so that rare mixtures come up often.
func playSchedule(w *world) (hadMajority bool) {
	if w.chance(0.9) {
		w.form()
	}
	kinds := make([]step, 3+w.random.IntN(6))
	for i := range kinds {
		kinds[i] = pick(w, steps...)
	}
	for range 3 + w.random.IntN(8) {
		pick(w, kinds...)(w)
		w.pause()
	}
	return w.violated() || w.healSomeMajority()
}

// pause lets the cluster react to a step, a little or fully.
func (w *world) pause() {
	switch w.random.IntN(5) {
	case 0:
		w.pass(w.between(0, 30*time.Millisecond))
	case 1, 2:
		w.pass(w.between(100*time.Millisecond, 1500*time.Millisecond))
	default:
		w.pass(w.between(0, 100*time.Millisecond))
		w.awaitCommit()
	}
}

// awaitCommit gives the cluster a few seconds to commit something new.
func (w *world) awaitCommit() {
	seen := w.ledger.floor()
	w.await(3*time.Second, func() bool { return w.ledger.floor() != seen })
}

// lasts ends a fault after a moment, a while, or never.
func (w *world) lasts(end func()) {
	w.after(pick(w, w.between(0, 300*time.Millisecond), w.between(0, 2*time.Second), w.between(time.Second, 6*time.Second), forever), end)
}

func (w *world) chance(probability float64) bool { return w.random.Float64() < probability }

func (w *world) between(low, high time.Duration) time.Duration {
	return low + time.Duration(w.random.Int64N(int64(high-low)))
}

func pick[T any](w *world, among ...T) T { return among[w.random.IntN(len(among))] }

// victim favours the leader.
func (w *world) victim() *host {
	if leader := w.leader(); w.chance(0.4) && leader != nil {
		return leader
	}
	return pick(w, w.current()...)
}

// operatorsHost is where a command is given.
func (w *world) operatorsHost() *host {
	if leader := w.leader(); w.chance(0.7) && leader != nil {
		return leader
	}
	return pick(w, w.current()...)
}

// stop ends a host's node in one of the ways that it can end, and may keep it down.
func (w *world) stop(h *host) {
	switch way := w.random.IntN(5); {
	case way < 2 && !w.setup.deferSync:
		// With deferred syncs a power cut may rightly lose commits.
		w.note("cut the power of %s", h)
		w.cutPower(h)
	case way == 2:
		w.note("terminate %s", h)
		w.terminate(h)
	default:
		w.note("kill %s", h)
		w.kill(h)
	}
	w.lasts(w.holdDown(h))
}

func crash(w *world) { w.stop(w.victim()) }

func cutAllPower(w *world) {
	if w.setup.deferSync {
		return
	}
	w.note("cut the power of all")
	for _, h := range w.current() {
		w.cutPower(h)
		w.after(w.between(0, time.Second), w.holdDown(h))
	}
}

// failSync has the node stop and start again with the system's cache as it was.
// The cache is lost some time later.
func failSync(w *world) {
	if w.setup.deferSync {
		return
	}
	h := w.victim()
	w.note("fail a sync of %s", h)
	h.disk.failNextSync.Store(true)
	w.lasts(func() {
		w.note("remount the disk of %s", h)
		w.kill(h)
		h.disk.files.DropCache()
	})
}

func hangDisk(w *world) {
	h := w.victim()
	w.note("hang the disk of %s", h)
	h.disk.setHang(pick(w, hangSyncs, hangWrites))
	w.lasts(func() { h.disk.setHang(hangNothing) })
}

func slowDisks(w *world) {
	hosts, syncTime := pick(w, w.current(), []*host{w.victim()}), w.between(10*time.Millisecond, 400*time.Millisecond)
	w.note("syncs of %v take %v", hosts, syncTime)
	for _, h := range hosts {
		h.disk.setSyncTime(syncTime)
		w.lasts(func() { h.disk.setSyncTime(fastSync) })
	}
}

func fillDisk(w *world) {
	h := w.victim()
	w.note("fill the disk of %s", h)
	h.disk.files.SetRoom(0)
	w.lasts(func() { h.disk.files.SetRoom(-1) })
}

func partition(w *world) {
	side := []*host{w.victim()}
	if w.chance(0.4) {
		side = append(side, pick(w, w.hosts...))
	}
	w.note("cut off %v", side)
	w.lasts(w.partition(side...))
}

func cutOneWay(w *world) {
	from, to := []*host{w.victim()}, pick(w, w.hosts, []*host{pick(w, w.hosts...)})
	if w.chance(0.5) {
		from, to = to, from
	}
	w.note("cut the wires from %v to %v", from, to)
	w.lasts(w.cut(from, to))
}

func throttle(w *world) {
	h, bytesPerSecond, latency := w.victim(), pick(w, 20<<10, 100<<10, 1<<20), w.between(time.Millisecond, 150*time.Millisecond)
	w.note("the wires of %s carry %d bytes a second, and take %v", h, bytesPerSecond, latency)
	w.lasts(w.throttle(h, bytesPerSecond, latency))
}

func flap(w *world) { w.lasts(w.flap(w.victim())) }

// peers returns all the hosts, or one.
func (w *world) peers() []*host { return pick(w, w.hosts, w.hosts, []*host{pick(w, w.hosts...)}) }

func resetConnections(w *world) { w.reset(w.victim(), w.peers()...) }

func rejectConnections(w *world) {
	w.lasts(w.reject(w.victim(), w.peers()...))
	w.pass(w.between(0, 2*core.LeasePromise))
}

func wipe(w *world) {
	if h := w.victim(); w.canSpare(h) {
		w.note("wipe %s", h)
		w.wipe(h)
	}
}

func damage(w *world) {
	h, path := w.victim(), pick(w, votesFile, votesFile, intactFile, checkpointFile, logFolder)
	// A node that finds both its log and its votes damaged may rightly refuse to
	// start, since it cannot tell whether it held the only copy.
	if w.canSpare(h) && (!h.damaged || h.running() != nil) {
		w.note("damage %s of %s", path, h)
		w.damage(h, path)
	}
}

// replace follows the procedure for a lost host. From format level 2 on, the old one may come back.
func replace(w *world) {
	old := w.victim()
	if !w.canSpare(old) || len(w.hosts) == maxHosts {
		return
	}
	next := w.replace(old, w.chance(0.5))
	w.note("replace %s with %s", old, next)
	if w.level < format.Level2 {
		old.holds++
	} else if w.chance(0.6) {
		w.await(w.between(0, 15*time.Second), func() bool { return w.memberships.votes(next) })
		w.reviveReplaced(old)
	}
}

// reviveReplaced boots a replaced host. It may find itself cut off with one other,
// for long enough that gossip takes it for the holder of its name.
func (w *world) reviveReplaced(old *host) {
	if old.holds != 1 {
		return
	}
	w.note("the replaced host %s boots", old)
	old.holds--
	if w.chance(0.6) {
		partner := pick(w, w.current()...)
		w.note("cut off %s and %s", old, partner)
		mend := w.partition(old, partner)
		w.pass(w.between(0, 15*time.Second))
		w.lasts(mend)
	}
}

func bringBack(w *world) {
	if replaced := slices.DeleteFunc(slices.Clone(w.hosts), func(h *host) bool { return !h.replaced }); len(replaced) > 0 {
		w.reviveReplaced(pick(w, replaced...))
	}
}

func grow(w *world) {
	if len(w.hosts) < maxHosts {
		w.grow()
	}
}

func shrink(w *world) { w.remove(w.operatorsHost(), pick(w, w.current()...)) }

// changeRole restarts a voter as a read replica, or the reverse.
func changeRole(w *world) {
	if h := w.victim(); h.readReplica || w.canSpare(h) {
		h.readReplica = !h.readReplica
		w.note("restart %s with read-replica = %v", h, h.readReplica)
		w.kill(h)
	}
}

func transfer(w *world) {
	w.note("transfer the lead")
	w.command(w.operatorsHost(), clusterpb.SteeringClient.TransferLeader, "")
}

// upgrade lifts the hold on the format level, one restart after another.
func upgrade(w *world) {
	w.setup.maxLevel = format.Newest
	for _, h := range w.current() {
		if h.maxLevel != format.Newest {
			w.note("upgrade %s", h)
			h.maxLevel = format.Newest
			w.terminate(h)
			w.pause()
		}
	}
}

// burst writes enough to leave an absent follower behind the leader's log.
func burst(w *world) {
	if h, raises := w.leader(), pick(w, 30, 300); h != nil {
		w.note("write %d records", raises)
		p, n := h.process, h.process.node.Load()
		w.processes.Go(func() { _ = p.commit(n, raises) }) // Either outcome is right.
	}
}

// aim provokes a moment, and kills the first or second process to reach it. Half
// of the time a second fault follows while that node is away, once the others have gone on.
func (w *world) aim(m moment, provoke step) {
	var struck *host
	t := &trap{moment: m, then: func(h *host) {
		struck = h
		w.stop(h)
	}}
	if w.chance(0.25) {
		t = &trap{moment: m, next: t}
	}
	w.trap.Store(t)
	provoke(w)
	if w.chance(0.5) && w.await(2*time.Second, func() bool { return struck != nil }) {
		release := w.holdDown(struck)
		w.awaitCommit()
		pick(w, crash, partition, wipe, wipe, damage, replace)(w)
		w.lasts(release)
	}
}

func aimAtElection(w *world) { w.aim(pick(w, voteStored, termBegun), depose) }

// depose causes an election.
func depose(w *world) {
	switch leader, way := w.leader(), w.random.IntN(4); {
	case leader == nil:
	case way == 0:
		w.stop(leader)
	case way == 1:
		transfer(w)
	case way == 2:
		w.lasts(w.reject(leader, w.hosts...))
	default:
		w.note("cut off %s", leader)
		w.lasts(w.partition(leader))
	}
}

func aimAtMembership(w *world) {
	w.aim(membershipWritten, pick(w, grow, shrink, shrink, wipe, changeRole))
}

// starveMembership changes the members, and fills the leader's disk just then.
func starveMembership(w *world) {
	w.starveMembership.Store(true)
	pick(w, grow, shrink, shrink, changeRole)(w)
}

// swapAddresses restarts two nodes, each at the other's address.
func swapAddresses(w *world) {
	a, b := w.victim(), pick(w, w.current()...)
	w.note("swap the addresses of %s and %s", a, b)
	w.kill(a)
	w.kill(b)
	a.address, b.address = b.address, a.address
}
