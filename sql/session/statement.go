package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"redoubt/lockmgr"
	"redoubt/sql/budget"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

// statement is the state of the running statement.
type statement struct {
	// attached is set once the statement has fixed Session.system.
	attached bool
	// synced is set once the node has caught up for this statement.
	synced bool
	// freshness is the most that the statement has asked for, once stated is set, and at most ceiling.
	freshness, ceiling Freshness
	stated             bool
	// timer ends the statement at max_execution_time.
	timer *time.Timer
	// reportedID is the argument of a call of LAST_INSERT_ID.
	reportedID uint64
	// depth counts the triggers and functions that are running.
	depth int
	// ddl makes the statement a transaction of its own, whatever autocommit says.
	ddl bool
	// These decide the Progress of a commit. nested is set once a procedure has run a statement, partial once a part of
	// the work is committed, returned once only the commit is left, and the others by Conclude and AllowRerun.
	nested, partial, returned, concluded, repeatable bool
	summary                                          result.Summary
	// mark is where the transaction stood before the statement.
	mark txn.Savepoint
	// probed lists the names that were locked while they named no table.
	probed []lockmgr.Name
	// These are warning_count and error_count, which tell of the statement before.
	earlierConditions, earlierErrors int
}

// Statement runs one statement. If run fails or panics, its changes are undone.
// Under autocommit they are committed before Statement returns.
func (s *Session) Statement(text string, run func() error) error {
	now := time.Now()
	defer s.publishEnd()
	if !s.publishStart(text, now) {
		return sqlerr.ErrInterrupted
	}
	s.env.Now, s.env.Strict = cmp.Or(s.settings.fixedTime, now), false
	_ = s.env.TakeFailure() // one that is left over belongs to a statement that has failed
	s.budget = budget.New(s.ctx, s.settings.queryMemory).WithDisk(s.shared.disk)
	s.statement = statement{ceiling: Latest, earlierConditions: s.diagnostics.Count, earlierErrors: s.diagnostics.Errors}
	s.markStatement()
	err := s.guard(run)
	s.budget.CloseFiles()
	if s.statement.timer != nil {
		s.statement.timer.Stop()
	}
	if err != nil && s.ctx.Err() != nil && errors.Is(err, context.Canceled) {
		err = context.Cause(s.ctx)
	}
	// A panic may have skipped the end of a trigger or routine.
	s.statement.depth, s.inUse, s.grants.acting = 0, s.inUse[:0], nil
	s.statement.returned = true
	err = s.finish(err)
	if s.statement.attached {
		s.owner.SetStatement("")
	}
	s.suspendReader()
	if s.access == ReadWrite && sqlerr.Is(err, sqlerr.ServerShutdown) {
		s.Release()
	}
	return err
}

// Began returns when the running statement, or else the last, began.
func (s *Session) Began() time.Time { return s.process.Since }

// TakeLockTime returns how long the session has waited for locks since the last call.
func (s *Session) TakeLockTime() time.Duration {
	if s.owner == nil {
		return 0
	}
	return s.owner.TakeWaited()
}

// LimitTime starts the clock of a client's own SELECT. Zero takes max_execution_time.
func (s *Session) LimitTime(limit time.Duration) {
	if limit = cmp.Or(limit, s.settings.timeLimit); limit > 0 && s.statement.timer == nil {
		began := s.Began()
		s.statement.timer = time.AfterFunc(limit-time.Since(began), func() { s.expire(began) })
	}
}

// Nested runs one statement of a stored program, which is atomic by itself, since a
// handler may go on from its failure. In a procedure it is also autocommitted.
func (s *Session) Nested(run func() error) error {
	if s.InSubStatement() {
		return s.atomically(run)
	}
	s.statement.nested = true
	if err := s.finish(nil); err != nil {
		return err
	}
	s.statement.synced = false
	s.statement.earlierConditions, s.statement.earlierErrors = s.diagnostics.Count, s.diagnostics.Errors
	s.env.Now = cmp.Or(s.settings.fixedTime, time.Now())
	return s.finish(run())
}

// atomically undoes what run has changed if it fails, and leaves the calling statement's changes.
func (s *Session) atomically(run func() error) error {
	start, begun := s.statement.mark, s.transaction.tx != nil
	if begun {
		start = s.transaction.tx.Savepoint()
	}
	err := run()
	if err == nil || s.transaction.tx == nil || s.AbortsTransaction(err) {
		return err
	}
	if !begun {
		start = s.statement.mark // Txn has set it since
	}
	return cmp.Or(s.transaction.tx.RollbackTo(start), err)
}

// SubStatement runs a trigger or a stored function, as a part of the running statement. It
// cannot end the transaction, has savepoints of its own, and leaves LAST_INSERT_ID() and its kin as they were.
func (s *Session) SubStatement(run func() error) error {
	counts, savepoints := s.state.Counts, s.transaction.savepoints
	strict, failure := s.env.Strict, s.env.TakeFailure()
	s.statement.depth++
	s.transaction.savepoints, s.env.Strict = nil, false
	defer func() {
		s.statement.depth--
		s.state.Counts, s.transaction.savepoints, s.env.Strict = counts, savepoints, strict
		if failure != nil {
			s.env.Doubt(failure)
		}
	}()
	return run()
}

// InSubStatement reports whether a trigger or a stored function is running.
func (s *Session) InSubStatement() bool { return s.statement.depth > 0 }

// UndoStatement undoes what the running statement has changed so far. Its locks stay.
func (s *Session) UndoStatement() error {
	if s.transaction.tx == nil {
		return nil
	}
	return s.transaction.tx.RollbackTo(s.statement.mark)
}

// AdmitUnkeyedWrite is called before an UPDATE or DELETE with no LIMIT searches a table by no key.
func (s *Session) AdmitUnkeyedWrite() error {
	if !s.settings.SafeUpdates {
		return nil
	}
	return sqlerr.New(sqlerr.UnsafeUpdate, "You are using safe update mode and you tried to update a table without a WHERE that uses a KEY column.")
}

func (s *Session) guard(run func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			s.shared.config.Logger.Error("statement panicked",
				"connection", s.ID(), "panic", fmt.Sprint(cause), "stack", string(debug.Stack()))
			err = sqlerr.New(sqlerr.Internal, "Internal error: the statement failed and was undone; the server's log has the details")
		}
	}()
	return run()
}

func (s *Session) markStatement() {
	if s.transaction.tx != nil {
		s.statement.mark = s.transaction.tx.Savepoint()
	}
}

// finish ends a statement whose outcome is err, and returns the error to report.
func (s *Session) finish(err error) error {
	defer s.endWrites()
	if s.statement.ddl && s.lockedTables != nil {
		defer s.releaseDroppedTables()
	}
	alone := s.statement.ddl || !s.multiStatement()
	s.statement.ddl = false
	for _, name := range s.statement.probed {
		s.owner.Release(name)
	}
	s.statement.probed = nil
	switch {
	case err == nil && alone:
		return s.Commit()
	case err == nil:
	case alone || s.AbortsTransaction(err) || s.UndoStatement() != nil:
		if failure := s.Abort(); failure != nil {
			return failure
		}
	}
	if s.transaction.tx != nil {
		s.transaction.tx.EndStatement()
		s.markStatement()
	}
	return err
}

// AbortsTransaction reports whether err undoes the whole transaction and not just its statement.
func (s *Session) AbortsTransaction(err error) bool {
	if errors.Is(err, lockmgr.ErrTimeout) {
		return s.shared.Globals().RollbackOnTimeout
	}
	return errors.Is(err, lockmgr.ErrDeadlock) || errors.Is(err, txn.ErrRecordChanged) || errors.Is(err, txn.ErrViewLost) ||
		sqlerr.Is(err, sqlerr.ServerShutdown)
}

// BeginDDL commits the open transaction, and makes the statement a transaction of its own.
func (s *Session) BeginDDL() error {
	if s.statement.ddl && !s.InSubStatement() {
		return nil
	}
	if s.access == ReadOnly {
		return s.readOnlyPort()
	}
	if err := s.Commit(); err != nil {
		return err
	}
	if s.characteristics().Access == AccessReadOnly {
		return errReadOnlyTransaction
	}
	s.statement.ddl = true
	return nil
}

// EndDDL ends a DDL statement of a stored procedure, and returns the error to report.
func (s *Session) EndDDL(err error) error { return s.finish(err) }

// BeginTemporaryDDL admits CREATE or DROP TEMPORARY TABLE, which commit nothing.
func (s *Session) BeginTemporaryDDL() error { return s.RequireWritePort() }

// RequireWritePort refuses, on the read-only port, what only the leader can do.
func (s *Session) RequireWritePort() error {
	if s.access == ReadOnly {
		return s.readOnlyPort()
	}
	return nil
}

func (s *Session) readOnlyPort() error {
	return sqlerr.New(sqlerr.OptionPreventsStatement,
		"Port %d is read-only, so it cannot execute this statement; send writes and locking reads to port %d",
		s.shared.config.ReadOnlyPort, s.shared.config.ReadWritePort)
}
