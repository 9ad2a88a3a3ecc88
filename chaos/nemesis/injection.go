package nemesis

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"redoubt/chaos/testbed"
)

// An injection is one occurrence of one fault.
type injection struct {
	*Nemesis
	ctx  context.Context
	name string
	// members are as they were when the episode began. The leader, if there was one, is first.
	members []*testbed.Node
	// alone says that the cluster was whole, and that no other fault is upon it.
	alone bool
	// length is how long the fault is to last.
	length time.Duration
	rng    *rand.Rand
}

func (in *injection) note(format string, args ...any) {
	in.Note(in.name + ": " + fmt.Sprintf(format, args...))
}

func (in *injection) hold() { testbed.Sleep(in.ctx, in.length) }

func (in *injection) toss() bool { return in.rng.IntN(2) == 0 }

func (in *injection) leader() *testbed.Node { return in.members[0] }

func (in *injection) follower() *testbed.Node { return in.members[1] }

// spare returns the place that holds no member. Its folder is empty between episodes.
func (in *injection) spare() *testbed.Node { return without(in.Cluster.Nodes, in.members...)[0] }

// victim is the leader two times in three.
func (in *injection) victim() *testbed.Node {
	if in.rng.IntN(3) > 0 {
		return in.leader()
	}
	return in.follower()
}

// victims is one node or, now and then, a majority.
func (in *injection) victims() []*testbed.Node {
	if one := in.victim(); in.rng.IntN(4) > 0 {
		return []*testbed.Node{one}
	}
	majority := len(in.members)/2 + 1
	if in.toss() {
		return in.members[:majority]
	}
	return in.members[1 : 1+majority]
}

func pick[T any](rng *rand.Rand, choices []T) T { return choices[rng.IntN(len(choices))] }

func without(nodes []*testbed.Node, unwanted ...*testbed.Node) []*testbed.Node {
	return slices.DeleteFunc(slices.Clone(nodes), func(n *testbed.Node) bool { return slices.Contains(unwanted, n) })
}

func names(nodes []*testbed.Node) string {
	var list []string
	for _, node := range nodes {
		list = append(list, node.Name)
	}
	return strings.Join(list, " and ")
}
