// Package scenario reads, plays and records interleaved transactions.
//
// A file is a heading of comment lines and then cases:
//
//	== the name of a case
//	setup: CREATE TABLE t (id INT PRIMARY KEY)    runs first, in a new database
//	A: BEGIN                                      a statement on connection A
//	    ok                                        its outcome
//	B: DELETE FROM t
//	    waits                                     it is waiting for a lock
//	A: COMMIT
//	    ok
//	    B ends: ok 1                              B's statement returned during this step
//	B: (wait)                                     gives B's statement time to return
//
// An outcome is "ok", "ok N" for N changed rows, "rows (..) (..)", "rows none", "error N", "waits"
// or "closed". Rows are sorted as text unless the statement has an ORDER BY.
package scenario

import (
	"errors"
	"fmt"
	"os"
	"strings"
)

const (
	casePrefix = "== "
	setupName  = "setup"
	byteOrder  = "\uFEFF"
)

// A File is a list of cases.
type File struct {
	// Heading is the comment lines before the first case.
	Heading []string
	Cases   []Case
}

// A Case is one story, played in a database of its own.
type Case struct {
	Name  string
	Setup []string
	Steps []Step
}

// A Step is one statement on one connection, and what came of it.
type Step struct {
	Connection string
	SQL        string
	// Outcomes is the statement's own, and then, in the order of their names, those of the other
	// connections whose statements returned. It is empty in a case that has not been recorded.
	Outcomes []string
}

// ReadFile reads and parses a file.
func ReadFile(path string) (File, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return File{}, err
	}
	file, err := Parse(string(text))
	if err != nil {
		return File{}, fmt.Errorf("%s: %w", path, err)
	}
	return file, nil
}

// Parse reads the text of a file, which must have at least one case.
func Parse(text string) (File, error) {
	var file File
	for i, line := range strings.Split(strings.TrimPrefix(text, byteOrder), "\n") {
		if err := file.addLine(strings.TrimRight(line, " \t\r")); err != nil {
			return File{}, fmt.Errorf("line %d: %w", i+1, err)
		}
	}
	if len(file.Cases) == 0 {
		return File{}, errors.New(`there is no case; each begins with "== its name"`)
	}
	return file, nil
}

func (f *File) addLine(line string) error {
	switch {
	case line == "":
	case strings.HasPrefix(line, "#"):
		if len(f.Cases) == 0 {
			f.Heading = append(f.Heading, line)
		}
	case strings.HasPrefix(line, casePrefix):
		f.Cases = append(f.Cases, Case{Name: line[len(casePrefix):]})
	case len(f.Cases) == 0:
		return errors.New(`expected "== the name of a case"`)
	default:
		return f.Cases[len(f.Cases)-1].addLine(line)
	}
	return nil
}

func (c *Case) addLine(line string) error {
	if outcome := strings.TrimLeft(line, " \t"); outcome != line {
		if len(c.Steps) == 0 {
			return errors.New("an outcome must follow a statement")
		}
		step := &c.Steps[len(c.Steps)-1]
		step.Outcomes = append(step.Outcomes, outcome)
		return nil
	}
	name, sql, found := strings.Cut(line, ": ")
	switch {
	case !found || name == "" || strings.ContainsAny(name, " \t"):
		return errors.New(`expected "CONNECTION: statement"`)
	case name != setupName:
		c.Steps = append(c.Steps, Step{Connection: name, SQL: sql})
	case len(c.Steps) > 0:
		return errors.New("setup must come before the first step")
	default:
		c.Setup = append(c.Setup, sql)
	}
	return nil
}

// String returns the text of the file.
func (f File) String() string {
	var parts []string
	if len(f.Heading) > 0 {
		parts = append(parts, strings.Join(f.Heading, "\n")+"\n")
	}
	for _, c := range f.Cases {
		parts = append(parts, c.String())
	}
	return strings.Join(parts, "\n")
}

// String returns the case as it stands in a file.
func (c Case) String() string {
	var text strings.Builder
	text.WriteString(casePrefix + c.Name + "\n")
	for _, sql := range c.Setup {
		text.WriteString(setupName + ": " + sql + "\n")
	}
	for _, step := range c.Steps {
		text.WriteString(step.Connection + ": " + step.SQL + "\n" + indent(step.Outcomes))
	}
	return text.String()
}

func indent(outcomes []string) string {
	var text strings.Builder
	for _, outcome := range outcomes {
		text.WriteString("    " + outcome + "\n")
	}
	return text.String()
}
