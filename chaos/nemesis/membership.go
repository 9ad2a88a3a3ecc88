package nemesis

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"redoubt/chaos/sandbox"
	"redoubt/chaos/testbed"
)

func (s *scene) wipe() error {
	s.note("%s", s.follower().Name)
	if err := s.follower().Wipe(); err != nil {
		return err
	}
	testbed.Sleep(s.ctx, s.length/4)
	return s.follower().Start()
}

// amnesia tempts a wiped node to vote. One follower is left behind, the other is wiped, and the
// leader dies. If those two elect one of themselves, the commits that only the leader has are lost.
func (s *scene) amnesia() error {
	leader, behind, wiped := s.cast[0], s.cast[1], s.cast[2]
	s.note("%s falls behind", behind.Name)
	if err := s.Network.Set(s.ctx, s.cutOff(behind)); err != nil {
		return err
	}
	testbed.Sleep(s.ctx, shortestHold)
	s.note("kill %s and wipe %s", leader.Name, wiped.Name)
	leader.Kill()
	if err := errors.Join(wiped.Wipe(), s.Network.Set(s.ctx, sandbox.Conditions{}), wiped.Start()); err != nil {
		return err
	}
	s.hold()
	return leader.Start()
}

// replace adds the spare node, and removes a member, alive or dead, which becomes the spare.
func (s *scene) replace() error {
	spare := s.Cluster.Nodes[slices.IndexFunc(s.Cluster.Nodes, func(n *testbed.Node) bool { return !n.Member() })]
	victim, dead := s.victim(), s.toss()
	s.note("add %s", spare.Name)
	spare.SetMember(true)
	if _, err := s.Settle(s.ctx); err != nil {
		return err
	}
	if dead {
		s.note("kill %s", victim.Name)
		victim.Kill()
	}
	s.note("remove %s", victim.Name)
	victim.SetMember(false)
	err := s.insist(func(ctx context.Context) error {
		// An attempt that failed may still have taken effect.
		if leader := testbed.ClaimedLeader(ctx, s.Cluster.Nodes); leader != nil && leader != victim {
			if status, err := leader.Status(ctx); err == nil && !status.Lists(victim) {
				return nil
			}
		}
		_, err := spare.Command(ctx, "remove", victim.Name)
		return err
	})
	if err != nil {
		return err
	}
	// Clients go on asking the removed node, which must not answer from its old state.
	testbed.Sleep(s.ctx, s.length/2)
	return victim.Wipe()
}

func (s *scene) transfer() error {
	through := s.victim()
	s.note("away from %s, asked of %s", s.leader().Name, through.Name)
	return s.insist(func(ctx context.Context) error {
		_, err := through.Command(ctx, "transfer-leader")
		return err
	})
}

// insist repeats an operator's command, which an election may spoil, until it works.
func (s *scene) insist(command func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(s.ctx, recoveryPatience)
	defer cancel()
	err := testbed.Await(ctx, func(ctx context.Context) error {
		err := command(ctx)
		if err != nil {
			s.note("%v", err)
			testbed.Sleep(ctx, shortestHold)
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("%w, %w", ErrNoRecovery, err)
	}
	return nil
}
