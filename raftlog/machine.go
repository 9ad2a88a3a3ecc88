package raftlog

import (
	"context"
	"io"

	"redoubt/engine/page"
	"redoubt/engine/redo"
)

// An LSN is a byte position in the redo stream.
type LSN = redo.LSN

// A Machine owns the files that redo changes.
type Machine interface {
	// Open returns a replica that replays from start, the last checkpoint.
	// The one before it has been closed. The replica calls fail if it cannot go on.
	Open(start LSN, fail func(error)) (Replica, error)
	// InstallPages replaces the files with another node's Replica.CopyPages,
	// while no replica is open. If it is cut short it is called again.
	InstallPages(io.Reader) error
	// InstallPage replaces a page that failed with a page.DamageError by another
	// node's Replica.CopyPage, while no replica is open.
	InstallPage(page.ID, []byte) error
}

// A Replica is the machine from one Open to its Close. It follows, and may then
// lead once: a leader's memory runs ahead of the commit point, so after an epoch
// it is thrown away.
//
// One goroutine calls Replay, Consistent, Serve, Lead and OpenForWrites. The
// other methods may be called at any time, even after Close.
type Replica interface {
	// Replay applies committed redo, which continues the stream at start.
	Replay(start LSN, groups []byte) error
	// Consistent reports whether replay has passed every change in the files.
	Consistent() bool
	// Serve is called once, when the replica is consistent and no older than
	// any before it. Reads may begin.
	Serve() error
	// Lead ends replay. New redo gathers in the buffer.
	Lead() *redo.Buffer
	// OpenForWrites follows Lead, once the buffer is being drained.
	OpenForWrites(context.Context) error

	// StopWrites gives open transactions a moment to end and then turns writers away, ahead of a planned hand-over.
	StopWrites()
	// SetDurable lets changes up to end reach the files. It must not block.
	SetDurable(end LSN)
	// DiskFull reports whether changes are waiting for room in the files.
	DiskFull() bool
	// Checkpoint returns once every change from before the call is in the files.
	Checkpoint(context.Context) error
	// CopyPages writes a fuzzy copy of the files, at least as new as the last checkpoint.
	CopyPages(context.Context, io.Writer) error
	// CopyPage returns a page from the files, with every change from before the call.
	CopyPage(context.Context, page.ID) ([]byte, error)
	// Close drops what is not in the files, and fails calls in progress.
	Close() error
}
