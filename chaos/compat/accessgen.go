package compat

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// An accessCase is a database whose views, routines and triggers have various
// definers, some grants on it, and the statements that its accounts then try.
//
// No statement empties a table or depends on the values in one, so whether each
// is allowed does not depend on which were allowed before it.
type accessCase struct {
	random   *rand.Rand
	setup    []string
	attempts []attempt
	// These hold the names of what has been made so far. An object uses only earlier ones.
	tables, views, functions, procedures []string
	// targets are the tables and views that are written to. They leave out a view with a subquery
	// on another view, for which MariaDB, unlike MySQL, wants the privilege of the write there too.
	targets []string
}

// An attempt is a statement that an account tries.
type attempt struct{ account, statement string }

const accessDatabase = "access"

var accessAccounts = []string{"access_ann", "access_bob", "access_cy"}

func newAccessCase(seed uint64) *accessCase {
	const tables, programs, attempts = 3, 10, 60
	c := &accessCase{random: rand.New(rand.NewPCG(seed, 0))}
	everyone := strings.Join(accessAccounts, ", ")
	c.setup = []string{"DROP DATABASE IF EXISTS " + accessDatabase, "DROP USER IF EXISTS " + everyone, "CREATE DATABASE " + accessDatabase, "CREATE USER " + everyone}
	for i := range tables {
		name := qualified("t", i)
		c.setup = append(c.setup, "CREATE TABLE "+name+" (id INT AUTO_INCREMENT PRIMARY KEY, v INT)", "INSERT INTO "+name+" VALUES (1, 1)")
		c.tables, c.targets = append(c.tables, name), append(c.targets, name)
	}
	// MariaDB checks some of the definers' privileges as a view is made.
	c.setup = append(c.setup, "GRANT ALL ON "+accessDatabase+".* TO "+everyone)
	for i := range programs {
		c.addProgram(i)
	}
	c.setup = append(c.setup, "REVOKE ALL ON "+accessDatabase+".* FROM "+everyone)
	for _, account := range accessAccounts {
		c.grantTo(account)
	}
	for range attempts {
		c.attempts = append(c.attempts, attempt{c.pick(accessAccounts...), c.clientStatement()})
	}
	return c
}

func qualified(prefix string, number int) string {
	return fmt.Sprint(accessDatabase, ".", prefix, number)
}

func (c *accessCase) pick(choices ...string) string { return choices[c.random.IntN(len(choices))] }

func (c *accessCase) relation() string { return c.pick(slices.Concat(c.tables, c.views)...) }

// value returns an expression that may read a table or view, or call a function.
func (c *accessCase) value() string {
	switch choice := c.random.IntN(4); {
	case choice == 0:
		return "(SELECT MAX(v) FROM " + c.relation() + ")"
	case choice == 1 && len(c.functions) > 0:
		return c.pick(c.functions...) + "()"
	default:
		return "1"
	}
}

func (c *accessCase) write() string {
	target := c.pick(c.targets...)
	return c.pick(
		"INSERT INTO "+target+" (v) VALUES ("+c.value()+")",
		"INSERT INTO "+target+" (v) SELECT MAX(v) FROM "+c.relation(),
		"INSERT INTO "+target+" (id, v) VALUES (1, 1) ON DUPLICATE KEY UPDATE v = v + 0", // MariaDB, unlike MySQL, wants SELECT even if v is not read
		"REPLACE INTO "+target+" (id, v) VALUES (1, 1)",
		"UPDATE "+target+" SET v = "+c.value(),
		"UPDATE "+target+" SET v = "+c.pick("v + 0", "1 WHERE id = 1", "1 ORDER BY id LIMIT 1"),
		"UPDATE "+target+" a JOIN "+c.relation()+" b ON a.id = b.id SET a.v = 1",
		"DELETE FROM "+target+" WHERE id > 1",
	)
}

// step returns a statement for the body of a program.
func (c *accessCase) step() string {
	switch choice := c.random.IntN(5); {
	case choice < 2:
		return c.write()
	case choice == 2 && len(c.procedures) > 0:
		return "CALL " + c.pick(c.procedures...) + "()"
	default:
		return "SET @seen = " + c.value()
	}
}

func (c *accessCase) addProgram(number int) {
	create := "CREATE DEFINER = " + c.pick(append([]string{"CURRENT_USER"}, accessAccounts...)...)
	security := " SQL SECURITY " + c.pick("DEFINER", "DEFINER", "INVOKER")
	switch c.random.IntN(7) {
	case 0, 1, 2:
		name, source, condition := qualified("v", number), c.relation(), c.value()
		create += security + " VIEW " + name + " AS SELECT id, v FROM " + source + " WHERE " + condition + " IS NOT NULL"
		if slices.Contains(c.targets, source) && !strings.Contains(condition, accessDatabase+".v") {
			c.targets = append(c.targets, name)
		}
		c.views = append(c.views, name)
	case 3, 4:
		name := qualified("f", number)
		create += " FUNCTION " + name + "() RETURNS INT" + security + " BEGIN " + c.step() + "; RETURN 1; END"
		c.functions = append(c.functions, name)
	case 5:
		name := qualified("p", number)
		create += " PROCEDURE " + name + "()" + security + " " + c.step()
		c.procedures = append(c.procedures, name)
	default:
		create += " TRIGGER " + qualified("g", number) + " " + c.pick(
			"BEFORE INSERT ON %s FOR EACH ROW SET NEW.v = 1", "AFTER INSERT ON %s FOR EACH ROW SET @seen = NEW.v",
			"BEFORE UPDATE ON %s FOR EACH ROW SET @seen = OLD.v", "BEFORE INSERT ON %s FOR EACH ROW "+c.step(), "BEFORE UPDATE ON %s FOR EACH ROW "+c.step())
		create = fmt.Sprintf(create, c.pick(c.tables...))
	}
	c.setup = append(c.setup, create)
}

// grantTo gives an account each privilege on each object with a chance of the account's own.
func (c *accessCase) grantTo(account string) {
	chance := 0.4 + 0.55*c.random.Float64()
	grant := func(chance float64, object string, privileges ...string) {
		held := slices.DeleteFunc(privileges, func(string) bool { return c.random.Float64() > chance })
		if len(held) > 0 {
			c.setup = append(c.setup, "GRANT "+strings.Join(held, ", ")+" ON "+object+" TO "+account)
		}
	}
	grant(chance/8, accessDatabase+".*", "SELECT", "INSERT", "UPDATE", "DELETE", "EXECUTE", "TRIGGER")
	for _, name := range slices.Concat(c.tables, c.views) {
		grant(chance, name, "SELECT", "INSERT", "UPDATE", "DELETE", "TRIGGER", "SHOW VIEW")
	}
	for _, name := range c.functions {
		grant(chance, "FUNCTION "+name, "EXECUTE")
	}
	for _, name := range c.procedures {
		grant(chance, "PROCEDURE "+name, "EXECUTE")
	}
}

func (c *accessCase) clientStatement() string {
	if c.random.IntN(2) == 0 {
		return c.step()
	}
	source := c.relation()
	return c.pick(
		"SELECT * FROM "+source, "SELECT COUNT(*) FROM "+source, "SELECT "+c.value()+" FROM "+source,
		"SELECT * FROM (SELECT v FROM "+source+") a", "WITH w AS (SELECT v FROM "+source+") SELECT * FROM w",
		"SELECT v FROM "+source+" UNION SELECT v FROM "+c.relation(), "SELECT 1 FROM "+source+" WHERE v IN (SELECT v FROM "+c.relation()+")",
		"EXPLAIN SELECT * FROM "+source, "SHOW CREATE TABLE "+source,
	)
}
