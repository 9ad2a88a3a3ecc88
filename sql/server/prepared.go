package server

import (
	"bytes"
	"encoding/binary"

	"redoubt/sql/server/forwardpb"
	"redoubt/sql/server/wire"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// numberSize is the length of the statement's number, with which the commands on prepared statements begin.
const numberSize = 4

func numberIn(payload []byte) uint32 { return binary.LittleEndian.Uint32(payload) }

func (c *connection) prepare(text string) error {
	s := c.session.Load()
	text, err := decodeStatement(s.Settings().ClientCharset, text, s.Settings().Mode)
	if err != nil {
		return err
	}
	number, columns, err := c.dispatcher.Prepare(text)
	if err != nil {
		return err
	}
	parameters := s.Prepared(session.PreparedName{Number: number}).Parameters
	c.wire.Prepared(number, uint16(parameters), c.results.describe(nil, columns), c.status())
	return nil
}

// fieldList is COM_FIELD_LIST, with which the shell completes names.
func (c *connection) fieldList(payload []byte) error {
	table, _, _ := bytes.Cut(payload, []byte{0})
	table, err := decode(c.session.Load().Settings().ClientCharset, table)
	if err != nil {
		return err
	}
	columns, err := c.dispatcher.Describe("SELECT * FROM " + token.QuoteName(string(table)))
	if err == nil {
		c.wire.FieldList(c.results.describe(nil, columns), c.status())
	}
	return err
}

// find returns the parameters of the statement whose number begins payload.
func (c *connection) find(payload []byte) (*wire.Parameters, error) {
	if len(payload) < numberSize {
		return nil, protocolError(wire.ErrMalformed)
	}
	number := numberIn(payload)
	if p := c.parameters[number]; p != nil {
		return p, nil
	}
	text := c.session.Load().Prepared(session.PreparedName{Number: number})
	if text == nil || number == 0 {
		return nil, sqlerr.New(sqlerr.UnknownStatement, "Unknown prepared statement handler (%d)", number)
	}
	c.parameters[number] = wire.NewParameters(text.Parameters)
	return c.parameters[number], nil
}

// extendParameter and closePrepared have no reply, even for a statement that is not there.
func (c *connection) extendParameter(payload []byte) {
	if p, err := c.find(payload); err == nil {
		p.Extend(payload[numberSize:], c.session.Load().Settings().MaxPacket)
	}
}

func (c *connection) closePrepared(payload []byte) {
	if len(payload) < numberSize || numberIn(payload) == 0 {
		return
	}
	c.forgetPrepared(numberIn(payload))
	if l := c.link.Load(); l != nil {
		_ = l.send(&forwardpb.Request{ClosedStatement: numberIn(payload)}) // The next command finds a link that has failed.
	}
}

func (c *connection) forgetPrepared(number uint32) {
	delete(c.parameters, number)
	c.dispatcher.ClosePrepared(session.PreparedName{Number: number})
}

func (c *connection) resetPrepared(payload []byte) error {
	p, err := c.find(payload)
	if err == nil {
		p.Reset()
	}
	return err
}

// receiveExecution takes from COM_STMT_EXECUTE what the home must know, wherever it is run and even if it never is.
func (c *connection) receiveExecution(cmd *command) (err error) {
	if cmd.parameters, err = c.find(cmd.payload); err != nil {
		return err
	}
	cmd.parameters.NoteTypes(cmd.payload[numberSize:])
	cmd.text = c.session.Load().Prepared(session.PreparedName{Number: numberIn(cmd.payload)}).Text
	return nil
}

// forgetLongData follows an execution, however often that had to be tried.
func (cmd *command) forgetLongData() {
	if cmd.parameters != nil {
		cmd.parameters.Reset()
	}
}

// execute is COM_STMT_EXECUTE.
func (c *connection) execute(payload []byte) error {
	p, err := c.find(payload)
	if err != nil {
		return err
	}
	settings := c.session.Load().Settings()
	values, err := p.Decode(payload[numberSize:], settings.Collation)
	if err != nil {
		return protocolError(err)
	}
	if err := decodeParameters(settings.ClientCharset, values); err != nil {
		return err
	}
	c.results.start(binaryRows)
	outcome, err := c.dispatcher.RunPrepared(numberIn(payload), values, &c.results)
	if err == nil && len(outcome.Outputs) > 0 {
		err = c.results.sendOutputs(outcome.Outputs)
	}
	return c.reply(&outcome, err)
}
