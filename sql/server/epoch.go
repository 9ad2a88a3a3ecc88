package server

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"redoubt/sql/ddl"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

const (
	// quiescePatience is how long a hand-over waits for open transactions.
	quiescePatience = time.Second
	// pollInterval is how often a hand-over, or a node that is stopping, looks whether they have ended.
	pollInterval = 500 * time.Microsecond
	// demotionPatience is how long a statement that has found its system closed waits for the epoch to end too.
	demotionPatience = time.Second
)

// An epoch is the time for which this node leads with one system.
type epoch struct {
	system *txn.System
	ctx    context.Context
	end    context.CancelCauseFunc
	// quiescing is set once a hand-over holds new transactions.
	quiescing atomic.Bool
}

func (e *epoch) over() bool { return e.ctx.Err() != nil }

// leading returns nil unless this node is open for writes.
func (s *Server) leading() *epoch {
	if e := s.epoch.Load(); e != nil && !e.over() {
		return e
	}
	return nil
}

// Promote readies a new leader's system, and opens it for writers until ctx ends or Demote is called.
func (s *Server) Promote(ctx context.Context, sys *txn.System) error {
	snapshot, err := s.shared.Catalog(sys)
	if err != nil {
		return err
	}
	if err := s.giveRootPassword(ctx, sys, snapshot); err != nil {
		return fmt.Errorf("setting root's password: %w", err)
	}
	if err := ddl.FreeAbandoned(ctx, sys, snapshot.Temporaries()); err != nil {
		return err
	}
	e := &epoch{system: sys}
	e.ctx, e.end = context.WithCancelCause(context.Background())
	s.epoch.Store(e)
	context.AfterFunc(ctx, func() { s.demote(e) })
	return nil
}

// Quiesce precedes a planned Demote. It holds every new transaction until then,
// and returns once the open ones have ended or have had their time.
func (s *Server) Quiesce() {
	e := s.leading()
	if e == nil {
		return
	}
	e.quiescing.Store(true)
	deadline := time.Now().Add(quiescePatience)
	for _, c := range s.openConnections() {
		for c.holdsEpoch.Load() && !e.over() && time.Now().Before(deadline) {
			time.Sleep(pollInterval)
		}
	}
}

// Demote interrupts the statements of the read-write port, and has their connections look for the next leader.
func (s *Server) Demote() {
	if e := s.epoch.Load(); e != nil {
		s.demote(e)
	}
}

func (s *Server) demote(e *epoch) {
	e.end(txn.ErrClosed)
	s.epoch.CompareAndSwap(e, nil)
	select {
	case s.demoted <- struct{}{}:
	default:
	}
}

// runLeading runs a step on this node as the leader. If the epoch ends first, completed is false: the
// reply must not be sent, whatever it says, since a commit may be lost that it tells of.
// The caller calls releaseEpoch once the reply is safe from a hand-over.
func (c *connection) runLeading(e *epoch, cmd *command) (end ending, completed bool) {
	c.stepStart, c.commits = c.wire.Mark(), noCommit
	s := c.session.Load()
	if s != nil {
		s.BeginStep()
	}
	// Quiesce sets its flag before it reads this one, so one of the two sees the other.
	c.holdsEpoch.Store(true)
	if e.quiescing.Load() && (s == nil || !s.HasActiveTransaction() && !s.Pinned()) {
		c.holdsEpoch.Store(false)
		<-e.ctx.Done()
	}
	if e.over() {
		return end, false
	}
	end = c.runStep(cmd)
	if end.farewell == session.CloseSilently || sqlerr.Is(end.err, sqlerr.ServerShutdown) {
		select {
		case <-e.ctx.Done():
		case <-time.After(demotionPatience):
		}
	}
	return end, !e.over()
}

// releaseEpoch lets a hand-over go on, unless the session has a transaction to finish.
func (c *connection) releaseEpoch() {
	s := c.session.Load()
	c.holdsEpoch.Store(s != nil && s.HasActiveTransaction())
}
