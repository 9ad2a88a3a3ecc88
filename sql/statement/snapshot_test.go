package statement_test

import (
	"math/rand/v2"
	"os"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"redoubt/engine/enginetest"
	"redoubt/sql/session"
)

const beginSnapshot = "START TRANSACTION WITH CONSISTENT SNAPSHOT"

var schema = []string{
	"CREATE TABLE live (id INT PRIMARY KEY, k INT, v INT, KEY k (k))", "INSERT INTO live VALUES (1, 2, 10), (2, 1, 20)",
	"CREATE TABLE next LIKE live", "INSERT INTO next VALUES (7, 7, 70)",
	"CREATE VIEW w AS SELECT v FROM live", "CREATE FUNCTION f() RETURNS INT RETURN (SELECT SUM(v) FROM live)",
	"CREATE PROCEDURE p() SELECT MAX(v) FROM live", "CREATE TRIGGER g BEFORE INSERT ON live FOR EACH ROW SET NEW.v = NEW.v",
}

func TestASnapshotRepeatsItsRowsAcrossDDL(t *testing.T) {
	reads := []string{
		"SELECT * FROM live", "SELECT * FROM live FORCE INDEX (k) WHERE k > 0", "SELECT * FROM w", "SELECT f()", "CALL p()", "EXECUTE early",
		"SHOW CREATE TABLE live", "SHOW CREATE VIEW w", "SHOW CREATE FUNCTION f", "SHOW FULL TABLES", "SHOW DATABASES", "SHOW TRIGGERS",
		"SHOW FIELDS FROM live", "SHOW TABLE STATUS LIKE 'w'", "SHOW CREATE DATABASE d", "USE d", "SELECT @@collation_database",
		"SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = 'd'", "CHECKSUM TABLE live",
	}
	for _, migration := range []string{
		"RENAME TABLE live TO old, next TO live", "CREATE OR REPLACE VIEW w AS SELECT id FROM next", "ALTER TABLE live ADD INDEX (v)",
		"ALTER TABLE live DROP INDEX k; INSERT INTO live VALUES (3, 3, 3)", "ALTER TABLE live ADD c INT DEFAULT 5 FIRST, DROP k",
		"ALTER TABLE live MODIFY v VARCHAR(9)", "TRUNCATE live", "DROP TABLE live", "DROP DATABASE d", "DROP TRIGGER g", "CREATE TABLE later (id INT)",
		"DROP FUNCTION f; CREATE FUNCTION f() RETURNS INT RETURN 0", "DROP PROCEDURE p", "ALTER DATABASE d CHARACTER SET latin1",
	} {
		t.Run(migration, func(t *testing.T) {
			t.Parallel()
			n := startRebuiltNode(t, schema...)
			fresh := n.reader().run("PREPARE early FROM 'SELECT * FROM live'")
			old := n.reader().run("PREPARE early FROM 'SELECT * FROM live'", beginSnapshot)
			var before []string
			for _, read := range reads {
				before = append(before, fresh.run(read).try(read))
			}
			n.writer.run(strings.Split(migration, "; ")...)
			n.awaitPurge()
			var after []string
			for i, read := range reads {
				after = append(after, fresh.try(read))
				old.expect(before[i], read)
			}
			old.run("PREPARE late FROM 'SELECT * FROM live'").expect(before[0], "EXECUTE late").run("COMMIT")
			for i, read := range reads {
				old.expect(after[i], read)
			}
			if strings.Join(before, "") == strings.Join(after, "") {
				t.Error("no read shows the migration")
			}
		})
	}
}

func TestDefinitionsAreFixedWhenTheViewIsMade(t *testing.T) {
	n := startRebuiltNode(t, schema...)
	unread := n.reader().run("BEGIN", "SHOW TABLES")
	called := n.reader().run("BEGIN", "SELECT f()")
	committed := n.reader().run("SET TRANSACTION ISOLATION LEVEL READ COMMITTED", "BEGIN", "SELECT * FROM live")
	n.writer.run("RENAME TABLE live TO old, next TO live")
	unread.expect("(7, 7, 70)", "SELECT * FROM live")
	committed.expect("(7, 7, 70)", "SELECT * FROM live")
	called.expect("(30)", "SELECT f()").expect("error 1146", "SELECT * FROM old")
}

func TestASnapshotFindsLaterRoutinesAndDatabases(t *testing.T) {
	n := startRebuiltNode(t, schema...)
	c := n.reader().run(beginSnapshot).expect("error 1305", "SELECT e.later()")
	n.writer.run("DELETE FROM live", "CREATE DATABASE e", "CREATE FUNCTION e.later() RETURNS INT RETURN (SELECT COUNT(*) FROM d.live)")
	c.run("USE e", "CALL d.p()").expect("(2)", "SELECT later()")
	n.writer.run("DROP FUNCTION e.later", "CREATE FUNCTION e.later() RETURNS INT RETURN 9")
	c.expect("(2)", "SELECT later()").run("COMMIT").expect("(9)", "SELECT later()")
}

func TestOneStatementGoesByTheDefinitionsOfItsView(t *testing.T) {
	for _, begin := range []string{"DO 0", "BEGIN"} {
		n := startRebuiltNode(t, schema...)
		c := n.reader().run("SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED", begin)
		c.onRow = func() {
			c.onRow = nil
			n.writer.run("RENAME TABLE live TO old, next TO live", "DROP FUNCTION f")
		}
		c.expect("(1, 30) (2, 30)", "SELECT id, f() FROM live ORDER BY id").expect("error 1305", "SELECT id, f() FROM live ORDER BY id")
	}
}

func TestGrantsAndSettingsAreFreshInASnapshot(t *testing.T) {
	n := startRebuiltNode(t, schema...)
	n.writer.run("CREATE USER u", "GRANT SELECT ON d.live TO u")
	c := n.connect(session.ReadOnly, "u").run("BEGIN", "SELECT * FROM live")
	n.writer.run("REVOKE SELECT ON d.live FROM u", "GRANT SELECT ON d.next TO u", "SET GLOBAL wait_timeout = 77", "DROP TABLE next")
	c.expect("error 1142", "SELECT * FROM live").expect("(7, 7, 70)", "SELECT * FROM next").expect("(77)", "SELECT @@GLOBAL.wait_timeout")
}

// Binding allocates far more than running does, so a statement that is bound anew shows in the count.
func TestOldAndNewSessionsKeepTheirPlans(t *testing.T) {
	n := startRebuiltNode(t, schema...)
	old, fresh := n.reader().run(beginSnapshot), n.reader()
	both := func() {
		old.run("SELECT v FROM live WHERE id = 99")
		fresh.run("SELECT v FROM live WHERE id = 99")
	}
	cached := testing.AllocsPerRun(200, both)
	n.writer.run("RENAME TABLE live TO old, next TO live")
	if now := testing.AllocsPerRun(200, both); now > 2*cached+20 {
		t.Errorf("two statements allocate %v times, and did %v times before the DDL", now, cached)
	}
}

func TestAStatementGoesOnAcrossRebuilds(t *testing.T) {
	n := startRebuiltNode(t, "CREATE TABLE t (id INT PRIMARY KEY, k INT, note TEXT, KEY k (k))",
		`INSERT INTO t WITH RECURSIVE s (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 120)
			SELECT i, i % 7, REPEAT('x', IF(i % 50, 300, 20000)) FROM s`)
	for _, read := range []string{
		"SELECT id, k, LENGTH(note) FROM t", "SELECT id, k FROM t FORCE INDEX (PRIMARY) ORDER BY id DESC",
		"SELECT id, k, LENGTH(note) FROM t FORCE INDEX (k) WHERE k > 1",
		"SELECT a.id, b.id FROM t a STRAIGHT_JOIN t b FORCE INDEX (k) ON b.k = a.id WHERE a.id < 6",
	} {
		c := n.reader()
		want := c.try(read)
		c.onRow = func() {
			if len(c.rows)%40 == 5 {
				n.rebuild()
				n.writer.run("UPDATE t SET k = (k + 1) % 7 WHERE id % 2")
			}
		}
		c.expect(want, read)
	}
}

func TestASearchOfTextOutlivesItsIndexAndARebuild(t *testing.T) {
	n := startRebuiltNode(t, "CREATE TABLE t (id INT PRIMARY KEY, body TEXT, FULLTEXT words (body))", "INSERT INTO t VALUES (1, 'apple'), (2, 'pear')")
	c := n.reader().run(beginSnapshot)
	n.writer.run("ALTER TABLE t DROP INDEX words", "UPDATE t SET body = 'plum'")
	c.onRow = n.rebuild
	c.expect("(0) (2)", "SELECT 0 UNION ALL SELECT id FROM t WHERE MATCH (body) AGAINST ('pear')")
}

func TestAViewThatSawALostCommitFailsAndTheSessionGoesOn(t *testing.T) {
	n := startRebuiltNode(t, schema...)
	certain := n.reader().run(beginSnapshot)
	enginetest.Settle(t, n.engine)
	survives := n.log.Fork(n.engine.Store().Log().Committed())
	resume := n.log.Pause()
	n.system.Load().SetCommitWaits(false)
	n.writer.run("UPDATE live SET v = 0")
	doubtful := n.reader().run("BEGIN").expect("(0) (0)", "SELECT v FROM live")
	n.system.Load().Close()
	resume()
	n.close()
	n.log = survives
	n.open()
	n.writer.run("UPDATE live SET v = 5")

	certain.expect("(10) (20)", "SELECT v FROM live")
	doubtful.expect("error 1213", "SELECT v FROM live")
	if doubtful.session.InTransaction() || doubtful.session.Farewell() != session.Stay {
		t.Error("the transaction must end, and the connection stay")
	}
	doubtful.expect("(5) (5)", "SELECT v FROM live")
}

func TestACarriedViewHoldsPurgeUntilItEnds(t *testing.T) {
	n := startRebuiltNode(t, schema...)
	c, closed := n.reader().run(beginSnapshot, "SAVEPOINT s"), n.reader().run(beginSnapshot)
	horizon := n.system.Load().OldestView()
	n.rebuild()
	n.writer.run("DROP TABLE live")
	n.rebuild()
	if system := n.system.Load(); system.OldestView() != horizon || len(system.Views()) != 2 {
		t.Fatalf("got the views %v, want two at commit %d", system.Views(), horizon)
	}
	c.run("ROLLBACK TO s", "COMMIT")
	closed.close()
	if views := n.system.Load().Views(); len(views) > 0 {
		t.Errorf("views are left: %v", views)
	}
}

func TestAnIdleSessionLetsTheOldSystemGo(t *testing.T) {
	n := startRebuiltNode(t, schema...)
	const join = "SELECT a.v FROM live a JOIN live b ON a.k = b.id WHERE a.v > f() - 15"
	idle, reading, ending := n.reader().run(join, join), n.reader().run("BEGIN", join, join), n.reader().run(beginSnapshot)
	old := n.system.Load().Identity()
	n.rebuild()
	for start := time.Now(); old.Value() != nil; {
		if time.Since(start) > 20*time.Second {
			t.Fatal("the old system is still in memory")
		}
		runtime.GC()
	}
	n.writer.run("UPDATE live SET v = 100")
	reading.expect("(20)", join).run("COMMIT")
	ending.run("ROLLBACK")
	idle.expect("", join)
	if views := n.system.Load().Views(); len(views) > 0 {
		t.Errorf("views are left: %v", views)
	}
}

// changes are drawn at random. $a and $b stand for tables, and $n for a digit. Those that make no sense at the time fail.
var changes = []string{
	"CREATE TABLE $a (id INT PRIMARY KEY, k INT, v INT, KEY k (k))", "CREATE TABLE $a LIKE $b", "DROP TABLE $a", "TRUNCATE $a", "RENAME TABLE $a TO $b",
	"RENAME TABLE $a TO spare, $b TO $a, spare TO $b", "ALTER TABLE $a ADD INDEX k (k)", "ALTER TABLE $a DROP INDEX k", "ALTER TABLE $a ADD c INT DEFAULT $n",
	"ALTER TABLE $a ADD c VARCHAR(5) DEFAULT '$n' FIRST", "ALTER TABLE $a DROP c", "ALTER TABLE $a RENAME COLUMN c TO c$n", "ALTER TABLE $a MODIFY v BIGINT AFTER id",
	"ALTER TABLE $a MODIFY v VARCHAR(2$n)", "OPTIMIZE TABLE $a", "CREATE OR REPLACE VIEW w AS SELECT id, v + $n FROM $a", "DROP VIEW w",
	"DROP FUNCTION f", "CREATE FUNCTION f() RETURNS INT RETURN (SELECT SUM(v) + $n FROM $a)",
	"REPLACE INTO $a (id, k, v) VALUES ($n, $n, $n), (1$n, $n, $n)", "REPLACE INTO $a (id, k, v) VALUES ($n, $n, $n), (2$n, $n, $n)",
	"UPDATE $a SET k = k + $n, v = $n WHERE id > $n", "DELETE FROM $a WHERE k = $n",
}

// The model of a snapshot is what the read-write port, which always has the newest definitions, answered at the time.
func TestSnapshotsAgreeWithTheirMomentUnderRandomChanges(t *testing.T) {
	r := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	tables := []string{"a", "b", "c"}
	reads := []string{"SELECT * FROM w ORDER BY id", "SELECT f()", "SHOW FULL TABLES"}
	n := startRebuiltNode(t)
	for _, name := range tables {
		n.writer.run(strings.Replace(changes[0], "$a", name, 1))
		reads = append(reads, "SELECT * FROM "+name+" ORDER BY id", "SELECT * FROM "+name+" FORCE INDEX (k) WHERE k > 2 ORDER BY k, id", "SHOW CREATE TABLE "+name)
	}
	randomChange := func() string {
		order := r.Perm(len(tables))
		return os.Expand(changes[r.IntN(len(changes))], func(mark string) string {
			return map[string]string{"a": tables[order[0]], "b": tables[order[1]], "n": strconv.Itoa(r.IntN(10))}[mark]
		})
	}
	type snapshot struct {
		*client
		model []string
	}
	snapshots := make([]snapshot, 4)
	for i := range snapshots {
		snapshots[i].client = n.reader()
	}
	var changed int
	for step := range 1200 {
		if !strings.HasPrefix(n.writer.try(randomChange()), "error") {
			changed++
		}
		switch s := &snapshots[r.IntN(len(snapshots))]; {
		case step%300 == 150:
			n.rebuild()
		case step%300 == 299:
			n.awaitPurge()
		case s.model == nil || r.IntN(20) == 0:
			s.run(beginSnapshot)
			s.model = nil
			for _, read := range reads {
				s.model = append(s.model, n.writer.try(read))
			}
		default:
			i := r.IntN(len(reads))
			if s.model[i] == "error 1305" {
				s.model[i] = s.try(reads[i]) // A function that was made since is found, and must then stay.
			}
			s.expect(s.model[i], reads[i])
			if got := s.try("PREPARE s FROM '" + reads[i] + "'"); got == "" {
				s.expect(s.model[i], "EXECUTE s")
			} else if got != s.model[i] {
				t.Fatalf("preparing %s: got %s, want %s", reads[i], got, s.model[i])
			}
		}
	}
	if changed < 200 {
		t.Errorf("only %d changes succeeded", changed)
	}
}
