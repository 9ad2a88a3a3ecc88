package session

import (
	"cmp"
	"maps"
	"slices"

	"redoubt/lockmgr"
	"redoubt/sql/account"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
)

// A TableLock is one item of LOCK TABLES.
type TableLock struct {
	Database, Table string
	// Alias is empty if there is none.
	Alias string
	Write bool
}

// A Reach returns the tables and views that those of LOCK TABLES use through views, triggers and routines.
type Reach func([]TableLock) ([]TableLock, error)

type lockedTable struct {
	TableName
	write bool
	// aliases holds the names that statements may call it by, and whether each may write.
	aliases map[string]bool
}

// LockTables commits, gives up the tables locked before, and locks the given ones and those behind them.
func (s *Session) LockTables(locks []TableLock, reach Reach) error {
	if s.access == ReadOnly {
		return s.readOnlyPort()
	}
	seen := map[catalog.Name]bool{}
	for _, lock := range locks {
		alias := catalog.NameOf(lock.Database, cmp.Or(lock.Alias, lock.Table))
		if seen[alias] {
			return sqlerr.New(sqlerr.NonUniqueTable, "Not unique table/alias: '%s'", alias.Table)
		}
		seen[alias] = true
	}
	if err := s.Commit(); err != nil {
		return err
	}
	s.releaseTables()
	err := s.lockWithReach(slices.DeleteFunc(slices.Clone(locks), s.needsNoLock), reach)
	if err != nil {
		s.releaseTables()
	}
	return err
}

// needsNoLock reports whether a table is one that no other session can change.
func (s *Session) needsNoLock(l TableLock) bool {
	return account.IsSystem(l.Database) || s.IsTemporary(l.Database, l.Table)
}

// lockWithReach starts again if DDL that it waited for has changed what lies behind the tables.
func (s *Session) lockWithReach(locks []TableLock, reach Reach) error {
	var held []TableLock
	for {
		behind, err := reach(locks)
		if err != nil || s.lockedTables != nil && slices.Equal(behind, held) {
			return err
		}
		s.releaseTables()
		s.lockedTables, held = map[catalog.Name]lockedTable{}, behind
		for _, lock := range slices.Concat(locks, behind) {
			name := NameTable(lock.Database, lock.Table).As(lock.Alias)
			table, known := s.lockedTables[name.name]
			if !known {
				table = lockedTable{TableName: name, aliases: map[string]bool{}}
			}
			table.write, table.aliases[name.alias] = table.write || lock.Write, table.aliases[name.alias] || lock.Write
			s.lockedTables[name.name] = table
		}
		if err := s.acquireTables(); err != nil {
			return err
		}
	}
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
			mode, s.lockedForWrite = lockmgr.X, true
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

// UnlockTables gives up the global read lock and LOCK TABLES, committing first if the latter was in force.
func (s *Session) UnlockTables() error {
	defer s.unlockServer()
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
	s.lockedTables, s.lockedForWrite = nil, false
}

// LockNewName extends LOCK TABLES to the free name that one of its tables is about to be given.
func (s *Session) LockNewName(from, to TableName) error {
	if _, known := s.lockedTables[to.name]; known || !s.lockedTables[from.name].write {
		return nil
	}
	if present, err := s.exists(to.name); present || err != nil {
		return err
	}
	if err := s.lock(to, lockmgr.X, lockmgr.Explicit); err != nil {
		return err
	}
	s.lockedTables[to.name] = lockedTable{to, true, map[string]bool{to.alias: true}}
	return nil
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
	writable, ok := s.lockedTables[table.name].aliases[table.alias]
	if !ok {
		return sqlerr.New(sqlerr.TableNotLocked, "Table '%s' was not locked with LOCK TABLES", table.alias)
	}
	if write && !writable {
		return sqlerr.New(sqlerr.TableNotLockedForWrite, "Table '%s' was locked with a READ lock and can't be updated", table.alias)
	}
	return nil
}
