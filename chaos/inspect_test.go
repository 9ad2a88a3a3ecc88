package chaos

import (
	"strings"
	"testing"

	"redoubt/chaos/client"
)

// start runs a statement that is going to wait, and gives its error once it has ended.
func (s session) start(sql string) <-chan error {
	ended := make(chan error, 1)
	go func() {
		_, err := s.query(sql)
		ended <- err
	}()
	return ended
}

func (s session) id() string { return s.rows("SELECT CONNECTION_ID()")[0][0] }

func (s session) awaitWaiters(count string) {
	s.t.Helper()
	s.await("SELECT COUNT(*) FROM information_schema.innodb_trx WHERE trx_state = 'LOCK WAIT'", "("+count+")")
}

func (s session) expectMonitor(parts ...string) {
	s.t.Helper()
	status := s.rows("SHOW ENGINE INNODB STATUS")[0][2]
	rest := status
	for _, part := range parts {
		var found bool
		if _, rest, found = strings.Cut(rest, part); !found {
			s.t.Fatalf("the monitor lacks %q, or has it out of order:\n%s", part, status)
		}
	}
}

func TestAnOperatorFindsAndEndsAWait(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 1)
	node := c.leader()
	operator, holder, waiter := c.writer(node), c.writer(node), c.writer(node)
	holderID, waiterID := holder.id(), waiter.id()
	operator.run("CREATE TABLE t (id INT PRIMARY KEY, v INT)", "INSERT INTO t VALUES (1, 0), (2, 0)")
	holder.run("BEGIN", "UPDATE t SET v = 1 WHERE id = 1")
	waiter.run("BEGIN", "UPDATE t SET v = 2 WHERE id = 2")
	const update = "UPDATE t SET v = v + 100 WHERE id = 1 /* 100%s */"

	ended := waiter.start(update)
	operator.awaitWaiters("1")
	operator.expect("SELECT REQUESTING_THREAD_ID, BLOCKING_THREAD_ID FROM performance_schema.data_lock_waits", "("+waiterID+", "+holderID+")")
	operator.expectMonitor("TRANSACTIONS", "LOCK WAIT", "thread id "+waiterID, update, "X,REC_NOT_GAP on `app`.`t` index `PRIMARY` at 1")
	operator.run("KILL QUERY " + waiterID)
	if err := <-ended; client.ErrorNumber(err) != 1317 {
		t.Fatalf("a statement that was killed gave %v", err)
	}

	ended = waiter.start(update)
	operator.awaitWaiters("1")
	operator.run("KILL " + holderID)
	must(t, <-ended)
	waiter.run("COMMIT")
	operator.expect("SELECT * FROM t", "(1, 100) (2, 2)")
}

func TestTheMonitorShowsTheLatestDeadlock(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 1)
	node := c.leader()
	operator, first, second := c.writer(node), c.writer(node), c.writer(node)
	operator.run("CREATE TABLE t (id INT PRIMARY KEY)", "INSERT INTO t VALUES (1), (2)")
	first.run("BEGIN", "DELETE FROM t WHERE id = 1")
	second.run("BEGIN", "DELETE FROM t WHERE id = 2")
	ended := first.start("DELETE FROM t WHERE id = 2")
	operator.awaitWaiters("1")
	second.expectError("DELETE FROM t WHERE id = 1", 1213)
	must(t, <-ended)

	operator.expectMonitor("LATEST DETECTED DEADLOCK",
		"(1) TRANSACTION", "WHERE id = 2", "(1) HOLDS", " at 1", "(1) WAITING", " at 2",
		"(2) TRANSACTION", "WHERE id = 1", "(2) HOLDS", " at 2", "(2) WAITING", " at 1",
		"WE ROLL BACK TRANSACTION (2)")
	// The record outlives the table that it names.
	first.run("COMMIT", "DROP TABLE t")
	operator.expectMonitor("LATEST DETECTED DEADLOCK", "X,REC_NOT_GAP on table #")
}

func TestOneQueryOnAnyNodeFindsWhoHoldsUpPurge(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	writer, follower := c.writer(c.leader()), c.followers()[1]
	culprit := c.reader(follower)
	culprit.run("START TRANSACTION WITH CONSISTENT SNAPSHOT")
	writer.run("CREATE TABLE t (id INT PRIMARY KEY)", "START TRANSACTION WITH CONSISTENT SNAPSHOT")
	for _, node := range c.Nodes {
		c.reader(node).expect("SELECT node, connection_id FROM information_schema.redoubt_read_views ORDER BY last_commit LIMIT 1",
			"("+follower.Name+", "+culprit.id()+")")
	}
}
