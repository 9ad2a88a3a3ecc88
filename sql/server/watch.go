package server

import (
	"sync/atomic"
	"time"

	"redoubt/sql/session"
)

const (
	// watchInterval is how soon a statement that waits learns that its client is gone.
	watchInterval = 100 * time.Millisecond
	// globalsInterval is how soon a node with no clients learns of a SET GLOBAL.
	globalsInterval = 500 * time.Millisecond
	// handshakeLimit is how long a client may take to log in.
	handshakeLimit = 10 * time.Second
	// guestGrace is added to a guest's wait_timeout. It is for the home to close an idle
	// connection, and it would take the loss of its guest for a failover.
	guestGrace = 5 * time.Second
)

// watched is what the watcher keeps for a connection.
type watched struct {
	// listening is set while a goroutine waits to hear that the client is gone.
	listening atomic.Bool
	// tending is set while a goroutine looks after an idle connection whose leader is lost.
	tending atomic.Bool
	// busy is set by each command. The watcher clears it, and keeps in lastBusy when it last saw it set.
	busy     atomic.Bool
	lastBusy time.Time
	// writeLimit is net_write_timeout. write is the one that was first seen under way at writeSeen.
	writeLimit atomic.Int64
	write      uint64
	writeSeen  time.Time
}

func (c *connection) noteWriteLimit() {
	if s := c.session.Load(); s != nil {
		c.writeLimit.Store(int64(s.Settings().WriteLimit))
	}
}

// every calls do at each interval, and also when it is woken.
func (s *Server) every(interval time.Duration, wake <-chan struct{}, do func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-s.ctx.Done():
			return
		case <-ticker.C:
		case <-wake:
		}
		do()
	}
}

// watch closes connections that have been silent or deaf too long, listens on those
// whose statement is slow, and looks after idle ones whose leader goes. A quick statement thus costs no goroutine and no timer.
func (s *Server) watch() {
	s.shared.NoteLeader()
	now := time.Now()
	for _, c := range s.openConnections() {
		process := session.Process{IdleLimit: handshakeLimit}
		if current := c.session.Load(); current != nil {
			process = current.Process()
		}
		if c.guest() {
			process.IdleLimit += guestGrace
		}
		write, writing := c.peer.Writing()
		if write != c.write {
			c.write, c.writeSeen = write, now
		}
		writing = writing && c.writeLimit.Load() > 0
		if c.busy.Swap(false) || process.Running || writing {
			c.lastBusy = now
		}
		if now.Sub(c.lastBusy) > process.IdleLimit || writing && now.Sub(c.writeSeen) > time.Duration(c.writeLimit.Load()) {
			c.kill()
		} else if process.Running && now.Sub(process.Since) > watchInterval && c.listening.CompareAndSwap(false, true) {
			s.running.Go(c.listen)
		}
		if e := c.epoch.Load(); e != nil && e.over() && !c.guest() && c.tending.CompareAndSwap(false, true) {
			s.running.Go(c.tendIdle)
		}
		if l := c.link.Load(); l != nil && c.lastBusy != now && !l.closed.Load() && l.guarded.CompareAndSwap(false, true) {
			s.running.Go(func() {
				defer l.guarded.Store(false)
				c.guard(l)
			})
		}
	}
}

// listen ends the connection if its client goes away. It returns at the client's next command.
func (c *connection) listen() {
	defer c.listening.Store(false)
	if c.peer.Gone() {
		c.kill()
	}
}

// tendIdle has a connection leave an epoch that has ended, so that it holds no memory of it, or closes it if it cannot.
func (c *connection) tendIdle() {
	defer c.tending.Store(false)
	if !c.turn.TryLock() {
		return
	}
	defer c.turn.Unlock()
	if c.ctx.Err() == nil && !c.leaveEndedEpoch() {
		c.kill()
	}
}

// guardPins follows each command. If the session is pinned to another node, its link is guarded from now on.
func (c *connection) guardPins() {
	l, s := c.link.Load(), c.session.Load()
	if l == nil || s == nil {
		return
	}
	l.pinned.Store(s.Pinned())
	if s.Pinned() {
		c.server.running.Go(func() { c.guard(l) })
	}
}

// guard waits for the next reply on a link, and acts if the link fails first. A pinned connection is closed, since the
// leader has given up what it held. Otherwise only the link is, so that the next command is known not to have been sent.
func (c *connection) guard(l *link) {
	switch {
	case !l.wire.Gone():
	case l.pinned.Load():
		c.kill()
	default:
		l.close()
	}
}

// refreshGlobals reads the catalog for the variables that it stores.
func (s *Server) refreshGlobals() {
	sys, err := s.config.Backend.System(s.ctx)
	if err == nil {
		_, err = s.shared.Catalog(sys)
	}
	if err != nil {
		s.config.Logger.Debug("global variables were not refreshed", "error", err)
	}
}
