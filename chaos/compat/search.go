package compat

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"redoubt/chaos/client"
)

// A SearchReport is what came of one seed's full-text searches.
type SearchReport struct {
	// Searches counts those that were compared, and Rows the rows that the reference found for them.
	Searches, Rows int
	Differences    []string
}

// CompareSearches makes the seed's table on both servers, in the database "search", and compares its searches. They must
// find the same rows, in the same order wherever the reference's relevance differs clearly. It then changes
// rows, and compares only which are found, since InnoDB goes on counting the words of rows that are gone.
func (p Pair) CompareSearches(ctx context.Context, seed uint64) (report SearchReport, err error) {
	c := newSearchCase(seed)
	var servers [2]*client.Conn
	for i, address := range []string{p.Reference, p.Subject} {
		if servers[i], err = client.Dial(ctx, address, ""); err != nil {
			return report, err
		}
		defer servers[i].Close()
	}
	for round, statements := range [][]string{c.setup, c.changes} {
		for _, server := range servers {
			if err := server.Run(ctx, statements...); err != nil {
				return report, fmt.Errorf("seed %d: %w", seed, err)
			}
		}
		for _, search := range c.searches {
			// With other counts of rows, a lowered relevance may come to just 0 on one server, which then drops the row.
			if round > 0 && strings.ContainsAny(search, "<~") {
				continue
			}
			match := "MATCH (" + c.columns + ") AGAINST (" + search + ")"
			statement := "SELECT id, " + match + " FROM doc WHERE " + match + " ORDER BY 2 DESC, id"
			var found [2][]client.Row
			for i, server := range servers {
				result, err := server.Query(ctx, statement)
				if err != nil {
					return report, fmt.Errorf("seed %d: %s: %w", seed, statement, err)
				}
				found[i] = result.Rows
			}
			report.Searches, report.Rows = report.Searches+1, report.Rows+len(found[0])
			// Which of a row's words counts for a prefix depends on what InnoDB has in its cache.
			ordered := round == 0 && !strings.Contains(search, "*")
			if difference := searchDifference(found[0], found[1], ordered); difference != "" {
				report.Differences = append(report.Differences, fmt.Sprintf("%s\n    %s, after %d changes", statement, difference, round*len(c.changes)))
			}
		}
	}
	return report, nil
}

// SearchSetup returns the statements that make a seed's table, and then those that change it.
func SearchSetup(seed uint64) string {
	c := newSearchCase(seed)
	return strings.Join(slices.Concat(c.setup, c.changes), ";\n")
}

// searchDifference compares two lists of ids with their relevance, the greatest first. It returns "" if they agree.
func searchDifference(want, got []client.Row, ordered bool) string {
	relevance := map[string]float64{}
	for _, row := range want {
		relevance[row[0]], _ = strconv.ParseFloat(row[1], 64)
	}
	least := math.Inf(1)
	for _, row := range got {
		theirs, found := relevance[row[0]]
		if !found {
			return "only the subject finds " + row.String()
		}
		// Clearly is by a twentieth, and by more than the rounding of single precision.
		if ordered && theirs-least > math.Abs(theirs)/20+1e-5 {
			return fmt.Sprintf("the subject puts %s, which the reference rates %g, after one that it rates %g", row, theirs, least)
		}
		least = min(least, theirs)
		delete(relevance, row[0])
	}
	for _, row := range want {
		if _, missed := relevance[row[0]]; missed {
			return "only the reference finds " + row.String()
		}
	}
	return ""
}
