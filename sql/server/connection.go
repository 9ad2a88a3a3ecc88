package server

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/mysql"

	"redoubt/sql/plan"
	"redoubt/sql/server/wire"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// The commands that vitess has no name for.
const (
	comStatistics  = 0x09
	comProcessKill = 0x0c
)

// A connection is one client.
type connection struct {
	server    *Server
	transport net.Conn
	access    Access
	// listening is set while a goroutine waits to hear that the client is gone.
	listening atomic.Bool
	// busy is set by each command. The watcher clears it, and keeps in lastBusy when it last saw it set.
	busy     atomic.Bool
	lastBusy time.Time

	// session is nil until the client has logged in. Once it is set, other
	// goroutines may read id, account and wire.
	session atomic.Pointer[session.Session]
	id      uint32
	account sql.Client
	wire    *wire.Conn

	multiStatements bool
	planner         *plan.Planner
	results         results
	prepared        map[uint32]*prepared
	lastPrepared    uint32
	arguments       []plan.Argument
	upload          *upload
}

func newConnection(s *Server, transport net.Conn, access Access) *connection {
	return &connection{server: s, transport: transport, access: access, lastBusy: time.Now()}
}

func (c *connection) startSession() {
	s := session.New(c.server.shared, session.Client{
		ID: c.id, Access: c.access, Account: c.account, Services: sql.Services{LoadInfile: c.askForFile},
	})
	c.planner, c.prepared, c.results = plan.New(s), make(map[uint32]*prepared), results{connection: c}
	c.session.Store(s)
}

func (c *connection) endSession() {
	s := c.session.Load()
	if s == nil {
		return
	}
	c.server.prepared.Add(-int64(len(c.prepared)))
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
	defer func() {
		if cause := recover(); cause != nil {
			c.server.config.Logger.Error("connection panicked", "connection", c.id, "panic", fmt.Sprint(cause), "stack", string(debug.Stack()))
		}
	}()
	for {
		command, err := c.wire.ReadCommand(c.session.Load().Settings().MaxPacket)
		if errors.Is(err, wire.ErrTooLarge) {
			sendError(c.wire, protocolError(err))
			_ = c.wire.Flush() // the connection ends either way
		}
		if err != nil || len(command) == 0 || command[0] == mysql.ComQuit {
			return
		}
		c.busy.Store(true)
		if err := c.dispatch(command[0], command[1:]); err != nil {
			sendError(c.wire, err)
		}
		farewell := c.session.Load().Farewell()
		if farewell == session.CloseSilently || c.wire.Flush() != nil || farewell == session.CloseAfterReply {
			return
		}
	}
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
		c.reset()
		return c.acknowledge(nil)
	case mysql.ComFieldList:
		return c.fieldList(payload)
	case mysql.ComSetOption:
		return c.setOption(payload)
	case comProcessKill:
		if len(payload) != 4 {
			return protocolError(wire.ErrMalformed)
		}
		return c.query(fmt.Sprintf("KILL %d", binary.LittleEndian.Uint32(payload)))
	case comStatistics:
		stats := c.server.Stats()
		c.wire.Line(fmt.Sprintf("Uptime: %d  Threads: %d  Questions: %d", c.server.uptime(), stats.Connections, stats.Statements))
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

func sendError(w *wire.Conn, err error) {
	known := sqlerr.From(err)
	w.Error(uint16(known.Num), known.State, known.Message)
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
	text := "USE " + token.QuoteName(database)
	return c.session.Load().Statement(text, func() error {
		_, err := c.general(text, nil, nil)
		return err
	})
}

// reset gives the client a new session in the same database.
func (c *connection) reset() {
	database := c.session.Load().GetCurrentDatabase()
	c.endSession()
	c.startSession()
	c.session.Load().SetCurrentDatabase(database)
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
