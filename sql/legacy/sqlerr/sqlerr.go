// Package sqlerr gives every error its MySQL number, SQLSTATE and message.
//
// The layers below sql/ return plain Go errors, and go-mysql-server has kinds
// of its own. Both are translated here and nowhere else.
package sqlerr

import (
	"context"
	"errors"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"
)

// New returns an error that reaches the client as it is.
func New(code Code, format string, args ...any) error {
	return mysql.NewSQLError(int(code), code.State(), format, args...)
}

// Is reports whether err reaches the client with the given number.
func Is(err error, code Code) bool {
	return err != nil && From(err).Num == int(code)
}

// ErrInterrupted is the cause with which KILL cancels a statement.
var ErrInterrupted = New(Interrupted, "Query execution was interrupted")

// From returns what the client is told about err, which is not nil.
func From(err error) *mysql.SQLError {
	for cause := err; cause != nil; cause = unwrap(cause) {
		var known *mysql.SQLError
		if errors.As(cause, &known) {
			return withState(Code(known.Num), known.State, known.Message)
		}
		if code, message, ok := fromEngine(cause); ok {
			return withState(code, generalState, message)
		}
	}
	for cause := err; cause != nil; cause = unwrap(cause) {
		if code, ok := fromLibrary(cause); ok {
			message, _, _ := strings.Cut(cause.Error(), ", please create an issue") // with the library's makers
			return withState(code, generalState, message)
		}
		if cast := sql.CastSQLError(cause); cast.Num != int(Unknown) {
			return withState(Code(cast.Num), cast.State, cast.Message)
		}
	}
	if Wraps(err, context.Canceled) {
		return From(ErrInterrupted)
	}
	return withState(Unknown, generalState, err.Error())
}

// Wraps is errors.Is, and also looks through go-mysql-server's wrappers.
func Wraps(err, target error) bool {
	for ; err != nil; err = unwrap(err) {
		if errors.Is(err, target) {
			return true
		}
	}
	return false
}

// withState builds the client's error. go-mysql-server leaves most states general.
func withState(code Code, state, message string) *mysql.SQLError {
	if state == generalState || len(state) != len(generalState) {
		state = code.State()
	}
	return &mysql.SQLError{Num: int(code), State: state, Message: message}
}

// unwrap takes off one wrapper of any of the three sorts in use.
func unwrap(err error) error {
	switch wrapper := err.(type) { //nolint:errorlint // exactly one layer is wanted
	case sql.WrappedInsertError:
		return wrapper.Cause
	case sql.WrappedTypeConversionError:
		return wrapper.Err
	case interface{ Cause() error }:
		return wrapper.Cause()
	default:
		return errors.Unwrap(err)
	}
}
