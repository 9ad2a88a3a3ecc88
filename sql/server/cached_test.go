package server

import (
	"net"
	"testing"

	"redoubt/sql/account"
)

func TestACachedPlanFollowsAllThatChangesItsMeaning(t *testing.T) {
	n := startNode(t)
	c := n.writer().run("CREATE TABLE t (a INT, b INT)", "INSERT INTO t VALUES (1, 9), (2, 8)", "CREATE VIEW v AS SELECT a FROM t")
	for _, step := range [][2]string{
		{"(1, 9) (2, 8)", "SELECT a, b FROM t ORDER BY 1"},
		{"(2, 8) (1, 9)", "SELECT a, b FROM t ORDER BY 2"},
		{"(2) (3)", "SELECT a + 1 AS n FROM t GROUP BY a + 1"},
		{"error 1055", "SELECT a + 1 AS n FROM t GROUP BY a + 2"},
		{"(0.3)", "SELECT n FROM (SELECT ROUND(a / 3, 1) AS n FROM t LIMIT 1) x"},
		{"(0.33)", "SELECT n FROM (SELECT ROUND(a / 3, 2) AS n FROM t LIMIT 1) x"},
		{"(1.5)", "SELECT n FROM (SELECT a * 1.5 AS n FROM t LIMIT 1) x"},
		{"(1.50)", "SELECT n FROM (SELECT a * 1.50 AS n FROM t LIMIT 1) x"},
		{"(1)", "SELECT a FROM t WHERE a || b = 1 LIMIT 1"},
		{"ok 0", "SET sql_mode = 'PIPES_AS_CONCAT'"},
		{"", "SELECT a FROM t WHERE a || b = 1 LIMIT 1"},
		{"(1) (2)", "SELECT * FROM v"},
		{"ok 0", "CREATE OR REPLACE VIEW v AS SELECT b FROM t"},
		{"(9) (8)", "SELECT * FROM v"},
		{"(1, 9) (2, 8)", "SELECT * FROM t"},
		{"ok 0", "CREATE TEMPORARY TABLE t (c INT)"},
		{"", "SELECT * FROM t"},
		{"ok 0", "DROP TEMPORARY TABLE t"},
		{"ok 0", "DELETE FROM t WHERE FALSE"},
		{"ok 0", "CREATE TEMPORARY TABLE t (c INT)"},
		{"ok 0", "START TRANSACTION READ ONLY"},
		{"ok 0", "DELETE FROM t WHERE FALSE"},
		{"ok 0", "COMMIT"},
		{"ok 0", "DROP TEMPORARY TABLE t"},
		{"ok 0", "ALTER TABLE t ADD c INT"},
		{"(1, 9, NULL) (2, 8, NULL)", "SELECT * FROM t"},
		{"ok 0", "SET @x = 1"},
		{"(1)", "SELECT @x"},
		{"ok 0", "SET @x = 'one'"},
		{"(one)", "SELECT @x"},
	} {
		c.expect(step[0], step[1])
	}
	c.run("CREATE DATABASE e", "USE e").expect("error 1146", "SELECT * FROM t")
}

func TestConnectionsThatPrepareOneTextKeepTheirOwnMeaningAndRights(t *testing.T) {
	n := startNode(t)
	const query = "SELECT v FROM t WHERE id = ? || 1"
	n.writer().run(accounts...).run("CREATE USER ann", "GRANT CREATE ON d.* TO ann").expect("(10) (20)", query, 9)
	n.writer().run("SET sql_mode = 'PIPES_AS_CONCAT'").expect("(10)", query, 0)
	n.writer().run("CREATE TEMPORARY TABLE t (id INT, v INT)").expect("", query, 9)
	n.connect(ReadWrite, "ann@/d").expect("error 1142", query, 9)
	n.writer().expect("(10) (20)", query, 9)
}

func TestACachedReadAllocatesOnlyItsTransaction(t *testing.T) {
	n := startNode(t)
	n.writer().run("CREATE TABLE t (id INT PRIMARY KEY, c CHAR(9))", "INSERT INTO t VALUES (1, 'b'), (2, 'a'), (3, 'a')")
	transport, _ := net.Pipe() // no reply is flushed to it
	c := newClient(n.server, transport, ReadWrite, true)
	c.startSession(account.Root)
	defer c.endSession()
	_, err := c.query("USE d")
	must(t, err)
	for _, statement := range []string{"SELECT c FROM t WHERE id = 2", "SELECT DISTINCT c FROM t WHERE id BETWEEN 1 AND 3 ORDER BY c"} {
		allocations := testing.AllocsPerRun(100, func() {
			_, err := c.query(statement)
			must(t, err)
			c.results.abandon()
		})
		if allocations > 1 {
			t.Errorf("%s: %v allocations", statement, allocations)
		}
	}
}
