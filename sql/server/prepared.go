package server

import (
	"bytes"
	"encoding/binary"

	"redoubt/sql/server/wire"
	"redoubt/sql/sqlerr"
	"redoubt/sql/statement"
	"redoubt/sql/token"
)

// A prepared is a statement of COM_STMT_PREPARE.
type prepared struct {
	*statement.Prepared
	values *wire.Parameters
}

func (c *connection) prepare(text string) error {
	s := c.session.Load()
	text, err := decodeStatement(s.Settings().ClientCharset, text, s.Settings().Mode)
	if err != nil {
		return err
	}
	p, columns, err := c.dispatcher.Prepare(text)
	if err != nil {
		return err
	}
	if err := s.CountPrepared(); err != nil {
		return err
	}
	if c.prepared == nil {
		c.prepared = map[uint32]*prepared{}
	}
	c.lastPrepared++
	c.prepared[c.lastPrepared] = &prepared{p, wire.NewParameters(p.Parameters)}
	c.wire.Prepared(c.lastPrepared, uint16(p.Parameters), c.results.describe(nil, columns), c.status())
	return nil
}

// fieldList is COM_FIELD_LIST, with which the shell completes names.
func (c *connection) fieldList(payload []byte) error {
	table, _, _ := bytes.Cut(payload, []byte{0})
	table, err := decode(c.session.Load().Settings().ClientCharset, table)
	if err != nil {
		return err
	}
	_, columns, err := c.dispatcher.Prepare("SELECT * FROM " + token.QuoteName(string(table)))
	if err == nil {
		c.wire.FieldList(c.results.describe(nil, columns), c.status())
	}
	return err
}

// find returns the statement whose id begins payload, and the rest.
func (c *connection) find(payload []byte) (*prepared, []byte, error) {
	if len(payload) < 4 {
		return nil, nil, protocolError(wire.ErrMalformed)
	}
	id := binary.LittleEndian.Uint32(payload)
	if p := c.prepared[id]; p != nil {
		return p, payload[4:], nil
	}
	return nil, nil, sqlerr.New(sqlerr.UnknownStatement, "Unknown prepared statement handler (%d)", id)
}

// extendParameter and closePrepared have no reply, even for a statement that is not there.
func (c *connection) extendParameter(payload []byte) {
	if p, rest, err := c.find(payload); err == nil {
		p.values.Extend(rest, c.session.Load().Settings().MaxPacket)
	}
}

func (c *connection) closePrepared(payload []byte) {
	if _, _, err := c.find(payload); err == nil {
		delete(c.prepared, binary.LittleEndian.Uint32(payload))
		c.session.Load().UncountPrepared()
	}
}

func (c *connection) resetPrepared(payload []byte) error {
	p, _, err := c.find(payload)
	if err == nil {
		p.values.Reset()
	}
	return err
}

// execute is COM_STMT_EXECUTE.
func (c *connection) execute(payload []byte) error {
	p, rest, err := c.find(payload)
	if err != nil {
		return err
	}
	defer p.values.Reset()
	settings := c.session.Load().Settings()
	values, err := p.values.Decode(rest, settings.Collation)
	if err != nil {
		return protocolError(err)
	}
	if err := decodeParameters(settings.ClientCharset, values); err != nil {
		return err
	}
	c.results.start(binaryRows)
	outcome, err := c.dispatcher.RunPrepared(p.Prepared, values, &c.results)
	if err == nil && len(outcome.Outputs) > 0 {
		err = c.results.sendOutputs(outcome.Outputs)
	}
	return c.reply(&outcome, err)
}
