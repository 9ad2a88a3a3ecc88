package ddl_test

import (
	"fmt"
	"testing"

	"redoubt/sql/statement/statementtest"
)

// Nodes are compared by their checksums during an upgrade, so these are the numbers that the first release gives.
func TestChecksumsAreThoseOfTheFirstRelease(t *testing.T) {
	root := statementtest.New(t).Connection("root")
	for _, each := range []struct {
		columns, rows string
		want          uint64
	}{
		{"i INT, s VARCHAR(9)", "(1, 'a'), (2, NULL)", 3296408310},
		{"d DATE", "('2020-01-02')", 995368092},
		{"d DATETIME(3)", "('2020-01-02 03:04:05.678')", 2262730456},
		{
			"s VARCHAR(9) PRIMARY KEY, d DECIMAL(10,2), f FLOAT, g DOUBLE, t DATETIME(3), e ENUM('x','y'), j JSON, b BLOB, " +
				"y YEAR, tm TIME, bt BIT(5), st SET('a','b'), dd DATE, ch CHAR(4), u BIGINT UNSIGNED",
			`('a', -1.5, 1.5, 2.5, '2020-01-02 03:04:05.678', 'y', '{"a":[1,2.5]}', 'xyz', 2020, '-01:02:03', 5, 'a,b', '2020-01-02', 'q', 7)`,
			611201958,
		},
	} {
		for _, text := range []string{"DROP TABLE IF EXISTS t", "CREATE TABLE t (" + each.columns + ")", "INSERT INTO t VALUES " + each.rows} {
			if _, err := root.Run(text); err != nil {
				t.Fatal(err)
			}
		}
		results, err := root.Run("CHECKSUM TABLE t")
		if err != nil {
			t.Fatal(err)
		}
		if got := results[0].Rows[0][1]; got != fmt.Sprint(each.want) {
			t.Errorf("(%s) has the checksum %v, want %d", each.columns, got, each.want)
		}
	}
}
