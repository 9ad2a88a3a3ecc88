package nemesis

import (
	"context"
	"errors"
	"time"

	"redoubt/chaos/history"
	"redoubt/chaos/sandbox"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	shortestDiskDelay = 2 * time.Millisecond
	longestDiskDelay  = 40 * time.Millisecond
	// stalledDiskDelay is longer than an election.
	stalledDiskDelay = 1500 * time.Millisecond
	// hungLeaderLimit is how long a leader whose syncs hang may keep the lead.
	hungLeaderLimit = 5 * time.Second
	// hungLeaderBytes is more redo than a leader can hold that it has not stored.
	hungLeaderBytes = 12 << 20
)

// The files of a data folder, as patterns.
const (
	pagesFile = "data/pages"
	logFiles  = "raft/log/*"
	votesFile = "votes"
)

func (in *injection) slowDisk() error {
	victim, delay := in.victim(), between(in.rng, shortestDiskDelay, longestDiskDelay)
	if in.rng.IntN(4) == 0 {
		delay = stalledDiskDelay
	}
	in.note("%v for each read and write of %s", delay, victim.Name)
	disk := in.Disks[victim.Index]
	if err := disk.SetDelay(delay); err != nil {
		return err
	}
	in.hold()
	return disk.SetDelay(0)
}

func (in *injection) slowSyncs() error {
	in.note("%v for each sync of every node", slowSync)
	in.delaySyncs(in.members, slowSync, in.length)
	return nil
}

// hungSyncs lasts twice as long as other faults, so that a node mostly has time to notice.
func (in *injection) hungSyncs() error {
	victims := in.victims()
	in.note("%s", names(victims))
	in.delaySyncs(victims, sandbox.Forever, 2*in.length)
	return nil
}

func (in *injection) delaySyncs(nodes []*testbed.Node, delay, length time.Duration) {
	for _, node := range nodes {
		in.Disks[node.Index].SetSyncDelay(delay)
		defer in.Disks[node.Index].SetSyncDelay(0)
	}
	testbed.Sleep(in.ctx, length)
}

// hungLeader hangs the syncs of a leader whose heartbeats go on. Another node must take over.
func (in *injection) hungLeader() error {
	hung, others := in.leader(), in.members[1:]
	in.note("%s", hung.Name)
	in.Disks[hung.Index].SetSyncDelay(sandbox.Forever)
	defer in.Disks[hung.Index].SetSyncDelay(0)
	began := time.Now()
	err := in.demand(history.WrongBehaviour, hung.Name+" to give up the lead", hungLeaderLimit, func(ctx context.Context) error {
		for _, node := range others {
			if status, err := node.Status(ctx); err == nil && (status.Role == probe.Leader || status.Role == rolePromoting) {
				return nil
			}
		}
		return errors.New("no other node has been elected")
	})
	if err != nil {
		return err
	}
	in.note("another node is elected after %.1f s", time.Since(began).Seconds())
	return in.writeRedo(others, hungLeaderBytes)
}

// fullDisk lasts twice as long as other faults, since a node first uses up the space in its files.
func (in *injection) fullDisk() (err error) {
	victims := in.victims()
	in.note("%s", names(victims))
	from := time.Now()
	for _, node := range victims {
		in.exits.setFull(node, period{from: from})
		if err := in.Disks[node.Index].Fill(); err != nil {
			return err
		}
	}
	testbed.Sleep(in.ctx, 2*in.length)
	for _, node := range victims {
		err = errors.Join(err, in.Disks[node.Index].Free())
		in.exits.setFull(node, period{from: from, to: time.Now()})
	}
	return err
}
