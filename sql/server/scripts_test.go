package server

import (
	"database/sql"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"redoubt/engine/format"
	"redoubt/sql/catalog"
	"redoubt/sql/table"
	"redoubt/sql/token"
	"redoubt/txn"
)

var (
	update      = flag.Bool("update", false, "record the outcomes in testdata")
	peerAddress = flag.String("peer", "", "the address of a scratch MariaDB to compare with; its databases are dropped")
)

// The marks that begin a statement's outcome in a script.
const (
	// agreed is an outcome that MariaDB has too.
	agreed = "=> "
	// own is one in which Redoubt follows MySQL 8, or its own documentation.
	own = "~> "
)

// TestScripts plays testdata/*.sql, and then verifies the database. A statement
// is a line, with any indented lines after it. If no outcome follows, it must succeed.
// The cluster is at format level 1, unless the first line says otherwise.
func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.sql")
	must(t, err)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			must(t, err)
			n := startNode(t)
			if strings.HasPrefix(string(text), "-- Format level 2") {
				n.level.Store(int64(format.Level2))
			}
			c := n.writer()
			var peer *client
			if *peerAddress != "" {
				peer = connectPeer(t, "SET NAMES utf8mb4", "CREATE DATABASE d CHARSET utf8mb4", "USE d")
			}
			lines := strings.Split(strings.ReplaceAll(strings.TrimSpace(string(text)), "\n ", "\r "), "\n")
			var recorded strings.Builder
			for i := 0; i < len(lines); i++ {
				statement, mark, want := strings.ReplaceAll(lines[i], "\r", "\n"), agreed, "ok"
				if recorded.WriteString(statement + "\n"); statement == "" || strings.HasPrefix(statement, "-- ") {
					continue
				}
				if i+1 < len(lines) && (strings.HasPrefix(lines[i+1], agreed) || strings.HasPrefix(lines[i+1], own)) {
					i++
					mark, want = lines[i][:len(own)], lines[i][len(own):]
				}
				got, err := c.outcome(statement)
				if got != want && !*update {
					t.Errorf("%s\n got %s (%v)\nwant %s", statement, got, err, want)
				}
				if peer != nil {
					if second, _ := peer.outcome(statement); second == got {
						mark = agreed
					} else if mark == agreed || got != want {
						mark = own
						t.Logf("%s\nRedoubt: %s (%v)\nMariaDB: %s", statement, got, err, second)
					}
				}
				if got != "ok" || mark == own {
					recorded.WriteString(mark + got + "\n")
				}
			}
			if *update {
				must(t, os.WriteFile(path, []byte(recorded.String()), 0o644))
			}
			expectSoundTables(t, n)
		})
	}
}

func expectSoundTables(t *testing.T, n *testNode) {
	t.Helper()
	tx := n.system.Begin(n.system.NewOwner(0), txn.RepeatableRead)
	snapshot, err := new(catalog.Cache).Current(n.system)
	must(t, err)
	var report table.Report
	for _, stored := range snapshot.Tables() {
		must(t, report.Check(t.Context(), tx, stored))
	}
	if must(t, tx.Rollback()); report.Problems != nil {
		t.Errorf("the tables are damaged: %q", report.Problems)
	}
}

// outcome returns a statement's rows, "none" for a result without rows, "ok" or "error N".
func (c *client) outcome(statement string) (string, error) {
	sets, err := readSets(c.conn.QueryContext(c.t.Context(), statement))
	if err != nil || len(sets) == 0 {
		return map[bool]string{true: "ok", false: failure(err)}[err == nil], err
	}
	var shown []string
	for _, rows := range sets {
		if len(rows) == 0 {
			shown = append(shown, "none")
		}
		for _, row := range rows {
			quoted := strconv.QuoteToGraphic(strings.Join(texts(row), ", "))
			shown = append(shown, "("+strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)+")")
		}
	}
	return strings.Join(shown, " "), nil
}

func texts(row []sql.NullString) []string {
	shown := make([]string, len(row))
	for i, v := range row {
		if shown[i] = v.String; !v.Valid {
			shown[i] = "NULL"
		}
	}
	return shown
}

// readSets returns the rows of each result that has columns.
func readSets(rows *sql.Rows, err error) (sets [][][]sql.NullString, _ error) {
	if err != nil {
		return nil, err
	}
	for more := true; more && err == nil; more = rows.NextResultSet() {
		var columns []string
		if columns, err = rows.Columns(); len(columns) == 0 {
			continue
		}
		var set [][]sql.NullString
		for err == nil && rows.Next() {
			row, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
			for i := range row {
				targets[i] = &row[i]
			}
			err, set = rows.Scan(targets...), append(set, row)
		}
		sets = append(sets, set)
	}
	return sets, errors.Join(err, rows.Err(), rows.Close())
}

// connectPeer empties the MariaDB of -peer, and runs statements on a new connection.
func connectPeer(t *testing.T, statements ...string) *client {
	db, err := sql.Open("mysql", "root@tcp("+*peerAddress+")/")
	must(t, err)
	c := &client{t: t}
	c.conn, err = db.Conn(t.Context())
	must(t, err)
	t.Cleanup(func() { must(t, errors.Join(c.conn.Close(), db.Close())) })
	sets, err := readSets(c.conn.QueryContext(t.Context(),
		"SELECT schema_name FROM information_schema.schemata WHERE schema_name NOT IN ('mysql', 'sys', 'information_schema', 'performance_schema')"))
	must(t, err)
	c.run("SET foreign_key_checks = 0")
	for _, row := range sets[0] {
		c.run("DROP DATABASE " + token.QuoteName(row[0].String))
	}
	return c.run("SET foreign_key_checks = 1").run(statements...)
}
