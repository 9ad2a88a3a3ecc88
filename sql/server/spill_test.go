package server

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"redoubt/engine/format"
)

const (
	leastMemory = "SET redoubt_query_memory = 65536"
	spillRows   = 700
)

// startSpilling returns a node with a table big, whose texts alone are twice the least budget, and an empty folder for temporary files.
func startSpilling(t *testing.T) (n *testNode, folder string) {
	n, folder = startNode(t), t.TempDir()
	n.configure = func(c *Config) { c.Variables = map[string]string{"tmpdir": folder} }
	n.serve()
	n.writer().run("CREATE TABLE big (id INT PRIMARY KEY, k INT, skew INT, s VARCHAR(300), d DECIMAL(30,3), f DOUBLE, w DATETIME, j JSON, KEY (w), KEY (f))",
		fmt.Sprintf(`INSERT INTO big WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d)
			SELECT i, NULLIF(CRC32(i) %% 500, 7), IF(i %% 9, 1, NULLIF(i, 18)),
				IF(i %% 50, CONCAT(REPEAT('e', 280), IF(i %% 2, 'é', 'E'), CRC32(-i) %% 600, REPEAT(' ', i %% 3)), NULL),
				(CAST(CRC32(i + 1) AS SIGNED) - 2000000000) * IF(i %% 4, 0.001, 100000000000000), NULLIF(SIN(i %% 400), 0) * 1e9,
				'2021-01-20' + INTERVAL CRC32(i + 2) %% 2000 HOUR, IF(i %% 3, CAST(i %% 200 AS JSON), JSON_ARRAY(i %% 7, 'x')) FROM n`, spillRows))
	return n, folder
}

func (w writer) spillKey() string {
	return pick(w, "k", "skew", "s", "s", "d", "f", "w", "j", "id % 2")
}

func (w writer) spillOrder() string {
	return w.some(3, ", ", func() string { return w.spillKey() + pick(w, "", " DESC") })
}

func (w writer) spillAggregate() string {
	return pick(w, "COUNT(*)", "SUM(f)", "AVG(d)", "MAX(s)", "MIN(w)", "STD(f)", "BIT_XOR(k)", "COUNT(DISTINCT s)", "COUNT(DISTINCT id, s)", "SUM(DISTINCT k)",
		"GROUP_CONCAT(id)", "GROUP_CONCAT(DISTINCT k ORDER BY k DESC)", "GROUP_CONCAT(id ORDER BY s, k LIMIT 3, 20)")
}

func (w writer) spillWindow() string {
	frame := pick(w, "ORDER BY "+w.spillOrder(), "ORDER BY id ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING", "ORDER BY s ROWS BETWEEN 600 PRECEDING AND 3 FOLLOWING",
		"ORDER BY k DESC RANGE BETWEEN 40 PRECEDING AND 9 FOLLOWING", "ORDER BY w RANGE BETWEEN INTERVAL 1 MONTH PRECEDING AND INTERVAL 1 DAY PRECEDING")
	return pick(w, "RANK()", "CUME_DIST()", "NTILE(7)", "LAG(s, 300, s)", "LEAD(j)", "FIRST_VALUE(s)", "LAST_VALUE(s)", "NTH_VALUE(d, 5)", "MIN(s)", "SUM(f)", "SUM(d)", "VARIANCE(f)", "BIT_OR(k)") +
		" OVER (" + pick(w, "", "", "PARTITION BY skew ", "PARTITION BY s ") + frame + ")"
}

// spillingQuery returns a query of one of spillKinds kinds.
func (w writer) spillingQuery(kind int) string {
	key := pick(w, "k", "s", "d", "j")
	operand := func() string {
		return fmt.Sprintf("SELECT s, id %% 2 FROM big WHERE id %% %d <> 1", 2+w.IntN(9))
	}
	switch kind {
	case 0:
		return "SELECT id, s FROM big ORDER BY " + w.spillOrder() + pick(w, "", " LIMIT 40", " LIMIT 300, 200")
	case 1:
		keys := w.some(2, ", ", w.spillKey)
		return "SELECT MIN(id), " + w.some(3, ", ", w.spillAggregate) + " FROM big" + pick(w, " GROUP BY "+keys, " GROUP BY "+keys, " GROUP BY "+keys+" WITH ROLLUP", "")
	case 2:
		return "SELECT DISTINCT s, " + w.spillKey() + " FROM big"
	case 3:
		return operand() + w.setOperands(pick(w, " UNION ", " INTERSECT ", " INTERSECT ALL ", " EXCEPT ", " EXCEPT ALL "), operand)
	case 4:
		return fmt.Sprintf("SELECT a.id, b.id, b.s FROM big a %s big b ON a.%s %s b.%[2]s WHERE a.id %% 4 = 2", pick(w, "JOIN", "LEFT JOIN"), key, pick(w, "=", "<=>"))
	case 5:
		return "SELECT COUNT(*), SUM(a.id * b.id), MAX(b.s) FROM (SELECT * FROM big LIMIT 10) a LEFT JOIN (SELECT * FROM big LIMIT 1000) b ON " + pick(w, "a.skew = b.skew", "a.s < b.s")
	case 6:
		return fmt.Sprintf("SELECT id FROM big a WHERE %s EXISTS (SELECT 1 FROM big b WHERE b.%s = a.%[2]s AND b.id > a.id AND b.s >= a.s)", pick(w, "", "NOT"), key)
	case 7:
		return "SELECT id, " + pick(w, "s IN (SELECT s", "s NOT IN (SELECT s", "(s, k) IN (SELECT s, k", "CONCAT(s, id) > ALL (SELECT CONCAT(s, id)") +
			" FROM big WHERE id % 5 " + pick(w, "> 0", "< 4") + ") FROM big WHERE id < 200"
	case 8:
		return "SELECT id, s, " + w.some(2, ", ", w.spillWindow) + " FROM big"
	case 9:
		return "WITH c AS (SELECT id, s FROM big LIMIT 650) SELECT * FROM c UNION ALL SELECT a.id, b.s FROM c a JOIN c b ON a.id = b.id + 1"
	default:
		return "WITH RECURSIVE r (n, s) AS (SELECT 1, s FROM big " + pick(w, "UNION", "UNION ALL") + " SELECT n + 1, s FROM r WHERE n < 3) SELECT * FROM r"
	}
}

const spillKinds = 11

func (w writer) setOperands(operator string, operand func() string) string {
	return operator + w.some(3, operator, operand)
}

func expectNoFiles(t *testing.T, n *testNode, folder string) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	must(t, err)
	if used := n.server.Stats().Temporary.Used; used != 0 || len(entries) != 0 {
		t.Fatalf("%d bytes and the names %v are left", used, entries)
	}
}

func TestAQueryGivesTheSameRowsInTheSameOrderWhenItSpills(t *testing.T) {
	n, folder := startSpilling(t)
	w, roomy, tight := newWriter(t), n.writer(), n.reader()
	// spills compares the answers to one query, and reports whether it used a file.
	spills := func(kind, memory int) bool {
		query := w.spillingQuery(kind)
		before := n.server.Stats().Temporary.Files
		want, err := roomy.query(query)
		if err != nil || n.server.Stats().Temporary.Files != before {
			t.Fatalf("%s did not run in memory: %v", query, err)
		}
		got, err := tight.run(fmt.Sprint("SET redoubt_query_memory = ", memory)).query(query)
		if err != nil || len(got.rows) != len(want.rows) {
			t.Fatalf("%s in %d bytes: %d rows, want %d: %v", query, memory, len(got.rows), len(want.rows), err)
		}
		for i := range want.rows {
			if got.rows[i] != want.rows[i] {
				t.Fatalf("%s in %d bytes, row %d:\n got %s\nwant %s", query, memory, i, got.rows[i], want.rows[i])
			}
		}
		tight.run("DO 0") // The last row can reach the client before its statement has ended.
		expectNoFiles(t, n, folder)
		return n.server.Stats().Temporary.Files > before
	}
	for kind := range spillKinds {
		for spilled, tries := 0, 0; spilled < *stepsFlag/40; tries++ {
			// Half of the queries have the least budget, and the others spill at a later point.
			if spills(kind, 65536+tries%2*w.IntN(500_000)) {
				spilled++
			} else if tries > *stepsFlag {
				t.Fatalf("hardly any query like %s spills", w.spillingQuery(kind))
			}
		}
	}
}

func TestWritesAndCursorsSpill(t *testing.T) {
	n, folder := startSpilling(t)
	c := n.writer().run(`CREATE FUNCTION fetched() RETURNS INT BEGIN
		DECLARE total INT DEFAULT 0; DECLARE v TEXT; DECLARE c CURSOR FOR SELECT s FROM big; DECLARE EXIT HANDLER FOR NOT FOUND RETURN total;
		OPEN c; LOOP FETCH c INTO v; SET total = total + IFNULL(LENGTH(v), 0); END LOOP; END`)
	const checksum = "SELECT COUNT(*), SUM(CRC32(CONCAT_WS(',', id, k, s))) FROM big"
	for _, statement := range []string{
		"SELECT fetched()", "DELETE FROM big ORDER BY s, id LIMIT 500", "INSERT INTO big (id, s) SELECT -id, s FROM big",
		"UPDATE big a JOIN big b ON a.s = b.s SET a.k = -a.id", "UPDATE big SET k = (SELECT MAX(id) FROM big)",
		"SELECT COUNT(*) FROM big FORCE INDEX (w, f) WHERE w > '2021-01-21' OR f > 0",
	} {
		want := c.run("SET redoubt_query_memory = DEFAULT", "BEGIN").try(statement) + c.try(checksum)
		before := n.server.Stats().Temporary.Files
		got := c.run("ROLLBACK", leastMemory, "BEGIN").try(statement) + c.try(checksum)
		if files := n.server.Stats().Temporary.Files - before; got != want || files == 0 || strings.HasPrefix(want, "error") {
			t.Errorf("%s with %d files:\n got %s\nwant %s", statement, files, got, want)
		}
		c.run("ROLLBACK")
		expectNoFiles(t, n, folder)
	}
}

func TestAnAlterSortsUnderTheSameCap(t *testing.T) {
	n, folder := startSpilling(t)
	n.level.Store(int64(format.Level2))
	const alter = "ALTER TABLE big ADD KEY (s)"
	c := n.writer().run(leastMemory, "SET GLOBAL redoubt_temp_disk = 20000")
	c.expect("error 1114", alter)
	c.run("SET GLOBAL redoubt_temp_disk = DEFAULT", alter).expect(fmt.Sprintf("(%d)", spillRows-spillRows/50), "SELECT COUNT(*) FROM big FORCE INDEX (s) WHERE s > ''")
	expectNoFiles(t, n, folder)
}

func TestSpillsAreCounted(t *testing.T) {
	n, _ := startSpilling(t)
	const counters = "SHOW STATUS WHERE Variable_name IN ('Created_tmp_disk_tables', 'Created_tmp_files', 'Sort_merge_passes')"
	c := n.writer().run("SELECT s FROM big ORDER BY s")
	c.expect("(Created_tmp_disk_tables, 0) (Created_tmp_files, 0) (Sort_merge_passes, 0)", counters)
	c.run("SET redoubt_query_memory = 300000", "SELECT s FROM big ORDER BY s")
	c.expect("(Created_tmp_disk_tables, 0) (Created_tmp_files, 1) (Sort_merge_passes, 1)", counters)
	c.run("WITH c AS (SELECT s FROM big LIMIT 600) SELECT * FROM c UNION ALL SELECT * FROM c")
	c.expect("(Created_tmp_disk_tables, 1) (Created_tmp_files, 2) (Sort_merge_passes, 1)", counters)
}

func TestAStatementPastTheCapOnTemporaryDiskFailsAlone(t *testing.T) {
	n, folder := startSpilling(t)
	n.level.Store(int64(format.Level2))
	w, c := newWriter(t), n.writer().run(leastMemory, "SET GLOBAL redoubt_temp_disk = 20000", "BEGIN", "DELETE FROM big WHERE id = 1")
	c.expectError("redoubt_temp_disk", "SELECT s FROM big ORDER BY s")
	c.expect("error 1114", "INSERT INTO big (id, s) SELECT -id, s FROM big")
	// Wherever an operator meets the cap, it reports that and gives no partial answer.
	roomy := n.writer()
	c.run("COMMIT")
	for step := range 2 * spillKinds {
		query := w.spillingQuery(step % spillKinds)
		c.run(fmt.Sprint("SET GLOBAL redoubt_temp_disk = ", w.IntN(400_000)))
		if got := c.try(query); got != "error 1114" && got != roomy.try(query) {
			t.Errorf("%s gave %.200s", query, got)
		}
	}
	c.expect(fmt.Sprintf("(%d)", spillRows-1), "SELECT COUNT(*) FROM big")
	expectNoFiles(t, n, folder)

	n.level.Store(int64(format.Level1))
	c.expectError("finish the upgrade", "SET GLOBAL redoubt_temp_disk = DEFAULT")
}

func TestASpillingStatementCanBeStopped(t *testing.T) {
	n, folder := startSpilling(t)
	c, other := n.writer().run(leastMemory), n.writer()
	const endless = " a.id, b.id, c.id FROM big a, big b, big c "
	for _, query := range []string{"SELECT" + endless + "ORDER BY a.k + b.k", "SELECT" + endless + "GROUP BY 1, 2, 3", "SELECT COUNT(DISTINCT a.id, b.id, c.id) FROM big a, big b, big c"} {
		kill, before := "KILL QUERY "+c.id(), n.server.Stats().Temporary.Files
		outcome := c.start(query)
		for n.server.Stats().Temporary.Files == before && len(outcome) == 0 {
			other.run("DO SLEEP(0.001)")
		}
		other.run(kill)
		expectEnd(t, outcome, "error 1317")
		expectNoFiles(t, n, folder)
	}
	c.run("SET max_execution_time = 50").expect("error 3024", "SELECT"+endless+"ORDER BY a.k + b.k")
	expectNoFiles(t, n, folder)
}

func TestTextsWithACommonBeginningAreSorted(t *testing.T) {
	n, _ := startSpilling(t)
	c := n.writer()
	for _, order := range [][2]string{{"", ">"}, {"DESC", "<"}} {
		for _, text := range []string{"s", "CONCAT(LEFT(s, 270 + id % 11), k)"} {
			c.expect("(0)", fmt.Sprintf("SELECT SUM(earlier %s v) FROM (SELECT %s AS v, LAG(%[2]s) OVER (ORDER BY %[2]s %s) earlier FROM big WHERE s > '' AND k > 0) x", order[1], text, order[0]))
		}
	}
}
