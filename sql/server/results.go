package server

import (
	"redoubt/sql/result"
	"redoubt/sql/routine"
	"redoubt/sql/server/wire"
	"redoubt/sql/session"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

type rowFormat bool

const (
	textRows   rowFormat = false
	binaryRows rowFormat = true
)

// results is the result.Writer that sends rows to the client. It keeps its buffers from one statement to the next.
type results struct {
	connection *connection
	session    *session.Session
	format     rowFormat
	// before is where the present result, or else the next packet, starts.
	before wire.Mark
	// begun is set from Begin until the packet that ends the result is sent, and ended from End until then.
	begun, ended bool
	// marks are added to the status of the present result.
	marks   wire.Status
	columns []wire.Column
	fields  []field
	text    []byte
}

// A field says how the values of a column are sent.
type field struct {
	t    types.Type
	form form
	// set is the character set that text is converted to, or binary for none.
	set collation.Charset
}

// A form is a way in which a value goes on the wire.
type form uint8

const (
	printed form = iota // as types.AppendText gives it
	verbatim
	signedInteger
	unsignedInteger
	binaryFloat
	binaryDatetime
	binaryTime
)

func (r *results) start(format rowFormat) {
	const keptText = 64 << 10
	r.format, r.before, r.begun, r.ended, r.marks = format, r.connection.wire.Mark(), false, false, 0
	if cap(r.text) > keptText {
		r.text = nil
	}
}

// abandon takes back what has not been sent, so that an error can follow.
func (r *results) abandon() { r.connection.wire.Rewind(r.before) }

// endEarly ends the present result, if there is one, and says that the reply goes on.
func (r *results) endEarly() {
	if c := r.connection; r.begun {
		c.wire.EndRows(c.status()|r.marks|wire.MoreResults, 0)
		r.start(r.format)
	}
}

// Begin starts a result. A CALL may give several.
func (r *results) Begin(columns []result.Column) error {
	r.endEarly()
	r.begin(columns)
	return nil
}

func (r *results) begin(columns []result.Column) {
	r.begun, r.columns, r.fields = true, r.describe(r.columns[:0], columns), r.fields[:0]
	for i := range columns {
		t := columns[i].Type
		r.fields = append(r.fields, field{t: t, form: formOf(t, r.format), set: r.sentIn(t)})
	}
	r.connection.wire.BeginRows(r.columns, bool(r.format), r.connection.status()|r.marks)
}

func formOf(t types.Type, format rowFormat) form {
	switch kind := t.Kind(); {
	case t.IsString():
		return verbatim
	case kind == types.KindInt:
		return signedInteger
	case t.IsInteger() && !t.Zerofill:
		return unsignedInteger
	case format == textRows:
		return printed
	case t.IsInteger() || t.Base == types.Year:
		return unsignedInteger
	case kind == types.KindFloat:
		return binaryFloat
	case kind == types.KindDatetime:
		return binaryDatetime
	case kind == types.KindTime:
		return binaryTime
	default:
		return printed
	}
}

// Row sends one row.
func (r *results) Row(values []types.Value) error {
	w := r.connection.wire
	w.BeginRow()
	for i, v := range values {
		if v.IsNull() {
			w.Null()
			continue
		}
		switch f := &r.fields[i]; f.form {
		case signedInteger, unsignedInteger:
			w.Integer(v.Uint(), f.form == signedInteger)
		case verbatim:
			w.Bytes(f.encode(v.Bytes()))
		case printed:
			r.text = types.AppendText(r.session.Env(), r.text[:0], v, f.t)
			w.Bytes(f.encode(r.text))
		case binaryFloat:
			w.Float(v.Float())
		case binaryDatetime:
			w.Datetime(types.ToDatetime(r.session.Env(), v, f.t).Calendar())
		case binaryTime:
			w.Time(v.Int())
		}
	}
	return w.EndRow()
}

func (f *field) encode(text []byte) []byte {
	if f.set == collation.Utf8mb4 || f.set == collation.BinaryCharset {
		return text
	}
	return f.set.Encode(text)
}

// End notes that the result is whole. What follows it decides which packet says so.
func (r *results) End() error {
	r.ended = true
	return nil
}

// sendOutputs sends the values of a prepared CALL's OUT parameters, as one more result that is marked so.
func (r *results) sendOutputs(outputs []routine.Output) error {
	columns, values := make([]result.Column, len(outputs)), make([]types.Value, len(outputs))
	for i, output := range outputs {
		columns[i], values[i] = result.Column{Name: output.Name, Type: output.Value.Type, Nullable: true}, output.Value.Value
	}
	r.endEarly()
	r.marks = wire.OutParameters | wire.MoreResults
	r.begin(columns)
	r.ended = true
	return r.Row(values)
}
