package session

import (
	"math"

	"redoubt/sql/sqlerr"
)

// A Condition is an error, warning or note of a statement.
type Condition struct {
	Level sqlerr.Level
	*sqlerr.Error
	// Cause is what was raised. It may say more than the client is told, as that of a SIGNAL does.
	Cause error
}

// Diagnostics are what a statement has raised.
type Diagnostics struct {
	// Conditions holds the first max_error_count of them.
	Conditions []Condition
	// Count includes Errors, and the conditions that were not kept.
	Count, Errors int
}

// Diagnostics returns those of the running statement, or of the last one until that clears them.
func (s *Session) Diagnostics() Diagnostics { return s.diagnostics }

// SwapDiagnostics puts others in their place, so that a trigger, function or handler can have its own.
func (s *Session) SwapDiagnostics(next Diagnostics) (previous Diagnostics) {
	previous, s.diagnostics = s.diagnostics, next
	return previous
}

// ClearDiagnostics begins every statement but those that read them.
func (s *Session) ClearDiagnostics() {
	if s.diagnostics.Count > 0 {
		s.statement.earlierConditions, s.statement.earlierErrors = s.diagnostics.Count, s.diagnostics.Errors
	}
	s.diagnostics = Diagnostics{}
}

// Raise records a condition at the given level.
func (s *Session) Raise(level sqlerr.Level, condition error) {
	d := &s.diagnostics
	if level == sqlerr.LevelNote && !s.settings.notes {
		return
	}
	if level == sqlerr.LevelError {
		d.Errors++
	}
	d.Count++
	if len(d.Conditions) < s.settings.keptConditions {
		d.Conditions = append(d.Conditions, Condition{level, sqlerr.From(condition), condition})
	}
}

// Warn records a warning.
func (s *Session) Warn(code sqlerr.Code, format string, args ...any) {
	s.Raise(sqlerr.LevelWarning, sqlerr.New(code, format, args...))
}

// WarnOfNoEffect tells the client that something has been accepted and will not be acted on.
func (s *Session) WarnOfNoEffect(what string) {
	s.Warn(sqlerr.IgnoredOption, "%s has no effect in Redoubt", what)
}

// WarningCount returns the count of conditions, as the protocol has room for it.
func (s *Session) WarningCount() uint16 { return uint16(min(s.diagnostics.Count, math.MaxUint16)) }
