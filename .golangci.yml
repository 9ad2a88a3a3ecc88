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
        # Inside sql/, imports point down the table in docs/sql.md. Tests may drive a package from above.
        sql-statement:
          files: ["${base-path}/sql/statement/**", "!$test"]
          deny: [{pkg: redoubt/sql/server}]
        sql-families:
          files: ["${base-path}/sql/infoschema/**", "${base-path}/sql/ddl/**", "${base-path}/sql/load/**", "!$test"]
          deny: [{pkg: redoubt/sql/server}, {pkg: redoubt/sql/statement}]
        sql-routine:
          files: ["${base-path}/sql/routine/**", "!$test"]
          deny: [{pkg: redoubt/sql/server}, {pkg: redoubt/sql/statement}, {pkg: redoubt/sql/infoschema}, {pkg: redoubt/sql/ddl}, {pkg: redoubt/sql/load}]
        sql-exec:
          files: ["${base-path}/sql/exec/**", "!$test"]
          deny: [{pkg: redoubt/sql/server}, {pkg: redoubt/sql/statement}, {pkg: redoubt/sql/infoschema}, {pkg: redoubt/sql/ddl}, {pkg: redoubt/sql/load}, {pkg: redoubt/sql/routine}]
        sql-plan:
          files: ["${base-path}/sql/plan/**", "!$test"]
          deny: [{pkg: redoubt/sql/server}, {pkg: redoubt/sql/statement}, {pkg: redoubt/sql/infoschema}, {pkg: redoubt/sql/ddl}, {pkg: redoubt/sql/load}, {pkg: redoubt/sql/routine}, {pkg: redoubt/sql/exec}]
        sql-bind:
          files: ["${base-path}/sql/bind/**", "!$test"]
          deny: [{pkg: redoubt/sql/server}, {pkg: redoubt/sql/statement}, {pkg: redoubt/sql/infoschema}, {pkg: redoubt/sql/ddl}, {pkg: redoubt/sql/load}, {pkg: redoubt/sql/routine}, {pkg: redoubt/sql/exec}, {pkg: redoubt/sql/plan}]
        sql-session:
          files: ["${base-path}/sql/session/**", "!$test"]
          deny: [{pkg: redoubt/sql/server}, {pkg: redoubt/sql/statement}, {pkg: redoubt/sql/infoschema}, {pkg: redoubt/sql/ddl}, {pkg: redoubt/sql/load}, {pkg: redoubt/sql/routine}, {pkg: redoubt/sql/exec}, {pkg: redoubt/sql/plan}, {pkg: redoubt/sql/bind}]
        sql-expr:
          files: ["${base-path}/sql/expr/**", "!$test", "!${base-path}/sql/expr/system/**", "!${base-path}/sql/expr/builtin/**", "!${base-path}/sql/expr/exprtest/**"]
          deny: [{pkg: redoubt/sql/server}, {pkg: redoubt/sql/statement}, {pkg: redoubt/sql/infoschema}, {pkg: redoubt/sql/ddl}, {pkg: redoubt/sql/load}, {pkg: redoubt/sql/routine}, {pkg: redoubt/sql/exec}, {pkg: redoubt/sql/plan}, {pkg: redoubt/sql/bind}, {pkg: redoubt/sql/session}]
        sql-table:
          files: ["${base-path}/sql/table/**", "!$test"]
          deny: [{pkg: redoubt/sql/server}, {pkg: redoubt/sql/statement}, {pkg: redoubt/sql/infoschema}, {pkg: redoubt/sql/ddl}, {pkg: redoubt/sql/load}, {pkg: redoubt/sql/routine}, {pkg: redoubt/sql/exec}, {pkg: redoubt/sql/plan}, {pkg: redoubt/sql/bind}, {pkg: redoubt/sql/session}, {pkg: redoubt/sql/expr}]
        sql-catalog:
          files: ["${base-path}/sql/catalog/**", "!$test"]
          deny: [{pkg: redoubt/sql/server}, {pkg: redoubt/sql/statement}, {pkg: redoubt/sql/infoschema}, {pkg: redoubt/sql/ddl}, {pkg: redoubt/sql/load}, {pkg: redoubt/sql/routine}, {pkg: redoubt/sql/exec}, {pkg: redoubt/sql/plan}, {pkg: redoubt/sql/bind}, {pkg: redoubt/sql/session}, {pkg: redoubt/sql/expr}, {pkg: redoubt/sql/table}]
        sql-stored:
          files: ["${base-path}/sql/codec/**", "${base-path}/sql/fulltext/**", "${base-path}/sql/account/**", "${base-path}/sql/sysvar/**", "!$test"]
          deny: [{pkg: redoubt/sql/server}, {pkg: redoubt/sql/statement}, {pkg: redoubt/sql/infoschema}, {pkg: redoubt/sql/ddl}, {pkg: redoubt/sql/load}, {pkg: redoubt/sql/routine}, {pkg: redoubt/sql/exec}, {pkg: redoubt/sql/plan}, {pkg: redoubt/sql/bind}, {pkg: redoubt/sql/session}, {pkg: redoubt/sql/expr}, {pkg: redoubt/sql/table}, {pkg: redoubt/sql/catalog}]
        sql-syntax:
          files: ["${base-path}/sql/digest/**", "${base-path}/sql/parser/**", "${base-path}/sql/ast/**", "${base-path}/sql/token/**", "!$test"]
          deny: [{pkg: redoubt/sql/server}, {pkg: redoubt/sql/statement}, {pkg: redoubt/sql/infoschema}, {pkg: redoubt/sql/ddl}, {pkg: redoubt/sql/load}, {pkg: redoubt/sql/routine}, {pkg: redoubt/sql/exec}, {pkg: redoubt/sql/plan}, {pkg: redoubt/sql/bind}, {pkg: redoubt/sql/session}, {pkg: redoubt/sql/expr}, {pkg: redoubt/sql/table}, {pkg: redoubt/sql/catalog}, {pkg: redoubt/sql/codec}, {pkg: redoubt/sql/account}, {pkg: redoubt/sql/sysvar}]
        sql-types:
          files: ["${base-path}/sql/types/**", "${base-path}/sql/result/**", "!$test"]
          deny: [{pkg: redoubt/sql/server}, {pkg: redoubt/sql/statement}, {pkg: redoubt/sql/infoschema}, {pkg: redoubt/sql/ddl}, {pkg: redoubt/sql/load}, {pkg: redoubt/sql/routine}, {pkg: redoubt/sql/exec}, {pkg: redoubt/sql/plan}, {pkg: redoubt/sql/bind}, {pkg: redoubt/sql/session}, {pkg: redoubt/sql/expr}, {pkg: redoubt/sql/table}, {pkg: redoubt/sql/catalog}, {pkg: redoubt/sql/codec}, {pkg: redoubt/sql/account}, {pkg: redoubt/sql/sysvar}, {pkg: redoubt/sql/parser}, {pkg: redoubt/sql/ast}, {pkg: redoubt/sql/token}]
        sql-library:
          files: ["${base-path}/**", "!$test"]
          list-mode: lax
          allow: [github.com/dolthub/go-mysql-server/sql/encodings]
          deny: [{pkg: github.com/dolthub}]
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
