// Package statementtest runs statements for tests, on a database in memory and with no network.
package statementtest

import (
	"context"
	"log/slog"
	"slices"
	"testing"

	"redoubt/engine/enginetest"
	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/sql/account"
	"redoubt/sql/infoschema"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/statement"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A Server is a node that leads a cluster of one. It has the account root and the empty database d.
type Server struct {
	t           testing.TB
	level       *format.Level
	shared      *session.Shared
	dispatchers *statement.Shared
	connections map[string]*Connection
}

// node stands in for what lies below and above the SQL layer.
type node struct {
	system *txn.System
	level  *format.Level
}

func (n node) System(context.Context) (*txn.System, error)             { return n.system, nil }
func (node) Sync(context.Context) error                                { return nil }
func (node) HasLeader() bool                                           { return true }
func (n node) FormatLevel() format.Level                               { return *n.level }
func (node) SetFlushMode(int)                                          {}
func (node) ClusterViews(context.Context) ([]session.NodeViews, error) { return nil, nil }
func (node) Processes() []infoschema.Process                           { return nil }
func (node) ClusterProcesses(*session.Session) []infoschema.Process    { return nil }
func (node) Status(*session.Session) ([]infoschema.Variable, error)    { return nil, nil }
func (node) Kill(*session.Session, uint64, bool) error                 { return nil }

// New starts a server that lasts as long as the test.
func New(t testing.TB) *Server {
	e := enginetest.Open(t, vfs.NewMem(), 0)
	system, err := txn.Open(e, txn.Config{})
	enginetest.Must(t, err)
	new(enginetest.Log).Lead(e)
	t.Cleanup(system.Close)
	enginetest.Must(t, system.Lead())
	n := node{system, new(format.Newest)}
	shared, err := session.NewShared(session.Config{Backend: n, Logger: slog.New(slog.DiscardHandler), FlushMode: 1})
	enginetest.Must(t, err)
	s := &Server{t: t, level: n.level, shared: shared, dispatchers: statement.NewShared(n), connections: map[string]*Connection{}}
	_, err = s.Connection("root").Run("CREATE DATABASE d")
	enginetest.Must(t, err)
	return s
}

// A Connection is a session whose default database is at first d.
type Connection struct {
	Session    *session.Session
	Dispatcher *statement.Dispatcher
}

// Connection returns the one connection of the account user@%, which it opens on first use.
func (s *Server) Connection(user string) *Connection {
	if c := s.connections[user]; c != nil {
		return c
	}
	opened := session.New(s.shared, session.Client{ID: uint32(len(s.connections) + 1), Access: session.ReadWrite, Account: account.Name{User: user, Host: "%"}})
	s.t.Cleanup(func() { enginetest.Must(s.t, opened.Close()) })
	opened.SetDatabase("d")
	s.connections[user] = &Connection{Session: opened, Dispatcher: statement.NewDispatcher(opened, s.dispatchers)}
	return s.connections[user]
}

// A Result is a result set, with each value as text or as the word NULL.
type Result struct {
	Columns []result.Column
	Rows    [][]string
}

// Run runs one statement. With an error it returns the results that came before that.
func (c *Connection) Run(text string) ([]Result, error) {
	w := recorder{env: c.Session.Env()}
	_, err := c.Dispatcher.RunText(text, false, &w)
	return w.results, err
}

type recorder struct {
	env     *types.Env
	results []Result
}

func (w *recorder) Begin(columns []result.Column) error {
	w.results = append(w.results, Result{Columns: slices.Clone(columns)})
	return nil
}

func (w *recorder) Row(values []types.Value) error {
	last := &w.results[len(w.results)-1]
	row := make([]string, len(values))
	for i, v := range values {
		row[i] = "NULL"
		if !v.IsNull() {
			row[i] = string(types.AppendText(w.env, nil, v, last.Columns[i].Type))
		}
	}
	last.Rows = append(last.Rows, row)
	return nil
}

func (*recorder) End() error { return nil }
