package server

import (
	"encoding/binary"
	"fmt"

	"redoubt/sql/account"
	"redoubt/sql/server/wire"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/statement"
	"redoubt/sql/types/collation"
)

// A command is what a client has asked for. It is run in steps: one for each statement of a batch, and otherwise just one.
type command struct {
	kind wire.Command
	// login is set, in place of a kind, if payload is the client's answer to the greeting.
	login bool
	// payload is overwritten once the client sends more, as it does for a login or a file.
	payload []byte
	// text holds the statements of a query that are still to run, which were decoded from charset, or the prepared statement to execute.
	text    string
	charset collation.Charset
	// parameters are those of that prepared statement.
	parameters *wire.Parameters
	// accounts, if set, are those that were read for a login just before the greeting.
	accounts *account.Directory
	// sentOn is the link that has been given the command, if one has.
	sentOn *link
}

// isStatement reports whether a command runs SQL. No other can commit.
func (cmd *command) isStatement() bool {
	return cmd.kind == wire.ComQuery || cmd.kind == wire.ComExecute
}

func (cmd *command) authenticates() bool { return cmd.login || cmd.kind == wire.ComChangeUser }

// advance moves on to the last rest bytes of a batch.
func (cmd *command) advance(rest int, settings *session.Settings) (err error) {
	cmd.text = cmd.text[len(cmd.text)-rest:]
	if now := settings.ClientCharset; now != cmd.charset { // the rest is in the character set that the last statement chose
		cmd.text, err = decodeStatement(now, string(encode(cmd.charset, []byte(cmd.text))), settings.Mode)
		cmd.charset = now
	}
	return err
}

// An ending is how a step ended. Its reply is buffered.
type ending struct {
	// rest is how many bytes of a batch are still to run.
	rest     int
	farewell session.Farewell
	// err is the error that the reply holds, if the step ran on this node.
	err error
}

// unanswered ends a connection about whose command nothing true can be said.
var unanswered = ending{farewell: session.CloseSilently}

// perform runs a command on the node that accepted its client, and buffers the reply.
func (c *connection) perform(cmd *command) session.Farewell {
	c.turn.Lock()
	defer c.turn.Unlock()
	defer c.guardPins()
	switch cmd.kind {
	case wire.ComSendLongData:
		c.extendParameter(cmd.payload)
		return session.Stay
	case wire.ComClosePrepared:
		c.closePrepared(cmd.payload)
		return session.Stay
	case wire.ComExecute:
		defer cmd.forgetLongData()
	default:
	}
	if c.server.draining.Load() && !c.inTransaction() {
		c.sendError(errStopping)
		return session.CloseAfterReply
	}
	answered, err := c.receive(cmd)
	for !answered && err == nil {
		end := c.step(cmd)
		if end.rest == 0 || end.farewell != session.Stay {
			return end.farewell
		}
		if c.wire.FlushIfFull() != nil {
			return session.CloseSilently
		}
		err = cmd.advance(end.rest, c.session.Load().Settings())
	}
	if err != nil {
		c.sendError(err)
	}
	return session.Stay
}

// receive answers a command that concerns only the connection, and readies any other for its first step.
func (c *connection) receive(cmd *command) (answered bool, err error) {
	switch cmd.kind {
	case wire.ComResetPrepared:
		return true, c.acknowledge(c.resetPrepared(cmd.payload))
	case wire.ComSetOption:
		return true, c.setOption(cmd.payload)
	case wire.ComExecute:
		return false, c.receiveExecution(cmd)
	case wire.ComQuery:
		cmd.text = string(cmd.payload)
	case wire.ComProcessKill:
		if len(cmd.payload) != 4 {
			return false, protocolError(wire.ErrMalformed)
		}
		cmd.text = fmt.Sprintf("KILL %d", binary.LittleEndian.Uint32(cmd.payload))
	case wire.ComRefresh:
		cmd.text = "FLUSH TABLES" // whatever it asks to flush, there is nothing to do
	default:
		return false, nil
	}
	settings := c.session.Load().Settings()
	cmd.kind, cmd.payload, cmd.charset = wire.ComQuery, nil, settings.ClientCharset
	cmd.text, err = decodeStatement(cmd.charset, cmd.text, settings.Mode)
	return false, err
}

// runStep runs a command's next step on this node.
func (c *connection) runStep(cmd *command) (end ending) {
	end.rest, end.err = c.dispatch(cmd)
	if end.err != nil {
		c.sendError(end.err)
	}
	if s := c.session.Load(); s != nil {
		end.farewell = s.Farewell()
	}
	if end.err != nil && cmd.authenticates() { // as in MySQL, that ends the connection
		end.farewell = session.CloseAfterReply
	}
	return end
}

// dispatch buffers a step's reply, unless that is the error which it returns.
func (c *connection) dispatch(cmd *command) (rest int, err error) {
	if cmd.login {
		return 0, c.admit(cmd)
	}
	switch cmd.kind {
	case wire.ComQuery:
		return c.query(cmd.text)
	case wire.ComExecute:
		return 0, c.execute(cmd.payload)
	case wire.ComPrepare:
		return 0, c.prepare(string(cmd.payload))
	case wire.ComInitDB:
		return 0, c.acknowledge(c.use(string(cmd.payload), session.IfLeaderKnown))
	case wire.ComPing:
		return 0, c.acknowledge(nil)
	case wire.ComResetConnection:
		return 0, c.acknowledge(c.reset())
	case wire.ComChangeUser:
		return 0, c.changeUser(cmd.payload)
	case wire.ComFieldList:
		return 0, c.fieldList(cmd.payload)
	case wire.ComShutdown:
		return 0, statement.ErrShutdown
	case wire.ComStatistics:
		stats, uptime := c.server.Stats(), c.server.shared.Uptime()
		c.wire.Line(fmt.Sprintf("Uptime: %d  Threads: %d  Questions: %d  Slow queries: %d  Queries per second avg: %.3f",
			uptime, stats.Connections, stats.Statements, stats.Slow, float64(stats.Statements)/float64(max(uptime, 1))))
		return 0, nil
	default:
		return 0, errUnknownCommand
	}
}

var errUnknownCommand = sqlerr.New(sqlerr.UnknownCommand, "Unknown command")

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
	if _, err := c.server.accounts(c.ctx); err != nil {
		return err
	}
	old := c.session.Load()
	c.startSession(old.Account())
	c.session.Load().SetDatabase(old.Database())
	return c.applyLogin()
}

func (c *connection) setOption(payload []byte) error {
	const multiStatementsOn, multiStatementsOff = "\x00\x00", "\x01\x00"
	option := string(payload)
	if option != multiStatementsOn && option != multiStatementsOff {
		return errUnknownCommand
	}
	c.multiStatements = option == multiStatementsOn
	c.wire.EndRows(c.status(), 0)
	return nil
}
