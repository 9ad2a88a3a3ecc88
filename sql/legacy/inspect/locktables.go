package inspect

import (
	"cmp"
	"slices"

	"github.com/dolthub/go-mysql-server/sql/types"
)

// engine is the name that queries written for MySQL look for.
const engine = "INNODB"

// A wait is a waiting table or record lock, and one lock that it waits for.
type wait struct{ requesting, blocking lock }

func byAge(a, b lock) int { return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Slot, b.Slot)) }

func (src source) locks() ([]lock, error) {
	infos, _, err := src.system.LockTable()
	locks := make([]lock, len(infos))
	for i, info := range infos {
		locks[i] = src.name(info)
	}
	slices.SortFunc(locks, byAge)
	return locks, err
}

// waits does not list the locks, of which there may be millions.
func (src source) waits() ([]wait, error) {
	var waits []wait
	for _, w := range src.system.Locks().Waits() {
		if requesting := src.name(w.Requesting); requesting.onRecord() || requesting.lockType() == typeTable {
			waits = append(waits, wait{requesting, src.name(w.Blocking)})
		}
	}
	slices.SortFunc(waits, func(a, b wait) int {
		return cmp.Or(byAge(a.requesting, b.requesting), byAge(a.blocking, b.blocking))
	})
	return waits, nil
}

// contestedLocks returns the locks that wait or are waited for.
func (src source) contestedLocks() ([]lock, error) {
	waits, err := src.waits()
	var locks []lock
	for _, w := range waits {
		locks = append(locks, w.requesting, w.blocking)
	}
	slices.SortFunc(locks, byAge)
	return slices.CompactFunc(locks, func(a, b lock) bool { return byAge(a, b) == 0 }), err
}

// dataLocks has a connection's id as its THREAD_ID, since there is no table of threads to join.
func dataLocks() Table {
	return define(performanceSchema, "data_locks", source.locks,
		text("ENGINE", func(lock) string { return engine }),
		text("ENGINE_LOCK_ID", lock.id),
		number("ENGINE_TRANSACTION_ID", func(l lock) uint64 { return l.Txn }),
		number("THREAD_ID", func(l lock) uint64 { return l.Connection }),
		absent[lock](types.Uint64, "EVENT_ID"),
		text("OBJECT_SCHEMA", func(l lock) string { return l.database }),
		text("OBJECT_NAME", func(l lock) string { return l.table }),
		absent[lock](shortText, "PARTITION_NAME"),
		absent[lock](shortText, "SUBPARTITION_NAME"),
		text("INDEX_NAME", func(l lock) string { return l.index }),
		number("OBJECT_INSTANCE_BEGIN", func(l lock) uint64 { return uint64(l.ID) }),
		text("LOCK_TYPE", lock.lockType),
		text("LOCK_MODE", lock.mode),
		text("LOCK_STATUS", lock.status),
		text("LOCK_DATA", func(l lock) string { return l.data }),
	)
}

func dataLockWaits() Table {
	side := func(prefix string, of func(wait) lock) []column[wait] {
		return []column[wait]{
			text(prefix+"_ENGINE_LOCK_ID", func(w wait) string { return of(w).id() }),
			number(prefix+"_ENGINE_TRANSACTION_ID", func(w wait) uint64 { return of(w).Txn }),
			number(prefix+"_THREAD_ID", func(w wait) uint64 { return of(w).Connection }),
			absent[wait](types.Uint64, prefix+"_EVENT_ID"),
			number(prefix+"_OBJECT_INSTANCE_BEGIN", func(w wait) uint64 { return uint64(of(w).ID) }),
		}
	}
	return define(performanceSchema, "data_lock_waits", source.waits, slices.Concat(
		[]column[wait]{text("ENGINE", func(wait) string { return engine })},
		side("REQUESTING", func(w wait) lock { return w.requesting }),
		side("BLOCKING", func(w wait) lock { return w.blocking }),
	)...)
}

func innodbLocks() Table {
	return define(informationSchema, "innodb_locks", source.contestedLocks,
		text("lock_id", lock.id),
		number("lock_trx_id", func(l lock) uint64 { return l.Txn }),
		text("lock_mode", lock.briefMode),
		text("lock_type", lock.lockType),
		text("lock_table", lock.qualifiedTable),
		text("lock_index", func(l lock) string { return l.index }),
		absent[lock](types.Uint64, "lock_space"),
		numberIf("lock_page", func(l lock) (uint64, bool) { return uint64(l.Page), l.onRecord() }),
		numberIf("lock_rec", func(l lock) (uint64, bool) { return uint64(l.Slot), l.onRecord() }),
		text("lock_data", func(l lock) string { return l.data }),
	)
}

func innodbLockWaits() Table {
	return define(informationSchema, "innodb_lock_waits", source.waits,
		number("requesting_trx_id", func(w wait) uint64 { return w.requesting.Txn }),
		text("requested_lock_id", func(w wait) string { return w.requesting.id() }),
		number("blocking_trx_id", func(w wait) uint64 { return w.blocking.Txn }),
		text("blocking_lock_id", func(w wait) string { return w.blocking.id() }),
	)
}
