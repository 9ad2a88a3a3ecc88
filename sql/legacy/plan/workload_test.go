package plan

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/engine"
	"redoubt/engine/enginetest"
	"redoubt/engine/format"
	"redoubt/engine/redo"
	"redoubt/engine/vfs"
	"redoubt/sql/legacy/adapter"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/txn"
)

// A bench is a leader whose log commits at once and whose clients have no sockets,
// so that what is measured is the planner and the layers under it.
type bench struct {
	system  *txn.System
	general *adapter.Engine
	shared  *session.Shared
}

func (n *bench) System(context.Context) (*txn.System, error)             { return n.system, nil }
func (*bench) Sync(context.Context) error                                { return nil }
func (*bench) HasLeader() bool                                           { return true }
func (*bench) FormatLevel() format.Level                                 { return format.Newest }
func (*bench) SetFlushMode(int)                                          {}
func (*bench) ClusterViews(context.Context) ([]session.NodeViews, error) { return nil, nil }

// startBench makes the table d.t, with rows like sysbench's.
func startBench(b *testing.B, rows int) *bench {
	e, err := engine.Open(vfs.OS{}, b.TempDir(), engine.Options{PoolBytes: 256 << 20, OnFailure: func(err error) { b.Error(err) }})
	enginetest.Must(b, err)
	n := &bench{}
	n.system, err = txn.Open(e, txn.Config{})
	enginetest.Must(b, err)
	log := e.Lead()
	var draining sync.WaitGroup
	draining.Go(func() {
		for start, groups, err := log.Take(context.Background()); err == nil; start, groups, err = log.Take(context.Background()) {
			e.SetDurable(start + redo.LSN(len(groups)))
			log.Commit(start + redo.LSN(len(groups)))
		}
	})
	b.Cleanup(func() {
		log.Close()
		draining.Wait()
		n.system.Close()
		enginetest.Must(b, e.Close())
	})
	enginetest.Must(b, n.system.Lead())
	n.general, err = adapter.New(adapter.Config{})
	enginetest.Must(b, err)
	n.shared, err = session.NewShared(session.Config{Backend: n, Logger: slog.Default(), Functions: n.general.Functions(), ReadWritePort: 3306, FlushMode: 1})
	enginetest.Must(b, err)
	c := n.connect(b)
	c.run("CREATE DATABASE d")
	c.run("CREATE TABLE d.t (id INT AUTO_INCREMENT PRIMARY KEY, k INT NOT NULL, c CHAR(120) NOT NULL, pad CHAR(60) NOT NULL, KEY (k))")
	const batch = 1000
	for done := 0; done < rows; done += batch {
		values := make([]string, batch)
		for i := range values {
			values[i] = fmt.Sprintf("(%d, '%s', '%s')", done+i, digits(10), digits(5))
		}
		c.run("INSERT INTO d.t (k, c, pad) VALUES " + strings.Join(values, ", "))
	}
	return n
}

func digits(groups int) string {
	parts := make([]string, groups)
	for i := range parts {
		parts[i] = fmt.Sprintf("%011d", rand.Int64N(1e11))
	}
	return strings.Join(parts, "-")
}

type benchClient struct {
	b *testing.B
	*bench
	*Planner
}

func (n *bench) connect(b *testing.B) benchClient {
	s := session.New(n.shared, session.Client{Account: sql.Client{User: "root", Address: "%"}})
	b.Cleanup(func() { enginetest.Must(b, s.Close()) })
	return benchClient{b, n, New(s)}
}

type discard struct{}

func (discard) Columns(sql.Schema) error                   { return nil }
func (discard) Values([]*codec.Field, []codec.Value) error { return nil }
func (discard) Row(sql.Row) error                          { return nil }

func (c benchClient) run(text string) {
	err := c.session.Statement(text, func() error {
		_, err := c.Run(text, discard{})
		if !errors.Is(err, ErrDeclined) || !strings.HasPrefix(text, "CREATE") {
			return err
		}
		statement, err := c.general.Parse(c.session, text)
		if err == nil {
			_, err = c.general.Run(c.session.Context(), statement, nil, discard{})
		}
		return err
	})
	if err != nil {
		c.b.Errorf("%.80s: %v", text, err)
	}
}

func BenchmarkStatements(b *testing.B) {
	const rows, span, variants = 100_000, 99, 4096
	c := startBench(b, rows).connect(b)
	for _, workload := range []struct{ name, format string }{
		{"point", "SELECT c FROM d.t WHERE id=%[1]d"},
		{"range", "SELECT c FROM d.t WHERE id BETWEEN %[1]d AND %[2]d"},
		{"sum", "SELECT SUM(k) FROM d.t WHERE id BETWEEN %[1]d AND %[2]d"},
		{"order", "SELECT c FROM d.t WHERE id BETWEEN %[1]d AND %[2]d ORDER BY c"},
		{"distinct", "SELECT DISTINCT c FROM d.t WHERE id BETWEEN %[1]d AND %[2]d ORDER BY c"},
		{"update_index", "UPDATE d.t SET k=k+1 WHERE id=%[1]d"},
		{"update", "BEGIN;UPDATE d.t SET c='%[3]s' WHERE id=%[1]d;UPDATE d.t SET c='' WHERE id=%[1]d;COMMIT"},
		{"delete_insert", "BEGIN;DELETE FROM d.t WHERE id=%[1]d;INSERT INTO d.t (id, k, c, pad) VALUES (%[1]d, %[2]d, '%[3]s', 'p');COMMIT"},
		{"insert", "INSERT INTO d.t (id, k, c, pad) VALUES (0, %[1]d, '%[3]s', 'p')"},
	} {
		var texts [variants][]string
		for i := range texts {
			id := 1 + rand.IntN(rows-span)
			texts[i] = strings.Split(fmt.Sprintf(workload.format, id, id+span, digits(10)), ";")
		}
		b.Run(workload.name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				for _, text := range texts[i%variants] {
					c.run(text)
				}
			}
		})
	}
}

func BenchmarkBulkInsert(b *testing.B) {
	const rows = 2500
	c := startBench(b, 0).connect(b)
	text := "INSERT INTO d.t (k, c, pad) VALUES (0, '', '')" + strings.Repeat(fmt.Sprintf(",(1, '%s', '%s')", digits(10), digits(5)), rows-1)
	b.ReportAllocs()
	for b.Loop() {
		c.run(text)
	}
}

func BenchmarkManyClientsUpdateOneRow(b *testing.B) {
	n := startBench(b, 1000)
	for _, clients := range []int{1, 16, 256, 1024} {
		b.Run(fmt.Sprint(clients), func(b *testing.B) {
			connected := make([]benchClient, clients)
			for i := range connected {
				connected[i] = n.connect(b)
			}
			b.ReportAllocs()
			b.ResetTimer()
			var done atomic.Int64
			var running sync.WaitGroup
			for _, c := range connected {
				running.Go(func() {
					for done.Add(1) <= int64(b.N) {
						c.run("UPDATE d.t SET k = k + 1 WHERE id = 1")
					}
				})
			}
			running.Wait()
		})
	}
}

func liveMiB() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / (1 << 20)
}

// BenchmarkOneLargeTransaction reports the memory that a transaction holds once its statement is done.
func BenchmarkOneLargeTransaction(b *testing.B) {
	c := startBench(b, 2_000_000).connect(b)
	for _, workload := range []struct{ name, statement string }{
		{"lock_1M", "SELECT COUNT(c) FROM d.t WHERE id <= 1000000 FOR UPDATE"},
		{"lock_1M_by_index", "SELECT COUNT(c) FROM d.t FORCE INDEX (k) WHERE k < 1000000 FOR UPDATE"},
		{"update_2M", "UPDATE d.t SET k = k + 1"},
	} {
		b.Run(workload.name, func(b *testing.B) {
			for b.Loop() {
				before := liveMiB()
				c.run("BEGIN")
				c.run(workload.statement)
				b.ReportMetric(liveMiB()-before, "MiB-held")
				start := time.Now()
				c.run("COMMIT")
				b.ReportMetric(time.Since(start).Seconds()*1000, "ms-commit")
			}
		})
	}
}
