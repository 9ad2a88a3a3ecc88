package session

import (
	"errors"
	"strings"

	"redoubt/sql/result"
	"redoubt/txn"
)

// Progress is how far a statement has come when it commits. If its leader is then
// lost, this decides what the client can be told.
type Progress uint8

const (
	// Partial commits a part of the statement's work, as each statement of a procedure does.
	// The statement can neither be answered nor run again.
	Partial Progress = iota
	// Unstarted commits nothing that running the statement again would do twice. It
	// is the commit of an earlier transaction, as by COMMIT, BEGIN or DDL.
	Unstarted
	// Complete is the statement's last act.
	Complete
)

// A ReceiptWriter returns what a commit stores for a client that may have to ask about it, or nil.
// The summary is set if the statement has given one to Conclude.
type ReceiptWriter func(Progress, *result.Summary) *txn.Receipt

// Conclude says that the running statement's next commit is its last act, and what its summary is.
// Only a statement that commits before it returns need say so.
func (s *Session) Conclude(summary result.Summary) {
	if st := &s.statement; !st.nested && !s.InSubStatement() {
		st.concluded, st.summary = true, summary
		s.state.RowCount = int64(summary.Affected)
	}
}

// AllowRerun says that the running statement may be run again, whatever it has committed.
func (s *Session) AllowRerun() { s.statement.repeatable = true }

// NoteDroppedDatabase says that the running statement's commit drops a database.
func (s *Session) NoteDroppedDatabase(name string) { s.step.droppedDatabase = name }

// progressAt returns what a commit means for the running statement. ownWork is set if it holds changes that the statement made.
func (s *Session) progressAt(ownWork bool) Progress {
	switch st := &s.statement; {
	case st.nested:
		return Partial
	case st.returned, st.concluded:
		return Complete
	case st.repeatable, !ownWork && !st.partial:
		return Unstarted
	default:
		st.partial = true
		return Partial
	}
}

// writeReceipt shows the client's ReceiptWriter the session as the statement will leave it. One that commits before
// it returns may still be in the database where it was prepared, or in the one that it drops.
func (s *Session) writeReceipt(progress Progress) *txn.Receipt {
	if !s.statement.concluded {
		return s.client.WriteReceipt(progress, nil)
	}
	defer s.SetDatabase(s.Database())
	s.SetDatabase(s.step.database)
	if strings.EqualFold(s.step.database, s.step.droppedDatabase) {
		s.SetDatabase("")
	}
	return s.client.WriteReceipt(progress, &s.statement.summary)
}

func (s *Session) commit(tx *txn.Txn, ownWork bool) error {
	var receipt *txn.Receipt
	if s.client.WriteReceipt != nil && tx.HasChanges() {
		receipt = s.writeReceipt(s.progressAt(ownWork))
	}
	err := tx.CommitWith(receipt)
	if errors.Is(err, txn.ErrCommitUnknown) {
		s.farewell = CloseSilently
	}
	return err
}
