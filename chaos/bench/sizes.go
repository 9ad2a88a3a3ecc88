package bench

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

// Sizes times very long statements at two sizes, and how soon KILL QUERY ends the larger.
type Sizes struct {
	Subject
	Rounds int
}

// smallSize is how many terms the smaller statements have.
const smallSize = 20_000

// terms joins so many copies of a pattern, with its number in place of each #.
func terms(count int, pattern, separator string) string {
	var text strings.Builder
	for i := range count {
		if i > 0 {
			text.WriteString(separator)
		}
		// The numbers come in no order, and none comes twice.
		text.WriteString(strings.ReplaceAll(pattern, "#", strconv.Itoa(i*7919%count)))
	}
	return text.String()
}

var sizedStatements = []struct {
	name string
	text func(size int) string
}{
	{"`IN` list", func(n int) string { return "SELECT COUNT(*) FROM grid WHERE id IN (" + terms(n, "#", ",") + ")" }},
	{"`NOT IN` list", func(n int) string { return "SELECT COUNT(*) FROM grid WHERE id NOT IN (" + terms(n, "#", ",") + ")" }},
	{"`IN` list of pairs", func(n int) string {
		return "SELECT COUNT(*) FROM grid WHERE (a, b) IN (" + terms(n, "(#,#)", ",") + ")"
	}},
	{"`NOT IN` list of pairs", func(n int) string {
		return "SELECT COUNT(*) FROM grid WHERE (a, b) NOT IN (" + terms(n, "(#,#)", ",") + ")"
	}},
	{"Lists on two columns", func(n int) string {
		return "SELECT COUNT(*) FROM grid WHERE a IN (" + terms(n, "#", ",") + ") AND b IN (" + terms(n, "#", ",") + ")"
	}},
	{"List under a function", func(n int) string {
		return "SELECT COUNT(*) FROM grid WHERE CONCAT('k', a) IN (" + terms(n, "'k#'", ",") + ")"
	}},
	{"`UNION ALL` chain", func(n int) string { return "SELECT COUNT(*) FROM (" + terms(n/2, "SELECT #", " UNION ALL ") + ") x" }},
	{"`CASE` arms", func(n int) string {
		return "SELECT SUM(CASE id " + terms(n, "WHEN # THEN 1", " ") + " END) FROM grid WHERE id < 100"
	}},
	{"Rows of an `INSERT`", func(n int) string { return "INSERT INTO sink VALUES " + terms(n, "(#, 'row #')", ",") }},
	{"Moving window", func(n int) string {
		return fmt.Sprintf("SELECT MAX(s + m) FROM (SELECT SUM(b) OVER w s, MIN(b) OVER w m FROM grid WHERE id < %d WINDOW w AS (ORDER BY id ROWS %d PRECEDING)) x", n, n/10)
	}},
	{"JSON document", func(n int) string {
		return "SELECT JSON_LENGTH(JSON_SET('{" + terms(n, `"k#": [#, "v"]`, ",") + "}', '$.k1[0]', 2))"
	}},
}

// Run prints a line for each kind of statement.
func (s Sizes) Run(ctx context.Context, out io.Writer) error {
	return s.withPool(racePool).run(ctx, func(ctx context.Context, cluster *testbed.Cluster) error {
		schema := append([]string{"CREATE TABLE grid (id INT PRIMARY KEY, a INT, b INT, KEY (a, b))", "CREATE TABLE sink (n INT, note VARCHAR(20))"},
			inserts("grid", 10*smallSize, func(id int) string { return fmt.Sprintf("(%d, %d, %d)", id, id, id*31%1000) })...)
		if err := execute(ctx, cluster, database, schema...); err != nil {
			return err
		}
		leader, err := cluster.Restore(ctx)
		if err != nil {
			return err
		}
		printf(out, "| Statement | Smaller | Ten times the size | Ratio | From `KILL QUERY` to its end |\n|---|---|---|---|---|\n")
		for _, statement := range sizedStatements {
			var small, large, ratios []float64
			for range s.Rounds {
				times, err := timeEach(ctx, leader.Address(probe.ReadWrite), statement.text(smallSize), statement.text(10*smallSize))
				if err != nil {
					return fmt.Errorf("%s: %w", statement.name, err)
				}
				small, large, ratios = append(small, times[0]), append(large, times[1]), append(ratios, times[1]/times[0])
			}
			delay, err := longestKill(ctx, leader.Address(probe.ReadWrite), statement.text(10*smallSize), time.Duration(median(large)*float64(time.Second)))
			if err != nil {
				return fmt.Errorf("%s: %w", statement.name, err)
			}
			printf(out, "| %s | %.3f s | %.3f s | %.1f | %.3f s |\n", statement.name, median(small), median(large), median(ratios), delay.Seconds())
		}
		return nil
	})
}

// timeEach returns the seconds that each of some statements takes.
func timeEach(ctx context.Context, address string, statements ...string) (seconds []float64, err error) {
	c, err := client.Dial(ctx, address, database)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	for _, statement := range statements {
		began := time.Now()
		if err := c.Run(ctx, statement); err != nil {
			return nil, err
		}
		seconds = append(seconds, time.Since(began).Seconds())
	}
	return seconds, nil
}

// longestKill kills a statement at several points of its usual length, and returns the longest that it took to end.
func longestKill(ctx context.Context, address, statement string, length time.Duration) (longest time.Duration, err error) {
	const points, interrupted = 5, 1317
	c, err := client.Dial(ctx, address, database)
	if err != nil {
		return 0, err
	}
	defer c.Close()
	id, err := c.Query(ctx, "SELECT CONNECTION_ID()")
	if err != nil {
		return 0, err
	}
	for point := 1; point < points; point++ {
		ended := make(chan error, 1)
		go func() { ended <- c.Run(ctx, statement) }()
		time.Sleep(length * time.Duration(point) / points)
		killed := time.Now()
		failure := client.RunAt(ctx, address, "", "KILL QUERY "+id.Rows[0][0])
		if err := <-ended; err != nil && client.ErrorNumber(err) != interrupted {
			return 0, err
		}
		if failure != nil {
			return 0, failure
		}
		longest = max(longest, time.Since(killed))
	}
	return longest, nil
}
