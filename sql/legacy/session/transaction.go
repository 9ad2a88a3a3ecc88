package session

import (
	"errors"
	"slices"
	"strings"

	"redoubt/lockmgr"
	"redoubt/sql/legacy/sqlerr"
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
}

type savepoint struct {
	name string
	// unused is set if no table had been used yet. Otherwise mark is where tx stood.
	unused bool
	mark   txn.Savepoint
	// lock is the newest named lock that was held.
	lock lockmgr.LockID
}

var errReadOnlyTransaction = sqlerr.New(sqlerr.ReadOnlyTransaction, "Cannot execute statement in a READ ONLY transaction.")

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
	s.statement.local = false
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
		t.tx = sys.Begin(s.owner, level)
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

// snapshotIgnored is the number of InnoDB's warning about WITH CONSISTENT SNAPSHOT.
const snapshotIgnored = 138

func (s *Session) makeView() error {
	tx, err := s.Txn()
	if err != nil {
		return err
	}
	if tx.Isolation() != txn.RepeatableRead {
		s.ctx.Warn(snapshotIgnored, "WITH CONSISTENT SNAPSHOT was ignored because this phrase can only be used with REPEATABLE READ isolation level.")
		return nil
	}
	_, err = tx.Snapshot()
	return err
}

// Commit commits the open transaction, if there is one.
func (s *Session) Commit() error {
	tx := s.detach()
	if tx == nil {
		return nil
	}
	return s.commit(tx)
}

func (s *Session) commit(tx *txn.Txn) error {
	err := tx.Commit()
	if errors.Is(err, txn.ErrCommitUnknown) {
		s.farewell = CloseSilently
	}
	return err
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

func (s *Session) setNextTransaction(asked Characteristics) error {
	if s.InTransaction() {
		return sqlerr.New(sqlerr.TransactionInProgress, "Transaction characteristics can't be changed while a transaction is in progress")
	}
	s.next = asked.or(s.next)
	return nil
}

// Savepoint names the present state of the transaction, in place of an older savepoint of that name.
func (s *Session) Savepoint(name string) error {
	if !s.multiStatement() {
		return nil // the transaction ends with this statement
	}
	s.open()
	t := &s.transaction
	if i, err := t.find(name); err == nil {
		t.savepoints = slices.Delete(t.savepoints, i, i+1)
	}
	point := savepoint{name: strings.Clone(name), unused: t.tx == nil}
	if t.tx != nil {
		point.mark, point.lock = t.tx.Savepoint(), s.owner.Newest()
	}
	t.savepoints = append(t.savepoints, point)
	return nil
}

// RollbackTo undoes what followed a savepoint, and forgets the later savepoints.
// Row locks and the read view stay, unless the savepoint is older than the first use
// of a table: then, as in InnoDB, the transaction starts afresh. Tables that were
// only read since are free for DDL again, which mysqldump counts on.
func (s *Session) RollbackTo(name string) error {
	t := &s.transaction
	i, err := t.find(name)
	if err != nil {
		return err
	}
	t.savepoints = t.savepoints[:i+1]
	if tx := t.tx; tx != nil && t.savepoints[i].unused {
		t.tx = nil
		return tx.Rollback()
	}
	if t.tx != nil {
		s.owner.ReleaseMetadataAfter(t.savepoints[i].lock)
	}
	s.statement.mark = t.savepoints[i].mark
	return s.UndoStatement()
}

// ForgetSavepoint is RELEASE SAVEPOINT: it forgets a savepoint and all later ones.
func (s *Session) ForgetSavepoint(name string) error {
	t := &s.transaction
	i, err := t.find(name)
	if err != nil {
		return err
	}
	t.savepoints = t.savepoints[:i]
	return nil
}

func (t *transaction) find(name string) (int, error) {
	for i, p := range t.savepoints {
		if strings.EqualFold(p.name, name) {
			return i, nil
		}
	}
	return 0, sqlerr.New(sqlerr.DoesNotExist, "SAVEPOINT %s does not exist", name)
}
