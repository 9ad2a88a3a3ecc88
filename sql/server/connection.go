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

	"redoubt/sql/account"
	"redoubt/sql/server/wire"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/statement"
)

// A connection is one client.
type connection struct {
	server    *Server
	transport net.Conn
	access    Access
	id        uint32
	origin    account.Origin
	wire      *wire.Conn
	// home is the name of the node that accepted the client.
	home string
	// token is random, and tells this connection from any other that ever has its id.
	token uint64
	// session is nil until the client has logged in.
	session atomic.Pointer[session.Session]
	watched

	// The rest belongs to the connection's goroutine.
	nonce           wire.Nonce
	tls             *tls.ConnectionState
	login           wire.Login
	multiStatements bool
	dispatcher      *statement.Dispatcher
	results         results
	prepared        map[uint32]*prepared
	lastPrepared    uint32
}

func newConnection(s *Server, transport net.Conn, access Access) *connection {
	relayed, _ := transport.(interface{ Relayed() bool })
	c := &connection{
		server: s, transport: transport, access: access, wire: wire.NewConn(transport),
		id: s.nextConnectionID(), home: s.config.NodeName, token: newToken(),
		origin: account.OriginOf(transport.RemoteAddr(), relayed != nil && relayed.Relayed()),
	}
	c.lastBusy = time.Now()
	return c
}

// guest reports whether this connection runs the commands of one that another node accepted.
func (c *connection) guest() bool { return false }

// forwarded reports whether this connection's commands run on another node.
func (c *connection) forwarded() bool { return false }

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
	client := session.Client{
		ID: c.id, Access: c.access, Account: name, Origin: c.origin.String(), CountsMatched: c.login.Capabilities&wire.FoundRows != 0,
	}
	if c.login.Capabilities&wire.LocalFiles != 0 {
		client.OpenFile = c.askForFile
	}
	s := session.New(c.server.shared, client)
	c.dispatcher = statement.NewDispatcher(s, c.server.statements)
	c.results = results{connection: c, session: s}
	c.session.Store(s)
	return c.applyLogin()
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
		if err != nil || len(command) == 0 || wire.Command(command[0]) == wire.ComQuit {
			return
		}
		c.busy.Store(true)
		if err := c.dispatch(wire.Command(command[0]), command[1:]); err != nil {
			c.sendError(err)
		}
		s := c.session.Load()
		c.writeLimit.Store(int64(s.Settings().WriteLimit))
		farewell := s.Farewell()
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
func (c *connection) dispatch(command wire.Command, payload []byte) error {
	switch command {
	case wire.ComQuery:
		return c.query(string(payload))
	case wire.ComExecute:
		return c.execute(payload)
	case wire.ComPrepare:
		return c.prepare(string(payload))
	case wire.ComSendLongData:
		c.extendParameter(payload)
		return nil
	case wire.ComClosePrepared:
		c.closePrepared(payload)
		return nil
	case wire.ComResetPrepared:
		return c.acknowledge(c.resetPrepared(payload))
	case wire.ComInitDB:
		return c.acknowledge(c.use(string(payload), session.IfLeaderKnown))
	case wire.ComPing:
		return c.acknowledge(nil)
	case wire.ComResetConnection:
		return c.acknowledge(c.reset())
	case wire.ComChangeUser:
		return c.changeUser(payload)
	case wire.ComFieldList:
		return c.fieldList(payload)
	case wire.ComSetOption:
		return c.setOption(payload)
	case wire.ComProcessKill:
		if len(payload) != 4 {
			return protocolError(wire.ErrMalformed)
		}
		return c.query(fmt.Sprintf("KILL %d", binary.LittleEndian.Uint32(payload)))
	case wire.ComRefresh:
		return c.query("FLUSH TABLES") // whatever it asks to flush, there is nothing to do
	case wire.ComShutdown:
		return statement.ErrShutdown
	case wire.ComStatistics:
		stats, uptime := c.server.Stats(), c.server.shared.Uptime()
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
	c.wire.Error(uint16(known.Code), known.State, c.results.encodeName(known.Message))
}

// refuse sends the last packet of a connection.
func refuse(w *wire.Conn, err error) {
	known := sqlerr.From(err)
	w.Error(uint16(known.Code), known.State, known.Message)
	_ = w.Flush() // the client may have left already
}

func protocolError(err error) error {
	if errors.Is(err, wire.ErrTooLarge) {
		return sqlerr.New(sqlerr.PacketTooLarge, "Got a packet bigger than 'max_allowed_packet' bytes")
	}
	if errors.Is(err, wire.ErrBadValue) {
		return sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to mysqld_stmt_execute")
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
	if s.Settings().Mode.Has(sqlmode.NoBackslashEscapes) {
		status |= wire.NoBackslashEscapes
	}
	return status
}

// use changes the default database for COM_INIT_DB, or for a login.
func (c *connection) use(database string, freshness session.Freshness) error {
	s := c.session.Load()
	name, err := decode(s.Settings().ClientCharset, []byte(database))
	if err != nil {
		return err
	}
	return s.Statement("", func() error {
		s.ClearDiagnostics()
		if err := s.RequireFreshness(freshness); err != nil {
			return err
		}
		return s.UseDatabase(string(name))
	})
}

// reset gives the client a new session in the same database.
func (c *connection) reset() error {
	if _, err := c.server.accounts(); err != nil {
		return err
	}
	old := c.session.Load()
	err := c.startSession(old.Account())
	c.session.Load().SetDatabase(old.Database())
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
