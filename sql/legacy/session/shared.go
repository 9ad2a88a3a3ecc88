// Package session holds the state of one client connection: its transaction,
// savepoints, metadata locks and variables.
//
// Every statement runs inside Session.Statement, which makes it atomic and
// commits it under autocommit. Neither planner commits or rolls back on its
// own account. They ask the session for what they need, when they need it, so
// that a statement that touches no table costs no transaction:
//
//	UseTable   metadata lock and access checks
//	Catalog    the newest catalog; after UseTable it holds the table's current form
//	Txn        the transaction, begun on first use
//
// A Session belongs to its connection's goroutine. Only Interrupt, Kill and
// Process may be called from another.
package session

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/engine/format"
	"redoubt/sql/legacy/catalog"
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
	// Functions is where the functions of an expression are looked up.
	Functions sql.Catalog
	Reach     Reach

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

	// mu guards the catalog whose stored variables are in force, and its system.
	mu       sync.Mutex
	system   *txn.System
	snapshot *catalog.Snapshot
}

// NewShared prepares a server's sessions. go-mysql-server keeps one table of
// global variables for the whole process, and this resets it.
func NewShared(config Config) (*Shared, error) {
	sh := &Shared{config: config}
	if err := installedRegistry().start(config); err != nil {
		return nil, err
	}
	sh.globals.Store(readGlobals())
	return sh, nil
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
