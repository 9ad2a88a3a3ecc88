package statement_test

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"redoubt/engine"
	"redoubt/engine/enginetest"
	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/sql/account"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/statement"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A rebuiltNode leads a cluster of one, and can throw its replica away and build another from the log.
type rebuiltNode struct {
	t       *testing.T
	log     *enginetest.Log
	carrier txn.Carrier
	engine  *engine.Engine
	system  atomic.Pointer[txn.System]

	shared      *session.Shared
	dispatchers *statement.Shared
	// writer is a connection on the read-write port of the present replica.
	writer      *client
	connections uint32
}

func (n *rebuiltNode) System(context.Context) (*txn.System, error)             { return n.system.Load(), nil }
func (*rebuiltNode) Sync(context.Context) error                                { return nil }
func (*rebuiltNode) HasLeader() bool                                           { return true }
func (*rebuiltNode) FormatLevel() format.Level                                 { return format.Newest }
func (*rebuiltNode) SetFlushMode(int)                                          {}
func (*rebuiltNode) ClusterViews(context.Context) ([]session.NodeViews, error) { return nil, nil }

func startRebuiltNode(t *testing.T, setUp ...string) *rebuiltNode {
	n := &rebuiltNode{t: t, log: new(enginetest.Log)}
	var err error
	n.shared, err = session.NewShared(session.Config{Backend: n, Logger: slog.New(slog.NewTextHandler(t.Output(), nil)), FlushMode: 1})
	enginetest.Must(t, err)
	n.dispatchers = statement.NewShared(nil) // No test asks about the server itself.
	n.open()
	t.Cleanup(n.close)
	n.writer.run("CREATE DATABASE d").run(setUp...)
	return n
}

func (n *rebuiltNode) open() {
	var err error
	n.engine, err = engine.Open(vfs.NewMem(), enginetest.Dir, engine.Options{PoolBytes: engine.MinPoolBytes, Vetter: txn.Vetter{Carrier: &n.carrier}})
	enginetest.Must(n.t, err)
	enginetest.Must(n.t, n.log.Replay(n.engine))
	system, err := txn.Open(n.engine, txn.Config{Carrier: &n.carrier})
	enginetest.Must(n.t, err)
	n.log.Lead(n.engine)
	enginetest.Must(n.t, system.Lead())
	n.system.Store(system)
	n.writer = n.connect(session.ReadWrite, "root")
}

func (n *rebuiltNode) close() {
	n.writer.close()
	n.system.Load().Close()
	enginetest.Must(n.t, n.engine.Close())
}

func (n *rebuiltNode) rebuild() {
	n.close()
	n.open()
}

// awaitPurge returns once purge has gone as far as the open views let it.
func (n *rebuiltNode) awaitPurge() {
	system := n.system.Load()
	oldest := system.OldestView()
	for start := time.Now(); ; time.Sleep(time.Millisecond) {
		probe := system.Begin(system.NewOwner(0), txn.RepeatableRead)
		_, err := probe.Snapshot()
		enginetest.Must(n.t, err)
		var visible txn.CommitNo
		for _, v := range system.Views() {
			visible = max(visible, v.Horizon)
		}
		lag := system.Stats().PurgeLag
		enginetest.Must(n.t, probe.Rollback())
		if lag <= uint64(visible-oldest) {
			return
		}
		if time.Since(start) > time.Minute {
			n.t.Fatalf("purge never reached commit %d", oldest)
		}
	}
}

// A client is a connection that prints its outcomes.
type client struct {
	t          *testing.T
	session    *session.Session
	dispatcher *statement.Dispatcher
	// onRow, if set, is called before each row of a result is taken.
	onRow func()

	columns []result.Column
	rows    []string
}

func (n *rebuiltNode) connect(access session.Access, user string) *client {
	n.connections++
	s := session.New(n.shared, session.Client{ID: n.connections, Access: access, Account: account.Name{User: user, Host: "%"}})
	s.SetDatabase("d")
	return &client{t: n.t, session: s, dispatcher: statement.NewDispatcher(s, n.dispatchers)}
}

func (n *rebuiltNode) reader() *client { return n.connect(session.ReadOnly, "root") }

func (c *client) close() { enginetest.Must(c.t, c.session.Close()) }

func (c *client) Begin(columns []result.Column) error {
	c.columns = columns
	return nil
}

func (c *client) Row(values []types.Value) error {
	if c.onRow != nil {
		c.onRow()
	}
	shown := make([]string, len(values))
	for i, v := range values {
		if shown[i] = "NULL"; !v.IsNull() {
			shown[i] = string(types.AppendText(c.session.Env(), nil, v, c.columns[i].Type))
		}
	}
	c.rows = append(c.rows, "("+strings.Join(shown, ", ")+")")
	return nil
}

func (*client) End() error { return nil }

// try returns a statement's rows, or "error N".
func (c *client) try(text string) string {
	c.rows = c.rows[:0]
	if _, err := c.dispatcher.RunText(text, false, c); err != nil {
		return fmt.Sprint("error ", sqlerr.From(err).Code)
	}
	return strings.Join(c.rows, " ")
}

func (c *client) run(statements ...string) *client {
	c.t.Helper()
	for _, text := range statements {
		if _, err := c.dispatcher.RunText(text, false, c); err != nil {
			c.t.Fatalf("%.200s: %v", text, err)
		}
	}
	return c
}

func (c *client) expect(want, text string) *client {
	c.t.Helper()
	if got := c.try(text); got != want {
		c.t.Fatalf("%.200s:\n got %.500s\nwant %.500s", text, got, want)
	}
	return c
}
