package session

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"redoubt/engine/format"
	"redoubt/lockmgr"
	"redoubt/sql/account"
	"redoubt/sql/budget"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A Session is the state of one connection.
type Session struct {
	shared *Shared
	client Client
	access Access
	state  state
	step   stepStart
	// settings follow from the variables in state, and env from settings and the statement.
	settings Settings
	env      types.Env
	budget   budget.Budget
	// ctx is that of the statements, and ends with epoch.
	ctx, epoch context.Context

	// system is the one that the transaction and the locks below belong to.
	system *txn.System
	// newest is the catalog as the session last read it, and snapshot the definitions that it then went by.
	newest, snapshot *catalog.Snapshot
	reader           reader

	statement   statement
	transaction transaction
	// next holds what SET TRANSACTION asked of the next transaction alone.
	next         Characteristics
	lockedTables map[catalog.Name]lockedTable
	// lockedForWrite is set if LOCK TABLES asked for any WRITE lock.
	lockedForWrite bool
	// userLocks counts how many times GET_LOCK has taken each name.
	userLocks   map[string]int
	temporaries TemporaryTables
	// pinnedElsewhere is set if the session has, or had, locks or temporary tables on a leader that this copy of it is not bound to.
	pinnedElsewhere bool
	// inUse holds the tables of the statements that have called the running one.
	inUse    []*catalog.Table
	farewell Farewell
	grants   grantState

	diagnostics Diagnostics
	// prepared is the session's share of Shared.prepared.
	prepared int64

	// mu guards what other goroutines see. The session's own goroutine is the
	// only one to write owner and process, so it reads them without mu.
	mu      sync.Mutex
	owner   *lockmgr.Owner
	process Process
	cancel  context.CancelCauseFunc
	killed  bool
}

// Client identifies the other end of a connection.
type Client struct {
	ID      uint32
	Access  Access
	Account account.Name
	// Origin is where it connects from, as USER() shows it.
	Origin string
	// CountsMatched is set if it wants the rows that an UPDATE finds counted as affected, changed or not.
	CountsMatched bool
	// OpenFile asks it for the file of LOAD DATA LOCAL.
	OpenFile func(name string) (io.ReadCloser, error)
	// WriteReceipt, if set, is called before each commit that changes anything.
	WriteReceipt ReceiptWriter
}

// New starts the session of an authenticated client.
func New(shared *Shared, client Client) *Session {
	globals := shared.Globals()
	s := &Session{shared: shared, client: client, access: client.Access, settings: globals.settings, epoch: context.Background()}
	s.state.inherited = globals.Values
	s.env = types.Env{Mode: s.settings.Mode, Zone: s.settings.Zone, Now: time.Now(), Budget: &s.budget, Diagnostics: s}
	s.renewContext()
	s.budget = budget.New(s.ctx, s.settings.queryMemory)
	s.process = Process{Since: s.env.Now, IdleLimit: s.settings.idleLimit}
	return s
}

// ID returns the connection's number.
func (s *Session) ID() uint32 { return s.client.ID }

// Client returns the other end of the connection.
func (s *Session) Client() *Client { return &s.client }

// Context returns the context of the running statement. One serves the whole
// connection, until KILL cancels it.
func (s *Session) Context() context.Context { return s.ctx }

// Env returns what the meaning of values depends on. It is the same for the whole session, and kept current.
func (s *Session) Env() *types.Env { return &s.env }

// Globals returns the global variables that are in force.
func (s *Session) Globals() *Globals { return s.shared.Globals() }

// FormatLevel returns the cluster's format level, as far as this node knows.
func (s *Session) FormatLevel() format.Level { return s.Backend().FormatLevel() }

// RequireLevel refuses to store something that the cluster's older nodes could not read.
func (s *Session) RequireLevel(level format.Level, what string) error {
	if now := s.FormatLevel(); now < level {
		return sqlerr.New(sqlerr.NotSupported,
			"%s needs format level %d, and the cluster is at level %d; finish the upgrade of every node first", what, level, now)
	}
	return nil
}

// Access returns the port that the client came through.
func (s *Session) Access() Access { return s.access }

// Backend returns the node that the session runs on.
func (s *Session) Backend() Backend { return s.shared.config.Backend }

// Owner returns the holder of the connection's locks. It is valid after System.
func (s *Session) Owner() *lockmgr.Owner { return s.owner }

func (s *Session) port() int {
	if s.access == ReadOnly {
		return s.shared.config.ReadOnlyPort
	}
	return s.shared.config.ReadWritePort
}

// TemporaryTables are the tables that live as long as one connection. Package ddl keeps them.
type TemporaryTables interface {
	// Table returns nil if there is none of that name.
	Table(database, name string) *catalog.Table
	// Empty reports whether there are none at all.
	Empty() bool
	// Close drops them. No transaction is open.
	Close() error
}

// Temporaries returns what SetTemporaries was given, or nil.
func (s *Session) Temporaries() TemporaryTables { return s.temporaries }

// SetTemporaries is called as the session's first temporary table is made.
func (s *Session) SetTemporaries(tables TemporaryTables) { s.temporaries = tables }

// HasTemporaries reports whether the session has any temporary table.
func (s *Session) HasTemporaries() bool { return s.temporaries != nil && !s.temporaries.Empty() }

// TemporaryTable returns nil if the session has no temporary table of that name.
func (s *Session) TemporaryTable(database, name string) *catalog.Table {
	if s.temporaries == nil {
		return nil
	}
	return s.temporaries.Table(database, name)
}

// IsTemporary reports whether a name means one of the session's temporary tables.
func (s *Session) IsTemporary(database, name string) bool {
	return s.TemporaryTable(database, name) != nil
}

// Table returns the table that a name means, a temporary one first, or nil. It takes no lock.
func (s *Session) Table(database, name string) (*catalog.Table, error) {
	if t := s.TemporaryTable(database, name); t != nil {
		return t, nil
	}
	snapshot, err := s.Catalog()
	if err != nil {
		return nil, err
	}
	return snapshot.Table(database, name), nil
}

// Farewell says whether the connection outlives the last statement.
type Farewell uint8

const (
	// Stay keeps the connection.
	Stay Farewell = iota
	// CloseAfterReply closes it once the client has its answer.
	CloseAfterReply
	// CloseSilently closes it at once: a commit's fate is unknown, so no answer would be true.
	CloseSilently
)

// Farewell returns what must become of the connection.
func (s *Session) Farewell() Farewell { return s.farewell }

// Release asks for the connection to be closed after the statement.
func (s *Session) Release() { s.farewell = max(s.farewell, CloseAfterReply) }

// Close rolls back, frees every lock and drops the temporary tables.
func (s *Session) Close() error {
	err := s.Abort()
	s.releaseLocks()
	s.shared.prepared.Add(-s.prepared)
	s.prepared = 0
	if s.temporaries != nil {
		s.renewContext() // the last statement may have been killed
		err = errors.Join(err, s.temporaries.Close())
	}
	s.Kill()
	if sqlerr.Is(err, sqlerr.ServerShutdown) {
		return nil // the next leader cleans up
	}
	return err
}

func (s *Session) releaseLocks() {
	if s.owner != nil {
		s.owner.ReleaseAll()
	}
	s.lockedTables, s.userLocks = nil, nil
}
