package ddl_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"redoubt/engine/enginetest"
	"redoubt/sql/sqlerr"
	"redoubt/sql/statement/statementtest"
)

// In a clause, $c stands for a column, $t for a type, $p for a position, $v for a value and $n for the name of a key.
var (
	clauses = []string{
		"ADD $c $t $p", "ADD $c $t", "ADD $c $t", "DROP $c", "MODIFY $c $t $p", "MODIFY $c $t", "CHANGE $c $c $t $p", "RENAME COLUMN $c TO $c",
		"ALTER $c SET DEFAULT 1", "ALTER $c DROP DEFAULT", "ADD KEY $n ($c)", "ADD KEY ($c DESC, $c)", "ADD KEY ($c(2))", "ADD UNIQUE $n ($c, $c)",
		"ADD PRIMARY KEY ($c)", "DROP PRIMARY KEY", "DROP KEY $n", "RENAME KEY $n TO $n", "ADD CONSTRAINT $n CHECK ($c IS NOT NULL OR $c > 0)",
		"DROP CONSTRAINT $n", "ADD CONSTRAINT $n FOREIGN KEY ($c) REFERENCES t ($c)", "CONVERT TO CHARSET latin1", "CONVERT TO CHARSET utf8mb4", "FORCE",
		"ADD KEY $n ((LENGTH($c) + 1))", "ADD UNIQUE $n ($c, (LEFT($c, 2)) DESC)", "ADD KEY $n ($c, (CAST(JSON_ARRAY(a IS NULL, c IS NULL) AS CHAR(9) ARRAY)))",
		"ALTER $c SET INVISIBLE", "ALTER INDEX $n INVISIBLE",
	}
	choices = map[string][]string{
		"$c": {"a", "b", "c", "d", "e"},
		"$v": {"1", "2", "3", "4", "5", "NULL"},
		"$n": {"x", "y", "z"},
		"$p": {"FIRST", "AFTER a", "AFTER c", "AFTER e"},
		"$t": {
			"INT", "INT NOT NULL", "BIGINT UNSIGNED DEFAULT 7", "INT AUTO_INCREMENT UNIQUE", "DECIMAL(6,2)", "DOUBLE", "CHAR(3) DEFAULT '1'",
			"VARCHAR(9)", "VARCHAR(30) COLLATE utf8mb4_bin", "VARBINARY(30)", "TEXT", "ENUM('1', '2')", "ENUM('1', '2', '3') NOT NULL",
			"DATE NOT NULL", "DATETIME(2) DEFAULT NOW(2)", "INT AS (LENGTH(a))", "INT DEFAULT (LENGTH(b))", "BIT(9)", "JSON",
		},
	}
)

func randomClause(r *rand.Rand) string { return fill(r, clauses[r.IntN(len(clauses))]) }

func fill(r *rand.Rand, clause string) string {
	for at := strings.Index(clause, "$"); at >= 0; at = strings.Index(clause, "$") {
		options := choices[clause[at:at+2]]
		clause = clause[:at] + options[r.IntN(len(options))] + clause[at+2:]
	}
	return clause
}

// After any ALTER TABLE the rows are all there, the indexes agree with them, and the
// printed definition makes the same table again. One that fails changes nothing.
func TestRandomAlterationsKeepATableWhole(t *testing.T) {
	r, root := rand.New(rand.NewPCG(enginetest.Seed(t), 0)), statementtest.New(t).Connection("root")
	var alter string
	last := func(text string) string {
		results, err := root.Run(text)
		if err != nil {
			t.Fatalf("after %s\n%s: %v", alter, text, err)
		}
		if len(results) == 0 {
			return ""
		}
		row := results[0].Rows[len(results[0].Rows)-1]
		return row[len(row)-1]
	}
	last("CREATE DATABASE spare")
	last("SET sql_mode = ''")
	for round := range 600 {
		if round%30 == 0 {
			last("DROP TABLE IF EXISTS t")
			last("CREATE TABLE t (a INT, b VARCHAR(9), c INT)")
			last("INSERT INTO t VALUES (1, '1', 1), (2, '2', 1), (3, NULL, NULL)")
		}
		alter = "ALTER TABLE t " + randomClause(r)
		for r.IntN(3) == 0 {
			alter += ", " + randomClause(r)
		}
		before := last("SHOW CREATE TABLE t")
		_, err := root.Run(alter)
		after := last("SHOW CREATE TABLE t")
		if sqlerr.Is(err, sqlerr.Unknown) || sqlerr.Is(err, sqlerr.Internal) || err != nil && after != before {
			t.Fatalf("%s\n%s: %v\n%s", before, alter, err, after)
		}
		if state := fmt.Sprint(last("CHECK TABLE t"), " ", last("SELECT COUNT(*) FROM t")); state != "OK 3" {
			t.Fatalf("%s\n%s: %s", before, alter, state)
		}
		if err == nil {
			last("USE spare")
			last(after)
			if again := last("SHOW CREATE TABLE t"); again != after {
				t.Fatalf("%s\n%s\ngave %s\nwhich made %s", before, alter, after, again)
			}
			last("DROP TABLE t")
			last("USE d")
		}
	}
}
