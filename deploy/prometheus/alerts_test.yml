# Run with: promtool test rules alerts_test.yml
rule_files: [alerts.yml]
tests:
  - name: one of three voters fails, and later a second
    interval: 1m
    input_series:
      - {series: 'redoubt_is_leader{job="redoubt",instance="db1"}', values: 1x20 0x9}
      - {series: 'redoubt_voters{job="redoubt",instance="db1"}', values: 3x30}
      - {series: 'redoubt_voters_alive{job="redoubt",instance="db1"}', values: 3x9 2x10 1x9}
    alert_rule_test:
      - {eval_time: 9m, alertname: RedoubtNoSpareVoter, exp_alerts: []}
      - eval_time: 20m
        alertname: RedoubtNoSpareVoter
        exp_alerts:
          - exp_labels: {job: redoubt, instance: db1, severity: critical}
            exp_annotations: {summary: redoubt stops if one more voter fails.}
      - {eval_time: 20m, alertname: RedoubtNoLeader, exp_alerts: []}
      - eval_time: 25m
        alertname: RedoubtNoLeader
        exp_alerts:
          - exp_labels: {job: redoubt, severity: critical}
            exp_annotations: {summary: redoubt takes no writes. Start the nodes that are down.}
  - name: every node is down
    interval: 1m
    input_series:
      - {series: 'up{job="redoubt",instance="db1"}', values: 0x5}
    alert_rule_test:
      - eval_time: 2m
        alertname: RedoubtNoLeader
        exp_alerts:
          - exp_labels: {job: redoubt, severity: critical}
            exp_annotations: {summary: redoubt takes no writes. Start the nodes that are down.}
  - name: an archive fails, gets a gap, and its node restarts
    interval: 1m
    input_series:
      - {series: 'redoubt_archive_failing{job="redoubt",instance="db1"}', values: 1x9 0x20}
      - {series: 'redoubt_archive_last_gap_timestamp_seconds{job="redoubt",instance="db1"}', values: 0x9 600x5 0x14}
    alert_rule_test:
      - eval_time: 5m
        alertname: RedoubtArchiveFailing
        exp_alerts:
          - exp_labels: {job: redoubt, instance: db1, severity: warning}
            exp_annotations: {summary: db1 cannot write its redo archive. Mend the disk before the log drops that redo.}
      - {eval_time: 5m, alertname: RedoubtArchiveGap, exp_alerts: []}
      - eval_time: 25m
        alertname: RedoubtArchiveGap
        exp_alerts:
          - exp_labels: {job: redoubt, instance: db1, severity: critical}
            exp_annotations: {summary: The redo archive of db1 has a gap. Take a new backup.}
      - {eval_time: 25h, alertname: RedoubtArchiveGap, exp_alerts: []}
  - name: a transaction stays open for twenty minutes
    interval: 1m
    input_series:
      - {series: 'redoubt_is_leader{job="redoubt",instance="db1"}', values: 1x30}
      - {series: 'redoubt_undo_pages{job="redoubt",instance="db1"}', values: 0+10000x20 5x9}
      - {series: 'redoubt_purge_held_seconds{job="redoubt",instance="db2"}', values: 0+60x20 0x9}
    alert_rule_test:
      - {eval_time: 9m, alertname: RedoubtOldReadView, exp_alerts: []}
      - eval_time: 15m
        alertname: RedoubtOldReadView
        exp_alerts:
          - exp_labels: {job: redoubt, instance: db2, severity: warning}
            exp_annotations: {summary: A transaction on db2 has held up purge for ten minutes. The node's log names its connection.}
      - eval_time: 15m
        alertname: RedoubtUndoPilesUp
        exp_alerts:
          - exp_labels: {job: redoubt, instance: db1, severity: warning}
            exp_annotations: {summary: redoubt keeps over 1 GiB of undo. See information_schema.innodb_trx and redoubt_read_views.}
      - {eval_time: 25m, alertname: RedoubtOldReadView, exp_alerts: []}
      - {eval_time: 25m, alertname: RedoubtUndoPilesUp, exp_alerts: []}
