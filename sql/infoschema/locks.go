package infoschema

import (
	"cmp"
	"slices"

	"redoubt/lockmgr"
	"redoubt/sql/account"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A monitor is a listing of the transactions and locks of the node that runs the statement.
type monitor struct {
	*listing
	system *txn.System
}

// monitored asks for the PROCESS privilege, since a monitor shows other clients' statements and keys.
func monitored(list func(monitor)) func(*listing) {
	return func(l *listing) {
		if !l.ok(l.rights.Require(account.Object{}, account.Process)) {
			return
		}
		if system, err := l.session.System(); l.ok(err) {
			list(monitor{l, system})
		}
	}
}

// engineName is the one that queries written for MySQL look for.
var engineName = text("INNODB")

func lockTables() []*systemTable {
	return []*systemTable{
		// THREAD_ID is a connection's id, since there is no table of threads to join.
		define(performanceSchema, "data_locks", `ENGINE ENGINE_LOCK_ID ENGINE_TRANSACTION_ID:uint THREAD_ID:uint EVENT_ID:uint OBJECT_SCHEMA OBJECT_NAME
			PARTITION_NAME SUBPARTITION_NAME INDEX_NAME OBJECT_INSTANCE_BEGIN:uint LOCK_TYPE LOCK_MODE LOCK_STATUS LOCK_DATA:text`, monitored(listDataLocks)),
		define(performanceSchema, "data_lock_waits", `ENGINE
			REQUESTING_ENGINE_LOCK_ID REQUESTING_ENGINE_TRANSACTION_ID:uint REQUESTING_THREAD_ID:uint REQUESTING_EVENT_ID:uint REQUESTING_OBJECT_INSTANCE_BEGIN:uint
			BLOCKING_ENGINE_LOCK_ID BLOCKING_ENGINE_TRANSACTION_ID:uint BLOCKING_THREAD_ID:uint BLOCKING_EVENT_ID:uint BLOCKING_OBJECT_INSTANCE_BEGIN:uint`,
			monitored(listDataLockWaits)),
		view("INNODB_LOCKS", "lock_id lock_trx_id:uint lock_mode lock_type lock_table lock_index lock_space:uint lock_page:uint lock_rec:uint lock_data:text",
			monitored(listContestedLocks)),
		view("INNODB_LOCK_WAITS", "requesting_trx_id:uint requested_lock_id blocking_trx_id:uint blocking_lock_id", monitored(func(m monitor) {
			for _, w := range m.waits() {
				m.add(unsigned(w.requesting.Txn), text(w.requesting.id()), unsigned(w.blocking.Txn), text(w.blocking.id()))
			}
		})),
	}
}

// A wait is a waiting table or record lock, and one lock that it waits for.
type wait struct{ requesting, blocking lock }

func byAge(a, b lock) int { return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Slot, b.Slot)) }

// waits does not list the locks, of which there may be millions.
func (m monitor) waits() (waits []wait) {
	for _, w := range m.system.Locks().Waits() {
		if requesting := m.name(w.Requesting); requesting.onRecord() || requesting.lockType() == typeTable {
			waits = append(waits, wait{requesting, m.name(w.Blocking)})
		}
	}
	slices.SortFunc(waits, func(a, b wait) int { return cmp.Or(byAge(a.requesting, b.requesting), byAge(a.blocking, b.blocking)) })
	return waits
}

func listDataLocks(m monitor) {
	all, _, err := m.system.LockTable()
	slices.SortFunc(all, func(a, b lockmgr.Lock) int { return byAge(lock{Lock: a}, lock{Lock: b}) })
	for i := 0; i < len(all) && m.ok(err); i++ {
		l := m.name(all[i])
		m.add(engineName, text(l.id()), unsigned(l.Txn), unsigned(l.Connection), null, textOrNull(l.database), textOrNull(l.table), null, null,
			textOrNull(l.index), unsigned(l.ID), text(l.lockType()), text(l.mode()), text(l.status()), textOrNull(l.data))
	}
	m.ok(err)
}

func listDataLockWaits(m monitor) {
	side := func(l lock) []types.Value {
		return []types.Value{text(l.id()), unsigned(l.Txn), unsigned(l.Connection), null, unsigned(l.ID)}
	}
	for _, w := range m.waits() {
		m.add(slices.Concat([]types.Value{engineName}, side(w.requesting), side(w.blocking))...)
	}
}

// listContestedLocks lists the locks that wait or are waited for.
func listContestedLocks(m monitor) {
	var locks []lock
	for _, w := range m.waits() {
		locks = append(locks, w.requesting, w.blocking)
	}
	slices.SortFunc(locks, byAge)
	for _, l := range slices.CompactFunc(locks, func(a, b lock) bool { return byAge(a, b) == 0 }) {
		m.add(text(l.id()), unsigned(l.Txn), text(l.briefMode()), text(l.lockType()), textOrNull(l.qualifiedTable()), textOrNull(l.index),
			null, onlyIf(l.onRecord(), unsigned(l.Page)), onlyIf(l.onRecord(), unsigned(l.Slot)), textOrNull(l.data))
	}
}
