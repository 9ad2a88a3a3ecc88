package session

import (
	"context"
	"errors"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/lockmgr"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/txn"
)

// A Session is the state of one connection. It is also go-mysql-server's session.
type Session struct {
	*sql.BaseSession
	shared   *Shared
	access   Access
	services sql.Services
	settings Settings
	ctx      *sql.Context

	// system is the one that the transaction and the locks below belong to.
	system   *txn.System
	snapshot *catalog.Snapshot

	statement   statement
	transaction transaction
	// next holds what SET TRANSACTION asked of the next transaction alone.
	next         Characteristics
	lockedTables map[catalog.Name]lockedTable
	// userLocks counts how many times GET_LOCK has taken each name.
	userLocks map[string]int
	temporary Temporaries
	farewell  Farewell
	grants    grantState

	diagnostics Diagnostics
	// fixedTime is what SET timestamp has made the present, or zero.
	fixedTime time.Time
	// prepared counts the connection's prepared statements.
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
	Account sql.Client
	// Services lets go-mysql-server reach the connection, for LOAD DATA LOCAL.
	Services sql.Services
}

// New starts the session of an authenticated client.
func New(shared *Shared, client Client) *Session {
	s := &Session{shared: shared, access: client.Access, services: client.Services}
	address := net.JoinHostPort(shared.config.NodeName, strconv.Itoa(s.port()))
	s.BaseSession = sql.NewBaseSessionWithClientServer(address, client.Account, client.ID)
	s.renewContext()
	s.readSettings()
	s.process = Process{Since: time.Now(), IdleLimit: s.settings.idleLimit}
	return s
}

// From returns the session that runs a go-mysql-server statement.
func From(ctx *sql.Context) *Session {
	s, _ := ctx.Session.(*Session)
	return s
}

// Context returns the context of the running statement. One serves the whole
// connection, until KILL cancels it.
func (s *Session) Context() *sql.Context { return s.ctx }

// Access returns the port that the client came through.
func (s *Session) Access() Access { return s.access }

// Backend returns the node that the session runs on.
func (s *Session) Backend() Backend { return s.shared.config.Backend }

// Functions returns where the functions of an expression are looked up.
func (s *Session) Functions() sql.Catalog { return s.shared.config.Functions }

// Owner returns the holder of the connection's locks. It is valid after System.
func (s *Session) Owner() *lockmgr.Owner { return s.owner }

func (s *Session) port() int {
	if s.access == ReadOnly {
		return s.shared.config.ReadOnlyPort
	}
	return s.shared.config.ReadWritePort
}

// TemporaryTables are the tables that live as long as one connection.
type TemporaryTables interface {
	Has(database, table string) bool
	// Close drops them. No transaction is open.
	Close() error
}

// Temporaries is where the layer above keeps a session's temporary tables.
type Temporaries struct {
	// Tables is nil until the first is made.
	Tables TemporaryTables
}

// Temporary returns the session's slot for temporary tables.
func (s *Session) Temporary() *Temporaries { return &s.temporary }

// IsTemporary reports whether a name means one of the session's temporary tables.
func (s *Session) IsTemporary(database, table string) bool {
	return s.temporary.Tables != nil && s.temporary.Tables.Has(database, table)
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
	if s.temporary.Tables != nil {
		s.renewContext() // the last statement may have been killed
		err = errors.Join(err, s.temporary.Tables.Close())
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
