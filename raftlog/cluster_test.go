package raftlog_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"

	"redoubt/engine/vfs"
	"redoubt/raftlog"
	"redoubt/raftlog/logtest"
)

// outrunLog commits until entries from before the call have been compacted away.
func outrunLog(c *logtest.Cluster) {
	for end := c.Leader().Log.Stats().AppliedLSN + 3*raftlog.MinRedoCapacity; c.Leader().Log.Stats().CheckpointLSN < end; {
		for counter := range 4 * logtest.Counters {
			_, _ = c.Leader().Machine.Promise(counter % logtest.Counters) // The commit below waits for a leader.
		}
		c.Commit(0)
	}
}

func TestCommitsReachEveryNode(t *testing.T) {
	for _, nodes := range []int{1, 3} {
		c := logtest.Start(t, logtest.Options{Nodes: nodes})
		var want logtest.State
		for i := range 50 {
			want[i%3] = c.Commit(i % 3)
		}
		if got := c.Converge(); got != want {
			t.Errorf("%d nodes hold %v, want %v", nodes, got, want)
		}
	}
}

func TestRedoGathersWhileEntriesAreInFlight(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3, Steady: true})
	leader := c.Leader()
	resume := c.StallDisks(c.Nodes...)
	const commits = 40
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for range commits {
		if _, err := leader.Machine.Commit(cancelled, 0); err == nil {
			t.Error("a commit was acknowledged while no disk could sync")
		}
	}
	resume()
	c.Commit(0)
	if proposals := leader.Log.Stats().Proposals; proposals > 4 {
		t.Errorf("%d commits took %d entries", commits+1, proposals)
	}
}

func TestCutOffLeaderDropsWhatItCouldNotCommit(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3})
	want := logtest.State{c.Commit(0)}
	old := c.Leader()
	old.Node.Isolate(true)
	if _, err := old.Machine.Commit(t.Context(), 1); err == nil {
		t.Fatal("a leader without followers acknowledged a commit")
	}
	want[2] = c.Commit(2)
	if point, err := old.Log.ReadPoint(t.Context()); err == nil || old.Log.Leased() {
		t.Errorf("the old leader still offers read point %v", point)
	}
	old.Node.Isolate(false)
	if got := c.Converge(); got != want {
		t.Errorf("nodes hold %v, want %v", got, want)
	}
}

func TestFollowerCopiesPagesOnlyIfTheLogHasMovedOn(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3})
	c.Converge()
	follower := c.Others(c.Leader().Node)[0]

	follower.Kill()
	c.Commit(0)
	life := follower.Start()
	if c.Converge(); life.Log.Stats().PageCopies != 0 {
		t.Error("a short absence cost a page copy")
	}

	follower.Kill()
	outrunLog(c)
	life = follower.Start()
	if c.Converge(); life.Log.Stats().PageCopies == 0 {
		t.Error("the follower caught up from a log that should have been compacted")
	}
	if size := c.Leader().Log.Stats().LogBytes; size > 4*raftlog.MinRedoCapacity {
		t.Errorf("the leader's log takes %d bytes", size)
	}
}

func TestNewNodeCopiesPagesAndCanLead(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 1})
	outrunLog(c)
	first, second := c.Nodes[0], c.Add()
	logtest.Check(t, c.Leader().Log.Admit(raftlog.Member{Peer: second.Peer}))
	want := c.Converge()
	logtest.Check(t, c.Leader().Log.Admit(raftlog.Member{Peer: second.Peer, Voter: true}))

	logtest.Await(t, "the new node to take over", func() bool {
		if c.Leader().Node == first {
			first.Life().Log.Retire()
			first.Kill()
			first.Start()
		}
		return c.Leader().Node == second
	})
	want[0] = c.Commit(0)
	if got := c.Converge(); got != want {
		t.Errorf("nodes hold %v, want %v", got, want)
	}
}

func TestPageCopySurvivesAPowerCutAtEverySync(t *testing.T) {
	random := logtest.Random(t)
	c := logtest.Start(t, logtest.Options{Nodes: 3})
	c.Converge()
	follower := c.Others(c.Leader().Node)[0]
	follower.Kill()
	outrunLog(c)

	var (
		mu    sync.Mutex
		disks []*vfs.Mem
	)
	disk := follower.Disk
	disk.BeforeSync(func() {
		mu.Lock()
		defer mu.Unlock()
		disks = append(disks, disk.Crash(random.Uint64()))
	})
	follower.Start()
	want := c.Converge()
	copies := follower.Life().Log.Stats().PageCopies
	follower.Kill()

	// The checkpoint record is written before and after the pages, with two syncs each time.
	if copies == 0 || len(disks) <= 4 {
		t.Fatalf("%d page copies made %d syncs", copies, len(disks))
	}
	for _, follower.Disk = range disks {
		follower.Start()
		want[0] = c.Commit(0)
		if got := c.Converge(); got != want {
			t.Fatalf("nodes hold %v, want %v", got, want)
		}
		follower.Kill()
	}
}

func TestTwoNodesGoOnThoughOneWasStillCopyingPages(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3})
	leader := c.Leader().Node
	copier, other := c.Others(leader)[0], c.Others(leader)[1]
	copier.Kill()
	outrunLog(c)

	// The copier gets a checkpoint that is ahead of the other survivor's.
	want := c.Converge()
	other.Kill()
	leader.Life().Log.Retire()
	leader.Kill()
	leader.Start()
	copier.Isolate(true)
	life := copier.Start()
	life.Machine.RefusePages.Store(true)
	copier.Isolate(false)
	logtest.Await(t, "the copy to start", func() bool { return life.Log.Stats().FetchingPages })

	leader.Kill()
	life.Machine.RefusePages.Store(false)
	other.Start()
	want[0] = c.Commit(0)
	if got := c.Converge(); got != want {
		t.Errorf("nodes hold %v, want %v", got, want)
	}
}

func TestRetiringLeaderCheckpointsAndCommitsWhatItPromised(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3, DeferSync: true, Steady: true})
	c.Commit(0)
	leader := c.Leader()
	promised, err := leader.Machine.Promise(1)
	logtest.Check(t, err)
	leader.Log.Retire()
	if leader.Log.Stats().CheckpointLSN == 0 {
		t.Error("no checkpoint was taken")
	}
	leader.Node.Kill()
	if got := c.Converge()[1]; got != promised {
		t.Errorf("the counter is %d, want %d", got, promised)
	}
}

func TestRestartedNodeRecoversWithoutAMajority(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3})
	for i := range 100 {
		c.Commit(i % logtest.Counters)
	}
	c.Converge()
	follower := c.Others(c.Leader().Node)[0]
	for _, n := range c.Nodes {
		n.Kill()
	}
	life := follower.Start()
	var state logtest.State
	logtest.Await(t, "a readable replica", func() bool {
		var err error
		state, err = life.Machine.Read()
		return err == nil
	})
	if state == (logtest.State{}) {
		t.Error("nothing was recovered")
	}
}

func TestDeferredSyncKeepsPagesOffDiskUntilAMajorityHasSynced(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3, DeferSync: true, Steady: true})
	c.Commit(0)
	leader := c.Leader()
	logtest.Await(t, "a durable log", func() bool {
		stats := leader.Log.Stats()
		return stats.DurableIndex == stats.CommitIndex
	})
	resume := c.StallDisks(c.Others(leader.Node)...)

	before := leader.Log.Stats()
	_, err := leader.Machine.Commit(t.Context(), 0)
	logtest.Check(t, err)
	c.Converge()
	for _, n := range c.Nodes {
		if stats := n.Life().Log.Stats(); stats.CommitIndex <= before.CommitIndex || stats.DurableIndex > before.DurableIndex {
			t.Errorf("%s has commit %d and durable %d; both were %d", n.Name, stats.CommitIndex, stats.DurableIndex, before.CommitIndex)
		}
	}
	resume()
	logtest.Await(t, "the commit to become durable everywhere", func() bool {
		for _, n := range c.Nodes {
			if n.Life().Log.Stats().DurableIndex <= before.DurableIndex {
				return false
			}
		}
		return true
	})
}

func TestNodeThatAppliedLostCommitsStopsAndRecovers(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3, DeferSync: true})
	c.Commit(0)
	want := c.Converge()
	survivor := c.Others(c.Leader().Node)[0]
	majority := c.Others(survivor)
	logtest.Await(t, "synced logs", func() bool {
		stats := survivor.Life().Log.Stats()
		return stats.DurableIndex == stats.CommitIndex
	})
	before := []*vfs.Mem{majority[0].Disk.Crash(0), majority[1].Disk.Crash(0)}

	// The disks of the majority never sync the next commit, and then lose it.
	resume := c.StallDisks(majority...)
	c.Commit(1)
	c.Converge()
	for _, n := range c.Nodes {
		n.Isolate(true)
	}
	resume()
	for i, n := range majority {
		n.Kill()
		n.Disk = before[i]
		n.Isolate(false)
		n.Start()
	}
	want[2] = c.Commit(2)
	want[0] = c.Commit(0)

	survivor.Isolate(false)
	if err := <-survivor.Life().Failed; !errors.Is(err, raftlog.ErrHistoryLost) {
		t.Fatalf("the survivor failed with %v", err)
	}
	survivor.Kill()
	survivor.Start()
	if got := c.Converge(); got != want {
		t.Errorf("nodes hold %v, want %v", got, want)
	}
}

// writers raise one counter each, through any node that will take it.
type writers struct {
	acknowledged [logtest.Counters]atomic.Uint64
	commits      atomic.Uint64
	stop         func()
}

func startWriters(t *testing.T, c *logtest.Cluster, lossless bool) *writers {
	w := new(writers)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	w.stop = func() { cancel(); running.Wait() }
	t.Cleanup(w.stop)
	for counter := range logtest.Counters {
		running.Go(func() {
			for {
				life := c.AwaitWritable(ctx)
				if life == nil {
					return
				}
				value, err := life.Machine.Commit(ctx, counter)
				if err != nil {
					continue
				}
				if last := w.acknowledged[counter].Swap(value); lossless && value <= last {
					t.Errorf("counter %d was acknowledged at %d after %d", counter, value, last)
				}
				w.commits.Add(1)
			}
		})
	}
	return w
}

func (w *writers) await(t *testing.T, commits int) {
	target := w.commits.Load() + uint64(commits)
	logtest.Await(t, "more commits", func() bool { return w.commits.Load() >= target })
}

func TestAcknowledgedCommitsSurviveRandomFaults(t *testing.T) {
	random := logtest.Random(t)
	c := logtest.Start(t, logtest.Options{Nodes: 3})
	w := startWriters(t, c, true)
	for range 14 {
		victim := c.Nodes[random.IntN(3)]
		if random.IntN(2) == 0 {
			victim = c.Leader().Node
		}
		switch random.IntN(5) {
		case 0:
			victim.Kill()
		case 1:
			victim.Life().Log.Retire()
			victim.Kill()
		case 2:
			c.CutPower(random.Uint64(), victim)
		case 3:
			victim.Isolate(true)
		case 4:
			c.CutPower(random.Uint64(), c.Nodes...)
			for _, n := range c.Others(victim) {
				n.Start()
			}
		}
		w.await(t, random.IntN(500))
		if victim.Isolate(false); victim.Life() == nil {
			victim.Start()
		}
		w.await(t, random.IntN(100))
	}
	w.stop()
	c.Commit(0)
	for counter, value := range c.Converge() {
		if acknowledged := w.acknowledged[counter].Load(); value < acknowledged {
			t.Errorf("counter %d is %d, and was acknowledged at %d", counter, value, acknowledged)
		}
	}
}

// The machine fails if a page on disk holds a change that the log has lost.
func TestPowerCutsWithDeferredSyncLeaveEveryNodeConsistent(t *testing.T) {
	random := logtest.Random(t)
	c := logtest.Start(t, logtest.Options{Nodes: 3, DeferSync: true})
	w := startWriters(t, c, false)
	for range 6 {
		w.await(t, 1+random.IntN(600))
		c.CutPower(random.Uint64(), c.Nodes...)
		for _, n := range c.Nodes {
			n.Start()
		}
	}
	w.stop()
	c.Commit(0)
	c.Converge()
}
