package server

import "testing"

const digestTable = "performance_schema.events_statements_summary_by_digest"

func (c *client) expectDigest(want, columns, text string) {
	c.t.Helper()
	c.expect(want, "SELECT "+columns+" FROM "+digestTable+" WHERE digest_text = ?", text)
}

func TestDigestsSumTextAndPreparedStatements(t *testing.T) {
	n := startNode(t)
	c := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY, k INT)", "INSERT INTO t VALUES (1, 1), (2, 1), (3, 2)",
		"CREATE PROCEDURE p() SELECT * FROM t", "CALL p()",
		"SELECT id FROM t WHERE k = 1", "select  id from t where k=2", "PREPARE s FROM 'SELECT id FROM t WHERE k = ?'", "SET @k = 1", "EXECUTE s USING @k",
		"SELECT k FROM t WHERE id = 1", "DO 1 / 0", "SHOW WARNINGS")
	c.expect("(3)", "SELECT id FROM t WHERE k = ?", 2)
	c.expect("error 1062", "INSERT INTO t VALUES (4, 0), (1, 0)")
	c.expect("error 1146", "DELETE FROM missing")
	const counts = "count_star, sum_errors, sum_warnings, sum_rows_affected, sum_rows_sent, sum_rows_examined, sum_no_index_used"
	for text, want := range map[string]string{
		"SELECT `id` FROM `t` WHERE `k` = ?":       "(4, 0, 0, 0, 6, 12, 4)",
		"SELECT `k` FROM `t` WHERE `id` = ?":       "(1, 0, 0, 0, 1, 1, 0)",
		"INSERT INTO `t` VALUES (...) /* , ... */": "(2, 1, 0, 3, 0, 0, 0)",
		"CALL `p` ( )":          "(1, 0, 0, 0, 3, 3, 1)",
		"DELETE FROM `missing`": "(1, 1, 0, 0, 0, 0, 0)",
		"DO ? / ?":              "(1, 0, 1, 0, 0, 0, 0)",
		"SHOW WARNINGS":         "(1, 0, 0, 0, 1, 0, 0)",
	} {
		c.expectDigest(want, counts, text)
	}

	c.run("DO SLEEP(0.01)")
	c.expectDigest("(d, 1, 1, 0)", "schema_name, min_timer_wait >= 1e10, digest = SHA2(digest_text, 256), sum_lock_time", "DO `SLEEP` (?)")
	c.run("BEGIN", "DELETE FROM t")
	waited := n.writer().start("UPDATE t SET k = 0")
	c.awaitRowLockWaits(1)
	c.run("ROLLBACK")
	expectEnd(t, waited, "ok 3")
	c.expectDigest("(1)", "sum_lock_time BETWEEN 1 AND sum_timer_wait", "UPDATE `t` SET `k` = ?")

	c.run("TRUNCATE "+digestTable, "SELECT id FROM t WHERE k = 1", "EXECUTE s USING @k")
	c.expect("(3)", "SELECT SUM(count_star) FROM "+digestTable)
}

func TestDigestsKeepNoSecretAndNeedPrivileges(t *testing.T) {
	n := startNode(t)
	root := n.writer().run("CREATE USER viewer IDENTIFIED BY 'hush'", "ALTER USER viewer IDENTIFIED BY ''", "SELECT 'hush' /* hush */")
	root.expect("error 1064", "ALTER USER viewer IDENTIFIED BY hush")
	root.expect("error 1064", "SELECT hush hush hush")
	root.expect("(0)", "SELECT COUNT(*) FROM "+digestTable+" WHERE CONCAT_WS('', digest_text, query_sample_text) LIKE '%hush%'")

	viewer := n.connect(ReadOnly, "viewer@/")
	viewer.expect("error 1142", "SELECT * FROM "+digestTable)
	viewer.expect("error 1142", "SELECT * FROM performance_schema.metadata_locks")
	root.run("GRANT SELECT ON performance_schema.* TO viewer")
	viewer.expectDigest("(1)", "count_star", "CREATE USER `viewer` IDENTIFIED BY ?")
	viewer.expect("error 1142", "TRUNCATE "+digestTable)
	root.run("GRANT DROP ON " + digestTable + " TO viewer")
	viewer.run("TRUNCATE " + digestTable)
	viewer.expect("(1)", "SELECT COUNT(*) FROM "+digestTable)
}

func TestMetadataLocksShowWhoHoldsUpDDL(t *testing.T) {
	n := startNode(t)
	holder := n.writer().run("CREATE DATABASE `a.B`", "CREATE TABLE `a.B`.`T.u` (id INT)", "BEGIN", "SELECT * FROM `a.B`.`T.u`", "DO GET_LOCK('job', 0)")
	dropper := n.writer()
	first, second := holder.id(), dropper.id()
	dropped := dropper.start("DROP TABLE `a.B`.`T.u`")
	holder.await("(TABLE, a.B, T.u, SHARED_READ, TRANSACTION, GRANTED, "+first+") (USER LEVEL LOCK, NULL, job, EXCLUSIVE, EXPLICIT, GRANTED, "+first+
		") (TABLE, a.B, T.u, EXCLUSIVE, TRANSACTION, PENDING, "+second+")",
		`SELECT object_type, object_schema, object_name, lock_type, lock_duration, lock_status, owner_thread_id
		FROM performance_schema.metadata_locks WHERE object_type <> 'SCHEMA' AND lock_type <> 'SHARED_UPGRADABLE'`)
	holder.run("COMMIT")
	expectEnd(t, dropped, "ok 0")
}

func TestStatusCountsWhatToolsAskAbout(t *testing.T) {
	c := startNode(t).writer().run("CREATE TABLE t (a INT)", "CREATE TABLE u (a INT)", "LOCK TABLES t READ, u READ", "UNLOCK TABLES",
		"DROP TABLE u", "PREPARE s FROM 'DO 1'", "FLUSH TABLES")
	c.expect("(1)", "SELECT ?", 1)
	c.expect("(Com_flush, 1) (Com_lock_tables, 1) (Com_prepare_sql, 1) (Com_stmt_prepare, 1)", "SHOW STATUS LIKE 'com%'")
	c.expect("(Open_tables, 1) (Opened_tables, 2)", "SHOW STATUS LIKE 'open%'")
	c.expect("(Innodb_buffer_pool_pages_total, 2048)", "SHOW STATUS LIKE '%pages_total'")
}
