// Package server serves MySQL clients.
//
// vitess's listener does the handshake, and go-mysql-server's account tables
// authenticate. After that one goroutine for each connection reads a command,
// runs it and writes the reply. A statement is offered first to our planner,
// then to the administrative statements here, and last to go-mysql-server.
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
	"time"

	"github.com/dolthub/vitess/go/mysql"

	"redoubt/sql/adapter"
	"redoubt/sql/session"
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
	// The rest is what clients are told, and where the global variables start.
	NodeName                    string
	ReadWritePort, ReadOnlyPort int
	PoolBytes                   int64
	FlushMode                   int
	UnsafeForBinlog             bool
	Version                     string
	// Variables gives global variables, by name, other defaults. SET GLOBAL overrides them.
	Variables map[string]string
}

// Stats are a server's counts: the connections open now, and the statements run and failed so far.
type Stats struct {
	Connections, Statements, Errors uint64
}

// A Server serves the connections that its node accepts.
type Server struct {
	config   Config
	shared   *session.Shared
	engine   *adapter.Engine
	arrivals *arrivals
	started  time.Time

	// ctx ends at Close, which then waits for running.
	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	accepted, statements, failures atomic.Uint64
	// declined counts the statements that go-mysql-server ran.
	declined atomic.Uint64
	// prepared counts the prepared statements of all connections.
	prepared atomic.Int64

	mu          sync.Mutex
	connections map[*connection]struct{}
	closed      bool
}

// New starts a server that has no connections yet.
func New(config Config) (*Server, error) {
	if config.Backend == nil || config.Logger == nil {
		return nil, errors.New("a SQL server needs a backend and a logger")
	}
	silenceLibraries()
	s := &Server{config: config, started: time.Now(), arrivals: newArrivals(), connections: make(map[*connection]struct{})}
	var err error
	s.engine, err = adapter.New(adapter.Config{Version: config.Version, Tables: s.systemTables(), Functions: session.Functions()})
	if err != nil {
		return nil, fmt.Errorf("starting the general planner: %w", err)
	}
	s.shared, err = session.NewShared(session.Config{
		Backend: config.Backend, Logger: config.Logger, Accounts: s.engine.Accounts,
		NodeName: config.NodeName, Version: config.Version, ReadWritePort: config.ReadWritePort, ReadOnlyPort: config.ReadOnlyPort,
		PoolBytes: config.PoolBytes, FlushMode: config.FlushMode, UnsafeForBinlog: config.UnsafeForBinlog, Variables: config.Variables,
	})
	if err != nil {
		return nil, fmt.Errorf("setting the global variables: %w", err)
	}
	// With no read buffer, nothing that follows the handshake is left behind in vitess.
	listener, err := mysql.NewListenerWithConfig(mysql.ListenerConfig{Listener: s.arrivals, AuthServer: login{server: s}, Handler: login{server: s}})
	if err != nil {
		return nil, err
	}
	listener.ServerVersion = session.ServerVersion(config.Version)
	s.ctx, s.stop = context.WithCancel(context.Background())
	s.running.Go(listener.Accept)
	s.running.Go(func() { s.every(watchInterval, s.watch) })
	s.running.Go(func() { s.every(globalsInterval, s.refreshGlobals) })
	return s, nil
}

// ServeConn takes a connection over and returns at once.
func (s *Server) ServeConn(transport net.Conn, access Access) {
	c := newConnection(s, transport, access)
	s.mu.Lock()
	closed := s.closed
	if !closed {
		s.connections[c] = struct{}{}
		s.running.Add(1)
	}
	s.mu.Unlock()
	if closed {
		c.kill()
		return
	}
	s.accepted.Add(1)
	if !s.arrivals.offer(arrival{Conn: transport, connection: c}) {
		c.kill()
		s.forget(c)
	}
}

func (s *Server) forget(c *connection) {
	s.mu.Lock()
	delete(s.connections, c)
	s.mu.Unlock()
	s.running.Done()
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
	return s.engine.Promote(ctx, sys, snapshot)
}

// CloseWriters closes every connection of the read-write port. It does not wait for them.
func (s *Server) CloseWriters() {
	for _, c := range s.openConnections() {
		if c.access == ReadWrite {
			c.kill()
		}
	}
}

// Stats returns the server's counts.
func (s *Server) Stats() Stats {
	s.mu.Lock()
	defer s.mu.Unlock()
	return Stats{Connections: uint64(len(s.connections)), Statements: s.statements.Load(), Errors: s.failures.Load()}
}

// Close closes every connection, and waits until each has rolled back.
func (s *Server) Close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.stop()
	s.arrivals.shut()
	for _, c := range s.openConnections() {
		c.kill()
	}
	s.running.Wait()
}
