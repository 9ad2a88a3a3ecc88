//go:build deployed

package deployed

import (
	"context"
	"database/sql"
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"

	"redoubt/chaos/testbed"
)

const (
	program = "../../bin/redoubt"
	// electionTimeout keeps a busy machine from causing elections of its own.
	electionTimeout = "2s"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// output runs a command. Its error quotes what the command said.
func output(ctx context.Context, words ...string) (string, error) {
	var complaint strings.Builder
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Stderr = &complaint
	text, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w: %s%s", strings.Join(words, " "), err, text, complaint.String())
	}
	return strings.TrimSpace(string(text)), err
}

func run(t *testing.T, words ...string) string {
	t.Helper()
	text, err := output(t.Context(), words...)
	must(t, err)
	return text
}

func open(t *testing.T, address, password string) *sql.DB {
	config := mysql.NewConfig()
	config.Net, config.Addr, config.User, config.Passwd, config.Logger = "tcp", address, "root", password, new(mysql.NopLogger)
	connector, err := mysql.NewConnector(config)
	must(t, err)
	db := sql.OpenDB(connector)
	t.Cleanup(func() { db.Close() })
	return db
}

type executor interface {
	ExecContext(ctx context.Context, statement string, args ...any) (sql.Result, error)
}

func execute(t *testing.T, db executor, statements ...string) {
	t.Helper()
	for _, statement := range statements {
		_, err := db.ExecContext(t.Context(), statement)
		must(t, err)
	}
}

// A load inserts numbered rows through several nodes, whatever happens to them,
// and remembers which were acknowledged.
type load struct {
	stop func()
	last atomic.Int64

	mu           sync.Mutex
	acknowledged []int64
}

func startLoad(t *testing.T, pause time.Duration, nodes ...*sql.DB) *load {
	execute(t, nodes[0], "CREATE DATABASE shop", "CREATE TABLE shop.orders (id BIGINT PRIMARY KEY, day INT, note VARCHAR(999), KEY (day))")
	ctx, cancel := context.WithCancel(t.Context())
	var writers sync.WaitGroup
	l := &load{stop: func() { cancel(); writers.Wait() }}
	t.Cleanup(l.stop)
	for _, db := range nodes {
		writers.Go(func() {
			for ctx.Err() == nil {
				if l.insert(ctx, db) != nil {
					time.Sleep(100 * time.Millisecond)
				}
				time.Sleep(pause)
			}
		})
	}
	return l
}

func (l *load) insert(ctx context.Context, db *sql.DB) error {
	// A node that is cut off says nothing.
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	id := l.last.Add(1)
	if _, err := db.ExecContext(ctx, fmt.Sprintf("INSERT INTO shop.orders VALUES (%d, %d, '%0900d')", id, id%365, id)); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.acknowledged = append(l.acknowledged, id)
	return nil
}

func (l *load) count() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.acknowledged)
}

// awaitWrites waits until n more rows have been acknowledged.
func (l *load) awaitWrites(t *testing.T, n int) {
	t.Helper()
	want := l.count() + n
	must(t, testbed.Await(t.Context(), func(context.Context) error {
		if got := l.count(); got < want {
			return fmt.Errorf("%d writes are acknowledged, of %d", got, want)
		}
		return nil
	}))
}

// lost returns the acknowledged rows that a node lacks. The load must have stopped.
func (l *load) lost(t *testing.T, db *sql.DB) (lost []int64) {
	rows, err := db.QueryContext(t.Context(), "SELECT id FROM shop.orders")
	must(t, err)
	defer rows.Close()
	present := map[int64]bool{}
	for rows.Next() {
		var id int64
		must(t, rows.Scan(&id))
		present[id] = true
	}
	must(t, rows.Err())
	for _, id := range l.acknowledged {
		if !present[id] {
			lost = append(lost, id)
		}
	}
	return lost
}
