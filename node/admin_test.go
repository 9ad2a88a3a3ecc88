package node

import (
	"os"
	"slices"
	"strings"
	"testing"

	"redoubt/cluster/clusterpb"
	"redoubt/node/admin"
	"redoubt/node/probe"
	"redoubt/raftlog/link"
	"redoubt/raftlog/logtest"
)

func adminClient(t *testing.T, n *Node) clusterpb.SteeringClient {
	conn, err := link.DialOperator(n.self().Address, n.config.Secret)
	logtest.Check(t, err)
	t.Cleanup(func() { conn.Close() })
	return clusterpb.NewSteeringClient(conn)
}

func remove(t *testing.T, through *Node, name string) error {
	_, err := adminClient(t, through).Remove(t.Context(), &clusterpb.SteerRequest{Node: name})
	return err
}

func transfer(t *testing.T, through *Node, name string) (string, error) {
	outcome, err := adminClient(t, through).TransferLeader(t.Context(), &clusterpb.SteerRequest{Node: name})
	return outcome.GetLeader(), err
}

func expectRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want a refusal with %q", err, words)
	}
}

func TestLeadMovesOnRequestAndLosesNothing(t *testing.T) {
	nodes := startCluster(t, 0)
	insert(t, connect(t, nodes[0], probe.ReadWrite), 0, 20)
	named := nodes[2].config.Name
	if leader, err := transfer(t, nodes[1], named); err != nil || leader != named {
		t.Fatalf("the lead went to %q, not %s: %v", leader, named, err)
	}
	expectRows(t, connect(t, nodes[2], probe.ReadWrite), 20)
	if leader, err := transfer(t, nodes[2], ""); err != nil || leader == named {
		t.Fatalf("%s was to hand over, and %q leads: %v", named, leader, err)
	}
	awaitRoles(t, nodes)
	logtest.Check(t, nodes[2].Stop())
	_, err := transfer(t, nodes[1], nodes[2].config.Name)
	expectRefusal(t, err, "is down")
	_, err = transfer(t, nodes[1], "nobody")
	expectRefusal(t, err, "the members are a, b, c")
}

func TestRemovedNodeServesNoMoreAndComesBackOnlyEmpty(t *testing.T) {
	nodes := startCluster(t, 1)
	leader, stays, down := nodes[0], nodes[1], nodes[2]
	logtest.Check(t, down.Stop())
	expectRefusal(t, remove(t, leader, stays.config.Name), "no majority")
	logtest.Check(t, remove(t, stays, down.config.Name))

	down.config.Join = []string{stays.addresses.public.Address(probe.Gossip)}
	back := start(t, down.config)
	logtest.Await(t, "word of the removal", func() bool { return back.Status(t.Context()).Role == admin.Removed })
	if members := leader.log.Members(); len(members) != 2 {
		t.Errorf("the members are %v", members)
	}
	logtest.Check(t, back.Stop())
	_, err := Start(back.config)
	expectRefusal(t, err, "has been removed")

	reader := connect(t, leader, probe.ReadOnly)
	exec(t, reader, "SET redoubt_read_consistency = 'eventual'")
	logtest.Check(t, remove(t, leader, leader.config.Name))
	logtest.Await(t, "the old leader to refuse reads", func() bool {
		_, err := reader.Exec("SELECT * FROM test.t")
		return err != nil && strings.Contains(err.Error(), "removed")
	})
	expectRefusal(t, connect(t, leader, probe.ReadWrite).Ping(), "removed")
	expectRefusal(t, remove(t, stays, stays.config.Name), "only voter")

	insert(t, connect(t, stays, probe.ReadWrite), 0, 3)
	logtest.Check(t, os.RemoveAll(back.config.Dir))
	back = start(t, back.config)
	awaitRoles(t, []*Node{stays, back})
	expectRows(t, connect(t, back, probe.ReadOnly), 3)
}

func TestReadReplicaVotesOnlyWithoutItsOption(t *testing.T) {
	first := start(t, testConfig(t, "a"))
	c := testConfig(t, "b")
	c.BootstrapExpect, c.Join = 0, []string{first.addresses.public.Address(probe.Gossip)}
	replica := c
	replica.ReadReplica = true

	second := start(t, replica)
	logtest.Await(t, "the replica to follow", func() bool { return second.Status(t.Context()).Role == probe.Follower })
	_, err := transfer(t, second, "b")
	expectRefusal(t, err, "has no vote")
	logtest.Check(t, second.Stop())
	exec(t, connect(t, first, probe.ReadWrite), "CREATE DATABASE alone")

	second = start(t, c)
	awaitRoles(t, []*Node{first, second})
	logtest.Check(t, second.Stop())
	start(t, replica)
	logtest.Await(t, "the vote to be taken away", func() bool {
		return slices.ContainsFunc(first.Status(t.Context()).Members, func(m Member) bool { return m.Name == "b" && !m.Voter })
	})
}
