package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

// Spill measures queries whose rows are ten times redoubt_query_memory, beside the same queries with room for them all.
type Spill struct {
	Subject
	// Budget is redoubt_query_memory, in mebibytes.
	Budget int
}

const (
	// Each row of the table has a text of this length, which no other row has. The texts sort in the order of scrambled ids.
	spillTextSize = 400
	// scrambler is a prime, so that multiplying by it modulo a smaller count of rows only reorders the ids.
	scrambler = 1_000_000_007
	// ample is how many times the budget is enough for a query to stay in memory.
	ample = 400
	// idleHeadroom is how many mebibytes the heap of any node may grow by before it is next collected.
	idleHeadroom = 16
	// fullBudget is the least budget, in mebibytes, that must also cover idleHeadroom.
	fullBudget = 64
)

// A spillQuery gives one number for each row of the table.
type spillQuery struct {
	name, text string
	// isRight reports whether a number belongs at a place in the result.
	isRight func(place, number, rows int) bool
}

func inOrderOfText(place, id, rows int) bool { return id*scrambler%rows == place }
func inOrderOfID(place, id, _ int) bool      { return id == place }

var spillQueries = []spillQuery{
	{"Sort", "SELECT id FROM wide ORDER BY body", inOrderOfText},
	{"Group", "SELECT MAX(id) * COUNT(*) FROM wide GROUP BY body", inOrderOfID},
	{"Sort by an expression", "SELECT id FROM wide ORDER BY CONCAT(body, id)", inOrderOfText},
	{"Small groups", "SELECT MAX(id) * COUNT(DISTINCT id) FROM wide GROUP BY LEFT(body, 10)", inOrderOfID},
	{"Hash join", "SELECT b.id FROM wide a JOIN wide b ON a.body = b.body", inOrderOfID},
	{"DISTINCT", "SELECT id FROM (SELECT DISTINCT id, body FROM wide) x", inOrderOfID},
	{"Window", "SELECT LAG(id, 0) OVER (ORDER BY body) FROM wide", inOrderOfText},
}

// Run prints a line for each query. It fails if one gives a wrong row, does not spill, or raises
// the process's peak memory by more than the budget.
func (s Spill) Run(ctx context.Context, out io.Writer) error {
	rows := 10 * s.Budget * mebibyte / spillTextSize
	printf(out, "| %d MiB of texts, in a budget of %d MiB | Seconds | Peak memory rose by, MiB | Temporary files, MiB | With room: seconds | MiB |\n|---|---|---|---|---|---|\n",
		10*s.Budget, s.Budget)
	return s.withPool("8M").runSized(ctx, 1, func(ctx context.Context, c *testbed.Cluster) error {
		load := inserts("wide", rows, func(id int) string {
			return fmt.Sprintf("(%d, RPAD('%010d', %d, 'x'))", id, id*scrambler%rows, spillTextSize)
		})
		if err := execute(ctx, c, database, append([]string{"CREATE TABLE wide (id INT PRIMARY KEY, body TEXT NOT NULL)"}, load...)...); err != nil {
			return err
		}
		var excesses []error
		for _, query := range spillQueries {
			tight, err := query.measure(ctx, c, rows, s.Budget)
			if err != nil {
				return fmt.Errorf("%s: %w", query.name, err)
			}
			roomy, err := query.measure(ctx, c, rows, ample*s.Budget)
			if err != nil {
				return fmt.Errorf("%s with room: %w", query.name, err)
			}
			if tight.files == 0 || roomy.files != 0 {
				return fmt.Errorf("%s wrote %.0f MiB of temporary files, and %.0f MiB with room", query.name, tight.files, roomy.files)
			}
			printf(out, "| %s | %.1f | %.0f | %.0f | %.1f | %.0f |\n", query.name, tight.took.Seconds(), tight.memory, tight.files, roomy.took.Seconds(), roomy.memory)
			if most := s.mostMemory(); tight.memory > float64(most) {
				excesses = append(excesses, fmt.Errorf("%s raised the peak memory by %.1f MiB, which is more than %d", query.name, tight.memory, most))
			}
		}
		return errors.Join(excesses...)
	})
}

// mostMemory returns how many mebibytes a query may add to the process.
func (s Spill) mostMemory() int {
	if s.Budget < fullBudget {
		return s.Budget + idleHeadroom
	}
	return s.Budget
}

// A spillCost has sizes in mebibytes.
type spillCost struct {
	took          time.Duration
	memory, files float64
}

// measure runs the query in a new process, whose peak memory is compared with that after a plain scan of the table.
func (q spillQuery) measure(ctx context.Context, c *testbed.Cluster, rows, budget int) (cost spillCost, err error) {
	c.Nodes[0].Terminate()
	node, err := c.Restore(ctx)
	if err != nil {
		return cost, err
	}
	conn, err := client.Dial(ctx, node.Address(probe.ReadWrite), database)
	if err != nil {
		return cost, err
	}
	defer conn.Close()
	if err := conn.Run(ctx, fmt.Sprint("SET redoubt_query_memory = ", budget*mebibyte), "SELECT SUM(LENGTH(body)) FROM wide"); err != nil {
		return cost, err
	}
	before, err := node.PeakMemory()
	if err != nil {
		return cost, err
	}
	began := time.Now()
	result, err := conn.Query(ctx, q.text)
	if cost.took = time.Since(began); err != nil {
		return cost, err
	}
	after, err := node.PeakMemory()
	if err != nil {
		return cost, err
	}
	metrics, err := node.Metrics(ctx)
	if err != nil {
		return cost, err
	}
	cost.memory, cost.files = float64(after-before)/mebibyte, metrics["redoubt_sql_temp_written_bytes_total"]/mebibyte
	return cost, q.check(result, rows)
}

func (q spillQuery) check(result client.Result, rows int) error {
	if len(result.Rows) != rows {
		return fmt.Errorf("there are %d rows, not %d", len(result.Rows), rows)
	}
	for place, row := range result.Rows {
		if number, err := strconv.Atoi(row[0]); err != nil || !q.isRight(place, number, rows) {
			return fmt.Errorf("row %d is wrong: %s", place, row)
		}
	}
	return nil
}
