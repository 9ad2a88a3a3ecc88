package session

import (
	"cmp"
	"slices"
	"strings"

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
	// alias is what the statement calls it, in lower case.
	alias string
}

// NameTable prepares a name. An empty table stands for the database itself.
func NameTable(database, table string) TableName {
	name := catalog.NameOf(database, table)
	return TableName{name: name, alias: name.Table, lock: lockmgr.Name{Space: lockmgr.Metadata, Key: name.Database + "." + name.Table}}
}

// As returns the name with an alias, unless that is empty.
func (t TableName) As(alias string) TableName {
	t.alias = cmp.Or(strings.ToLower(alias), t.alias)
	return t
}

// UseTable must come before a statement reads or writes a table or view. It
// checks that the use is allowed and keeps DDL away until the transaction ends.
func (s *Session) UseTable(database, table string, use Use) error {
	return s.UseAliased(NameTable(database, table), use)
}

// UseAliased is UseTable for a name that may have an alias.
func (s *Session) UseAliased(table TableName, use Use) error {
	if err := s.checkLockedTables(table, use >= ReadExclusive); err != nil {
		return err
	}
	return s.useIfPresent(table, use)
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
		s.transaction.writes = s.transaction.writes || mode == lockmgr.IX
		return nil
	}
	return s.lock(table, mode, lockmgr.ForTransaction)
}

// useWithoutLock makes the read view, which fixes the definitions in place of a lock.
func (s *Session) useWithoutLock(use Use) error {
	if use != Read {
		return s.readOnlyPort()
	}
	tx, err := s.Txn()
	if err != nil {
		return err
	}
	return s.makeSnapshot(tx)
}

// LockName takes a metadata lock for DDL until the transaction ends.
func (s *Session) LockName(database, table string, mode lockmgr.Mode) error {
	// DDL names no alias, so any WRITE lock on the table will do.
	if name := NameTable(database, table); table != "" && !s.lockedTables[name.name].write {
		if err := s.checkLockedTables(name, mode == lockmgr.X || mode == lockmgr.IX); err != nil {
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
	s.leaveLocal()
	if _, err := s.System(); err != nil {
		return err
	}
	if mode == lockmgr.IX || mode == lockmgr.X {
		if err := s.admitWrite(); err != nil {
			return err
		}
		s.transaction.writes = s.transaction.writes || duration == lockmgr.ForTransaction
	}
	if duration == lockmgr.ForTransaction {
		s.open()
	}
	return metadataError(s.owner.Acquire(s.ctx, table.lock, mode, duration, s.settings.MetadataLockWait))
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

// EnterTables marks tables as used by the running statement until leave is called,
// so that the triggers and functions which it runs cannot change them.
func (s *Session) EnterTables(tables []*catalog.Table) (leave func()) {
	outer := len(s.inUse)
	s.inUse = append(s.inUse, tables...)
	return func() { s.inUse = s.inUse[:outer] }
}

// CheckNotInUse refuses a write to a table that a calling statement uses. A
// statement asks before it enters its own tables.
func (s *Session) CheckNotInUse(t *catalog.Table) error {
	if !slices.ContainsFunc(s.inUse, func(used *catalog.Table) bool { return used.Store.ID == t.Store.ID }) {
		return nil
	}
	return sqlerr.New(sqlerr.TableInUse,
		"Can't update table '%s' in stored function/trigger because it is already used by statement which invoked this stored function/trigger.", t.Name)
}
