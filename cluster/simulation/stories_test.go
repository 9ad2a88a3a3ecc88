package simulation

import (
	"slices"
	"testing"
	"time"

	"redoubt/engine/fault"
	"redoubt/engine/format"
	"redoubt/raftlog"
	"redoubt/raftlog/logtest"
)

// A story is one fault, played step by step on a cluster that has formed.
type story struct {
	name  string
	setup setup
	play  func(w *world, leader *host, followers []*host)
	// bug is the safeguard without which the story must fail, if it has one.
	bug fault.Bug
}

var (
	heldAtLevel1 = setup{nodes: 3, maxLevel: format.Level1, redoCapacity: raftlog.MinRedoCapacity}
	longLog      = setup{nodes: 3, maxLevel: format.Newest, redoCapacity: 100 << 20}
	twoNodes     = setup{nodes: 2, maxLevel: format.Newest, redoCapacity: raftlog.MinRedoCapacity}
	fourNodes    = setup{nodes: 4, maxLevel: format.Newest, redoCapacity: raftlog.MinRedoCapacity}
	fiveNodes    = setup{nodes: 5, maxLevel: format.Newest, redoCapacity: raftlog.MinRedoCapacity}
	oneNode      = setup{nodes: 1, maxLevel: format.Newest, redoCapacity: raftlog.MinRedoCapacity}
)

var stories = []story{
	{"a failed sync loses nothing when the cache goes", longLog, failedSyncThenRemount, fault.TrustCachedWrites},
	{"a replaced host makes no majority, and learns that it is replaced", threeNodes, replacedHostReturns, fault.NoFolderIDs},
	{"a wiped node does not elect a leader whose removal of a third was lost", heldAtLevel1, lostRemovalAndWipe, fault.WipedPartnerVotes},
	{"a longer log wins against a later term", threeNodes, longerLogEarlierTerm, fault.StrictPreVote},
	{"a leader whose disk hangs gives up within 5 s", threeNodes, leadersDiskHangs, fault.StuckLeaderStays},
	{"a leader that commits nothing frees its followers", fiveNodes, leaderHoldsAFollower, fault.StuckLeaderStays},
	{"a voter elects a newcomer that it has not heard of", threeNodes, unknownCandidate, fault.RefuseUnknownCandidate},
	{"a leader is elected within 20 s on syncs of 200 ms", threeNodes, electionOnSlowDisks(slowSync, 20*time.Second), fault.SlowVotes},
	{"a leader is elected on syncs of a second", threeNodes, electionOnSlowDisks(time.Second, time.Minute), fault.SlowVotes},
	{"one slow vote delays an election only while it lasts", threeNodes, oneSlowVote, fault.None},
	{"a membership that found no room takes no effect", threeNodes, membershipFindsNoRoom, fault.None},
	{"a voter that has moved is found without waiting for gossip", threeNodes, voterMoves, fault.None},
	{"a follower 72 MB behind catches up on 10 Mbit/s", longLog, thinLink, fault.None},
	{"a node with damaged votes rejoins, and its term does not spread", threeNodes, damagedVotes, fault.None},
	{"the only voter goes on with damaged votes", oneNode, damagedVotesAlone, fault.None},
	{"a removal that only its victim could have heard of blocks no election", fourNodes, removalReachesOnlyItsVictim, fault.None},
	{"a pair that has lost a folder names redoubt recover", twoNodes, pairLosesAFolder, fault.None},
	{"the format level rises once every member agrees", heldAtLevel1, levelRises, fault.None},
	{"a crashed leader is replaced as soon as the promises end", threeNodes, leadersCrash, fault.None},
	{"two leaders in a row are replaced as quickly", fiveNodes, twoLeadersCrashInARow, fault.None},
	{"a voter that has just started does not hold up a failover", threeNodes, leaderCrashesAsAVoterReturns, fault.None},
	{"a silent leader is replaced after one election timeout", threeNodes, leaderFallsSilent, fault.None},
	{"reset connections depose nobody", threeNodes, connectionsAreReset, fault.NoProbe},
	{"a living leader that looks dead keeps its lease to the end", threeNodes, livingLeaderLooksDead, fault.DesertionEndsPromise},
	{"reads keep the lease from lapsing", threeNodes, readsRenewTheLease, fault.None},
}

func (s story) run(t *testing.T) error {
	return simulate(t, logtest.Random(t).Uint64(), s.setup, func(w *world) {
		w.form()
		if !w.violated() {
			leader := w.leader()
			s.play(w, leader, slices.DeleteFunc(w.current(), func(h *host) bool { return h == leader }))
		}
	})
}

func TestStories(t *testing.T) {
	for _, s := range stories {
		t.Run(s.name, func(t *testing.T) { logtest.Check(t, s.run(t)) })
	}
}

// down kills a host's node, and keeps it down until it is released.
func (w *world) down(h *host) (release func()) {
	w.note("kill %s", h)
	w.kill(h)
	return w.holdDown(h)
}

// strike kills the next process that reaches a moment, and returns its host, held down.
func (w *world) strike(m moment, provoke func()) (struck *host, release func()) {
	release = func() {}
	w.trap.Store(&trap{moment: m, then: func(h *host) { struck, release = h, w.holdDown(h) }})
	provoke()
	w.demand(progressLimit, "a node that "+string(m), func() bool { return struck != nil })
	return struck, release
}

// awaitCatchUp waits until a host may vote and has replayed what the leader has now.
func (w *world) awaitCatchUp(limit time.Duration, h *host) {
	target := w.memberships.applied.Index
	w.demand(limit, h.label+" to catch up", func() bool {
		n := h.running()
		return n != nil && w.memberships.votes(h) && n.log.Stats().AppliedIndex >= target
	})
}

func failedSyncThenRemount(w *world, _ *host, followers []*host) {
	h := followers[0]
	h.disk.failNextSync.Store(true)
	w.demand(progressLimit, "the sync to fail", func() bool { return h.running() == nil })
	w.demandProgress(progressLimit, h)
	w.kill(h)
	h.disk.files.DropCache()
	w.demandProgress(progressLimit, h)
}

func replacedHostReturns(w *world, leader *host, followers []*host) {
	old, other := followers[0], followers[1]
	next := w.replace(old, false)
	w.awaitCatchUp(progressLimit, next)
	mend := w.partition(old, other)
	old.holds--
	w.pass(30 * time.Second)
	w.demandProgress(progressLimit, leader)
	mend()
	w.demand(progressLimit, "the old host to leave", old.removed.Load)
	w.down(leader)
	w.demandProgress(progressLimit, next)
	w.checkRemovals()
}

func lostRemovalAndWipe(w *world, leader *host, followers []*host) {
	a, c := followers[0], followers[1]
	_, releaseLeader := w.strike(membershipWritten, func() { w.remove(leader, c) })
	w.demandProgress(progressLimit, a)
	releaseC := w.down(c)
	w.wipe(a)
	releaseLeader()
	w.pass(10 * time.Second)
	releaseC()
	w.demandProgress(progressLimit, a)
}

func longerLogEarlierTerm(w *world, b *host, followers []*host) {
	a := followers[0]
	releaseA := w.down(a)
	w.demandProgress(progressLimit, b)
	releaseB := w.down(b)
	// The third node then dies before it can find out what a lacks.
	w.throttle(a, 0, 20*time.Millisecond)
	w.strike(termBegun, releaseA)
	releaseB()
	w.demandProgress(10*time.Second, a)
}

func leadersDiskHangs(w *world, leader *host, followers []*host) {
	leader.disk.setHang(hangSyncs)
	w.demand(5*time.Second, "another leader", func() bool {
		return slices.Contains(followers, w.leader()) && !leader.running().machine.Writable()
	})
	w.demandProgress(time.Second, followers...)
	leader.disk.setHang(hangNothing)
	w.awaitCatchUp(progressLimit, leader)
}

// The leader reaches a majority, but one of those stores nothing, and the other
// is needed by the three voters that are well.
func leaderHoldsAFollower(w *world, leader *host, followers []*host) {
	beyondReach := followers[2:]
	followers[0].disk.setHang(hangSyncs)
	w.cut([]*host{leader}, beyondReach)
	w.cut(beyondReach, []*host{leader})
	w.demandProgress(raftlog.CommitPatience+10*time.Second, beyondReach...)
}

func unknownCandidate(w *world, leader *host, followers []*host) {
	b, c := followers[0], followers[1]
	releaseC := w.down(c)
	newcomer := w.grow()
	w.awaitCatchUp(progressLimit, newcomer)
	w.remove(leader, b)
	w.demand(progressLimit, "the removal", b.removed.Load)
	w.down(leader)
	releaseC()
	w.demandProgress(10*time.Second, c)
}

func electionOnSlowDisks(syncTime, limit time.Duration) func(*world, *host, []*host) {
	return func(w *world, leader *host, followers []*host) {
		for _, h := range followers {
			h.disk.setSyncTime(syncTime)
		}
		w.down(leader)
		w.demand(limit, "a leader", func() bool { return w.leader() != nil })
		w.demandProgress(progressLimit, followers...)
	}
}

func oneSlowVote(w *world, leader *host, followers []*host) {
	behind, candidate := followers[0], followers[1]
	release := w.down(behind)
	w.demandProgress(progressLimit, leader)
	w.down(leader)
	candidate.disk.setSyncTime(5 * time.Second)
	release()
	w.demand(progressLimit, "the slow vote", func() bool { return w.logged("the disk has stalled") })
	candidate.disk.setSyncTime(fastSync)
	w.demandProgress(5*time.Second, followers...)
}

func membershipFindsNoRoom(w *world, leader *host, followers []*host) {
	w.starveMembership.Store(true)
	// The command would be repeated on the next leader, whose entry would hide the fault.
	log := leader.running().log
	w.processes.Go(func() { _ = log.Remove(followers[0].name) }) // It cannot succeed.
	w.demand(progressLimit, "the disk to fill", leader.disk.refusesEntries.Load)
	w.takeAppointments(time.Now().Add(2 * forever))
	w.demandProgress(progressLimit, followers...)
	leader.disk.refusesEntries.Store(false)
	w.awaitCatchUp(progressLimit, leader)
	if n := leader.running(); n != nil && !slices.Equal(n.log.Members(), w.memberships.committed) {
		w.violate("%s lists the members %v, which its log does not hold", leader, n.log.Members())
	}
}

func voterMoves(w *world, leader *host, followers []*host) {
	moved := followers[0]
	release := w.down(moved)
	w.demandProgress(progressLimit, leader)
	w.down(leader)
	moved.address, leader.address = leader.address, moved.address
	release()
	w.demandProgress(3*time.Second, followers...)
}

func thinLink(w *world, leader *host, followers []*host) {
	const backlog, bytesPerSecond = 72_000_000, 10_000_000 / 8
	h := followers[0]
	release := w.down(h)
	p, n := leader.process, leader.running()
	for n.log.Stats().AppliedLSN < backlog && !w.violated() {
		if err := p.commit(n, 4000); err != nil {
			w.violate("a commit failed: %v", err)
		}
	}
	w.pass(tick)
	w.throttle(h, bytesPerSecond, 10*time.Millisecond)
	release()
	// The wire alone takes 58 s.
	w.awaitCatchUp(75*time.Second, h)
	if w.leader() != leader {
		w.violate("the lead has moved")
	}
}

func damagedVotes(w *world, leader *host, followers []*host) {
	h, term := followers[0], leader.running().log.Stats().Term
	for range 8 {
		w.damage(h, votesFile)
		w.awaitCatchUp(progressLimit, h)
	}
	if w.leader() != leader || leader.running().log.Stats().Term != term {
		w.violate("the damage has caused an election")
	}
	w.down(leader)
	w.demandProgress(progressLimit, h)
}

func damagedVotesAlone(w *world, h *host, _ []*host) {
	for _, path := range []string{votesFile, intactFile} {
		w.damage(h, path)
		w.demandProgress(progressLimit, h)
	}
}

func removalReachesOnlyItsVictim(w *world, leader *host, followers []*host) {
	victim, others := followers[0], followers[1:]
	// The others' disks hold the entry up, and lose it with their processes.
	n := leader.running()
	for _, h := range others {
		h.disk.setHang(hangWrites)
	}
	w.processes.Go(func() { _ = n.log.Remove(victim.name) }) // The leader dies first.
	w.pass(200 * time.Millisecond)
	w.down(leader)
	for _, h := range others {
		w.kill(h)
		h.disk.setHang(hangNothing)
	}
	w.demandProgress(10*time.Second, others...)
}

func pairLosesAFolder(w *world, leader *host, followers []*host) {
	w.wipe(followers[0])
	w.demand(progressLimit, "advice in the survivor's log", func() bool {
		return w.logged(leader.label+": no leader can be elected") && w.logged("run `redoubt recover` on one that has kept")
	})
}

func levelRises(w *world, leader *host, followers []*host) {
	for _, h := range append(followers, leader) {
		w.pass(2 * time.Second)
		if w.level != format.Level1 {
			w.violate("the level rose while %s held it", h)
		}
		h.maxLevel = format.Newest
		w.kill(h)
		w.demandProgress(progressLimit, h)
	}
	w.demand(5*time.Second, "the newest level everywhere", func() bool {
		return !slices.ContainsFunc(w.hosts, func(h *host) bool {
			return h.running() == nil || h.running().log.Level() != format.Newest || !logtest.Seated(h.running().log)
		})
	})
}
