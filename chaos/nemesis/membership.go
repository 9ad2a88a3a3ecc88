package nemesis

import (
	"context"
	"errors"
	"time"

	"redoubt/chaos/history"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	// latestPromotion is about how long a newcomer takes to copy the pages and to get a vote.
	latestPromotion = time.Second
	// A command that is cut short after so long has often reached the leader, and not been answered.
	shortestCommand = 40 * time.Millisecond
	longestCommand  = 300 * time.Millisecond
	// splitLength gives gossip time to take a node for dead, and to let another have its name.
	splitLength = 15 * time.Second
)

func (in *injection) wipe() error {
	in.note("%s", in.follower().Name)
	if err := in.follower().Wipe(); err != nil {
		return err
	}
	testbed.Sleep(in.ctx, in.length/4)
	return in.follower().Start()
}

// wipedVoter tempts a wiped node to vote. One follower is left behind, the other is wiped, and the
// leader dies. If those two elect one of themselves, the commits that only the leader has are lost.
func (in *injection) wipedVoter() error {
	leader, behind, wiped := in.members[0], in.members[1], in.members[2]
	in.note("%s falls behind", behind.Name)
	if err := in.Network.Set(in.ctx, in.cutOff(behind)); err != nil {
		return err
	}
	testbed.Sleep(in.ctx, shortestHold)
	in.note("kill %s and wipe %s", leader.Name, wiped.Name)
	leader.Kill()
	if err := errors.Join(wiped.Wipe(), in.healNetwork(), wiped.Start()); err != nil {
		return err
	}
	in.hold()
	return leader.Start()
}

// replace adds the spare node, and removes a member, alive or dead, which becomes the spare.
func (in *injection) replace() error {
	spare, victim, dead := in.spare(), in.victim(), in.toss()
	in.note("add %s", spare.Name)
	spare.SetMember(true)
	if err := in.settle(); err != nil {
		return err
	}
	if dead {
		in.note("kill %s", victim.Name)
		victim.Kill()
	}
	if err := in.remove(victim, spare); err != nil {
		return err
	}
	// Clients go on asking the removed node, which must not answer from its old state.
	testbed.Sleep(in.ctx, in.length/2)
	return victim.Wipe()
}

// remove takes a member out of the cluster, by a command to another node.
func (in *injection) remove(victim, through *testbed.Node) error {
	in.note("remove %s", victim.Name)
	victim.SetMember(false)
	return in.retry("the removal of "+victim.Name, func(ctx context.Context) error {
		// An attempt that failed may still have taken effect. A leader lists what it has only
		// proposed too, so that counts once it has committed something after it.
		if leader := leaderAmong(ctx, in.Cluster.Members()); leader != nil {
			if status, err := leader.Status(ctx); err == nil && !status.Lists(victim) {
				return in.confirmRemoval(ctx, victim, leader, status.Term)
			}
		}
		_, err := through.Command(ctx, "remove", victim.Name)
		return err
	})
}

func (in *injection) confirmRemoval(ctx context.Context, victim, leader *testbed.Node, term uint64) error {
	if err := testbed.Await(ctx, in.newCommit()); err != nil {
		return err
	}
	status, err := leader.Status(ctx)
	if err == nil && (status.Role != probe.Leader || status.Term != term) {
		err = errors.New("the leader changed before the removal of " + victim.Name + " was certain")
	}
	return err
}

// interruptedChange replaces a member, and takes the leader away in the middle of both changes.
func (in *injection) interruptedChange() error {
	spare := in.spare()
	in.note("add %s", spare.Name)
	spare.SetMember(true)
	if err := spare.Start(); err != nil {
		return err
	}
	// The newcomer is first listed without a vote, and gets one when it has caught up.
	if err := in.demandStatus(in.follower(), "to list "+spare.Name, recoveryPatience, func(s testbed.Status) bool { return s.Lists(spare) }); err != nil {
		return err
	}
	testbed.Sleep(in.ctx, between(in.rng, 0, latestPromotion))
	if err := in.interrupt(in.leader()); err != nil {
		return err
	}
	leader, err := in.Settle(in.ctx)
	if err != nil {
		return err
	}

	// Half of the time the leader stores the removal, but cannot send it.
	victim := pick(in.rng, without(in.members, leader))
	if in.toss() {
		in.note("cut %s off", leader.Name)
		if err := in.Network.Set(in.ctx, in.cutOff(leader)); err != nil {
			return err
		}
	}
	in.note("ask %s to remove %s", leader.Name, victim.Name)
	victim.SetMember(false)
	ctx, cancel := context.WithTimeout(in.ctx, between(in.rng, shortestCommand, longestCommand))
	defer cancel()
	_, _ = leader.Command(ctx, "remove", victim.Name) // It may be cut short, and is repeated below.
	in.note("kill %s", leader.Name)
	leader.Kill()
	if err := errors.Join(in.healNetwork(), in.demandCommit(without(in.Cluster.Members(), leader)), leader.Start()); err != nil {
		return err
	}
	if err := in.remove(victim, spare); err != nil {
		return err
	}
	return victim.Wipe()
}

// missedChanges adds one member and removes another while a third is down, and then kills the
// leader. The node that returns must form a majority with one that it has never heard of.
func (in *injection) missedChanges() error {
	leaving, absent, newcomer := in.members[1], in.members[2], in.spare()
	in.note("kill %s, and add %s", absent.Name, newcomer.Name)
	absent.Kill()
	newcomer.SetMember(true)
	if err := newcomer.Start(); err != nil {
		return err
	}
	err := in.demandStatus(newcomer, "to become a voter", recoveryPatience, func(s testbed.Status) bool {
		return s.Role == probe.Follower && s.Votes(newcomer) && !s.Rejoining
	})
	if err != nil {
		return err
	}
	if err := errors.Join(in.remove(leaving, newcomer), leaving.Wipe()); err != nil {
		return err
	}
	if err := in.demandCommit([]*testbed.Node{in.leader(), newcomer}); err != nil {
		return err
	}
	in.note("kill %s, and start %s", in.leader().Name, absent.Name)
	in.leader().Kill()
	if err := in.demandCommit([]*testbed.Node{absent, newcomer}); err != nil {
		return err
	}
	return in.leader().Start()
}

// returningHost replaces a member by an empty node of the same name, and then lets the old host
// boot with its folder. It is cut off together with one follower, and the two must not commit. The
// old host runs in the spare place.
func (in *injection) returningHost() error {
	replaced, oldHost := in.follower(), in.spare()
	// Only from format level 2 on can a cluster tell two folders of one name apart.
	err := in.demandStatus(replaced, "to reach its highest format level", recoveryPatience, func(s testbed.Status) bool {
		return s.FormatLevel == s.MaxFormatLevel
	})
	if err != nil {
		return err
	}
	in.note("replace %s", replaced.Name)
	replaced.Kill()
	if err := errors.Join(in.Disks[replaced.Index].Save(oldHost.Dir), replaced.Wipe()); err != nil {
		return err
	}
	leader, err := in.Settle(in.ctx)
	if err != nil {
		return err
	}
	companion := without(in.members, leader, replaced)[0]
	in.note("its old host boots as %s, cut off with %s", oldHost.Name, companion.Name)
	oldHost.SetProgram(oldHost.Program(), "--name="+replaced.Name)
	defer oldHost.SetProgram(oldHost.Program())
	if err := errors.Join(in.Network.Set(in.ctx, in.cutOff(oldHost, companion)), oldHost.Start()); err != nil {
		return err
	}
	if err := in.forbidLeader(oldHost, companion); err != nil {
		return err
	}
	if err := errors.Join(in.demandCommit(without(in.members, companion)), in.healNetwork()); err != nil {
		return err
	}
	err = in.demandStatus(oldHost, "to be removed", recoveryPatience, func(s testbed.Status) bool { return s.Role == roleRemoved })
	if err != nil {
		return err
	}
	oldHost.Kill()
	if err := in.demandRefusal(oldHost, "another folder has taken its place"); err != nil {
		return err
	}
	return oldHost.Wipe()
}

// forbidLeader watches some nodes that are no majority, of which none may open for writes.
func (in *injection) forbidLeader(minority ...*testbed.Node) error {
	ctx, cancel := context.WithTimeout(in.ctx, splitLength)
	defer cancel()
	for testbed.Sleep(ctx, statusPatience/5) {
		if leader := leaderAmong(ctx, minority); leader != nil {
			// The clients are given time to commit on both sides, for the checkers to find.
			in.hold()
			return violation(history.WrongBehaviour, "%s leads, though %s are no majority", leader.Name, names(minority))
		}
	}
	return nil
}

func (in *injection) transfer() error {
	through := in.victim()
	in.note("away from %s, asked of %s", in.leader().Name, through.Name)
	return in.retry("a transfer of the lead", func(ctx context.Context) error {
		_, err := through.Command(ctx, "transfer-leader")
		return err
	})
}
