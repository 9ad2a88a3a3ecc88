package session

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"redoubt/lockmgr"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
	"redoubt/txn"
)

// statement is the state of the running statement.
type statement struct {
	text string
	// attached is set once the statement has fixed Session.system.
	attached bool
	// synced is set once the node has caught up for this statement.
	synced bool
	// local lets the statement use a catalog that may be behind the leader's.
	local bool
	// latest makes it catch up even so, and even if its transaction has a read view.
	latest bool
	// ddl makes the statement a transaction of its own, whatever autocommit says.
	ddl bool
	// mark is where the transaction stood before the statement.
	mark txn.Savepoint
	// probed lists the names that were locked while they named no table.
	probed []lockmgr.Name
	memory Memory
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
	limit, inert := s.readHints(text)
	if limit > 0 {
		defer time.AfterFunc(limit, func() { s.expire(now) }).Stop()
	}
	s.ctx.SetQueryTime(cmp.Or(s.fixedTime, now))
	s.statement = statement{
		text: text, memory: NewMemory(s.settings.queryMemory),
		earlierConditions: s.diagnostics.Count, earlierErrors: s.diagnostics.Errors,
	}
	s.markStatement()
	err := s.guard(run)
	if err != nil && s.ctx.Err() != nil && sqlerr.Is(err, sqlerr.Interrupted) {
		err = context.Cause(s.ctx) // go-mysql-server says only that it was stopped
	}
	for _, hint := range inert {
		s.WarnOfNoEffect("The optimizer hint " + hint.Name)
	}
	err = s.finish(err)
	if s.statement.text = ""; s.statement.attached {
		s.owner.SetStatement("")
	}
	if s.access == ReadWrite && sqlerr.Is(err, sqlerr.ServerShutdown) {
		s.Release()
	}
	return err
}

// Began returns when the running statement, or else the last, began.
func (s *Session) Began() time.Time { return s.process.Since }

// Memory returns the running statement's account of what it keeps in memory.
func (s *Session) Memory() *Memory { return &s.statement.memory }

// Nested runs one statement of a stored procedure, which is atomic and
// autocommitted by itself.
func (s *Session) Nested(run func() error) error {
	if err := s.finish(nil); err != nil {
		return err
	}
	s.statement.synced = false
	return s.finish(run())
}

// UndoStatement undoes what the running statement has changed so far. Its locks stay.
func (s *Session) UndoStatement() error {
	if s.transaction.tx == nil {
		return nil
	}
	return s.transaction.tx.RollbackTo(s.statement.mark)
}

// AdmitUnkeyedWrite is called before an UPDATE or DELETE searches a table by no key.
// sql_safe_updates refuses that unless the statement has a LIMIT.
func (s *Session) AdmitUnkeyedWrite() error {
	const unsafeUpdate sqlerr.Code = 1175
	if !s.settings.safeUpdates || token.Contains(s.statement.text, s.TokenMode(), "LIMIT") {
		return nil
	}
	return sqlerr.New(unsafeUpdate, "You are using safe update mode and you tried to update a table without a WHERE that uses a KEY column.")
}

// AllowLocalCatalog lets a statement that reads no table go on without asking
// the leader, so that a client can still choose eventual reads when there is none.
func (s *Session) AllowLocalCatalog() { s.statement.local = true }

// RequireLatest makes a strong statement catch up before it next uses the catalog,
// for it reads definitions, grants or settings. It overrides AllowLocalCatalog.
func (s *Session) RequireLatest() { s.statement.latest = true }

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
	case alone || s.abortsTransaction(err) || s.UndoStatement() != nil:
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

// abortsTransaction reports whether err undoes the whole transaction and not just its statement.
func (s *Session) abortsTransaction(err error) bool {
	if sqlerr.Wraps(err, lockmgr.ErrTimeout) {
		return s.shared.Globals().RollbackOnTimeout
	}
	return sqlerr.Wraps(err, lockmgr.ErrDeadlock) || sqlerr.Wraps(err, txn.ErrRecordChanged) ||
		sqlerr.Is(err, sqlerr.ServerShutdown)
}

// System returns the transaction system, once it is current enough for the statement.
func (s *Session) System() (*txn.System, error) {
	if s.syncDue() {
		if err := s.Backend().Sync(s.ctx); err != nil {
			return nil, unavailable(s.ctx, err)
		}
		s.statement.synced, s.statement.attached = true, false
	}
	if !s.statement.attached {
		if err := s.attach(); err != nil {
			return nil, err
		}
	}
	return s.system, nil
}

func (s *Session) syncDue() bool {
	if s.statement.synced || s.settings.Eventual {
		return false
	}
	if s.statement.latest || s.statement.local {
		return s.statement.latest
	}
	// A read view that is already open sees nothing newer, however far the node replays.
	return s.access == ReadWrite || s.transaction.tx == nil || !s.transaction.tx.HasSnapshot()
}

// attach binds the statement to the system in service.
func (s *Session) attach() error {
	sys, err := s.Backend().System(s.ctx)
	if err != nil {
		return unavailable(s.ctx, err)
	}
	if sys != s.system {
		// Whatever the connection held went with the old system, and a writer must hear of that.
		if s.transaction.tx != nil || s.system != nil && s.access == ReadWrite {
			return txn.ErrClosed
		}
		s.system = sys
		s.mu.Lock()
		s.owner = sys.NewOwner(uint64(s.ID()))
		s.mu.Unlock()
	}
	s.owner.SetStatement(s.statement.text)
	s.statement.attached = true
	return nil
}

func unavailable(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return sqlerr.New(sqlerr.Unavailable, "This node cannot serve the statement now: %v", err)
}

// Catalog returns the newest committed catalog.
func (s *Session) Catalog() (*catalog.Snapshot, error) {
	sys, err := s.System()
	if err != nil {
		return nil, err
	}
	snapshot, err := s.shared.catalogs.Current(sys)
	if err != nil {
		return nil, err
	}
	if snapshot != s.snapshot {
		s.snapshot = snapshot
		s.shared.adopt(sys, snapshot)
		s.SetPrivilegeSet(nil, 0) // the grants may have changed with it
	}
	return snapshot, nil
}

// BeginDDL commits the open transaction, and makes the statement a transaction of its own.
func (s *Session) BeginDDL() error {
	if s.statement.ddl {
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
func (s *Session) BeginTemporaryDDL() error {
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
