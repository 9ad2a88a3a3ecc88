package server

import (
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

// watch closes connections that have been silent too long, and listens on those
// whose statement is slow. A quick statement thus costs no goroutine and no timer.
func (s *Server) watch() {
	now := time.Now()
	for _, c := range s.openConnections() {
		process := session.Process{IdleLimit: handshakeLimit}
		if current := c.session.Load(); current != nil {
			process = current.Process()
		}
		if c.busy.Swap(false) || process.Running {
			c.lastBusy = now
		}
		if now.Sub(c.lastBusy) > process.IdleLimit {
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
