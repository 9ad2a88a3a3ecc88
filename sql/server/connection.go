package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/sql/account"
	"redoubt/sql/server/forwardpb"
	"redoubt/sql/server/wire"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/statement"
)

// A connection is one client, on the node that accepted it or as a guest on the leader. See move.go.
type connection struct {
	server    *Server
	transport net.Conn
	access    Access
	// id is set before session is.
	id     uint32
	origin account.Origin
	// wire builds the replies, and peer is what reads and writes transport. They differ only for a guest.
	wire, peer *wire.Conn
	// home is the name of the node that accepted the client.
	home string
	// token is random, and tells this connection from any other that ever has its id.
	token uint64
	// relayed is set if a node of the first release passes the client's bytes on. Such a connection cannot move.
	relayed bool
	// homeLink is set for a guest.
	homeLink *link
	// attempt counts the links that the home has opened. A guest's never changes.
	attempt uint64
	// ctx ends when the connection is killed.
	ctx    context.Context
	cancel context.CancelFunc

	// session is nil until the client has logged in.
	session atomic.Pointer[session.Session]
	// A read-write connection runs its steps in epoch or over link. Between two leaders it has neither.
	epoch atomic.Pointer[epoch]
	link  atomic.Pointer[link]
	// away is set if its last leader was another node.
	away atomic.Bool
	// holdsEpoch is set while a hand-over should wait for it.
	holdsEpoch atomic.Bool
	watched

	// turn is held while a command runs. The rest belongs to whoever holds it, and to the connection's goroutine during the greeting.
	turn sync.Mutex
	// place is how many connections ran on this node once this one had come.
	place           int
	nonce           wire.Nonce
	tls             *tls.ConnectionState
	login           wire.Login
	multiStatements bool
	dispatcher      *statement.Dispatcher
	results         results
	parameters      map[uint32]*wire.Parameters
	// firstLink is the connection to the leader that came with the client, until it is used.
	firstLink net.Conn

	// serial numbers the steps. The running one's reply begins at stepStart.
	serial    uint64
	stepStart wire.Mark
	commits   commits
	receipt   receiptBuffers
	lastReply lastReply
	// awaits is what a guest will read once it has flushed.
	awaits forwardpb.Wait
}

func newConnection(s *Server, transport net.Conn, access Access) *connection {
	c := &connection{server: s, transport: transport, access: access}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	c.lastBusy = time.Now()
	return c
}

// newClient returns the connection of a client that speaks to this node. Unless it is direct, it never counts as localhost.
func newClient(s *Server, transport net.Conn, access Access, direct bool) *connection {
	c := newConnection(s, transport, access)
	c.home, c.token, c.origin = s.config.NodeName, newToken(), account.OriginOf(transport.RemoteAddr(), !direct)
	c.wire = wire.NewConn(transport)
	c.peer = c.wire
	return c
}

// guest reports whether this connection runs the commands of one that another node accepted.
func (c *connection) guest() bool { return c.homeLink != nil }

// forwarded reports whether this connection's commands run on another node.
func (c *connection) forwarded() bool { return c.away.Load() }

func (c *connection) setForwarded(away bool) {
	switch was := c.away.Swap(away); {
	case away && !was:
		c.server.forwarded.Add(1)
	case was && !away:
		c.server.forwarded.Add(-1)
	}
}

// run is the whole life of a client's connection.
func (c *connection) run() {
	defer c.survive()
	defer c.end()
	if !c.logIn() {
		return
	}
	for {
		packet, err := c.wire.ReadCommand(c.session.Load().Settings().MaxPacket)
		switch {
		case errors.Is(err, wire.ErrTooLarge):
			c.refuseLargePacket()
		case errors.Is(err, os.ErrDeadlineExceeded):
			c.dismiss()
		}
		if err != nil || len(packet) == 0 || wire.Command(packet[0]) == wire.ComQuit {
			return
		}
		if !c.answer(&command{kind: wire.Command(packet[0]), payload: packet[1:]}) {
			return
		}
	}
}

// answer runs a command and sends its reply. It reports whether the connection goes on.
func (c *connection) answer(cmd *command) bool {
	c.busy.Store(true)
	farewell := c.perform(cmd)
	c.noteWriteLimit()
	return farewell != session.CloseSilently && c.wire.Flush() == nil && farewell == session.Stay
}

// survive, when deferred, keeps a panic outside any statement from ending the node.
func (c *connection) survive() {
	if cause := recover(); cause != nil {
		c.server.config.Logger.Error("connection panicked", "connection", c.id, "panic", fmt.Sprint(cause), "stack", string(debug.Stack()))
	}
}

// startSession gives the client a new session, in place of any that it has.
func (c *connection) startSession(name account.Name) {
	c.endSession()
	client := session.Client{
		ID: c.id, Access: c.access, Account: name, Origin: c.origin.String(), CountsMatched: c.login.Capabilities&wire.FoundRows != 0,
	}
	if c.login.Capabilities&wire.LocalFiles != 0 {
		client.OpenFile = c.askForFile
	}
	if c.access == ReadWrite && !c.relayed {
		client.WriteReceipt = c.writeReceipt
	}
	s := session.New(c.server.shared, client)
	if e := c.epoch.Load(); e != nil {
		s.JoinLeader(e.ctx, e.system)
	}
	c.results, c.parameters = results{connection: c, session: s}, map[uint32]*wire.Parameters{}
	c.session.Store(s)
	c.renewDispatcher()
}

// renewDispatcher drops what has been compiled for the session.
func (c *connection) renewDispatcher() {
	c.dispatcher = statement.NewDispatcher(c.session.Load(), c.server.statements)
}

func (c *connection) endSession() {
	s := c.session.Load()
	if s == nil {
		return
	}
	if err := s.Close(); err != nil {
		c.server.config.Logger.Warn("a closed connection was not cleaned up", "connection", c.id, "error", err)
	}
}

// end closes the connection, and frees all that it holds.
func (c *connection) end() {
	c.kill()
	c.holdsEpoch.Store(false)
	if c.firstLink != nil {
		_ = c.firstLink.Close() // Nothing has been said on it.
	}
	// The watcher may have the turn. The rollback is done without it, so that it does not hold up a guest that takes this one's place.
	c.awaitStep()
	c.endSession()
}

// kill ends the connection and its statement. Any goroutine may call it.
func (c *connection) kill() {
	c.cancel()
	_ = c.transport.Close() // it may be closed already
	if s := c.session.Load(); s != nil {
		s.Kill()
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

func (c *connection) acknowledge(err error) error {
	if err == nil {
		c.wire.OK(wire.Ending{Status: c.status()})
	}
	return err
}

func (c *connection) sendError(err error) {
	known := sqlerr.From(err)
	message := known.Message
	if c.session.Load() != nil {
		message = c.results.encodeName(message)
	}
	c.wire.Error(uint16(known.Code), known.State, message)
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

func (c *connection) inTransaction() bool {
	s := c.session.Load()
	return s != nil && s.InTransaction()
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
