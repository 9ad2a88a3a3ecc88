package session

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/rowexec"
)

// This file is the session as go-mysql-server sees it. The library is told
// that a transaction is always open and never to autocommit, so the calls that
// remain are the transaction statements of stored procedures.

var _ sql.TransactionSession = (*Session)(nil)

// standingTransaction is what the library takes for the open transaction.
type standingTransaction struct{}

func (standingTransaction) String() string { return "transaction" }

// IsReadOnly is false because UseTable makes that check.
func (standingTransaction) IsReadOnly() bool { return false }

// GetTransaction implements sql.Session.
func (*Session) GetTransaction() sql.Transaction { return standingTransaction{} }

// GetIgnoreAutoCommit implements sql.Session.
func (*Session) GetIgnoreAutoCommit() bool { return true }

// StartTransaction implements sql.TransactionSession.
func (s *Session) StartTransaction(_ *sql.Context, mode sql.TransactionCharacteristic) (sql.Transaction, error) {
	var asked Characteristics
	if mode == sql.ReadOnly {
		asked.Access = AccessReadOnly
	}
	return standingTransaction{}, s.Begin(asked)
}

// CommitTransaction implements sql.TransactionSession. The library also calls
// it after DDL, even DDL that failed, and that call is ignored.
func (s *Session) CommitTransaction(ctx *sql.Context, _ sql.Transaction) error {
	if !ctx.IsInterpreted() && (s.statement.ddl || s.statement.temporaryDDL) {
		return nil
	}
	return s.Commit()
}

// Rollback implements sql.TransactionSession.
func (s *Session) Rollback(*sql.Context, sql.Transaction) error { return s.Abort() }

// CreateSavepoint implements sql.TransactionSession.
func (s *Session) CreateSavepoint(_ *sql.Context, _ sql.Transaction, name string) error {
	return unlessTrigger(name, s.Savepoint)
}

// RollbackToSavepoint implements sql.TransactionSession.
func (s *Session) RollbackToSavepoint(_ *sql.Context, _ sql.Transaction, name string) error {
	return unlessTrigger(name, s.RollbackTo)
}

// ReleaseSavepoint implements sql.TransactionSession.
func (s *Session) ReleaseSavepoint(_ *sql.Context, _ sql.Transaction, name string) error {
	return unlessTrigger(name, s.ForgetSavepoint)
}

// unlessTrigger skips the savepoint that the library wraps triggers in: every statement is atomic already.
func unlessTrigger(name string, apply func(string) error) error {
	if name == rowexec.TriggerSavePointPrefix {
		return nil
	}
	return apply(name)
}
