package server

import (
	"fmt"
	"strings"
	"testing"
)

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
