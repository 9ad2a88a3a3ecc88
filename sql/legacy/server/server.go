// Package server serves MySQL clients.
//
// One goroutine for each connection logs its client in, and then reads a
// command, runs it and writes the reply. A statement is offered first to our
// planner, then to the administrative statements here, and last to go-mysql-server.
package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	vitesslog "github.com/dolthub/vitess/go/vt/log"
	"github.com/sirupsen/logrus"

	"redoubt/sql/legacy/adapter"
	"redoubt/sql/legacy/adapter/load"
	"redoubt/sql/legacy/session"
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
	Security  Security
	// OnSlow, if set, is called on a connection's goroutine after each slow statement.
	OnSlow func(SlowStatement)
}

// A Server serves the connections that its node accepts.
type Server struct {
	config  Config
	shared  *session.Shared
	engine  *adapter.Engine
	keys    *keys
	started time.Time

	// ctx ends at Close, which then waits for running.
	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	accepted, refused, failures, slow atomic.Uint64
	latencies                         [KindCount]histogram
	// declined counts the statements that go-mysql-server ran.
	declined atomic.Uint64
	// leaderless is set once a client has waited for a leader in vain, so that the next need not.
	leaderless atomic.Bool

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
	s := &Server{config: config, started: time.Now(), connections: make(map[*connection]struct{})}
	var err error
	if s.keys, err = newKeys(config.Security); err != nil {
		return nil, err
	}
	variables, err := config.Security.variables(config.Variables)
	if err != nil {
		return nil, err
	}
	s.engine, err = adapter.New(adapter.Config{Version: config.Version, Tables: s.systemTables(), Functions: slices.Concat(session.Functions(), accountFunctions(), []sql.Function{load.Function})})
	if err != nil {
		return nil, fmt.Errorf("starting the general planner: %w", err)
	}
	s.shared, err = session.NewShared(session.Config{
		Backend: config.Backend, Logger: config.Logger, Functions: s.engine.Functions(), Reach: adapter.Reach,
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

// silenceLibraries stops vitess and go-mysql-server from writing to standard
// error. What they report reaches the client, or our own log, as an error value.
var silenceLibraries = sync.OnceFunc(func() {
	logrus.SetOutput(io.Discard)
	drop, dropf := func(...any) {}, func(string, ...any) {}
	vitesslog.Info, vitesslog.Warning, vitesslog.Error = drop, drop, drop
	vitesslog.Infof, vitesslog.Warningf, vitesslog.Errorf = dropf, dropf, dropf
})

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
