package raftlog_test

import (
	"maps"
	"testing"

	"redoubt/raftlog"
	"redoubt/raftlog/logtest"
)

func TestMembersKeepTheirNumbersWhileOthersComeAndGo(t *testing.T) {
	t.Parallel()
	c := logtest.Start(t, logtest.Options{Nodes: 4, Steady: true})
	want := map[string]int{"n1": 1, "n2": 2, "n3": 3, "n4": 4}
	leader := c.Leader()
	expectNumbers := func(when string) {
		t.Helper()
		c.Converge()
		for _, n := range c.Nodes {
			logtest.Await(t, "the numbers of "+n.Name+" "+when, func() bool { return maps.Equal(n.Life().Log.Numbers(), want) })
		}
	}
	expectNumbers("at first")

	others := c.Others(leader.Node)
	gone, moved, replaced := others[0], others[1], others[2]
	logtest.Check(t, leader.Log.Remove(gone.Name))
	gone.Kill()
	newcomer := c.Add()
	c.Nodes = []*logtest.Node{leader.Node, moved, replaced, newcomer}
	logtest.Check(t, leader.Log.Admit(raftlog.Member{Peer: newcomer.Peer}))
	want[newcomer.Name] = want[gone.Name]
	delete(want, gone.Name)
	expectNumbers("after a removal and an admission")

	logtest.Check(t, leader.Log.Admit(raftlog.Member{Peer: moved.Peer, Voter: true}))
	replaced.Wipe()
	life := replaced.Start()
	logtest.Await(t, "the new folder to rejoin", func() bool { return life.Log.Folder() != 0 })
	expectNumbers("after a replacement")
}
