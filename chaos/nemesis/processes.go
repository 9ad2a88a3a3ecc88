package nemesis

import (
	"errors"
	"time"

	"redoubt/chaos/testbed"
)

// A node that is killed this soon after its start is often still recovering.
const (
	earliestSecondKill = 50 * time.Millisecond
	latestSecondKill   = 800 * time.Millisecond
)

func (in *injection) kill() error {
	victims := in.victims()
	in.note("%s", names(victims))
	for _, node := range victims {
		node.Kill()
	}
	in.hold()
	return in.restart(victims)
}

func (in *injection) restartAll() error {
	in.note("kill %s", names(in.members))
	in.Cluster.Kill()
	return in.restart(in.members)
}

// restart starts nodes. Half of the time it kills them once more while they recover.
func (in *injection) restart(nodes []*testbed.Node) error {
	if err := start(nodes...); err != nil || in.toss() {
		return err
	}
	testbed.Sleep(in.ctx, between(in.rng, earliestSecondKill, latestSecondKill))
	in.note("again, just after the start")
	for _, node := range nodes {
		node.Kill()
	}
	return start(nodes...)
}

func start(nodes ...*testbed.Node) (err error) {
	for _, node := range nodes {
		err = errors.Join(err, node.Start())
	}
	return err
}

func (in *injection) terminate() error {
	victim := in.victim()
	// A process that has only just started has no handler for the signal yet.
	if _, err := victim.Status(in.ctx); err != nil {
		in.note("%s is spared, as it does not answer", victim.Name)
		return nil
	}
	in.note("%s", victim.Name)
	victim.Terminate()
	in.hold()
	return victim.Start()
}

func (in *injection) pause() error {
	victims := in.victims()
	in.note("%s", names(victims))
	for _, node := range victims {
		node.Pause()
	}
	in.hold()
	for _, node := range victims {
		node.Resume()
	}
	return nil
}
