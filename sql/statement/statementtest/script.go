package statementtest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"redoubt/engine/format"
	"redoubt/sql/sqlerr"
)

// RunScripts plays each file of a folder on a new server. go test -rewrite records the outcomes.
//
// The one command is run, with a statement on each line. Its arguments are user=NAME for another
// account than root, level=N for an earlier format level, and headings to print the names of columns.
// The outcome lists each statement that gave rows, a warning or an error, with what it gave.
func RunScripts(t *testing.T, folder string) {
	datadriven.Walk(t, folder, func(t *testing.T, path string) {
		s := New(t)
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			user, level := "root", int(format.Newest)
			d.MaybeScanArgs(t, "user", &user)
			d.MaybeScanArgs(t, "level", &level)
			*s.level = format.Level(level)
			var out strings.Builder
			for text := range strings.SplitSeq(strings.ReplaceAll(d.Input, "\n ", " "), "\n") {
				if lines := s.Connection(user).outcome(text, d.HasArg("headings")); len(lines) > 0 {
					fmt.Fprintf(&out, "%s\n  %s\n", strings.TrimSpace(fmt.Sprintf("%.100s", text)), strings.ReplaceAll(strings.Join(lines, "\n"), "\n", "\n  "))
				}
			}
			return out.String()
		})
	})
}

func (c *Connection) outcome(text string, headings bool) (lines []string) {
	c.Session.ClearDiagnostics()
	results, err := c.Run(text)
	if err != nil {
		return []string{fmt.Sprintf("error %d: %v", sqlerr.From(err).Code, err)}
	}
	for _, r := range results {
		var names []string
		for _, column := range r.Columns {
			names = append(names, column.Name)
		}
		if headings {
			lines = append(lines, "["+strings.Join(names, ", ")+"]")
		}
		for _, row := range r.Rows {
			lines = append(lines, "("+strings.Join(row, ", ")+")")
		}
		if len(r.Rows) == 0 {
			lines = append(lines, "no rows")
		}
	}
	for _, condition := range c.Session.Diagnostics().Conditions {
		lines = append(lines, fmt.Sprintf("%s %d: %s", strings.ToLower(condition.Level.String()), condition.Code, condition.Message))
	}
	return lines
}
