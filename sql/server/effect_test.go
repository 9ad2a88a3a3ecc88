package server

import (
	"fmt"
	"strings"
	"testing"
)

// warnings runs a statement, and returns the numbers of its conditions.
func (c *client) warnings(statement string) string {
	c.t.Helper()
	c.try(statement)
	sets, err := readSets(c.conn.QueryContext(c.t.Context(), "SHOW WARNINGS"))
	must(c.t, err)
	var codes []string
	for _, row := range sets[0] {
		codes = append(codes, row[1].String)
	}
	return strings.Join(codes, " ")
}

func TestWhatHasNoEffectSaysSo(t *testing.T) {
	c := startNode(t).writer().run("CREATE TABLE t (id INT PRIMARY KEY)")
	for want, statements := range map[string][]string{
		"": {
			"SET unique_checks = 1, sql_auto_is_null = 0, sql_log_bin = 1", "SET GLOBAL gtid_purged = ''", "SET sql_mode = 'TRADITIONAL'",
			"SET PERSIST wait_timeout = 100", "SELECT /*+ MAX_EXECUTION_TIME(60000) */ * FROM t", "SELECT '/*+ BKA(t) */'",
		},
		"1478": {
			"SET unique_checks = 0", "SET @@GLOBAL.GTID_PURGED = /*!80000 '+'*/ 'a:1-9'", "SET sql_mode = 'NO_DIR_IN_CREATE'",
			"SELECT /*+ BKA(t) */ * FROM t WHERE id = 1", "DELETE /*+ MAX_EXECUTION_TIME(1) */ FROM t", "SELECT STRAIGHT_JOIN * FROM t",
			"INSERT DELAYED INTO t VALUES (1)", "CREATE INDEX i USING HASH ON t (id)",
		},
		"1235": {"SET GLOBAL offline_mode = ON", "SET insert_id = 5", "SET PERSIST_ONLY wait_timeout = 1"},
	} {
		for _, statement := range statements {
			if got := c.warnings(statement); got != want {
				t.Errorf("%s raised %q, not %q", statement, got, want)
			}
		}
	}
	c.expect("error 3024", "SELECT /*+ MAX_EXECUTION_TIME(1) */ SLEEP(60)")
	if got := c.run("SET sql_notes = 0").warnings("DROP TABLE IF EXISTS missing"); got != "" {
		t.Errorf("with sql_notes off, a statement raised %q", got)
	}
}

func TestExplainShowsThePlanAndRunsNothing(t *testing.T) {
	c := startNode(t).writer().run("CREATE TABLE orders (id INT PRIMARY KEY)", "INSERT INTO orders VALUES (1)", "CREATE VIEW v AS SELECT id FROM orders")
	if plan, err := c.outcome("EXPLAIN DELETE FROM v"); !strings.Contains(plan, "orders") {
		t.Errorf("the plan does not name the table: %s (%v)", plan, err)
	}
	c.expect("(1)", "SELECT id FROM orders")
}

func TestOnlySwitchesThatWorkChangeSilently(t *testing.T) {
	n := startNode(t)
	sets, err := readSets(n.writer().conn.QueryContext(t.Context(), "SHOW VARIABLES WHERE Value IN ('ON', 'OFF')"))
	must(t, err)
	var silent []string
	c := n.writer()
	for _, row := range sets[0] {
		name, now := row[0].String, row[1].String
		for _, scope := range []string{"SESSION", "GLOBAL"} {
			if c.warnings(fmt.Sprintf("SET %s `%s` = %t", scope, name, now == "OFF")) == "" {
				silent = append(silent, name)
				c.run(fmt.Sprintf("SET %s `%s` = %t", scope, name, now == "ON"))
				break
			}
		}
	}
	const want = "activate_all_roles_on_login autocommit foreign_key_checks innodb_deadlock_detect innodb_ft_enable_stopword innodb_rollback_on_timeout " +
		"innodb_snapshot_isolation local_infile require_secure_transport sql_notes sql_require_primary_key sql_safe_updates " +
		"transaction_read_only tx_read_only"
	if got := strings.Join(silent, " "); got != want {
		t.Errorf("these changed without a word:\n%s", got)
	}
}

func TestPrepareCountsAgainstTheLimit(t *testing.T) {
	n := startNode(t)
	c := n.writer().run("SET GLOBAL max_prepared_stmt_count = 1", "PREPARE a FROM 'SELECT 1'", "PREPARE a FROM 'SELECT 2'")
	c.expect("error 1461", "PREPARE b FROM 'SELECT 3'")
	c.expect("error 1461", "SELECT ?", 4)
	c.run("DEALLOCATE PREPARE a", "PREPARE b FROM 'SELECT 3'").socket.Close()
	n.writer().await("(Prepared_stmt_count, 0)", "SHOW STATUS LIKE 'prepared%'")
}

func TestPaddedCharsShowTheirSpaces(t *testing.T) {
	c := startNode(t).writer().run("CREATE TABLE t (code CHAR(3) PRIMARY KEY)", "INSERT INTO t VALUES ('a')")
	if got := c.warnings("SET sql_mode = 'PAD_CHAR_TO_FULL_LENGTH'"); got != "" {
		t.Errorf("a mode that takes effect raised %q", got)
	}
	for _, from := range []string{
		"t", "t WHERE code = 'a'", "t WHERE code = 'a  '", "t WHERE code IN ('a', 'b')", "t WHERE code BETWEEN 'A' AND 'a'",
		"t WHERE (code, 1) = ('a', 1)", "t WHERE code IN (SELECT 'a')", "t WHERE code IN (SELECT code FROM t)",
		"(SELECT code FROM t) d WHERE code = 'a'", "t JOIN (SELECT code FROM t) d USING (code)",
	} {
		c.expect("(a  )", "SELECT * FROM "+from)
	}
	if plan, err := c.outcome("EXPLAIN DELETE FROM t WHERE code = 'a'"); !strings.Contains(plan, "PRIMARY") {
		t.Errorf("the key is not used: %s (%v)", plan, err)
	}
}

func TestTheCounterOfGeneralStatementsStaysAtZero(t *testing.T) {
	startNode(t).writer().run("SELECT 1 UNION SELECT 2").expect("(Redoubt_general_statements, 0)", "SHOW STATUS LIKE 'Redoubt_general%'")
}

func TestAReplayedLogMaySetItsSessionsServerID(t *testing.T) {
	startNode(t).writer().run("SET @@SESSION.server_id = '7'").expect("(7, 1)", "SELECT @@SESSION.server_id, @@GLOBAL.server_id")
}
