package bind_test

import (
	"fmt"
	"strings"
	"testing"

	"redoubt/sql/bind"
	"redoubt/sql/parser"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/statement/statementtest"
	"redoubt/sql/token"
	"redoubt/txn"
)

// bind binds a text as the plan cache does, with its literals as parameters.
func (c connection) bind(text string) (bound *bind.Statement, literals []token.Token, _ error) {
	err := c.Session.Statement(text, func() error {
		parsed, err := parser.Parse(text, parser.Options{})
		if err != nil {
			return err
		}
		o := bind.Options{Session: c.Session}
		scanner := token.NewScanner(text, 0)
		for t := scanner.Next(); t.Kind != token.End; t = scanner.Next() {
			if t.Kind < token.String || t.Kind > token.Float {
				continue
			}
			value, err := bind.LiteralValue(t, c.Session)
			if err != nil {
				return err
			}
			literals, o.Literals, o.Parameters = append(literals, t), append(o.Literals, t.Start), append(o.Parameters, value)
		}
		bound, err = bind.Bind(parsed.Statement, o)
		return err
	})
	return bound, literals, err
}

func (c connection) pins(text string) string {
	bound, literals, err := c.bind(text)
	if err != nil {
		return err.Error()
	}
	for i := len(literals) - 1; i >= 0; i-- {
		if t := literals[i]; !bound.Pinned[i] {
			text = text[:t.Start] + "?" + text[t.Start+len(t.Text):]
		}
	}
	return text
}

func (c connection) needs(text string) string {
	bound, _, err := c.bind(text)
	if err != nil {
		return err.Error()
	}
	lines := []string{map[session.Freshness]string{
		session.Local: "local", session.IfLeaderKnown: "if a leader is known", session.AsOfView: "as of the view", session.Latest: "latest",
	}[bound.Freshness]}
	for _, u := range bound.Uses {
		lines = append(lines, fmt.Sprintf("use %s to %s", u.Name, []string{"read", "share", "lock", "write"}[u.Use]))
	}
	for _, p := range bound.Privileges {
		if p.All|p.Any == 0 {
			continue
		}
		who := "reader"
		if p.Definer.User != "" && !p.Definer.Invoker {
			who = p.Definer.User
		}
		wanted := p.All.String()
		if p.Any != 0 {
			wanted = strings.TrimSpace(wanted + " one of (" + p.Any.String() + ")")
		}
		lines = append(lines, strings.TrimSuffix(fmt.Sprintf("%s needs %s on %s", who, wanted, p.Object.Name), " on "))
	}
	lines = appendLocks(lines, bound.Query)
	for _, sub := range bound.Subqueries {
		lines = appendLocks(lines, sub.Query)
	}
	for _, w := range bound.Warnings {
		lines = append(lines, "warning: "+w.Err.Error())
	}
	if bound.TimeLimit > 0 {
		lines = append(lines, "at most "+bound.TimeLimit.String())
	}
	return strings.Join(lines, "\n   ")
}

// appendLocks adds a line for each stored table that a query, which may be nil, reads outside its subqueries.
func appendLocks(lines []string, q *bind.Query) []string {
	if q == nil {
		return lines
	}
	switch body := q.Body.(type) {
	case *bind.Select:
		return appendSourceLocks(lines, body.From)
	case *bind.SetOperation:
		for _, operand := range body.Operands {
			lines = appendLocks(lines, operand.Query)
		}
	}
	return lines
}

func appendSourceLocks(lines []string, source bind.Source) []string {
	switch source := source.(type) {
	case *bind.Join:
		return appendSourceLocks(appendSourceLocks(lines, source.Left), source.Right)
	case *bind.Derived:
		return appendLocks(lines, source.Query)
	case *bind.Table:
		line := source.Alias + ": " + []string{"plain", "source", "shared", "exclusive"}[source.Locking]
		line += map[txn.WaitPolicy]string{txn.NoWait: ", no wait", txn.SkipLocked: ", skip locked"}[source.Wait]
		for position, ignored := range source.Ignored {
			if ignored {
				line += ", not by " + source.Table.Indexes[position].Name
			}
		}
		return append(lines, line)
	default:
		return lines
	}
}

func TestRequirementsGoStaleWhenANameChangesItsMeaning(t *testing.T) {
	c := connection{statementtest.New(t).Connection("root")}
	c.run("CREATE TABLE t (a INT)")
	c.run("CREATE TABLE other (a INT)")
	c.run("CREATE VIEW v AS SELECT a FROM t")
	c.run("CREATE FUNCTION f() RETURNS INT RETURN 1")
	for _, test := range []struct {
		query, change string
		current       bool
	}{
		{"SELECT * FROM v", "ALTER TABLE other ADD b INT", true},
		{"SELECT * FROM v", "ALTER TABLE t ADD b INT", false},
		{"SELECT * FROM v", "ALTER VIEW v AS SELECT b FROM t", false},
		{"SELECT * FROM v", "CREATE TEMPORARY TABLE t (a INT)", true},
		{"SELECT * FROM t", "DROP TEMPORARY TABLE t", false},
		{"SELECT * FROM missing", "CREATE TABLE missing (a INT)", false},
		{"SELECT f()", "DROP FUNCTION f", false},
		{"SELECT @x", "SET @x = 'a'", false},
		{"SELECT @x", "SET @x = 'longer'", true},
	} {
		bound, _, _ := c.bind(test.query)
		if outcome := c.run(test.change); outcome != "" {
			t.Fatalf("%s: %s", test.change, outcome)
		}
		if current, err := bound.Current(c.Session); err != nil || current != test.current {
			t.Errorf("after %s, %s is current: %v, %v", test.change, test.query, current, err)
		}
	}
}

func TestLargeStatementsAreChargedToTheBudget(t *testing.T) {
	c := connection{statementtest.New(t).Connection("root")}
	c.run("CREATE TABLE t (a INT)")
	c.run("CREATE VIEW v0 AS SELECT a FROM t")
	for i := range 10 {
		c.run(fmt.Sprintf("CREATE VIEW v%d AS SELECT x.a FROM v%d x, v%[2]d y", i+1, i))
	}
	c.run("SET redoubt_query_memory = 1048576")
	for _, text := range []string{
		"SELECT * FROM v10",
		"SELECT a" + strings.Repeat(" FROM t UNION ALL SELECT a", 2000) + " FROM t",
		"SELECT a IN (" + strings.Repeat("1, ", 10000) + "1) FROM t",
	} {
		if _, _, err := c.bind(text); !sqlerr.Is(err, sqlerr.CapacityExceeded) {
			t.Errorf("%.40s: %v", text, err)
		}
	}
	if _, _, err := c.bind("INSERT INTO t VALUES " + strings.Repeat("(1), ", 20000) + "(1)"); err != nil {
		t.Errorf("rows of plain literals are not compact: %v", err)
	}
}
