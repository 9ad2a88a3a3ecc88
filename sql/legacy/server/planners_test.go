package server

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"reflect"
	"slices"
	"strings"
	"testing"

	"redoubt/sql/legacy/account"
)

var (
	seedFlag  = flag.Uint64("seed", 0, "seed of the comparison of planners; 0 picks one")
	stepsFlag = flag.Int("steps", 250, "statements for each table in the comparison of planners")
)

// A testColumn has a few literals, so that statements meet the same rows.
type testColumn struct {
	name     string
	literals []string
}

var testColumns = []testColumn{
	{"id", strings.Fields("1 2 3 4 5 6 7 8 9 10 11 12 -1")},
	{"a", strings.Fields("0 1 2 3 -2 127 NULL '2'")},
	{"s", []string{"''", "'a'", "'A'", "'ab'", "'abc'", "'abd'", "'b'", "'é'", "NULL"}},
	{"u", strings.Fields("0 1 2 5 NULL")},
	{"d", strings.Fields("-1.5 0 0.25 2 10.10 NULL")},
	{"w", []string{"'2020-01-01'", "'2020-01-01 10:00:00'", "'2021-06-30 23:59:59'", "NULL"}},
	{"e", []string{"'new'", "'done'", "'held'", "NULL"}},
}

var testKeys = []string{
	"PRIMARY KEY (id), KEY k (a), KEY l (s, d)",
	"PRIMARY KEY (id DESC), UNIQUE KEY k (u, a), KEY l (s(2), w DESC)",
	"UNIQUE KEY k (id), KEY l (d DESC, a, id)",
	"g INT AS (a + u) STORED, x INT DEFAULT (7 + 1), PRIMARY KEY (id), KEY k (e, u), KEY l (g), CHECK (d < 11)",
	"PRIMARY KEY (id), KEY k (u), KEY l (s), FOREIGN KEY (u) REFERENCES parent (id)",
}

func createTable(keys string) string {
	return "CREATE TABLE t (id INT NOT NULL, a TINYINT DEFAULT 1, s VARCHAR(4), u INT UNSIGNED, d DECIMAL(5,2), w DATETIME, " +
		"e ENUM('new', 'held', 'done'), " + keys + ")"
}

// bothPlanners returns a client of each planner, each in a database of its own.
func bothPlanners(n *testNode) (ours, general *client) {
	parent := []string{"CREATE TABLE parent (id INT UNSIGNED PRIMARY KEY)", "INSERT INTO parent VALUES (0), (1), (2), (3), (4)"}
	return n.writer().run(parent...), n.writer().run("CREATE DATABASE e", "USE e", "SET redoubt_planner = general").run(parent...)
}

func newWriter(t *testing.T) writer {
	seed := *seedFlag
	if seed == 0 {
		seed = rand.Uint64()
	}
	t.Logf("replay with -seed %d", seed)
	return writer{rand.New(rand.NewPCG(seed, 0))}
}

// A writer makes up statements on the table t.
type writer struct{ *rand.Rand }

func pick[T any](w writer, choices ...T) T { return choices[w.IntN(len(choices))] }

func (w writer) some(most int, separator string, element func() string) string {
	elements := make([]string, 1+w.IntN(most))
	for i := range elements {
		elements[i] = element()
	}
	return strings.Join(elements, separator)
}

func (w writer) condition(depth int) string {
	c := pick(w, testColumns...)
	literal := func() string { return pick(w, c.literals...) }
	switch roll := w.IntN(14); {
	case roll < 3 && depth > 0:
		return pick(w, "", "", "NOT ") + "(" + w.some(3, pick(w, " AND ", " OR "), func() string { return w.condition(depth - 1) }) + ")"
	case roll < 7 && c.name == "e":
		return c.name + pick(w, " = ", " <> ") + literal()
	case roll < 7:
		return c.name + pick(w, " = ", " = ", " < ", " <= ", " > ", " >= ", " <> ") + literal()
	case roll < 8 && c.name != "e":
		return literal() + pick(w, " < ", " >= ") + "`t`." + c.name
	case roll < 9 && c.name != "e":
		return c.name + pick(w, "", " NOT") + " BETWEEN " + literal() + " AND " + literal()
	case roll < 11:
		return c.name + pick(w, "", "", " NOT") + " IN (" + w.some(4, ", ", literal) + ")"
	case roll < 13:
		return pick(w, "a", "u IS TRUE", "a IS NOT FALSE", "s LIKE 'a%'", "s NOT LIKE 'Ab_'", "s LIKE '%b%'", "id < 2 * 3", "a + 1 IN (1, 2)",
			"w > '2020-01-01 09:00:00' - INTERVAL 1 HOUR", "w < NOW()")
	default:
		return pick(w, c.name+" IS NULL", c.name+" IS NOT NULL", "id % 2 = 0", "UPPER(s) LIKE 'A%'")
	}
}

func (w writer) where() string {
	pairs := w.some(3, ", ", func() string { return fmt.Sprintf("(%d, %d)", w.IntN(3), w.IntN(12)) })
	return " WHERE " + pick(w, "", "", "", "", "", "1 = 1 AND ", "(u, id) IN ("+pairs+") OR ") + w.some(2, " AND ", func() string { return w.condition(2) })
}

// order is total, since it ends with id.
func (w writer) order() string {
	direction := func() string { return pick(w, "", " DESC") }
	leading := pick(w, "", w.some(2, "", func() string { return pick(w, testColumns...).name + direction() + ", " }))
	return " ORDER BY " + leading + "id" + direction()
}

func (w writer) assignments() string {
	return w.some(2, ", ", func() string {
		c := pick(w, testColumns[1:]...)
		return pick(w, c.name+" = "+pick(w, c.literals...), c.name+" = "+pick(w, c.literals...),
			"a = a + 1", "u = u + 2", "a = id * 2", "d = d + 0.5", "s = CONCAT(s, 'x')", "a = DEFAULT")
	})
}

func (w writer) rows() string {
	return " t (id, a, s, u, d, w, e) VALUES " + w.some(3, ", ", func() string {
		values := make([]string, len(testColumns))
		for i, c := range testColumns {
			values[i] = pick(w, c.literals...)
		}
		return "(" + strings.Join(values, ", ") + ")"
	})
}

func (w writer) statement() string {
	from := " FROM t" + pick(w, "", "", " FORCE INDEX (k)", " FORCE INDEX (l)", " IGNORE INDEX (k)")
	limit := pick(w, "", " LIMIT 1", " LIMIT 3")
	switch roll := w.IntN(20); {
	case roll < 7:
		return "SELECT " + pick(w, "*", "id, a", "s AS label, t.d, id") + from + w.where() + w.order() + pick(w, limit, " LIMIT 1, 2")
	case roll < 8:
		return "SELECT s, id" + from + w.where() + " ORDER BY 1 DESC, 2" + limit + pick(w, "", " FOR UPDATE OF t")
	case roll < 9:
		return "SELECT " + pick(w, "*", "a, id", "DISTINCT a", "DISTINCT d, w") + from + w.where() + pick(w, "", " FOR UPDATE")
	case roll < 11:
		return "SELECT " + pick(w, "COUNT(*), count(a), SUM(u)", "MIN(a)", "MAX(id)", "MIN(d), MAX(w)", "MAX(d)",
			"SUM(d), AVG(a), AVG(d)", "COUNT(DISTINCT s), COUNT(DISTINCT a)") + from + pick(w, "", w.where())
	case roll < 13:
		return "UPDATE t SET " + w.assignments() + w.where() + w.order() + limit
	case roll < 14:
		return "UPDATE t SET id = id " + pick(w, "+ 1", "- 1") + w.where() + w.order()
	case roll < 15:
		return "DELETE FROM t" + w.where() + w.order() + limit
	case roll < 18:
		return pick(w, "INSERT INTO", "INSERT IGNORE", "REPLACE INTO") + w.rows()
	default:
		return "INSERT INTO" + w.rows() + " ON DUPLICATE KEY UPDATE " + pick(w, w.assignments(), "s = VALUES(s)")
	}
}

// play returns all that a client can see of a statement.
func play(c *client, statement string) reply {
	if !strings.HasPrefix(statement, "SELECT") {
		return reply{rows: []string{c.try(statement), c.try("SELECT * FROM t ORDER BY id")}}
	}
	r, err := c.query(statement)
	if err != nil {
		return reply{rows: []string{err.Error()}}
	}
	if !strings.Contains(statement, "ORDER BY") {
		slices.Sort(r.rows)
	}
	return r
}

// twoFaults reports whether an UPDATE that both breaks a key and has a value that
// does not fit was refused for each. The general planner works out every new
// row before it stores one, so it meets the value first.
func twoFaults(statement string, ours, general reply) bool {
	return strings.HasPrefix(statement, "UPDATE") && (ours.rows[0] == "error 1062" || ours.rows[0] == "error 1452") && ours.rows[1] == general.rows[1] &&
		(general.rows[0] == "error 1264" || general.rows[0] == "error 1406")
}

func TestBothPlannersGiveTheSameRowsTypesAndErrors(t *testing.T) {
	w, n := newWriter(t), startNode(t)
	ours, general := bothPlanners(n)
	declined := uint64(0)
	for _, keys := range testKeys {
		ours.run("DROP TABLE IF EXISTS t", createTable(keys))
		general.run("DROP TABLE IF EXISTS t", createTable(keys))
		for range *stepsFlag {
			statement, before := w.statement(), general.try("SELECT * FROM t ORDER BY id")
			count := n.server.declined.Load()
			got := play(ours, statement)
			declined += n.server.declined.Load() - count
			if want := play(general, statement); !reflect.DeepEqual(got, want) && !twoFaults(statement, got, want) {
				t.Errorf("%s\nholding %s\n%s\n   ours: %v\ngeneral: %v", keys, before, statement, got, want)
				if !strings.HasPrefix(statement, "SELECT") {
					break
				}
			}
		}
	}
	if total := uint64(len(testKeys) * *stepsFlag); declined > total/5 {
		t.Errorf("our planner declined %d of %d statements, so little was compared", declined, total)
	}
}

func TestTablesAsApplicationsDefineThemStayOnOurPlanner(t *testing.T) {
	n := startNode(t)
	c := n.writer().run(
		`CREATE TABLE post (id BIGINT AUTO_INCREMENT PRIMARY KEY, reply_to BIGINT, title VARCHAR(20), state ENUM('draft', 'live') DEFAULT 'draft',
			pinned BIT(1) DEFAULT 0, score DOUBLE CHECK (score >= 0), made DATETIME(6) DEFAULT CURRENT_TIMESTAMP(6),
			edited DATETIME DEFAULT '2001-01-01' ON UPDATE CURRENT_TIMESTAMP, KEY (title), KEY (state, made),
			FOREIGN KEY (reply_to) REFERENCES post (id) ON DELETE CASCADE)`)
	before := n.server.declined.Load()
	c.expect("ok 3 id 1", "INSERT INTO post (reply_to, title, score) VALUES (NULL, 'Go', 1), (1, 'gopher', 2), (2, 'SQL', 4.5)")
	c.expect("error 1452", "INSERT INTO post (reply_to) VALUES (9)")
	c.expect("ok 0", "UPDATE post SET title = 'Go' WHERE id = 1")
	c.expect("ok 1", "UPDATE post SET state = 'live', pinned = TRUE WHERE title LIKE 'go_%'")
	c.expect("(2)", "SELECT id FROM post WHERE edited > NOW() - INTERVAL 1 DAY")
	c.expect("(2)", "SELECT id FROM post WHERE 1 = 1 AND state = 'live' AND pinned AND made <= NOW(6) FOR UPDATE OF post")
	c.expect("(7.5, 2.5, 2)", "SELECT SUM(score), AVG(score), COUNT(DISTINCT state) FROM post")
	c.expect("ok 1", "DELETE FROM post WHERE id > 1 ORDER BY score")
	c.expect("(1)", "SELECT id FROM post")
	if declined := n.server.declined.Load() - before; declined != 0 {
		t.Errorf("%d statements went to the general planner", declined)
	}
	c.expect("error 3819", "UPDATE post SET score = -1")
}

func TestSortsAndDistinctStayWithinTheMemoryOfAQuery(t *testing.T) {
	values := make([]string, 3000)
	for i := range values {
		values[i] = fmt.Sprintf("(%d, '%0100d')", i, i)
	}
	c := startNode(t).writer().run("CREATE TABLE t (id INT PRIMARY KEY, v TEXT)", "INSERT INTO t VALUES "+strings.Join(values, ","),
		"SET redoubt_query_memory = 300000")
	for _, statement := range []string{"SELECT id FROM t ORDER BY v", "SELECT DISTINCT v FROM t", "SELECT COUNT(DISTINCT v) FROM t", "DELETE FROM t ORDER BY v"} {
		c.expect("error 3170", statement)
	}
	c.expect("(2999)", "SELECT id FROM t ORDER BY v DESC LIMIT 1")
}

func TestEverydayStatementsStayOnOurPlanner(t *testing.T) {
	n := startNode(t)
	c := n.writer().run("CREATE TABLE t (id INT NOT NULL AUTO_INCREMENT PRIMARY KEY, k INT DEFAULT '0' NOT NULL, c CHAR(20) DEFAULT '' NOT NULL, at DATETIME, KEY (k))")
	before := n.server.declined.Load()
	for _, step := range []struct {
		want, statement string
		arguments       []any
	}{
		{"ok 3 id 1", "INSERT INTO t (k, c) VALUES (?, ?), (7, N'B'), (7, 'b')", []any{5, "a"}},
		{"(a)", "SELECT c FROM t WHERE id=?", []any{1}},
		{"(3)", "SELECT id FROM t ORDER BY id LIMIT 18446744073709551615 OFFSET ?", []any{2}},
		{"(19)", "SELECT SUM(k) FROM t WHERE id BETWEEN ? AND ?", []any{1, 9}},
		{"(B) (a)", "SELECT DISTINCT c FROM t WHERE id BETWEEN ? AND ? ORDER BY c DESC", []any{1, 9}},
		{"(3)", "SELECT count(k) FROM t WHERE k BETWEEN ? AND 5 OR k BETWEEN 7 AND ?", []any{1, 9}},
		{"(1)", "SELECT 1 AS `a` FROM `d`.`t` WHERE (`t`.`k` IN (?, 9) AND NOT `t`.`c` IS NULL) LIMIT 1 /* trace */", []any{7}},
		{"ok 1", "UPDATE t SET k=k+1, at = NOW() WHERE id=? AND c LIKE 'a%'", []any{1}},
		{"ok 1", "DELETE FROM t WHERE id=?", []any{1}},
	} {
		text := step.statement
		for _, argument := range step.arguments {
			text = strings.Replace(text, "?", fmt.Sprintf("%#v", argument), 1)
		}
		c.run("BEGIN").expect(step.want, text)
		c.run("ROLLBACK")
		if strings.HasPrefix(text, "INSERT") {
			c.run("TRUNCATE t")
			before++
		}
		c.expect(step.want, step.statement, step.arguments...)
	}
	if declined := n.server.declined.Load() - before; declined != 0 {
		t.Errorf("%d statements went to the general planner", declined)
	}
}

func TestASortUnderALimitKeepsTheRightRows(t *testing.T) {
	const rows = 5000
	values := make([]string, rows)
	for i := range values {
		values[i] = fmt.Sprintf("(%d, 'v%04d')", i, i*37%rows)
	}
	c := startNode(t).writer().run("CREATE TABLE t (id INT PRIMARY KEY, v TEXT)", "INSERT INTO t VALUES "+strings.Join(values, ","))
	c.expect("(v4998) (v4997)", "SELECT v FROM t ORDER BY v DESC LIMIT 2 OFFSET 1")
	c.expect("ok 2", "DELETE FROM t ORDER BY v LIMIT 2")
	c.expect("(v0002)", "SELECT MIN(v) FROM t")
}

func TestEstimatesChooseTheIndexThatInnoDBLocks(t *testing.T) {
	values := make([]string, 1000)
	for i := range values {
		values[i] = fmt.Sprintf("(%d, %d, 0)", i, i%50)
	}
	c := startNode(t).writer().run("CREATE TABLE t (id INT PRIMARY KEY, k INT, v INT, KEY k (k))", "INSERT INTO t VALUES "+strings.Join(values, ","))
	const secondary, clustered = "(k) (PRIMARY)", "(PRIMARY)"
	for statement, want := range map[string]string{
		"UPDATE t SET v = 1 WHERE k < 5":                             secondary,
		"UPDATE t SET v = 1 WHERE k < 14":                            clustered,
		"SELECT * FROM t WHERE k = 3 AND id > 900 FOR UPDATE":        secondary,
		"SELECT * FROM t WHERE k = 3 ORDER BY id LIMIT 1 FOR UPDATE": secondary,
		"SELECT * FROM t WHERE k > 3 ORDER BY id LIMIT 1 FOR UPDATE": clustered,
		"SELECT * FROM t WHERE id > 3 ORDER BY k LIMIT 1 FOR UPDATE": secondary,
		"SELECT MIN(k) FROM t WHERE v = 0 FOR UPDATE":                clustered,
	} {
		c.run("BEGIN", statement)
		got := c.try("SELECT DISTINCT INDEX_NAME FROM performance_schema.data_locks WHERE LOCK_TYPE = 'RECORD' ORDER BY 1")
		if got != want {
			t.Errorf("%s locked %s, want %s", statement, got, want)
		}
		c.run("ROLLBACK")
	}
}

func TestACachedReadAllocatesOnlyItsTransaction(t *testing.T) {
	n := startNode(t)
	n.writer().run("CREATE TABLE t (id INT PRIMARY KEY, c CHAR(9))", "INSERT INTO t VALUES (1, 'b'), (2, 'a'), (3, 'a')")
	transport, _ := net.Pipe() // no reply is flushed to it
	c := newConnection(n.server, transport, ReadWrite)
	must(t, c.startSession(account.Name{User: "root", Host: "%"}))
	defer c.endSession()
	must(t, c.query("USE d"))
	for _, statement := range []string{"SELECT c FROM t WHERE id = 2", "SELECT DISTINCT c FROM t WHERE id BETWEEN 1 AND 3 ORDER BY c"} {
		allocations := testing.AllocsPerRun(100, func() {
			must(t, c.query(statement))
			c.results.abandon()
		})
		if allocations > 1 {
			t.Errorf("%s: %v allocations", statement, allocations)
		}
	}
}
