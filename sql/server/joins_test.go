package server

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// The model of joins tries every combination of rows. Its truth values are
// ordered so that AND is the least of two and OR the greatest.
type truth int

const (
	no truth = iota
	unknown
	yes
)

const modelNull = -1

// A modelRow gives the value of each column that is in scope.
type modelRow map[string]int

type modelCondition struct {
	sql   string
	holds func(modelRow) truth
}

// A modelSource is a FROM clause. Its rows extend an outer one.
type modelSource struct {
	sql     string
	columns []string
	rows    func(outer modelRow) []modelRow
}

// A joinWriter makes up queries over tables t0, t1... and knows their answers.
type joinWriter struct {
	writer
	tables  [][][3]int
	aliases int
}

func modelText(value int) string {
	if value == modelNull {
		return "NULL"
	}
	return fmt.Sprint(value)
}

func modelCompare(a, b int, operator string) truth {
	switch {
	case operator != "<=>" && (a == modelNull || b == modelNull):
		return unknown
	case a < b && (operator == "<" || operator == "<>"), a == b && strings.Contains(operator, "="), a > b && (operator == ">=" || operator == "<>"):
		return yes
	default:
		return no
	}
}

func (w *joinWriter) load(c *client) {
	w.tables = nil
	for i, keys := range []string{"PRIMARY KEY (id)", "PRIMARY KEY (id), KEY (x)", "UNIQUE KEY (id), KEY (y, x)", "KEY (x DESC), KEY (y)"} {
		c.run(fmt.Sprint("DROP TABLE IF EXISTS t", i), fmt.Sprintf("CREATE TABLE t%d (id INT NOT NULL, x INT, y INT, %s)", i, keys))
		rows := make([][3]int, w.IntN(7))
		for id := range rows {
			rows[id] = [3]int{id, w.IntN(5) - 1, w.IntN(5) - 1}
			c.run(fmt.Sprintf("INSERT INTO t%d VALUES (%d, %s, %s)", i, id, modelText(rows[id][1]), modelText(rows[id][2])))
		}
		w.tables = append(w.tables, rows)
	}
}

func (w *joinWriter) table() modelSource {
	w.aliases++
	i, alias := w.IntN(len(w.tables)), fmt.Sprint("a", w.aliases)
	columns := []string{alias + ".id", alias + ".x", alias + ".y"}
	name := fmt.Sprintf(pick(w.writer, "t%d", "t%d", "(SELECT * FROM t%d)", "(SELECT DISTINCT id, x, y FROM t%d)"), i)
	return modelSource{name + " " + alias, columns, func(outer modelRow) (rows []modelRow) {
		for _, values := range w.tables[i] {
			row := maps.Clone(outer)
			for at, column := range columns {
				row[column] = values[at]
			}
			rows = append(rows, row)
		}
		return rows
	}}
}

func (w *joinWriter) source(tables int) modelSource {
	if tables == 1 {
		return w.table()
	}
	split := 1 + w.IntN(tables-1)
	left, right := w.source(split), w.source(tables-split)
	columns, kind := slices.Concat(left.columns, right.columns), pick(w.writer, "INNER", "LEFT", "RIGHT")
	on := w.condition(columns, w.IntN(2))
	text := fmt.Sprintf("(%s %s JOIN %s ON %s)", left.sql, kind, right.sql, on.sql)
	if kind == "RIGHT" {
		left, right = right, left
	}
	return modelSource{text, columns, func(outer modelRow) (rows []modelRow) {
		for _, row := range left.rows(outer) {
			matches := on.keep(right.rows(row))
			if len(matches) == 0 && kind != "INNER" {
				for _, column := range right.columns {
					row[column] = modelNull
				}
				matches = append(matches, row)
			}
			rows = append(rows, matches...)
		}
		return rows
	}}
}

func (c modelCondition) keep(rows []modelRow) []modelRow {
	return slices.DeleteFunc(rows, func(row modelRow) bool { return c.holds(row) != yes })
}

func (w *joinWriter) condition(columns []string, depth int) modelCondition {
	a, b := pick(w.writer, columns...), pick(w.writer, columns...)
	operator, constant := pick(w.writer, "=", "=", "=", "<", ">=", "<>", "<=>"), w.IntN(4)
	switch choice := w.IntN(4 + 6*min(depth, 1)); choice {
	case 0, 1:
		return modelCondition{a + operator + b, func(r modelRow) truth { return modelCompare(r[a], r[b], operator) }}
	case 2:
		return modelCondition{fmt.Sprint(a, operator, constant), func(r modelRow) truth { return modelCompare(r[a], constant, operator) }}
	case 3:
		return modelCondition{a + " IS NULL", func(r modelRow) truth { return modelCompare(r[a], modelNull, "<=>") }}
	case 4:
		c := w.condition(columns, depth)
		return modelCondition{"NOT (" + c.sql + ")", func(r modelRow) truth { return yes - c.holds(r) }}
	case 5, 6:
		c, d := w.condition(columns, depth-1), w.condition(columns, depth-1)
		return modelCondition{c.sql + " AND " + d.sql, func(r modelRow) truth { return min(c.holds(r), d.holds(r)) }}
	case 7:
		c, d := w.condition(columns, depth-1), w.condition(columns, depth-1)
		return modelCondition{"(" + c.sql + " OR " + d.sql + ")", func(r modelRow) truth { return max(c.holds(r), d.holds(r)) }}
	default:
		return w.subquery(a, columns, depth-1)
	}
}

func (w *joinWriter) subquery(sought string, outer []string, depth int) modelCondition {
	from := w.source(1 + w.IntN(2))
	where := w.condition(slices.Concat(from.columns, pick(w.writer, outer, nil)), depth)
	selected, form := pick(w.writer, from.columns...), pick(w.writer, "EXISTS", sought+" IN", sought+" < ANY")
	return modelCondition{fmt.Sprintf("%s (SELECT %s FROM %s WHERE %s)", form, selected, from.sql, where.sql), func(r modelRow) (found truth) {
		for _, row := range where.keep(from.rows(r)) {
			switch form {
			case "EXISTS":
				return yes
			case sought + " IN":
				found = max(found, modelCompare(r[sought], row[selected], "="))
			default:
				found = max(found, modelCompare(r[sought], row[selected], "<"))
			}
		}
		return found
	}}
}

func TestJoinsAndSubqueriesGiveTheRowsOfNestedLoops(t *testing.T) {
	w, c := &joinWriter{writer: newWriter(t)}, startNode(t).writer()
	for step := range 4 * *stepsFlag {
		if step%100 == 0 {
			w.load(c)
		}
		from := w.source(1 + w.IntN(4))
		where := w.condition(from.columns, w.IntN(3))
		a, b := pick(w.writer, from.columns...), pick(w.writer, from.columns...)
		rows := where.keep(from.rows(modelRow{}))
		slices.SortFunc(rows, func(x, y modelRow) int { return slices.Compare([]int{x[a], x[b]}, []int{y[a], y[b]}) })
		var want []string
		for _, row := range rows {
			want = append(want, fmt.Sprintf("(%s, %s)", modelText(row[a]), modelText(row[b])))
		}
		c.expect(strings.Join(want, " "), fmt.Sprintf("SELECT %s, %s FROM %s WHERE %s ORDER BY 1, 2", a, b, from.sql, where.sql))
	}
}

func TestAnEscapeInAnAggregateCanBeAParameter(t *testing.T) {
	c := startNode(t).writer().run("CREATE TABLE t (s CHAR(1))", "INSERT INTO t VALUES ('x')")
	c.expect("(1, 0)", "SELECT SUM(s LIKE 'xx' ESCAPE ?), SUM(s LIKE 'xx') FROM t", "x")
}

func TestAWrittenViewUnderAnOuterJoinIsNullWhereItHasNoRow(t *testing.T) {
	c := startNode(t).writer().run("CREATE TABLE t (id INT PRIMARY KEY, a INT)", "CREATE TABLE u (id INT, b INT)",
		"INSERT INTO t VALUES (1, 0), (2, 0)", "INSERT INTO u VALUES (1, 7)", "CREATE VIEW v AS SELECT id, 5 AS k, b FROM u",
		"UPDATE t LEFT JOIN v ON t.id = v.id SET t.a = v.k, v.b = v.b + 1")
	c.expect("(1, 5) (2, NULL)", "SELECT * FROM t")
	c.expect("(1, 8)", "SELECT * FROM u")
}
