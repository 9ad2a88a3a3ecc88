package routine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"redoubt/sql/sqlerr"
	"redoubt/sql/statement/statementtest"
)

// Each line of a case's input is a statement. The output has a line for each
// one that gives rows or an error, with its number, and a bar between result sets.
func TestProgramsRunAsRecorded(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		server := statementtest.New(t)
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			user := "root"
			d.MaybeScanArgs(t, "user", &user)
			var out strings.Builder
			for i, text := range strings.Split(d.Input, "\n") {
				if outcome := describe(server.Connection(user).Run(text)); outcome != "" {
					fmt.Fprintf(&out, "%d: %s\n", i+1, outcome)
				}
			}
			return out.String()
		})
	})
}

func describe(results []statementtest.Result, err error) string {
	var parts []string
	for _, result := range results {
		rows := make([]string, len(result.Rows))
		for i, row := range result.Rows {
			rows[i] = "(" + strings.Join(row, ", ") + ")"
		}
		if len(rows) == 0 {
			rows = []string{"no rows"}
		}
		parts = append(parts, strings.Join(rows, " "))
	}
	if err != nil {
		parts = append(parts, fmt.Sprint("error ", sqlerr.From(err).Code))
	}
	return strings.Join(parts, " | ")
}

func TestCallsThatNestDeeplyAreRefusedBeforeTheStackOverflows(t *testing.T) {
	c := statementtest.New(t).Connection("root")
	const functions, levels = 200, 900
	body := "1"
	for i := range functions {
		create := fmt.Sprintf("CREATE FUNCTION f%d() RETURNS INT RETURN %s%s", i, body, strings.Repeat(" + 0", levels))
		if _, err := c.Run(create); err != nil {
			t.Fatal(err)
		}
		body = fmt.Sprintf("f%d()", i)
	}
	for text, want := range map[string]string{"SELECT f5()": "(1)", "DO " + body: "error 1436"} {
		if got := describe(c.Run(text)); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func BenchmarkPrograms(b *testing.B) {
	c := statementtest.New(b).Connection("root")
	run := func(text string) {
		if _, err := c.Run(text); err != nil {
			b.Fatal(text, err)
		}
	}
	run("CREATE FUNCTION successor(n INT) RETURNS INT RETURN n + 1")
	run("CREATE PROCEDURE count_up() BEGIN DECLARE i INT DEFAULT 0; WHILE i < 1000 DO SET i = i + 1; END WHILE; END")
	run("CREATE PROCEDURE call_up() BEGIN DECLARE i INT DEFAULT 0; WHILE i < 1000 DO SET i = successor(i); END WHILE; END")
	for _, name := range []string{"count_up", "call_up"} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				run("CALL " + name)
			}
		})
	}
}
