package admin

import (
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"redoubt/engine"
	"redoubt/engine/format"
	"redoubt/lockmgr"
	"redoubt/node/backup"
	"redoubt/raftlog"
	"redoubt/sql/server"
	"redoubt/txn"
)

// A Sample is one reading of everything that GET /metrics shows.
type Sample struct {
	Version           string
	Leader, HasLeader bool
	Members           []Member
	Level             format.Level
	Lag               time.Duration
	Disk              Disk
	SQL               server.Stats
	Log               raftlog.Stats
	Archive           backup.ArchiveStats
	// These start again from zero when the node rebuilds its state.
	Pool                     engine.Stats
	Transactions             txn.Stats
	Locks                    lockmgr.Stats
	UndoPages, ReleasedPages uint64
	PurgeHeld                time.Duration
}

// Disk holds the bytes of the data folder's file system, those free, those that the
// files of the pages take, and the length of those files with their holes.
type Disk struct{ Size, Free, Data, DataLength uint64 }

// A series is a counter if its name ends in _total, and otherwise a gauge.
type series struct {
	name  string
	value float64
	help  string
}

func (s *Sample) series() []series {
	var voters, alive float64
	for _, member := range s.Members {
		voters, alive = voters+flag(member.Voter), alive+flag(member.Voter && member.Alive)
	}
	return []series{
		{"is_leader", flag(s.Leader), "1 if this node leads and is open for writes."},
		{"has_leader", flag(s.HasLeader), "1 if this node knows of a leader."},
		{"leader_changes_total", float64(s.Log.LeaderChanges), "Leaders that this node has come to know."},
		{"members", float64(len(s.Members)), "Nodes in the cluster, read replicas included."},
		{"voters", voters, "Members that vote."},
		{"voters_alive", alive, "Voters that gossip holds to be up."},
		{"format_level", float64(s.Level), "The cluster's format level."},
		{"replication_lag_seconds", s.Lag.Seconds(), "How long this node takes to catch up with the leader. It grows while there is none."},

		{"raft_term", float64(s.Log.Term), "The Raft term."},
		{"raft_commit_index", float64(s.Log.CommitIndex), "The last entry known to be committed."},
		{"raft_durable_index", float64(s.Log.DurableIndex), "The last entry known to be synced on a majority."},
		{"raft_applied_index", float64(s.Log.AppliedIndex), "The last entry in this node's pages."},
		{"raft_proposals_total", float64(s.Log.Proposals), "Entries of redo that this node has proposed."},
		{"raft_log_bytes", float64(s.Log.LogBytes), "Size of the log's segments on disk."},
		{"applied_lsn_bytes", float64(s.Log.AppliedLSN), "How far into the redo stream this node's pages are committed."},
		{"checkpoint_lsn_bytes", float64(s.Log.CheckpointLSN), "Where in the redo stream recovery would start."},
		{"page_copies_total", float64(s.Log.PageCopies), "Copies of the pages that this node has fetched."},
		{"checkpoint_lagging", flag(s.Log.CheckpointLagging), "1 while this node holds back writes for a checkpoint."},
		{"amnesia", flag(s.Log.Rejoining), "1 while this node is rejoining: it is new or has lost data, and may not vote."},
		{"votes_withheld_total", float64(s.Log.VotesWithheld), "Votes that this node withheld while it was rejoining."},
		{"page_repairs_total", float64(s.Log.PageRepairs), "Damaged pages that were fetched from another node."},
		{"log_repairs_total", float64(s.Log.LogRepairs), "Damaged logs or votes that were set aside."},

		{"buffer_pool_capacity_pages", float64(s.Pool.PoolPages), "Pages that the buffer pool can hold."},
		{"buffer_pool_used_pages", float64(s.Pool.UsedPages), "Pages in the buffer pool."},
		{"buffer_pool_dirty_pages", float64(s.Pool.DirtyPages), "Pages with changes that are not on disk."},
		{"buffer_pool_evictions_total", float64(s.Pool.Evictions), "Pages dropped to make room."},
		{"page_reads_total", float64(s.Pool.PageReads), "Pages read from disk."},
		{"page_writes_total", float64(s.Pool.PageWrites), "Pages written to disk."},
		{"data_bytes", float64(s.Disk.Data), "Room that the files of the pages take on disk, as du shows it."},
		{"data_length_bytes", float64(s.Disk.DataLength), "Length of those files with their holes, as ls shows it."},
		{"released_pages", float64(s.ReleasedPages), "Free pages whose room is given back to the file system."},
		{"disk_size_bytes", float64(s.Disk.Size), "Size of the data folder's file system."},
		{"disk_free_bytes", float64(s.Disk.Free), "Room left on the data folder's file system."},
		{"disk_full", flag(s.Log.DiskFull), "1 while this node has no room to write."},
		{"disk_stalled", flag(s.Log.DiskStalled), "1 while an operation on this node's disk has hung."},
		{"archive_failing", flag(s.Archive.Failing), "1 while this node cannot write to its redo archive."},
		{"archive_last_gap_timestamp_seconds", float64(s.Archive.LastGap), "When this node last found a gap in its redo archive, in Unix time, or 0 if it has found none since it started."},

		{"commits_total", float64(s.Transactions.Commits), "Transactions committed."},
		{"rollbacks_total", float64(s.Transactions.Rollbacks), "Transactions rolled back."},
		{"active_transactions", float64(s.Transactions.Active), "Transactions that are open."},
		{"read_views", float64(s.Transactions.Views), "Read views that are open."},
		{"purge_lag_transactions", float64(s.Transactions.PurgeLag), "Committed transactions whose old versions are not purged."},
		{"purge_held_seconds", s.PurgeHeld.Seconds(), "Age of this node's oldest read view that purge waits for, or 0."},
		{"undo_pages", float64(s.UndoPages), "Pages of undo that purge has not freed."},

		{"lock_waiters", float64(s.Locks.CurrentWaits), "Transactions waiting for a row or table lock."},
		{"lock_waits_total", float64(s.Locks.Waits), "Waits for a row or table lock."},
		{"lock_wait_seconds_total", s.Locks.WaitTime.Seconds(), "Time spent waiting for row and table locks."},
		{"lock_timeouts_total", float64(s.Locks.Timeouts), "Waits for a lock that timed out."},
		{"deadlocks_total", float64(s.Locks.Deadlocks), "Deadlocks found."},

		{"sql_connections", float64(s.SQL.Connections), "MySQL connections that this node serves, not counting those it relays."},
		{"sql_statements_total", float64(s.SQL.Statements), "Statements run."},
		{"sql_errors_total", float64(s.SQL.Errors), "Statements that failed."},
		{"sql_slow_statements_total", float64(s.SQL.Slow), "Statements that took longer than long_query_time."},
		{"sql_temp_file_bytes", float64(s.SQL.Temporary.Used), "Bytes in temporary files now, which redoubt_temp_disk bounds."},
		{"sql_temp_written_bytes_total", float64(s.SQL.Temporary.Written), "Bytes by which temporary files have grown."},
		{"sql_general_statements_total", 0, "Always 0, since there is one planner."},
		{"sql_connections_accepted_total", float64(s.SQL.Accepted), "MySQL connections accepted."},
		{"sql_connections_refused_total", float64(s.SQL.Refused), "MySQL connections that did not get to log in."},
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
	durations := prometheus.NewDesc("redoubt_sql_statement_duration_seconds",
		"How long statements took, by kind: select, insert, update, delete, commit or other. A write in autocommit includes its commit.", []string{"kind"}, nil)
	for kind, latency := range sample.SQL.Latencies {
		buckets := map[float64]uint64{}
		for i, bound := range server.LatencyBounds {
			buckets[bound.Seconds()] = latency.Within[i]
		}
		metrics <- prometheus.MustNewConstHistogram(durations, latency.Count, latency.Sum.Seconds(), buckets, server.Kind(kind).String())
	}
	for _, s := range sample.series() {
		kind := prometheus.GaugeValue
		if strings.HasSuffix(s.name, "_total") {
			kind = prometheus.CounterValue
		}
		metrics <- prometheus.MustNewConstMetric(prometheus.NewDesc("redoubt_"+s.name, s.help, nil, nil), kind, s.value)
	}
}
