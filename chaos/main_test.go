package chaos

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	// database is made in every cluster, and used by every connection.
	database = "app"
	// smallPool is the least that a server takes.
	smallPool      = "--innodb-buffer-pool-size=5M"
	smallPoolBytes = 5 << 20
)

var buildDir string

func TestMain(m *testing.M) {
	var err error
	if buildDir, err = os.MkdirTemp("", "redoubt-build-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(buildDir)
	m.Run()
}

var build = sync.OnceValues(func() (string, error) {
	// These tests do not import the server, so go test would go on reporting a cached result after
	// it has changed. Reading the source folders makes them a part of the cache's key.
	err := filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (path == "../.git" || path == "../data") {
			return fs.SkipDir
		}
		return err
	})
	if err != nil {
		return "", err
	}
	return testbed.Build(context.Background(), buildDir)
})

func program(t *testing.T) string {
	t.Helper()
	path, err := build()
	must(t, err)
	return path
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await(t *testing.T, condition func(context.Context) error) {
	t.Helper()
	must(t, testbed.Await(t.Context(), condition))
}

// A cluster is running servers that belong to one test.
type cluster struct {
	*testbed.Cluster
	t *testing.T
}

// steadyLeader keeps a busy machine from causing elections of its own. A later option overrides it.
const steadyLeader = "--election-timeout=2s"

func startCluster(t *testing.T, nodes int, options ...string) cluster {
	t.Helper()
	servers, err := testbed.StartCluster(t.Context(), program(t), t.TempDir(), nodes, append([]string{steadyLeader}, options...)...)
	must(t, err)
	t.Cleanup(func() {
		if err := servers.CheckAlive(); err != nil {
			t.Error(err)
		}
		servers.Close()
		if t.Failed() {
			for _, node := range servers.Nodes {
				log := node.Log()
				t.Logf("the end of %s's log:\n%s", node.Name, log[max(0, len(log)-2000):])
			}
		}
	})
	dial(t, servers.Nodes[0].Address(probe.ReadWrite), "").run("CREATE DATABASE " + database)
	return cluster{servers, t}
}

func (c cluster) leader() *testbed.Node {
	c.t.Helper()
	leader, err := c.Leader(c.t.Context())
	must(c.t, err)
	return leader
}

func (c cluster) followers() []*testbed.Node {
	c.t.Helper()
	return c.Others(c.leader())
}

func (c cluster) restore() {
	c.t.Helper()
	_, err := c.Restore(c.t.Context())
	must(c.t, err)
}

func (c cluster) status(node *testbed.Node) testbed.Status {
	c.t.Helper()
	status, err := node.Status(c.t.Context())
	must(c.t, err)
	return status
}

func (c cluster) writer(node *testbed.Node) session {
	c.t.Helper()
	return dial(c.t, node.Address(probe.ReadWrite), database)
}

func (c cluster) reader(node *testbed.Node) session {
	c.t.Helper()
	return dial(c.t, node.Address(probe.ReadOnly), database)
}

// expectEqualCopies checks that each query has one answer on every node's own pages.
func (c cluster) expectEqualCopies(queries ...string) {
	c.t.Helper()
	leader := c.writer(c.leader())
	for _, node := range c.Running() {
		reader := c.reader(node)
		for _, sql := range queries {
			reader.expect(sql, leader.text(sql))
		}
	}
}

// A session is a connection whose errors end the test.
type session struct {
	*client.Conn
	t       *testing.T
	address string
}

func dial(t *testing.T, address, database string) session {
	t.Helper()
	conn, err := client.Dial(t.Context(), address, database)
	must(t, err)
	t.Cleanup(conn.Close)
	return session{conn, t, address}
}

func (s session) run(statements ...string) {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), testbed.Patience)
	defer cancel()
	must(s.t, s.Run(ctx, statements...))
}

func (s session) query(sql string) (client.Result, error) {
	ctx, cancel := context.WithTimeout(s.t.Context(), testbed.Patience)
	defer cancel()
	return s.Query(ctx, sql)
}

func (s session) rows(sql string) []client.Row {
	s.t.Helper()
	result, err := s.query(sql)
	if err != nil {
		s.t.Fatalf("%s on %s: %v", sql, s.address, err)
	}
	return result.Rows
}

// text returns a query's rows as "(a, b) (c, d)".
func (s session) text(sql string) string {
	s.t.Helper()
	var rows []string
	for _, row := range s.rows(sql) {
		rows = append(rows, row.String())
	}
	return strings.Join(rows, " ")
}

func (s session) expect(sql, want string) {
	s.t.Helper()
	if got := s.text(sql); got != want {
		s.t.Fatalf("%s on %s:\n got %.500s\nwant %.500s", sql, s.address, got, want)
	}
}

func (s session) expectError(sql string, number int) {
	s.t.Helper()
	if _, err := s.query(sql); client.ErrorNumber(err) != number {
		s.t.Fatalf("%s on %s: got %v, want error %d", sql, s.address, err, number)
	}
}

// await repeats a query until it gives the wanted rows.
func (s session) await(sql, want string) {
	s.t.Helper()
	await(s.t, func(context.Context) error {
		if got := s.text(sql); got != want {
			return fmt.Errorf("%s on %s: got %s, want %s", sql, s.address, got, want)
		}
		return nil
	})
}

// load inserts the rows from first to last, in batches. values writes one without its brackets.
func (s session) load(table string, first, last int, values func(i int) string) {
	s.t.Helper()
	const batch = 200
	for ; first <= last; first += batch {
		var rows []string
		for i := first; i <= min(last, first+batch-1); i++ {
			rows = append(rows, "("+values(i)+")")
		}
		s.run("INSERT INTO " + table + " VALUES " + strings.Join(rows, ", "))
	}
}
