package txn

import (
	"errors"
	"fmt"
	"syscall"

	"redoubt/engine/btree"
	"redoubt/engine/buffer"
	"redoubt/engine/page"
	"redoubt/engine/redo"
	"redoubt/engine/vfs"
	"redoubt/lockmgr"
)

// The errors of this package. Lock waits also fail with lockmgr.ErrTimeout,
// lockmgr.ErrDeadlock, or the cause of their context's end.
var (
	ErrClosed    = errors.New("this node changed its role, which ended the transaction; start it again")
	ErrNotLeader = errors.New("this node is not the leader, and cannot write or lock")
	// ErrCommitUnknown must reach a client as a closed connection.
	ErrCommitUnknown  = errors.New("the leader changed during the commit, which may or may not hold")
	ErrSnapshotTooOld = errors.New("purge has removed versions that this snapshot needs; start the transaction again")
	ErrViewLost       = errors.New("this node rebuilt itself, and could not keep the snapshot; start the transaction again")
	ErrTableChanged   = errors.New("table definition has changed, please retry transaction")
	ErrRecordChanged  = errors.New("record has changed since the snapshot was made")
	ErrLocked         = errors.New("a lock could not be acquired immediately and NOWAIT is set")
	ErrDiskFull       = errors.New("the disk is full; writes resume when there is room")
	ErrKeyTooLong     = fmt.Errorf("an index entry's key is longer than %d bytes", MaxKeySize)

	errNoRow = errors.New("the row to change is missing from one of its indexes")
)

// A DuplicateError says that a unique index has the key already.
type DuplicateError struct {
	// Index is the position in Table.Indexes. BuildEntry leaves it zero.
	Index int
	// Key is the primary key of the row that is in the way.
	Key []byte
}

func (e *DuplicateError) Error() string {
	return fmt.Sprintf("duplicate key in index %d", e.Index)
}

// translate turns errors from below into this package's.
func translate(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, buffer.ErrClosed), errors.Is(err, redo.ErrClosed), errors.Is(err, lockmgr.ErrClosed),
		errors.As(err, new(*page.DamageError)): // the node rebuilds itself once the page is mended
		return ErrClosed
	case errors.Is(err, vfs.ErrSyncFailed), errors.Is(err, syscall.EIO):
		// The buffer pool has reported it, and the node is stopping. To a client that is a change of role.
		return ErrClosed
	case errors.Is(err, btree.ErrGone):
		return ErrTableChanged
	}
	return err
}
