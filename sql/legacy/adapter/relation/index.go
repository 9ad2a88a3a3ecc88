package relation

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
)

// An index does not tell the library that it is ordered: Builder decides when
// an index can stand in for a sort.
type index struct {
	table  *catalog.Table
	stored *catalog.Index
}

var _ sql.Index = (*index)(nil)

func (ix *index) ID() string                              { return ix.stored.Name }
func (ix *index) Database() string                        { return ix.table.Database }
func (ix *index) Table() string                           { return ix.table.Name }
func (ix *index) IsUnique() bool                          { return ix.stored.Unique }
func (ix *index) Comment() string                         { return ix.stored.Comment }
func (*index) IsSpatial() bool                            { return false }
func (*index) IsFullText() bool                           { return false }
func (*index) IsVector() bool                             { return false }
func (*index) IsGenerated() bool                          { return false }
func (*index) IndexType() string                          { return "BTREE" }
func (*index) CanSupport(*sql.Context, ...sql.Range) bool { return true }
func (*index) CanSupportOrderBy(sql.Expression) bool      { return false }

func (ix *index) Expressions() []string {
	names := make([]string, len(ix.stored.Columns))
	for i, column := range ix.stored.Columns {
		names[i] = ix.table.Name + "." + ix.table.Columns[column].Name
	}
	return names
}

// ColumnExpressionTypes gives the widest type of each kind. The library
// converts search keys to it, and a narrower one would round them.
func (ix *index) ColumnExpressionTypes(*sql.Context) []sql.ColumnExpressionType {
	columns := make([]sql.ColumnExpressionType, len(ix.stored.Parts))
	for i, name := range ix.Expressions() {
		columns[i] = sql.ColumnExpressionType{Expression: name, Type: searchType(&ix.stored.Parts[i].Field)}
	}
	return columns
}

func searchType(f *codec.Field) sql.Type {
	switch f.Kind {
	case codec.KindFloat:
		return types.Float64
	case codec.KindDecimal:
		return types.InternalDecimalType
	case codec.KindDatetime:
		return types.DatetimeMaxPrecision
	case codec.KindBinary:
		return types.LongBlob
	case codec.KindText:
		return codec.CollatedText(f.Type.(sql.StringType).Collation())
	default:
		return f.Type
	}
}

func (ix *index) CoversColumns(names []string) bool {
	return covers(ix.stored, ix.table.Positions(names))
}

func covers(ix *catalog.Index, columns []int) bool {
	return !slices.ContainsFunc(columns, func(column int) bool { return !ix.Covers(column) })
}

func (ix *index) PrefixLengths() []uint16 {
	if ix.stored.Leads(ix.stored.Columns) {
		return nil
	}
	lengths := make([]uint16, len(ix.stored.Parts))
	for i, part := range ix.stored.Parts {
		lengths[i] = uint16(part.Prefix)
	}
	return lengths
}
