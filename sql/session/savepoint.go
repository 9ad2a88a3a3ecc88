package session

import (
	"slices"
	"strings"

	"redoubt/lockmgr"
	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

type savepoint struct {
	name string
	// unused is set if no table had been used yet. Otherwise mark is where tx stood.
	unused bool
	mark   txn.Savepoint
	// lock is the newest named lock that was held.
	lock lockmgr.LockID
}

// Savepoint names the present state of the transaction, in place of an older savepoint of that name.
func (s *Session) Savepoint(name string) error {
	if s.InSubStatement() {
		// The calling statement goes on in this transaction, so it must never start afresh.
		if _, err := s.Txn(); err != nil {
			return err
		}
	} else if !s.multiStatement() {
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
	if s.InSubStatement() {
		return t.tx.RollbackTo(t.savepoints[i].mark)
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
