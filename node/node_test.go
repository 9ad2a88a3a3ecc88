package node

import (
	"database/sql"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	_ "github.com/go-sql-driver/mysql"

	"redoubt/engine"
	"redoubt/node/probe"
	"redoubt/raftlog/logtest"
)

func testConfig(t *testing.T, name string) Config {
	c := DefaultConfig()
	c.Dir, c.Name, c.Port = filepath.Join(t.TempDir(), name), name, logtest.FreePorts(t, 5)
	c.PoolBytes, c.RedoCapacity, c.BootstrapExpect = engine.MinPoolBytes, 256<<10, 1
	c.ElectionTimeout = logtest.SteadyElectionTimeout
	c.Logger = slog.New(slog.NewTextHandler(t.Output(), nil)).With("node", name)
	return c
}

func start(t *testing.T, c Config) *Node {
	n, err := Start(c)
	logtest.Check(t, err)
	t.Cleanup(func() {
		if err := n.Stop(); err != nil {
			t.Errorf("%s stopped with %v", c.Name, err)
		}
		if len(n.Failed()) > 0 {
			t.Errorf("%s failed: %v", c.Name, <-n.Failed())
		}
	})
	return n
}

// startCluster returns three nodes, the leader first, with an empty table test.t.
func startCluster(t *testing.T, flushMode int) []*Node {
	var nodes []*Node
	for _, name := range []string{"a", "b", "c"} {
		c := testConfig(t, name)
		if c.BootstrapExpect, c.FlushMode = 3, flushMode; len(nodes) > 0 {
			c.Join = []string{nodes[0].addresses.public.Address(probe.Gossip)}
		}
		nodes = append(nodes, start(t, c))
	}
	awaitRoles(t, nodes)
	db := connect(t, nodes[1], probe.ReadWrite)
	exec(t, db, "CREATE DATABASE IF NOT EXISTS test")
	exec(t, db, "CREATE TABLE test.t (id INT PRIMARY KEY, filler VARCHAR(4000))")
	return nodes
}

// awaitRoles waits until one node leads and the others follow, and puts the leader first.
func awaitRoles(t *testing.T, nodes []*Node) {
	var endpoints []probe.Endpoint
	for _, n := range nodes {
		endpoints = append(endpoints, n.addresses.public)
	}
	logtest.Await(t, "a whole cluster", func() bool {
		leader, whole := probe.FindLeader(t.Context(), endpoints)
		if whole {
			nodes[0], nodes[leader] = nodes[leader], nodes[0]
		}
		return whole
	})
}

func connect(t *testing.T, n *Node, port probe.Service) *sql.DB {
	db, err := sql.Open("mysql", fmt.Sprintf("root@tcp(%s)/", n.addresses.public.Address(port)))
	logtest.Check(t, err)
	t.Cleanup(func() { db.Close() })
	db.SetMaxOpenConns(1)
	return db
}

func exec(t *testing.T, db *sql.DB, statement string) {
	t.Helper()
	_, err := db.Exec(statement)
	logtest.Check(t, err)
}

func insert(t *testing.T, db *sql.DB, from, to int) {
	t.Helper()
	for id := from; id < to; id++ {
		exec(t, db, fmt.Sprintf("INSERT INTO test.t VALUES (%d, REPEAT('x', 4000))", id))
	}
}

func expectRows(t *testing.T, db *sql.DB, want int) {
	t.Helper()
	var got int
	if logtest.Check(t, db.QueryRow("SELECT COUNT(*) FROM test.t").Scan(&got)); got != want {
		t.Errorf("read %d rows, want %d", got, want)
	}
}

func TestClusterOutlivesItsLeaderInEveryFlushMode(t *testing.T) {
	for mode := range 3 {
		t.Run(fmt.Sprint("mode ", mode), func(t *testing.T) {
			nodes := startCluster(t, mode)
			insert(t, connect(t, nodes[1], probe.ReadWrite), 0, 20)
			logtest.Check(t, nodes[0].Stop())

			// The old leader misses more than the log keeps.
			awaitRoles(t, nodes[1:])
			db, rows := connect(t, nodes[2], probe.ReadWrite), 20
			for ; nodes[1].Status(t.Context()).CheckpointLSN < uint64(4*nodes[1].config.RedoCapacity); rows += 10 {
				insert(t, db, rows, rows+10)
			}
			restarted := start(t, nodes[0].config)
			nodes[0] = restarted
			awaitRoles(t, nodes)
			for _, n := range nodes {
				expectRows(t, connect(t, n, probe.ReadOnly), rows)
			}
			if restarted.Status(t.Context()).PageCopies == 0 {
				t.Error("the old leader caught up without a page copy")
			}
		})
	}
}

func TestFollowersViewIsListedEverywhereAndHoldsPurge(t *testing.T) {
	nodes := startCluster(t, 1)
	writer, reader := connect(t, nodes[0], probe.ReadWrite), connect(t, nodes[1], probe.ReadOnly)
	insert(t, writer, 0, 5)
	exec(t, reader, "BEGIN")
	expectRows(t, reader, 5)
	exec(t, writer, "DELETE FROM test.t")

	held := nodes[1].database.Current().Views()[0]
	for _, n := range nodes {
		all, err := backend{n}.ClusterViews(t.Context())
		logtest.Check(t, err)
		var holders []string
		for _, node := range all {
			for _, view := range node.Views {
				if view.Connection == held.Connection && view.Horizon == held.Horizon && view.Next == held.Next {
					holders = append(holders, node.Node)
				}
			}
		}
		if len(all) != 3 || !slices.Equal(holders, []string{nodes[1].config.Name}) {
			t.Errorf("%s lists %+v", n.config.Name, all)
		}
	}

	leader := nodes[0].database.Current()
	logtest.Await(t, "purge to reach the view", func() bool { return leader.Stats().PurgeLag == uint64(leader.OldestView()-held.Horizon) })
	expectRows(t, reader, 5)
	exec(t, reader, "COMMIT")
	logtest.Await(t, "purge to finish", func() bool { return leader.Stats().PurgeLag == 0 })
}

func TestNewNodeJoinsByItselfAndIsCounted(t *testing.T) {
	first := start(t, testConfig(t, "a"))
	c := testConfig(t, "b")
	c.BootstrapExpect, c.Join = 0, []string{first.addresses.public.Address(probe.Gossip)}
	second := start(t, c)
	awaitRoles(t, []*Node{first, second})

	want := Member{Name: "b", Address: second.addresses.public.Address(probe.ReadWrite), Voter: true, Alive: true}
	if members := first.Status(t.Context()).Members; !slices.Contains(members, want) {
		t.Errorf("members are %v, without %v", members, want)
	}
	page, err := probe.Get(t.Context(), second.addresses.public.Address(probe.HTTP), "/metrics")
	logtest.Check(t, err)
	for _, line := range []string{"redoubt_has_leader 1", "# TYPE redoubt_commits_total counter", "redoubt_buffer_pool_capacity_pages 320"} {
		if !strings.Contains(string(page), line+"\n") {
			t.Errorf("/metrics lacks %q", line)
		}
	}
}

func TestRefusedStartNamesTheOptionAndChangesNothing(t *testing.T) {
	taken, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", logtest.FreePorts(t, 5)+int(probe.Gossip)))
	logtest.Check(t, err)
	defer taken.Close()
	for option, spoil := range map[string]func(*Config){
		"--port":                           func(c *Config) { c.Port = taken.Addr().(*net.TCPAddr).Port - int(probe.Gossip) },
		"--election-timeout":               func(c *Config) { c.ElectionTimeout = 0 },
		"--name":                           func(c *Config) { c.Name = "a b" },
		"--host":                           func(c *Config) { c.Host = "127.0.0.1:1" },
		"--advertise":                      func(c *Config) { c.Advertise = "0.0.0.0" },
		"--read-replica":                   func(c *Config) { c.ReadReplica = true },
		"--join":                           func(c *Config) { c.Join = []string{"no where"} },
		"--bootstrap-expect":               func(c *Config) { c.BootstrapExpect = -1 },
		"--innodb-buffer-pool-size":        func(c *Config) { c.PoolBytes = 1 },
		"--innodb-redo-log-capacity":       func(c *Config) { c.RedoCapacity = 1 },
		"--innodb-flush-log-at-trx-commit": func(c *Config) { c.FlushMode = 3 },
	} {
		c := testConfig(t, "a")
		spoil(&c)
		if _, err := Start(c); err == nil || !strings.Contains(err.Error(), option) || strings.Contains(err.Error(), "\n") {
			t.Errorf("a bad %s gave %v", option, err)
		}
		if _, err := os.Stat(c.Dir); err == nil {
			t.Errorf("a bad %s made the folder", option)
		}
	}
}
