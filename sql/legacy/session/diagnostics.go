package session

import (
	"math"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/sqlerr"
)

// The levels of a condition.
const (
	NoteLevel    = "Note"
	WarningLevel = "Warning"
	ErrorLevel   = "Error"
)

// keptConditions is max_error_count.
const keptConditions = 1024

// A Condition is an error, warning or note of a statement.
type Condition struct {
	sql.Warning
	State string
}

// Diagnostics are what a statement has raised.
type Diagnostics struct {
	// Conditions holds the first keptConditions of them.
	Conditions []Condition
	// Count includes Errors, and the conditions that were not kept.
	Count, Errors int
	// Divisions counts the warnings of a division by zero.
	Divisions int
}

// Diagnostics returns those of the running statement, or of the last one until that clears them.
func (s *Session) Diagnostics() Diagnostics { return s.diagnostics }

// SwapDiagnostics puts others in their place, so that a trigger, function or handler can have its own.
func (s *Session) SwapDiagnostics(next Diagnostics) (previous Diagnostics) {
	previous, s.diagnostics = s.diagnostics, next
	return previous
}

// Raise records an error at the given level.
func (s *Session) Raise(level string, err error) {
	told := sqlerr.From(err)
	s.Record(Condition{sql.Warning{Level: level, Code: told.Num, Message: told.Message}, told.State})
}

// Record adds a condition.
func (s *Session) Record(c Condition) {
	d := &s.diagnostics
	switch {
	case c.Level == NoteLevel && !s.settings.notes:
		return
	case c.Level == ErrorLevel:
		d.Errors++
	case c.Code == int(sqlerr.DivisionByZero):
		d.Divisions++
	}
	if d.Count++; len(d.Conditions) < keptConditions {
		d.Conditions = append(d.Conditions, c)
	}
}

// Warn implements sql.Session.
func (s *Session) Warn(w *sql.Warning) { s.Record(Condition{*w, sqlerr.Code(w.Code).State()}) }

// Warnings implements sql.Session. The newest is first.
func (s *Session) Warnings() []*sql.Warning {
	var warnings []*sql.Warning
	for _, c := range slices.Backward(s.diagnostics.Conditions) {
		warnings = append(warnings, &c.Warning)
	}
	return warnings
}

// ClearWarnings implements sql.Session.
func (s *Session) ClearWarnings() { s.diagnostics = Diagnostics{} }

// WarningCount implements sql.Session.
func (s *Session) WarningCount() uint16 { return uint16(min(s.diagnostics.Count, math.MaxUint16)) }
