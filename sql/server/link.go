package server

import (
	"context"
	"errors"
	"io"
	"math"
	"net"
	"sync/atomic"

	"google.golang.org/protobuf/proto"

	"redoubt/sql/server/forwardpb"
	"redoubt/sql/server/wire"
	"redoubt/sql/session"
)

// A link joins a connection's home to its guest. Its messages, which package
// forwardpb describes, are framed as MySQL's commands are.
type link struct {
	conn net.Conn
	wire *wire.Conn
	// unwatch undoes what closes conn when the connection is killed.
	unwatch func() bool
	// leavesReceipts is the leader's word that every commit from now on has a receipt.
	leavesReceipts bool
	// pinned is set at the home while the session holds what cannot move.
	pinned atomic.Bool
	// guarded is set while the watcher has a goroutine on it.
	guarded, closed atomic.Bool

	// These spare each step their allocation.
	request forwardpb.Request
	command forwardpb.Command
	reply   forwardpb.Reply
}

// newLink takes conn over, and closes it when ctx ends.
func newLink(ctx context.Context, conn net.Conn) *link {
	return &link{conn: conn, wire: wire.NewConn(conn), unwatch: context.AfterFunc(ctx, func() { _ = conn.Close() })}
}

func (l *link) close() {
	l.unwatch()
	_ = l.conn.Close() // It may be closed already.
	l.closed.Store(true)
}

// send writes a message. After an error the other end has not got it.
func (l *link) send(message proto.Message) error {
	return l.wire.Send(func(buffer []byte) ([]byte, error) { return proto.MarshalOptions{}.MarshalAppend(buffer, message) })
}

func (l *link) receive(message proto.Message) error {
	payload, err := l.wire.ReadCommand(math.MaxInt32)
	if err != nil {
		return err
	}
	return proto.Unmarshal(payload, message)
}

// attachLink introduces the connection to the leader at the other end of conn.
func (c *connection) attachLink(ctx context.Context, conn net.Conn, inDoubt bool) (receipt []byte, err error) {
	l := newLink(c.ctx, conn)
	inTime := context.AfterFunc(ctx, func() { _ = conn.Close() })
	var reply forwardpb.Reply
	if err = l.send(&forwardpb.Request{Hello: c.hello(inDoubt)}); err == nil {
		err = l.receive(&reply)
	}
	switch {
	case !inTime():
		err = errors.New("the leader did not answer in time")
	case err != nil:
		err = errors.New("the leader did not take the session")
	case len(reply.GetWelcome().GetRefusal()) > 0:
		err = refusal(reply.GetWelcome().GetRefusal())
	}
	if err != nil {
		l.close()
		return nil, err
	}
	l.leavesReceipts = reply.GetLeavesReceipts()
	c.link.Store(l)
	c.setForwarded(true)
	return reply.GetWelcome().GetReceipt(), nil
}

func (c *connection) hello(inDoubt bool) *forwardpb.Hello {
	c.attempt++
	hello := &forwardpb.Hello{
		Token: c.token, Attempt: c.attempt, Id: c.id, Home: c.home, Local: c.origin.Local,
		Capabilities: uint32(c.login.Capabilities), Nonce: c.nonce[:], InDoubt: inDoubt,
	}
	if c.tls != nil {
		hello.TlsVersion, hello.TlsCipher = uint32(c.tls.Version), uint32(c.tls.CipherSuite)
	}
	if c.session.Load() != nil {
		hello.Login = c.exportLogin()
	}
	return hello
}

func (c *connection) exportLogin() *forwardpb.Login {
	return &forwardpb.Login{
		Account: session.ExportAccount(c.session.Load().Account()), Collation: uint32(c.login.Collation), MultiStatements: c.multiStatements,
	}
}

// importLogin starts the session that another node has described.
func (c *connection) importLogin(login *forwardpb.Login) {
	c.login.Collation, c.multiStatements = uint16(login.GetCollation()), login.GetMultiStatements()
	c.startSession(session.ImportAccount(login.GetAccount()))
}

// forward has the leader run a step, and passes its reply on.
func (c *connection) forward(l *link, cmd *command, d *doubt) (end ending, completed bool) {
	if s := c.session.Load(); s != nil {
		s.BeginStep()
		s.BeginForwarding(cmd.text, d.began)
	}
	defer c.endForwarding(d)
	if cmd.sentOn != l { // The leader goes through a batch by itself.
		if err := c.describeCommand(cmd, &l.command); err != nil {
			c.fail(err)
			return end, true
		}
		l.request.Command = &l.command
		err := l.send(&l.request)
		l.command.Reset()
		if err != nil {
			return end, false
		}
		cmd.sentOn = l
	}
	d.open, d.untraced = cmd.isStatement(), !l.leavesReceipts
	reply := &l.reply
	defer reply.Reset()
	for l.receive(reply) == nil {
		l.leavesReceipts = reply.GetLeavesReceipts()
		if reply.GetEnd().GetConfirm() {
			_ = l.send(&forwardpb.Request{Confirmed: true}) // The next command finds a link that has failed.
		}
		if reply.GetEnd() != nil {
			return c.takeLastReply(reply), true
		}
		d.sent = true
		c.wire.Pass(reply.GetPackets(), uint8(reply.GetSequence()))
		if c.wire.Flush() != nil || c.supply(l, reply.GetWait()) != nil {
			return unanswered, true
		}
	}
	return end, false
}

func (c *connection) endForwarding(d *doubt) {
	if s := c.session.Load(); s != nil {
		s.EndForwarding()
		d.interrupted = d.interrupted || s.Context().Err() != nil
	}
}

// describeCommand fills in the message for a command, or returns the error that the command fails with.
func (c *connection) describeCommand(cmd *command, m *forwardpb.Command) (err error) {
	m.Serial, m.Kind, m.Login, m.Payload = c.serial, uint32(cmd.kind), cmd.login, cmd.payload
	m.Sequence, m.MultiStatements = uint32(c.wire.Sequence()), c.multiStatements
	if cmd.kind == wire.ComQuery {
		m.Payload = []byte(cmd.text)
	}
	if cmd.kind != wire.ComExecute {
		return nil
	}
	if m.ParameterTypes, m.LongData, err = cmd.parameters.Pending(); err != nil {
		m.Reset()
		return protocolError(err)
	}
	return nil
}

// supply passes on what the leader awaits from the client. It fails only if the client does.
// A file is read to its end even if the link has failed, since the client listens only then.
func (c *connection) supply(l *link, wait forwardpb.Wait) error {
	pass := func(payload []byte) {
		_ = l.send(&forwardpb.Request{Packet: &forwardpb.Packet{Payload: payload, Sequence: uint32(c.wire.Sequence())}})
	}
	switch wait {
	case forwardpb.Wait_WAIT_PACKET:
		payload, err := c.wire.ReadPacket(maxLoginPacket)
		if err != nil {
			return err
		}
		pass(payload)
	case forwardpb.Wait_WAIT_FILE:
		for file := (upload{connection: c}); file.err == nil; {
			file.fetch()
			if file.err != nil && !errors.Is(file.err, io.EOF) {
				return file.err
			}
			pass(file.pending)
		}
	case forwardpb.Wait_WAIT_NOTHING:
	}
	return nil
}

// takeLastReply buffers the end of a step's reply, and brings the session up to date.
func (c *connection) takeLastReply(reply *forwardpb.Reply) (end ending) {
	last := reply.GetEnd()
	if last.GetLogin() != nil {
		c.importLogin(last.GetLogin())
	}
	if last.GetChanges() != nil {
		if err := c.session.Load().Apply(last.GetChanges()); err != nil {
			c.server.config.Logger.Warn("the leader's account of a session was not understood", "connection", c.id, "error", err)
			return unanswered
		}
	}
	c.wire.Pass(reply.GetPackets(), uint8(reply.GetSequence()))
	if last.GetClose() {
		end.farewell = session.CloseAfterReply
	}
	end.rest = int(last.GetRest())
	return end
}
