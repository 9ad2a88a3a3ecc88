package admin

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"redoubt/engine"
	"redoubt/lockmgr"
	"redoubt/raftlog"
	"redoubt/txn"
)

// A Sample is one reading of everything that GET /metrics shows.
type Sample struct {
	Version                         string
	Leader, HasLeader               bool
	Connections, Statements, Errors uint64
	Log                             raftlog.Stats
	// These start again from zero when the node rebuilds its state.
	Pool         engine.Stats
	Transactions txn.Stats
	Locks        lockmgr.Stats
	UndoPages    uint64
}

// A series is a counter if its name ends in _total, and otherwise a gauge.
type series struct {
	name  string
	value float64
	help  string
}

func (s *Sample) series() []series {
	return []series{
		{"is_leader", flag(s.Leader), "1 if this node leads and is open for writes."},
		{"has_leader", flag(s.HasLeader), "1 if this node knows of a leader."},
		{"leader_changes_total", float64(s.Log.LeaderChanges), "Leaders that this node has come to know."},

		{"raft_term", float64(s.Log.Term), "The Raft term."},
		{"raft_commit_index", float64(s.Log.CommitIndex), "The last entry known to be committed."},
		{"raft_durable_index", float64(s.Log.DurableIndex), "The last entry known to be synced on a majority."},
		{"raft_applied_index", float64(s.Log.AppliedIndex), "The last entry in this node's pages."},
		{"raft_proposals_total", float64(s.Log.Proposals), "Entries of redo that this node has proposed."},
		{"raft_log_bytes", float64(s.Log.LogBytes), "Size of the log's segments on disk."},
		{"applied_lsn_bytes", float64(s.Log.AppliedLSN), "How far into the redo stream this node's pages are committed."},
		{"checkpoint_lsn_bytes", float64(s.Log.CheckpointLSN), "Where in the redo stream recovery would start."},
		{"page_copies_total", float64(s.Log.PageCopies), "Copies of the pages that this node has fetched."},

		{"buffer_pool_capacity_pages", float64(s.Pool.PoolPages), "Pages that the buffer pool can hold."},
		{"buffer_pool_used_pages", float64(s.Pool.UsedPages), "Pages in the buffer pool."},
		{"buffer_pool_dirty_pages", float64(s.Pool.DirtyPages), "Pages with changes that are not on disk."},
		{"buffer_pool_evictions_total", float64(s.Pool.Evictions), "Pages dropped to make room."},
		{"page_reads_total", float64(s.Pool.PageReads), "Pages read from disk."},
		{"page_writes_total", float64(s.Pool.PageWrites), "Pages written to disk."},

		{"commits_total", float64(s.Transactions.Commits), "Transactions committed."},
		{"rollbacks_total", float64(s.Transactions.Rollbacks), "Transactions rolled back."},
		{"active_transactions", float64(s.Transactions.Active), "Transactions that are open."},
		{"read_views", float64(s.Transactions.Views), "Read views that are open."},
		{"purge_lag_transactions", float64(s.Transactions.PurgeLag), "Committed transactions whose old versions are not purged."},
		{"undo_pages", float64(s.UndoPages), "Pages of undo that purge has not freed."},

		{"lock_waiters", float64(s.Locks.CurrentWaits), "Transactions waiting for a row or table lock."},
		{"lock_waits_total", float64(s.Locks.Waits), "Waits for a row or table lock."},
		{"lock_wait_seconds_total", s.Locks.WaitTime.Seconds(), "Time spent in those waits."},
		{"lock_timeouts_total", float64(s.Locks.Timeouts), "Waits for a lock that timed out."},
		{"deadlocks_total", float64(s.Locks.Deadlocks), "Deadlocks found."},

		{"sql_connections", float64(s.Connections), "MySQL connections that this node serves, not counting those it relays."},
		{"sql_statements_total", float64(s.Statements), "Statements run."},
		{"sql_errors_total", float64(s.Errors), "Statements that failed."},
	}
}

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

// A collector takes one Sample for each scrape.
type collector func() Sample

// Describe sends nothing, so that registering takes no sample.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) {
	sample := c()
	build := prometheus.NewDesc("redoubt_build_info", "Always 1; the label names the release.", nil, prometheus.Labels{"version": sample.Version})
	metrics <- prometheus.MustNewConstMetric(build, prometheus.GaugeValue, 1)
	for _, s := range sample.series() {
		kind := prometheus.GaugeValue
		if strings.HasSuffix(s.name, "_total") {
			kind = prometheus.CounterValue
		}
		metrics <- prometheus.MustNewConstMetric(prometheus.NewDesc("redoubt_"+s.name, s.help, nil, nil), kind, s.value)
	}
}
