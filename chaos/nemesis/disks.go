package nemesis

import (
	"errors"
	"time"

	"redoubt/chaos/testbed"
)

const (
	shortestDiskDelay = 2 * time.Millisecond
	longestDiskDelay  = 40 * time.Millisecond
	// stalledDiskDelay is longer than an election.
	stalledDiskDelay = 1500 * time.Millisecond
)

func (s *scene) slowDisk() error {
	victim, delay := s.victim(), between(s.rng, shortestDiskDelay, longestDiskDelay)
	if s.rng.IntN(4) == 0 {
		delay = stalledDiskDelay
	}
	s.note("%v for each read and write of %s", delay, victim.Name)
	disk := s.Disks[victim.Index]
	if err := disk.SetDelay(delay); err != nil {
		return err
	}
	s.hold()
	return disk.SetDelay(0)
}

// fullDisk lasts twice as long as other faults, since a node first uses up the room in its files.
func (s *scene) fullDisk() (err error) {
	victims := s.victims()
	s.note("%s", names(victims))
	from := time.Now()
	for _, node := range victims {
		s.setFull(node, period{from: from})
		if err := s.Disks[node.Index].Fill(s.ctx); err != nil {
			return err
		}
	}
	testbed.Sleep(s.ctx, 2*s.length)
	for _, node := range victims {
		err = errors.Join(err, s.Disks[node.Index].Free(s.ctx))
		s.setFull(node, period{from: from, to: time.Now()})
	}
	return err
}
