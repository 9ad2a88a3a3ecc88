package server

import (
	"context"
	"io"
	"net"
	"sync"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/mysql_db"
	"github.com/dolthub/vitess/go/mysql"
	vitesslog "github.com/dolthub/vitess/go/vt/log"
	"github.com/sirupsen/logrus"

	"redoubt/sql/server/wire"
	"redoubt/sql/sqlerr"
)

// silenceLibraries stops vitess and go-mysql-server from writing to standard
// error. What they report reaches the client, or our own log, as an error value.
var silenceLibraries = sync.OnceFunc(func() {
	logrus.SetOutput(io.Discard)
	drop, dropf := func(...any) {}, func(string, ...any) {}
	vitesslog.Info, vitesslog.Warning, vitesslog.Error = drop, drop, drop
	vitesslog.Infof, vitesslog.Warningf, vitesslog.Errorf = dropf, dropf, dropf
})

// An arrival is a connection on its way through vitess's listener.
type arrival struct {
	net.Conn
	connection *connection
}

// arrivals is the net.Listener that vitess accepts them from.
type arrivals struct {
	queue chan arrival
	done  chan struct{}
	shut  func()
}

func newArrivals() *arrivals {
	a := &arrivals{queue: make(chan arrival), done: make(chan struct{})}
	a.shut = sync.OnceFunc(func() { close(a.done) })
	return a
}

func (a *arrivals) offer(next arrival) bool {
	select {
	case a.queue <- next:
		return true
	case <-a.done:
		return false
	}
}

func (a *arrivals) Accept() (net.Conn, error) {
	select {
	case next := <-a.queue:
		return next, nil
	case <-a.done:
		return nil, net.ErrClosed
	}
}

func (a *arrivals) Close() error {
	a.shut()
	return nil
}

func (*arrivals) Addr() net.Addr { return &net.TCPAddr{} }

// login takes vitess's calls during the handshake.
type login struct {
	// Handler is nil. Its methods for commands are never called: see handover.
	mysql.Handler
	server *Server
}

func connectionOf(v *mysql.Conn) *connection {
	c, _ := v.ClientData.(*connection)
	return c
}

// NewConnection comes before the greeting, whose place an error takes if the client cannot be served.
func (l login) NewConnection(v *mysql.Conn) {
	arrived, _ := v.Conn.(arrival)
	c := arrived.connection
	v.ClientData, v.StatusFlags = c, uint16(wire.Autocommit)
	if err := l.server.admit(); err != nil {
		refuse(c.transport, err)
	}
}

// Refuse tells a client that has just connected why it cannot be served, and closes its connection.
func Refuse(transport net.Conn, reason error) { refuse(transport, cannotServe(reason)) }

func cannotServe(reason error) error {
	return sqlerr.New(sqlerr.Unavailable, "This node cannot serve clients now: %v", reason)
}

func refuse(transport net.Conn, err error) {
	w := wire.NewConn(transport, false)
	sendError(w, err)
	_ = w.Flush() // the client may have left already
	_ = transport.Close()
}

func (s *Server) admit() error {
	if s.Stats().Connections > uint64(s.shared.Globals().MaxConnections) {
		return sqlerr.New(sqlerr.TooManyConnections, "Too many connections")
	}
	if !s.shared.Globals().Eventual {
		s.tryToCatchUp()
	}
	if _, err := s.accounts(); err != nil {
		return cannotServe(err)
	}
	return nil
}

// tryToCatchUp lets a login or a USE see what the leader has just committed.
// With no leader they go on with what the node has, or eventual reads could not begin.
func (s *Server) tryToCatchUp() {
	const patience = 500 * time.Millisecond
	ctx, cancel := context.WithTimeout(s.ctx, patience)
	defer cancel()
	if err := s.config.Backend.Sync(ctx); err != nil {
		s.config.Logger.Debug("using this node's own accounts and databases", "error", err)
	}
}

func (s *Server) accounts() (*mysql_db.MySQLDb, error) {
	sys, err := s.config.Backend.System(s.ctx)
	if err != nil {
		return nil, err
	}
	snapshot, err := s.shared.Catalog(sys)
	if err != nil {
		return nil, err
	}
	return s.engine.Accounts(snapshot)
}

// AuthMethods returns none, and so denies access, if the accounts cannot be read.
func (l login) AuthMethods() []mysql.AuthMethod {
	accounts, err := l.server.accounts()
	if err != nil {
		return nil
	}
	return accounts.AuthMethods()
}

func (login) DefaultAuthMethodDescription() mysql.AuthMethodDescription {
	return mysql_db.DefaultAuthMethod
}

func (login) ConnectionAuthenticated(v *mysql.Conn) error {
	c := connectionOf(v)
	account, ok := v.UserData.(sql.MysqlConnectionUser)
	if !ok {
		return sqlerr.New(sqlerr.AccessDenied, "Access denied for user '%s'", v.User)
	}
	c.id = v.ConnectionID
	c.account = sql.Client{User: account.User, Address: account.Host, Capabilities: v.Capabilities}
	c.multiStatements = v.Capabilities&mysql.CapabilityClientMultiStatements != 0
	c.wire = wire.NewConn(v.Conn, v.Capabilities&mysql.CapabilityClientDeprecateEOF != 0)
	c.startSession()
	v.Conn, v.StatusFlags = handover{Conn: v.Conn, connection: c}, uint16(c.status())
	return nil
}

// ComInitDB selects the database that the handshake named.
func (login) ComInitDB(v *mysql.Conn, database string) error {
	if err := connectionOf(v).use(database); err != nil {
		return sqlerr.From(err)
	}
	return nil
}

func (l login) ConnectionAborted(v *mysql.Conn, reason string) error {
	l.server.config.Logger.Debug("login failed", "client", v.RemoteAddr().String(), "reason", reason)
	return nil
}

func (l login) ConnectionClosed(v *mysql.Conn) {
	c := connectionOf(v)
	defer l.server.forget(c)
	c.kill()
	c.endSession()
}

// A handover is the connection as vitess sees it once the client has logged in.
// Its first read, for a command, runs our own command loop and then finds the end of the stream.
type handover struct {
	net.Conn
	connection *connection
}

func (h handover) Read([]byte) (int, error) {
	h.connection.serve()
	return 0, io.EOF
}
