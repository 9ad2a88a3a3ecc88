package session

import (
	"errors"

	"redoubt/lockmgr"
	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

// The global read lock of FLUSH TABLES WITH READ LOCK closes two of the lock table's gates, as in MySQL.
//
// A statement enters the gate for writes before it locks a table to change it, and stays inside until it
// ends, with its autocommit. LOCK TABLES ... WRITE stays inside until UNLOCK TABLES. Closing that gate
// waits for them, and not for open transactions. Those are stopped by the second gate, when they commit.

var (
	errOwnReadLock = sqlerr.New(sqlerr.ConflictingReadLock, "Can't execute the query because you have a conflicting read lock")
	// ErrTablesLocked refuses a read lock under LOCK TABLES.
	ErrTablesLocked = sqlerr.New(sqlerr.LockOrActiveTransaction,
		"Can't execute the given command because you have active locked tables or an active transaction")
)

// LockServer commits, waits for the running writes of other sessions, and stops all writes and commits until UnlockTables.
func (s *Session) LockServer() error {
	if err := s.RequireWritePort(); err != nil {
		return err
	}
	if err := s.Commit(); err != nil {
		return err
	}
	if s.LocksTables() {
		return ErrTablesLocked
	}
	s.leaveLocal()
	if _, err := s.System(); err != nil {
		return err
	}
	err := s.owner.CloseGate(s.ctx, lockmgr.Writes, s.settings.MetadataLockWait)
	if err == nil {
		err = s.owner.CloseGate(s.ctx, lockmgr.Commits, s.settings.MetadataLockWait)
	}
	if err != nil {
		s.unlockServer()
	}
	return metadataError(err)
}

func (s *Session) locksServer() bool { return s.owner != nil && s.owner.HasClosed(lockmgr.Writes) }

func (s *Session) unlockServer() {
	if s.locksServer() {
		s.owner.OpenGate(lockmgr.Commits)
		s.owner.OpenGate(lockmgr.Writes)
	}
}

// admitWrite waits until the running statement may write.
func (s *Session) admitWrite() error {
	if s.locksServer() {
		return errOwnReadLock
	}
	return metadataError(s.owner.Enter(s.ctx, lockmgr.Writes, s.settings.MetadataLockWait))
}

// endWrites follows a statement.
func (s *Session) endWrites() {
	if s.owner != nil && (s.lockedTables == nil || !s.lockedForWrite) {
		s.owner.Leave(lockmgr.Writes)
	}
}

// commitWrites commits a transaction that has written to more than temporary tables, once no read
// lock is in force. If that wait fails the transaction is rolled back, as in MySQL.
func (s *Session) commitWrites(tx *txn.Txn, ownWork bool) error {
	if tx.HasChanges() && !s.owner.Inside(lockmgr.Writes) {
		if err := s.owner.Enter(s.ctx, lockmgr.Commits, s.settings.MetadataLockWait); err != nil {
			if failure := tx.Rollback(); failure != nil && !errors.Is(failure, txn.ErrClosed) {
				return failure
			}
			return metadataError(err)
		}
		defer s.owner.Leave(lockmgr.Commits)
	}
	return s.commit(tx, ownWork)
}
