package server

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/charset"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/server/wire"
)

type rowFormat bool

const (
	textRows   rowFormat = false
	binaryRows rowFormat = true
)

// results writes a statement's rows to the client as either planner yields them.
type results struct {
	connection *connection
	format     rowFormat
	// before is where the statement's reply starts.
	before  wire.Mark
	begun   bool
	ctx     *sql.Context
	schema  sql.Schema
	columns []wire.Column
	// marks are added to the status of the present result.
	marks wire.Status
	text  []byte
}

func (r *results) start(format rowFormat) {
	r.format, r.before, r.begun, r.marks = format, r.connection.wire.Mark(), false, 0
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

// Columns begins a result. A CALL may give several.
func (r *results) Columns(schema sql.Schema) error {
	r.endEarly()
	c := r.connection
	r.begun, r.schema, r.ctx = true, schema, c.session.Load().Context()
	r.columns = c.describeColumns(r.columns[:0], schema)
	c.wire.BeginRows(r.columns, bool(r.format), c.status()|r.marks)
	return nil
}

// Values writes a row of our planner's.
func (r *results) Values(fields []*codec.Field, values []codec.Value) error {
	w := r.connection.wire
	w.BeginRow()
	for i, v := range values {
		switch f := fields[i]; {
		case v.Null:
			w.Null()
		case f.Kind == codec.KindInt || f.Kind == codec.KindUint:
			w.Integer(v.Num, f.Kind == codec.KindInt)
		default:
			if err := r.unboxed(f, v); err != nil {
				return err
			}
		}
	}
	return w.EndRow()
}

func (r *results) unboxed(f *codec.Field, v codec.Value) (err error) {
	if f.Kind == codec.KindText && r.connection.resultSet != sql.CharacterSet_utf8mb4 {
		return r.connection.wire.Value(charset.Encode(r.connection.sentIn(f.Type), v.Bytes))
	}
	if f.Kind == codec.KindFloat && r.format == binaryRows {
		r.connection.wire.Float(v.Float())
		return nil
	}
	if f.Kind >= codec.KindDecimal { // held as the protocol shows it
		return r.connection.wire.Value(v.Bytes)
	}
	if r.text, err = f.AppendResult(r.ctx, r.text[:0], v); err != nil {
		return err
	}
	return r.connection.wire.Value(r.text)
}

// Row writes a row of go-mysql-server's.
func (r *results) Row(row sql.Row) error {
	w := r.connection.wire
	w.BeginRow()
	for i, column := range r.schema {
		if err := r.boxed(column.Type, row[i]); err != nil {
			return err
		}
	}
	return w.EndRow()
}

func (r *results) boxed(t sql.Type, value any) error {
	if text, ok := value.(string); ok && sqltypes.IsText(t.Type()) {
		// The library would fail on a character that the client's set lacks.
		return r.connection.wire.Value(charset.Encode(r.connection.sentIn(t), []byte(text)))
	}
	if n, ok := value.(float32); ok && r.format == binaryRows && sqltypes.IsFloat(t.Type()) {
		r.connection.wire.Float(float64(n))
		return nil
	}
	shown := sqltypes.NULL
	if value != nil {
		var err error
		if shown, err = t.SQL(r.ctx, nil, value); err != nil {
			return err
		}
	}
	if shown.IsNull() {
		r.connection.wire.Null()
		return nil
	}
	return r.connection.wire.Value(shown.Raw())
}

func (c *connection) describeColumns(dst []wire.Column, schema sql.Schema) []wire.Column {
	ctx := c.session.Load().Context()
	for _, column := range schema {
		dst = append(dst, c.describeColumn(ctx, column))
	}
	return dst
}

func (c *connection) describeColumn(ctx *sql.Context, column *sql.Column) wire.Column {
	// floatingDecimals stands for a number of decimals that is not fixed.
	const floatingDecimals = 31
	base := column.Type.Type()
	number, flags := sqltypes.TypeToMySQL(base)
	described := wire.Column{
		Database: c.encodeName(column.DatabaseSource), Table: c.encodeName(column.Source), Name: c.encodeName(column.Name), Collation: wire.BinaryCollation,
		Length: column.Type.MaxTextResponseByteLength(ctx), Type: wire.Type(number), Flags: wire.Flags(flags),
	}
	described.Flags |= flagIf(!column.Nullable, wire.NotNull) | flagIf(column.PrimaryKey, wire.PrimaryKey) |
		flagIf(column.AutoIncrement, wire.AutoIncrement) | flagIf(base == sqltypes.Text || base == sqltypes.Blob, wire.Blob)
	if origin := catalog.OriginOf(column); origin != nil {
		described.OriginalTable, described.OriginalName = c.encodeName(origin.Table()), c.encodeName(origin.Name())
		described.Flags |= flagIf(origin.Unique, wire.UniqueKey) | flagIf(origin.Multiple, wire.MultipleKey)
	} else if column.Source != "" {
		described.OriginalTable, described.OriginalName = described.Table, described.Name
	}
	switch t := column.Type.(type) {
	case sql.DecimalType:
		described.Decimals = t.Scale()
	case sql.NumberType:
		if t.DisplayWidth() > 0 {
			described.Length = uint32(t.DisplayWidth()) // by TINYINT(1) drivers know a boolean
		}
	case interface{ Precision() int }:
		described.Decimals = uint8(t.Precision())
	case types.TimeType:
		described.Decimals = types.MaxDatetimePrecision // go-mysql-server has only TIME(6)
	}
	if width := temporalWidths[described.Type]; width > 0 {
		if described.Length = width; described.Decimals > 0 {
			described.Length += 1 + uint32(described.Decimals)
		}
	}
	if sqltypes.IsFloat(base) {
		described.Decimals = floatingDecimals
	}
	if f := codec.FieldOf(column.Type); f != nil && f.Kind != codec.KindTime {
		described.Flags |= flagIf(f.Style.Unsigned, wire.Unsigned) | flagIf(f.Style.Zerofill, wire.Zerofill)
		if f.Style.Digits > 0 {
			described.Length, described.Decimals = uint32(f.Style.Digits), uint8(f.Style.Decimals)
		}
	}
	if sqltypes.IsText(base) || base == sqltypes.Enum || base == sqltypes.Set {
		described.Collation = uint16(c.collation) // a driver knows the collation that it asked for, and may know no other
		if set := c.sentIn(column.Type); set != c.collation.CharacterSet() {
			described.Collation = uint16(set.DefaultCollation())
		}
	}
	return described
}

// temporalWidths holds the length of each type's text, without a fraction.
var temporalWidths = [256]uint32{wire.TypeDate: 10, wire.TypeTime: 10, wire.TypeDatetime: 19, wire.TypeTimestamp: 19}

func flagIf(set bool, flag wire.Flags) wire.Flags {
	if set {
		return flag
	}
	return 0
}
