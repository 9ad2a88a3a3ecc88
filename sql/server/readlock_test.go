package server

import "testing"

const readLock = "FLUSH TABLES WITH READ LOCK"

func (c *client) awaitState(state, statement string) {
	c.t.Helper()
	c.await("("+state+")", "SELECT state FROM information_schema.processlist WHERE info = '"+statement+"'")
}

func TestTheReadLockStopsWritesAndCommitsAndNoRead(t *testing.T) {
	n := startNode(t)
	holder := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY)", "CREATE TABLE u (id INT)",
		"CREATE FUNCTION f() RETURNS INT BEGIN INSERT INTO t VALUES (4); RETURN 1; END", "CREATE PROCEDURE p() INSERT INTO t VALUES (5)")
	open := n.writer().run("BEGIN", "INSERT INTO t VALUES (1)")
	holder.run(readLock, readLock, "START TRANSACTION WITH CONSISTENT SNAPSHOT", "COMMIT")
	outcomes := map[string]<-chan string{"COMMIT": open.start("COMMIT")}
	holder.awaitState("Waiting for commit lock", "COMMIT")
	for _, statement := range []string{
		"INSERT INTO t VALUES (2)", "DO f()", "CALL p()", "CREATE TABLE v (a INT)", "CREATE DATABASE e", "CREATE USER someone",
		"TRUNCATE u", "CREATE VIEW w AS SELECT 1", "CREATE PROCEDURE q() DO 1", "DO (SELECT 1 FROM t WHERE id = 9 FOR UPDATE)",
	} {
		outcomes[statement] = n.writer().start(statement)
		holder.awaitState("Waiting for global read lock", statement)
	}
	n.reader().expect("(0)", "SELECT COUNT(*) FROM t")
	n.writer().run("BEGIN", "SELECT * FROM t", "COMMIT", "LOCK TABLES u READ", "UNLOCK TABLES",
		"CREATE TEMPORARY TABLE m (a INT)", "BEGIN", "INSERT INTO m VALUES (1)", "COMMIT", "DROP TEMPORARY TABLE m")
	for _, own := range []string{"INSERT INTO t VALUES (3)", "DROP TABLE u", "LOCK TABLES t WRITE", "DROP USER root"} {
		holder.expect("error 1223", own)
	}
	holder.run("UNLOCK TABLES")
	for statement, outcome := range outcomes {
		if got := <-outcome; got != "ok 0" && got != "ok 1" {
			t.Errorf("%s gave %s", statement, got)
		}
	}
	holder.expect("(1) (2) (4) (5)", "SELECT * FROM t")
}

func TestTheReadLockWaitsForRunningWritesAndCanBeGivenUp(t *testing.T) {
	n := startNode(t)
	watcher := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY)", "CREATE TABLE u (id INT)")
	writer, asker := n.writer().run("LOCK TABLES t WRITE", "INSERT INTO t VALUES (1)"), n.writer()
	writer.expect("error 1192", readLock)
	id := asker.id()
	asked := asker.start(readLock)
	watcher.awaitState("Waiting for global read lock", readLock)
	behind := n.writer().start("INSERT INTO u VALUES (1)")
	watcher.await("(GLOBAL, INTENTION_EXCLUSIVE, GRANTED) (GLOBAL, INTENTION_EXCLUSIVE, PENDING) (GLOBAL, SHARED, PENDING) (TABLE, SHARED_NO_READ_WRITE, GRANTED)",
		"SELECT object_type, lock_type, lock_status FROM performance_schema.metadata_locks ORDER BY 1, 2, 3")
	writer.run("INSERT INTO t VALUES (2)")
	watcher.run("KILL QUERY " + id)
	expectEnd(t, asked, "error 1317")
	expectEnd(t, behind, "ok 1")

	asked = asker.start(readLock)
	watcher.awaitState("Waiting for global read lock", readLock)
	writer.run("UNLOCK TABLES")
	expectEnd(t, asked, "ok 0")
	behind = writer.start("INSERT INTO t VALUES (3)")
	watcher.run("KILL " + id)
	expectEnd(t, behind, "ok 1")
}

func TestACommitThatIsKilledAtTheReadLockRollsBack(t *testing.T) {
	n := startNode(t)
	writer := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY)", "BEGIN", "INSERT INTO t VALUES (1)")
	id, holder := writer.id(), n.writer().run(readLock)
	committed := writer.start("COMMIT")
	holder.awaitState("Waiting for commit lock", "COMMIT")
	holder.run("KILL QUERY " + id)
	expectEnd(t, committed, "error 1317")
	holder.run("UNLOCK TABLES", "INSERT INTO t VALUES (1)")
}

func TestWhoMayTakeAReadLock(t *testing.T) {
	n := startNode(t)
	root := n.writer().run("CREATE TABLE t (id INT)", "CREATE USER plain", "GRANT ALL ON d.* TO plain", "FLUSH TABLES t WITH READ LOCK")
	root.expect("error 1099", "INSERT INTO t VALUES (1)")
	n.connect(ReadWrite, "plain@/d").expect("error 1227", readLock)
	n.reader().expect("error 1290", readLock)
}
