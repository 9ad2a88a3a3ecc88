package chaos

import (
	"database/sql"
	"fmt"
	"testing"

	"redoubt/chaos/client"
	"redoubt/node/probe"
)

// logIn returns the number of the error with which a login fails, or zero.
func logIn(t *testing.T, address, credentials string) int {
	t.Helper()
	db, err := sql.Open("mysql", credentials+"@tcp("+address+")/")
	must(t, err)
	defer db.Close()
	if err = db.PingContext(t.Context()); client.ErrorNumber(err) == 0 {
		must(t, err)
	}
	return client.ErrorNumber(err)
}

func TestAFollowerSeesEachDefinitionGrantAndSettingAtOnce(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	follower := c.followers()[0]
	writer, reader, inView := c.writer(c.leader()), c.reader(follower), c.reader(follower)
	writer.run("CREATE TABLE t (id INT PRIMARY KEY)", "CREATE USER ann")
	inView.run("BEGIN", "SELECT * FROM t")

	// Each check follows a change of its own, since any check that catches up would hide the next.
	const function, setting = "CREATE FUNCTION f%[1]d() RETURNS INT RETURN %[1]d", "SET GLOBAL wait_timeout = %d"
	n := 1000
	for range 3 {
		for _, check := range []struct {
			change     string
			statements []string
		}{
			{function, []string{"SELECT f%d()"}},
			{function, []string{"SET @a = f%d()", "SELECT @a -- %d"}},
			{function, []string{"PREPARE s FROM 'SELECT f%d()'", "EXECUTE s -- %d"}},
			{"CREATE PROCEDURE p%[1]d() SET @a = %[1]d", []string{"CALL p%d()", "SELECT @a -- %d"}},
			{setting, []string{"SELECT @@GLOBAL.wait_timeout -- %d"}},
			{setting, []string{"SET wait_timeout = DEFAULT -- %d", "SELECT @@wait_timeout -- %d"}},
			{setting, []string{"SELECT variable_value FROM performance_schema.global_variables WHERE variable_name = 'wait_timeout' -- %d"}},
			{"SET GLOBAL max_connections = %d", []string{"SELECT @@max_connections -- %d"}},
			{"CREATE DATABASE d%d", []string{"USE d%d", "USE app -- %d", "SELECT %d"}},
		} {
			for _, s := range []session{reader, inView} {
				n++
				writer.run(fmt.Sprintf(check.change, n))
				last := len(check.statements) - 1
				for _, statement := range check.statements[:last] {
					s.run(fmt.Sprintf(statement, n))
				}
				s.expect(fmt.Sprintf(check.statements[last], n), fmt.Sprintf("(%d)", n))
			}
		}
		writer.run("GRANT SELECT ON *.* TO ann")
		inView.expect("SHOW GRANTS FOR ann", "(GRANT SELECT ON *.* TO `ann`@`%`)")
		writer.run("REVOKE SELECT ON *.* FROM ann")
		inView.expect("SHOW GRANTS FOR ann", "(GRANT USAGE ON *.* TO `ann`@`%`)")

		writer.run("SET GLOBAL redoubt_read_consistency = 'eventual'")
		c.reader(follower).expect("SELECT @@redoubt_read_consistency", "(eventual)")
		writer.run("SET GLOBAL redoubt_read_consistency = 'strong'")
		c.reader(follower).expect("SELECT @@redoubt_read_consistency", "(strong)")

		const accessDenied = 1045
		for _, step := range []struct {
			change string
			want   int
		}{{"CREATE USER bob IDENTIFIED BY 'first'", 0}, {"ALTER USER bob IDENTIFIED BY 'second'", accessDenied}, {"ALTER USER bob IDENTIFIED BY 'first'", 0}, {"DROP USER bob", accessDenied}} {
			writer.run(step.change)
			if got := logIn(t, follower.Address(probe.ReadOnly), "bob:first"); got != step.want {
				t.Fatalf("after %s a login gave error %d, want %d", step.change, got, step.want)
			}
		}
	}

	// With no majority a session can still be set up, and then read what the node has.
	reader.expect("SELECT COUNT(*) FROM t", "(0)")
	for _, node := range c.Others(follower) {
		node.Kill()
	}
	late := c.reader(follower)
	late.run("SET NAMES utf8mb4", "SET sql_mode = DEFAULT", "SELECT @@version_comment", "SELECT @@max_allowed_packet", "SELECT 1")
	late.run("SET redoubt_read_consistency = 'eventual'")
	late.expect("SELECT f1001(), COUNT(*) FROM t", "(1001, 0)")
}
