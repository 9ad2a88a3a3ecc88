package describe

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/ddl"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

const (
	typeColumns = " DATA_TYPE CHARACTER_MAXIMUM_LENGTH# CHARACTER_OCTET_LENGTH# NUMERIC_PRECISION# NUMERIC_SCALE# DATETIME_PRECISION# " +
		"CHARACTER_SET_NAME COLLATION_NAME "
	columnsColumns = "TABLE_CATALOG TABLE_SCHEMA TABLE_NAME COLUMN_NAME ORDINAL_POSITION# COLUMN_DEFAULT IS_NULLABLE" + typeColumns +
		"COLUMN_TYPE COLUMN_KEY EXTRA PRIVILEGES COLUMN_COMMENT GENERATION_EXPRESSION SRS_ID#"
	statisticsColumns = "TABLE_CATALOG TABLE_SCHEMA TABLE_NAME NON_UNIQUE# INDEX_SCHEMA INDEX_NAME SEQ_IN_INDEX# COLUMN_NAME COLLATION CARDINALITY# " +
		"SUB_PART# PACKED NULLABLE INDEX_TYPE COMMENT INDEX_COMMENT IS_VISIBLE EXPRESSION"
	columnPrivileges = "select,insert,update,references"
)

// typeValues returns the values of typeColumns, and then the whole type.
func typeValues(f *codec.Field) sql.Row {
	whole := ddl.TypeName(f)
	var characters, octets, precision, scale, fraction, charset, collation any
	if collated, ok := f.Type.(sql.TypeWithCollation); ok && f.Kind != codec.KindBinary {
		charset, collation = collated.Collation().CharacterSet().Name(), collated.Collation().Name()
	}
	members := func(longest int64, c sql.CollationID) {
		characters, octets = longest, longest*c.CharacterSet().MaxLength()
	}
	switch t := f.Type.(type) {
	case sql.StringType:
		if characters, octets = t.MaxCharacterLength(), t.MaxByteLength(); types.IsTextBlob(t) {
			characters = octets
		}
	case sql.EnumType:
		var longest int
		for _, member := range t.Values() {
			longest = max(longest, utf8.RuneCountInString(member))
		}
		members(int64(longest), t.Collation())
	case sql.SetType:
		members(int64(utf8.RuneCountInString(strings.Join(t.Values(), ","))), t.Collation())
	case sql.DecimalType:
		precision, scale = int64(t.Precision()), int64(t.Scale())
	case types.BitType:
		precision = int64(t.NumberOfBits())
	case sql.DatetimeType:
		fraction = unless(types.IsDateType(t), int64(t.Precision()))
	case types.TimeType:
		fraction = int64(f.Style.Decimals)
	case sql.NumberType:
		if f.Kind == codec.KindFloat {
			const floatDigits, doubleDigits = 12, 22
			precision = int64(cmp.Or(f.Style.Digits, map[bool]int{true: floatDigits, false: doubleDigits}[f.Type == types.Float32]))
			scale = unless(f.Style.Digits == 0, int64(f.Style.Decimals))
		} else {
			_, largest := f.Bounds()
			precision, scale = largest.NumDigits(), int64(0)
		}
	}
	base := whole[:strings.IndexAny(whole+" ", "( ")]
	return sql.Row{base, characters, octets, precision, scale, fraction, charset, collation, whole}
}

func (l *listing) columns(d *catalog.Database) error {
	tables := d.Tables()
	for _, view := range d.Programs(catalog.View) {
		tables = append(tables, view.AsTable(d.Name))
	}
	for _, t := range tables {
		for i := 0; i < len(t.Columns) && l.sees(d, t.Name); i++ {
			c := &t.Columns[i]
			value, err := shownDefault(l.ctx, c)
			if err != nil {
				return err
			}
			var generation string
			if c.Generated != nil {
				generation = c.Generated.SQL
			}
			var srid any
			if spatial, ok := c.Field.Type.(sql.SpatialColumnType); ok {
				id, defined := spatial.GetSpatialTypeSRID()
				srid = unless(!defined, int64(id))
			}
			l.add(slices.Concat(sql.Row{"def", d.Name, t.Name, c.Name, int64(i + 1), value, either(c.Nullable, "YES", "NO")}, typeValues(&c.Field),
				sql.Row{shownKey(t, i), shownExtra(c), columnPrivileges, c.Comment, generation, srid})...)
		}
	}
	return nil
}

func shownDefault(ctx *sql.Context, c *catalog.Column) (any, error) {
	switch {
	case c.Default == nil || (c.Default.Constant != nil && c.Default.Constant.Null):
		return nil, nil
	case c.Default.Constant == nil:
		return c.Default.SQL, nil
	case c.Field.Kind == codec.KindBit:
		return fmt.Sprintf("b'%b'", c.Default.Constant.Num), nil
	case !utf8.Valid(c.Default.Constant.Bytes):
		return fmt.Sprintf("0x%X", c.Default.Constant.Bytes), nil
	default:
		return compute.Text(ctx, &c.Field, *c.Default.Constant)
	}
}

func shownKey(t *catalog.Table, column int) string {
	key := ""
	for _, ix := range t.Declared() {
		switch {
		case ix.Position == 0 && slices.Contains(ix.Columns, column):
			return "PRI"
		case ix.Columns[0] != column:
		case ix.Unique && len(ix.Columns) == 1:
			return "UNI"
		default:
			key = "MUL"
		}
	}
	if slices.ContainsFunc(t.Inert, func(ix catalog.InertIndex) bool { return ix.Columns[0] == column }) {
		return "MUL"
	}
	return key
}

func shownExtra(c *catalog.Column) string {
	var words []string
	switch {
	case c.AutoIncrement:
		words = append(words, "auto_increment")
	case c.Virtual:
		words = append(words, "VIRTUAL GENERATED")
	case c.Generated != nil:
		words = append(words, "STORED GENERATED")
	case c.Default != nil && c.Default.Constant == nil:
		words = append(words, "DEFAULT_GENERATED")
	}
	if c.OnUpdate != nil {
		words = append(words, "on update "+c.OnUpdate.SQL)
	}
	return strings.Join(words, " ")
}

// A keyPart is a row of SHOW INDEX, or of STATISTICS.
type keyPart struct {
	index, column, kind, comment, nullable string
	nonUnique, position                    int64
	order, cardinality, prefix             any
}

// keyParts knows the cardinality only of a whole unique key: the table's estimated rows.
func keyParts(ctx *sql.Context, t *catalog.Table) (parts []keyPart, err error) {
	sys, err := session.From(ctx).System()
	if err != nil || len(t.Indexes) == 0 {
		return nil, err
	}
	rows, err := table.Estimate(sys, t.Indexes[0], table.Range{})
	part := func(position, column int) keyPart {
		c := &t.Columns[column]
		return keyPart{column: c.Name, nullable: either(c.Nullable, "YES", ""), nonUnique: 1, position: int64(position + 1)}
	}
	for _, ix := range t.Declared() {
		for i, column := range ix.Columns {
			p := part(i, column)
			p.index, p.kind, p.comment = ix.Name, "BTREE", ix.Comment
			p.order, p.prefix = either(ix.Parts[i].Descending, "D", "A"), unless(ix.Parts[i].Prefix == 0, int64(ix.Parts[i].Prefix))
			if ix.Unique {
				p.nonUnique, p.cardinality = 0, unless(i < len(ix.Columns)-1, int64(rows))
			}
			parts = append(parts, p)
		}
	}
	for _, ix := range t.Inert {
		for i, column := range ix.Columns {
			p := part(i, column)
			p.index, p.kind, p.comment = ix.Name, ix.Kind, ix.Comment
			parts = append(parts, p)
		}
	}
	return parts, err
}

func (l *listing) statistics(d *catalog.Database) error {
	for _, t := range d.Tables() {
		if !l.sees(d, t.Name) {
			continue
		}
		parts, err := keyParts(l.ctx, t)
		if err != nil && !errors.Is(err, txn.ErrTableChanged) { // it may have been dropped since
			return err
		}
		for _, p := range parts {
			l.add("def", d.Name, t.Name, p.nonUnique, d.Name, p.index, p.position, p.column, p.order, p.cardinality, p.prefix, nil, p.nullable, p.kind, "", p.comment, "YES", nil)
		}
	}
	return nil
}
