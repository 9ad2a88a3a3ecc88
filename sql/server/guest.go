package server

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"time"

	"redoubt/sql/account"
	"redoubt/sql/server/forwardpb"
	"redoubt/sql/server/wire"
	"redoubt/sql/session"
	"redoubt/sql/session/sessionpb"
)

var errSuperseded = errors.New("the connection has attached again since")

// ServeLink takes over a link from another node, whose RemoteAddr is that of the client. It returns at once.
func (s *Server) ServeLink(conn net.Conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		_ = conn.Close()
		return
	}
	s.running.Go(func() {
		l := newLink(s.ctx, conn)
		defer l.close()
		if hello := s.awaitHello(l); hello != nil {
			s.host(l, hello)
		}
	})
}

// awaitHello returns nil unless a member introduces a connection in time.
func (s *Server) awaitHello(l *link) *forwardpb.Hello {
	var request forwardpb.Request
	if l.conn.SetDeadline(time.Now().Add(handshakeLimit)) != nil || l.receive(&request) != nil || l.conn.SetDeadline(time.Time{}) != nil {
		return nil
	}
	if s.config.Leaders == nil || !s.config.Leaders.IsMember(request.GetHello().GetHome()) {
		return nil
	}
	return request.GetHello()
}

// host is a guest's whole life.
func (s *Server) host(l *link, hello *forwardpb.Hello) {
	c := newGuest(s, l, hello)
	s.mu.Lock()
	registered := s.register(c)
	s.mu.Unlock()
	if !registered {
		return
	}
	defer s.forget(c)
	defer c.survive()
	defer c.end()
	if login := hello.GetLogin(); login != nil {
		c.importLogin(login)
	}
	err := c.displacePredecessors()
	welcome := new(forwardpb.Welcome)
	if err == nil {
		welcome.Receipt, err = c.attachEpoch(c.ctx, hello.GetInDoubt())
	}
	if refused, final := errors.AsType[refusal](err); final {
		_ = l.send(&forwardpb.Reply{Welcome: &forwardpb.Welcome{Refusal: []byte(refused)}})
	}
	if err != nil || l.send(&forwardpb.Reply{Welcome: welcome, LeavesReceipts: s.leavesReceipts()}) != nil {
		return
	}
	e := c.epoch.Load()
	defer context.AfterFunc(e.ctx, c.kill)()
	if current := c.session.Load(); current != nil {
		current.JoinLeader(e.ctx, e.system)
	}
	for c.serveRequest(e) {
	}
}

func newGuest(s *Server, l *link, hello *forwardpb.Hello) *connection {
	c := newConnection(s, l.conn, ReadWrite)
	c.id, c.home, c.token, c.attempt = hello.GetId(), hello.GetHome(), hello.GetToken(), hello.GetAttempt()
	c.origin = account.OriginOf(l.conn.RemoteAddr(), !hello.GetLocal())
	c.homeLink, c.peer, c.wire = l, l.wire, wire.NewDiverted(c.sendPackets)
	c.login.Capabilities = wire.Capabilities(hello.GetCapabilities())
	c.wire.Agree(c.login.Capabilities)
	copy(c.nonce[:], hello.GetNonce())
	if hello.GetTlsVersion() != 0 {
		c.tls = &tls.ConnectionState{Version: uint16(hello.GetTlsVersion()), CipherSuite: uint16(hello.GetTlsCipher())}
	}
	return c
}

// displacePredecessors ends the connection's earlier guests, whose links may only have broken, and waits
// until none can commit. What the receipts say afterwards is therefore final.
func (c *connection) displacePredecessors() error {
	c.server.mu.Lock()
	guests := slices.Clone(c.server.guests[c.token])
	c.server.mu.Unlock()
	for _, other := range guests {
		switch {
		case other.attempt > c.attempt:
			return errSuperseded
		case other != c:
			other.kill()
			other.awaitStep()
		}
	}
	return nil
}

// awaitStep returns once the step that is running, if any, has ended.
func (c *connection) awaitStep() {
	c.turn.Lock()
	defer c.turn.Unlock()
}

// serveRequest does the next thing that the home asks, and reports whether the guest goes on.
func (c *connection) serveRequest(e *epoch) bool {
	request := &c.homeLink.request
	defer request.Reset()
	if c.homeLink.receive(request) != nil {
		return false
	}
	c.busy.Store(true)
	c.turn.Lock()
	defer c.turn.Unlock()
	s := c.session.Load()
	switch {
	case c.ctx.Err() != nil:
		return false
	case request.GetCommand() != nil:
		return (s != nil || request.GetCommand().GetLogin()) && c.serveCommand(e, request.GetCommand())
	case s == nil:
		return false
	case request.GetState() != nil:
		err := s.Apply(request.GetState())
		if err != nil {
			c.server.config.Logger.Warn("a session from another node was not understood", "connection", c.id, "node", c.home, "error", err)
		}
		s.EndForwarding() // which shows its database and its wait_timeout
		return err == nil
	case request.GetConfirmed():
		c.releaseEpoch()
		return true
	default:
		c.forgetPrepared(request.GetClosedStatement())
		return true
	}
}

// serveCommand runs a command to its end, and sends the last reply of each step as that ends.
func (c *connection) serveCommand(e *epoch, m *forwardpb.Command) bool {
	cmd := command{kind: wire.Command(m.GetKind()), login: m.GetLogin(), payload: m.GetPayload()}
	c.serial, c.multiStatements = m.GetSerial(), m.GetMultiStatements()
	c.wire.SetSequence(uint8(m.GetSequence()))
	if cmd.kind == wire.ComQuery {
		cmd.text, cmd.payload, cmd.charset = string(cmd.payload), nil, c.session.Load().Settings().ClientCharset
	}
	if cmd.kind == wire.ComExecute {
		if parameters, err := c.find(cmd.payload); err == nil {
			parameters.Restore(m.GetParameterTypes(), m.GetLongData())
			defer parameters.Reset()
		}
	}
	for ; ; c.serial++ {
		before := c.session.Load()
		end, completed := c.runLeading(e, &cmd)
		// A home drops its link once there is a new leader, and a slow client may leave much of a
		// reply of several messages unread there. So a hand-over waits until the home has it all.
		confirm := end.rest == 0 && (c.wire.SentSince(c.stepStart) || c.serial > m.GetSerial())
		// The statement of a guest that was killed has failed for a reason that is not the client's to see.
		if !completed || end.farewell == session.CloseSilently || c.ctx.Err() != nil || c.sendLastReply(end, before, confirm) != nil {
			return false
		}
		if !confirm {
			c.releaseEpoch()
		}
		if end.farewell != session.Stay {
			return false
		}
		c.noteWriteLimit()
		// The home meets the same error in the rest of a batch, and reports it.
		if end.rest == 0 || cmd.advance(end.rest, c.session.Load().Settings()) != nil {
			return true
		}
	}
}

// A lastReply is the message that ends a step, with room for its parts.
type lastReply struct {
	forwardpb.Reply
	end     forwardpb.End
	changes sessionpb.Changes
}

// fill describes the end of a step that has kept its session, if it has one.
func (r *lastReply) fill(s *session.Session, packets []byte, sequence uint8, rest int) *forwardpb.Reply {
	r.Packets, r.Sequence, r.End, r.end.Rest = packets, uint32(sequence), &r.end, uint64(rest)
	if s != nil {
		s.Changes(&r.changes)
		r.end.Changes = &r.changes
	}
	return &r.Reply
}

// clear lets go of the memory that the message shares with the session.
func (r *lastReply) clear() {
	r.Reset()
	r.end.Reset()
	r.changes.Reset()
}

// sendLastReply ends a step. before is the session that it began with.
func (c *connection) sendLastReply(end ending, before *session.Session, confirm bool) error {
	defer c.lastReply.clear()
	s, sequence := c.session.Load(), c.wire.Sequence()
	reply := c.lastReply.fill(s, c.wire.Take(), sequence, end.rest)
	if s != before {
		reply.End.Login, reply.End.Changes = c.exportLogin(), s.WholeState()
	}
	reply.End.Close, reply.LeavesReceipts = end.farewell != session.Stay, c.server.leavesReceipts()
	reply.End.Confirm = confirm
	return c.homeLink.send(reply)
}

// sendPackets sends a part of a reply ahead of its end.
func (c *connection) sendPackets(packets []byte) error {
	wait := c.awaits
	c.awaits = forwardpb.Wait_WAIT_NOTHING
	return c.homeLink.send(&forwardpb.Reply{
		Packets: packets, Sequence: uint32(c.wire.Sequence()), Wait: wait, LeavesReceipts: c.server.leavesReceipts(),
	})
}

// nextPacket returns the next packet that the client sends within a command. A guest must have set awaits before its last Flush.
func (c *connection) nextPacket(limit int) ([]byte, error) {
	if !c.guest() {
		return c.wire.ReadPacket(limit)
	}
	var request forwardpb.Request
	if err := c.homeLink.receive(&request); err != nil {
		return nil, err
	}
	if request.GetPacket() == nil {
		return nil, wire.ErrMalformed
	}
	c.wire.SetSequence(uint8(request.GetPacket().GetSequence()))
	return request.GetPacket().GetPayload(), nil
}
