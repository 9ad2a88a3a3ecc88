package nemesis

import (
	"context"
	"errors"
	"fmt"
	"time"

	"redoubt/chaos/history"
	"redoubt/chaos/testbed"
	"redoubt/chaos/workload"
)

// Roles in a node's status.
const (
	rolePromoting = "promoting"
	roleRemoved   = "removed"
)

// commitPatience is how long a healthy majority may take to commit. It allows for restarts, for a
// leader that gives up only after 10 s without a commit, and for clients that wait 8 s on a hung node.
const commitPatience = 30 * time.Second

// demand waits for a condition, and makes it a violation if that takes longer than a limit.
func (in *injection) demand(kind history.Kind, what string, limit time.Duration, condition func(context.Context) error) error {
	if err := testbed.AwaitWithin(in.ctx, limit, condition); err != nil {
		return violation(kind, "expected %s within %v, but %w: %s", what, limit, err, testbed.Describe(in.ctx, in.Cluster.Nodes))
	}
	return nil
}

// demandStatus waits until a node says of itself what is wanted.
func (in *injection) demandStatus(node *testbed.Node, what string, limit time.Duration, wanted func(testbed.Status) bool) error {
	return in.demand(history.WrongBehaviour, node.Name+" "+what, limit, func(ctx context.Context) error {
		status, err := node.Status(ctx)
		if err == nil && !wanted(status) {
			err = errors.New("its status does not say so")
		}
		return err
	})
}

// demandCommit waits for a new commit while only some nodes, a majority, are healthy. It starts
// those of them that are down.
func (in *injection) demandCommit(healthy []*testbed.Node) error {
	committed := in.newCommit()
	return in.demand(history.Unavailable, "a commit by "+names(healthy), commitPatience, func(ctx context.Context) error {
		if err := start(healthy...); err != nil {
			return testbed.GiveUp(err)
		}
		return committed(ctx)
	})
}

// demandLeader waits until one of some nodes, which are a healthy majority, leads.
func (in *injection) demandLeader(healthy []*testbed.Node, limit time.Duration) (leader *testbed.Node, err error) {
	err = in.demand(history.Unavailable, "a leader among "+names(healthy), limit, func(ctx context.Context) error {
		if leader = leaderAmong(ctx, healthy); leader == nil {
			return errors.New("none of them leads")
		}
		return nil
	})
	return leader, err
}

// demandRefusal starts a node, which must end by itself with an error.
func (in *injection) demandRefusal(node *testbed.Node, why string) error {
	exits, cancel := in.exits.expect(node)
	defer cancel()
	if err := node.Start(); err != nil {
		return err
	}
	exit, ended := in.awaitExit(node, exits)
	if !ended || exit.Err == nil {
		return violation(history.WrongBehaviour, "%s did not refuse to start, though %s", node.Name, why)
	}
	in.note("%s refuses to start: %s", node.Name, lastLine(exit.LogTail))
	return nil
}

// retry repeats an operator's command, which an election may spoil, until it works.
func (in *injection) retry(what string, command func(context.Context) error) error {
	return in.demand(history.NoRecovery, what, recoveryPatience, func(ctx context.Context) error {
		err := command(ctx)
		if err != nil {
			in.note("%v", err)
			testbed.Sleep(ctx, shortestHold)
		}
		return err
	})
}

// verify waits until the cluster is whole, and has it compare all that its nodes hold.
func (in *injection) verify() error {
	leader, err := in.Settle(in.ctx)
	if err != nil {
		return err
	}
	_, err = in.Verify(in.ctx, leader)
	return err
}

// settle is Settle for a fault that has no use for the leader.
func (in *injection) settle() error {
	_, err := in.Settle(in.ctx)
	return err
}

// writeRedo has a healthy majority commit so many bytes of redo, beside what the clients do.
func (in *injection) writeRedo(healthy []*testbed.Node, bytes uint64) error {
	var goal uint64
	return in.demand(history.Unavailable, fmt.Sprintf("%d MB of commits by %s", bytes>>20, names(healthy)), testbed.Patience, func(ctx context.Context) error {
		leader := leaderAmong(ctx, healthy)
		if leader == nil {
			return errors.New("none of them leads")
		}
		status, err := leader.Status(ctx)
		if err != nil {
			return err
		}
		if goal == 0 {
			goal = status.AppliedLSN + bytes
		}
		if status.AppliedLSN >= goal {
			return nil
		}
		return errors.Join(fmt.Errorf("%d bytes are left", goal-status.AppliedLSN), workload.WriteBulk(ctx, leader.Node))
	})
}
