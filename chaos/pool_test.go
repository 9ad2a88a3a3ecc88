package chaos

import (
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strings"
	"testing"
)

type wideRow struct {
	k    int
	body string
}

func TestATableTenTimesThePoolLoadsScansAndUpdates(t *testing.T) {
	t.Parallel()
	const (
		bodyBytes = 2000
		rows      = 10*smallPoolBytes/bodyBytes + 1
		// stride is prime, so that its multiples visit every id once and out of order.
		stride = 7919
	)
	body := func(n int) string { return strings.Repeat(fmt.Sprintf("%08d", n), bodyBytes/8) }
	c := startCluster(t, 3, smallPool)
	writer := c.writer(c.leader())
	writer.run("CREATE TABLE t (id INT PRIMARY KEY, k INT NOT NULL, body VARCHAR(2100) NOT NULL, KEY k (k))")
	model := map[int]wideRow{}
	writer.load("t", 0, rows-1, func(i int) string {
		id := i * stride % rows
		model[id] = wideRow{k: id % 1000, body: body(id)}
		return fmt.Sprintf("%d, %d, '%s'", id, model[id].k, model[id].body)
	})
	expectModel(writer, model)

	// The transaction that is rolled back is itself larger than the pool.
	writer.run("BEGIN", "UPDATE t SET body = REVERSE(body), k = -1 WHERE id < 4000", "ROLLBACK")
	writer.run("UPDATE t SET k = k + 1", "UPDATE t SET body = CONCAT(body, 'longer') WHERE id % 7 = 0", "DELETE FROM t WHERE k <= 100")
	for id, row := range model {
		if row.k++; id%7 == 0 {
			row.body += "longer"
		}
		if model[id] = row; row.k <= 100 {
			delete(model, id)
		}
	}
	expectModel(writer, model)

	c.Kill()
	c.restore()
	for _, node := range c.Nodes {
		expectModel(c.reader(node), model)
	}
}

func expectModel(s session, model map[int]wideRow) {
	s.t.Helper()
	ids := slices.Sorted(maps.Keys(model))
	expectRows(s, "SELECT id, k, CRC32(body) FROM t ORDER BY id", ids, func(id int) string {
		return fmt.Sprintf("(%d, %d, %d)", id, model[id].k, crc32.ChecksumIEEE([]byte(model[id].body)))
	})
	slices.SortStableFunc(ids, func(a, b int) int { return model[a].k - model[b].k })
	slices.Reverse(ids)
	expectRows(s, "SELECT k, id FROM t FORCE INDEX (k) WHERE k >= -1 ORDER BY k DESC, id DESC", ids, func(id int) string {
		return fmt.Sprintf("(%d, %d)", model[id].k, id)
	})
}

func expectRows(s session, sql string, ids []int, want func(id int) string) {
	s.t.Helper()
	got := s.rows(sql)
	if len(got) != len(ids) {
		s.t.Fatalf("%s on %s: got %d rows, want %d", sql, s.address, len(got), len(ids))
	}
	for i, id := range ids {
		if got[i].String() != want(id) {
			s.t.Fatalf("%s on %s: row %d is %s, want %s", sql, s.address, i, got[i], want(id))
		}
	}
}
