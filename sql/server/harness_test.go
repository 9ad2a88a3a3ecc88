package server

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"

	"redoubt/engine"
	"redoubt/engine/format"
	"redoubt/engine/redo"
	"redoubt/engine/vfs"
	"redoubt/sql/session"
	"redoubt/txn"
)

// A testNode is a leader whose log commits at once. It is its server's backend.
type testNode struct {
	t         testing.TB
	system    *txn.System
	log       *redo.Buffer
	server    *Server
	addresses [2]string

	// leaderless and behind make Sync fail, and stalled keeps the log from committing.
	leaderless, behind, stalled atomic.Bool
	flushMode, level, syncs     atomic.Int64
	// configure, if set, changes the next server's Config. relayed has its clients come as through a node of the first release.
	configure func(*Config)
	relayed   bool
}

func (n *testNode) System(context.Context) (*txn.System, error) { return n.system, nil }
func (n *testNode) SetFlushMode(mode int)                       { n.flushMode.Store(int64(mode)) }

func (n *testNode) HasLeader() bool           { return !n.leaderless.Load() }
func (n *testNode) FormatLevel() format.Level { return format.Level(n.level.Load()) }

func (n *testNode) Sync(context.Context) error {
	n.syncs.Add(1)
	if n.leaderless.Load() {
		return errors.New("no majority")
	}
	if n.behind.Load() {
		return session.BehindError{Cause: errors.New("far behind")}
	}
	return nil
}

func (n *testNode) ClusterViews(context.Context) ([]session.NodeViews, error) {
	return []session.NodeViews{{Node: "n1", Views: n.system.Views()}}, nil
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startNode(t testing.TB) *testNode {
	t.Helper()
	e, err := engine.Open(vfs.NewMem(), "data", engine.Options{PoolBytes: 32 << 20, OnFailure: func(err error) { t.Error(err) }})
	must(t, err)
	n := &testNode{t: t}
	n.system, err = txn.Open(e, txn.Config{})
	must(t, err)
	n.log = e.Lead()
	var draining sync.WaitGroup
	draining.Go(func() {
		for {
			start, groups, err := n.log.Take(context.Background())
			if err != nil {
				return
			}
			if end := start + redo.LSN(len(groups)); !n.stalled.Load() {
				e.SetDurable(end)
				n.log.Commit(end)
			}
		}
	})
	t.Cleanup(func() {
		n.log.Close()
		draining.Wait()
		n.system.Close()
		must(t, e.Close())
	})
	must(t, n.system.Lead())
	n.serve()
	n.connect(ReadWrite, "root@/").run("CREATE DATABASE d")
	return n
}

// serve starts a new server on the node's data, in place of the last.
func (n *testNode) serve() {
	if n.server != nil {
		n.server.Close()
	}
	config := Config{
		Backend: n, Logger: slog.New(slog.NewTextHandler(n.t.Output(), nil)), NodeName: "n1",
		ReadWritePort: 3306, ReadOnlyPort: 3307, FlushMode: 1, Version: "test",
	}
	if n.configure != nil {
		n.configure(&config)
	}
	server, err := New(config)
	must(n.t, err)
	n.server = server
	n.t.Cleanup(server.Close)
	must(n.t, server.Promote(n.t.Context(), n.system))
	for _, access := range []Access{ReadWrite, ReadOnly} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(n.t, err)
		n.addresses[access] = listener.Addr().String()
		relayed := n.relayed
		var accepting sync.WaitGroup
		accepting.Go(func() {
			for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
				if relayed {
					server.ServeRelayed(conn)
				} else {
					server.ServeConn(conn, access)
				}
			}
		})
		n.t.Cleanup(func() {
			listener.Close()
			accepting.Wait()
		})
	}
}

// A client is one connection. A statement with arguments is sent prepared.
type client struct {
	t    testing.TB
	conn *sql.Conn
	// socket is what the connection runs over.
	socket net.Conn
}

// login returns "ok", or how a login fails.
func (n *testNode) login(dsn string) string {
	c, err := n.dial(ReadWrite, dsn)
	if err != nil {
		return failure(err)
	}
	must(n.t, c.socket.Close())
	return "ok"
}

func (n *testNode) expectLogins(want map[string]string) {
	n.t.Helper()
	for dsn, outcome := range want {
		if got := n.login(dsn); got != outcome {
			n.t.Errorf("%s: got %s, want %s", dsn, got, outcome)
		}
	}
}

func (n *testNode) dial(access Access, dsn string) (*client, error) {
	config, err := mysql.ParseDSN(dsn)
	must(n.t, err)
	c := &client{t: n.t}
	config.Logger = &mysql.NopLogger{}
	config.DialFunc = func(context.Context, string, string) (_ net.Conn, err error) {
		c.socket, err = net.Dial("tcp", n.addresses[access])
		return c.socket, err
	}
	connector, err := mysql.NewConnector(config)
	must(n.t, err)
	db := sql.OpenDB(connector)
	n.t.Cleanup(func() { db.Close() })
	if c.conn, err = db.Conn(n.t.Context()); err == nil {
		n.t.Cleanup(func() { c.conn.Close() })
	}
	return c, err
}

func (n *testNode) connect(access Access, dsn string) *client {
	n.t.Helper()
	c, err := n.dial(access, dsn)
	must(n.t, err)
	return c
}

func (n *testNode) writer() *client { return n.connect(ReadWrite, "root@/d") }
func (n *testNode) reader() *client { return n.connect(ReadOnly, "root@/d") }

func failure(err error) string {
	if known, ok := errors.AsType[*mysql.MySQLError](err); ok {
		return fmt.Sprint("error ", known.Number)
	}
	return "closed"
}

// A reply is the columns, each as "name TYPE", and the rows of a statement.
type reply struct{ columns, rows []string }

func (c *client) query(statement string, arguments ...any) (reply, error) {
	rows, err := c.conn.QueryContext(c.t.Context(), statement, arguments...)
	if err != nil {
		return reply{}, err
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	if err != nil {
		return reply{}, err
	}
	var r reply
	values, targets := make([]sql.NullString, len(types)), make([]any, len(types))
	for i, t := range types {
		r.columns, targets[i] = append(r.columns, t.Name()+" "+t.DatabaseTypeName()), &values[i]
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return r, err
		}
		shown := make([]string, len(values))
		for i, v := range values {
			if shown[i] = v.String; !v.Valid {
				shown[i] = "NULL"
			}
		}
		r.rows = append(r.rows, "("+strings.Join(shown, ", ")+")")
	}
	return r, rows.Err()
}

// try returns a statement's outcome: its rows, "ok N", "ok N id M", "error N" or "closed".
func (c *client) try(statement string, arguments ...any) string {
	if verb, _, _ := strings.Cut(statement, " "); slices.Contains([]string{"SELECT", "SHOW"}, verb) {
		r, err := c.query(statement, arguments...)
		if err != nil {
			return failure(err)
		}
		return strings.Join(r.rows, " ")
	}
	result, err := c.conn.ExecContext(c.t.Context(), statement, arguments...)
	if err != nil {
		return failure(err)
	}
	affected, _ := result.RowsAffected()
	if id, _ := result.LastInsertId(); id != 0 {
		return fmt.Sprint("ok ", affected, " id ", id)
	}
	return fmt.Sprint("ok ", affected)
}

func (c *client) run(statements ...string) *client {
	c.t.Helper()
	for _, statement := range statements {
		if _, err := c.conn.ExecContext(c.t.Context(), statement); err != nil {
			c.t.Fatalf("%.200s: %v", statement, err)
		}
	}
	return c
}

func (c *client) expect(want, statement string, arguments ...any) {
	c.t.Helper()
	if got := c.try(statement, arguments...); got != want {
		c.t.Errorf("%.200s %v:\n got %.300s\nwant %.300s", statement, arguments, got, want)
	}
}

// await repeats a statement until it gives what is wanted.
func (c *client) await(want, statement string) {
	c.t.Helper()
	const giveUp = time.Minute
	for start := time.Now(); c.try(statement) != want; time.Sleep(time.Millisecond) {
		if time.Since(start) > giveUp {
			c.t.Fatalf("%s never gave %s", statement, want)
		}
	}
}

// start runs a statement that will wait, and returns where its outcome will come.
func (c *client) start(statement string) <-chan string {
	outcome := make(chan string, 1)
	go func() { outcome <- c.try(statement) }()
	return outcome
}

func (c *client) awaitRowLockWaits(count int) {
	c.t.Helper()
	c.await(fmt.Sprintf("(Innodb_row_lock_current_waits, %d)", count), "SHOW STATUS LIKE 'innodb_row_lock_current%'")
}

// expectError wants a statement to fail with a message that has the given part.
func (c *client) expectError(part, statement string) {
	c.t.Helper()
	if _, err := c.conn.ExecContext(c.t.Context(), statement); err == nil || !strings.Contains(err.Error(), part) {
		c.t.Errorf("%.200s:\n got %v\nwant %s", statement, err, part)
	}
}

func (c *client) id() string { return strings.Trim(c.try("SELECT CONNECTION_ID()"), "()") }

func expectEnd(t *testing.T, outcome <-chan string, want string) {
	t.Helper()
	if got := <-outcome; got != want {
		t.Errorf("the waiting statement ended with %s, want %s", got, want)
	}
}

// accounts makes the table that most tests use.
var accounts = []string{
	"CREATE TABLE t (id INT PRIMARY KEY, v INT)",
	"INSERT INTO t VALUES (1, 10), (2, 20)",
}
