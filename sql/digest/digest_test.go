package digest

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func textOf(statement string) string {
	text, _ := new(normalizer).appendText(nil, statement, 0)
	return string(text)
}

func TestTextHasNoLiteral(t *testing.T) {
	for statement, want := range map[string]string{
		"select c from `t` /* why */ where id=-1;":                  "SELECT `c` FROM `t` WHERE `id` = ?",
		"SELECT a - 1, count(*) FROM t WHERE b IS NOT NULL":         "SELECT `a` - ? , COUNT ( * ) FROM `t` WHERE `b` IS NOT NULL",
		"SELECT 1 FROM t WHERE a IN (1) OR b IN (?, 'x', NULL)":     "SELECT ? FROM `t` WHERE `a` IN (...) OR `b` IN (...)",
		"INSERT INTO t VALUES (1, 'a'), (-2, _binary 'b'), (3, 4)":  "INSERT INTO `t` VALUES (...) /* , ... */",
		"INSERT INTO t VALUES (x'00'), (0b1)":                       "INSERT INTO `t` VALUES (?) /* , ... */",
		"SELECT `a``b`, `?` FROM t LIMIT 5, 10":                     "SELECT `a``b` , `?` FROM `t` LIMIT ?, ...",
		`CREATE USER a@'h' IDENTIFIED WITH p AS 0x41 REPLACE "old"`: "CREATE USER `a` @? IDENTIFIED WITH `p` AS ? REPLACE ?",
		"SET @secret = 'a' 'b', @@sql_mode = 'unfinished":           "SET @? = ? , @@sql_mode = ?",
	} {
		if got := textOf(statement); got != want {
			t.Errorf("%s\n got %s\nwant %s", statement, got, want)
		}
	}
}

func TestLongListsShareADigestWhereverTheyAreCut(t *testing.T) {
	for shift := range 20 {
		got := textOf("INSERT INTO t VALUES " + strings.Repeat(" ", shift) + strings.Repeat("(1, -2, 'three'), ", 2000) + "(1, 2, 3)")
		if want := "INSERT INTO `t` VALUES (...) /* , ... */ ..."; got != want {
			t.Errorf("shifted by %d it is %s", shift, got)
		}
	}
}

func TestTextsThatDifferOnlyLateAreToldApart(t *testing.T) {
	table := NewTable()
	for _, end := range []string{"a", "b", "a"} {
		table.NewRecorder().Record(&Source{Text: "SELECT " + strings.Repeat("é, ", maxText) + end}, &Cost{})
	}
	all := table.Summaries()
	if len(all) != 2 || all[0].Digest == all[1].Digest || len(all[0].Text) > maxText || !strings.HasSuffix(all[0].Text, "...") {
		t.Errorf("the rows are %+v", all)
	}
}

func TestAFullTableSumsTheRestInOneRowUntilItIsReset(t *testing.T) {
	table := NewTable()
	r := table.NewRecorder()
	for i := range MaxRows + 5 {
		r.Record(&Source{Text: fmt.Sprint("SELECT c", i)}, &Cost{})
	}
	late := Source{Text: "COMMIT", Slot: new(Slot)}
	r.Record(&late, &Cost{})
	all := table.Summaries()
	if rest := table.rows[""].summary.Count; len(all) != MaxRows+1 || rest != 6 {
		t.Errorf("there are %d rows, and %d statements in the last", len(all), rest)
	}
	table.Reset()
	r.Record(&late, &Cost{})
	if all = table.Summaries(); len(all) != 1 || all[0].Text != "COMMIT" || all[0].Count != 1 {
		t.Errorf("after the reset the rows are %+v", all)
	}
}

func TestQuantilesAreAtMostAQuarterTooHigh(t *testing.T) {
	for _, unit := range []time.Duration{time.Microsecond, 37 * time.Microsecond, 100 * time.Millisecond} {
		table := NewTable()
		r := table.NewRecorder()
		r.Record(&Source{Text: "DO 0"}, &Cost{Time: time.Hour})
		for i := range time.Duration(1999) {
			r.Record(&Source{Text: "DO 1"}, &Cost{Time: (i + 1) * unit})
		}
		s := table.Summaries()[0]
		for exact, got := range map[time.Duration]time.Duration{1900 * unit: s.Quantile95, 1980 * unit: s.Quantile99, 1998 * unit: s.Quantile999} {
			if got < exact || got > exact*5/4 {
				t.Errorf("%v is given as %v", exact, got)
			}
		}
		if s.Min != unit || s.Max != time.Hour || s.Time != time.Hour+1999*1000*unit {
			t.Errorf("the sums are %+v", s)
		}
	}
}
