package server

import (
	"context"
	"errors"
	"net"
	"time"

	"redoubt/engine/fault"
	"redoubt/sql/account"
	"redoubt/sql/server/forwardpb"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// A connection of the read-write port outlives its leader.
//
// The node that accepted it is its home. The home has the client's socket and the
// session as it was after the last step. While the home leads it runs each step itself.
// Otherwise it forwards the step over a link to the leader, where a guest runs it,
// and sends back the reply together with what the step changed in the session.
//
// If the leader is lost during a step, the home
//
//  1. takes the session back to the start of the step, with any active transaction lost;
//  2. attaches to the next leader, which first ends any earlier guest of the connection;
//  3. reads the connection's last receipt there, if the step may have committed;
//  4. gives the reply that the receipt holds, or else runs the step again. In a lost
//     transaction that gives error 1213.
//
// Where no answer is certain, or the session held what cannot move, the home closes the connection.

const (
	// leaderPatience is how long after its start a step stops waiting for a leader.
	// One that has lost a leader waits for at least electionPatience after that.
	leaderPatience   = 10 * time.Second
	electionPatience = 5 * time.Second
	// attachRetry is the pause before a leader that has dropped a link is tried again.
	attachRetry = 2 * time.Millisecond
	// maxTries keeps a statement that brings its leader down from doing so for ever.
	maxTries = 6
)

// Leaders is how a server finds the leader of its cluster.
type Leaders interface {
	// Reach waits for a leader that is open for writes, and returns a new connection to its ServeLink, or nil
	// if it is this node. The connection is closed when this node learns of another leader, or gives up on that one.
	Reach(ctx context.Context, client net.Addr) (net.Conn, error)
	// IsMember reports whether a node belongs to the cluster.
	IsMember(name string) bool
}

var (
	errCannotMove = sqlerr.New(sqlerr.ServerShutdown, "The leader has changed, and this connection cannot follow it; connect again")
	errNotLeading = errors.New("this node no longer leads")
)

// A refusal is why a leader will not take a session, and no other would.
type refusal string

func (r refusal) Error() string { return string(r) }

// A doubt is what is known of the tries at a step that were cut short.
type doubt struct {
	began time.Time
	tries int
	// open is set if the last try may have committed, and untraced if it would have left no receipt.
	open, untraced bool
	// committed is set once the step is known to have committed the transaction before it.
	committed bool
	// sent is set once the client has had a part of the reply.
	sent bool
	// interrupted is set if KILL QUERY came when no leader was there to act on it.
	interrupted bool
}

// step runs a command's next step, on as many leaders as it takes.
func (c *connection) step(cmd *command) ending {
	if c.access == ReadOnly {
		return c.runStep(cmd)
	}
	c.serial++
	d := doubt{began: time.Now()}
	if !c.leaveEndedEpoch() {
		return unanswered
	}
	for {
		if c.epoch.Load() == nil && c.link.Load() == nil {
			if end, done := c.move(cmd, &d); done {
				return end
			}
		}
		before := c.session.Load()
		end, completed := c.try(cmd, &d)
		if completed {
			return end
		}
		d.tries++
		d.open = d.open && !fault.On(fault.RerunUnasked)
		if s := c.session.Load(); s != nil && s == before {
			s.UndoStep()
		}
		if !c.leaveLeader() || d.open && d.untraced {
			return unanswered
		}
	}
}

// try runs a step where the connection is attached. Unless that is completed, nothing of it stays buffered.
func (c *connection) try(cmd *command, d *doubt) (end ending, completed bool) {
	e := c.epoch.Load()
	if e == nil {
		return c.forward(c.link.Load(), cmd, d)
	}
	end, completed = c.runLeading(e, cmd)
	c.releaseEpoch()
	if !completed {
		d.open, d.untraced, d.sent = c.commits != noCommit, c.commits == untracedCommit, c.wire.SentSince(c.stepStart)
		c.wire.Retract(c.stepStart)
	}
	return end, completed
}

// leaveEndedEpoch is leaveLeader for a connection that ran on this node, if that no longer leads.
func (c *connection) leaveEndedEpoch() (stays bool) {
	e := c.epoch.Load()
	return e == nil || !e.over() || c.leaveLeader()
}

// leaveLeader gives up all that the connection has on its leader, and reports whether it can go on without.
func (c *connection) leaveLeader() (stays bool) {
	c.epoch.Store(nil)
	c.holdsEpoch.Store(false)
	if l := c.link.Swap(nil); l != nil {
		l.close()
	}
	s := c.session.Load()
	if s != nil {
		s.LeaveLeader()
		c.renewDispatcher()
	}
	return !c.relayed && (s == nil || !s.Pinned())
}

// move finds a leader for a connection that has none. It reports done if that has ended the step.
func (c *connection) move(cmd *command, d *doubt) (end ending, done bool) {
	if end, done := c.endWithoutLeader(cmd, d); done {
		return end, true
	}
	stored, err := c.awaitLeader(cmd, d)
	if err != nil {
		return c.giveUp(cmd, d, err), true
	}
	defer c.resume()
	if !d.open {
		return c.endWithoutLeader(cmd, d)
	}
	d.open = false
	receipt, err := decodeReceipt(stored)
	switch {
	case err != nil || receipt.GetSerial() > c.serial: // the replies of a batch were lost on their way
		return unanswered, true
	case receipt.GetSerial() < c.serial:
	case receipt.GetProgress() == forwardpb.Progress_PROGRESS_COMPLETE:
		return c.answerFrom(receipt), true
	case receipt.GetProgress() == forwardpb.Progress_PROGRESS_UNSTARTED:
		d.committed = true
		c.session.Load().RecoverTransaction()
	default:
		return unanswered, true
	}
	return c.endWithoutLeader(cmd, d)
}

// endWithoutLeader ends a step that has surely not committed, and is not to be run on a leader.
func (c *connection) endWithoutLeader(cmd *command, d *doubt) (end ending, done bool) {
	s := c.session.Load()
	switch failed := d.sent || d.tries >= maxTries; {
	case d.open:
		return end, false
	case failed && (d.committed || cmd.authenticates()):
		return unanswered, true
	case failed:
		c.fail(s.ReportLoss())
		return end, true
	case cmd.isStatement() && s.HasLostTransaction():
		return c.runStep(cmd), true // It gets error 1213, unless it is ROLLBACK.
	case d.interrupted && !d.committed && cmd.isStatement():
		c.fail(sqlerr.ErrInterrupted)
		return end, true
	default:
		return end, false
	}
}

// answerFrom ends a step with the reply that its commit stored.
func (c *connection) answerFrom(receipt *forwardpb.Receipt) ending {
	end := c.takeLastReply(receipt.GetReply())
	s := c.session.Load()
	s.LeaveLeader()
	if s.Pinned() {
		return unanswered
	}
	return end
}

// giveUp ends a step for which no leader could be had.
func (c *connection) giveUp(cmd *command, d *doubt, reason error) (end ending) {
	refused, final := errors.AsType[refusal](reason)
	switch {
	case d.open || d.committed:
		return unanswered
	case final:
		c.fail(sqlerr.New(sqlerr.AccessDenied, "%s", refused))
	case d.interrupted:
		c.fail(sqlerr.ErrInterrupted)
	case errors.Is(reason, errors.ErrUnsupported):
		final = true
		c.fail(errCannotMove)
	default:
		c.fail(session.CannotServe(reason))
	}
	if final || cmd.authenticates() {
		end.farewell = session.CloseAfterReply
	}
	return end
}

// fail answers with an error that no statement has raised.
func (c *connection) fail(err error) {
	if s := c.session.Load(); s != nil {
		s.ClearDiagnostics()
		s.Raise(sqlerr.LevelError, err)
		s.SetRowCount(-1)
	}
	c.sendError(err)
}

// awaitLeader is attach for as long as a step may wait. KILL QUERY ends the wait, unless the step has an outcome to learn.
func (c *connection) awaitLeader(cmd *command, d *doubt) (receipt []byte, err error) {
	ctx, cancel := context.WithTimeout(c.ctx, max(time.Until(d.began.Add(leaderPatience)), electionPatience))
	defer cancel()
	if s := c.session.Load(); s != nil {
		s.BeginForwarding(cmd.text, d.began)
		defer c.endForwarding(d)
		if !d.open && !d.committed {
			defer context.AfterFunc(s.Context(), cancel)()
		}
	}
	return c.attach(ctx, d.open)
}

// attach gives the connection an epoch or a link. If a commit is in doubt, it returns the connection's last receipt.
func (c *connection) attach(ctx context.Context, inDoubt bool) (receipt []byte, err error) {
	for {
		conn, err := c.reach(ctx)
		if err != nil {
			return nil, err
		}
		if conn != nil {
			receipt, err = c.attachLink(ctx, conn, inDoubt)
		} else {
			receipt, err = c.attachEpoch(ctx, inDoubt)
		}
		if _, final := errors.AsType[refusal](err); err == nil || final {
			return receipt, err
		}
		select {
		case <-time.After(attachRetry):
		case <-ctx.Done():
			return nil, err
		}
	}
}

// reach returns a new connection to the leader, or nil if that is this node.
func (c *connection) reach(ctx context.Context) (net.Conn, error) {
	switch conn, leaders := c.firstLink, c.server.config.Leaders; {
	case conn != nil:
		c.firstLink = nil
		return conn, nil
	case c.server.leading() != nil:
		return nil, nil
	case leaders == nil || c.relayed:
		return nil, errors.ErrUnsupported
	default:
		return leaders.Reach(ctx, c.transport.RemoteAddr())
	}
}

// attachEpoch attaches the connection, a guest too, to this node as the leader. No earlier try at its step may still run here.
func (c *connection) attachEpoch(ctx context.Context, inDoubt bool) (receipt []byte, err error) {
	e := c.server.leading()
	if e == nil {
		return nil, errNotLeading
	}
	if s := c.session.Load(); s != nil {
		if err := c.checkAccount(e, s.Account()); err != nil {
			return nil, err
		}
	}
	if inDoubt {
		if receipt, err = c.readReceipt(ctx, e); err != nil {
			return nil, err
		}
	}
	c.epoch.Store(e)
	c.setForwarded(false)
	return receipt, nil
}

// checkAccount refuses a session whose client could no longer log in to its account.
func (c *connection) checkAccount(e *epoch, name account.Name) error {
	snapshot, err := c.server.shared.Catalog(e.system)
	if err != nil {
		return err
	}
	directory, err := c.server.shared.Directory(snapshot)
	if err != nil {
		return err
	}
	switch a := directory.Find(name); {
	case a == nil || !c.origin.Fits(name.Host) || a.RequireTLS && c.tls == nil:
		return refusal("Access denied for user " + name.String() + " on the new leader")
	case a.Locked:
		return refusal("Access denied for user " + name.String() + " on the new leader. Account is locked.")
	default:
		return nil
	}
}

// resume puts the session on the leader that the connection has attached to.
func (c *connection) resume() {
	s := c.session.Load()
	if s == nil {
		return
	}
	if e := c.epoch.Load(); e != nil {
		s.JoinLeader(e.ctx, e.system)
	} else {
		_ = c.link.Load().send(&forwardpb.Request{State: s.WholeState()}) // The next command finds a link that has failed.
	}
}
