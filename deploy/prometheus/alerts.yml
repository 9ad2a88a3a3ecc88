# These take one Prometheus job to be one cluster, with a name that starts with "redoubt".
groups:
  - name: redoubt
    rules:
      - alert: RedoubtNoLeader
        expr: max by (job) (redoubt_is_leader) == 0 or max by (job) (up{job=~"redoubt.*"}) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.job }} takes no writes. Start the nodes that are down."
      - alert: RedoubtNodeDown
        expr: up{job=~"redoubt.*"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Start it, or replace it."
      - alert: RedoubtNoSpareVoter
        expr: redoubt_is_leader == 1 and redoubt_voters_alive < redoubt_voters and 2 * (redoubt_voters_alive - 1) <= redoubt_voters
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.job }} stops if one more voter fails."
      - alert: RedoubtFrequentElections
        expr: max by (job) (increase(redoubt_leader_changes_total[15m])) > 5
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.job }} keeps changing its leader. Check the network and the CPU, or raise --election-timeout."
      - alert: RedoubtNodeLags
        expr: redoubt_replication_lag_seconds > 5
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is too far behind to serve strong reads."
      - alert: RedoubtDiskStalled
        expr: redoubt_disk_stalled == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has a disk that does not answer."
      - alert: RedoubtDiskNearlyFull
        expr: redoubt_disk_free_bytes / redoubt_disk_size_bytes < 0.1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has less than a tenth of its disk left."
      - alert: RedoubtArchiveFailing
        expr: redoubt_archive_failing == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot write its redo archive. Mend the disk before the log drops that redo."
      - alert: RedoubtArchiveGap
        # A restart clears the metric, so the alert looks a day back.
        expr: time() - max_over_time(redoubt_archive_last_gap_timestamp_seconds[1d]) < 86400 and max_over_time(redoubt_archive_last_gap_timestamp_seconds[1d]) > 0
        labels: {severity: critical}
        annotations:
          summary: "The redo archive of {{ $labels.instance }} has a gap. Take a new backup."
      - alert: RedoubtPurgeHeldUp
        expr: redoubt_is_leader == 1 and redoubt_purge_lag_transactions > 1000000
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Old row versions pile up in {{ $labels.job }}. See information_schema.redoubt_read_views."
      - alert: RedoubtOldReadView
        expr: redoubt_purge_held_seconds > 600
        labels: {severity: warning}
        annotations:
          summary: "A transaction on {{ $labels.instance }} has held up purge for ten minutes. The node's log names its connection."
      - alert: RedoubtUndoPilesUp
        # That is 1 GiB.
        expr: redoubt_is_leader == 1 and redoubt_undo_pages > 65536
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.job }} keeps over 1 GiB of undo. See information_schema.innodb_trx and redoubt_read_views."
      - alert: RedoubtLockTimeouts
        expr: increase(redoubt_lock_timeouts_total[10m]) > 10
        labels: {severity: warning}
        annotations:
          summary: "Statements on {{ $labels.instance }} time out waiting for locks. The console shows who holds them."
