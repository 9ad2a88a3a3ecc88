package server

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"redoubt/engine/format"
)

// fromEveryHome runs a test for a client of the leader that is lost, of the next one, and of a node that stays a follower.
// The test moves the lead from member 0 to member 1.
func fromEveryHome(t *testing.T, test func(t *testing.T, c *testCluster, home int)) {
	for home, name := range []string{"old leader", "new leader", "follower"} {
		t.Run(name, func(t *testing.T) {
			c := startCluster(t)
			c.connect(0, "root@/d").run(accounts...).run("CREATE TABLE log (id INT AUTO_INCREMENT PRIMARY KEY, v TINYINT)")
			test(t, c, home)
		})
	}
}

func TestAnIdleSessionKeepsAllItsState(t *testing.T) {
	fromEveryHome(t, func(t *testing.T, c *testCluster, home int) {
		root := c.connect(0, "root@/d").run("CREATE ROLE writer", "GRANT ALL ON *.* TO writer", "CREATE DATABASE other",
			"CREATE USER ann@'127.0.0.1' IDENTIFIED WITH caching_sha2_password BY 'secret' REQUIRE SSL", "GRANT writer TO ann@'127.0.0.1'",
			"SET GLOBAL div_precision_increment = 7")
		a := c.connect(home, "ann:secret@/?tls=skip-verify").run("SET ROLE writer", "USE d",
			"SET sql_mode = 'PIPES_AS_CONCAT', time_zone = '+02:00', character_set_results = NULL, long_query_time = 2.5",
			"SET @i = -1, @u = 18446744073709551615, @d = 1.50, @f = 1e-3, @s = _latin1'é' COLLATE latin1_bin, @b = x'ff00', @n = NULL, @e = ''",
			"PREPARE named FROM 'SELECT v || ? FROM t WHERE id = 1 INTO @out'", "PREPARE gone FROM 'DO 1'", "DEALLOCATE PREPARE gone")
		numbered, err := a.conn.PrepareContext(t.Context(), "SELECT v || ? FROM t WHERE id = 2")
		must(t, err)
		defer numbered.Close()
		a.run("INSERT INTO log (v) VALUES (1), (2)", "SET sql_mode = ''", "USE other", "SET TRANSACTION ISOLATION LEVEL SERIALIZABLE, READ ONLY")
		root.run("SET GLOBAL div_precision_increment = 3")
		const state = `SELECT CONNECTION_ID(), USER(), CURRENT_USER(), CURRENT_ROLE(), DATABASE(), LAST_INSERT_ID(), @@sql_mode, @@time_zone,
			@@character_set_results, @@long_query_time, 1 / 3, @i, @u, @d, @f, HEX(@s), COLLATION(@s), HEX(@b), CHARSET(@b), @n, @e`
		before, cipher := a.try(state), a.try("SHOW STATUS LIKE 'Ssl_cipher'")
		if !strings.Contains(before, "0.3333333,") || !strings.Contains(cipher, "TLS_") {
			t.Fatalf("the session began as %s with %s", before, cipher)
		}
		a.run("DO 1 / 0, CAST('x' AS SIGNED)")

		for _, leader := range []int{1, 2, 0} {
			c.failOver(leader)
			a.expect("(Warning, 1292, Truncated incorrect INTEGER value: 'x')", "SHOW WARNINGS")
			a.expect(before, state)
			a.expect(cipher, "SHOW STATUS LIKE 'Ssl_cipher'")
			a.run("DO CAST('x' AS SIGNED)")
		}
		a.run("BEGIN").expect("error 1792", "DELETE FROM d.t")
		a.run("ROLLBACK", "EXECUTE named USING @i").expect("(10-1)", "SELECT @out")
		a.expect("error 1243", "EXECUTE gone")
		var joined string
		if err := numbered.QueryRowContext(t.Context(), "x").Scan(&joined); joined != "20x" {
			t.Errorf("the prepared statement gave %q, %v", joined, err)
		}
	})
}

func TestOnlyATransactionThatHasDoneSomethingIsLost(t *testing.T) {
	fromEveryHome(t, func(t *testing.T, c *testCluster, home int) {
		connect := func(statements ...string) *client { return c.connect(home, "root@/d").run(statements...) }
		begun, wrote, read := connect("BEGIN"), connect("BEGIN", "UPDATE t SET v = 0 WHERE id = 1"), connect("SET autocommit = 0", "SELECT * FROM t")
		marked, leaving := connect("BEGIN", "SAVEPOINT a"), connect("BEGIN", "INSERT INTO log (v) VALUES (1)")
		blocked := connect("BEGIN", "UPDATE t SET v = 0 WHERE id = 2")
		waiting, alone := blocked.start("UPDATE t SET v = 1 WHERE id = 1"), connect("SET @n = 0")
		rerun := alone.start("UPDATE t SET v = v + (@n := @n + 1) WHERE id = 1 + 0 * (@n := @n + 1)")
		connect().awaitRowLockWaits(2)

		c.failOver(1)
		expectEnd(t, waiting, "error 1213")
		expectEnd(t, rerun, "ok 1")
		alone.expect("(12, 3)", "SELECT v, @n FROM t WHERE id = 1")
		begun.run("DELETE FROM t", "ROLLBACK").expect("(2)", "SELECT COUNT(*) FROM t")
		must(t, wrote.conn.PingContext(t.Context()))
		wrote.expectError("change of leader", "COMMIT")
		wrote.expect("(12) (20)", "SELECT v FROM t")
		read.expect("error 1213", "SELECT v FROM t WHERE id = ?", 2)
		read.expect("(20, 0)", "SELECT v, @@autocommit FROM t WHERE id = ?", 2)
		marked.expect("error 1213", "ROLLBACK TO a")
		leaving.run("ROLLBACK").expect("", "SELECT * FROM log")
	})
}

func TestACommitInFlightGetsItsTrueOutcomeOnce(t *testing.T) {
	const increment, read = "UPDATE t SET v = v + 1 WHERE id = 1", "SELECT v FROM t WHERE id = 1"
	type outcome struct{ reply, state string }
	always := func(reply, state string) [2]outcome { return [2]outcome{{reply, state}, {reply, state}} }
	cases := []struct {
		before, statement, check string
		// These are for a commit that is lost, and for one that is not.
		want [2]outcome
	}{
		{"DO 1", increment, read, always("ok 1", "(11)")},
		{"SET @n = 5", "UPDATE t SET v = LAST_INSERT_ID(v + (@n := @n + 1)) WHERE id = 1",
			"SELECT ROW_COUNT(), v, @n, LAST_INSERT_ID() FROM t WHERE id = 1", always("ok 1 id 16", "(1, 16, 6, 16)")},
		{"DO 1", "INSERT IGNORE INTO log VALUES (7, 300)", "SHOW WARNINGS", always("ok 1 id 7", "(Warning, 1264, Out of range value for column 'v' at row 1)")},
		{"DO 1", "INSERT IGNORE INTO log VALUES (0, 300)" + strings.Repeat(", (0, 300)", 999) + " ON DUPLICATE KEY UPDATE v = 0",
			"SELECT @@warning_count, COUNT(*) FROM log", [2]outcome{{"ok 1000", "(1000, 1000)"}, {"ok 1000", "(1000, 1000)"}}},
		{"CREATE FUNCTION next() RETURNS INT BEGIN " + increment + "; RETURN (" + read + "); END", "SELECT next()", read, always("(11)", "(11)")},
		{"DO 1", increment + "; " + increment + "; SET @done = 1", "SELECT v, @done FROM t WHERE id = 1", always("ok 0", "(12, 1)")},
		{"DO 1", "CREATE TABLE u SELECT * FROM t", "SELECT COUNT(*) FROM u", always("ok 2", "(2)")},
		{"DO 1", "CREATE USER ann", "SHOW GRANTS FOR ann", always("ok 0", "(GRANT USAGE ON *.* TO `ann`@`%`)")},
		{"DO 1", "SET GLOBAL max_error_count = @@GLOBAL.max_error_count + 1", "SELECT @@GLOBAL.max_error_count", always("ok 0", "(1025)")},
		{"CREATE FUNCTION next() RETURNS INT BEGIN " + increment + "; RETURN 9; END", "SET GLOBAL max_error_count = next()", read,
			[2]outcome{{"ok 0", "(11)"}, {"closed", "closed"}}},
		{"DO 1", "SET GLOBAL max_error_count = (" + read + ")", "SELECT @@GLOBAL.max_error_count", always("ok 0", "(10)")},
		{"BEGIN; " + increment, "COMMIT", read, [2]outcome{{"error 1213", "(10)"}, {"ok 0", "(11)"}}},
		{"BEGIN; " + increment, "BEGIN", read, [2]outcome{{"error 1213", "(10)"}, {"ok 0", "(11)"}}},
		{"SET autocommit = 0; " + increment, "SET autocommit = 1", "SELECT v, @@autocommit FROM t WHERE id = 1", [2]outcome{{"error 1213", "(10, 0)"}, {"ok 0", "(11, 1)"}}},
		{"BEGIN; " + increment, "DROP TABLE log", "SELECT v, (SELECT COUNT(*) FROM information_schema.tables WHERE table_name = 'log') FROM t WHERE id = 1",
			[2]outcome{{"error 1213", "(10, 1)"}, {"ok 0", "(11, 0)"}}},
		{"CREATE PROCEDURE twice() BEGIN " + increment + "; " + increment + "; END", "CALL twice()", read, [2]outcome{{"ok 1", "(12)"}, {"closed", "closed"}}},
		{"DO 1", "UPDATE t SET v = v + 1 WHERE id = 1 AND (@large := REPEAT('x', 20000)) != ''", read, [2]outcome{{"ok 1", "(11)"}, {"closed", "closed"}}},
	}
	for _, test := range cases {
		for fate, want := range test.want {
			t.Run(fmt.Sprintf("%.40s/%s", test.statement, []string{"lost", "committed"}[fate]), func(t *testing.T) {
				fromEveryHome(t, func(t *testing.T, c *testCluster, home int) {
					a := c.connect(home, "root@/d?multiStatements=true").run(test.before)
					reply := c.startCommit(func() string { return a.try(test.statement) })
					c.depose(fate == 1)
					c.elect(1)
					if got := <-reply; !strings.HasPrefix(got, want.reply) {
						t.Errorf("the reply is %s, want %s", got, want.reply)
					}
					a.expect(want.state, test.check)
				})
			})
		}
	}
}

func TestASecondFailoverDuringTheFirstDoublesNothing(t *testing.T) {
	fromEveryHome(t, func(t *testing.T, c *testCluster, home int) {
		a := c.connect(home, "root@/d")
		reply := c.startCommit(func() string { return a.try("UPDATE t SET v = v + ? WHERE id = 1", 1) })
		c.depose(false)
		before := c.lastCommit()
		c.holding = true
		c.elect(1)
		c.await("the second try", func() bool { return c.lastCommit() > before })
		c.depose(true)
		c.elect(2)
		expectEnd(t, reply, "ok 1")
		a.expect("(11)", "SELECT v FROM t WHERE id = 1")
	})
}

func TestABrokenLinkEndsTheOldGuestBeforeTheStatementRunsAgain(t *testing.T) {
	c := startCluster(t)
	holder := c.connect(0, "root@/d").run(accounts...).run("BEGIN", "SELECT * FROM t FOR UPDATE")
	a := c.connect(1, "root@/d")
	reply := a.start("UPDATE t SET v = v + 1 WHERE id = 1")
	holder.awaitRowLockWaits(1)
	c.cutLinks()
	holder.await("(Innodb_row_lock_waits, 2)", "SHOW STATUS LIKE 'Innodb_row_lock_waits'")
	holder.awaitRowLockWaits(1)
	holder.run("COMMIT")
	expectEnd(t, reply, "ok 1")
	a.expect("(11)", "SELECT v FROM t WHERE id = 1")
}

func TestKillQueryEndsTheWaitForALeader(t *testing.T) {
	c := startCluster(t)
	a, home := c.connect(0, "root@/d").run(accounts...), c.members[0].node.server
	id := a.id()
	c.depose(false)
	reply := a.start("DELETE FROM t")
	c.await("the kill", func() bool {
		for _, p := range home.Processes() {
			if fmt.Sprint(p.ID) == id && p.Running {
				home.KillLocal(KillRequest{ID: p.ID, QueryOnly: true, AnyUser: true})
			}
		}
		return len(reply) > 0
	})
	expectEnd(t, reply, "error 1317")
	c.elect(1)
	a.expect("(2)", "SELECT COUNT(*) FROM t")
}

func TestAnIdleConnectionNoticesThatItsLeaderIsGoneSoItsNextStatementIsNotInDoubt(t *testing.T) {
	c := startCluster(t)
	a, home := c.connect(1, "root@/d").run(accounts...), c.members[1].node.server
	c.depose(false)
	idle := home.loggedIn()[0]
	c.await("the link to close", idle.link.Load().closed.Load)
	reply := a.start("DELETE FROM t")
	// Only a statement that has surely not committed stops waiting at KILL QUERY.
	c.await("the kill", func() bool {
		idle.session.Load().Interrupt()
		return len(reply) > 0
	})
	expectEnd(t, reply, "error 1317")
}

func TestWaitTimeoutEndsAConnectionAtItsHomeBeforeItsGuest(t *testing.T) {
	c := startCluster(t)
	root, idle := c.connect(0, "root@/"), c.connect(1, "root@/")
	id := idle.id()
	idle.run("SET wait_timeout = 1")
	// The two nodes look at their connections at different moments, so the home may be the later to find it idle.
	c.await("the guest to be seen idle", func() bool { return !c.members[0].node.server.loggedIn()[2].busy.Load() })
	c.members[1].node.server.loggedIn()[0].busy.Store(true)
	root.await("", "SELECT 1 FROM information_schema.processlist WHERE id = "+id)
	idle.expect("closed", "SELECT 1")
}

func TestAResultThatIsCutShortEndsWithError1213(t *testing.T) {
	fromEveryHome(t, func(t *testing.T, c *testCluster, home int) {
		a := c.connect(home, "root@/d")
		rows, err := a.conn.QueryContext(t.Context(), "SELECT REPEAT('x', 100000), IF(id = 2, SLEEP(600), 0) FROM t")
		must(t, err)
		defer rows.Close()
		if !rows.Next() {
			t.Fatal(rows.Err())
		}
		c.failOver(1)
		if rows.Next() || failure(rows.Err()) != "error 1213" {
			t.Errorf("the result ended with %v", rows.Err())
		}
		a.expect("(2)", "SELECT COUNT(*) FROM t")
	})
}

func TestALoadFromTheClientIsAnsweredAndNeverAsksForItsFileTwice(t *testing.T) {
	mysql.RegisterReaderHandler("rows", func() io.Reader { return strings.NewReader("3\t30\n4\t40\n") })
	for fate, want := range [][2]string{{"error 1213", "(2)"}, {"ok 2", "(4)"}} {
		fromEveryHome(t, func(t *testing.T, c *testCluster, home int) {
			a := c.connect(home, "root@/d")
			reply := c.startCommit(func() string { return a.try("LOAD DATA LOCAL INFILE 'Reader::rows' INTO TABLE t") })
			c.depose(fate == 1)
			c.elect(1)
			expectEnd(t, reply, want[0])
			c.connect(home, "root@/d").expect(want[1], "SELECT COUNT(*) FROM t") // The driver itself closes a connection whose load has failed.
		})
	}
}

func TestWhatCannotMoveClosesAnIdleConnectionAtOnce(t *testing.T) {
	fromEveryHome(t, func(t *testing.T, c *testCluster, home int) {
		var pinned []*client
		for _, statement := range []string{"DO GET_LOCK('a', 0)", "LOCK TABLES t READ", "CREATE TEMPORARY TABLE u (a INT)", readLock} {
			pinned = append(pinned, c.connect(home, "root@/d").run(statement))
		}
		freed := c.connect(home, "root@/d").run("DO GET_LOCK('b', 0)", "CREATE TEMPORARY TABLE u (a INT)", readLock, "LOCK TABLES t READ",
			"UNLOCK TABLES", "DROP TABLE u", "DO RELEASE_LOCK('b')")
		c.failOver(1)
		for _, p := range pinned {
			if n, err := p.socket.Read(make([]byte, 1)); n > 0 || err == nil {
				t.Errorf("a pinned connection read %d bytes, %v", n, err)
			}
		}
		freed.expect("(2)", "SELECT COUNT(*) FROM t")
	})
}

func TestTheNextLeaderChecksTheAccountAgain(t *testing.T) {
	fromEveryHome(t, func(t *testing.T, c *testCluster, home int) {
		root := c.connect(0, "root@/").run("CREATE USER dropped, locked, kept")
		dropped, locked, kept := c.connect(home, "dropped@/"), c.connect(home, "locked@/"), c.connect(home, "kept@/")
		root.run("DROP USER dropped", "ALTER USER locked ACCOUNT LOCK", "ALTER USER kept IDENTIFIED BY 'new'")
		c.failOver(1)
		kept.expect("(1)", "SELECT 1")
		for _, refused := range []*client{dropped, locked} {
			if got := refused.try("SELECT 1"); got != "error 1045" && got != "closed" {
				t.Errorf("a session without an account got %s", got)
			}
			refused.expect("closed", "SELECT 1")
		}
	})
}

func TestTheLeaderTakesSessionsOnlyFromMembers(t *testing.T) {
	c := startCluster(t)
	stranger := c.members[1]
	home := newClient(stranger.node.server, scriptedConn{}, ReadWrite, false)
	attach := func() error {
		conn, err := stranger.Reach(t.Context(), home.transport.RemoteAddr())
		must(t, err)
		defer conn.Close()
		_, err = home.attachLink(t.Context(), conn, false)
		return err
	}
	must(t, attach())
	stranger.removed.Store(true)
	if attach() == nil {
		t.Error("a node that is no member was welcomed")
	}
}

func TestAReceiptStaysUntilItsHomeSaysThatTheConnectionIsGone(t *testing.T) {
	c := startCluster(t)
	leader, away := c.members[0], c.members[1]
	first := c.connect(0, "root@/d").run(accounts...)
	expectReceipts := func(want int) {
		t.Helper()
		c.await(fmt.Sprint(want, " receipts"), func() bool {
			leader.node.server.sweepReceipts()
			keys, err := leader.system.Load().ReceiptKeys()
			must(t, err)
			return len(keys) == want
		})
	}
	expectReceipts(2) // startCluster has a connection too
	second := c.connect(1, "root@/d").run("DELETE FROM t")
	away.silent.Store(true)
	must(t, errors.Join(first.socket.Close(), second.socket.Close()))
	c.await("the home to forget its client", func() bool { return len(away.node.server.LocalTokens()) == 0 })
	c.await("the leader to forget its client", func() bool { return len(leader.node.server.LocalTokens()) == 1 })
	expectReceipts(2)
	away.removed.Store(true)
	expectReceipts(1)
}

func TestAtLevelOneACommitInFlightClosesItsConnection(t *testing.T) {
	fromEveryHome(t, func(t *testing.T, c *testCluster, home int) {
		c.level.Store(int64(format.Level1))
		a, idle := c.connect(home, "root@/d"), c.connect(home, "root@/d")
		reply := c.startCommit(func() string { return a.try("UPDATE t SET v = v + 1 WHERE id = 1") })
		c.level.Store(int64(format.Level2))
		c.depose(true)
		c.elect(1)
		expectEnd(t, reply, "closed")
		idle.expect("(11)", "SELECT v FROM t WHERE id = 1")
	})
}

func TestAHandOverLetsOpenTransactionsEndAndHoldsNewOnes(t *testing.T) {
	fromEveryHome(t, func(t *testing.T, c *testCluster, home int) {
		open, next := c.connect(home, "root@/d").run("BEGIN", "UPDATE t SET v = 0 WHERE id = 1"), c.connect(home, "root@/d").run("BEGIN")
		leader := c.members[0].node.server
		// The test takes the place of Quiesce, which would not wait for a slow machine.
		leader.leading().quiescing.Store(true)
		held := next.start("UPDATE t SET v = 1 WHERE id = 2")
		open.run("UPDATE t SET v = v + 5 WHERE id = 1", "COMMIT")
		leader.Quiesce()
		c.failOver(1)
		expectEnd(t, held, "ok 1")
		next.run("COMMIT").expect("(5) (1)", "SELECT v FROM t")
	})
}

func TestAStoppingNodeClosesItsClientsBetweenTransactions(t *testing.T) {
	for home := range 2 {
		c := startCluster(t)
		open := c.connect(home, "root@/d").run(accounts...).run("BEGIN", "UPDATE t SET v = 0 WHERE id = 1")
		idle, server := c.connect(home, "root@/d"), c.members[home].node.server
		server.draining.Store(true)
		idle.expect("error 1053", "DELETE FROM t")
		open.run("UPDATE t SET v = 0 WHERE id = 2", "COMMIT")
		server.Drain()
		if last, _ := io.ReadAll(open.socket); !strings.Contains(string(last), "the statement was not run") {
			t.Errorf("the idle client was sent %q", last)
		}
		c.connect(2, "root@/d").expect("(0) (0)", "SELECT v FROM t")
	}
}
