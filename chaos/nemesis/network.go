package nemesis

import (
	"slices"
	"time"

	"redoubt/chaos/sandbox"
	"redoubt/chaos/testbed"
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
func (s *scene) linksFrom(node *testbed.Node) []sandbox.Link {
	var links []sandbox.Link
	for _, other := range s.cast {
		if other != node {
			links = append(links, sandbox.Link{From: node.Index, To: other.Index})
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

func (s *scene) cutOff(node *testbed.Node) sandbox.Conditions {
	return sandbox.Conditions{Lost: bothWays(s.linksFrom(node)...)}
}

// endure holds the network in some conditions for a time, and then mends it.
func (s *scene) endure(conditions sandbox.Conditions, length time.Duration) error {
	if err := s.Network.Set(s.ctx, conditions); err != nil {
		return err
	}
	testbed.Sleep(s.ctx, length)
	return s.Network.Set(s.ctx, sandbox.Conditions{})
}

func (s *scene) isolate(node *testbed.Node) error {
	s.note("%s", node.Name)
	return s.endure(s.cutOff(node), s.length)
}

func (s *scene) isolateLeader() error { return s.isolate(s.leader()) }

func (s *scene) isolateFollower() error { return s.isolate(s.follower()) }

func (s *scene) oneWay() error {
	victim := s.victim()
	links, way := s.linksFrom(victim), "from"
	if s.toss() {
		links, way = reversed(links), "to"
	}
	if s.toss() {
		s.note("packets %s %s are lost", way, victim.Name)
		return s.endure(sandbox.Conditions{Lost: links}, s.length)
	}
	s.note("connections %s %s are barred", way, victim.Name)
	return s.endure(sandbox.Conditions{Barred: links}, s.length)
}

// partial parts the leader from one follower, while the rest hear both.
func (s *scene) partial() error {
	s.note("between %s", names(s.cast[:2]))
	return s.endure(sandbox.Conditions{Lost: bothWays(sandbox.Link{From: s.leader().Index, To: s.follower().Index})}, s.length)
}

func (s *scene) flap() error {
	victim := s.victim()
	s.note("%s", victim.Name)
	for left := s.length; left > 0 && s.ctx.Err() == nil; {
		down, up := between(s.rng, shortestFlap, longestFlap), between(s.rng, shortestFlap, longestFlap/2)
		if err := s.endure(s.cutOff(victim), down); err != nil {
			return err
		}
		testbed.Sleep(s.ctx, up)
		left -= down + up
	}
	return nil
}

func (s *scene) delay() error {
	victim, delay := s.victim(), between(s.rng, shortestDelay, longestDelay)
	s.note("up to %v to and from %s", delay, victim.Name)
	return s.endure(sandbox.Conditions{Slow: bothWays(s.linksFrom(victim)...), Delay: delay}, s.length)
}
