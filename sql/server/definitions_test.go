package server

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"redoubt/engine"
	"redoubt/engine/enginetest"
	"redoubt/engine/format"
	"redoubt/engine/redo"
	"redoubt/engine/vfs"
	"redoubt/sql/table"
	"redoubt/txn"
)

// leadFrom makes a leader of what a log holds, as a failover does.
func leadFrom(t *testing.T, log *enginetest.Log) (*testNode, *engine.Engine) {
	e := enginetest.Open(t, vfs.NewMem(), 0)
	must(t, log.Replay(e))
	sys, err := txn.Open(e, txn.Config{})
	must(t, err)
	t.Cleanup(sys.Close)
	n := &testNode{t: t, system: sys, log: log.Lead(e)}
	must(t, sys.Lead())
	n.serve()
	n.level.Store(int64(format.Newest))
	return n, e
}

// contents returns every definition and row of the database.
func (c *client) contents() string {
	c.t.Helper()
	names, err := c.query("SELECT table_name FROM information_schema.tables WHERE table_schema = 'd' ORDER BY 1")
	must(c.t, err)
	all := c.try("SELECT trigger_name, event_object_table FROM information_schema.triggers")
	for _, name := range names.rows {
		name = "d." + strings.Trim(name, "()")
		all += c.try("SHOW CREATE TABLE "+name) + c.try("SELECT * FROM "+name+" ORDER BY 1")
	}
	return all
}

// expectSoundImage checks every page and index, while rollback and purge go on.
func expectSoundImage(t *testing.T, e *engine.Engine) {
	t.Helper()
	image, err := e.PrepareImage(1)
	must(t, err)
	defer image.Close()
	must(t, image.Freeze(t.Context()))
	frozen, err := image.Open()
	must(t, err)
	defer frozen.Close()
	sys, err := txn.Open(frozen, txn.Config{})
	must(t, err)
	if report, err := table.Verify(t.Context(), sys); err != nil || report.Problems != nil {
		t.Errorf("verifying: %q, %v", report.Problems, err)
	}
}

func TestDDLIsAtomicWhereverTheLogEnds(t *testing.T) {
	r, log := rand.New(rand.NewPCG(enginetest.Seed(t), 0)), new(enginetest.Log)
	n, e := leadFrom(t, log)
	n.connect(ReadWrite, "root@/").run("CREATE DATABASE d")
	c := n.writer().run(
		"CREATE TABLE t (id INT PRIMARY KEY, v INT, s TEXT)", "CREATE TABLE u (id INT PRIMARY KEY, t INT, FOREIGN KEY (t) REFERENCES t (id))",
		"INSERT INTO t WITH RECURSIVE r (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM r WHERE i < 100) SELECT i, -i, REPEAT('x', IF(i % 50, 300, 20000)) FROM r",
		"INSERT INTO u VALUES (1, 1)", "CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET NEW.v = 0", "CREATE TEMPORARY TABLE scratch SELECT 1 AS a")
	for _, statement := range []string{
		"CREATE INDEX by_text ON t (s(200), v)",
		"ALTER TABLE t ADD last INT DEFAULT 7",
		"ALTER TABLE t DROP last, ADD middle INT DEFAULT 8 AFTER id",
		"ALTER TABLE t MODIFY v BIGINT FIRST, ADD UNIQUE (v), RENAME COLUMN id TO number",
		"CREATE TABLE w SELECT * FROM t",
		"RENAME TABLE t TO spare, w TO t, spare TO w",
		"TRUNCATE t",
		"DROP TABLE u, w",
		"DROP DATABASE d",
	} {
		before, start := c.contents(), len(log.Bytes())
		c.run(statement)
		after, stream := c.contents(), log.Bytes()
		var ends []int
		for end := start; end < len(stream); ends = append(ends, end) {
			_, size, err := redo.DecodeGroup(nil, stream[end:])
			must(t, err)
			end += size
		}
		for _, i := range []int{r.IntN(len(ends)), r.IntN(len(ends)), max(len(ends)-2, 0), len(ends) - 1} {
			t.Run(fmt.Sprintf("%.14s/%d of %d", statement, i+1, len(ends)), func(t *testing.T) {
				successor, e := leadFrom(t, log.Fork(engine.LSN(ends[i])))
				expectSoundImage(t, e)
				if got := successor.connect(ReadWrite, "root@/").contents(); got != after && (got != before || i == len(ends)-1) {
					t.Errorf("the database is neither as it was nor as it became: %.600s", got)
				}
			})
		}
	}
	expectSoundImage(t, e)
}

func TestAddingDroppingAndMovingColumnsWritesNoRow(t *testing.T) {
	n, _ := leadWithDatabase(t)
	c := n.writer().run("CREATE TABLE t (s LONGTEXT)", "INSERT INTO t VALUES (REPEAT('x', 100000))")
	before := n.log.End()
	if c.run("ALTER TABLE t ADD n INT NOT NULL DEFAULT 3, ADD gone INT FIRST", "ALTER TABLE t DROP gone, MODIFY s LONGTEXT AFTER n"); n.log.End()-before > 10000 {
		t.Errorf("it wrote %d bytes of redo", n.log.End()-before)
	}
	c.expect("(100000, 3)", "SELECT LENGTH(s), n FROM t")
}

func TestAValueOf64MiBIsStoredExactly(t *testing.T) {
	const value = "REPEAT('0123456789abcde\\0', 4 << 20)"
	c := startNode(t).writer().run("CREATE TABLE t (id INT PRIMARY KEY, b LONGBLOB, KEY (b(8)))", "INSERT INTO t VALUES (1, "+value+")")
	var got []byte
	must(t, c.conn.QueryRowContext(t.Context(), "SELECT b FROM t WHERE id = 1").Scan(&got))
	if !bytes.Equal(got, bytes.Repeat([]byte("0123456789abcde\x00"), 4<<20)) {
		t.Errorf("%d other bytes came back", len(got))
	}
}

func TestDeepStatementsAreRefusedBeforeTheyOverflowTheStack(t *testing.T) {
	c := startNode(t).writer().run(accounts...)
	for want, statements := range map[string][]string{
		"error 1436": {
			"SELECT 1" + strings.Repeat("+1", 1100), "SELECT 1" + strings.Repeat("+1", 300000), "SELECT " + strings.Repeat("NOT ", 1100) + "1",
			"SELECT " + strings.Repeat("(", 300) + "1" + strings.Repeat(")", 300),
			"CREATE PROCEDURE p() " + strings.Repeat("BEGIN ", 1100) + "DO 1" + strings.Repeat("; END", 1100),
			"CREATE TABLE deep (a INT CHECK (a" + strings.Repeat("+1", 1100) + "))",
		},
		"error 1116": {"SELECT 1 FROM t" + strings.Repeat(", t", 61)},
		"(901)":      {"SELECT 1" + strings.Repeat("+1", 900), "SELECT " + strings.Repeat("CONCAT(", 190) + "901" + strings.Repeat(")", 190)},
		"(1)":        {"SELECT a FROM (SELECT 1 AS a) x WHERE a = 0" + strings.Repeat(" OR a = 1", 11000), "SELECT 1" + strings.Repeat(" UNION SELECT 1", 2100)},
	} {
		for _, statement := range statements {
			c.expect(want, statement)
		}
	}
}

func TestProgramsRunWithTheirDefinersPrivileges(t *testing.T) {
	n := startNode(t)
	n.writer().run(accounts...).run("CREATE TABLE audit (v INT)", "CREATE TABLE inbox (v INT)",
		"CREATE TRIGGER g AFTER INSERT ON inbox FOR EACH ROW INSERT INTO audit VALUES (NEW.v)",
		"CREATE VIEW open AS SELECT id FROM t", "CREATE SQL SECURITY INVOKER VIEW shut AS SELECT id FROM t",
		"CREATE FUNCTION total() RETURNS INT RETURN (SELECT SUM(v) FROM audit)", "CREATE FUNCTION secret() RETURNS INT RETURN 1",
		"CREATE USER guest", "GRANT INSERT ON d.inbox TO guest", "GRANT SELECT ON d.open TO guest", "GRANT SELECT ON d.shut TO guest",
		"GRANT EXECUTE ON FUNCTION d.total TO guest")
	guest := n.connect(ReadWrite, "guest@/d")
	for _, c := range [][2]string{
		{"ok 1", "INSERT INTO inbox VALUES (4)"}, {"(4)", "SELECT total()"}, {"(1) (2)", "SELECT * FROM open"},
		{"error 1356", "SELECT * FROM shut"}, {"error 1370", "SELECT secret()"}, {"error 1142", "SELECT total(), v FROM audit"},
		{"error 1142", "REPLACE INTO inbox VALUES (1)"}, {"error 1142", "CHECK TABLE t"}, {"error 1142", "SHOW CREATE TABLE t"},
		{"error 1142", "DROP TRIGGER g"}, {"error 1370", "DROP FUNCTION total"}, {"error 1305", "SHOW CREATE FUNCTION secret"},
		{"(inbox) (open) (shut)", "SELECT DISTINCT table_name FROM information_schema.columns WHERE table_schema = 'd' ORDER BY 1"},
		{"(total, NULL)", "SELECT routine_name, routine_definition FROM information_schema.routines"},
	} {
		guest.expect(c[0], c[1])
	}
}
