package main

import (
	"strings"
	"text/tabwriter"
)

// formatTable aligns rows in columns.
func formatTable(rows [][]string) string {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	// Writing to memory cannot fail.
	for _, row := range rows {
		_, _ = columns.Write([]byte(strings.Join(row, "\t") + "\n"))
	}
	_ = columns.Flush()
	return text.String()
}
