package server

import (
	"crypto/tls"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/charset"
	"redoubt/sql/legacy/plan"
	"redoubt/sql/legacy/server/wire"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// The commands that vitess has no name for.
const (
	comShutdown    = 0x08
	comStatistics  = 0x09
	comProcessKill = 0x0c
	comChangeUser  = 0x11
)

// A connection is one client.
type connection struct {
	server    *Server
	transport net.Conn
	access    Access
	id        uint32
	origin    account.Origin
	wire      *wire.Conn
	// session is nil until the client has logged in.
	session atomic.Pointer[session.Session]
	watched

	// The rest belongs to the connection's goroutine.
	nonce           wire.Nonce
	tls             *tls.ConnectionState
	login           wire.Login
	multiStatements bool
	// loggingIn is set while a session starts, for which the node has just caught up.
	loggingIn bool
	settings
	planner      *plan.Planner
	results      results
	prepared     map[uint32]*prepared
	lastPrepared uint32
	arguments    []plan.Argument
	upload       *upload
}

func newConnection(s *Server, transport net.Conn, access Access) *connection {
	relayed, _ := transport.(interface{ Relayed() bool })
	c := &connection{
		server: s, transport: transport, access: access, id: uint32(s.accepted.Add(1)), wire: wire.NewConn(transport),
		origin: account.OriginOf(transport.RemoteAddr(), relayed != nil && relayed.Relayed()),
	}
	c.lastBusy = time.Now()
	return c
}

// run is a connection's whole life. place is how many were open once it had come.
func (c *connection) run(place int) {
	defer c.survive()
	defer c.endSession()
	defer c.kill()
	if err := c.logIn(place); err != nil {
		c.server.refused.Add(1)
		c.server.config.Logger.Debug("a client was refused", "client", c.transport.RemoteAddr().String(), "reason", err)
		refuse(c.wire, err)
		return
	}
	c.serve()
}

// survive, when deferred, keeps a panic outside any statement from ending the node.
func (c *connection) survive() {
	if cause := recover(); cause != nil {
		c.server.config.Logger.Error("connection panicked", "connection", c.id, "panic", fmt.Sprint(cause), "stack", string(debug.Stack()))
	}
}

// startSession gives the client a new session, in place of any that it has.
func (c *connection) startSession(name account.Name) error {
	c.endSession()
	s := session.New(c.server.shared, session.Client{
		ID: c.id, Access: c.access, Services: sql.Services{LoadInfile: c.askForFile},
		Account: sql.Client{User: name.User, Address: name.Host, Capabilities: uint32(c.login.Capabilities)},
	})
	s.SetOrigin(c.origin)
	c.planner, c.prepared, c.results = plan.New(s), make(map[uint32]*prepared), results{connection: c}
	c.session.Store(s)
	return s.Statement("", c.applyLogin)
}

func (c *connection) endSession() {
	s := c.session.Load()
	if s == nil {
		return
	}
	c.prepared = nil
	if err := s.Close(); err != nil {
		c.server.config.Logger.Warn("a closed connection was not cleaned up", "connection", c.id, "error", err)
	}
}

// kill ends the connection and its statement. Any goroutine may call it.
func (c *connection) kill() {
	_ = c.transport.Close() // it may be closed already
	if s := c.session.Load(); s != nil {
		s.Kill()
	}
}

// serve runs commands until the connection ends.
func (c *connection) serve() {
	for {
		command, err := c.wire.ReadCommand(c.session.Load().Settings().MaxPacket)
		if errors.Is(err, wire.ErrTooLarge) {
			c.refuseLargePacket()
		}
		if err != nil || len(command) == 0 || command[0] == mysql.ComQuit {
			return
		}
		c.busy.Store(true)
		if err := c.dispatch(command[0], command[1:]); err != nil {
			c.sendError(err)
		}
		farewell := c.session.Load().Farewell()
		if farewell == session.CloseSilently || c.wire.Flush() != nil || farewell == session.CloseAfterReply {
			return
		}
	}
}

// refuseLargePacket ends the exchange with a client that is still sending.
func (c *connection) refuseLargePacket() {
	const patience = 2 * time.Second
	if c.transport.SetReadDeadline(time.Now().Add(patience)) == nil {
		c.wire.SkipRefused()
	}
	refuse(c.wire, protocolError(wire.ErrTooLarge))
}

// dispatch runs a command. It buffers the reply, unless that is the error which it returns.
func (c *connection) dispatch(command byte, payload []byte) error {
	switch command {
	case mysql.ComQuery:
		return c.query(string(payload))
	case mysql.ComStmtExecute:
		return c.execute(payload)
	case mysql.ComPrepare:
		return c.prepare(string(payload))
	case mysql.ComStmtSendLongData:
		c.extendParameter(payload)
		return nil
	case mysql.ComStmtClose:
		c.closePrepared(payload)
		return nil
	case mysql.ComStmtReset:
		return c.acknowledge(c.resetPrepared(payload))
	case mysql.ComInitDB:
		return c.acknowledge(c.use(string(payload)))
	case mysql.ComPing:
		return c.acknowledge(nil)
	case mysql.ComResetConnection:
		return c.acknowledge(c.reset())
	case comChangeUser:
		return c.changeUser(payload)
	case mysql.ComFieldList:
		return c.fieldList(payload)
	case mysql.ComSetOption:
		return c.setOption(payload)
	case comProcessKill:
		if len(payload) != 4 {
			return protocolError(wire.ErrMalformed)
		}
		return c.query(fmt.Sprintf("KILL %d", binary.LittleEndian.Uint32(payload)))
	case comShutdown:
		return errShutdown
	case comStatistics:
		stats, uptime := c.server.Stats(), c.server.uptime()
		c.wire.Line(fmt.Sprintf("Uptime: %d  Threads: %d  Questions: %d  Slow queries: %d  Queries per second avg: %.3f",
			uptime, stats.Connections, stats.Statements, stats.Slow, float64(stats.Statements)/float64(max(uptime, 1))))
		return nil
	default:
		return sqlerr.New(sqlerr.UnknownCommand, "Unknown command")
	}
}

func (c *connection) acknowledge(err error) error {
	if err == nil {
		c.wire.OK(wire.Ending{Status: c.status()})
	}
	return err
}

func (c *connection) sendError(err error) {
	known := sqlerr.From(err)
	c.wire.Error(uint16(known.Num), known.State, string(charset.Encode(c.resultSet, []byte(known.Message))))
}

// refuse sends the last packet of a connection.
func refuse(w *wire.Conn, err error) {
	known := sqlerr.From(err)
	w.Error(uint16(known.Num), known.State, known.Message)
	_ = w.Flush() // the client may have left already
}

func protocolError(err error) error {
	if errors.Is(err, wire.ErrTooLarge) {
		return sqlerr.New(sqlerr.PacketTooLarge, "Got a packet bigger than 'max_allowed_packet' bytes")
	}
	return sqlerr.New(sqlerr.MalformedPacket, "Malformed communication packet.")
}

func (c *connection) status() wire.Status {
	s := c.session.Load()
	var status wire.Status
	if s.Settings().Autocommit {
		status |= wire.Autocommit
	}
	if s.InTransaction() {
		status |= wire.InTransaction
	}
	if s.InReadOnlyTransaction() {
		status |= wire.InReadOnlyTransaction
	}
	if s.TokenMode()&token.NoBackslashEscapes != 0 {
		status |= wire.NoBackslashEscapes
	}
	return status
}

// use is COM_INIT_DB.
func (c *connection) use(database string) error {
	text, _, err := c.decode("USE " + token.QuoteName(database))
	if err != nil {
		return err
	}
	return c.session.Load().Statement(text, func() error {
		_, err := c.general(text, nil, nil)
		return err
	})
}

// reset gives the client a new session in the same database.
func (c *connection) reset() error {
	if _, err := c.server.accounts(); err != nil {
		return err
	}
	old := c.session.Load()
	err := c.startSession(old.Account())
	c.session.Load().SetCurrentDatabase(old.GetCurrentDatabase())
	return err
}

func (c *connection) setOption(payload []byte) error {
	const multiStatementsOn, multiStatementsOff = "\x00\x00", "\x01\x00"
	option := string(payload)
	if option != multiStatementsOn && option != multiStatementsOff {
		return sqlerr.New(sqlerr.UnknownCommand, "Unknown command")
	}
	c.multiStatements = option == multiStatementsOn
	c.wire.EndRows(c.status(), 0)
	return nil
}
