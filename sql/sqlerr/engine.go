package sqlerr

import (
	"errors"

	"redoubt/engine/format"
	"redoubt/lockmgr"
	"redoubt/txn"
)

const roleChanged = "This node changed its role in the cluster and the transaction was rolled back; reconnect and try again"

var engineErrors = []struct {
	err     error
	code    Code
	message string
}{
	{lockmgr.ErrDeadlock, Deadlock, "Deadlock found when trying to get lock; try restarting transaction"},
	{lockmgr.ErrTimeout, LockWaitTimeout, "Lock wait timeout exceeded; try restarting transaction"},
	{lockmgr.ErrClosed, ServerShutdown, roleChanged},
	{txn.ErrClosed, ServerShutdown, roleChanged},
	{txn.ErrNotLeader, ServerShutdown, roleChanged},
	{txn.ErrViewLost, Deadlock, "This node changed its role or copied its pages, and could not keep the transaction's snapshot; try restarting transaction"},
	{txn.ErrLocked, LockNoWait, "Statement aborted because lock(s) could not be acquired immediately and NOWAIT is set."},
	{txn.ErrRecordChanged, RecordChanged, "Record has changed since last read; try restarting transaction"},
	{txn.ErrTableChanged, TableChanged, "Table definition has changed, please retry transaction"},
	{txn.ErrSnapshotTooOld, TableChanged, "Snapshot too old: the leader has purged row versions that this read view needs; please retry transaction"},
	{txn.ErrDiskFull, TableFull, "The table is full: the leader's disk has no room, so nothing was changed; writes resume when there is room"},
	{txn.ErrKeyTooLong, TooLongKey, "Specified key was too long; shorten the value or index a prefix of it"},
}

// fromEngine translates the errors of the layers below sql/.
func fromEngine(err error) (code Code, message string, ok bool) {
	for _, known := range engineErrors {
		if errors.Is(err, known.err) {
			return known.code, known.message, true
		}
	}
	if errors.Is(err, format.ErrTooOld) {
		return Unavailable, "This node cannot read what a later release has stored, and has changed nothing: " + err.Error(), true
	}
	// Only the layer that knows the table can word a duplicate, so its text is kept.
	var duplicate *txn.DuplicateError
	if errors.As(err, &duplicate) {
		return DupEntry, err.Error(), true
	}
	return 0, "", false
}
