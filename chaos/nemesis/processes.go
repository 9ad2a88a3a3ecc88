package nemesis

import (
	"errors"
	"time"

	"redoubt/chaos/testbed"
)

// A node that is killed this soon after its start is often still recovering.
const (
	earliestRelapse = 50 * time.Millisecond
	latestRelapse   = 800 * time.Millisecond
)

func (s *scene) kill() error {
	victims := s.victims()
	s.note("%s", names(victims))
	for _, node := range victims {
		node.Kill()
	}
	s.hold()
	return s.revive(victims)
}

func (s *scene) restartAll() error {
	s.note("kill %s", names(s.cast))
	s.Cluster.Kill()
	return s.revive(s.cast)
}

// revive starts nodes. Half of the time it kills them once more while they recover.
func (s *scene) revive(nodes []*testbed.Node) error {
	if err := start(nodes...); err != nil || s.toss() {
		return err
	}
	testbed.Sleep(s.ctx, between(s.rng, earliestRelapse, latestRelapse))
	s.note("again, just after the start")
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

func (s *scene) terminate() error {
	victim := s.victim()
	// A process that has only just started has no handler for the signal yet.
	if _, err := victim.Status(s.ctx); err != nil {
		s.note("%s is spared, as it does not answer", victim.Name)
		return nil
	}
	s.note("%s", victim.Name)
	victim.Terminate()
	s.hold()
	return victim.Start()
}

func (s *scene) pause() error {
	victims := s.victims()
	s.note("%s", names(victims))
	for _, node := range victims {
		node.Pause()
	}
	s.hold()
	for _, node := range victims {
		node.Resume()
	}
	return nil
}
