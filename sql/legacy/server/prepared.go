package server

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"strconv"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter"
	"redoubt/sql/legacy/plan"
	"redoubt/sql/legacy/server/wire"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// A prepared is a statement of COM_STMT_PREPARE.
type prepared struct {
	text string
	// converted is set if the client sent other bytes than text.
	converted bool
	// database is the one that was current then, in which its names stay.
	database string
	ours     *plan.Prepared
	// parsed is nil for the statements that never reach go-mysql-server.
	parsed     *adapter.Statement
	parameters *wire.Parameters
}

func (c *connection) prepare(text string) error {
	s := c.session.Load()
	text, converted, err := c.decode(text)
	if err != nil {
		return err
	}
	p := &prepared{text: text, converted: converted, database: s.GetCurrentDatabase()}
	var schema sql.Schema
	err = s.Statement(text, func() (err error) {
		p.ours = c.planner.Prepare(text)
		p.parsed, schema, err = c.describe(text)
		return err
	})
	if err != nil {
		return withoutQuotation(err, text)
	}
	count := 0
	if p.parsed != nil {
		count = p.parsed.Params
	}
	if count > math.MaxUint16 {
		return sqlerr.New(sqlerr.TooManyParameters, "Prepared statement contains too many placeholders")
	}
	if err := s.CountPrepared(); err != nil {
		return err
	}
	p.parameters = wire.NewParameters(count)
	c.lastPrepared++
	c.prepared[c.lastPrepared] = p
	c.wire.Prepared(c.lastPrepared, uint16(count), c.describeColumns(nil, schema), c.status())
	return nil
}

// describe checks a statement without running it, and returns the columns of its result.
func (c *connection) describe(text string) (*adapter.Statement, sql.Schema, error) {
	s := c.session.Load()
	if ours, err := c.planner.IsControl(text); ours {
		return nil, nil, err
	}
	if transfer, err := parseTransfer(text, s.TokenMode()); transfer != nil {
		return nil, nil, err
	}
	admin, err := parseAdmin(text, s.TokenMode())
	if err != nil {
		return nil, nil, err
	}
	if admin != nil {
		return nil, admin.schema(), nil
	}
	parsed, err := c.parse(text)
	if err != nil {
		return nil, nil, err
	}
	if err := c.requireFreshness(text); err != nil {
		return nil, nil, err
	}
	schema, err := c.server.engine.Describe(s.Context(), parsed)
	return parsed, schema, err
}

// fieldList is COM_FIELD_LIST, with which the shell completes names.
func (c *connection) fieldList(payload []byte) error {
	s := c.session.Load()
	table, _, _ := bytes.Cut(payload, []byte{0})
	text := "SELECT * FROM " + token.QuoteName(string(table))
	var schema sql.Schema
	err := s.Statement(text, func() (err error) {
		_, schema, err = c.describe(text)
		return err
	})
	if err == nil {
		c.wire.FieldList(c.describeColumns(nil, schema), c.status())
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
		p.parameters.Extend(rest, c.session.Load().Settings().MaxPacket)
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
		p.parameters.Reset()
	}
	return err
}

// execute is COM_STMT_EXECUTE.
func (c *connection) execute(payload []byte) error {
	p, rest, err := c.find(payload)
	if err != nil {
		return err
	}
	defer p.parameters.Reset()
	values, err := p.parameters.Decode(rest)
	if err != nil {
		return protocolError(err)
	}
	converted, err := c.decodeParameters(values)
	if err != nil {
		return err
	}
	c.arguments = c.arguments[:0]
	for _, v := range values {
		c.arguments = append(c.arguments, argument(v))
	}
	s := c.session.Load()
	if current := s.GetCurrentDatabase(); current != p.database && p.database != "" {
		s.SetCurrentDatabase(p.database)
		defer s.SetCurrentDatabase(current)
	}
	return c.respond(p.text, binaryRows, false, func() (plan.Outcome, error) {
		if (converted || p.converted) && p.parsed != nil {
			return c.runPrepared(p, literals(values))
		}
		outcome, err := c.planner.Execute(p.ours, c.arguments, &c.results)
		if errors.Is(err, plan.ErrDeclined) {
			return c.runPrepared(p, literals(values))
		}
		return outcome, err
	})
}

func argument(v wire.Parameter) plan.Argument {
	switch v.Kind {
	case wire.SignedParameter:
		return plan.Argument{Kind: plan.IntegerArgument, Number: v.Number}
	case wire.UnsignedParameter:
		return plan.Unsigned(v.Number)
	case wire.FloatParameter:
		return plan.Argument{Kind: plan.FloatArgument, Number: v.Number}
	case wire.DecimalParameter:
		return plan.Argument{Kind: plan.DecimalArgument, Text: v.Text}
	case wire.StringParameter, wire.BytesParameter:
		return plan.Argument{Kind: plan.StringArgument, Text: v.Text}
	default:
		return plan.Argument{}
	}
}

// literals returns parameters as go-mysql-server takes them. They own their
// bytes, since it may keep them, in a user variable for one.
func literals(values []wire.Parameter) []sqlparser.Expr {
	all := make([]sqlparser.Expr, len(values))
	for i, v := range values {
		switch v.Kind {
		case wire.SignedParameter:
			all[i] = sqlparser.NewIntVal(strconv.AppendInt(nil, int64(v.Number), 10))
		case wire.UnsignedParameter:
			all[i] = sqlparser.NewIntVal(strconv.AppendUint(nil, v.Number, 10))
		case wire.FloatParameter:
			all[i] = sqlparser.NewFloatVal(strconv.AppendFloat(nil, math.Float64frombits(v.Number), 'e', -1, 64))
		case wire.DecimalParameter:
			all[i] = sqlparser.NewFloatVal(bytes.Clone(v.Text))
		case wire.StringParameter:
			all[i] = sqlparser.NewStrVal(bytes.Clone(v.Text))
		case wire.BytesParameter:
			all[i] = &sqlparser.UnaryExpr{Operator: sqlparser.UBinaryStr, Expr: sqlparser.NewStrVal(bytes.Clone(v.Text))}
		case wire.NullParameter:
			all[i] = &sqlparser.NullVal{}
		}
	}
	return all
}
