package ddl_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"redoubt/engine/enginetest"
	"redoubt/sql/sqlerr"
	"redoubt/sql/statement/statementtest"
)

var writes = []string{
	"INSERT INTO t ($c) VALUES ($v)", "INSERT INTO t ($c, $c) VALUES ($v, $v)", "INSERT INTO t ($c, $c, $c) VALUES ($v, $v, $v)",
	"UPDATE t SET $c = $v WHERE $c <=> $v", "UPDATE t SET $c = $v, $c = $v WHERE $c = $v", "DELETE FROM t WHERE $c <=> $v",
}

func mustRun(t *testing.T, c *statementtest.Connection, statements ...string) (last []statementtest.Result) {
	t.Helper()
	for _, text := range statements {
		var err error
		if last, err = c.Run(text); err != nil {
			t.Fatalf("%s: %v", text, err)
		}
	}
	return last
}

// startAndAwait runs a statement until it ends or waits for a metadata lock.
func startAndAwait(c *statementtest.Connection, text string) <-chan error {
	done := make(chan error, 1)
	go func() {
		_, err := c.Run(text)
		done <- err
	}()
	for len(done) == 0 && !strings.HasSuffix(c.Session.Process().State, "metadata lock") {
		time.Sleep(50 * time.Microsecond)
	}
	return done
}

// The model is a twin table that gets the same writes, and is then copied with nobody beside it. A
// reader holds each change short of its end, so that the writes come after its first round.
func TestGeneratedAlterationsBesideWritesEqualACopyAfterThem(t *testing.T) {
	r, server := rand.New(rand.NewPCG(enginetest.Seed(t), 0)), statementtest.New(t)
	root := server.Connection("root")
	mustRun(t, root, "CREATE DATABASE model", "CREATE USER holder, writer, twin", "GRANT ALL ON *.* TO holder, writer, twin")
	holder, writer, twin := server.Connection("holder"), server.Connection("writer"), server.Connection("twin")
	for _, c := range []*statementtest.Connection{root, writer, twin} {
		mustRun(t, c, "SET sql_mode = '', timestamp = 1700000000")
	}
	mustRun(t, twin, "USE model")
	mustRun(t, writer, "SET foreign_key_checks = 0")
	contents := func(c *statementtest.Connection) string {
		rows := mustRun(t, c, "SELECT * FROM t")[0].Rows
		slices.SortFunc(rows, slices.Compare)
		return fmt.Sprint(mustRun(t, c, "SHOW CREATE TABLE t")[0].Rows, rows, mustRun(t, c, "CHECK TABLE t")[0].Rows[0][3])
	}
	var history []string
	instant, online := 0, 0
	for round := range 400 {
		if round%20 == 0 {
			for _, c := range []*statementtest.Connection{root, twin} {
				mustRun(t, c, "DROP TABLE IF EXISTS t", "CREATE TABLE t (a INT, b VARCHAR(9), c INT)", "INSERT INTO t VALUES (1, '1', 1), (2, '2', 1), (3, '3', NULL)")
			}
			history = nil
		}
		alter := "ALTER TABLE t " + randomClause(r)
		if r.IntN(3) == 0 {
			alter += ", " + randomClause(r)
		}
		if strings.Contains(alter, "AUTO_INCREMENT") {
			continue // The twins would number their rows differently.
		}
		_, err := root.Run(alter + ", ALGORITHM=INSTANT")
		var done <-chan error
		if sqlerr.Is(err, sqlerr.AlterNotSupportedReason) {
			mustRun(t, holder, "BEGIN", "SELECT 1 FROM t")
			done = startAndAwait(root, alter+", LOCK=NONE")
		} else if err == nil {
			instant++
			mustRun(t, twin, alter+", ALGORITHM=COPY, LOCK=EXCLUSIVE")
		}
		history = append(history, alter)
		mustRun(t, twin, "SET foreign_key_checks = 0")
		for range r.IntN(8) {
			write := fill(r, writes[r.IntN(len(writes))])
			history = append(history, write)
			_, got := writer.Run(write)
			if _, want := twin.Run(write); (got == nil) != (want == nil) {
				t.Fatalf("%s\ngave %v, and the model %v", strings.Join(history, "\n"), got, want)
			}
		}
		mustRun(t, twin, "SET foreign_key_checks = 1")
		mustRun(t, holder, "COMMIT")
		if done != nil {
			if err = <-done; err == nil {
				online++
				mustRun(t, twin, alter+", ALGORITHM=COPY, LOCK=EXCLUSIVE")
			}
		}
		got, want := contents(root), contents(twin)
		if got != want || !strings.HasSuffix(got, "OK") || sqlerr.Is(err, sqlerr.Unknown) || sqlerr.Is(err, sqlerr.Internal) {
			t.Fatalf("%s\nended with %v\n got %s\nwant %s", strings.Join(history, "\n"), err, got, want)
		}
	}
	if instant < 10 || online < 10 {
		t.Errorf("only %d instant and %d online changes succeeded", instant, online)
	}
}

// Locking the other ends of the keys too would deadlock with any transaction that uses the tables in another order.
func TestAChangeThatLeavesForeignKeysAloneWaitsOnlyForItsOwnTable(t *testing.T) {
	server := statementtest.New(t)
	root := server.Connection("root")
	mustRun(t, root, "CREATE USER holder", "GRANT ALL ON *.* TO holder", "SET lock_wait_timeout = 1",
		"CREATE TABLE parent (id INT PRIMARY KEY)",
		"CREATE TABLE t (id INT PRIMARY KEY, FOREIGN KEY (id) REFERENCES parent (id) ON DELETE CASCADE)",
		"CREATE TABLE child (id INT, FOREIGN KEY (id) REFERENCES t (id) ON DELETE CASCADE)",
		"INSERT INTO parent VALUES (1), (2)", "INSERT INTO t VALUES (1), (2)", "INSERT INTO child VALUES (1), (2)",
		"DELETE FROM parent WHERE id = 2")
	holder := server.Connection("holder")
	mustRun(t, holder, "BEGIN", "SELECT * FROM parent, child")
	mustRun(t, root, "ALTER TABLE t ADD a INT DEFAULT 7 FIRST", "ALTER TABLE t FORCE, LOCK=SHARED", "ALTER TABLE t ADD b INT FIRST")
	// The holder's view is older than the rebuilt table, which a cascade may change all the same.
	left := mustRun(t, holder, "DELETE FROM parent WHERE id = 1", "COMMIT", "SELECT id FROM t UNION SELECT id FROM child")[0].Rows
	if len(left) != 0 {
		t.Errorf("the cascade left %v", left)
	}
}
