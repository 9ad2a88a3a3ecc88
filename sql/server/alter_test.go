package server

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"redoubt/engine"
	"redoubt/engine/enginetest"
)

func (c *client) awaitMetadataWaits(count int) {
	c.t.Helper()
	c.await(fmt.Sprintf("(%d)", count), "SELECT COUNT(*) FROM information_schema.processlist WHERE state LIKE '%metadata lock'")
}

// startHeld starts a statement, and holds it short of its end with a reader of t until finish is called.
func (n *testNode) startHeld(c *client, statement string) (finish func() string) {
	reader := n.writer().run("BEGIN", "SELECT COUNT(*) FROM t")
	outcome := c.start(statement)
	reader.awaitMetadataWaits(1)
	return func() string {
		reader.run("COMMIT")
		return <-outcome
	}
}

func leadWithDatabase(t *testing.T) (*testNode, *engine.Engine) {
	n, e := leadFrom(t, new(enginetest.Log))
	n.connect(ReadWrite, "root@/").run("CREATE DATABASE d")
	return n, e
}

func TestWritesBesideAnAlterationAreKeptOrFailIt(t *testing.T) {
	n, e := leadWithDatabase(t)
	c, altering := n.writer(), n.writer()
	const rows = "SELECT id, v, LEFT(s, 3) FROM t ORDER BY id"
	for _, test := range []struct{ mode, alter, writes, want string }{
		{alter: "MODIFY v BIGINT", writes: "UPDATE t SET v = 3 - v, s = REPEAT('y', 30000); DELETE FROM t WHERE id = 2; INSERT INTO t VALUES (7, 7, 'new')", want: "ok 2"},
		{alter: "MODIFY id BIGINT", writes: "UPDATE t SET id = id + 10; UPDATE t SET id = 13 - id", want: "ok 2"},
		{alter: "DROP PRIMARY KEY, ADD PRIMARY KEY (v)", writes: "UPDATE t SET v = 3 - v", want: "ok 2"},
		{alter: "DROP PRIMARY KEY", writes: "UPDATE t SET v = 9; INSERT INTO t VALUES (0, 0, '')", want: "ok 3"},
		{alter: "DROP PRIMARY KEY, ADD n INT AUTO_INCREMENT PRIMARY KEY", writes: "UPDATE t SET v = 9; DELETE FROM t WHERE id = 1", want: "ok 1"},
		{alter: "DROP PRIMARY KEY, ADD n CHAR(36) DEFAULT (UUID()) PRIMARY KEY", writes: "UPDATE t SET v = 9", want: "ok 2"},
		{alter: "ADD UNIQUE (v)", writes: "UPDATE t SET v = 3 - v", want: "ok 0"},
		{alter: "ADD UNIQUE (v)", writes: "UPDATE t SET v = 1", want: "error 1062"},
		{alter: "DROP PRIMARY KEY, ADD PRIMARY KEY (v)", writes: "UPDATE t SET v = 1", want: "error 1062"},
		{alter: "MODIFY v TINYINT", writes: "UPDATE t SET v = 300", want: "error 1264"},
		{alter: "MODIFY v TINYINT", writes: "BEGIN; UPDATE t SET v = 300; ROLLBACK", want: "ok 2"},
		{mode: "''", alter: "MODIFY v TINYINT", writes: "UPDATE t SET v = 300", want: "error 1264"},
		{alter: "MODIFY v INT NOT NULL", writes: "INSERT INTO t (id) VALUES (3)", want: "error 1138"},
		{alter: "CONVERT TO CHARSET latin1", writes: "UPDATE t SET s = '日本'", want: "error 1366"},
		{alter: "ADD g TINYINT AS (v * 2) STORED", writes: "UPDATE t SET v = 100", want: "error 1264"},
		{alter: "ADD CHECK (v < 5)", writes: "UPDATE t SET v = 4", want: "ok 0"},
		{alter: "ADD CHECK (v < 5)", writes: "UPDATE t SET v = 5", want: "error 3819"},
		{alter: "ADD FOREIGN KEY (v) REFERENCES p (id)", writes: "INSERT INTO p VALUES (3); UPDATE t SET v = 3; DELETE FROM p WHERE id < 3", want: "ok 0"},
		{alter: "ADD FOREIGN KEY (v) REFERENCES p (id)", writes: "UPDATE t SET v = 3", want: "error 1452"},
		{alter: "ADD FOREIGN KEY (v) REFERENCES p (id)", writes: "DELETE FROM p WHERE id = 2", want: "error 1452"},
		{alter: "ADD FOREIGN KEY (v) REFERENCES p (id), FORCE", writes: "UPDATE p SET id = 5 WHERE id = 2", want: "error 1452"},
		{alter: "ADD FOREIGN KEY (v) REFERENCES t (id)", writes: "UPDATE t SET id = 5 WHERE id = 2", want: "error 1452"},
		{alter: "ADD FOREIGN KEY (v) REFERENCES t (id), FORCE", writes: "UPDATE t SET id = 5 WHERE id = 2", want: "error 1452"},
		{alter: "ADD FOREIGN KEY (v) REFERENCES t (id), FORCE", writes: "DELETE FROM t WHERE id = 2", want: "ok 1"},
	} {
		c.run("DROP TABLE IF EXISTS t, p", "CREATE TABLE p (id INT PRIMARY KEY)", "INSERT INTO p VALUES (1), (2)",
			"CREATE TABLE t (id INT PRIMARY KEY, v INT, s MEDIUMTEXT, KEY (s(5)))", "INSERT INTO t VALUES (1, 1, 'a'), (2, 2, REPEAT('x', 20000))")
		if altering.run("SET sql_mode = DEFAULT"); test.mode != "" {
			altering.run("SET sql_mode = " + test.mode)
		}
		finish := n.startHeld(altering, "ALTER TABLE t "+test.alter)
		written, definition := c.run(strings.Split(test.writes, "; ")...).try(rows), c.try("SHOW CREATE TABLE t")
		got := finish()
		if got != test.want || strings.HasPrefix(got, "error") && c.try("SHOW CREATE TABLE t") != definition {
			t.Errorf("%s beside %s: %s, want %s", test.alter, test.writes, got, test.want)
		}
		c.expect(written, rows)
		expectSoundImage(t, e)
	}
}

func TestARebuildCountsATransactionOnceItHasCommitted(t *testing.T) {
	n := startNode(t)
	c := n.writer().run("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v INT)", "INSERT INTO t VALUES (1, 10), (2, 20)")
	early := n.writer().run("BEGIN", "UPDATE t SET v = 11 WHERE id = 1")
	altered := n.writer().start("ALTER TABLE t MODIFY v BIGINT")
	c.awaitMetadataWaits(1)
	late := n.writer().run("BEGIN", "UPDATE t SET v = 21 WHERE id = 2")
	c.run("INSERT INTO t (v) VALUES (30), (40)", "DELETE FROM t WHERE id = 4")
	early.run("COMMIT")
	late.run("UPDATE t SET v = 31 WHERE id = 3", "COMMIT")
	expectEnd(t, altered, "ok 3")
	c.expect("ok 1 id 5", "INSERT INTO t (v) VALUES (50)")
	c.expect("(1, 11) (2, 21) (3, 31) (5, 50)", "SELECT * FROM t")
}

func TestAWaitingRebuildHoldsUpOnlyOtherDDL(t *testing.T) {
	n, e := leadWithDatabase(t)
	c, altering := n.writer().run(accounts...), n.writer()
	id := altering.id()
	for _, statement := range []string{"ALTER TABLE t FORCE", "OPTIMIZE TABLE t", "CREATE INDEX v ON t (v)"} {
		finish := n.startHeld(altering, statement)
		c.run("UPDATE t SET v = v + 1", "KILL QUERY "+id).awaitMetadataWaits(0)
		if got := finish(); got != "error 1317" {
			t.Errorf("%s ended with %s", statement, got)
		}
		expectSoundImage(t, e)
	}

	finish := n.startHeld(altering, "ALTER TABLE t MODIFY v BIGINT")
	second := n.writer().start("ALTER TABLE t ADD w INT FIRST")
	c.awaitMetadataWaits(2)
	c.run("UPDATE t SET v = v + 1")
	if got := finish(); got != "ok 2" {
		t.Errorf("the rebuild ended with %s", got)
	}
	expectEnd(t, second, "ok 0")
	c.expect("(NULL, 1, 14) (NULL, 2, 24)", "SELECT * FROM t")

	c.run("BEGIN", "SELECT * FROM t")
	altering.run("SET lock_wait_timeout = 1").expect("error 1205", "ALTER TABLE t FORCE")
}

func TestTheProcessListShowsTheProgressOfARebuild(t *testing.T) {
	n := startNode(t)
	c := n.writer().run("SET cte_max_recursion_depth = 3000",
		"CREATE TABLE t WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < 3000) SELECT i FROM r")
	altering := n.writer()
	var seen atomic.Bool
	var running sync.WaitGroup
	defer running.Wait()
	defer seen.Store(true)
	running.Go(func() {
		for !seen.Load() {
			altering.expect("ok 3000", "ALTER TABLE t FORCE")
		}
	})
	c.await("(1)", "SELECT COUNT(*) FROM information_schema.processlist WHERE state REGEXP '^altering table: copying rows, [1-9][0-9]%$'")
}

func TestDDLUnderLockTablesMakesARebuildStartAgain(t *testing.T) {
	n := startNode(t)
	c := n.writer().run(accounts...).run("LOCK TABLES t WRITE")
	altered := n.writer().start("ALTER TABLE t MODIFY v BIGINT")
	n.writer().awaitMetadataWaits(1)
	c.run("TRUNCATE t", "ALTER TABLE t ADD w INT FIRST", "INSERT INTO t VALUES (1, 2, 3)", "UNLOCK TABLES")
	expectEnd(t, altered, "ok 1")
	c.expect("(1, 2, 3)", "SELECT * FROM t")
}

func TestTheLockClauseSaysWhoGoesOn(t *testing.T) {
	n := startNode(t)
	c := n.writer().run(accounts...)
	for lock, waiters := range map[string]int{"NONE": 1, "SHARED": 2, "EXCLUSIVE": 3} {
		// An open writer holds the statement at its start.
		holder := n.writer().run("BEGIN", "UPDATE t SET v = 1 WHERE id = 1")
		altered := n.writer().start("ALTER TABLE t FORCE, LOCK=" + lock)
		c.awaitMetadataWaits(1)
		read, written := n.writer().start("SELECT id FROM t"), n.writer().start("UPDATE t SET v = v + 1 WHERE id = 2")
		goOn := []func(){func() { expectEnd(t, written, "ok 1") }, func() { expectEnd(t, read, "(1) (2)") }}
		for _, end := range goOn[waiters-1:] {
			end()
		}
		c.awaitMetadataWaits(waiters)
		holder.run("COMMIT")
		expectEnd(t, altered, "ok 2")
		for _, end := range goOn[:waiters-1] {
			end()
		}
	}
}

func TestAWaitingRenameOrTruncateGoesBeforeAWaitingWriter(t *testing.T) {
	n := startNode(t)
	c := n.writer().run(accounts...).run("CREATE TABLE u LIKE t")
	for _, statement := range []string{"RENAME TABLE t TO v, u TO t", "TRUNCATE t"} {
		locker := n.writer().run("LOCK TABLES t WRITE")
		written := n.writer().start("INSERT INTO t VALUES (1, 0)")
		c.awaitMetadataWaits(1)
		changed := n.writer().start(statement)
		c.awaitMetadataWaits(2)
		locker.run("UNLOCK TABLES")
		expectEnd(t, changed, "ok 0")
		expectEnd(t, written, "ok 1")
		c.expect("(1, 0)", "SELECT * FROM t")
	}
}

// Each writer keeps its own rows in a map, and the table must end as the maps do.
func TestRebuildsEndBesideWritersThatNeverPause(t *testing.T) {
	n, e := leadWithDatabase(t)
	seed := enginetest.Seed(t)
	c := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY, v INT, KEY by_id (id))",
		"INSERT INTO t WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < 900) SELECT -i, 0 FROM r")
	const writers, keys = 3, 20
	var stop atomic.Bool
	var running sync.WaitGroup
	var model [writers][keys]int
	for w := range writers {
		conn, r := n.writer().run("SET transaction_isolation = 'READ-COMMITTED'"), rand.New(rand.NewPCG(seed, uint64(w)))
		running.Go(func() {
			for !stop.Load() {
				next, statements := model[w], []string{"BEGIN", "SELECT COUNT(*) FROM t WHERE id = 0"}
				for range 1 + r.IntN(4) {
					key, v := r.IntN(keys), r.IntN(4)*r.IntN(1000)
					statement := fmt.Sprintf("UPDATE t SET v = %d WHERE id = %d", v, w*keys+key)
					if v == 0 {
						statement = fmt.Sprintf("DELETE FROM t WHERE id = %d", w*keys+key)
					} else if next[key] == 0 {
						statement = fmt.Sprintf("INSERT INTO t (v, id) VALUES (%d, %d)", v, w*keys+key)
					}
					next[key], statements = v, append(statements, statement)
				}
				var outcome string
				for _, statement := range append(statements, "COMMIT") {
					if outcome = conn.try(statement); strings.HasPrefix(outcome, "error") {
						break
					}
				}
				switch outcome {
				case "ok 0":
					model[w] = next
				case "error 1213": // Writers can deadlock in a unique index.
				default:
					t.Errorf("%q: %s", statements, outcome)
					return
				}
			}
		})
	}
	func() {
		defer running.Wait()
		defer stop.Store(true)
		for _, change := range []string{
			"MODIFY v BIGINT", "ADD KEY (v)", "MODIFY id BIGINT", "DROP PRIMARY KEY", "ADD g BIGINT AS (v + 1) STORED FIRST", "ADD CHECK (v >= 0)",
			"ADD n INT AUTO_INCREMENT PRIMARY KEY", "FORCE", "DROP n, ADD PRIMARY KEY (v, id)", "MODIFY v DECIMAL(9) NOT NULL",
		} {
			c.run("ALTER TABLE t " + change + ", LOCK=NONE")
		}
	}()
	var want []string
	for w := range writers {
		for key, v := range model[w] {
			if v != 0 {
				want = append(want, fmt.Sprintf("(%d, %d, %d)", w*keys+key, v, v+1))
			}
		}
	}
	c.expect(strings.Join(want, " "), "SELECT id, v, g FROM t WHERE id >= 0 ORDER BY id")
	c.expect("(900)", "SELECT COUNT(*) FROM t WHERE id < 0")
	expectSoundImage(t, e)
}
