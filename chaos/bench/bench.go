// Package bench measures a cluster of three nodes on the machine's own disk and loopback: its speed
// beside Galera's, how long writes pause when the leader goes, and what grows under steady load.
package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

const (
	nodes         = 3
	database      = "bench"
	rowsPerInsert = 2000
)

// A Subject is the servers to measure.
type Subject struct {
	Program string
	// Options are passed to redoubt serve.
	Options []string
}

func (s Subject) withPool(size string) Subject {
	s.Options = append([]string{"--innodb-buffer-pool-size=" + size}, s.Options...)
	return s
}

// run gives work a new cluster with an empty database. If a node ends by itself, so does ctx. The
// cluster's folder is kept only after a failure.
func (s Subject) run(ctx context.Context, work func(context.Context, *testbed.Cluster) error) error {
	return s.runSized(ctx, nodes, work)
}

func (s Subject) runSized(ctx context.Context, size int, work func(context.Context, *testbed.Cluster) error) error {
	dir, err := os.MkdirTemp("", "redoubt-bench-")
	if err != nil {
		return err
	}
	layout, err := testbed.FreeLayout(ctx, dir, size)
	if err != nil {
		return errors.Join(err, os.Remove(dir))
	}
	alive, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	c := testbed.NewCluster(testbed.Config{Program: s.Program, Layout: layout, Founders: size, Options: s.Options, OnExit: func(exit testbed.Exit) { fail(exit) }})
	if err = execute(alive, c, "", "CREATE DATABASE "+database); err == nil {
		err = work(alive, c)
	}
	c.Close()
	if cause := context.Cause(alive); cause != nil {
		err = cause
	}
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("%w\nThe nodes' logs and data are in %s", err, dir)
	}
	return errors.Join(err, os.RemoveAll(dir))
}

// execute runs statements on the leader, once the cluster is whole.
func execute(ctx context.Context, c *testbed.Cluster, database string, statements ...string) error {
	leader, err := c.Restore(ctx)
	if err != nil {
		return err
	}
	return client.RunAt(ctx, leader.Address(probe.ReadWrite), database, statements...)
}

func followerOf(c *testbed.Cluster, leader *testbed.Node) *testbed.Node {
	return c.Nodes[(leader.Index+1)%len(c.Nodes)]
}

// printf ignores a failure to write, which the reader will notice.
func printf(out io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(out, format, args...)
}

// beatsSchema makes the one row that beatUpdate counts in.
var beatsSchema = []string{"CREATE TABLE beats (id INT PRIMARY KEY, n BIGINT NOT NULL)", "INSERT INTO beats VALUES (0, 0)"}

const beatUpdate = "UPDATE beats SET n = n + 1 WHERE id = 0"

func bulkSchema(rows int) []string {
	return append([]string{"CREATE TABLE bulk (id INT PRIMARY KEY, n INT NOT NULL)"},
		inserts("bulk", rows, func(id int) string { return fmt.Sprintf("(%d, 0)", id) })...)
}

// inserts returns the statements that add the rows with ids from 0 to count-1.
func inserts(table string, count int, row func(id int) string) []string {
	var statements []string
	for first := 0; first < count; first += rowsPerInsert {
		var rows []string
		for id := first; id < min(count, first+rowsPerInsert); id++ {
			rows = append(rows, row(id))
		}
		statements = append(statements, "INSERT INTO "+table+" VALUES "+strings.Join(rows, ", "))
	}
	return statements
}
