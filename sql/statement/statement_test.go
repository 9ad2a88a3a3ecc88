package statement_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"redoubt/sql/sqlerr"
	"redoubt/sql/statement/statementtest"
)

// TestScripts plays the files in testdata. A command is the user who runs the statements
// under it, one on each line. What each gives back is printed after its line's number.
func TestScripts(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		server := statementtest.New(t)
		datadriven.RunTest(t, path, func(_ *testing.T, d *datadriven.TestData) string {
			var printed strings.Builder
			for i, statement := range strings.Split(d.Input, "\n") {
				results, err := server.Connection(d.Cmd).Run(statement)
				for _, result := range results {
					for _, row := range result.Rows {
						fmt.Fprintf(&printed, "%d: %s\n", i+1, strings.Join(row, " | "))
					}
				}
				if err != nil {
					fmt.Fprintf(&printed, "%d: error %d\n", i+1, sqlerr.From(err).Code)
				}
			}
			return printed.String()
		})
	})
}
