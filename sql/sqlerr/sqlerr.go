// Package sqlerr gives every error its MySQL number, SQLSTATE and message.
//
// The layers below sql/ return plain Go errors, which are translated here and nowhere else.
package sqlerr

import (
	"context"
	"errors"
	"fmt"
)

// An Error is what a client is told.
type Error struct {
	Code    Code
	State   string
	Message string
}

func (e *Error) Error() string { return e.Message }

// New returns an error that reaches the client as it is.
func New(code Code, format string, args ...any) error {
	return &Error{Code: code, State: code.State(), Message: fmt.Sprintf(format, args...)}
}

// Unsupported refuses something that MySQL has and Redoubt does not.
func Unsupported(what string) error {
	return New(NotSupported, "This version of Redoubt doesn't support '%s'", what)
}

// Is reports whether err reaches the client with the given number.
func Is(err error, code Code) bool { return err != nil && From(err).Code == code }

// ErrInterrupted is the cause with which KILL cancels a statement.
var ErrInterrupted = New(Interrupted, "Query execution was interrupted")

// From returns what the client is told about err, which is not nil.
func From(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	if code, message, ok := fromEngine(err); ok {
		return &Error{Code: code, State: code.State(), Message: message}
	}
	if errors.Is(err, context.Canceled) {
		return From(ErrInterrupted)
	}
	return &Error{Code: Unknown, State: generalState, Message: err.Error()}
}

// A Level says how grave a condition is.
type Level uint8

// The levels.
const (
	LevelNote Level = iota
	LevelWarning
	LevelError
)

// String returns the level as SHOW WARNINGS prints it.
func (l Level) String() string { return [...]string{"Note", "Warning", "Error"}[l] }
