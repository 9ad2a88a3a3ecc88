package server

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"
)

var measuredTime = regexp.MustCompile(`actual time=\S+ `)

// TestPlans plays the files in testdata/plans. Their commands are:
//
//	run      statements, one to a line
//	analyze  a query: its plan, with the rows that each operator read and gave
//	locks    a query or write: its plan, and how many records it locked in each index
//	print    any statement: its rows
func TestPlans(t *testing.T) {
	datadriven.Walk(t, "testdata/plans", func(t *testing.T, path string) {
		c := startUpgradedNode(t).writer().run(shop...)
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			switch d.Cmd {
			case "run":
				c.run(strings.Split(d.Input, "\n")...)
				return ""
			case "analyze":
				return measuredTime.ReplaceAllString(lines(c, "EXPLAIN ANALYZE "+d.Input), "")
			case "locks":
				c.run("BEGIN")
				defer c.run("ROLLBACK")
				plan := lines(c, "EXPLAIN FORMAT=TREE "+d.Input)
				c.run(d.Input)
				return plan + lines(c, `SELECT CONCAT(OBJECT_NAME, '.', INDEX_NAME, ': ', COUNT(*), ' locked') FROM performance_schema.data_locks
					WHERE LOCK_TYPE = 'RECORD' GROUP BY OBJECT_NAME, INDEX_NAME ORDER BY 1`)
			default:
				return lines(c, d.Input)
			}
		})
	})
}

// lines returns a statement's rows, one to a line.
func lines(c *client, statement string) string {
	r, err := c.query(statement)
	if err != nil {
		return fmt.Sprintln(err)
	}
	var text strings.Builder
	for _, row := range r.rows {
		text.WriteString(strings.TrimSuffix(row[1:len(row)-1], "\n") + "\n")
	}
	return text.String()
}

// shop has 20 authors, 200 books and 1,000 loans.
var shop = []string{
	"CREATE TABLE author (id INT PRIMARY KEY, email VARCHAR(20) NOT NULL UNIQUE, country CHAR(2))",
	"CREATE TABLE book (id INT PRIMARY KEY, author_id INT NOT NULL, published DATE, pages INT, KEY by_author (author_id, published), KEY by_date (published))",
	"CREATE TABLE loan (book_id INT, n INT, reader INT, days INT, PRIMARY KEY (book_id, n))",
	"CREATE TABLE number (n INT PRIMARY KEY)",
	"INSERT INTO number WITH RECURSIVE s(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM s WHERE n < 999) SELECT n FROM s",
	"INSERT INTO author SELECT n, CONCAT('a', n), ELT(1 + n % 2, 'DE', 'FR') FROM number WHERE n < 20",
	"INSERT INTO book SELECT n, n % 20, '2020-01-01' + INTERVAL n DAY, 100 + n % 7 FROM number WHERE n < 200",
	"INSERT INTO loan SELECT n DIV 5, n % 5, n % 31, n % 11 FROM number",
}
