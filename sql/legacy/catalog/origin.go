package catalog

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
)

// An Origin is the stored column that a result column shows. Drivers find by it
// the row to update. It travels as the expression of the result's sql.Column.
type Origin struct {
	// GetField has the names that the table and the column were given, not their aliases.
	*expression.GetField
	// Unique is set for a column that is a secondary key by itself, and Multiple
	// for one that begins any other secondary index.
	Unique, Multiple bool
}

// Describe marks a result column as showing one of the table's, which the statement knows by an alias.
func (t *Table) Describe(result *sql.Column, position int, alias string) {
	c := &t.Columns[position]
	origin := &Origin{GetField: expression.NewGetFieldWithTable(position, 0, c.Field.Type, t.Database, t.Name, c.Name, c.Nullable)}
	for _, ix := range t.Indexes[1:] {
		if ix.Columns[0] == position {
			alone := ix.Unique && len(ix.Columns) == 1
			origin.Unique, origin.Multiple = origin.Unique || alone, origin.Multiple || !alone
		}
	}
	result.DatabaseSource, result.Source, result.PrimaryKey, result.AutoIncrement = t.Database, alias, c.PrimaryKey, c.AutoIncrement
	result.Generated = &sql.ColumnDefaultValue{Expr: origin}
}

// OriginOf returns nil for a result column that no table has described.
func OriginOf(result *sql.Column) *Origin {
	if result.Generated == nil {
		return nil
	}
	origin, _ := result.Generated.Expr.(*Origin)
	return origin
}
