package nemesis

import (
	"context"
	"errors"
	"time"

	"redoubt/chaos/history"
	"redoubt/chaos/testbed"
)

const (
	// With syncs that take slowSync, there must be a leader within slowElectionLimit.
	slowSync          = 200 * time.Millisecond
	slowElectionLimit = 20 * time.Second
	// latestStrike is about how long a candidate takes to be elected and to open for writes.
	latestStrike = 30 * time.Millisecond
)

// slowElection kills the leader while every sync of every node is slow.
func (in *injection) slowElection() error {
	in.note("%v for each sync, and kill %s", slowSync, in.leader().Name)
	for _, node := range in.members {
		in.Disks[node.Index].SetSyncDelay(slowSync)
		defer in.Disks[node.Index].SetSyncDelay(0)
	}
	in.leader().Kill()
	began, survivors := time.Now(), in.members[1:]
	leader, err := in.demandLeader(survivors, slowElectionLimit)
	if err != nil {
		return err
	}
	in.note("%s leads after %.1f s", leader.Name, time.Since(began).Seconds())
	if err := in.demandCommit(survivors); err != nil {
		return err
	}
	return in.leader().Start()
}

// interruptedElection kills the leader. As soon as the others vote, it takes one of them away and
// brings the old leader back, so that the election must be finished by another majority.
func (in *injection) interruptedElection() error {
	old, survivors := in.leader(), in.members[1:]
	term, err := in.highestTerm(in.members)
	if err != nil {
		return err
	}
	in.note("kill %s", old.Name)
	old.Kill()
	if err := in.awaitTermAfter(term, survivors); err != nil {
		return err
	}
	testbed.Sleep(in.ctx, between(in.rng, 0, latestStrike))
	in.note("start %s", old.Name)
	return in.interrupt(pick(in.rng, survivors))
}

// laggingVoter leaves two nodes of which one has the higher term and the other the longer log. One
// follower misses much redo, and the leader dies. The follower returns and elects the third node,
// which dies before it can pass its log on. The old leader returns.
func laggingVoter(missedBytes uint64) func(*injection) error {
	return func(in *injection) error {
		lagging, others := in.follower(), without(in.members, in.follower())
		in.note("kill %s, and write %d MB", lagging.Name, missedBytes>>20)
		lagging.Kill()
		if err := in.writeRedo(others, missedBytes); err != nil {
			return err
		}
		old, err := in.demandLeader(others, commitPatience)
		if err != nil {
			return err
		}
		term, err := in.highestTerm(others)
		if err != nil {
			return err
		}
		in.note("kill %s, and start %s", old.Name, lagging.Name)
		old.Kill()
		if err := errors.Join(lagging.Start(), in.awaitTermAfter(term, []*testbed.Node{lagging})); err != nil {
			return err
		}
		elected := without(others, old)[0]
		elected.Kill()
		in.note("kill %s, and start %s", elected.Name, old.Name)
		if err := in.demandCommit(without(in.members, elected)); err != nil {
			return err
		}
		return elected.Start()
	}
}

// highestTerm waits until all of some nodes answer.
func (in *injection) highestTerm(nodes []*testbed.Node) (term uint64, err error) {
	err = in.demand(history.NoRecovery, "the status of "+names(nodes), recoveryPatience, func(ctx context.Context) error {
		for _, node := range nodes {
			status, err := node.Status(ctx)
			if err != nil {
				return err
			}
			term = max(term, status.Term)
		}
		return nil
	})
	return term, err
}

// awaitTermAfter waits until one of some nodes has campaigned or voted in a later term.
func (in *injection) awaitTermAfter(term uint64, nodes []*testbed.Node) error {
	return in.demand(history.Unavailable, "an election", commitPatience, func(ctx context.Context) error {
		for _, node := range nodes {
			if status, err := node.Status(ctx); err == nil && status.Term > term {
				return nil
			}
		}
		return errors.New("there is no new term at " + names(nodes))
	})
}
