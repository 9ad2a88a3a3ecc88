package raftlog_test

import (
	"path/filepath"
	"strings"
	"testing"

	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/raftlog/logtest"
	"redoubt/raftlog/votefile"
)

// damage flips a bit in the first file of a folder that has the given ending.
func damage(t *testing.T, disk *vfs.Mem, dir, ending string, offset int) {
	names, err := disk.List(dir)
	logtest.Check(t, err)
	for _, name := range names {
		if path := filepath.Join(dir, name); strings.HasSuffix(name, ending) {
			contents, err := vfs.ReadFile(disk, path)
			logtest.Check(t, err)
			contents[offset] ^= 1
			logtest.Check(t, vfs.WriteFileAtomic(disk, path, contents))
			return
		}
	}
	t.Fatalf("%s holds no %s among %v", dir, ending, names)
}

func TestNodeThatForgotItsPastHelpsElectNobody(t *testing.T) {
	for name, forget := range map[string]func(*testing.T, *logtest.Node){
		"wiped":              func(_ *testing.T, n *logtest.Node) { n.Wipe() },
		"damaged log":        func(t *testing.T, n *logtest.Node) { damage(t, n.Disk, "/raft/log", ".log", 50) },
		"damaged votes":      func(t *testing.T, n *logtest.Node) { damage(t, n.Disk, "/", "votes", 22) },
		"damaged folder id":  func(t *testing.T, n *logtest.Node) { damage(t, n.Disk, "/raft", "intact", 6) },
		"damaged checkpoint": func(t *testing.T, n *logtest.Node) { damage(t, n.Disk, "/raft", "checkpoint", 20) },
	} {
		t.Run(name, func(t *testing.T) {
			c := logtest.Start(t, logtest.Options{Nodes: 3})
			outrunLog(c)
			want := c.Converge()
			behind := c.Others(c.Leader().Node)[0]
			behind.Kill()
			want[1] = c.Commit(1)
			leader, forgetful := c.Others(behind)[0], c.Others(behind)[1]
			leader.Kill()
			forgetful.Kill()
			forget(t, forgetful)

			life := forgetful.Start()
			candidate := behind.Start()
			// Three rounds of an election are refused.
			logtest.Await(t, "requests for a vote", func() bool { return life.Log.Stats().VotesWithheld >= 3 || candidate.Machine.Writable() })
			if candidate.Log.Leader().Exists() || !life.Log.Stats().Rejoining {
				t.Fatal("a node that lacks a commit was elected")
			}

			leader.Start()
			if got := c.Converge(); got != want {
				t.Fatalf("nodes hold %v, want %v", got, want)
			}
			// It votes again.
			leader.Kill()
			want[2] = c.Commit(2)
			if got := c.Converge(); got != want {
				t.Errorf("nodes hold %v, want %v", got, want)
			}
		})
	}
}

func TestWipedNodeMakesNoMajorityWithALeader(t *testing.T) {
	t.Parallel()
	c := logtest.Start(t, logtest.Options{Nodes: 3, DeferSync: true, Steady: true})
	leader := c.Leader()
	gone, wiped := c.Others(leader.Node)[0], c.Others(leader.Node)[1]
	gone.Kill()
	wiped.Wipe()
	before := leader.Log.Stats().CommitIndex
	life := wiped.Start()
	_, err := leader.Machine.Promise(0)
	logtest.Check(t, err)
	logtest.Await(t, "the leader to step down", func() bool { return !leader.Log.Leader().IsSelf })
	if now := leader.Log.Stats().CommitIndex; now != before || life.Log.HasLog() {
		t.Errorf("the commit index went from %d to %d", before, now)
	}
}

func TestDamagedLogIsSetAsideThoughACrashLeftTheVotersUncounted(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3})
	want := logtest.State{c.Commit(0)}
	c.Converge()
	n := c.Others(c.Leader().Node)[0]
	n.Kill()
	votes, err := votefile.Open(n.Disk, logtest.VotesPath, format.Newest)
	logtest.Check(t, err)
	votes.Change(func(state *votefile.State) { state.Voters = 0 })
	logtest.Check(t, votes.Sync())
	n.Start()
	c.Converge()
	n.Kill()
	damage(t, n.Disk, "/raft/log", ".log", 20)
	n.Start()
	if got := c.Converge(); got != want {
		t.Errorf("nodes hold %v, want %v", got, want)
	}
}

func TestWipedNodeDoesNotElectALeaderWhoseRemovalOfAThirdWasLost(t *testing.T) {
	c := logtest.Start(t, logtest.Options{Nodes: 3})
	var old *logtest.Life
	var wiped, third *logtest.Node
	logtest.Await(t, "a removal that only the leader stores", func() bool {
		// The lead may have moved on a starved machine.
		old = c.Leader()
		wiped, third = c.Others(old.Node)[0], c.Others(old.Node)[1]
		old.Node.Isolate(true)
		_ = old.Log.Remove(third.Name) // It cannot commit.
		stored := len(old.Log.Members()) == 2
		old.Node.Isolate(stored)
		return stored
	})
	old.Node.Kill()
	old.Node.Isolate(false)
	want := logtest.State{c.Commit(0)}
	third.Kill()
	wiped.Wipe()

	life, candidate := wiped.Start(), old.Node.Start()
	logtest.Await(t, "requests for a vote", func() bool { return life.Log.Stats().VotesWithheld >= 3 || candidate.Machine.Writable() })
	if candidate.Machine.Writable() {
		t.Fatal("a node that lacks a commit was elected")
	}
	third.Start()
	if got := c.Converge(); got != want {
		t.Errorf("nodes hold %v, want %v", got, want)
	}
}
