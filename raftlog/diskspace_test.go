package raftlog_test

import (
	"errors"
	"testing"

	"redoubt/raftlog"
	"redoubt/raftlog/logtest"
)

// fill writes until the node refuses, as users would.
func fill(t *testing.T, c *logtest.Cluster) {
	logtest.Await(t, "a refusal", func() bool {
		if errors.Is(c.Leader().Log.AdmitChange(), raftlog.ErrDiskFull) {
			return true
		}
		c.Commit(0)
		return false
	})
}

func TestFullDisksRefuseChangesUntilThereIsRoom(t *testing.T) {
	for _, nodes := range []int{1, 3} {
		c := logtest.Start(t, logtest.Options{Nodes: nodes, Steady: true})
		full := c.Others(c.Leader().Node)
		if nodes == 1 {
			full = c.Nodes
		}
		for _, n := range full {
			n.Disk.SetRoom(0)
		}
		fill(t, c)
		for _, n := range full {
			n.Disk.SetRoom(-1)
		}
		logtest.Await(t, "changes to resume", func() bool { return c.Leader().Log.AdmitChange() == nil })
		if want := c.Commit(0); c.Converge()[0] != want {
			t.Errorf("%d nodes lost a commit", nodes)
		}
	}
}

func TestNodeOutlivesALogThatHasNoRoomLeft(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3})
	full := c.Leader()
	full.Node.Disk.SetRoom(0)
	var committed uint64
	for range 400 {
		committed = c.Commit(0)
	}
	if c.Leader() == full || !full.Log.Stats().DiskFull {
		t.Error("the full node still leads, or does not know that it is full")
	}
	full.Node.Disk.SetRoom(-1)
	if got := c.Converge()[0]; got != committed {
		t.Errorf("the counter is %d, want %d", got, committed)
	}
}

// outrunCheckpoints commits until a node whose checkpoints stall holds writes back.
func outrunCheckpoints(t *testing.T, c *logtest.Cluster, slow *logtest.Life) {
	slow.Machine.StallCheckpoints.Store(true)
	logtest.Await(t, "the node to hold back", func() bool {
		for counter := range 200 {
			_, _ = c.Leader().Machine.Promise(counter % logtest.Counters) // The commit below waits for a leader.
		}
		c.Commit(0)
		return slow.Log.Stats().CheckpointLagging
	})
}

func TestFollowerWhoseCheckpointsLagTakesNoMoreAndStallsNobody(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3, Steady: true})
	slow := c.Others(c.Leader().Node)[0].Life()
	outrunCheckpoints(t, c, slow)
	held := c.Leader().Log.Stats().CommitIndex
	for range 100 {
		c.Commit(0)
	}
	// It either stands still, or has been told to start over from a page copy.
	if stats := slow.Log.Stats(); stats.CommitIndex > held && stats.CheckpointLSN == 0 {
		t.Errorf("the follower went on from entry %d to %d", held, stats.CommitIndex)
	}
	slow.Machine.StallCheckpoints.Store(false)
	if want := c.Commit(0); c.Converge()[0] != want {
		t.Error("a commit is lost")
	}
}

func TestLeaderWhoseCheckpointsLagHoldsChangesBack(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 1})
	leader := c.Leader()
	outrunCheckpoints(t, c, leader)
	admitted := make(chan raftlog.LSN)
	go func() {
		if err := leader.Log.AdmitChange(); err != nil {
			t.Error(err)
		}
		admitted <- leader.Log.Stats().CheckpointLSN
	}()
	for range 20 {
		c.Commit(0)
	}
	leader.Machine.StallCheckpoints.Store(false)
	if <-admitted == 0 {
		t.Error("a change was admitted before any checkpoint")
	}
}

// Its checkpoint waits for what it has replayed to be durable, so otherwise it would hold back for ever.
func TestFollowerThatTakesNoMoreStillLearnsWhatIsDurable(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3, DeferSync: true, Steady: true})
	leader := c.Leader()
	slow := c.Others(leader.Node)[0].Life()
	// The leader keeps its whole log, so that no page copy comes to the rescue.
	leader.Machine.StallCheckpoints.Store(true)
	outrunCheckpoints(t, c, slow)
	c.Commit(0)
	logtest.Await(t, "the follower to learn", func() bool {
		stats := slow.Log.Stats()
		return stats.DurableIndex >= stats.CommitIndex
	})
}
