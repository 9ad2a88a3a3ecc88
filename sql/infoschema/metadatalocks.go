package infoschema

import (
	"cmp"
	"slices"
	"strings"

	"redoubt/lockmgr"
)

// metadataLocksTable shows no statement and no key, so as in MySQL it needs no privilege but SELECT.
func metadataLocksTable() *systemTable {
	return define(performanceSchema, "metadata_locks", `OBJECT_TYPE OBJECT_SCHEMA OBJECT_NAME COLUMN_NAME OBJECT_INSTANCE_BEGIN:uint
		LOCK_TYPE LOCK_DURATION LOCK_STATUS SOURCE OWNER_THREAD_ID:uint OWNER_EVENT_ID:uint`, listMetadataLocks)
}

func listMetadataLocks(l *listing) {
	system, err := l.session.System()
	if !l.ok(err) {
		return
	}
	table := system.Locks()
	locks := slices.Concat(table.InSpace(lockmgr.Server), table.InSpace(lockmgr.Metadata), table.InSpace(lockmgr.User))
	slices.SortFunc(locks, func(a, b lockmgr.Lock) int { return cmp.Compare(a.ID, b.ID) })
	for _, held := range locks {
		objectType, database, name := l.lockedObject(held.Name)
		l.add(text(objectType), textOrNull(database), textOrNull(name), null, unsigned(held.ID),
			text(metadataLockType(held)), text(metadataLockDuration(held)), text(either(held.Waiting, "PENDING", "GRANTED")),
			null, unsigned(held.Connection), null)
	}
}

// lockedObject returns what a named lock is on, in the case in which it was created.
func (l *listing) lockedObject(lock lockmgr.Name) (objectType, database, name string) {
	if lock.Space == lockmgr.User {
		return typeUser, "", lock.Key
	}
	if lock.Space == lockmgr.Server {
		return either(lock == lockmgr.Commits.Name(), "COMMIT", typeGlobal), "", ""
	}
	// The key is the two names with a dot between them, and either may have dots of its own.
	database, name, _ = strings.Cut(lock.Key, ".")
	for i, c := range lock.Key {
		if c != '.' {
			continue
		}
		if d := l.snapshot.Database(lock.Key[:i]); d != nil {
			database, name = d.Name, lock.Key[i+1:]
			if t := d.Table(name); t != nil {
				return typeTable, database, t.Name
			}
		}
	}
	return either(name == "", "SCHEMA", typeTable), database, name
}

// metadataLockType returns MySQL's name for the lock that keeps the same statements out.
func metadataLockType(l lockmgr.Lock) string {
	switch {
	case l.Name.Space == lockmgr.Server:
		return either(l.Mode == lockmgr.S, "SHARED", "INTENTION_EXCLUSIVE")
	case l.Name.Space == lockmgr.Metadata && l.Name.ID == lockmgr.RightToChange:
		return "SHARED_UPGRADABLE"
	case l.Mode == lockmgr.IS:
		return "SHARED_READ"
	case l.Mode == lockmgr.IX:
		return "SHARED_WRITE"
	case l.Mode == lockmgr.S:
		return either(l.Explicit, "SHARED_READ_ONLY", "SHARED_NO_WRITE")
	default:
		return either(l.Explicit && l.Name.Space == lockmgr.Metadata, "SHARED_NO_READ_WRITE", "EXCLUSIVE")
	}
}

func metadataLockDuration(l lockmgr.Lock) string {
	if l.Name == lockmgr.Writes.Name() && l.Mode == lockmgr.IX {
		return "STATEMENT"
	}
	return either(l.Explicit, "EXPLICIT", "TRANSACTION")
}
