// Package server serves MySQL clients.
//
// One goroutine for each connection logs its client in, and then reads a
// command, runs it and writes the reply. Package wire frames the packets, and
// package statement runs what they hold. This package logs clients in, converts
// between their character sets and UTF-8, and watches and counts their connections.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"slices"
	"sync"
	"sync/atomic"

	"redoubt/sql/ddl"
	"redoubt/sql/session"
	"redoubt/sql/statement"
	"redoubt/txn"
)

// Access says which of a node's two ports a connection came through.
type Access = session.Access

// The two ports.
const (
	ReadWrite = session.ReadWrite
	ReadOnly  = session.ReadOnly
)

// Config describes a server.
type Config struct {
	Backend session.Backend
	Logger  *slog.Logger
	// Cluster is nil for a server that stands alone.
	Cluster Cluster
	// The rest is what clients are told, and where the global variables start.
	NodeName                    string
	ReadWritePort, ReadOnlyPort int
	PoolBytes                   int64
	FlushMode                   int
	UnsafeForBinlog             bool
	Version                     string
	// Variables gives global variables, by name, other defaults. SET GLOBAL overrides them.
	Variables map[string]string
	Security  Security
	// OnSlow, if set, is called on a connection's goroutine after each slow statement.
	OnSlow func(SlowStatement)
}

// A Server serves the connections that its node accepts.
type Server struct {
	config     Config
	shared     *session.Shared
	statements *statement.Shared
	keys       *keys

	// ctx ends at Close, which then waits for running.
	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	accepted, refused, failures, slow atomic.Uint64
	latencies                         [KindCount]histogram

	mu          sync.Mutex
	connections map[*connection]struct{}
	closed      bool
}

// New starts a server that has no connections yet.
func New(config Config) (*Server, error) {
	if config.Backend == nil || config.Logger == nil {
		return nil, errors.New("a SQL server needs a backend and a logger")
	}
	s := &Server{config: config, connections: make(map[*connection]struct{})}
	var err error
	if s.keys, err = newKeys(config.Security); err != nil {
		return nil, err
	}
	variables, err := config.Security.variables(config.Variables)
	if err != nil {
		return nil, err
	}
	s.statements = statement.NewShared(s)
	s.shared, err = session.NewShared(session.Config{
		Backend: config.Backend, Logger: config.Logger,
		NodeName: config.NodeName, Version: config.Version, ReadWritePort: config.ReadWritePort, ReadOnlyPort: config.ReadOnlyPort,
		PoolBytes: config.PoolBytes, FlushMode: config.FlushMode, UnsafeForBinlog: config.UnsafeForBinlog, Variables: variables,
	})
	if err != nil {
		return nil, fmt.Errorf("setting the global variables: %w", err)
	}
	s.ctx, s.stop = context.WithCancel(context.Background())
	s.running.Go(func() { s.every(watchInterval, s.watch) })
	s.running.Go(func() { s.every(globalsInterval, s.refreshGlobals) })
	return s, nil
}

// ServeConn takes a connection over and returns at once.
func (s *Server) ServeConn(transport net.Conn, access Access) {
	c := newConnection(s, transport, access)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		c.kill()
		return
	}
	s.connections[c] = struct{}{}
	place := len(s.connections)
	s.running.Go(func() {
		defer s.forget(c)
		c.run(place)
	})
}

func (s *Server) forget(c *connection) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.connections, c)
}

func (s *Server) openConnections() []*connection {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Keys(s.connections))
}

// Promote readies a new leader's system for writers.
func (s *Server) Promote(ctx context.Context, sys *txn.System) error {
	snapshot, err := s.shared.Catalog(sys)
	if err != nil {
		return err
	}
	if err := s.giveRootPassword(ctx, sys, snapshot); err != nil {
		return fmt.Errorf("setting root's password: %w", err)
	}
	return ddl.FreeAbandoned(ctx, sys, snapshot.Temporaries())
}

// CloseWriters closes every connection of the read-write port. It does not wait for them.
func (s *Server) CloseWriters() {
	for _, c := range s.openConnections() {
		if c.access == ReadWrite {
			c.kill()
		}
	}
}

func (s *Server) connectionCount() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.connections)
}

// Close closes every connection, and waits until each has rolled back.
func (s *Server) Close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.stop()
	for _, c := range s.openConnections() {
		c.kill()
	}
	s.running.Wait()
}
