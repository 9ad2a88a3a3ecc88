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
	// cutDelay keeps requests and replies on their way for long enough that a cut often loses one.
	cutDelay = 4 * time.Millisecond
	// The time between two cuts is at times too short for the connections to be made again.
	shortestUncut = 5 * time.Millisecond
	longestUncut  = 500 * time.Millisecond
)

// cutConnections breaks the TCP connections between a follower and the leader, over and over, and
// lets new ones through at once. The follower cannot tell that from a crash, but the leader goes on,
// and so may the statements that it was given.
func (in *injection) cutConnections() error {
	links := []sandbox.Link{{From: in.follower().Index, To: in.leader().Index}}
	if in.toss() {
		links = bothWays(links...)
	}
	if err := in.Network.Set(in.ctx, sandbox.Conditions{Slow: links, Delay: cutDelay}); err != nil {
		return err
	}
	in.note("between %s", names(in.members[:2]))
	ctx, cancel := context.WithTimeout(in.ctx, in.length)
	defer cancel()
	for testbed.Sleep(ctx, between(in.rng, shortestUncut, longestUncut)) {
		in.Network.Cut(links)
	}
	return in.healNetwork()
}

// secondFailover takes the leader away, and kills its successor just as that opens for writes,
// while the third node is still asking what became of its clients' commits. The first comes back.
func (in *injection) secondFailover() error {
	first, outage := in.leader(), pick(in.rng, suddenOutages)
	in.note("%s is %s", first.Name, outage.name)
	end, err := outage.begin(in, first)
	if err != nil {
		return err
	}
	second, err := in.awaitElected(in.members[1:])
	if err != nil {
		return errors.Join(err, end())
	}
	testbed.Sleep(in.ctx, between(in.rng, 0, latestStrike))
	second.Kill()
	in.note("kill %s, and bring %s back", second.Name, first.Name)
	if err := end(); err != nil {
		return err
	}
	if err := in.demandCommit(without(in.members, second)); err != nil {
		return err
	}
	return second.Start()
}

// awaitElected returns the first of some nodes to win an election, which may not serve yet.
func (in *injection) awaitElected(candidates []*testbed.Node) (elected *testbed.Node, err error) {
	err = in.demand(history.Unavailable, "a leader among "+names(candidates), commitPatience, func(ctx context.Context) error {
		for _, elected = range candidates {
			if status, err := elected.Status(ctx); err == nil && (status.Role == rolePromoting || status.Role == probe.Leader) {
				return nil
			}
		}
		return errors.New("none of them is elected")
	})
	return elected, err
}
