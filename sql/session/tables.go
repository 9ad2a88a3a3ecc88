package session

import (
	"cmp"
	"maps"
	"slices"

	"redoubt/lockmgr"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

// Use is what a statement does with a table.
type Use uint8

// The uses, from the weakest.
const (
	Read          Use = iota // a plain read
	ReadShared               // a read that takes share locks
	ReadExclusive            // FOR UPDATE
	Write
)

// A TableName is a table's name, made ready for locking.
type TableName struct {
	name catalog.Name
	lock lockmgr.Name
}

// NameTable prepares a name. An empty table stands for the database itself.
func NameTable(database, table string) TableName {
	name := catalog.NameOf(database, table)
	return TableName{name: name, lock: lockmgr.Name{Space: lockmgr.Metadata, Key: name.Database + "." + name.Table}}
}

// UseTable must come before a statement reads or writes a table or view. It
// checks that the use is allowed and keeps DDL away until the transaction ends.
func (s *Session) UseTable(database, table string, use Use) error {
	name := NameTable(database, table)
	if err := s.checkLockedTables(name, use >= ReadExclusive); err != nil {
		return err
	}
	return s.useIfPresent(name, use)
}

// UseNamed is UseTable for a table that the caller has just seen in the catalog.
func (s *Session) UseNamed(table TableName, use Use) error {
	if err := s.checkLockedTables(table, use >= ReadExclusive); err != nil {
		return err
	}
	return s.use(table, use)
}

// UseRelatedTable is UseTable for a table that is reached through a foreign key,
// trigger or view, which LOCK TABLES need not have named.
func (s *Session) UseRelatedTable(database, table string, use Use) error {
	return s.useIfPresent(NameTable(database, table), use)
}

// RelatedTable locks and returns the table at the other end of a foreign key, or nil if it is missing.
func (s *Session) RelatedTable(name catalog.Name, write bool) (*catalog.Table, error) {
	use := ReadShared
	if write {
		use = Write
	}
	if err := s.UseRelatedTable(name.Database, name.Table, use); err != nil {
		return nil, err
	}
	snapshot, err := s.Catalog()
	if err != nil {
		return nil, err
	}
	return snapshot.Table(name.Database, name.Table), nil
}

// useIfPresent locks the name of a missing table for the statement alone, so
// that a transaction which asked for it does not hold up its creation.
func (s *Session) useIfPresent(table TableName, use Use) error {
	_, locked := s.lockedTables[table.name]
	if s.access == ReadOnly || locked {
		return s.use(table, use)
	}
	present, err := s.exists(table.name)
	if err == nil && !present {
		if err := s.lock(table, lockmgr.IS, lockmgr.Explicit); err != nil {
			return err
		}
		s.statement.probed = append(s.statement.probed, table.lock)
		present, err = s.exists(table.name) // DDL that the lock waited for may have made it
	}
	if err != nil || !present {
		return err
	}
	return s.use(table, use)
}

func (s *Session) use(table TableName, use Use) error {
	if s.access == ReadOnly {
		return s.useWithoutLock(use)
	}
	mode := lockmgr.IS
	if use >= ReadExclusive {
		if s.characteristics().Access == AccessReadOnly {
			return errReadOnlyTransaction
		}
		mode = lockmgr.IX
	}
	if locked, ok := s.lockedTables[table.name]; ok && (locked.write || mode == lockmgr.IS) {
		s.open()
		return nil
	}
	return s.lock(table, mode, lockmgr.ForTransaction)
}

// useWithoutLock makes the read view, so that the catalog read next is at least as new as it.
func (s *Session) useWithoutLock(use Use) error {
	if use != Read {
		return s.readOnlyPort()
	}
	tx, err := s.Txn()
	if err != nil {
		return err
	}
	_, err = tx.Snapshot()
	return err
}

// LockName takes a metadata lock for DDL until the transaction ends.
func (s *Session) LockName(database, table string, mode lockmgr.Mode) error {
	if table != "" {
		if err := s.checkLockedTables(NameTable(database, table), mode == lockmgr.X || mode == lockmgr.IX); err != nil {
			return err
		}
	}
	return s.LockRelatedName(database, table, mode)
}

// LockRelatedName is LockName for a table that LOCK TABLES need not have named.
func (s *Session) LockRelatedName(database, table string, mode lockmgr.Mode) error {
	if s.access == ReadOnly {
		return s.readOnlyPort()
	}
	return s.lock(NameTable(database, table), mode, lockmgr.ForTransaction)
}

func (s *Session) lock(table TableName, mode lockmgr.Mode, duration lockmgr.Duration) error {
	s.statement.local = false
	if _, err := s.System(); err != nil {
		return err
	}
	if duration == lockmgr.ForTransaction {
		s.open()
	}
	err := s.owner.Acquire(s.ctx, table.lock, mode, duration, s.settings.metadataLockWait)
	if sqlerr.Wraps(err, lockmgr.ErrTimeout) {
		return sqlerr.From(err) // no longer the error that innodb_rollback_on_timeout acts on
	}
	return err
}

// PlainReadLock returns how a SELECT without a locking clause locks what it reads.
func (s *Session) PlainReadLock() txn.LockMode {
	if s.access == ReadWrite && s.multiStatement() && s.Isolation() == txn.Serializable {
		return txn.Shared
	}
	return txn.NoLock
}

// SourceReadLock returns how a statement that writes locks the other tables that it reads.
func (s *Session) SourceReadLock() txn.LockMode {
	level := s.Isolation()
	if s.access == ReadWrite && (level == txn.Serializable || level == txn.RepeatableRead && !s.shared.config.UnsafeForBinlog) {
		return txn.Shared
	}
	return txn.NoLock
}

// A TableLock is one item of LOCK TABLES.
type TableLock struct {
	Database, Table string
	Write           bool
}

type lockedTable struct {
	TableName
	write bool
}

// LockTables commits, gives up the tables locked before and locks the given ones.
func (s *Session) LockTables(locks []TableLock) error {
	if s.access == ReadOnly {
		return s.readOnlyPort()
	}
	if err := s.Commit(); err != nil {
		return err
	}
	s.releaseTables()
	s.lockedTables = make(map[catalog.Name]lockedTable, len(locks))
	for _, lock := range locks {
		if !s.IsTemporary(lock.Database, lock.Table) {
			table := NameTable(lock.Database, lock.Table)
			s.lockedTables[table.name] = lockedTable{table, lock.Write || s.lockedTables[table.name].write}
		}
	}
	err := s.acquireTables()
	if err != nil {
		s.releaseTables()
	}
	return err
}

// acquireTables locks in the order of names, so that two LOCK TABLES never deadlock.
func (s *Session) acquireTables() error {
	byName := func(a, b lockedTable) int { return cmp.Compare(a.lock.Key, b.lock.Key) }
	for _, table := range slices.SortedFunc(maps.Values(s.lockedTables), byName) {
		mode := lockmgr.S
		if table.write {
			if s.characteristics().Access == AccessReadOnly {
				return errReadOnlyTransaction
			}
			mode = lockmgr.X
		}
		if err := s.lock(table.TableName, mode, lockmgr.Explicit); err != nil {
			return err
		}
		if present, err := s.exists(table.name); err != nil {
			return err
		} else if !present {
			return sqlerr.New(sqlerr.NoSuchTable, "Table '%s.%s' doesn't exist", table.name.Database, table.name.Table)
		}
	}
	return nil
}

func (s *Session) exists(name catalog.Name) (bool, error) {
	snapshot, err := s.Catalog()
	if err != nil {
		return false, err
	}
	return snapshot.Table(name.Database, name.Table) != nil || snapshot.Database(name.Database).Program(catalog.View, name.Table) != nil, nil
}

// UnlockTables gives up LOCK TABLES, committing first if it was in force.
func (s *Session) UnlockTables() error {
	if s.lockedTables == nil {
		return nil
	}
	defer s.releaseTables()
	return s.Commit()
}

func (s *Session) releaseTables() {
	if s.owner != nil {
		for _, table := range s.lockedTables {
			s.owner.Release(table.lock)
		}
	}
	s.lockedTables = nil
}

// releaseDroppedTables takes the tables that DDL has done away with out of LOCK TABLES, which ends with the last.
func (s *Session) releaseDroppedTables() {
	maps.DeleteFunc(s.lockedTables, func(name catalog.Name, table lockedTable) bool {
		present, err := s.exists(name)
		if present || err != nil {
			return false
		}
		s.owner.Release(table.lock)
		return true
	})
	if len(s.lockedTables) == 0 {
		s.lockedTables = nil
	}
}

func (s *Session) checkLockedTables(table TableName, write bool) error {
	if s.lockedTables == nil {
		return nil
	}
	locked, ok := s.lockedTables[table.name]
	if !ok {
		return sqlerr.New(sqlerr.TableNotLocked, "Table '%s' was not locked with LOCK TABLES", table.name.Table)
	}
	if write && !locked.write {
		return sqlerr.New(sqlerr.TableNotLockedForWrite, "Table '%s' was locked with a READ lock and can't be updated", table.name.Table)
	}
	return nil
}
