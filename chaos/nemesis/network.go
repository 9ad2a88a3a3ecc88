package nemesis

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"redoubt/chaos/sandbox"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	// Flaps are both shorter and longer than the time after which a follower calls an election.
	shortestFlap = 50 * time.Millisecond
	longestFlap  = 900 * time.Millisecond
	// The longest delay makes a round trip outlast the leader's lease.
	shortestDelay = 5 * time.Millisecond
	longestDelay  = 200 * time.Millisecond
)

// linksFrom returns the ways from one node to each other member.
func (in *injection) linksFrom(node *testbed.Node) []sandbox.Link {
	return linksBetween([]*testbed.Node{node}, without(in.members, node))
}

// linksBetween returns the ways from each of some nodes to each of some others.
func linksBetween(senders, receivers []*testbed.Node) []sandbox.Link {
	var links []sandbox.Link
	for _, from := range senders {
		for _, to := range receivers {
			links = append(links, sandbox.Link{From: from.Index, To: to.Index})
		}
	}
	return links
}

func reversed(links []sandbox.Link) []sandbox.Link {
	back := make([]sandbox.Link, len(links))
	for i, link := range links {
		back[i] = link.Reverse()
	}
	return back
}

func bothWays(links ...sandbox.Link) []sandbox.Link { return slices.Concat(links, reversed(links)) }

// cutOff parts some nodes from all the rest, the spare place included.
func (in *injection) cutOff(side ...*testbed.Node) sandbox.Conditions {
	return sandbox.Conditions{Lost: bothWays(linksBetween(side, without(in.Cluster.Nodes, side...))...)}
}

func (in *injection) healNetwork() error { return in.Network.Set(in.ctx, sandbox.Conditions{}) }

// impair holds the network in some conditions for a time, and then mends it.
func (in *injection) impair(conditions sandbox.Conditions, length time.Duration) error {
	if err := in.Network.Set(in.ctx, conditions); err != nil {
		return err
	}
	testbed.Sleep(in.ctx, length)
	return in.healNetwork()
}

// impairNode is impair for conditions that touch only the links of one node. If nothing else is
// wrong, the others must commit before the network is mended.
func (in *injection) impairNode(node *testbed.Node, conditions sandbox.Conditions) error {
	if err := in.Network.Set(in.ctx, conditions); err != nil {
		return err
	}
	in.hold()
	if in.alone {
		if err := in.demandCommit(without(in.members, node)); err != nil {
			return err
		}
	}
	return in.healNetwork()
}

func (in *injection) isolate(node *testbed.Node) error {
	in.note("%s", node.Name)
	return in.impairNode(node, in.cutOff(node))
}

func (in *injection) isolateLeader() error { return in.isolate(in.leader()) }

func (in *injection) isolateFollower() error { return in.isolate(in.follower()) }

// oneWay lets a node hear the others and not be heard, or the reverse.
func (in *injection) oneWay() error {
	victim := in.victim()
	links, way := in.linksFrom(victim), "from"
	if in.toss() {
		links, way = reversed(links), "to"
	}
	conditions := sandbox.Conditions{Lost: links}
	if in.toss() {
		in.note("packets %s %s are lost", way, victim.Name)
	} else {
		in.note("connections %s %s are barred", way, victim.Name)
		conditions = sandbox.Conditions{Barred: links}
	}
	return in.impairNode(victim, conditions)
}

// partial parts the leader from one follower, while the rest hear both.
func (in *injection) partial() error {
	in.note("between %s", names(in.members[:2]))
	return in.impair(sandbox.Conditions{Lost: bothWays(sandbox.Link{From: in.leader().Index, To: in.follower().Index})}, in.length)
}

func (in *injection) flap() error {
	victim := in.victim()
	in.note("%s", victim.Name)
	ctx, cancel := context.WithTimeout(in.ctx, in.length)
	defer cancel()
	return in.flapUntil(ctx, victim, in.rng)
}

// flapUntil cuts a node off and joins it again, over and over, until ctx ends.
func (in *injection) flapUntil(ctx context.Context, node *testbed.Node, rng *rand.Rand) error {
	for ctx.Err() == nil {
		if err := in.impair(in.cutOff(node), between(rng, shortestFlap, longestFlap)); err != nil {
			return err
		}
		testbed.Sleep(ctx, between(rng, shortestFlap, longestFlap/2))
	}
	return nil
}

func (in *injection) delay() error {
	victim, delay := in.victim(), between(in.rng, shortestDelay, longestDelay)
	in.note("up to %v to and from %s", delay, victim.Name)
	return in.impair(sandbox.Conditions{Slow: bothWays(in.linksFrom(victim)...), Delay: delay}, in.length)
}

func (in *injection) thinLinks(node *testbed.Node) sandbox.Conditions {
	return sandbox.Conditions{Thin: bothWays(in.linksFrom(node)...)}
}

func (in *injection) thinLink() error {
	victim := in.victim()
	in.note("to and from %s", victim.Name)
	return in.impairNode(victim, in.thinLinks(victim))
}

// farBehind has a follower miss much redo, and then catch up over thin links. The clients rest
// meanwhile. They write about as fast as such a link carries, and their small entries would keep
// the batches small.
func farBehind(missedBytes uint64) func(*injection) error {
	return func(in *injection) error {
		behind, others := in.follower(), without(in.members, in.follower())
		in.note("kill %s, and write %d MB", behind.Name, missedBytes>>20)
		behind.Kill()
		resume := in.Load.Pause()
		defer resume()
		if err := in.writeRedo(others, missedBytes); err != nil {
			return err
		}
		leader, err := in.demandLeader(others, commitPatience)
		if err != nil {
			return err
		}
		goal, err := leader.Status(in.ctx)
		if err != nil {
			return err
		}
		// The follower may be sent the pages in place of the redo.
		pages, err := os.Stat(filepath.Join(leader.Dir, pagesFile))
		if err != nil {
			return err
		}
		transfer := time.Duration(8*max(missedBytes, uint64(pages.Size()))/sandbox.ThinBitsPerSecond) * time.Second
		in.note("start %s behind thin links", behind.Name)
		if err := errors.Join(in.Network.Set(in.ctx, in.thinLinks(behind)), behind.Start()); err != nil {
			return err
		}
		began := time.Now()
		err = in.demandStatus(behind, "to catch up", transfer*3/2+commitPatience, func(s testbed.Status) bool {
			return s.Role == probe.Follower && s.AppliedLSN >= goal.AppliedLSN
		})
		if err != nil {
			return err
		}
		in.note("%s has caught up after %.1f s", behind.Name, time.Since(began).Seconds())
		return in.healNetwork()
	}
}
