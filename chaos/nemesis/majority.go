package nemesis

import (
	"context"
	"errors"
	"slices"

	"redoubt/chaos/sandbox"
	"redoubt/chaos/testbed"
)

// majorityOnly follows other faults at once, before the cluster has got over them. A cluster that
// is stuck often comes free when its last node returns, so healing all nodes together would hide that.
var majorityOnly = Fault{"majority-only", wholeCluster, (*injection).healMajorityOnly}

// An outage is a way in which one node is of no use. It returns the function that ends it.
type outage struct {
	name  string
	begin func(*injection, *testbed.Node) (end func() error, err error)
}

// suddenOutages make the others elect a leader at once, if the node led.
var suddenOutages = []outage{
	{"dead", func(_ *injection, node *testbed.Node) (func() error, error) {
		node.Kill()
		return node.Start, nil
	}},
	{"paused", func(_ *injection, node *testbed.Node) (func() error, error) {
		node.Pause()
		return func() error { node.Resume(); return nil }, nil
	}},
	{"cut off", func(in *injection, node *testbed.Node) (func() error, error) {
		return in.healNetwork, in.Network.Set(in.ctx, in.cutOff(node))
	}},
}

var outages = slices.Concat(suddenOutages, []outage{
	{"hung in its syncs", func(in *injection, node *testbed.Node) (func() error, error) {
		disk := in.Disks[node.Index]
		disk.SetSyncDelay(sandbox.Forever)
		return func() error { disk.SetSyncDelay(0); return nil }, nil
	}},
	{"flapping", func(in *injection, node *testbed.Node) (func() error, error) {
		ctx, cancel := context.WithCancel(in.ctx)
		result := make(chan error, 1)
		rng := newRand(in.rng.Uint64())
		go func() { result <- in.flapUntil(ctx, node, rng) }()
		return func() error { cancel(); return <-result }, nil
	}},
})

// interrupt takes a member out of use, starts the others, and demands that they commit.
func (in *injection) interrupt(node *testbed.Node) error {
	return in.withOutage(node, in.demandCommit)
}

// withOutage keeps a member out of use while work runs, which is given the others.
func (in *injection) withOutage(node *testbed.Node, work func(healthy []*testbed.Node) error) error {
	outage := pick(in.rng, outages)
	in.note("%s is %s", node.Name, outage.name)
	end, err := outage.begin(in, node)
	if err != nil {
		return err
	}
	return errors.Join(work(without(in.Cluster.Members(), node)), end())
}

// healMajorityOnly keeps one member out of use. The others must commit, and still do so a while later.
func (in *injection) healMajorityOnly() error {
	return in.withOutage(pick(in.rng, in.members), func(healthy []*testbed.Node) error {
		if err := in.demandCommit(healthy); err != nil {
			return err
		}
		in.hold()
		return in.demandCommit(healthy)
	})
}
