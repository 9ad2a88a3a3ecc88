package server

import "testing"

func TestLockTablesKnowsAliasesAndReachesBehindViewsAndTriggers(t *testing.T) {
	n := startNode(t)
	a := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY)", "CREATE TABLE log (id INT)", "CREATE TABLE rates (id INT)", "CREATE VIEW v AS SELECT id FROM t",
		"CREATE FUNCTION rate() RETURNS INT RETURN (SELECT COUNT(*) FROM rates)", "CREATE TRIGGER note AFTER INSERT ON t FOR EACH ROW INSERT INTO log VALUES (rate())")
	a.run("LOCK TABLES t AS x READ, rates WRITE, rates AS r READ")
	a.expect("", "SELECT id FROM t AS X")
	a.expect("error 1100", "SELECT id FROM t")
	a.expect("error 1100", "SELECT id FROM rates AS other")
	a.expect("error 1099", "UPDATE rates AS r SET id = 1")
	a.run("LOCK TABLES t AS x WRITE", "TRUNCATE t")
	a.expect("error 1066", "LOCK TABLES t READ, t WRITE")

	a.run("LOCK TABLES v WRITE", "INSERT INTO v VALUES (1)")
	b := n.writer().run("SELECT * FROM rates")
	for _, statement := range []string{"SELECT id FROM t WHERE id = 2", "SELECT id FROM log WHERE id = 2", "DELETE FROM rates"} {
		a.run("LOCK TABLES v WRITE")
		waiting := b.start(statement)
		a.await("(1)", "SELECT COUNT(*) FROM information_schema.processlist WHERE state LIKE 'Waiting for table%'")
		a.run("UNLOCK TABLES")
		expectEnd(t, waiting, map[bool]string{true: "ok 0"}[statement == "DELETE FROM rates"])
	}

	a.run("LOCK TABLES rates WRITE", "RENAME TABLE rates TO prices")
	a.expect("", "SELECT id FROM prices")
	a.expect("error 1100", "SELECT id FROM log")
}

func TestWritingThroughAViewTakesItsPrivilegesAndItsDefiners(t *testing.T) {
	n := startNode(t)
	root := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY, v INT)", "INSERT INTO t VALUES (1, 0), (2, 0)", "CREATE USER ann, owner",
		"GRANT SELECT, UPDATE ON d.t TO owner", "CREATE DEFINER = owner VIEW v AS SELECT * FROM t WHERE id = 1",
		"CREATE SQL SECURITY INVOKER VIEW own AS SELECT * FROM t", "GRANT UPDATE, DELETE ON d.v TO ann", "GRANT ALL ON d.own TO ann")
	ann := n.connect(ReadWrite, "ann@/d")
	ann.expect("ok 1", "UPDATE v SET v = ?", 7)
	ann.expect("error 1143", "UPDATE v SET v = 1 WHERE v = 7")
	ann.expect("error 1142", "INSERT INTO v VALUES (3, 0)")
	ann.expect("error 1142", "UPDATE t SET v = 1")
	ann.expect("error 1356", "DELETE FROM v")
	ann.expect("error 1356", "UPDATE own SET v = 1")
	n.reader().expect("error 1290", "UPDATE v SET v = 1")
	root.expect("(1, 7) (2, 0)", "SELECT * FROM t")
}

func TestAGrantNeedsItsObjectAndEndsWithItsRoutine(t *testing.T) {
	n := startNode(t)
	root := n.writer().run("CREATE USER ann", "CREATE PROCEDURE p() DO 1", "GRANT EXECUTE ON PROCEDURE d.p TO ann", "GRANT CREATE ON d.later TO ann")
	root.expect("error 1146", "GRANT SELECT ON d.missing TO ann")
	root.expect("error 1305", "GRANT EXECUTE ON FUNCTION d.p TO ann")
	ann := n.connect(ReadWrite, "ann@/d").run("CALL p()")
	root.run("DROP PROCEDURE p", "CREATE PROCEDURE p() DO 2")
	ann.expect("error 1370", "CALL p()")
}
