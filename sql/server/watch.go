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
)

// watched is what the watcher keeps for a connection.
type watched struct {
	// listening is set while a goroutine waits to hear that the client is gone.
	listening atomic.Bool
	// busy is set by each command. The watcher clears it, and keeps in lastBusy when it last saw it set.
	busy     atomic.Bool
	lastBusy time.Time
	// writeLimit is net_write_timeout. write is the one that was first seen under way at writeSeen.
	writeLimit atomic.Int64
	write      uint64
	writeSeen  time.Time
}

func (s *Server) every(interval time.Duration, do func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-s.ctx.Done():
			return
		case <-ticker.C:
			do()
		}
	}
}

// watch closes connections that have been silent or deaf too long, and listens
// on those whose statement is slow. A quick statement thus costs no goroutine and no timer.
func (s *Server) watch() {
	s.shared.NoteLeader()
	now := time.Now()
	for _, c := range s.openConnections() {
		process := session.Process{IdleLimit: handshakeLimit}
		if current := c.session.Load(); current != nil {
			process = current.Process()
		}
		write, writing := c.wire.Writing()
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
	}
}

// listen ends the connection if its client goes away. It returns at the client's next command.
func (c *connection) listen() {
	defer c.listening.Store(false)
	if c.wire.Gone() {
		c.kill()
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
