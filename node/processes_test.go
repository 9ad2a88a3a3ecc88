package node

import (
	"database/sql"
	"fmt"
	"math"
	"slices"
	"testing"

	"redoubt/engine/format"
	"redoubt/node/probe"
	"redoubt/raftlog/logtest"
)

// A client is one connection, which its driver never replaces.
type client struct {
	*sql.Conn
	t  *testing.T
	id string
}

func logIn(t *testing.T, user string, n *Node, port probe.Service) client {
	db, err := sql.Open("mysql", fmt.Sprintf("%s@tcp(%s)/", user, n.addresses.public.Address(port)))
	logtest.Check(t, err)
	conn, err := db.Conn(t.Context())
	logtest.Check(t, err)
	t.Cleanup(func() { conn.Close(); db.Close() })
	c := client{Conn: conn, t: t}
	c.id = c.value("SELECT CONNECTION_ID()")
	return c
}

func (c client) run(statement string) error {
	_, err := c.ExecContext(c.t.Context(), statement)
	return err
}

func (c client) value(query string) (value string) {
	c.t.Helper()
	logtest.Check(c.t, c.QueryRowContext(c.t.Context(), query).Scan(&value))
	return value
}

func (c client) expect(query, want string) {
	c.t.Helper()
	if got := c.value(query); got != want {
		c.t.Errorf("%s gave %q, want %q", query, got, want)
	}
}

// everyPort logs root in on both ports of each node. The read-only ports have the odd places.
func everyPort(t *testing.T, nodes []*Node) (clients []client) {
	for _, n := range nodes {
		clients = append(clients, logIn(t, "root", n, probe.ReadWrite), logIn(t, "root", n, probe.ReadOnly))
	}
	return clients
}

const clusterList = " FROM information_schema.redoubt_processlist"

func TestKillReachesEveryPortFromEveryPort(t *testing.T) {
	t.Parallel()
	nodes := startCluster(t, 1)
	for _, killer := range everyPort(t, nodes) {
		for _, victim := range everyPort(t, nodes) {
			ended := make(chan error, 1)
			go func() { ended <- victim.run("DO SLEEP(600)") }()
			logtest.Await(t, "the statement to be listed", func() bool {
				return killer.value("SELECT COUNT(*)"+clusterList+" WHERE info = 'DO SLEEP(600)' AND id = "+victim.id) == "1"
			})
			logtest.Check(t, killer.run("KILL QUERY "+victim.id))
			expectRefusal(t, <-ended, "1317")
			victim.expect("SELECT CONNECTION_ID()", victim.id)

			logtest.Check(t, killer.run("KILL "+victim.id))
			if victim.run("DO 1") == nil {
				t.Errorf("%s outlived a KILL by %s", victim.id, killer.id)
			}
			logtest.Await(t, "the connection to be gone", func() bool {
				return killer.value("SELECT COUNT(*)"+clusterList+" WHERE id = "+victim.id) == "0"
			})
			expectRefusal(t, killer.run("KILL "+victim.id), "1094")
		}
	}
}

func TestEveryPortSeesOneCluster(t *testing.T) {
	t.Parallel()
	nodes := startCluster(t, 1)
	// Below level 2 a follower's writers are the leader's connections.
	logtest.Await(t, "format level 2", func() bool {
		return !slices.ContainsFunc(nodes, func(n *Node) bool { return n.log.Level() < format.Level2 })
	})
	clients := everyPort(t, nodes)
	for i, c := range clients {
		port, flag, word := "read-write", "0", "OFF"
		if i%2 == 1 {
			port, flag, word = "read-only", "1", "ON"
		}
		c.expect(fmt.Sprint("SELECT CONNECTION_ID() <= ", math.MaxInt32), "1")
		c.expect("SELECT COUNT(*) FROM information_schema.processlist WHERE id = CONNECTION_ID()", "1")
		c.expect("SELECT CONCAT(@@GLOBAL.read_only, @@GLOBAL.super_read_only, @@GLOBAL.innodb_read_only, @@super_read_only)", flag+flag+flag+flag)
		for _, show := range []string{"SHOW VARIABLES", "SHOW GLOBAL VARIABLES"} {
			var name, value string
			if err := c.QueryRowContext(t.Context(), show+" LIKE 'super_read_only'").Scan(&name, &value); value != word {
				t.Errorf("%s on a %s port gave %q (%v)", show, port, value, err)
			}
		}
		for _, viewer := range clients {
			viewer.expect("SELECT GROUP_CONCAT(node, ' ', port)"+clusterList+" WHERE id = "+c.id, nodes[i/2].config.Name+" "+port)
		}
	}

	logtest.Check(t, clients[0].run("CREATE USER ann"))
	ann, annElsewhere := logIn(t, "ann", nodes[1], probe.ReadOnly), logIn(t, "ann", nodes[2], probe.ReadWrite)
	ann.expect("SELECT CONCAT(COUNT(*), GROUP_CONCAT(DISTINCT user))"+clusterList, "2ann")
	for _, c := range clients {
		expectRefusal(t, ann.run("KILL "+c.id), "1095")
		expectRefusal(t, annElsewhere.run("KILL QUERY "+c.id), "1095")
	}
	logtest.Check(t, ann.run("KILL "+annElsewhere.id))
	expectRefusal(t, ann.run("KILL 4294967296 + "+clients[1].id), "1094")

	secret := logIn(t, "root", nodes[2], probe.ReadOnly)
	ended := make(chan error, 1)
	go func() { ended <- secret.run("DO SLEEP(600), 'ALTER USER ann IDENTIFIED BY \"hidden\"'") }()
	logtest.Await(t, "the statement to be listed", func() bool {
		return clients[0].value("SELECT command"+clusterList+" WHERE id = "+secret.id) == "Query"
	})
	clients[0].expect("SELECT info LIKE 'DO SLEEP%' AND info NOT LIKE '%hidden%'"+clusterList+" WHERE id = "+secret.id, "1")
	logtest.Check(t, clients[0].run("KILL "+secret.id))
	if <-ended == nil {
		t.Error("a statement outlived its connection")
	}

	// With no majority a node still gives ids and tells its role, and it names the members that it misses.
	logtest.Check(t, nodes[2].Stop())
	logtest.Check(t, nodes[1].Stop())
	logtest.Await(t, "the leader to step down", func() bool { return !nodes[0].log.Leader().Exists() })
	alone := logIn(t, "root", nodes[0], probe.ReadOnly)
	alone.expect("SELECT CONCAT(@@GLOBAL.read_only, @@GLOBAL.super_read_only)", "11")
	expectRefusal(t, alone.run("KILL "+clients[3].id), "node "+nodes[1].config.Name+" did not answer")
	logtest.Check(t, alone.run("SET redoubt_read_consistency = 'eventual'"))
	alone.expect("SELECT COUNT(*)"+clusterList+" WHERE id = CONNECTION_ID()", "1")
	alone.expect("SELECT @@warning_count", "2")
}
