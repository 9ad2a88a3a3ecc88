version: "2"

run:
  build-tags: [gms_pure_go, deployed, enginetest, redoubt_faults, redoubt_invariants]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard
  enable: [depguard, errorlint, exhaustive, unconvert]
  exclusions:
    presets: [std-error-handling]
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    # Imports point down the table in docs/architecture.md, and never up.
    depguard:
      rules:
        chaos:
          files: ["${base-path}/chaos/**"]
          list-mode: lax
          allow: [redoubt/node/dev, redoubt/node/probe]
          deny:
            - pkg: redoubt/cmd
            - pkg: redoubt/node
            - pkg: redoubt/sql
            - pkg: redoubt/cluster
            - pkg: redoubt/raftlog
            - pkg: redoubt/txn
            - pkg: redoubt/lockmgr
            - pkg: redoubt/engine
        node:
          files: ["${base-path}/node/**"]
          deny:
            - pkg: redoubt/cmd
            - pkg: redoubt/chaos
        sql:
          files: ["${base-path}/sql/**"]
          deny:
            - pkg: redoubt/cmd
            - pkg: redoubt/chaos
            - pkg: redoubt/node
            - pkg: redoubt/cluster
            - pkg: redoubt/raftlog
        cluster:
          files: ["${base-path}/cluster/**"]
          deny:
            - pkg: redoubt/cmd
            - pkg: redoubt/chaos
            - pkg: redoubt/node
            - pkg: redoubt/sql
        raftlog:
          files: ["${base-path}/raftlog/**"]
          deny:
            - pkg: redoubt/cmd
            - pkg: redoubt/chaos
            - pkg: redoubt/node
            - pkg: redoubt/sql
            - pkg: redoubt/cluster
        core:
          files: ["${base-path}/raftlog/core/**", "!$test"]
          list-mode: strict
          allow: [cmp, math, slices, sync, time, redoubt/engine/fault, redoubt/engine/format]
        txn:
          files: ["${base-path}/txn/**"]
          deny:
            - pkg: redoubt/cmd
            - pkg: redoubt/chaos
            - pkg: redoubt/node
            - pkg: redoubt/sql
            - pkg: redoubt/cluster
            - pkg: redoubt/raftlog
        lockmgr:
          files: ["${base-path}/lockmgr/**"]
          deny:
            - pkg: redoubt/cmd
            - pkg: redoubt/chaos
            - pkg: redoubt/node
            - pkg: redoubt/sql
            - pkg: redoubt/cluster
            - pkg: redoubt/raftlog
            - pkg: redoubt/txn
            - pkg: redoubt/engine
        engine:
          files: ["${base-path}/engine/**"]
          deny:
            - pkg: redoubt/cmd
            - pkg: redoubt/chaos
            - pkg: redoubt/node
            - pkg: redoubt/sql
            - pkg: redoubt/cluster
            - pkg: redoubt/raftlog
            - pkg: redoubt/txn
            - pkg: redoubt/lockmgr
