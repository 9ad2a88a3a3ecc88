package bind_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"redoubt/sql/ast"
	"redoubt/sql/parser"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/statement/statementtest"
)

// A connection has a method for each command of the scripts.
type connection struct{ *statementtest.Connection }

// run returns a statement's rows, which are sorted unless it asks for an order, or its error. It is empty for any other outcome.
func (c connection) run(text string) string {
	results, err := c.Run(text)
	switch {
	case err != nil:
		return fmt.Sprintf("error %d", sqlerr.From(err).Code)
	case len(results) == 0:
		return ""
	case len(results[0].Rows) == 0:
		return "no rows"
	}
	var rows []string
	for _, row := range results[0].Rows {
		rows = append(rows, "("+strings.Join(row, ", ")+")")
	}
	if !isOrdered(text) {
		slices.Sort(rows)
	}
	return strings.Join(rows, " ")
}

func (c connection) columns(text string) string {
	results, err := c.Run(text)
	if err != nil {
		return err.Error()
	}
	var heads []string
	for _, column := range results[0].Columns {
		heads = append(heads, describeColumn(column))
	}
	return strings.Join(heads, " | ")
}

func isOrdered(text string) bool {
	parsed, _ := parser.Parse(text, parser.Options{})
	q, is := parsed.Statement.(*ast.Query)
	return is && len(q.OrderBy) > 0
}

func describeColumn(c result.Column) string {
	text := c.Name + " " + c.Type.Name()
	if !c.Nullable {
		text += " not null"
	}
	if o := c.Origin; o != nil {
		text += fmt.Sprintf(" from %s.%s.%s as %s", o.Database, o.Table, o.Column, o.Alias)
	}
	return text
}

// TestScripts plays the files of testdata, whose commands take one statement on each line:
//
//	run [user=NAME]   prints the rows or the error of each statement that has either
//	columns           prints the columns of each result
//	needs             prints the locks, privileges, freshness and warnings that binding records
//	pins              prints each statement with a ? for every literal that a cached plan does not depend on
//
// Each outcome comes after the number of its line.
func TestScripts(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		server := statementtest.New(t)
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			user := "root"
			d.MaybeScanArgs(t, "user", &user)
			c := connection{server.Connection(user)}
			command := map[string]func(string) string{"run": c.run, "columns": c.columns, "needs": c.needs, "pins": c.pins}[d.Cmd]
			var out strings.Builder
			for i, line := range strings.Split(d.Input, "\n") {
				if outcome := command(line); outcome != "" {
					fmt.Fprintf(&out, "%d: %s\n", i+1, outcome)
				}
			}
			return out.String()
		})
	})
}
