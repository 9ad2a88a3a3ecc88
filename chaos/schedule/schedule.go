// Package schedule makes up interleaved transactions from a seed.
//
// A schedule has three connections, each at its own isolation level, on one table. The tables have
// composite, text and unique keys, NULLs, no primary key or many pages. The statements search by
// equality, range and list on any index in either direction, change keys, upsert and use savepoints.
package schedule

import (
	"context"
	"fmt"
	"slices"

	"redoubt/chaos/scenario"
)

// length is how many statements follow those that set the connections up.
const length = 20

// A Player plays steps. Only it can tell which connections are free for the next one.
type Player interface {
	Play(ctx context.Context, step scenario.Step) (scenario.Step, error)
	Waiting() []string
}

// A Schedule is a case that is made up while it is played.
type Schedule struct {
	scenario.Case
	generator *generator
	sessions  []*session
}

type session struct {
	name  string
	level level
	// saved is set while the transaction has a savepoint.
	saved bool
}

// New returns a schedule that has its setup and no steps yet.
func New(seed uint64) *Schedule {
	g := newGenerator(seed)
	s := &Schedule{generator: g}
	s.Name, s.Setup = fmt.Sprintf("seed %d, %s", seed, g.table.shape), g.table.setup(g.rng)
	for _, name := range []string{"A", "B", "C"} {
		l := pick(g.rng, readUncommitted, readCommitted, readCommitted, repeatableRead, repeatableRead, repeatableRead, serializable)
		s.sessions = append(s.sessions, &session{name: name, level: l})
	}
	return s
}

// Unfold adds the steps, with the outcomes that they have on a player that has run the setup.
//
// It stops early when two statements wait, since the order in which they would wake is a race, and
// at a deadlock, since either victim is right.
func (s *Schedule) Unfold(ctx context.Context, player Player) error {
	var err error
	play := func(connection, sql string) bool {
		var step scenario.Step
		step, err = player.Play(ctx, scenario.Step{Connection: connection, SQL: sql})
		s.Steps = append(s.Steps, step)
		return err == nil && !step.Deadlocked() && len(player.Waiting()) < 2
	}
	for _, c := range s.sessions {
		if !play(c.name, "SET SESSION TRANSACTION ISOLATION LEVEL "+string(c.level)) || !play(c.name, "SET autocommit = 0") {
			return err
		}
	}
	for range length {
		c := pick(s.generator.rng, free(s.sessions, player)...)
		if !play(c.name, s.next(c, len(player.Waiting()) > 0)) {
			return err
		}
	}
	for open := slices.Clone(s.sessions); len(free(open, player)) > 0; {
		c := free(open, player)[0]
		if !play(c.name, "COMMIT") {
			return err
		}
		open = slices.DeleteFunc(open, func(other *session) bool { return other == c })
	}
	for _, sql := range s.generator.audits() {
		if !play("Z", sql) {
			break
		}
	}
	return err
}

func free(sessions []*session, player Player) []*session {
	waiting := player.Waiting()
	return slices.DeleteFunc(slices.Clone(sessions), func(c *session) bool { return slices.Contains(waiting, c.name) })
}

// next returns the session's next statement. While another waits, it mostly ends its transaction.
func (s *Schedule) next(c *session, anotherWaits bool) string {
	g := s.generator
	switch {
	case c.saved && g.chance(20):
		return "ROLLBACK TO SAVEPOINT s"
	case g.chance(8) || anotherWaits && g.chance(75):
		c.saved = false
		return pick(g.rng, "COMMIT", "COMMIT", "ROLLBACK")
	case g.chance(7):
		c.saved = true
		return "SAVEPOINT s"
	default:
		return g.statement(c.level)
	}
}
