package server

import (
	"fmt"
	"strings"
	"testing"

	"redoubt/engine/format"
)

// An indexedCase is an expression with an index that can serve it, and values to compare it with.
type indexedCase struct{ expression, definition, values string }

const (
	someNumbers = "NULL;0;1;2;-1;3;1.5;2e0;127;128;-128;300;'2';2021"
	someTexts   = "NULL;'';'a';'A';'a ';'ab';'abc';'abcd';'AB';'ß';'ss';'é';1"
	someDates   = "NULL;'2021-03-04';'2021-03-05';'2021-03-04 23:30:00';'2021-00-04';'0000-00-00';'9999-12-31 23:59:59';20210304"
)

// In a definition, % stands for the expression.
var indexedCases = []indexedCase{
	{"a + b", "KEY k ((%))", someNumbers},
	{"a + 1", "KEY k ((%) DESC, b)", someNumbers},
	{"a / b", "KEY k ((%))", someNumbers},
	{"ROUND(a * 0.37e0, 1)", "KEY k ((%))", someNumbers},
	{"COALESCE(a, 2)", "KEY k ((%))", someNumbers},
	{"(a > 1)", "KEY k ((%))", someNumbers},
	{"CAST(doc->'$.n' AS SIGNED)", "KEY k ((%))", someNumbers},
	{"LOWER(s)", "KEY k ((%))", someTexts},
	{"CONCAT(s, 'b')", "KEY k ((%))", someTexts},
	{"IF(a > 1, 'a', 'B')", "KEY k ((%))", someTexts},
	{"s COLLATE utf8mb4_bin", "KEY k ((%))", someTexts},
	{"CAST(doc->>'$.s' AS CHAR(3))", "KEY k ((%))", someTexts},
	{"doc->>'$.s'", "KEY k ((CAST(% AS CHAR(3)) COLLATE utf8mb4_bin))", someTexts},
	{"JSON_VALUE(doc, '$.s')", "KEY k ((%))", someTexts},
	{"(s LIKE 'a_')", "KEY k ((%))", someNumbers},
	{"DATE(d)", "KEY k ((%))", someDates},
	{"DATE(ts)", "KEY k ((%))", someDates},
	{"COALESCE(ts, ts)", "KEY k ((%))", someDates},
	{"COALESCE(d, CAST('9999-12-31 23:59:59' AS DATETIME))", "KEY k ((%) DESC)", someDates},
	{"CAST(doc->>'$.d' AS DATETIME)", "KEY k ((%))", someDates},
	{"WEEK(d)", "KEY k ((%))", "NULL;8;9;10"},
	{"a * b", "g TINYINT AS (%), KEY k (g)", someNumbers},
	{"a - b", "g INT UNSIGNED AS (%) STORED NOT NULL, KEY k (g)", someNumbers},
	{"a + 2", "g BIGINT AS (%), KEY k (g)", someNumbers},
	{"YEAR(d)", "g INT AS (%), KEY k (g)", someNumbers},
	{"HOUR(ts)", "g BIGINT AS (%), KEY k (g)", "NULL;0;4;18;23"},
	{"UPPER(s)", "g VARCHAR(9) AS (%), KEY k (g)", someTexts},
	{"doc->>'$.s'", "g VARCHAR(2) COLLATE utf8mb4_bin AS (%), KEY k (g)", someTexts},
}

func oneOf(w writer, list string) string { return pick(w, strings.Split(list, ";")...) }

// changeSettings gives a session other values of whatever an expression can follow.
func changeSettings(w writer, c *client) {
	c.run("SET time_zone = DEFAULT, sql_mode = '', default_week_format = 0, collation_connection = utf8mb4_0900_ai_ci",
		"SET "+oneOf(w, "sql_mode = '';sql_mode = DEFAULT;time_zone = '+05:00';default_week_format = 1;collation_connection = utf8mb4_bin;collation_connection = latin1_swedish_ci;"+
			"sql_mode = 'NO_ZERO_DATE,NO_ZERO_IN_DATE';sql_mode = 'ALLOW_INVALID_DATES,TIME_TRUNCATE_FRACTIONAL,PAD_CHAR_TO_FULL_LENGTH,NO_BACKSLASH_ESCAPES'"))
}

func expectSoundIndexes(c *client) {
	c.t.Helper()
	if got := rowsOf(c, "CHECK TABLE t"); got != "(d.t, check, status, OK)" {
		c.t.Fatal(got)
	}
}

func expectOneAnswer(c *client, definition, query string) {
	c.t.Helper()
	want, forced := rowsOf(c, hinted(query, noIndex)), hinted(query, " FORCE INDEX (k)")
	text, arguments := asPrepared(forced)
	if strings.Contains(query, "CHAR(") { // A length cannot be a parameter.
		text, arguments = forced, nil
	}
	for _, got := range []string{rowsOf(c, forced), rowsOf(c, hinted(query, "")), rowsOf(c, text, arguments...)} {
		if got != want {
			c.t.Fatalf("%s\n%s\n%s\n got %s\nwant %s", definition, c.try("SELECT @@sql_mode, @@time_zone, @@collation_connection"), query, got, want)
		}
	}
}

func TestAnIndexOnAnExpressionNeverChangesAnAnswer(t *testing.T) {
	w, c := newWriter(t), startUpgradedNode(t).writer()
	for _, test := range indexedCases {
		definition := strings.ReplaceAll(test.definition, "%", test.expression)
		c.run("DROP TABLE IF EXISTS t", "CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT, s CHAR(4), d DATETIME, ts TIMESTAMP NULL, doc JSON, "+definition+")")
		for id := range 12 {
			changeSettings(w, c)
			number, date := func() string { return oneOf(w, "NULL;0;1;2;-1;100;-200") }, func() string { return oneOf(w, someDates+";'2021-03-04 23:59:59.7';'2021-02-30'") }
			c.run(fmt.Sprintf("INSERT IGNORE t (id, a, b, s, d, ts, doc) VALUES (%d, %s, %s, %s, %s, %s, JSON_OBJECT('n', %s, 's', %s, 'd', %s))",
				id, number(), number(), oneOf(w, someTexts), date(), date(), number(), oneOf(w, someTexts), date()))
		}
		value := func() string { return oneOf(w, test.values) }
		for range *stepsFlag / 8 {
			changeSettings(w, c)
			// Another literal makes it another expression, with the same fingerprint.
			e := pick(w, test.expression, test.expression, strings.NewReplacer("1", "2", "'b'", "'c'", "$.s", "$.n").Replace(test.expression))
			condition := e + " " + pick(w, "= "+value(), oneOf(w, "<;<=;>;>=;<>;<=>")+" "+value(), oneOf(w, "IS NULL;IS NOT NULL;LIKE 'a%'"),
				oneOf(w, ";NOT ")+"IN ("+w.some(3, ", ", value)+")", oneOf(w, ";NOT ")+"BETWEEN "+value()+" AND "+value())
			expectOneAnswer(c, definition, pick(w, "SELECT id FROM t{hint} WHERE "+condition, "SELECT id FROM t{hint} WHERE "+condition+" OR id = 3",
				"SELECT id, "+e+" AS e FROM t{hint} ORDER BY e"+oneOf(w, "; DESC")+", id LIMIT 5",
				"SELECT u.id, t.id FROM (SELECT id, "+e+" AS v FROM t LIMIT 4) AS u LEFT JOIN t{hint} ON "+e+" = v"))
		}
		expectSoundIndexes(c)
	}
}

func TestAMultiValuedIndexNeverChangesAnAnswer(t *testing.T) {
	w, c := newWriter(t), startUpgradedNode(t).writer()
	element := func() string {
		return oneOf(w, `1;1.0;2;-0.0;0;9007199254740992;9007199254740993;"1";"a";"A";"a ";"";true`)
	}
	document := func() string {
		return pick(w, "NULL", "'[]'", "'"+element()+"'", "'["+w.some(4, ", ", element)+"]'", "'["+w.some(4, ", ", element)+"]'")
	}
	test := func() string {
		wanted := pick(w, document(), document(), `'[[1], {"a": 1}]'`, "'null'")
		return pick(w, "JSON_CONTAINS(doc, "+wanted+")", "JSON_OVERLAPS(doc, "+wanted+")", "JSON_OVERLAPS("+wanted+", doc)",
			oneOf(w, "1;2;'a';'1';0;NULL;1.0")+" MEMBER OF (doc)", "a = "+oneOf(w, "0;1"), "a > 0")
	}
	condition := func() string {
		return test() + oneOf(w, " AND ; AND ; OR ; AND NOT ") + "(" + w.some(2, oneOf(w, " AND ; OR "), test) + ")"
	}
	for _, parts := range []string{"%", "a, %", "%, a DESC"} {
		definition := "KEY k (" + strings.ReplaceAll(parts, "%", "(CAST(doc AS CHAR(20) ARRAY))") + ")"
		c.run("DROP TABLE IF EXISTS t", "CREATE TABLE t (id INT PRIMARY KEY, a INT, doc JSON, "+definition+")")
		for step := range *stepsFlag / 2 {
			c.run(fmt.Sprintf("REPLACE t VALUES (%d, %s, %s)", step%15, oneOf(w, "0;1;NULL"), document()))
			if step%4 == 0 {
				expectSameWrite(c, pick(w, "UPDATE t{hint} SET a = 1 - a, doc = "+document(), "UPDATE t{hint} SET id = -id - 100 * "+fmt.Sprint(step))+" WHERE "+condition())
			}
			expectOneAnswer(c, definition, oneOf(w, "SELECT id;SELECT COUNT(*)")+" FROM t{hint} WHERE "+condition())
		}
		expectSoundIndexes(c)
	}
}

func TestASnapshotSeesOldEntriesOfAMultiValuedIndex(t *testing.T) {
	n := startUpgradedNode(t)
	reader, writer := n.writer(), n.writer()
	writer.run("CREATE TABLE t (id INT PRIMARY KEY, doc JSON, KEY k ((CAST(doc AS SIGNED ARRAY))))", "INSERT t VALUES (1, '[1, 2]'), (2, '[3]')")
	reader.run("START TRANSACTION WITH CONSISTENT SNAPSHOT")
	writer.run("UPDATE t SET doc = IF(id = 1, '[3, 2]', '[1]')")
	const query = "SELECT id, doc FROM t FORCE INDEX (k) WHERE 1 MEMBER OF (doc)"
	reader.expect("(1, [1, 2])", query)
	reader.expect("(2, [1])", query+" FOR UPDATE")
}

// startUpgradedNode starts a node whose cluster is at the newest format level.
func startUpgradedNode(t *testing.T) *testNode {
	n := startNode(t)
	n.level.Store(int64(format.Newest))
	return n
}
