package session

import (
	"errors"
	"maps"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/txn"
)

// Globals are the global variables that the server acts on.
type Globals struct {
	RollbackOnTimeout, RequireSecureTransport, LocalInfile bool
	// Eventual is set if new sessions start with eventual reads.
	Eventual       bool
	MaxConnections int

	maxPrepared    int64
	deadlockDetect bool
	flushMode      int
}

func readGlobals() *Globals {
	v := variables(globalValue)
	return &Globals{
		RollbackOnTimeout:      v.on("innodb_rollback_on_timeout"),
		RequireSecureTransport: v.on("require_secure_transport"),
		LocalInfile:            v.on("local_infile"),
		Eventual:               v.text(consistencyVariable) == "eventual",
		MaxConnections:         int(v.number("max_connections")),
		maxPrepared:            v.number("max_prepared_stmt_count"),
		deadlockDetect:         v.on("innodb_deadlock_detect"),
		flushMode:              int(v.number(flushVariable)),
	}
}

// A Source is where the value of a system variable comes from.
type Source uint8

const (
	// FromNode is a value of the session's own, or one that is fixed when the node starts.
	FromNode Source = iota
	// FromCluster describes the cluster or the current database. Clients read it as they set a session up.
	FromCluster
	// FromSetGlobal is a value that SET GLOBAL on another node may have changed.
	FromSetGlobal
)

// SourceOf returns the source of a variable as a statement names it: @@name or @@scope.name.
func SourceOf(reference string) Source {
	name := strings.ToLower(strings.Map(func(r rune) rune {
		if strings.ContainsRune("@`'\"", r) {
			return -1
		}
		return r
	}, reference))
	name, global := strings.CutPrefix(name, "global.")
	name = strings.TrimPrefix(strings.TrimPrefix(name, "session."), "local.")
	variable, _, known := installedRegistry().GetGlobal(name)
	switch {
	case !known && (global || name == "global"):
		return FromSetGlobal // the name may follow after a space
	case !known:
		return FromNode
	case name == levelVariable, !global && (name == "character_set_database" || name == "collation_database"):
		return FromCluster
	case variable.IsReadOnly(), refused[name], !global && !variable.IsGlobalOnly():
		return FromNode
	default:
		return FromSetGlobal
	}
}

// adopt puts in force the variables that a catalog stores, unless a newer one's are.
func (sh *Shared) adopt(sys *txn.System, snapshot *catalog.Snapshot) {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	sameSystem, previous := sys == sh.system, sh.snapshot
	if sameSystem && snapshot.Version <= previous.Version {
		return
	}
	sh.system, sh.snapshot = sys, snapshot
	if sameSystem && maps.Equal(snapshot.Settings(), previous.Settings()) {
		return
	}
	if err := installedRegistry().assign(snapshot.Settings()); err != nil {
		sh.config.Logger.Warn("a stored global variable was left out", "error", err)
	}
	now := readGlobals()
	before := sh.globals.Swap(now)
	sys.Locks().SetDeadlockDetect(now.deadlockDetect)
	if now.flushMode != before.flushMode {
		sh.config.Backend.SetFlushMode(now.flushMode)
	}
}

// storeGlobal is SET GLOBAL. It commits a transaction of its own, beside the session's.
func (s *Session) storeGlobal(name, value string) error {
	if s.access == ReadOnly {
		return s.readOnlyPort()
	}
	s.statement.local = false
	allowed, err := s.Allowed("", "", sql.PrivilegeType_Super)
	if err != nil {
		return err
	}
	if !allowed {
		return sqlerr.New(sqlerr.SpecificAccessDenied, "Access denied; you need the SUPER privilege for this operation")
	}
	tx := s.system.Begin(s.system.NewOwner(uint64(s.ID())), txn.ReadCommitted)
	tx.LockWait = s.settings.metadataLockWait
	writer := catalog.Writer{System: s.system, Txn: tx}
	if err := writer.PutSetting(s.ctx, name, value); err != nil {
		return errors.Join(err, tx.Rollback())
	}
	if err := s.commit(tx); err != nil {
		return err
	}
	_, err = s.Catalog()
	return err
}
