package server

import (
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"redoubt/sql/server/wire"
)

func TestEveryTypeSurvivesBothProtocols(t *testing.T) {
	c := startNode(t).writer().run(`CREATE TABLE t (id INT PRIMARY KEY, a TINYINT, b BIGINT UNSIGNED, c DECIMAL(6,2), d DOUBLE,
		e VARCHAR(9), f VARBINARY(9), g DATE, h DATETIME(6), i TIME(6), j ENUM('x','y'), k JSON, l YEAR, m MEDIUMINT)`)
	values := []any{-128, uint64(1<<64 - 1), "-12.50", 1.5, "é'\\", []byte{0, 255}, "2024-02-29",
		time.Date(2001, 2, 3, 4, 5, 6, 7000, time.UTC), "-100:00:01.500000", "y", `{"a": 1}`, 1999, nil}
	const want = "(-128, 18446744073709551615, -12.50, 1.5, é'\\, \x00\xff, 2024-02-29, 2001-02-03 04:05:06.000007, -100:00:01.500000, y, {\"a\": 1}, 1999, NULL)"
	for id := range 2 { // the second time, the plans are cached
		c.expect("ok 1", "INSERT INTO t VALUES (?"+strings.Repeat(", ?", len(values))+")", append([]any{id}, values...)...)
		c.expect(want, "SELECT a, b, c, d, e, f, g, h, i, j, k, l, m FROM t WHERE id = ? FOR SHARE", id)
		c.expect(want, "SELECT a, b, c, d, e, f, g, h, i, j, k, l, m FROM t WHERE id = 0")
	}
}

func TestAffectedRowsAndInsertIDsAreMySQLs(t *testing.T) {
	n := startNode(t)
	c := n.writer().run("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v INT, UNIQUE KEY (v))")
	c.expect("ok 2 id 1", "INSERT INTO t (v) VALUES (1), (2)")
	c.expect("ok 1 id 10", "INSERT INTO t VALUES (10, 3)")
	c.expect("(1)", "SELECT LAST_INSERT_ID()")
	c.expect("ok 1 id 11", "INSERT IGNORE INTO t (v) VALUES (1), (4)")
	c.expect("(Warning, 1062, Duplicate entry '1' for key 't.v')", "SHOW WARNINGS")
	c.expect("ok 2 id 2", "INSERT INTO t (v) VALUES (2) ON DUPLICATE KEY UPDATE v = 20")
	c.expect("ok 3 id 10", "REPLACE INTO t VALUES (10, 20)")
	c.expect("(3)", "SELECT ROW_COUNT()")
	c.expect("ok 0", "UPDATE t SET v = 1 WHERE id = 1")
	n.connect(ReadWrite, "root@/d?clientFoundRows=true").expect("ok 1", "UPDATE t SET v = 1 WHERE id = 1")
	c.run("SET auto_increment_increment = 10, auto_increment_offset = 5")
	c.expect("ok 3 id 15", "INSERT INTO t VALUES (NULL, 5), (26, 6), (0, 7)")
	c.expect("(15) (26) (35)", "SELECT id FROM t WHERE id > 11")
}

func TestMultipleStatementsRunUpToTheFirstFailure(t *testing.T) {
	n := startNode(t)
	c := n.connect(ReadWrite, "root@/d?multiStatements=true").run(accounts...)
	c.run("CREATE PROCEDURE p() BEGIN DELETE FROM t WHERE id = 1; DELETE FROM t WHERE id = 2; END; CALL p(); -- ;")
	c.expect("error 1062", "INSERT INTO t VALUES (3, 0); INSERT INTO t VALUES (3, 0); INSERT INTO t VALUES (4, 0)")
	c.expect("(3, 0)", "SELECT * FROM t")
	n.writer().expect("error 1064", "DELETE FROM t; DELETE FROM t")
	c.expect("(3, 0)", "SELECT * FROM t")
}

func TestACallSendsEachOfItsResults(t *testing.T) {
	c := startNode(t).writer().run("CREATE PROCEDURE p() BEGIN SELECT 1; SELECT 2; END")
	rows, err := c.conn.QueryContext(t.Context(), "CALL p()")
	must(t, err)
	var got []int
	for more := true; more; more = rows.NextResultSet() {
		for rows.Next() {
			got = append(got, 0)
			must(t, rows.Scan(&got[len(got)-1]))
		}
	}
	must(t, errors.Join(rows.Err(), rows.Close()))
	if !slices.Equal(got, []int{1, 2}) {
		t.Errorf("got %v", got)
	}
	c.expect("(3)", "SELECT 3")
}

func TestAnErrorAfterRowsWereSentKeepsTheConnection(t *testing.T) {
	n := startNode(t)
	a := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY, body MEDIUMTEXT)",
		"INSERT INTO t VALUES (1, REPEAT('a', 100000)), (2, 'b')", "BEGIN", "DELETE FROM t WHERE id = 2")
	b := n.writer()
	r, err := b.query("SELECT * FROM t FOR UPDATE NOWAIT")
	if len(r.rows) != 1 || failure(err) != "error 3572" {
		t.Errorf("got %d rows and %v", len(r.rows), err)
	}
	a.run("ROLLBACK")
	b.expect("(2)", "SELECT COUNT(*) FROM t")
}

func TestValuesLargerThanAPacketGoBothWays(t *testing.T) {
	n := startNode(t)
	c := n.connect(ReadWrite, "root@/d?maxAllowedPacket=33554432").run("CREATE TABLE t (id INT PRIMARY KEY, body LONGBLOB)")
	body := strings.Repeat("0123456789abcdef", 1<<20+1)
	c.expect("ok 1", "INSERT INTO t VALUES (?, ?)", 1, body)
	c.expect("("+body+")", "SELECT body FROM t")
	c.run("SET GLOBAL max_allowed_packet = 1024")
	n.connect(ReadWrite, "root@/d?maxAllowedPacket=33554432").expect("error 1153", "SELECT '"+body[:2000]+"'")
}

// statusAfter sends a statement past the driver, which hides the flags that end its reply.
func (c *client) statusAfter(statement string) wire.Status {
	const ok, eof = 0x00, 0xfe
	conn := wire.NewConn(c.socket)
	conn.Line("\x03" + statement)
	must(c.t, conn.Flush())
	read := func() []byte {
		packet, err := conn.ReadPacket(1 << 20)
		must(c.t, err)
		return packet
	}
	packet := read()
	if packet[0] != ok {
		for range packet[0] + 1 { // the columns, and then their EOF or the first row
			read()
		}
		for packet[0] != eof {
			packet = read()
		}
	}
	return wire.Status(binary.LittleEndian.Uint16(packet[3:]))
}

func TestStatusFlagsFollowTheTransaction(t *testing.T) {
	c := startNode(t).writer().run(accounts...)
	for _, step := range []struct {
		statement string
		want      wire.Status
	}{
		{"SELECT * FROM t", wire.Autocommit},
		{"START TRANSACTION READ ONLY", wire.Autocommit | wire.InTransaction | wire.InReadOnlyTransaction},
		{"COMMIT", wire.Autocommit},
		{"SET autocommit = 0", 0},
		{"SELECT 1", 0},
		{"SELECT * FROM t", wire.InTransaction},
		{"CREATE TABLE u (id INT)", 0},
	} {
		if status := c.statusAfter(step.statement); status != step.want {
			t.Errorf("%s: got %#x, want %#x", step.statement, status, step.want)
		}
	}
}

func TestQuotingFollowsTheSQLMode(t *testing.T) {
	c := startNode(t).writer().run("CREATE TABLE t (id INT PRIMARY KEY, s VARCHAR(9))")
	c.run("SET sql_mode = DEFAULT", `REPLACE INTO t VALUES (1, "a_"), (2, 'ab')`)
	c.expect("(1)", `SELECT id FROM t WHERE s LIKE 'a\_'`)
	c.run("SET sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES'", `REPLACE INTO t VALUES (1, 'a\')`)
	c.expect(`(a\)`, `SELECT "s" FROM t WHERE id = 1`)
}

func TestAClientInLatin1SendsAndGetsItsOwnBytes(t *testing.T) {
	n := startNode(t)
	c := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY, word VARCHAR(9), raw BLOB)", "INSERT INTO t VALUES (3, '日é', NULL)")
	latin := n.connect(ReadWrite, "root@/d?collation=latin1_swedish_ci").run("INSERT INTO t VALUES (1, 'caf\xe9\x80', '\x81\xff')")
	latin.expect("ok 1", "INSERT INTO t VALUES (2, ?, ?)", "\xff", "\xe9")
	c.expect("(café€, 81FF) (ÿ, E9) (日é, NULL)", "SELECT word, HEX(raw) FROM t")
	latin.expect("(caf\xe9\x80) (\xff) (?\xe9)", "SELECT word FROM t")
	latin.expect("(?\xe9)", "SELECT CONCAT(word, '') FROM t WHERE word LIKE '_\xe9'")
}

func TestAPreparedCallSendsItsOutputsLast(t *testing.T) {
	c := startNode(t).writer().run("CREATE PROCEDURE p(IN a DECIMAL(4,1), INOUT b INT, OUT c TEXT) BEGIN SET b = a + b; SET c = 'set'; END")
	r, err := c.query("CALL p(ABS(?), ?, ?)", -1, 2, nil)
	if got := strings.Join(slices.Concat(r.columns, r.rows), " "); err != nil || got != "b INT c TEXT (3, set)" {
		t.Errorf("got %s, %v", got, err)
	}
}
