package alters

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

// longestHold bounds how long a snapshot is kept between its two reads.
const longestHold = 2 * time.Second

// read keeps to one node's read-only port. Purge may overtake a snapshot there, above all at a failover.
func (r *run) read(ctx context.Context, random *rand.Rand, node *testbed.Node) error {
	address := func() string { return node.Address(probe.ReadOnly) }
	err := keepConnected(ctx, address, []int{tableChanged}, func(conn *client.Conn) error {
		return r.readSnapshot(ctx, conn, time.Duration(random.Int64N(int64(longestHold))))
	})
	if err != nil {
		return fmt.Errorf("reading on %s: %w", node.Name, err)
	}
	return nil
}

// readSnapshot reads the table twice in one snapshot, which must be no older than the commits before it.
func (r *run) readSnapshot(ctx context.Context, conn *client.Conn, hold time.Duration) error {
	var floors [writers]int64
	for w, m := range r.models {
		floors[w] = m.latest().stamp()
	}
	if err := conn.Run(ctx, "BEGIN"); err != nil {
		return err
	}
	const rows = "SELECT * FROM t %s WHERE id < %d ORDER BY id"
	first, err := conn.Query(ctx, fmt.Sprintf(rows, "IGNORE INDEX (by_id)", firstBallast))
	if err != nil {
		return err
	}
	altered := r.Altered.Load()
	if err := r.compare(first, floors); err != nil {
		return err
	}
	testbed.Sleep(ctx, hold)
	old := r.Altered.Load() > altered+1
	second, err := conn.Query(ctx, fmt.Sprintf(rows, "FORCE INDEX (by_id)", firstBallast))
	if err != nil {
		return err
	}
	if !slices.Equal(first.Columns, second.Columns) || !slices.EqualFunc(first.Rows, second.Rows, slices.Equal) {
		return mismatchf("a snapshot gave %d rows of %v, and then %d other rows of %v", len(first.Rows), first.Columns, len(second.Rows), second.Columns)
	}
	ballast, err := conn.Query(ctx, fmt.Sprintf("SELECT COUNT(*) FROM t WHERE id >= %d AND v = id AND u = -id AND s = 'ballast'", firstBallast))
	if err != nil {
		return err
	}
	if got := ballast.Rows[0][0]; got != strconv.Itoa(r.Ballast) {
		return mismatchf("%s of the %d rows that nobody writes to are right", got, r.Ballast)
	}
	if r.Reads.Add(1); old {
		r.OldReads.Add(1)
	}
	return conn.Run(ctx, "COMMIT")
}

func (r *run) compare(result client.Result, floors [writers]int64) error {
	idAt, stampAt := slices.Index(result.Columns, "id"), slices.Index(result.Columns, "v")
	var found [firstBallast]client.Row
	for _, values := range result.Rows {
		id, err := strconv.Atoi(values[idAt])
		if err != nil || id < 0 || id >= len(found) || found[id] != nil {
			return mismatchf("there is a row too many: %.200s", values)
		}
		found[id] = values
	}
	for w, m := range r.models {
		head := found[w*rowsEach]
		if head == nil {
			return mismatchf("row %d is missing", w*rowsEach)
		}
		stamp, err := strconv.ParseInt(head[stampAt], 10, 64)
		if err != nil || stamp < floors[w] {
			return mismatchf("writer %d had committed stamp %d, and a later read showed %s", w, floors[w], head[stampAt])
		}
		s, err := m.observe(stamp)
		for at := 0; at < rowsEach && s != nil && err == nil; at++ {
			id := w*rowsEach + at
			err = compareRow(id, result.Columns, found[id], s.rows[at])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func compareRow(id int, columns []string, got client.Row, want *row) error {
	if (got == nil) != (want == nil) {
		return mismatchf("row %d is %.200s, and the model has %v", id, got, want)
	}
	for i, value := range got {
		if text, known := want.value(id, columns[i]); known && text != value {
			return mismatchf("column %s of row %d is %.50q, and the model has %.50q", columns[i], id, value, text)
		}
	}
	return nil
}
