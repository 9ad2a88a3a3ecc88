// Package server serves MySQL clients.
//
// One goroutine for each connection logs its client in, and then reads a
// command, runs it and writes the reply. Package wire frames the packets, and
// package statement runs what they hold. This package logs clients in, converts
// between their character sets and UTF-8, and watches and counts their connections.
// It has the leader run the commands of the read-write port, as move.go describes.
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

	"redoubt/sql/session"
	"redoubt/sql/statement"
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
	// Cluster and Leaders are nil for a server that stands alone.
	Cluster Cluster
	Leaders Leaders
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

	accepted, refused, failures, slow, encrypted atomic.Uint64
	latencies                                    [KindCount]histogram

	// epoch is the last that this node has led, until it ends. demoted then wakes the watcher.
	epoch   atomic.Pointer[epoch]
	demoted chan struct{}
	// forwarded counts the connections whose commands run on another node.
	forwarded atomic.Int64
	draining  atomic.Bool

	mu          sync.Mutex
	connections map[*connection]struct{}
	// guests holds those among them that run for other nodes, by token.
	guests map[uint64][]*connection
	closed bool
}

// New starts a server that has no connections yet.
func New(config Config) (*Server, error) {
	if config.Backend == nil || config.Logger == nil {
		return nil, errors.New("a SQL server needs a backend and a logger")
	}
	s := &Server{config: config, demoted: make(chan struct{}, 1), connections: map[*connection]struct{}{}, guests: map[uint64][]*connection{}}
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
	s.running.Go(func() { s.every(watchInterval, s.demoted, s.watch) })
	s.running.Go(func() { s.every(upgradeInterval, nil, (&upgrader{server: s}).step) })
	s.running.Go(func() { s.every(globalsInterval, nil, s.refreshGlobals) })
	s.running.Go(func() { s.every(sweepInterval, nil, s.sweepReceipts) })
	return s, nil
}

// ServeConn takes a client's connection over and returns at once.
func (s *Server) ServeConn(transport net.Conn, access Access) {
	s.serve(newClient(s, transport, access, true))
}

// ServeForwarded is ServeConn for the read-write port of a follower. leader is what Leaders.Reach has given for the client.
func (s *Server) ServeForwarded(transport, leader net.Conn) {
	c := newClient(s, transport, ReadWrite, false)
	c.firstLink = leader
	c.setForwarded(true)
	s.serve(c)
}

// ServeRelayed is ServeConn for a client whose bytes a node of the first release passes on.
func (s *Server) ServeRelayed(transport net.Conn) {
	c := newClient(s, transport, ReadWrite, false)
	c.relayed = true
	s.serve(c)
}

func (s *Server) serve(c *connection) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.register(c) {
		c.end()
		return
	}
	s.running.Go(func() {
		defer s.forget(c)
		c.run()
	})
}

// register lists a new connection, unless the server has closed. The caller holds mu.
func (s *Server) register(c *connection) bool {
	if s.closed {
		return false
	}
	s.connections[c] = struct{}{}
	if c.guest() {
		s.guests[c.token] = append(s.guests[c.token], c)
	}
	c.place = len(s.connections) - int(s.forwarded.Load())
	return true
}

func (s *Server) forget(c *connection) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.connections, c)
	c.setForwarded(false)
	if !c.guest() {
		return
	}
	s.guests[c.token] = slices.DeleteFunc(s.guests[c.token], func(other *connection) bool { return other == c })
	if len(s.guests[c.token]) == 0 {
		delete(s.guests, c.token)
	}
}

func (s *Server) openConnections() []*connection {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Keys(s.connections))
}

// connectionCount counts the connections whose commands run on this node.
func (s *Server) connectionCount() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.connections) - int(s.forwarded.Load())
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
