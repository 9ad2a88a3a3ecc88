package server

import (
	"fmt"
	"strings"
	"testing"

	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

func TestConnectionsAreLimitedButOneIsKeptForAnAdministrator(t *testing.T) {
	n := startNode(t)
	root := n.writer().run("CREATE USER ann", "SET GLOBAL max_connections = 2")
	n.expectLogins(map[string]string{"ann@/": "error 1040"})
	root.await("(Threads_connected, 2)", "SHOW STATUS LIKE 'Threads_connected'")
	n.writer()
	n.expectLogins(map[string]string{"root@/": "error 1040"})
}

func TestPreparedStatementsAreLimitedAndCountedBack(t *testing.T) {
	n := startNode(t)
	a, b := n.writer().run("SET GLOBAL max_prepared_stmt_count = 1"), n.writer()
	_, err := a.conn.PrepareContext(t.Context(), "SELECT 1")
	must(t, err)
	b.expect("error 1461", "SELECT ?", 1)
	must(t, a.socket.Close())
	b.await("(Prepared_stmt_count, 0)", "SHOW STATUS LIKE 'Prepared%'")
	b.expect("(1)", "SELECT ?", 1)
}

func TestAClientThatSendsTooMuchHearsWhy(t *testing.T) {
	n := startNode(t)
	n.writer().run("SET GLOBAL max_allowed_packet = 1024")
	c := n.connect(ReadWrite, "root@/d?maxAllowedPacket=33554432")
	c.expect("error 1153", "SELECT '"+strings.Repeat("x", 17<<20)+"'")
}

func TestAStatementThatGathersTooMuchFailsAlone(t *testing.T) {
	c := startNode(t).writer().run("CREATE TABLE t (id INT PRIMARY KEY, body VARCHAR(2000))",
		"INSERT INTO t WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 200) SELECT i, CONCAT(i, REPEAT('x', 1000)) FROM n",
		"SET redoubt_query_memory = 65536", "BEGIN", "DELETE FROM t WHERE id = 1")
	c.expect("error 3170", "SELECT JSON_ARRAYAGG(body) FROM t")
	c.expect("(199)", "SELECT COUNT(*) FROM t WHERE body LIKE '%x'")
}

func TestAFullDiskIsError1114(t *testing.T) {
	if told := sqlerr.From(fmt.Errorf("inserting: %w", txn.ErrDiskFull)); told.Code != 1114 || !strings.Contains(told.Message, "disk") {
		t.Errorf("got %v", told)
	}
}

func TestAClientThatStopsReadingHoldsNoLatchAndIsDropped(t *testing.T) {
	n := startNode(t)
	other := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY, body MEDIUMTEXT)",
		"INSERT INTO t WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 200) SELECT i, REPEAT('x', 100000) FROM n")
	stall := func(seconds int) *connection {
		c := n.writer().run(fmt.Sprint("SET net_write_timeout = ", seconds))
		const query = "\x03SELECT * FROM t"
		served := n.server.loggedIn()
		_, err := fmt.Fprintf(c.socket, "%c\x00\x00\x00%s", len(query), query)
		must(t, err)
		return served[len(served)-1]
	}
	patient := stall(3600)
	// By the time that the second has been dropped, the first has been stuck for as long.
	other.await("(0)", fmt.Sprint("SELECT COUNT(*) FROM information_schema.processlist WHERE id = ", stall(1).id))
	other.expect("ok 200", "UPDATE t SET body = ''")
	other.expect("(Query)", fmt.Sprint("SELECT command FROM information_schema.processlist WHERE id = ", patient.id))
}

func TestStatementsAreCountedAndSlowOnesToldWithoutPasswords(t *testing.T) {
	n := startNode(t)
	slow := make(chan SlowStatement, 8)
	n.configure = func(c *Config) { c.OnSlow = func(s SlowStatement) { slow <- s } }
	n.serve()
	c := n.writer().run("SELECT 1", "SET long_query_time = 0", "CREATE USER ann IDENTIFIED BY 'hidden'")
	c.expect("error 1146", "DELETE FROM missing")
	<-slow
	if s := <-slow; s.Text != "CREATE USER ann IDENTIFIED <secret>" || s.User != "root" || s.Database != "d" || s.Failed {
		t.Errorf("got %+v", s)
	}
	if stats := n.server.Stats(); stats.Statements != 4 || stats.Errors != 1 || stats.Slow != 3 || stats.Latencies[KindDelete].Count != 1 {
		t.Errorf("got %+v", stats)
	}
}

func TestASessionMaySetItsPacketLimitUpToTheGlobalOne(t *testing.T) {
	c := startNode(t).connect(ReadWrite, "root@/d?maxAllowedPacket=33554432")
	c.expect("error 1621", "SET SESSION max_allowed_packet = @@GLOBAL.max_allowed_packet + 1024")
	c.run("SET max_allowed_packet = 2048", "SET max_allowed_packet = DEFAULT", "SET SESSION max_allowed_packet = 1024")
	c.expect("error 1153", "SELECT '"+strings.Repeat("x", 2000)+"'")
}
