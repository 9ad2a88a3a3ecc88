package session

import (
	"context"

	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

// A read-write session outlives its leader. Its work is divided into steps: a
// command, or one statement of a batch. The node that has the client keeps the
// state as it was between two steps. A step that a change of leader cuts short is
// undone there, and the next leader goes on from that state.

// A journaled map remembers what its keys held when the step began.
type journaled[K, V comparable] struct {
	now    map[K]V
	before map[K]earlier[V]
}

type earlier[V comparable] struct {
	value   V
	present bool
}

func (j *journaled[K, V]) set(key K, value V) {
	j.note(key)
	j.now[key] = value
}

func (j *journaled[K, V]) remove(key K) {
	if _, present := j.now[key]; present {
		j.note(key)
		delete(j.now, key)
	}
}

func (j *journaled[K, V]) note(key K) {
	if j.now == nil {
		j.now = map[K]V{}
	}
	if j.before == nil {
		j.before = map[K]earlier[V]{}
	}
	if _, noted := j.before[key]; !noted {
		value, present := j.now[key]
		j.before[key] = earlier[V]{value, present}
	}
}

func (j *journaled[K, V]) undo() {
	for key, old := range j.before {
		if old.present {
			j.now[key] = old.value
		} else {
			delete(j.now, key)
		}
	}
	j.before = nil
}

// stepStart is what a session had when the step began, apart from its maps.
type stepStart struct {
	scalars
	transaction transactionStatus
	diagnostics Diagnostics
	pinned      bool
	// droppedDatabase is the one that the step's commit drops, if any.
	droppedDatabase string
}

// BeginStep makes the present state the one that UndoStep returns to, and that Changes starts from.
func (s *Session) BeginStep() {
	st := &s.state
	st.variables.before, st.userVariables.before, st.prepared.before = nil, nil, nil
	s.step = stepStart{scalars: st.scalars, transaction: s.transactionStatus(), diagnostics: s.diagnostics, pinned: s.Pinned()}
}

// UndoStep follows a step that the loss of its leader has cut short. It gives up
// what the session has there, and restores the rest.
func (s *Session) UndoStep() {
	s.LeaveLeader()
	st := &s.state
	st.variables.undo()
	st.userVariables.undo()
	st.prepared.undo()
	st.scalars, s.diagnostics, s.pinnedElsewhere, s.farewell = s.step.scalars, s.step.diagnostics, s.step.pinned, Stay
	s.setTransactionStatus(s.step.transaction)
	s.loseActiveTransaction()
	s.deriveSettings()
	s.recountPrepared()
}

// JoinLeader binds the session to a leading system. When epoch ends, so does its running statement.
func (s *Session) JoinLeader(epoch context.Context, sys *txn.System) {
	s.epoch, s.system = epoch, sys
	s.renewContext()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.owner = sys.NewOwner(uint64(s.ID()))
}

// LeaveLeader gives up all that the session has on its leader, whether that is this
// node or another. A transaction that has done anything is lost. A pinned session
// stays pinned, since its client must not go on without what it held.
func (s *Session) LeaveLeader() {
	status := s.transactionStatus()
	s.pinnedElsewhere = s.Pinned()
	_ = s.Abort() // The next leader rolls back what this one cannot.
	s.releaseLocks()
	s.setTransactionStatus(status)
	s.loseActiveTransaction()

	// Nothing may keep the old system's memory alive.
	s.epoch, s.system, s.temporaries = context.Background(), nil, nil
	s.newest, s.snapshot = nil, nil
	s.forgetRights()
	s.renewContext()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.owner = nil
}

// Pinned reports whether the session holds something that cannot move to another
// leader: a lock of GET_LOCK or LOCK TABLES, the global read lock, or a temporary table.
func (s *Session) Pinned() bool {
	return s.pinnedElsewhere || len(s.userLocks) > 0 || s.lockedTables != nil || s.locksServer() || s.HasTemporaries()
}

// HasActiveTransaction reports whether a change of leader would lose a transaction. One that has only been begun can move.
func (s *Session) HasActiveTransaction() bool {
	t := &s.transaction
	return t.tx != nil || t.elsewhere || len(t.savepoints) > 0
}

// HasLostTransaction reports whether the client has yet to hear that its transaction is gone.
func (s *Session) HasLostTransaction() bool { return s.transaction.lost }

// RecoverTransaction is called when the transaction that seemed lost turns out to have
// committed. It stays open and empty, for the statement that was ending it to run again.
func (s *Session) RecoverTransaction() { s.transaction.lost = false }

func (s *Session) loseActiveTransaction() {
	if t := &s.transaction; t.elsewhere {
		t.elsewhere, t.lost = false, true
	}
}

// ErrLeaderChanged has the number of a deadlock, which applications already answer by running the transaction again.
var ErrLeaderChanged = sqlerr.New(sqlerr.Deadlock, "The transaction was rolled back by a change of leader; try restarting transaction")

// ReportLoss closes the transaction after a change of leader, and returns the error that tells the client so.
func (s *Session) ReportLoss() error {
	_ = s.Abort() // It has changed nothing on this leader.
	return ErrLeaderChanged
}

// transactionStatus is the part of a transaction that is plain data.
type transactionStatus struct {
	open, explicit, active, lost bool
	chosen, next                 Characteristics
}

func (s *Session) transactionStatus() transactionStatus {
	if !s.multiStatement() { // Any transaction ends with the running statement.
		return transactionStatus{next: s.next}
	}
	t := &s.transaction
	return transactionStatus{open: t.open, explicit: t.explicit, active: s.HasActiveTransaction(), lost: t.lost, chosen: t.chosen, next: s.next}
}

// setTransactionStatus is for a session that has no transaction on this node.
func (s *Session) setTransactionStatus(status transactionStatus) {
	s.transaction = transaction{open: status.open, explicit: status.explicit, elsewhere: status.active, lost: status.lost, chosen: status.chosen}
	s.next = status.next
}
