package server

import (
	"math"

	"redoubt/sql/result"
	"redoubt/sql/server/wire"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// wireTypes has the protocol's type for each base, and the flags that go with it.
var wireTypes = [...]struct {
	number wire.Type
	flags  wire.Flags
}{
	types.Untyped:   {wire.TypeNull, wire.Binary},
	types.TinyInt:   {wire.TypeTiny, 0},
	types.SmallInt:  {wire.TypeShort, 0},
	types.MediumInt: {wire.TypeInt24, 0},
	types.Int:       {wire.TypeLong, 0},
	types.BigInt:    {wire.TypeLongLong, 0},
	types.Decimal:   {wire.TypeNewDecimal, 0},
	types.Float:     {wire.TypeFloat, 0},
	types.Double:    {wire.TypeDouble, 0},
	types.Bit:       {wire.TypeBit, wire.Unsigned},
	types.Year:      {wire.TypeYear, wire.Unsigned | wire.Zerofill},
	types.Date:      {wire.TypeDate, wire.Binary},
	types.Datetime:  {wire.TypeDatetime, wire.Binary},
	types.Timestamp: {wire.TypeTimestamp, wire.Binary},
	types.Time:      {wire.TypeTime, wire.Binary},
	types.Char:      {wire.TypeString, 0},
	types.Varchar:   {wire.TypeVarString, 0},
	types.Text:      {wire.TypeBlob, wire.Blob},
	types.Enum:      {wire.TypeString, wire.Enum},
	types.Set:       {wire.TypeString, wire.Set},
	types.JSON:      {wire.TypeJSON, wire.Blob | wire.Binary},
	types.Geometry:  {wire.TypeGeometry, wire.Blob | wire.Binary},
	types.Vector:    {wire.TypeVarString, wire.Binary},
}

// describe appends the definitions of columns, as MySQL 8 sends them.
func (r *results) describe(dst []wire.Column, columns []result.Column) []wire.Column {
	for i := range columns {
		column := &columns[i]
		described := r.describeType(column.Type)
		described.Name = r.encodeName(column.Name)
		described.Flags |= flagIf(!column.Nullable, wire.NotNull)
		if origin := column.Origin; origin != nil {
			described.Database, described.Table = r.encodeName(origin.Database), r.encodeName(origin.Alias)
			described.OriginalTable, described.OriginalName = r.encodeName(origin.Table), r.encodeName(origin.Column)
			described.Flags |= flagIf(origin.PrimaryKey, wire.PrimaryKey|wire.PartOfKey) | flagIf(origin.AutoIncrement, wire.AutoIncrement) |
				flagIf(origin.Unique, wire.UniqueKey|wire.PartOfKey) | flagIf(origin.Multiple, wire.MultipleKey|wire.PartOfKey)
		} else if column.Type.IsString() {
			described.Decimals = types.AnyScale
		} else {
			described.Flags |= flagIf(column.Type.IsNumber(), wire.Binary)
		}
		dst = append(dst, described)
	}
	return dst
}

func (r *results) describeType(t types.Type) wire.Column {
	column := wire.Column{Type: wireTypes[t.Base].number, Flags: wireTypes[t.Base].flags, Collation: wire.BinaryCollation}
	length := uint64(t.DisplayLength())
	switch {
	case t.IsNumber():
		column.Flags |= flagIf(t.Unsigned, wire.Unsigned) | flagIf(t.Zerofill, wire.Zerofill)
		column.Decimals = t.Scale
	case t.IsTemporal():
		column.Decimals = t.Scale
	case t.Base == types.Bit:
		length = uint64(t.Length)
	case t.HasCollation() && t.Collation == collation.Binary:
		column.Flags |= wire.Binary
	case t.HasCollation():
		set, order := r.sentIn(t), r.session.Settings().Collation
		if order.Charset() != set { // a driver knows the collation that it asked for, and may know no other
			order = set.Default()
		}
		column.Flags |= flagIf(t.Collation.IsBin(), wire.Binary)
		column.Collation, length = uint16(order), length*uint64(set.MaxBytes())
	}
	column.Length = uint32(min(length, math.MaxUint32))
	return column
}

// sentIn returns the character set in which values of a type go to the client, or binary if they are not text.
func (r *results) sentIn(t types.Type) collation.Charset {
	asked := r.session.Settings().ResultCharset
	switch {
	case t.Base == types.JSON:
		return asked
	case !t.HasCollation() || t.Collation == collation.Binary:
		return collation.BinaryCharset
	case asked == collation.BinaryCharset:
		return t.Collation.Charset()
	default:
		return asked
	}
}

// encodeName converts a name or a message.
func (r *results) encodeName(name string) string {
	set := r.session.Settings().ResultCharset
	if set == collation.Utf8mb4 || collation.IsASCII(types.NewString(name).Bytes()) {
		return name
	}
	return string(set.Encode([]byte(name)))
}

func flagIf(set bool, flag wire.Flags) wire.Flags {
	if set {
		return flag
	}
	return 0
}
