package types

import (
	"time"

	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
)

// Diagnostics take the warnings and notes of a statement.
type Diagnostics interface {
	Raise(level sqlerr.Level, condition error)
}

// An Env is what the meaning of a value depends on besides its type. A session has one.
type Env struct {
	Mode sqlmode.Mode
	// Zone is time_zone, or nil for UTC.
	Zone *time.Location
	// Now is when the statement began.
	Now    time.Time
	Budget *budget.Budget
	// Diagnostics may be nil, which drops warnings.
	Diagnostics Diagnostics
	// Strict is set while a statement runs that strict mode forbids to store a doubtful
	// value. The first doubt is then kept for TakeFailure, and is no warning.
	Strict  bool
	failure error
}

// Warn reports something that never fails a statement.
func (e *Env) Warn(condition error) { e.raise(sqlerr.LevelWarning, condition) }

// Note is Warn at the level of a note.
func (e *Env) Note(condition error) { e.raise(sqlerr.LevelNote, condition) }

// Doubt reports a value that was truncated, was out of range or could not be
// computed. It is a warning, unless Strict makes it the statement's error.
func (e *Env) Doubt(condition error) {
	if !e.Strict {
		e.Warn(condition)
	} else if e.failure == nil {
		e.failure = condition
	}
}

// TakeFailure returns and forgets what Doubt has kept. Whoever sets Strict calls it before storing anything.
func (e *Env) TakeFailure() error {
	failure := e.failure
	e.failure = nil
	return failure
}

func (e *Env) raise(level sqlerr.Level, condition error) {
	if e.Diagnostics != nil {
		e.Diagnostics.Raise(level, condition)
	}
}
