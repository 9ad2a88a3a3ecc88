package server

import "testing"

func TestSafeUpdatesRefuseAWriteThatUsesNoKey(t *testing.T) {
	c := startNode(t).writer().run(accounts...).run("SET sql_safe_updates = 1")
	c.run("BEGIN")
	c.expect("error 1175", "DELETE FROM t")
	c.expect("error 1175", "UPDATE t SET v = 0 WHERE v = 10")
	c.expect("ok 1", "UPDATE t SET v = 0 WHERE v = 10 LIMIT 1")
	c.expect("ok 1", "DELETE FROM t WHERE id > 1")
	c.run("ROLLBACK")
}

func TestMaxExecutionTimeEndsASelectAndKeepsItsTransaction(t *testing.T) {
	n := startNode(t)
	n.writer().run(accounts...).run("BEGIN", "DELETE FROM t WHERE id = 1")
	c := n.writer().run("BEGIN", "DELETE FROM t WHERE id = 2", "SET max_execution_time = 1")
	c.expect("error 3024", "SELECT * FROM t FOR UPDATE")
	c.expect("error 3024", "SELECT v + 1 FROM t FOR UPDATE")
	c.run("SET max_execution_time = 0").expect("(1)", "SELECT id FROM t")
}

func TestAClientThatStopsReadingHoldsUpNoWriter(t *testing.T) {
	n := startNode(t)
	writer := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY, body MEDIUMTEXT)", "INSERT INTO t VALUES (0, REPEAT('x', 100000))")
	for _, rows := range []string{"1", "2", "4", "8", "16", "32", "64"} {
		writer.run("INSERT INTO t SELECT id + " + rows + ", body FROM t")
	}
	// The result is far more than the sockets hold, so the server is still in its scan.
	const stalled = "SELECT body, body, body, body FROM t"
	rows, err := n.writer().conn.QueryContext(t.Context(), stalled)
	must(t, err)
	defer rows.Close()
	writer.expect("ok 128", "UPDATE t SET body = 'y'")
	writer.expect("(1)", "SELECT COUNT(*) FROM information_schema.innodb_trx WHERE trx_query = '"+stalled+"'")
	read := 0
	for rows.Next() {
		read++
	}
	if rows.Err() != nil || read != 128 {
		t.Errorf("the stalled client then read %d rows, %v", read, rows.Err())
	}
}
