package server

import (
	"crypto/tls"
	"slices"
	"strconv"
	"strings"

	"redoubt/engine/page"
	"redoubt/sql/infoschema"
	"redoubt/sql/session"
)

// tlsStatus describes the viewer's own connection.
func (s *Server) tlsStatus(viewer *session.Session) []infoschema.Variable {
	var cipher, version string
	for _, c := range s.openConnections() {
		if c.session.Load() == viewer && c.tls != nil {
			cipher, version = tls.CipherSuiteName(c.tls.CipherSuite), strings.Replace(tls.VersionName(c.tls.Version), " ", "v", 1)
		}
	}
	return []infoschema.Variable{{Name: "Ssl_cipher", Value: cipher}, {Name: "Ssl_version", Value: version}}
}

// Status returns what SHOW STATUS lists, in order of name. Every count is the node's, in either scope.
func (s *Server) Status(viewer *session.Session) ([]infoschema.Variable, error) {
	sys, err := viewer.System()
	if err != nil {
		return nil, err
	}
	stats, transactions, locks := s.Stats(), sys.Stats(), sys.Locks().Stats()
	counts, definitions, pool := s.statements.Counts(), s.shared.CatalogStats(), sys.PoolStats()
	var running uint64
	for _, c := range s.loggedIn() {
		if c.session.Load().Process().Running {
			running++
		}
	}
	waited := uint64(locks.WaitTime.Milliseconds())
	variables := []struct {
		name  string
		value uint64
	}{
		{"Aborted_connects", stats.Refused},
		{"Com_flush", counts.Flushes.Load()},
		{"Com_lock_tables", counts.LockTables.Load()},
		{"Com_prepare_sql", counts.NamedPrepares.Load()},
		{"Com_stmt_prepare", counts.DriverPrepares.Load()},
		{"Connections", stats.Accepted},
		{"Created_tmp_disk_tables", stats.Temporary.Tables},
		{"Created_tmp_files", stats.Temporary.Files},
		{"Handler_commit", transactions.Commits},
		{"Handler_rollback", transactions.Rollbacks},
		{"Innodb_buffer_pool_pages_data", pool.UsedPages},
		{"Innodb_buffer_pool_pages_dirty", pool.DirtyPages},
		{"Innodb_buffer_pool_pages_free", pool.PoolPages - pool.UsedPages},
		{"Innodb_buffer_pool_pages_total", pool.PoolPages},
		{"Innodb_deadlocks", locks.Deadlocks},
		{"Innodb_history_list_length", transactions.PurgeLag},
		{"Innodb_page_size", page.Size},
		{"Innodb_pages_read", pool.PageReads},
		{"Innodb_pages_written", pool.PageWrites},
		{"Innodb_row_lock_current_waits", locks.CurrentWaits},
		{"Innodb_row_lock_time", waited},
		{"Innodb_row_lock_time_avg", waited / max(locks.Waits, 1)},
		{"Innodb_row_lock_time_max", uint64(locks.MaxWaitTime.Milliseconds())},
		{"Innodb_row_lock_waits", locks.Waits},
		{"Open_tables", definitions.Held},
		{"Opened_tables", definitions.Decoded},
		{"Prepared_stmt_count", uint64(s.shared.PreparedCount())},
		{"Queries", stats.Statements},
		{"Questions", stats.Statements},
		{"Redoubt_general_statements", 0}, // there is one planner, but monitors still ask for this
		{"Slow_queries", stats.Slow},
		{"Sort_merge_passes", stats.Temporary.MergePasses},
		{"Ssl_accepts", s.encrypted.Load()},
		{"Threads_connected", stats.Connections},
		{"Threads_running", running},
		{"Uptime", s.shared.Uptime()},
	}
	rows := s.tlsStatus(viewer)
	for _, v := range variables {
		rows = append(rows, infoschema.Variable{Name: v.name, Value: strconv.FormatUint(v.value, 10)})
	}
	slices.SortFunc(rows, func(a, b infoschema.Variable) int { return strings.Compare(a.Name, b.Name) })
	return rows, nil
}
