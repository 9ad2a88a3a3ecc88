package server

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
)

var stepsFlag = flag.Int("steps", 250, "generated statements for each table")

// A testColumn has a few literals, so that statements meet the same rows.
type testColumn struct {
	name     string
	literals []string
}

var testColumns = []testColumn{
	{"id", strings.Fields("1 2 3 4 5 6 7 8 9 10 11 12 -1")},
	{"a", strings.Fields("0 1 2 3 -2 127 NULL '2'")},
	{"s", []string{"''", "'a'", "'A'", "'ab'", "'abc'", "'abd'", "'b'", "'é'", "NULL"}},
	{"u", strings.Fields("0 1 2 5 NULL")},
	{"d", strings.Fields("-1.5 0 0.25 2 10.10 NULL")},
	{"w", []string{"'2020-01-01'", "'2020-01-01 10:00:00'", "'2021-06-30 23:59:59'", "NULL"}},
	{"e", []string{"'new'", "'done'", "'held'", "NULL"}},
}

var testKeys = []string{
	"PRIMARY KEY (id), KEY k (a), KEY l (s, d)",
	"PRIMARY KEY (id DESC), UNIQUE KEY k (u, a), KEY l (s(2), w DESC)",
	"UNIQUE KEY k (id), KEY l (d DESC, a, id)",
	"g INT AS (a + u) STORED, x INT DEFAULT (7 + 1), PRIMARY KEY (id), KEY k (e, u), KEY l (g), CHECK (d < 11)",
	"PRIMARY KEY (id), KEY k (u), KEY l (s), FOREIGN KEY (u) REFERENCES parent (id)",
}

func createTable(keys string) string {
	return "CREATE TABLE t (id INT NOT NULL, a TINYINT DEFAULT 1, s VARCHAR(4), u INT UNSIGNED, d DECIMAL(5,2), w DATETIME, " +
		"e ENUM('new', 'held', 'done'), " + keys + ")"
}

func newWriter(t *testing.T) writer {
	seed, err := strconv.ParseUint(os.Getenv("REDOUBT_SEED"), 10, 64)
	if err != nil {
		seed = rand.Uint64()
	}
	t.Logf("replay with REDOUBT_SEED=%d", seed)
	return writer{rand.New(rand.NewPCG(seed, 0))}
}

// A writer makes up statements on the table t.
type writer struct{ *rand.Rand }

func pick[T any](w writer, choices ...T) T { return choices[w.IntN(len(choices))] }

func (w writer) some(most int, separator string, element func() string) string {
	elements := make([]string, 1+w.IntN(most))
	for i := range elements {
		elements[i] = element()
	}
	return strings.Join(elements, separator)
}

func (w writer) condition(depth int) string {
	c := pick(w, testColumns...)
	literal := func() string { return pick(w, c.literals...) }
	switch roll := w.IntN(14); {
	case roll < 3 && depth > 0:
		return pick(w, "", "", "NOT ") + "(" + w.some(3, pick(w, " AND ", " OR "), func() string { return w.condition(depth - 1) }) + ")"
	case roll < 7 && c.name == "e":
		return c.name + pick(w, " = ", " <> ") + literal()
	case roll < 7:
		return c.name + pick(w, " = ", " = ", " < ", " <= ", " > ", " >= ", " <> ") + literal()
	case roll < 8 && c.name != "e":
		return literal() + pick(w, " < ", " >= ") + "`t`." + c.name
	case roll < 9 && c.name != "e":
		return c.name + pick(w, "", " NOT") + " BETWEEN " + literal() + " AND " + literal()
	case roll < 11:
		return c.name + pick(w, "", "", " NOT") + " IN (" + w.some(4, ", ", literal) + ")"
	case roll < 13:
		return pick(w, "a", "u IS TRUE", "a IS NOT FALSE", "s LIKE 'a%'", "s NOT LIKE 'Ab_'", "s LIKE '%b%'", "id < 2 * 3", "a + 1 IN (1, 2)",
			"w > '2020-01-01 09:00:00' - INTERVAL 1 HOUR", "w < NOW()")
	default:
		return pick(w, c.name+" IS NULL", c.name+" IS NOT NULL", "id % 2 = 0", "UPPER(s) LIKE 'A%'")
	}
}

func (w writer) where() string {
	pairs := w.some(3, ", ", func() string { return fmt.Sprintf("(%d, %d)", w.IntN(3), w.IntN(12)) })
	return " WHERE " + pick(w, "", "", "", "", "", "1 = 1 AND ", "(u, id) IN ("+pairs+") OR ") + w.some(2, " AND ", func() string { return w.condition(2) })
}

// order is total, since it ends with id.
func (w writer) order() string {
	direction := func() string { return pick(w, "", " DESC") }
	leading := pick(w, "", w.some(2, "", func() string { return pick(w, testColumns...).name + direction() + ", " }))
	return " ORDER BY " + leading + "id" + direction()
}

func (w writer) assignments() string {
	return w.some(2, ", ", func() string {
		c := pick(w, testColumns[1:]...)
		return pick(w, c.name+" = "+pick(w, c.literals...), c.name+" = "+pick(w, c.literals...),
			"a = a + 1", "u = u + 2", "a = id * 2", "d = d + 0.5", "s = CONCAT(s, 'x')", "a = DEFAULT")
	})
}

func (w writer) rows() string {
	return " t (id, a, s, u, d, w, e) VALUES " + w.some(3, ", ", func() string {
		values := make([]string, len(testColumns))
		for i, c := range testColumns {
			values[i] = pick(w, c.literals...)
		}
		return "(" + strings.Join(values, ", ") + ")"
	})
}

// query makes up a SELECT with a mark, {hint}, for an index hint.
func (w writer) query() string {
	const from = " FROM t{hint}"
	limit := pick(w, "", " LIMIT 1", " LIMIT 3", " LIMIT 1, 2")
	switch roll := w.IntN(12); {
	case roll < 6:
		return "SELECT " + pick(w, "*", "id, a", "s AS label, t.d, id") + from + w.where() + w.order() + limit
	case roll < 7:
		return "SELECT s, id" + from + w.where() + " ORDER BY 1 DESC, 2" + limit + pick(w, "", " FOR UPDATE OF t")
	case roll < 8:
		return "SELECT " + pick(w, "*", "a, id", "DISTINCT a", "DISTINCT d, w") + from + w.where() + pick(w, "", " FOR UPDATE")
	case roll < 10:
		key := pick(w, "a", "u", "d", "e", "u, a", "id")
		return "SELECT " + key + ", COUNT(*), SUM(d), MAX(id)" + from + pick(w, "", w.where()) + " GROUP BY " + key +
			pick(w, "", " WITH ROLLUP", " ORDER BY "+key+pick(w, "", " DESC")+limit)
	default:
		return "SELECT " + pick(w, "COUNT(*), count(a), SUM(u)", "MIN(a)", "MAX(id)", "MIN(d), MAX(w)", "MAX(d)", "MIN(u), MAX(u)", "MAX(e)",
			"SUM(d), AVG(a), AVG(d)", "COUNT(DISTINCT s), COUNT(DISTINCT a)") + from + pick(w, "", w.where())
	}
}

// write makes up a statement that changes rows, with the same mark where it searches.
func (w writer) write() string {
	limit := pick(w, "", " LIMIT 1", " LIMIT 3")
	switch roll := w.IntN(10); {
	case roll < 3:
		return "UPDATE t{hint} SET " + w.assignments() + w.where() + w.order() + limit
	case roll < 4:
		return "UPDATE t{hint} SET id = id " + pick(w, "+ 1", "- 1") + w.where() + w.order()
	case roll < 5:
		return "DELETE t FROM t{hint}" + w.where()
	case roll < 9:
		return pick(w, "INSERT INTO", "INSERT IGNORE", "INSERT IGNORE", "REPLACE INTO") + w.rows()
	default:
		return "INSERT INTO" + w.rows() + " ON DUPLICATE KEY UPDATE " + pick(w, w.assignments(), "s = VALUES(s)")
	}
}
