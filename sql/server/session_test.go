package server

import (
	"runtime"
	"strings"
	"testing"

	"redoubt/sql/exec"
	"redoubt/sql/parser"
	"redoubt/sql/sqlerr"
)

func TestAFailedStatementIsUndoneAndItsTransactionGoesOn(t *testing.T) {
	n := startNode(t)
	c := n.writer().run(accounts...).run("BEGIN", "INSERT INTO t VALUES (3, 2147483647)", "SAVEPOINT s", "DELETE FROM t WHERE id = 1")
	c.expect("error 1062", "INSERT INTO t VALUES (4, 0), (2, 0)")
	// It changes row 2, finds that row 3 overflows, and must leave nothing behind.
	c.expect("error 1264", "UPDATE t SET v = v + 1")
	c.expect("(2, 20) (3, 2147483647)", "SELECT * FROM t")
	c.run("ROLLBACK TO s", "RELEASE SAVEPOINT s")
	c.expect("error 1305", "ROLLBACK TO s")
	c.run("COMMIT")
	n.reader().expect("(1, 10) (2, 20) (3, 2147483647)", "SELECT * FROM t")
}

func TestASavepointOlderThanAnyTableUseGivesLocksAndViewUp(t *testing.T) {
	n := startNode(t)
	a := n.writer().run(accounts...).run("BEGIN", "SAVEPOINT s", "SELECT * FROM t", "DELETE FROM t", "ROLLBACK TO s")
	n.writer().run("SET innodb_lock_wait_timeout = 0", "DELETE FROM t WHERE id = 1")
	a.expect("(2, 20)", "SELECT * FROM t")
	a.run("DELETE FROM t", "ROLLBACK TO s", "COMMIT").expect("(2, 20)", "SELECT * FROM t")
}

func TestAPanicFailsItsStatementAlone(t *testing.T) {
	n := startNode(t)
	c := n.writer().run(accounts...).run("BEGIN", "DELETE FROM t WHERE id = 1")
	connections := n.server.loggedIn()
	victim := connections[len(connections)-1]
	deletion, err := parser.Parse("DELETE FROM t", parser.Options{})
	must(t, err)
	err = victim.session.Load().Statement("test", func() error {
		if _, err := victim.dispatcher.Execute(deletion.Statement, nil, exec.Input{}, nil); err != nil {
			return err
		}
		panic("broken")
	})
	if !sqlerr.Is(err, sqlerr.Internal) {
		t.Errorf("got %v", err)
	}
	c.run("COMMIT").expect("(2, 20)", "SELECT * FROM t")
}

func TestMalformedTransactionStatementsAreRefused(t *testing.T) {
	c := startNode(t).writer()
	for _, statement := range []string{
		"START TRANSACTION READ WRITE, READ ONLY", "START TRANSACTION READ ONLY,", "COMMIT AND CHAIN RELEASE", "BEGIN NOW",
		"SET TRANSACTION", "SET TRANSACTION WITH CONSISTENT SNAPSHOT", "SAVEPOINT", "LOCK TABLES t", "KILL 1 2",
	} {
		c.expect("error 1064", statement)
	}
}

func TestTheReadOnlyPortRefusesWritesAndLocks(t *testing.T) {
	n := startNode(t)
	writer, reader := n.writer().run(accounts...), n.reader()
	for _, statement := range []string{
		"DELETE FROM t", "INSERT INTO t VALUES (3, 0)", "SELECT * FROM t FOR SHARE", "DROP TABLE t", "LOCK TABLES t READ",
		"SELECT GET_LOCK('a', 0)", "SET GLOBAL innodb_deadlock_detect = OFF", "START TRANSACTION READ WRITE",
	} {
		if _, err := reader.query(statement); failure(err) != "error 1290" || !strings.Contains(err.Error(), "port 3306") {
			t.Errorf("%s: got %v", statement, err)
		}
	}
	reader.run("SET tx_isolation = 'SERIALIZABLE'", "BEGIN").expect("(1, 10) (2, 20)", "SELECT * FROM t")
	writer.run("DELETE FROM t")
	reader.expect("(SERIALIZABLE, 1)", "SELECT @@transaction_isolation, id FROM t WHERE id = 1")
	writer.run("DROP TABLE t")
}

func TestOnlyEventualReadsGoOnWithoutALeader(t *testing.T) {
	n := startNode(t)
	writer := n.writer().run(accounts...)
	n.leaderless.Store(true)
	writer.expect("error 1297", "SELECT * FROM t")
	reader := n.reader()
	reader.expect("error 1297", "SELECT * FROM t")
	reader.expect("error 1297", "SHOW TABLES")
	reader.run("SET redoubt_read_consistency = 'eventual'").expect("(1, 10) (2, 20)", "SELECT * FROM t")
}

func TestACommitOfUnknownFateClosesTheConnection(t *testing.T) {
	n := startNode(t)
	c := n.writer().run(accounts...).run("BEGIN", "DELETE FROM t")
	n.stalled.Store(true)
	before := n.log.End()
	commit := c.start("COMMIT")
	for n.log.End() == before {
		runtime.Gosched()
	}
	n.log.Close()
	expectEnd(t, commit, "closed")
}

func TestAClientThatLeavesWhileWaitingIsRolledBack(t *testing.T) {
	n := startNode(t)
	a := n.writer().run(accounts...).run("BEGIN", "DELETE FROM t WHERE id = 1")
	b := n.writer().run("BEGIN", "DELETE FROM t WHERE id = 2")
	waiting := b.start("DELETE FROM t WHERE id = 1")
	a.awaitRowLockWaits(1)
	must(t, b.socket.Close())
	expectEnd(t, waiting, "closed")
	a.awaitRowLockWaits(0)
	a.expect("(2, 20)", "SELECT * FROM t FOR UPDATE")
}

func TestKillStopsAStatementOrItsConnection(t *testing.T) {
	n := startNode(t)
	a := n.writer().run(accounts...).run("BEGIN", "DELETE FROM t WHERE id = 1")
	b := n.writer().run("BEGIN", "UPDATE t SET v = 0 WHERE id = 2")
	id := b.id()
	waiting := b.start("DELETE FROM t")
	a.awaitRowLockWaits(1)
	a.run("KILL QUERY " + id)
	expectEnd(t, waiting, "error 1317")
	a.run("KILL QUERY " + id) // it is idle, and its next statement must not suffer
	b.expect("(1, 10) (2, 0)", "SELECT * FROM t")
	a.run("KILL "+id).expect("(2, 20)", "SELECT * FROM t FOR UPDATE")
	b.expect("closed", "SELECT 1")
	a.expect("error 1094", "KILL 999")
}

func TestATimeoutUndoesTheStatementOrByChoiceTheTransaction(t *testing.T) {
	n := startNode(t)
	a := n.writer().run(accounts...).run("BEGIN", "DELETE FROM t WHERE id = 2")
	b := n.writer().run("SET innodb_lock_wait_timeout = 0", "BEGIN", "INSERT INTO t VALUES (0, 0)")
	b.expect("error 1205", "UPDATE t SET v = 1")
	b.expect("(0, 0) (1, 10) (2, 20)", "SELECT * FROM t")
	a.run("SET GLOBAL innodb_rollback_on_timeout = ON")
	b.expect("error 1205", "UPDATE t SET v = 1")
	b.expect("(1, 10) (2, 20)", "SELECT * FROM t")
}

func TestGlobalVariablesOutliveTheServer(t *testing.T) {
	n := startNode(t)
	c := n.writer().run(accounts...).run("BEGIN", "DELETE FROM t",
		"SET GLOBAL innodb_flush_log_at_trx_commit = 2, GLOBAL sql_mode = 'ANSI_QUOTES', GLOBAL autocommit = OFF",
		"SET GLOBAL TRANSACTION ISOLATION LEVEL READ COMMITTED", "ROLLBACK")
	c.expect("error 1231", "SET GLOBAL innodb_flush_log_at_trx_commit = 3")
	c.expect("(1, REPEATABLE-READ)", "SELECT id, @@tx_isolation FROM t WHERE id = 1")
	n.flushMode.Store(1)
	n.serve()
	n.reader().expect("(2, ANSI_QUOTES, 0, READ-COMMITTED)", "SELECT @@innodb_flush_log_at_trx_commit, @@sql_mode, @@autocommit, @@tx_isolation")
	if mode := n.flushMode.Load(); mode != 2 {
		t.Errorf("the backend's flush mode is %d", mode)
	}
}

func TestAWaitForMetadataShowsAndACachedPlanFollowsDDL(t *testing.T) {
	n := startNode(t)
	a := n.writer().run(accounts...).run("BEGIN")
	a.expect("(1, 10)", "SELECT * FROM t WHERE id = 1")
	alter := n.writer().start("ALTER TABLE t DROP COLUMN v")
	n.writer().await("(ALTER TABLE t DROP COLUMN v)",
		"SELECT INFO FROM information_schema.processlist WHERE STATE = 'Waiting for table metadata lock'")
	a.run("COMMIT")
	if got := <-alter; !strings.HasPrefix(got, "ok") {
		t.Errorf("ALTER ended with %s", got)
	}
	a.expect("(1)", "SELECT * FROM t WHERE id = 1")
	a.run("CREATE TEMPORARY TABLE t (id INT PRIMARY KEY)").expect("", "SELECT * FROM t WHERE id = 1")
}

func TestAMissingTableLeavesNoLockOnItsName(t *testing.T) {
	n := startNode(t)
	n.writer().run("BEGIN").expect("error 1146", "SELECT * FROM t")
	n.writer().run("SET lock_wait_timeout = 1").run(accounts...)
}

func TestLockTablesAdmitsOnlyWhatItNamed(t *testing.T) {
	n := startNode(t)
	a := n.writer().run(accounts...).run("CREATE TABLE u (id INT)")
	a.expect("error 1146", "LOCK TABLES t WRITE, missing READ")
	a.run("LOCK TABLES t READ LOCAL")
	a.expect("error 1100", "SELECT * FROM u")
	a.expect("error 1099", "SELECT * FROM t FOR UPDATE")
	a.run("SET autocommit = 0", "LOCK TABLES u WRITE", "INSERT INTO u VALUES (1)")
	b := n.writer().run("DELETE FROM t")
	a.run("UNLOCK TABLES")
	b.expect("(1)", "SELECT * FROM u")
}

func TestUserLocksNestAndJoinTheDeadlockSearch(t *testing.T) {
	n := startNode(t)
	a, b := n.writer(), n.writer()
	a.expect("(1, 1, 1)", "SELECT GET_LOCK('a', 0), GET_LOCK('A', 0), RELEASE_LOCK('a')")
	b.expect("(0, 0, NULL, 0, "+a.id()+", 1)",
		"SELECT GET_LOCK('a', 0), RELEASE_LOCK('a'), RELEASE_LOCK('b'), IS_FREE_LOCK('a'), IS_USED_LOCK('a'), GET_LOCK('b', 0)")
	waiting := a.start("SELECT GET_LOCK('b', -1)")
	b.await("(1)", "SELECT COUNT(*) FROM information_schema.processlist WHERE STATE = 'User lock'")
	b.expect("error 3058", "SELECT GET_LOCK('a', -1)")
	must(t, b.socket.Close())
	expectEnd(t, waiting, "(1)")
	a.expect("(2)", "SELECT RELEASE_ALL_LOCKS()")
}

func TestWritersThatCanFindNoOtherLeaderAreClosedAtADemotion(t *testing.T) {
	n := startNode(t)
	writer, reader := n.writer().run(accounts...), n.reader()
	n.server.Demote()
	writer.expect("error 1053", "SELECT 1")
	writer.expect("closed", "SELECT 1")
	reader.expect("(2)", "SELECT COUNT(*) FROM t")
}
