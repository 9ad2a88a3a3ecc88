package chaos

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"redoubt/chaos/client"
	"redoubt/node/probe"
)

const ddlRows = 2000

// A migration is an endless series of statements on tables of its own.
type migration struct {
	// step gives statement n, from 1.
	step func(n int) string
	// look describes the tables, which after n steps must give state(n).
	look  func(session) string
	state func(n int) string
	// done counts the steps that are known to have committed.
	done atomic.Int64
}

// names returns a column of information_schema's rows that meet a condition.
func (s session) names(column, table, condition string) []string {
	var names []string
	for _, row := range s.rows(fmt.Sprintf("SELECT %s FROM information_schema.%s WHERE table_schema = '%s' AND %s ORDER BY 1", column, table, database, condition)) {
		names = append(names, row[0])
	}
	return names
}

func copyingAlters(s session) *migration {
	s.run("CREATE TABLE altered (c0 INT, id INT PRIMARY KEY)", "INSERT INTO altered SELECT 0, id FROM source")
	return &migration{
		step: func(n int) string {
			return fmt.Sprintf("ALTER TABLE altered DROP c%d, ADD c%d INT DEFAULT %[2]d FIRST, ALGORITHM = COPY", n-1, n)
		},
		look: func(s session) string {
			columns := s.names("column_name", "columns", "table_name = 'altered'")
			return fmt.Sprint(columns, s.text("SELECT COUNT(*), SUM("+columns[0]+") FROM altered"))
		},
		state: func(n int) string { return fmt.Sprintf("[c%d id](%d, %d)", n, ddlRows, n*ddlRows) },
	}
}

func indexBuilds(s session) *migration {
	s.run("CREATE TABLE indexed (id INT PRIMARY KEY, k INT)", "INSERT INTO indexed SELECT id, -id FROM source")
	return &migration{
		step: func(n int) string {
			if n%2 == 0 {
				return fmt.Sprintf("DROP INDEX k%d ON indexed", n-1)
			}
			return fmt.Sprintf("CREATE INDEX k%d ON indexed (k)", n)
		},
		look: func(s session) (state string) {
			for _, index := range s.names("index_name", "statistics", "table_name = 'indexed' AND column_name = 'k'") {
				state += index + s.text("SELECT COUNT(*) FROM indexed FORCE INDEX ("+index+") WHERE k < 0")
			}
			return state
		},
		state: func(n int) string { return strings.Repeat(fmt.Sprintf("k%d(%d)", n, ddlRows), n%2) },
	}
}

func swaps(s session) *migration {
	s.run("CREATE TABLE side_a0 (v INT)", "CREATE TABLE side_b0 (v INT)", "INSERT INTO side_a0 VALUES (0)", "INSERT INTO side_b0 VALUES (1)")
	return &migration{
		step: func(n int) string {
			return fmt.Sprintf("RENAME TABLE side_a%d TO side_spare, side_b%[1]d TO side_a%d, side_spare TO side_b%[2]d", n-1, n)
		},
		look: func(s session) (state string) {
			for _, table := range s.names("table_name", "tables", "table_name LIKE 'side%'") {
				state += table + s.text("SELECT v FROM "+table)
			}
			return state
		},
		state: func(n int) string { return fmt.Sprintf("side_a%d(%d)side_b%[1]d(%[3]d)", n, n%2, 1-n%2) },
	}
}

func truncations(s session) *migration {
	const rows = 20 // Few, so that much of the time goes to TRUNCATE.
	s.run("CREATE TABLE emptied (id INT PRIMARY KEY, round INT, KEY (round))")
	return &migration{
		step: func(n int) string {
			if n%2 == 0 {
				return "TRUNCATE emptied"
			}
			return fmt.Sprintf("INSERT INTO emptied SELECT id, %d FROM source WHERE id <= %d", n, rows)
		},
		look:  func(s session) string { return s.text("SELECT round, COUNT(*) FROM emptied GROUP BY round") },
		state: func(n int) string { return strings.Repeat(fmt.Sprintf("(%d, %d)", n, rows), n%2) },
	}
}

// run goes on until the connection is lost.
func (m *migration) run(s session) {
	for {
		statement := m.step(int(m.done.Load()) + 1)
		if _, err := s.query(statement); err != nil {
			if client.ErrorNumber(err) != 0 {
				s.t.Errorf("%s: %v", statement, err)
			}
			return
		}
		m.done.Add(1)
	}
}

// settle finds out whether the step that was cut short has committed.
func (m *migration) settle(s session) {
	s.t.Helper()
	n := int(m.done.Load())
	switch got := m.look(s); got {
	case m.state(n):
	case m.state(n + 1):
		m.done.Add(1)
	default:
		s.t.Fatalf("%s left %q, want %q or %q", m.step(n+1), got, m.state(n), m.state(n+1))
	}
}

func TestDDLHappensWholeOrNotAtAllWhenTheLeaderIsKilled(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, smallRedo)
	s := c.writer(c.leader())
	s.run("CREATE TABLE source (id INT PRIMARY KEY)")
	s.load("source", 1, ddlRows, func(i int) string { return fmt.Sprint(i) })
	migrations := []*migration{copyingAlters(s), indexBuilds(s), swaps(s), truncations(s)}

	var running sync.WaitGroup
	t.Cleanup(func() { c.Kill(); running.Wait() })
	for range 2 {
		leader := c.leader()
		for _, m := range migrations {
			s, goal := c.writer(leader), m.done.Load()+3
			running.Go(func() { m.run(s) })
			await(t, func(context.Context) error {
				if done := int(m.done.Load()); done < int(goal) && !t.Failed() {
					return fmt.Errorf("%s has not ended", m.step(done+1))
				}
				return nil
			})
		}
		leader.Kill()
		running.Wait()

		for _, m := range migrations {
			m.settle(c.writer(c.leader()))
		}
		c.restore()
		for _, node := range c.Nodes {
			reader := c.reader(node)
			for _, m := range migrations {
				if got, want := m.look(reader), m.state(int(m.done.Load())); got != want {
					t.Fatalf("%s has %q, want %q", node.Name, got, want)
				}
			}
			if tables := reader.rows("SHOW TABLES"); len(tables) != 6 {
				t.Fatalf("%s has the tables %v, want six", node.Name, tables)
			}
		}
		operate(t, nil, "verify", "--addr", leader.Address(probe.GRPC))
	}
}
