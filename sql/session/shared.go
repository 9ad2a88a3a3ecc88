// Package session holds the state of one client connection: its transaction,
// savepoints, metadata locks, variables, rights and diagnostics.
//
// Every statement runs inside Session.Statement, which makes it atomic and
// commits it under autocommit. No other stage commits or rolls back on its own
// account. They ask the session for what they need, when they need it, so that
// a statement that touches no table costs no transaction:
//
//	RequireFreshness  how current the node must be for the statement
//	UseTable          metadata lock and access checks
//	Catalog           the definitions; after UseTable they hold the form in which the table may be read
//	Txn               the transaction, begun on first use
//
// A Session belongs to its connection's goroutine. Only ID, Account, Interrupt,
// Kill and Process may be called from another.
package session

import (
	"bytes"
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/engine/format"
	"redoubt/sql/account"
	"redoubt/sql/budget"
	"redoubt/sql/catalog"
	"redoubt/sql/sysvar"
	"redoubt/txn"
)

// Access says which of a node's two ports a client came through.
type Access uint8

// The two ports.
const (
	ReadWrite Access = iota
	ReadOnly
)

// Backend is the node under the SQL layer.
type Backend interface {
	// System returns the transaction system in service, waiting a bounded time
	// for one. It is replaced after a demotion or a page copy.
	System(ctx context.Context) (*txn.System, error)
	// Sync returns once System holds every commit that was acknowledged before
	// the call. On the leader it confirms the lead. If a leader answered and this
	// node could not catch up in time, the error is a BehindError.
	Sync(ctx context.Context) error
	// HasLeader reports whether this node knows of a leader.
	HasLeader() bool
	// FormatLevel returns the cluster's format level, as far as this node knows.
	FormatLevel() format.Level
	// SetFlushMode applies a change of innodb_flush_log_at_trx_commit.
	SetFlushMode(mode int)
	// ClusterViews returns the open read views of every node that answers.
	ClusterViews(ctx context.Context) ([]NodeViews, error)
}

// A BehindError means that there are commits which this node is known to lack.
type BehindError struct{ Cause error }

func (e BehindError) Error() string { return e.Cause.Error() }
func (e BehindError) Unwrap() error { return e.Cause }

// A Cluster is a Backend that knows of other nodes.
type Cluster interface {
	// ClusterNodes returns every member, whether or not there is a leader.
	ClusterNodes(ctx context.Context) []NodeState
}

// NodeState is what one member says of itself. The figures mean nothing unless it is Reachable.
type NodeState struct {
	Name, Address, Role, Version    string
	Voter, Reachable                bool
	Term, AppliedLSN, CheckpointLSN uint64
	Lag                             time.Duration
	LagKnown                        bool
}

// NodeViews lists the open read views of one node.
type NodeViews struct {
	Node  string
	Views []txn.ViewInfo
}

// Config describes the server that sessions run in.
type Config struct {
	Backend Backend
	Logger  *slog.Logger

	NodeName, Version           string
	ReadWritePort, ReadOnlyPort int
	PoolBytes                   int64
	FlushMode                   int
	UnsafeForBinlog             bool
	// Variables gives global variables, by name, other defaults. SET GLOBAL overrides them.
	Variables map[string]string
}

// Shared is what the sessions of one server have in common. It is safe for concurrent use.
type Shared struct {
	config   Config
	catalogs catalog.Cache
	globals  atomic.Pointer[Globals]
	prepared atomic.Int64
	accounts atomic.Pointer[decodedAccounts]
	// defaults are the global variables before any SET GLOBAL.
	defaults sysvar.Values
	started  time.Time
	disk     *budget.Disk
	// leaderless is set once a client has waited for a leader in vain, so that the next need not.
	leaderless atomic.Bool

	// mu guards the catalog whose stored variables are in force, and its system.
	mu       sync.Mutex
	system   txn.Identity
	snapshot *catalog.Snapshot
}

// NewShared prepares a server's sessions.
func NewShared(config Config) (*Shared, error) {
	defaults, err := serverDefaults(config)
	if err != nil {
		return nil, err
	}
	disk, err := newDisk(defaults)
	if err != nil {
		return nil, err
	}
	sh := &Shared{config: config, disk: disk, defaults: defaults, started: time.Now()}
	sh.globals.Store(newGlobals(defaults))
	return sh, nil
}

// Uptime returns for how many seconds the server has run.
func (sh *Shared) Uptime() uint64 { return uint64(time.Since(sh.started) / time.Second) }

// CatalogStats counts the definitions of tables that the server has read.
func (sh *Shared) CatalogStats() catalog.CacheStats { return sh.catalogs.Stats() }

// decodedAccounts spares each new connection and catalog the decoding.
type decodedAccounts struct {
	stored    []byte
	directory *account.Directory
}

// Directory returns the accounts of a catalog. It keeps its pointer until they change.
func (sh *Shared) Directory(snapshot *catalog.Snapshot) (*account.Directory, error) {
	stored := snapshot.Accounts()
	if last := sh.accounts.Load(); last != nil && bytes.Equal(last.stored, stored) {
		return last.directory, nil
	}
	directory, err := account.Read(stored)
	if err == nil {
		sh.accounts.Store(&decodedAccounts{stored, directory})
	}
	return directory, err
}

// Catalog returns the newest catalog of sys, and puts in force the global
// variables that it stores.
func (sh *Shared) Catalog(sys *txn.System) (*catalog.Snapshot, error) {
	snapshot, err := sh.catalogs.Current(sys)
	if err != nil {
		return nil, err
	}
	sh.adopt(sys, snapshot)
	return snapshot, nil
}

// Globals returns the global variables that are in force.
func (sh *Shared) Globals() *Globals { return sh.globals.Load() }
