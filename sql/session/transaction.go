package session

import (
	"errors"

	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

// AccessMode says whether a transaction may write.
type AccessMode uint8

// The access modes. The zero value leaves the choice to the session.
const (
	AccessDefault AccessMode = iota
	AccessReadWrite
	AccessReadOnly
)

// Characteristics are what a client may ask of a transaction. The zero value asks nothing.
type Characteristics struct {
	Isolation    txn.Isolation
	HasIsolation bool
	Access       AccessMode
	// Snapshot makes the read view at once.
	Snapshot bool
}

// or fills what c leaves open from fallback.
func (c Characteristics) or(fallback Characteristics) Characteristics {
	if !c.HasIsolation {
		c.Isolation, c.HasIsolation = fallback.Isolation, fallback.HasIsolation
	}
	if c.Access == AccessDefault {
		c.Access = fallback.Access
	}
	return c
}

type transaction struct {
	// open is set by BEGIN, or by the first use of a table.
	open bool
	// explicit is set by BEGIN, and suspends autocommit.
	explicit bool
	// chosen is fixed, with nothing left open, when the transaction opens.
	chosen Characteristics
	// tx is nil until a statement needs it.
	tx         *txn.Txn
	savepoints []savepoint
	// writes is set once it has locked a table, other than a temporary one, to change it.
	writes bool
	// elsewhere is set if it is active on another node, and lost if that node has rolled it back.
	elsewhere, lost bool
}

var (
	errReadOnlyTransaction  = sqlerr.New(sqlerr.ReadOnlyTransaction, "Cannot execute statement in a READ ONLY transaction.")
	errCommitInSubStatement = sqlerr.New(sqlerr.CommitInTrigger, "Explicit or implicit commit is not allowed in stored function or trigger.")
)

// InTransaction reports whether a transaction is open that outlives the statement.
func (s *Session) InTransaction() bool { return s.transaction.open && s.multiStatement() }

// InReadOnlyTransaction reports whether that transaction is READ ONLY.
func (s *Session) InReadOnlyTransaction() bool {
	return s.InTransaction() && s.transaction.chosen.Access == AccessReadOnly
}

// Isolation returns the level of the open transaction, or else of the next.
func (s *Session) Isolation() txn.Isolation { return s.characteristics().Isolation }

func (s *Session) multiStatement() bool { return s.transaction.explicit || !s.settings.Autocommit }

func (s *Session) characteristics() Characteristics {
	if s.transaction.open {
		return s.transaction.chosen
	}
	return s.next.or(s.settings.transaction)
}

func (s *Session) open() {
	if !s.transaction.open {
		s.transaction.chosen = s.characteristics()
		s.transaction.open = true
		s.next = Characteristics{}
	}
}

// Txn returns the open transaction, beginning one if there is none.
func (s *Session) Txn() (*txn.Txn, error) {
	s.leaveLocal()
	sys, err := s.System()
	if err != nil {
		return nil, err
	}
	t := &s.transaction
	if t.tx == nil {
		s.open()
		level := t.chosen.Isolation
		if s.access == ReadOnly && level == txn.Serializable {
			level = txn.RepeatableRead // a snapshot is a serial point of what has committed
		}
		t.tx = s.begin(sys, level)
		s.markStatement()
	}
	t.tx.LockWait, t.tx.SnapshotIsolation = s.settings.rowLockWait, s.settings.snapshotIsolation
	return t.tx, nil
}

// Begin commits the open transaction, gives up LOCK TABLES and opens a new transaction.
func (s *Session) Begin(asked Characteristics) error {
	if asked.Access == AccessReadWrite && s.access == ReadOnly {
		return s.readOnlyPort()
	}
	if err := s.Commit(); err != nil {
		return err
	}
	s.releaseTables()
	s.next = asked.or(s.next)
	s.open()
	s.transaction.explicit = true
	if !asked.Snapshot {
		return nil
	}
	err := s.makeView()
	if err != nil {
		return errors.Join(err, s.Abort())
	}
	return nil
}

func (s *Session) makeView() error {
	tx, err := s.Txn()
	if err != nil {
		return err
	}
	if tx.Isolation() != txn.RepeatableRead {
		s.Warn(sqlerr.SnapshotIgnored, "WITH CONSISTENT SNAPSHOT was ignored because this phrase can only be used with REPEATABLE READ isolation level.")
		return nil
	}
	return s.makeSnapshot(tx)
}

// Commit commits the open transaction, if there is one.
func (s *Session) Commit() error {
	if s.InSubStatement() {
		return errCommitInSubStatement
	}
	if s.transaction.lost {
		return s.ReportLoss()
	}
	writes := s.transaction.writes
	tx := s.detach()
	if tx == nil {
		return nil
	}
	ownWork := tx.Savepoint() != s.statement.mark
	if writes {
		return s.commitWrites(tx, ownWork)
	}
	return s.commit(tx, ownWork)
}

// Abort rolls back the open transaction, if there is one.
func (s *Session) Abort() error {
	tx := s.detach()
	if tx == nil {
		return nil
	}
	// What a closed system leaves unfinished, the next leader rolls back.
	if err := tx.Rollback(); !errors.Is(err, txn.ErrClosed) {
		return err
	}
	return nil
}

// detach closes the session's transaction, and returns the part of it that is still to be ended.
func (s *Session) detach() *txn.Txn {
	t := &s.transaction
	tx := t.tx
	if tx == nil && t.open && s.owner != nil {
		s.owner.ReleaseTransaction()
	}
	*t = transaction{savepoints: t.savepoints[:0]}
	return tx
}

// Completion is what follows COMMIT or ROLLBACK.
type Completion struct {
	// Chain opens a transaction like the one that ended.
	Chain bool
	// Release closes the connection.
	Release bool
}

// End is the COMMIT or ROLLBACK statement.
func (s *Session) End(commit bool, then Completion) error {
	if s.InSubStatement() {
		return errCommitInSubStatement
	}
	ended := s.characteristics()
	end := s.Abort
	if commit {
		end = s.Commit
	}
	if err := end(); err != nil {
		return err
	}
	s.next = Characteristics{}
	if then.Release {
		s.Release()
	}
	if !then.Chain {
		return nil
	}
	s.next = ended
	return s.Begin(Characteristics{})
}

// SetNextTransaction is SET TRANSACTION with no scope.
func (s *Session) SetNextTransaction(asked Characteristics) error {
	if s.InTransaction() {
		return sqlerr.New(sqlerr.TransactionInProgress, "Transaction characteristics can't be changed while a transaction is in progress")
	}
	s.next = asked.or(s.next)
	return nil
}
