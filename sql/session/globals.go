package session

import (
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"

	"redoubt/sql/account"
	"redoubt/sql/catalog"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
	"redoubt/txn"
)

// MySQLVersion is the release of MySQL that the server says it is.
const MySQLVersion = "8.0.33"

// ServerVersion returns the version that clients are told, given Redoubt's own.
func ServerVersion(version string) string {
	return strings.TrimSuffix(MySQLVersion+"-Redoubt-"+version, "-")
}

// MemoryVariable is the most bytes that one statement may gather.
const MemoryVariable = "redoubt_query_memory"

// The bounds of MemoryVariable.
var (
	MinQueryMemory = sysvar.Named(MemoryVariable).Variable().Domain.Min
	MaxQueryMemory = int64(sysvar.Named(MemoryVariable).Variable().Domain.Max)
)

// Globals are the global variables at one time, with those that the server acts on parsed. They never change.
type Globals struct {
	Values                                                 sysvar.Values
	RollbackOnTimeout, RequireSecureTransport, LocalInfile bool
	// Eventual is set if new sessions start with eventual reads, and AllRoles if they start with every role active.
	Eventual, AllRoles bool
	MaxConnections     int
	// Plugin is default_authentication_plugin.
	Plugin account.Plugin
	// FileFolder is secure_file_priv.
	FileFolder string

	// settings are those of a new session.
	settings       Settings
	maxPrepared    int64
	deadlockDetect bool
	flushMode      int
}

func newGlobals(values sysvar.Values) *Globals {
	value := func(name string) types.Value { return values[sysvar.Named(name)] }
	on := func(name string) bool { return value(name).Int() != 0 }
	g := &Globals{
		Values:                 values,
		RollbackOnTimeout:      on("innodb_rollback_on_timeout"),
		RequireSecureTransport: on("require_secure_transport"),
		LocalInfile:            on("local_infile"),
		AllRoles:               on("activate_all_roles_on_login"),
		MaxConnections:         int(value("max_connections").Int()),
		Plugin:                 account.Native,
		FileFolder:             value("secure_file_priv").Text(),
		settings:               settingsOf(values),
		maxPrepared:            value("max_prepared_stmt_count").Int(),
		deadlockDetect:         on("innodb_deadlock_detect"),
		flushMode:              int(value("innodb_flush_log_at_trx_commit").Int()),
	}
	g.Eventual = g.settings.Eventual
	if value("default_authentication_plugin").Text() == string(account.CachingSHA2) {
		g.Plugin = account.CachingSHA2
	}
	return g
}

// serverDefaults returns the global variables of a server before any SET GLOBAL.
func serverDefaults(config Config) (sysvar.Values, error) {
	host, _ := os.Hostname() // it is only shown
	zone, _ := time.Now().Zone()
	var id [16]byte
	rand.Read(id[:])
	values, err := sysvar.Defaults().With(map[string]string{
		"version":                        ServerVersion(config.Version),
		"innodb_version":                 MySQLVersion,
		"version_compile_os":             runtime.GOOS,
		"version_compile_machine":        runtime.GOARCH,
		"hostname":                       host,
		"system_time_zone":               zone,
		"server_uuid":                    fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:]),
		"redoubt_node":                   config.NodeName,
		"port":                           strconv.Itoa(config.ReadWritePort),
		"innodb_buffer_pool_size":        strconv.FormatInt(config.PoolBytes, 10),
		"innodb_flush_log_at_trx_commit": strconv.Itoa(config.FlushMode),
		"innodb_locks_unsafe_for_binlog": strconv.FormatBool(config.UnsafeForBinlog),
	})
	if err != nil {
		return nil, err
	}
	return values.With(config.Variables)
}

// adopt puts in force the variables that a catalog stores, unless a newer one's are.
func (sh *Shared) adopt(sys *txn.System, snapshot *catalog.Snapshot) {
	sh.mu.Lock()
	defer sh.mu.Unlock()
	sameSystem, previous := sys.Identity() == sh.system, sh.snapshot
	if sameSystem && snapshot.Version <= previous.Version {
		return
	}
	sh.system, sh.snapshot = sys.Identity(), snapshot
	if sameSystem && maps.Equal(snapshot.Settings(), previous.Settings()) {
		return
	}
	values, err := sh.defaults.With(snapshot.Settings())
	if err != nil {
		sh.config.Logger.Warn("a stored global variable was left out", "error", err)
	}
	now := newGlobals(values)
	before := sh.globals.Swap(now)
	sh.disk.SetLimit(diskLimit(values))
	sys.Locks().SetDeadlockDetect(now.deadlockDetect)
	if now.flushMode != before.flushMode {
		sh.config.Backend.SetFlushMode(now.flushMode)
	}
}

// storeGlobal is SET GLOBAL. It commits a transaction of its own, beside the session's.
func (s *Session) storeGlobal(a Assignment) error {
	if err := s.RequireLevelForGlobal(a); err != nil {
		return err
	}
	s.leaveLocal()
	sys, err := s.System()
	if err != nil {
		return err
	}
	tx := sys.Begin(sys.NewOwner(uint64(s.ID())), txn.ReadCommitted)
	tx.LockWait = s.settings.MetadataLockWait
	writer := catalog.Writer{System: sys, Txn: tx}
	err = writer.PutSetting(s.ctx, a.ID.Variable().Name, sysvar.Stored(a.Value))
	if partner, implied, paired := sysvar.Implied(a.ID, a.Value); paired && err == nil {
		err = writer.PutSetting(s.ctx, partner.Variable().Name, sysvar.Stored(implied))
	}
	if err != nil {
		return errors.Join(err, tx.Rollback())
	}
	if own := s.transaction.tx; own != nil && own.Savepoint() != s.statement.mark {
		s.statement.concluded = false // What a function in the value has written is still to be committed.
	}
	if err := s.commit(tx, true); err != nil {
		return err
	}
	_, err = s.Catalog()
	return err
}
