package server

import (
	"slices"
	"time"

	"redoubt/sql/sqlerr"
)

// drainPatience is how long a node that is stopping waits for its clients' transactions.
const drainPatience = 3 * time.Second

var errStopping = sqlerr.New(sqlerr.ServerShutdown, "Server shutdown in progress; the statement was not run, so connect to another node")

// Drain closes the connections that this node has accepted, each between two transactions.
// It returns once they are all closed, or have had their time.
func (s *Server) Drain() {
	s.draining.Store(true)
	for deadline := time.Now().Add(drainPatience); time.Now().Before(deadline); time.Sleep(pollInterval) {
		own := slices.DeleteFunc(s.openConnections(), func(c *connection) bool { return c.guest() || c.relayed })
		if len(own) == 0 {
			return
		}
		for _, c := range own {
			c.wakeIfIdle()
		}
	}
}

// wakeIfIdle ends the wait for the next command, unless a transaction is open.
func (c *connection) wakeIfIdle() {
	if !c.turn.TryLock() {
		return
	}
	defer c.turn.Unlock()
	if !c.inTransaction() {
		_ = c.transport.SetReadDeadline(time.Now()) // It fails only on a connection that is closed.
	}
}

// dismiss takes leave of a client that Drain has found idle. If a command
// is on its way, the client reads this as the reply, and so knows that it was not run.
func (c *connection) dismiss() {
	const firstReply = 1
	c.wire.SetSequence(firstReply)
	refuse(c.wire, errStopping)
}
