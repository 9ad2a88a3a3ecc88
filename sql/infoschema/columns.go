package infoschema

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/parser"
	"redoubt/sql/types"
)

// typeColumns describe a type. One more column follows them, with the whole of it.
const typeColumns = ` DATA_TYPE CHARACTER_MAXIMUM_LENGTH:int CHARACTER_OCTET_LENGTH:int NUMERIC_PRECISION:uint NUMERIC_SCALE:uint
	DATETIME_PRECISION:uint CHARACTER_SET_NAME COLLATION_NAME `

func columnTables() []*systemTable {
	const columns = relationColumns + "COLUMN_NAME ORDINAL_POSITION:uint COLUMN_DEFAULT:text IS_NULLABLE" + typeColumns +
		"COLUMN_TYPE:text COLUMN_KEY EXTRA PRIVILEGES COLUMN_COMMENT:text GENERATION_EXPRESSION:text SRS_ID:uint"
	return []*systemTable{
		view("COLUMNS", columns, func(l *listing) {
			for r := range l.relations() {
				l.addColumns(r.Table)
			}
		}),
		hiddenView("TEMPORARY_COLUMNS", columns, func(l *listing) {
			if t := l.session.TemporaryTable(l.database, l.object); t != nil {
				l.addColumns(t)
			}
		}),
		view("COLUMNS_EXTENSIONS", relationColumns+"COLUMN_NAME"+attributeColumns, func(l *listing) {
			for r := range l.relations() {
				for _, c := range r.Named() {
					l.add(def, text(r.Database), text(r.Name), text(c.Name), null, null)
				}
			}
		}),
		view("ST_GEOMETRY_COLUMNS", relationColumns+"COLUMN_NAME SRS_NAME SRS_ID:uint GEOMETRY_TYPE_NAME", listGeometryColumns),
	}
}

func listGeometryColumns(l *listing) {
	for r := range l.relations() {
		for _, c := range r.Columns {
			if c.Type.Base == types.Geometry {
				srid, restricted := c.Type.SRID()
				l.add(def, text(r.Database), text(r.Name), text(c.Name), onlyIf(restricted, text(referenceSystemName(srid))), onlyIf(restricted, unsigned(srid)), text(c.Type.Name()))
			}
		}
	}
}

func (l *listing) addColumns(t *catalog.Table) {
	held := account.Select | account.Insert | account.Update | account.References
	if !t.Temporary {
		held &= l.rights.On(account.Table(t.Database, t.Name))
	}
	privileges := text(strings.ToLower(strings.Join(held.Names(), ",")))
	for i := range t.Named() {
		c := &t.Columns[i]
		generation := blank
		if c.Generated != nil {
			generation = text(l.expression(c.Generated.SQL))
		}
		srid, restricted := c.Type.SRID()
		l.add(slices.Concat(
			[]types.Value{def, text(t.Database), text(t.Name), text(c.Name), unsigned(i + 1), l.defaultValue(c), yesNo(c.Nullable)},
			typeValues(c.Type),
			[]types.Value{text(columnKey(t, i)), text(columnExtra(c)), privileges, text(c.Comment), generation, onlyIf(restricted, unsigned(srid))},
		)...)
	}
}

// expression prints a stored default, check or generated column, whichever release stored it.
func (l *listing) expression(stored string) string {
	e, err := parser.ParseExpression(stored, parser.Options{})
	if err != nil {
		return stored
	}
	return ast.Format(e)
}

// isCurrentTimestamp reports whether a default is the one that needs no parentheses.
func isCurrentTimestamp(e *catalog.Expression) bool {
	return strings.HasPrefix(e.SQL, "CURRENT_TIMESTAMP")
}

// constantDefault returns a default that is not NULL as text. isLiteral is set if that is in a form that takes no quotes.
func (l *listing) constantDefault(c *catalog.Column) (_ string, isLiteral bool) {
	switch v := *c.Default.Constant; {
	case c.Type.Base == types.Bit:
		return fmt.Sprintf("b'%b'", v.Uint()), true
	case v.Kind() == types.KindBytes && !utf8.Valid(v.Bytes()):
		return fmt.Sprintf("0x%X", v.Bytes()), true
	default:
		return string(types.AppendText(l.session.Env(), nil, v, c.Type)), false
	}
}

// defaultValue returns COLUMN_DEFAULT.
func (l *listing) defaultValue(c *catalog.Column) types.Value {
	switch {
	case c.Default == nil || c.Default.Constant != nil && c.Default.Constant.IsNull():
		return null
	case c.Default.Constant != nil:
		value, _ := l.constantDefault(c)
		return text(value)
	case isCurrentTimestamp(c.Default):
		return text(c.Default.SQL)
	default:
		return text(l.expression(c.Default.SQL))
	}
}

// precisions holds NUMERIC_PRECISION for the types that need not declare one. BIGINT UNSIGNED has one more.
var precisions = map[types.Base]uint32{
	types.TinyInt: 3, types.SmallInt: 5, types.MediumInt: 7, types.Int: 10, types.BigInt: 19, types.Float: 12, types.Double: 22,
}

// typeValues returns those of typeColumns, and then the whole type.
func typeValues(t types.Type) []types.Value {
	var characters, octets, precision, scale, fraction, charset, collation types.Value
	switch {
	case t.HasCollation():
		length, width := longestValue(t), t.Collation.Charset().MaxBytes()
		characters, octets = number(length), number(length*width)
		if t.Base == types.Text {
			octets = characters
		}
		if !t.IsBinary() {
			charset, collation = text(t.Collation.Charset().Name()), text(t.Collation.Name())
		}
	case t.Base == types.BigInt && t.Unsigned:
		precision, scale = unsigned(precisions[t.Base]+1), unsigned(0)
	case t.IsInteger():
		precision, scale = unsigned(precisions[t.Base]), unsigned(0)
	case t.Base == types.Decimal || t.Base == types.Float || t.Base == types.Double:
		precision, scale = unsigned(cmp.Or(t.Length, precisions[t.Base])), onlyIf(t.Scale != types.AnyScale, unsigned(int(t.Scale)))
	case t.Base == types.Bit:
		precision = unsigned(t.Length)
	case t.Base == types.Datetime || t.Base == types.Timestamp || t.Base == types.Time:
		fraction = unsigned(int(t.Scale))
	}
	return []types.Value{text(t.Name()), characters, octets, precision, scale, fraction, charset, collation, text(t.String())}
}

// longestValue counts characters, but bytes for a TEXT.
func longestValue(t types.Type) (longest int) {
	switch t.Base {
	case types.Enum:
		for _, member := range t.Members() {
			longest = max(longest, utf8.RuneCountInString(member))
		}
		return longest
	case types.Set:
		return utf8.RuneCountInString(strings.Join(t.Members(), ","))
	default:
		return int(t.Length)
	}
}

// columnKey returns COLUMN_KEY.
func columnKey(t *catalog.Table, column int) (key string) {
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

// columnExtra returns EXTRA.
func columnExtra(c *catalog.Column) string {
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
	if c.Invisible {
		words = append(words, "INVISIBLE")
	}
	return strings.Join(words, " ")
}
