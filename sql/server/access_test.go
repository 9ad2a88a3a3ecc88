package server

import (
	"strings"
	"testing"
)

func TestGrantsBindBothPortsAndCachedPlans(t *testing.T) {
	n := startNode(t)
	root := n.writer().run(accounts...).run("CREATE TABLE u (id INT)", "CREATE USER ann", "GRANT SELECT ON d.u TO ann")
	for _, access := range []Access{ReadWrite, ReadOnly} {
		ann := n.connect(access, "ann@/d")
		root.run("GRANT SELECT ON d.t TO ann")
		ann.expect("(10)", "SELECT v FROM t WHERE id = 1")
		prepared, err := ann.conn.PrepareContext(t.Context(), "SELECT v FROM t WHERE id = ?")
		must(t, err)
		_, err = prepared.Exec(1)
		must(t, err)
		root.run("REVOKE SELECT ON d.t FROM ann")
		ann.expect("error 1142", "SELECT v FROM t WHERE id = 1")
		if _, err := prepared.Exec(1); failure(err) != "error 1142" {
			t.Errorf("the prepared statement gave %v", err)
		}
	}
}

func TestEachStatementNeedsItsPrivileges(t *testing.T) {
	n := startNode(t)
	root := n.writer().run(accounts...).run("CREATE DATABASE own", "CREATE TABLE w (id INT PRIMARY KEY, v INT)", "CREATE PROCEDURE p() DELETE FROM t",
		"CREATE FUNCTION f() RETURNS INT RETURN 1", "CREATE USER ann", "GRANT ALL ON own.* TO ann", "GRANT INSERT, UPDATE ON d.w TO ann")
	ann := n.connect(ReadWrite, "ann@/own").run("CREATE TABLE mine (id INT PRIMARY KEY)", "INSERT INTO d.w VALUES (1, 1)", "UPDATE d.w SET v = 2",
		"WITH c AS (SELECT 1) SELECT * FROM c", "CREATE TEMPORARY TABLE scratch (id INT)")
	for want, statements := range map[string][]string{
		"error 1142": {
			"SELECT * FROM d.t", "SELECT (SELECT v FROM d.t LIMIT 1)", "SELECT 1 FROM mine JOIN d.t", "INSERT INTO mine SELECT id FROM d.t", "DELETE FROM d.w",
			"REPLACE INTO d.w VALUES (1, 1)", "CREATE TABLE d.more (id INT)",
			"UPDATE mine, d.t SET t.v = 0", "CREATE TABLE copied SELECT * FROM d.t", "CREATE TABLE shaped LIKE d.t", "CREATE VIEW seen AS SELECT * FROM d.t",
			"SHOW CREATE TABLE d.t", "SHOW COLUMNS FROM d.t", "SHOW INDEX FROM d.t", "EXPLAIN SELECT * FROM d.t", "CHECKSUM TABLE d.t", "DROP TABLE d.t", "TRUNCATE d.w", "ALTER TABLE d.w ADD x INT",
			"CREATE INDEX i ON d.w (v)", "RENAME TABLE d.t TO taken", "ALTER TABLE mine RENAME TO d.given",
			"CREATE TABLE child (id INT, FOREIGN KEY (id) REFERENCES d.t (id))", "CREATE TRIGGER g AFTER INSERT ON d.w FOR EACH ROW SET @a = 1",
			"SELECT * FROM mysql.user", "GRANT SELECT ON d.t TO ann", "LOAD DATA LOCAL INFILE 'Reader::file' INTO TABLE d.t",
		},
		"error 1143": {"UPDATE d.w SET v = 1 WHERE v = 2", "UPDATE d.w SET v = v + 1", "INSERT INTO d.w VALUES (1, 1) ON DUPLICATE KEY UPDATE v = v"},
		"error 1044": {"DROP DATABASE d", "CREATE DATABASE more", "LOCK TABLES d.w WRITE", "GRANT SELECT ON own.* TO root", "SHOW GRANTS FOR root", "SHOW CREATE USER root"},
		"error 1227": {
			"SET GLOBAL innodb_deadlock_detect = OFF", "CREATE USER bob", "DROP USER root", "ALTER USER root IDENTIFIED BY 'x'", "SET PASSWORD FOR root = 'x'",
			"ALTER USER ann REQUIRE NONE", "GRANT root TO ann", "FLUSH PRIVILEGES", "SHOW ENGINE INNODB STATUS", "SELECT * FROM information_schema.innodb_trx",
			"SELECT 1 INTO OUTFILE 'x'", "CREATE DEFINER = root PROCEDURE q() SELECT 1",
		},
		"error 1370": {"CALL d.p()", "SELECT d.f()", "DROP PROCEDURE d.p"},
		"error 1095": {"KILL " + root.id(), "KILL QUERY " + root.id()},
		"(0)": {
			"SELECT COUNT(*) FROM information_schema.processlist WHERE user <> 'ann'", "SELECT COUNT(*) FROM information_schema.tables WHERE table_name = 't'",
			"SELECT COUNT(*) FROM information_schema.columns WHERE table_name = 't'", "SELECT COUNT(*) FROM information_schema.statistics WHERE table_name = 't'",
			"SELECT COUNT(*) FROM information_schema.routines",
		},
		"(w)": {"SHOW TABLES FROM d"},
	} {
		for _, statement := range statements {
			ann.expect(want, statement)
		}
	}
	if locks := ann.try("SELECT * FROM performance_schema.data_locks"); !strings.HasPrefix(locks, "error") {
		t.Errorf("the lock table gave %q", locks)
	}
	root.expect("error 1044", "UPDATE mysql.user SET authentication_string = ''")
	root.expect("(ann) (root)", "SELECT user FROM mysql.user ORDER BY user")
}

func TestProgramsRunWithTheirDefinersRights(t *testing.T) {
	n := startNode(t)
	n.writer().run(accounts...).run("CREATE USER ann", "CREATE DATABASE own", "GRANT ALL ON own.* TO ann", "USE own",
		"CREATE VIEW lent AS SELECT v FROM d.t WHERE id = 1", "CREATE SQL SECURITY INVOKER VIEW unlent AS SELECT v FROM d.t",
		"CREATE FUNCTION total() RETURNS INT RETURN (SELECT SUM(v) FROM d.t)", "CREATE PROCEDURE plain() SQL SECURITY INVOKER DELETE FROM d.t")
	ann := n.connect(ReadWrite, "ann@/own").run("CREATE TABLE bait (id INT)", "CREATE TRIGGER trap AFTER INSERT ON bait FOR EACH ROW DELETE FROM d.t")
	ann.expect("(10, 30)", "SELECT v, total() FROM lent")
	ann.expect("error 1356", "SELECT * FROM unlent")
	ann.expect("error 1142", "CALL plain()")
	ann.expect("error 1142", "SELECT total() FROM d.t")
	n.writer().expect("error 1142", "INSERT INTO own.bait VALUES (1)")
	n.writer().run("DROP USER ann").expect("error 1449", "INSERT INTO own.bait VALUES (1)")
}

func TestRolesCountOnlyWhileActive(t *testing.T) {
	n := startNode(t)
	root := n.writer().run(accounts...).run("CREATE ROLE reader, staff", "GRANT SELECT ON d.* TO reader", "GRANT reader TO staff", "CREATE USER ann", "GRANT staff TO ann")
	ann := n.connect(ReadWrite, "ann@/")
	const read = "SELECT v FROM d.t WHERE id = 1"
	ann.expect("error 1142", read)
	ann.expect("error 3530", "SET ROLE reader")
	ann.run("SET ROLE staff").expect("(10)", read)
	ann.expect("(`staff`@`%`)", "SELECT CURRENT_ROLE()")
	ann.expect("(GRANT USAGE ON *.* TO `ann`@`%`) (GRANT SELECT ON `d`.* TO `ann`@`%`) (GRANT `staff`@`%` TO `ann`@`%`)", "SHOW GRANTS")
	ann.run("SET ROLE NONE").expect("error 1142", read)
	root.run("SET DEFAULT ROLE ALL TO ann").expect("error 4027", "GRANT staff TO reader")
	later := n.connect(ReadOnly, "ann@/d")
	later.expect("(10)", read)
	root.run("DROP ROLE reader")
	later.expect("error 1142", read)
}

func TestAStatementOnAccountsIsWholeOrNothing(t *testing.T) {
	root := startNode(t).writer()
	root.expect("error 1396", "CREATE USER ann, root")
	root.expect("error 1141", "SHOW GRANTS FOR ann")
	root.run("PREPARE s FROM 'CREATE USER ann'", "EXECUTE s").expect("error 1410", "GRANT SELECT ON *.* TO ann, bob")
	root.expect("(GRANT USAGE ON *.* TO `ann`@`%`)", "SHOW GRANTS FOR ann")
}

func TestErrorsAndProcessListsQuoteNoPassword(t *testing.T) {
	n := startNode(t)
	root := n.writer()
	for _, statement := range []string{
		"CREATE USER ann IDENTIFIED 'hidden'", "CREATE USER ann IDENTIFIED BY hidden", "CREATE USER ann IDENTIFIED BY 'hidden", "SET PASSWORD 'hidden'",
		"CREATE USER ann IDENTIFIED WITH mysql_native_password AS 'hidden'", `PREPARE s FROM "CREATE USER ann IDENTIFIED 'hidden'"`, "CREATE USER ann IDENTIFIED WITH 'hidden'",
	} {
		if _, err := root.conn.ExecContext(t.Context(), statement); err == nil || strings.Contains(err.Error(), "hidden") {
			t.Errorf("%s: got %v", statement, err)
		}
	}
	root.expect("(SELECT info, 'x' AS password FROM information_schema.processlist WHERE info IS NOT NULL, x)",
		"SELECT info, 'x' AS password FROM information_schema.processlist WHERE info IS NOT NULL")
	root.run("SET @shown = (SELECT MAX(info) FROM information_schema.processlist), @later = 'ALTER USER ann IDENTIFIED BY \"hidden\"'")
	root.expect("(1, 0)", "SELECT @shown LIKE '%<secret>', @shown LIKE '%hidden%'")
}

func TestNoListingOrLogShowsAPassword(t *testing.T) {
	n := startNode(t)
	slow := make(chan SlowStatement, 64)
	n.configure = func(c *Config) { c.OnSlow = func(s SlowStatement) { slow <- s } }
	n.serve()
	watcher := n.writer().run(accounts...)
	for _, statement := range []string{
		"SET @text = CONCAT('CREATE USER a IDENTIFIED BY ', QUOTE('hunter2'), (SELECT v FROM t WHERE id = 1))",
		`UPDATE t SET v = LENGTH("SET PASSWORD FOR a = 'hunter2'")`,
		"DELETE FROM t WHERE v = 0; CREATE PROCEDURE p() BEGIN ALTER USER root IDENTIFIED BY 'hunter2' REPLACE 'hunter2'; END",
		"DELETE FROM t /* GRANT ALL ON *.* TO a IDENTIFIED BY 'hunter2' */ WHERE v = 0; CREATE USER a IDENTIFIED BYE 'hunter2'",
	} {
		watcher.run("BEGIN", "UPDATE t SET v = 1")
		waiting := n.connect(ReadWrite, "root@/d?multiStatements=true").run("SET long_query_time = 0").start(statement)
		watcher.awaitRowLockWaits(1)
		var shown string
		for _, listing := range []string{
			"SHOW FULL PROCESSLIST", "SELECT * FROM information_schema.processlist", "SELECT * FROM information_schema.innodb_trx", "SHOW ENGINE INNODB STATUS",
		} {
			shown += watcher.try(listing)
		}
		watcher.run("COMMIT")
		for <-waiting; len(slow) > 0; {
			shown += (<-slow).Text
		}
		if strings.Contains(shown, "hunter2") || !strings.Contains(shown, "<secret>") {
			t.Errorf("%s showed as %s", statement, shown)
		}
	}
}
