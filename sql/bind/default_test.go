package bind_test

import (
	"testing"

	"redoubt/sql/statement/statementtest"
)

func TestStoredDefaultWithSubquery(t *testing.T) {
	c := connection{statementtest.New(t).Connection("root")}
	expect := func(text, want string) {
		t.Helper()
		if got := c.run(text); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
	expect("CREATE TABLE s (a INT)", "")
	expect("INSERT INTO s VALUES (5), (7)", "")
	expect("CREATE TEMPORARY TABLE t (id INT PRIMARY KEY, v INT DEFAULT (id + 1))", "")
	// No statement can declare such a default.
	c.Session.TemporaryTable("d", "t").Columns[1].Default.SQL = "(select max(s.a) + id from s)"

	expect("ALTER TABLE t ADD INDEX (v)", "")
	expect("ALTER TABLE t ADD w INT DEFAULT ((SELECT 1))", "error 3769")
	expect("USE mysql", "")
	expect("INSERT INTO d.t (id) VALUES (1), (2)", "")
	expect("USE d", "")
	expect("INSERT INTO t VALUES (3, DEFAULT), (4, 0), (5, 0)", "")
	expect("INSERT INTO t (id) SELECT a + 1 FROM s", "")
	expect("UPDATE t SET v = DEFAULT WHERE id = 4", "")
	expect("INSERT INTO t VALUES (5, 0) ON DUPLICATE KEY UPDATE v = DEFAULT", "")
	expect("SELECT v FROM t ORDER BY id", "(8) (9) (10) (11) (12) (13) (15)")

	// Only a statement that uses the default needs its tables.
	expect("DROP TABLE s", "")
	expect("INSERT INTO t VALUES (9, 0)", "")
	expect("UPDATE t SET v = 1", "")
	expect("INSERT INTO t (id) VALUES (10)", "error 1146")
}
