package session

import (
	"errors"

	"redoubt/lockmgr"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
)

// LocksTables reports whether LOCK TABLES is in force.
func (s *Session) LocksTables() bool { return s.lockedTables != nil }

// ClaimName keeps other DDL away from a name until the transaction ends, and lets all else go on. DDL
// claims a name before it locks it, so DDL that waits for a long ALTER TABLE holds up no other statement.
//
// Under LOCK TABLES nothing is claimed, since whoever has the claim may be waiting for
// this session. So a definition can still change until its name is locked.
func (s *Session) ClaimName(name catalog.Name) error {
	if s.access == ReadOnly {
		return s.readOnlyPort()
	}
	if s.LocksTables() {
		return nil
	}
	claim := NameTable(name.Database, name.Table)
	claim.lock.ID = lockmgr.RightToChange
	return s.lock(claim, lockmgr.X, lockmgr.ForTransaction)
}

// AwaitWriters waits for the end of the transactions that may have written to a table by now. It holds up nobody.
func (s *Session) AwaitWriters(name catalog.Name) error {
	return metadataError(s.owner.AwaitHolders(s.ctx, NameTable(name.Database, name.Table).lock, lockmgr.S, s.settings.MetadataLockWait))
}

// LockGently takes the exclusive lock on a claimed name, or returns lockmgr.ErrYielded.
func (s *Session) LockGently(name catalog.Name, g lockmgr.Gentle) error {
	return metadataError(s.owner.AcquireGently(s.ctx, NameTable(name.Database, name.Table).lock, lockmgr.X, g))
}

// metadataError keeps the time-out of a metadata lock apart from the one that innodb_rollback_on_timeout acts on.
func metadataError(err error) error {
	if errors.Is(err, lockmgr.ErrTimeout) {
		return sqlerr.From(err)
	}
	return err
}
