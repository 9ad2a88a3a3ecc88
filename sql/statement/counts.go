package statement

import "sync/atomic"

// Counts are of the statements whose use tools ask about, since the node's start. Those that failed count too.
type Counts struct {
	// DriverPrepares counts COM_STMT_PREPARE, and NamedPrepares the statement PREPARE.
	DriverPrepares, NamedPrepares atomic.Uint64
	LockTables, Flushes           atomic.Uint64
}

// Counts returns the server's.
func (sh *Shared) Counts() *Counts { return &sh.counts }
