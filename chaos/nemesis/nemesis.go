// Package nemesis injects faults into a cluster under load, by a schedule that follows from a seed
// or one at a time, and demands that the cluster rides them out.
package nemesis

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"redoubt/chaos/history"
	"redoubt/chaos/sandbox"
	"redoubt/chaos/testbed"
	"redoubt/chaos/workload"
)

const (
	// recoveryPatience is how long a cluster may take to be whole once nothing is wrong.
	recoveryPatience = time.Minute
	verifyPatience   = 3 * time.Minute
	// statusPatience bounds a question to nodes of which some may be paused.
	statusPatience = 500 * time.Millisecond
)

// A Violation is a failure of the cluster, as opposed to one of the tools that harm it.
type Violation struct {
	Kind history.Kind
	Err  error
}

func (v Violation) Error() string { return v.Err.Error() }

func violation(kind history.Kind, format string, args ...any) error {
	return Violation{Kind: kind, Err: fmt.Errorf(format, args...)}
}

// A Nemesis is a cluster and the means to harm it. The cluster has one spare place beside its members.
type Nemesis struct {
	Cluster *testbed.Cluster
	Network *sandbox.Network
	// Disks has one for each of the cluster's nodes.
	Disks []*sandbox.Disk
	Load  *workload.Load
	// Note puts a line in the timeline, from any goroutine.
	Note func(text string)

	exits exitRules
}

// Settle returns the leader once the cluster is whole and commits.
func (n *Nemesis) Settle(ctx context.Context) (*testbed.Node, error) {
	ctx, cancel := context.WithTimeout(ctx, recoveryPatience)
	defer cancel()
	leader, err := n.Cluster.Restore(ctx)
	if err == nil {
		err = testbed.Await(ctx, n.newCommit())
	}
	if err != nil {
		return nil, violation(history.NoRecovery, "with every fault mended, %w", err)
	}
	return leader, nil
}

// Verify runs redoubt verify and returns its output. It tries again if an election or a repair has
// kept it from a verdict, but never after it has found a fault or a member has ended.
func (n *Nemesis) Verify(ctx context.Context, through *testbed.Node) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, verifyPatience)
	defer cancel()
	output, err := through.Command(ctx, "verify")
	for err != nil && !strings.Contains(err.Error(), "verification found faults") && testbed.Sleep(ctx, time.Second) {
		if len(n.Cluster.Running()) < len(n.Cluster.Members()) {
			break
		}
		n.Note(err.Error())
		output, err = through.Command(ctx, "verify")
	}
	if err != nil {
		return "", Violation{Kind: history.Unsound, Err: err}
	}
	return output, nil
}

// newCommit returns the condition that a client has made a commit that began after this call.
func (n *Nemesis) newCommit() func(context.Context) error {
	since := n.Load.Now()
	return func(context.Context) error {
		if !n.Load.Tally().CommittedSince(since) {
			return errors.New("no client can commit")
		}
		return nil
	}
}

// Run injects the faults of one episode. They are mended when it returns, unless it returns an error.
func (n *Nemesis) Run(ctx context.Context, e Episode) error {
	if e.Settle {
		if _, err := n.Settle(ctx); err != nil {
			return err
		}
	}
	members := n.leaderFirst(ctx, rand.New(rand.NewPCG(e.Seed, 0)))
	inject := func(fault Fault, stream int) error {
		rng := rand.New(rand.NewPCG(e.Seed, uint64(stream+1)))
		in := &injection{Nemesis: n, ctx: ctx, name: fault.Name, members: members, length: e.Hold, rng: rng}
		in.alone = e.Settle && len(e.Faults) == 1
		if err := fault.inject(in); err != nil {
			return fmt.Errorf("%s: %w", fault.Name, err)
		}
		in.note("over")
		return nil
	}
	errs := make([]error, len(e.Faults))
	var injections sync.WaitGroup
	for i, fault := range e.Faults {
		injections.Go(func() { errs[i] = inject(fault, i) })
	}
	injections.Wait()
	if err := errors.Join(errs...); err != nil {
		return err
	}
	if e.MajorityFirst {
		if err := inject(majorityOnly, len(e.Faults)); err != nil {
			return err
		}
	}
	testbed.Sleep(ctx, e.Rest)
	return ctx.Err()
}

// leaderFirst returns the members in a random order, but for the leader, if there is one, which is first.
func (n *Nemesis) leaderFirst(ctx context.Context, rng *rand.Rand) []*testbed.Node {
	members := n.Cluster.Members()
	rng.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
	if i := slices.Index(members, leaderAmong(ctx, members)); i > 0 {
		members[0], members[i] = members[i], members[0]
	}
	return members
}

// leaderAmong returns nil if none of the nodes leads just now.
func leaderAmong(ctx context.Context, nodes []*testbed.Node) *testbed.Node {
	ctx, cancel := context.WithTimeout(ctx, statusPatience)
	defer cancel()
	return testbed.ClaimedLeader(ctx, nodes)
}
