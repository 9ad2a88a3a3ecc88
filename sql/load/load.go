// Package load reads and writes the text files of LOAD DATA and of SELECT ... INTO OUTFILE or DUMPFILE.
//
// For a load, in comes the statement, and out go the fields of each record to the one writer
// in exec/write. So defaults, checks, triggers and privileges are those of any INSERT.
//
// A file is read as it is, where that is plain: its byte-order mark and its line ends
// outrank the statement's. What is faulty is an error that names the line, even with
// LOCAL, where MySQL only warns. IGNORE, or a mode that is not strict, makes it a warning.
package load

import (
	"cmp"
	"fmt"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/exec"
	"redoubt/sql/plan"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// Run carries out LOAD DATA.
func Run(s *session.Session, runner *exec.Runner, statement *ast.LoadData) (result.Summary, error) {
	env := s.Env()
	f, err := formatOf(statement.Format, env.Mode)
	if err != nil {
		return result.Summary{}, err
	}
	records := &feed{session: s, statement: statement, format: f}
	diagnostics := env.Diagnostics
	env.Diagnostics = locator{records, diagnostics}
	defer func() { env.Diagnostics = diagnostics }()
	summary, err := runner.Feed(plan.Prepare(statement, nil), records)
	return summary, cmp.Or(records.locate(err), records.close())
}

// A locator adds the line to each warning.
type locator struct {
	feed *feed
	next types.Diagnostics
}

func (l locator) Raise(level sqlerr.Level, condition error) {
	l.next.Raise(level, l.feed.locate(condition))
}

// locate adds the line to an error that a record caused. It drops the row's number, which counts records and would mislead beside it.
func (f *feed) locate(err error) error {
	if err == nil || f.reader == nil || f.reader.line == 0 || f.finished {
		return err
	}
	told := *sqlerr.From(err)
	message, ofRow := strings.CutSuffix(strings.TrimRight(told.Message, "0123456789"), " at row ")
	if !ofRow {
		message = told.Message
	}
	told.Message = fmt.Sprintf("Line %d: %s", f.reader.line, message)
	return located{&told, err}
}

// A located error is what the client is told, and then its cause, by which the session knows a deadlock.
type located [2]error

func (l located) Error() string   { return l[0].Error() }
func (l located) Unwrap() []error { return l[:] }
