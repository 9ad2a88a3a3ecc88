package server

import (
	"testing"

	"redoubt/engine/format"
)

// setUps are what drivers, pools and shells send on a new connection.
var setUps = []string{
	"SET NAMES utf8mb4 COLLATE utf8mb4_general_ci", "SET CHARACTER SET utf8mb4", "SET autocommit = 1, sql_mode = CONCAT(@@sql_mode, ',STRICT_ALL_TABLES')",
	"SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED", "SET @@session.time_zone = '+01:00'", "SET @a = 1", "DO 1", "SHOW WARNINGS",
	"SELECT 1", "SELECT @@version_comment LIMIT 1", "SELECT @@max_allowed_packet", "SELECT @@GLOBAL.version",
	"SELECT DATABASE(), USER(), CURRENT_USER(), VERSION(), NOW(), CONNECTION_ID(), COALESCE(NULL, 1), COUNT(*), CONVERT_TZ(NOW(), 'UTC', 'UTC')",
	`SELECT @@session.auto_increment_increment, @@character_set_client, @@character_set_server, @@collation_server, @@init_connect,
		@@interactive_timeout, @@license, @@lower_case_table_names, @@net_write_timeout, @@performance_schema, @@sql_mode,
		@@system_time_zone, @@time_zone, @@transaction_isolation, @@wait_timeout`,
	"SHOW STATUS LIKE 'Uptime'", "SHOW GLOBAL STATUS WHERE Variable_name = 'Uptime'",
	"SELECT @@GLOBAL.read_only, @@GLOBAL.super_read_only, @@GLOBAL.innodb_read_only", "SHOW GLOBAL VARIABLES LIKE 'READ\\_only'", "SHOW VARIABLES LIKE '%read_only'",
	"SHOW GLOBAL VARIABLES WHERE Variable_name IN ('read_only', 'super_read_only') OR variable_name = 'innodb_read_only' OR Variable_name LIKE 'version%'",
}

// ledSetUps read replicated state, and must still work with no majority.
var ledSetUps = []string{
	"USE d", "SET sql_mode = DEFAULT", "SET NAMES DEFAULT", "SET wait_timeout = @@GLOBAL.wait_timeout",
	"SELECT @@character_set_database", "SELECT @@redoubt_format_level", "SHOW PROCESSLIST", "SHOW ENGINE INNODB STATUS",
}

// strongReads read definitions, grants or settings, with or without a table.
var strongReads = []string{
	"SELECT f()", "SELECT d.f()", "SELECT `f`() + 1", "SET @a = f()", "SET wait_timeout = f()", "DO f()", "SELECT f() INTO @a", "CALL p()",
	"SELECT @@GLOBAL.wait_timeout", "SELECT @@global.`wait_timeout`", "SELECT @@max_connections", "SET @a = @@GLOBAL.wait_timeout",
	"(SELECT @@GLOBAL.wait_timeout) UNION (SELECT 1)", "SELECT @@GLOBAL.wait_timeout FROM t", "SHOW GLOBAL VARIABLES", "SHOW VARIABLES LIKE 'max_connections'",
	"SELECT * FROM performance_schema.global_variables", "SELECT COUNT(*) FROM information_schema.tables", "SELECT user FROM mysql.user",
	"SHOW GLOBAL VARIABLES LIKE '%read_only'", "SHOW VARIABLES LIKE 'max_connéctions'", "SHOW VARIABLES WHERE Variable_name = 'read_only' OR Value = '1'",
	"SHOW VARIABLES WHERE Variable_name NOT IN ('read_only')", "SHOW VARIABLES WHERE Variable_name IN ('read_only', f())",
	"SHOW STATUS WHERE f()", "SHOW GRANTS", "SET ROLE r", "SELECT CURRENT_ROLE()",
	"SHOW TABLES", "SHOW CREATE FUNCTION f", "DESCRIBE t", "PREPARE s FROM 'SELECT f()'",
}

func startWithPrograms(t *testing.T) *testNode {
	n := startNode(t)
	n.writer().run(accounts...).run("CREATE FUNCTION f() RETURNS INT RETURN 100", "CREATE PROCEDURE p() SET @a = 1", "CREATE ROLE r", "GRANT r TO root")
	return n
}

func TestWhatReadsReplicatedStateNeedsTheLeader(t *testing.T) {
	n := startWithPrograms(t)
	inView := n.reader().run("BEGIN", "SELECT * FROM t")
	clients := []*client{n.reader(), n.writer(), inView}
	n.leaderless.Store(true)
	for _, c := range clients {
		for _, statement := range strongReads {
			c.expect("error 1297", statement)
		}
		c.expect("error 1297", "SELECT LOAD_FILE('none')")
		c.expect("error 1297", "SELECT f() + ?", 1)
		c.expect("error 1297", "SELECT @@GLOBAL.wait_timeout + ?", 1)
	}
	inView.expect("(30)", "SELECT SUM(a.v) FROM t a JOIN t b USING (id)")
	n.reader().run("SET redoubt_read_consistency = 'eventual'").run(strongReads...)
}

func TestASessionIsSetUpWithoutALeader(t *testing.T) {
	n := startWithPrograms(t)
	c := n.reader()
	for _, statement := range setUps {
		before := n.syncs.Load()
		if c.run(statement); n.syncs.Load() != before {
			t.Errorf("%s asked the leader", statement)
		}
	}
	n.leaderless.Store(true)
	n.reader().run(setUps...).run(ledSetUps...).expect("error 1193", "SELECT @@no_such_variable")
}

func TestANodeThatIsKnownToBeBehindSetsNoStrongSessionUp(t *testing.T) {
	n := startWithPrograms(t)
	writer, c := n.writer(), n.reader()
	n.behind.Store(true)
	for _, statement := range ledSetUps {
		c.expect("error 1297", statement)
	}
	n.expectLogins(map[string]string{"root@/": "error 1297"})
	c.run("SET redoubt_read_consistency = 'eventual'").run(ledSetUps...)

	n.behind.Store(false)
	writer.run("SET GLOBAL redoubt_read_consistency = 'eventual'")
	n.behind.Store(true)
	n.reader().expect("(1, 10) (2, 20)", "SELECT * FROM t")
}

func TestTheFormatLevelIsAReadOnlyVariable(t *testing.T) {
	n := startNode(t)
	n.level.Store(int64(format.Level1))
	c := n.writer()
	c.expect("(1)", "SELECT @@redoubt_format_level")
	n.level.Store(int64(format.Level2))
	c.expect("(2, 2)", "SELECT @@redoubt_format_level, @@GLOBAL.redoubt_format_level")
	c.expect("(redoubt_format_level, 2)", "SHOW VARIABLES LIKE 'redoubt_format_level'")
	c.expect("(redoubt_format_level, 2)", "SHOW GLOBAL VARIABLES LIKE 'redoubt_format_level'")
	c.expect("error 1238", "SET GLOBAL redoubt_format_level = 1")
}

func TestAGlobalCharacterSetWaitsForTheLevelThatHasIt(t *testing.T) {
	n := startNode(t)
	n.level.Store(int64(format.Level1))
	c := n.writer().run("SET GLOBAL character_set_server = latin1")
	c.expect("error 1235", "SET GLOBAL character_set_server = latin2")
	n.level.Store(int64(format.Level2))
	c.run("SET GLOBAL character_set_server = latin2")
}
