package server

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"redoubt/sql/token"
)

func hinted(statement, hint string) string { return strings.ReplaceAll(statement, "{hint}", hint) }

const noIndex = " USE INDEX ()"

// rowsOf returns a query's rows, sorted if it asks for no order.
func rowsOf(c *client, statement string, arguments ...any) string {
	r, err := c.query(statement, arguments...)
	if err != nil {
		return err.Error()
	}
	if !strings.Contains(statement, "ORDER BY") {
		slices.Sort(r.rows)
	}
	return strings.Join(r.rows, " ")
}

// asPrepared puts a ? in place of each string and integer of a query's WHERE.
func asPrepared(statement string) (text string, arguments []any) {
	s, copied, inWhere := token.NewScanner(statement, 0), 0, false
	for t := s.Next(); t.Kind != token.End; t = s.Next() {
		inWhere = t.Is("WHERE") || inWhere && !t.Is("ORDER") && !t.Is("GROUP")
		var n int64
		if _, err := fmt.Sscan(t.Text, &n); inWhere && t.Kind == token.Integer && err == nil {
			arguments = append(arguments, n)
		} else if inWhere && t.Kind == token.String {
			arguments = append(arguments, t.Value(0))
		} else {
			continue
		}
		text, copied = text+statement[copied:t.Start]+"?", t.Start+len(t.Text)
	}
	return text + statement[copied:], arguments
}

func TestAQueryHasOneAnswerWhateverItsIndexAndHoweverItIsSent(t *testing.T) {
	w, c := newWriter(t), startNode(t).writer()
	c.run("CREATE TABLE parent (id INT UNSIGNED PRIMARY KEY)", "INSERT INTO parent VALUES (0), (1), (2), (3), (4)")
	for table, keys := range testKeys {
		c.run("DROP TABLE IF EXISTS t", createTable(keys))
		for step := range *stepsFlag {
			if step%3 == 0 {
				expectSameWrite(c, w.write())
			}
			query := w.query()
			// A comment that no other statement has keeps this one out of the plan cache.
			want := rowsOf(c, hinted(query, noIndex)+fmt.Sprintf(" /* %d %d */", table, step))
			for _, hint := range []string{"", " FORCE INDEX (k)", " FORCE INDEX (l)", noIndex} {
				if got := rowsOf(c, hinted(query, hint)); got != want {
					t.Fatalf("%s\nholding %s\n%s\n got %s\nwant %s", keys, c.try("SELECT * FROM t"), hinted(query, hint), got, want)
				}
			}
			if text, arguments := asPrepared(hinted(query, "")); rowsOf(c, text, arguments...) != want {
				t.Fatalf("%s\n%s %v\n got %s\nwant %s", keys, text, arguments, rowsOf(c, text, arguments...), want)
			}
			expectPartition(c, w.condition(2))
		}
	}
}

// expectSameWrite runs a write with no index and undoes it, and then runs it for good.
func expectSameWrite(c *client, statement string) {
	c.t.Helper()
	const all = "SELECT * FROM t ORDER BY id"
	c.run("BEGIN")
	want := c.try(hinted(statement, noIndex)) + c.try(all)
	c.run("ROLLBACK")
	if got := c.try(hinted(statement, "")) + c.try(all); got != want {
		c.t.Fatalf("%s\n got %s\nwant %s", statement, got, want)
	}
}

// expectPartition wants the rows for which a condition is true, false and NULL to add up to the table.
func expectPartition(c *client, condition string) {
	c.t.Helper()
	parts := fmt.Sprintf("SELECT id FROM t WHERE %[1]s UNION ALL SELECT id FROM t WHERE NOT (%[1]s) UNION ALL SELECT id FROM t WHERE (%[1]s) IS NULL", condition)
	if got, want := rowsOf(c, parts), rowsOf(c, "SELECT id FROM t"); got != want {
		c.t.Fatalf("%s\n got %s\nwant %s", parts, got, want)
	}
}

// Each column type is filled from, and compared with, all of these.
var (
	indexedTypes = strings.Split("TINYINT;INT UNSIGNED;BIGINT;BIGINT UNSIGNED;DECIMAL(6,2);FLOAT;DOUBLE;BIT(8);YEAR;DATE;DATETIME(3);TIMESTAMP NULL;TIME(1);"+
		"CHAR(12);VARCHAR(24);VARCHAR(24) COLLATE utf8mb4_bin;VARCHAR(24) CHARSET latin1;VARCHAR(24) COLLATE utf8mb4_0900_as_cs;BINARY(3);VARBINARY(24);"+
		"ENUM('b', 'a', '1', '');SET('b', 'a', '1')", ";")
	awkwardValues = strings.Split("NULL;0;1;-1;2;127;128;255;1.5;1.50;-0.004;1e0;1.1e0;1e30;2021;21;20210304;103000;9007199254740993;9223372036854775807;18446744073709551615;"+
		"'';' ';'a';'A';'a ';'ab';'á';'ß';'ss';'b,a';'1';'1.0';'01';'1x';'2021-03-04';'2021-3-4';'2021-03-04 10:30:00';'2021-03-04 10:30:00.0005';'2021-00-04';'0000-00-00';'10:30:00';"+
		"x'61';x'6100';b'1';DATE '2021-03-04';TIME '10:30:00';TIMESTAMP '2021-03-04 10:30:00';_binary 'a';'a' COLLATE utf8mb4_bin;CAST('1' AS JSON)", ";")
)

func TestAnIndexNeverChangesTheAnswerOfAComparison(t *testing.T) {
	w, c := newWriter(t), startNode(t).writer().run("SET time_zone = 'Europe/Berlin'")
	value := func() string { return pick(w, awkwardValues...) }
	for _, columnType := range indexedTypes {
		prefix := ""
		if strings.HasPrefix(columnType, "VAR") {
			prefix = pick(w, "", "(1)", "(3)")
		}
		c.run("DROP TABLE IF EXISTS t", fmt.Sprintf("CREATE TABLE t (id INT PRIMARY KEY, v %s, KEY k (v%s%s))", columnType, prefix, pick(w, "", " DESC")))
		for id, v := range awkwardValues {
			c.try(fmt.Sprintf("INSERT IGNORE t VALUES (%d, %s)", id, v)) // some fit no column of the type
		}
		for range *stepsFlag / 2 {
			condition := "v " + pick(w, pick(w, "=", "=", "<", "<=", ">", ">=", "<>", "<=>")+" "+value(), pick(w, "=", "<", ">=")+" "+value(),
				pick(w, "", "NOT ")+"IN ("+w.some(3, ", ", value)+")", pick(w, "", "NOT ")+"BETWEEN "+value()+" AND "+value(), "LIKE CONCAT("+value()+", "+pick(w, "'%'", "''", "'_'")+")")
			query := "SELECT id FROM t{hint} WHERE " + condition
			if got, want := rowsOf(c, hinted(query, " FORCE INDEX (k)")), rowsOf(c, hinted(query, noIndex)); got != want {
				t.Errorf("%s%s: %s\n got %s\nwant %s", columnType, prefix, condition, got, want)
			}
		}
	}
}
