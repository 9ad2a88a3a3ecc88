package inspect

import (
	"time"

	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/lockmgr"
	"redoubt/sql/legacy/token"
	"redoubt/txn"
)

type transaction struct {
	txn.TxnInfo
	// started and waitStarted are by the session's clock. The second is zero unless it waits.
	started, waitStarted time.Time
	// wanted is the lock that it waits for, or nil.
	wanted *lock
	// tableLocks counts its locks on tables, of which there may be two on each.
	tableLocks uint64
	tables     map[uint64]bool
}

func (src source) transactions() ([]*transaction, error) {
	var list []*transaction
	byLabel := map[uint64]*transaction{}
	for _, info := range src.system.Transactions() {
		info.Statement = token.WithoutSecrets(info.Statement)
		t := &transaction{TxnInfo: info, started: src.clock(info.Started), tables: map[uint64]bool{}}
		if pending := info.Locks.Pending; pending != nil {
			t.wanted, t.waitStarted = new(src.name(*pending)), src.clock(info.Locks.Since)
		}
		list, byLabel[info.Label] = append(list, t), t
	}
	for _, l := range src.system.Locks().InSpace(lockmgr.Table) {
		if t := byLabel[l.Txn]; t != nil {
			t.tableLocks++
			t.tables[l.Name.ID] = true
		}
	}
	return list, nil
}

func (t *transaction) state() string {
	switch {
	case t.Abandoned:
		return "ROLLING BACK"
	case t.wanted != nil:
		return "LOCK WAIT"
	default:
		return "RUNNING"
	}
}

func (t *transaction) wantedID() string {
	if t.wanted == nil {
		return ""
	}
	return t.wanted.id()
}

func (t *transaction) lockStructs() uint64 { return t.tableLocks + uint64(t.Locks.Sets) }

func innodbTrx() Table {
	type row = *transaction
	return define(informationSchema, "innodb_trx", source.transactions,
		number("trx_id", func(t row) uint64 { return t.Label }),
		text("trx_state", row.state),
		moment("trx_started", func(t row) time.Time { return t.started }),
		text("trx_requested_lock_id", row.wantedID),
		moment("trx_wait_started", func(t row) time.Time { return t.waitStarted }),
		number("trx_weight", func(t row) uint64 { return t.RowsChanged + t.lockStructs() }),
		number("trx_mysql_thread_id", func(t row) uint64 { return t.Connection }),
		textOf(longText, "trx_query", func(t row) string { return t.Statement }),
		absent[row](shortText, "trx_operation_state"),
		absent[row](types.Uint64, "trx_tables_in_use"),
		number("trx_tables_locked", func(t row) uint64 { return uint64(len(t.tables)) }),
		number("trx_lock_structs", row.lockStructs),
		number("trx_lock_memory_bytes", func(t row) uint64 { return uint64(t.Locks.Bytes) }),
		number("trx_rows_locked", func(t row) uint64 { return uint64(t.Locks.Records) }),
		number("trx_rows_modified", func(t row) uint64 { return t.RowsChanged }),
		absent[row](types.Uint64, "trx_concurrency_tickets"),
		text("trx_isolation_level", func(t row) string { return t.Isolation.String() }),
		absent[row](types.Uint64, "trx_unique_checks"),
		absent[row](types.Uint64, "trx_foreign_key_checks"),
		absent[row](shortText, "trx_last_foreign_key_error"),
		absent[row](types.Uint64, "trx_adaptive_hash_latched"),
		absent[row](types.Uint64, "trx_adaptive_hash_timeout"),
		absent[row](types.Uint64, "trx_is_read_only"),
		absent[row](types.Uint64, "trx_autocommit_non_locking"),
		absent[row](types.Uint64, "trx_schedule_weight"),
	)
}
