package raftlog_test

import (
	"errors"
	"testing"

	"redoubt/engine/redo"
	"redoubt/raftlog/logtest"
)

func TestLeadGoesToTheNamedNode(t *testing.T) {
	t.Parallel()
	c := logtest.Start(t, logtest.Options{Nodes: 3, Steady: true})
	for _, to := range []int{2, 0} {
		want := c.Commit(0)
		logtest.Check(t, c.Leader().Log.TransferLead(t.Context(), c.Nodes[to].Name))
		if got := c.Converge()[0]; c.Leader().Node != c.Nodes[to] || got != want {
			t.Fatalf("%s leads with %d, want %s with %d", c.Leader().Node.Name, got, c.Nodes[to].Name, want)
		}
	}
	if c.Leader().Log.TransferLead(t.Context(), "stranger") == nil {
		t.Error("the lead was offered to a stranger")
	}
}

func TestCommitEndsThoughFollowersAnswerAndStoreNothing(t *testing.T) {
	t.Parallel()
	c := logtest.Start(t, logtest.Options{Nodes: 3, Steady: true})
	leader := c.Leader()
	resume := c.StallDisks(c.Others(leader.Node)...)
	if _, err := leader.Machine.Commit(t.Context(), 0); !errors.Is(err, redo.ErrClosed) {
		t.Errorf("the commit ended with %v", err)
	}
	resume()
	if want := c.Commit(1); c.Converge()[1] != want {
		t.Error("a later commit is lost")
	}
}
