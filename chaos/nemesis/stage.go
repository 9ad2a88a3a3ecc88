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

	"redoubt/chaos/sandbox"
	"redoubt/chaos/testbed"
)

const (
	// recoveryPatience is how long a cluster may take to be whole once nothing is wrong.
	recoveryPatience = time.Minute
	leaderPatience   = 500 * time.Millisecond
)

// ErrNoRecovery marks a failure of the cluster, as opposed to one of the tools that harm it.
var ErrNoRecovery = errors.New("with every fault mended")

// A Stage is a cluster and the means to harm it.
type Stage struct {
	Cluster *testbed.Cluster
	Network *sandbox.Network
	// Disks has one for each of the cluster's nodes.
	Disks []*sandbox.Disk
	// Note puts a line in the timeline, from any goroutine.
	Note func(text string)
	// AwaitCommit returns once a client has made a new commit.
	AwaitCommit func(context.Context) error

	mu sync.Mutex
	// full holds the last time that each node's disk was full. It has no end while it lasts.
	full map[*testbed.Node]period
}

type period struct{ from, to time.Time }

// Settle returns the leader once the cluster is whole and commits.
func (s *Stage) Settle(ctx context.Context) (*testbed.Node, error) {
	ctx, cancel := context.WithTimeout(ctx, recoveryPatience)
	defer cancel()
	leader, err := s.Cluster.Restore(ctx)
	if err == nil {
		err = s.AwaitCommit(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("%w, %w", ErrNoRecovery, err)
	}
	return leader, nil
}

// Play plays one episode.
func (s *Stage) Play(ctx context.Context, e Episode) error {
	if e.Settle {
		if _, err := s.Settle(ctx); err != nil {
			return err
		}
	}
	cast := s.cast(ctx, rand.New(rand.NewPCG(e.Seed, 0)))
	errs := make([]error, len(e.Faults))
	var scenes sync.WaitGroup
	for i, fault := range e.Faults {
		sc := &scene{Stage: s, ctx: ctx, name: fault.Name, cast: cast, length: e.Hold, rng: rand.New(rand.NewPCG(e.Seed, uint64(i+1)))}
		scenes.Go(func() {
			if errs[i] = fault.play(sc); errs[i] == nil {
				sc.note("over")
			}
		})
	}
	scenes.Wait()
	if err := errors.Join(errs...); err != nil {
		return err
	}
	testbed.Sleep(ctx, e.Rest)
	return ctx.Err()
}

// cast returns the members in a random order, but for the leader, if there is one, which is first.
func (s *Stage) cast(ctx context.Context, rng *rand.Rand) []*testbed.Node {
	cast := s.Cluster.Members()
	rng.Shuffle(len(cast), func(i, j int) { cast[i], cast[j] = cast[j], cast[i] })
	ctx, cancel := context.WithTimeout(ctx, leaderPatience)
	defer cancel()
	leader := testbed.ClaimedLeader(ctx, s.Cluster.Nodes)
	if i := slices.Index(cast, leader); i > 0 {
		cast[0], cast[i] = cast[i], cast[0]
	}
	return cast
}

// Explains reports whether a node had a right to end: it was removed from the cluster, or it was
// started or stopped on a full disk and said so. A disk that fills under a running node is
// no excuse.
func (s *Stage) Explains(exit testbed.Exit) bool {
	if strings.Contains(exit.LogTail, "panic: ") || strings.Contains(exit.LogTail, "fatal error: ") {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	full, ever := s.full[exit.Node]
	wasFull := ever && exit.Since.After(full.from) && (full.to.IsZero() || exit.Since.Before(full.to))
	return !exit.Node.Member() || wasFull && strings.Contains(exit.LogTail, "no space left on device")
}

func (s *Stage) setFull(node *testbed.Node, when period) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.full == nil {
		s.full = map[*testbed.Node]period{}
	}
	s.full[node] = when
}

// A scene is one playing of one fault.
type scene struct {
	*Stage
	ctx    context.Context
	name   string
	cast   []*testbed.Node
	length time.Duration
	rng    *rand.Rand
}

func (s *scene) note(format string, args ...any) {
	s.Note(s.name + ": " + fmt.Sprintf(format, args...))
}

func (s *scene) hold() { testbed.Sleep(s.ctx, s.length) }

func (s *scene) toss() bool { return s.rng.IntN(2) == 0 }

func (s *scene) leader() *testbed.Node { return s.cast[0] }

func (s *scene) follower() *testbed.Node { return s.cast[1] }

// victim is the leader two times in three.
func (s *scene) victim() *testbed.Node {
	if s.rng.IntN(3) > 0 {
		return s.leader()
	}
	return s.follower()
}

// victims is one node or, now and then, a majority.
func (s *scene) victims() []*testbed.Node {
	if one := s.victim(); s.rng.IntN(4) > 0 {
		return []*testbed.Node{one}
	}
	majority := len(s.cast)/2 + 1
	if s.toss() {
		return s.cast[:majority]
	}
	return s.cast[1 : 1+majority]
}

func names(nodes []*testbed.Node) string {
	var list []string
	for _, node := range nodes {
		list = append(list, node.Name)
	}
	return strings.Join(list, " and ")
}
