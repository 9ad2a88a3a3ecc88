//go:build !race

// These run in make test, but not under the race detector. When a follower's
// address changes, hashicorp/raft (1.7.2 and 1.7.3) rewrites the peer while
// updateLastAppended reads its ID without the lock. The ID is the same before and after.

package membership

import (
	"testing"

	"redoubt/raftlog/logtest"
)

func TestClusterFindsItselfAtNewAddresses(t *testing.T) {
	nodes := []*node{newNode(t, "a"), newNode(t, "b"), newNode(t, "c")}
	for range 2 {
		for _, n := range nodes {
			n.stop()
			n.port = logtest.FreePorts(t, 2)
		}
		for _, n := range nodes {
			n.start(t, 3, nodes...)
		}
		awaitCluster(t, nodes...)
	}
}

func TestNodesMaySwapTheirAddresses(t *testing.T) {
	nodes := []*node{newNode(t, "a"), newNode(t, "b"), newNode(t, "c")}
	for range 2 {
		for _, n := range nodes {
			n.stop()
		}
		nodes[0].port, nodes[1].port, nodes[2].port = nodes[1].port, nodes[2].port, nodes[0].port
		for _, n := range nodes {
			n.start(t, 3, nodes...)
		}
		awaitCluster(t, nodes...)
	}
}
