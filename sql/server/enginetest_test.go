//go:build enginetest

package server

import (
	"context"
	"database/sql"
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	library "github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// differences lists every case of the library's suites that does not pass.
const differences = "testdata/enginetest.tsv"

// reviewed opens a reason that was written into that file. An update keeps it as long as the case does not pass.
const reviewed = "MySQL "

var reportFile = flag.String("report", "", "write what each case that does not pass gave and wanted to this file")

// A trial is a run of statements on one fresh database.
type trial struct {
	id    string
	setup []string
	steps []step
}

// A step is one case: a statement and what the library expects of it.
type step struct {
	query string
	rows  []library.Row
	// fails is met by any error, since the library's have no numbers.
	fails, unchecked bool
	// omitted is why the case cannot be run, or "".
	omitted string
}

// TestLibrarySuites runs go-mysql-server's enginetest cases through the wire
// protocol. With -update it lists those that do not pass; with -peer as well it
// asks InnoDB about each of them.
func TestLibrarySuites(t *testing.T) {
	listed := map[string]string{}
	text, err := os.ReadFile(differences)
	must(t, err)
	for line := range strings.Lines(string(text)) {
		id, reason, _ := strings.Cut(strings.TrimSpace(line), "\t")
		listed[id] = reason
	}
	var list, report strings.Builder
	passed, skipped := 0, 0
	for _, tr := range libraryTrials() {
		t.Run(tr.id, func(t *testing.T) {
			c := startNode(t).connect(ReadWrite, "root@/").run("DROP DATABASE d", "SET NAMES utf8mb4 COLLATE utf8mb4_0900_bin", "SET collation_server = utf8mb4_0900_bin")
			got, broken := tr.play(c.conn)
			var second []stepResult
			for i, s := range tr.steps {
				id, reason := fmt.Sprint(tr.id, ".", i), s.omitted
				if reason == "" && (broken != nil || !s.metBy(got[i])) {
					if second == nil && *peerAddress != "" {
						second, _ = tr.play(connectPeer(t, "SET NAMES utf8mb4 COLLATE utf8mb4_nopad_bin", "SET collation_server = utf8mb4_nopad_bin").conn)
					}
					reason = explain(broken, s, got, second, i)
					if strings.HasPrefix(listed[id], reviewed) {
						reason = listed[id]
					}
					fmt.Fprintf(&report, "%s\t%s\t%.400q\tgot %.400q\twant %.400q", id, reason, s.query, fmt.Sprint(got[i]), s.wanted())
					if second != nil {
						fmt.Fprintf(&report, "\tMariaDB %.400q", second[i].String())
					}
					report.WriteString("\n")
				}
				if !*update && (reason == "") != (listed[id] == "") {
					t.Errorf("%s: %s\nis listed as %q, and is now %q", id, s.query, listed[id], reason)
				}
				if reason == "" {
					passed++
				} else {
					skipped++
					fmt.Fprintf(&list, "%s\t%s\n", id, reason)
				}
			}
		})
	}
	if *update {
		must(t, os.WriteFile(differences, []byte(list.String()), 0o644))
	}
	if *reportFile != "" {
		must(t, os.WriteFile(*reportFile, []byte(report.String()), 0o644))
	}
	fmt.Printf("enginetest: %d cases pass, and %d are listed in %s\n", passed, skipped, differences)
}

func explain(broken error, s step, got, second []stepResult, i int) string {
	switch ours := got[i]; {
	case broken != nil:
		return fmt.Sprintf("its setup is refused: %.90s", oneLine(broken))
	case second != nil && ours.equals(second[i]):
		return "MariaDB answers as Redoubt does"
	case ours.err != nil:
		return fmt.Sprintf("refused: %.90s", oneLine(ours.err))
	case slices.ContainsFunc(got[:i], func(a stepResult) bool { return a.unexpected }):
		return "follows a statement that was refused"
	case s.fails:
		return "accepted, where the library expects an error"
	case describes.MatchString(s.query):
		return "describes a definition, plan or setting in other words than the library"
	case s.counts():
		return "counts affected rows otherwise than the library"
	default:
		return "gives other rows than the library"
	}
}

var (
	describes = regexp.MustCompile(`(?i)^\s*(show|desc|describe|explain)\b|information_schema|@@`)
	onlyReads = regexp.MustCompile(`(?i)^[\s(]*(select|with|show|desc|describe|explain|table|values)\b`)
	ordered   = regexp.MustCompile(`(?i)\border\s+by\b`)
)

func oneLine(err error) string {
	return strings.ToValidUTF8(strings.Join(strings.Fields(err.Error()), " "), "?")
}

// A stepResult is what a server made of a step.
type stepResult struct {
	rows     [][]sql.NullString
	affected int64
	err      error
	// unexpected marks an error that the step did not call for, in a statement that would have changed something.
	unexpected bool
}

func (a stepResult) String() string {
	if a.err != nil {
		return oneLine(a.err)
	}
	return fmt.Sprint(a.affected, a.sorted())
}

func (a stepResult) sorted() []string {
	var lines []string
	for _, row := range a.rows {
		lines = append(lines, fmt.Sprintf("%q", texts(row)))
	}
	slices.Sort(lines)
	return lines
}

func (a stepResult) equals(b stepResult) bool {
	return (a.err == nil) == (b.err == nil) && a.affected == b.affected && slices.Equal(a.sorted(), b.sorted())
}

// play returns an answer for each step, and the first error of the setup.
func (tr trial) play(conn *sql.Conn) (answers []stepResult, broken error) {
	answers = make([]stepResult, len(tr.steps))
	for _, statement := range tr.setup {
		if a := ask(conn, statement, true); a.err != nil {
			for i := range answers {
				answers[i].err = a.err
			}
			return answers, a.err
		}
	}
	for i, s := range tr.steps {
		if s.omitted == "" {
			answers[i] = ask(conn, s.query, s.counts())
			answers[i].unexpected = answers[i].err != nil && !s.fails && !onlyReads.MatchString(s.query)
		}
	}
	return answers, nil
}

func ask(conn *sql.Conn, query string, counts bool) (a stepResult) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	if counts {
		result, err := conn.ExecContext(ctx, query)
		if a.err = err; err == nil {
			a.affected, a.err = result.RowsAffected()
		}
		return a
	}
	sets, err := readSets(conn.QueryContext(ctx, query))
	if a.err = err; len(sets) > 0 {
		a.rows = sets[len(sets)-1] // the library gives only the last result of a CALL
	}
	return a
}

func (s step) wanted() string {
	if s.fails {
		return "an error"
	}
	return fmt.Sprint(s.rows)
}

// counts reports whether the step expects a number of affected rows.
func (s step) counts() bool { return len(s.rows) == 1 && types.IsOkResult(s.rows[0]) }

var writes = regexp.MustCompile(`(?i)^\s*(insert|update|delete|replace)\b`)

func (s step) metBy(a stepResult) bool {
	switch {
	case s.fails || a.err != nil:
		return s.fails == (a.err != nil)
	case s.unchecked:
		return true
	case s.counts():
		return !writes.MatchString(s.query) || uint64(a.affected) == types.GetOkResult(s.rows[0]).RowsAffected
	}
	wanted := slices.DeleteFunc(slices.Clone(s.rows), func(row library.Row) bool { return len(row) == 0 })
	if len(wanted) != len(a.rows) {
		return false
	}
	for _, row := range a.rows {
		i := slices.IndexFunc(wanted, func(want library.Row) bool { return slices.EqualFunc(want, row, sameValue) })
		if i < 0 || i > 0 && ordered.MatchString(s.query) {
			return false
		}
		wanted = slices.Delete(wanted, i, i+1)
	}
	return true
}
