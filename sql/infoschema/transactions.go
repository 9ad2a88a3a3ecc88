package infoschema

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"redoubt/lockmgr"
	"redoubt/sql/token"
	"redoubt/sql/types"
	"redoubt/txn"
)

func transactionTables() []*systemTable {
	return []*systemTable{
		view("INNODB_TRX", `trx_id:uint trx_state trx_started:time trx_requested_lock_id trx_wait_started:time trx_weight:uint trx_mysql_thread_id:uint
			trx_query:text trx_operation_state trx_tables_in_use:uint trx_tables_locked:uint trx_lock_structs:uint trx_lock_memory_bytes:uint
			trx_rows_locked:uint trx_rows_modified:uint trx_concurrency_tickets:uint trx_isolation_level trx_unique_checks:uint trx_foreign_key_checks:uint
			trx_last_foreign_key_error trx_adaptive_hash_latched:uint trx_adaptive_hash_timeout:uint trx_is_read_only:uint
			trx_autocommit_non_locking:uint trx_schedule_weight:uint`, monitored(listTransactions)),
		view("REDOUBT_DEADLOCKS", `deadlock_id:uint detected:time connection_id:uint trx_id:uint victim:int rows_modified:uint
			query:text blocking_lock:text requested_lock:text waited_for_connection_id:uint`, monitored(listDeadlocks)),
		view("REDOUBT_READ_VIEWS", `node connection_id:uint created:time age_seconds:uint creator_trx_id:uint active_trx_ids:text
			low_trx_id:uint high_trx_id:uint last_commit:uint`, monitored(listReadViews)),
		hiddenView("ENGINE_STATUS", "Type Name Status:text", monitored(listEngineStatus)),
	}
}

type transaction struct {
	txn.TxnInfo
	// wanted is the lock that it waits for, or nil.
	wanted *lock
	// tableLocks counts its locks on tables, of which there may be two on each.
	tableLocks uint64
	tables     map[uint64]bool
}

func (m monitor) transactions() (all []*transaction) {
	byLabel := map[uint64]*transaction{}
	for _, info := range m.system.Transactions() {
		info.Statement = token.WithoutSecrets(info.Statement)
		t := &transaction{TxnInfo: info, tables: map[uint64]bool{}}
		if pending := info.Locks.Pending; pending != nil {
			t.wanted = new(m.name(*pending))
		}
		all, byLabel[info.Label] = append(all, t), t
	}
	for _, l := range m.system.Locks().InSpace(lockmgr.Table) {
		if t := byLabel[l.Txn]; t != nil {
			t.tableLocks++
			t.tables[l.Name.ID] = true
		}
	}
	return all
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

func (t *transaction) lockStructs() uint64 { return t.tableLocks + uint64(t.Locks.Sets) }

// listTransactions leaves NULL in the columns of InnoDB's that have no counterpart here.
func listTransactions(m monitor) {
	for _, t := range m.transactions() {
		wanted, since := null, null
		if t.wanted != nil {
			wanted, since = text(t.wanted.id()), m.moment(t.Locks.Since)
		}
		m.add(unsigned(t.Label), text(t.state()), m.moment(t.Started), wanted, since, unsigned(t.RowsChanged+t.lockStructs()), unsigned(t.Connection),
			textOrNull(t.Statement), null, null, unsigned(len(t.tables)), unsigned(t.lockStructs()), unsigned(t.Locks.Bytes),
			unsigned(t.Locks.Records), unsigned(t.RowsChanged), null, text(t.Isolation.String()), null, null, null, null, null, null, null, null)
	}
}

// A party is one side of a deadlock.
type party struct {
	lockmgr.Party
	detected time.Time
	// held is its own lock, granted or ahead in the queue, that held up another side.
	wanted, held lock
	// blocker is the connection that it waited for.
	blocker uint64
}

func (m monitor) partiesOf(d txn.Deadlock) []party {
	parties := make([]party, len(d.Parties))
	for i, p := range d.Parties {
		p.Statement = token.WithoutSecrets(p.Statement)
		parties[i] = party{Party: p, detected: d.Time, wanted: m.name(p.Wanted), held: m.name(p.Held), blocker: d.Parties[(i+1)%len(d.Parties)].Connection}
	}
	return parties
}

// listDeadlocks has a row for each side of each recent deadlock.
func listDeadlocks(m monitor) {
	for _, d := range m.system.Deadlocks() {
		for _, p := range m.partiesOf(d) {
			m.add(unsigned(d.Number), m.moment(p.detected), unsigned(p.Connection), onlyIf(p.Txn != 0, unsigned(p.Txn)), types.NewBool(p.Victim),
				unsigned(p.Changes), textOrNull(p.Statement), text(p.held.String()), text(p.wanted.String()), unsigned(p.blocker))
		}
	}
}

// secondsSince is never negative, though another node's clock may be ahead.
func secondsSince(instant time.Time) uint64 { return uint64(max(0, time.Since(instant)/time.Second)) }

// listReadViews has a row for each open read view of every node that answers. A view sees the
// transactions below low_trx_id, and those below high_trx_id that are not in active_trx_ids.
// The first row, which has the least last_commit, is the one that holds up purge.
func listReadViews(m monitor) {
	type readView struct {
		txn.ViewInfo
		node string
	}
	nodes, err := m.session.Backend().ClusterViews(m.session.Context())
	m.ok(err)
	var views []readView
	for _, node := range nodes {
		for _, info := range node.Views {
			views = append(views, readView{info, node.Node})
		}
	}
	slices.SortFunc(views, func(a, b readView) int { return cmp.Or(cmp.Compare(a.Horizon, b.Horizon), a.Made.Compare(b.Made)) })
	for _, v := range views {
		active := make([]string, len(v.Active))
		for i, id := range v.Active {
			active[i] = strconv.FormatUint(uint64(id), 10)
		}
		m.add(textOrNull(v.node), unsigned(v.Connection), m.moment(v.Made), unsigned(secondsSince(v.Made)), onlyIf(v.Creator != 0, unsigned(v.Creator)),
			textOrNull(strings.Join(active, ",")), unsigned(v.Low), unsigned(v.Next), unsigned(v.Horizon))
	}
}
